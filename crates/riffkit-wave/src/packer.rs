//! Samples to stored bytes, for the writer and the encoder.

use riffkit_core::internal::Buffer;
use riffkit_samples::internal::used_bits;

use crate::format::Codec;
use crate::{Encoding, Finding, Result, Sample, codes, text};

/// Encodes PCM at once, and gathers the samples of ADPCM for its blocks.
#[derive(Debug)]
pub(crate) struct Packer {
    pub(crate) codec: Codec,
    /// Samples of ADPCM that have not been encoded yet.
    pub(crate) pending: Buffer<i16, 1024>,
    pub(crate) tally: Tally,
}

impl Packer {
    pub(crate) fn new(codec: Codec) -> Self {
        Self { codec, pending: Buffer::default(), tally: Tally::default() }
    }

    pub(crate) fn channels(&self) -> usize {
        self.codec.spec.channels.into()
    }

    pub(crate) fn block_samples(&self) -> usize {
        self.codec.frames_per_block as usize * self.channels()
    }

    /// The bytes that [`take`](Self::take) writes for each sample.
    pub(crate) fn width(&self) -> usize {
        if self.codec.adpcm.is_some() { 0 } else { self.codec.pcm.packing().width() }
    }

    /// `out` must be [`width`](Self::width) times as long as `samples`.
    pub(crate) fn take<S: Sample>(&mut self, samples: &[S], out: &mut [u8]) -> Result<()> {
        if self.codec.adpcm.is_none() {
            self.codec.pcm.encode(samples, out);
        } else {
            let start = self.pending.len();
            self.pending.grow(start + samples.len(), 0, "samples")?;
            riffkit_samples::convert(samples, &mut self.pending[start..]);
        }
        self.tally.add(samples, self.codec.spec.encoding);
        Ok(())
    }

    /// The bytes that the first `count` pending samples give. They must be whole frames; the last block is filled up.
    pub(crate) fn pending_len(&self, count: usize) -> usize {
        self.codec.bytes_for((count / self.channels()) as u64) as usize
    }

    /// Writes those bytes. The samples stay pending.
    pub(crate) fn encode_pending(&self, count: usize, out: &mut [u8]) {
        if let Some(adpcm) = self.codec.adpcm.as_ref().filter(|_| count > 0) {
            adpcm.encode_into(&self.pending[..count], out);
        }
    }

    pub(crate) fn forget_pending(&mut self, count: usize) {
        self.pending.copy_within(count.., 0);
        self.pending.truncate(self.pending.len() - count);
    }
}

/// What the samples that are written show: clipping, and a scale that may be mistaken.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally {
    clipped: u64,
    /// The name of a type that is wider than the file, and whose samples have all been small enough for the file's scale.
    small_type: Option<&'static str>,
    /// Whether the caller has named the scale, or a sample has shown it.
    pub(crate) is_scale_known: bool,
}

impl Tally {
    pub(crate) fn add<S: Sample>(&mut self, samples: &[S], encoding: Encoding) {
        let Some(bits) = encoding.integer_bits() else { return };
        self.clipped += riffkit_samples::count_clipped(samples);
        if !S::IS_FLOAT && !self.is_scale_known && usize::from(bits) < 8 * size_of::<S>() {
            let used = used_bits(samples);
            self.is_scale_known = used >> (bits - 1) > 0;
            self.small_type = (used > 0).then(core::any::type_name::<S>).or(self.small_type);
        }
    }

    pub(crate) fn clipping(&self) -> Option<Finding> {
        let message =
            text!("{} samples were beyond full scale or not numbers, and were clipped", self.clipped);
        (self.clipped > 0).then(|| Finding::located(codes::CLIPPED, "WAVE/data", None, message))
    }

    /// `hint` ends the message, and `advice` says the same as a sentence.
    pub(crate) fn doubt(&self, encoding: Encoding, [hint, advice]: [&'static str; 2]) -> Option<Finding> {
        let name = self.small_type.filter(|_| !self.is_scale_known)?;
        let message = text!(
            "every `{name}` is in the range of {encoding}; at full scale they are all but silent, so {hint}"
        );
        Some(Finding::located(codes::SCALE_DOUBTFUL, "WAVE/data", None, message).with_advice(advice))
    }
}
