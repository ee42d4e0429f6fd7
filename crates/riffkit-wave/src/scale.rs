//! The range of integer samples.

use crate::{Encoding, Result, Sample, invalid, text};

/// The range that integer samples have in a program. Floats always run from -1 to 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scale {
    /// The whole range of their type, whatever the file holds: a 24-bit sample fills the top of an `i32`.
    #[default]
    Full,
    /// The range of the file's own bits, as in hound: a 24-bit sample is an `i32` from -2<sup>23</sup> to
    /// 2<sup>23</sup> - 1. G.711 and ADPCM have the range of 16 bits, and a file of floats has none.
    File,
}

impl Scale {
    /// How many bits an `S` at full scale has beyond one at this scale. It is negative if `S` is narrower than the file.
    #[inline]
    pub(crate) fn spare_bits<S: Sample>(self, encoding: Encoding) -> Result<i32> {
        match encoding.integer_bits() {
            _ if S::IS_FLOAT || self == Self::Full => Ok(0),
            Some(bits) => Ok(8 * size_of::<S>() as i32 - i32::from(bits)),
            None => Err(invalid(text!("{encoding} has no scale for integers; use floats, or `Scale::Full`"))),
        }
    }
}

#[cold]
pub(crate) fn too_narrow<S>(encoding: Encoding) -> crate::Error {
    invalid(text!(
        "`{}` cannot hold {encoding} at the file's scale; use a wider type",
        core::any::type_name::<S>()
    ))
}
