//! The 4-bit ADPCM block codecs.
//!
//! One channel of one block is a *stream*. Each sample of a stream depends on the one before, but
//! streams are independent, so the vector kernels run many side by side.

mod codec;
mod encode;
mod ima;
#[cfg(feature = "simd")]
mod lanes;
mod ms;
#[cfg(test)]
mod tests;

use self::codec::{Codec, Stream};
use self::ima::Ima;
use self::ms::Ms;
use crate::Sample;
use crate::level::{Level, by_level};

/// IMA or Microsoft ADPCM in WAVE's block layout. Block headers are always little-endian.
///
/// It holds no allocation. With room for every predictor that a block can name, it takes about 1 KiB.
///
/// ```
/// use riffkit_samples::Adpcm;
///
/// let codec = Adpcm::ima(1, 256).unwrap();
/// let mut bytes = [0; 512];
/// assert_eq!(codec.encode_into(&[1000; 600], &mut bytes), 2 * 256);
///
/// let mut samples = vec![0i16; codec.frames_in(bytes.len() as u64) as usize];
/// codec.decode(&bytes, &mut samples);
/// assert_eq!(samples, [1000; 2 * 505]);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Adpcm {
    kind: Kind,
    channels: usize,
    block_len: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[expect(clippy::large_enum_variant, reason = "there may be no allocator")]
enum Kind {
    Ima(Ima),
    Ms(Ms),
}

impl Adpcm {
    /// The seven predictors that every MS ADPCM file starts with, in units of 1/256.
    pub const MS_COEFFICIENTS: [[i16; 2]; 7] =
        [[256, 0], [512, -256], [0, 0], [192, 64], [240, 0], [460, -208], [392, -232]];

    /// IMA ADPCM, in the shift-and-add form, with blocks of `block_len` bytes.
    ///
    /// `None` if there are no channels, or a block cannot hold a 4-byte header for each.
    pub fn ima(channels: usize, block_len: usize) -> Option<Self> {
        Self::new(Kind::Ima(Ima), channels, block_len)
    }

    /// Microsoft ADPCM with blocks of `block_len` bytes. Empty `coefficients` stand for
    /// [`MS_COEFFICIENTS`](Self::MS_COEFFICIENTS), and a block can name only the first 256.
    ///
    /// `None` if there are no channels, or a block cannot hold a 7-byte header for each.
    pub fn ms(channels: usize, block_len: usize, coefficients: &[[i16; 2]]) -> Option<Self> {
        let coefficients = if coefficients.is_empty() { &Self::MS_COEFFICIENTS } else { coefficients };
        Self::new(Kind::Ms(Ms::new(coefficients)), channels, block_len)
    }

    fn new(kind: Kind, channels: usize, block_len: usize) -> Option<Self> {
        let adpcm = Self { kind, channels, block_len };
        // No slice is longer than `isize::MAX`, and below that a block's samples can be counted.
        (channels > 0 && isize::try_from(block_len).is_ok() && adpcm.frames_per_block() > 0).then_some(adpcm)
    }

    /// The size of a whole block in bytes.
    pub fn block_len(&self) -> usize {
        self.block_len
    }

    /// The frames in a whole block, those in its headers included.
    pub fn frames_per_block(&self) -> usize {
        self.frames_in_block(self.block_len)
    }

    /// The frames in `bytes` bytes: those of whole blocks, plus what a short last block holds.
    ///
    /// A block with incomplete headers holds none. IMA codes count in whole groups of 8 frames.
    pub fn frames_in(&self, bytes: u64) -> u64 {
        let block_len = self.block_len as u64;
        let in_last = self.frames_in_block((bytes % block_len) as usize) as u64;
        (bytes / block_len).saturating_mul(self.frames_per_block() as u64).saturating_add(in_last)
    }

    fn frames_in_block(&self, len: usize) -> usize {
        match self.kind {
            Kind::Ima(_) => Ima::frames_in_block(len, self.channels),
            Kind::Ms(_) => Ms::frames_in_block(len, self.channels),
        }
    }

    /// Decodes whole blocks, optionally ending in a short one, into interleaved frames.
    ///
    /// Any bytes are accepted: a step or predictor index past its table means the last entry.
    /// With `simd`, decoding is fastest when the number of blocks times the channels is a multiple of
    /// 32, and allocates unless `S` is `i16`. Without `simd` it never allocates.
    ///
    /// # Panics
    ///
    /// Unless `out.len()` is [`frames_in(bytes.len())`](Self::frames_in) times the channels.
    pub fn decode<S: Sample>(&self, bytes: &[u8], out: &mut [S]) {
        let samples = self.frames_in(bytes.len() as u64) * self.channels as u64;
        assert_eq!(out.len() as u64, samples, "the output must hold exactly the decoded samples");
        self.decode_at(Level::best(), bytes, out);
    }

