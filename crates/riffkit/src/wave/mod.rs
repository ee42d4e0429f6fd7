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
//! | Say what the audio is | [`Spec`], [`Encoding`] |
//! | Read and set markers, loops and time code | [`markers`], [`set_markers`], [`loops`], [`Clock`] |
//! | Read and set a chunk's fields | Its struct, such as [`Format`], [`Bext`] or [`Sampler`], with [`Tree::get`](crate::Tree::get) |
//!
//! Samples are of any [`Sample`] type, whatever the file holds. They are at full scale: a 24-bit sample fills the top of an
//! `i32`, and floats run from -1 to 1. [`Scale::File`] gives integers as hound does. Going to a narrower integer rounds and
//! saturates, and NaN becomes 0.

mod clock;
pub(crate) mod codec;
mod encoder;
mod frame_rate;
pub(crate) mod header;
mod input;
mod labels;
pub(crate) mod layout;
mod long_markers;
mod loops;
#[cfg(feature = "sheets")]
mod marker_lists;
mod markers;
mod measurements;
pub(crate) mod outdated;
pub(crate) mod parts;
mod planes;
mod reader;
mod rules;
mod scale;
mod shadowed;
mod slots;
mod spec;
mod table_limits;
mod tally;
mod timeline;
pub(crate) mod transcode;
mod writer;

pub use clock::Clock;
pub use frame_rate::FrameRate;
pub use input::{Input, Opening, Pipe, SeekInput, Seekable, Seeker};
pub use labels::{export_labels, import_labels};
pub(crate) use loops::sampler_or_default;
pub use loops::{loops, set_loops};
#[cfg(feature = "sheets")]
pub use marker_lists::{MarkerFormat, export_markers, import_markers};
pub(crate) use markers::{MARKER_TABLES, attachments};
pub use markers::{Marker, markers, set_markers};
pub use reader::{IntoSamples, Justify, Reader, Samples};
pub use riffkit_chunks::wave::*;
pub use riffkit_samples::Sample;
pub use rules::Wave;
pub(crate) use rules::dates;
pub(crate) use rules::format::faults as format_faults;
pub(crate) use rules::summary::summary;
pub use scale::Scale;
pub use spec::{Encoding, Spec};
pub use transcode::transcode;
pub use writer::{Writer, WriterBuilder};

pub use crate::check::{DigestState, check_digest, digest_state, embed_digest};
use crate::{Code, codes};
pub(crate) use shadowed::Shown;

/// The warnings that mean that samples are left out, or may be wrong.
pub(crate) const ABOUT_AUDIO: [Code; 8] = [
    codes::AUDIO_UNFINISHED,
    codes::AUDIO_LEFT_OUT,
    codes::AUDIO_WRAPPED,
    codes::FORMAT_VARIANT,
    codes::PARTIAL_FRAME,
    codes::PIPE_UNCERTAIN,
    codes::SLOT_AMBIGUOUS,
    codes::SPARE_BITS,
];
