//! Describes the damage that the slots record.

use super::{Node, NodeKind, Shape, TOP, Tree};
use crate::ds64::DS64_LEN;
use crate::policy::Verdict;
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
        let unfinished = (self.verdict() == Verdict::Unfinished)
            .then(|| (codes::TRAILING_BYTES, format!("{} bytes follow the form", self.size())));
        let at_header = [self.name_fault(), self.size_fault(), unfinished, self.ds64_fault()];
        let at_header = at_header.into_iter().flatten().filter(move |&(code, _)| !self.is_permitted(code));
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

    fn name_fault(self) -> Option<(Code, String)> {
        let name = self.name();
        let has_inner_blank = name.0.trim_ascii_end().contains(&b' ');
        match self.kind() {
            NodeKind::Loose => None,
            _ if !name.is_printable() || has_inner_blank => {
                Some((codes::BAD_ID, format!("{name:?} is no valid code")))
            }
            NodeKind::List if self.id() != FourCC::LIST => {
                Some((codes::LIST_SPELLING, "'LIST' is spelled 'list'".into()))
            }
            NodeKind::Leaf if self.tree.container.opens_list(name) && self.size() < 4 => {
                Some((codes::LIST_TOO_SHORT, format!("{} bytes are too few for a list type", self.size())))
            }
            _ => None,
        }
    }

    fn size_fault(self) -> Option<(Code, String)> {
        let (code, declared, size) = (self.verdict().code()?, self.declared_size(), self.size());
        let message = match self.verdict() {
            Verdict::Slack => format!("{size} spare bytes end the list"),
            Verdict::Zeros => format!("{size} zero bytes stand where a chunk should"),
            Verdict::Stray => format!("{size} bytes are no chunk"),
            Verdict::LeadingTag => format!("{size} bytes of ID3 tag precede the form"),
            Verdict::TrailingTag => format!("{size} bytes of tag follow the form"),
            Verdict::Trailing => format!("{size} bytes follow the form"),
            Verdict::Unfinished => {
                format!("these {size} bytes look like the rest of the audio, and are left out")
            }
            Verdict::Padded => format!("filler stands past its size of {declared}"),
            Verdict::Ds64Mismatch => {
                format!("it holds {size} bytes, but its size field ({declared}) and ds64 disagree")
            }
            _ if self.slot().marked => format!("it holds {size} bytes, not what ds64 says"),
            _ => format!("it holds {size} bytes, but its size says {declared}"),
        };
        Some((code, message))
    }

    fn ds64_fault(self) -> Option<(Code, String)> {
        (self.needs_ds64() && self.ds64().is_none())
            .then(|| (codes::DS64_MISSING, "the first chunk is not a whole ds64".into()))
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
        self.slot().lacks_pad() && !self.runs_on() && !self.is_permitted(codes::PAD_MISSING)
    }

    /// Whether its size or pad is wrong, or its ID misspelled.
    pub(super) fn needs_normalizing(self) -> bool {
        let spelling = self.name_fault().filter(|&(code, _)| code == codes::LIST_SPELLING);
        self.needs_pad()
            || [spelling, self.size_fault(), self.pad_fault()]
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
        match slot.pad {
            Some(0) => None,
            Some(_) if self.is_permitted(codes::PAD_NOT_ZERO) => None,
            Some(byte) => Some((codes::PAD_NOT_ZERO, format!("the pad byte is {byte:#04x}"))),
            None if !self.needs_pad() => None,
            None if slot.next != TOP && slot.parent != TOP => {
                Some((codes::MISALIGNED, "no pad byte precedes the next chunk".into()))
            }
            // A plain list is odd only through a fault inside it, and a chunk that is cut off has lost more than its pad.
            None if !matches!(slot.shape, Shape::Leaf | Shape::Nest(_)) || slot.verdict != Verdict::True => {
                None
            }
            None => {
                Some((codes::PAD_MISSING, "its size is odd, and its list holds no pad byte for it".into()))
            }
        }
    }
}
