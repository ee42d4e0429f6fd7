//! Everything that is wrong or unusual in a file.

pub(crate) mod codes;
mod digest;

use std::collections::HashSet;

pub(crate) use digest::{DigestOrder, digest_of, digest_of_source, digest_order, mismatch};
pub use digest::{DigestState, check_digest, digest_state, embed_digest};
use riffkit_container::internal::methods::*;

use crate::common::InfoText;
use crate::{ErrorKind, Finding, Node, NodeKind, Remedy, Result, Severity, Strip, Tree, codes as all};

/// A check on the way to a save decodes no payload larger than this.
const QUICK_PAYLOAD: u64 = 1 << 20;

const REPAIR_LIKE: &str = "Run `riffkit repair --like GOOD.wav`, with a whole file from the same recorder.";

/// Every finding, in file order: structure, payloads that do not decode, and the rules of each form. A finding advises
/// a repair only if one would mend it. Of bulk data at most a little is read; see
/// [`wave::check_digest`](crate::wave::check_digest).
///
/// # Errors
/// If the source cannot be read.
pub fn check(tree: &Tree<'_>) -> Result<Vec<Finding>> {
    let findings = findings(tree, u64::MAX)?;
    let is_lost_header = |finding: &Finding| {
        finding.code == all::MISSING_CHUNK
            && tree.form().name() == "WAVE"
            && finding.offset == tree.form().offset()
    };
    if !findings.iter().any(|finding| finding.remedy() == Remedy::Repair || is_lost_header(finding)) {
        return Ok(findings);
    }
    let left = match left_by_repair(tree) {
        Err(error) if error.kind() == ErrorKind::Io => return Err(error),
        left => left.map_err(|error| error.remedy()),
    };
    let mut has_audio = tree.form().child(b"data").is_some_and(|data| data.size() > 0);
    let lacks_chunk = findings.iter().any(is_lost_header);
    for chunk in tree.form().children().filter(|chunk| lacks_chunk && chunk.entry().is_none()) {
        has_audio = has_audio || crate::gate::may_be_audio(chunk)?;
    }
    let advise = |finding: Finding| match &left {
        _ if is_lost_header(&finding) && has_audio => finding.with_remedy(Remedy::RepairLike, REPAIR_LIKE),
        Err(Remedy::RepairLike) if finding.remedy() == Remedy::Repair || is_lost_header(&finding) => {
            finding.with_remedy(Remedy::RepairLike, REPAIR_LIKE)
        }
        _ if finding.remedy() != Remedy::Repair => finding,
        Err(Remedy::Join) => finding.with_remedy(Remedy::Join, all::AUDIO_LEFT_OUT.advice()),
        Ok(left) if !left.contains(&finding.code) => finding,
        _ if finding.severity() == Severity::Error => {
            finding.with_advice("It cannot be mended without a guess. Restore the file from another copy.")
        }
        _ => finding.with_remedy(
            Remedy::Nothing,
            "Nothing: it cannot be mended without a guess, and most programs accept it.",
        ),
    };
    Ok(findings.into_iter().map(advise).collect())
}

/// Tries a repair on a copy of the headers.
fn left_by_repair(tree: &Tree<'_>) -> Result<HashSet<crate::Code>> {
    let mut trial = if tree.is_edited() { tree.reread() } else { tree.original() }?;
    crate::repair::rehearse(&mut trial)?;
    Ok(quick_check(&trial.reread()?)?.into_iter().map(|finding| finding.code).collect())
}

/// As [`check`], in little memory and with each code's usual advice.
pub(crate) fn quick_check(tree: &Tree<'_>) -> Result<Vec<Finding>> {
    findings(tree, QUICK_PAYLOAD)
}

fn findings(tree: &Tree<'_>, max_payload: u64) -> Result<Vec<Finding>> {
    let (mut findings, mut unknown) = (Vec::new(), HashSet::new());
    #[cfg(feature = "bnd")]
    let mut names = crate::bnd::Names::default();
    for node in tree.nodes() {
        #[cfg(feature = "bnd")]
        let first = findings.len();
        findings.extend(structure_faults(node));
        match (node.kind(), node.entry()) {
            (NodeKind::Form, _) => {
                #[cfg(feature = "bnd")]
                riffkit_chunks::bnd::check(node, &mut findings)?;
                node.all_rules().iter().try_for_each(|rules| rules.check(node, &mut findings))?
            }
            // Outside a bundle, a compound file's group has no struct, but is known.
            (NodeKind::Leaf, None) if cfg!(feature = "bnd") && node.id() == "CGRP" => {}
            (NodeKind::Leaf, None) if unknown.insert(node.id()) => {
                findings.push(Finding::new(
                    all::UNKNOWN_CHUNK,
                    node,
                    format!("no table describes {:?}", node.id()),
                ));
            }
            (_, Some(entry))
                if !entry.role().is_bulk() && node.payload_len() <= max_payload && !node.is_foreign() =>
            {
                findings.extend(payload_fault(node)?)
            }
            _ => {}
        }
        #[cfg(feature = "bnd")]
        names.add_to(&mut findings[first..], node)?;
    }
    findings.sort_by_key(|finding| finding.offset.unwrap_or(u64::MAX));
    Ok(findings)
}

/// What is wrong with a node's header, size and pad, as far as the form's readers mind it.
pub(crate) fn structure_faults(node: Node<'_>) -> impl Iterator<Item = Finding> {
    let is_skipped = move |list: Node<'_>| {
        list.kind() == NodeKind::List
            && list.findings().next().is_none()
            && list.size().is_multiple_of(2)
            && list.rules().strip(list) == Strip::Remove
            && node.next_sibling().is_none()
    };
    node.findings().map(move |finding| match finding.code {
        all::STRAY_BYTES if node.parent().is_some_and(is_skipped) => Finding::new(
            all::LEFTOVERS,
            node,
            format!("{} bytes that are no chunk end the list", node.size()),
        ),
        _ => finding,
    })
}

/// What is wrong with the payload of a typed chunk.
pub(crate) fn payload_fault(node: Node<'_>) -> Result<Option<Finding>> {
    let Some(entry) = node.entry().filter(|_| !crate::tags::is_short_cart(node)) else { return Ok(None) };
    let payload = match node.bytes() {
        Err(error) if error.kind() == ErrorKind::Limit => {
            return Ok(Some(Finding::new(all::UNDECODABLE, node, error.message())));
        }
        other => other?,
    };
    Ok(match entry.decode_any(&payload, node.tree().container().endian()) {
        Err(error) => Some(Finding::new(
            all::UNDECODABLE,
            node,
            format!("it is no `{}`: {}", entry.name(), error.message()),
        )),
        // Only the standard tags, whose IDs are upper case, must end in a NUL.
        Ok(_)
            if node.is::<InfoText>()
                && !payload.contains(&0)
                && !node.id().0.iter().any(u8::is_ascii_lowercase) =>
        {
            Some(Finding::new(all::TEXT_UNTERMINATED, node, "no NUL ends the text"))
        }
        Ok(_) => None,
    })
}
