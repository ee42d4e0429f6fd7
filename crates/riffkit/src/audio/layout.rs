//! Where the audio of a tree's WAVE form is, and how long.

use std::ops::{Deref, DerefMut};

use riffkit_chunks::wave::{Fact, Format, Silence};
use riffkit_container::internal::methods::*;
use riffkit_container::internal::{Verdict, chunk_len};
use riffkit_wave::internal::{
    self as light, About, Codec, Payloads, Segment, Stored, Timeline, Track, missing, not_wave,
};

use super::parts;
use crate::common::Ds64;
use crate::{Error, ErrorKind, Finding, FourCC, Node, NodeHandle, NodeKind, Result, Tree};

/// The codec and the timeline, with the chunks that they come from.
#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub(crate) format: Format,
    /// The `data` chunk or `wavl` list.
    pub(crate) audio: NodeHandle,
    pub(crate) light: light::Layout,
}

impl Deref for Layout {
    type Target = light::Layout;

    fn deref(&self) -> &light::Layout {
        &self.light
    }
}

impl DerefMut for Layout {
    fn deref_mut(&mut self) -> &mut light::Layout {
        &mut self.light
    }
}

/// The payloads of a tree. A payload's place is the index of its node.
pub(crate) struct InTree<'t>(pub(crate) &'t Tree<'t>);

impl<'t> InTree<'t> {
    pub(crate) fn chunk(&self, place: u64) -> Node<'t> {
        self.0.at_index(place as u32)
    }
}

impl Payloads for InTree<'_> {
    fn read(&self, place: u64, at: u64, out: &mut [u8]) -> Result<()> {
        self.chunk(place).read_unbuffered(at, out)
    }

    fn in_memory(&self, place: u64) -> Option<&[u8]> {
        self.chunk(place).in_memory()
    }
}

