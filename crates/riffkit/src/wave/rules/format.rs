//! The arithmetic of `fmt `. Checking reports what correcting changes.

use crate::wave::layout::Layout;
use crate::wave::{Encoding, Format, ImaAdpcm, MsAdpcm, Parameters};
use crate::{Code, Endian, Payload, codes};

/// The format with its fields made to agree, and each one that was wrong.
pub(super) fn corrected(layout: &Layout) -> (Format, Vec<(Code, String)>) {
    let (mut format, codec) = (layout.format.clone(), &layout.codec);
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
