//! Decodes many streams at once, one to a vector lane.
//!
//! Work goes a tile at a time so that it stays in the first-level cache: gather each stream's codes,
//! decode across the lanes, then transpose the results back into runs of frames.

mod ima;
pub(super) mod ms;

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use fearless_simd::prelude::*;
use fearless_simd::{Level, i16x32, u32x16};

use super::codec::{Codec, Stream, WORD_CODES};
use super::{Adpcm, Kind};
use crate::sample::Sealed;
use crate::{Sample, convert};

const LANES: usize = 32;
/// With fewer streams than this, the idle lanes cost more than vectors save.
const MIN_STREAMS: usize = 6;
const TILE_WORDS: usize = 32;
const TILE_FRAMES: usize = TILE_WORDS * WORD_CODES;

/// One word of codes from each lane's stream.
pub(super) type Words = [u32; LANES];

/// A codec's vector decoder.
pub(super) trait LaneCodec: Codec {
    /// The decoder state of every lane.
    type Lanes: Default;

    fn set_lane(lanes: &mut Self::Lanes, lane: usize, state: Self::State);

    /// Fills `lane` of each of `words` with the stream's codes, from its word `first` on.
    fn gather(stream: Stream<'_>, first: usize, lane: usize, words: &mut [Words]);

    /// Decodes gathered words into `tile`.
    fn decode_lanes(level: Level, lanes: &mut Self::Lanes, words: &[Words], tile: &mut Tile);
}

/// Decoded samples, a row to a lane. In stereo, two rows together hold a block's interleaved frames.
#[repr(align(64))]
pub(super) struct Tile {
    rows: [[i16; TILE_FRAMES]; LANES],
    channels: usize,
}

impl Tile {
    pub(super) fn channels(&self) -> usize {
        self.channels
    }

    /// Stores what the tile's word `word` decoded to: a vector of lanes for each code.
    #[inline(always)]
    pub(super) fn store<V: Simd>(&mut self, word: usize, samples: [i16x32<V>; WORD_CODES]) {
        let rows = self.rows.as_flattened_mut();
        // A visible bound spares a check for each row.
        let word = word % TILE_WORDS;
        if self.channels == 2 {
            // Neighbouring lanes are a frame, so moving them as a unit interleaves the channels.
            let mut frames = [samples[0].bitcast::<u32x16<V>>(); WORD_CODES];
            for (frame, sample) in frames.iter_mut().zip(samples) {
                *frame = sample.bitcast();
            }
            scatter::<_, _, { 2 * WORD_CODES }>(transpose(frames), word, rows);
        } else {
            scatter::<_, _, WORD_CODES>(transpose(samples), word, rows);
        }
    }

