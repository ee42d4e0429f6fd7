//! One sample type to another.

use bytemuck::{cast_slice, cast_slice_mut};

use crate::level::{Level, vectorised};
use crate::pcm::bytes::flip_signs;
use crate::sample::Sealed;
use crate::{ByteOrder, Pcm, Sample};

/// Converts between sample types by the crate's [rules](crate#rules-of-conversion).
///
/// # Panics
///
/// If the slices differ in length.
pub fn convert<A: Sample, B: Sample>(from: &[A], to: &mut [B]) {
    assert_eq!(from.len(), to.len(), "the slices must hold the same number of samples");
    convert_at(Level::best(), from, to);
}

/// Its conditions are constants, so that only the kernel for this pair of types is linked.
pub(crate) fn convert_at<A: Sample, B: Sample>(level: Level, from: &[A], to: &mut [B]) {
    if const { A::INDEX == B::INDEX } {
        to.copy_from_slice(cast_slice(from));
    } else if const { A::INDEX == f32::INDEX && B::IS_FLOAT } {
        widen(level, cast_slice(from), cast_slice_mut(to));
    } else if const { A::IS_FLOAT && B::IS_FLOAT } {
        narrow(level, cast_slice(from), cast_slice_mut(to));
    } else if const { A::IS_FLOAT || size_of::<A>() == 1 } {
        A::encode_slice(Pcm::new(B::PACKING, ByteOrder::NATIVE), level, from, cast_slice_mut(to));
        if B::INDEX == i8::INDEX {
            flip_signs(cast_slice_mut(to));
        }
    } else {
        B::decode_slice(Pcm::new(A::PACKING, ByteOrder::NATIVE), level, cast_slice(from), to);
    }
}

fn widen(level: Level, from: &[f32], to: &mut [f64]) {
    vectorised!(level, map(from, to, f64::from));
}

fn narrow(level: Level, from: &[f64], to: &mut [f32]) {
    vectorised!(level, map(from, to, |sample| sample as f32));
}

/// A loop for the compiler to vectorise at the caller's SIMD level.
#[inline(always)]
pub(crate) fn map<A: Copy, B>(from: &[A], to: &mut [B], function: impl Fn(A) -> B) {
    for (to, &from) in to.iter_mut().zip(from) {
        *to = function(from);
    }
}
