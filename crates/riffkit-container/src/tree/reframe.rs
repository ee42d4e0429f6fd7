//! Changes to the frame around the payloads: the container, and the sizes and pads.

use riffkit_core::internal::{DS64_LEN, MARKER, Record, Verdict};

use super::payloads::{Stored, reverse_words};
use super::slot::UNWRITTEN;
use super::{Node, NodeHandle, NodeKind, Shape, Slot, TOP, Tree};
use crate::ds64::with_sizes;
use crate::{Container, Error, ErrorKind, Finding, FourCC, Result, Severity};

impl Tree<'_> {
    /// Makes every size true, every pad a zero and every list a `LIST`. Loose bytes stay.
    ///
    /// # Errors
    /// If a form without `ds64` is over 4 GiB.
    pub fn normalize(&mut self) -> Result<()> {
        self.normalize_where(|_| true)
    }

    /// As [`normalize`](Self::normalize), but in a form that no table describes only what is damage in any form,
    /// and nothing in an element.
    pub(crate) fn mend_sizes(&mut self) -> Result<()> {
        self.normalize_where(|node| {
            let is_damage = |it: Finding| it.severity() > Severity::Note && it.code != crate::codes::BAD_ID;
            // A list that is odd only through what its form permits has no finding, and so no change could be listed.
            let is_due = || node.is_edited() || node.findings().next().is_some();
            node.element().is_none()
                && if node.is_foreign() { node.findings().any(is_damage) } else { is_due() }
        })
    }

    pub(crate) fn is_mended(&self) -> bool {
        self.is_mended
    }

    fn normalize_where(&mut self, applies: fn(Node<'_>) -> bool) -> Result<()> {
        self.require_fit(|form| form.ds64().is_some())?;
        self.is_mended = true;
        let chunks: Vec<u32> =
            self.nodes().filter(|node| node.kind() != NodeKind::Loose).map(Node::index).collect();
        // Backwards, so that a list is padded only if it is still odd after its children were.
        for index in chunks.into_iter().rev() {
            let node = Node::new(self, index);
            if node.needs_normalizing() && applies(node) {
                // Nothing bounds a form at the top, so a last chunk whose size stays wrong would take the pad for its own byte.
                let is_open =
                    |last: Node<'_>| last.kind() != NodeKind::Loose && last.verdict() != Verdict::True;
                let needs_pad = node.needs_pad()
                    && !(node.parent().is_none() && node.children().last().is_some_and(is_open));
                let is_list = node.kind() == NodeKind::List;
                let slot = &mut self.slots[index];
                slot.id = if is_list { FourCC::LIST } else { slot.id };
                slot.pad = (needs_pad || slot.pad.is_some()).then_some(0);
                slot.marked |= slot.verdict == Verdict::Ds64Mismatch;
                let (parent, size) = (slot.parent, slot.size);
                self.grow(parent, needs_pad.into());
                self.resize(index, size);
            }
        }
        Ok(())
    }

    /// Changes the magic and the byte order of the headers, and adds or removes `ds64`.
    /// Payloads keep their bytes: `riffkit::convert` swaps those too.
    ///
    /// # Errors
    /// If a form is over 4 GiB and `to` is not RF64 or BW64.
    pub(crate) fn set_container(&mut self, to: Container) -> Result<()> {
        self.require_fit(|form| to.is_64_bit() && (form == self.form() || form.ds64().is_some()))?;
        self.lengthen_ds64()?;
        self.reframe(to);
        Ok(())
    }

    /// Some writers stop `ds64` before its table's count.
    fn lengthen_ds64(&mut self) -> Result<()> {
        let first = self.form().children().next().filter(|_| self.container.is_64_bit());
        match first.filter(|first| first.id() == FourCC::DS64 && first.size() < DS64_LEN as u64) {
            Some(short) => self.set_bytes(short.handle(), with_sizes(&short.bytes()?, [None; 3])),
            None => Ok(()),
        }
    }

    fn require_fit(&self, may_be_large: impl Fn(Node<'_>) -> bool) -> Result<()> {
        let mut forms = self.top_level().filter(|node| node.kind() == NodeKind::Form);
        match forms.find(|&form| form.size() >= MARKER.into() && !may_be_large(form)) {
            Some(form) => {
                Err(Error::new(ErrorKind::Limit, "it is over 4 GiB, so it needs RF64 or BW64").at(form))
            }
            None => Ok(()),
        }
    }

    pub(super) fn reframe(&mut self, to: Container) {
        let plain_id = if to.is_64_bit() { Container::Riff } else { to }.id();
        let forms = self.nodes().filter(|node| node.kind() == NodeKind::Form);
        // The first form takes the container, and so does a further one that has 64-bit sizes of its own.
        let forms: Vec<_> =
            forms.map(|form| (form.index(), form == self.form(), form.ds64().map(Node::index))).collect();
        (self.container, self.slots[TOP].edited) = (to, true);
        for (form, is_first, ds64) in forms {
            let takes_container = is_first || ds64.is_some();
            self.slots[form].id = if takes_container { to.id() } else { plain_id };
            self.slots[form].edited = true;
            let is_large = takes_container && to.is_64_bit();
            let deferring: Vec<u32> = match (is_large, ds64) {
                (true, None) => {
                    let slot =
                        Slot::from(Record::chunk(UNWRITTEN, FourCC::DS64, 0, Shape::Leaf, FourCC::DS64));
                    let index = self.slots.add(Slot { size: DS64_LEN as u64, ..slot });
                    self.stored.insert(index, Stored::Owned(with_sizes(&[], [None; 3])));
                    self.attach(index, form, self.slots[form].first_child);
                    self.form().audio().map(Node::index).into_iter().chain([form]).collect()
                }
                (false, Some(ds64)) => {
                    self.discard(ds64);
                    let marked = Node::new(self, form).descendants().filter(|node| node.slot().marked);
                    marked.map(Node::index).chain([form]).collect()
                }
                _ => Vec::new(),
            };
            for index in deferring {
                self.slots[index].marked = is_large;
                self.resize(index, self.slots[index].size);
            }
        }
    }

    /// Reverses the bytes of each `width`-byte word of a payload, without loading it.
    ///
    /// # Errors
    /// If it is no leaf, `width` is not 1 to 8, or it is already reversed at another width.
    pub(crate) fn swap_words(&mut self, handle: NodeHandle, width: u8) -> Result<()> {
        let node = self.live(handle)?;
        let stored = match node.location() {
            _ if node.kind() != NodeKind::Leaf || !(1..=8).contains(&width) => None,
            Ok(bytes) => {
                let mut bytes = bytes.to_vec();
                reverse_words(&mut bytes, width.into());
                Some(Stored::Owned(bytes))
            }
            Err((offset, 1)) => Some(Stored::Source { offset, word: width }),
            Err((offset, word)) => (word == width).then_some(Stored::Source { offset, word: 1 }),
        };
        let refusal = || {
            Error::new(ErrorKind::InvalidInput, format!("it cannot be swapped in words of {width}")).at(node)
        };
        self.stored.insert(handle.0, stored.ok_or_else(refusal)?);
        self.slots[handle.0].edited = true;
        self.slots[TOP].edited = true;
        Ok(())
    }
}
