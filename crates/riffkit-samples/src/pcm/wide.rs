//! Integer slots of 5 to 8 bytes, which are too rare to earn vector kernels.

use crate::ByteOrder;
use crate::convert::map;
use crate::scale::Scale;

pub(super) fn decode<S: Scale>(width: usize, order: ByteOrder, bytes: &[u8], out: &mut [S]) {
    match width {
        5 => decode_slots::<5, S>(order, bytes, out),
        6 => decode_slots::<6, S>(order, bytes, out),
        7 => decode_slots::<7, S>(order, bytes, out),
        _ => decode_slots::<8, S>(order, bytes, out),
    }
}

pub(super) fn encode<S: Scale>(width: usize, order: ByteOrder, bits: u32, samples: &[S], out: &mut [u8]) {
    match width {
        5 => encode_slots::<5, S>(order, bits, samples, out),
        6 => encode_slots::<6, S>(order, bits, samples, out),
        7 => encode_slots::<7, S>(order, bits, samples, out),
        _ => encode_slots::<8, S>(order, bits, samples, out),
    }
}

fn decode_slots<const WIDTH: usize, S: Scale>(order: ByteOrder, bytes: &[u8], out: &mut [S]) {
    map(bytes.as_chunks::<WIDTH>().0, out, |slot| {
        let mut padded = [0; 8];
        padded[..WIDTH].copy_from_slice(&slot);
        S::from_i64(match order {
            ByteOrder::Little => i64::from_le_bytes(padded) << (64 - 8 * WIDTH),
            ByteOrder::Big => i64::from_be_bytes(padded),
        })
    });
}

fn encode_slots<const WIDTH: usize, S: Scale>(order: ByteOrder, bits: u32, samples: &[S], out: &mut [u8]) {
    map(samples, out.as_chunks_mut::<WIDTH>().0, |sample| {
        let value = sample.quantize_i64(bits);
        let padded = match order {
            ByteOrder::Little => (value >> (64 - 8 * WIDTH)).to_le_bytes(),
            ByteOrder::Big => value.to_be_bytes(),
        };
        core::array::from_fn(|byte| padded[byte])
    });
}
