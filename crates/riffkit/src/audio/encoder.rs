//! Samples to stored bytes, for the writer and for transcoding.

use riffkit_samples::Sample;

use super::codec::Codec;
use super::measurements::Measurements;
use super::tally::Tally;

/// How many samples are encoded at a time. They stay in the first-level cache between passes.
pub(crate) const STEP: usize = 4096;

/// ADPCM is encoded this many channels of blocks at a time.
const STREAMS: usize = 16;

pub(crate) struct Encoder {
    pub(crate) codec: Codec,
    /// Samples that do not fill a batch of ADPCM blocks yet.
    pending: Vec<i16>,
    /// Encoded bytes in `..len`. The rest is kept, so that it need not be cleared again.
    buffer: Vec<u8>,
    len: usize,
    pub(crate) tally: Tally,
    /// Sees each byte of audio once.
    pub(crate) measurements: Option<Measurements>,
}

impl Encoder {
    pub(crate) fn new(codec: Codec) -> Self {
        Self {
            codec,
            pending: Vec::new(),
            buffer: Vec::new(),
            len: 0,
            tally: Tally::default(),
            measurements: None,
        }
    }

    fn channels(&self) -> usize {
        self.codec.spec.channels.into()
    }

    fn block_samples(&self) -> usize {
        self.codec.frames_per_block as usize * self.channels()
    }

    fn batch_samples(&self) -> usize {
        self.block_samples() * STREAMS.div_ceil(self.channels())
    }

    /// Makes room for `bytes`, and for what `samples` more give.
    pub(crate) fn reserve(
        &mut self,
        bytes: usize,
        samples: usize,
    ) -> Result<(), std::collections::TryReserveError> {
        let waiting = if self.codec.adpcm.is_some() { self.batch_samples() + STEP } else { 0 };
        let frames = samples.saturating_add(2 * waiting).div_ceil(self.channels());
        let len =
            usize::try_from(self.codec.bytes_for(frames as u64)).unwrap_or(usize::MAX).saturating_add(bytes);
        self.pending.try_reserve(waiting)?;
        self.buffer.try_reserve(len.saturating_sub(self.buffer.len()))?;
        self.buffer.resize(self.buffer.len().max(len), 0);
        Ok(())
    }

    pub(crate) fn encode<S: Sample>(&mut self, samples: &[S]) {
        for samples in samples.chunks(STEP) {
            if self.codec.adpcm.is_none() {
                let (pcm, start) = (self.codec.pcm, self.len);
                pcm.encode(samples, self.room(samples.len() * pcm.packing().width()));
                self.measure(start);
            } else {
                let start = self.pending.len();
                self.pending.resize(start + samples.len(), 0);
                riffkit_samples::convert(samples, &mut self.pending[start..]);
                self.encode_pending(self.batch_samples());
            }
            self.tally.add(samples, self.codec.spec.encoding);
        }
    }

    /// Encodes the ADPCM blocks that are full.
    pub(crate) fn flush(&mut self) {
        self.encode_pending(self.block_samples());
    }

    /// Encodes the frames that are left, filling their block.
    pub(crate) fn finish_block(&mut self) {
        self.encode_pending(self.channels());
    }

    /// Encodes as many pending samples as are a multiple of `unit`.
    fn encode_pending(&mut self, unit: usize) {
        let (start, samples) = (self.len, self.pending.len() / unit * unit);
        self.push_blocks(samples);
        self.pending.drain(..samples);
        self.measure(start);
    }

    /// Adds what [`finish_block`](Self::finish_block) would, for [`truncate`](Self::truncate) to take back.
    pub(crate) fn push_unfinished(&mut self) {
        self.push_blocks(self.pending.len() / self.channels() * self.channels());
    }

    fn push_blocks(&mut self, samples: usize) {
        if let Some(adpcm) = self.codec.adpcm.as_ref().filter(|_| samples > 0) {
            self.buffer.truncate(self.len);
            adpcm.encode(&self.pending[..samples], &mut self.buffer);
            self.len = self.buffer.len();
        }
    }

    fn measure(&mut self, start: usize) {
        self.measurements.iter_mut().for_each(|measurements| measurements.add(&self.buffer[start..self.len]));
    }

    pub(crate) fn pending_samples(&self) -> u64 {
        self.pending.len() as u64
    }

    /// Adds bytes that are no samples, such as a header.
    pub(crate) fn push(&mut self, bytes: &[u8]) {
        self.room(bytes.len()).copy_from_slice(bytes);
    }

    fn room(&mut self, len: usize) -> &mut [u8] {
        self.len += len;
        self.buffer.resize(self.buffer.len().max(self.len), 0);
        &mut self.buffer[self.len - len..self.len]
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        &self.buffer[..self.len]
    }

    pub(crate) fn truncate(&mut self, len: usize) {
        self.len = len;
    }

    /// Forgets the first `len` bytes.
    pub(crate) fn consume(&mut self, len: usize) {
        self.buffer.copy_within(len..self.len, 0);
        self.len -= len;
    }
}
