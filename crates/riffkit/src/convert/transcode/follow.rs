//! Brings the chunks that depend on the audio up to date with new audio.

use riffkit_chunks::wave::{CueTable, Fact, Format, FormatTag};
use riffkit_wave::internal::{Codec, lost_in, why_refused};

use super::Recording;
use crate::audio::layout::format_chunk;
use crate::audio::{cue_points, parts};
use crate::recording::copies;
use crate::recording::outdated::{Change, outdated};
use crate::stores::markers::{self, Marker};
use crate::stores::records;
use crate::{Finding, Result, Tree, codes};

/// Updates all but `PEAK` and `MD5 `, which wait for the final byte order.
pub(super) fn follow(
    tree: &mut Tree<'_>,
    recording: &Recording,
    codec: &Codec,
    frames: u64,
    later_markers: Vec<Marker>,
    findings: &mut Vec<Finding>,
) -> Result<()> {
    let old = recording.first();
    let format = recording.format.as_ref().unwrap_or(&old.format);
    if recording.parts.len() > 1 {
        findings.extend(outdated(tree.form(), Change::Length)?);
    }
    if recording.format.is_some() {
        findings.extend(outdated(tree.form(), Change::Encoding)?);
        if old.codec.adpcm.is_some() && old.codec.spec.encoding == codec.spec.encoding {
            findings.push(Finding::new(
                codes::ENCODED_AGAIN,
                tree.form(),
                "the audio is decoded for its new blocks",
            ));
        }
        findings
            .extend(why_refused(&codec.spec).map(|why| Finding::new(codes::RARE_FORMAT, tree.form(), why)));
        findings.extend(records::scale_cart_level(tree, old.codec.spec.encoding, codec.spec.encoding)?);
        findings.extend(copies::mirror_format(tree, format)?);
    } else if recording.parts.len() > 1 && codec.frames_per_block != 1 {
        let message =
            "each part's last block is now played whole; a new encoding would leave out what fills it up";
        findings.push(Finding::new(
            codes::OUT_OF_DATE,
            tree.form().child(b"fact").unwrap_or(tree.form()),
            message,
        ));
    }
    let lost = lost_in(&old.codec.spec, format.extensible().is_some()).zip(format_chunk(tree.form()));
    findings.extend(lost.map(|(why, chunk)| Finding::new(codes::DROPPED, chunk, why)));
    store_format(tree, format, findings)?;
    if format.tag != FormatTag::PCM || tree.form().child(b"fact").is_some() {
        let fact = tree.form().decode_child::<Fact>()?.unwrap_or_default();
        tree.put(Fact { frames: frames.try_into().unwrap_or(u32::MAX), ..fact })?;
    }
    move_cues(tree, recording, codec, later_markers)
}

fn store_format(tree: &mut Tree<'_>, format: &Format, findings: &mut Vec<Finding>) -> Result<()> {
    let chunks: Vec<_> = tree.form().children().filter(|chunk| chunk.id() == "fmt ").collect();
    let first = chunks.first().map(|chunk| chunk.decode::<Format>()).transpose()?;
    let mut copies = Vec::new();
    for chunk in chunks {
        match chunk.try_decode()?.zip(first.as_ref()) {
            Some((own, first)) if parts::is_same_format(&own, first) => copies.push(chunk.handle()),
            _ => findings.push(Finding::new(
                codes::OUT_OF_DATE,
                chunk,
                "only the first 'fmt ' describes the new audio",
            )),
        }
    }
    copies.into_iter().try_for_each(|chunk| tree.set(chunk, format))
}

fn move_cues(
    tree: &mut Tree<'_>,
    recording: &Recording,
    codec: &Codec,
    mut later: Vec<Marker>,
) -> Result<()> {
    let (old, timeline) = (recording.first(), cue_points::endless());
    if let Some(mut table) = tree.form().decode_child::<CueTable>()? {
        let frames = cue_points::frames_of(&old.timeline, &table.points, &old.codec);
        // Byte offsets belong to the old encoding.
        for (point, &frame) in table.points.iter_mut().zip(&frames) {
            if old.timeline.is_list || recording.format.is_some() && point.block_start != 0 {
                *point = cue_points::point_at(&timeline, point.id, frame, codec)?;
            }
        }
        cue_points::pin(&timeline, &mut table.points, &frames, codec)?;
        tree.put(table)?;
    }
    if later.is_empty() {
        return Ok(());
    }
    later.splice(..0, markers::of_form(tree.form(), &timeline, codec)?);
    markers::store(tree, &timeline, codec, &later)?;
    let form = tree.form().handle();
    tree.form().rules().tidy(tree, form)
}
