//! Formats that give each sample a slot of its own, and the choice of kernel for each.

pub(crate) mod bytes;
mod g711;
mod narrow;
mod reorder;
mod slot;
#[cfg(test)]
mod tests;
mod wide;

use bytemuck::{cast_slice, cast_slice_mut};

use self::g711::Law;
use self::narrow::Layout;
use crate::convert::convert_at;
use crate::level::Level;
use crate::sample::Sealed;
use crate::scale::Scale;
use crate::{ByteOrder, Packing, Sample};

/// Samples per pass where a conversion goes through a buffer on the stack.
const STAGE: usize = 512;

const CACHE_LINE: usize = 64;

/// A codec for samples in slots of one size. It needs no channel count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pcm {
    packing: Packing,
    order: ByteOrder,
    /// Low bits of an integer that encoding leaves zero.
    spare_bits: u32,
}

impl Pcm {
    /// A codec that uses the whole of each slot.
    pub const fn new(packing: Packing, order: ByteOrder) -> Self {
        Self { packing, order, spare_bits: 0 }
    }

    /// Makes encoding round to `bits`, left-justified, with the spare low bits zero.
    ///
    /// 0, or at least as many bits as the packing has, means all of them. Float and G.711 packings
    /// ignore this, and decoding never masks.
    #[must_use]
    #[inline]
    pub const fn with_valid_bits(self, bits: u16) -> Self {
        let spare_bits = match self.packing.integer_bits() {
            Some(all) if bits > 0 => all.saturating_sub(bits as u32),
            _ => 0,
        };
        Self { spare_bits, ..self }
    }

    /// What each slot holds.
    pub const fn packing(self) -> Packing {
        self.packing
    }

    /// Decodes `bytes` into `out` by the crate's [rules](crate#rules-of-conversion).
    ///
    /// # Panics
    ///
    /// Unless `bytes.len()` is `out.len()` times the packing's [width](Packing::width).
    pub fn decode<S: Sample>(self, bytes: &[u8], out: &mut [S]) {
        self.check_lengths(bytes.len(), out.len());
        // A vector store that straddles two cache lines costs double, so a long run starts on a line.
        let lead =
            if out.len() < 4 * STAGE { 0 } else { out.as_ptr().align_offset(CACHE_LINE).min(CACHE_LINE) };
        let ((first_bytes, bytes), (first, out)) =
            (bytes.split_at(lead * self.packing.width()), out.split_at_mut(lead));
        if lead > 0 {
            S::decode_slice(self, Level::best(), first_bytes, first);
        }
        S::decode_slice(self, Level::best(), bytes, out);
    }

    /// Encodes `samples` into `out` by the crate's [rules](crate#rules-of-conversion).
    ///
    /// # Panics
    ///
    /// Unless `out.len()` is `samples.len()` times the packing's [width](Packing::width).
    pub fn encode<S: Sample>(self, samples: &[S], out: &mut [u8]) {
        self.check_lengths(out.len(), samples.len());
        S::encode_slice(self, Level::best(), samples, out);
    }

    /// The samples' own memory, if reading stored bytes into it is the same as decoding them: that
    /// is, if they are exactly `S` in native order.
    pub fn as_bytes_mut<S: Sample>(self, samples: &mut [S]) -> Option<&mut [u8]> {
        self.is_native::<S>().then(|| cast_slice_mut(samples))
    }

    /// The samples' own memory, if it is what encoding would give: that is, if the stored bytes are
    /// exactly `S` in native order and [`with_valid_bits`](Self::with_valid_bits) asks for no rounding.
    pub fn as_bytes<S: Sample>(self, samples: &[S]) -> Option<&[u8]> {
        (self.is_native::<S>() && self.spare_bits == 0).then(|| cast_slice(samples))
    }

    /// The stored bytes as samples, if they are exactly `S` in native order, and aligned for it.
    pub fn as_samples<S: Sample>(self, bytes: &[u8]) -> Option<&[S]> {
        self.is_native::<S>().then(|| bytemuck::try_cast_slice(bytes).ok())?
    }

