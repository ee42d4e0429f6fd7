//! Pairs the children of two lists, in about linear time.

use std::collections::{HashMap, VecDeque};
use std::hash::{DefaultHasher, Hash, Hasher};

use crate::audio::digest::digest_of;
use crate::{FourCC, Node, NodeKind, Result};

type Name = (FourCC, bool);

fn name(node: Node<'_>) -> Name {
    (node.name(), node.kind() == NodeKind::Loose)
}

/// A hash of everything in a node. A collision would only give a poorer pairing.
fn fingerprint(node: Node<'_>) -> Result<u64> {
    let mut hasher = DefaultHasher::new();
    for part in std::iter::once(node).chain(node.descendants()) {
        (part.name(), digest_of(part)?).hash(&mut hasher);
    }
    Ok(hasher.finish())
}

/// For each of `before`, its partner in `after`: an equal chunk if there is one, or else the next of its name.
pub(super) fn partners(before: &[Node<'_>], after: &[Node<'_>]) -> Result<Vec<Option<usize>>> {
    let mut uses: HashMap<Name, [usize; 2]> = HashMap::new();
    for (side, nodes) in [before, after].into_iter().enumerate() {
        nodes.iter().for_each(|&node| uses.entry(name(node)).or_default()[side] += 1);
    }
    let (mut partners, mut is_free) = (vec![None; before.len()], vec![true; after.len()]);
    for by_content in [true, false] {
        // A name that leaves no choice spares reading the chunk, which may be all of the audio.
        let key = |node: Node<'_>| -> Result<_> {
            let has_choice = by_content && !matches!(uses[&name(node)], [1, 1] | [0, _] | [_, 0]);
            Ok((name(node), if has_choice { fingerprint(node)? } else { 0 }))
        };
        let mut waiting: HashMap<_, VecDeque<usize>> = HashMap::new();
        for (index, &node) in after.iter().enumerate().filter(|&(index, _)| is_free[index]) {
            waiting.entry(key(node)?).or_default().push_back(index);
        }
        for (partner, &node) in partners.iter_mut().zip(before).filter(|(partner, _)| partner.is_none()) {
            *partner = waiting.get_mut(&key(node)?).and_then(VecDeque::pop_front);
            partner.inspect(|&index| is_free[index] = false);
        }
    }
    Ok(partners)
}

/// Marks a longest run of partners that keep their order. The others are the ones that moved.
pub(super) fn in_order(partners: &[Option<usize>]) -> Vec<bool> {
    // The last item of the best run of each length, and each item's predecessor in its run.
    let (mut ends, mut previous) = (Vec::<usize>::new(), vec![None; partners.len()]);
    for (index, partner) in partners.iter().enumerate().filter(|(_, partner)| partner.is_some()) {
        let length = ends.partition_point(|&end| partners[end] < *partner);
        previous[index] = length.checked_sub(1).map(|shorter| ends[shorter]);
        ends.resize(ends.len().max(length + 1), 0);
        ends[length] = index;
    }
    let mut marks = vec![false; partners.len()];
    std::iter::successors(ends.last().copied(), |&index| previous[index])
        .for_each(|index| marks[index] = true);
    marks
}
