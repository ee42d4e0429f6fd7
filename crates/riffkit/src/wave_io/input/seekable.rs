//! The input over a file, bytes in memory or a tree.

use std::fmt;

use riffkit_chunks::wave::Format;

use super::plain::Plain;
use super::sealed::{Playlists, Span, Spans};
use super::walked::Walked;
use crate::{Error, Finding, Limits, Result, Tree};

/// The input of a [`Reader`](crate::wave::Reader) over a file, bytes in memory or any [`Tree`].
pub struct Seekable<'a>(pub(crate) Kind<'a>);

pub(crate) enum Kind<'a> {
    Plain(Plain<'a>),
    Walked(Box<Walked<'a>>),
}

macro_rules! either {
    ($kind:expr, $input:ident => $call:expr) => {
        match $kind {
            Kind::Plain($input) => $call,
            Kind::Walked($input) => $call,
        }
    };
}

impl<'a> Seekable<'a> {
    #[inline]
    pub(crate) fn tree(&self) -> &Tree<'_> {
        either!(&self.0, input => input.tree())
    }

    /// The payload of `data`, if that is all of the audio in its order, and is borrowed from a slice.
    pub(crate) fn borrowed(&self) -> Option<&'a [u8]> {
        either!(&self.0, input => input.borrowed())
    }
}

impl Spans for Seekable<'_> {
    const KNOWS_LENGTH: bool = true;

    fn next_span(&mut self, position: u64) -> Result<Option<Span>> {
        either!(&mut self.0, input => input.next_span(position))
    }

    fn read_blocks(&mut self, out: &mut [u8]) -> Result<usize> {
        either!(&mut self.0, input => input.read_blocks(out))
    }

    fn can_lend(&self) -> bool {
        either!(&self.0, input => input.can_lend())
    }

    fn lend(&mut self, len: u64) -> usize {
        either!(&mut self.0, input => input.lend(len))
    }

    #[inline]
    fn lent(&self) -> &[u8] {
        either!(&self.0, input => input.lent())
    }

    fn format(&self) -> &Format {
        either!(&self.0, input => input.format())
    }

    fn with_tree<T>(&self, look: impl FnOnce(&Tree<'_>) -> Result<T>) -> Result<T> {
        look(self.tree())
    }

    fn frames(&self) -> Option<u64> {
        either!(&self.0, input => input.frames())
    }

    fn limits(&self) -> Limits {
        either!(&self.0, input => input.limits())
    }

    fn findings(&self) -> Vec<Finding> {
        either!(&self.0, input => input.findings())
    }

    fn locate(&self, error: Error) -> Error {
        either!(&self.0, input => input.locate(error))
    }
}

impl Playlists for Seekable<'_> {
    fn follow_playlist(&mut self) -> Result<bool> {
        match &mut self.0 {
            Kind::Plain(_) => Ok(false),
            Kind::Walked(input) => input.follow_playlist(),
        }
    }
}

impl fmt::Debug for Seekable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Seekable").field("frames", &self.frames()).finish_non_exhaustive()
    }
}
