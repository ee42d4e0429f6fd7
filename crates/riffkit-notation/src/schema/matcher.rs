//! Matches a chunk's body against its rule, by backtracking that never tries one state twice.
//!
//! What remains to be matched is a linked list of tasks, and equal lists are one list. So a state is three numbers,
//! an ambiguous grammar costs a polynomial, and a limit on steps catches the recursive ones that cost more.

use riffkit_container::internal::{chunk_len, needs_pad};
use riffkit_container::{Endian, FourCC};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Schema;
use super::grammar::{Captured, Count, Expr, Id, Latest, Leaf};
use super::meaning::term::{Fault, Reach, Values};
use crate::literal::Number;

const BASE_STEPS: u64 = 500_000;
const STEPS_PER_UNIT: u64 = 64;

/// A chunk's own bytes, and then its children.
pub(super) struct Input<'a> {
    /// The first of the bytes, or all.
    pub(super) bytes: &'a [u8],
    pub(super) len: u64,
    /// For each child, the rules that it satisfies.
    pub(super) children: &'a [Vec<Id>],
    pub(super) endian: Endian,
    /// Whether more bytes may come, so that reaching the end is a pause and no failure.
    pub(super) is_open: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Task {
    Match(Id),
    /// A sequence from this item on.
    Continue(Id, usize),
    /// The members of an any-order group, given those that have been seen.
    Members(Id, u64),
    /// This many more items of a repeat, or as many as there are.
    Items(Id, Option<u64>),
    /// Bytes to the end, less this many.
    BytesBut(Id, u64),
    Leave,
    /// The end of an item, behind which the list is still the field that is being read.
    LeaveItem(Option<Id>),
    /// The end of a field that counts depend on, and its start if they depend on its size.
    Capture(Id, u64),
    /// The end of a value that has a rule.
    Rule(Id),
    /// The end of a chunk that was found among the bytes: its size, and the bound to return to.
    Close(u64, u64),
}

/// What a match went through.
#[derive(Clone, Copy)]
pub(super) enum Event {
    /// A field, a list, or a chunk among the bytes.
    Enter(Id),
    /// One item of a list.
    Item,
    Leave,
    Leaf(Leaf, u64, u64),
    /// What has just ended has this rule.
    Rule(Id),
    /// The next child was taken as this chunk.
    Child(Id),
}

#[derive(Clone, Copy)]
struct State {
    /// An index into `lists`, plus one; 0 when nothing remains.
    tasks: usize,
    at: u64,
    /// Where the bytes end; less than their length inside a chunk among them.
    bound: u64,
    counts: usize,
    events: usize,
    /// The last number read, and the field that is being read.
    latest: Latest,
    field: Option<Id>,
}

/// An element, or else the end of the chunk; and the field that it is in.
pub(super) type Wanted = (Option<Id>, Option<Id>);

pub(super) enum Outcome {
    Matched,
    Failed,
    /// An open input must grow first. The number is what would come next, if that is known; `true` if it always will be.
    Paused(Option<Number>, bool),
    TooAmbiguous,
}

enum Step {
    Next,
    /// The ways to go on have all been offered, or were tried before.
    Branch,
    Fail(Option<Id>),
    Pause(Option<Number>, bool),
}

pub(super) struct Matcher<'s> {
    schema: &'s Schema,
    lists: Vec<(Task, usize)>,
    list_ids: FxHashMap<(Task, usize), usize>,
    counts: Vec<Vec<Option<i128>>>,
    count_ids: FxHashMap<Vec<Option<i128>>, usize>,
    alternatives: Vec<State>,
    tried: FxHashSet<(usize, u64, usize)>,
    steps: u64,
    /// Kept only if asked for.
    pub(super) events: Option<Vec<Event>>,
    /// How far any attempt got, and what was wanted there.
    pub(super) farthest: (u64, Vec<Wanted>),
    /// A count or condition that could not be worked out, and why.
    pub(super) fault: Option<(usize, Fault)>,
}

/// The values that counts and conditions depend on.
pub(super) struct Counters<'a>(pub(super) &'a Schema, pub(super) &'a [Option<i128>]);

impl Values for Counters<'_> {
    fn value(&self, path: usize) -> Option<i128> {
        let path = &self.0.paths[path];
        let value = self.1[path.counter?]?;
        // Another chunk's bits have been picked out already.
        Some(path.bits.filter(|_| path.reach == Reach::Fields).map_or(value, |bits| bits.of(value)))
    }
}

