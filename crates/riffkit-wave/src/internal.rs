//! What `riffkit` needs beyond the public API. None of it is stable.

pub use crate::builder::Plan;
pub use crate::description::Wave;
pub use crate::format::{
    Codec, Extensible, Field, Fields, Style, corrections, faults, lost_in, remarks, spell, why_refused,
};
pub use crate::input::{Hold, Places, Play, Source, Span, Spans, Stored, Track, stated_frames};
#[cfg(feature = "std")]
pub use crate::input::{Part, Passed};
pub use crate::layout::{
    About, Layout, Payloads, SIGNATURE_LEN, Segment, Timeline, left_out, missing, not_wave, partial_frame,
    starts_file, wrapped,
};
#[cfg(feature = "std")]
pub use crate::writer::{Ending, Kept, Metadata, Output, Patch, open_to_append};
