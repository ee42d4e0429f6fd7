use binrw::binrw;
use modular_bitfield::specifiers::{B2, B4, B14, B15};
use riffkit_container::{Bytes, FourCC};

use crate::field::{Records, optional};

structs! {
    /// `avih`: the whole file's header.
    #[binrw]
    pub struct MainHeader {
        /// The time from one picture to the next.
        pub microseconds_per_frame: u32,
        /// The highest data rate.
        pub max_bytes_per_second: u32,
        /// What packets are aligned to.
        pub padding_granularity: u32,
        /// How the file is laid out.
        pub flags: MainFlags,
        /// The pictures in the first form. See [`ExtendedHeader`].
        pub total_frames: u32,
        /// How far the audio runs ahead, in pictures.
        pub initial_frames: u32,
        /// The number of streams.
        pub streams: u32,
        /// A buffer size that holds the largest packet.
        pub suggested_buffer_size: u32,
        /// In pixels.
        pub width: u32,
        /// In pixels.
        pub height: u32,
        /// Zeros.
        pub reserved: [u32; 4],
        /// Bytes past the known fields.
        pub rest: Bytes,
    }

    /// `strh`: one stream's header.
    #[binrw]
    #[bw(assert(frame.is_some() || rest.len() < 8, "the bytes in `rest` would be read as `frame`"))]
    pub struct StreamHeader {
        /// `vids`, `auds`, `mids` or `txts`.
        pub stream_type: FourCC,
        /// The preferred codec.
        pub handler: FourCC,
        /// How it is played.
        pub flags: StreamFlags,
        /// Among streams of one type, the highest is the default.
        pub priority: u16,
        /// A Windows language ID.
        pub language: u16,
        /// How far it runs ahead of the pictures.
        pub initial_frames: u32,
        /// `rate / scale` is its units per second.
        pub scale: u32,
        /// See `scale`.
        pub rate: u32,
        /// When it starts, in its units.
        pub start: u32,
        /// Its length, in its units.
        pub length: u32,
        /// A buffer size that holds its largest packet.
        pub suggested_buffer_size: u32,
        /// From 0 to 10,000; -1 for the default.
        pub quality: i32,
        /// The bytes in one unit; 0 if each packet is one.
        pub sample_size: u32,
        /// Where it is shown; absent from old files.
        #[br(parse_with = optional)]
        pub frame: Option<Rectangle>,
        /// Bytes past the known fields.
        pub rest: Bytes,
    }

    /// A rectangle in pixels.
    #[binrw]
    pub struct Rectangle {
        /// The left edge.
        pub left: i16,
        /// The top edge.
        pub top: i16,
        /// Just past the right edge.
        pub right: i16,
        /// Just past the bottom edge.
        pub bottom: i16,
    }

    /// `dmlh`: OpenDML's addition to the file's header.
    #[binrw]
    pub struct ExtendedHeader {
        /// The pictures in all forms together.
        pub total_frames: u32,
        /// Bytes past the known fields.
        pub rest: Bytes,
    }

    /// `vprp`: the video signal that a stream came from.
    #[binrw]
    pub struct VideoProperties {
        /// A well-known set of the values below.
        pub format: VideoFormat,
        /// The television standard.
        pub standard: VideoStandard,
        /// Fields per second.
        pub refresh_rate: u32,
        /// The length of a line, in sample clocks.
        pub horizontal_total: u32,
        /// The lines in a frame, with blanking.
        pub vertical_total: u32,
        /// Width in the high 16 bits, height in the low.
        pub aspect_ratio: u32,
        /// In pixels.
        pub width: u32,
        /// In lines.
        pub height: u32,
        /// 1 or 2.
        pub fields_per_frame: u32,
        /// One for each field.
        pub fields: Records<VideoField>,
    }

    /// One field's geometry in [`VideoProperties`].
    #[binrw]
    pub struct VideoField {
        /// The stored height.
        pub compressed_height: u32,
        /// The stored width.
        pub compressed_width: u32,
        /// The height of the part to show.
        pub valid_height: u32,
        /// The width of the part to show.
        pub valid_width: u32,
        /// That part's left edge.
        pub valid_x_offset: u32,
        /// That part's top edge.
        pub valid_y_offset: u32,
        /// Where in a line of the signal it starts, in sample clocks.
        pub video_x_offset: u32,
        /// The line of the signal at which it starts.
        pub video_y_start_line: u32,
    }
}

impl StreamHeader {
    /// DV keeps pictures and sound in one stream.
    pub(super) fn has_pictures(&self) -> bool {
        self.stream_type == "vids" || self.stream_type == "iavs"
    }
}

coded! {
    /// See [`VideoProperties::format`].
    pub struct VideoFormat(u32) {
        UNKNOWN = 0 "unknown",
        PAL_SQUARE = 1 "PAL, square pixels",
        PAL_601 = 2 "PAL, CCIR 601",
        NTSC_SQUARE = 3 "NTSC, square pixels",
        NTSC_601 = 4 "NTSC, CCIR 601",
    }

    /// See [`VideoProperties::standard`].
    pub struct VideoStandard(u32) {
        UNKNOWN = 0 "unknown",
        PAL = 1 "PAL",
        NTSC = 2 "NTSC",
        SECAM = 3 "SECAM",
    }
}

flags! {
    /// The flags of [`MainHeader`].
    pub struct MainFlags {
        /// Bits 0 to 3.
        reserved1: B4,
        /// There is an `idx1`.
        has_index: bool,
        /// The index, not the file's order, gives the order of play.
        must_use_index: bool,
        /// Bits 6 and 7.
        reserved2: B2,
        /// The streams are interleaved.
        is_interleaved: bool,
        /// Bits 9 and 10.
        reserved3: B2,
        /// The index's key-frame flags can be trusted.
        trust_chunk_type: bool,
        /// Bits 12 to 15.
        reserved4: B4,
        /// The file was allocated ahead, for capture.
        was_capture_file: bool,
        /// The content is under copyright.
        copyrighted: bool,
        /// The other bits.
        reserved5: B14,
    }

    /// The flags of [`StreamHeader`].
    pub struct StreamFlags {
        /// Not played unless asked for.
        disabled: bool,
        /// Bits 1 to 15.
        reserved1: B15,
        /// The palette changes during play.
        palette_changes: bool,
        /// The other bits.
        reserved2: B15,
    }
}
