//! Vector kernels for integer slots of 1 to 4 bytes.
//!
//! A byte shuffle moves slots to and from 32-bit lanes. Its pattern is data, so one kernel serves
//! every width and both byte orders.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, i32x16, u8x16, u8x32, u8x64};

use super::{LITTLE_24, Layout};
use crate::ByteOrder::{self, Big, Little};
use crate::scale::{LANES, Scale};

/// Bytes in the widest shuffle that every SIMD level does in one instruction: four lanes.
const QUAD: usize = 16;

/// How four slots move to and from four lanes.
pub(super) struct Shuffles {
    /// The bits of a full-scale value that the slot supplies.
    mask: i32,
    /// For each byte of four lanes, the stored byte that fills it.
    unpack: [u8; QUAD],
    /// For each byte of four slots, the lane byte that fills it.
    pack: [u8; QUAD],
}

impl Shuffles {
    pub(super) const fn new(width: usize, padding_bytes: usize, order: ByteOrder) -> Self {
        /// Where the byte `rank` places below the most significant lies among `width`.
        const fn position(order: ByteOrder, width: usize, rank: usize) -> usize {
            match order {
                Little => width - 1 - rank,
                Big => rank,
            }
        }

        let (mut unpack, mut pack) = ([0; QUAD], [0; QUAD]);
        let mut byte = 0;
        while byte < 4 * width {
            let (slot, rank) = (byte / width, byte % width);
            let stored = slot * width + position(order, width, rank);
            pack[stored] = (4 * slot + position(ByteOrder::NATIVE, 4, rank)) as u8;
            if rank >= padding_bytes {
                unpack[4 * slot + position(ByteOrder::NATIVE, 4, rank - padding_bytes)] = stored as u8;
            }
            byte += 1;
        }
        Self { mask: -1 << (8 * (4 + padding_bytes - width)), unpack, pack }
    }
}

impl Layout {
    /// The slot width, with its bound made visible so that the kernels need no checks per quad.
    #[inline(always)]
    fn bounded_width(&self) -> usize {
        self.width.min(4)
    }
}

/// Returns how many samples it decoded. It stops where a load would pass the end.
pub(super) fn decode<S: Scale>(level: Level, layout: &Layout, bytes: &[u8], out: &mut [S]) -> usize {
    dispatch!(level, simd => decode_vectors(simd, layout, bytes, out))
}

/// The same for one layout, whose mask folds into the shuffle.
pub(super) fn decode_24<S: Scale>(level: Level, bytes: &[u8], out: &mut [S]) -> usize {
    dispatch!(level, simd => decode_24_vectors(simd, bytes, out))
}

#[inline(always)]
fn decode_24_vectors<V: Simd, S: Scale>(simd: V, bytes: &[u8], out: &mut [S]) -> usize {
    const STRIDE: usize = 4 * LITTLE_24.width;
    /// A load that starts this early has four slots in each of its two quads, and needs no combining.
    const LEAD: usize = QUAD - STRIDE;

    let has_two_quads = size_of::<V::u8s>() == 2 * QUAD;
    let first = if has_two_quads { out.len().min(LANES) } else { out.len() };
    let mut done = decode_vectors(simd, &LITTLE_24, bytes, &mut out[..first]);
    if !has_two_quads || done == 0 {
        return done;
    }
    let quad: u8x16<V> = LITTLE_24.shuffles.unpack.simd_into(simd);
    let pair = (quad + LEAD as u8).combine(quad);
    let mut bytes = &bytes[4 * STRIDE - LEAD..];
    for out in out[LANES..].as_chunks_mut::<LANES>().0 {
        let Some(window) = bytes.first_chunk::<{ 2 * STRIDE + 2 * QUAD }>() else { break };
        let (low, high) =
            (u8x32::from_slice(simd, &window[..2 * QUAD]), u8x32::from_slice(simd, &window[2 * STRIDE..]));
        let values: i32x16<V> = low.combine(high).swizzle_dyn_within_blocks(pair.combine(pair)).bitcast();
        S::store_lanes(values & LITTLE_24.shuffles.mask, out);
        bytes = &bytes[4 * STRIDE..];
        done += LANES;
    }
    done
}

#[inline(always)]
fn decode_vectors<V: Simd, S: Scale>(simd: V, layout: &Layout, mut bytes: &[u8], out: &mut [S]) -> usize {
    let &Layout { shuffles: Shuffles { mask, .. }, sign_flip, .. } = layout;
    let stride = 4 * layout.bounded_width();
    let pattern = u8x64::block_splat(layout.shuffles.unpack.simd_into(simd));
    let whole_pattern = pattern + u8x64::from_fn(simd, |byte| (byte / QUAD * stride) as u8);
    let mut done = 0;
    for out in out.as_chunks_mut::<LANES>().0 {
        let Some(window) = bytes.first_chunk::<{ 4 * QUAD }>() else { break };
        let values: i32x16<V> = if shuffles_whole_vectors(simd) {
            u8x64::load_array_ref(simd, window).swizzle_dyn(whole_pattern).bitcast()
        } else {
            let low = load_quad(simd, window, 0).combine(load_quad(simd, window, stride));
            let high = load_quad(simd, window, 2 * stride).combine(load_quad(simd, window, 3 * stride));
            low.combine(high).swizzle_dyn_within_blocks(pattern).bitcast()
        };
        S::store_lanes((values & mask) ^ sign_flip, out);
        bytes = &bytes[4 * stride..];
        done += LANES;
    }
    done
}

/// Whether one instruction moves any byte of 64 to any place.
#[inline(always)]
fn shuffles_whole_vectors<V: Simd>(_: V) -> bool {
    size_of::<V::u8s>() == 4 * QUAD
}

#[inline(always)]
fn load_quad<V: Simd>(simd: V, window: &[u8], at: usize) -> u8x16<V> {
    u8x16::from_slice(simd, &window[at..at + QUAD])
}

/// Returns how many samples it encoded. Each store runs on into slots that a later one overwrites.
pub(super) fn encode<S: Scale>(
    level: Level,
    layout: &Layout,
    bits: u32,
    samples: &[S],
    out: &mut [u8],
) -> usize {
    dispatch!(level, simd => encode_vectors(simd, layout, bits, samples, out))
}

#[inline(always)]
fn encode_vectors<V: Simd, S: Scale>(
    simd: V,
    layout: &Layout,
    bits: u32,
    samples: &[S],
    mut out: &mut [u8],
) -> usize {
    let &Layout { padding, sign_flip, .. } = layout;
    let stride = 4 * layout.bounded_width();
    let pattern = u8x64::block_splat(layout.shuffles.pack.simd_into(simd));
    let mut done = 0;
    for samples in samples.as_chunks::<LANES>().0 {
        let Some(window) = out.first_chunk_mut::<{ 4 * QUAD }>() else { break };
        let values = (S::quantize_lanes(simd, samples, bits) ^ sign_flip) >> padding;
        let (low, high) = values.to_bytes().swizzle_dyn_within_blocks(pattern).split();
        let ((first, second), (third, fourth)) = (low.split(), high.split());
        for (index, quad) in [first, second, third, fourth].iter().enumerate() {
            quad.store_slice(&mut window[index * stride..][..QUAD]);
        }
        out = &mut out[4 * stride..];
        done += LANES;
    }
    done
}
