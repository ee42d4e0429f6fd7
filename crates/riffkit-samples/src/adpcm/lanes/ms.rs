//! Decodes Microsoft ADPCM across the lanes.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, i16x32, i32x16, u8x64};

use super::{LANES, LaneCodec, Tile, Words};
use crate::adpcm::codec::{Stream, WORD_CODES};
use crate::adpcm::ms::{ADAPTATION, HEADER_LEN, MAX_STEP, MIN_STEP, Ms, State, code_at};

/// The low bytes and then the high bytes of each adaptation's excess over the first.
const ADAPTATION_PAGES: [[u8; 16]; 2] = {
    let mut pages = [[0; 16]; 2];
    let mut code = 0;
    while code < 16 {
        [pages[0][code], pages[1][code]] = ((ADAPTATION[code] - ADAPTATION[0]) as u16).to_le_bytes();
        code += 1;
    }
    pages
};

/// How far below the top of a gathered word each code lies, in bits.
const CODE_DEPTHS: [u32; WORD_CODES] = [0, 4, 8, 12, 16, 20, 24, 28];
/// The same for stereo, where this order lets two masks separate the channels.
const STEREO_CODE_DEPTHS: [u32; WORD_CODES] = [0, 8, 16, 24, 4, 12, 20, 28];

fn code_depths(channels: usize) -> &'static [u32; WORD_CODES] {
    if channels == 2 { &STEREO_CODE_DEPTHS } else { &CODE_DEPTHS }
}

/// Pairs are packed so that one dot product of 16-bit halves makes the prediction.
#[derive(Default)]
pub(in crate::adpcm) struct Lanes {
    coefficients: [i32; LANES],
    history: [i32; LANES],
    steps: [i32; LANES],
}

pub(in crate::adpcm) fn pack_pair([low, high]: [i16; 2]) -> i32 {
    i32::from(high) << 16 | i32::from(low as u16)
}

impl LaneCodec for Ms {
    type Lanes = Lanes;

    fn set_lane(lanes: &mut Lanes, lane: usize, state: State) {
        lanes.coefficients[lane] = pack_pair(state.coefficients);
        lanes.history[lane] = pack_pair(state.history);
        lanes.steps[lane] = state.step;
    }

    #[inline]
    fn gather(stream: Stream<'_>, first: usize, lane: usize, words: &mut [Words]) {
        let Stream { block, channels, channel } = stream;
        let stored = block[(HEADER_LEN + 4 * first) * channels..].as_chunks::<4>().0;
        let whole = match channels {
            1 => {
                for (words, &word) in words.iter_mut().zip(stored) {
                    words[lane] = u32::from_be_bytes(word);
                }
                stored.len()
            }
            2 => {
                let own_codes = |word| u32::from_be_bytes(word) << (4 * channel) & 0xF0F0_F0F0;
                for (words, &[early, late]) in words.iter_mut().zip(stored.as_chunks().0) {
                    words[lane] = own_codes(early) | own_codes(late) >> 4;
                }
                stored.len() / 2
            }
            _ => 0,
        };
        for (index, words) in words.iter_mut().enumerate().skip(whole) {
            let codes = ((first + index) * WORD_CODES..).zip(code_depths(channels));
            words[lane] = codes.map(|(at, depth)| u32::from(code_at(stream, at)) << (28 - depth)).sum();
        }
    }

    fn decode_lanes(level: Level, lanes: &mut Lanes, words: &[Words], tile: &mut Tile) {
        dispatch!(level, simd => decode_vectors(simd, lanes, words, tile));
    }
}

#[inline(always)]
fn decode_vectors<V: Simd>(simd: V, lanes: &mut Lanes, words: &[Words], tile: &mut Tile) {
    let depths = code_depths(tile.channels());
    let (mut left, mut right) = (Half::load(simd, lanes, 0), Half::load(simd, lanes, 1));
    for (position, words) in words.iter().enumerate() {
        let words = bytemuck::cast_slice(words);
        let (left_words, right_words) = (load_half(simd, words, 0), load_half(simd, words, 1));
        let mut decoded = [i16x32::splat(simd, 0); WORD_CODES];
        for (decoded, &depth) in decoded.iter_mut().zip(depths) {
            *decoded = left.decode(left_words << depth).saturating_narrow(right.decode(right_words << depth));
        }
        tile.store(position, decoded);
    }
    left.store(lanes, 0);
    right.store(lanes, 1);
}

#[inline(always)]
fn load_half<V: Simd>(simd: V, lanes: &[i32], half: usize) -> i32x16<V> {
    i32x16::load_array_ref(simd, &lanes.as_chunks().0[half])
}

/// Half of the lanes, which is as many as the widest vector holds.
struct Half<V: Simd> {
    coefficients: i32x16<V>,
    history: i32x16<V>,
    steps: i32x16<V>,
}

impl<V: Simd> Half<V> {
    #[inline(always)]
    fn load(simd: V, lanes: &Lanes, half: usize) -> Self {
        Self {
            coefficients: load_half(simd, &lanes.coefficients, half),
            history: load_half(simd, &lanes.history, half),
            steps: load_half(simd, &lanes.steps, half),
        }
    }

    #[inline(always)]
    fn store(&self, lanes: &mut Lanes, half: usize) {
        self.history.store_array(&mut lanes.history.as_chunks_mut().0[half]);
        self.steps.store_array(&mut lanes.steps.as_chunks_mut().0[half]);
    }

    /// Decodes the code in the top nibble of each lane.
    #[inline(always)]
    fn decode(&mut self, words: i32x16<V>) -> i32x16<V> {
        let history: i16x32<V> = self.history.bitcast();
        let prediction = history.pairwise_dot_product(self.coefficients.bitcast::<i16x32<V>>()) >> 8;
        let samples = (prediction + (words >> 28) * self.steps).max(-32768).min(32767);
        self.history = (self.history << 16) | (samples & 0xFFFF);

        self.steps = adapted(self.steps, (words.cast_unsigned() >> 28).cast_signed()).min(MAX_STEP);
        samples
    }
}

/// The steps that follow these codes, which are 0 to 15, with no upper limit yet.
#[inline(always)]
pub(in crate::adpcm) fn adapted<V: Simd>(steps: i32x16<V>, codes: i32x16<V>) -> i32x16<V> {
    // The other bytes of each lane look up entry 0, which is 0.
    let excess = look_up(ADAPTATION_PAGES[0], codes) | look_up(ADAPTATION_PAGES[1], codes << 8);
    (((excess + ADAPTATION[0]) * steps) >> 8).max(MIN_STEP)
}

#[inline(always)]
fn look_up<V: Simd>(page: [u8; 16], indices: i32x16<V>) -> i32x16<V> {
    u8x64::block_splat(page.simd_into(indices.simd)).swizzle_dyn_within_blocks(indices.to_bytes()).bitcast()
}
