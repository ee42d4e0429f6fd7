//! The choice between scalar and vector kernels.
//!
//! A build has one kind or the other. Only the unit tests have both, to compare them.

/// Which kernels to run.
#[derive(Clone, Copy, Debug)]
pub enum Level {
    #[cfg(any(test, not(feature = "simd")))]
    Scalar,
    #[cfg(feature = "simd")]
    Vector(fearless_simd::Level),
}

impl Level {
    /// The fastest that this build has for this processor.
    #[inline]
    pub(crate) fn best() -> Self {
        #[cfg(feature = "simd")]
        return Self::Vector(fearless_simd::Level::new());
        #[cfg(not(feature = "simd"))]
        Self::Scalar
    }
}

/// Runs one of two kernels. The one that a build lacks is not compiled.
macro_rules! by_level {
    ($level:expr, Scalar => $scalar:expr, Vector($simd:ident) => $vector:expr $(,)?) => {
        match $level {
            #[cfg(any(test, not(feature = "simd")))]
            $crate::level::Level::Scalar => $scalar,
            #[cfg(feature = "simd")]
            $crate::level::Level::Vector($simd) => $vector,
        }
    };
}

/// Runs a plain loop, which the compiler vectorises with the instructions of the level.
macro_rules! vectorised {
    ($level:expr, $body:expr) => {
        $crate::level::by_level!($level, Scalar => $body, Vector(simd) => fearless_simd::dispatch!(simd, _ => $body))
    };
}

pub(crate) use by_level;
pub(crate) use vectorised;
