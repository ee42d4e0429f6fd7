//! How a header spells a [`Spec`].

use riffkit_core::internal::Buffer;
use riffkit_samples::Adpcm;

use super::encoding::NAMED;
use super::fields::GUID_TAILS;
use super::{Encoding, FormatTag, Spec};
use crate::{Container, Result, Text, invalid, text, unsupported};

/// Where the caller wants another header than the usual one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Style {
    /// Never extensible.
    pub is_plain: bool,
    /// The frames in an ADPCM block.
    pub block_frames: Option<u16>,
}

/// Fields, one after another.
struct Payload(Buffer<u8, 50>, Container);

impl Payload {
    fn add(&mut self, width: usize, values: &[u32]) -> Result<()> {
        for value in values {
            let mut bytes = value.to_le_bytes();
            if self.1.is_big_endian() {
                bytes[..width].reverse();
            }
            self.0.extend(&bytes[..width], "bytes")?;
        }
        Ok(())
    }
}

/// The payload of the `fmt ` chunk that other programs expect for this audio.
pub fn spell(spec: &Spec, style: Style, container: Container) -> Result<Buffer<u8, 50>> {
    let (tag, valid_bits) = match (spec.encoding, NAMED.iter().find(|row| row.0 == spec.encoding)) {
        (Encoding::Pcm(bits @ 1..=64), _) => (FormatTag::PCM, bits.into()),
        (_, Some(&(_, _, tag, bits))) => (tag, bits),
        (other, None) => return Err(unsupported(text!("riffkit cannot encode {other}"))),
    };
    if spec.channels == 0 || spec.sample_rate == 0 {
        return Err(invalid("audio needs at least one channel, and a sample rate"));
    }
    let slot = spec.slot_bytes.filter(|_| tag == FormatTag::PCM).map_or(valid_bits.div_ceil(8), u16::from);
    if slot * 8 < valid_bits || slot > 8 {
        return Err(invalid(text!("{valid_bits} bits do not go in a slot of {slot} bytes")));
    }
    let channels = usize::from(spec.channels);
    let adpcm_block = adpcm_block_len(spec, style.block_frames)?;
    let too_many =
        || invalid(text!("{channels} channels of {} do not fit a header's 16-bit block size", spec.encoding));
    let (block_len, frames_per_block) = match spec.encoding {
        Encoding::ImaAdpcm => {
            (adpcm_block, Adpcm::ima(channels, adpcm_block).ok_or_else(too_many)?.frames_per_block())
        }
        Encoding::MsAdpcm => {
            (adpcm_block, Adpcm::ms(channels, adpcm_block, &[]).ok_or_else(too_many)?.frames_per_block())
        }
        _ => (channels * usize::from(slot), 1),
    };
    let byte_rate = u64::from(spec.sample_rate) * block_len as u64 / frames_per_block as u64;
    let byte_rate = u32::try_from(byte_rate)
        .map_err(|_| invalid(text!("{byte_rate} bytes a second do not fit a header")))?;
    let block_align = u16::try_from(block_len).map_err(|_| too_many())?;
    let speakers = spec.speakers.unwrap_or(spec.usual_speakers());
    let is_extensible = !style.is_plain
        && ![FormatTag::IMA_ADPCM, FormatTag::MS_ADPCM].contains(&tag)
        && (spec.ambisonic
            || speakers != spec.usual_speakers()
            || (tag == FormatTag::FLOAT && spec.channels > 2)
            || (tag == FormatTag::PCM && (spec.channels > 2 || slot > 2 || valid_bits != slot * 8)));

    let mut payload = Payload(Buffer::default(), container);
    payload
        .add(2, &[if is_extensible { FormatTag::EXTENSIBLE } else { tag }.0.into(), spec.channels.into()])?;
    payload.add(4, &[spec.sample_rate, byte_rate])?;
    payload
        .add(2, &[block_align.into(), if tag == FormatTag::PCM { slot * 8 } else { valid_bits }.into()])?;
    match tag {
        FormatTag::IMA_ADPCM => payload.add(2, &[2, frames_per_block as u32])?,
        FormatTag::MS_ADPCM => {
            payload.add(2, &[32, frames_per_block as u32, Adpcm::MS_COEFFICIENTS.len() as u32])?;
            Adpcm::MS_COEFFICIENTS
                .iter()
                .try_for_each(|pair| payload.add(2, &pair.map(|value| value as u32)))?;
        }
        _ if is_extensible => {
            let [a, b, c, d, tail @ ..] = GUID_TAILS[usize::from(spec.ambisonic)];
            payload.add(2, &[22, valid_bits.into()])?;
            payload.add(4, &[speakers.bits(), tag.0.into()])?;
            payload.add(2, &[[a, b], [c, d]].map(|word| u16::from_le_bytes(word).into()))?;
            payload.add(1, &tail.map(u32::from))?;
        }
        FormatTag::PCM => {}
        _ => payload.add(2, &[0])?,
    }
    Ok(payload.0)
}

/// The bytes in an ADPCM block of this many frames, or in the customary one.
fn adpcm_block_len(spec: &Spec, frames: Option<u16>) -> Result<usize> {
    let channels = usize::from(spec.channels);
    let Some(frames) = frames.map(usize::from) else {
        // 256 bytes a channel at 11 kHz, and more at higher rates.
        let len = channels * 256 * (spec.sample_rate / 11_000).clamp(1, 4) as usize;
        return Ok(len.min(usize::from(u16::MAX) / (4 * channels) * 4 * channels));
    };
    // The frames and bytes of each channel's header, and the frames that fill whole bytes or words after it.
    let (head_frames, head_len, step) = match spec.encoding {
        Encoding::ImaAdpcm => (1, 4, 8),
        Encoding::MsAdpcm => (2, 7, 2),
        other => {
            return Err(invalid(text!("only ADPCM has blocks to choose the length of, not {other}")));
        }
    };
    let below = frames.saturating_sub(head_frames).max(step) / step * step + head_frames;
    if below != frames {
        let (encoding, above) = (spec.encoding, below + step);
        return Err(invalid(text!(
            "a block of {encoding} cannot have {frames} frames, but {below} or {above}"
        )));
    }
    Ok(channels * (head_len + (frames - head_frames) / 2))
}

/// What a header cannot say of this audio.
pub fn lost_in(spec: &Spec, is_extensible: bool) -> Option<&'static str> {
    let is_usual =
        spec.speakers.is_none_or(|speakers| speakers.bits() == 0 || speakers == spec.usual_speakers());
    match is_extensible {
        false if spec.ambisonic => Some("only an extensible header can say that the channels are ambisonic"),
        false if !is_usual => Some("only an extensible header has a place for the speaker mask"),
        _ => None,
    }
}

/// Why ffmpeg or libsndfile will refuse audio of this kind, if they will.
pub fn why_refused(spec: &Spec) -> Option<Text> {
    let channels = spec.channels;
    match spec.encoding {
        Encoding::ImaAdpcm | Encoding::MsAdpcm if channels > 2 => {
            Some(text!("ffmpeg and libsndfile read 2 channels of ADPCM at most, not {channels}"))
        }
        _ => (channels > 1024).then(|| text!("libsndfile reads 1,024 channels at most, not {channels}")),
    }
}
