//! Compares what a plain reader gets from the source with what it gets from the result.
//!
//! No audio is read for that: the tree says which bytes of the source each part of the result is.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use riffkit_container::internal::Verdict;
use riffkit_container::internal::methods::*;

use super::loose::{FEW_KILOBYTES, may_be_audio, signal_len};
use super::plain::{File, Plain};
use crate::common::Filler;
use crate::{Error, ErrorKind, Finding, FourCC, Node, NodeKind, Remedy, Result, Role, Tree, codes};

/// At the end of audio, this many bytes and a frame cannot be told from stray ones.
const MAX_STRAY: u64 = 32;

/// What an operation says of its result.
#[derive(Clone, Copy)]
pub(crate) enum Intent<'a> {
    /// Whatever chunks differ, the caller has named.
    Edit,
    /// The structure is made what recovery has read.
    Repair,
    /// These chunks, which have left the tree, are encoded into the new audio.
    NewAudio(&'a [Node<'a>]),
}

/// Where each part of the result comes from.
struct Origins<'t> {
    /// Each node and its offset in the result, in that order.
    nodes: Vec<(u64, Node<'t>)>,
}

impl<'t> Origins<'t> {
    fn of(tree: &'t Tree<'t>) -> Self {
        Self { nodes: tree.placed() }
    }

    fn holder(&self, at: u64) -> Option<(u64, Node<'t>)> {
        self.nodes[..self.nodes.partition_point(|&(start, _)| start <= at)].last().copied()
    }

    /// The offset in the source of a byte of the result, unless it is new.
    fn source_of(&self, at: u64) -> Option<u64> {
        let (start, node) = self.holder(at)?;
        let header_len = if node.kind() == NodeKind::Loose { 0 } else { 8 };
        match (at - start).checked_sub(header_len) {
            None => Some(node.offset()? + (at - start)),
            Some(within) => node.source_range().map(|range| range.start + within),
        }
    }
}

fn overlap(one: &Range<u64>, other: &Range<u64>) -> u64 {
    one.end.min(other.end).saturating_sub(one.start.max(other.start))
}

fn refusal(node: Node<'_>, message: String, remedy: Remedy) -> Error {
    Error::new(ErrorKind::Malformed, message).at(node).with_remedy(remedy)
}

/// Refuses `after`, the result of `tree`, if a plain reader gets less audio from it. Returns what else it no longer gets.
pub(crate) fn judge(tree: &Tree<'_>, after: &Tree<'_>, intent: Intent<'_>) -> Result<Vec<Finding>> {
    let (source, origins) = (File::of(tree)?, Origins::of(tree));
    let (old, new) = (source.read()?, File::of(after)?.read()?);
    let mut losses = Vec::from_iter(lost_audio(tree, source, [&old, &new], &origins, intent)?);
    let hidden = lost_chunks(tree, [&old, &new], &origins);
    if let Intent::Repair = intent {
        if !tree.options().is_forced() {
            require_content(tree, after, &new)?;
        }
        losses.extend(hidden.iter().cloned());
    }
    match losses.first().filter(|_| !tree.options().is_forced()) {
        None if matches!(intent, Intent::Repair) => Ok(losses),
        None => Ok([losses, hidden].concat()),
        Some(loss) => {
            let error = Error::new(ErrorKind::Malformed, format!("{}, so nothing is written", loss.message));
            Err(error.within(loss.path.clone(), loss.offset, None).with_remedy(Remedy::Force))
        }
    }
}

fn lost_audio(
    tree: &Tree<'_>,
    source: File<'_>,
    [old, new]: [&Plain; 2],
    origins: &Origins<'_>,
    intent: Intent<'_>,
) -> Result<Option<Finding>> {
    let (Some(played), Some(block_len)) = (old.audio.clone(), old.block_len) else { return Ok(None) };
    let is_edit = matches!(intent, Intent::Edit);
    let found = new.audio.clone().and_then(|audio| Some((origins.holder(audio.start - 1)?.1, audio)));
    let is_at = |node: &Node<'_>| node.offset() == Some(played.start - 8) && node.kind() != NodeKind::Loose;
    let is_new = |node: Node<'_>| node.kind() == NodeKind::Leaf && node.source_range().is_none();
    let is_named = tree.removed().any(|node| is_at(&node))
        || tree.nodes().any(|node| is_at(&node) && node.is_edited() && node.verdict() == Verdict::True)
        || found.as_ref().is_some_and(|&(node, _)| is_new(node) || !is_at(&node) && node.is_edited());
    if is_edit && (is_named || !new.is_wave || new.block_len.is_none()) {
        return Ok(None);
    }
    let kept: Vec<Range<u64>> = match (found.filter(|_| new.block_len.is_some()), intent) {
        (None, _) => Vec::new(),
        (Some((node, audio)), Intent::NewAudio(parts)) if audio.end - audio.start >= node.size() => parts
            .iter()
            .filter_map(|part| Some(part.payload_offset()?..part.payload_offset()? + part.size()))
            .collect(),
        (Some((node, audio)), _) => {
            let start = node
                .source_range()
                .map(|range| range.start)
                .or(node.payload_offset().filter(|_| !is_new(node)));
            Vec::from_iter(start.map(|start| start..start + node.size().min(audio.end - audio.start)))
        }
    };
    let mut lost = played.end - played.start - kept.iter().map(|range| overlap(range, &played)).sum::<u64>();
    if lost == 0 {
        return Ok(None);
    }
    // A size that is too large has a plain reader play the chunks behind the audio, and that is no loss.
    let rest =
        kept.iter().map(|range| range.end).filter(|end| played.contains(end)).max().unwrap_or(played.start)
            ..played.end;
    let mut identified = Vec::new();
    for node in tree.nodes().chain(tree.removed()).filter(|node| !is_at(node)) {
        identified.extend(identified_range(node, source, &rest)?);
    }
    identified.sort_by_key(|range| range.start);
    let mut counted = rest.start;
    for range in &identified {
        lost = lost.saturating_sub(overlap(range, &(counted..rest.end)));
        counted = counted.max(range.end);
    }
    let has_chunks = identified.iter().any(|range| overlap(range, &rest) > 0);
    let allowance = MAX_STRAY + block_len + if has_chunks { FEW_KILOBYTES } else { 0 };
    let message = format!("other programs would no longer play {lost} bytes of the audio");
    let place = tree.nodes().find(is_at).unwrap_or(tree.form());
    Ok((lost > allowance).then(|| Finding::new(codes::DROPPED, place, message)))
}

