//! Checks that a write loses nothing, before it is saved. An operation is made harmless where that is possible, and
//! refused otherwise. Whatever it does unasked becomes one of the tree's notices.
//!
//! [`edit`] and its variants wrap each editing function, and [`convert`] starts each conversion. Then the result is checked:
//! by [`review`] before any save, which also covers edits made through the methods of [`Tree`], and by [`judge`] after each
//! round of a repair and before new audio is written.

mod audio;
mod duplicates;
mod loose;
mod origins;
mod plain;
mod result;
mod review;

use std::collections::HashSet;

use duplicates::Duplicates;
pub(crate) use loose::{Account, kept, may_be_audio, may_be_silence};
pub(crate) use result::judge;
pub(crate) use review::add_new_findings;
pub use review::review;
use riffkit_container::internal::Verdict;
use riffkit_container::internal::methods::*;

use crate::audio::{ABOUT_AUDIO, parts};
use crate::check::{quick_check, structure_faults};
use crate::{
    Error, Finding, FourCC, NewChunk, Node, NodeHandle, NodeKind, Place, Remedy, Result, Severity, Tree,
    codes,
};

/// What an operation means to change, so that the gate does not count it as a loss.
#[derive(Clone, Copy)]
pub(crate) enum Intent<'a> {
    /// The caller has named the chunks that are new, changed or gone.
    Edit,
    /// The structure becomes what recovery has read.
    Repair,
    /// These chunks, which have left the tree, are encoded into the new audio.
    NewAudio(&'a [Node<'a>]),
}

/// The chunk in which `repair` wraps an APE or ID3v1 tag. Their readers look at the end of the file.
pub(crate) const END_TAG: FourCC = FourCC::new("tag");

/// Lets `change` edit the tree. It may not drop what may be audio, and what it does to a chunk is done to its copies too.
pub(crate) fn edit<'a, T>(tree: &mut Tree<'a>, change: impl FnOnce(&mut Tree<'a>) -> Result<T>) -> Result<T> {
    edit_named(tree, |tree| {
        let (account, duplicates) = (Account::open(tree), Duplicates::of(tree)?);
        let result = change(tree)?;
        duplicates.follow(tree)?;
        account.close(tree).map(|()| result)
    })
}

/// Lets `change` edit what the caller has named, and then restores what each form that it touched requires.
pub(crate) fn edit_named<'a, T>(
    tree: &mut Tree<'a>,
    change: impl FnOnce(&mut Tree<'a>) -> Result<T>,
) -> Result<T> {
    admit(tree)?;
    let result = change(tree)?;
    let forms: Vec<_> = edited_forms(tree.top_level()).into_iter().map(Node::handle).collect();
    forms.into_iter().try_for_each(|form| tree.node(form).rules().tidy(tree, form))?;
    keep_tag_last(tree).map(|()| result)
}

/// The edited forms, innermost first. Unedited nodes are not entered.
fn edited_forms<'t>(nodes: impl Iterator<Item = Node<'t>>) -> Vec<Node<'t>> {
    let (mut forms, mut pending) = (Vec::new(), nodes.filter(|node| node.is_edited()).collect::<Vec<_>>());
    while let Some(node) = pending.pop() {
        forms.extend(Some(node).filter(|node| node.kind() == NodeKind::Form));
        pending.extend(node.children().filter(|child| child.is_edited()));
    }
    forms.reverse();
    forms
}

/// As [`edit`], where riffkit chooses the chunks' places. A form that no table describes may hold offsets, so filler
/// takes the place of what goes or changes size there, and nothing else moves.
pub(crate) fn edit_metadata<'a, T>(
    tree: &mut Tree<'a>,
    change: impl FnOnce(&mut Tree<'a>) -> Result<T>,
) -> Result<T> {
    let form = tree.form();
    let foreign = form.children().take_while(|_| form.is_foreign());
    let before: Vec<_> = foreign.map(|chunk| (chunk.handle(), chunk.size())).collect();
    edit(tree, |tree| {
        let result = change(tree)?;
        keep_places(tree, &before).map(|()| result)
    })
}

