//! Plans the writes of an in-place save.
//!
//! A new chunk is first written as filler, then given its ID; only then does the old one become filler. A torn ID is
//! just an unknown chunk, so a reader sees the old chunk, the new one, or both. A chunk that fits its old slot cannot
//! simply overwrite it, as a crash would leave a mixture: it moves out in this way, and then back.

use std::collections::{HashMap, HashSet, VecDeque};

use riffkit_container::internal::methods::*;
use riffkit_container::internal::pad;
use riffkit_save::Step;

use super::filler::{Run, filler_header};
use super::growth::Growth;
use crate::gate::{self, END_TAG};
use crate::{Error, Finding, FourCC, Node, NodeKind, Result, Tree, codes, unsupported};

pub(super) fn refuse(why: &str) -> Error {
    unsupported(format!("{why}, so the file cannot be saved in place; save it normally"))
}

/// Where a chunk waits while its own slot is rewritten.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Staging {
    /// Behind the form, which leaves no trace.
    End,
    Filler,
    /// Nowhere: it does not come back.
    None,
}

/// The writes that turn the file `original` into one with the chunks of `edited`, which was read from it.
pub fn plan_in_place(original: &Tree<'_>, edited: &Tree<'_>) -> Result<Vec<Step>> {
    gate::admit(original)?;
    let plan = |staging| Plan::new(original, edited, staging)?.steps();
    plan(Staging::End).or_else(|_| plan(Staging::Filler)).or_else(|_| plan(Staging::None))
}

/// The chunks that stand behind one that they should lead, each with that one's name.
fn late_chunks(form: Node<'_>) -> impl Iterator<Item = (Node<'_>, FourCC)> {
    let mut seen = HashSet::new();
    form.children().filter_map(move |chunk| {
        seen.insert(chunk.name());
        Some((chunk, *form.rules().leads(chunk.name()).iter().find(|name| seen.contains(name))?))
    })
}

pub(super) fn late_names(tree: &Tree<'_>) -> HashSet<FourCC> {
    late_chunks(tree.form()).map(|(chunk, _)| chunk.name()).collect()
}

/// Reports the chunks that are late in `saved`, and would not have been after an ordinary save.
pub(super) fn notify_late_chunks(saved: &mut Tree<'_>, late_anyway: &HashSet<FourCC>) {
    let notice = |(chunk, follower)| {
        let message =
            format!("no filler ahead of {follower:?} had room for it, and some programs stop reading there");
        Finding::new(codes::HIDDEN, chunk, message)
            .with_advice("If that matters, remove it and add it with an ordinary save.")
    };
    let late = late_chunks(saved.form()).filter(|(chunk, _)| !late_anyway.contains(&chunk.name()));
    late.map(notice).collect::<Vec<_>>().into_iter().for_each(|notice| saved.notify(notice));
}

/// A chunk, as filler so far.
#[derive(Clone, Copy)]
struct Placed<'t> {
    chunk: Node<'t>,
    offset: u64,
}

struct Plan<'t> {
    form: Node<'t>,
    staging: Staging,
    queue: VecDeque<Node<'t>>,
    /// The chunks that stay, by name, as the edited tree has them.
    kept: HashMap<FourCC, Vec<Node<'t>>>,
    /// The old chunks that go, by offset.
    retired: HashMap<u64, Node<'t>>,
    /// The old chunks by offset, and for each name their count and first and last offset.
    old: HashMap<u64, Node<'t>>,
    old_by_name: HashMap<FourCC, (usize, u64, u64)>,
    /// How many chunks of each name the result has, and the last offset that one has so far.
    uses: HashMap<FourCC, usize>,
    last: HashMap<FourCC, u64>,
    runs: Vec<Run>,
    growth: Growth<'t>,
    writes: Vec<Step>,
    placed: Vec<Placed<'t>>,
    /// The chunks that go back to their slots, and the writes that make room there.
    homed: Vec<(Placed<'t>, Vec<Step>)>,
}

impl<'t> Plan<'t> {
    fn new(original: &'t Tree<'_>, edited: &'t Tree<'_>, staging: Staging) -> Result<Self> {
        let (added, retired) = changes(original, edited)?;
        let (form, is_added) =
            (original.form(), added.iter().map(|chunk| chunk.handle()).collect::<HashSet<_>>());
        let mut plan = Self {
            form,
            staging,
            queue: added.into(),
            kept: HashMap::new(),
            retired: retired.into_iter().map(|chunk| (offset(chunk), chunk)).collect(),
            old: form.children().map(|chunk| (offset(chunk), chunk)).collect(),
            old_by_name: HashMap::new(),
            uses: HashMap::new(),
            last: HashMap::new(),
            runs: Run::all(form)?,
            growth: Growth::new(original),
            writes: Vec::new(),
            placed: Vec::new(),
            homed: Vec::new(),
        };
        for chunk in form.children() {
            let (count, _, last) = plan.old_by_name.entry(chunk.name()).or_insert((0, offset(chunk), 0));
            (*count, *last) = (*count + 1, offset(chunk));
        }
        for chunk in edited.form().children() {
            *plan.uses.entry(chunk.name()).or_default() += 1;
            if !is_added.contains(&chunk.handle()) {
                plan.kept.entry(chunk.name()).or_default().push(chunk);
                plan.last.insert(chunk.name(), offset(chunk));
            }
        }
        // A wrapped tag is placed when all else has been.
        plan.queue.make_contiguous().sort_by_key(|chunk| chunk.id() == END_TAG);
        Ok(plan)
    }

