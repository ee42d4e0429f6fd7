//! What the other `riffkit` crates need beyond the public API. None of it is stable.

use bytemuck::cast_slice;

use crate::Sample;
pub use crate::sample::TYPES;
pub use crate::scratch::Scratch;
pub use crate::stereo::split_stereo;

/// The bits that the magnitudes of integer samples use between them; 0 for other types than `i16` and `i32`.
pub fn used_bits<S: Sample>(samples: &[S]) -> u32 {
    let magnitude = |sample: i32| (sample ^ (sample >> 31)) as u32 | u32::from(sample != 0);
    match size_of::<S>() {
        _ if S::IS_FLOAT => 0,
        2 => cast_slice::<S, i16>(samples).iter().fold(0, |used, &sample| used | magnitude(sample.into())),
        4 => cast_slice::<S, i32>(samples).iter().fold(0, |used, &sample| used | magnitude(sample)),
        _ => 0,
    }
}
