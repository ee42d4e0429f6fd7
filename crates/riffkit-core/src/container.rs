use core::fmt;
use core::str::FromStr;

use crate::{Error, ErrorKind, FourCC, text};

/// The kind of RIFF that a file's first four bytes announce.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[non_exhaustive]
pub enum Container {
    /// Little-endian, up to 4 GiB.
    #[default]
    Riff,
    /// Big-endian, up to 4 GiB.
    Rifx,
    /// Little-endian, with 64-bit sizes in a `ds64` chunk (EBU Tech 3306).
    Rf64,
    /// The same as RF64, under the name that ITU-R BS.2088 gives it.
    Bw64,
}

impl Container {
    /// The ID of the outermost chunk.
    pub const fn id(self) -> FourCC {
        FourCC(match self {
            Self::Riff => *b"RIFF",
            Self::Rifx => *b"RIFX",
            Self::Rf64 => *b"RF64",
            Self::Bw64 => *b"BW64",
        })
    }

    /// Whether every size, field and sample has its most significant byte first.
    #[inline]
    pub const fn is_big_endian(self) -> bool {
        matches!(self, Self::Rifx)
    }

    /// The byte order of every size, field and sample.
    #[cfg(feature = "binrw")]
    pub const fn endian(self) -> binrw::Endian {
        if self.is_big_endian() { binrw::Endian::Big } else { binrw::Endian::Little }
    }

    /// Whether sizes may pass 4 GiB.
    pub const fn is_64_bit(self) -> bool {
        matches!(self, Self::Rf64 | Self::Bw64)
    }

    #[inline]
    pub(crate) fn from_id(id: FourCC) -> Option<Self> {
        [Self::Riff, Self::Rifx, Self::Rf64, Self::Bw64].into_iter().find(|container| container.id() == id)
    }

    /// Whether `id` opens a further form in this container's byte order.
    #[inline]
    pub(crate) fn opens_form(self, id: FourCC) -> bool {
        Self::from_id(id).is_some_and(|other| other.is_big_endian() == self.is_big_endian())
    }

    /// Whether a chunk with this ID holds a type and then chunks.
    #[inline]
    pub(crate) fn opens_list(self, id: FourCC) -> bool {
        id == FourCC::LIST || id == "list" || self.opens_form(id)
    }

    /// The number in a 32-bit field.
    #[inline]
    pub(crate) fn read_u32(self, bytes: [u8; 4]) -> u32 {
        if self.is_big_endian() { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) }
    }

    /// The bytes of a 32-bit size field.
    #[inline]
    pub(crate) fn size_field(self, size: u32) -> [u8; 4] {
        if self.is_big_endian() { size.to_be_bytes() } else { size.to_le_bytes() }
    }
}

impl fmt::Display for Container {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.id().fmt(f)
    }
}

/// Reads `RIFF`, `RIFX`, `RF64` or `BW64`, in either case.
impl FromStr for Container {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let unknown =
            || Error::new(ErrorKind::InvalidInput, text!("{name:?} is not RIFF, RIFX, RF64 or BW64"));
        let capitals = name.parse().map(|FourCC(id)| FourCC(id.map(|byte| byte.to_ascii_uppercase())));
        capitals.ok().and_then(Self::from_id).ok_or_else(unknown)
    }
}
