//! The chunks of WAVE.

mod applications;
mod broadcast;
mod cues;
mod format;
mod private;
mod rules;
mod sampler;
mod supplements;
mod wave_sample;

pub use applications::{PacketTable, Radio, SystemTime, Wavetable, Xwma};
use binrw::binrw;
pub use broadcast::{Bext, Cart, CartTimer, ChannelAllocation, TrackUid};
pub use cues::{CuePoint, CueTable, EmbeddedFile, Label, LabeledText, Note, PlaySegment, Playlist};
pub use format::{Extensible, Format, ImaAdpcm, MsAdpcm, Parameters};
pub use private::private_chunk_owner;
use riffkit_container::{Bytes, Node, form};
#[doc(inline)]
pub use riffkit_wave::{FormatTag, Speakers};
pub use sampler::{Acid, AcidFlags, Instrument, LoopKind, SampleLoop, Sampler};
pub use supplements::{
    AncillaryFlags, Bxml, Dolby, DolbySegment, DolbySegmentId, Envelope, Link, LongMarker, LongMarkerFlags,
    LongMarkers, MpegExtension, MpegFlags, Points, Quality, Sxml, XmlAlignment, XmlCompression, XmlPiece,
    XmlTable,
};
pub use wave_sample::{LoopKind as WaveLoopKind, SampleOptions, WaveLoop, WaveSample};

use crate::field::{FixedBytes, Records};
use crate::text::Text;
use crate::words::Words;

form! {
    /// Waveform audio.
    pub Wave = "WAVE" {
        "fmt " => Format,
        "fact" => Fact,
        "cue " => CueTable,
        "plst" => Playlist,
        "bext" => Bext,
        "cart" => Cart,
        "smpl" => Sampler,
        "inst" => Instrument,
        "acid" => Acid,
        "PEAK" => Peaks,
        "chna" => ChannelAllocation,
        "MD5 " => Md5,
        "iXML" => Ixml,
        "axml" => Axml,
        "_PMX" => Xmp,
        "guan" => Guano,
        "id3 " | "ID3 " => Id3,
        "levl" => Envelope if has_usual_envelope,
        "mext" => MpegExtension,
        "qlty" => Quality,
        "link" => Link,
        "bxml" => Bxml,
        "sxml" => Sxml,
        "r64m" => LongMarkers,
        "dbmd" => Dolby,
        "auxi" => Radio if is_binary,
        "clm " => Wavetable,
        "wsmp" => WaveSample if has_usual_sample_header,
        "dpds" => PacketTable,
        list "WAVE" | "wavl" { "data" => SampleData as OpenEnded }
        list "wavl" in "WAVE" { "slnt" => Silence }
        list "adtl" in "WAVE" { "labl" => Label, "note" => Note, "ltxt" => LabeledText, "file" => EmbeddedFile }
    } with rules::WaveRules
}

#[cfg(test)]
riffkit_testkit::round_trip_tests!(Wave);

/// A longer header is allowed, and stays opaque.
fn has_usual_envelope(chunk: Node<'_>) -> bool {
    Words::head_of(chunk, 32).is_ok_and(|head| head.u32(28) == 128)
}

fn has_usual_sample_header(chunk: Node<'_>) -> bool {
    Words::head_of(chunk, 4).is_ok_and(|head| head.u32(0) == 20)
}

/// SDR Console writes XML under this ID.
fn is_binary(chunk: Node<'_>) -> bool {
    chunk.size() >= 52
        && Words::head_of(chunk, 2)
            .is_ok_and(|head| !matches!(head.array(0), [b'<', 0 | b'?' | b'S'] | [0xFF, 0xFE]))
}

wrappers! {
    /// `data`: the samples, as [`Format`] describes them.
    pub struct SampleData { bytes: Bytes }
    /// `iXML`: production metadata as XML.
    pub struct Ixml { text: Text }
    /// `axml`: XML, usually the Audio Definition Model.
    pub struct Axml { text: Text }
    /// `_PMX`: Adobe XMP.
    pub struct Xmp { text: Text }
    /// `guan`: GUANO metadata of bat recordings, in UTF-8.
    pub struct Guano { text: Text }
    /// `id3 ` or `ID3 `: an ID3v2 tag.
    pub struct Id3 { bytes: Bytes }
}

structs! {
    /// `fact`: the length of audio that is compressed or in a `wavl` list.
    #[binrw]
    pub struct Fact {
        /// The number of frames.
        pub frames: u32,
        /// Bytes past the known fields.
        pub rest: Bytes,
    }

    /// `slnt`: a stretch of a `wavl` list in which each channel holds its last value.
    #[binrw]
    pub struct Silence {
        /// The number of frames.
        pub frames: u32,
        /// Bytes past the known fields.
        pub rest: Bytes,
    }

    /// `PEAK`: the loudest sample of each channel.
    #[binrw]
    pub struct Peaks {
        /// Always 1.
        pub version: u32,
        /// When they were measured, in seconds since 1970.
        pub timestamp: u32,
        /// One per channel.
        pub peaks: Records<Peak>,
    }

    /// One channel's entry in [`Peaks`].
    #[binrw]
    pub struct Peak {
        /// The magnitude; 1 is full scale.
        pub value: f32,
        /// The first frame that reaches it.
        pub frame: u32,
    }

    /// `MD5 `: a digest of the `data` payload.
    #[binrw]
    pub struct Md5 {
        /// The digest. BWF MetaEdit stores its bytes in reverse.
        pub digest: FixedBytes<16>,
        /// Bytes past the known fields.
        pub rest: Bytes,
    }
}

whole_rows!(peaks: Peaks);

/// The EBU's chunks store 64 bits as two words, the low one first in either byte order.
fn from_words([low, high]: [u32; 2]) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}

fn to_words(whole: u64) -> [u32; 2] {
    [whole as u32, (whole >> 32) as u32]
}
