//! Counts the samples that an integer cannot hold.

use crate::Sample;
use crate::level::{Level, vectorised};

/// How many samples are floats beyond -1 to 1, or not numbers. Encoding them as anything but floats changes them.
pub fn count_clipped<S: Sample>(samples: &[S]) -> u64 {
    S::count_clipped(samples)
}

#[inline(always)]
pub(crate) fn count<T: Copy>(samples: &[T], fits: impl Fn(T) -> bool) -> u64 {
    let mut total = 0;
    for block in samples.chunks(1 << 16) {
        // A narrow sum, so that the loop vectorises.
        let mut count = 0_u32;
        vectorised!(
            Level::best(),
            for &sample in block {
                count += u32::from(!fits(sample));
            }
        );
        total += u64::from(count);
    }
    total
}
