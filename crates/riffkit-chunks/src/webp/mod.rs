//! WebP. The pictures stay bytes; only their size headers are read.

mod faults;
mod order;
mod picture;
mod rules;
mod tidy;

use binrw::binrw;
use modular_bitfield::specifiers::{B1, B2, B3, B6, B14, B19};
use riffkit_container::{Bytes, form};

use crate::field::{FixedBytes, U24};
use crate::text::Text;

form! {
    /// A still or animated picture.
    pub WebP = "WEBP" {
        "VP8X" => ExtendedHeader,
        "ANIM" => Animation,
        "ANMF" => Frame as Nest(16),
        "ICCP" => ColorProfile,
        "EXIF" => Exif,
        "XMP " => Xmp,
        list "WEBP" | "ANMF" { "ALPH" => Alpha, "VP8 " => Lossy, "VP8L" => Lossless }
    } with rules::WebPRules
}

#[cfg(test)]
riffkit_testkit::round_trip_tests!(WebP);

wrappers! {
    /// `ICCP`: an ICC profile.
    pub struct ColorProfile { bytes: Bytes }
    /// `EXIF`: Exif metadata.
    pub struct Exif { bytes: Bytes }
    /// `XMP `: XMP metadata.
    pub struct Xmp { text: Text }
}

structs! {
    /// `VP8X`: the canvas, and which optional chunks follow.
    #[binrw]
    pub struct ExtendedHeader {
        /// Which optional chunks follow.
        pub features: Features,
        /// Zeros.
        pub reserved: FixedBytes<3>,
        /// The canvas's width, less one.
        pub width_minus_one: U24,
        /// The canvas's height, less one.
        pub height_minus_one: U24,
        /// Bytes past the known fields.
        pub rest: Bytes,
    }

    /// `ANIM`: what all frames share.
    #[binrw]
    pub struct Animation {
        /// As 0xAARRGGBB.
        pub background: u32,
        /// How many times it plays; 0 for ever.
        pub loop_count: u16,
        /// Bytes past the known fields.
        pub rest: Bytes,
    }

    /// `ANMF`: one frame's place and time. Its picture is in its children.
    #[binrw]
    pub struct Frame {
        /// Half of the left edge.
        pub half_x: U24,
        /// Half of the top edge.
        pub half_y: U24,
        /// The width, less one.
        pub width_minus_one: U24,
        /// The height, less one.
        pub height_minus_one: U24,
        /// In milliseconds.
        pub duration: U24,
        /// How it meets the canvas.
        pub flags: FrameFlags,
    }

    /// `ALPH`: the transparency of a lossy picture.
    #[binrw]
    pub struct Alpha {
        /// How it is coded.
        pub coding: AlphaCoding,
        /// The bit stream.
        pub bytes: Bytes,
    }

    /// `VP8 `: a lossy picture.
    #[binrw]
    pub struct Lossy {
        /// The frame tag.
        pub tag: FrameTag,
        /// The width, behind the start code of a key frame.
        #[brw(magic = b"\x9d\x01\x2a")]
        pub width: Dimension,
        /// The height.
        pub height: Dimension,
        /// The rest of the bit stream.
        pub bytes: Bytes,
    }

    /// `VP8L`: a lossless picture.
    #[binrw]
    #[brw(magic = 0x2Fu8)]
    pub struct Lossless {
        /// Its size.
        pub header: LosslessHeader,
        /// The rest of the bit stream.
        pub bytes: Bytes,
    }
}

flags! {
    /// The flags of [`ExtendedHeader`].
    pub struct Features {
        /// Bit 0.
        reserved1: B1,
        /// There are `ANIM` and `ANMF`.
        animation: bool,
        /// There is `XMP `.
        xmp: bool,
        /// There is `EXIF`.
        exif: bool,
        /// Some picture has transparency.
        alpha: bool,
        /// There is `ICCP`.
        color_profile: bool,
        /// The other bits.
        reserved2: B2,
    }

    /// The flags of a [`Frame`].
    pub struct FrameFlags {
        /// Its area is cleared to the background afterwards.
        dispose: bool,
        /// It replaces the canvas's pixels, and is not blended with them.
        no_blend: bool,
        /// The other bits.
        reserved: B6,
    }

    /// The first byte of [`Alpha`].
    pub struct AlphaCoding {
        /// 0 for none, 1 for lossless.
        compression: B2,
        /// 0 for none, then horizontal, vertical and gradient.
        filter: B2,
        /// 1 if the levels were reduced.
        preprocessing: B2,
        /// The other bits.
        reserved: B2,
    }

    /// The first three bytes of [`Lossy`].
    pub struct FrameTag {
        /// It is no key frame, which WebP forbids.
        inter_frame: bool,
        /// The decoding profile.
        version: B3,
        /// It is to be shown.
        show: bool,
        /// The size of the first partition.
        partition_size: B19,
    }

    /// The width or height of [`Lossy`].
    pub struct Dimension {
        /// In pixels.
        pixels: B14,
        /// A hint to enlarge it.
        scale: B2,
    }

    /// The word after the signature of [`Lossless`].
    pub struct LosslessHeader {
        /// The width, less one.
        width_minus_one: B14,
        /// The height, less one.
        height_minus_one: B14,
        /// Some pixel is transparent.
        alpha: bool,
        /// Always 0.
        version: B3,
    }
}
