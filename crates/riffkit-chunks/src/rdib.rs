//! Bitmaps in RIFF. The palette and pixels stay bytes.

use binrw::binrw;
use riffkit_container::internal::methods::*;
use riffkit_container::{Bytes, Node, Result, Rules, Strip, Value, form};

use crate::common::BitmapInfo;

form! {
    /// A device-independent bitmap.
    pub Rdib = "RDIB" { "data" => CoreBitmap if has_core_header, "data" => Bitmap if is_bitmap_file } with RdibRules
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
        let (width, height, bit_count): (i32, u32, u16) = match (form.decode_child()?, form.decode_child()?) {
            (Some(Bitmap { info, .. }), _) => (info.width, info.height.unsigned_abs(), info.bit_count),
            (_, Some(CoreBitmap { width, height, bit_count, .. })) => {
                (width.into(), height.into(), bit_count)
            }
            _ => return Ok(Vec::new()),
        };
        Ok(vec![("width", width.into()), ("height", height.into()), ("bit_count", bit_count.into())])
    }

    fn strip(&self, chunk: Node<'_>) -> Strip {
        crate::checks::strip_common(chunk, &["data", "bmhd", "PAL "])
    }
}
