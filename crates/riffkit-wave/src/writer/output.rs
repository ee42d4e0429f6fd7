//! Gathers encoded bytes, for the writer and for transcoding.

use std::collections::TryReserveError;

use super::Metadata;
use crate::format::Codec;
use crate::packer::Packer;
use crate::{Finding, Result, Sample};

/// How many samples are encoded at a time. They stay in the first-level cache between passes.
pub(super) const STEP: usize = 4096;

/// ADPCM is encoded this many channels of blocks at a time.
const STREAMS: usize = 16;

/// Encoded bytes that have not gone out yet.
#[allow(missing_debug_implementations)]
pub struct Output {
    pub(super) packer: Packer,
    /// Encoded bytes in `..len`. The rest is kept, so that it need not be cleared again.
    buffer: Vec<u8>,
    len: usize,
    /// Sees each byte of audio once.
    pub(super) metadata: Option<Box<dyn Metadata>>,
}

impl Output {
    /// An empty one.
    pub fn new(codec: Codec) -> Self {
        Self { packer: Packer::new(codec), buffer: Vec::new(), len: 0, metadata: None }
    }

    fn batch_samples(&self) -> usize {
        self.packer.block_samples() * STREAMS.div_ceil(self.packer.channels())
    }

    /// Makes room for `bytes`, and for what `samples` more give.
    pub(super) fn reserve(&mut self, bytes: usize, samples: usize) -> Result<(), TryReserveError> {
        let waiting = if self.packer.width() == 0 { self.batch_samples() + STEP } else { 0 };
        let frames = samples.saturating_add(2 * waiting).div_ceil(self.packer.channels());
        let len = usize::try_from(self.packer.codec.bytes_for(frames as u64))
            .unwrap_or(usize::MAX)
            .saturating_add(bytes);
        self.packer.pending.reserve(waiting);
        self.buffer.try_reserve(len.saturating_sub(self.buffer.len()))?;
        self.buffer.resize(self.buffer.len().max(len), 0);
        Ok(())
    }

    /// Takes samples. Those of ADPCM wait for a batch of blocks to fill.
    pub fn encode<S: Sample>(&mut self, samples: &[S]) {
        for samples in samples.chunks(STEP) {
            let start = self.grow(samples.len() * self.packer.width());
            // With an allocator, there is always room for pending samples.
            self.packer.take(samples, &mut self.buffer[start..self.len]).ok();
            if self.packer.width() == 0 {
                self.encode_pending(self.batch_samples())
            } else {
                self.measure(start)
            }
        }
    }

    /// Encodes the ADPCM blocks that are full.
    pub(super) fn flush(&mut self) {
        self.encode_pending(self.packer.block_samples());
    }

    /// Encodes the frames that are left, filling their block.
    pub fn finish_block(&mut self) {
        self.encode_pending(self.packer.channels());
    }

    /// Encodes as many pending samples as are a multiple of `unit`.
    fn encode_pending(&mut self, unit: usize) {
        let (start, count) = (self.len, self.push_blocks(unit));
        if count > 0 {
            self.packer.forget_pending(count);
            self.measure(start);
        }
    }

    /// Adds what [`finish_block`](Self::finish_block) would, for [`truncate`](Self::truncate) to take back.
    pub(super) fn push_unfinished(&mut self) {
        self.push_blocks(self.packer.channels());
    }

    /// Returns how many samples that was.
    fn push_blocks(&mut self, unit: usize) -> usize {
        let count = self.packer.pending.len() / unit * unit;
        let start = self.grow(self.packer.pending_len(count));
        self.packer.encode_pending(count, &mut self.buffer[start..self.len]);
        count
    }

    fn measure(&mut self, start: usize) {
        self.metadata.iter_mut().for_each(|metadata| metadata.measure(&self.buffer[start..self.len]));
    }

    /// Adds bytes that are no samples, such as a header.
    pub(super) fn push(&mut self, bytes: &[u8]) {
        let start = self.grow(bytes.len());
        self.buffer[start..self.len].copy_from_slice(bytes);
    }

    /// Adds `len` bytes that are yet to be filled, and returns where they start.
    fn grow(&mut self, len: usize) -> usize {
        self.len += len;
        self.buffer.resize(self.buffer.len().max(self.len), 0);
        self.len - len
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// The bytes.
    pub fn bytes(&self) -> &[u8] {
        &self.buffer[..self.len]
    }

    /// Keeps the first `len` bytes.
    pub fn truncate(&mut self, len: usize) {
        self.len = len;
    }

    /// Forgets the first `len` bytes.
    pub(super) fn consume(&mut self, len: usize) {
        self.buffer.copy_within(len..self.len, 0);
        self.len -= len;
    }

    /// What has been clipped.
    pub fn clipping(&self) -> Option<Finding> {
        self.packer.tally.clipping()
    }
}
