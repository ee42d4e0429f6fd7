//! Tells from a packet's first bytes whether it decodes on its own.

use riffkit_container::{FourCC, Node, Result};

use super::nal;
use crate::common::BitmapInfo;
use crate::words::Words;

/// Room for the parameter sets and the encoder's notes that precede a picture's header.
const HEAD: u64 = 4096;

/// The longest MPEG-4 packet that holds no picture. DivX and Xvid pack two pictures into one packet, and follow it with
/// such a stand-in, which may have the type of a key frame.
const EMPTY_PLANE: u64 = 7;

/// Video codecs, by how their packets mark a key frame.
#[derive(Clone, Copy)]
pub(super) enum Family {
    /// Every picture is one.
    Intra,
    /// Uncompressed pictures of this many bytes. Writers also leave this tag on a codec that has none.
    Bitmap(u64),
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
        "\x03\0\0\0", "DIB ", "RGB ", "RAW ", "MJPG", "JPEG", "AVRN", "DMB1", "LJPG", "MJ2C", "MJP2",
        "DVSD", "DVHD", "DVSL", "DV25", "DV50", "CDVC", "HFYU", "FFVH", "ULRG", "ULRA", "ULY0", "ULY2", "ULY4",
        "ULH0", "ULH2", "ULH4", "YUY2", "YUYV", "UYVY", "YVYU", "YV12", "YV16", "YV24", "I420", "IYUV", "NV12",
        "NV21", "Y800", "Y41P", "Y42B", "444P", "V210", "AVDN", "CFHD",
    ]),
    (Family::Mpeg2, &["MPG1", "MPG2", "MPEG", "PIM1"]),
    (Family::Mpeg4, &["FMP4", "XVID", "DIVX", "DX50", "MP4V", "MP4S", "M4S2", "3IV2", "SEDG", "RMP4"]),
    (Family::MsMpeg4, &["MP42", "MP43", "DIV3", "DIV4", "WMV1"]),
    (Family::Wmv2, &["WMV2"]),
    (Family::H264, &["H264", "X264", "AVC1", "DAVC", "VSSH"]),
    (Family::H265, &["H265", "X265", "HEVC", "HEV1", "HVC1"]),
    (Family::Vp8, &["VP80"]),
    (Family::Cinepak, &["CVID"]),
];

impl Family {
    /// That of the video stream with this `strl`.
    pub(super) fn of(list: Node<'_>) -> Result<Self> {
        let Some(format) = list.decode_child::<BitmapInfo>()? else { return Ok(Self::Unknown) };
        if format.compression == FourCC::default() {
            let pixels = u64::from(format.width.unsigned_abs()) * u64::from(format.height.unsigned_abs());
            return Ok(Self::Bitmap(pixels.saturating_mul(format.bit_count.into()) / 8));
        }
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
            Self::Bitmap(len) if packet.size() >= len => return Ok(Some(true)),
            Self::Mpeg4 if packet.size() <= EMPTY_PLANE => return Ok(Some(false)),
            // `db` is an uncompressed picture, whatever the stream's codec.
            Self::Bitmap(_) | Self::Unknown => {
                return Ok(packet.id().matches(FourCC::new("##db")).then_some(true));
            }
            _ => {}
        }
        let head = Words::head_of(packet, HEAD)?;
        let ([first], mut units) = (head.array(0), start_codes(&head.bytes));
        Ok(match self {
            Self::Mpeg2 => units.find(|unit| unit[0] == 0).map(|picture| picture[2] >> 3 & 7 == 1),
            Self::Mpeg4 => units.find(|unit| unit[0] == 0xB6).map(|plane| plane[1] >> 6 == 0),
            Self::MsMpeg4 => Some(first >> 6 == 0),
            Self::Wmv2 => Some(first >> 7 == 0),
            Self::H264 => nal::is_h264_key_frame(&head.bytes),
            Self::H265 => nal::is_h265_key_frame(&head.bytes),
            Self::Vp8 => Some(first & 1 == 0),
            // The ID of the first strip.
            Self::Cinepak => head.bytes.get(10).map(|&strip| strip == 0x10),
            Self::Intra | Self::Bitmap(_) | Self::Unknown => None,
        })
    }
}

/// The three bytes behind each start code.
fn start_codes(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.windows(6).filter_map(|window| window.strip_prefix(&[0, 0, 1]))
}
