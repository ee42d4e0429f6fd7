//! Everything that is wrong or unusual in a file.

pub(crate) mod codes;
mod dates;
mod digest;
pub(crate) mod format;
mod wave;

use std::collections::HashSet;

pub use digest::check_digest;
pub(crate) use digest::{DigestOrder, digest_of, digest_order};
pub(crate) use wave::{ds64_fault, fact_fault, order_fault};

use crate::common::InfoText;
use crate::{ErrorKind, Finding, Node, NodeKind, Result, Tree, codes as all};
use riffkit_container::internal::methods::*;

/// Every finding, in file order: structure, payloads that do not decode, and the rules of each form.
/// Bulk data is not read; [`wave::check_digest`](crate::wave::check_digest) does that.
///
/// # Errors
/// If the source cannot be read.
pub fn check(tree: &Tree<'_>) -> Result<Vec<Finding>> {
    let (mut findings, mut unknown) = (crate::wave::unfinished::findings(tree)?, HashSet::new());
    for node in tree.nodes() {
        findings.extend(node.findings());
        match (node.kind(), node.entry()) {
            (NodeKind::Form, _) => {
                if node.name() == "WAVE" {
                    wave::check(node, &mut findings)?;
                }
                node.rules().check(node, &mut findings)?;
            }
            (NodeKind::Leaf, None) if unknown.insert(node.id()) => {
                findings.push(Finding::new(
                    all::UNKNOWN_CHUNK,
                    node,
                    format!("no table describes {:?}", node.id()),
                ));
            }
            (_, Some(entry)) if !entry.role().is_bulk() => findings.extend(payload_fault(node)?),
            _ => {}
        }
    }
    findings.sort_by_key(|finding| finding.offset.unwrap_or(u64::MAX));
    Ok(findings)
}

/// What is wrong with the payload of a typed chunk.
pub(crate) fn payload_fault(node: Node<'_>) -> Result<Option<Finding>> {
    let Some(entry) = node.entry() else { return Ok(None) };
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
