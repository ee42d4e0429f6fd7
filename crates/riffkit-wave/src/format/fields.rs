//! Parses a `fmt ` chunk. `riffkit`'s typed `Format` reads the same bytes, and a fuzz target holds the two together.

use riffkit_core::internal::methods::*;

use super::{FormatTag, Speakers};
use crate::{Container, Result, malformed, text};

/// The last twelve bytes of a sub-format's GUID, little-endian: for plain channels, and for ambisonic B-format.
pub(super) const GUID_TAILS: [[u8; 12]; 2] =
    [*b"\0\0\x10\0\x80\0\0\xaa\0\x38\x9b\x71", *b"\x21\x07\xd3\x11\x86\x44\xc8\xc1\xca\0\0\0"];

/// Where the codec's parameters start.
const PARAMETERS: usize = 18;

/// The fields of a `fmt ` chunk.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Fields {
    /// The codec, or [`FormatTag::EXTENSIBLE`].
    pub tag: FormatTag,
    /// The number of channels.
    pub channels: u16,
    /// Frames per second.
    pub sample_rate: u32,
    /// Bytes per second.
    pub byte_rate: u32,
    /// The bytes in a frame or a block.
    pub block_align: u16,
    /// Absent from the 14-byte form.
    pub bits_per_sample: Option<u16>,
    /// Absent from the 16-byte form.
    pub extension_size: Option<u16>,
    /// The valid bits of an extensible header. For most block codecs, the frames in a block.
    pub first_parameter: Option<u16>,
    /// The rest of an extensible header.
    pub extensible: Option<Extensible>,
    /// The bytes in the parameters of an extensible header or of ADPCM; 0 unless they are all there.
    pub parameters_len: u32,
    /// The bytes in the chunk.
    pub len: u64,
}

/// What an extensible header adds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extensible {
    /// The speakers that the channels feed.
    pub speakers: Speakers,
    /// The codec; `None` for a GUID of another family.
    pub tag: Option<FormatTag>,
    /// Whether the channels are ambisonic B-format.
    pub is_ambisonic: bool,
}

/// The 16-bit field at `at`.
#[inline]
pub(crate) fn word(container: Container, bytes: &[u8], at: usize) -> Option<u16> {
    let bytes = *bytes.get(at..)?.first_chunk()?;
    Some(if container.is_big_endian() { u16::from_be_bytes(bytes) } else { u16::from_le_bytes(bytes) })
}

/// The 32-bit field at `at`.
#[inline]
pub(crate) fn long(container: Container, bytes: &[u8], at: usize) -> Option<u32> {
    Some(container.read_u32(*bytes.get(at..)?.first_chunk()?))
}

impl Fields {
    /// Enough of a chunk for any use: MS ADPCM can name 256 pairs of coefficients.
    pub(crate) const HEAD_LEN: usize = PARAMETERS + 4 + 256 * 4;

    /// Reads a chunk of `len` bytes, of which `head` is all, or at least the first 1,046.
    #[inline]
    pub fn parse(head: &[u8], len: u64, container: Container) -> Result<Self> {
        Self::try_parse(head, len, container).ok_or_else(|| {
            malformed(text!("{} bytes are too few for its fields", head.len())).with_offset(head.len() as u64)
        })
    }

    #[inline(always)]
    pub(crate) fn try_parse(head: &[u8], len: u64, container: Container) -> Option<Self> {
        let (word, long) = (|at| word(container, head, at), |at| long(container, head, at));
        let tag = FormatTag(word(0)?);
        let extensible = if tag == FormatTag::EXTENSIBLE { Extensible::parse(head, container) } else { None };
        let parameters_len = match tag {
            FormatTag::EXTENSIBLE => 22,
            FormatTag::IMA_ADPCM => 2,
            FormatTag::MS_ADPCM => 4 + 4 * u32::from(word(PARAMETERS + 2).unwrap_or(0)),
            _ => 0,
        };
        Some(Self {
            tag,
            channels: word(2)?,
            sample_rate: long(4)?,
            byte_rate: long(8)?,
            block_align: word(12)?,
            bits_per_sample: word(14),
            extension_size: word(16),
            first_parameter: word(PARAMETERS),
            extensible,
            parameters_len: if len >= PARAMETERS as u64 + u64::from(parameters_len) {
                parameters_len
            } else {
                0
            },
            len,
        })
    }

    /// The tag, or for an extensible header the one in its sub-format.
    #[inline]
    pub fn codec(&self) -> FormatTag {
        self.extensible.and_then(|extensible| extensible.tag).unwrap_or(self.tag)
    }

    /// The bytes behind the extension's size.
    pub(super) fn extension_len(&self) -> u64 {
        self.len.saturating_sub(PARAMETERS as u64)
    }

    /// Whether it has all the fields that its tag needs, and that it announces.
    pub(crate) fn is_whole(&self) -> bool {
        match self.extension_size {
            Some(size) => self.extension_len() >= size.into(),
            None => self.len == 16 && [FormatTag::PCM, FormatTag::FLOAT].contains(&self.tag),
        }
    }

    /// The coefficients of MS ADPCM, as far as they are in `head`.
    pub fn coefficients(&self, head: &[u8], container: Container) -> impl Iterator<Item = [i16; 2]> {
        let len = if self.tag == FormatTag::MS_ADPCM { self.parameters_len as usize } else { 0 };
        let signed = move |at| word(container, head, at).map(u16::cast_signed);
        (PARAMETERS + 4..PARAMETERS + len)
            .step_by(4)
            .map_while(move |at| Some([signed(at)?, signed(at + 2)?]))
    }
}

impl Extensible {
    fn parse(head: &[u8], container: Container) -> Option<Self> {
        let speakers = Speakers::from_bits(long(container, head, 20)?);
        let guid: &[u8; 16] = head.get(24..)?.first_chunk()?;
        let (first, middle) =
            (long(container, guid, 0)?, [word(container, guid, 4)?, word(container, guid, 6)?]);
        let family = GUID_TAILS.iter().position(|tail| tail[4..] == guid[8..]);
        let tag = family.and_then(|family| {
            let expected = [0, 2].map(|at| word(Container::Riff, &GUID_TAILS[family], at).unwrap_or(0));
            // RIFX files have two layouts: with each field swapped, or only the tag.
            match ((first >> 16) as u16, first as u16) {
                (0, tag) if middle == expected => Some(FormatTag(tag)),
                (tag, 0) if middle.map(u16::swap_bytes) == expected => Some(FormatTag(tag)),
                _ => None,
            }
        });
        Some(Self { speakers, tag, is_ambisonic: tag.is_some() && family == Some(1) })
    }
}
