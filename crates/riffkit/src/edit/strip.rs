//! Removes all metadata.

use riffkit_container::internal::Verdict;
use riffkit_container::internal::methods::*;

use crate::{Finding, Node, NodeHandle, NodeKind, Result, Strip, Tree, codes, gate};

/// Removes every chunk that only describes the content, at any depth and in every form, and the tags and litter outside
/// the forms. Of a WAVE file that leaves the format, `fact` and all of the audio. Returns the paths of what went;
/// [`Tree::notices`] names what had to stay though it may be private. Filler and loose bytes that may be audio stay too,
/// unless the options are [forced](crate::Options::forced).
///
/// # Errors
/// If the file is damaged.
pub fn strip(tree: &mut Tree<'_>) -> Result<Vec<String>> {
    gate::edit_metadata(tree, |tree| {
        let mut plan = Plan::default();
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

#[derive(Default)]
struct Plan {
    /// What goes, or gets a blank payload. Paths count siblings, so all are taken before any goes.
    steps: Vec<(NodeHandle, String, Option<Vec<u8>>)>,
    kept: Vec<Finding>,
}

impl Plan {
    fn add(&mut self, node: Node<'_>) -> Result<()> {
        match choose(node) {
            Strip::Keep => node.children().try_for_each(|child| self.add(child))?,
            Strip::Needed(why) => self.kept.push(Finding::new(codes::KEPT, node, why)),
            Strip::Blank(payload) => self.steps.push((node.handle(), node.path(), Some(payload))),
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
