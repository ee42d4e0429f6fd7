use std::any::TypeId;
use std::fmt;

use riffkit_core::internal::Scope;
use riffkit_core::internal::methods::*;

use super::slot::UNWRITTEN;
use super::{Shape, Slot, TOP, Tree};
use crate::macros::NoRules;
use crate::{Entry, FourCC, Payload, Result, Rules};

/// A handle to a node, for editing. It stays valid through every edit but the node's own removal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeHandle(pub(super) u32);

/// What a node is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NodeKind {
    /// A `RIFF` chunk or its kin: a form type, then chunks.
    Form,
    /// A `LIST` chunk: a list type, then chunks.
    List,
    /// A chunk that its table says holds fields and then chunks.
    Nest,
    /// A chunk that holds only its payload.
    Leaf,
    /// Bytes that are no chunk: slack, stray bytes, or a tag outside the form.
    Loose,
}

/// A chunk, or a run of loose bytes, in a [`Tree`].
#[derive(Clone, Copy)]
pub struct Node<'t> {
    pub(super) tree: &'t Tree<'t>,
    index: u32,
}

impl<'t> Node<'t> {
    #[inline]
    pub(super) fn new(tree: &'t Tree<'t>, index: u32) -> Self {
        Self { tree, index }
    }

    pub(crate) fn index(self) -> u32 {
        self.index
    }

