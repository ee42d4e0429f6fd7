//! Integer slots of 5 to 8 bytes, which are too rare to earn vector kernels.
//!
//! Samples pass through `i64`, so that the loop for each width is compiled once for all sample types.

use super::STAGE;
use super::slot::{read_i64, write_i64};
use crate::ByteOrder;
use crate::convert::map;
use crate::scale::Scale;

pub(super) fn decode<S: Scale>(width: usize, order: ByteOrder, bytes: &[u8], out: &mut [S]) {
    let mut stage = [0; STAGE];
    for (bytes, out) in bytes.chunks(STAGE * width).zip(out.chunks_mut(STAGE)) {
        unpack(width, order, bytes, &mut stage);
        map(&stage, out, S::from_i64);
    }
}

pub(super) fn encode<S: Scale>(width: usize, order: ByteOrder, bits: u32, samples: &[S], out: &mut [u8]) {
    let mut stage = [0; STAGE];
    for (samples, out) in samples.chunks(STAGE).zip(out.chunks_mut(STAGE * width)) {
        map(samples, &mut stage, |sample| sample.quantize_i64(bits));
        pack(width, order, &stage, out);
    }
}

#[inline(never)]
fn unpack(width: usize, order: ByteOrder, bytes: &[u8], values: &mut [i64]) {
    match width {
        5 => map(bytes.as_chunks::<5>().0, values, |slot| read_i64(order, slot)),
        6 => map(bytes.as_chunks::<6>().0, values, |slot| read_i64(order, slot)),
        7 => map(bytes.as_chunks::<7>().0, values, |slot| read_i64(order, slot)),
        _ => map(bytes.as_chunks::<8>().0, values, |slot| read_i64(order, slot)),
    }
}

#[inline(never)]
fn pack(width: usize, order: ByteOrder, values: &[i64], bytes: &mut [u8]) {
    match width {
        5 => map(values, bytes.as_chunks_mut::<5>().0, |value| write_i64(order, value)),
        6 => map(values, bytes.as_chunks_mut::<6>().0, |value| write_i64(order, value)),
        7 => map(values, bytes.as_chunks_mut::<7>().0, |value| write_i64(order, value)),
        _ => map(values, bytes.as_chunks_mut::<8>().0, |value| write_i64(order, value)),
    }
}
