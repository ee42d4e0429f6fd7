//! Describes the damage that the slots record.

use riffkit_core::internal::methods::*;
use riffkit_core::internal::{DS64_LEN, Verdict};

use super::{Node, NodeKind, TOP, Tree};
use crate::{Code, Container, Finding, FourCC, codes};

impl Tree<'_> {
    /// What is wrong with the structure, in file order.
    pub fn findings(&self) -> impl Iterator<Item = Finding> {
        self.nodes().flat_map(Node::findings)
    }

    /// What edits, conversions and saves have dropped, guessed, moved or left out of date, oldest first.
    /// Show these to the user: each is something that was not asked for.
    pub fn notices(&self) -> &[Finding] {
        &self.notices
    }

    /// Adds to the [`notices`](Self::notices), as a form's [`Rules`](crate::Rules) may.
    pub fn notify(&mut self, finding: Finding) {
        self.notices.push(finding);
    }
}

impl Node<'_> {
    /// What is wrong with its own header, size and pad.
    pub fn findings(self) -> impl Iterator<Item = Finding> {
        let lacks_ds64 = self.needs_ds64() && self.ds64().is_none();
        let at_header = self
            .slot()
            .record()
            .header_faults(self.tree.container, lacks_ds64)
            .filter(move |&(code, _)| !self.is_permitted(code));
        let at_header = at_header.map(move |fault| (fault, self.offset()));
        let at_pad =
            self.pad_fault().map(|fault| (fault, self.payload_offset().map(|start| start + self.size())));
        at_header.chain(at_pad).map(move |((code, message), offset)| {
            let code = if self.is_foreign() && !self.is_damage_anywhere(code) {
                codes::FOREIGN_LAYOUT
            } else {
                code
            };
            Finding::located(code, self.path(), offset, message)
        })
    }

    pub(crate) fn verdict(self) -> Verdict {
        self.slot().verdict
    }

    pub(crate) fn previous_sibling(self) -> Option<Self> {
        self.tree.slots.previous_sibling(self.index()).map(|index| Node::new(self.tree, index))
    }

    /// Whether it is, is in or follows a form that no table describes, and which so has rules of its own.
    pub(crate) fn is_foreign(self) -> bool {
        let mut earlier = std::iter::successors(Some(self), |node| node.previous_sibling());
        // An element is a file of its own, as a form at the top is.
        let is_file = self.kind() == NodeKind::Form && self.tree.slots[self.slot().parent].seals;
        let form = self
            .enclosing_form()
            .filter(|_| !is_file)
            .or_else(|| earlier.find(|node| node.kind() == NodeKind::Form));
        form.is_some_and(|form| self.tree.options().is_foreign(form.name()))
    }

    /// Whether no form's own rules could explain the fault.
    fn is_damage_anywhere(self, fault: Code) -> bool {
        [codes::TRUNCATED, codes::SIZE_WRAPPED, codes::DS64_MISSING, codes::DS64_MISMATCH].contains(&fault)
            || fault == codes::BAD_ID && self.parent().is_none() && !self.name().is_printable()
            || fault == codes::SIZE_PLACEHOLDER
                && self.verdict() == Verdict::Streamed
                && self.kind() == NodeKind::Form
    }

    /// Whether audio from after a checkpoint follows it directly, where a pad would otherwise be.
    pub(super) fn runs_on(self) -> bool {
        let form = if self.verdict() == Verdict::Checkpoint { self.slot().parent } else { self.index() };
        self.tree.slots[self.tree.slots[form].next].verdict == Verdict::Unfinished
    }

    fn needs_ds64(self) -> bool {
        self.slot().parent == TOP && Container::from_id(self.id()).is_some_and(Container::is_64_bit)
    }

    /// The `ds64` chunk of an RF64 or BW64 form.
    pub(super) fn ds64(self) -> Option<Self> {
        self.children().next().filter(|first| {
            first.id() == FourCC::DS64 && first.size() >= DS64_LEN as u64 && self.needs_ds64()
        })
    }

    /// The chunk whose size `ds64` holds.
    pub(super) fn audio(self) -> Option<Self> {
        self.children().find(|chunk| chunk.id() == FourCC::DATA)
    }

    /// Whether it lacks a pad byte that its form requires.
    pub(super) fn needs_pad(self) -> bool {
        self.slot().record().lacks_pad() && !self.runs_on() && !self.is_permitted(codes::PAD_MISSING)
    }

    /// Whether its size or pad is wrong, or its ID misspelled.
    pub(super) fn needs_normalizing(self) -> bool {
        let record = self.slot().record();
        let spelling =
            record.name_fault(self.tree.container).filter(|&(code, _)| code == codes::LIST_SPELLING);
        self.needs_pad()
            || [spelling, record.size_fault(), self.pad_fault()]
                .into_iter()
                .flatten()
                .any(|(code, _)| !self.is_permitted(code))
    }

    /// A nested form's frame is the business of the form around it.
    fn is_permitted(self, fault: Code) -> bool {
        self.parent().unwrap_or(self).rules().permits(self, fault)
    }

    fn pad_fault(self) -> Option<(Code, String)> {
        let slot = self.slot();
        let is_excused = match slot.pad {
            None => !self.needs_pad(),
            Some(byte) => byte == 0 || self.is_permitted(codes::PAD_NOT_ZERO),
        };
        if is_excused { None } else { slot.record().pad_fault(slot.next != TOP && slot.parent != TOP) }
    }
}
