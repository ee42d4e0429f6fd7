//! Keeps chunks that a pipe passes, for `riffkit` to read metadata from.

use riffkit_core::Header;
use riffkit_core::internal::methods::*;
use riffkit_core::internal::{ChunkHeader, Halt, Parser, pad, require_within};

use super::forward::Forms;
use crate::{FourCC, Result};

/// Memory stays constant, so only this much is kept.
const MAX_LEN: u64 = 16 << 20;

/// The chunks that have been kept.
#[derive(Debug, Default)]
pub struct Passed {
    /// The names of the chunks and lists to keep. With none, the format is not kept either.
    pub wanted: &'static [FourCC],
    /// The payload of `fmt `.
    pub format: Vec<u8>,
    /// The first one that could not be kept.
    pub missed: Option<Header>,
    /// Whole chunks, as they were stored.
    chunks: Vec<u8>,
    open: Option<Open>,
}

/// What is still being read.
#[derive(Clone, Copy, Debug)]
enum Open {
    Format,
    /// A chunk that starts here in `chunks`.
    Chunk(usize),
}

impl Passed {
    /// The chunks that are complete.
    pub fn chunks(&self) -> &[u8] {
        if let Some(Open::Chunk(start)) = self.open { &self.chunks[..start] } else { &self.chunks }
    }

    /// Has [`catch_up`](Self::catch_up) keep the chunk that `parser` met last, if it is wanted.
    pub(super) fn meet(&mut self, parser: &mut Parser<Forms>, header: Header) {
        if !self.wanted.contains(&header.name) {
            return;
        }
        if header.size.is_none_or(|size| size.saturating_add(self.chunks.len() as u64) > MAX_LEN) {
            self.missed.get_or_insert(header);
            return;
        }
        parser.flatten();
        self.open = Some(Open::Chunk(self.chunks.len()));
        self.chunks.extend(ChunkHeader::bytes(parser.container(), header.id, 0));
        self.chunks.extend(header.name.0.iter().filter(|_| header.id != header.name));
    }

    /// The same for the `fmt ` chunk, of `size` bytes.
    pub(super) fn meet_format(&mut self, parser: &Parser<Forms>, size: u64) -> Result<()> {
        self.open = Some(Open::Format).filter(|_| !self.wanted.is_empty());
        require_within("chunk_bytes", size, parser.limits.chunk_bytes)
    }

    /// Must succeed before the parser moves on.
    pub(super) fn catch_up(&mut self, parser: &mut Parser<Forms>) -> Result<(), Halt> {
        let Some(open) = self.open else { return Ok(()) };
        let kept = if let Open::Format = open { &mut self.format } else { &mut self.chunks };
        while let bytes @ [_, ..] = parser.payload(1)? {
            kept.extend_from_slice(bytes);
            let len = bytes.len();
            parser.consume(len);
        }
        if let Open::Chunk(start) = open {
            let size = kept.len() - start - 8;
            kept[start + 4..][..4].copy_from_slice(&parser.container().size_field(size as u32));
            kept.extend_from_slice(pad(size as u64));
        }
        self.open = None;
        Ok(())
    }
}
