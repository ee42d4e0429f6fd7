//! The ways in which samples are stored.

use core::fmt;
use core::str::FromStr;

use super::FormatTag;
use crate::{Error, Result, Text, invalid, text};

/// How samples are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Encoding {
    /// Integers of 1 to 64 bits.
    Pcm(u8),
    /// 32-bit floats.
    Float32,
    /// 64-bit floats.
    Float64,
    /// G.711 mu-law.
    MuLaw,
    /// G.711 A-law.
    ALaw,
    /// G.711 mu-law under IBM's tag.
    IbmMuLaw,
    /// G.711 A-law under IBM's tag.
    IbmALaw,
    /// IMA ADPCM at 4 bits.
    ImaAdpcm,
    /// Microsoft ADPCM.
    MsAdpcm,
    /// Something that riffkit carries, but cannot decode or encode.
    Other(FormatTag),
}

/// Each encoding but PCM: its name, tag and bits per sample.
pub(super) const NAMED: &[(Encoding, &str, FormatTag, u16)] = &[
    (Encoding::Float32, "f32", FormatTag::FLOAT, 32),
    (Encoding::Float64, "f64", FormatTag::FLOAT, 64),
    (Encoding::MuLaw, "mulaw", FormatTag::MU_LAW, 8),
    (Encoding::ALaw, "alaw", FormatTag::A_LAW, 8),
    (Encoding::IbmMuLaw, "ibm-mulaw", FormatTag::IBM_MU_LAW, 8),
    (Encoding::IbmALaw, "ibm-alaw", FormatTag::IBM_A_LAW, 8),
    (Encoding::ImaAdpcm, "ima-adpcm", FormatTag::IMA_ADPCM, 4),
    (Encoding::MsAdpcm, "ms-adpcm", FormatTag::MS_ADPCM, 4),
];

impl Encoding {
    /// The bits that a stored sample takes: 8 for G.711, 4 for ADPCM, and `None` for [`Other`](Self::Other).
    pub fn bits(self) -> Option<u16> {
        match self {
            Self::Pcm(bits) => Some(bits.into()),
            named => NAMED.iter().find(|row| row.0 == named).map(|row| row.3),
        }
    }

    /// The bits of the integers that it decodes to.
    #[inline]
    pub(crate) fn integer_bits(self) -> Option<u8> {
        match self {
            Self::Pcm(bits) => Some(bits),
            Self::Float32 | Self::Float64 | Self::Other(_) => None,
            _ => Some(16),
        }
    }
}

/// As it is displayed.
#[cfg(feature = "serde")]
impl serde::Serialize for Encoding {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// A short name that [`str::parse`] reads back: `u8`, `s24`, `f32`, `mulaw`, `ima-adpcm`.
impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Pcm(bits) => write!(f, "{}{bits}", if bits <= 8 { 'u' } else { 's' }),
            Self::Other(tag) => {
                write!(f, "{} (format tag {:#06x})", tag.name().unwrap_or("an unknown codec"), tag.0)
            }
            named => f.write_str(NAMED.iter().find(|row| row.0 == named).map_or("", |row| row.1)),
        }
    }
}

/// Also reads `pcm24`, and ffmpeg's spellings such as `s16le` and `ulaw`.
impl FromStr for Encoding {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let plain = |name: &str| {
            let mut plain = Text::default();
            for letter in name.chars().filter(|letter| !matches!(letter, '-' | '_')) {
                plain.push_str(letter.to_ascii_lowercase().encode_utf8(&mut [0; 4]));
            }
            plain
        };
        let name = plain(text);
        let name = match name.strip_suffix("le").unwrap_or(&name) {
            "ulaw" => "mulaw",
            "ima" => "imaadpcm",
            "float" | "float32" => "f32",
            "float64" => "f64",
            other => other,
        };
        let bits = [("pcm", 1..=64), ("u", 1..=8), ("s", 9..=64), ("i", 9..=64)].into_iter().find_map(
            |(prefix, range)| name.strip_prefix(prefix)?.parse().ok().filter(|bits| range.contains(bits)),
        );
        bits.map(Self::Pcm)
            .or_else(|| NAMED.iter().find(|row| plain(row.1).as_str() == name).map(|row| row.0))
            .ok_or_else(|| {
                let mut message = text!("{text:?} is no encoding; use u1 to u8, s9 to s64");
                NAMED.iter().for_each(|row| message.push_str(&text!(", {}", row.1)));
                invalid(message)
            })
    }
}
