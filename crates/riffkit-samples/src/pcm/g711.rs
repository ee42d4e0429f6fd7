//! G.711 mu-law and A-law.
//!
//! A code is a tiny float: a sign, 3 bits of exponent and 4 of mantissa. Moving those into or out of
//! an `f32` does the work of a table, and unlike a table it vectorises. Only scalar decoding uses one.

#[cfg(feature = "simd")]
mod lanes;
#[cfg(any(test, not(feature = "simd")))]
mod table;

use crate::convert::map;
use crate::level::{Level, by_level, vectorised};
use crate::scale::Scale;

#[derive(Clone, Copy)]
pub(super) enum Law {
    Mu,
    A,
}

const MU_BIAS: i32 = 132;
const MU_CLIP: i32 = i16::MAX as i32 - MU_BIAS;
/// The bits that A-law inverts in storage.
const A_INVERTED: i32 = 0x55;
/// The shift that lines a code's mantissa up with the top of an `f32`'s.
const MANTISSA_SHIFT: u32 = 19;
/// What a code's exponent of 0 stands for, at 16-bit scale.
const FIRST_SEGMENT: f32 = 128.0;

pub(super) fn decode<S: Scale>(level: Level, law: Law, codes: &[u8], out: &mut [S]) {
    by_level!(level, Scalar => table::decode(law, codes, out), Vector(simd) => lanes::decode(simd, law, codes, out));
}

pub(super) fn encode(level: Level, law: Law, samples: &[i16], out: &mut [u8]) {
    vectorised!(
        level,
        match law {
            Law::Mu => map(samples, out, compress_mu),
            Law::A => map(samples, out, compress_a),
        }
    );
}

#[inline(always)]
fn compress_mu(sample: i16) -> u8 {
    let sample = i32::from(sample);
    let code = exponent_and_mantissa(sample.abs().min(MU_CLIP) + MU_BIAS);
    !(code | (sample >> 8 & 0x80)) as u8
}

#[inline(always)]
fn compress_a(sample: i16) -> u8 {
    let sample = i32::from(sample);
    let magnitude = if sample < 0 { !sample } else { sample };
    let code = if magnitude < 256 { magnitude >> 4 } else { exponent_and_mantissa(magnitude) };
    ((code | (!sample >> 8 & 0x80)) ^ A_INVERTED) as u8
}

#[inline(always)]
fn exponent_and_mantissa(magnitude: i32) -> i32 {
    ((magnitude as f32).to_bits() as i32 - FIRST_SEGMENT.to_bits() as i32) >> MANTISSA_SHIFT
}