    fn steps(mut self) -> Result<Vec<Step>> {
        while let Some(chunk) = self.queue.pop_front() {
            self.place(chunk)?;
            if self.queue.is_empty() && self.growth.is_used() {
                self.pull_along(END_TAG, u64::MAX);
            }
        }
        self.growth.mark_lasting();
        let mut waiting = Vec::new();
        for chunk in self.homed.iter().map(|(home, _)| home.chunk).collect::<Vec<_>>() {
            let spot = if self.staging == Staging::End {
                Some(self.at_end(chunk)?)
            } else {
                self.in_filler(chunk, 0..u64::MAX)?
            };
            waiting.push(Placed { chunk, offset: spot.ok_or_else(|| refuse("no filler has room"))? });
        }
        let mut steps = std::mem::take(&mut self.writes);
        steps.extend(self.growth.grow()?);
        let retired = self.retired.iter().map(|(&offset, &chunk)| Placed { chunk, offset }).collect();
        steps.extend(exchange([&self.placed[..], &waiting].concat(), retired)?);
        for (home, carving) in &self.homed {
            steps.extend_from_slice(carving);
            steps.push(Step::write(home.offset + 8, padded_payload(home.chunk)?));
        }
        steps.extend(exchange(self.homed.iter().map(|&(home, _)| home).collect(), waiting)?);
        steps.extend(self.growth.shrink()?);
        Ok(steps)
    }

    fn place(&mut self, chunk: Node<'t>) -> Result<()> {
        let (name, rules) = (chunk.name(), self.form.rules());
        let (count, old_first, old_last) = self.old_by_name.get(&name).copied().unwrap_or((0, u64::MAX, 0));
        // Among chunks of one name the order decides, so a new one must follow the others.
        let is_alone = count <= 1 && self.uses.get(&name) == Some(&1);
        let own = if is_alone { 0 } else { old_last.max(self.last.get(&name).copied().unwrap_or(0)) };
        let leaders = self.last.iter().filter(|&(&leader, _)| rules.leads(leader).contains(&name));
        let after = leaders.map(|(_, &offset)| offset).fold(own, u64::max) + 1;
        let followers =
            || rules.leads(name).iter().filter_map(|follower| self.kept.get(follower)?.first().copied());
        let before_all = followers().map(offset).min().unwrap_or(u64::MAX);
        let before_fixed =
            followers().filter(|&it| !rules.may_move(it)).map(offset).min().unwrap_or(u64::MAX);

        let has_home = is_alone
            && self.staging != Staging::None
            && old_last >= after
            && (name != END_TAG || !self.growth.is_used());
        let spot = match has_home.then(|| self.at_home(chunk, old_last)).flatten() {
            Some(home) => home,
            None => {
                // One that was ahead of a chunk that cannot move must stay ahead of it.
                let is_bound = before_fixed != u64::MAX && old_first < before_fixed;
                let limits = [before_all, before_fixed, if is_bound { before_fixed } else { u64::MAX }];
                let mut in_filler = limits
                    .into_iter()
                    .filter(|_| name != END_TAG)
                    .map(|limit| self.in_filler(chunk, after..limit));
                let offset = match in_filler.find_map(Result::transpose).transpose()? {
                    Some(offset) => offset,
                    None if is_bound => {
                        return Err(refuse(
                            "it no longer fits its place, and other programs would miss it further on",
                        )
                        .at(chunk));
                    }
                    None => self.at_end(chunk)?,
                };
                self.placed.push(Placed { chunk, offset });
                offset
            }
        };
        self.last.insert(name, spot);
        rules.leads(name).iter().for_each(|&follower| self.pull_along(follower, spot));
        Ok(())
    }

    /// Has the chunks of this name written again if one that can move stands ahead of `spot`.
    fn pull_along(&mut self, name: FourCC, spot: u64) {
        let is_early =
            |chunks: &Vec<Node<'_>>| offset(chunks[0]) < spot && self.form.rules().may_move(chunks[0]);
        if self.kept.get(&name).is_some_and(is_early) {
            for chunk in self.kept.remove(&name).unwrap_or_default().into_iter().rev() {
                self.retired.extend(self.old.get(&offset(chunk)).map(|&old| (offset(old), old)));
                self.queue.push_front(chunk);
            }
        }
    }

