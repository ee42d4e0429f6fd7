//! Integer slots of 1 to 4 bytes.

#[cfg(feature = "simd")]
mod lanes;

use crate::ByteOrder::{Big, Little};
use crate::convert::map;
use crate::level::{Level, by_level, vectorised};
use crate::scale::Scale;
use crate::{ByteOrder, Packing};

/// How the slots of one packing relate to full-scale `i32` values.
pub(super) struct Layout {
    width: usize,
    order: ByteOrder,
    /// The bits of a full-scale value that the slot supplies.
    mask: i32,
    /// Toggled to turn an unsigned value into a signed one and back.
    sign_flip: i32,
    #[cfg(feature = "simd")]
    shuffles: lanes::Shuffles,
}

impl Layout {
    pub(super) fn of(packing: Packing, order: ByteOrder) -> Option<&'static Self> {
        macro_rules! layouts {
            ($($name:ident),*) => {
                match packing {
                    $(Packing::$name => &const {
                        [Self::new(Packing::$name, Little), Self::new(Packing::$name, Big)]
                    },)*
                    _ => return None,
                }
            };
        }
        let [little, big] = layouts!(U8, I16, I24, I24Low, I32);
        Some(if order == Little { little } else { big })
    }

    const fn new(packing: Packing, order: ByteOrder) -> Self {
        let width = packing.width();
        let bits = packing.integer_bits().unwrap();
        let sign_flip = if matches!(packing, Packing::U8) { i32::MIN } else { 0 };
        Self {
            width,
            order,
            mask: -1 << (32 - bits),
            sign_flip,
            #[cfg(feature = "simd")]
            shuffles: lanes::Shuffles::new(width, width - bits as usize / 8, order),
        }
    }

    #[inline(always)]
    fn read(&self, slot: &[u8]) -> i32 {
        let push = |value: i32, &byte: &u8| value << 8 | i32::from(byte);
        let value = match self.order {
            Little => slot.iter().rev().fold(0, push),
            Big => slot.iter().fold(0, push),
        };
        (value << self.mask.trailing_zeros()) ^ self.sign_flip
    }

    #[inline(always)]
    fn write(&self, value: i32, slot: &mut [u8]) {
        let mut value = (value ^ self.sign_flip) >> self.mask.trailing_zeros();
        let pop = |byte: &mut u8| {
            *byte = value as u8;
            value >>= 8;
        };
        match self.order {
            Little => slot.iter_mut().for_each(pop),
            Big => slot.iter_mut().rev().for_each(pop),
        }
    }
}

pub(super) fn decode<S: Scale>(level: Level, layout: &Layout, bytes: &[u8], out: &mut [S]) {
    let done = by_level!(level, Scalar => 0, Vector(simd) => lanes::decode(simd, layout, bytes, out));
    for (slot, out) in bytes[done * layout.width..].chunks(layout.width).zip(&mut out[done..]) {
        *out = S::from_i32(layout.read(slot));
    }
}

/// The most common packing needs no shuffle.
pub(super) fn decode_16<S: Scale>(level: Level, bytes: &[u8], out: &mut [S]) {
    vectorised!(
        level,
        map(
            bytes.as_chunks().0,
            out,
            #[inline(always)]
            |slot| S::from_i16(i16::from_le_bytes(slot))
        )
    );
}

pub(super) fn encode<S: Scale>(level: Level, layout: &Layout, bits: u32, samples: &[S], out: &mut [u8]) {
    let done = by_level!(level, Scalar => 0, Vector(simd) => lanes::encode(simd, layout, bits, samples, out));
    for (slot, sample) in out[done * layout.width..].chunks_mut(layout.width).zip(&samples[done..]) {
        layout.write(sample.quantize_i32(bits), slot);
    }
}
