//! Chunk paths, such as `WAVE/adtl/labl[2]`.

use std::collections::{BTreeSet, HashMap};
use std::sync::{Mutex, PoisonError};

use riffkit_core::internal::methods::*;

use super::{Node, NodeKind, TOP, Tree};
use crate::FourCC;

const LOOSE: &str = "(bytes)";

/// What siblings share when a rank is needed to tell them apart. Loose bytes have no name.
fn key(node: Node<'_>) -> Option<FourCC> {
    (node.kind() != NodeKind::Loose).then(|| node.name())
}

impl Tree<'_> {
    /// The node at a path such as `INFO/INAM`, `WAVE/fmt` or `adtl/labl[2]`.
    ///
    /// Each step is a list's type or a chunk's ID; trailing blanks may be left out, and `\xNN` stands for any byte.
    /// `[N]` picks the Nth sibling of that name, counting from 1. The first form's own name is optional.
    pub fn find(&self, path: &str) -> Option<Node<'_>> {
        let steps = || path.split('/').filter(|step| !step.is_empty());
        steps().next()?;
        steps().try_fold(self.form(), step).or_else(|| steps().try_fold(Node::new(self, TOP), step))
    }
}

/// Each slot's rank among its siblings of the same name. It is worked out a list at a time, and only when asked for, so
/// that paths stay cheap between edits.
#[derive(Default)]
pub(super) struct Ranks(Mutex<(Vec<u32>, BTreeSet<u32>)>);

impl Ranks {
    pub(super) fn forget(&mut self, list: u32) {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner).1.remove(&list);
    }

    fn of(&self, node: Node<'_>) -> u32 {
        let (ranks, counted_lists) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        ranks.resize(node.tree.slots.len(), 1);
        if counted_lists.insert(node.slot().parent) {
            let mut seen = HashMap::new();
            for sibling in Node::new(node.tree, node.slot().parent).children() {
                ranks[sibling.index() as usize] =
                    *seen.entry(key(sibling)).and_modify(|count| *count += 1).or_insert(1);
            }
        }
        ranks[node.index() as usize]
    }
}

fn step<'t>(parent: Node<'t>, step: &str) -> Option<Node<'t>> {
    let (name, rank) = match step.strip_suffix(']').and_then(|rest| rest.rsplit_once('[')) {
        Some((name, rank)) => (name, rank.parse::<usize>().ok()?),
        None => (step, 1),
    };
    let wanted = if name == LOOSE { None } else { Some(name.parse().ok()?) };
    parent.children().filter(|&child| key(child) == wanted).nth(rank.checked_sub(1)?)
}

impl Node<'_> {
    /// Its path, as [`Tree::find`] reads it. Safe to show in a terminal.
    pub fn path(self) -> String {
        let mut path = self.parent().map_or_else(String::new, |parent| parent.path() + "/");
        path += &key(self).map_or_else(|| LOOSE.to_owned(), FourCC::segment);
        match self.tree.ranks.of(self) {
            1 => path,
            rank => format!("{path}[{rank}]"),
        }
    }
}