fn keep_places(tree: &mut Tree<'_>, before: &[(NodeHandle, u64)]) -> Result<()> {
    let form = tree.form().handle();
    let present: HashSet<_> = tree.form().children().take(before.len()).map(Node::handle).collect();
    // The nearest later chunk that must stay where it is.
    let mut anchor = None;
    for &(chunk, size) in before.iter().rev() {
        let is_present = present.contains(&chunk);
        if is_present && tree.node(chunk).size() == size {
            anchor = Some(chunk);
        } else if let Some(next) = anchor {
            let mut zeros = tree.options().limits().reserve(size)?;
            zeros.resize(size as usize, 0);
            anchor = Some(tree.insert(Place::Before(next), NewChunk::bytes(FourCC::JUNK, zeros))?);
            if is_present {
                tree.move_to(chunk, Place::EndOf(form))?;
            }
        }
    }
    Ok(())
}

/// Refuses a file whose structure had to be guessed, since an edit would make the guess permanent.
pub(crate) fn admit(tree: &Tree<'_>) -> Result<()> {
    for node in tree.nodes().filter(|node| node.element().is_none()) {
        // Sound chunks tell where a form ends whatever its own size says, and what is outside it stays outside.
        let is_outer_size = matches!(
            node.verdict(),
            Verdict::Stale | Verdict::Overlong | Verdict::Unfilled | Verdict::Streamed | Verdict::Truncated
        );
        let is_harmless = |finding: &Finding| match finding.code {
            codes::FOREIGN_LAYOUT => node.verdict() == Verdict::True || is_outside(node),
            codes::LEADING_TAG => true,
            codes::DS64_MISSING => false,
            code => code.severity() < Severity::Error || node.parent().is_none() && is_outer_size,
        };
        if let Some(finding) = structure_faults(node).find(|finding| !is_harmless(finding)) {
            return Err(refusal(finding, "an edit"));
        }
    }
    Ok(())
}

fn is_outside(node: Node<'_>) -> bool {
    node.parent().is_none() && node.kind() == NodeKind::Loose
}

fn refusal(mut finding: Finding, operation: &str) -> Error {
    let (reason, remedy) = match finding.code {
        codes::FOREIGN_LAYOUT => (": no table describes this form", Remedy::Other),
        _ => ("", Remedy::Repair),
    };
    finding.message += &format!(", so {operation} is not safe{reason}");
    Error::from(finding).with_remedy(remedy)
}

/// Lets a conversion start, and returns the damage to pass on.
pub(crate) fn convert(tree: &Tree<'_>, rewrites_samples: bool) -> Result<Vec<Finding>> {
    admit_conversion(tree, rewrites_samples)?;
    Ok(quick_check(tree)?.into_iter().filter(is_damage).collect())
}

/// A conversion reads a damaged file as a reader does, but one that `rewrites_samples` would leave unfinished audio behind
/// in the old encoding.
pub(crate) fn admit_conversion(tree: &Tree<'_>, rewrites_samples: bool) -> Result<()> {
    for node in tree.nodes().filter(|node| node.verdict() != Verdict::True) {
        let is_barred = |finding: &Finding| match finding.code {
            codes::AUDIO_UNFINISHED => rewrites_samples,
            // An element is touched only by a new byte order.
            code => {
                code == codes::FOREIGN_LAYOUT
                    && !is_outside(node)
                    && (rewrites_samples || node.element().is_none())
            }
        };
        if let Some(finding) = node.findings().find(is_barred) {
            return Err(refusal(finding, "this conversion"));
        }
    }
    Ok(())
}

/// Whether whoever uses the file's content must know of this: it is an error, or samples are left out or may be wrong.
pub fn is_damage(finding: &Finding) -> bool {
    finding.severity() == Severity::Error || ABOUT_AUDIO.contains(&finding.code)
}

/// What a summary of the file must not pass over: sizes that were guessed, and audio that readers leave out.
pub fn doubts(tree: &Tree<'_>) -> Vec<Finding> {
    let left_out = parts::forms(tree).flat_map(parts::left_out);
    let own = tree.nodes().filter(|node| node.element().is_none());
    own.flat_map(structure_faults).filter(is_damage).chain(left_out).collect()
}

/// Moves a wrapped tag behind the chunks that were added after it.
pub(crate) fn keep_tag_last(tree: &mut Tree<'_>) -> Result<()> {
    let Some(form) = tree.top_level().last().filter(|form| form.is_edited() && !form.is_foreign()) else {
        return Ok(());
    };
    let rest: Vec<_> = form.children().skip_while(|chunk| chunk.id() != END_TAG).collect();
    match rest[..] {
        [tag, _, ..] if rest[1..].iter().all(|later| later.is_edited()) => {
            tree.move_to(tag.handle(), Place::EndOf(form.handle()))
        }
        _ => Ok(()),
    }
}
