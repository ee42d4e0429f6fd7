//! What the block codecs have in common.

use crate::Sample;

/// Codes in a 32-bit word.
pub(super) const WORD_CODES: usize = 8;

/// One channel of one block.
#[derive(Clone, Copy)]
pub(super) struct Stream<'a> {
    pub(super) block: &'a [u8],
    pub(super) channels: usize,
    pub(super) channel: usize,
}

impl Stream<'_> {
    #[inline]
    pub(super) fn i16_at(self, offset: usize) -> i16 {
        i16::from_le_bytes([self.block[offset], self.block[offset + 1]])
    }
}

pub(super) trait Codec {
    /// Frames that a block's headers hold verbatim.
    const HEADER_FRAMES: usize;

    /// What the decoder of one stream knows.
    type State;

    /// 0 if `len` bytes cannot hold the headers.
    fn frames_in_block(len: usize, channels: usize) -> usize;

    /// Reads the stream's header. The first `HEADER_FRAMES` of the samples are those that it holds.
    fn start(&self, stream: Stream<'_>) -> (Self::State, [i16; 2]);

    /// The stream's code at `position`, in the low four bits. Positions come in order from 0, so `ahead` can
    /// keep codes for the next calls.
    fn next_code(stream: Stream<'_>, position: usize, ahead: &mut u32) -> u8;

    fn decode(state: &mut Self::State, code: u8) -> i16;

    /// Fills the stream's channel of `out`, the block's interleaved frames from frame `first` on.
    fn decode_stream<S: Sample>(&self, stream: Stream<'_>, first: usize, out: &mut [S]) {
        let (mut state, header) = self.start(stream);
        let mut frames = out.chunks_exact_mut(stream.channels);
        for (&sample, frame) in header[..Self::HEADER_FRAMES].iter().skip(first).zip(&mut frames) {
            frame[stream.channel] = S::from_linear(sample);
        }
        let (skipped, mut ahead) = (first.saturating_sub(Self::HEADER_FRAMES), 0);
        for position in 0..skipped {
            Self::decode(&mut state, Self::next_code(stream, position, &mut ahead));
        }
        for (position, frame) in (skipped..).zip(frames) {
            frame[stream.channel] =
                S::from_linear(Self::decode(&mut state, Self::next_code(stream, position, &mut ahead)));
        }
    }
}
