//! Offset tables whose header or rows vary in length, so that no one struct fits them.

use riffkit_container::{Endian, Node, Result};

use crate::macros::ordered;

/// A payload, read and changed a number at a time. Past its end, numbers read as 0 and are not written.
pub(crate) struct Words {
    pub(crate) bytes: Vec<u8>,
    endian: Endian,
}

impl Words {
    pub(crate) fn of(chunk: Node<'_>) -> Result<Self> {
        Ok(Self { bytes: chunk.bytes()?.into_owned(), endian: chunk.tree().container().endian() })
    }

    /// Only the first `len` bytes, or all of a shorter payload.
    pub(crate) fn head_of(chunk: Node<'_>, len: u64) -> Result<Self> {
        let mut bytes = vec![0; len.min(chunk.payload_len()) as usize];
        chunk.read_at(0, &mut bytes)?;
        Ok(Self { bytes, endian: chunk.tree().container().endian() })
    }

    /// Where each of up to `count` rows starts, as far as they are whole.
    pub(crate) fn rows(&self, start: usize, len: usize, count: u32) -> impl Iterator<Item = usize> + use<> {
        let whole = self.bytes.len().saturating_sub(start) / len;
        (0..whole.min(count as usize)).map(move |row| start + row * len)
    }

    pub(crate) fn array<const N: usize>(&self, at: usize) -> [u8; N] {
        self.bytes.get(at..).and_then(<[u8]>::first_chunk).copied().unwrap_or([0; N])
    }

    pub(crate) fn u16(&self, at: usize) -> u16 {
        u16::from_le_bytes(ordered(self.array(at), self.endian))
    }

    pub(crate) fn u32(&self, at: usize) -> u32 {
        u32::from_le_bytes(ordered(self.array(at), self.endian))
    }

    pub(crate) fn u64(&self, at: usize) -> u64 {
        u64::from_le_bytes(ordered(self.array(at), self.endian))
    }

    /// Stores a number, given as its little-endian bytes.
    pub(crate) fn set<const N: usize>(&mut self, at: usize, number: [u8; N]) {
        if let Some(bytes) = self.bytes.get_mut(at..).and_then(<[u8]>::first_chunk_mut) {
            *bytes = ordered(number, self.endian);
        }
    }
}
