//! Encodes many streams at once, one to a vector lane.
//!
//! Work goes a tile at a time: gather a row of samples for each frame, encode across the lanes, and deal the codes out to
//! their blocks.

mod ima;
mod ms;

use fearless_simd::Level;

use crate::adpcm::{Adpcm, Kind};

const LANES: usize = 16;
/// A multiple of the codes in a word.
const TILE_FRAMES: usize = 128;

/// A value for each lane.
type Row = [i32; LANES];

/// Up to [`LANES`] streams that follow one another.
struct Batch<'a> {
    format: &'a Adpcm,
    samples: &'a [i16],
    streams: core::ops::Range<usize>,
}

/// Fills `out`, which starts as zeros.
pub(in crate::adpcm) fn encode(level: Level, format: &Adpcm, samples: &[i16], out: &mut [u8]) {
    let total = out.len() / format.block_len * format.channels;
    for first in (0..total).step_by(LANES) {
        let batch = Batch { format, samples, streams: first..total.min(first + LANES) };
        match &format.kind {
            Kind::Ima(_) => ima::encode(level, &batch, out),
            Kind::Ms(codec) => ms::encode(codec, level, &batch, out),
        }
    }
}

impl Batch<'_> {
    /// Fills `rows` with the frames of each lane's block from `first` on. Past the input, a lane holds its last sample.
    fn gather(&self, first: usize, rows: &mut [Row]) {
        let (channels, frames) = (self.format.channels, self.format.frames_per_block());
        for (lane, stream) in (0..LANES).zip(self.streams.clone()) {
            let (block, channel) = (stream / channels, stream % channels);
            let ahead = self.samples.get((block * frames + first) * channels + channel..).unwrap_or_default();
            let (present, past) = rows.split_at_mut(rows.len().min(ahead.len().div_ceil(channels)));
            for (frame, row) in present.iter_mut().enumerate() {
                row[lane] = ahead[frame * channels].into();
            }
            let last = self.samples[self.samples.len() - channels + channel];
            past.iter_mut().for_each(|row| row[lane] = last.into());
        }
    }

    /// Calls `write` with each lane, its channel, and its block in `out`.
    #[inline]
    fn deal(&self, out: &mut [u8], mut write: impl FnMut(usize, usize, &mut [u8])) {
        let &Adpcm { channels, block_len, .. } = self.format;
        for (lane, stream) in (0..LANES).zip(self.streams.clone()) {
            write(lane, stream % channels, &mut out[stream / channels * block_len..][..block_len]);
        }
    }
}
