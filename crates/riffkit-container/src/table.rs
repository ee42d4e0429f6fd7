use std::any::{Any, TypeId};
use std::fmt;

use riffkit_core::internal::Scope;

use crate::id_filter::IdFilter;
use crate::payload::AnyPayload;
use crate::value::{Lists, Named};
use crate::{Endian, FourCC, Node, Payload, Result, Rules, Value};

/// The pattern that every ID fits.
const ANY: FourCC = FourCC::new("????");

/// A form type and its chunks. Declare one with [`form!`](crate::form).
pub trait Form {
    /// The form's table.
    const TABLE: &'static Table;
}

/// Which struct describes which chunk of a form.
pub struct Table {
    name: &'static str,
    form_types: &'static [FourCC],
    groups: &'static [Group],
    rules: Option<&'static dyn Rules>,
    special: IdFilter,
}

/// Some list types, their entries, and the lists that they stand in, if the table says. With no types, it is the top level.
#[derive(Debug)]
pub struct Group(pub &'static [FourCC], pub &'static [Entry], pub &'static [FourCC]);

impl Table {
    pub(crate) const fn new(
        name: &'static str,
        form_types: &'static [FourCC],
        groups: &'static [Group],
        rules: Option<&'static dyn Rules>,
    ) -> Self {
        let (mut special, mut group, mut index) = (IdFilter::EMPTY, 0, 0);
        while group < groups.len() {
            if index < groups[group].1.len() {
                let entry = &groups[group].1[index];
                if matches!(entry.role, Role::OpenEnded | Role::Nest(_)) {
                    special = special.or(entry.filter);
                }
                index += 1;
            } else {
                (group, index) = (group + 1, 0);
            }
        }
        Self { name, form_types, groups, rules, special }
    }

    pub(crate) const fn with_rules(&self, rules: &'static dyn Rules) -> Self {
        Self { rules: Some(rules), ..*self }
    }

    /// The name of the form's Rust type.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The form types that it covers, as patterns for [`FourCC::matches`].
    pub fn form_types(&self) -> &'static [FourCC] {
        self.form_types
    }

    /// Every entry, with the list types that it may stand in; none means the form's top level.
    pub fn entries(&self) -> impl Iterator<Item = (&'static [FourCC], &'static Entry)> + use<> {
        self.groups
            .iter()
            .flat_map(|&Group(lists, entries, _)| entries.iter().map(move |entry| (lists, entry)))
    }

    /// The walker's filter for the IDs that have a role in walking.
    pub(crate) fn special(&self) -> IdFilter {
        self.special
    }

    pub(crate) fn rules(&self) -> Option<&'static dyn Rules> {
        self.rules
    }

    /// Whether it is for every form.
    pub(crate) fn is_shared(&self) -> bool {
        self.form_types == [ANY]
    }

    pub(crate) fn covers(&self, form: FourCC) -> bool {
        self.form_types.iter().any(|&pattern| form.matches(pattern))
    }

    /// The lists that one of this type stands in; none if the table does not say.
    pub(crate) fn holders_of(&self, list: FourCC) -> impl Iterator<Item = FourCC> + use<> {
        let groups =
            self.groups.iter().filter(move |group| group.0.iter().any(|&pattern| list.matches(pattern)));
        groups.flat_map(|group| group.2).copied()
    }

    /// Whether it has a line for just this list type, and not only for any.
    pub(crate) fn names_list(&self, list: FourCC) -> bool {
        list != ANY && self.groups.iter().any(|group| group.0.contains(&list))
    }

    pub(crate) fn entries_in(&self, scope: Scope) -> impl Iterator<Item = &'static Entry> + use<> {
        let applies = move |group: &&Group| match group.0 {
            [] => scope.list == scope.form,
            lists => lists.iter().any(|&pattern| scope.list.matches(pattern)),
        };
        self.groups.iter().filter(applies).flat_map(|group| group.1)
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Table").field(&self.name).finish()
    }
}