/// The bytes of the source that `node` shows to be no audio, if they reach into `within`. The source is asked, and not
/// recovery's verdict.
fn identified_range(node: Node<'_>, source: File<'_>, within: &Range<u64>) -> Result<Option<Range<u64>>> {
    let Some(at) = node.offset().filter(|&at| at < within.end) else { return Ok(None) };
    if node.kind() == NodeKind::Loose {
        let range = at..at + node.size();
        return Ok((overlap(&range, within) > 0 && signal_len(node)? == 0).then_some(range));
    }
    let (id, declared) = source.header(at)?;
    let is_audio = node.entry().is_some_and(|entry| entry.role() == Role::OpenEnded)
        && node.parent() == Some(node.tree().form());
    let is_known = node.kind() != NodeKind::Leaf || node.entry().is_some() && !is_audio;
    let size = match node.source_range() {
        _ if !id.eq_ignore_ascii_case(&node.id().0) && node.kind() != NodeKind::Form
            || node.offset() == node.tree().form().offset() =>
        {
            return Ok(None);
        }
        Some(_) | None if is_known && !node.is_edited() => node.size(),
        Some(_) if is_known || declared == node.size() => node.size(),
        None if is_known && at + 8 + declared <= node.tree().source_len() => declared.max(node.size()),
        None if is_known => node.size(),
        _ => return Ok(None),
    };
    Ok(Some(at..at + 8 + size + size % 2))
}

/// The chunks that a plain reader no longer reaches, or that were cut in two, though the operation did not remove them.
fn lost_chunks(tree: &Tree<'_>, [old, new]: [&Plain; 2], origins: &Origins<'_>) -> Vec<Finding> {
    let reached: HashMap<_, _> =
        new.chunks.iter().filter_map(|chunk| Some((origins.source_of(chunk.at)?, chunk))).collect();
    let removed: HashSet<_> =
        tree.removed().filter(|node| node.kind() != NodeKind::Loose).filter_map(Node::offset).collect();
    // Where new filler starts, which a repair makes of what it takes for no chunk.
    let fillers: HashSet<_> = tree
        .nodes()
        .filter(|&node| is_new_filler(node))
        .filter_map(|node| Some(node.source_range()?.start))
        .collect();
    let is_lost = |chunk: &&super::plain::Chunk| match reached.get(&chunk.at) {
        _ if !chunk.is_sure || chunk.size == 0 || removed.contains(&chunk.at) => false,
        Some(now) => {
            now.size + MAX_STRAY < chunk.size
                && fillers.contains(&(chunk.at + 8 + now.size.next_multiple_of(2)))
        }
        None => true,
    };
    let finding = |chunk: &super::plain::Chunk| {
        let message = format!("other programs would no longer find this {:?} whole", FourCC(chunk.id));
        Finding::located(codes::HIDDEN, tree.form().path(), Some(chunk.at), message)
    };
    // A form that no table describes has its own rules.
    old.chunks.iter().filter(|_| !tree.form().is_foreign()).filter(is_lost).map(finding).collect()
}

fn is_new_filler(node: Node<'_>) -> bool {
    node.id() == FourCC::JUNK
        && node.source_range().is_some_and(|range| Some(range.start) != node.payload_offset())
}

/// A repair must not make a well-formed file with nothing to play out of one whose header is destroyed.
fn require_content(tree: &Tree<'_>, after: &Tree<'_>, new: &Plain) -> Result<()> {
    let mut unidentified = Vec::new();
    for node in tree.nodes().filter(|&node| is_new_filler(node) && node.is::<Filler>()) {
        unidentified.extend(may_be_audio(node)?.then_some(node));
    }
    if new.is_wave {
        let audio =
            after.form().child(b"data").or(after.form().child(b"wavl")).filter(|audio| audio.size() > 0);
        let (what, bulk) = match (audio, new.block_len) {
            (Some(_), Some(_)) => return Ok(()),
            (Some(audio), None) => {
                ("format", tree.form().child(audio.name()).filter(|it| it.size() > FEW_KILOBYTES))
            }
            (None, _) => ("audio", unidentified.first().copied()),
        };
        let Some(bulk) = bulk else { return Ok(()) };
        let message =
            format!("the result would have no {what}, though {} bytes here may be audio", bulk.size());
        return Err(refusal(tree.form(), message, Remedy::RepairLike));
    }
    let Some(bulk) = unidentified.first() else { return Ok(()) };
    match crate::check::quick_check(after)?.iter().find(|finding| finding.code == codes::MISSING_CHUNK) {
        Some(missing) => {
            let message = format!(
                "{}, and {} bytes that may hold it would become filler",
                missing.message,
                bulk.size()
            );
            Err(refusal(tree.form(), message, Remedy::Force))
        }
        None => Ok(()),
    }
}
