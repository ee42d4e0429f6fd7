//! What can be wrong with `fmt `. Checking reports what correcting changes.

use riffkit_chunks::wave::{Format, FormatTag, ImaAdpcm, MsAdpcm, Parameters};

use super::Encoding;
use super::codec::Codec;
use crate::{Code, Endian, Payload, Severity, codes};

/// The format with its fields made to agree, and each one that was wrong.
pub(crate) fn corrected(format: &Format, codec: &Codec) -> (Format, Vec<(Code, String)>) {
    let mut format = format.clone();
    let mut faults = Vec::new();
    let mut correct = |code, name: &str, said: u64, right: u64| {
        if said != right {
            faults.push((code, format!("{name} is {said}, but should be {right}")));
        }
        right
    };
    let byte_rate = u64::from(format.sample_rate) * codec.block_len;
    let slot_bits = codec.pcm.packing().width() as u64 * 8;
    if codec.frames_per_block == 1 && codec.block_len <= u16::MAX.into() && byte_rate <= u32::MAX.into() {
        format.block_align =
            correct(codes::FORMAT_ARITHMETIC, "the block align", format.block_align.into(), codec.block_len)
                as u16;
        if byte_rate > 0 {
            format.byte_rate =
                correct(codes::BYTE_RATE, "the byte rate", format.byte_rate.into(), byte_rate) as u32;
        }
        let bits = u64::from(format.bits_per_sample.unwrap_or(0));
        if bits.next_multiple_of(8) != slot_bits && !codec.is_ambiguous {
            format.bits_per_sample =
                Some(correct(codes::FORMAT_ARITHMETIC, "the bit depth", bits, slot_bits) as u16);
        }
    }
    match &mut format.parameters {
        Some(Parameters::Extensible(extensible))
            if matches!(codec.spec.encoding, Encoding::Pcm(_)) && !codec.is_ambiguous =>
        {
            let said = u64::from(extensible.valid_bits);
            let right = if (1..=slot_bits).contains(&said) { said } else { slot_bits };
            extensible.valid_bits = correct(codes::VALID_BITS, "the valid bit count", said, right) as u16;
        }
        Some(
            Parameters::ImaAdpcm(ImaAdpcm { frames_per_block })
            | Parameters::MsAdpcm(MsAdpcm { frames_per_block, .. }),
        ) if (1..=u16::MAX.into()).contains(&codec.frames_per_block) && codec.variant.is_none() => {
            let said = u64::from(*frames_per_block);
            *frames_per_block =
                correct(codes::FORMAT_ARITHMETIC, "the frame count of a block", said, codec.frames_per_block)
                    as u16;
        }
        _ => {}
    }
    if let (Some(said), Ok(payload)) = (format.extension_size, format.encode(Endian::Little)) {
        let (present, typed) = (payload.len() as u64 - 18, (payload.len() - 18 - format.rest.len()) as u64);
        if !(typed..=present).contains(&said.into()) && present <= u16::MAX.into() {
            format.extension_size =
                Some(correct(codes::EXTENSION_SIZE, "the extension's size", said.into(), present) as u16);
        }
    }
    (format, faults)
}

/// All that is wrong or unusual in the format.
pub(crate) fn remarks(format: &Format, codec: &Codec) -> Vec<(Code, String)> {
    corrected(format, codec).1.into_iter().chain(oddities(format, codec)).collect()
}

/// The warnings and errors among them.
pub(crate) fn faults(format: &Format, codec: &Codec) -> Vec<(Code, String)> {
    let mut remarks = remarks(format, codec);
    remarks.retain(|(code, _)| code.severity() > Severity::Note);
    remarks
}

/// What is wrong or unusual in the format, beyond its arithmetic.
fn oddities(format: &Format, codec: &Codec) -> impl Iterator<Item = (Code, String)> {
    let spec = codec.spec;
    let speakers = spec.speakers.map_or(0, crate::audio::spec::count);
    let is_rare = matches!(spec.encoding, Encoding::IbmMuLaw | Encoding::IbmALaw | Encoding::Other(_));
    let has_odd_bits = matches!(spec.encoding, Encoding::Pcm(bits) if ![8, 16, 24, 32].contains(&bits));
    [
        (
            !(1..=i32::MAX as u32).contains(&spec.sample_rate),
            codes::FORMAT_INVALID,
            format!("the sample rate is {}", spec.sample_rate),
        ),
        (
            format.tag == FormatTag::EXTENSIBLE && format.extensible().is_none(),
            codes::FORMAT_INVALID,
            "it is extensible, but stops before its sub-format".to_owned(),
        ),
        (
            codec.frames_per_block > u16::MAX.into(),
            codes::FORMAT_INVALID,
            "a block has more frames than the header can state".to_owned(),
        ),
        (
            speakers > spec.channels.into(),
            codes::SPEAKER_MASK,
            format!("{speakers} speakers for {} channels", spec.channels),
        ),
        (is_rare, codes::RARE_FORMAT, format!("the audio is {}", spec.encoding)),
        (has_odd_bits, codes::UNUSUAL_BITS, format!("the audio is {}", spec.encoding)),
    ]
    .into_iter()
    .filter_map(|(applies, code, message)| applies.then_some((code, message)))
    .chain(spec.why_refused().map(|why| (codes::RARE_FORMAT, why)))
}
