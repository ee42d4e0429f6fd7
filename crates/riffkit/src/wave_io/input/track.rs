//! Finds the stored bytes of any frame, for the inputs that can seek.

use riffkit_chunks::wave::{CueTable, Playlist};

use super::sealed::{Hold, Span};
use crate::audio::layout::{Layout, format_chunk};
use crate::audio::{format_faults, parts};
use crate::{Error, ErrorKind, Finding, Node, Result, Tree};

/// One row of the playlist.
#[derive(Clone, Copy, Debug)]
pub(super) struct Play {
    /// The frame of the output just after its last pass.
    end: u64,
    start: u64,
    length: u64,
}

#[derive(Debug)]
pub(crate) struct Track {
    pub(crate) layout: Layout,
    stated_frames: Option<u64>,
    pub(super) playlist: Option<Vec<Play>>,
    /// The index of the segment that is being read, and the next byte in its payload.
    pub(super) cursor: (usize, u64),
}

impl Track {
    #[inline]
    pub(super) fn new(layout: Layout, form: Node<'_>) -> Result<Self> {
        Ok(Self { stated_frames: layout.frames(form)?, playlist: None, cursor: (0, 0), layout })
    }

    pub(super) fn frames(&self) -> Option<u64> {
        self.playlist
            .as_ref()
            .map_or(self.stated_frames, |plays| Some(plays.last().map_or(0, |last| last.end)))
    }

    /// The rows of the form's playlist, if it has one.
    pub(super) fn plays(&self, form: Node<'_>) -> Result<Option<Vec<Play>>> {
        let Some(chunk) = form.child(b"plst") else { return Ok(None) };
        let Layout { timeline, codec, .. } = &self.layout;
        let points = form.decode_child::<CueTable>()?.unwrap_or_default().points;
        let starts: std::collections::HashMap<_, _> =
            timeline.places_of(&points, codec).into_iter().rev().collect();
        let (mut plays, mut end) = (Vec::new(), 0u64);
        for segment in chunk.decode::<Playlist>()?.segments {
            let dangling = || {
                Error::new(ErrorKind::Malformed, format!("there is no cue point {}", segment.cue_id))
                    .at(chunk)
            };
            let start = *starts.get(&segment.cue_id).ok_or_else(dangling)?;
            let length = u64::from(segment.length).min(timeline.frames().saturating_sub(start));
            let too_long =
                || Error::new(ErrorKind::Limit, "it plays more frames than 64 bits can count").at(chunk);
            end = end.checked_add(length * u64::from(segment.loops)).ok_or_else(too_long)?;
            plays.push(Play { end, start, length });
        }
        Ok(Some(plays))
    }

    /// The stored frame that is played at `position`, and how many follow it without a jump.
    fn stored_range(&self, position: u64) -> Option<(u64, u64)> {
        let Some(plays) = &self.playlist else {
            return Some((
                position,
                self.layout.timeline.frames().checked_sub(position).filter(|&left| left > 0)?,
            ));
        };
        let play = plays.get(plays.partition_point(|play| play.end <= position))?;
        let left = (play.end - position - 1) % play.length + 1;
        Some((play.start + play.length - left, left))
    }

    /// Moves to the block that holds `frame`, and returns the frame's place in it.
    fn move_to(&mut self, frame: u64) -> u64 {
        let (timeline, (bytes, frames)) = (&self.layout.timeline, self.layout.codec.unit());
        let index = timeline.index_at(frame);
        let within = frame - timeline.segments[index].start;
        self.cursor = (index, within / frames * bytes);
        within % frames
    }

    pub(super) fn next_span(&mut self, position: u64) -> Option<Span> {
        let (frame, frames) = self.stored_range(position)?;
        let segment = *self.layout.timeline.segment_at(frame)?;
        let frames = frames.min(segment.start + segment.frames - frame);
        Some(match segment.held {
            _ if !segment.is_silence => Span::Stored { skip: self.move_to(frame), frames },
            Some(held) => Span::Silence { frames, hold: Hold::Stored(self.move_to(held)) },
            None => Span::Silence { frames, hold: Hold::Midpoint },
        })
    }
}

/// What is wrong with the `fmt ` chunk.
pub(crate) fn format_findings(layout: &Layout, form: Node<'_>) -> impl Iterator<Item = Finding> {
    let chunk = format_chunk(form).unwrap_or(form);
    format_faults::faults(&layout.format, &layout.codec)
        .into_iter()
        .map(move |(code, message)| Finding::new(code, chunk, message))
}

pub(super) fn findings(layout: &Layout, tree: &Tree<'_>) -> Vec<Finding> {
    // A source that fails here fails the reading too.
    let about_audio = layout.findings(tree.form()).unwrap_or_default();
    let about_wave = format_findings(layout, tree.form()).chain(about_audio);
    // A form of another type holds none of the audio, and only its own rules could tell what is a fault in it.
    let is_about_audio = |node: &Node<'_>| {
        let mut holders = node.ancestors().chain(node.parent().is_none().then_some(*node));
        holders.all(|it| it.kind() != crate::NodeKind::Form || it.name() == tree.form().name())
    };
    let structure = tree.nodes().filter(is_about_audio).flat_map(Node::findings);
    structure.chain(about_wave).chain(parts::forms(tree).flat_map(parts::left_out)).collect()
}
