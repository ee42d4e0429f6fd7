//! The fields of a header that depend on the audio's length.

use crate::audio::layout::audio_chunk;
use crate::{Container, Error, ErrorKind, FourCC, Node, NodeKind, Result, Tree};
use riffkit_container::internal::methods::*;
use riffkit_container::internal::{DS64_LEN, with_sizes};

/// Bytes, and the offset that they go to.
pub(super) type Patch = (u64, Vec<u8>);

const MARKER: [u8; 4] = [0xFF; 4];

/// The offsets of the chunks that hold those fields.
#[derive(Debug)]
pub(super) struct SizeFields {
    container: Container,
    form: u64,
    /// `ds64`, or filler that can become it. A wave list has no use for one.
    ds64: Option<u64>,
    fact: Option<u64>,
    pub(super) audio: u64,
    is_list: bool,
}

pub(super) fn too_large() -> Error {
    let message =
        "the file would pass 4 GiB, and cannot become RF64: it is RIFX, a wave list, or has no room for ds64";
    Error::new(ErrorKind::Limit, message)
}

impl SizeFields {
    pub(super) fn of(tree: &Tree<'_>) -> Self {
        let (form, container) = (tree.form(), tree.container());
        let audio = audio_chunk(form).unwrap_or(form);
        let is_room = |first: &Node<'_>| {
            first.size() >= DS64_LEN as u64
                && (container.is_64_bit() || container == Container::Riff && first.id() == FourCC::JUNK)
        };
        let fact = form
            .children()
            .take_while(|&chunk| chunk != audio)
            .find(|chunk| chunk.id() == "fact" && chunk.size() >= 4);
        Self {
            container,
            form: form.offset().unwrap_or(0),
            ds64: form.children().next().filter(is_room).and_then(Node::offset),
            fact: fact.and_then(Node::offset),
            audio: audio.offset().unwrap_or(0),
            is_list: audio.kind() == NodeKind::List,
        }
    }

    fn is_large(&self, form_end: u64) -> bool {
        form_end - self.form - 8 >= u32::MAX.into()
    }

    pub(super) fn has_room(&self, form_end: u64) -> bool {
        !self.is_large(form_end) || self.ds64.is_some() && !self.is_list
    }

    pub(super) fn require_room(&self, form_end: u64) -> Result<()> {
        if self.has_room(form_end) { Ok(()) } else { Err(too_large()) }
    }

    /// The size field of a chunk whose header is at `header`.
    pub(super) fn of_list_member(&self, header: u64, end: u64) -> Result<[Patch; 1]> {
        let size = u32::try_from(end - header - 8).map_err(|_| too_large())?;
        Ok([(header + 4, self.container.size_field(size).into())])
    }

    /// All the fields, in an order that keeps the file readable between any two.
    pub(super) fn patches(&mut self, audio_end: u64, form_end: u64, frames: u64) -> Result<Vec<Patch>> {
        self.require_room(form_end)?;
        let frames_field = self.container.size_field(frames.try_into().unwrap_or(u32::MAX));
        let mut patches: Vec<Patch> = self.fact.iter().map(|fact| (fact + 8, frames_field.into())).collect();
        let Some(ds64) = self.ds64.filter(|_| self.container.is_64_bit() || self.is_large(form_end)) else {
            patches.extend(self.of_list_member(self.form, form_end)?);
            patches.extend(self.of_list_member(self.audio, audio_end)?);
            return Ok(patches);
        };
        let data_size = if self.is_list { 0 } else { audio_end - self.audio - 8 };
        patches.push(self.sizes_in(ds64, [form_end - self.form - 8, data_size, frames]));
        if !self.container.is_64_bit() {
            self.container = Container::Rf64;
            patches.push((ds64, b"ds64".into()));
        }
        patches.push((self.form, [self.container.id().0, MARKER].concat()));
        patches.extend(if self.is_list {
            self.of_list_member(self.audio, audio_end)?
        } else {
            [(self.audio + 4, MARKER.into())]
        });
        Ok(patches)
    }

    /// The start of the payload of `ds64`. One that is there already keeps its table.
    fn sizes_in(&self, ds64: u64, sizes: [u64; 3]) -> Patch {
        let mut payload = with_sizes(&[], sizes.map(Some));
        payload.truncate(if self.container.is_64_bit() { size_of_val(&sizes) } else { DS64_LEN });
        (ds64 + 8, payload)
    }

    /// What tells a reader that the length is not known.
    pub(super) fn placeholders(&self) -> Vec<Patch> {
        let mut patches = vec![(self.form + 4, MARKER.into()), (self.audio + 4, MARKER.into())];
        patches.extend(self.fact.map(|fact| (fact + 8, MARKER.into())));
        patches
            .extend(self.ds64.filter(|_| self.container.is_64_bit()).map(|ds64| self.sizes_in(ds64, [0; 3])));
        patches
    }
}
