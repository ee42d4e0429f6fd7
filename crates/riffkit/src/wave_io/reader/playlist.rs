//! The order of play that `plst` gives.

use std::collections::HashMap;

use riffkit_chunks::wave::{CueTable, Playlist};
use riffkit_core::internal::Buffer;
use riffkit_wave::internal::{Layout, Play};

use crate::audio::cue_points::places_of;
use crate::{Error, ErrorKind, Node, Result};

/// The rows of the form's playlist, if it has one.
pub(super) fn plays(form: Node<'_>, layout: &Layout) -> Result<Option<Buffer<Play, 0>>> {
    let Some(chunk) = form.child(b"plst") else { return Ok(None) };
    let Layout { timeline, codec, .. } = layout;
    let points = form.decode_child::<CueTable>()?.unwrap_or_default().points;
    let starts: HashMap<_, _> = places_of(timeline, &points, codec).into_iter().rev().collect();
    let (mut plays, mut end) = (Buffer::default(), 0u64);
    for segment in chunk.decode::<Playlist>()?.segments {
        let dangling = || {
            Error::new(ErrorKind::Malformed, format!("there is no cue point {}", segment.cue_id)).at(chunk)
        };
        let start = *starts.get(&segment.cue_id).ok_or_else(dangling)?;
        let length = u64::from(segment.length).min(timeline.frames().saturating_sub(start));
        let too_long =
            || Error::new(ErrorKind::Limit, "it plays more frames than 64 bits can count").at(chunk);
        end = end.checked_add(length * u64::from(segment.loops)).ok_or_else(too_long)?;
        plays.push(Play { end, start, length }, "rows")?;
    }
    Ok(Some(plays))
}
