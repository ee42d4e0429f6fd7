//! The one gate of law 6. An operation is let through harmlessly if it can be, and refused only otherwise. Whatever it
//! does unasked becomes one of the tree's notices.
//!
//! [`edit`] and [`edit_metadata`] surround each editing function, [`convert`] starts each conversion, and [`review`] is
//! the last step before any save, which also covers edits made through the methods of [`Tree`].

use std::collections::HashSet;

use riffkit_container::internal::Verdict;
use riffkit_container::internal::methods::*;

use crate::check::quick_check;
use crate::{
    Error, ErrorKind, Finding, FourCC, NewChunk, Node, NodeHandle, NodeKind, Place, Remedy, Result, Role,
    Severity, Tree, codes,
};

/// The chunk in which `repair` wraps an APE or ID3v1 tag. Their readers look at the end of the file.
pub(crate) const END_TAG: FourCC = FourCC::new("tag");

/// Lets `change` edit the tree, and then restores what each form that it touched requires.
pub(crate) fn edit<'a, T>(tree: &mut Tree<'a>, change: impl FnOnce(&mut Tree<'a>) -> Result<T>) -> Result<T> {
    admit(tree)?;
    let result = change(tree)?;
    let forms: Vec<_> = edited_forms(tree.top_level()).into_iter().map(Node::handle).collect();
    forms.into_iter().try_for_each(|form| tree.node(form).rules().tidy(tree, form))?;
    keep_tag_last(tree).map(|()| result)
}

/// The innermost first, found without entering what is as it was.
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
            Verdict::Stale | Verdict::Overlong | Verdict::Unfilled | Verdict::Streamed
        );
        let is_harmless = |finding: &Finding| match finding.code {
            codes::FOREIGN_LAYOUT => node.verdict() == Verdict::True || is_outside(node),
            codes::LEADING_TAG => true,
            codes::DS64_MISSING => false,
            code => code.severity() < Severity::Error || node.parent().is_none() && is_outer_size,
        };
        if let Some(finding) = node.findings().find(|finding| !is_harmless(finding)) {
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
    finding.severity() == Severity::Error || crate::wave::ABOUT_AUDIO.contains(&finding.code)
}

/// What a summary of the file must not pass over: sizes that were guessed, and audio that readers leave out.
pub fn doubts(tree: &Tree<'_>) -> Vec<Finding> {
    let left_out = crate::wave::parts::forms(tree).flat_map(crate::wave::parts::left_out);
    let own = tree.nodes().filter(|node| node.element().is_none());
    own.flat_map(Node::findings).filter(is_damage).chain(left_out).collect()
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

/// Reads what an edited tree would write, and adds to its [notices](Tree::notices): damage in the source, faults that
/// the edits bring in, and chunks that moved where offsets are unknown. Every save of a [`Document`](crate::Document)
/// does this; call it yourself before [`Tree::write_to`].
///
/// # Errors
/// If the tree cannot be written, or its audio would no longer be read as it is now.
pub fn review(tree: &mut Tree<'_>) -> Result<()> {
    if !tree.is_edited() {
        return Ok(());
    }
    keep_tag_last(tree)?;
    let notices = {
        let after = tree.reread()?;
        let mut notices = Vec::from_iter(moved_in_foreign_form(tree, &after));
        // A repair has listed what it found, and has read its own result.
        if !tree.is_mended() && !tree.is_reloaded() {
            require_same_audio(tree, &after)?;
            notices.extend(old_and_new_faults(tree, &after)?);
        }
        notices
    };
    let mut all = tree.notices().to_vec();
    let told = all.len();
    add_untold(&mut all, notices);
    all.drain(told..).for_each(|notice| tree.notify(notice));
    Ok(())
}

/// Adds those of `more` that are about another chunk or of another kind.
pub(crate) fn add_untold(findings: &mut Vec<Finding>, more: Vec<Finding>) {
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
    Ok(old.chain(new).chain(crate::wave::Shown::of(original.form())?.lost_in(after.form())?).collect())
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
