//! What the walker found of one chunk, and the faults that this shows.

use crate::header::{HEADER_LEN, needs_pad};
use crate::policy::Verdict;
use crate::{Code, Container, FourCC, Text, codes, text};

/// How a stretch of the file is built.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// A header and a payload.
    Leaf,
    /// A header, a type, then chunks.
    List,
    /// A header, this many bytes of fields, then chunks.
    Nest(u16),
    /// Bytes that are no chunk.
    Loose,
}

/// A chunk, or bytes that are none.
#[derive(Clone, Copy, Debug)]
pub struct Record {
    /// The offset of the header.
    pub offset: u64,
    /// The true size: everything between the header and the pad.
    pub size: u64,
    /// The chunk ID; zeros for loose bytes.
    pub id: FourCC,
    /// The list type, or else the ID.
    pub name: FourCC,
    /// The size field.
    pub declared: u32,
    /// How it is built.
    pub shape: Shape,
    /// The pad byte, if it has one.
    pub pad: Option<u8>,
    /// The rule by which its end was found.
    pub verdict: Verdict,
    /// Whether the size field defers to `ds64`.
    pub marked: bool,
    /// Whether it is a group of files that a table lists.
    pub seals: bool,
}

/// A finding that has no place yet.
pub type Fault = (Code, Text);

impl Record {
    /// A chunk whose end has not been found yet.
    #[inline]
    pub fn chunk(offset: u64, id: FourCC, declared: u32, shape: Shape, name: FourCC) -> Self {
        let verdict = Verdict::True;
        Self { offset, size: 0, id, name, declared, shape, pad: None, verdict, marked: false, seals: false }
    }

    /// Bytes that are no chunk.
    pub fn loose(offset: u64, size: u64, verdict: Verdict) -> Self {
        Self { size, verdict, ..Self::chunk(offset, FourCC::default(), 0, Shape::Loose, FourCC::default()) }
    }

    /// The bytes in its header.
    #[inline]
    pub fn header_len(&self) -> u64 {
        if self.shape == Shape::Loose { 0 } else { HEADER_LEN }
    }

    /// The offset of its payload.
    #[inline]
    pub fn start(&self) -> u64 {
        self.offset + self.header_len()
    }

    /// The bytes between the header and the first child or the pad.
    #[inline]
    pub fn head_len(&self) -> u64 {
        match self.shape {
            Shape::List => 4,
            Shape::Nest(len) => len.into(),
            Shape::Leaf | Shape::Loose => self.size,
        }
    }

    /// Everything that it takes up in its parent.
    #[inline]
    pub fn extent(&self) -> u64 {
        self.header_len() + self.size + u64::from(self.pad.is_some())
    }

    /// Whether it is a chunk of odd size with no pad byte.
    pub fn lacks_pad(&self) -> bool {
        self.header_len() > 0 && needs_pad(self.size) && self.pad.is_none()
    }

    /// Whether it is a form, at the top of the file or nested.
    pub fn is_form(&self) -> bool {
        self.shape == Shape::List && Container::from_id(self.id).is_some()
    }

    /// What is wrong with its ID or list type.
    pub fn name_fault(&self, container: Container) -> Option<Fault> {
        let name = self.name;
        match self.shape {
            Shape::Loose => None,
            _ if !name.is_printable() || name.0.trim_ascii_end().contains(&b' ') => {
                Some((codes::BAD_ID, text!("{name:?} is no valid code")))
            }
            Shape::List if self.id != FourCC::LIST && !self.is_form() => {
                Some((codes::LIST_SPELLING, "'LIST' is spelled 'list'".into()))
            }
            Shape::Leaf if container.opens_list(name) && self.size < 4 => {
                Some((codes::LIST_TOO_SHORT, text!("{} bytes are too few for a list type", self.size)))
            }
            _ => None,
        }
    }

    /// What is wrong with its size, or with its being there at all.
    pub fn size_fault(&self) -> Option<Fault> {
        let (code, Self { declared, size, .. }) = (self.verdict.code()?, self);
        let message = match self.verdict {
            Verdict::Slack => text!("{size} spare bytes end the list"),
            Verdict::Zeros => text!("{size} zero bytes stand where a chunk should"),
            Verdict::Stray => text!("{size} bytes are no chunk"),
            Verdict::LeadingTag => text!("{size} bytes of ID3 tag precede the form"),
            Verdict::TrailingTag => text!("{size} bytes of tag follow the form"),
            Verdict::Trailing => text!("{size} bytes follow the form"),
            Verdict::Unfinished => {
                text!("these {size} bytes look like the rest of the audio, and are left out")
            }
            Verdict::Padded => text!("filler stands past its size of {declared}"),
            Verdict::Ds64Mismatch => {
                text!("it holds {size} bytes, but its size field ({declared}) and ds64 disagree")
            }
            _ if self.marked => text!("it holds {size} bytes, not what ds64 says"),
            _ => text!("it holds {size} bytes, but its size says {declared}"),
        };
        Some((code, message))
    }

    /// All that is wrong with its header. `lacks_ds64` is whether it is an RF64 form that does not start with a whole one.
    pub fn header_faults(
        &self,
        container: Container,
        lacks_ds64: bool,
    ) -> impl Iterator<Item = Fault> + use<> {
        let unfinished = (self.verdict == Verdict::Unfinished)
            .then(|| Self { verdict: Verdict::Trailing, ..*self }.size_fault())
            .flatten();
        let ds64 = lacks_ds64.then(|| (codes::DS64_MISSING, "the first chunk is not a whole ds64".into()));
        [self.name_fault(container), self.size_fault(), unfinished, ds64].into_iter().flatten()
    }

    /// What is wrong with its pad. `is_followed` is whether something follows it inside a list.
    pub fn pad_fault(&self, is_followed: bool) -> Option<Fault> {
        match self.pad {
            Some(0) => None,
            Some(byte) => Some((codes::PAD_NOT_ZERO, text!("the pad byte is {byte:#04x}"))),
            None if !self.lacks_pad() => None,
            None if is_followed => Some((codes::MISALIGNED, "no pad byte precedes the next chunk".into())),
            // A plain list is odd only through a fault inside it, and a chunk that is cut off has lost more than its pad.
            None if self.shape == Shape::List || self.verdict != Verdict::True => None,
            None => {
                Some((codes::PAD_MISSING, "its size is odd, and its list holds no pad byte for it".into()))
            }
        }
    }
}
