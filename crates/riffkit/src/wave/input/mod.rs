//! Where a [`Reader`](super::Reader) gets its bytes.

mod pipe;
mod seekable;

pub use pipe::Pipe;
pub use seekable::Seekable;
pub(super) use seekable::Source;

/// A source of audio: [`Seekable`] or [`Pipe`].
pub trait Input: sealed::Spans {}

impl Input for Seekable<'_> {}

impl<R: std::io::Read> Input for Pipe<R> {}

#[allow(unreachable_pub)]
pub(super) mod sealed {
    use crate::{Error, Finding, Limits, Result};

    /// A stretch of audio that is read in one way.
    #[derive(Clone, Copy, Debug)]
    pub enum Span {
        /// Stored blocks, of whose frames the first `skip` are not wanted. `frames` may be more than there are.
        Stored {
            skip: u64,
            frames: u64,
        },
        Silence {
            frames: u64,
            hold: Hold,
        },
    }

    /// The value that silence holds.
    #[derive(Clone, Copy, Debug)]
    pub enum Hold {
        Midpoint,
        /// The frame that was read last.
        Latest,
        /// This frame of the block that is read next.
        Stored(u64),
    }

    pub trait Spans {
        /// Whether `frames` is measured, and not just what a header says.
        const KNOWS_LENGTH: bool;
        /// The span that starts at this frame of the output.
        fn next_span(&mut self, position: u64) -> Result<Option<Span>>;

        /// Reads whole blocks of the span, or what is left of the last one. Returns 0 at its end.
        fn read_blocks(&mut self, out: &mut [u8]) -> Result<usize>;

        /// Which end of their slots the samples so far are at, if that is judged as they come.
        fn end_of_slot(&self) -> Option<crate::wave::Justify> {
            None
        }

        fn frames(&self) -> Option<u64>;

        fn limits(&self) -> &Limits;

        fn findings(&self) -> Vec<Finding>;

        /// Places an error in the audio.
        fn locate(&self, error: Error) -> Error;
    }
}
