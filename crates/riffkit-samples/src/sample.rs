//! The sample types.
//!
//! Each type has functions of its own that are not generic. So the kernels are compiled once, in this crate, and a
//! program links only those of the types that it uses. Without `simd`, the encoders and the decoders of the
//! rarer types are `#[inline]`, so that only a program that uses them compiles them.

use core::fmt::Debug;

use bytemuck::Pod;

use crate::level::Level;
use crate::pcm::bytes;
use crate::scale::Scale;
use crate::{Packing, Pcm, clipping};

/// A type that samples are read into and written from: `i16`, `i32`, `f32`, `f64`, `i8` or `u8`.
///
/// Integers use their whole range, with silence at 0, or in a `u8` at 128. Floats run nominally from -1.0 to 1.0. The
/// trait is sealed.
pub trait Sample: Sealed + Copy + Default + PartialEq + Debug + Send + Sync + 'static {}

/// The number of sample types.
pub const TYPES: usize = 6;

pub trait Sealed: Pod {
    /// Tells the types apart: below [`TYPES`].
    const INDEX: usize;
    /// The packing that matches this type's memory. That of `i8` differs in the sign bit.
    const PACKING: Packing;
    const SILENCE: Self;
    const IS_FLOAT: bool = matches!(Self::PACKING, Packing::F32 | Packing::F64);

    fn decode_slice(pcm: Pcm, level: Level, bytes: &[u8], out: &mut [Self]);
    fn encode_slice(pcm: Pcm, level: Level, samples: &[Self], out: &mut [u8]);

    /// The same as [`convert`](crate::convert), for one sample.
    fn from_linear(value: i16) -> Self;

    fn count_clipped(_: &[Self]) -> u64 {
        0
    }

    /// An integer's value over 2 to the `shift`, rounded down. A float stays as it is.
    #[inline]
    fn scaled_down(self, _shift: u32) -> Self {
        self
    }

    /// The reverse, which drops the bits that do not fit.
    #[inline]
    fn scaled_up(self, _shift: u32) -> Self {
        self
    }
}

macro_rules! impl_sample {
    ($($index:literal $type:ty: $packing:ident, $silence:literal, $decode:path, $encode:path, $from_linear:path, $kind:ident, $inlining:meta;)*) => {$(
        impl Sample for $type {}

        impl Sealed for $type {
            const INDEX: usize = $index;
            const PACKING: Packing = Packing::$packing;
            const SILENCE: Self = $silence;

            #[cfg_attr(feature = "simd", inline(never))]
            #[cfg_attr(not(feature = "simd"), $inlining)]
            fn decode_slice(pcm: Pcm, level: Level, bytes: &[u8], out: &mut [Self]) {
                $decode(pcm, level, bytes, out);
            }

            #[cfg_attr(feature = "simd", inline(never))]
            #[cfg_attr(not(feature = "simd"), inline)]
            fn encode_slice(pcm: Pcm, level: Level, samples: &[Self], out: &mut [u8]) {
                $encode(pcm, level, samples, out);
            }

            #[inline]
            fn from_linear(value: i16) -> Self {
                $from_linear(value)
            }

            impl_sample!(@$kind);
        }
    )*};
    (@integer) => {
        #[inline]
        fn scaled_down(self, shift: u32) -> Self {
            self.wrapping_shr(shift)
        }

        #[inline]
        fn scaled_up(self, shift: u32) -> Self {
            self.wrapping_shl(shift)
        }
    };
    (@float) => {
        fn count_clipped(samples: &[Self]) -> u64 {
            clipping::count(samples, #[inline(always)] |sample| sample.abs() <= 1.0)
        }
    };
}

impl_sample! {
    0 i16: I16, 0, Pcm::decode_typed, Pcm::encode_typed, Scale::from_i16, integer, inline(never);
    1 i32: I32, 0, Pcm::decode_typed, Pcm::encode_typed, Scale::from_i16, integer, inline(never);
    2 f32: F32, 0.0, Pcm::decode_typed, Pcm::encode_typed, Scale::from_i16, float, inline(never);
    3 f64: F64, 0.0, Pcm::decode_typed, Pcm::encode_typed, Scale::from_i16, float, inline;
    4 i8: U8, 0, bytes::decode_signed, bytes::encode_signed, bytes::narrow_signed, integer, inline;
    5 u8: U8, 128, bytes::decode_unsigned, bytes::encode_unsigned, bytes::narrow_unsigned, integer, inline;
}
