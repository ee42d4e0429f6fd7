//! Chunks that should be unique but appear twice, as after a save in place that was killed. riffkit reads the first, and
//! many programs the last.

use std::collections::BTreeMap;

use riffkit_container::internal::methods::*;

use crate::check::must_be_unique;
use crate::{Finding, FourCC, Node, NodeHandle, NodeKind, Result, Tree, codes};

/// The sets of chunks that [must be unique](must_be_unique) but share an ID, each in the order of the source.
fn groups<'t>(chunks: impl Iterator<Item = Node<'t>>) -> impl Iterator<Item = Vec<Node<'t>>> {
    let mut by_id = BTreeMap::<FourCC, Vec<Node<'t>>>::new();
    chunks
        .filter(|chunk| chunk.offset().is_some() && chunk.kind() == NodeKind::Leaf)
        .for_each(|chunk| by_id.entry(chunk.id()).or_default().push(chunk));
    by_id.into_values().filter(|group| group.len() > 1 && must_be_unique(group[0])).map(|mut group| {
        group.sort_by_key(|chunk| chunk.offset());
        group
    })
}

/// The chunks that are the same as an earlier one, each with that one, before an edit.
pub(super) struct Duplicates(Vec<[NodeHandle; 2]>);

impl Duplicates {
    pub(super) fn of(tree: &Tree<'_>) -> Result<Self> {
        let mut twins = Vec::new();
        for group in groups(tree.form().children()) {
            for &later in &group[1..] {
                if later.size() == group[0].size() && later.bytes()? == group[0].bytes()? {
                    twins.push([group[0].handle(), later.handle()]);
                }
            }
        }
        Ok(Self(twins))
    }

    /// Repeats on each duplicate what the edit did to its first copy.
    pub(super) fn follow(self, tree: &mut Tree<'_>) -> Result<()> {
        for [first, later] in self.0 {
            let (old, twin) = (tree.node(first), tree.node(later));
            if twin.is_removed() || !old.is_removed() && !old.has_new_payload() {
                continue;
            }
            let successor =
                || tree.form().children().find(|it| it.offset() == old.offset() && it.id() == old.id());
            match if old.is_removed() { successor() } else { Some(old) } {
                Some(now) if now.bytes()? == twin.bytes()? => {}
                Some(now) => tree.set_bytes(later, now.bytes()?.into_owned())?,
                None => tree.remove(later)?,
            }
        }
        Ok(())
    }
}

/// A notice for each chunk that is as it was, though an earlier one of its kind has been changed or removed.
pub(super) fn left_behind(tree: &Tree<'_>) -> Vec<Finding> {
    let form = tree.form();
    let removed = tree.removed().filter(|chunk| chunk.parent() == Some(form));
    let is_untouched = |chunk: &Node<'_>| !chunk.is_removed() && !chunk.has_new_payload();
    let mut notices = Vec::new();
    for group in groups(form.children().chain(removed)).filter(|group| !is_untouched(&group[0])) {
        let is_replaced =
            group.iter().any(|chunk| !chunk.is_removed() && chunk.offset() == group[0].offset());
        notices.extend(group.into_iter().filter(is_untouched).map(|chunk| {
            match is_replaced {
                true => Finding::new(
                    codes::OUT_OF_DATE,
                    chunk,
                    "this further copy is as it was, and some programs read it",
                )
                .with_advice("Remove it with `riffkit chunk remove`."),
                false => Finding::new(
                    codes::OUT_OF_DATE,
                    chunk,
                    "the first copy is gone, and this further one now counts",
                )
                .with_advice("Do the same again, if this one is to change too."),
            }
        }));
    }
    notices
}
