//! WAVE: its audio, its markers and its chunks.
//!
//! Samples are [`i16`], [`i32`], [`f32`] or [`f64`], whatever the file holds, and always at full scale: a 24-bit
//! sample fills the top of an `i32`, and floats run from -1 to 1. Going to a narrower integer rounds and saturates,
//! and NaN becomes 0.

mod clock;
pub(crate) mod codec;
mod encoder;
mod frame_rate;
mod input;
mod labels;
pub(crate) mod layout;
#[cfg(feature = "sheets")]
mod marker_lists;
mod markers;
mod measurements;
pub(crate) mod outdated;
pub(crate) mod parts;
mod reader;
mod rules;
mod shadowed;
mod slots;
mod spec;
mod timeline;
pub(crate) mod transcode;
mod writer;

pub use clock::Clock;
pub use frame_rate::FrameRate;
pub use input::{Input, Pipe, Seekable};
pub use labels::{export_labels, import_labels};
#[cfg(feature = "sheets")]
pub use marker_lists::{MarkerFormat, export_markers, import_markers};
pub use markers::{Marker, loops, markers, set_loops, set_markers};
pub(crate) use markers::{attachments, sampler_or_default};
pub use reader::{Justify, Reader, Samples};
pub use riffkit_chunks::wave::*;
pub use riffkit_samples::Sample;
pub use rules::Wave;
pub(crate) use rules::dates;
pub(crate) use rules::summary::summary;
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
