//! The speaker mask of an extensible header.

use core::fmt;

use crate::{Text, text};

macro_rules! speakers {
    ($($(#[$doc:meta])* $bit:literal $constant:ident $field:ident,)*) => {
        /// A set of speakers: the mask of an extensible format. Channels feed them in the order of [`iter`](Self::iter).
        #[cfg(feature = "binrw")]
        #[modular_bitfield::bitfield]
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        pub struct Speakers {
            $($(#[$doc])* pub $field: bool,)*
            /// The other bits.
            pub reserved: modular_bitfield::specifiers::B14,
        }

        impl Speakers {
            $($(#[$doc])* pub const $constant: Self = Self::from_bits(1 << $bit);)*
        }

        const NAMES: &[&str] = &[$(stringify!($field)),*];
    };
}

speakers! {
    /// Front left.
    0 FRONT_LEFT front_left,
    /// Front right.
    1 FRONT_RIGHT front_right,
    /// Front centre.
    2 FRONT_CENTER front_center,
    /// Low-frequency effects.
    3 LOW_FREQUENCY low_frequency,
    /// Back left.
    4 BACK_LEFT back_left,
    /// Back right.
    5 BACK_RIGHT back_right,
    /// Between front left and centre.
    6 FRONT_LEFT_OF_CENTER front_left_of_center,
    /// Between front right and centre.
    7 FRONT_RIGHT_OF_CENTER front_right_of_center,
    /// Back centre.
    8 BACK_CENTER back_center,
    /// Side left.
    9 SIDE_LEFT side_left,
    /// Side right.
    10 SIDE_RIGHT side_right,
    /// Overhead.
    11 TOP_CENTER top_center,
    /// Above front left.
    12 TOP_FRONT_LEFT top_front_left,
    /// Above front centre.
    13 TOP_FRONT_CENTER top_front_center,
    /// Above front right.
    14 TOP_FRONT_RIGHT top_front_right,
    /// Above back left.
    15 TOP_BACK_LEFT top_back_left,
    /// Above back centre.
    16 TOP_BACK_CENTER top_back_center,
    /// Above back right.
    17 TOP_BACK_RIGHT top_back_right,
}

/// A set of speakers: the mask of an extensible format. Channels feed them in the order of [`iter`](Self::iter).
#[cfg(not(feature = "binrw"))]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Speakers {
    bytes: [u8; 4],
}

impl Speakers {
    /// The mask as a number.
    pub const fn bits(self) -> u32 {
        u32::from_le_bytes(self.bytes)
    }

    /// The mask with these bits: `0x3f` is 5.1.
    pub const fn from_bits(bits: u32) -> Self {
        Self { bytes: bits.to_le_bytes() }
    }

    /// Each of its speakers by itself, in the order of the channels that feed them. Reserved bits are left out.
    ///
    /// ```
    /// use riffkit_wave::Speakers;
    ///
    /// let surround = Speakers::from_bits(0x3f);
    /// assert_eq!(surround.iter().position(|speaker| speaker == Speakers::LOW_FREQUENCY), Some(3));
    /// assert_eq!(surround.iter().last().unwrap().to_string(), "back_right");
    /// ```
    pub fn iter(self) -> SpeakerIter {
        SpeakerIter(self.bits() & ((1 << NAMES.len()) - 1))
    }
}

/// The iterator of [`Speakers::iter`].
#[derive(Clone, Debug)]
pub struct SpeakerIter(u32);

impl Iterator for SpeakerIter {
    type Item = Speakers;

    fn next(&mut self) -> Option<Speakers> {
        let lowest = self.0 & self.0.wrapping_neg();
        self.0 ^= lowest;
        (lowest != 0).then_some(Speakers::from_bits(lowest))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let len = self.0.count_ones() as usize;
        (len, Some(len))
    }
}

impl ExactSizeIterator for SpeakerIter {}

impl IntoIterator for Speakers {
    type Item = Self;
    type IntoIter = SpeakerIter;

    fn into_iter(self) -> SpeakerIter {
        self.iter()
    }
}

impl core::ops::BitOr for Speakers {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self::from_bits(self.bits() | other.bits())
    }
}

impl fmt::LowerHex for Speakers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.bits().fmt(f)
    }
}

/// Lists the speakers by name, and the reserved bits if any are set.
impl fmt::Display for Speakers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut names = Text::default();
        for speaker in self.iter() {
            names.push_str(&text!("{} ", NAMES[speaker.bits().trailing_zeros() as usize]));
        }
        if let reserved @ 1.. = self.bits() >> NAMES.len() {
            names.push_str(&text!("reserved={reserved}"));
        }
        f.pad(names.trim_end())
    }
}

#[cfg(feature = "binrw")]
impl binrw::BinRead for Speakers {
    type Args<'a> = ();

    fn read_options<R: std::io::Read + std::io::Seek>(
        reader: &mut R,
        endian: binrw::Endian,
        (): (),
    ) -> binrw::BinResult<Self> {
        u32::read_options(reader, endian, ()).map(Self::from_bits)
    }
}

#[cfg(feature = "binrw")]
impl binrw::BinWrite for Speakers {
    type Args<'a> = ();

    fn write_options<W: std::io::Write + std::io::Seek>(
        &self,
        writer: &mut W,
        endian: binrw::Endian,
        (): (),
    ) -> binrw::BinResult<()> {
        self.bits().write_options(writer, endian, ())
    }
}

#[cfg(feature = "arbitrary")]
impl<'a> arbitrary::Arbitrary<'a> for Speakers {
    fn arbitrary(entropy: &mut arbitrary::Unstructured<'a>) -> arbitrary::Result<Self> {
        entropy.arbitrary().map(|bytes| Self { bytes })
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for Speakers {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        riffkit_core::internal::serialize_coded(self.bits().into(), &self.to_string(), serializer)
    }
}
