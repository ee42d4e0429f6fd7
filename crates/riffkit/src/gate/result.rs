//! Compares what a plain reader gets from the source with what it gets from the result.

use std::collections::{HashMap, HashSet};

use riffkit_container::internal::chunk_len;
use riffkit_container::internal::methods::*;

use super::loose::{FEW_KILOBYTES, may_be_audio, may_be_silence};
use super::origins::{Origins, is_new_filler};
use super::plain::{Chunk, File, MAX_STRAY, Plain};
use super::{Intent, audio};
use crate::check::quick_check;
use crate::{Error, ErrorKind, Finding, FourCC, Node, NodeKind, Remedy, Result, Tree, codes};

/// Refuses `after`, the result of `tree`, if a plain reader gets less from it. Returns the losses that are let through.
pub(crate) fn judge(tree: &Tree<'_>, after: &Tree<'_>, intent: Intent<'_>) -> Result<Vec<Finding>> {
    let (source, origins) = (File::of(tree)?, Origins::of(tree));
    let (old, new) = (source.read()?, File::of(after)?.read()?);
    let lost_audio = audio::lost(tree, source, [&old, &new], &origins, intent)?;
    let lost_chunks = lost_chunks(tree, [&old, &new], &origins);
    if !tree.options().is_forced() {
        let is_repair = matches!(intent, Intent::Repair);
        if let Some(loss) = lost_audio.as_ref().or(lost_chunks.first().filter(|_| is_repair)) {
            let error = Error::new(ErrorKind::Malformed, loss.message.clone());
            let remedy = if loss.remedy() == Remedy::Join { Remedy::Join } else { Remedy::Force };
            return Err(error.within(loss.path.clone(), loss.offset, None).with_remedy(remedy));
        }
        if is_repair {
            require_content(tree, after, &new)?;
        }
    }
    Ok(lost_audio.into_iter().chain(lost_chunks).collect())
}

/// The chunks that a plain reader no longer reaches, or that were cut in two, though the operation did not remove them.
fn lost_chunks(tree: &Tree<'_>, [old, new]: [&Plain; 2], origins: &Origins<'_>) -> Vec<Finding> {
    // A form that no table describes has its own rules.
    if tree.form().is_foreign() {
        return Vec::new();
    }
    let reached: HashMap<_, _> =
        new.chunks.iter().filter_map(|chunk| Some((origins.source_of(chunk.at)?, chunk.size))).collect();
    let removed: HashSet<_> =
        tree.removed().filter(|node| node.kind() != NodeKind::Loose).filter_map(Node::offset).collect();
    let fillers: HashSet<_> = tree
        .nodes()
        .filter(|&node| is_new_filler(node))
        .filter_map(|node| Some(node.source_range()?.start))
        .collect();
    let is_lost = |chunk: &&Chunk| match reached.get(&chunk.at) {
        _ if !chunk.is_sure || chunk.size == 0 || removed.contains(&chunk.at) => false,
        // A list is as whole as its chunks are.
        Some(_) if chunk.id == *b"LIST" => false,
        Some(size) => size + MAX_STRAY < chunk.size && fillers.contains(&(chunk.at + chunk_len(*size))),
        None => true,
    };
    let finding = |chunk: &Chunk| {
        let message = format!("other programs would no longer find this {:?} whole", FourCC(chunk.id));
        Finding::located(codes::HIDDEN, tree.form().path(), Some(chunk.at), message)
    };
    old.chunks.iter().filter(is_lost).map(finding).collect()
}

/// A repair must not make a well-formed file with nothing to play out of one whose header is destroyed.
fn require_content(tree: &Tree<'_>, after: &Tree<'_>, new: &Plain) -> Result<()> {
    let refusal =
        |message, remedy| Err(Error::new(ErrorKind::Malformed, message).at(tree.form()).with_remedy(remedy));
    let audio =
        [b"data", b"wavl"].into_iter().find_map(|name| after.form().child(name)).map_or(0, Node::size);
    if new.is_wave && audio > 0 {
        let message = format!("the result would have no format for its {audio} bytes of audio");
        return if new.block_len.is_none() && audio > FEW_KILOBYTES {
            refusal(message, Remedy::RepairLike)
        } else {
            Ok(())
        };
    }
    let mut unplaced = 0;
    for node in tree.nodes().filter(|node| node.kind() == NodeKind::Leaf && node.element().is_none()) {
        // In another form, a chunk that has lost its list is unknown where it stands.
        let counts = if is_new_filler(node) {
            may_be_silence(node) || may_be_audio(node)?
        } else {
            !new.is_wave && node.entry().is_none()
        };
        unplaced += if counts { node.size() } else { 0 };
    }
    if new.is_wave && unplaced > 0 {
        return refusal(
            format!("the result would have no audio, though {unplaced} bytes may be audio"),
            Remedy::RepairLike,
        );
    }
    let findings = if unplaced > FEW_KILOBYTES { quick_check(after)? } else { Vec::new() };
    match findings
        .iter()
        .find(|finding| finding.code == codes::MISSING_CHUNK && finding.remedy() != Remedy::Repair)
    {
        Some(missing) => refusal(
            format!("{}, and {unplaced} bytes that may hold it would be set aside", missing.message),
            Remedy::Force,
        ),
        None => Ok(()),
    }
}
