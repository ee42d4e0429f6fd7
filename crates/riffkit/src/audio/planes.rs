//! Between interleaved frames and one slice per channel.

/// Fills `planes` from frame `start` on.
pub(crate) fn split<S: Copy>(frames: &[S], planes: &mut [impl AsMut<[S]>], start: usize) {
    let channels = planes.len();
    // A width that the compiler knows lets it vectorise.
    if let [left, right] = planes {
        let pairs = left.as_mut()[start..].iter_mut().zip(&mut right.as_mut()[start..]);
        return pairs.zip(frames.as_chunks().0).for_each(|((left, right), &frame)| [*left, *right] = frame);
    }
    for (channel, plane) in planes.iter_mut().enumerate() {
        let slots = plane.as_mut()[start..].iter_mut();
        slots.zip(frames.chunks_exact(channels)).for_each(|(slot, frame)| *slot = frame[channel]);
    }
}

/// Fills `frames` from frame `start` of `planes` on.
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
