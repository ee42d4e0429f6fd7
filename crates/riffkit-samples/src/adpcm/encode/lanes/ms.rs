//! Encodes Microsoft ADPCM across the lanes.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, i16x32, i32x16};

use super::{Batch, LANES, Row, TILE_FRAMES};
use crate::adpcm::codec::WORD_CODES;
use crate::adpcm::encode::{MS_OPENING, MS_STEP_LIMIT, ms_start, write_ms_header};
use crate::adpcm::lanes::ms::{adapted, pack_pair};
use crate::adpcm::ms::{MIN_STEP, Ms, locate_code};

/// How many predictors are tried in one pass over the samples.
const RIVALS: usize = 8;

/// What the decoder of each lane knows. Pairs are packed, so that one dot product makes a prediction.
struct Lanes {
    coefficients: Row,
    history: Row,
    steps: Row,
}

pub(super) fn encode(codec: &Ms, level: Level, batch: &Batch<'_>, out: &mut [u8]) {
    let (channels, frames) = (batch.format.channels, batch.format.frames_per_block());
    let (mut tile, mut words) = ([[0; LANES]; TILE_FRAMES], [[0; LANES]; TILE_FRAMES / WORD_CODES]);
    let predictors = best_predictors(codec, level, batch, &mut tile);
    let opening = &mut tile[..frames.min(2 + MS_OPENING)];
    batch.gather(0, opening);
    let mut lanes = Lanes { coefficients: [0; LANES], history: [0; LANES], steps: [MIN_STEP; LANES] };
    batch.deal(out, |lane, channel, block| {
        let state = ms_start(codec.coefficients()[predictors[lane]], frames, |at| opening[at][lane] as i16);
        write_ms_header(block, channels, channel, predictors[lane], &state);
        lanes.coefficients[lane] = pack_pair(state.coefficients);
        (lanes.history[lane], lanes.steps[lane]) = (pack_pair(state.history), state.step);
    });
    for first in (2..frames).step_by(TILE_FRAMES) {
        let rows = &mut tile[..TILE_FRAMES.min(frames - first)];
        batch.gather(first, rows);
        dispatch!(level, simd => encode_vectors(simd, &mut lanes, rows, &mut words));
        batch.deal(out, |lane, channel, block| {
            for (index, words) in words[..rows.len().div_ceil(WORD_CODES)].iter().enumerate() {
                let position = index * WORD_CODES;
                let count = WORD_CODES.min(rows.len() - position);
                store(
                    block,
                    channels,
                    (first - 2 + position) * channels + channel,
                    words[lane] as u32,
                    count,
                );
            }
        });
    }
}

/// Stores the `count` codes in the low end of `word`, the highest first, from the block's code `nibble` on.
#[inline]
fn store(block: &mut [u8], channels: usize, nibble: usize, word: u32, count: usize) {
    let (at, shift) = locate_code(channels, nibble);
    match (channels, count) {
        (1, WORD_CODES) => block[at..][..4].copy_from_slice(&word.to_be_bytes()),
        (2, WORD_CODES) => {
            // Gives each code a byte of its own.
            let spread = (u64::from(word) | u64::from(word) << 16) & 0x0000_FFFF_0000_FFFF;
            let spread = (spread | spread << 8) & 0x00FF_00FF_00FF_00FF;
            let spread = (spread | spread << 4) & 0x0F0F_0F0F_0F0F_0F0F;
            let stored = &mut block[at..].as_chunks_mut().0[0];
            *stored = (u64::from_be_bytes(*stored) | spread << shift).to_be_bytes();
        }
        _ => {
            for code in 0..count {
                let (at, shift) = locate_code(channels, nibble + code * channels);
                block[at] |= ((word >> (4 * (count - 1 - code)) & 15) as u8) << shift;
            }
        }
    }
}