impl<'s> Matcher<'s> {
    /// A matcher for the body of the first of `chunks` that fits. `outer` has the counters that other chunks set.
    pub(super) fn new(
        schema: &'s Schema,
        chunks: &[Id],
        outer: &[(usize, i128)],
        keeps_events: bool,
    ) -> Self {
        let mut counts = vec![None; schema.counters];
        outer.iter().for_each(|&(counter, value)| counts[counter] = Some(value));
        let mut matcher = Self {
            schema,
            lists: Vec::new(),
            list_ids: FxHashMap::default(),
            counts: vec![counts],
            count_ids: FxHashMap::default(),
            alternatives: Vec::new(),
            tried: FxHashSet::default(),
            steps: 0,
            events: keeps_events.then(Vec::new),
            farthest: (0, Vec::new()),
            fault: None,
        };
        for &chunk in chunks.iter().rev() {
            let start = State {
                tasks: 0,
                at: 0,
                bound: u64::MAX,
                counts: 0,
                events: 0,
                latest: Latest::NONE,
                field: None,
            };
            matcher.offer(start, &[Task::Match(schema.body(chunk))]);
        }
        matcher
    }

    pub(super) fn run(&mut self, input: &Input<'_>) -> Outcome {
        let limit = BASE_STEPS + STEPS_PER_UNIT * (input.bytes.len() + input.children.len()) as u64;
        while let Some(mut state) = self.alternatives.pop() {
            self.events.iter_mut().for_each(|events| events.truncate(state.events));
            loop {
                self.steps += 1;
                if self.steps > limit {
                    return Outcome::TooAmbiguous;
                }
                let Some(&(task, rest)) = self.lists.get(state.tasks.wrapping_sub(1)) else {
                    if state.at == input.len + input.children.len() as u64 && !input.is_open {
                        return Outcome::Matched;
                    }
                    break self.note_failure(&state, None);
                };
                let before = state;
                state.tasks = rest;
                match self.step(task, &mut state, input) {
                    Step::Next => {}
                    Step::Branch => break,
                    Step::Fail(wanted) => break self.note_failure(&state, wanted),
                    Step::Pause(number, is_final) => {
                        self.alternatives.push(before);
                        return Outcome::Paused(number, is_final);
                    }
                }
            }
        }
        Outcome::Failed
    }

    fn note_failure(&mut self, state: &State, wanted: Option<Id>) {
        let (at, all_wanted) = &mut self.farthest;
        if state.at < *at {
            return;
        }
        if state.at > *at {
            *at = state.at;
            all_wanted.clear();
        }
        if all_wanted.len() < 64 {
            all_wanted.push((wanted, state.field));
        }
    }

    fn push(&mut self, state: &mut State, tasks: &[Task]) {
        for &task in tasks.iter().rev() {
            state.tasks = *self.list_ids.entry((task, state.tasks)).or_insert_with_key(|&list| {
                self.lists.push(list);
                self.lists.len()
            });
        }
    }

    /// Keeps a way to go on for later. The last one kept is tried first.
    fn offer(&mut self, mut state: State, tasks: &[Task]) {
        self.steps += 1;
        self.push(&mut state, tasks);
        self.alternatives.push(state);
    }

    /// Whether this is the first time that a branching task is met in this state.
    fn is_new(&mut self, task: Task, mut state: State) -> bool {
        self.push(&mut state, &[task]);
        self.tried.insert((state.tasks, state.at, state.counts))
    }

    fn record(&mut self, state: &mut State, event: Event) {
        if let Some(events) = &mut self.events {
            events.push(event);
            state.events = events.len();
        }
    }

