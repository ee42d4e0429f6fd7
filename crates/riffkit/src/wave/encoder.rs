//! Samples to stored bytes, for the writer and for transcoding.

use super::codec::Codec;
use super::{Encoding, Sample};
use crate::{Finding, codes};

#[derive(Debug)]
pub(super) struct Encoder {
    pub(super) codec: Codec,
    /// Samples that do not fill an ADPCM block yet.
    pending: Vec<i16>,
    /// Encoded bytes in `..len`. The rest is kept, so that it need not be cleared again.
    buffer: Vec<u8>,
    len: usize,
    clipped: u64,
}

impl Encoder {
    pub(super) fn new(codec: Codec) -> Self {
        Self { codec, pending: Vec::new(), buffer: Vec::new(), len: 0, clipped: 0 }
    }

    pub(super) fn encode<S: Sample>(&mut self, samples: &[S]) {
        if !matches!(self.codec.spec.encoding, Encoding::Float32 | Encoding::Float64) {
            self.clipped += riffkit_samples::count_clipped(samples);
        }
        if self.codec.adpcm.is_none() {
            let pcm = self.codec.pcm;
            return pcm.encode(samples, self.room(samples.len() * pcm.packing().width()));
        }
        let start = self.pending.len();
        self.pending.resize(start + samples.len(), 0);
        riffkit_samples::convert(samples, &mut self.pending[start..]);
        let block = self.codec.frames_per_block as usize * usize::from(self.codec.spec.channels);
        self.encode_pending(self.pending.len() / block * block);
    }

    /// Encodes the frames that are left, filling their block.
    pub(super) fn finish_block(&mut self) {
        let channels = usize::from(self.codec.spec.channels);
        self.encode_pending(self.pending.len() / channels * channels);
    }

    fn encode_pending(&mut self, samples: usize) {
        if let Some(adpcm) = self.codec.adpcm.as_ref().filter(|_| samples > 0) {
            self.buffer.truncate(self.len);
            adpcm.encode(&self.pending[..samples], &mut self.buffer);
            self.len = self.buffer.len();
            self.pending.drain(..samples);
        }
    }

    /// What [`finish_block`](Self::finish_block) would add.
    pub(super) fn unfinished_block(&self) -> Vec<u8> {
        let (channels, mut block) = (usize::from(self.codec.spec.channels), Vec::new());
        if let Some(adpcm) = self.codec.adpcm.as_ref().filter(|_| self.pending.len() >= channels) {
            adpcm.encode(&self.pending[..self.pending.len() / channels * channels], &mut block);
        }
        block
    }

    pub(super) fn clipping(&self) -> Option<Finding> {
        let message =
            format!("{} samples were beyond full scale or not numbers, and were clipped", self.clipped);
        (self.clipped > 0).then(|| Finding::located(codes::CLIPPED, "WAVE/data", None, message))
    }

    pub(super) fn pending_samples(&self) -> u64 {
        self.pending.len() as u64
    }

    /// Adds bytes that are no samples, such as a header.
    pub(super) fn push(&mut self, bytes: &[u8]) {
        self.room(bytes.len()).copy_from_slice(bytes);
    }

    fn room(&mut self, len: usize) -> &mut [u8] {
        self.len += len;
        self.buffer.resize(self.buffer.len().max(self.len), 0);
        &mut self.buffer[self.len - len..self.len]
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.buffer[..self.len]
    }

    /// The bytes so far, which are then forgotten.
    pub(super) fn take(&mut self) -> &[u8] {
        &self.buffer[..std::mem::take(&mut self.len)]
    }
}
