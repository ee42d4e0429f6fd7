//! Between interleaved frames and one slice per channel.

use riffkit_samples::internal::split_stereo;

use crate::Sample;

/// Fills `planes` from frame `start` on.
pub(crate) fn split<S: Sample>(frames: &[S], planes: &mut [impl AsMut<[S]>], start: usize) {
    let channels = planes.len();
    if let [left, right] = planes {
        let range = start..start + frames.len() / 2;
        return split_stereo(frames, &mut left.as_mut()[range.clone()], &mut right.as_mut()[range]);
    }
    for (channel, plane) in planes.iter_mut().enumerate() {
        let slots = plane.as_mut()[start..].iter_mut();
        slots.zip(frames.chunks_exact(channels)).for_each(|(slot, frame)| *slot = frame[channel]);
    }
}

/// Fills `frames` from frame `start` of `planes` on.
#[cfg(feature = "std")]
pub(crate) fn join<S: Copy>(planes: &[impl AsRef<[S]>], start: usize, frames: &mut [S]) {
    if let [left, right] = planes {
        let pairs = left.as_ref()[start..].iter().zip(&right.as_ref()[start..]);
        return frames
            .as_chunks_mut()
            .0
            .iter_mut()
            .zip(pairs)
            .for_each(|(frame, (&left, &right))| *frame = [left, right]);
    }
    for (channel, plane) in planes.iter().enumerate() {
        let samples = &plane.as_ref()[start..];
        frames
            .chunks_exact_mut(planes.len())
            .zip(samples)
            .for_each(|(frame, &sample)| frame[channel] = sample);
    }
}
