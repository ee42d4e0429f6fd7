//! Walks a schema's elements, choosing among them, and builds a model of the file.
//!
//! A chunk whose values depend on others is filled in once the form's shape is settled. One whose rules cannot be met
//! is tried again, and then left out if the schema allows that.

use riffkit_container::internal::methods::*;
use riffkit_container::internal::padded;
use riffkit_container::{Container, Endian, FourCC};

use super::Habit;
use super::source::Source;
use crate::literal::MAX_RUN;
use crate::scanner::Mark;
use crate::schema::Schema;
use crate::schema::grammar::{Count, Expr, Id, Latest, Leaf, Member, is_form};
use crate::schema::matcher::Counters;
use crate::schema::meaning::View;
use crate::schema::meaning::model::{Chunk, Model, Place, Progress, Role, Slots};
use crate::schema::meaning::rules::Duty;
use crate::schema::meaning::term::{Fault, Rule, Span, Term};

/// Past this depth or size, every choice is the one that ends soonest.
const FREE_DEPTH: u32 = 48;
const FREE_LEN: usize = 256 << 10;
const FREE_STEPS: u64 = 100_000;

const MAX_STEPS: u64 = 20_000_000;
/// With rules, each step is remembered.
const MAX_STEPS_WITH_RULES: u64 = 2_000_000;
const MAX_DEPTH: u32 = 400;

/// How often one chunk's values are chosen before it is given up.
const CHUNK_TRIES: u32 = 24;

pub(super) enum Stop {
    TooLarge,
    /// A rule was not met, which other choices may mend.
    Unmet(String, Mark),
}

/// What the builder knows of a chunk besides the model's.
#[derive(Clone, Default)]
struct Note {
    /// How many of its parent's own bytes come before it.
    position: usize,
    /// Whether the schema can do without it.
    is_spare: bool,
    /// What its layout took from other chunks, and the derived values that it relied on.
    outer: Vec<(usize, i128)>,
    relied_on: Vec<(Place, Option<i128>)>,
}

pub(super) struct Builder<'s, 'g, 'e> {
    pub(super) model: Model<'s, 'static>,
    pub(super) source: &'g mut Source<'e>,
    container: Container,
    notes: Vec<Note>,
    /// The chunk being filled, and the counts that it has given so far.
    chunk: usize,
    counters: Vec<Option<i128>>,
    latest: Latest,
    /// The file's length so far.
    len: usize,
    pub(super) steps: u64,
    /// How many tries have failed. Later ones prefer small numbers, which overflow less.
    failures: u32,
    /// With distinct values: how many the present chunk has had.
    pub(super) distinct: Option<u64>,
    /// Whether even then counts follow their `like`. They must where one is the difference of others.
    pub(super) likes_counts: bool,
    /// The rules for the next value, and how it is used.
    pub(super) wishes: Vec<&'s Rule>,
    pub(super) habit: Option<&'s Habit>,
}

impl<'s, 'g, 'e> Builder<'s, 'g, 'e> {
    pub(super) fn new(
        schema: &'s Schema,
        container: Container,
        source: &'g mut Source<'e>,
        is_distinct: bool,
    ) -> Self {
        Self {
            model: Model { schema, endian: container.endian(), chunks: Vec::new(), memory: None },
            source,
            container,
            notes: Vec::new(),
            chunk: 0,
            counters: Vec::new(),
            latest: Latest::NONE,
            len: 0,
            steps: 0,
            failures: 0,
            distinct: is_distinct.then_some(0),
            likes_counts: false,
            wishes: Vec::new(),
            habit: None,
        }
    }

    pub(super) fn file(&mut self) -> Result<Vec<u8>, Stop> {
        self.element(self.model.schema.forms[0], 0, false)?;
        if self.heeds_rules() {
            self.thin_out();
        }
        (0..self.model.chunks.len()).try_for_each(|chunk| self.fill(chunk, 0))?;
        if self.heeds_rules() {
            self.model.derive_all(0..self.model.chunks.len(), &[]);
            self.verify()?;
        }
        let mut file = Vec::with_capacity(self.len);
        self.write(0, &mut file);
        Ok(file)
    }

    fn heeds_rules(&self) -> bool {
        self.model.schema.has_meanings && self.distinct.is_none()
    }

    pub(super) fn is_modest(&self) -> bool {
        self.failures % 4 == 3
    }