    fn step(&mut self, task: Task, state: &mut State, input: &Input<'_>) -> Step {
        let exprs = &self.schema.exprs;
        match task {
            Task::Match(id) => return self.element(id, state, input),
            Task::Continue(id, index) => {
                let Expr::Sequence(items) = &exprs[id] else { return Step::Next };
                match items[index..] {
                    [] => {}
                    [last] => self.push(state, &[Task::Match(last)]),
                    [item, ..] => self.push(state, &[Task::Match(item), Task::Continue(id, index + 1)]),
                }
            }
            Task::Members(id, seen) => {
                let (Expr::AnyOrder(members), true) = (&exprs[id], self.is_new(task, *state)) else {
                    return Step::Branch;
                };
                let is_seen = |index: usize| seen >> index & 1 == 1;
                if members.iter().enumerate().all(|(index, member)| !member.required || is_seen(index)) {
                    self.offer(*state, &[]);
                }
                for (index, member) in members
                    .iter()
                    .enumerate()
                    .rev()
                    .filter(|(index, member)| member.repeats || !is_seen(*index))
                {
                    let counts = member.required || !member.repeats;
                    self.offer(
                        *state,
                        &[Task::Match(member.item), Task::Members(id, seen | u64::from(counts) << index)],
                    );
                }
                return Step::Branch;
            }
            Task::Items(_, Some(0)) => {}
            Task::Items(id, left) => {
                let Expr::Repeat { item, is_list, count } = exprs[id] else { return Step::Next };
                if left.is_none() {
                    if !self.is_new(task, *state) {
                        return Step::Branch;
                    }
                    self.offer(*state, &[]);
                }
                let more = left.filter(|_| !matches!(count, Count::Rest(_))).map(|left| left - 1);
                self.push(state, &[Task::Items(id, more)]);
                if is_list {
                    self.record(state, Event::Item);
                    self.push(state, &[Task::LeaveItem(state.field)]);
                }
                self.push(state, &[Task::Match(item)]);
            }
            Task::BytesBut(id, spared) => {
                let Expr::Bytes { is_text, count: Count::Rest(least), .. } = exprs[id] else {
                    return Step::Next;
                };
                let room = state.bound.min(input.len).saturating_sub(state.at);
                let Some(len) = room.checked_sub(spared).filter(|&len| len >= least.into()) else {
                    return Step::Fail(Some(id));
                };
                if len > least.into() {
                    self.offer(*state, &[Task::BytesBut(id, spared + 1)]);
                }
                self.take(state, Leaf::Bytes { is_text, is_fixed: false }, len);
            }
            Task::Leave => {
                self.record(state, Event::Leave);
                state.field = None;
            }
            Task::LeaveItem(list) => {
                self.record(state, Event::Leave);
                state.field = list;
            }
            Task::Capture(id, start) => {
                let Expr::Field { captures, .. } = &exprs[id] else { return Step::Next };
                let mut counts = self.counts[state.counts].clone();
                state.latest.capture(captures, state.at - start, &mut counts);
                state.counts = *self.count_ids.entry(counts).or_insert_with_key(|counts| {
                    self.counts.push(counts.clone());
                    self.counts.len() - 1
                });
            }
            Task::Rule(id) => self.record(state, Event::Rule(id)),
            Task::Close(size, outer) => {
                if state.at != state.bound {
                    return Step::Fail(None);
                }
                self.record(state, Event::Leave);
                state.bound = outer;
                let pad = u64::from(needs_pad(size)).min(outer.min(input.len) - state.at);
                self.take(state, OPAQUE, pad);
                self.skip_unknown_chunks(state, input);
            }
        }
        Step::Next
    }

