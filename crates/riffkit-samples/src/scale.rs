//! The arithmetic between each sample type and full-scale integers.

#[cfg(feature = "simd")]
use fearless_simd::{f32x16, i32x16, prelude::*};

use crate::Sample;
use crate::convert::map;

/// Samples per step of a PCM kernel.
#[cfg(feature = "simd")]
pub(crate) const LANES: usize = 16;

/// `bits` in the methods below is the precision to round to. Results stay left-justified.
pub(crate) trait Scale: Sample {
    fn from_i32(value: i32) -> Self;
    fn from_i64(value: i64) -> Self;
    fn quantize_i32(self, bits: u32) -> i32;
    fn quantize_i64(self, bits: u32) -> i64;

    #[inline(always)]
    fn from_i16(value: i16) -> Self {
        Self::from_i32(i32::from(value) << 16)
    }

    #[inline(always)]
    fn quantize_slice(samples: &[Self], bits: u32, out: &mut [i32]) {
        map(samples, out, |sample| sample.quantize_i32(bits));
    }

    #[cfg(feature = "simd")]
    #[inline(always)]
    fn store_lanes<V: Simd>(values: i32x16<V>, out: &mut [Self; LANES]) {
        for (out, &value) in out.iter_mut().zip(values.as_slice()) {
            *out = Self::from_i32(value);
        }
    }

    /// Stores floats that lie strictly between -1 and 1 and are exact in 16 bits.
    #[cfg(feature = "simd")]
    #[inline(always)]
    fn store_floats<V: Simd>(values: f32x16<V>, out: &mut [Self; LANES]) {
        Self::store_lanes((values * power_of_two(31) as f32).to_int(), out);
    }

    #[cfg(feature = "simd")]
    #[inline(always)]
    fn quantize_lanes<V: Simd>(simd: V, samples: &[Self; LANES], bits: u32) -> i32x16<V> {
        let mut values = [0; LANES];
        for (value, sample) in values.iter_mut().zip(samples) {
            *value = sample.quantize_i32(bits);
        }
        values.simd_into(simd)
    }
}

/// 2 to the `exponent`, exactly.
#[inline(always)]
const fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

impl Scale for i16 {
    #[inline(always)]
    fn from_i16(value: i16) -> Self {
        value
    }

    #[inline(always)]
    fn from_i32(value: i32) -> Self {
        (value.quantize_i32(16) >> 16) as i16
    }

    #[inline(always)]
    fn from_i64(value: i64) -> Self {
        (round_i64(value, 16) >> 48) as i16
    }

    #[inline(always)]
    fn quantize_i32(self, bits: u32) -> i32 {
        i32::from_i16(self).quantize_i32(bits)
    }

    #[inline(always)]
    fn quantize_i64(self, bits: u32) -> i64 {
        round_i64(i64::from(self) << 48, bits)
    }

    #[cfg(feature = "simd")]
    #[inline(always)]
    fn store_floats<V: Simd>(values: f32x16<V>, out: &mut [Self; LANES]) {
        let (low, high) = (values * 32768.0).to_int::<i32x16<V>>().split();
        low.saturating_narrow(high).store_array(out);
    }
}

impl Scale for i32 {
    #[inline(always)]
    fn from_i32(value: i32) -> Self {
        value
    }

    #[inline(always)]
    fn from_i64(value: i64) -> Self {
        (round_i64(value, 32) >> 32) as i32
    }

    #[inline(always)]
    fn quantize_i32(self, bits: u32) -> i32 {
        let kept = -1i32 << (32 - bits);
        let half = !kept - (!kept >> 1);
        // x86 has no saturating add for 32-bit lanes.
        (self.min(i32::MAX - half) + half) & kept
    }

    #[inline(always)]
    fn quantize_i64(self, bits: u32) -> i64 {
        round_i64(i64::from(self) << 32, bits)
    }
}

#[inline(always)]
fn round_i64(value: i64, bits: u32) -> i64 {
    let kept = -1i64 << (64 - bits);
    value.saturating_add(!kept - (!kept >> 1)) & kept
}