/// What the walker and the tools need to know of a chunk besides its layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Role {
    /// Ordinary fields.
    Fields,
    /// Bytes with no fields, which may be too many to load: audio, pictures, filler.
    Bulk,
    /// Bulk that a recorder streams, so that its size may never have been filled in.
    OpenEnded,
    /// This many bytes of fields, and then chunks.
    Nest(u16),
}

impl Role {
    /// Whether it is [`Bulk`](Self::Bulk) or [`OpenEnded`](Self::OpenEnded).
    pub fn is_bulk(self) -> bool {
        matches!(self, Self::Bulk | Self::OpenEnded)
    }
}

/// What an entry can do only if its struct implements an optional trait.
#[derive(Debug)]
pub struct Hooks {
    /// Needs `Serialize`.
    pub fields: fn(&dyn Any, Lists<'_>) -> Option<Value>,
    /// Needs `Arbitrary`.
    pub arbitrary: fn(&[u8]) -> Option<Box<dyn AnyPayload>>,
    /// Chooses between entries for one ID.
    pub applies: fn(Node<'_>) -> bool,
    /// Needs [`OptionalFields`](crate::internal::OptionalFields).
    pub lacks_fields: fn(&[u8], Endian) -> bool,
}

type Decoded = Result<Box<dyn AnyPayload>>;

/// One line of a [`Table`]: chunk IDs and their struct.
#[derive(Debug)]
pub struct Entry {
    name: &'static str,
    ids: &'static [FourCC],
    filter: IdFilter,
    role: Role,
    type_id: fn() -> TypeId,
    decode: fn(&[u8], Endian) -> Decoded,
    hooks: Hooks,
}

impl Entry {
    pub(crate) const fn new<T: Payload>(
        name: &'static str,
        ids: &'static [FourCC],
        role: Role,
        hooks: Hooks,
    ) -> Self {
        let decode = |bytes: &[u8], endian| Ok(Box::new(T::decode(bytes, endian)?) as Box<dyn AnyPayload>);
        Self { name, ids, filter: IdFilter::of(ids), role, type_id: TypeId::of::<T>, decode, hooks }
    }

    /// The struct's name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The IDs that it covers, as patterns for [`FourCC::matches`].
    pub fn ids(&self) -> &'static [FourCC] {
        self.ids
    }

    /// How the chunk is walked and read.
    pub fn role(&self) -> Role {
        self.role
    }

    pub(crate) fn named(&self, payload: &[u8], endian: Endian) -> Result<Named> {
        Ok(Named { payload: self.decode_any(payload, endian)?, fields: self.hooks.fields })
    }

    pub(crate) fn decode_any(&self, payload: &[u8], endian: Endian) -> Result<Box<dyn AnyPayload>> {
        (self.decode)(payload, endian)
    }

    /// Whether a payload decodes, and has all the fields that it announces.
    pub(crate) fn is_whole(&self, payload: &[u8], endian: Endian) -> bool {
        self.decode_any(payload, endian).is_ok() && !(self.hooks.lacks_fields)(payload, endian)
    }

    pub(crate) fn arbitrary(&self, entropy: &[u8]) -> Option<Box<dyn AnyPayload>> {
        (self.hooks.arbitrary)(entropy)
    }

    pub(crate) fn is(&self, type_id: TypeId) -> bool {
        (self.type_id)() == type_id
    }

    #[inline]
    pub(crate) fn covers(&self, id: FourCC) -> bool {
        self.filter.may_hold(id) && self.ids.iter().any(|&pattern| id.matches(pattern))
    }

    pub(crate) fn applies_to(&self, node: Node<'_>) -> bool {
        (self.hooks.applies)(node)
    }

    pub(crate) fn is_catch_all(&self) -> bool {
        self.ids.iter().any(|pattern| pattern.0.contains(&b'?'))
    }
}
