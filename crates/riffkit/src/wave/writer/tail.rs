//! What is written after the audio.

use std::ops::Range;

use super::sizes::Patch;
use crate::text::CodePage;
use crate::wave::codec::Codec;
use crate::wave::timeline::Timeline;
use crate::wave::{Marker, markers};
use crate::{Container, FourCC, NewChunk, Node, NodeHandle, Place, Result, Tree};
use riffkit_container::internal::methods::*;

pub(super) struct Tail {
    /// The chunks that followed the audio of a file that is being appended to, and their offset in it.
    kept: Vec<u8>,
    kept_start: u64,
    /// What followed its form.
    trailer: Vec<u8>,
    /// The offset of the count in its `fact`.
    fact: Option<u64>,
    /// A form that gathers the new chunks, in the file's byte order and code page.
    added: Tree<'static>,
    /// Copies in `added` of the file's `cue ` and `adtl`, for new markers to join, and where the originals are.
    copies: Vec<(NodeHandle, Range<u64>)>,
    markers: Vec<Marker>,
}

impl Tail {
    /// An empty tail for `file`, whose offsets must be those in the sink.
    pub(super) fn of(file: &Tree<'_>) -> Result<Self> {
        let form = file.form();
        let container = if file.container().is_64_bit() { Container::Riff } else { file.container() };
        let options = crate::options().with_code_page(CodePage::of(form)?);
        let mut added = Tree::new(container, b"WAVE", options);
        let mut originals = Vec::new();
        for chunk in form.child(b"cue ").into_iter().chain(markers::lists(form)) {
            let mut contents = added.options().limits().reserve(chunk.size())?;
            chunk.extract(&mut contents)?;
            added.insert(Place::EndOf(added.form().handle()), NewChunk::bytes(chunk.id(), contents))?;
            let start = chunk.offset().unwrap_or(0);
            originals.push(start..start + 8 + chunk.size() + u64::from(chunk.pad().is_some()));
        }
        if !originals.is_empty() {
            // The lists went in as bytes, and must be lists again.
            added.reload()?;
        }
        Ok(Self {
            kept: Vec::new(),
            kept_start: u64::MAX,
            trailer: Vec::new(),
            fact: form.child(b"fact").filter(|fact| fact.size() >= 4).and_then(Node::payload_offset),
            copies: added.form().children().map(Node::handle).zip(originals).collect(),
            added,
            markers: Vec::new(),
        })
    }

    /// Takes over the chunks that stood behind the audio from `start` on, and what followed their form.
    pub(super) fn keep(&mut self, start: u64, chunks: Vec<u8>, trailer: Vec<u8>) {
        (self.kept_start, self.kept, self.trailer) = (start, chunks, trailer);
    }

    pub(super) fn kept_len(&self) -> u64 {
        self.kept.len() as u64
    }

    pub(super) fn trailer(&self) -> &[u8] {
        &self.trailer
    }

    pub(super) fn container(&self) -> Container {
        self.added.container()
    }

    pub(super) fn add_chunk(&mut self, chunk: NewChunk) -> Result<()> {
        self.added.insert(Place::EndOf(self.added.form().handle()), chunk).map(drop)
    }

    pub(super) fn add_marker(&mut self, marker: Marker) {
        self.markers.push(marker);
    }

    /// Joins the new markers to the file's. Returns the patches that retire its old chunks ahead of the audio.
    pub(super) fn store_markers(&mut self, timeline: &Timeline, codec: &Codec) -> Result<Vec<Patch>> {
        if self.markers.is_empty() {
            return Ok(Vec::new());
        }
        let mut all = markers::of_form(self.added.form(), timeline, codec)?;
        all.append(&mut self.markers);
        markers::store(&mut self.added, timeline, codec, &all)?;
        self.copies.sort_by_key(|(_, original)| std::cmp::Reverse(original.start));
        let mut patches = Vec::new();
        for (_, original) in std::mem::take(&mut self.copies) {
            let Some(start) = original.start.checked_sub(self.kept_start) else {
                patches.push((original.start, FourCC::JUNK.0.into()));
                continue;
            };
            let len = original.end - original.start;
            self.kept.drain(start as usize..(start + len) as usize);
            self.fact = self.fact.map(|fact| if fact > original.start { fact - len } else { fact });
        }
        Ok(patches)
    }

    /// The kept chunks and the added ones, for audio of this length.
    pub(super) fn chunks(&mut self, frames: u64) -> Result<(Vec<u8>, Vec<u8>)> {
        if let Some(at) = self.fact.and_then(|fact| fact.checked_sub(self.kept_start)) {
            let count = self.container().size_field(frames.try_into().unwrap_or(u32::MAX));
            self.kept[at as usize..][..4].copy_from_slice(&count);
        }
        self.copies.drain(..).try_for_each(|(unused, _)| self.added.remove(unused))?;
        Ok((std::mem::take(&mut self.kept), self.added.to_vec()?.split_off(12)))
    }
}