/// For each lane, the predictor whose errors are least, were the decoder's history exact.
fn best_predictors(
    codec: &Ms,
    level: Level,
    batch: &Batch<'_>,
    tile: &mut [Row; TILE_FRAMES],
) -> [usize; LANES] {
    let frames = batch.format.frames_per_block();
    let mut best = [(u64::MAX, 0); LANES];
    for (group, rivals) in codec.coefficients().chunks(RIVALS).enumerate() {
        let mut totals = [[0; LANES]; RIVALS];
        for first in (0..frames - 2).step_by(TILE_FRAMES - 2) {
            let rows = &mut tile[..TILE_FRAMES.min(frames - first)];
            batch.gather(first, rows);
            for (&coefficients, totals) in rivals.iter().zip(&mut totals) {
                let errors = dispatch!(level, simd => sum_errors(simd, pack_pair(coefficients), rows));
                totals.iter_mut().zip(errors).for_each(|(total, error)| *total += error as u64);
            }
        }
        for (rival, totals) in totals[..rivals.len()].iter().enumerate() {
            best.iter_mut()
                .zip(totals)
                .for_each(|(best, &total)| *best = (total, group * RIVALS + rival).min(*best));
        }
    }
    best.map(|(_, predictor)| predictor)
}

/// An error is below 2 to the 24th, so those of a tile cannot overflow.
#[inline(always)]
fn sum_errors<V: Simd>(simd: V, coefficients: i32, rows: &[Row]) -> Row {
    let (coefficients, mut sums) = (i32x16::splat(simd, coefficients), i32x16::splat(simd, 0));
    let mut history = pushed(i32x16::load_array_ref(simd, &rows[0]), i32x16::load_array_ref(simd, &rows[1]));
    for row in &rows[2..] {
        let samples = i32x16::load_array_ref(simd, row);
        sums += (samples - prediction(coefficients, history)).abs();
        history = pushed(history, samples);
    }
    sums.to_array()
}

#[inline(always)]
fn pushed<V: Simd>(history: i32x16<V>, samples: i32x16<V>) -> i32x16<V> {
    (history << 16) | (samples & 0xFFFF)
}

#[inline(always)]
fn prediction<V: Simd>(coefficients: i32x16<V>, history: i32x16<V>) -> i32x16<V> {
    history.bitcast::<i16x32<V>>().pairwise_dot_product(coefficients.bitcast::<i16x32<V>>()) >> 8
}

/// Fills a word for each eight rows.
#[inline(always)]
fn encode_vectors<V: Simd>(simd: V, lanes: &mut Lanes, rows: &[Row], words: &mut [Row]) {
    let coefficients = i32x16::load_array(simd, lanes.coefficients);
    let mut history = i32x16::load_array(simd, lanes.history);
    let (mut step, mut word) = (i32x16::load_array(simd, lanes.steps), i32x16::splat(simd, 0));
    for (position, row) in rows.iter().enumerate() {
        let predicted = prediction(coefficients, history);
        let residual = i32x16::load_array_ref(simd, row) - predicted;
        let falls = residual >> 31;
        // Long division of the distance by the step, rounded, which stops at 7 upwards and 8 downwards.
        let (mut rest, mut size) = (residual.abs() + (step >> 1), i32x16::splat(simd, 0));
        size -= falls & (((step << 3) - 1 - rest) >> 31);
        for bit in [2, 1, 0] {
            let is_set = ((step << bit) - 1 - rest) >> 31;
            rest -= (step << bit) & is_set;
            size += is_set & (1 << bit);
        }
        let (steps, next) = loop {
            let steps = (size ^ falls) - falls;
            let next = adapted(step, steps & 15);
            if !next.simd_gt(MS_STEP_LIMIT).any_true() {
                break (steps, next);
            }
            size += (i32x16::splat(simd, MS_STEP_LIMIT) - next) >> 31;
        };
        history = pushed(history, (predicted + steps * step).max(-32768).min(32767));
        (step, word) = (next, (word << 4) | (steps & 15));
        word.store_array(&mut words[position / WORD_CODES]);
    }
    (lanes.history, lanes.steps) = (history.to_array(), step.to_array());
}
