//! A chunk's header, and all arithmetic on sizes and pads.

use crate::policy::is_placeholder;
use crate::{Container, FourCC};

/// The bytes in a chunk's header: an ID and a size.
pub const HEADER_LEN: u64 = 8;

/// In RF64, a size field that holds this value defers to `ds64`. Elsewhere it says that the size is not known.
pub const MARKER: u32 = u32::MAX;

/// A 32-bit size starts again at 0 here.
pub(crate) const WRAP: u64 = 1 << 32;

/// Whether a pad byte follows a payload of this size.
#[inline]
pub const fn needs_pad(size: u64) -> bool {
    size % 2 == 1
}

/// The pad that follows a payload of this size: one zero, or nothing.
#[inline]
pub const fn pad(size: u64) -> &'static [u8] {
    if needs_pad(size) { &[0] } else { &[] }
}

/// The length of a payload with its pad.
#[inline]
pub const fn padded(size: u64) -> u64 {
    size.saturating_add(needs_pad(size) as u64)
}

/// The length of a whole chunk with a payload of this size: header, payload and pad.
#[inline]
pub const fn chunk_len(size: u64) -> u64 {
    padded(size).saturating_add(HEADER_LEN)
}

/// A chunk's header and its place in the file.
#[derive(Clone, Copy, Debug, Default)]
pub struct ChunkHeader {
    /// The offset of the header.
    pub at: u64,
    /// The chunk ID.
    pub id: FourCC,
    /// The size field.
    pub declared: u32,
    /// The size that counts: that field, or what `ds64` says in its place.
    pub size: u64,
}

impl ChunkHeader {
    /// The header that `bytes` start with, which stand at `at`.
    #[inline]
    pub fn read(container: Container, at: u64, bytes: &[u8]) -> Option<Self> {
        let (id, rest) = bytes.split_first_chunk()?;
        let declared = container.read_u32(*rest.first_chunk()?);
        Some(Self { at, id: FourCC(*id), declared, size: declared.into() })
    }

    /// The bytes of a header.
    #[inline]
    pub fn bytes(container: Container, id: FourCC, size: u32) -> [u8; 8] {
        let ([a, b, c, d], [e, f, g, h]) = (id.0, container.size_field(size));
        [a, b, c, d, e, f, g, h]
    }

    /// Where the payload starts.
    #[inline]
    pub fn start(self) -> u64 {
        self.at + HEADER_LEN
    }

    /// Where the payload ends. It is capped past any file's end, so that adding a pad or a header to it cannot overflow.
    #[inline]
    pub fn end(self) -> u64 {
        self.start().saturating_add(self.size).min(1 << 63)
    }

    /// Where the next header should be: past the payload and its pad.
    #[inline]
    pub fn next(self) -> u64 {
        self.end() + u64::from(needs_pad(self.size))
    }

    /// Whether the size is 0 or a placeholder, as when a writer never came back to it.
    #[inline]
    pub fn is_unfilled(self) -> bool {
        self.size == 0 || is_placeholder(self.size)
    }
}

/// A whole chunk: header, payload and pad. The payload must be under 4 GiB.
#[cfg(feature = "std")]
pub fn chunk_bytes(container: Container, id: FourCC, payload: &[u8]) -> Vec<u8> {
    [&ChunkHeader::bytes(container, id, payload.len() as u32), payload, pad(payload.len() as u64)].concat()
}
