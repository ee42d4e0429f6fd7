//! How a header spells a [`Spec`].

use riffkit_chunks::wave::{Extensible, Format, FormatTag, ImaAdpcm, MsAdpcm, Parameters, Speakers};
use riffkit_samples::Adpcm;

use super::spec::NAMED;
use super::{Encoding, Spec};
use crate::{Result, invalid, unsupported};

/// Where the caller wants another header than the usual one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Style {
    /// Never extensible.
    pub(crate) is_plain: bool,
    pub(crate) block_frames: Option<u16>,
}

impl Spec {
    /// The header that other programs expect for this audio.
    pub(crate) fn format(&self, style: Style) -> Result<Format> {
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
        let adpcm_block = self.adpcm_block_len(style.block_frames)?;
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
        let (extension_size, parameters) =
            self.parameters(tag, valid_bits, slot, frames_per_block as u16, style);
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

    /// The bytes in an ADPCM block of this many frames, or in the customary one.
    fn adpcm_block_len(&self, frames: Option<u16>) -> Result<usize> {
        let channels = usize::from(self.channels);
        let Some(frames) = frames.map(usize::from) else {
            // 256 bytes a channel at 11 kHz, and more at higher rates.
            let len = channels * 256 * (self.sample_rate / 11_000).clamp(1, 4) as usize;
            return Ok(len.min(usize::from(u16::MAX) / (4 * channels) * 4 * channels));
        };
        // The frames and bytes of each channel's header, and the frames that fill whole bytes or words after it.
        let (head_frames, head_len, step) = match self.encoding {
            Encoding::ImaAdpcm => (1, 4, 8),
            Encoding::MsAdpcm => (2, 7, 2),
            other => {
                return Err(invalid(format!("only ADPCM has blocks to choose the length of, not {other}")));
            }
        };
        let below = frames.saturating_sub(head_frames).max(step) / step * step + head_frames;
        if below != frames {
            let (encoding, above) = (self.encoding, below + step);
            return Err(invalid(format!(
                "a block of {encoding} cannot have {frames} frames, but {below} or {above}"
            )));
        }
        Ok(channels * (head_len + (frames - head_frames) / 2))
    }

    /// What a header that is not extensible cannot say of this audio.
    pub(crate) fn lost_in(&self, format: &Format) -> Option<&'static str> {
        let is_usual =
            self.speakers.is_none_or(|speakers| speakers.bits() == 0 || speakers == self.usual_speakers());
        match format.extensible() {
            None if self.ambisonic => {
                Some("only an extensible header can say that the channels are ambisonic")
            }
            None if !is_usual => Some("only an extensible header has a place for the speaker mask"),
            _ => None,
        }
    }

    /// Why ffmpeg or libsndfile will refuse audio of this kind, if they will.
    pub(crate) fn why_refused(&self) -> Option<String> {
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
        style: Style,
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
            _ if is_extensible && !style.is_plain => {
                let sub_format = Extensible::sub_format_for(tag, self.ambisonic);
                (Some(22), Some(Parameters::Extensible(Extensible { valid_bits, speakers, sub_format })))
            }
            FormatTag::PCM => (None, None),
            _ => (Some(0), None),
        }
    }
}