    /// Books the slot of the old chunk at `start`, with the filler behind it if need be.
    fn at_home(&mut self, chunk: Node<'t>, start: u64) -> Option<u64> {
        let (old, container) = (*self.retired.get(&start)?, self.form.tree().container());
        let carve = |following| Run::vacated(old, following)?.carve(chunk.size().try_into().ok()?, container);
        let (following, carving) = match carve(None) {
            Some(carving) => (None, carving),
            None => self
                .runs
                .iter()
                .enumerate()
                .find_map(|(index, run)| Some((Some(index), carve(Some(run))?)))?,
        };
        following.map(|index| self.runs.remove(index));
        self.homed.push((Placed { chunk, offset: start }, carving));
        Some(start)
    }

    fn in_filler(&mut self, chunk: Node<'t>, range: std::ops::Range<u64>) -> Result<Option<u64>> {
        let container = self.form.tree().container();
        let carved = self.runs.iter_mut().find_map(|run| {
            let start = run.start().filter(|start| range.contains(start))?;
            Some((start, run.carve(chunk.size().try_into().ok()?, container)?))
        });
        let Some((start, carving)) = carved else { return Ok(None) };
        self.writes.extend(carving);
        self.writes.push(Step::write(start + 8, padded_payload(chunk)?));
        Ok(Some(start))
    }

    fn at_end(&mut self, chunk: Node<'t>) -> Result<u64> {
        let header = filler_header(self.form.tree().container(), chunk.size());
        Ok(self.growth.add(&[header, padded_payload(chunk)?].concat()))
    }
}

fn offset(chunk: Node<'_>) -> u64 {
    chunk.offset().unwrap_or(0)
}

fn padded_payload(chunk: Node<'_>) -> Result<Vec<u8>> {
    let mut payload = chunk.tree().options().limits().reserve(chunk.size() + 1)?;
    chunk.extract(&mut payload)?;
    payload.extend_from_slice(pad(payload.len() as u64));
    Ok(payload)
}

/// Gives the new chunks their IDs, and then makes filler of the old ones.
fn exchange(mut new: Vec<Placed<'_>>, mut old: Vec<Placed<'_>>) -> Result<Vec<Step>> {
    // Labels are there before their cue points, and outlast them.
    new.reverse();
    new.sort_by_key(|placed| placed.chunk.kind() == NodeKind::Leaf);
    old.sort_by_key(|placed| (placed.chunk.kind() != NodeKind::Leaf, placed.offset));
    let mut steps: Vec<_> =
        new.iter().map(|placed| Step::write(placed.offset, placed.chunk.id().0)).collect();
    steps.extend(old.iter().map(|placed| Step::write(placed.offset, FourCC::JUNK.0)));
    // What was removed must not stay readable.
    for Placed { chunk, offset } in old {
        let mut zeros = chunk.tree().options().limits().reserve(chunk.size())?;
        zeros.resize(chunk.size() as usize, 0);
        steps.push(Step::write(offset + 8, zeros));
    }
    Ok(steps)
}

/// The chunks of the form's top level that must be written, and those that must go.
fn changes<'o, 'e>(original: &'o Tree<'_>, edited: &'e Tree<'_>) -> Result<(Vec<Node<'e>>, Vec<Node<'o>>)> {
    let outside = |tree: &Tree<'_>| {
        tree.top_level()
            .map(|node| (node.offset(), node.is_edited() && node != tree.form()))
            .collect::<Vec<_>>()
    };
    if edited.is_reloaded() {
        return Err(refuse("a repair has rebuilt it"));
    }
    if original.container() != edited.container() || outside(original) != outside(edited) {
        return Err(refuse("the container, or something outside the first form, has changed"));
    }
    let mut changed_names = HashSet::new();
    let (added, kept): (Vec<_>, Vec<_>) = edited.form().children().partition(|chunk| {
        if chunk.is_edited() {
            changed_names.insert(chunk.name());
        }
        changed_names.contains(&chunk.name())
    });
    let kept: HashSet<_> = kept.into_iter().filter_map(Node::offset).collect();
    let is_retired = |chunk: &Node<'_>| !chunk.offset().is_some_and(|offset| kept.contains(&offset));
    let retired: Vec<_> = original.form().children().filter(is_retired).collect();
    for chunks in [&added, &retired] {
        let is_fixed = |&&chunk: &&Node<'_>| {
            matches!(chunk.kind(), NodeKind::Loose | NodeKind::Form) || !chunk.rules().may_move(chunk)
        };
        if let Some(&chunk) = chunks.iter().find(is_fixed) {
            return Err(refuse("this cannot move").at(chunk));
        }
    }
    Ok((added, retired))
}
