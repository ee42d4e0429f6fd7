//! Integer slots of 1 to 4 bytes.

#[cfg(feature = "simd")]
mod lanes;
mod scalar;

use crate::ByteOrder::{Big, Little};
use crate::convert::map;
use crate::level::{Level, by_level, vectorised};
use crate::scale::Scale;
use crate::{ByteOrder, Packing};

/// How the slots of one packing relate to full-scale `i32` values.
pub(super) struct Layout {
    width: usize,
    order: ByteOrder,
    /// Bits of the slot above the sample.
    padding: u32,
    /// Toggled to turn an unsigned value into a signed one and back.
    sign_flip: i32,
    #[cfg(feature = "simd")]
    shuffles: lanes::Shuffles,
}

impl Layout {
    pub(super) const fn of(packing: Packing, order: ByteOrder) -> Option<&'static Self> {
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
        Some(if matches!(order, Little) { little } else { big })
    }

    const fn new(packing: Packing, order: ByteOrder) -> Self {
        let width = packing.width();
        let padding = 8 * width as u32 - packing.integer_bits().unwrap();
        let sign_flip = if matches!(packing, Packing::U8) { i32::MIN } else { 0 };
        Self {
            width,
            order,
            padding,
            sign_flip,
            #[cfg(feature = "simd")]
            shuffles: lanes::Shuffles::new(width, padding as usize / 8, order),
        }
    }
}

/// The most common packing that needs a shuffle. Its kernels are compiled with the layout known.
const LITTLE_24: Layout = Layout::new(Packing::I24, Little);

pub(super) fn decode<S: Scale>(level: Level, layout: &Layout, bytes: &[u8], out: &mut [S]) {
    let done = by_level!(level, Scalar => 0, Vector(simd) => lanes::decode(simd, layout, bytes, out));
    scalar::decode(layout, &bytes[done * layout.width..], &mut out[done..]);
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

pub(super) fn decode_24<S: Scale>(level: Level, bytes: &[u8], out: &mut [S]) {
    let done = by_level!(level, Scalar => scalar::decode_24(bytes, out), Vector(simd) => lanes::decode_24(simd, bytes, out));
    scalar::decode(&LITTLE_24, &bytes[3 * done..], &mut out[done..]);
}

pub(super) fn encode<S: Scale>(level: Level, layout: &Layout, bits: u32, samples: &[S], out: &mut [u8]) {
    let done = by_level!(level, Scalar => 0, Vector(simd) => lanes::encode(simd, layout, bits, samples, out));
    scalar::encode(layout, bits, &samples[done..], &mut out[done * layout.width..]);
}
