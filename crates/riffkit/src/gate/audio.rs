//! Whether a plain reader gets less audio from a result than from its source.

use std::ops::Range;

use riffkit_container::internal::chunk_len;
use riffkit_container::internal::methods::*;

use super::Intent;
use super::loose::{FEW_KILOBYTES, signal_len};
use super::origins::Origins;
use super::plain::{File, MAX_STRAY, Plain};
use crate::audio::parts;
use crate::{Finding, Node, NodeKind, Remedy, Result, Role, Tree, codes};

fn overlap(one: &Range<u64>, other: &Range<u64>) -> u64 {
    one.end.min(other.end).saturating_sub(one.start.max(other.start))
}

pub(super) fn lost(
    tree: &Tree<'_>,
    source: File<'_>,
    [old, new]: [&Plain; 2],
    origins: &Origins<'_>,
    intent: Intent<'_>,
) -> Result<Option<Finding>> {
    let (Some(played), Some(block_len)) = (old.audio.clone(), old.block_len) else { return Ok(None) };
    let is_played =
        |node: &Node<'_>| node.offset() == Some(played.start - 8) && node.kind() != NodeKind::Loose;
    // The node that a plain reader now takes for the audio, and how much of it.
    let found = new.audio.as_ref().filter(|_| new.block_len.is_some()).and_then(|audio| {
        let (_, node) = origins.holder(audio.start - 1)?;
        Some((node, node.size().min(audio.end - audio.start)))
    });
    let is_changed =
        |node: Node<'_>| node.has_new_payload() || node.kind() == NodeKind::List && node.is_edited();
    let is_named = || {
        tree.removed().any(|node| is_played(&node) || node.id() == "fmt " && found.is_none())
            || found.is_some_and(|(node, _)| is_changed(node) || !is_played(&node) && node.is_edited())
            || found.is_none() && tree.form().children().any(Node::has_new_payload)
    };
    let kept: Vec<_> = match (found, intent) {
        (_, Intent::Edit) if is_named() => return Ok(None),
        (Some((node, len)), Intent::NewAudio(parts)) if len == node.size() => parts
            .iter()
            .filter_map(|part| part.payload_offset().map(|start| start..start + part.size()))
            .collect(),
        (Some((node, len)), _) => {
            let start = if node.kind() == NodeKind::Leaf {
                node.source_range().map(|it| it.start)
            } else {
                node.payload_offset()
            };
            Vec::from_iter(start.map(|start| start..start + len))
        }
        (None, _) => Vec::new(),
    };
    let missing = played.end - played.start - kept.iter().map(|range| overlap(range, &played)).sum::<u64>();
    if missing <= MAX_STRAY + block_len {
        return Ok(None);
    }
    // A wrong size has a plain reader play the chunks on either side of the audio, and that is no loss.
    let start_of_kept = kept.iter().map(|range| range.start).filter(|start| played.contains(start)).min();
    let end_of_kept = kept.iter().map(|range| range.end).filter(|end| played.contains(end)).min();
    let is_other =
        |node: &Node<'_>| !is_played(node) && found.is_none_or(|(audio, _)| audio.offset() != node.offset());
    let others = || tree.nodes().chain(tree.removed()).filter(is_other);
    let mut identified = identified_len(others(), source, end_of_kept.unwrap_or(played.start)..played.end)?;
    if let (Some(start), Some(_)) = (start_of_kept, end_of_kept) {
        identified += identified_len(others(), source, played.start..start)?;
    }
    let lost = missing.saturating_sub(identified);
    // Among those chunks there may be further damage.
    let allowance = MAX_STRAY + block_len + if identified > 0 { FEW_KILOBYTES } else { 0 };
    let message = format!("other programs would no longer play {lost} bytes of the audio");
    let place = tree.nodes().find(is_played).unwrap_or(tree.form());
    let finding = Finding::new(codes::DROPPED, place, message);
    let is_in_reach =
        |audio: Node<'_>| is_other(&audio) && audio.offset().is_some_and(|at| played.contains(&at));
    let has_further_take = || parts::forms(tree).flat_map(parts::audio_chunks).any(is_in_reach);
    Ok((lost > allowance).then(|| {
        if has_further_take() {
            finding.with_remedy(Remedy::Join, codes::AUDIO_LEFT_OUT.advice())
        } else {
            finding
        }
    }))
}

/// How many bytes of the source in `range` these nodes show to be no audio.
fn identified_len<'t>(
    nodes: impl Iterator<Item = Node<'t>>,
    source: File<'_>,
    range: Range<u64>,
) -> Result<u64> {
    let mut extents = Vec::new();
    for (node, at) in nodes.filter_map(|node| Some((node, node.offset().filter(|at| range.contains(at))?))) {
        extents.extend(proven_extent(node, at, source)?.map(|len| at..at + len));
    }
    extents.sort_by_key(|extent| extent.start);
    let (mut counted, mut len) = (range.start, 0);
    for extent in extents {
        len += overlap(&extent, &(counted..range.end));
        counted = counted.max(extent.end);
    }
    Ok(len)
}

/// What a node takes up in the source, if that is a chunk, a tag or padding. The source is asked, and not recovery's verdict.
fn proven_extent(node: Node<'_>, at: u64, source: File<'_>) -> Result<Option<u64>> {
    if node.kind() == NodeKind::Loose {
        return Ok((signal_len(node)? == 0).then_some(node.size()));
    }
    let (id, declared) = source.header(at)?;
    if node.entry().is_some_and(|entry| entry.role() == Role::OpenEnded) {
        return Ok(None);
    }
    // The ID of a known chunk is proof enough, since its size may be the next fault.
    let is_known = node.kind() != NodeKind::Leaf || node.entry().is_some();
    let is_there = id.eq_ignore_ascii_case(&node.id().0) || node.kind() == NodeKind::Form && id[0] != 0;
    if node.kind() == NodeKind::Form {
        // Its chunks speak for themselves.
        return Ok(is_there.then_some(12));
    }
    let is_changed = node.has_new_payload() || node.kind() != NodeKind::Leaf && node.is_edited();
    let fits = at + 8 + declared <= node.tree().source_len();
    let size = if is_changed && fits { declared.max(node.size()) } else { node.size() };
    Ok((is_there && (is_known || declared == size)).then_some(chunk_len(size)))
}
