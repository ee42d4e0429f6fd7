//! What WAVE audio is and where it lies: formats, codecs, layout and measurements. It knows of no other metadata.

pub(crate) mod codec;
pub(crate) mod digest;
pub(crate) mod ds64;
pub(crate) mod encoder;
pub(crate) mod format_faults;
pub(crate) mod header;
pub(crate) mod layout;
pub(crate) mod measurements;
pub(crate) mod parts;
pub(crate) mod planes;
pub(crate) mod scale;
pub(crate) mod slots;
pub(crate) mod spec;
pub(crate) mod tally;
pub(crate) mod timeline;

pub use scale::Scale;
pub use spec::{Encoding, Spec};

use crate::{Code, codes};

/// Which end of a 4-byte slot holds a 24-bit sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Justify {
    /// The high end, as the specification says.
    High,
    /// The low end, as ALSA writes.
    Low,
}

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