/// A form's `data` chunk or `wavl` list.
pub(crate) fn audio_chunk(form: Node<'_>) -> Option<Node<'_>> {
    parts::audio_chunks(form).next()
}

pub(crate) fn format_chunk(form: Node<'_>) -> Option<Node<'_>> {
    form.children().find(|chunk| chunk.id() == "fmt ")
}

/// `None` if the form has no `fmt `, or one that does not decode.
pub(crate) fn readable_format(form: Node<'_>) -> Result<Option<Format>> {
    Ok(format_chunk(form).map(Node::try_decode).transpose()?.flatten())
}

/// The number of frames that `fact` states; in RF64 it may defer to `ds64`.
pub(crate) fn stated_frames(form: Node<'_>) -> Result<Option<u64>> {
    let Some(fact) = form.decode_child::<Fact>()? else { return Ok(None) };
    Ok(light::stated_frames(Some(fact.frames), form.decode_child::<Ds64>()?.map(|ds64| ds64.frames)))
}

/// The `data` and `slnt` chunks of `audio`.
fn timeline(audio: Node<'_>) -> Result<Timeline> {
    let segment = |chunk: Node<'_>| Segment {
        place: chunk.index().into(),
        len: chunk.payload_len(),
        ..Segment::default()
    };
    if audio.kind() != NodeKind::List {
        return Ok(Timeline::single(segment(audio)));
    }
    let (mut timeline, mut next) = (Timeline::new(true), 0);
    for child in audio.children() {
        // Cue points refer to the source until the tree is written.
        let offset =
            child.offset().zip(audio.offset()).map_or(next, |(at, list)| at.saturating_sub(list + 12));
        next = offset + chunk_len(child.size());
        if child.id() == "data" {
            timeline.push(Segment { offset, ..segment(child) })?;
        } else if child.id() == "slnt" {
            let frames = child.try_decode::<Silence>()?.map_or(0, |silence| silence.frames.into());
            timeline.push(Segment { is_silence: true, frames, offset, ..segment(child) })?;
        }
    }
    Ok(timeline)
}

impl Layout {
    pub(crate) fn of(form: Node<'_>) -> Result<Self> {
        if form.name() != "WAVE" {
            return Err(not_wave(form.name()));
        }
        let chunk = format_chunk(form).ok_or_else(|| missing(FourCC::new("fmt")).at(form))?;
        Self::of_part(form, chunk, audio_chunk(form))
    }

    /// The layout of one `data` chunk or `wavl` list of `form`, by this `fmt ` chunk.
    pub(crate) fn of_part(form: Node<'_>, chunk: Node<'_>, audio: Option<Node<'_>>) -> Result<Self> {
        let format = chunk.decode()?;
        let (fields, codec) =
            Codec::parse(&chunk.bytes()?, form.tree().container()).map_err(|error| error.at(chunk))?;
        let audio = audio.ok_or_else(|| missing(FourCC::DATA).at(form))?;
        let fact = if codec.frames_per_block == 1 { None } else { stated_frames(form)? };
        let light = light::Layout::new(fields, codec, timeline(audio)?, fact, &InTree(form.tree()))?;
        Ok(Self { format, audio: audio.handle(), light })
    }

    /// As [`of`](Self::of), but `None` where the file has no audio that can be laid out.
    pub(crate) fn if_any(form: Node<'_>) -> Result<Option<Self>> {
        match Self::of(form) {
            Err(error) if matches!(error.kind(), ErrorKind::Malformed | ErrorKind::Unsupported) => Ok(None),
            other => other.map(Some),
        }
    }

    /// The `data` chunks.
    pub(crate) fn stored<'t>(&self, tree: &'t Tree<'t>) -> impl Iterator<Item = Node<'t>> {
        self.timeline.stored().map(move |segment| InTree(tree).chunk(segment.place))
    }

    /// Reads all the samples, to learn which end of their slots they are at. Returns whether that leaves a doubt.
    pub(crate) fn examine_slots(&mut self, tree: &Tree<'_>) -> Result<bool> {
        self.find_slot_end(&InTree(tree), true)
    }

    /// The `data` chunks that end inside a frame, and by how many bytes.
    pub(crate) fn partial_frames<'t>(&self, form: Node<'t>) -> impl Iterator<Item = (Node<'t>, u64)> {
        self.light.partial_frames().map(move |(data, spare)| (InTree(form.tree()).chunk(data.place), spare))
    }

    /// What reading the audio had to decide or leave out.
    pub(crate) fn findings(&self, form: Node<'_>) -> Result<Vec<Finding>> {
        let (tree, mut findings) = (InTree(form.tree()), Vec::new());
        self.faults(&tree, &mut |about, (code, message)| {
            let chunk = match about {
                About::Format => format_chunk(form).unwrap_or(form),
                About::Audio => form.tree().node(self.audio),
                // The rest of the frame follows a checkpoint.
                About::EndOf(place) if tree.chunk(place).verdict() == Verdict::Checkpoint => return,
                About::EndOf(place) => tree.chunk(place),
            };
            findings.push(Finding::new(code, chunk, message));
        })?;
        Ok(findings)
    }

    /// The warnings and errors about the `fmt ` chunk.
    pub(crate) fn format_findings<'t>(&self, form: Node<'t>) -> impl Iterator<Item = Finding> + use<'t> {
        let chunk = format_chunk(form).unwrap_or(form);
        light::faults(&self.fields, &self.codec)
            .map(move |(code, message)| Finding::new(code, chunk, message))
    }
}

/// The input with which an operation reads the audio of a tree that it has only borrowed.
pub(crate) struct TreeAudio<'t>(Track, InTree<'t>, NodeHandle);

impl<'t> TreeAudio<'t> {
    pub(crate) fn reader(tree: &'t Tree<'t>, layout: &Layout) -> riffkit_wave::Reader<Self> {
        riffkit_wave::Reader::start(Self(Track::new(layout.light.clone()), InTree(tree), layout.audio))
    }
}

impl<'t> Stored for TreeAudio<'t> {
    type Source = InTree<'t>;

    fn parts(&self) -> (&Track, &InTree<'t>) {
        (&self.0, &self.1)
    }

    fn parts_mut(&mut self) -> (&mut Track, &InTree<'t>) {
        (&mut self.0, &self.1)
    }

    /// The operation has judged the tree already.
    fn report(&self, _: &mut dyn FnMut(Finding)) {}

    fn place(&self, error: Error) -> Error {
        error.at(self.1.0.node(self.2))
    }
}
