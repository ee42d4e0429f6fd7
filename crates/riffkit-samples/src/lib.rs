//! Bytes to audio samples and back, with no I/O and no container.
//!
//! [`Pcm`] covers formats that give each sample a slot of its own (integers, floats and G.711), and
//! [`Adpcm`] the IMA and Microsoft block codecs. Every choice of features, and every processor,
//! gives the same results.
//!
//! ```
//! use riffkit_samples::{ByteOrder, Packing, Pcm};
//!
//! let mut samples = [0.0f32; 2];
//! Pcm::new(Packing::I16, ByteOrder::Little).decode(&[0x00, 0x40, 0x00, 0x80], &mut samples);
//! assert_eq!(samples, [0.5, -1.0]);
//!
//! let mut bytes = [0; 6];
//! Pcm::new(Packing::I24, ByteOrder::Big).encode(&samples, &mut bytes);
//! assert_eq!(bytes, [0x40, 0, 0, 0x80, 0, 0]);
//! ```
//!
//! # Features
//!
//! Both are on by default. With neither, the crate is `no_std` and needs no allocator.
//!
//! - `std`: `Adpcm::encode`, which appends to a `Vec`.
//! - `simd`: vector kernels, chosen at run time. It turns on `std`.
//!
//! # Rules of conversion
//!
//! - Integers are full scale: a 16-bit value read as `i32` is shifted left by 16. [`Packing::U8`] and
//!   `u8` are offset by 128.
//! - Integer to float divides by 2<sup>bits − 1</sup> and is correctly rounded.
//! - Integer to narrower integer rounds to nearest, ties upward, and saturates. More than 32 bits
//!   reach an 8-bit type by way of `i32`.
//! - Float to integer rounds to nearest, ties to even, and saturates. NaN becomes silence.
//! - Float to float never clips, and keeps every bit if the width is the same.
//! - G.711 and ADPCM hold 16-bit values, which convert as any other `i16` does.

#![cfg_attr(not(any(feature = "std", test)), no_std)]

mod adpcm;
mod clipping;
mod convert;
#[doc(hidden)]
pub mod internal;
mod level;
mod packing;
mod pcm;
mod sample;
mod scale;
mod scratch;
mod stereo;
#[cfg(test)]
mod test_support;

pub use adpcm::Adpcm;
pub use clipping::count_clipped;
pub use convert::convert;
pub use packing::{ByteOrder, Packing};
pub use pcm::Pcm;
pub use sample::Sample;
