//! The items that the other `riffkit` crates use.

use riffkit_samples::internal::{Scratch, split_stereo};
use riffkit_samples::{Sample, convert};

fn check_splitting<S: Sample>() {
    let mut frames = [S::default(); 2 * 300];
    let mut rng = fastrand::Rng::with_seed(1);
    convert(&frames.map(|_| rng.i32(..)), &mut frames);
    for len in 0..=300 {
        let (mut left, mut right) = (vec![S::default(); len], vec![S::default(); len]);
        split_stereo(&frames[..2 * len], &mut left, &mut right);
        let joined: Vec<S> = left.into_iter().zip(right).flat_map(<[S; 2]>::from).collect();
        assert_eq!(joined, frames[..2 * len]);
    }
}

#[test]
fn stereo_splits_at_every_width_and_length() {
    check_splitting::<u8>();
    check_splitting::<i16>();
    check_splitting::<f32>();
    check_splitting::<f64>();
}

#[test]
#[should_panic(expected = "half of the samples")]
fn splitting_rejects_mismatched_lengths() {
    split_stereo(&[0_i16; 5], &mut [0; 2], &mut [0; 2]);
}

#[test]
fn scratch_grows_only_with_std() {
    let mut scratch = Scratch::default();
    scratch.reserve(1);
    scratch.get_mut::<i16>()[0] = 7;
    scratch.reserve(1000);
    assert_eq!(scratch.get::<i16>()[0], 7);
    assert_eq!(scratch.get::<f64>().len(), if cfg!(feature = "std") { 1000 } else { 128 });
}
