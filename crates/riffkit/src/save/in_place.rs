//! Plans the writes of an in-place save.
//!
//! A new chunk is first written as filler, then given its ID; only then does the old one become filler. A torn ID is
//! just an unknown chunk, so a reader sees the old chunk, the new one, or both.

use std::collections::{HashMap, HashSet};

use super::filler::{Run, filler_header};
use crate::{Error, FourCC, Node, NodeKind, Result, Tree, edit, unsupported};
use riffkit_container::internal::methods::*;

/// The most that is moved out of the way at the end of a file.
const MAX_TRAILER: u64 = 1 << 20;

/// One write. It must be on the disk before the next begins.
#[derive(Clone, Debug)]
pub struct Step {
    /// Where.
    pub offset: u64,
    /// What.
    pub bytes: Vec<u8>,
}

fn refuse(why: &str) -> Error {
    unsupported(format!("{why}, so the file cannot be saved in place; save it normally"))
}

/// The writes that turn the file `original` into one with the chunks of `edited`, which was read from it.
pub fn plan_in_place(original: &Tree<'_>, edited: &Tree<'_>) -> Result<Vec<Step>> {
    edit::require_sound(original)?;
    let (added, retired) = changes(original, edited)?;
    let container = original.container();
    let mut last_of_name = HashMap::<FourCC, (usize, u64)>::new();
    for chunk in original.form().children() {
        let (count, end) = last_of_name.entry(chunk.name()).or_default();
        (*count, *end) = (*count + 1, chunk.offset().unwrap_or(0));
    }
    let mut uses = HashMap::<FourCC, usize>::new();
    edited.form().children().for_each(|chunk| *uses.entry(chunk.name()).or_default() += 1);

    let (mut steps, mut runs, mut tail) = (Vec::new(), Run::all(original.form()), Vec::new());
    let end = original.form().payload_offset().unwrap_or(0) + original.form().size().next_multiple_of(2);
    let mut placed = Vec::new();
    for chunk in added {
        let mut payload = original.options().limits().reserve(chunk.size() + 1)?;
        chunk.extract(&mut payload)?;
        payload.resize(payload.len().next_multiple_of(2), 0);
        // Among chunks of one name the order decides, so a new one must follow the others.
        let (count, last) = last_of_name.entry(chunk.name()).or_default();
        let earliest = if *count > 1 || uses[&chunk.name()] > 1 { *last } else { 0 };
        let carved = runs.iter_mut().find_map(|run| {
            let start = run.start().filter(|&start| start > earliest)?;
            Some((start, run.carve(chunk.size() as u32, container)?))
        });
        *last = match carved {
            Some((start, carving)) => {
                steps.extend(carving);
                steps.push(Step { offset: start + 8, bytes: payload });
                start
            }
            None => {
                let start = end + tail.len() as u64;
                tail.extend([filler_header(container, chunk.size()), payload].concat());
                start
            }
        };
        placed.push((chunk, *last));
    }
    if !tail.is_empty() {
        steps.extend(append(original, tail)?);
    }
    // Labels are there before their cue points, and outlast them.
    placed.reverse();
    placed.sort_by_key(|(chunk, _)| chunk.kind() == NodeKind::Leaf);
    steps.extend(placed.into_iter().map(|(chunk, offset)| Step { offset, bytes: chunk.id().0.into() }));
    let mut retired: Vec<_> =
        retired.into_iter().filter_map(|chunk| Some((chunk, chunk.offset()?))).collect();
    retired.sort_by_key(|(chunk, _)| chunk.kind() != NodeKind::Leaf);
    steps.extend(retired.iter().map(|&(_, offset)| Step { offset, bytes: FourCC::JUNK.0.into() }));
    // What was removed must not stay readable.
    for (chunk, offset) in retired {
        let mut bytes = original.options().limits().reserve(chunk.size())?;
        bytes.resize(chunk.size() as usize, 0);
        steps.push(Step { offset: offset + 8, bytes });
    }
    Ok(steps)
}

