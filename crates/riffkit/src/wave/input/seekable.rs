use super::sealed::{Hold, Span, Spans};
use crate::wave::layout::Layout;
use crate::wave::timeline::Segment;
use crate::wave::{CueTable, Playlist, parts};
use crate::{Error, ErrorKind, Finding, Limits, NodeHandle, Result, Tree};

#[derive(Debug)]
#[allow(clippy::large_enum_variant, reason = "one per reader, and boxing would slow opening")]
pub(crate) enum Source<'a> {
    Owned(Tree<'a>),
    Borrowed(&'a Tree<'a>),
}

impl Source<'_> {
    pub(crate) fn tree(&self) -> &Tree<'_> {
        match self {
            Self::Owned(tree) => tree,
            Self::Borrowed(tree) => tree,
        }
    }
}

/// One row of the playlist.
#[derive(Clone, Copy, Debug)]
struct Play {
    /// The frame of the output just after its last pass.
    end: u64,
    start: u64,
    length: u64,
}

/// The input of a [`Reader`](crate::wave::Reader) that can seek: a file, a slice or any [`Tree`].
#[derive(Debug)]
pub struct Seekable<'a> {
    pub(crate) source: Source<'a>,
    pub(crate) layout: Layout,
    stated_frames: Option<u64>,
    playlist: Option<Vec<Play>>,
    /// The chunk being read, and how far.
    cursor: (NodeHandle, u64),
}

impl<'a> Seekable<'a> {
    pub(crate) fn new(source: Source<'a>, layout: Layout) -> Result<Self> {
        Ok(Self {
            stated_frames: layout.frames(source.tree().form())?,
            playlist: None,
            cursor: (layout.audio, 0),
            source,
            layout,
        })
    }

    /// Returns whether there is a playlist.
    pub(crate) fn follow_playlist(&mut self) -> Result<bool> {
        let form = self.source.tree().form();
        let Some(chunk) = form.child(b"plst") else { return Ok(false) };
        let Layout { timeline, codec, .. } = &self.layout;
        let points = form.decode_child::<CueTable>()?.unwrap_or_default().points;
        let starts: std::collections::HashMap<_, _> =
            points.iter().map(|point| point.id).zip(timeline.frames_of(&points, codec)).rev().collect();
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
        (self.stated_frames, self.playlist) = (Some(end), Some(plays));
        Ok(true)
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
    fn move_to(&mut self, segment: Segment, frame: u64) -> u64 {
        let ((bytes, frames), within) = (self.layout.codec.unit(), frame - segment.start);
        self.cursor = (segment.chunk.unwrap_or(self.layout.audio), within / frames * bytes);
        within % frames
    }
}

impl Spans for Seekable<'_> {
    const KNOWS_LENGTH: bool = true;
    fn next_span(&mut self, position: u64) -> Result<Option<Span>> {
        let timeline = &self.layout.timeline;
        let Some((frame, frames)) = self.stored_range(position) else { return Ok(None) };
        let Some(&segment) = timeline.segment_at(frame) else { return Ok(None) };
        let frames = frames.min(segment.start + segment.frames - frame);
        let held = segment.held.and_then(|held| Some((*timeline.segment_at(held)?, held)));
        Ok(Some(match held {
            _ if !segment.is_silence => Span::Stored { skip: self.move_to(segment, frame), frames },
            Some((earlier, held)) => {
                Span::Silence { frames, hold: Hold::Stored(self.move_to(earlier, held)) }
            }
            None => Span::Silence { frames, hold: Hold::Midpoint },
        }))
    }

    fn read_blocks(&mut self, out: &mut [u8]) -> Result<usize> {
        let (chunk, at) = (self.source.tree().node(self.cursor.0), self.cursor.1);
        let len = (out.len() as u64).min(chunk.payload_len() - at) as usize;
        chunk.read_at(at, &mut out[..len])?;
        self.cursor.1 += len as u64;
        Ok(len)
    }

    fn frames(&self) -> Option<u64> {
        self.stated_frames
    }

    fn limits(&self) -> &Limits {
        self.source.tree().options().limits()
    }

    fn findings(&self) -> Vec<Finding> {
        let tree = self.source.tree();
        // A source that fails here fails the reading too.
        let about_audio = self.layout.findings(tree.form()).unwrap_or_default();
        tree.findings().chain(about_audio).chain(parts::forms(tree).flat_map(parts::left_out)).collect()
    }

    fn locate(&self, error: Error) -> Error {
        error.at(self.source.tree().node(self.layout.audio))
    }
}
