//! Where a [`Reader`](crate::Reader) gets its bytes: by offset through a [`Track`], or from front to back through
//! [`Forward`].

mod findings;
mod forward;
#[cfg(feature = "std")]
mod passed;
#[cfg(feature = "std")]
mod pipe;
mod quick;
mod seekable;
#[cfg(feature = "std")]
mod seeker;
mod survey;
mod track;

pub(crate) use forward::Forward;
#[cfg(feature = "std")]
pub use passed::Passed;
#[cfg(feature = "std")]
pub use pipe::Pipe;
use riffkit_core::internal::Halt;
pub use seekable::{Places, Seekable, Source};
#[cfg(feature = "std")]
pub use seeker::{Part, Seeker};
pub use survey::stated_frames;
#[cfg(feature = "std")]
pub(crate) use survey::{Survey, in_chunk, path_of};
pub use track::{Play, Stored, Track};

use crate::format::Codec;
use crate::{Error, Finding, Limits, Result};

/// A source of audio: [`Seekable`], [`Seeker`] or [`Pipe`].
pub trait Input: Spans {}

/// A source of audio that can seek: [`Seekable`] or [`Seeker`].
pub trait SeekInput: Input + Stored {}

impl<T: Spans> Input for T {}

impl<T: Stored> SeekInput for T {}

/// A stretch of audio that is read in one way.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "the variants explain their fields")]
pub enum Span {
    /// Stored blocks, of whose frames the first `skip` are not wanted. `frames` may be more than there are.
    Stored { skip: u64, frames: u64 },
    /// Frames through which each channel holds a value.
    Silence { frames: u64, hold: Hold },
}

/// The value that silence holds.
#[derive(Clone, Copy, Debug)]
pub enum Hold {
    /// That of digital silence.
    Midpoint,
    /// The frame that was read last.
    Latest,
    /// This frame of the block that is read next.
    Stored(u64),
}

/// What a reader needs of its input. It is not part of the stable API.
#[doc(hidden)]
pub trait Spans {
    /// Whether `frames` is measured, and not just what a header says.
    const KNOWS_LENGTH: bool;

    fn codec(&self) -> &Codec;

    fn codec_mut(&mut self) -> &mut Codec;

    /// The span that starts at this frame of the output.
    fn next_span(&mut self, position: u64) -> Result<Option<Span>, Halt>;

    /// Moves on by up to `len` bytes of the span: whole blocks, or what is left of the last one. Returns how many; 0 at its
    /// end. If it can be tried again, it has not moved.
    fn load(&mut self, len: u64) -> Result<usize, Halt>;

    /// Those bytes.
    fn loaded(&self) -> &[u8];

    /// As `load`, straight into `out`. `None` if that would save no copy.
    fn load_into(&mut self, _out: &mut [u8]) -> Result<Option<usize>> {
        Ok(None)
    }

    /// Whether the span's bytes are in memory, so that any number of them cost nothing to load.
    fn is_in_memory(&self) -> bool {
        false
    }

    /// Whether the audio is a wave list, which may have silence.
    fn is_list(&self) -> bool;

    /// Allocates all that loading `len` bytes at a time will need.
    fn reserve(&mut self, len: usize);

    fn frames(&self) -> Option<u64>;

    fn limits(&self) -> Limits;

    fn for_each_finding(&self, report: &mut dyn FnMut(Finding));

    /// Places an error in the audio.
    fn locate(&self, error: Error) -> Error;
}
