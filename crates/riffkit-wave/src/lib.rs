//! Reads and writes WAVE audio: every PCM depth, floats, G.711 and ADPCM, in RIFF, RIFX, RF64 and BW64. It opens the damaged
//! files that real recorders leave, and [says what it guessed](Reader::findings).
//!
//! ```
//! use riffkit_wave::{Encoding, Reader, Spec, Writer};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("tone.wav");
//! let mut writer = Writer::create(&path, Spec::new(1, 8000, Encoding::Pcm(16)))?;
//! for index in 0..8000 {
//!     writer.write_sample((index as f32 * 0.3).sin())?;
//! }
//! writer.finalize()?;
//!
//! let mut reader = Reader::open(&path)?;
//! assert_eq!(reader.duration(), Some(std::time::Duration::from_secs(1)));
//! let samples: Vec<i16> = reader.read_all()?;
//! # Ok::<(), riffkit_wave::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | Read a file, a slice or a pipe | [`Reader`] |
//! | Write a file or a pipe | [`Writer`]; [`WriterBuilder`] for pipes, containers and other headers |
//! | Decode and encode with no I/O: async code, telephony, bare metal | [`Decoder`], [`Encoder`] |
//! | Say what the audio is | [`Spec`], [`Encoding`] |
//!
//! Samples are of any [`Sample`] type, whatever the file holds. They are at full scale: a 24-bit sample fills the top of an
//! `i32`, and floats run from -1 to 1. [`Scale::File`] gives integers as hound does.
//!
//! For tags, markers, other chunks and repair, use `riffkit`. Its module `riffkit::wave` has a `Reader` and a `Writer` with
//! all the methods of these, so moving up is a change of import.
//!
//! # Features
//!
//! | Feature | Adds |
//! |---|---|
//! | `std` (default) | Files, pipes, [`Writer`] and the calls that return a `Vec` |
//! | `simd` | Faster conversion of samples, chosen at run time. The results are the same. |
//! | `serde` | `Serialize` for [`Spec`] and [`Finding`] |
//!
//! # Without `std`
//!
//! [`Reader::from_slice`], [`Decoder`] and [`Encoder`] need no allocator. Their buffers are then inside them, so there are
//! limits. Passing one is an [`ErrorKind::Limit`] error.
//!
//! | What | At most |
//! |---|---|
//! | Channels for iterators, planes, chosen channels and wave lists | 32 |
//! | Pieces of a wave list in a slice | 16 |
//! | Bytes in a frame or an ADPCM block, for the decoder | 4,112 |
//! | Samples in an ADPCM block, for the encoder | 1,024; see [`WriterBuilder::block_frames`] |
//!
//! Where a header allows two sample sizes, the decoder chooses by the first 4 KiB and not 64 KiB. On a 64-bit machine a reader
//! takes 6 kB, a decoder 11 kB and an encoder 4 kB.

#![cfg_attr(not(feature = "std"), no_std, allow(clippy::result_large_err, rustdoc::broken_intra_doc_links))]

mod builder;
pub mod codes;
mod decoder;
mod description;
mod encoder;
mod format;
mod input;
#[doc(hidden)]
pub mod internal;
mod layout;
mod packer;
mod planes;
mod reader;
mod scale;
mod sizes;
#[cfg(feature = "std")]
mod writer;

pub use builder::WriterBuilder;
pub use decoder::Decoder;
pub use encoder::Encoder;
pub use format::{Encoding, FormatTag, Justify, SpeakerIter, Speakers, Spec};
pub use input::{Input, SeekInput, Seekable};
#[cfg(feature = "std")]
pub use input::{Pipe, Seeker};
#[cfg(feature = "std")]
pub use reader::Opening;
pub use reader::{IntoSamples, Reader, Samples};
pub use riffkit_core::{
    Code, Container, Error, ErrorKind, Finding, FourCC, Limits, Reason, Remedy, Result, Severity,
};
use riffkit_core::{Text, text};
pub use riffkit_samples::Sample;
pub use scale::Scale;
#[cfg(feature = "std")]
pub use writer::Writer;

fn invalid(message: impl Into<Text>) -> Error {
    Error::new(ErrorKind::InvalidInput, message)
}

fn malformed(message: impl Into<Text>) -> Error {
    Error::new(ErrorKind::Malformed, message)
}

fn unsupported(message: impl Into<Text>) -> Error {
    Error::new(ErrorKind::Unsupported, message)
}
