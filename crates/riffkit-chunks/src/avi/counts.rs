//! The counts in a film's headers, against its packets.

use riffkit_container::{NewChunk, Node, NodeKind, Place, Result, codes};

use super::film::{Film, Packet, Stream};
use super::{ExtendedHeader, MainHeader, StreamHeader};
use crate::checks::{Faults, count_in, typed_child};
use crate::wave::Format;

pub(super) fn survey(film: &Film<'_>) -> Result<Faults> {
    let mut faults = Faults::default();
    let (Some(list), Some((chunk, header))) = (film.forms[0].child(b"hdrl"), &film.header) else {
        return Ok(faults);
    };
    let streams = count_in(Some(list), "strl");
    if let Some(fault) = faults.compare_count(list, "streams", header.streams, streams) {
        fault.correct(*chunk, move |header: &mut MainHeader| header.streams = streams);
    }
    if film.is_edit_list {
        return Ok(faults);
    }
    film.streams.values().try_for_each(|stream| stream_length(stream, &mut faults))?;
    let videos = || film.streams.values().filter(|stream| stream.has_pictures());
    let frames_in = |forms: usize| {
        videos().map(|video| rows(video.packets.iter().filter(|packet| packet.form < forms))).max()
    };
    let (Some(first), Some(all)) = (frames_in(1), frames_in(usize::MAX)) else { return Ok(faults) };
    let is_total = |said: u32| videos().any(|video| packet_counts(video).contains(&said));
    // Old writers count the lead of the sound too, and ffmpeg the picture that opens the second form.
    let surplus = header.initial_frames.max((all > first).into());
    let is_first = header.total_frames.checked_sub(first).is_some_and(|more| more <= surplus);
    if !is_first
        && !is_total(header.total_frames)
        && let Some(fault) = faults.compare_count(*chunk, "frames", header.total_frames, first)
    {
        fault.correct(*chunk, move |header: &mut MainHeader| header.total_frames = first);
    }
    let extension = list.child(b"odml").filter(|list| list.kind() == NodeKind::List);
    match extension.map(typed_child::<ExtendedHeader>).transpose()?.flatten() {
        // A writer that never needed a second form may leave it 0.
        Some((_, header)) if is_total(header.total_frames) || (header.total_frames == 0 && all == first) => {}
        Some((chunk, header)) => {
            if let Some(fault) = faults.compare_count(chunk, "frames", header.total_frames, all) {
                fault.correct(chunk, move |header: &mut ExtendedHeader| header.total_frames = all);
            }
        }
        None if all > first && list.child(b"odml").is_none() => add_extension(list, all, &mut faults),
        None => {}
    }
    Ok(faults)
}

fn add_extension(list: Node<'_>, total_frames: u32, faults: &mut Faults) {
    let header = ExtendedHeader { total_frames, rest: vec![0; 244].into() };
    let (place, extension) =
        (Place::EndOf(list.handle()), NewChunk::list(b"odml", [NewChunk::typed(b"dmlh", header)]));
    let fault = faults.add(codes::MISSING_CHUNK, list, "no 'dmlh' counts the frames of the later forms");
    fault.mend("added one", move |tree| tree.insert(place, extension).map(drop));
}

fn narrow(count: u64) -> u32 {
    count.try_into().unwrap_or(u32::MAX)
}

fn rows<'p, 't: 'p>(packets: impl Iterator<Item = &'p Packet<'t>>) -> u32 {
    narrow(packets.filter(|packet| packet.takes_time()).flat_map(Packet::row_sizes).count() as u64)
}

/// The ways in which writers count a stream's packets; the first is riffkit's.
fn packet_counts(stream: &Stream<'_>) -> [u32; 3] {
    let stored = stream.packets.iter().filter(|packet| packet.takes_time()).count();
    let all = rows(stream.packets.iter());
    // Dropped pictures at the very end belong to no packet.
    let trailing = stream.rows.iter().map(|rows| rows.iter().rev().take_while(|row| row.size == 0).count());
    let empty = stream.packets.iter().rev().take_while(|packet| packet.chunk.size() == 0).count();
    let dropped = trailing.max().unwrap_or(0).saturating_sub(empty);
    [all, narrow(stored as u64), all.saturating_add(narrow(dropped as u64))]
}

fn stream_length(stream: &Stream<'_>, faults: &mut Faults) -> Result<()> {
    let (Some(list), Some((chunk, header))) = (stream.list, &stream.header) else { return Ok(()) };
    if !stream.has_pictures() && !stream.is("auds") {
        return Ok(());
    }
    let sizes = || stream.packets.iter().flat_map(Packet::row_sizes).map(u64::from);
    let block =
        list.decode_child::<Format>()?.map(|format| u64::from(format.block_align)).filter(|&len| len > 0);
    let said = u64::from(header.length);
    let (what, found, is_right) = match stream.unit() {
        Some(unit) => {
            // Cameras state the time that they ran for, and fill up the last packet.
            let (bytes, largest) = (sizes().sum::<u64>(), sizes().max().unwrap_or(0));
            let is_near = |unit: u64| (said * unit).abs_diff(bytes) < largest.max(1);
            ("samples", narrow(bytes / unit), is_near(unit) || block.is_some_and(is_near))
        }
        None => {
            let counts = packet_counts(stream);
            let is_blocks = |block| sizes().map(|size| size.div_ceil(block)).sum::<u64>() == said;
            let what = if stream.has_pictures() { "frames" } else { "packets" };
            (what, counts[0], counts.contains(&header.length) || block.is_some_and(is_blocks))
        }
    };
    if !is_right && let Some(fault) = faults.compare_count(*chunk, what, header.length, found) {
        fault.correct(*chunk, move |header: &mut StreamHeader| header.length = found);
    }
    Ok(())
}
