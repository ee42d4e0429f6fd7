//! Removes all metadata.

use riffkit_container::internal::Verdict;
use riffkit_container::internal::methods::*;

use crate::check::quick_check;
use crate::common::Filler;
use crate::{Finding, Node, NodeHandle, NodeKind, Remedy, Result, Strip, Tree, codes, gate};

/// Removes every chunk that only describes the content, at any depth and in every form, and the tags and litter outside
/// the forms. Of a WAVE file that leaves the format, `fact` and all of the audio. Returns the paths of what went;
/// [`Tree::notices`] names what had to stay though it may be private. Filler and loose bytes that may be audio stay too, and
/// so do unknown chunks while the form lacks one that it needs, unless the options are [forced](crate::Options::forced).
///
/// # Errors
/// If the file is damaged.
pub fn strip(tree: &mut Tree<'_>) -> Result<Vec<String>> {
    gate::edit_metadata(tree, |tree| {
        let mut plan = Plan { lacks_content: lacks_content(tree)?, ..Plan::default() };
        tree.top_level().try_for_each(|node| plan.add(node))?;
        plan.kept.into_iter().for_each(|notice| tree.notify(notice));
        let mut removed = Vec::new();
        for (chunk, path, blank) in plan.steps {
            match blank {
                Some(payload) if *tree.node(chunk).bytes()? == *payload => continue,
                Some(payload) => tree.set_bytes(chunk, payload)?,
                None => tree.remove(chunk)?,
            }
            removed.push(path);
        }
        Ok(removed)
    })
}

/// Whether the form's readers miss a chunk. One wrong letter in its ID makes it look like any other unknown chunk.
fn lacks_content(tree: &Tree<'_>) -> Result<bool> {
    let signs = [codes::MISSING_CHUNK, codes::UNEXPECTED_CHUNK, codes::INDEX_MISMATCH];
    Ok(!tree.options().is_forced() && quick_check(tree)?.iter().any(|finding| signs.contains(&finding.code)))
}

fn holds_unknown(node: Node<'_>) -> bool {
    let is_unknown = |chunk: Node<'_>| {
        chunk.kind() == NodeKind::Leaf
            && chunk.entry().is_none_or(|entry| entry.role().is_bulk() && !chunk.is::<Filler>())
    };
    std::iter::once(node).chain(node.descendants()).any(is_unknown)
}

#[derive(Default)]
struct Plan {
    /// What goes, or gets a blank payload. Paths count siblings, so all are taken before any goes.
    steps: Vec<(NodeHandle, String, Option<Vec<u8>>)>,
    kept: Vec<Finding>,
    lacks_content: bool,
}

impl Plan {
    fn add(&mut self, node: Node<'_>) -> Result<()> {
        match choose(node) {
            Strip::Keep => node.children().try_for_each(|child| self.add(child))?,
            Strip::Needed(why) => self.kept.push(Finding::new(codes::KEPT, node, why)),
            Strip::Blank(payload) => self.steps.push((node.handle(), node.path(), Some(payload))),
            _ if self.lacks_content && holds_unknown(node) => {
                let advice = "Correct its ID in a hex editor if it is. If not, `--force` or `riffkit chunk remove` takes it.";
                let notice = Finding::new(codes::KEPT, node, "the form lacks a chunk, and this may be it");
                self.kept.push(notice.with_remedy(Remedy::Force, advice));
            }
            _ => self.remove(node)?,
        }
        Ok(())
    }

    /// A list that holds what may be audio stays for that, and loses the rest.
    fn remove(&mut self, node: Node<'_>) -> Result<()> {
        if gate::may_be_audio(node)? {
            self.kept.push(gate::kept(node));
            return Ok(());
        }
        let (steps, kept) = (self.steps.len(), self.kept.len());
        node.children().try_for_each(|child| self.remove(child))?;
        if self.kept.len() == kept {
            self.steps.truncate(steps);
            self.steps.push((node.handle(), node.path(), None));
        }
        Ok(())
    }
}

fn choose(node: Node<'_>) -> Strip {
    match node.parent() {
        // Without a table for `INFO`, the default rules cannot know it.
        Some(form) if is_undescribed_info(node) && form.rules().uses_info() => Strip::Remove,
        Some(list) => list.rules().strip(node),
        None => match node.verdict() {
            Verdict::Trailing if node.is_foreign() => {
                Strip::Needed("no table describes the form, which may need these bytes")
            }
            Verdict::LeadingTag | Verdict::TrailingTag | Verdict::Trailing => Strip::Remove,
            _ => Strip::Keep,
        },
    }
}

fn is_undescribed_info(list: Node<'_>) -> bool {
    list.name() == "INFO"
        && list.parent().is_some_and(|form| form.kind() == NodeKind::Form)
        && list.children().next().is_some_and(|tag| tag.kind() == NodeKind::Leaf && tag.entry().is_none())
}
