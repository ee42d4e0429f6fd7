//! What WAVE audio is and where it lies: formats, codecs, layout and measurements. It knows of no other metadata.

pub(crate) mod cue_points;
pub(crate) mod digest;
pub(crate) mod ds64;
pub(crate) mod format;
pub(crate) mod layout;
pub(crate) mod measurements;
pub(crate) mod parts;

pub(crate) use riffkit_wave::{Encoding, Justify};

use crate::{Code, codes};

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
