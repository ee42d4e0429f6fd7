//! The codes of all findings.

mod save;
mod wave;

pub use riffkit_chunks::codes::*;
pub use riffkit_wave::codes::*;
pub use save::*;
pub use wave::*;

/// Every code.
pub fn all() -> impl Iterator<Item = crate::Code> {
    [STRUCTURE_CODES, AUDIO_CODES, WAVE_CODES, FORM_CODES, SAVE_CODES].into_iter().flatten().copied()
}
