//! Bitmaps in RIFF. The palette and pixels stay bytes.

use binrw::binrw;
use riffkit_container::internal::methods::*;
use riffkit_container::{Bytes, Finding, FourCC, Node, Result, Rules, Strip, Value, form};

use crate::common::BitmapInfo;
use crate::containers::container_fault;
use crate::field::{optional, write_after_optional};
use crate::text::Text;

form! {
    /// A device-independent bitmap.
    pub Rdib = "RDIB" {
        "data" => CoreBitmap if has_core_header,
        "data" => Bitmap if is_bitmap_file,
        "bmhd" => Header,
        "XPLT" => ExternalPalette,
        "palb" | "rgbb" | "yuvb" => Pixels as Bulk,
    } with RdibRules
}

#[cfg(test)]
riffkit_testkit::round_trip_tests!(Rdib);

structs! {
    /// `data`: a Windows bitmap file.
    #[binrw]
    pub struct Bitmap {
        /// Its `BITMAPFILEHEADER`.
        pub file: FileHeader,
        /// Its `BITMAPINFOHEADER`, with the palette and pixels in `rest`.
        pub info: BitmapInfo,
    }

    /// `data`: an OS/2 bitmap file, with the 12-byte `BITMAPCOREHEADER`.
    #[binrw]
    pub struct CoreBitmap {
        /// Its `BITMAPFILEHEADER`.
        pub file: FileHeader,
        /// Always 12.
        pub header_size: u32,
        /// In pixels.
        pub width: u16,
        /// In pixels.
        pub height: u16,
        /// Always 1.
        pub planes: u16,
        /// Bits per pixel.
        pub bit_count: u16,
        /// The palette and pixels.
        pub rest: Bytes,
    }

    /// The start of a bitmap file.
    #[binrw]
    #[brw(magic = b"BM")]
    pub struct FileHeader {
        /// The size of the bitmap file.
        pub size: u32,
        /// Zeros.
        pub reserved: [u16; 2],
        /// Where in the bitmap file the pixels start.
        pub pixels_offset: u32,
    }

    /// `bmhd`: the header of an extended bitmap.
    #[binrw]
    pub struct Header {
        /// The size of the pixels when they are not compressed.
        pub memory_size: u32,
        /// The chunks that hold the pixels: `data` as in a Windows bitmap, `palb` for indexes, `rgbb` or `yuvb`.
        pub pixel_format: FourCC,
        /// How transparent pixels are told.
        pub transparency: Transparency,
        /// Their index, colour or mask.
        pub transparent_value: u32,
        /// Absent where `data` has a header of its own.
        #[br(parse_with = optional)]
        pub geometry: Option<Geometry>,
        /// Bytes past the known fields.
        #[bw(write_with = write_after_optional, args([(geometry.is_some(), 40)]))]
        pub rest: Bytes,
    }

    /// The part of a [`Header`] that is laid out as a `BITMAPINFOHEADER`.
    #[binrw]
    pub struct Geometry {
        /// Always 40.
        pub header_size: u32,
        /// In pixels.
        pub width: u32,
        /// In pixels.
        pub height: u32,
        /// 1, or 3 or 4 if each colour has a chunk of its own.
        pub planes: u16,
        /// Bits per pixel.
        pub bit_count: u16,
        /// How the pixels are packed.
        pub compression: Compression,
        /// The size of the pixels as stored.
        pub image_size: u32,
        /// Horizontal resolution, or 0.
        pub x_pixels_per_meter: u32,
        /// Vertical resolution, or 0.
        pub y_pixels_per_meter: u32,
        /// The number of palette entries; 0 for all that the bit count allows.
        pub colors_used: u32,
        /// How many of those matter; 0 for all.
        pub colors_important: u32,
    }

    /// `XPLT`: where the palette is, if it is not a nested `PAL ` form.
    #[binrw]
    pub struct ExternalPalette {
        /// `full` for a path, `file` for a file's name, or `elem` for an element of the same compound file.
        pub location: FourCC,
        /// That path or name.
        pub name: Text,
    }
}

wrappers! {
    /// `palb`, `rgbb` or `yuvb`: the pixels of one plane.
    pub struct Pixels { bytes: Bytes }
}

coded! {
    /// Which pixels of a bitmap are transparent.
    pub struct Transparency(u16) {
        NONE = 0 "none",
        MAP_INDEX = 1 "those of one index",
        SINGLE_COLOR = 2 "those of one colour",
        BIT_PLANE = 3 "those with the bits of a mask",
        MULTILEVEL = 4 "by degrees, in the bits of a mask",
    }

    /// How an extended bitmap's pixels are packed.
    pub struct Compression(u32) {
        RGB = 0 "none, in padded rows",
        RLE_8 = 1 "runs of 8-bit pixels",
        RLE_4 = 2 "runs of 4-bit pixels",
        UNCOMPRESSED = 0xFFFF_0000 "none",
        PACK_BITS = 0xFFFF_0001 "runs of bytes",
        TRANSITIONAL = 0xFFFF_0002 "transitional",
        CCC = 0xFFFF_0003 "two colours to a block",
        JPEG = 0xFFFF_0004 "JPEG",
    }
}

/// In an extended RDIB, which has a `bmhd`, `data` may be bare pixels.
fn is_bitmap_file(chunk: Node<'_>) -> bool {
    let mut signature = [0; 2];
    chunk.read_at(0, &mut signature).is_ok() && signature == *b"BM"
}

fn has_core_header(chunk: Node<'_>) -> bool {
    let mut size = [0; 4];
    is_bitmap_file(chunk)
        && chunk.read_at(14, &mut size).is_ok()
        && size == chunk.tree().container().size_field(12)
}

struct RdibRules;

impl Rules for RdibRules {
    fn summary(&self, form: Node<'_>) -> Result<Vec<(&'static str, Value)>> {
        let geometry = form.decode_child::<Header>()?.and_then(|header| header.geometry);
        let (width, height, bit_count): (i64, u32, u16) =
            match (form.decode_child()?, form.decode_child()?, geometry) {
                (Some(Bitmap { info, .. }), ..) => {
                    (info.width.into(), info.height.unsigned_abs(), info.bit_count)
                }
                (_, Some(CoreBitmap { width, height, bit_count, .. }), _) => {
                    (width.into(), height.into(), bit_count)
                }
                (.., Some(Geometry { width, height, bit_count, .. })) => (width.into(), height, bit_count),
                _ => return Ok(Vec::new()),
            };
        Ok(vec![("width", width.into()), ("height", height.into()), ("bit_count", bit_count.into())])
    }

    fn check(&self, form: Node<'_>, findings: &mut Vec<Finding>) -> Result<()> {
        findings.extend(container_fault(form));
        Ok(())
    }

    fn strip(&self, chunk: Node<'_>) -> Strip {
        crate::checks::strip_common(chunk, &["data", "bmhd", "PAL ", "palb", "rgbb", "yuvb"])
    }
}
