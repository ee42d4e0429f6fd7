//! What is written after the audio.

use std::collections::HashSet;
use std::ops::Range;

use riffkit_container::internal::methods::*;

use super::sizes::Patch;
use crate::audio::codec::Codec;
use crate::audio::timeline::Timeline;
use crate::gate::END_TAG;
use crate::stores::long_markers::LongTable;
use crate::stores::markers::{self, Marker};
use crate::text::CodePage;
use crate::{Container, Error, FourCC, NewChunk, Node, NodeHandle, Place, Result, Tree, invalid};

/// What followed the audio of a file that is being appended to.
#[derive(Default)]
pub(super) struct Kept {
    /// The chunks, and their offset in that file.
    pub(super) chunks: Vec<u8>,
    pub(super) start: u64,
    /// What followed its form.
    pub(super) trailer: Vec<u8>,
}

impl Kept {
    pub(super) fn len(&self) -> usize {
        self.chunks.len() + self.trailer.len()
    }
}

pub(super) struct Tail {
    pub(super) kept: Kept,
    /// How many bytes at the end of the kept chunks must go on ending the form.
    last_len: usize,
    /// The offset of the count in the file's `fact`.
    fact: Option<u64>,
    /// A form that gathers the new chunks, in the file's byte order and code page.
    added: Tree<'static>,
    /// Copies in `added` of the file's `cue `, `r64m` and `adtl`, for new markers to join, and where the originals are.
    copies: Vec<(NodeHandle, Range<u64>)>,
    markers: Vec<Marker>,
    marker_ids: HashSet<u32>,
}

impl Tail {
    /// An empty tail for `file`, whose offsets must be those in the sink.
    pub(super) fn of(file: &Tree<'_>) -> Result<Self> {
        let form = file.form();
        let container = if file.container().is_64_bit() { Container::Riff } else { file.container() };
        let options = crate::options().with_code_page(CodePage::of(form)?);
        let mut added = Tree::new(container, b"WAVE", options);

        let mut originals = Vec::new();
        for chunk in
            markers::MARKER_TABLES.iter().filter_map(|&id| form.child(id)).chain(markers::lists(form))
        {
            let mut contents = added.options().limits().reserve(chunk.size())?;
            chunk.extract(&mut contents)?;
            added.insert(Place::EndOf(added.form().handle()), NewChunk::bytes(chunk.id(), contents))?;
            let start = chunk.offset().unwrap_or(0);
            originals.push(start..start + chunk.extent());
        }
        if !originals.is_empty() {
            // The lists went in as bytes, and must be lists again.
            added.reload()?;
        }
        let points = form.decode_child::<riffkit_chunks::wave::CueTable>()?.unwrap_or_default().points;
        let points: Vec<_> = points.iter().map(|point| (point.id, point.sample_offset.into())).collect();
        let long = LongTable::of(form, &points)?.markers(&Default::default());
        Ok(Self {
            kept: Kept { start: u64::MAX, ..Kept::default() },
            last_len: form
                .children()
                .last()
                .filter(|last| last.id() == END_TAG)
                .map_or(0, |last| last.extent()) as usize,
            fact: form.child(b"fact").filter(|fact| fact.size() >= 4).and_then(Node::payload_offset),
            copies: added.form().children().map(Node::handle).zip(originals).collect(),
            added,
            markers: Vec::new(),
            marker_ids: points.iter().map(|&(id, _)| id).chain(long.iter().filter_map(|it| it.id)).collect(),
        })
    }

    pub(super) fn is_appending(&self) -> bool {
        self.kept.start != u64::MAX
    }

    pub(super) fn container(&self) -> Container {
        self.added.container()
    }

    pub(super) fn add_chunk(&mut self, chunk: NewChunk) -> Result<()> {
        self.added.insert(Place::EndOf(self.added.form().handle()), chunk).map(drop)
    }

    pub(super) fn add_marker(&mut self, marker: Marker) -> Result<()> {
        markers::require_storable(&marker, CodePage::of(self.added.form())?)?;
        if let Some(id) = marker.id.filter(|&id| !self.marker_ids.insert(id)) {
            return Err(invalid(format!("there is a marker with the ID {id} already")));
        }
        self.markers.push(marker);
        Ok(())
    }

    /// Gives up the markers that reach past the audio, which no earlier call could know.
    pub(super) fn drop_markers_past(&mut self, frames: u64) -> Option<Error> {
        let ends: Vec<_> =
            self.markers.extract_if(.., |marker| marker.end() > frames).map(|marker| marker.end()).collect();
        let (first, count) = (ends.first()?, ends.len());
        Some(invalid(format!(
            "a marker reaches frame {first}, but the audio ends at {frames}; {count} such were left out"
        )))
    }

    /// Changes bytes of the file's own chunks, by their old offset. Returns the patch, unless they are kept here.
    pub(super) fn patch(&mut self, (offset, bytes): Patch) -> Option<Patch> {
        let Some(at) = offset.checked_sub(self.kept.start) else { return Some((offset, bytes)) };
        self.kept.chunks[at as usize..][..bytes.len()].copy_from_slice(&bytes);
        None
    }

    /// Corrects a `fact` that stands behind the audio. One ahead of it is among the header's fields.
    pub(super) fn count(&mut self, frames: u64) {
        let count = self.container().size_field(frames.try_into().unwrap_or(u32::MAX));
        self.fact.and_then(|fact| self.patch((fact, count.into())));
    }

    /// Joins the new markers to the file's. Returns the patches that retire its old chunks ahead of the audio. No old
    /// offset may be used afterwards.
    pub(super) fn store_markers(&mut self, timeline: &Timeline, codec: &Codec) -> Result<Vec<Patch>> {
        if self.markers.is_empty() {
            return Ok(Vec::new());
        }
        let mut all = markers::of_form(self.added.form(), timeline, codec)?;
        all.append(&mut self.markers);
        markers::store(&mut self.added, timeline, codec, &all)?;
        let form = self.added.form().handle();
        self.added.form().rules().tidy(&mut self.added, form)?;
        self.copies.sort_by_key(|(_, original)| std::cmp::Reverse(original.start));
        let mut patches = Vec::new();
        for (_, original) in std::mem::take(&mut self.copies) {
            match original.start.checked_sub(self.kept.start) {
                Some(start) => {
                    drop(self.kept.chunks.drain(start as usize..(original.end - self.kept.start) as usize))
                }
                None => patches.push((original.start, FourCC::JUNK.0.into())),
            }
        }
        Ok(patches)
    }

    /// The kept chunks, and what follows them after a pad.
    pub(super) fn chunks(&mut self) -> Result<(Vec<u8>, Vec<u8>)> {
        self.copies.drain(..).try_for_each(|(unused, _)| self.added.remove(unused))?;
        let mut kept = std::mem::take(&mut self.kept.chunks);
        let last = kept.split_off(kept.len().saturating_sub(self.last_len));
        Ok((kept, [&self.added.to_vec()?[12..], &last].concat()))
    }
}
