//! Where a [`Reader`](super::Reader) gets its bytes.

mod opening;
mod passed;
mod pipe;
pub(super) mod plain;
mod seekable;
mod seeker;
mod track;
mod walked;

pub use opening::Opening;
pub use pipe::Pipe;
pub(super) use seekable::Kind;
pub use seekable::Seekable;
pub use seeker::Seeker;
pub(super) use track::format_findings;
pub(crate) use walked::Source;
pub(super) use walked::Walked;

use std::io::{Read, Seek};

/// A source of audio: [`Seekable`], [`Seeker`] or [`Pipe`].
pub trait Input: sealed::Spans {}

/// A source of audio that can seek: [`Seekable`] or [`Seeker`].
pub trait SeekInput: Input + sealed::Playlists {}

impl Input for Seekable<'_> {}

impl SeekInput for Seekable<'_> {}

impl<R: Read + Seek> Input for Seeker<R> {}

impl<R: Read + Seek> SeekInput for Seeker<R> {}

impl<R: Read> Input for Pipe<R> {}

#[allow(unreachable_pub)]
pub(super) mod sealed {
    use crate::{Error, Finding, Limits, Result, Tree};
    use riffkit_chunks::wave::Format;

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

        /// Reads whole blocks of the span, or what is left of the last one. Returns 0 at its end. A retryable
        /// error has read nothing.
        fn read_blocks(&mut self, out: &mut [u8]) -> Result<usize>;

        /// Whether the span's bytes are in memory, so that they need not be read.
        fn can_lend(&self) -> bool {
            false
        }

        /// Moves on as reading `len` bytes would, and leaves them for [`lent`](Self::lent). Returns how many there were.
        fn lend(&mut self, _len: u64) -> usize {
            0
        }

        fn lent(&self) -> &[u8] {
            &[]
        }

        /// Allocates all that reading will need.
        fn reserve(&mut self) {}

        fn format(&self) -> &Format;

        /// Shows `look` a tree that has the file's metadata, with the whole tables.
        fn with_tree<T>(&self, look: impl FnOnce(&Tree<'_>) -> Result<T>) -> Result<T>;

        /// Which end of their slots the samples so far are at, if that is judged as they come.
        fn end_of_slot(&self) -> Option<crate::audio::Justify> {
            None
        }

        fn frames(&self) -> Option<u64>;

        fn limits(&self) -> Limits;

        fn findings(&self) -> Vec<Finding>;

        /// Places an error in the audio.
        fn locate(&self, error: Error) -> Error;
    }

    pub trait Playlists {
        /// Returns whether there is a playlist.
        fn follow_playlist(&mut self) -> Result<bool>;
    }
}
