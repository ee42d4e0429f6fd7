//! Finds everything that is wrong or unusual in a file.

use std::collections::HashSet;

use riffkit_container::internal::methods::*;

use crate::common::InfoText;
use crate::stores::records::is_short_cart;
use crate::{ErrorKind, Finding, Node, NodeKind, Result, Strip, Tree, codes};

/// A check on the way to a save decodes no payload larger than this.
const QUICK_PAYLOAD: u64 = 1 << 20;

/// As [`findings`], in little memory.
pub(crate) fn quick_check(tree: &Tree<'_>) -> Result<Vec<Finding>> {
    findings(tree, QUICK_PAYLOAD)
}

/// Every finding in file order, with its code's usual advice. No payload over `max_payload` bytes is decoded.
pub(crate) fn findings(tree: &Tree<'_>, max_payload: u64) -> Result<Vec<Finding>> {
    let (mut findings, mut unknown, mut elements) = (Vec::new(), HashSet::new(), Vec::new());
    let is_known = |id| tree.form().all_rules().iter().any(|rules| rules.knows(id));
    for node in tree.nodes() {
        let first = findings.len();
        findings.extend(structure_faults(node));
        match (node.kind(), node.entry()) {
            (NodeKind::Form, _) => {
                node.all_rules().iter().try_for_each(|rules| rules.check(node, &mut findings))?
            }
            (NodeKind::Leaf, None) if unknown.insert(node.id()) && !is_known(node.id()) => {
                let message = format!("no table describes {:?}", node.id());
                findings.push(Finding::new(codes::UNKNOWN_CHUNK, node, message));
            }
            (_, Some(entry))
                if !entry.role().is_bulk() && node.payload_len() <= max_payload && !node.is_foreign() =>
            {
                findings.extend(payload_fault(node)?)
            }
            _ => {}
        }
        if let Some(element) = findings.get(first).and_then(|_| node.element()) {
            elements.resize(first, None);
            elements.resize(findings.len(), Some(element));
        }
    }
    name_elements(
        elements.into_iter().zip(&mut findings).filter_map(|(node, it)| Some((node?, it))).collect(),
    )?;
    findings.sort_by_key(|finding| finding.offset.unwrap_or(u64::MAX));
    Ok(findings)
}

/// Lets each form that holds whole files say which of them each finding is in.
fn name_elements(mut findings: Vec<(Node<'_>, &mut Finding)>) -> Result<()> {
    for run in findings.chunk_by_mut(|one, other| one.0.parent() == other.0.parent()) {
        let Some((group, form)) = run[0].0.parent().zip(run[0].0.ancestors().nth(1)) else { continue };
        form.all_rules().iter().try_for_each(|rules| rules.name_elements(group, run))?;
    }
    Ok(())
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
        codes::STRAY_BYTES if node.parent().is_some_and(is_skipped) => Finding::new(
            codes::LEFTOVERS,
            node,
            format!("{} bytes that are no chunk end the list", node.size()),
        ),
        _ => finding,
    })
}

/// What is wrong with the payload of a typed chunk.
pub(crate) fn payload_fault(node: Node<'_>) -> Result<Option<Finding>> {
    let Some(entry) = node.entry().filter(|_| !is_short_cart(node)) else { return Ok(None) };
    let payload = match node.bytes() {
        Err(error) if error.kind() == ErrorKind::Limit => {
            return Ok(Some(Finding::new(codes::UNDECODABLE, node, error.message())));
        }
        other => other?,
    };
    Ok(match entry.decode_any(&payload, node.tree().container().endian()) {
        Err(error) => Some(Finding::new(
            codes::UNDECODABLE,
            node,
            format!("it is no `{}`: {}", entry.name(), error.message()),
        )),
        // Only the standard tags, whose IDs are upper case, must end in a NUL.
        Ok(_)
            if node.is::<InfoText>()
                && !payload.contains(&0)
                && !node.id().0.iter().any(u8::is_ascii_lowercase) =>
        {
            Some(Finding::new(codes::TEXT_UNTERMINATED, node, "no NUL ends the text"))
        }
        Ok(_) => None,
    })
}

/// Whether a chunk of a form's top level is metadata that readers take from one chunk only.
pub(crate) fn must_be_unique(chunk: Node<'_>) -> bool {
    chunk.kind() == NodeKind::Leaf
        && chunk.entry().is_some_and(|entry| !entry.role().is_bulk())
        && chunk.id() != "DISP"
        && chunk.rules().is_metadata(chunk)
}
