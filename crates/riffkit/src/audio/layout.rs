//! Where a WAVE form's audio is, and how long.

use riffkit_chunks::wave::{Fact, Format, Silence};
use riffkit_container::internal::Verdict;
use riffkit_container::internal::methods::*;

use super::codec::Codec;
use super::parts;
use super::slots::{self, Ends};
use super::timeline::Timeline;
use crate::common::Ds64;
use crate::{Error, ErrorKind, Finding, Node, NodeHandle, NodeKind, Result, Tree, codes, unsupported};

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub(crate) format: Format,
    pub(crate) codec: Codec,
    pub(crate) timeline: Timeline,
    /// The `data` chunk or `wavl` list.
    pub(crate) audio: NodeHandle,
    /// What the samples show of their place in the slot, once they have been looked at.
    ends: Option<Ends>,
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

pub(crate) fn missing(what: &str) -> Error {
    Error::new(ErrorKind::Malformed, format!("there is no {what} chunk"))
}

pub(crate) fn not_wave(form_type: crate::FourCC) -> Error {
    unsupported(format!("the form is {form_type:?}, not 'WAVE'"))
}

/// The number of frames that `fact` states; in RF64 it may defer to `ds64`.
pub(crate) fn stated_frames(form: Node<'_>) -> Result<Option<u64>> {
    Ok(match form.decode_child::<Fact>()? {
        Some(Fact { frames: u32::MAX, .. }) => form.decode_child::<Ds64>()?.map(|ds64| ds64.frames),
        fact => fact.map(|fact| fact.frames.into()),
    })
}

impl Layout {
    pub(crate) fn of(form: Node<'_>) -> Result<Self> {
        if form.name() != "WAVE" {
            return Err(not_wave(form.name()));
        }
        let chunk = format_chunk(form).ok_or_else(|| missing("'fmt '").at(form))?;
        let (format, endian): (Format, _) = (chunk.decode()?, form.tree().container().endian());
        let codec = Codec::new(&format, endian).map_err(|error| error.at(chunk))?;
        Self::of_part(form, format, codec, audio_chunk(form).ok_or_else(|| missing("'data'").at(form))?)
    }

    /// The layout of one `data` chunk or `wavl` list of `form`. `codec` is what `format` alone says.
    pub(crate) fn of_part(form: Node<'_>, format: Format, mut codec: Codec, audio: Node<'_>) -> Result<Self> {
        if slots::has_two_widths(&format) {
            let (data, endian) = (audio.child(b"data").unwrap_or(audio), form.tree().container().endian());
            for at in slots::spread(data.payload_len(), codec.block_len * u64::from(format.block_align)) {
                if let Some(shown) = slots::other_width(&format, endian, &codec, &slots::stretch(data, at)?)?
                {
                    codec = shown;
                    break;
                }
            }
        }
        let mut timeline = Timeline { segments: Vec::new(), is_list: audio.kind() == NodeKind::List };
        if !timeline.is_list {
            let fact = if codec.adpcm.is_some() { stated_frames(form)? } else { None };
            timeline.push(Some(audio.handle()), false, codec.trimmed(codec.frames_in(audio.size()), fact), 0);
        }
        let mut next = 0;
        for child in audio.children() {
            // Cue points refer to the source until the tree is written.
            let offset =
                child.offset().zip(audio.offset()).map_or(next, |(at, list)| at.saturating_sub(list + 12));
            next = offset + 8 + child.size().next_multiple_of(2);
            if child.id() == "data" {
                timeline.push(Some(child.handle()), false, codec.frames_in(child.size()), offset);
            } else if child.id() == "slnt" {
                timeline.push(
                    Some(child.handle()),
                    true,
                    child.try_decode::<Silence>()?.map_or(0, |silence| silence.frames.into()),
                    offset,
                );
            }
        }
        let mut layout = Self { format, codec, timeline, audio: audio.handle(), ends: None };
        if layout.codec.is_ambiguous {
            layout.settle(form.tree(), false)?;
        }
        Ok(layout)
    }

    /// The `data` chunks.
    pub(crate) fn stored<'t>(&self, tree: &'t Tree<'t>) -> impl Iterator<Item = Node<'t>> + Clone {
        let segments = self.timeline.segments.iter().filter(|segment| !segment.is_silence);
        segments.filter_map(move |segment| Some(tree.node(segment.chunk?)))
    }

    /// Lets the samples say which end of their slots they are at, where the header does not. Returns whether that leaves
    /// a doubt.
    pub(crate) fn settle(&mut self, tree: &Tree<'_>, is_thorough: bool) -> Result<bool> {
        if !Ends::matter(&self.codec) {
            return Ok(false);
        }
        let ends = Ends::of(&self.codec, self.stored(tree), is_thorough)?;
        self.ends = Some(ends);
        if self.codec.is_ambiguous {
            self.codec.justify(ends.likely());
        }
        Ok(ends.is_unsettled(&self.codec))
    }

    /// As [`of`](Self::of), but `None` where the file has no audio that can be laid out.
    pub(crate) fn if_any(form: Node<'_>) -> Result<Option<Self>> {
        match Self::of(form) {
            Err(error) if matches!(error.kind(), ErrorKind::Malformed | ErrorKind::Unsupported) => Ok(None),
            other => other.map(Some),
        }
    }

    /// The length of the audio. For an unknown codec, only `fact` can tell.
    pub(crate) fn frames(&self, form: Node<'_>) -> Result<Option<u64>> {
        if self.codec.is_known() { Ok(Some(self.timeline.frames())) } else { stated_frames(form) }
    }

    /// The `data` chunks that end inside a frame, and by how many bytes.
    pub(crate) fn partial_frames<'t>(&self, form: Node<'t>) -> impl Iterator<Item = (Node<'t>, u64)> {
        let chunks = self.stored(form.tree()).filter(|_| self.codec.frames_per_block == 1);
        chunks.map(|chunk| (chunk, chunk.size() % self.codec.block_len)).filter(|&(_, spare)| spare > 0)
    }

    /// What reading the audio had to decide or leave out.
    pub(crate) fn findings(&self, form: Node<'_>) -> Result<Vec<Finding>> {
        let (tree, audio) = (form.tree(), form.tree().node(self.audio));
        let ends = match self.ends {
            None if Ends::matter(&self.codec) => Some(Ends::of(&self.codec, self.stored(tree), false)?),
            ends => ends,
        };
        let variant = self.codec.variant.map(|how| (codes::FORMAT_VARIANT, how.to_owned()));
        let about_format = ends.and_then(|ends| ends.finding(&self.codec)).into_iter().chain(variant);
        let about_format = about_format
            .map(|(code, message)| Finding::new(code, format_chunk(form).unwrap_or(form), message));
        let is_wrapped = self.codec.is_known() && parts::is_wrapped(audio)?;
        let wrapped = is_wrapped.then(|| Finding::new(codes::AUDIO_WRAPPED, audio, parts::WRAPPED));
        let partial =
            |(chunk, spare)| Finding::new(codes::PARTIAL_FRAME, chunk, partial_frame_message(spare));
        // The rest of the frame follows a checkpoint.
        let cut = self.partial_frames(form).filter(|(chunk, _)| chunk.verdict() != Verdict::Checkpoint);
        Ok(about_format.chain(wrapped).chain(cut.map(partial)).collect())
    }
}

pub(crate) fn partial_frame_message(spare: u64) -> String {
    format!("the last {spare} bytes are less than a frame")
}
