//! Repairs what `check` finds in a WAVE form, as far as that takes no guess.

use std::collections::HashSet;

use riffkit_chunks::wave::{CueTable, Fact, Peaks};

use super::check::{ds64_fault, fact_fault, order_fault, peak_fault};
use super::duplicates;
use crate::audio::layout::{Layout, audio_chunk, format_chunk};
use crate::audio::measurements::Measurements;
use crate::audio::{format, parts};
use crate::{Finding, FourCC, NewChunk, Node, NodeHandle, NodeKind, Place, Repair, Result, Tree, codes};

pub(super) fn repair(tree: &mut Tree<'_>, form: NodeHandle, repairs: &mut Vec<Repair>) -> Result<()> {
    let (Some(format), Some(audio)) = (format_chunk(tree.node(form)), audio_chunk(tree.node(form))) else {
        return Ok(());
    };
    let (format, audio) = (format.handle(), audio.handle());
    if let Some(finding) = order_fault(tree.node(form)) {
        tree.move_to(format, Place::Before(audio))?;
        repairs.push(Repair::new(finding, "moved it"));
    }
    duplicates::repair(tree, form, repairs)?;
    renumber_cues(tree, form, repairs)?;
    let Some(layout) = Layout::if_any(tree.node(form))? else { return Ok(()) };
    let (corrected, faults) = format::corrected(&layout.format, &layout.fields, &layout.codec);
    let about_format =
        |(code, message)| Repair::new(Finding::new(code, tree.node(format), message), "corrected");
    repairs.extend(faults.into_iter().map(about_format));
    tree.set(format, &corrected)?;
    if layout.codec.is_known() {
        count_frames(tree, form, &layout, repairs)?;
    }
    repair_peaks(tree, form, &layout, repairs)?;
    measure_recovered(tree, form, &layout, repairs)?;
    // A frame may go on in the next part, and a wrapped file's header is no frames at all.
    if parts::audio_chunks(tree.node(form)).nth(1).is_some() || parts::is_wrapped(tree.node(audio))? {
        return Ok(());
    }
    cut_partial_frames(tree, form, &layout, repairs)
}

fn repair_peaks(
    tree: &mut Tree<'_>,
    form: NodeHandle,
    layout: &Layout,
    repairs: &mut Vec<Repair>,
) -> Result<()> {
    let node = tree.node(form);
    let (Some(finding), Some(chunk), Some(format)) =
        (peak_fault(node, layout), node.child(b"PEAK"), format_chunk(node))
    else {
        return Ok(());
    };
    let (handle, format) = (chunk.handle(), format.handle());
    let action = if chunk.size() == 8 + 8 * u64::from(layout.format.channels) {
        tree.move_to(handle, Place::After(format)).map(|()| "moved it")
    } else if layout.codec.is_known() && chunk.kind() == NodeKind::Leaf {
        let old = chunk.try_decode()?.unwrap_or(Peaks { version: 1, ..Peaks::default() });
        let peaks = Measurements::of_stored(tree, layout)?.peaks();
        tree.set(handle, &Peaks { peaks: peaks.into(), ..old }).map(|()| "measured the audio again")
    } else {
        let bytes = chunk.bytes()?.into_owned();
        tree.replace(handle, NewChunk::bytes(FourCC::JUNK, bytes)).map(|_| "kept as JUNK")
    };
    repairs.push(Repair::new(finding, action?));
    Ok(())
}

/// A recorder that stopped early wrote the peaks of its last checkpoint, or none.
fn measure_recovered(
    tree: &mut Tree<'_>,
    form: NodeHandle,
    layout: &Layout,
    repairs: &mut Vec<Repair>,
) -> Result<()> {
    let (node, audio) = (tree.node(form), tree.node(layout.audio));
    let is_recovered = audio.offset().is_none() || audio.is_edited();
    let Some(chunk) = node.child(b"PEAK").filter(|_| is_recovered && layout.codec.is_known()) else {
        return Ok(());
    };
    let Some(old) = chunk.try_decode::<Peaks>()? else { return Ok(()) };
    let peaks = Measurements::of_stored(tree, layout)?.peaks();
    if peaks.iter().zip(&old.peaks.items).all(|(new, old)| (new.value - old.value).abs() < 1e-4) {
        return Ok(());
    }
    let finding = Finding::new(codes::OUT_OF_DATE, chunk, "these are not the peaks of all the audio");
    repairs.push(Repair::new(finding, "measured the audio again"));
    tree.set(chunk.handle(), &Peaks { peaks: peaks.into(), ..old })
}

fn count_frames(
    tree: &mut Tree<'_>,
    form: NodeHandle,
    layout: &Layout,
    repairs: &mut Vec<Repair>,
) -> Result<()> {
    let (frames, node) = (layout.timeline.frames(), tree.node(form));
    if let Some(finding) = ds64_fault(node, layout)? {
        crate::audio::ds64::store_frames(tree, form, frames)?;
        repairs.push(Repair::new(finding, "corrected"));
    }
    let node = tree.node(form);
    let Some(finding) = fact_fault(node, layout)? else { return Ok(()) };
    let fact =
        Fact { frames: frames.try_into().unwrap_or(u32::MAX), ..node.decode_child()?.unwrap_or_default() };
    let action = match node.child(b"fact").map(Node::handle) {
        Some(chunk) => tree.replace(chunk, NewChunk::typed(b"fact", fact)).map(|_| "corrected"),
        None => tree.insert(Place::Before(layout.audio), NewChunk::typed(b"fact", fact)).map(|_| "added one"),
    };
    repairs.push(Repair::new(finding, action?));
    Ok(())
}

fn cut_partial_frames(
    tree: &mut Tree<'_>,
    form: NodeHandle,
    layout: &Layout,
    repairs: &mut Vec<Repair>,
) -> Result<()> {
    let findings =
        layout.findings(tree.node(form))?.into_iter().filter(|finding| finding.code == codes::PARTIAL_FRAME);
    repairs.extend(findings.map(|finding| Repair::new(finding, "kept them as JUNK")));
    let cuts: Vec<_> = layout
        .partial_frames(tree.node(form))
        .map(|(chunk, spare)| (chunk.handle(), chunk.size() - spare, spare))
        .collect();
    for (chunk, whole, spare) in cuts {
        let mut partial = vec![0; spare as usize];
        tree.node(chunk).read_at(whole, &mut partial)?;
        tree.truncate(chunk, whole)?;
        // Inside a wave list, other readers expect only audio.
        tree.insert(Place::After(layout.audio), NewChunk::bytes(FourCC::JUNK, partial))?;
    }
    Ok(())
}

fn renumber_cues(tree: &mut Tree<'_>, form: NodeHandle, repairs: &mut Vec<Repair>) -> Result<()> {
    let Some(chunk) = tree.node(form).child(b"cue ") else { return Ok(()) };
    let Some(mut table) = chunk.try_decode::<CueTable>()? else { return Ok(()) };
    let attached = crate::stores::markers::attachments(tree.node(form))?.into_iter().map(|(id, _)| id);
    let taken: HashSet<u32> = table.points.iter().map(|point| point.id).chain(attached).collect();
    let (mut seen, free) = (HashSet::new(), (1..).filter(|id| !taken.contains(id)));
    for (point, id) in table.points.iter_mut().filter(|point| !seen.insert(point.id)).zip(free) {
        let finding = Finding::new(codes::CUE_DUPLICATE, chunk, format!("the ID {} is used again", point.id));
        repairs.push(Repair::new(finding, "gave the later point a free one"));
        point.id = id;
    }
    tree.set(chunk.handle(), &table)
}