    /// Decodes part of one block, which may be short: as many frames as `out` holds, from `first_frame` on.
    ///
    /// It does not allocate. The frames before `first_frame` are decoded again on each call, so large
    /// parts are faster than small ones.
    ///
    /// # Panics
    ///
    /// If `block` is longer than [`block_len`](Self::block_len), `out` ends partway through a frame, or the
    /// block does not hold all of the frames.
    pub fn decode_part(&self, block: &[u8], first_frame: usize, out: &mut [i16]) {
        assert!(block.len() <= self.block_len, "the bytes must be one block");
        assert!(out.len().is_multiple_of(self.channels), "the output must be whole frames");
        let end = first_frame.saturating_add(out.len() / self.channels);
        assert!(end <= self.frames_in_block(block.len()), "the block must hold the frames");
        if !out.is_empty() {
            self.decode_block(block, 0, first_frame, out);
        }
    }

    fn decode_at<S: Sample>(&self, level: Level, bytes: &[u8], out: &mut [S]) {
        by_level!(level, Scalar => self.decode_streams(0, bytes, out), Vector(simd) => lanes::decode(simd, self, bytes, out));
    }

    /// Decodes the streams from the `first` on, one at a time.
    fn decode_streams<S: Sample>(&self, first: usize, bytes: &[u8], out: &mut [S]) {
        let blocks =
            bytes.chunks(self.block_len).zip(out.chunks_mut(self.frames_per_block() * self.channels));
        let mut first_channel = first % self.channels;
        for (block, out) in blocks.skip(first / self.channels) {
            self.decode_block(block, first_channel, 0, out);
            first_channel = 0;
        }
    }

    fn decode_block<S: Sample>(&self, block: &[u8], first_channel: usize, first_frame: usize, out: &mut [S]) {
        for channel in first_channel..self.channels {
            let stream = Stream { block, channels: self.channels, channel };
            match &self.kind {
                Kind::Ima(codec) => codec.decode_stream(stream, first_frame, out),
                Kind::Ms(codec) => codec.decode_stream(stream, first_frame, out),
            }
        }
    }

    /// The bytes that encoding `samples` interleaved samples gives: whole blocks.
    pub fn encoded_len(&self, samples: usize) -> usize {
        samples.div_ceil(self.frames_per_block() * self.channels).saturating_mul(self.block_len)
    }

    /// Appends whole blocks that hold these interleaved frames. A last partial block is filled by
    /// holding the last frame.
    ///
    /// Each block takes its starting state from its own samples, so splitting the input between
    /// calls at block boundaries does not change the output. With `simd` it is fastest when the number
    /// of blocks times the channels is a multiple of 16. It allocates only to grow `out`.
    ///
    /// # Panics
    ///
    /// If `samples` ends partway through a frame.
    #[cfg(feature = "std")]
    #[inline]
    pub fn encode(&self, samples: &[i16], out: &mut Vec<u8>) {
        self.check_frames(samples);
        let start = out.len();
        out.resize(start + self.encoded_len(samples.len()), 0);
        self.encode_at(Level::best(), samples, &mut out[start..]);
    }

    /// Writes whole blocks that hold these interleaved frames to the start of `out`, and returns their length.
    ///
    /// A last partial block is filled by holding the last frame. The bytes are those that `encode` appends,
    /// and nothing is allocated.
    ///
    /// # Panics
    ///
    /// If `samples` ends partway through a frame, or `out` is shorter than [`encoded_len`](Self::encoded_len).
    #[inline]
    pub fn encode_into(&self, samples: &[i16], out: &mut [u8]) -> usize {
        self.check_frames(samples);
        let out = out.get_mut(..self.encoded_len(samples.len())).expect("the output must hold the blocks");
        out.fill(0);
        self.encode_at(Level::best(), samples, out);
        out.len()
    }

    fn check_frames(&self, samples: &[i16]) {
        assert!(samples.len().is_multiple_of(self.channels), "the samples must be whole frames");
    }

    /// Fills `out`, which starts as zeros.
    #[inline]
    fn encode_at(&self, level: Level, samples: &[i16], out: &mut [u8]) {
        by_level!(
            level,
            Scalar => encode::scalar::encode(self, samples, out),
            Vector(simd) => encode::lanes::encode(simd, self, samples, out),
        );
    }
}
