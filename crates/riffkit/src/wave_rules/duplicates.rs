//! Finds and repairs duplicate chunks, as after a save in place that was killed.

use std::collections::{HashMap, HashSet};

use riffkit_chunks::wave::Id3;
use riffkit_container::internal::methods::*;

use crate::audio::parts;
use crate::check::{must_be_unique, payload_fault};
use crate::stores::markers::attachments;
use crate::{Finding, FourCC, NewChunk, Node, NodeHandle, NodeKind, Remedy, Repair, Result, Tree, codes};

/// The chunks that make up a part of the recording.
const OF_AUDIO: [&str; 4] = ["fmt ", "fact", "data", "wavl"];

fn is_of_audio(chunk: Node<'_>) -> bool {
    OF_AUDIO.iter().any(|name| chunk.name() == *name)
}

fn finding(chunk: Node<'_>) -> Finding {
    Finding::new(codes::DUPLICATE_CHUNK, chunk, format!("there is an earlier {:?}", chunk.name()))
}

fn repairable(finding: Finding) -> Finding {
    finding.with_remedy(Remedy::Repair, "Run `riffkit repair`, or remove one with `riffkit chunk remove`.")
}

/// Each duplicate chunk, after the first of its kind, with its finding.
fn surplus(form: Node<'_>) -> Result<Vec<([Node<'_>; 2], Finding)>> {
    // Each part of a recording may have its own.
    let is_split = parts::audio_chunks(form).nth(1).is_some();
    let of_parts =
        parts::audio_chunks(form).skip(1).any(|audio| audio.size() > 0).then(|| parts::remedy(form));
    let (mut firsts, mut all) = (HashMap::new(), Vec::new());
    for chunk in form.children().filter(|&chunk| is_of_audio(chunk) || must_be_unique(chunk)) {
        let first = *firsts.entry(chunk.name()).or_insert(chunk);
        if first == chunk {
            continue;
        }
        let may_go =
            !is_split && (chunk.id() == "fact" || !is_of_audio(chunk)) && first.kind() == NodeKind::Leaf;
        all.push((
            [first, chunk],
            match of_parts.filter(|_| is_of_audio(chunk)) {
                // Nobody must be told to remove audio, or what says how it is stored.
                Some((remedy, advice)) => finding(chunk).with_remedy(remedy, advice),
                None if may_go => repairable(finding(chunk)),
                None => finding(chunk),
            },
        ));
    }
    all.extend(superseded_labels(form)?.map(|list| {
        (
            [list; 2],
            repairable(Finding::new(
                codes::DUPLICATE_CHUNK,
                list,
                "a later 'adtl' replaces all that it holds",
            )),
        )
    }));
    Ok(all)
}

/// The first of two `adtl` lists, if the second has a text for everything that it has one for.
fn superseded_labels(form: Node<'_>) -> Result<Option<Node<'_>>> {
    let mut lists = form.children().filter(|list| list.name() == "adtl" && list.kind() == NodeKind::List);
    let (Some(first), Some(_)) = (lists.next(), lists.next()) else { return Ok(None) };
    let (own, later): (Vec<_>, Vec<_>) =
        attachments(form)?.into_iter().partition(|(_, chunk)| chunk.parent() == Some(first));
    let later: HashSet<_> = later.iter().map(|&(id, chunk)| (id, chunk.id())).collect();
    let is_replaced =
        |&(id, chunk): &(u32, Node<'_>)| chunk.id() != "file" && later.contains(&(id, chunk.id()));
    Ok((!own.is_empty() && own.len() == first.children().count() && own.iter().all(is_replaced))
        .then_some(first))
}

pub(super) fn check(form: Node<'_>, findings: &mut Vec<Finding>) -> Result<()> {
    surplus(form).map(|all| findings.extend(all.into_iter().map(|(_, finding)| finding)))
}

/// ffmpeg, libsndfile and exiftool show the last copy, so that is the one that stays. It takes the place of the first, where
/// the programs look that stop at the audio. Of ID3 tags, the first is the one that is shown.
pub(super) fn repair(tree: &mut Tree<'_>, form: NodeHandle, repairs: &mut Vec<Repair>) -> Result<()> {
    let surplus =
        surplus(tree.node(form))?.into_iter().filter(|(_, finding)| finding.remedy() == Remedy::Repair);
    let surplus: Vec<_> = surplus.map(|(pair, finding)| (pair.map(Node::handle), finding)).collect();
    for ([first, later], finding) in surplus {
        let (mut retired, kept) = (contents(tree.node(later))?, contents(tree.node(first))?);
        let is_tag = tree.node(later).is::<Id3>();
        let action = if retired == kept {
            "kept as JUNK"
        } else if is_tag || payload_fault(tree.node(later))?.is_some() {
            "it differs from the first, which stays; kept as JUNK"
        } else {
            tree.set_bytes(first, std::mem::replace(&mut retired, kept))?;
            "it differs from the first, and takes its place; the first is kept as JUNK"
        };
        tree.replace(later, NewChunk::bytes(FourCC::JUNK, retired))?;
        repairs.push(Repair::new(finding, action));
    }
    Ok(())
}

fn contents(chunk: Node<'_>) -> Result<Vec<u8>> {
    let mut contents = chunk.tree().options().limits().reserve(chunk.size())?;
    chunk.extract(&mut contents).map(|()| contents)
}