    /// Copies `frames` frames of each lane to `out`, where `starts` locates each lane's first sample.
    fn emit(&self, frames: usize, starts: &[usize], out: &mut [i16]) {
        let channels = self.channels;
        if channels <= 2 {
            let rows = self.rows.as_flattened().chunks(channels * TILE_FRAMES);
            for (row, &start) in rows.zip(starts.iter().step_by(channels)) {
                out[start..][..frames * channels].copy_from_slice(&row[..frames * channels]);
            }
        } else {
            for (row, &start) in self.rows.iter().zip(starts) {
                for (frame, &sample) in out[start..].chunks_mut(channels).zip(&row[..frames]) {
                    frame[0] = sample;
                }
            }
        }
    }
}

/// Regroups eight vectors so that each lane's eight elements lie together.
#[inline(always)]
fn transpose<V: Simd, T: SimdBase<V>>(vectors: [T; 8]) -> [T; 8] {
    riffle(riffle(riffle(vectors)))
}

#[inline(always)]
fn riffle<V: Simd, T: SimdBase<V>>(v: [T; 8]) -> [T; 8] {
    let (a, b) = (v[0].interleave(v[4]), v[1].interleave(v[5]));
    let (c, d) = (v[2].interleave(v[6]), v[3].interleave(v[7]));
    [a.0, a.1, b.0, b.1, c.0, c.1, d.0, d.1]
}

/// Deals transposed vectors out to their rows, `RUN` samples to each.
#[inline(always)]
fn scatter<V: Simd, T, const RUN: usize>(vectors: [T; 8], word: usize, rows: &mut [i16])
where
    T: SimdBase<V, Element: Pod>,
{
    for (index, vector) in vectors.iter().enumerate() {
        let runs = cast_slice::<_, i16>(vector.as_slice()).as_chunks::<RUN>().0;
        for (offset, run) in runs.iter().enumerate() {
            let row = index * runs.len() + offset;
            rows[(row * TILE_WORDS + word) * RUN..][..RUN].copy_from_slice(run);
        }
    }
}

/// Decodes whole blocks, optionally ending in a short one.
pub(super) fn decode<S: Sample>(level: Level, format: &Adpcm, bytes: &[u8], out: &mut [S]) {
    if S::INDEX == i16::INDEX {
        return decode_linear(level, format, bytes, cast_slice_mut(out));
    }
    let (mut decoded, mut done) = (Vec::new(), 0);
    for bytes in bytes.chunks(format.block_len.saturating_mul(LANES)) {
        decoded.resize(format.frames_in(bytes.len() as u64) as usize * format.channels, 0);
        decode_linear(level, format, bytes, &mut decoded);
        convert(&decoded, &mut out[done..][..decoded.len()]);
        done += decoded.len();
    }
}

fn decode_linear(level: Level, format: &Adpcm, bytes: &[u8], out: &mut [i16]) {
    let done = match &format.kind {
        Kind::Ima(codec) => decode_streams(codec, level, format, bytes, out),
        Kind::Ms(codec) => decode_streams(codec, level, format, bytes, out),
    };
    format.decode_streams(done, bytes, out);
}

/// Decodes as many leading streams of whole blocks as is worthwhile, and returns how many.
fn decode_streams<C: LaneCodec>(
    codec: &C,
    level: Level,
    format: &Adpcm,
    bytes: &[u8],
    out: &mut [i16],
) -> usize {
    let &Adpcm { channels, block_len, .. } = format;
    let total = bytes.len() / block_len * channels;
    if total < MIN_STREAMS {
        return 0;
    }
    let frames = format.frames_per_block();
    let codes = frames - C::HEADER_FRAMES;
    let mut tile = Tile { rows: [[0; TILE_FRAMES]; LANES], channels };
    let mut words = [[0; LANES]; TILE_WORDS];
    let mut done = 0;
    while total - done >= MIN_STREAMS {
        let count = (total - done).min(LANES);
        let mut lanes = C::Lanes::default();
        let mut streams = [Stream { block: &[], channels, channel: 0 }; LANES];
        let mut starts = [0; LANES];
        for lane in 0..count {
            let (block, channel) = ((done + lane) / channels, (done + lane) % channels);
            let block_start = block * frames * channels;
            streams[lane] = Stream { block: &bytes[block * block_len..][..block_len], channels, channel };
            starts[lane] = block_start + C::HEADER_FRAMES * channels + channel;
            let (state, header) = codec.start(streams[lane]);
            C::set_lane(&mut lanes, lane, state);
            for (frame, &sample) in header[..C::HEADER_FRAMES].iter().enumerate() {
                out[block_start + frame * channels + channel] = sample;
            }
        }
        for first_code in (0..codes).step_by(TILE_FRAMES) {
            let tile_frames = (codes - first_code).min(TILE_FRAMES);
            let words = &mut words[..tile_frames.div_ceil(WORD_CODES)];
            for (lane, &stream) in streams[..count].iter().enumerate() {
                C::gather(stream, first_code / WORD_CODES, lane, words);
            }
            C::decode_lanes(level, &mut lanes, words, &mut tile);
            tile.emit(tile_frames, &starts[..count], &mut out[first_code * channels..]);
        }
        done += count;
    }
    done
}
