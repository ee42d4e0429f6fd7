//! The chunks of WAVE.

mod broadcast;
mod cues;
mod format;
mod format_tag;
mod rules;
mod sampler;

use binrw::binrw;
use riffkit_container::{Bytes, form};

use crate::field::{FixedBytes, Records};
use crate::text::Text;
pub use broadcast::{Bext, Cart, CartTimer, ChannelAllocation, TrackUid};
pub use cues::{CuePoint, CueTable, EmbeddedFile, Label, LabeledText, Note, PlaySegment, Playlist};
pub use format::{Extensible, Format, ImaAdpcm, MsAdpcm, Parameters, Speakers};
pub use format_tag::FormatTag;
pub use sampler::{Acid, AcidFlags, Instrument, LoopKind, SampleLoop, Sampler};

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
        list "WAVE" | "wavl" { "data" => SampleData as OpenEnded }
        list "wavl" { "slnt" => Silence }
        list "adtl" { "labl" => Label, "note" => Note, "ltxt" => LabeledText, "file" => EmbeddedFile }
    } with rules::WaveRules
}

#[cfg(test)]
riffkit_testkit::round_trip_tests!(Wave);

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
