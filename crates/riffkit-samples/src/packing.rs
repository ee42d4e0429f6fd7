//! How a sample is stored.

/// The order of the bytes within a slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ByteOrder {
    /// Least significant byte first.
    Little,
    /// Most significant byte first.
    Big,
}

impl ByteOrder {
    pub(crate) const NATIVE: Self = if cfg!(target_endian = "big") { Self::Big } else { Self::Little };
}

/// What one sample's slot holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Packing {
    /// Unsigned 8 bits, with silence at 128.
    U8,
    /// Signed 16 bits.
    I16,
    /// Signed 24 bits in 3 bytes.
    I24,
    /// Signed 24 bits in the low end of 4 bytes. The top byte is ignored on reading, and extends the
    /// sign on writing.
    I24Low,
    /// Signed 32 bits.
    I32,
    /// Signed 40 bits.
    I40,
    /// Signed 48 bits.
    I48,
    /// Signed 56 bits.
    I56,
    /// Signed 64 bits.
    I64,
    /// IEEE 754 single precision.
    F32,
    /// IEEE 754 double precision.
    F64,
    /// G.711 mu-law.
    MuLaw,
    /// G.711 A-law.
    ALaw,
}

impl Packing {
    /// The size of a slot in bytes.
    pub const fn width(self) -> usize {
        match self {
            Self::U8 | Self::MuLaw | Self::ALaw => 1,
            Self::I16 => 2,
            Self::I24 => 3,
            Self::I24Low | Self::I32 | Self::F32 => 4,
            Self::I40 => 5,
            Self::I48 => 6,
            Self::I56 => 7,
            Self::I64 | Self::F64 => 8,
        }
    }

    /// The integer packing that fills `width` bytes, or `None` outside `1..=8`.
    pub const fn integer(width: usize) -> Option<Self> {
        Some(match width {
            1 => Self::U8,
            2 => Self::I16,
            3 => Self::I24,
            4 => Self::I32,
            5 => Self::I40,
            6 => Self::I48,
            7 => Self::I56,
            8 => Self::I64,
            _ => return None,
        })
    }

    /// The most bits to which an integer packing can be rounded; `None` for the others.
    #[inline]
    pub(crate) const fn integer_bits(self) -> Option<u32> {
        match self {
            Self::F32 | Self::F64 | Self::MuLaw | Self::ALaw => None,
            Self::I24Low => Some(24),
            _ => Some(8 * self.width() as u32),
        }
    }
}
