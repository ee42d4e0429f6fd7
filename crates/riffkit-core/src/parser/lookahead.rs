//! The bytes that have arrived and are not used up yet.

use super::{Halt, Result};
use crate::buffer::Buffer;

/// Without an allocator this is all: the furthest that the parser looks ahead, and a header.
const FIXED_LEN: usize = 4096 + 16;

type Bytes = Buffer<u8, FIXED_LEN>;

/// What it starts with where it has an allocator.
pub(super) const USUAL_LEN: usize = 16 << 10;

pub(super) struct Lookahead {
    buffer: Bytes,
    start: usize,
    end: usize,
    /// The offset in the input of the first byte that is held.
    pub(super) position: u64,
    /// Where the bytes end that the sizes have promised; 0 until a size has been read.
    pub(super) promised: u64,
    /// How many more bytes the call needs that stopped last.
    pub(super) missing: usize,
    /// Whether no more bytes will come.
    pub(super) is_closed: bool,
    pub(super) is_behind_audio: bool,
    /// Whether it does without bytes behind the audio that no size has promised. A socket may stay open after its file, and
    /// send nothing.
    pub(super) is_impatient: bool,
}

impl Lookahead {
    pub(super) fn new() -> Self {
        let mut this = Self {
            buffer: Bytes::default(),
            start: 0,
            end: 0,
            position: 0,
            promised: 0,
            missing: 0,
            is_closed: false,
            is_behind_audio: false,
            is_impatient: false,
        };
        this.reserve(USUAL_LEN);
        this
    }

    /// Grows towards `len` bytes, and returns how many it can hold.
    pub(super) fn reserve(&mut self, len: usize) -> usize {
        self.buffer.grow(len.min(self.buffer.capacity()), 0, "bytes").ok();
        self.buffer.len()
    }

    #[inline]
    pub(super) fn held(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// The next `len` bytes, or fewer at the end of the input.
    pub(super) fn peek(&mut self, len: usize) -> Result<&[u8]> {
        let held = self.end - self.start;
        if held < len {
            let len = len.min(self.reserve(len));
            let is_promised = self.position + (held as u64) < self.promised;
            if held < len && !self.is_closed && (is_promised || !(self.is_behind_audio && self.is_impatient))
            {
                self.missing = len - held;
                return Err(Halt::NeedsBytes);
            }
        }
        Ok(&self.held()[..held.min(len)])
    }

    /// All the room behind the bytes that are held. Those that were consumed are gone afterwards.
    pub(super) fn room(&mut self) -> &mut [u8] {
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        &mut self.buffer[self.end..]
    }

    /// The first `len` bytes of the room have been filled.
    pub(super) fn filled(&mut self, len: usize) {
        self.end += len;
    }

    pub(super) fn push(&mut self, bytes: &[u8]) -> usize {
        let room = self.room();
        let len = room.len().min(bytes.len());
        room[..len].copy_from_slice(&bytes[..len]);
        self.filled(len);
        len
    }

    #[inline]
    pub(super) fn consume(&mut self, len: usize) {
        (self.start, self.position) = (self.start + len, self.position + len as u64);
    }

    #[inline]
    pub(super) fn consumed(&self, len: usize) -> &[u8] {
        &self.buffer[self.start.saturating_sub(len)..self.start]
    }

    /// Goes back over bytes that were consumed since the last ones arrived.
    pub(super) fn rewind_to(&mut self, position: u64) {
        self.start -= (self.position - position) as usize;
        self.position = position;
    }

    /// Passes over up to `len` bytes, and says how many there were.
    pub(super) fn skip(&mut self, len: u64) -> Result<u64> {
        let step = len.min(self.held().len() as u64);
        self.consume(step as usize);
        self.peek((len - step).min(USUAL_LEN as u64) as usize).map(|_| step)
    }
}
