//! The last step before a save.

use std::collections::HashSet;

use riffkit_container::internal::Verdict;
use riffkit_container::internal::methods::*;

use super::{Intent, duplicates, is_damage, judge, keep_tag_last};
use crate::check::quick_check;
use crate::{Error, ErrorKind, Finding, Node, Remedy, Result, Role, Severity, Tree, codes};

/// Reads what an edited tree would write, and adds to its [notices](Tree::notices): damage in the source, faults that
/// the edits bring in, and chunks that moved where offsets are unknown. Every save of a [`Document`](crate::Document)
/// does this; call it yourself before [`Tree::write_to`].
///
/// # Errors
/// If the tree cannot be written, or riffkit or other programs would no longer read its audio as they do now.
pub fn review(tree: &mut Tree<'_>) -> Result<()> {
    if !tree.is_edited() {
        return Ok(());
    }
    keep_tag_last(tree)?;
    let notices = {
        let after = tree.reread()?;
        let mut notices = Vec::from_iter(moved_in_foreign_form(tree, &after));
        notices.extend(judge(tree, &after, Intent::Edit)?);
        notices.extend(duplicates::left_behind(tree));
        // A repair has listed what it found.
        if !tree.is_mended() && !tree.is_reloaded() {
            require_same_audio(tree, &after)?;
            notices.extend(old_and_new_faults(tree, &after)?);
        }
        notices
    };
    let mut all = tree.notices().to_vec();
    let told = all.len();
    add_new_findings(&mut all, notices);
    all.drain(told..).for_each(|notice| tree.notify(notice));
    Ok(())
}

/// Adds each of `more`, unless `findings` has one with the same code and path.
pub(crate) fn add_new_findings(findings: &mut Vec<Finding>, more: Vec<Finding>) {
    let told: HashSet<_> = findings.iter().map(|finding| (finding.code, finding.path.clone())).collect();
    findings.extend(more.into_iter().filter(|finding| !told.contains(&(finding.code, finding.path.clone()))));
}

fn require_same_audio(tree: &Tree<'_>, after: &Tree<'_>) -> Result<()> {
    let is_audio = |node: &Node<'_>| {
        node.verdict() == Verdict::Unfinished
            || node.entry().is_some_and(|entry| entry.role() == Role::OpenEnded)
    };
    // A form that went in as bytes may bring audio of its own.
    let mut read = after.nodes().filter(is_audio).map(Node::size);
    match tree.nodes().filter(is_audio).find(|audio| !read.any(|size| size == audio.size())) {
        Some(audio) => {
            let message = "after this edit, its end would be read in another place";
            Err(Error::new(ErrorKind::Malformed, message).at(audio).with_remedy(Remedy::Repair))
        }
        None => Ok(()),
    }
}

fn old_and_new_faults(tree: &Tree<'_>, after: &Tree<'_>) -> Result<Vec<Finding>> {
    // A tree that was built from nothing has no source, and may be meant to be odd.
    let original = match tree.original() {
        Err(error) if error.kind() == ErrorKind::NotRiff => return Ok(Vec::new()),
        original => original?,
    };
    let old = quick_check(&original)?;
    let mut new = quick_check(after)?;
    let remaining: HashSet<_> = new.iter().map(|finding| finding.code).collect();
    let mut known: HashSet<_> = old.iter().map(|finding| finding.code).collect();
    new.retain(|finding| finding.severity() > Severity::Note && known.insert(finding.code));
    for fault in &mut new {
        // Saving in place may put the chunk elsewhere.
        (fault.offset, fault.message) = (None, format!("the file now has this fault: {}", fault.message));
    }
    let old = old.into_iter().filter(is_damage).map(|mut fault| {
        if remaining.contains(&fault.code) {
            return fault;
        }
        fault.message += "; the result no longer shows this";
        fault.with_remedy(Remedy::Nothing, "Nothing.")
    });
    Ok(old
        .chain(new)
        .chain(crate::recording::HiddenValues::of(original.form())?.added_in(after.form())?)
        .collect())
}

fn moved_in_foreign_form(tree: &Tree<'_>, after: &Tree<'_>) -> Option<Finding> {
    let has_moved = |(old, new): &(Node<'_>, Node<'_>)| {
        old.offset().is_some()
            && old.offset() != new.offset()
            && !(old.is_edited() || old.verdict() == Verdict::TrailingTag)
    };
    let mut pairs = tree.nodes().zip(after.nodes()).take_while(|_| tree.form().is_foreign());
    let (moved, _) = pairs.find(has_moved)?;
    Some(Finding::new(codes::OFFSETS_UNKNOWN, moved, "it has moved, and no table says what points at it"))
}
