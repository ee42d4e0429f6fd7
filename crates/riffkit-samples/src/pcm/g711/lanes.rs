//! Decodes G.711 with vectors.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x16, i32x16};

use super::{A_INVERTED, FIRST_SEGMENT, Law, MANTISSA_SHIFT, MU_BIAS};
use crate::convert::map;
use crate::scale::{LANES, Scale};

pub(super) fn decode<S: Scale>(level: Level, law: Law, codes: &[u8], out: &mut [S]) {
    // A literal law in each arm keeps the choice out of the loop.
    dispatch!(level, simd => match law {
        Law::Mu => decode_vectors(simd, Law::Mu, codes, out),
        Law::A => decode_vectors(simd, Law::A, codes, out),
    });
}

#[inline(always)]
fn decode_vectors<V: Simd, S: Scale>(simd: V, law: Law, codes: &[u8], out: &mut [S]) {
    let (codes, last_codes) = codes.as_chunks();
    let (out, last_out) = out.as_chunks_mut();
    for (codes, out) in codes.iter().zip(out) {
        S::store_floats(expand(simd, law, codes), out);
    }
    if !last_codes.is_empty() {
        let (mut padded, mut decoded) = ([0; LANES], [S::default(); LANES]);
        padded[..last_codes.len()].copy_from_slice(last_codes);
        S::store_floats(expand(simd, law, &padded), &mut decoded);
        last_out.copy_from_slice(&decoded[..last_codes.len()]);
    }
}

#[inline(always)]
fn expand<V: Simd>(simd: V, law: Law, codes: &[u8; LANES]) -> f32x16<V> {
    const UNIT: f32 = 1.0 / 32768.0;
    const FIRST_MIDPOINT: i32 = (FIRST_SEGMENT * UNIT).to_bits() as i32 + (1 << (MANTISSA_SHIFT - 1));

    const PAYLOAD: i32 = 0x7F << MANTISSA_SHIFT;

    // Extending the sign puts a code's own where a float has it.
    let mut widened = [0; LANES];
    map(codes, &mut widened, |code| i32::from(code as i8));
    let codes = i32x16::load_array(simd, widened) << MANTISSA_SHIFT;
    // Both laws store a positive sign as 1.
    let inverted = i32::MIN | if matches!(law, Law::Mu) { PAYLOAD } else { A_INVERTED << MANTISSA_SHIFT };
    let midpoint: f32x16<V> = (((codes & (i32::MIN | PAYLOAD)) ^ inverted) + FIRST_MIDPOINT).bitcast();
    match law {
        // Subtracting last makes both zeros positive.
        Law::Mu => {
            midpoint - ((codes & i32::MIN) ^ (-MU_BIAS as f32 * UNIT).to_bits() as i32).bitcast::<f32x16<V>>()
        }
        // A-law's first segment starts at zero and has the second's spacing.
        Law::A => midpoint.abs().min((midpoint.abs() - FIRST_SEGMENT * UNIT) * 2.0).copysign(midpoint),
    }
}
