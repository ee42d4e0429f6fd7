//! What stands behind a form.

use super::{Description, MAX_STRAY, NEAR, ReadAt, Recovery};
use crate::sniff;

const ID3V1_LEN: u64 = 128;
const ID3V1_EXTENSION_LEN: u64 = 227;
const APE_FOOTER_LEN: u64 = 32;

/// An APE tag may hold a picture.
const MAX_END_TAGS: u64 = 16 << 20;

/// The length of an APE tag's items and footer, by its header or footer.
fn ape_size(header: &[u8]) -> u64 {
    header.get(12..).and_then(<[u8]>::first_chunk).map_or(0, |&size| u32::from_le_bytes(size).into())
}

impl<S: ReadAt, D: Description> Recovery<S, D> {
    pub(crate) fn is_form_or_tag(&mut self, at: u64) -> bool {
        self.is_tag(at) || self.is_form(at)
    }

    pub(super) fn is_form(&mut self, at: u64) -> bool {
        sniff::container(self.source.peek(at, 12))
            .is_some_and(|other| other.is_big_endian() == self.container.is_big_endian())
    }

    /// Whether a tag of the kind that taggers append starts at `at`.
    pub(super) fn is_tag(&mut self, at: u64) -> bool {
        let may_be_id3v1 = self.len - at.min(self.len) <= ID3V1_LEN + ID3V1_EXTENSION_LEN;
        let bytes = self.source.peek(at, 12);
        let Some(len) = sniff::id3v2_len(bytes) else {
            return sniff::starts_with_tag(bytes) && (may_be_id3v1 || !bytes.starts_with(b"TAG"));
        };
        // Behind a header that has room for it, it is a chunk's payload.
        let holder = at.checked_sub(8).and_then(|before| self.header(before, at));
        !holder.is_some_and(|it| it.id.is_printable() && (len..len + MAX_STRAY).contains(&it.size))
    }

    /// Samples may look like the header of an ID3v2 tag, but hardly of one that ends where the file, its padding or its other
    /// tags do.
    pub(super) fn is_sure_tag(&mut self, at: u64) -> bool {
        match sniff::id3v2_len(self.source.peek(at, 12)).map(|len| at + len) {
            Some(end) if end + MAX_STRAY >= self.len => end <= self.len || self.len - at <= NEAR,
            Some(end) => {
                self.is_form_or_tag(end) || self.starts_end_tags(end) || self.is_zeros(end..end + MAX_STRAY)
            }
            None => self.is_tag(at) || self.starts_end_tags(at),
        }
    }

    /// The start of the next form, or else the end of the file. Files that were joined may have padding between them, and
    /// the tags of both.
    pub(crate) fn next_form(&mut self, mut at: u64) -> u64 {
        while let Some(first) = self.source.first_nonzero(at..self.len.min(at + NEAR)) {
            if self.is_form(first) {
                return first;
            }
            let head = self.source.slice(first, 16);
            at = first
                + match sniff::id3v2_len(head) {
                    Some(len) => len,
                    None if head.starts_with(b"APETAGEX") => APE_FOOTER_LEN + ape_size(head).max(1),
                    None if head.starts_with(b"TAG") => ID3V1_LEN,
                    None => break,
                };
        }
        self.len
    }

    /// Whether all from `at` on is APE and ID3v1 tags. An APE tag need not start with a header.
    pub(super) fn starts_end_tags(&mut self, at: u64) -> bool {
        self.len - at <= MAX_END_TAGS && self.tags_before(at, self.len) == at
    }

    /// The start of the APE and ID3v1 tags that end `from..to`, or `to` if there are none.
    pub(crate) fn tags_before(&mut self, from: u64, to: u64) -> u64 {
        let mut back = |end: u64, len: u64, magic: &[u8]| {
            end.checked_sub(len)
                .filter(|&start| start >= from && self.source.peek(start, 8).starts_with(magic))
        };
        // An APE header may stand just where ID3v1 would, with its own "TAG" in that place.
        let id3v1 = back(to, ID3V1_LEN, b"TAG").filter(|_| back(to, APE_FOOTER_LEN, b"APETAGEX").is_none());
        let end = id3v1.map_or(to, |start| back(start, ID3V1_EXTENSION_LEN, b"TAG+").unwrap_or(start));
        let Some(footer) = back(end, APE_FOOTER_LEN, b"APETAGEX") else { return end };
        let size = ape_size(self.source.peek(footer, 16));
        let Some(items) = end.checked_sub(size).filter(|&start| (from..=footer).contains(&start)) else {
            return end;
        };
        let header = items.checked_sub(APE_FOOTER_LEN).filter(|&start| start >= from);
        header.filter(|&start| self.source.peek(start, 8).starts_with(b"APETAGEX")).unwrap_or(items)
    }
}
