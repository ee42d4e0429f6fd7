//! Decodes G.711 by table, which needs no floating-point unit.

use super::{A_INVERTED, Law, MU_BIAS};
use crate::convert::map;
use crate::pcm::STAGE;
use crate::scale::Scale;

static LINEAR: [[i16; 256]; 2] = {
    let (mut tables, mut code) = ([[0; 256]; 2], 0);
    while code < 256 {
        tables[Law::Mu as usize][code] = expand(Law::Mu, code as i32);
        tables[Law::A as usize][code] = expand(Law::A, code as i32);
        code += 1;
    }
    tables
};

const fn expand(law: Law, code: i32) -> i16 {
    let plain = if matches!(law, Law::Mu) { !code } else { code ^ A_INVERTED };
    let (exponent, mantissa) = (plain >> 4 & 7, plain & 15);
    let midpoint = (2 * mantissa + 33) << (exponent + 2);
    let magnitude = match law {
        Law::Mu => midpoint - MU_BIAS,
        // The first segment starts at zero and has the second's spacing.
        Law::A if exponent == 0 => 2 * midpoint - 256,
        Law::A => midpoint,
    };
    (if code < 0x80 { -magnitude } else { magnitude }) as i16
}

pub(super) fn decode<S: Scale>(law: Law, codes: &[u8], out: &mut [S]) {
    // Looking up does not vectorise, so it is kept apart from converting, which does.
    let mut stage = [0; STAGE];
    for (codes, out) in codes.chunks(STAGE).zip(out.chunks_mut(STAGE)) {
        look_up(&LINEAR[law as usize], codes, &mut stage);
        map(&stage, out, S::from_i16);
    }
}

#[inline(never)]
fn look_up(table: &[i16; 256], codes: &[u8], out: &mut [i16]) {
    map(codes, out, |code| table[usize::from(code)]);
}
