//! What is written after the audio.

use std::collections::HashSet;
use std::ops::Range;

use riffkit_container::internal::methods::*;
use riffkit_wave::internal::{Codec, Ending, Kept, Metadata, Patch, Timeline};

use super::measured::Measured;
use crate::gate::END_TAG;
use crate::stores::long_markers::LongTable;
use crate::stores::markers::{self, Marker};
use crate::text::CodePage;
use crate::{Container, Error, FourCC, NewChunk, Node, NodeHandle, Place, Result, Tree, invalid};

pub(super) struct Tail {
    measured: Option<Measured>,
    /// How many bytes at the end of the kept chunks must go on ending the form.
    last_len: usize,
    /// A form that gathers the new chunks, in the file's byte order and code page.
    added: Tree<'static>,
    /// Copies in `added` of the file's `cue `, `r64m` and `adtl`, for new markers to join, and where the originals are.
    copies: Vec<(NodeHandle, Range<u64>)>,
    markers: Vec<Marker>,
    marker_ids: HashSet<u32>,
}

impl Tail {
    /// An empty tail for `file`, whose offsets must be those in the sink.
    pub(super) fn of(file: &Tree<'_>, measured: Option<Measured>) -> Result<Self> {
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
            measured,
            last_len: form
                .children()
                .last()
                .filter(|last| last.id() == END_TAG)
                .map_or(0, |last| last.extent()) as usize,
            copies: added.form().children().map(Node::handle).zip(originals).collect(),
            added,
            markers: Vec::new(),
            marker_ids: points.iter().map(|&(id, _)| id).chain(long.iter().filter_map(|it| it.id)).collect(),
        })
    }

    pub(super) fn add_chunk(&mut self, chunk: NewChunk) -> Result<()> {
        add_own_chunk(&mut self.added, chunk)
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
    fn drop_markers_past(&mut self, frames: u64) -> Option<Error> {
        let ends: Vec<_> =
            self.markers.extract_if(.., |marker| marker.end() > frames).map(|marker| marker.end()).collect();
        let (first, count) = (ends.first()?, ends.len());
        Some(invalid(format!(
            "a marker reaches frame {first}, but the audio ends at {frames}; {count} such were left out"
        )))
    }

    /// Joins the new markers to the file's. Returns the patches that retire its old chunks ahead of the audio.
    fn store_markers(&mut self, kept: &mut Kept, timeline: &Timeline, codec: &Codec) -> Result<Vec<Patch>> {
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
            match kept.index_of(original.start) {
                Some(start) => {
                    drop(kept.chunks.drain(start..start + (original.end - original.start) as usize))
                }
                None => patches.push((original.start, FourCC::JUNK.0.into())),
            }
        }
        Ok(patches)
    }
}

impl Metadata for Tail {
    fn measure(&mut self, audio: &[u8]) {
        self.measured.iter_mut().for_each(|measured| measured.measurements.add(audio));
    }

    fn describe(&self, more: &[u8]) -> Result<Vec<Patch>> {
        self.measured.as_ref().map_or(Ok(Vec::new()), |measured| measured.patches(more))
    }

    fn finish(&mut self, kept: &mut Kept, timeline: &Timeline, codec: &Codec) -> Result<Ending> {
        let too_late = self.drop_markers_past(timeline.frames());
        let (patches, unstored) = match self.store_markers(kept, timeline, codec) {
            Ok(patches) => (patches, None),
            Err(error) => (Vec::new(), Some(error)),
        };
        self.copies.drain(..).try_for_each(|(unused, _)| self.added.remove(unused))?;
        let last = kept.chunks.split_off(kept.chunks.len().saturating_sub(self.last_len));
        let chunks = [&self.added.to_vec()?[12..], &last].concat();
        Ok(Ending { chunks, patches, verdict: too_late.or(unstored).map_or(Ok(()), Err) })
    }
}

/// Adds a caller's chunk at the end of the form, unless the writer makes chunks of that name itself.
pub(super) fn add_own_chunk(tree: &mut Tree<'_>, chunk: NewChunk) -> Result<()> {
    let added = tree.insert(Place::EndOf(tree.form().handle()), chunk)?;
    let (node, mut list_type) = (tree.node(added), [0; 4]);
    // A list may have come as bytes.
    if node.id() == FourCC::LIST && node.payload_len() >= 4 {
        node.read_at(0, &mut list_type)?;
    }
    match [node.name().0, list_type]
        .into_iter()
        .find(|name| matches!(name, b"fmt " | b"data" | b"wavl" | b"ds64"))
    {
        None => Ok(()),
        Some(name) => {
            tree.remove(added)?;
            Err(invalid(format!(
                "the writer makes {:?} itself, and readers would not agree which of two counts",
                FourCC(name)
            )))
        }
    }
}
