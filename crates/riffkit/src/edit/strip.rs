//! Removes all metadata.

use riffkit_container::internal::Verdict;
use riffkit_container::internal::methods::*;

use crate::{Finding, Node, NodeKind, Result, Strip, Tree, codes, gate};

/// Removes every chunk that only describes the content, at any depth and in every form, and the tags and litter outside
/// the forms. Of a WAVE file that leaves the format, `fact` and all of the audio. Returns the paths of what went;
/// [`Tree::notices`] names what had to stay though it may be private.
///
/// # Errors
/// If the file is damaged.
pub fn strip(tree: &mut Tree<'_>) -> Result<Vec<String>> {
    gate::edit_metadata(tree, |tree| {
        let mut steps = Vec::new();
        tree.top_level().for_each(|node| plan(node, &mut steps));
        // Paths count siblings, so all are taken before any goes.
        let steps: Vec<_> =
            steps.into_iter().map(|(node, step)| (node.handle(), node.path(), step)).collect();
        let mut removed = Vec::new();
        for (chunk, path, step) in steps {
            match step {
                Strip::Needed(why) => {
                    tree.notify(Finding::located(codes::KEPT, path, tree.node(chunk).offset(), why));
                    continue;
                }
                Strip::Blank(payload) if *tree.node(chunk).bytes()? == *payload => continue,
                Strip::Blank(payload) => tree.set_bytes(chunk, payload)?,
                _ => tree.remove(chunk)?,
            }
            removed.push(path);
        }
        Ok(removed)
    })
}

fn plan<'t>(node: Node<'t>, steps: &mut Vec<(Node<'t>, Strip)>) {
    let step = match node.parent() {
        // Without a table for `INFO`, the default rules cannot know it.
        Some(form) if is_undescribed_info(node) && form.rules().uses_info() => Strip::Remove,
        Some(list) => list.rules().strip(node),
        None => match node.verdict() {
            Verdict::Trailing if node.is_foreign() => {
                Strip::Needed("no table describes the form, which may need these bytes")
            }
            Verdict::Trailing if node.may_be_audio() => {
                Strip::Needed("these bytes may be audio; `riffkit chunk remove` takes them, if they are not")
            }
            Verdict::LeadingTag | Verdict::TrailingTag | Verdict::Trailing => Strip::Remove,
            _ => Strip::Keep,
        },
    };
    match step {
        Strip::Keep => node.children().for_each(|child| plan(child, steps)),
        step => steps.push((node, step)),
    }
}

fn is_undescribed_info(list: Node<'_>) -> bool {
    list.name() == "INFO"
        && list.parent().is_some_and(|form| form.kind() == NodeKind::Form)
        && list.children().next().is_some_and(|tag| tag.kind() == NodeKind::Leaf && tag.entry().is_none())
}
