//! Between frames and the offsets in cue points.

use riffkit_chunks::wave::CuePoint;
use riffkit_wave::internal::{Codec, Segment, Timeline};

use crate::{FourCC, Result, invalid};

const SILENCE: FourCC = FourCC::new("slnt");

/// One `data` chunk that holds any frame, for markers whose place has been judged elsewhere.
pub(crate) fn endless() -> Timeline {
    Timeline::single(Segment { frames: u64::MAX, ..Segment::default() })
}

/// The frame of each point of a cue table.
pub(crate) fn frames_of(timeline: &Timeline, points: &[CuePoint], codec: &Codec) -> Vec<u64> {
    // Some writers fill in only the position. One point cannot show that: in a playlist, frame 0 may be played late.
    let has_offsets = points.iter().any(|it| (it.chunk_start, it.block_start, it.sample_offset) != (0, 0, 0));
    let frame =
        |point: &CuePoint| if has_offsets { frame_of(timeline, point, codec) } else { point.position.into() };
    points.iter().map(frame).collect()
}

/// Writes those points afresh that would not be read as `frames` in the table that they are now in.
pub(crate) fn pin(timeline: &Timeline, points: &mut [CuePoint], frames: &[u64], codec: &Codec) -> Result<()> {
    // Giving one point its offsets can change how the others are read, but only once.
    for _ in 0..2 {
        for (index, read) in frames_of(timeline, points, codec).into_iter().enumerate() {
            if read != frames[index] {
                points[index] = point_at(timeline, points[index].id, frames[index], codec)?;
            }
        }
    }
    Ok(())
}

/// The ID and the frame of each point.
pub(crate) fn places_of(timeline: &Timeline, points: &[CuePoint], codec: &Codec) -> Vec<(u32, u64)> {
    points.iter().map(|point| point.id).zip(frames_of(timeline, points, codec)).collect()
}

fn frame_of(timeline: &Timeline, point: &CuePoint, codec: &Codec) -> u64 {
    let (position, within) = (u64::from(point.position), u64::from(point.sample_offset));
    let in_blocks = |bytes: u64| bytes / codec.block_len * codec.frames_per_block + within;
    if !timeline.is_list {
        let bytes = u64::from(point.block_start);
        return match codec.density {
            // Some writers repeat the position as the offset, whatever the block.
            _ if bytes == 0 || position == within && within > 0 => within,
            _ if codec.is_known() => in_blocks(bytes),
            Some((frames, per_bytes)) => bytes * frames / per_bytes + within,
            None => position,
        };
    }
    match timeline
        .binary_search_by_key(&point.chunk_start.into(), |segment| segment.offset)
        .map(|index| timeline[index])
    {
        Ok(segment) if segment.is_silence => segment.start + within,
        Ok(segment) if codec.is_known() => {
            segment.start + in_blocks(u64::from(point.block_start).saturating_sub(segment.offset + 8))
        }
        _ => position,
    }
}

/// A cue point for `frame`, with both its position and its offsets.
pub(crate) fn point_at(timeline: &Timeline, id: u32, frame: u64, codec: &Codec) -> Result<CuePoint> {
    let in_blocks = |frames: u64| (frames / codec.unit().1 * codec.unit().0, frames % codec.unit().1);
    let (chunk, chunk_start, (block_start, within)) =
        match timeline.segment_at(frame).filter(|_| timeline.is_list) {
            Some(segment) if segment.is_silence => {
                (SILENCE, segment.offset, (segment.offset + 8, frame - segment.start))
            }
            Some(segment) => {
                let (block, within) = in_blocks(frame - segment.start);
                (FourCC::DATA, segment.offset, (segment.offset + 8 + block, within))
            }
            // ffmpeg and libsndfile read only the sample offset, so in any codec it counts from the first block.
            None => (FourCC::DATA, 0, (0, frame)),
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
