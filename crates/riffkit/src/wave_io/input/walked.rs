//! Audio that is read through its tree.

use riffkit_chunks::wave::Format;
use riffkit_container::internal::methods::*;

use super::sealed::{Playlists, Span, Spans};
use super::track::{self, Track};
use crate::audio::layout::Layout;
use crate::{Error, Finding, Limits, Node, Result, Tree};

#[allow(clippy::large_enum_variant, reason = "it is in a box already")]
pub(crate) enum Source<'a> {
    Owned(Tree<'a>),
    /// Read with the bare tables, so that a program that never asks for the tree does not link the rules.
    Bare(Tree<'a>),
    Borrowed(&'a Tree<'a>),
}

impl<'a> Source<'a> {
    /// Good for reading payloads, whatever its tables.
    #[inline]
    fn chunks(&self) -> &Tree<'a> {
        match self {
            Self::Owned(tree) | Self::Bare(tree) => tree,
            Self::Borrowed(tree) => tree,
        }
    }
}

pub(crate) struct Walked<'a> {
    source: Source<'a>,
    track: Track,
    /// What was lent last, of the payload at the cursor.
    lent: std::ops::Range<usize>,
}

impl<'a> Walked<'a> {
    #[inline]
    pub(crate) fn new(source: Source<'a>, layout: Layout) -> Result<Self> {
        Ok(Self { track: Track::new(layout, source.chunks().form())?, source, lent: 0..0 })
    }

    #[inline]
    pub(crate) fn tree(&self) -> &Tree<'_> {
        if let Source::Bare(tree) = &self.source {
            tree.widen(crate::options);
        }
        self.source.chunks()
    }

    /// The payload of `data`, if that is all of the audio in its order, and is borrowed from a slice.
    pub(crate) fn borrowed(&self) -> Option<&'a [u8]> {
        let Track { layout, playlist, .. } = &self.track;
        self.source.chunks().lend(layout.audio).filter(|_| playlist.is_none() && !layout.timeline.is_list)
    }

    #[inline]
    fn chunk(&self) -> Node<'_> {
        let Track { layout, cursor: (index, _), .. } = &self.track;
        let segment = layout.timeline.segments.get(*index);
        self.source.chunks().node(segment.and_then(|segment| segment.chunk).unwrap_or(layout.audio))
    }
}

impl Spans for Walked<'_> {
    const KNOWS_LENGTH: bool = true;

    fn next_span(&mut self, position: u64) -> Result<Option<Span>> {
        Ok(self.track.next_span(position))
    }

    fn read_blocks(&mut self, out: &mut [u8]) -> Result<usize> {
        let (chunk, at) = (self.chunk(), self.track.cursor.1);
        let len = (out.len() as u64).min(chunk.payload_len() - at) as usize;
        chunk.read_unbuffered(at, &mut out[..len])?;
        self.track.cursor.1 += len as u64;
        Ok(len)
    }

    fn can_lend(&self) -> bool {
        self.chunk().in_memory().is_some()
    }

    fn lend(&mut self, len: u64) -> usize {
        let at = self.track.cursor.1;
        self.track.cursor.1 += len.min(self.chunk().payload_len() - at);
        self.lent = at as usize..self.track.cursor.1 as usize;
        self.lent.len()
    }

    fn lent(&self) -> &[u8] {
        self.chunk().in_memory().and_then(|payload| payload.get(self.lent.clone())).unwrap_or_default()
    }

    fn format(&self) -> &Format {
        &self.track.layout.format
    }

    fn with_tree<T>(&self, look: impl FnOnce(&Tree<'_>) -> Result<T>) -> Result<T> {
        look(self.tree())
    }

    fn frames(&self) -> Option<u64> {
        self.track.frames()
    }

    fn limits(&self) -> Limits {
        *self.source.chunks().options().limits()
    }

    fn findings(&self) -> Vec<Finding> {
        track::findings(&self.track.layout, self.source.chunks())
    }

    fn locate(&self, error: Error) -> Error {
        error.at(self.source.chunks().node(self.track.layout.audio))
    }
}

impl Playlists for Walked<'_> {
    fn follow_playlist(&mut self) -> Result<bool> {
        self.track.playlist = self.track.plays(self.source.chunks().form())?;
        Ok(self.track.playlist.is_some())
    }
}
