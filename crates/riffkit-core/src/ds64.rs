//! The 64-bit sizes of RF64 and BW64.

use crate::buffer::Buffer;
use crate::header::{ChunkHeader, MARKER};
use crate::{Container, FourCC};

/// The size of a `ds64` with no table.
pub const DS64_LEN: usize = 28;

/// The bytes in a row of the table: an ID and a size.
const ROW_LEN: usize = 12;

/// Puts those of the form's size, `data`'s size and the frame count that are given into the payload of a `ds64`.
pub fn set_large_sizes(payload: &mut [u8], sizes: [Option<u64>; 3]) {
    for (field, size) in payload.as_chunks_mut().0.iter_mut().zip(sizes) {
        *field = size.map_or(*field, u64::to_le_bytes);
    }
}

/// The rows in the payload of a `ds64`; `None` unless they are all there.
pub fn large_size_rows(payload: &[u8]) -> Option<&[[u8; ROW_LEN]]> {
    let (fields, table) = payload.split_first_chunk::<DS64_LEN>()?;
    table.as_chunks().0.get(..u32::from_le_bytes(*fields.last_chunk()?) as usize)
}

/// The sizes in a `ds64` chunk, ready for looking up.
#[derive(Debug)]
pub struct LargeSizes {
    /// The size of the form.
    pub form: u64,
    data: u64,
    /// The frame count, if the chunk is whole.
    pub frames: Option<u64>,
    table: Buffer<(FourCC, u64), 4>,
    /// Whether [`next`](Self::next) has been asked about the form's `data`.
    pub(crate) has_met_data: bool,
}

impl LargeSizes {
    /// The most of a `ds64` chunk that is read while walking.
    pub(crate) const MAX_LEN: usize = 4096;

    /// Reads a `ds64` chunk from its header on. A broken table still leaves the two main sizes.
    pub fn read(chunk: &[u8]) -> Option<Self> {
        let header = ChunkHeader::read(Container::Rf64, 0, chunk).filter(|it| it.id == FourCC::DS64)?;
        Self::from_payload(&chunk[header.start() as usize..header.end().min(chunk.len() as u64) as usize])
    }

    /// As [`read`](Self::read), from the payload on.
    pub fn from_payload(payload: &[u8]) -> Option<Self> {
        let payload = &payload[..payload.len().min(Self::MAX_LEN - 8)];
        let long = |bytes: &[u8], at: usize| Some(u64::from_le_bytes(*bytes.get(at..)?.first_chunk()?));
        let (rows, mut table) = (large_size_rows(payload), Buffer::default());
        for row @ &[a, b, c, d, ..] in rows.unwrap_or_default() {
            // A chunk whose row does not fit is read like any other whose size is a placeholder.
            table.push((FourCC([a, b, c, d]), long(row, 4)?), "rows").ok();
        }
        let (form, data, frames) = (long(payload, 0)?, long(payload, 8)?, rows.and(long(payload, 16)));
        Some(Self { form, data, frames, table, has_met_data: false })
    }

    /// The size of the next chunk, if `ds64` speaks for it: one with the marker, or the form's first `data`.
    pub(crate) fn next(&mut self, id: FourCC, declared: u32, is_in_form: bool) -> Option<u64> {
        let is_audio = id == FourCC::DATA && is_in_form && !core::mem::replace(&mut self.has_met_data, true);
        if declared == MARKER || is_audio { self.of(id) } else { None }
    }

    /// The size that it gives chunks with this ID.
    pub fn of(&self, id: FourCC) -> Option<u64> {
        let row = || self.table.iter().find(|row| row.0 == id).map(|row| row.1);
        if id == FourCC::DATA { Some(self.data) } else { row() }
    }
}
