//! What can be wrong with `fmt `. Checking reports what correcting changes.

use riffkit_core::internal::Fault;

use super::{Codec, Encoding, Fields, FormatTag, why_refused};
use crate::{Code, Severity, codes, text};

/// A field that follows from the others.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "the names say it")]
pub enum Field {
    BlockAlign,
    ByteRate,
    BitsPerSample,
    ValidBits,
    FramesPerBlock,
    ExtensionSize,
}

impl Field {
    fn code_and_name(self) -> (Code, &'static str) {
        match self {
            Self::BlockAlign => (codes::FORMAT_ARITHMETIC, "the block align"),
            Self::ByteRate => (codes::BYTE_RATE, "the byte rate"),
            Self::BitsPerSample => (codes::FORMAT_ARITHMETIC, "the bit depth"),
            Self::ValidBits => (codes::VALID_BITS, "the valid bit count"),
            Self::FramesPerBlock => (codes::FORMAT_ARITHMETIC, "the frame count of a block"),
            Self::ExtensionSize => (codes::EXTENSION_SIZE, "the extension's size"),
        }
    }
}

/// Each field that is wrong, with its right value and the fault.
pub fn corrections(format: &Fields, codec: &Codec) -> impl Iterator<Item = (Field, u64, Fault)> + use<> {
    let is_word = |value: u64| value <= u16::MAX.into();
    let (byte_rate, slot_bits) =
        (u64::from(format.sample_rate) * codec.block_len, codec.pcm.packing().width() as u64 * 8);
    let [bits, first, extension] = [format.bits_per_sample, format.first_parameter, format.extension_size]
        .map(|field| u64::from(field.unwrap_or(0)));
    let has_frames = codec.frames_per_block == 1 && is_word(codec.block_len) && byte_rate <= u32::MAX.into();
    let has_valid_bits =
        format.extensible.is_some() && matches!(codec.spec.encoding, Encoding::Pcm(_)) && !codec.is_ambiguous;
    let has_blocks = format.parameters_len > 0
        && format.extensible.is_none()
        && codec.is_known()
        && codec.variant.is_none();
    let present = format.extension_len();
    let is_extension_wrong = !(format.parameters_len.into()..=present).contains(&extension);
    [
        (Field::BlockAlign, has_frames, format.block_align.into(), codec.block_len),
        (Field::ByteRate, has_frames && byte_rate > 0, format.byte_rate.into(), byte_rate),
        (
            Field::BitsPerSample,
            has_frames && bits.next_multiple_of(8) != slot_bits && !codec.is_ambiguous,
            bits,
            slot_bits,
        ),
        (Field::ValidBits, has_valid_bits && !(1..=slot_bits).contains(&first), first, slot_bits),
        (Field::FramesPerBlock, has_blocks && is_word(codec.frames_per_block), first, codec.frames_per_block),
        (Field::ExtensionSize, is_extension_wrong && is_word(present), extension, present),
    ]
    .into_iter()
    .filter(|&(_, applies, said, right)| applies && said != right)
    .map(|(field, _, said, right)| {
        let (code, name) = field.code_and_name();
        (field, right, (code, text!("{name} is {said}, but should be {right}")))
    })
}

/// All that is wrong or unusual in the format.
pub fn remarks(format: &Fields, codec: &Codec) -> impl Iterator<Item = Fault> + use<> {
    corrections(format, codec).map(|(.., fault)| fault).chain(oddities(format, codec))
}

/// The warnings and errors among them.
pub fn faults(format: &Fields, codec: &Codec) -> impl Iterator<Item = Fault> + use<> {
    remarks(format, codec).filter(|(code, _)| code.severity() > Severity::Note)
}

/// What is wrong or unusual in the format, beyond its arithmetic.
fn oddities(format: &Fields, codec: &Codec) -> impl Iterator<Item = Fault> + use<> {
    let spec = codec.spec;
    let speakers = spec.speakers.map_or(0, |speakers| speakers.iter().len());
    let is_rare = matches!(spec.encoding, Encoding::IbmMuLaw | Encoding::IbmALaw | Encoding::Other(_));
    let has_odd_bits = matches!(spec.encoding, Encoding::Pcm(bits) if ![8, 16, 24, 32].contains(&bits));
    [
        (
            !(1..=i32::MAX as u32).contains(&spec.sample_rate),
            codes::FORMAT_INVALID,
            text!("the sample rate is {}", spec.sample_rate),
        ),
        (
            format.tag == FormatTag::EXTENSIBLE && format.extensible.is_none(),
            codes::FORMAT_INVALID,
            "it is extensible, but stops before its sub-format".into(),
        ),
        (
            codec.frames_per_block > u16::MAX.into(),
            codes::FORMAT_INVALID,
            "a block has more frames than the header can state".into(),
        ),
        (
            speakers > spec.channels.into(),
            codes::SPEAKER_MASK,
            text!("{speakers} speakers for {} channels", spec.channels),
        ),
        (is_rare, codes::RARE_FORMAT, text!("the audio is {}", spec.encoding)),
        (has_odd_bits, codes::UNUSUAL_BITS, text!("the audio is {}", spec.encoding)),
    ]
    .into_iter()
    .filter_map(|(applies, code, message)| applies.then_some((code, message)))
    .chain(why_refused(&spec).map(|why| (codes::RARE_FORMAT, why)))
}
