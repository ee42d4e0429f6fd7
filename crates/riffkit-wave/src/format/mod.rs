//! What audio is, and how a `fmt ` chunk says so.

mod codec;
mod encoding;
mod faults;
mod fields;
mod speakers;
mod spec;
mod spelling;
mod tag;

pub(crate) use codec::slot_lens;
pub use codec::{Codec, Justify};
pub use encoding::Encoding;
pub use faults::{Field, corrections, faults, remarks};
pub use fields::{Extensible, Fields};
pub(crate) use fields::{long, word};
pub use speakers::{SpeakerIter, Speakers};
pub use spec::Spec;
pub use spelling::{Style, lost_in, spell, why_refused};
pub use tag::FormatTag;
