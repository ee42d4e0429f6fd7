//! Between the typed [`Format`] and what the codecs make of its bytes.

use riffkit_chunks::wave::{Format, ImaAdpcm, MsAdpcm, Parameters};
use riffkit_core::internal::Fault;
use riffkit_wave::Spec;
use riffkit_wave::internal::{Codec, Field, Fields, Style, corrections, spell};

use crate::{Container, Payload, Result};

/// What a header alone says of its audio.
pub(crate) fn codec_of(format: &Format, container: Container) -> Result<(Fields, Codec)> {
    Codec::parse(&format.encode(container.endian())?, container)
}

/// The header that other programs expect for this audio.
pub(crate) fn format_for(spec: &Spec, style: Style) -> Result<Format> {
    Format::decode(&spell(spec, style, Container::Riff)?, Container::Riff.endian())
}

/// The format with its fields made to agree, and each one that was wrong. `fields` are the same format's.
pub(crate) fn corrected(format: &Format, fields: &Fields, codec: &Codec) -> (Format, Vec<Fault>) {
    let mut format = format.clone();
    let correct = |(field, right, fault): (Field, u64, Fault)| {
        match (field, &mut format.parameters) {
            (Field::BlockAlign, _) => format.block_align = right as u16,
            (Field::ByteRate, _) => format.byte_rate = right as u32,
            (Field::BitsPerSample, _) => format.bits_per_sample = Some(right as u16),
            (Field::ExtensionSize, _) => format.extension_size = Some(right as u16),
            (Field::ValidBits, Some(Parameters::Extensible(extensible))) => {
                extensible.valid_bits = right as u16
            }
            (
                Field::FramesPerBlock,
                Some(
                    Parameters::ImaAdpcm(ImaAdpcm { frames_per_block })
                    | Parameters::MsAdpcm(MsAdpcm { frames_per_block, .. }),
                ),
            ) => *frames_per_block = right as u16,
            _ => {}
        }
        fault
    };
    let faults = corrections(fields, codec).map(correct).collect();
    (format, faults)
}
