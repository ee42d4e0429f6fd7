//! Encodes IMA ADPCM across the lanes.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x16, i32x16};

use super::{Batch, LANES, Row, TILE_FRAMES};
use crate::adpcm::codec::WORD_CODES;
use crate::adpcm::encode::{IMA_OPENING, ima_first_indices, write_ima_header};
use crate::adpcm::ima::{LAST_INDEX, SIGN, STEPS, State, locate_word};

/// The steps in lane width, and enough of them that a masked index needs no check.
static WIDE_STEPS: [i32; 128] = {
    let (mut steps, mut index) = ([0; 128], 0);
    while index < STEPS.len() {
        steps[index] = STEPS[index] as i32;
        index += 1;
    }
    steps
};

/// What the decoder of each lane knows.
#[derive(Clone, Copy)]
struct Lanes {
    samples: Row,
    indices: Row,
}

pub(super) fn encode(level: Level, batch: &Batch<'_>, out: &mut [u8]) {
    let (channels, frames) = (batch.format.channels, batch.format.frames_per_block());
    let (mut tile, mut words) = ([[0; LANES]; TILE_FRAMES], [[0; LANES]; TILE_FRAMES / WORD_CODES]);
    let opening = &mut tile[..frames.min(1 + IMA_OPENING)];
    batch.gather(0, opening);
    let mut lanes = best_start(level, opening);
    batch.deal(out, |lane, channel, block| {
        write_ima_header(
            block,
            channel,
            State { sample: lanes.samples[lane] as i16, index: lanes.indices[lane] as u8 },
        );
    });
    for first in (1..frames).step_by(TILE_FRAMES) {
        let rows = &mut tile[..TILE_FRAMES.min(frames - first)];
        batch.gather(first, rows);
        encode_rows(level, &mut lanes, rows, &mut words);
        batch.deal(out, |lane, channel, block| {
            let stored = block.as_chunks_mut().0[locate_word(channels, channel, first - 1)..].iter_mut();
            for (stored, words) in stored.step_by(channels).zip(&words[..rows.len() / WORD_CODES]) {
                *stored = words[lane].to_le_bytes();
            }
        });
    }
}

/// The state that best tracks the opening samples, of those with every eighth step.
fn best_start(level: Level, opening: &[Row]) -> Lanes {
    let (mut best, mut least) = (Lanes { samples: opening[0], indices: [0; LANES] }, [f32::MAX; LANES]);
    for index in ima_first_indices().map(i32::from) {
        let mut trial = Lanes { indices: [index; LANES], ..best };
        let errors =
            encode_rows(level, &mut trial, &opening[1..], &mut [[0; LANES]; IMA_OPENING / WORD_CODES]);
        for lane in 0..LANES {
            if errors[lane] < least[lane] {
                (least[lane], best.indices[lane]) = (errors[lane], index);
            }
        }
    }
    best
}

/// Fills a word for each eight rows, and returns each lane's sum of squared errors.
#[inline(never)]
fn encode_rows(level: Level, lanes: &mut Lanes, rows: &[Row], words: &mut [Row]) -> [f32; LANES] {
    dispatch!(level, simd => encode_vectors(simd, lanes, rows, words))
}

#[inline(always)]
fn encode_vectors<V: Simd>(simd: V, lanes: &mut Lanes, rows: &[Row], words: &mut [Row]) -> [f32; LANES] {
    let mut samples = i32x16::load_array(simd, lanes.samples);
    let mut indices = i32x16::load_array(simd, lanes.indices);
    let (mut word, mut errors) = (i32x16::splat(simd, 0), f32x16::splat(simd, 0.0));
    for (position, row) in rows.iter().enumerate() {
        let mut steps = indices.to_array();
        for step in &mut steps {
            *step = WIDE_STEPS[*step as usize % WIDE_STEPS.len()];
        }
        let (step, targets) = (i32x16::load_array(simd, steps), i32x16::load_array_ref(simd, row));
        let falls = (targets - samples) >> 31;
        // Long division of four times the distance by the step, which stops at 7. A mask is all ones where its bit is set.
        let distance = ((targets - samples) ^ falls) - falls;
        let four = (step - 1 - distance) >> 31;
        let rest = (distance - (step & four)) << 1;
        let two = (step - 1 - rest) >> 31;
        let one = (step - 1 - ((rest - (step & two)) << 1)) >> 31;
        let size = (step >> 3) + ((step >> 2) & one) + ((step >> 1) & two) + (step & four);
        samples = (samples + ((size ^ falls) - falls)).max(-32768).min(32767);
        let low_bits = (two & 2) | (one & 1);
        indices = (indices + ((((low_bits << 1) + 2) & four) | !four)).max(0).min(i32::from(LAST_INDEX));

        let code = low_bits | (four & 4) | (falls & i32::from(SIGN));
        word = (word.cast_unsigned() >> 4).cast_signed() | (code << 28);
        word.store_array(&mut words[position / WORD_CODES]);
        let error: f32x16<V> = (targets - samples).to_float();
        errors += error * error;
    }
    *lanes = Lanes { samples: samples.to_array(), indices: indices.to_array() };
    errors.to_array()
}