/// The chunks of the form's top level that must be written, and those that must go.
fn changes<'o, 'e>(original: &'o Tree<'_>, edited: &'e Tree<'_>) -> Result<(Vec<Node<'e>>, Vec<Node<'o>>)> {
    let outside = |tree: &Tree<'_>| {
        tree.top_level()
            .map(|node| (node.offset(), node.is_edited() && node != tree.form()))
            .collect::<Vec<_>>()
    };
    if edited.is_reloaded() {
        return Err(refuse("a repair has rebuilt it"));
    }
    if original.container() != edited.container() || outside(original) != outside(edited) {
        return Err(refuse("the container, or something outside the first form, has changed"));
    }
    let mut changed_names = HashSet::new();
    let (added, kept): (Vec<_>, Vec<_>) = edited.form().children().partition(|chunk| {
        if chunk.is_edited() {
            changed_names.insert(chunk.name());
        }
        changed_names.contains(&chunk.name())
    });
    let kept: HashSet<_> = kept.into_iter().filter_map(Node::offset).collect();
    let is_retired = |chunk: &Node<'_>| !chunk.offset().is_some_and(|offset| kept.contains(&offset));
    let retired: Vec<_> = original.form().children().filter(is_retired).collect();
    for chunks in [&added, &retired] {
        let is_fixed = |&&chunk: &&Node<'_>| {
            matches!(chunk.kind(), NodeKind::Loose | NodeKind::Form) || !chunk.rules().may_move(chunk)
        };
        if let Some(&chunk) = chunks.iter().find(is_fixed) {
            return Err(refuse("this cannot move").at(chunk));
        }
    }
    Ok((added, retired))
}

/// Adds `tail`, which is all filler, to the end of the form.
fn append(original: &Tree<'_>, mut tail: Vec<u8>) -> Result<Vec<Step>> {
    let (form, container) = (original.form(), original.container());
    let start = form.payload_offset().unwrap_or(0);
    let mut after = original.top_level().skip_while(|&node| node != form).skip(1);
    let trailer = after.next();
    let is_blocked = trailer.is_some_and(|node| node.kind() != NodeKind::Loose || node.size() > MAX_TRAILER)
        || after.next().is_some();
    // Behind empty audio, a trailer that is half overwritten would be taken for samples.
    let is_fragile = |last: Node<'_>| {
        last.kind() == NodeKind::Loose || (trailer.is_some() && last.size() == 0 && last.is_bulk())
    };
    if is_blocked || form.children().last().is_some_and(is_fragile) {
        return Err(refuse("no filler has room, and the form cannot grow"));
    }
    if form.size() % 2 == 1 {
        tail.insert(0, 0);
    }
    let mut steps = Vec::new();
    if let Some(trailer) = trailer {
        // The copy must be whole before the original is overwritten, so the two cannot overlap.
        if let Some(lacking @ 1..) = (trailer.size() + 2).checked_sub(tail.len() as u64) {
            let size = lacking.next_multiple_of(2);
            tail.extend([filler_header(container, size), vec![0; size as usize]].concat());
        }
        steps.push(Step {
            offset: start + form.size() + tail.len() as u64,
            bytes: trailer.bytes()?.into_owned(),
        });
    }
    let size = form.size() + tail.len() as u64;
    steps.push(Step { offset: start + form.size(), bytes: tail });
    if container.is_64_bit() {
        steps.push(Step { offset: start + 12, bytes: size.to_le_bytes().into() });
    } else if size >= u32::MAX.into() {
        return Err(refuse("the form would pass 4 GiB"));
    }
    if !container.is_64_bit() || form.declared_size() != u32::MAX {
        steps.push(Step {
            offset: start - 4,
            bytes: container.size_field(size.try_into().unwrap_or(u32::MAX)).into(),
        });
    }
    Ok(steps)
}
