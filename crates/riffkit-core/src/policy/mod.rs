//! What a file and a pipe share in judging sizes: which are placeholders, and what audio looks like.
//!
//! `recover` applies these with the whole file at hand, and each node gets a [`Verdict`]. A stream applies them to what it
//! can see ahead, and reports where that is too little.

mod sound;
mod verdict;

pub use sound::{MIN_LOST_AUDIO, Texture, WINDOW, is_other_file, texture};
pub use verdict::Verdict;

/// Whether a size is one that programs write when they cannot know the length yet: just under or over 2 GiB (sox,
/// arecord), or just under 4 GiB (ffmpeg).
#[inline]
pub fn is_placeholder(size: u64) -> bool {
    matches!(size, 0x7FFF_0000..=0x8000_0100 | 0xFFFF_FF00..=0xFFFF_FFFF) || size >= i64::MAX as u64
}

/// Whether a placeholder may be a true size all the same. Recorders start a new file at just these sizes.
pub(crate) fn may_be_true(size: u64) -> bool {
    is_placeholder(size) && size < u32::MAX.into()
}
