//! Sizes, pads and loose bytes, in any form.

use std::ops::Range;

use riffkit_container::internal::methods::*;
use riffkit_container::internal::{Verdict, pad};

use crate::check::structure_faults;
use crate::gate::END_TAG;
use crate::{
    Container, Finding, FourCC, NewChunk, Node, NodeHandle, NodeKind, Place, Repair, Result, Tree, codes,
    unsupported,
};

enum Action {
    /// Left to [`Tree::normalize`].
    Normalize,
    Drop,
    /// Its bytes become filler in its place.
    Fill,
    /// Its bytes become a chunk with this ID at the end of this form.
    Adopt(FourCC, NodeHandle),
    /// It is a tag that must go on ending the file: it becomes a chunk that needs no pad, at the end of this form.
    Wrap(NodeHandle),
    /// Its bytes are the rest of this `data` chunk.
    Extend(NodeHandle),
}

/// The bytes of a node in the source, with its header but not its pad.
fn range(node: Node<'_>) -> Range<u64> {
    node.offset().unwrap_or(0)..node.payload_offset().map_or(0, |start| start + node.size())
}

pub(super) fn repair(tree: &mut Tree<'_>) -> Result<Vec<Repair>> {
    let (mut repairs, mut actions) = (Vec::new(), Vec::new());
    let (mut form, mut filled) = (tree.form(), None);
    for node in tree.nodes() {
        if node.parent().is_none() && node.kind() == NodeKind::Form {
            form = node;
        }
        if node.element().is_some()
            || filled.is_some_and(|filled| node.ancestors().any(|ancestor| ancestor == filled))
        {
            continue;
        }
        for finding in structure_faults(node) {
            let Some((action, done)) = choose(node, &finding, form)? else { continue };
            repairs.push(Repair::new(finding, done));
            if !matches!(action, Action::Normalize) {
                filled = Some(node);
                actions.push((node.handle(), range(node), action));
                break;
            }
        }
    }
    widen(tree, actions.len() as u64, &mut repairs)?;
    for (node, range, action) in actions {
        match action {
            Action::Normalize | Action::Drop => {}
            Action::Fill => {
                tree.replace(node, NewChunk::from_source(FourCC::JUNK, range))?;
                continue;
            }
            Action::Adopt(id, form) => {
                _ = tree.insert(Place::EndOf(form), NewChunk::from_source(id, range))?;
            }
            Action::Wrap(form) => {
                let tag = tree.node(node).bytes()?;
                let payload = [pad(tag.len() as u64), &tag].concat();
                _ = tree.insert(Place::EndOf(form), NewChunk::bytes(END_TAG, payload))?;
            }
            Action::Extend(data) => {
                let start = tree.node(data).payload_offset().unwrap_or(0);
                tree.replace(data, NewChunk::from_source(b"data", start..range.end))?;
            }
        }
        tree.remove(node)?;
    }
    tree.mend_sizes()?;
    Ok(repairs)
}

/// What to do about a finding, and how to say it. `form` is the one at the top of the file that the node is in or beside.
fn choose(node: Node<'_>, finding: &Finding, form: Node<'_>) -> Result<Option<(Action, &'static str)>> {
    let mut head = [0; 8];
    let head = &mut head[..if node.kind() == NodeKind::Loose { node.size().min(8) as usize } else { 0 }];
    node.read_at(0, head)?;
    let is_end_tag = head.starts_with(b"TAG") || head.starts_with(b"APETAGEX");
    Ok(Some(match finding.code {
        codes::FOREIGN_LAYOUT | codes::AUDIO_UNFINISHED => return Ok(None),
        codes::STRAY_BYTES if is_end_tag && range(node).end == range(form).end => {
            (Action::Wrap(form.handle()), "wrapped in a 'tag ' chunk")
        }
        codes::BAD_ID if node.name().is_printable() || node.parent().is_none() || node.offset().is_none() => {
            return Ok(None);
        }
        codes::SLACK if head.iter().all(|&byte| byte == 0) => (Action::Drop, "removed them"),
        codes::BAD_ID
        | codes::LIST_TOO_SHORT
        | codes::SLACK
        | codes::ZERO_RUN
        | codes::STRAY_BYTES
        | codes::LEFTOVERS => (Action::Fill, "kept as JUNK"),
        codes::LEADING_TAG | codes::TRAILING_TAG if head.starts_with(b"ID3") => {
            (Action::Adopt(FourCC::new("id3"), form.handle()), "moved into an 'id3 ' chunk")
        }
        codes::TRAILING_TAG => (Action::Wrap(form.handle()), "wrapped in a 'tag ' chunk"),
        codes::TRAILING_BYTES => {
            match form.children().last().filter(|_| node.verdict() == Verdict::Unfinished) {
                Some(data) => (Action::Extend(data.handle()), "recovered as audio"),
                None => (Action::Adopt(FourCC::JUNK, form.handle()), "kept as JUNK"),
            }
        }
        codes::DS64_MISSING => {
            (Action::Normalize, if node == node.tree().form() { "made it whole" } else { "made it RIFF" })
        }
        _ => (Action::Normalize, "corrected"),
    }))
}

/// Gives the file the `ds64` that it lacks, or will need once `additions` chunks are added.
fn widen(tree: &mut Tree<'_>, additions: u64, repairs: &mut Vec<Repair>) -> Result<()> {
    let others: u64 = tree
        .top_level()
        .filter(|node| node.kind() == NodeKind::Form && *node != tree.form())
        .map(Node::size)
        .sum();
    let is_large = tree.written_len() - others + 16 * additions + 64 >= u32::MAX.into();
    match tree.container() {
        container if repairs.iter().any(|repair| repair.finding.code == codes::DS64_MISSING) => {
            tree.set_container(container)
        }
        _ if repairs.is_empty() || !is_large => Ok(()),
        Container::Rifx => Err(unsupported("the file is over 4 GiB, and RF64 has no big-endian form")),
        Container::Riff => {
            let finding = Finding::new(codes::SIZE_WRAPPED, tree.form(), "the file is too large for RIFF");
            repairs.push(Repair::new(finding, "made it RF64"));
            tree.set_container(Container::Rf64)?;
            crate::audio::ds64::count_frames(tree)
        }
        _ => Ok(()),
    }
}
