//! Chunks that should stand once and stand again, as after a save in place that was killed.

use std::collections::{HashMap, HashSet};

use riffkit_container::internal::methods::*;

use crate::gate::stands_once;
use crate::wave::{attachments, parts};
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
    finding.with_remedy(
        Remedy::Repair,
        "Run `riffkit repair` to make it `JUNK`, or remove the other with `riffkit chunk remove`.",
    )
}

/// Each chunk too many. Those that a repair makes `JUNK` are marked: what riffkit reads stays as it is.
fn surplus(form: Node<'_>) -> Result<Vec<(Node<'_>, Finding)>> {
    // Each part of a recording may have its own.
    let is_split = parts::audio_chunks(form).nth(1).is_some();
    let of_parts =
        parts::audio_chunks(form).skip(1).any(|audio| audio.size() > 0).then(|| parts::remedy(form));
    let (mut first_decodes, mut all) = (HashMap::new(), Vec::new());
    for chunk in form.children().filter(|&chunk| is_of_audio(chunk) || stands_once(chunk)) {
        let (first, decodes) = first_decodes.entry(chunk.name()).or_insert((chunk, None));
        if *first == chunk {
            continue;
        }
        let may_go = !is_split
            && (chunk.id() == "fact" || !is_of_audio(chunk))
            && match *decodes {
                Some(decodes) => decodes,
                None => *decodes.insert(crate::check::payload_fault(*first)?.is_none()),
            };
        all.push((
            chunk,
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
            list,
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

pub(super) fn repair(tree: &mut Tree<'_>, form: NodeHandle, repairs: &mut Vec<Repair>) -> Result<()> {
    let mut retired = Vec::new();
    for (chunk, finding) in
        surplus(tree.node(form))?.into_iter().filter(|(_, it)| it.remedy() == Remedy::Repair)
    {
        let mut contents = tree.options().limits().reserve(chunk.size())?;
        chunk.extract(&mut contents)?;
        retired.push((chunk.handle(), NewChunk::bytes(FourCC::JUNK, contents)));
        repairs.push(Repair::new(finding, "kept as JUNK"));
    }
    retired.into_iter().try_for_each(|(chunk, filler)| tree.replace(chunk, filler).map(drop))
}
