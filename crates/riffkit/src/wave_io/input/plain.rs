//! Audio that needs no tree: one `data` chunk of whole samples, in a file whose sizes are all true.

use std::ops::Range;
use std::sync::OnceLock;

use riffkit_chunks::wave::{Format, FormatTag};
use riffkit_container::internal::Unwalked;
use riffkit_container::internal::methods::*;

use super::sealed::{Span, Spans};
use super::track;
use crate::audio::codec::Codec;
use crate::audio::layout::Layout;
use crate::audio::slots;
use crate::{Container, Endian, Error, Finding, FourCC, Limits, Options, Payload, Result, Tree};

/// A file, and its tree once that is asked for. Behind `dyn`, the cell does not make a reader invariant in its lifetime.
trait Lazy: Send + Sync {
    fn file(&self) -> &Unwalked<'_>;
    fn tree(&self, walk: for<'f> fn(&Unwalked<'f>) -> Tree<'f>) -> &Tree<'_>;
}

impl<'a> Lazy for (Unwalked<'a>, OnceLock<Box<Tree<'a>>>) {
    fn file(&self) -> &Unwalked<'_> {
        &self.0
    }

    fn tree(&self, walk: for<'f> fn(&Unwalked<'f>) -> Tree<'f>) -> &Tree<'_> {
        self.1.get_or_init(|| Box::new(walk(&self.0)))
    }
}

pub(crate) struct Plain<'a> {
    lazy: Box<dyn Lazy + 'a>,
    /// The whole file, if it is borrowed.
    slice: Option<&'a [u8]>,
    format: Format,
    payload: Range<u64>,
    frame_len: u64,
    /// What was read or lent last.
    latest: Range<u64>,
}

/// The format and the place of the audio, if a glance at the file shows them.
#[inline(always)]
pub(crate) fn glance(file: &Unwalked<'_>) -> Option<(Format, Endian, Range<u64>)> {
    let glance =
        file.glance(FourCC(*b"WAVE"), [*b"fmt ", *b"data"].map(FourCC), [*b"wavl", *b"plst"].map(FourCC))?;
    let format = match (glance.description.as_chunks(), glance.container) {
        // Most headers are this one, for which binrw would take as long as all the rest of opening.
        (
            (&[tag, channels, rate_low, rate_high, bytes_low, bytes_high, block_align, bits], []),
            Container::Riff,
        ) => {
            let long = |[a, b]: [u8; 2], [c, d]: [u8; 2]| u32::from_le_bytes([a, b, c, d]);
            Format {
                tag: FormatTag(u16::from_le_bytes(tag)),
                channels: u16::from_le_bytes(channels),
                sample_rate: long(rate_low, rate_high),
                byte_rate: long(bytes_low, bytes_high),
                block_align: u16::from_le_bytes(block_align),
                bits_per_sample: Some(u16::from_le_bytes(bits)),
                ..Format::default()
            }
        }
        _ => Format::decode(glance.description, glance.container.endian()).ok()?,
    };
    Some((format, glance.container.endian(), glance.bulk))
}

/// Whether the header alone says how each frame is stored.
#[inline]
pub(crate) fn is_settled(format: &Format, codec: &Codec) -> bool {
    codec.frames_per_block == 1
        && !codec.is_ambiguous
        && (codec.block_len == format.block_align.into() || !slots::has_two_widths(format))
}

fn walk<'f>(file: &Unwalked<'f>, options: Options) -> Tree<'f> {
    file.walk(options).unwrap_or_else(|_| Tree::new(Container::Riff, b"WAVE", Options::empty()))
}

impl<'a> Plain<'a> {
    #[inline(always)]
    pub(crate) fn new(file: Unwalked<'a>, format: Format, frame_len: u64, payload: Range<u64>) -> Self {
        let slice = file.borrowed();
        Self { lazy: Box::new((file, OnceLock::new())), slice, format, payload, frame_len, latest: 0..0 }
    }

    #[inline]
    pub(super) fn tree(&self) -> &Tree<'_> {
        self.lazy.tree(|file| walk(file, crate::options()))
    }

    pub(super) fn borrowed(&self) -> Option<&'a [u8]> {
        self.slice?.get(self.payload.start as usize..self.payload.end as usize)
    }

    /// Moves on by up to `len` bytes.
    fn advance(&self, len: u64) -> Range<u64> {
        self.latest.end..self.payload.end.min(self.latest.end.saturating_add(len))
    }
}

impl Spans for Plain<'_> {
    const KNOWS_LENGTH: bool = true;

    fn next_span(&mut self, position: u64) -> Result<Option<Span>> {
        self.latest.end = self.payload.start + position * self.frame_len;
        let frames = (self.payload.end - self.latest.end) / self.frame_len;
        Ok((frames > 0).then_some(Span::Stored { skip: 0, frames }))
    }

    fn read_blocks(&mut self, out: &mut [u8]) -> Result<usize> {
        let range = self.advance(out.len() as u64);
        let len = (range.end - range.start) as usize;
        self.lazy.file().read_at(range.start, &mut out[..len]).map_err(|error| self.locate(error.into()))?;
        self.latest = range;
        Ok(len)
    }

    fn can_lend(&self) -> bool {
        self.lazy.file().bytes().is_some()
    }

    fn lend(&mut self, len: u64) -> usize {
        self.latest = self.advance(len);
        (self.latest.end - self.latest.start) as usize
    }

    #[inline]
    fn lent(&self) -> &[u8] {
        let file = self.slice.or_else(|| self.lazy.file().bytes()).unwrap_or_default();
        file.get(self.latest.start as usize..self.latest.end as usize).unwrap_or_default()
    }

    fn format(&self) -> &Format {
        &self.format
    }

    fn with_tree<T>(&self, look: impl FnOnce(&Tree<'_>) -> Result<T>) -> Result<T> {
        look(self.tree())
    }

    fn frames(&self) -> Option<u64> {
        Some((self.payload.end - self.payload.start) / self.frame_len)
    }

    fn limits(&self) -> Limits {
        Limits::default()
    }

    fn findings(&self) -> Vec<Finding> {
        let tree = walk(self.lazy.file(), crate::bare_options());
        Layout::of(tree.form()).map(|layout| track::findings(&layout, &tree)).unwrap_or_default()
    }

    fn locate(&self, error: Error) -> Error {
        error.within("WAVE/data".into(), Some(self.payload.start - 8), None)
    }
}
