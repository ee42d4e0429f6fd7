//! Follows an expression's names through a model.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::model::{Model, Place, Progress, Role};
use super::term::{Measure, Path, Reach, Step, Values};
use crate::schema::grammar::Expr;

/// A lookup that took more steps than this is remembered, so that a rule for each of many items stays linear.
const CHEAP: u64 = 32;

/// What a path gave.
struct Found {
    /// The first value, or the one that a measure makes of all.
    value: Option<i128>,
    /// All the values, sorted.
    all: Vec<i128>,
}

type Remembered<K, V> = RefCell<FxHashMap<K, Rc<V>>>;

#[derive(Default)]
pub(crate) struct Memory {
    /// By the scope that was searched, and the path.
    heads: Remembered<(Place, usize), [Place]>,
    /// By the first and the last place that the path's first name stood for, and the path.
    found: Remembered<(Place, Place, usize), Found>,
    /// The steps of all lookups.
    pub(crate) work: Cell<u64>,
}

/// The values of names, for an expression at one place.
pub(crate) struct View<'m, 's, 't> {
    model: &'m Model<'s, 't>,
    from: Place,
}

impl<'s, 't> Model<'s, 't> {
    pub(crate) fn view(&self, from: Place) -> View<'_, 's, 't> {
        View { model: self, from }
    }

    fn work(&self, steps: usize) -> u64 {
        self.memory.as_ref().map_or(0, |memory| {
            memory.work.set(memory.work.get() + steps as u64);
            memory.work.get()
        })
    }

    /// The slots of this name inside a slot, or the chunks of this name inside a chunk.
    fn named(&self, scope: Place, step: &Step, reach: Option<Reach>, found: &mut Vec<Place>) {
        let chunk = &self.chunks[scope.chunk];
        if scope.slot == 0
            && reach != Some(Reach::Fields)
            && let Some(code) = step.code
        {
            self.work(chunk.children.len());
            let children = chunk.children.iter().filter(|&&child| self.chunks[child].name.matches(code));
            found.extend(children.map(|&chunk| Place { chunk, slot: 0 }));
        }
        if reach == Some(Reach::Chunks) || chunk.slots.all.is_empty() {
            return;
        }
        let (mut next, end) = (scope.slot + 1, chunk.slots.span(scope.slot).end);
        while next < end {
            self.work(1);
            let role = chunk.slots.all[next].role;
            let is_wanted = matches!(role, Role::Named(id) if match &self.schema.exprs[id] {
                Expr::Field { name, .. } => *name == step.name,
                &Expr::Chunk { id, list_type, .. } => step.code == Some(list_type.unwrap_or(id)),
                _ => false,
            });
            found.extend(is_wanted.then_some(Place { slot: next, ..scope }));
            // A first name does not look into the items of a list, but a later one does.
            next = if is_wanted || role == Role::List && reach.is_some() {
                chunk.slots.span(next).end
            } else {
                next + 1
            };
        }
    }

    fn heads_in(&self, scope: Place, index: usize) -> Rc<[Place]> {
        if let Some(heads) =
            self.memory.as_ref().and_then(|memory| memory.heads.borrow().get(&(scope, index)).cloned())
        {
            return heads;
        }
        let (path, before, mut heads) = (&self.schema.paths[index], self.work(0), Vec::new());
        self.named(scope, &path.steps[0], Some(path.reach), &mut heads);
        let heads: Rc<[Place]> = heads.into();
        if let Some(memory) = self.memory.as_ref().filter(|_| self.work(0) - before > CHEAP) {
            memory.heads.borrow_mut().insert((scope, index), heads.clone());
        }
        heads
    }

    /// What a path's first name stands for: whatever has that name in the nearest scope that has any.
    fn heads(&self, from: Place, index: usize, wants_all: bool) -> Rc<[Place]> {
        let (path, own) = (&self.schema.paths[index], Place { slot: 0, ..from });
        let outward = |&Place { chunk, slot }: &Place| match path.reach {
            Reach::Fields => {
                (slot > 0).then(|| Place { chunk, slot: self.slot(Place { chunk, slot }).parent })
            }
            _ => self.chunks[chunk].parent.map(|chunk| Place { chunk, slot: 0 }),
        };
        for scope in
            std::iter::successors(Some(if path.reach == Reach::Fields { from } else { own }), outward)
        {
            let is_own_name =
                path.steps[0].code.is_some_and(|code| self.chunks[scope.chunk].name.matches(code));
            if path.reach == Reach::This || path.reach == Reach::Chunks && is_own_name && !wants_all {
                return [scope].into();
            }
            if scope.slot > 0 && self.slot(scope).role == Role::List {
                continue;
            }
            let heads = self.heads_in(scope, index);
            match heads.len() {
                0 => {}
                // Of several fields, the latest so far; or else the next.
                2.. if path.reach == Reach::Fields && !wants_all => {
                    return [heads[heads.partition_point(|head| head.slot <= from.slot).saturating_sub(1)]]
                        .into();
                }
                _ => return heads,
            }
        }
        [].into()
    }

    fn follow(&self, heads: &[Place], steps: &[Step]) -> Vec<Place> {
        steps.iter().fold(heads.to_vec(), |places, step| {
            let mut next = Vec::new();
            places.into_iter().for_each(|place| self.named(place, step, None, &mut next));
            next
        })
    }

    /// The chunks whose payloads a path needs, as seen from a chunk.
    pub(crate) fn chunks_on(&self, from: usize, index: usize) -> Vec<usize> {
        let path = &self.schema.paths[index];
        let mut places = self.heads(Place { chunk: from, slot: 0 }, index, true).to_vec();
        let mut passed = Vec::new();
        for step in &path.steps[1..] {
            passed.extend(places.iter().map(|place| place.chunk));
            places = self.follow(&places, std::slice::from_ref(step));
            places.retain(|place| place.slot == 0);
        }
        passed.extend(places.iter().filter(|_| path.measure == Measure::Size).map(|place| place.chunk));
        passed
    }

    /// Everything that a path leads to. A chunk is its slot 0.
    pub(crate) fn places_at(&self, from: Place, index: usize) -> Vec<Place> {
        self.follow(&self.heads(from, index, true), &self.schema.paths[index].steps[1..])
    }

    fn measure(&self, path: &Path, places: &[Place]) -> Found {
        let each = |measure: &dyn Fn(Place) -> Option<u64>| {
            places.iter().map(|&place| measure(place).map(i128::from)).sum()
        };
        let size = |place: Place| match place.slot {
            0 => self.size(place.chunk),
            _ => Some(self.slot(place).bytes.end - self.slot(place).bytes.start),
        };
        let count = |place: Place| {
            Some((place.slot > 0).then(|| self.length(self.innermost(place))).flatten().unwrap_or(1))
        };
        let numbers = || {
            let fields = places.iter().filter(|place| place.slot > 0);
            let leaves = fields.flat_map(|&place| {
                self.chunks[place.chunk].slots.span(place.slot).map(move |slot| Place { slot, ..place })
            });
            let numbers = leaves.inspect(|_| _ = self.work(1)).filter_map(|leaf| self.number(leaf));
            numbers.map(|number| path.bits.map_or(number, |bits| bits.of(number))).collect::<Vec<_>>()
        };
        let value = match path.measure {
            Measure::Size => (!places.is_empty()).then(|| each(&size)).flatten(),
            Measure::Count => each(&count),
            Measure::Sum => numbers().into_iter().try_fold(0, i128::checked_add),
            Measure::Value | Measure::Distinct => {
                let mut all = numbers();
                let first = all.first().copied();
                all.sort_unstable();
                all.dedup();
                if path.measure == Measure::Value {
                    return Found { value: first, all };
                }
                Some(all.len() as i128)
            }
        };
        Found { value, all: value.into_iter().collect() }
    }

    /// `None` if the path leads into a chunk that could not be read, or is not yet made.
    fn find(&self, from: Place, index: usize, wants_all: bool) -> Option<Rc<Found>> {
        let path = &self.schema.paths[index];
        let heads =
            self.heads(from, index, wants_all || !matches!(path.measure, Measure::Value | Measure::Size));
        let key = heads.first().zip(heads.last()).map(|(&first, &last)| (first, last, index));
        let memory = self.memory.as_ref().zip(key);
        if let Some(found) = memory.and_then(|(memory, key)| memory.found.borrow().get(&key).cloned()) {
            return Some(found);
        }
        let is_unread =
            |head: &Place| head.chunk != from.chunk && self.chunks[head.chunk].progress != Progress::Done;
        let before = self.work(heads.len());
        let places = self.follow(&heads, &path.steps[1..]);
        if places.is_empty() && heads.iter().any(is_unread) {
            return None;
        }
        let found = Rc::new(self.measure(path, &places));
        if let Some((memory, key)) = memory.filter(|_| self.work(0) - before + heads.len() as u64 > CHEAP) {
            memory.found.borrow_mut().insert(key, found.clone());
        }
        Some(found)
    }
}

impl View<'_, '_, '_> {
    /// The least `count` of the values that a path leads to.
    pub(crate) fn first(&self, path: usize, count: usize) -> Option<Vec<i128>> {
        Some(self.model.find(self.from, path, true)?.all.iter().copied().take(count).collect())
    }
}

impl Values for View<'_, '_, '_> {
    fn value(&self, path: usize) -> Option<i128> {
        self.model.find(self.from, path, false)?.value
    }

    fn includes(&self, path: usize, wanted: i128) -> Option<bool> {
        Some(self.model.find(self.from, path, true)?.all.binary_search(&wanted).is_ok())
    }

    fn index(&self) -> Option<i128> {
        let chunk = &self.model.chunks[self.from.chunk];
        let mut outward = std::iter::successors(Some(self.from.slot), |&slot| {
            (slot > 0).then(|| chunk.slots.all[slot].parent)
        });
        let item = outward.find_map(|slot| {
            if let Role::Item(index) = chunk.slots.all.get(slot)?.role { Some(index) } else { None }
        });
        Some(item.unwrap_or(chunk.rank) as i128)
    }
}