    fn is_native<S: Sample>(self) -> bool {
        let has_native_order = self.order == ByteOrder::NATIVE || size_of::<S>() == 1;
        self.packing == S::PACKING && has_native_order && S::INDEX != i8::INDEX
    }

    #[inline]
    fn check_lengths(self, bytes: usize, samples: usize) {
        let width = self.packing.width();
        assert!(
            samples.checked_mul(width) == Some(bytes),
            "{bytes} bytes are not {samples} samples of {width} bytes each"
        );
    }

    #[inline(never)]
    pub(crate) fn decode_typed<S: Scale>(self, level: Level, bytes: &[u8], out: &mut [S]) {
        let Self { packing, order, .. } = self;
        if packing == S::PACKING {
            return reorder::copy(level, size_of::<S>(), order, bytes, cast_slice_mut(out));
        }
        match packing {
            Packing::F32 => self.decode_floats::<f32, S>(level, bytes, out),
            Packing::F64 => self.decode_floats::<f64, S>(level, bytes, out),
            Packing::I16 if order == ByteOrder::Little => narrow::decode_16(level, bytes, out),
            Packing::I24 if order == ByteOrder::Little => narrow::decode_24(level, bytes, out),
            Packing::MuLaw => g711::decode(level, Law::Mu, bytes, out),
            Packing::ALaw => g711::decode(level, Law::A, bytes, out),
            _ => match Layout::of(packing, order) {
                Some(layout) => narrow::decode(level, layout, bytes, out),
                None => wide::decode(packing.width(), order, bytes, out),
            },
        }
    }

    #[inline(never)]
    pub(crate) fn encode_typed<S: Scale>(self, level: Level, samples: &[S], out: &mut [u8]) {
        let Self { packing, order, spare_bits } = self;
        if packing == S::PACKING && spare_bits == 0 {
            return reorder::copy(level, size_of::<S>(), order, cast_slice(samples), out);
        }
        if let Some(all_bits) = packing.integer_bits() {
            let bits = all_bits - spare_bits;
            return match Layout::of(packing, order) {
                Some(layout) => narrow::encode(level, layout, bits, samples, out),
                None => wide::encode(packing.width(), order, bits, samples, out),
            };
        }
        match packing {
            Packing::F32 => self.encode_floats::<f32, S>(level, samples, out),
            Packing::F64 => self.encode_floats::<f64, S>(level, samples, out),
            Packing::MuLaw => encode_g711(level, Law::Mu, samples, out),
            _ => encode_g711(level, Law::A, samples, out),
        }
    }

    fn decode_floats<F: Scale, S: Scale>(self, level: Level, bytes: &[u8], out: &mut [S]) {
        let mut stage = [F::default(); STAGE];
        for (bytes, out) in bytes.chunks(size_of_val(&stage)).zip(out.chunks_mut(STAGE)) {
            let floats = &mut stage[..out.len()];
            reorder::copy(level, size_of::<F>(), self.order, bytes, cast_slice_mut(floats));
            // Going straight to the integer kernel keeps the other encoders out of a program that only reads.
            if const { S::IS_FLOAT } {
                convert_at(level, floats, out);
            } else {
                let layout = const { Layout::of(S::PACKING, ByteOrder::NATIVE) }.expect("an integer type");
                narrow::encode(level, layout, 8 * size_of::<S>() as u32, floats, cast_slice_mut(out));
            }
        }
    }

    fn encode_floats<F: Scale, S: Sample>(self, level: Level, samples: &[S], out: &mut [u8]) {
        let mut stage = [F::default(); STAGE];
        for (samples, out) in samples.chunks(STAGE).zip(out.chunks_mut(size_of_val(&stage))) {
            let floats = &mut stage[..samples.len()];
            convert_at(level, samples, floats);
            reorder::copy(level, size_of::<F>(), self.order, cast_slice(floats), out);
        }
    }
}

fn encode_g711<S: Sample>(level: Level, law: Law, samples: &[S], out: &mut [u8]) {
    let mut stage = [0_i16; STAGE];
    for (samples, out) in samples.chunks(STAGE).zip(out.chunks_mut(STAGE)) {
        let linear = &mut stage[..samples.len()];
        convert_at(level, samples, linear);
        g711::encode(level, law, linear, out);
    }
}
