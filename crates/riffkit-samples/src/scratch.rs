//! A buffer for samples whose type is chosen call by call.

use core::fmt;

use bytemuck::{cast_slice, cast_slice_mut};

use crate::Sample;

/// Room for samples of any one type at a time. Without `std` it is fixed at 128 of the widest type.
#[cfg_attr(feature = "std", derive(Default))]
pub struct Scratch(Words);

#[cfg(feature = "std")]
type Words = Vec<u64>;
#[cfg(not(feature = "std"))]
type Words = [u64; 128];

#[cfg(not(feature = "std"))]
impl Default for Scratch {
    fn default() -> Self {
        Self([0; _])
    }
}

impl Scratch {
    /// Makes room for at least `len` samples of the widest type. What it holds stays.
    ///
    /// Without `std` it does nothing, so look at the length of [`get`](Self::get).
    pub fn reserve(&mut self, len: usize) {
        if self.0.len() < len {
            #[cfg(feature = "std")]
            self.0.resize(len, 0);
        }
    }

    /// All of the room.
    #[inline]
    pub fn get<S: Sample>(&self) -> &[S] {
        cast_slice(&self.0)
    }

    /// All of the room.
    #[inline]
    pub fn get_mut<S: Sample>(&mut self) -> &mut [S] {
        cast_slice_mut(&mut self.0)
    }
}

impl fmt::Debug for Scratch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scratch").finish_non_exhaustive()
    }
}
