//! Counts the samples that an integer cannot hold.

use crate::Sample;
use crate::sample::Samples;

/// How many samples are floats beyond -1 to 1, or not numbers. Encoding them as anything but floats changes them.
pub fn count_clipped<S: Sample>(samples: &[S]) -> u64 {
    // Narrow sums, so that the loops vectorise.
    fn count<T: Copy>(samples: &[T], fits: impl Fn(T) -> bool) -> u64 {
        let in_block = |block: &[T]| block.iter().map(|&sample| u32::from(!fits(sample))).sum::<u32>();
        samples.chunks(1 << 16).map(|block| u64::from(in_block(block))).sum()
    }
    match S::erase(samples) {
        Samples::F32(samples) => count(samples, |sample| sample.abs() <= 1.0),
        Samples::F64(samples) => count(samples, |sample| sample.abs() <= 1.0),
        Samples::I16(_) | Samples::I32(_) => 0,
    }
}
