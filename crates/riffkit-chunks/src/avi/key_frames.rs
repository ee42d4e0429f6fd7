//! Tells from a packet's first bytes whether it decodes on its own.

use riffkit_container::{FourCC, Node, Result};

use crate::common::BitmapInfo;
use crate::words::Words;

/// Room for the parameter sets and the encoder's notes that precede a picture's header.
const HEAD: u64 = 4096;

/// Video codecs, by how their packets mark a key frame.
#[derive(Clone, Copy)]
pub(super) enum Family {
    /// Every picture is one.
    Intra,
    Mpeg2,
    Mpeg4,
    /// Microsoft's variants of MPEG-4, versions 2 and 3.
    MsMpeg4,
    Wmv2,
    H264,
    H265,
    Vp8,
    Cinepak,
    Unknown,
}

#[rustfmt::skip]
const FAMILIES: &[(Family, &[&str])] = &[
    (Family::Intra, &[
        "\0\0\0\0", "\x03\0\0\0", "DIB ", "RGB ", "RAW ", "MJPG", "JPEG", "AVRN", "DMB1", "LJPG", "MJ2C", "MJP2",
        "DVSD", "DVHD", "DVSL", "DV25", "DV50", "CDVC", "HFYU", "FFVH", "ULRG", "ULRA", "ULY0", "ULY2", "ULY4",
        "ULH0", "ULH2", "ULH4", "YUY2", "YUYV", "UYVY", "YVYU", "YV12", "YV16", "YV24", "I420", "IYUV", "NV12",
        "NV21", "Y800", "Y41P", "Y42B", "444P", "V210", "AVDN", "CFHD",
    ]),
    (Family::Mpeg2, &["MPG1", "MPG2", "MPEG", "PIM1"]),
    (Family::Mpeg4, &["FMP4", "XVID", "DIVX", "DX50", "MP4V", "MP4S", "M4S2", "3IV2", "SEDG", "RMP4"]),
    (Family::MsMpeg4, &["MP42", "MP43", "DIV3", "DIV4", "WMV1"]),
    (Family::Wmv2, &["WMV2"]),
    (Family::H264, &["H264", "X264", "AVC1", "DAVC", "VSSH"]),
    (Family::H265, &["H265", "X265", "HEVC"]),
    (Family::Vp8, &["VP80"]),
    (Family::Cinepak, &["CVID"]),
];

impl Family {
    /// That of the video stream with this `strl`.
    pub(super) fn of(list: Node<'_>) -> Result<Self> {
        let Some(format) = list.decode_child::<BitmapInfo>()? else { return Ok(Self::Unknown) };
        let is_codec = |name: &&str| format.compression.0.eq_ignore_ascii_case(name.as_bytes());
        Ok(FAMILIES
            .iter()
            .find(|(_, names)| names.iter().any(is_codec))
            .map_or(Self::Unknown, |&(family, _)| family))
    }

    /// `None` if the packet does not tell.
    pub(super) fn is_key_frame(self, packet: Node<'_>) -> Result<Option<bool>> {
        match self {
            _ if packet.size() == 0 => return Ok(Some(false)),
            Self::Intra => return Ok(Some(true)),
            // `db` is an uncompressed picture, whatever the stream's codec.
            Self::Unknown => return Ok(packet.id().matches(FourCC::new("##db")).then_some(true)),
            _ => {}
        }
        let head = Words::head_of(packet, HEAD)?;
        let ([first], mut units) = (head.array(0), start_codes(&head.bytes));
        Ok(match self {
            Self::Mpeg2 => units.find(|unit| unit[0] == 0).map(|picture| picture[2] >> 3 & 7 == 1),
            Self::Mpeg4 => units.find(|unit| unit[0] == 0xB6).map(|plane| plane[1] >> 6 == 0),
            Self::MsMpeg4 => Some(first >> 6 == 0),
            Self::Wmv2 => Some(first >> 7 == 0),
            Self::H264 => nal_headers(&head.bytes)
                .map(|byte| byte & 31)
                .find(|kind| (1..=5).contains(kind))
                .map(|kind| kind == 5),
            Self::H265 => nal_headers(&head.bytes)
                .map(|byte| byte >> 1 & 63)
                .find(|&kind| kind < 32)
                .map(|kind| kind >= 16),
            Self::Vp8 => Some(first & 1 == 0),
            // The ID of the first strip.
            Self::Cinepak => head.bytes.get(10).map(|&strip| strip == 0x10),
            Self::Intra | Self::Unknown => None,
        })
    }
}

/// The three bytes behind each start code.
fn start_codes(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.windows(6).filter_map(|window| window.strip_prefix(&[0, 0, 1]))
}

/// The first byte of each NAL unit, whether start codes or 32-bit lengths divide them.
fn nal_headers(bytes: &[u8]) -> Box<dyn Iterator<Item = u8> + '_> {
    if bytes.starts_with(&[0, 0, 0, 1]) || bytes.starts_with(&[0, 0, 1]) && !has_one_length(bytes) {
        return Box::new(start_codes(bytes).map(|unit| unit[0]));
    }
    let next = |unit: &&'_ [u8]| -> Option<usize> {
        (u32::from_be_bytes(*unit.first_chunk()?) as usize).checked_add(4)
    };
    let units = std::iter::successors(Some(bytes), move |unit| unit.get(next(unit)?..));
    Box::new(units.filter_map(|unit| unit.get(4).copied()))
}

/// A length from 256 to 511 looks like a start code.
fn has_one_length(bytes: &[u8]) -> bool {
    bytes.first_chunk().is_some_and(|&length| u32::from_be_bytes(length) as usize + 4 == bytes.len())
}
