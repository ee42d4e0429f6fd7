//! WAVE: its audio, its markers and its chunks. Start with [`Reader`] and [`Writer`].
//!
//! ```
//! use riffkit::wave::{Encoding, Reader, Spec, Writer};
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
//! # Ok::<(), riffkit::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | Read samples | [`Reader`] |
//! | Write samples | [`Writer`]; [`WriterBuilder`] for tags, pipes, containers and other headers |
//! | Decode and encode with no I/O, as in async code | [`Decoder`], [`Encoder`] |
//! | Say what the audio is | [`Spec`], [`Encoding`] |
//! | Read and set markers, loops and time code | [`markers`], [`set_markers`], [`loops`], [`Clock`] |
//! | Read and set a chunk's fields | Its struct, such as [`Format`], [`Bext`] or [`Sampler`], with [`Tree::get`](crate::Tree::get) |
//!
//! Samples are of any [`Sample`] type, whatever the file holds. They are at full scale: a 24-bit sample fills the top of an
//! `i32`, and floats run from -1 to 1. [`Scale::File`] gives integers as hound does. Going to a narrower integer rounds and
//! saturates, and NaN becomes 0.

mod digest;

pub use digest::{DigestState, check_digest, digest_state, embed_digest};
pub use riffkit_chunks::wave::*;
#[doc(inline)]
pub use riffkit_wave::{Decoder, Encoder, Encoding, Justify, Sample, Samples, Scale, SpeakerIter, Spec};

pub use crate::convert::transcode;
#[cfg(feature = "sheets")]
pub use crate::markers::{MarkerFormat, export_markers, import_markers};
pub use crate::markers::{export_labels, import_labels, set_loops, set_markers};
pub use crate::recording::Clock;
pub use crate::stores::FrameRate;
pub use crate::stores::loops::loops;
pub use crate::stores::markers::{Marker, markers};
pub use crate::wave_io::{
    Input, IntoSamples, Opening, Pipe, Reader, SeekInput, Seekable, Seeker, Writer, WriterBuilder,
};
pub use crate::wave_rules::Wave;
// So that a program on `riffkit-wave` needs only another path for its imports.
#[doc(no_inline)]
pub use crate::{
    Code, Container, Error, ErrorKind, Finding, FourCC, Limits, Reason, Remedy, Result, Severity, codes,
};
