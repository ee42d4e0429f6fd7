//! Decodes IMA ADPCM across the lanes.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, i8x32, i16x32, u8x32, u16x32, u32x16};

use super::{LANES, LaneCodec, Tile, Words};
use crate::adpcm::codec::{Stream, WORD_CODES};
use crate::adpcm::ima::{INDEX_CHANGES, Ima, LAST_INDEX, STEPS, State};

/// The low bytes of `STEPS` and then the high bytes, in pages that suit a byte shuffle.
const STEP_PAGES: [[[u8; 16]; 6]; 2] = {
    let mut pages = [[[0; 16]; 6]; 2];
    let mut index = 0;
    while index < STEPS.len() {
        [pages[0][index / 16][index % 16], pages[1][index / 16][index % 16]] = STEPS[index].to_le_bytes();
        index += 1;
    }
    pages
};

#[derive(Default)]
pub(in crate::adpcm) struct Lanes {
    samples: [i16; LANES],
    indices: [u8; LANES],
}

/// The stream's words of codes, from word `first` on.
#[inline]
fn words_of(stream: Stream<'_>, first: usize) -> impl Iterator<Item = u32> {
    let words = &stream.block.as_chunks().0[(first + 1) * stream.channels..];
    words.chunks_exact(stream.channels).map(move |group| u32::from_le_bytes(group[stream.channel]))
}

impl LaneCodec for Ima {
    type Lanes = Lanes;

    fn set_lane(lanes: &mut Lanes, lane: usize, state: State) {
        (lanes.samples[lane], lanes.indices[lane]) = (state.sample, state.index);
    }

    #[inline]
    fn gather(stream: Stream<'_>, first: usize, lane: usize, words: &mut [Words]) {
        for (words, word) in words.iter_mut().zip(words_of(stream, first)) {
            words[lane] = word;
        }
    }

    fn decode_lanes(level: Level, lanes: &mut Lanes, words: &[Words], tile: &mut Tile) {
        dispatch!(level, simd => decode_vectors(simd, lanes, words, tile));
    }
}

#[inline(always)]
fn decode_vectors<V: Simd>(simd: V, lanes: &mut Lanes, words: &[Words], tile: &mut Tile) {
    // A change can pass 32767, so samples are kept unsigned, where saturation is the whole clamp.
    const OFFSET: u16 = 0x8000;
    let mut samples = i16x32::load_array(simd, lanes.samples).cast_unsigned() ^ OFFSET;
    let mut indices = u8x32::load_array(simd, lanes.indices);
    let index_changes = i8x32::block_splat(INDEX_CHANGES.simd_into(simd));
    for (position, words) in words.iter().enumerate() {
        let (left, right) = words.split_at(LANES / 2);
        let (left, right) = (u32x16::from_slice(simd, left), u32x16::from_slice(simd, right));
        let halves = [left.narrow(right), (left >> 16).narrow(right >> 16)];
        let mut decoded = [i16x32::splat(simd, 0); WORD_CODES];
        for (mut codes, decoded) in halves.into_iter().zip(decoded.as_chunks_mut::<4>().0) {
            for decoded in decoded {
                let step = look_up_steps(simd, indices);
                let size = (step >> 3)
                    + ((step >> 2) & spread_bit(codes, 0))
                    + ((step >> 1) & spread_bit(codes, 1))
                    + (step & spread_bit(codes, 2));
                let fall = size & spread_bit(codes, 3);
                samples = samples.saturating_add(size ^ fall).saturating_sub(fall);
                *decoded = (samples ^ OFFSET).cast_signed();

                let (left, right) = (codes & 15).split();
                let changes = index_changes.swizzle_dyn_within_blocks(left.relaxed_narrow(right));
                indices = (indices.cast_signed() + changes).max(0).min(LAST_INDEX as i8).cast_unsigned();
                codes >>= 4;
            }
        }
        tile.store(position, decoded);
    }
    *lanes = Lanes { samples: (samples ^ OFFSET).cast_signed().to_array(), indices: indices.to_array() };
}

/// All ones in the lanes that have `bit` set.
#[inline(always)]
fn spread_bit<V: Simd>(codes: u16x32<V>, bit: u32) -> u16x32<V> {
    ((codes << (15 - bit)).cast_signed() >> 15).cast_unsigned()
}

#[inline(always)]
fn look_up_steps<V: Simd>(simd: V, indices: u8x32<V>) -> u16x32<V> {
    let (low, high) = (look_up(simd, &STEP_PAGES[0], indices), look_up(simd, &STEP_PAGES[1], indices));
    let (left, right) = if cfg!(target_endian = "big") { high.interleave(low) } else { low.interleave(high) };
    left.combine(right).bitcast()
}

#[inline(always)]
fn look_up<V: Simd>(simd: V, pages: &[[u8; 16]; 6], indices: u8x32<V>) -> u8x32<V> {
    let within_page = indices & 15;
    let mut found = u8x32::block_splat(pages[0].simd_into(simd)).swizzle_dyn_within_blocks(within_page);
    for (number, &page) in pages.iter().enumerate().skip(1) {
        let entries = u8x32::block_splat(page.simd_into(simd)).swizzle_dyn_within_blocks(within_page);
        found = indices.cast_signed().simd_gt(16 * number as i8 - 1).select(entries, found);
    }
    found
}
