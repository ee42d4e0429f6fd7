//! Shared by the unit tests.

use crate::level::Level;

/// The scalar kernels, and every SIMD level that this build and this processor can run.
pub(crate) fn levels() -> Vec<Level> {
    let levels = [Level::Scalar].into_iter();
    #[cfg(feature = "simd")]
    let levels = levels.chain(simd_levels().map(Level::Vector));
    levels.collect()
}

#[cfg(feature = "simd")]
fn simd_levels() -> impl Iterator<Item = fearless_simd::Level> {
    use fearless_simd::Level;

    let best = Level::new();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let levels = [
        best.as_sse2().map(Level::Sse2),
        best.as_sse4_2().map(Level::Sse4_2),
        best.as_avx2().map(Level::Avx2),
        best.as_avx512().map(Level::Avx512),
        best.is_fallback().then_some(best),
    ];
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    let levels = [Some(best)];
    levels.into_iter().flatten()
}

pub(crate) fn random_bytes(rng: &mut fastrand::Rng, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    rng.fill(&mut bytes);
    bytes
}