    fn element(&mut self, id: Id, state: &mut State, input: &Input<'_>) -> Step {
        let schema = self.schema;
        let ahead = input
            .bytes
            .get(state.at as usize..(state.bound.min(input.bytes.len() as u64)) as usize)
            .unwrap_or_default();
        let count = if let Expr::Repeat { count, .. } | Expr::Bytes { count, .. } = schema.exprs[id] {
            count
        } else {
            Count::Fixed(1)
        };
        let how_many = match count {
            Count::Fixed(count) => Some(count),
            Count::Computed(formula) => {
                self.evaluate(formula, state).ok().and_then(|count| count.try_into().ok())
            }
            Count::Rest(least) => Some(least.into()),
        };
        match schema.exprs[id] {
            Expr::Sequence(_) => self.push(state, &[Task::Continue(id, 0)]),
            Expr::Label { target, .. } => self.push(state, &[Task::Match(target)]),
            Expr::AnyOrder(_) => self.push(state, &[Task::Members(id, 0)]),
            Expr::Ruled { body, .. } if self.events.is_none() => self.push(state, &[Task::Match(body)]),
            Expr::Ruled { body, .. } => self.push(state, &[Task::Match(body), Task::Rule(id)]),
            Expr::When { condition, item } => match self.evaluate(condition, state) {
                Ok(0) | Err(Fault::Absent) => {}
                Ok(_) => self.push(state, &[Task::Match(item)]),
                Err(_) => return Step::Fail(Some(id)),
            },
            Expr::Choice(ref options) if schema.guarded.contains(&id) => {
                return self.choose(id, options, ahead, state, input);
            }
            Expr::Choice(_) | Expr::Optional(_) if !self.is_new(Task::Match(id), *state) => {
                return Step::Branch;
            }
            Expr::Choice(ref options) => {
                options.iter().rev().for_each(|&option| self.offer(*state, &[Task::Match(option)]));
                return Step::Branch;
            }
            Expr::Optional(item) => {
                self.offer(*state, &[]);
                self.push(state, &[Task::Match(item)]);
            }
            Expr::Repeat { count, is_list, .. } => {
                let Some(items) = how_many else { return Step::Fail(Some(id)) };
                if is_list {
                    self.record(state, Event::Enter(id));
                    self.push(state, &[Task::Leave]);
                }
                self.push(state, &[Task::Items(id, Some(items).filter(|_| count != Count::Rest(0)))]);
            }
            Expr::Field { body, ref captures, .. } => {
                self.record(state, Event::Enter(id));
                state.field = Some(id);
                if !captures.is_empty() {
                    let needs_start = captures.iter().any(|capture| capture.1 == Captured::Size);
                    self.push(state, &[Task::Capture(id, if needs_start { state.at } else { 0 })]);
                }
                self.push(state, &[Task::Match(body), Task::Leave]);
            }
            Expr::Bytes { count: Count::Rest(_), has_width, .. } if input.is_open => {
                return Step::Pause(has_width.then_some(Number::Unsigned(1)), true);
            }
            Expr::Bytes { count: Count::Rest(_), .. } => self.push(state, &[Task::BytesBut(id, 0)]),
            Expr::Bytes { is_text, count, .. } => match how_many {
                Some(len) if len <= state.bound.min(input.len).saturating_sub(state.at) => {
                    self.take(
                        state,
                        Leaf::Bytes { is_text, is_fixed: matches!(count, Count::Fixed(_)) },
                        len,
                    );
                }
                Some(_) if input.is_open => return Step::Pause(Some(Number::Unsigned(1)), false),
                _ => return Step::Fail(Some(id)),
            },
            Expr::Base(leaf) => {
                return self.value(id, leaf, stored_len(leaf, ahead, input.endian), ahead, state, input);
            }
            Expr::Literal { ref bytes, leaf, .. } => {
                let bytes = &bytes[usize::from(input.endian == Endian::Big)];
                if bytes.iter().zip(ahead).any(|(wanted, found)| wanted != found) {
                    return Step::Fail(Some(id));
                }
                return self.value(id, leaf, Some(bytes.len()), ahead, state, input);
            }
            Expr::Chunk { .. } if input.is_open => return Step::Pause(None, true),
            Expr::Chunk { .. } if state.at < input.len => return self.chunk_in_bytes(id, state, input),
            Expr::Chunk { .. } => {
                if !input
                    .children
                    .get((state.at - input.len) as usize)
                    .is_some_and(|rules| rules.contains(&id))
                {
                    return Step::Fail(Some(id));
                }
                self.record(state, Event::Child(id));
                state.at += 1;
            }
        }
        Step::Next
    }

    fn evaluate(&mut self, formula: usize, state: &State) -> Result<i128, Fault> {
        self.steps += self.schema.formulas[formula].text.len() as u64 / 16;
        let value = self.schema.formulas[formula]
            .content
            .evaluate(&Counters(self.schema, &self.counts[state.counts]));
        value.inspect_err(|&fault| self.fault = fault.explain().map(|_| (formula, fault)).or(self.fault))
    }

    /// Offers the options whose first number is in its range. If none is, the broken rule is reported later.
    fn choose(&mut self, id: Id, options: &[Id], ahead: &[u8], state: &mut State, input: &Input<'_>) -> Step {
        let mut admitted = Vec::new();
        for &option in options {
            let leading = self.schema.leading_number(option);
            let guard = leading.and_then(|(leaf, rules)| Some((leaf.as_number(input.endian)?, rules)));
            if let Some(((kind, endian), rules)) = guard {
                let value = ahead.get(..kind.width()).map(|bytes| kind.integer(Number::bits(bytes, endian)));
                match value {
                    None if input.is_open => return Step::Pause(ahead.is_empty().then_some(kind), false),
                    Some(value) if rules.iter().any(|rule| rule.admits(value) == Some(false)) => continue,
                    _ => {}
                }
            }
            admitted.push(option);
        }
        if self.is_new(Task::Match(id), *state) {
            let options = if admitted.is_empty() { options } else { &admitted };
            options.iter().rev().for_each(|&option| self.offer(*state, &[Task::Match(option)]));
        }
        Step::Branch
    }

