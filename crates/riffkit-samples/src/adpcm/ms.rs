//! Microsoft ADPCM.
//!
//! A block starts with four arrays that have an entry per channel: an 8-bit predictor index, then a
//! 16-bit step, second sample and first sample. Codes follow frame by frame, high nibble first.

use core::fmt;

use super::codec::{Codec, Stream};

pub(super) const HEADER_LEN: usize = 7;
/// What each code multiplies the step by, in units of 1/256.
pub(super) const ADAPTATION: [i32; 16] =
    [230, 230, 230, 230, 307, 409, 512, 614, 768, 614, 512, 409, 307, 230, 230, 230];
pub(super) const MIN_STEP: i32 = 16;
/// The format sets no limit. This one keeps adaptation from overflowing.
pub(super) const MAX_STEP: i32 = i32::MAX / 768;

/// Offsets of a channel's step, latest sample and earlier sample.
#[inline]
pub(super) fn header_fields(channels: usize, channel: usize) -> [usize; 3] {
    [1, 3, 5].map(|bytes_before| bytes_before * channels + 2 * channel)
}

/// The byte that holds a block's `nibble`th code, and the code's shift within it.
#[inline]
pub(super) fn locate_code(channels: usize, nibble: usize) -> (usize, u32) {
    (HEADER_LEN * channels + nibble / 2, if nibble.is_multiple_of(2) { 4 } else { 0 })
}

/// `history` is the latest sample and then the one before.
#[inline]
pub(super) fn predict(coefficients: [i16; 2], history: [i16; 2]) -> i32 {
    let term = |age: usize| i32::from(coefficients[age]) * i32::from(history[age]);
    term(0).wrapping_add(term(1)) >> 8
}

pub(super) struct State {
    pub(super) coefficients: [i16; 2],
    pub(super) history: [i16; 2],
    pub(super) step: i32,
}

impl State {
    #[inline]
    pub(super) fn step_after(&self, code: u8) -> i32 {
        ((ADAPTATION[usize::from(code & 15)] * self.step) >> 8).clamp(MIN_STEP, MAX_STEP)
    }
}

/// A block names its predictor in one byte.
const MAX_PREDICTORS: usize = 256;

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Ms {
    /// Zero from `len` on.
    pairs: [[i16; 2]; MAX_PREDICTORS],
    len: u16,
}

impl Ms {
    pub(super) fn new(coefficients: &[[i16; 2]]) -> Self {
        let (mut pairs, len) = ([[0; 2]; MAX_PREDICTORS], coefficients.len().min(MAX_PREDICTORS));
        pairs[..len].copy_from_slice(&coefficients[..len]);
        Self { pairs, len: len as u16 }
    }

    /// From 1 to 256 pairs.
    #[inline]
    pub(super) fn coefficients(&self) -> &[[i16; 2]] {
        &self.pairs[..self.len.into()]
    }
}

impl fmt::Debug for Ms {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ms").field("coefficients", &self.coefficients()).finish()
    }
}

#[inline]
pub(super) fn code_at(stream: Stream<'_>, position: usize) -> u8 {
    let (byte, shift) = locate_code(stream.channels, position * stream.channels + stream.channel);
    // A block's last word may run past its end.
    stream.block.get(byte).map_or(0, |byte| byte >> shift & 15)
}

impl Codec for Ms {
    const HEADER_FRAMES: usize = 2;
    type State = State;

    fn frames_in_block(len: usize, channels: usize) -> usize {
        let codes_len = len.checked_sub(HEADER_LEN.saturating_mul(channels));
        codes_len.map_or(0, |len| Self::HEADER_FRAMES + 2 * len / channels)
    }

    #[inline]
    fn start(&self, stream: Stream<'_>) -> (State, [i16; 2]) {
        let Stream { block, channels, channel } = stream;
        let coefficients = self.pairs[usize::from(u16::from(block[channel]).min(self.len - 1))];
        let [step, latest, earlier] = header_fields(channels, channel).map(|offset| stream.i16_at(offset));
        (State { coefficients, history: [latest, earlier], step: step.into() }, [earlier, latest])
    }

    #[inline]
    fn next_code(stream: Stream<'_>, position: usize, _: &mut u32) -> u8 {
        code_at(stream, position)
    }

    #[inline]
    fn decode(state: &mut State, code: u8) -> i16 {
        let steps = i32::from((code << 4) as i8 >> 4);
        let sample =
            (predict(state.coefficients, state.history) + steps * state.step).clamp(-32768, 32767) as i16;
        state.history = [sample, state.history[0]];
        state.step = state.step_after(code);
        sample
    }
}
