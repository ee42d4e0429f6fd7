use std::io::Cursor;

use binrw::{BinRead, BinResult, BinWrite, binrw};
use riffkit_container::internal::{OptionalFields, read_counted};
use riffkit_container::{Bytes, Payload};

use super::{FormatTag, Speakers};
use crate::field::{FixedBytes, Guid, optional, unwritable};

/// `fmt `: how the samples are stored.
///
/// It may stop after any of the optional fields, so each needs those before it.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Format {
    /// The codec, or [`FormatTag::EXTENSIBLE`]. See [`codec`](Self::codec).
    pub tag: FormatTag,
    /// The number of channels.
    pub channels: u16,
    /// Frames per second.
    pub sample_rate: u32,
    /// Bytes per second, on average.
    pub byte_rate: u32,
    /// The bytes in a frame, or in a block of a block codec.
    pub block_align: u16,
    /// The bits in a sample; absent from the 14-byte form.
    #[br(parse_with = optional)]
    pub bits_per_sample: Option<u16>,
    /// How many bytes are said to follow; absent from the 16-byte form.
    #[br(parse_with = optional)]
    pub extension_size: Option<u16>,
    /// What the tag's codec needs to know.
    #[br(parse_with = optional, args(tag))]
    pub parameters: Option<Parameters>,
    /// Bytes past the known fields, such as another codec's parameters.
    #[bw(write_with = write_rest, args(self))]
    pub rest: Bytes,
}

#[binrw::writer(writer, endian)]
fn write_rest(rest: &Bytes, format: &Format) -> BinResult<()> {
    let reads_back = match (format.bits_per_sample, format.extension_size, &format.parameters) {
        (_, None, None) => rest.len() < 2,
        (Some(_), Some(_), None) => {
            Parameters::read_options(&mut Cursor::new(&rest.0), endian, (format.tag,)).is_err()
        }
        (Some(_), Some(_), Some(parameters)) => parameters.tag() == format.tag,
        _ => false,
    };
    if !reads_back {
        return unwritable(writer, "the optional fields of 'fmt ' have a gap, or do not go with its tag");
    }
    rest.write_options(writer, endian, ())
}

impl Format {
    /// The codec: the tag, or for an extensible format the tag inside its sub-format, if there is one.
    #[inline]
    pub fn codec(&self) -> FormatTag {
        self.extensible().and_then(Extensible::tag).unwrap_or(self.tag)
    }

    /// The parameters of an extensible format.
    pub fn extensible(&self) -> Option<&Extensible> {
        match &self.parameters {
            Some(Parameters::Extensible(extensible)) => Some(extensible),
            _ => None,
        }
    }
}

impl OptionalFields for Format {
    fn lacks_fields(payload: &[u8], endian: binrw::Endian) -> bool {
        let Ok(format) = Self::decode(payload, endian) else { return true };
        let may_stop = [FormatTag::PCM, FormatTag::FLOAT].contains(&format.tag);
        match format.extension_size {
            Some(size) => payload.len() < 18 + usize::from(size),
            None => payload.len() != 16 || !may_stop,
        }
    }
}

/// The fields of [`Format`] that depend on its tag.
#[derive(BinWrite, Clone, Debug, PartialEq)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(untagged))]
#[non_exhaustive]
pub enum Parameters {
    /// For [`FormatTag::EXTENSIBLE`].
    Extensible(Extensible),
    /// For [`FormatTag::MS_ADPCM`].
    MsAdpcm(MsAdpcm),
    /// For [`FormatTag::IMA_ADPCM`].
    ImaAdpcm(ImaAdpcm),
}

impl Parameters {
    fn tag(&self) -> FormatTag {
        match self {
            Self::Extensible(_) => FormatTag::EXTENSIBLE,
            Self::MsAdpcm(_) => FormatTag::MS_ADPCM,
            Self::ImaAdpcm(_) => FormatTag::IMA_ADPCM,
        }
    }
}

impl BinRead for Parameters {
    type Args<'a> = (FormatTag,);

