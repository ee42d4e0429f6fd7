//! Plain loops for integer slots of 1 to 4 bytes. They also finish what the vector kernels leave.
//!
//! Samples pass through `i32`, so that the loop for each layout is compiled once for all sample types.

use super::Layout;
use crate::ByteOrder::{Big, Little};
use crate::convert::map;
use crate::pcm::slot::{read_i32, write_i32};
use crate::scale::Scale;

/// Samples per pass: few, because clearing the buffer would outweigh a short tail.
const STAGE: usize = 128;

#[inline(never)]
pub(super) fn decode<S: Scale>(layout: &Layout, bytes: &[u8], out: &mut [S]) {
    let mut stage = [0; STAGE];
    for (bytes, out) in bytes.chunks(STAGE * layout.width).zip(out.chunks_mut(STAGE)) {
        unpack(layout, bytes, &mut stage);
        map(&stage, out, S::from_i32);
    }
}

/// Decodes little-endian 24-bit slots, and returns how many. It stops where a load would pass the end.
#[cfg(any(test, not(feature = "simd")))]
pub(super) fn decode_24<S: Scale>(mut bytes: &[u8], out: &mut [S]) -> usize {
    const RUN: usize = 32;
    let mut done = 0;
    for out in out.as_chunks_mut::<RUN>().0 {
        // A whole word is one load, and its last byte is shifted out.
        let Some(window) = bytes.first_chunk::<{ 3 * RUN + 1 }>() else { break };
        for (index, out) in out.iter_mut().enumerate() {
            let word = window[3 * index..][..4].try_into().expect("four bytes");
            *out = S::from_i32(i32::from_le_bytes(word) << 8);
        }
        bytes = &bytes[3 * RUN..];
        done += RUN;
    }
    done
}

pub(super) fn encode<S: Scale>(layout: &Layout, bits: u32, samples: &[S], out: &mut [u8]) {
    let mut stage = [0; STAGE];
    for (samples, out) in samples.chunks(STAGE).zip(out.chunks_mut(STAGE * layout.width)) {
        S::quantize_slice(samples, bits, &mut stage);
        pack(layout, &stage, out);
    }
}

#[inline(never)]
fn unpack(layout: &Layout, bytes: &[u8], values: &mut [i32]) {
    let &Layout { width, order, padding, sign_flip, .. } = layout;
    match (width, order) {
        (1, _) => map(bytes, values, |byte| read_i32(Little, [byte]) ^ sign_flip),
        (2, Little) => map(bytes.as_chunks::<2>().0, values, |slot| read_i32(Little, slot)),
        (2, Big) => map(bytes.as_chunks().0, values, |slot| i32::from(i16::from_be_bytes(slot)) << 16),
        (3, Little) => map(bytes.as_chunks::<3>().0, values, |slot| read_i32(Little, slot)),
        (3, Big) => map(bytes.as_chunks::<3>().0, values, |slot| read_i32(Big, slot)),
        (_, Little) => map(bytes.as_chunks::<4>().0, values, |slot| read_i32(Little, slot) << padding),
        (_, Big) => map(bytes.as_chunks::<4>().0, values, |slot| read_i32(Big, slot) << padding),
    }
}

#[inline(never)]
fn pack(layout: &Layout, values: &[i32], bytes: &mut [u8]) {
    let &Layout { width, order, padding, sign_flip, .. } = layout;
    match (width, order) {
        (1, _) => map(values, bytes.as_chunks_mut::<1>().0, |value| write_i32(Little, value ^ sign_flip)),
        (2, Little) => map(values, bytes.as_chunks_mut::<2>().0, |value| write_i32(Little, value)),
        (2, Big) => map(values, bytes.as_chunks_mut().0, |value| ((value >> 16) as i16).to_be_bytes()),
        (3, Little) => pack_24(values, bytes),
        (3, Big) => map(values, bytes.as_chunks_mut::<3>().0, |value| write_i32(Big, value)),
        (_, Little) => map(values, bytes.as_chunks_mut::<4>().0, |value| write_i32(Little, value >> padding)),
        (_, Big) => map(values, bytes.as_chunks_mut::<4>().0, |value| write_i32(Big, value >> padding)),
    }
}

/// Stores whole words, each of which runs on into the next slot, and then the last slots exactly.
#[inline(always)]
fn pack_24(values: &[i32], mut bytes: &mut [u8]) {
    const RUN: usize = 8;
    let mut done = 0;
    for values in values.as_chunks::<RUN>().0 {
        let Some(window) = bytes.first_chunk_mut::<{ 3 * RUN + 1 }>() else { break };
        for (index, value) in values.iter().enumerate() {
            window[3 * index..][..4].copy_from_slice(&(value >> 8).to_le_bytes());
        }
        bytes = &mut bytes[3 * RUN..];
        done += RUN;
    }
    map(&values[done..], bytes.as_chunks_mut::<3>().0, |value| write_i32(Little, value));
}
