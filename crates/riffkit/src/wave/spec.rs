//! What audio is, apart from how a header spells it.

use std::fmt;
use std::str::FromStr;

use riffkit_samples::Adpcm;

use super::{Extensible, Format, FormatTag, ImaAdpcm, MsAdpcm, Parameters, Speakers};
use crate::{Error, Result, invalid, unsupported};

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
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Spec {
    /// The number of channels.
    pub channels: u16,
    /// Frames per second.
    pub sample_rate: u32,
    /// How samples are stored.
    pub encoding: Encoding,
    /// The bytes that a PCM sample takes, where that is more than its bits need: 4 for "24 in 32".
    pub slot_bytes: Option<u8>,
    /// The speakers that the channels feed. `None` is mono or stereo, and for more channels names no speakers.
    pub speakers: Option<Speakers>,
    /// Whether the channels are ambisonic B-format.
    pub ambisonic: bool,
}

impl Spec {
    /// Ordinary audio. Set the other fields afterwards if you need them.
    pub const fn new(channels: u16, sample_rate: u32, encoding: Encoding) -> Self {
        Self { channels, sample_rate, encoding, slot_bytes: None, speakers: None, ambisonic: false }
    }

    /// The header that other programs expect for this audio.
    pub(super) fn format(&self) -> Result<Format> {
        let (tag, valid_bits) = match (self.encoding, NAMED.iter().find(|row| row.0 == self.encoding)) {
            (Encoding::Pcm(bits @ 1..=64), _) => (FormatTag::PCM, bits.into()),
            (_, Some(&(_, _, tag, bits))) => (tag, bits),
            (other, None) => return Err(unsupported(format!("riffkit cannot encode {other}"))),
        };
        if self.channels == 0 || self.sample_rate == 0 {
            return Err(invalid("audio needs at least one channel, and a sample rate"));
        }
        let slot =
            self.slot_bytes.filter(|_| tag == FormatTag::PCM).map_or(valid_bits.div_ceil(8), u16::from);
        if slot * 8 < valid_bits || slot > 8 {
            return Err(invalid(format!("{valid_bits} bits do not go in a slot of {slot} bytes")));
        }
        let channels = usize::from(self.channels);
        // The customary ADPCM block: 256 bytes a channel at 11 kHz, and more at higher rates.
        let adpcm_block = channels * 256 * (self.sample_rate / 11_000).clamp(1, 4) as usize;
        let adpcm_block = adpcm_block.min(usize::from(u16::MAX) / (4 * channels) * 4 * channels);
        let too_many = || {
            invalid(format!(
                "{channels} channels of {} do not fit a header's 16-bit block size",
                self.encoding
            ))
        };
        let (block_len, frames_per_block) = match self.encoding {
            Encoding::ImaAdpcm => {
                (adpcm_block, Adpcm::ima(channels, adpcm_block).ok_or_else(too_many)?.frames_per_block())
            }
            Encoding::MsAdpcm => {
                (adpcm_block, Adpcm::ms(channels, adpcm_block, &[]).ok_or_else(too_many)?.frames_per_block())
            }
            _ => (channels * usize::from(slot), 1),
        };
        let (extension_size, parameters) = self.parameters(tag, valid_bits, slot, frames_per_block as u16);
        let byte_rate = u64::from(self.sample_rate) * block_len as u64 / frames_per_block as u64;
        Ok(Format {
            tag: if let Some(Parameters::Extensible(_)) = parameters { FormatTag::EXTENSIBLE } else { tag },
            channels: self.channels,
            sample_rate: self.sample_rate,
            byte_rate: byte_rate
                .try_into()
                .map_err(|_| invalid(format!("{byte_rate} bytes a second do not fit a header")))?,
            block_align: block_len.try_into().map_err(|_| too_many())?,
            bits_per_sample: Some(if tag == FormatTag::PCM { slot * 8 } else { valid_bits }),
            extension_size,
            parameters,
            rest: crate::Bytes::default(),
        })
    }

    /// What a header of this encoding cannot say of these channels.
    pub(super) fn lost_in(&self, format: &Format) -> Option<&'static str> {
        let is_plain =
            self.speakers.is_none_or(|speakers| speakers.bits() == 0 || speakers == self.usual_speakers());
        match format.extensible() {
            None if self.ambisonic => Some("an ADPCM header cannot say that the channels are ambisonic"),
            None if !is_plain => Some("an ADPCM header has no place for the speaker mask"),
            _ => None,
        }
    }

    /// Why ffmpeg or libsndfile will refuse audio of this kind, if they will.
    pub(super) fn why_refused(&self) -> Option<String> {
        let channels = self.channels;
        match self.encoding {
            Encoding::ImaAdpcm | Encoding::MsAdpcm if channels > 2 => {
                Some(format!("ffmpeg and libsndfile read 2 channels of ADPCM at most, not {channels}"))
            }
            _ => {
                (channels > 1024).then(|| format!("libsndfile reads 1,024 channels at most, not {channels}"))
            }
        }
    }

    /// Those that a plain header implies.
    fn usual_speakers(&self) -> Speakers {
        let usual = [0x4, 0x3].get(usize::from(self.channels).wrapping_sub(1));
        Speakers::from_bits(usual.copied().filter(|_| !self.ambisonic).unwrap_or(0))
    }

    fn parameters(
        &self,
        tag: FormatTag,
        valid_bits: u16,
        slot: u16,
        frames_per_block: u16,
    ) -> (Option<u16>, Option<Parameters>) {
        let usual = self.usual_speakers();
        let speakers = self.speakers.unwrap_or(usual);
        let is_extensible = self.ambisonic
            || speakers != usual
            || (tag == FormatTag::FLOAT && self.channels > 2)
            || (tag == FormatTag::PCM && (self.channels > 2 || slot > 2 || valid_bits != slot * 8));
        match tag {
            FormatTag::IMA_ADPCM => (Some(2), Some(Parameters::ImaAdpcm(ImaAdpcm { frames_per_block }))),
            FormatTag::MS_ADPCM => (
                Some(32),
                Some(Parameters::MsAdpcm(MsAdpcm {
                    frames_per_block,
                    coefficients: Adpcm::MS_COEFFICIENTS.into(),
                })),
            ),
            _ if is_extensible => {
                let sub_format = Extensible::sub_format_for(tag, self.ambisonic);
                (Some(22), Some(Parameters::Extensible(Extensible { valid_bits, speakers, sub_format })))
            }
            FormatTag::PCM => (None, None),
            _ => (Some(0), None),
        }
    }
}