    pub(super) fn view(&self) -> View<'_, 's, 'static> {
        self.model.view(Place { chunk: self.chunk, slot: self.model.chunks[self.chunk].slots.open() })
    }

    /// The value of a count or condition, unless it names something absent.
    pub(super) fn layout_value(&self, formula: usize) -> Result<Option<i128>, Stop> {
        let schema = self.model.schema;
        let value = schema.formulas[formula].content.evaluate(&Counters(schema, &self.counters));
        value
            .err()
            .and_then(Fault::explain)
            .map_or(Ok(value.ok()), |(what, mark)| Err(Stop::Unmet(what.into(), mark)))
    }

    /// Brings in what the present chunk's layout takes from other chunks, its own children so far among them.
    fn look_around(&mut self, depth: u32) -> Result<(), Stop> {
        self.fill_sources(self.chunk, depth)?;
        self.notes[self.chunk].outer = self.model.outer_counters(self.chunk);
        self.notes[self.chunk]
            .outer
            .iter()
            .for_each(|&(counter, value)| self.counters[counter] = Some(value));
        Ok(())
    }

    fn slots(&mut self, change: impl FnOnce(&mut Slots, u64)) {
        if self.model.schema.has_meanings {
            let chunk = &mut self.model.chunks[self.chunk];
            change(&mut chunk.slots, chunk.bytes.len() as u64);
        }
    }

    fn put(&mut self, leaf: Leaf, bytes: &[u8]) {
        self.slots(|slots, at| slots.add(Role::Leaf(leaf), at..at + bytes.len() as u64));
        self.model.chunks[self.chunk].bytes.to_mut().extend(bytes);
        self.latest = Latest::of(leaf, bytes, self.model.endian);
        self.len += bytes.len();
        self.wishes.clear();
    }

    /// Whether an optional element is there, if the schema gives it a chance.
    fn by_chance(&mut self, item: Id) -> Option<bool> {
        let percent = self.model.schema.chances.get(&item).filter(|_| self.distinct.is_none())?;
        Some(self.source.below(100) < (*percent).into())
    }

    /// Options with no chance of their own share what the others leave.
    fn option(&mut self, options: &[Id]) -> Id {
        let chance = |option: &Id| self.model.schema.chances.get(option).map(|&percent| u64::from(percent));
        if self.distinct.is_some() || options.iter().all(|option| chance(option).is_none()) {
            return options[self.source.below(options.len() as u64) as usize];
        }
        let left = 100_u64.saturating_sub(options.iter().filter_map(chance).sum());
        let others = options.iter().filter(|option| chance(option).is_none()).count().max(1) as u64;
        let weights: Vec<u64> =
            options.iter().map(|option| chance(option).map_or(left, |percent| percent * others)).collect();
        let mut drawn = self.source.below(weights.iter().sum::<u64>().max(1));
        let is_drawn = |&weight: &u64| drawn.checked_sub(weight).map(|rest| drawn = rest).is_none();
        options[weights.iter().position(is_drawn).unwrap_or(0)]
    }

    fn any_order(&mut self, members: &[Member], is_free: bool) -> Vec<(Id, bool)> {
        let mut items = Vec::new();
        for member in members {
            let extra = match is_free.then(|| self.by_chance(member.item)) {
                None | Some(Some(false)) => 0,
                Some(Some(true)) => 1 + if member.repeats { self.source.below(2) } else { 0 },
                Some(None) => self.source.below(if member.repeats { 3 } else { 2 }),
            };
            items.extend(
                (0..extra.max(member.required.into()))
                    .map(|copy| (member.item, copy > 0 || !member.required)),
            );
        }
        (1..items.len()).for_each(|last| items.swap(last, self.source.below(last as u64 + 1) as usize));
        items
    }

    /// `is_spare` says that the schema can do without all of this element.
    fn element(&mut self, id: Id, depth: u32, is_spare: bool) -> Result<(), Stop> {
        let schema = self.model.schema;
        self.steps += 1;
        let max_steps = if schema.has_meanings { MAX_STEPS_WITH_RULES } else { MAX_STEPS };
        if self.steps > max_steps || depth > MAX_DEPTH || self.len as u64 > MAX_RUN {
            return Err(Stop::TooLarge);
        }
        let is_free = depth < FREE_DEPTH && self.len < FREE_LEN && self.steps < FREE_STEPS;
        if schema.looks_outside
            && matches!(schema.exprs[id], Expr::When { .. } | Expr::Repeat { count: Count::Computed(_), .. })
            && self.holds_chunks(self.chunk)
        {
            self.look_around(depth)?;
        }
        let depth = depth + 1;
        match schema.exprs[id] {
            Expr::Sequence(ref items) => {
                items.iter().try_for_each(|&item| self.element(item, depth, is_spare && items.len() == 1))
            }
            Expr::Label { target, .. } => self.element(target, depth, is_spare),
            Expr::Choice(ref options) => {
                let shortest = options.iter().copied().min_by_key(|&option| schema.heights[option]);
                let option = shortest.filter(|_| !is_free).unwrap_or_else(|| self.option(options));
                self.element(option, depth, is_spare)
            }
            Expr::Optional(item) => {
                match is_free && self.by_chance(item).unwrap_or_else(|| self.source.below(3) > 0) {
                    true => self.element(item, depth, true),
                    false => Ok(()),
                }
            }
            Expr::When { condition, item } => match self.layout_value(condition)?.unwrap_or(0) {
                0 => Ok(()),
                _ => self.element(item, depth, is_spare),
            },
            Expr::AnyOrder(ref members) => self
                .any_order(members, is_free)
                .into_iter()
                .try_for_each(|(item, is_spare)| self.element(item, depth, is_spare)),
            Expr::Repeat { item, count, is_list } => self.repeat(item, count, is_list, is_free, depth),
            Expr::Field { .. } => self.field(id, depth),
            Expr::Ruled { body, ref rule } => {
                // Distinct values ignore all rules but those that act as a literal.
                let is_literal = matches!(&**rule, Rule::Within(set) if matches!(set.content[..], [Span::One(Term::Number(_))]));
                let is_liked_count = self.likes_counts
                    && matches!(**rule, Rule::Like(_))
                    && self.habit.is_some_and(|habit| habit.is_count);
                if is_literal
                    || is_liked_count
                    || self.distinct.is_none() && !matches!(**rule, Rule::Where(_))
                {
                    self.wishes.push(rule);
                }
                self.element(body, depth, false)
                    .map(|()| self.slots(|slots, at| slots.add_rule(id, rule, at)))
            }
            Expr::Chunk { .. } => self.add_chunk(id, depth, is_spare),
            Expr::Bytes { is_text, count, .. } => {
                let bytes = self.bytes(is_text, count, is_free);
                bytes.map(|bytes| self.put(Leaf::Bytes { is_text, is_fixed: false }, &bytes))
            }
            Expr::Base(leaf) => self.value(leaf, is_free).map(|bytes| self.put(leaf, &bytes)),
            Expr::Literal { ref bytes, leaf, .. } => {
                self.put(leaf, &bytes[usize::from(self.model.endian == Endian::Big)]);
                Ok(())
            }
        }
    }

    fn repeat(
        &mut self,
        item: Id,
        count: Count,
        is_list: bool,
        is_free: bool,
        depth: u32,
    ) -> Result<(), Stop> {
        let needed = if let Count::Rest(least) = count { least.into() } else { u64::MAX };
        let items = match (count == Count::Rest(0) && is_free).then(|| self.by_chance(item)).flatten() {
            Some(false) => 0,
            Some(true) => self.count(Count::Rest(1), 3, 2)?,
            None => self.count(count, if is_free { 4 } else { 0 }, 2)?,
        };
        if !is_list {
            return (0..items).try_for_each(|index| self.element(item, depth, index >= needed));
        }
        self.slots(|slots, at| slots.enter(Role::List, at));
        for index in 0..items {
            self.slots(|slots, at| slots.enter(Role::Item(0), at));
            self.element(item, depth, index >= needed)?;
            self.slots(Slots::leave);
        }
        self.slots(Slots::leave);
        Ok(())
    }

    fn field(&mut self, id: Id, depth: u32) -> Result<(), Stop> {
        let schema = self.model.schema;
        let Expr::Field { body, ref captures, .. } = schema.exprs[id] else { return Ok(()) };
        let (chunk, start) = (self.chunk, self.model.chunks[self.chunk].bytes.len());
        self.slots(|slots, at| slots.enter(Role::Named(id), at));
        let slot = self.model.chunks[chunk].slots.open();
        self.habit = schema.habits.get(&id);
        self.element(body, depth, false)?;
        self.habit = None;
        self.slots(Slots::leave);
        self.latest.capture(
            captures,
            (self.model.chunks[chunk].bytes.len() - start) as u64,
            &mut self.counters,
        );
        if !captures.is_empty() && self.heeds_rules() {
            let place = self.model.innermost(Place { chunk, slot });
            self.notes[chunk].relied_on.push((place, self.model.number(place)));
        }
        Ok(())
    }

    fn holds_chunks(&self, chunk: usize) -> bool {
        !self.model.schema.members[self.model.chunks[chunk].rules[0]].is_empty()
    }

    fn add_chunk(&mut self, rule: Id, depth: u32, is_spare: bool) -> Result<(), Stop> {
        let Expr::Chunk { id, list_type, .. } = self.model.schema.exprs[rule] else { return Ok(()) };
        let id = if is_form(id) { self.container.id() } else { self.instance(id) };
        let list_type = list_type.map(|name| self.instance(name));
        let (index, name) = (self.model.chunks.len(), list_type.unwrap_or(id));
        let parent = (index > 0).then_some(self.chunk);
        let mut chunk = Chunk::new(id, name, vec![rule], parent, None);
        chunk.bytes = list_type.map_or(Vec::new(), |name: FourCC| name.0.into()).into();
        self.len += 8 + chunk.bytes.len();
        let mut position = 0;
        if let Some(parent) = parent {
            let mut earlier =
                self.model.chunks[parent].children.iter().rev().take(256).map(|&it| &self.model.chunks[it]);
            chunk.rank = earlier.find(|sibling| sibling.name == name).map_or(0, |sibling| sibling.rank + 1);
            position = self.model.chunks[parent].bytes.len();
            self.model.chunks[parent].children.push(index);
        }
        self.model.chunks.push(chunk);
        self.notes.push(Note { position, is_spare, ..Note::default() });
        let facts = &self.model.schema.facts[rule];
        let waits = !facts.layout_paths.is_empty()
            || !(facts.choice_paths.is_empty() && facts.derived_paths.is_empty()) && self.heeds_rules();
        if waits && !self.holds_chunks(index) { Ok(()) } else { self.fill(index, depth) }
    }

    fn fill_sources(&mut self, chunk: usize, depth: u32) -> Result<(), Stop> {
        let facts = &self.model.schema.facts[self.model.chunks[chunk].rules[0]];
        let of_choices = facts.choice_paths.iter().filter(|_| self.heeds_rules());
        let sources: Vec<usize> = facts
            .layout_paths
            .iter()
            .chain(of_choices)
            .flat_map(|&path| self.model.chunks_on(chunk, path))
            .collect();
        for source in sources {
            self.steps += 1;
            self.fill(source, depth + 8)?;
            if self.heeds_rules() && self.model.chunks[source].progress == Progress::Done {
                self.model.derive_all(source..source + 1, &[]);
            }
        }
        Ok(())
    }

    fn fill(&mut self, chunk: usize, depth: u32) -> Result<(), Stop> {
        if self.model.chunks[chunk].progress != Progress::Waiting {
            return Ok(());
        }
        self.model.chunks[chunk].progress = Progress::Started;
        let outer = (self.chunk, std::mem::take(&mut self.counters), self.habit.take(), self.failures);
        let start = self.model.chunks[chunk].bytes.len();
        let mut result = self.try_fill(chunk, depth);
        for _ in 1..if self.heeds_rules() && !self.holds_chunks(chunk) { CHUNK_TRIES } else { 1 } {
            let Err(Stop::Unmet(..)) = result else { break };
            let own = &mut self.model.chunks[chunk];
            self.len -= own.bytes.len() - start;
            own.bytes.to_mut().truncate(start);
            (own.slots, own.progress, self.failures) =
                (Slots::default(), Progress::Started, self.failures + 1);
            self.notes[chunk].relied_on.clear();
            result = self.try_fill(chunk, depth);
        }
        (self.chunk, self.counters, self.habit, self.failures) = outer;
        self.len = padded(self.len as u64) as usize;
        self.wishes.clear();
        match result {
            Err(Stop::Unmet(..)) if self.heeds_rules() && self.leave_out(chunk) => Ok(()),
            result => result,
        }
    }

    fn try_fill(&mut self, chunk: usize, depth: u32) -> Result<(), Stop> {
        let (schema, rule) = (self.model.schema, self.model.chunks[chunk].rules[0]);
        (self.chunk, self.counters, self.habit) = (chunk, vec![None; schema.counters], None);
        self.wishes.clear();
        if schema.has_meanings {
            self.look_around(depth)?;
        }
        self.distinct = self.distinct.and(Some(0));
        self.slots(|slots, at| slots.enter(Role::Body, at));
        self.element(schema.body(rule), depth, false)?;
        for &extra in schema.extras.iter().filter(|extra| schema.members[rule].contains(extra)) {
            if self.by_chance(extra).unwrap_or(true) {
                self.element(extra, depth, true)?;
            }
        }
        self.slots(Slots::leave);
        if self.model.chunks[chunk].progress == Progress::Started {
            self.model.chunks[chunk].progress = Progress::Done;
        }
        if !self.heeds_rules() || self.holds_chunks(chunk) {
            return Ok(());
        }
        let sources: Vec<usize> = schema.facts[rule]
            .derived_paths
            .iter()
            .flat_map(|&path| self.model.chunks_on(chunk, path))
            .collect();
        sources.iter().try_for_each(|&source| self.fill(source, depth + 8))?;
        // Until all that it is derived from is there, only the whole file can be judged.
        if self.model.chunks[0].progress != Progress::Done && !schema.facts[rule].derived_paths.is_empty() {
            return Ok(());
        }
        self.model.derive_all(chunk..chunk + 1, &[]);
        self.require(self.model.duties(chunk))
    }

    fn require(&self, mut duties: impl Iterator<Item = Duty<'s>>) -> Result<(), Stop> {
        let broken = duties.find(|&duty| self.model.is_broken(duty));
        broken.map_or(Ok(()), |duty| Err(Stop::Unmet(self.model.complaint(duty), duty.mark())))
    }

    /// Drops a chunk, or the nearest list around it that the schema can do without. Returns whether there was one.
    fn leave_out(&mut self, chunk: usize) -> bool {
        let mut outward = std::iter::successors(Some(chunk), |&chunk| self.model.chunks[chunk].parent);
        let Some(spare) = outward.find(|&chunk| self.notes[chunk].is_spare) else { return false };
        let parent = self.model.chunks[spare].parent.unwrap_or(0);
        self.model.chunks[parent].children.retain(|&child| child != spare);
        let mut pending = vec![spare];
        while let Some(gone) = pending.pop() {
            self.model.chunks[gone].progress = Progress::Failed;
            pending.extend(&self.model.chunks[gone].children);
        }
        true
    }

    /// Meets a list's `where` by dropping the chunks that it has most of.
    fn thin_out(&mut self) {
        let is_about_chunks =
            |duty: &Duty<'_>| matches!(duty.rule, Rule::Where(_)) && self.holds_chunks(duty.place.chunk);
        for duty in self.model.all_duties().filter(is_about_chunks).collect::<Vec<_>>() {
            for _ in 0..64 {
                if !self.model.is_broken(duty) {
                    break;
                }
                let paths = duty.rule.terms().into_iter().flat_map(|(_, term)| term.paths());
                let most = paths.map(|path| self.model.places_at(duty.place, path)).max_by_key(Vec::len);
                let spare = most
                    .into_iter()
                    .flatten()
                    .rev()
                    .find(|place| place.slot == 0 && self.notes[place.chunk].is_spare);
                if !spare.is_some_and(|place| self.leave_out(place.chunk)) {
                    break;
                }
            }
        }
    }

    /// Derived values come last, and may turn out other than a layout took them to be.
    fn verify(&self) -> Result<(), Stop> {
        self.require(self.model.all_duties())?;
        let is_kept = |&(chunk, _): &(usize, &Note)| self.model.chunks[chunk].progress == Progress::Done;
        let is_outdated = |(chunk, note): &(usize, &Note)| {
            note.outer != self.model.outer_counters(*chunk)
                || note.relied_on.iter().any(|&(place, value)| self.model.number(place) != value)
        };
        self.notes.iter().enumerate().filter(is_kept).find(is_outdated).map_or(Ok(()), |(chunk, _)| {
            let message = "a count or condition in this chunk depends on a value that is settled only later";
            Err(Stop::Unmet(message.into(), self.model.schema.marks[self.model.chunks[chunk].rules[0]]))
        })
    }

    fn write(&self, index: usize, file: &mut Vec<u8>) {
        let chunk = &self.model.chunks[index];
        file.extend([chunk.id.0, [0; 4]].as_flattened());
        let (start, mut written) = (file.len(), 0);
        for &child in &chunk.children {
            let position = self.notes[child].position;
            file.extend(&chunk.bytes[std::mem::replace(&mut written, position)..position]);
            self.write(child, file);
        }
        file.extend(&chunk.bytes[written..]);
        let size = file.len() - start;
        file[start - 4..start].copy_from_slice(&self.container.size_field(size as u32));
        file.resize(start + padded(size as u64) as usize, 0);
    }
}