/// Rounds to fewer bits than the float's mantissa has.
macro_rules! quantize_float {
    ($float:ty, $value:expr, $bits:expr) => {{
        // Adding this leaves the rounded integer in the low bits. Unlike `as`, it vectorises.
        const ROUNDER: $float = 1.5 * power_of_two(<$float>::MANTISSA_DIGITS as i32 - 1) as $float;
        let full = power_of_two($bits as i32 - 1) as $float;
        let scaled = if $value.is_nan() { 0.0 } else { $value * full };
        let scaled = if scaled > -full { scaled } else { -full };
        let scaled = if scaled < full - 1.0 { scaled } else { full - 1.0 };
        ((scaled + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits()) as i32) << (32 - $bits)
    }};
}

impl Scale for f32 {
    #[inline(always)]
    fn from_i16(value: i16) -> Self {
        // From 256 to 512 a float's last bit is worth 2^-15, so the value can be put straight into its mantissa.
        const SILENCE: f32 = 257.0;
        f32::from_bits(SILENCE.to_bits() ^ u32::from(value as u16)) - SILENCE
    }

    #[inline(always)]
    fn from_i32(value: i32) -> Self {
        value as f32 * power_of_two(-31) as f32
    }

    #[inline(always)]
    fn from_i64(value: i64) -> Self {
        value as f32 * power_of_two(-63) as f32
    }

    #[inline(always)]
    fn quantize_i32(self, bits: u32) -> i32 {
        f64::from(self).quantize_i32(bits)
    }

    #[inline(always)]
    fn quantize_i64(self, bits: u32) -> i64 {
        f64::from(self).quantize_i64(bits)
    }

    #[inline(always)]
    fn quantize_slice(samples: &[Self], bits: u32, out: &mut [i32]) {
        if bits >= Self::MANTISSA_DIGITS {
            return map(samples, out, |sample| sample.quantize_i32(bits));
        }
        // Few enough bits can be rounded without `f64`, twice as many at a time.
        map(samples, out, |sample| quantize_float!(f32, sample, bits));
    }

    #[cfg(feature = "simd")]
    #[inline(always)]
    fn store_floats<V: Simd>(values: f32x16<V>, out: &mut [Self; LANES]) {
        values.store_array(out);
    }

    #[cfg(feature = "simd")]
    #[inline(always)]
    fn quantize_lanes<V: Simd>(simd: V, samples: &[Self; LANES], bits: u32) -> i32x16<V> {
        let spare = 32 - bits;
        let scaled = f32x16::load_array_ref(simd, samples) * power_of_two(bits as i32 - 1) as f32;
        let rounded: i32x16<V> = scaled.round_ties_even().to_int_precise();
        rounded.max(i32::MIN >> spare).min(i32::MAX >> spare) << spare
    }
}

impl Scale for f64 {
    #[inline(always)]
    fn from_i32(value: i32) -> Self {
        f64::from(value) * power_of_two(-31)
    }

    #[inline(always)]
    fn from_i64(value: i64) -> Self {
        value as f64 * power_of_two(-63)
    }

    #[inline(always)]
    fn quantize_i32(self, bits: u32) -> i32 {
        quantize_float!(f64, self, bits)
    }

    #[inline(always)]
    fn quantize_i64(self, bits: u32) -> i64 {
        let spare = 64 - bits;
        let rounded = round_ties_even(self * power_of_two(bits as i32 - 1));
        rounded.clamp(i64::MIN >> spare, i64::MAX >> spare) << spare
    }
}

/// Saturates, and gives 0 for NaN. `core` has no rounding of its own.
#[inline(always)]
fn round_ties_even(value: f64) -> i64 {
    // From here up every float is an integer, so adding this rounds a smaller one.
    const WHOLE: f64 = power_of_two(52);
    if value.abs() < WHOLE {
        let magnitude = ((value.abs() + WHOLE).to_bits() - WHOLE.to_bits()) as i64;
        if value < 0.0 { -magnitude } else { magnitude }
    } else {
        value as i64
    }
}
