//! What audio is, apart from how a header spells it.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::str::FromStr;
use std::time::Duration;

use riffkit_chunks::wave::{FormatTag, Speakers};

use crate::{Error, Result, invalid};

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
pub(crate) const NAMED: &[(Encoding, &str, FormatTag, u16)] = &[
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
        let plain = |name: &str| name.to_ascii_lowercase().replace(['-', '_'], "");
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
            .or_else(|| NAMED.iter().find(|row| plain(row.1) == name).map(|row| row.0))
            .ok_or_else(|| {
                let names: Vec<_> = NAMED.iter().map(|row| row.1).collect();
                invalid(format!("{text:?} is no encoding; use u1 to u8, s9 to s64, {}", names.join(", ")))
            })
    }
}

/// The shape of a file's audio.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Spec {
    /// The number of channels.
    pub channels: u16,
    /// Frames per second.
    pub sample_rate: u32,
    /// How samples are stored.
    pub encoding: Encoding,
    /// The bytes that a PCM sample takes, where that is more than its bits need: 4 for "24 in 32". If that was read,
    /// it is not written once `encoding` has been changed to another width.
    pub slot_bytes: Option<u8>,
    /// The speakers that the channels feed. `None` is mono or stereo, and for more channels names no speakers.
    /// A mask that was read is not written once `channels` has been changed, nor is one that names too many speakers.
    pub speakers: Option<Speakers>,
    /// Whether the channels are ambisonic B-format.
    pub ambisonic: bool,
    #[cfg_attr(feature = "serde", serde(skip))]
    origin: Origin,
}

impl Spec {
    /// Ordinary audio. Set the other fields afterwards if you need them.
    pub const fn new(channels: u16, sample_rate: u32, encoding: Encoding) -> Self {
        let origin = Origin { had_full_mask: Mark::new(false), had_wide_slots: Mark::new(false) };
        Self { channels, sample_rate, encoding, slot_bytes: None, speakers: None, ambisonic: false, origin }
    }

    /// How long this many frames play; `None` at a sample rate of 0.
    pub fn duration_of(&self, frames: u64) -> Option<Duration> {
        let rate = u64::from(self.sample_rate);
        Some(Duration::new(frames.checked_div(rate)?, (frames % rate * 1_000_000_000 / rate) as u32))
    }

    /// Remembers that these fields come from a header.
    pub(super) fn mark_as_read(&mut self) {
        let has_full_mask = self.speakers.map(count) == Some(self.channels.into());
        self.origin =
            Origin { had_full_mask: Mark::new(has_full_mask), had_wide_slots: Mark::new(self.is_24_in_32()) };
    }

    fn is_24_in_32(&self) -> bool {
        matches!((self.encoding, self.slot_bytes), (Encoding::Pcm(17..=24), Some(4)))
    }

    /// Forgets what was read for other channels or another encoding, and a mask that names too many speakers. Returns whether
    /// a mask was lost.
    pub(crate) fn drop_stale(&mut self) -> bool {
        if self.origin.had_wide_slots.is_set() && self.slot_bytes == Some(4) && !self.is_24_in_32() {
            self.slot_bytes = None;
        }
        let (named, channels) = (self.speakers.map_or(0, count), self.channels.into());
        let is_stale =
            named > channels || (1..channels).contains(&named) && self.origin.had_full_mask.is_set();
        self.speakers.take_if(|_| is_stale).is_some()
    }
}

/// How many speakers a mask names.
pub(crate) fn count(speakers: Speakers) -> u32 {
    speakers.with_reserved(0).bits().count_ones()
}

/// What a [`Spec`] was when it was read from a header.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Origin {
    /// It named a speaker for each channel.
    had_full_mask: Mark,
    /// It had 24 bits in 4 bytes.
    had_wide_slots: Mark,
}

/// A bit that comparisons do not see: the sign of a zero, since the two zeros are equal. So a `Spec` that was read equals one
/// that was built, and a constant one is still a pattern, which a `PartialEq` written by hand would forbid.
#[derive(Clone, Copy, PartialEq)]
struct Mark(f32);

impl Mark {
    const fn new(is_set: bool) -> Self {
        Self(if is_set { -0.0 } else { 0.0 })
    }

    fn is_set(self) -> bool {
        self.0.is_sign_negative()
    }
}

impl Eq for Mark {}

impl Hash for Mark {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl fmt::Debug for Spec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Spec")
            .field("channels", &self.channels)
            .field("sample_rate", &self.sample_rate)
            .field("encoding", &self.encoding)
            .field("slot_bytes", &self.slot_bytes)
            .field("speakers", &self.speakers.map(|speakers| speakers.to_string()))
            .field("ambisonic", &self.ambisonic)
            .finish()
    }
}
