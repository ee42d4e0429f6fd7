//! One form's chunks and fields, as expressions see them. It is read from a file, or built by the generator.

use std::borrow::Cow;
use std::ops::Range;

use riffkit_container::internal::chunk_len;
use riffkit_container::{Endian, FourCC, Node};

use super::names::Memory;
use super::term::Rule;
use crate::literal::Number;
use crate::schema::Schema;
use crate::schema::grammar::{Expr, Id, Leaf};
use crate::schema::syntax::Facts;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// The whole payload.
    Body,
    /// A field, or a chunk among the bytes.
    Named(Id),
    List,
    /// The item with this index.
    Item(usize),
    Leaf(Leaf),
    /// Where a `where` stands.
    Point,
}

/// A stretch of a payload. The slots of a chunk are in file order, each ahead of those inside it.
#[derive(Clone)]
pub(crate) struct Slot {
    pub(crate) role: Role,
    pub(crate) parent: usize,
    /// The slot behind the last one inside it; `usize::MAX` while it is being built.
    pub(crate) end: usize,
    pub(crate) bytes: Range<u64>,
    /// How many slots are directly in it.
    pub(crate) len: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Progress {
    Waiting,
    Started,
    Done,
    /// No rule fits it, or the generator has dropped it.
    Failed,
}

/// The slots of one payload.
#[derive(Clone, Default)]
pub(crate) struct Slots {
    pub(crate) all: Vec<Slot>,
    /// The slots that have a rule, and the element that states it.
    pub(crate) ruled: Vec<(usize, Id)>,
    open: usize,
    latest: usize,
}

pub(crate) struct Chunk<'t> {
    pub(crate) id: FourCC,
    /// The list type, or else the ID.
    pub(crate) name: FourCC,
    /// The rules that may describe it; one, once it is done.
    pub(crate) rules: Vec<Id>,
    pub(crate) parent: Option<usize>,
    pub(crate) children: Vec<usize>,
    /// How many namesakes stand before it.
    pub(crate) rank: usize,
    /// Where it is in a file that was read.
    pub(crate) node: Option<Node<'t>>,
    /// Without its children. Bulk is not loaded.
    pub(crate) bytes: Cow<'t, [u8]>,
    pub(crate) is_changed: bool,
    pub(crate) slots: Slots,
    pub(crate) progress: Progress,
}

/// A slot of a chunk.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Place {
    pub(crate) chunk: usize,
    pub(crate) slot: usize,
}

pub(crate) struct Model<'s, 't> {
    pub(crate) schema: &'s Schema,
    pub(crate) endian: Endian,
    /// The form, and then the chunks that the schema names, in file order.
    pub(crate) chunks: Vec<Chunk<'t>>,
    /// What lookups have found. It is only for a model whose values do not change.
    pub(crate) memory: Option<Memory>,
}

impl Slots {
    pub(crate) fn enter(&mut self, role: Role, at: u64) {
        let role = match (self.all.get_mut(self.open), role) {
            (Some(parent), role) => {
                parent.len += 1;
                if let Role::Item(_) = role { Role::Item(parent.len - 1) } else { role }
            }
            (None, role) => role,
        };
        self.all.push(Slot { role, parent: self.open, end: usize::MAX, bytes: at..at, len: 0 });
        self.open = self.all.len() - 1;
    }

    pub(crate) fn leave(&mut self, at: u64) {
        let end = self.all.len();
        let slot = &mut self.all[self.open];
        (slot.end, slot.bytes.end) = (end, at);
        (self.latest, self.open) = (self.open, slot.parent);
    }

    pub(crate) fn add(&mut self, role: Role, bytes: Range<u64>) {
        self.enter(role, bytes.start);
        self.leave(bytes.end);
    }

    /// Gives the slot that has just ended a rule.
    pub(crate) fn add_rule(&mut self, element: Id, rule: &Rule, at: u64) {
        if let Rule::Where(_) = rule {
            self.add(Role::Point, at..at);
        }
        self.ruled.push((self.latest, element));
    }

    /// The slot that is being built.
    pub(crate) fn open(&self) -> usize {
        self.open
    }

    /// A slot and those inside it.
    pub(crate) fn span(&self, slot: usize) -> Range<usize> {
        slot..self.all[slot].end.min(self.all.len())
    }
}

impl<'t> Chunk<'t> {
    pub(crate) fn new(
        id: FourCC,
        name: FourCC,
        rules: Vec<Id>,
        parent: Option<usize>,
        node: Option<Node<'t>>,
    ) -> Self {
        let (children, bytes, slots) = Default::default();
        Self {
            id,
            name,
            rules,
            parent,
            children,
            rank: 0,
            node,
            bytes,
            is_changed: false,
            slots,
            progress: Progress::Waiting,
        }
    }
}