    #[inline]
    pub(super) fn slot(self) -> &'t Slot {
        &self.tree.slots[self.index]
    }

    #[inline]
    fn link(self, index: u32) -> Option<Self> {
        (index != TOP).then_some(Self { index, ..self })
    }

    /// The tree that it is in.
    pub fn tree(self) -> &'t Tree<'t> {
        self.tree
    }

    /// A handle that does not borrow the tree.
    pub fn handle(self) -> NodeHandle {
        NodeHandle(self.index)
    }

    /// What it is.
    #[inline]
    pub fn kind(self) -> NodeKind {
        match self.slot().shape {
            Shape::Leaf => NodeKind::Leaf,
            Shape::List if crate::Container::from_id(self.id()).is_some() => NodeKind::Form,
            Shape::List => NodeKind::List,
            Shape::Nest(_) => NodeKind::Nest,
            Shape::Loose => NodeKind::Loose,
        }
    }

    /// The chunk ID; four zeros for loose bytes.
    #[inline]
    pub fn id(self) -> FourCC {
        self.slot().id
    }

    /// The form or list type, or for other chunks the ID. Paths are made of names.
    #[inline]
    pub fn name(self) -> FourCC {
        self.slot().name
    }

    /// The offset of its header in the source; `None` for a new chunk.
    #[inline]
    pub fn offset(self) -> Option<u64> {
        Some(self.slot().offset).filter(|&offset| offset != UNWRITTEN)
    }

    /// The offset just past its header in the source; `None` for a new chunk.
    pub fn payload_offset(self) -> Option<u64> {
        Some(self.offset()? + self.slot().record().header_len())
    }

    /// Its true size: everything between the header and the pad.
    #[inline]
    pub fn size(self) -> u64 {
        self.slot().size
    }

    /// Its size field as stored, which in a damaged or RF64 file is not its [`size`](Self::size).
    pub fn declared_size(self) -> u32 {
        self.slot().declared
    }

    /// Everything that it takes up in its list: header, contents and pad.
    pub(crate) fn extent(self) -> u64 {
        self.slot().record().extent()
    }

    /// The file in a compound file's group that it is, or is in; the outermost, if there are several. A table states its
    /// size, so its damage is no reason to refuse an edit, and repair leaves it.
    pub(crate) fn element(self) -> Option<Self> {
        let chain = std::iter::successors(Some(self), |node| node.parent());
        chain.filter(|node| self.tree.slots[node.slot().parent].seals).last()
    }

    /// The pad byte that follows it.
    pub fn pad(self) -> Option<u8> {
        self.slot().pad
    }

    /// Whether it, or anything inside it, has been edited or moved.
    pub fn is_edited(self) -> bool {
        self.slot().edited
    }

    pub(crate) fn next_sibling(self) -> Option<Self> {
        self.link(self.slot().next)
    }

    pub(crate) fn is_removed(self) -> bool {
        self.slot().removed
    }

    /// The chunk that holds it; `None` at the top of the file.
    pub fn parent(self) -> Option<Self> {
        self.link(self.slot().parent)
    }

    /// The chunks that hold it, the nearest first.
    pub fn ancestors(self) -> impl Iterator<Item = Self> {
        std::iter::successors(self.parent(), |node| node.parent())
    }

    /// What it directly holds, in order.
    #[inline]
    pub fn children(self) -> impl Iterator<Item = Self> {
        std::iter::successors(self.link(self.slot().first_child), |node| node.link(node.slot().next))
    }

    /// Everything inside it, in file order.
    #[inline]
    pub fn descendants(self) -> impl Iterator<Item = Self> {
        let step = move |node: &Self| node.link(self.tree.slots.following(node.index, self.index)?);
        std::iter::successors(step(&self), step)
    }

    /// The first child with this [`name`](Self::name).
    pub fn child(self, name: impl Into<FourCC>) -> Option<Self> {
        let name = name.into();
        self.children().find(|child| child.name() == name)
    }

    /// The first child that the tables map to `T` and that decodes.
    ///
    /// # Errors
    /// If the source cannot be read or a limit is passed.
    pub fn decode_child<T: Payload>(self) -> Result<Option<T>> {
        self.children()
            .filter(|child| child.is::<T>())
            .find_map(|child| child.try_decode().transpose())
            .transpose()
    }

    /// The table entry that describes it.
    pub fn entry(self) -> Option<&'static Entry> {
        if !matches!(self.slot().shape, Shape::Leaf | Shape::Nest(_)) {
            return None;
        }
        let scope = Scope { form: self.enclosing_form()?.name(), list: self.parent()?.name() };
        self.tree.options().entries(scope, self.id()).find(|entry| entry.applies_to(self))
    }

    /// Whether the tables map it to the struct `T`.
    pub fn is<T: Payload>(self) -> bool {
        self.has_type(TypeId::of::<T>())
    }

    fn has_type(self, type_id: TypeId) -> bool {
        self.entry().is_some_and(|entry| entry.is(type_id))
    }

    /// The chunks of this form, and of none inside it, that the tables map to a struct.
    pub(super) fn own_chunks_of(self, type_id: TypeId) -> Vec<Self> {
        self.descendants()
            .filter(|node| node.has_type(type_id) && node.enclosing_form() == Some(self))
            .collect()
    }

    /// Whether the tables call it bulk data.
    pub fn is_bulk(self) -> bool {
        self.entry().is_some_and(|entry| entry.role().is_bulk())
    }

    /// The rules of the form that it is, or is in.
    pub fn rules(self) -> &'static dyn Rules {
        let form = if self.kind() == NodeKind::Form { Some(self) } else { self.enclosing_form() };
        let tables = form.into_iter().flat_map(|form| self.tree.options().tables_of(form.name()));
        tables.filter_map(|table| table.rules()).find(|rules| !rules.only_checks()).unwrap_or(&NoRules)
    }

    /// The rules of every table for this form, the one that wins first.
    pub(crate) fn all_rules(self) -> Vec<&'static dyn Rules> {
        let tables = || self.tree.options().tables_of(self.name()).enumerate();
        // A built-in table may have been added a second time.
        let firsts =
            tables().filter(|(index, table)| tables().take(*index).all(|(_, it)| it.name() != table.name()));
        firsts.filter_map(|(_, table)| table.rules()).collect()
    }

    /// Whether it is a list whose table gives every ID the same struct, as a list of tags does.
    pub(crate) fn is_tag_list(self) -> bool {
        let scope = self.enclosing_form().map(|form| Scope { form: form.name(), list: self.name() });
        scope.is_some_and(|scope| self.tree.options().takes_any_id(scope))
    }

    pub(super) fn enclosing_form(self) -> Option<Self> {
        self.ancestors().find(|node| node.kind() == NodeKind::Form)
    }
}

impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.slot(), other.slot())
    }
}

impl Eq for Node<'_> {}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({} bytes)", self.path(), self.size())
    }
}

impl crate::Located for Node<'_> {
    fn path(self) -> String {
        self.path()
    }

    fn offset(self) -> Option<u64> {
        self.offset()
    }

    fn payload_offset(self) -> Option<u64> {
        self.payload_offset()
    }
}
