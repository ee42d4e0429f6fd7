//! What libwebp refuses in a container. Nothing is mended in a way that changes the pixels of a file that decodes.

use std::collections::HashSet;

use riffkit_container::codes::{CHUNK_ORDER, MISSING_CHUNK};
use riffkit_container::{NewChunk, Node, NodeKind, Place, Result};

use super::order::{misplaced, rank};
use super::picture::{Picture, Size, announced, frames, header, is_picture, less_one, reach, size_of};
use super::{ExtendedHeader, Frame};
use crate::checks::{Faults, chunks, sort};
use crate::codes::{
    CANVAS_MISMATCH, CHUNK_LENGTH, FLAGS_MISMATCH, HEADER_INVALID, IGNORED_CHUNK, UNEXPECTED_CHUNK,
};

pub(super) fn survey(form: Node<'_>) -> Result<Faults> {
    let mut faults = Faults::default();
    // Decoders read a picture on past its size, and ignore whatever follows its end.
    let pictures = form.descendants().filter(|chunk| chunk.id() == "VP8 " || chunk.id() == "VP8L");
    pictures.for_each(|picture| faults.rejoin(picture, Some));
    // What else is wrong shows in the next round of the repair.
    if !faults.is_empty() {
        return Ok(faults);
    }
    let (still, header) = (Picture::of(form)?, header(form)?);
    let has_frames = form.child(b"ANMF").is_some();
    match &still {
        None if has_frames => faults.require(form, &[b"VP8X", b"ANIM"]),
        None => faults.require(form, &[b"VP8 "]),
        Some(picture) if has_frames => {
            faults.add(
                UNEXPECTED_CHUNK,
                picture.chunk,
                "a file has either one picture or frames, and this has both",
            );
        }
        Some(_) => {}
    }
    if let Some(header) = &header {
        survey_header(form, header, still.as_ref().filter(|_| !has_frames), &mut faults)?;
    }
    survey_list(form, still.as_ref(), &mut faults);
    let canvas = header.map(|header| size_of(header.width_minus_one, header.height_minus_one));
    let mut frames = frames(form).filter(|frame| frame.kind() == NodeKind::Nest);
    frames.try_for_each(|frame| survey_frame(frame, canvas, &mut faults))?;
    Ok(faults)
}

fn survey_header(
    form: Node<'_>,
    header: &ExtendedHeader,
    still: Option<&Picture<'_>>,
    faults: &mut Faults,
) -> Result<()> {
    let (chunk, features) = (form.child(b"VP8X"), announced(form, header.features)?);
    if features != header.features {
        let message = format!("the flags say [{}], the chunks [{features}]", header.features);
        let fault = faults.add(FLAGS_MISMATCH, chunk.unwrap_or(form), message);
        match chunk {
            Some(chunk) => {
                fault.correct(chunk, move |header: &mut ExtendedHeader| header.features = features)
            }
            None => {
                let (place, header) =
                    (Place::StartOf(form.handle()), ExtendedHeader { features, ..header.clone() });
                fault.mend("corrected", move |tree| {
                    tree.insert(place, NewChunk::typed(b"VP8X", header)).map(drop)
                });
            }
        }
    }
    let Some(chunk) = chunk else { return Ok(()) };
    let canvas @ [width, height] = size_of(header.width_minus_one, header.height_minus_one);
    if let Some(size) = still.and_then(|picture| picture.size).filter(|&size| size != canvas) {
        let message = format!("the canvas is {width} x {height}, but the picture {} x {}", size[0], size[1]);
        faults.add(CANVAS_MISMATCH, chunk, message).correct(chunk, move |header: &mut ExtendedHeader| {
            (header.width_minus_one, header.height_minus_one) = less_one(size);
        });
    } else if width.checked_mul(height).is_none() {
        faults.add(HEADER_INVALID, chunk, format!("a canvas of {width} x {height} has too many pixels"));
    }
    Ok(())
}