    /// Takes a value of `len` bytes, if they are there.
    fn value(
        &mut self,
        id: Id,
        leaf: Leaf,
        len: Option<usize>,
        ahead: &[u8],
        state: &mut State,
        input: &Input<'_>,
    ) -> Step {
        let Some(bytes) = len.and_then(|len| ahead.get(..len)) else {
            // Searching for a string's end is work too.
            self.steps += ahead.len() as u64 / 64;
            return match leaf {
                _ if !input.is_open => Step::Fail(Some(id)),
                Leaf::Number(kind) if ahead.is_empty() => Step::Pause(Some(kind), false),
                Leaf::Code if ahead.is_empty() => Step::Pause(Some(Number::Unsigned(4)), false),
                _ => Step::Pause(None, false),
            };
        };
        state.latest = Latest::of(leaf, bytes, input.endian);
        self.take(state, leaf, bytes.len() as u64);
        Step::Next
    }

    fn take(&mut self, state: &mut State, leaf: Leaf, len: u64) {
        self.record(state, Event::Leaf(leaf, state.at, state.at + len));
        state.at += len;
    }

    /// Matches a chunk inside a payload, which the tree could not know holds any.
    fn chunk_in_bytes(&mut self, id: Id, state: &mut State, input: &Input<'_>) -> Step {
        self.skip_unknown_chunks(state, input);
        let found =
            header(state, input).filter(|&(found, _, name)| self.schema.select(&[id], found, name) == [id]);
        let (Some((_, size, _)), &Expr::Chunk { list_type, body, .. }) = (found, &self.schema.exprs[id])
        else {
            return Step::Fail(Some(id));
        };
        self.push(state, &[Task::Match(body), Task::Close(size, state.bound)]);
        state.bound = state.at + 8 + size;
        self.take(state, Leaf::Code, 4);
        self.take(state, Leaf::Number(Number::Unsigned(4)), 4);
        if list_type.is_some() {
            self.take(state, Leaf::Code, 4);
        }
        self.record(state, Event::Enter(id));
        Step::Next
    }

    fn skip_unknown_chunks(&mut self, state: &mut State, input: &Input<'_>) {
        while let Some((found, size, _)) = header(state, input).filter(|(found, ..)| found.is_printable()) {
            self.steps += self.schema.exprs.len() as u64 / 64;
            if self.schema.exprs.iter().any(|expr| matches!(expr, Expr::Chunk { id, .. } if found == *id)) {
                return;
            }
            self.take(state, OPAQUE, chunk_len(size).min(state.bound.min(input.len) - state.at));
        }
    }
}

const OPAQUE: Leaf = Leaf::Bytes { is_text: false, is_fixed: false };

/// The ID, size and first four bytes of a whole chunk that stands next among the bytes.
fn header(state: &State, input: &Input<'_>) -> Option<(FourCC, u64, Option<FourCC>)> {
    let ahead = input.bytes.get(state.at as usize..state.bound.min(input.bytes.len() as u64) as usize)?;
    let size = Number::bits(ahead.get(4..8)?, input.endian);
    let payload = ahead[8..].get(..size as usize)?;
    Some((ahead.first_chunk()?.into(), size, payload.first_chunk().map(FourCC::from)))
}

/// How many bytes the value at the start of `ahead` takes, if that can be told.
fn stored_len(leaf: Leaf, ahead: &[u8], endian: Endian) -> Option<usize> {
    let Leaf::String(framing) = leaf else {
        return Some(if let Leaf::Number(kind) | Leaf::BigEndian(kind) = leaf { kind.width() } else { 4 });
    };
    let prefix = usize::from(framing.prefix);
    let end = match prefix {
        0 => ahead.iter().position(|&byte| byte == 0)?,
        _ => prefix + Number::bits(ahead.get(..prefix)?, endian) as usize,
    };
    if framing.terminated { (*ahead.get(end)? == 0).then_some(end + 1) } else { Some(end) }
}
