//! Edits. Each changes one chunk and its ancestors' sizes, or fails and changes nothing.

use std::any::{TypeId, type_name};

use riffkit_core::internal::{MARKER, Record, Verdict, needs_pad, padded, require_within};

use super::new_chunk::Content;
use super::payloads::Stored;
use super::slot::UNWRITTEN;
use super::{NewChunk, Node, NodeHandle, NodeKind, Shape, Slot, TOP, Tree};
use crate::{Container, Error, ErrorKind, FourCC, Payload, Result, Role};

/// Where in a tree a chunk goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Place {
    /// First in this list.
    StartOf(NodeHandle),
    /// Last in this list, though ahead of any slack, and of audio that its size does not close.
    EndOf(NodeHandle),
    /// Just before this node.
    Before(NodeHandle),
    /// Just after this node.
    After(NodeHandle),
}

fn refuse<T>(node: Node<'_>, message: &str) -> Result<T> {
    Err(Error::new(ErrorKind::InvalidInput, message).at(node))
}

impl Tree<'_> {
    /// Inserts a chunk.
    ///
    /// # Errors
    /// If the place cannot hold it, its value cannot be written, or a limit would be passed.
    pub fn insert(&mut self, place: Place, chunk: NewChunk) -> Result<NodeHandle> {
        let (parent, before) = self.resolve(place)?;
        let index = self.build(chunk, self.depth(parent) + 1)?;
        self.admit(index, parent, 0)?;
        self.attach(index, parent, before);
        Ok(NodeHandle(index))
    }

    /// Puts a chunk in the place of another, and returns the new one's handle.
    ///
    /// # Errors
    /// As [`insert`](Self::insert).
    pub fn replace(&mut self, old: NodeHandle, chunk: NewChunk) -> Result<NodeHandle> {
        let (parent, before) = self.resolve(Place::Before(old))?;
        let index = self.build(chunk, self.depth(parent) + 1)?;
        self.admit(index, parent, self.slots[old.0].record().extent())?;
        // Offsets that pointed at the old chunk now mean the new one.
        self.slots[index].offset = self.slots[old.0].offset;
        self.slots[index].marked |= self.slots[old.0].marked && self.slots[old.0].id == self.slots[index].id;
        self.attach(index, parent, before);
        self.discard(old.0);
        Ok(NodeHandle(index))
    }

    /// Removes a node and everything in it.
    ///
    /// # Errors
    /// If it is gone already, or is the file's only form.
    pub fn remove(&mut self, handle: NodeHandle) -> Result<()> {
        let node = self.live(handle)?;
        if node.parent().is_none()
            && !self.top_level().any(|other| other != node && other.kind() == NodeKind::Form)
        {
            return refuse(node, "the only form cannot be removed");
        }
        self.discard(handle.0);
        Ok(())
    }

    /// Moves a chunk, without loading it.
    ///
    /// # Errors
    /// If the place cannot hold it or is inside it, or it is a form at the top of the file.
    pub fn move_to(&mut self, handle: NodeHandle, place: Place) -> Result<()> {
        let node = self.live(handle)?;
        let (parent, mut before) = self.resolve(place)?;
        if before == handle.0 {
            before = self.slots[handle.0].next;
        }
        let target = Node::new(self, parent);
        if node.parent().is_none() || target == node || target.ancestors().any(|ancestor| ancestor == node) {
            return refuse(node, "it cannot be moved there");
        }
        let lists =
            std::iter::once(node).chain(node.descendants()).filter(|node| node.slot().first_child != TOP);
        let height = lists.map(|list| self.depth(list.index()) + 1 - self.depth(handle.0)).max().unwrap_or(0);
        require_within("nesting", self.depth(parent) + height, self.options.limits().nesting)?;
        let stays_in_form = node.ancestors().last() == target.ancestors().last().or(Some(target));
        self.admit(handle.0, parent, if stays_in_form { node.slot().record().extent() } else { 0 })?;
        self.detach(handle.0);
        self.attach(handle.0, parent, before);
        Ok(())
    }

    /// Replaces a chunk's own bytes.
    ///
    /// # Errors
    /// If it is a list, the fields of a nest would change length, or the form would pass 4 GiB.
    pub fn set_bytes(&mut self, handle: NodeHandle, payload: impl Into<Vec<u8>>) -> Result<()> {
        let (node, payload) = (self.live(handle)?, payload.into());
        let (old, new) = (node.payload_len(), payload.len() as u64);
        match node.kind() {
            NodeKind::Leaf => {
                self.require_room(node.slot().parent, padded(new).saturating_sub(padded(old)))?
            }
            NodeKind::Nest if old == new => {}
            _ => return refuse(node, "its bytes cannot be replaced by these: edit the chunks in it"),
        }
        self.stored.insert(handle.0, Stored::Owned(payload));
        self.resize(handle.0, self.slots[handle.0].size - old + new);
        Ok(())
    }

    /// Keeps only the first `len` bytes of a payload, without loading it.
    ///
    /// # Errors
    /// If it is no leaf, or is shorter than that.
    pub fn truncate(&mut self, handle: NodeHandle, len: u64) -> Result<()> {
        let node = self.live(handle)?;
        if node.kind() != NodeKind::Leaf || len > node.size() {
            return refuse(node, "it cannot be cut to that length");
        }
        let offset = node.payload_offset().unwrap_or(0);
        if let Stored::Owned(bytes) =
            self.stored.entry(handle.0).or_insert(Stored::Source { offset, word: 1 })
        {
            bytes.truncate(len as usize);
        }
        self.resize(handle.0, len);
        Ok(())
    }

    /// Replaces a chunk's payload with a struct.
    ///
    /// # Errors
    /// If the value cannot be written; otherwise as [`set_bytes`](Self::set_bytes).
    pub fn set<T: Payload>(&mut self, handle: NodeHandle, value: &T) -> Result<()> {
        let node = self.live(handle)?;
        let payload = value.encode(self.container.endian()).map_err(|error| error.at(node))?;
        if node.payload_len() == payload.len() as u64 && *node.bytes()? == *payload {
            return Ok(());
        }
        self.set_bytes(handle, payload)
    }

    /// Decodes the first chunk of type `T`, lets `change` edit it, and stores it again.
    ///
    /// # Errors
    /// If `change` fails, or `T` would not keep all of the chunk's bytes; otherwise as [`get`](Self::get) and
    /// [`set`](Self::set). The tree is then unchanged.
    pub fn update<T: Payload>(&mut self, change: impl FnOnce(&mut T) -> Result<()>) -> Result<()> {
        let node = self.first_of::<T>()?;
        let mut value: T = node.decode()?;
        if value.encode(self.container.endian()).map_err(|error| error.at(node))? != *node.bytes()? {
            return refuse(node, "its struct does not keep all of its bytes");
        }
        change(&mut value).map_err(|error| error.at(node))?;
        self.set(node.handle(), &value)
    }

    /// Stores `value` in the first form: in its first chunk of that type, or else in a new chunk, where the form's table
    /// and rules say. A chunk that does not decode is overwritten only if there is no other.
    ///
    /// # Errors
    /// If no table names `T`, or gives it no single ID; otherwise as [`insert`](Self::insert).
    pub fn put<T: Payload>(&mut self, value: T) -> Result<NodeHandle> {
        let form = self.form();
        let own = form.own_chunks_of(TypeId::of::<T>());
        let existing = own.iter().find(|node| node.decode::<T>().is_ok()).or(own.first());
        if let Some(existing) = existing.map(|node| node.handle()) {
            return self.set(existing, &value).map(|()| existing);
        }
        let (list, id) = self.home_of(TypeId::of::<T>(), type_name::<T>())?;
        self.put_new(list, NewChunk::typed(id, value))
    }

    /// Apart from [`put`](Self::put), so that it is not compiled again for each struct.
    fn put_new(&mut self, list: Option<FourCC>, chunk: NewChunk) -> Result<NodeHandle> {
        let (form, id) = (self.form(), chunk.name);
        if id.0.iter().any(|byte| b"?#".contains(byte)) {
            return refuse(form, "many IDs share this struct: use `insert` and name one");
        }
        match list.map(|list| form.descendants().find(|node| node.name() == list).ok_or(list)) {
            None => self.insert(form.rules().place_for(form, id), chunk),
            Some(Ok(list)) => self.insert(Place::EndOf(list.handle()), chunk),
            Some(Err(list)) => {
                let list = self.insert(form.rules().place_for(form, list), NewChunk::list(list, [chunk]))?;
                Ok(NodeHandle(self.slots[list.0].first_child))
            }
        }
    }

    pub(super) fn live(&self, handle: NodeHandle) -> Result<Node<'_>> {
        if handle.0 as usize >= self.slots.len() || self.slots[handle.0].removed {
            return Err(Error::new(ErrorKind::NotFound, "that chunk is no longer in the tree"));
        }
        Ok(self.node(handle))
    }

    fn depth(&self, index: u32) -> u64 {
        if index == TOP { 0 } else { Node::new(self, index).ancestors().count() as u64 + 1 }
    }

    /// The parent, and the sibling to go in front of.
    fn resolve(&self, place: Place) -> Result<(u32, u32)> {
        let (Place::StartOf(handle) | Place::EndOf(handle) | Place::Before(handle) | Place::After(handle)) =
            place;
        let node = self.live(handle)?;
        let slot = node.slot();
        Ok(match place {
            Place::Before(_) => (slot.parent, handle.0),
            Place::After(_) => (slot.parent, slot.next),
            _ if matches!(node.kind(), NodeKind::Leaf | NodeKind::Loose) => {
                return refuse(node, "it holds no chunks");
            }
            Place::StartOf(_) => (handle.0, node.ds64().map_or(slot.first_child, |ds64| ds64.slot().next)),
            Place::EndOf(_) if slot.first_child == TOP => (handle.0, TOP),
            Place::EndOf(_) => {
                let last = self.slots[slot.first_child].previous;
                let Slot { shape, verdict, .. } = self.slots[last];
                let is_audio =
                    || Node::new(self, last).entry().is_some_and(|entry| entry.role() == Role::OpenEnded);
                let is_open = !matches!(verdict, Verdict::True | Verdict::Ds64Mismatch) && is_audio();
                (handle.0, if shape == Shape::Loose || is_open { last } else { TOP })
            }
        })
    }

    /// Makes the slots of a new chunk, not yet in any list.
    pub(super) fn build(&mut self, chunk: NewChunk, depth: u64) -> Result<u32> {
        require_within("chunks", self.slots.len() as u64, self.options.limits().chunks)?;
        let form_id = if self.container == Container::Rifx { self.container } else { Container::Riff }.id();
        let owned = |bytes: Vec<u8>| (bytes.len() as u64, Stored::Owned(bytes));
        let (size, stored) = match chunk.content {
            Content::List(children) => return self.build_list(FourCC::LIST, chunk.name, children, depth),
            Content::Form(children) => return self.build_list(form_id, chunk.name, children, depth),
            Content::Bytes(bytes) => owned(bytes),
            Content::Deferred(len) => (len, Stored::Owned(Vec::new())),
            Content::Typed(value) => owned(value.encode_any(self.container.endian())?),
            Content::Source(range) if range.start <= range.end && range.end <= self.source.len() => {
                (range.end - range.start, Stored::Source { offset: range.start, word: 1 })
            }
            Content::Source(range) => {
                return Err(Error::new(
                    ErrorKind::InvalidInput,
                    format!("the source has no bytes {range:?}"),
                ));
            }
        };
        let index =
            self.slots.add(Slot::from(Record::chunk(UNWRITTEN, chunk.name, 0, Shape::Leaf, chunk.name)));
        self.stored.insert(index, stored);
        self.set_size(index, size);
        Ok(index)
    }

    fn build_list(&mut self, id: FourCC, name: FourCC, children: Vec<NewChunk>, depth: u64) -> Result<u32> {
        require_within("nesting", depth, self.options.limits().nesting)?;
        let index = self.slots.add(Slot::from(Record::chunk(UNWRITTEN, id, 0, Shape::List, name)));
        let mut size = 4;
        for child in children {
            let child = self.build(child, depth + 1)?;
            self.slots.link(child, index, TOP);
            size += self.slots[child].record().extent();
        }
        self.set_size(index, size);
        Ok(index)
    }

    /// Whether `parent` may take the chunk `index`, once `freed` bytes have gone from the same form.
    fn admit(&self, index: u32, parent: u32, freed: u64) -> Result<()> {
        if parent == TOP && Node::new(self, index).kind() != NodeKind::Form {
            return refuse(self.form(), "only a form can stand beside a form");
        }
        self.require_room(parent, self.slots[index].record().extent().saturating_sub(freed))
    }

    fn require_room(&self, parent: u32, growth: u64) -> Result<()> {
        let parent = Node::new(self, parent);
        let form = parent.ancestors().last().unwrap_or(parent);
        if form.ds64().is_none() && form.size() + growth >= MARKER.into() {
            return Err(Error::new(ErrorKind::Limit, "the form would pass 4 GiB: convert it to RF64 first"));
        }
        Ok(())
    }

    pub(super) fn attach(&mut self, index: u32, parent: u32, before: u32) {
        self.slots.link(index, parent, before);
        self.ranks.forget(parent);
        // A chunk that ended its list without a pad needs one now, and so does a moved one.
        if let Some(previous) =
            self.slots.previous_sibling(index).filter(|&slot| Node::new(self, slot).needs_pad())
        {
            self.slots[previous].pad = Some(0);
            self.grow(parent, 1);
        }
        if Node::new(self, index).needs_pad() {
            self.slots[index].pad = Some(0);
        }
        if self.slots[index].record().header_len() > 0 {
            self.set_size(index, self.slots[index].size);
        }
        self.grow(parent, self.slots[index].record().extent() as i64);
    }

    fn detach(&mut self, index: u32) {
        self.slots.unlink(index);
        self.ranks.forget(self.slots[index].parent);
        self.grow(self.slots[index].parent, -(self.slots[index].record().extent() as i64));
    }

    pub(super) fn discard(&mut self, root: u32) {
        self.detach(root);
        let mut next = Some(root);
        while let Some(index) = next {
            self.slots[index].removed = true;
            next = self.slots.following(index, root);
        }
    }

    pub(super) fn grow(&mut self, index: u32, change: i64) {
        if index == TOP {
            self.slots[TOP].edited = true;
        } else {
            self.resize(index, self.slots[index].size.saturating_add_signed(change));
        }
    }

    /// Gives a chunk a new size, and its ancestors theirs.
    pub(super) fn resize(&mut self, index: u32, size: u64) {
        let before = self.slots[index].record().extent();
        self.set_size(index, size);
        self.grow(self.slots[index].parent, self.slots[index].record().extent() as i64 - before as i64);
    }

    /// Makes a chunk's size field true. A pad that is still needed keeps its value, and a list that did without one
    /// still does.
    fn set_size(&mut self, index: u32, size: u64) {
        let runs_on = Node::new(self, index).runs_on();
        let slot = &mut self.slots[index];
        slot.marked |= size >= MARKER.into();
        slot.declared = if slot.marked { MARKER } else { size as u32 };
        let stays_checkpoint = runs_on && slot.verdict == Verdict::Checkpoint && slot.size == size;
        let stays_unpadded =
            stays_checkpoint || slot.shape != Shape::Leaf && (runs_on || slot.record().lacks_pad());
        slot.pad = (needs_pad(size) && !stays_unpadded).then_some(slot.pad.unwrap_or(0));
        slot.verdict = if stays_checkpoint { Verdict::Checkpoint } else { Verdict::True };
        (slot.size, slot.edited) = (size, true);
    }
}
