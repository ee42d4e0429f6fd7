//! What the forms' rules share. A form surveys a file once, and both `check` and `repair` work from that list of
//! faults, so repair is advised exactly where it has something to do.

use std::collections::BTreeMap;
use std::ops::Bound;

use riffkit_container::internal::methods::*;
use riffkit_container::{
    Code, Finding, FourCC, NewChunk, Node, NodeHandle, Payload, Place, Remedy, Repair, Result, Strip, Tree,
    codes,
};

/// Advises a repair for a finding whose code does not always have one.
pub(crate) fn repairable(finding: Finding) -> Finding {
    finding.with_remedy(Remedy::Repair, "Run `riffkit repair`.")
}

type Mend = Box<dyn FnOnce(&mut Tree<'_>) -> Result<()>>;

/// A finding, and how to mend it where that takes no guess.
pub(crate) struct Fault {
    finding: Finding,
    mend: Option<(&'static str, Mend)>,
}

impl Fault {
    /// `action` says what `mend` does. It runs after the mends of earlier faults.
    pub(crate) fn mend(
        &mut self,
        action: &'static str,
        mend: impl FnOnce(&mut Tree<'_>) -> Result<()> + 'static,
    ) {
        self.mend = Some((action, Box::new(mend)));
    }

    /// Mends it by changing a chunk's fields.
    pub(crate) fn correct<T: Payload>(&mut self, chunk: Node<'_>, change: impl FnOnce(&mut T) + 'static) {
        let chunk = chunk.handle();
        self.mend("corrected", move |tree| update(tree, chunk, change));
    }

    /// Mends it by cutting a chunk to `len` bytes.
    pub(crate) fn cut(&mut self, chunk: Node<'_>, len: u64) {
        let chunk = chunk.handle();
        self.mend("removed the surplus", move |tree| tree.truncate(chunk, len));
    }

    /// Mends it by hiding a chunk from readers. Its bytes stay.
    pub(crate) fn retire(&mut self, chunk: Node<'_>) {
        let chunk = chunk.handle();
        self.mend("kept as JUNK", move |tree| {
            let mut contents = Vec::new();
            tree.node(chunk).extract(&mut contents)?;
            tree.replace(chunk, NewChunk::bytes(FourCC::JUNK, contents)).map(drop)
        });
    }

    /// Mends it by [sorting](sort) a list.
    pub(crate) fn sort(&mut self, list: Node<'_>, rank: fn(Node<'_>) -> usize) {
        let list = list.handle();
        self.mend("corrected", move |tree| sort(tree, list, rank));
    }

    pub(crate) fn advise(&mut self, advice: &'static str) {
        self.finding = self.finding.clone().with_advice(advice);
    }
}

/// The faults of one form.
#[derive(Default)]
pub(crate) struct Faults(Vec<Fault>);

impl Faults {
    pub(crate) fn add(&mut self, code: Code, node: Node<'_>, message: impl Into<String>) -> &mut Fault {
        let index = self.0.len();
        self.0.push(Fault { finding: Finding::new(code, node, message), mend: None });
        &mut self.0[index]
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Adds each of `names` that the list lacks.
    pub(crate) fn require(&mut self, list: Node<'_>, names: &[&[u8; 4]]) {
        for name in names.iter().filter(|&&name| list.child(name).is_none()) {
            self.add(codes::MISSING_CHUNK, list, format!("there is no '{}'", name.escape_ascii()));
        }
    }

    /// Adds a chunk if this repair has set aside the bytes directly behind it, and they are its own after all. `size` is given
    /// its size with them, and says how many bytes it holds.
    pub(crate) fn rejoin(&mut self, chunk: Node<'_>, size: impl Fn(u64) -> Option<u64>) {
        let filler = chunk.next_sibling().filter(|next| next.id() == FourCC::JUNK && next.has_new_payload());
        let Some((own, filler, rest)) =
            filler.and_then(|it| Some((chunk.source_range()?, it.handle(), it.source_range()?)))
        else {
            return;
        };
        let is_adjacent = (own.end..=own.end + 1).contains(&rest.start);
        if let Some(size) = is_adjacent.then(|| size(rest.end - own.start)).flatten() {
            let (id, handle) = (chunk.id(), chunk.handle());
            let message = format!("it holds {size} bytes, but its size says {}", chunk.size());
            self.add(codes::SIZE_TOO_SMALL, chunk, message).mend(
                "gave it the bytes behind it",
                move |tree| {
                    tree.remove(filler)?;
                    tree.replace(handle, NewChunk::from_source(id, own.start..own.start + size)).map(drop)
                },
            );
        }
    }

    /// Adds a header whose count of `what` is not the number that is there.
    pub(crate) fn compare_count(
        &mut self,
        header: Node<'_>,
        what: &str,
        said: u32,
        found: u32,
    ) -> Option<&mut Fault> {
        let message = || format!("it counts {said} {what}, but there are {found}");
        (said != found).then(|| self.add(crate::codes::COUNT_MISMATCH, header, message()))
    }

    /// Adds the first chunk of a list that stands behind one of a higher rank.
    pub(crate) fn require_order(&mut self, list: Node<'_>, rank: fn(Node<'_>) -> usize) {
        let mut pairs = chunks(list).zip(chunks(list).skip(1));
        if let Some((early, late)) = pairs.find(|&(early, late)| rank(early) > rank(late)) {
            let message = format!("readers expect it ahead of {:?}", early.name());
            self.add(codes::CHUNK_ORDER, late, message).sort(list, rank);
        }
    }

    pub(crate) fn report(self, findings: &mut Vec<Finding>) {
        findings.extend(self.0.into_iter().map(|fault| match fault.mend {
            Some(_) => repairable(fault.finding),
            None => fault.finding,
        }));
    }

    pub(crate) fn repair(self, tree: &mut Tree<'_>, repairs: &mut Vec<Repair>) -> Result<()> {
        for Fault { finding, mend } in self.0 {
            if let Some((action, mend)) = mend {
                mend(tree)?;
                repairs.push(Repair::new(repairable(finding), action));
            }
        }
        Ok(())
    }
}

/// Implements `Rules::check` and `Rules::repair` with a function that gives a form's [`Faults`]. The check
/// covers the container too.
#[allow(unused_macros)]
macro_rules! check_and_repair {
    ($survey:path) => {
        fn check(
            &self,
            form: riffkit_container::Node<'_>,
            findings: &mut Vec<riffkit_container::Finding>,
        ) -> riffkit_container::Result<()> {
            findings.extend($crate::containers::container_fault(form));
            $survey(form).map(|faults| faults.report(findings))
        }

        fn repair(
            &self,
            tree: &mut riffkit_container::Tree<'_>,
            form: riffkit_container::NodeHandle,
            repairs: &mut Vec<riffkit_container::Repair>,
        ) -> riffkit_container::Result<()> {
            $survey(tree.node(form))?.repair(tree, repairs)
        }
    };
}

#[allow(unused_imports)]
pub(crate) use check_and_repair;

/// A list's chunks, without the one that belongs to RF64.
pub(crate) fn chunks(list: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    list.children().filter(|chunk| chunk.id() != "ds64" && chunk.kind() != riffkit_container::NodeKind::Loose)
}

pub(crate) fn is_named(chunk: Node<'_>, names: &[&str]) -> bool {
    names.iter().any(|name| chunk.name() == *name)
}

/// A chunk's place among `names`; any other comes after them all.
pub(crate) fn rank_among(chunk: Node<'_>, names: &[&str]) -> usize {
    names.iter().position(|name| chunk.name() == *name).unwrap_or(names.len())
}

/// How many children of `list`, if it is there, have this name.
pub(crate) fn count_in(list: Option<Node<'_>>, name: &str) -> u32 {
    list.iter().flat_map(|list| list.children()).filter(|child| child.name() == name).count() as u32
}

/// The first child that the tables map to `T`, and its value if it decodes.
pub(crate) fn typed_child<T: Payload>(list: Node<'_>) -> Result<Option<(Node<'_>, T)>> {
    let Some(chunk) = list.children().find(|chunk| chunk.is::<T>()) else { return Ok(None) };
    Ok(chunk.try_decode()?.map(|value| (chunk, value)))
}

pub(crate) fn update<T: Payload>(
    tree: &mut Tree<'_>,
    chunk: NodeHandle,
    change: impl FnOnce(&mut T),
) -> Result<()> {
    let mut value = tree.node(chunk).decode()?;
    change(&mut value);
    tree.set(chunk, &value)
}

/// Orders a list's chunks by rank. Those of equal rank keep their order.
pub(crate) fn sort(tree: &mut Tree<'_>, list: NodeHandle, rank: impl Fn(Node<'_>) -> usize) -> Result<()> {
    let ranked: Vec<_> = chunks(tree.node(list)).map(|chunk| (rank(chunk), chunk.handle())).collect();
    // Only a chunk that comes too late is moved, so that the others do not count as edited.
    let mut first_of_rank = BTreeMap::new();
    for (rank, chunk) in ranked {
        if let Some((_, &later)) = first_of_rank.range((Bound::Excluded(rank), Bound::Unbounded)).next() {
            tree.move_to(chunk, Place::Before(later))?;
        }
        first_of_rank.entry(rank).or_insert(chunk);
    }
    Ok(())
}

/// Strips every chunk but those with these names.
pub(crate) fn keep_only(chunk: Node<'_>, names: &[&str]) -> Strip {
    if is_named(chunk, names) || chunk.id() == "ds64" { Strip::Keep } else { Strip::Remove }
}

/// Strips the chunks that any form may have. For forms in which an unknown chunk may well be content.
pub(crate) fn strip_common(chunk: Node<'_>, content: &[&str]) -> Strip {
    if is_named(chunk, &["INFO", "DISP", "CSET", "id3 ", "ID3 "]) || chunk.is::<crate::common::Filler>() {
        Strip::Remove
    } else if is_named(chunk, content) || chunk.id() == "ds64" {
        Strip::Keep
    } else {
        Strip::Needed("it may be part of the content")
    }
}
