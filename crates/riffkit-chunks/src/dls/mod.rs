//! Downloadable Sounds, levels 1 and 2. The wave pool uses WAVE's structs, such as [`Format`] and [`SampleData`].

mod instrument;
mod pool;
mod rules;

use binrw::binrw;
use riffkit_container::internal::read_counted;
use riffkit_container::{Bytes, Node, form};

use crate::field::Guid;
use crate::wave::{CueTable, EmbeddedFile, Fact, Format, Label, LabeledText, Note, SampleData, Sampler};
use crate::words::Words;
pub use instrument::{
    Articulation, Bank, Connection, ConnectionDestination, ConnectionSource, InstrumentHeader, LinkOptions,
    RegionHeader, RegionOptions, Transform, WaveLink,
};

pub use crate::wave::{SampleOptions, WaveLoop, WaveLoopKind as LoopKind, WaveSample};

form! {
    /// A collection of sampled instruments.
    pub Dls = "DLS " {
        "colh" => CollectionHeader,
        "vers" => Version,
        "ptbl" => PoolTable if has_two_word_header,
        list "DLS " | "ins " | "wave" { "dlid" => Identifier }
        list "ins " in "lins" { "insh" => InstrumentHeader }
        list "rgn " | "rgn2" { "rgnh" => RegionHeader, "wlnk" => WaveLink }
        list "rgn " | "rgn2" | "wave" { "wsmp" => WaveSample if has_five_word_header }
        list "lart" | "lar2" { "art1" | "art2" => Articulation if has_two_word_header }
        list "wave" in "wvpl" { "fmt " => Format, "fact" => Fact, "data" => SampleData as Bulk }
        list "wave" { "cue " => CueTable, "smpl" => Sampler }
        list "lins" | "wvpl" in "DLS " {}
        list "lrgn" in "ins " {}
        list "rgn " | "rgn2" in "lrgn" {}
        list "adtl" in "wave" { "labl" => Label, "note" => Note, "ltxt" => LabeledText, "file" => EmbeddedFile }
    } with rules::DlsRules
}

#[cfg(test)]
riffkit_testkit::round_trip_tests!(Dls);

structs! {
    /// `colh`: the collection's header.
    #[binrw]
    pub struct CollectionHeader {
        /// The number of instruments.
        pub instruments: u32,
        /// Bytes past the known fields.
        pub rest: Bytes,
    }

    /// `vers`: the version of the collection, as four 16-bit numbers.
    #[binrw]
    pub struct Version {
        /// The first two.
        pub high: u32,
        /// The last two.
        pub low: u32,
        /// Bytes past the known fields.
        pub rest: Bytes,
    }

    /// `dlid`: identifies a collection, instrument or wave.
    #[binrw]
    pub struct Identifier {
        /// The identifier.
        pub id: Guid,
        /// Bytes past the known fields.
        pub rest: Bytes,
    }

    /// `ptbl`: where each wave is.
    #[binrw]
    #[brw(magic = 8u32)]
    pub struct PoolTable {
        #[br(temp)]
        #[bw(try_calc = u32::try_from(offsets.len()))]
        count: u32,
        /// The offset of each `wave` list, from the first child of `wvpl`.
        #[br(parse_with = read_counted, args(count))]
        pub offsets: Vec<u32>,
        /// Bytes past the known fields.
        pub rest: Bytes,
    }
}

/// A table's header may be longer than its known fields. That is legal, but fits no struct, so it stays opaque.
fn has_header_of(chunk: Node<'_>, len: u32) -> bool {
    Words::head_of(chunk, 4).is_ok_and(|head| head.u32(0) <= len || u64::from(head.u32(0)) > chunk.size())
}

fn has_two_word_header(chunk: Node<'_>) -> bool {
    has_header_of(chunk, 8)
}

fn has_five_word_header(chunk: Node<'_>) -> bool {
    has_header_of(chunk, 20)
}
