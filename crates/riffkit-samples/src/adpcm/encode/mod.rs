//! Encodes blocks. The scalar and the vector encoders make the same choices, by the rules here.

#[cfg(feature = "simd")]
pub(super) mod lanes;
#[cfg(any(test, not(feature = "simd")))]
pub(super) mod scalar;
#[cfg(test)]
mod tests;

use super::codec::WORD_CODES;
use super::ima::{self, LAST_INDEX};
use super::ms::{self, MIN_STEP, header_fields, predict};

/// How many samples choose an IMA block's first step. After those, the step has adapted anyway.
const IMA_OPENING: usize = 2 * WORD_CODES;

/// How many samples choose a Microsoft block's first step.
const MS_OPENING: usize = 4;

/// Some decoders keep Microsoft's step in 16 bits, and go astray if it grows past them.
const MS_STEP_LIMIT: i32 = i16::MAX as i32;

/// The step indices that an IMA block may start with. The first with the least squared error wins.
fn ima_first_indices() -> impl Iterator<Item = u8> {
    (0..LAST_INDEX + 1).step_by(8)
}

fn write_ima_header(block: &mut [u8], channel: usize, state: ima::State) {
    let [low, high] = state.sample.to_le_bytes();
    block.as_chunks_mut().0[channel] = [low, high, state.index, 0];
}

/// The state that a Microsoft stream of `frames` samples starts in.
fn ms_start(coefficients: [i16; 2], frames: usize, sample: impl Fn(usize) -> i16) -> ms::State {
    let residual = |at| predict(coefficients, [sample(at - 1), sample(at - 2)]).abs_diff(sample(at).into());
    // Adaptation settles where a typical residual is two or three steps.
    let step = (2..frames.min(2 + MS_OPENING)).map(residual).sum::<u32>() / (3 * MS_OPENING as u32);
    let step = (step as i32).clamp(MIN_STEP, MS_STEP_LIMIT);
    ms::State { coefficients, history: [sample(1), sample(0)], step }
}

fn write_ms_header(block: &mut [u8], channels: usize, channel: usize, predictor: usize, state: &ms::State) {
    block[channel] = predictor as u8;
    let values = [state.step as i16, state.history[0], state.history[1]];
    for (offset, value) in header_fields(channels, channel).into_iter().zip(values) {
        block[offset..offset + 2].copy_from_slice(&value.to_le_bytes());
    }
}
