//! Separates the channels of stereo frames.

use crate::Sample;
use crate::level::{Level, vectorised};

/// Copies the first sample of each frame to `left`, and the second to `right`.
///
/// # Panics
///
/// Unless `left` and `right` are each half as long as `frames`.
pub fn split_stereo<S: Sample>(frames: &[S], left: &mut [S], right: &mut [S]) {
    assert!(
        left.len() == right.len() && frames.len() == 2 * left.len(),
        "each side must hold half of the samples"
    );
    if const { size_of::<S>() < 4 } {
        vectorised!(Level::best(), split(frames.as_chunks().0, left, right));
    } else {
        // Baseline vectors need one shuffle for each store. AVX2 needs two, and can be slower.
        split(frames.as_chunks().0, left, right);
    }
}

#[inline(always)]
fn split<S: Copy>(frames: &[[S; 2]], left: &mut [S], right: &mut [S]) {
    for ((left, right), frame) in left.iter_mut().zip(right).zip(frames) {
        (*left, *right) = (frame[0], frame[1]);
    }
}
