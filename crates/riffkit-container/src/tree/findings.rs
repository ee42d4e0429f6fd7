//! Describes the damage that the slots record.

use super::{Loose, Node, NodeKind, Shape, SizeFault, TOP, Tree};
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
        let at_header = [self.loose_fault(), self.name_fault(), self.size_fault(), self.ds64_fault()];
        let at_header = at_header.into_iter().flatten().filter(move |&(code, _)| !self.is_permitted(code));
        let at_header = at_header.map(move |(code, message)| Finding::new(code, self, message));
        at_header.chain(self.pad_fault().map(|(code, message)| {
            Finding::located(
                code,
                self.path(),
                self.payload_offset().map(|start| start + self.size()),
                message,
            )
        }))
    }

    fn loose_fault(self) -> Option<(Code, String)> {
        let Shape::Loose(loose) = self.slot().shape else { return None };
        let (code, what) = match loose {
            Loose::Slack => (codes::SLACK, "spare bytes end the list"),
            Loose::Zeros => (codes::ZERO_RUN, "zero bytes stand where a chunk should"),
            Loose::Stray => (codes::STRAY_BYTES, "bytes are no chunk"),
            Loose::LeadingTag => (codes::LEADING_TAG, "bytes of ID3 tag precede the form"),
            Loose::TrailingTag => (codes::TRAILING_TAG, "bytes of tag follow the form"),
            Loose::Trailing => (codes::TRAILING_BYTES, "bytes follow the form"),
        };
        Some((code, format!("{} {what}", self.size())))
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
        let code = match self.slot().fault {
            SizeFault::None => return None,
            SizeFault::Placeholder => codes::SIZE_PLACEHOLDER,
            SizeFault::TooSmall => codes::SIZE_TOO_SMALL,
            SizeFault::TooLarge => codes::SIZE_TOO_LARGE,
            SizeFault::Wrapped => codes::SIZE_WRAPPED,
            SizeFault::Truncated => codes::TRUNCATED,
            SizeFault::Slight => codes::FORM_SIZE,
            SizeFault::Ds64Mismatch => {
                let (declared, size) = (self.declared_size(), self.size());
                let message =
                    format!("it holds {size} bytes, but its size field ({declared}) and ds64 disagree");
                return Some((codes::DS64_MISMATCH, message));
            }
        };
        Some(if self.slot().marked {
            (code, format!("it holds {} bytes, not what ds64 says", self.size()))
        } else {
            (code, format!("it holds {} bytes, but its size says {}", self.size(), self.declared_size()))
        })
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
        self.children()
            .next()
            .filter(|first| first.id() == FourCC::DS64 && first.size() >= 28 && self.needs_ds64())
    }

    /// The chunk whose size `ds64` holds.
    pub(super) fn audio(self) -> Option<Self> {
        self.children().find(|chunk| chunk.id() == FourCC::DATA)
    }

    /// Whether it lacks a pad byte that its form requires.
    pub(super) fn needs_pad(self) -> bool {
        self.slot().lacks_pad() && !self.is_permitted(codes::PAD_MISSING)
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
            None if !matches!(slot.shape, Shape::Leaf | Shape::Nest(_)) || slot.fault != SizeFault::None => {
                None
            }
            None => {
                Some((codes::PAD_MISSING, "its size is odd, and its list holds no pad byte for it".into()))
            }
        }
    }
}
