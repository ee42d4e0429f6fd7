//! Encodes one stream at a time.
//!
//! All of it is `#[inline]`, so that only a program that encodes compiles it.

use super::{IMA_OPENING, MS_STEP_LIMIT, ima_first_indices, ms_start, write_ima_header, write_ms_header};
use crate::adpcm::codec::{Codec, WORD_CODES};
use crate::adpcm::ima::{self, Ima};
use crate::adpcm::ms::{self, Ms};
use crate::adpcm::{Adpcm, Kind};

/// One channel of the samples for one block.
#[derive(Clone, Copy)]
struct Source<'a> {
    samples: &'a [i16],
    channels: usize,
    channel: usize,
    /// The frames of a whole block, which `samples` may fall short of.
    frames: usize,
}

impl Source<'_> {
    /// Past the input, a stream holds its last sample.
    #[inline]
    fn at(self, frame: usize) -> i16 {
        self.samples[(frame * self.channels).min(self.samples.len() - self.channels) + self.channel]
    }
}

/// Fills `out`, which starts as zeros.
#[inline]
pub(in crate::adpcm) fn encode(format: &Adpcm, samples: &[i16], out: &mut [u8]) {
    let (channels, frames) = (format.channels, format.frames_per_block());
    for (samples, block) in samples.chunks(frames * channels).zip(out.chunks_mut(format.block_len)) {
        for channel in 0..channels {
            let source = Source { samples, channels, channel, frames };
            match &format.kind {
                Kind::Ima(_) => encode_ima(source, block),
                Kind::Ms(codec) => encode_ms(codec, source, block),
            }
        }
    }
}

#[inline]
fn encode_ima(source: Source<'_>, block: &mut [u8]) {
    let start = |index| ima::State { sample: source.at(0), index };
    let (mut state, mut least) = (start(0), f32::MAX);
    for index in ima_first_indices() {
        let (mut trial, mut sum) = (start(index), 0.0);
        for frame in 1..source.frames.min(1 + IMA_OPENING) {
            ima_code(&mut trial, source.at(frame));
            let error = f32::from(source.at(frame).abs_diff(trial.sample));
            sum += error * error;
        }
        if sum < least {
            (state, least) = (start(index), sum);
        }
    }
    write_ima_header(block, source.channel, state);
    let mut word = 0;
    for position in 0..source.frames - 1 {
        word = word >> 4 | u32::from(ima_code(&mut state, source.at(1 + position))) << 28;
        if position % WORD_CODES == WORD_CODES - 1 {
            block.as_chunks_mut().0[ima::locate_word(source.channels, source.channel, position)] =
                word.to_le_bytes();
        }
    }
}

/// Chooses the code that moves `state` towards `target`, and applies it.
#[inline]
fn ima_code(state: &mut ima::State, target: i16) -> u8 {
    let quarters =
        4 * u32::from(target.abs_diff(state.sample)) / u32::from(ima::STEPS[usize::from(state.index)]);
    let code = quarters.min(7) as u8 | if target < state.sample { ima::SIGN } else { 0 };
    Ima::decode(state, code);
    code
}

#[inline]
fn encode_ms(codec: &Ms, source: Source<'_>, block: &mut [u8]) {
    let Source { channels, channel, frames, .. } = source;
    let predictor = best_predictor(codec, source);
    let mut state = ms_start(codec.coefficients()[predictor], frames, |frame| source.at(frame));
    write_ms_header(block, channels, channel, predictor, &state);
    for position in 0..frames - 2 {
        let residual = i32::from(source.at(2 + position)) - ms::predict(state.coefficients, state.history);
        let mut steps = ((residual + residual.signum() * (state.step >> 1)) / state.step).clamp(-8, 7);
        while state.step_after(steps as u8) > MS_STEP_LIMIT {
            steps -= steps.signum();
        }
        Ms::decode(&mut state, steps as u8);
        let (byte, shift) = ms::locate_code(channels, position * channels + channel);
        block[byte] |= (steps as u8 & 15) << shift;
    }
}

/// The first predictor whose errors are least, were the decoder's history exact.
#[inline]
fn best_predictor(codec: &Ms, source: Source<'_>) -> usize {
    let mut best = (u64::MAX, 0);
    for (predictor, &coefficients) in codec.coefficients().iter().enumerate() {
        let (mut history, mut total) = ([source.at(1), source.at(0)], 0);
        for sample in (2..source.frames).map(|frame| source.at(frame)) {
            total += u64::from(ms::predict(coefficients, history).abs_diff(sample.into()));
            history = [sample, history[0]];
        }
        best = best.min((total, predictor));
    }
    best.1
}