    fn read_options<R: std::io::Read + std::io::Seek>(
        reader: &mut R,
        endian: binrw::Endian,
        (tag,): (FormatTag,),
    ) -> BinResult<Self> {
        match tag {
            FormatTag::EXTENSIBLE => BinRead::read_options(reader, endian, ()).map(Self::Extensible),
            FormatTag::MS_ADPCM => BinRead::read_options(reader, endian, ()).map(Self::MsAdpcm),
            FormatTag::IMA_ADPCM => BinRead::read_options(reader, endian, ()).map(Self::ImaAdpcm),
            _ => Err(binrw::Error::NoVariantMatch { pos: reader.stream_position()? }),
        }
    }
}

/// Mostly formats that can be written, which independent fields would hardly ever be.
#[cfg(feature = "arbitrary")]
impl<'a> arbitrary::Arbitrary<'a> for Format {
    fn arbitrary(entropy: &mut arbitrary::Unstructured<'a>) -> arbitrary::Result<Self> {
        let parameters: Option<Parameters> = entropy.arbitrary()?;
        let is_coherent = parameters.is_some() && entropy.ratio(7, 8)?;
        let (tag, channels, sample_rate, byte_rate, block_align, rest) = entropy.arbitrary()?;
        let tag = parameters.as_ref().filter(|_| is_coherent).map_or(tag, Parameters::tag);
        let mut word = || if is_coherent { entropy.arbitrary().map(Some) } else { entropy.arbitrary() };
        let (bits_per_sample, extension_size) = (word()?, word()?);
        Ok(Self {
            tag,
            channels,
            sample_rate,
            byte_rate,
            block_align,
            bits_per_sample,
            extension_size,
            parameters,
            rest,
        })
    }
}

structs! {
    /// The parameters of `WAVE_FORMAT_EXTENSIBLE`.
    #[binrw]
    pub struct Extensible {
        /// How many of a sample's bits carry signal; for a block codec, the frames in a block.
        pub valid_bits: u16,
        /// The speakers that the channels feed, in the order of the bits.
        pub speakers: Speakers,
        /// The codec. See [`tag`](Self::tag).
        pub sub_format: Guid,
    }

    /// The parameters of Microsoft ADPCM.
    #[binrw]
    pub struct MsAdpcm {
        /// The frames in a whole block.
        pub frames_per_block: u16,
        #[br(temp)]
        #[bw(try_calc = u16::try_from(coefficients.len()))]
        coefficient_count: u16,
        /// The predictors that a block chooses from, in 256ths.
        #[br(parse_with = read_counted, args(coefficient_count.into()))]
        pub coefficients: Vec<[i16; 2]>,
    }

    /// The parameters of IMA ADPCM.
    #[binrw]
    pub struct ImaAdpcm {
        /// The frames in a whole block.
        pub frames_per_block: u16,
    }
}

const STANDARD: Guid =
    Guid { data1: 0, data2: 0, data3: 0x10, data4: FixedBytes(*b"\x80\0\0\xaa\0\x38\x9b\x71") };
const AMBISONIC: Guid =
    Guid { data1: 0, data2: 0x0721, data3: 0x11d3, data4: FixedBytes(*b"\x86\x44\xc8\xc1\xca\0\0\0") };

impl Extensible {
    /// The sub-format that stands for a format tag, as plain channels or as ambisonic B-format.
    pub fn sub_format_for(tag: FormatTag, ambisonic: bool) -> Guid {
        Guid { data1: tag.0.into(), ..if ambisonic { AMBISONIC } else { STANDARD } }
    }

    /// The format tag inside the sub-format; `None` for a GUID of another family.
    ///
    /// RIFX files have two layouts, with each field swapped or only the tag. Both are understood.
    pub fn tag(&self) -> Option<FormatTag> {
        let Guid { data1, data2, data3, data4 } = self.sub_format;
        let family = [STANDARD, AMBISONIC].into_iter().find(|family| family.data4 == data4)?;
        let (high, low) = ((data1 >> 16) as u16, data1 as u16);
        if (high, data2, data3) == (0, family.data2, family.data3) {
            Some(FormatTag(low))
        } else {
            ((low, data2.swap_bytes(), data3.swap_bytes()) == (0, family.data2, family.data3))
                .then_some(FormatTag(high))
        }
    }

    /// Whether the channels are ambisonic B-format.
    pub fn is_ambisonic(&self) -> bool {
        self.tag().is_some() && self.sub_format.data4 == AMBISONIC.data4
    }
}