fn survey_frame(chunk: Node<'_>, canvas: Option<Size>, faults: &mut Faults) -> Result<()> {
    let picture = Picture::of(chunk)?;
    if picture.is_none() {
        faults.add(MISSING_CHUNK, chunk, "the frame has no picture");
    }
    survey_list(chunk, picture.as_ref(), faults);
    let (Some(frame), Some(size)) = (chunk.try_decode::<Frame>()?, picture.and_then(|picture| picture.size))
    else {
        return Ok(());
    };
    let said = size_of(frame.width_minus_one, frame.height_minus_one);
    if said != size {
        let message =
            format!("the frame is {} x {}, but its picture {} x {}", said[0], said[1], size[0], size[1]);
        faults.add(CANVAS_MISMATCH, chunk, message).correct(chunk, move |frame: &mut Frame| {
            (frame.width_minus_one, frame.height_minus_one) = less_one(size);
        });
    }
    let [right, bottom] = reach(&frame, size);
    if let Some([width, height]) = canvas.filter(|&[width, height]| right > width || bottom > height) {
        let message = format!("the frame reaches to {right} x {bottom} on a canvas of {width} x {height}");
        faults.add(CANVAS_MISMATCH, chunk, message);
    }
    Ok(())
}

/// The chunks of the form or of one frame: which may be there, and in what order.
fn survey_list(list: Node<'_>, picture: Option<&Picture<'_>>, faults: &mut Faults) {
    if let Some((chunk, flaw)) = picture.and_then(|picture| Some((picture.chunk, picture.flaw?))) {
        faults.add(HEADER_INVALID, chunk, flaw);
    }
    let is_form = list.kind() == NodeKind::Form;
    let is_still = is_form && picture.is_some() && list.child(b"ANMF").is_none();
    let is_lossless = picture.is_some_and(|picture| picture.chunk.name() == "VP8L");
    let alpha = picture.and_then(|picture| picture.alpha_chunk);
    // Decoders show a still picture without an `ALPH` that follows it, and that one may not even fit.
    let has_late_alpha = is_still && !is_lossless && alpha.is_none();
    let (mut seen, mut has_surplus) = (HashSet::new(), false);
    for chunk in chunks(list) {
        let is_repeated = !seen.insert(if is_picture(chunk) { *b"VP8 " } else { chunk.name().0 });
        let (code, why) = match &chunk.name().0 {
            b"VP8X" | b"ANIM" | b"ANMF" if !is_form => (UNEXPECTED_CHUNK, "it does not belong in a frame"),
            b"ANIM" if is_still => (IGNORED_CHUNK, "the picture is not animated"),
            b"VP8X" | b"ANIM" | b"VP8 " | b"VP8L" if is_repeated => {
                (UNEXPECTED_CHUNK, "only the first one counts")
            }
            b"ALPH" if is_lossless => (IGNORED_CHUNK, "a lossless picture has its own alpha"),
            b"ALPH" if alpha.is_some_and(|alpha| alpha != chunk) => (UNEXPECTED_CHUNK, "another one counts"),
            b"ALPH" if has_late_alpha => {
                let fault = faults.add(CHUNK_ORDER, chunk, "decoders ignore it behind its picture");
                fault.advise(
                    "Remove it, and put it back with `riffkit chunk put` if the picture should have it.",
                );
                continue;
            }
            b"ICCP" | b"EXIF" | b"XMP " if is_repeated => {
                faults.add(IGNORED_CHUNK, chunk, "only the first one counts");
                continue;
            }
            name => {
                let limit = [(b"VP8X", 10), (b"ANIM", 6)]
                    .into_iter()
                    .find(|&(id, len)| id == name && chunk.size() > len);
                if let Some((_, len)) = limit.filter(|_| chunk.kind() == NodeKind::Leaf) {
                    faults
                        .add(CHUNK_LENGTH, chunk, format!("it has {} bytes, not {len}", chunk.size()))
                        .cut(chunk, len);
                }
                continue;
            }
        };
        faults.add(code, chunk, why).retire(chunk);
        has_surplus = true;
    }
    let rank = move |chunk: Node<'_>| {
        if has_late_alpha && chunk.name() == "ALPH" { usize::MAX } else { rank(chunk) }
    };
    // The order is judged once the surplus chunks have become `JUNK`.
    if let Some(chunk) = misplaced(list, rank).filter(|_| !has_surplus) {
        let list = list.handle();
        let fault = faults.add(CHUNK_ORDER, chunk, "decoders do not expect it here");
        fault.mend("corrected", move |tree| sort(tree, list, rank));
    }
}
