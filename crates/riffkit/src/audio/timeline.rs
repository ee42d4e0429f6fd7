//! Between frames, the chunks that hold them, and the offsets in cue points.

use riffkit_chunks::wave::CuePoint;

use super::codec::Codec;
use crate::{FourCC, NodeHandle, Result, invalid};

const DATA: FourCC = FourCC::new("data");
const SILENCE: FourCC = FourCC::new("slnt");

/// A `data` or `slnt` chunk.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Segment {
    /// `None` in a file that is being written.
    pub(crate) chunk: Option<NodeHandle>,
    pub(crate) is_silence: bool,
    pub(crate) start: u64,
    pub(crate) frames: u64,
    /// The offset of its header from the first child of `wavl`.
    pub(crate) offset: u64,
    /// The last stored frame before it, which silence holds.
    pub(crate) held: Option<u64>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Timeline {
    pub(crate) segments: Vec<Segment>,
    pub(crate) is_list: bool,
}

impl Timeline {
    /// One `data` chunk that holds any frame, for markers whose place has been judged elsewhere.
    pub(crate) fn endless() -> Self {
        let mut timeline = Self::default();
        timeline.push(None, false, u64::MAX, 0);
        timeline
    }

    pub(crate) fn push(&mut self, chunk: Option<NodeHandle>, is_silence: bool, frames: u64, offset: u64) {
        let start = self.frames();
        let held = self
            .segments
            .last()
            .and_then(|last| if last.is_silence || last.frames == 0 { last.held } else { Some(start - 1) });
        self.segments.push(Segment { chunk, is_silence, start, frames, offset, held });
    }

    pub(crate) fn frames(&self) -> u64 {
        self.segments.last().map_or(0, |last| last.start + last.frames)
    }

    /// The segment that holds `frame`, or else the last.
    pub(crate) fn segment_at(&self, frame: u64) -> Option<&Segment> {
        self.segments.get(self.index_at(frame))
    }

    pub(crate) fn index_at(&self, frame: u64) -> usize {
        let index = self.segments.partition_point(|segment| segment.start + segment.frames <= frame);
        index.min(self.segments.len().saturating_sub(1))
    }

    /// The frame of each point of a cue table.
    pub(crate) fn frames_of(&self, points: &[CuePoint], codec: &Codec) -> Vec<u64> {
        // Some writers fill in only the position. One point cannot show that: in a playlist, frame 0 may be played late.
        let has_offsets =
            points.iter().any(|it| (it.chunk_start, it.block_start, it.sample_offset) != (0, 0, 0));
        let frame =
            |point: &CuePoint| if has_offsets { self.frame_of(point, codec) } else { point.position.into() };
        points.iter().map(frame).collect()
    }

    /// Writes those points afresh that would not be read as `frames` in the table that they are now in.
    pub(crate) fn pin(&self, points: &mut [CuePoint], frames: &[u64], codec: &Codec) -> Result<()> {
        // Giving one point its offsets can change how the others are read, but only once.
        for _ in 0..2 {
            for (index, read) in self.frames_of(points, codec).into_iter().enumerate() {
                if read != frames[index] {
                    points[index] = self.point_at(points[index].id, frames[index], codec)?;
                }
            }
        }
        Ok(())
    }

    /// The ID and the frame of each point.
    pub(crate) fn places_of(&self, points: &[CuePoint], codec: &Codec) -> Vec<(u32, u64)> {
        points.iter().map(|point| point.id).zip(self.frames_of(points, codec)).collect()
    }

    fn frame_of(&self, point: &CuePoint, codec: &Codec) -> u64 {
        let (position, within) = (u64::from(point.position), u64::from(point.sample_offset));
        let in_blocks = |bytes: u64| bytes / codec.block_len * codec.frames_per_block + within;
        if !self.is_list {
            let bytes = u64::from(point.block_start);
            return match codec.density {
                // Some writers repeat the position as the offset, whatever the block.
                _ if bytes == 0 || position == within && within > 0 => within,
                _ if codec.is_known() => in_blocks(bytes),
                Some((frames, per_bytes)) => bytes * frames / per_bytes + within,
                None => position,
            };
        }
        match self
            .segments
            .binary_search_by_key(&point.chunk_start.into(), |segment| segment.offset)
            .map(|index| self.segments[index])
        {
            Ok(segment) if segment.is_silence => segment.start + within,
            Ok(segment) if codec.is_known() => {
                segment.start + in_blocks(u64::from(point.block_start).saturating_sub(segment.offset + 8))
            }
            _ => position,
        }
    }

    /// A cue point for `frame`, with both its position and its offsets.
    pub(crate) fn point_at(&self, id: u32, frame: u64, codec: &Codec) -> Result<CuePoint> {
        let in_blocks = |frames: u64| (frames / codec.unit().1 * codec.unit().0, frames % codec.unit().1);
        let (chunk, chunk_start, (block_start, within)) =
            match self.segment_at(frame).filter(|_| self.is_list) {
                Some(segment) if segment.is_silence => {
                    (SILENCE, segment.offset, (segment.offset + 8, frame - segment.start))
                }
                Some(segment) => {
                    let (block, within) = in_blocks(frame - segment.start);
                    (DATA, segment.offset, (segment.offset + 8 + block, within))
                }
                // ffmpeg and libsndfile read only the sample offset, so in any codec it counts from the first block.
                None => (DATA, 0, (0, frame)),
            };
        let field = |value: u64| {
            u32::try_from(value)
                .map_err(|_| invalid(format!("frame {frame} is beyond what a cue point can name")))
        };
        Ok(CuePoint {
            id,
            position: field(frame)?,
            chunk,
            chunk_start: field(chunk_start)?,
            block_start: field(block_start)?,
            sample_offset: field(within)?,
        })
    }
}