impl<'s, 't> Model<'s, 't> {
    pub(crate) fn slot(&self, place: Place) -> &Slot {
        &self.chunks[place.chunk].slots.all[place.slot]
    }

    pub(crate) fn rule(&self, element: Id) -> Option<&'s Rule> {
        if let Expr::Ruled { rule, .. } = &self.schema.exprs[element] { Some(rule) } else { None }
    }

    pub(crate) fn facts(&self, chunk: usize) -> impl Iterator<Item = &'s Facts> + use<'_, 's, 't> {
        self.chunks[chunk].rules.iter().map(|&rule| &self.schema.facts[rule])
    }

    pub(crate) fn bytes(&self, place: Place) -> Option<&[u8]> {
        let range = &self.slot(place).bytes;
        self.chunks[place.chunk]
            .bytes
            .get(usize::try_from(range.start).ok()?..usize::try_from(range.end).ok()?)
    }

    /// How a slot is stored, if it is a number or a code.
    pub(crate) fn kind(&self, place: Place) -> Option<(Number, Endian)> {
        if let Role::Leaf(leaf) = self.slot(place).role { leaf.as_number(self.endian) } else { None }
    }

    pub(crate) fn number(&self, place: Place) -> Option<i128> {
        let (kind, endian) = self.kind(place)?;
        Some(kind.integer(Number::bits(self.bytes(place)?, endian)))
    }

    /// Stores a number, which wraps if it is out of range.
    pub(crate) fn set_number(&mut self, place: Place, value: i128) {
        let Some((kind, endian)) = self.kind(place) else { return };
        let start = self.slot(place).bytes.start as usize;
        let (chunk, new) = (&mut self.chunks[place.chunk], kind.encode(value, endian));
        if chunk.bytes[start..][..new.len()] != new {
            chunk.bytes.to_mut()[start..][..new.len()].copy_from_slice(&new);
            chunk.is_changed = true;
        }
    }

    /// The value inside a slot that only gives it a name.
    pub(crate) fn innermost(&self, mut place: Place) -> Place {
        while let Slot { role: Role::Named(_) | Role::Item(_), len: 1, .. } = self.slot(place) {
            place.slot += 1;
        }
        place
    }

    /// The text in a slot, if it holds text or bytes.
    pub(crate) fn text(&self, place: Place) -> Option<&[u8]> {
        match self.slot(place).role {
            Role::Leaf(Leaf::String(framing)) => Some(framing.unframe(self.bytes(place)?)),
            Role::Leaf(Leaf::Bytes { is_text: true, .. }) => {
                self.bytes(place)?.split(|&byte| byte == 0).next()
            }
            Role::Leaf(Leaf::Bytes { .. }) => self.bytes(place),
            _ => None,
        }
    }

    /// How many items, bytes or characters a slot holds, if it is a run of those.
    pub(crate) fn length(&self, place: Place) -> Option<u64> {
        let slot = self.slot(place);
        match slot.role {
            Role::List => Some(slot.len as u64),
            Role::Leaf(Leaf::Bytes { is_text: false, .. }) => Some(slot.bytes.end - slot.bytes.start),
            _ => self.text(place).map(|text| text.len() as u64),
        }
    }

    /// What a chunk's size field says, once that is known.
    pub(crate) fn size(&self, chunk: usize) -> Option<u64> {
        let chunk = &self.chunks[chunk];
        if let Some(node) = chunk.node {
            return Some(node.size());
        }
        let own = (chunk.progress == Progress::Done).then_some(chunk.bytes.len() as u64)?;
        chunk.children.iter().try_fold(own, |size, &child| Some(size + chunk_len(self.size(child)?)))
    }

    /// A slot's name as `dump` shows it, such as `points[2].id`.
    pub(crate) fn name(&self, place: Place) -> String {
        let slots = &self.chunks[place.chunk].slots.all;
        let outward = std::iter::successors(Some(place.slot), |&slot| (slot > 0).then(|| slots[slot].parent));
        let part = |slot: usize| match slots[slot].role {
            Role::Named(id) => match &self.schema.exprs[id] {
                Expr::Field { name, .. } => format!(".{name}"),
                _ => String::new(),
            },
            Role::Item(index) => format!("[{index}]"),
            _ => String::new(),
        };
        let parts: Vec<String> = outward.take(128).map(part).collect();
        parts.into_iter().rev().collect::<String>().trim_start_matches('.').to_owned()
    }
}
