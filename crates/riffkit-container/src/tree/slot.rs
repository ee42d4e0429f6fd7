//! The tree's storage: one small record per chunk, linked by index so that edits are constant-time.

use std::ops::{Index, IndexMut};

use riffkit_core::internal::{Record, Shape, Verdict, Visitor};

use crate::{Container, FourCC};

/// The slot that holds the file's top level. It is nobody's child or sibling, so links also use it for "none".
pub(crate) const TOP: u32 = 0;

/// The offset of a chunk that is not in the source.
pub(crate) const UNWRITTEN: u64 = u64::MAX;

/// A [`Record`] and its links. The fields stand side by side, which saves an eighth of the room.
#[derive(Clone, Debug)]
pub(crate) struct Slot {
    /// Of the header, in the source.
    pub(crate) offset: u64,
    /// The true size: everything between the header and the pad.
    pub(crate) size: u64,
    pub(crate) id: FourCC,
    /// The list type, or else the ID.
    pub(crate) name: FourCC,
    /// The size field as it will be written.
    pub(crate) declared: u32,
    pub(crate) parent: u32,
    pub(crate) first_child: u32,
    pub(crate) next: u32,
    /// The first child's is the last child.
    pub(crate) previous: u32,
    pub(crate) shape: Shape,
    pub(crate) pad: Option<u8>,
    pub(crate) verdict: Verdict,
    /// Whether the size field defers to `ds64`.
    pub(crate) marked: bool,
    /// Whether it, or anything inside, differs from the source.
    pub(crate) edited: bool,
    pub(crate) removed: bool,
    /// Whether it is a group of files that a table lists.
    pub(crate) seals: bool,
}

impl From<Record> for Slot {
    #[inline]
    fn from(Record { offset, size, id, name, declared, shape, pad, verdict, marked, seals }: Record) -> Self {
        let ([parent, first_child, next, previous], [edited, removed]) = ([TOP; 4], [false; 2]);
        Self {
            offset,
            size,
            id,
            name,
            declared,
            parent,
            first_child,
            next,
            previous,
            shape,
            pad,
            verdict,
            marked,
            edited,
            removed,
            seals,
        }
    }
}

impl Slot {
    #[inline]
    pub(crate) fn record(&self) -> Record {
        let Self { offset, size, id, name, declared, shape, pad, verdict, marked, seals, .. } = *self;
        Record { offset, size, id, name, declared, shape, pad, verdict, marked, seals }
    }
}

#[derive(Debug)]
pub(crate) struct Slots(Vec<Slot>);

impl Slots {
    pub(crate) fn new() -> Self {
        let mut slots = Vec::with_capacity(8);
        slots.push(Record::loose(0, 0, Verdict::True).into());
        Self(slots)
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn trim(&mut self) {
        self.0.shrink_to(64);
    }

    /// Stores a slot that is in no list yet.
    #[inline]
    pub(crate) fn add(&mut self, slot: Slot) -> u32 {
        self.0.push(slot);
        self.0.len() as u32 - 1
    }

    #[inline]
    pub(crate) fn append(&mut self, parent: u32, slot: Slot) -> u32 {
        let index = self.add(slot);
        self.link(index, parent, TOP);
        index
    }

    /// Puts `index` into `parent` in front of `before`, or at the end.
    #[inline]
    pub(crate) fn link(&mut self, index: u32, parent: u32, before: u32) {
        let first = self[parent].first_child;
        let successor = if before == TOP { first } else { before };
        let previous = if first == TOP { index } else { self[successor].previous };
        let slot = &mut self[index];
        (slot.parent, slot.previous, slot.next) = (parent, previous, before);
        if before == first {
            self[parent].first_child = index;
        } else {
            self[previous].next = index;
        }
        if first != TOP {
            self[successor].previous = index;
        }
    }

    pub(crate) fn unlink(&mut self, index: u32) {
        let Slot { parent, previous, next, .. } = self[index];
        if self[parent].first_child == index {
            self[parent].first_child = next;
        } else {
            self[previous].next = next;
        }
        let successor = if next == TOP { self[parent].first_child } else { next };
        self[successor].previous = previous;
    }

    pub(crate) fn previous_sibling(&self, index: u32) -> Option<u32> {
        (self[self[index].parent].first_child != index).then_some(self[index].previous)
    }

    /// The slot after `index` in file order, staying inside `root`.
    #[inline]
    pub(crate) fn following(&self, mut index: u32, root: u32) -> Option<u32> {
        if self[index].first_child != TOP {
            return Some(self[index].first_child);
        }
        while index != root {
            if self[index].next != TOP {
                return Some(self[index].next);
            }
            index = self[index].parent;
        }
        None
    }
}

/// Makes the slots of a file as it is walked.
pub(crate) struct Builder(pub(crate) Container, pub(crate) Slots);

impl Visitor for Builder {
    fn start(&mut self, container: Container) {
        self.0 = container;
    }

    #[inline]
    fn leaf(&mut self, parent: u32, record: Record) {
        self.enter(parent, record);
    }

    #[inline]
    fn enter(&mut self, parent: u32, record: Record) -> u32 {
        self.1.append(parent, record.into())
    }

    fn leave(&mut self, index: u32, record: Record) {
        let Slot { parent, first_child, next, previous, .. } = self.1[index];
        self.1[index] = Slot { parent, first_child, next, previous, ..record.into() };
    }
}

impl Index<u32> for Slots {
    type Output = Slot;

    #[inline]
    fn index(&self, index: u32) -> &Slot {
        &self.0[index as usize]
    }
}

impl IndexMut<u32> for Slots {
    #[inline]
    fn index_mut(&mut self, index: u32) -> &mut Slot {
        &mut self.0[index as usize]
    }
}
