//! AVI, with the OpenDML extensions. Packets stay bytes; [`packets`] walks them without loading any.

mod complete;
mod counts;
mod faults;
mod film;
mod headers;
mod index;
mod key_frames;
mod nal;
mod rebuild;
mod relocate;
mod rules;
mod strip;
mod table;

use riffkit_container::{Bytes, FourCC, Node, NodeKind, Tree, form};

use crate::common::BitmapInfo;
use crate::text::Text;
use crate::wave::{Format, Xmp};
use crate::words::Words;
pub use headers::{
    ExtendedHeader, MainFlags, MainHeader, Rectangle, StreamFlags, StreamHeader, VideoField, VideoFormat,
    VideoProperties, VideoStandard,
};
pub use index::{
    ChunkIndex, ChunkIndexEntry, IndexEntry, IndexFlags, IndexKind, LegacyIndex, PacketSize, SuperIndex,
    SuperIndexEntry,
};

form! {
    /// Audio and video, interleaved. A large file goes on in further forms of type `AVIX`.
    pub Avi = "AVI " | "AVIX" {
        "idx1" => LegacyIndex,
        "_PMX" => Xmp,
        list "hdrl" in "AVI " { "avih" => MainHeader }
        list "hdrl" | "AVI " { "IDIT" => DigitizationTime }
        list "odml" in "hdrl" { "dmlh" => ExtendedHeader }
        list "movi" in "AVI " | "AVIX" {}
        list "rec " in "movi" {}
        list "strl" in "hdrl" {
            "strh" => StreamHeader,
            "strf" => BitmapInfo if is_in_video_stream,
            "strf" => Format if is_in_audio_stream,
            "strn" => StreamName,
            "strd" => CodecData,
            "vprp" => VideoProperties,
            "indx" => SuperIndex if is_index_of_indexes,
        }
        list "movi" | "rec " { "##dc" | "##db" | "##wb" | "##pc" | "##tx" | "##sb" | "##__" => Packet as Bulk }
        list "movi" | "rec " | "strl" | "AVI " | "AVIX" { "ix##" | "##ix" | "indx" => ChunkIndex if is_index_of_chunks }
    } with rules::AviRules
}

#[cfg(test)]
riffkit_testkit::round_trip_tests!(Avi);

wrappers! {
    /// A picture, or some audio or text, of the stream that the ID's two digits name.
    pub struct Packet { bytes: Bytes }
    /// `strn`: a stream's name.
    pub struct StreamName { text: Text }
    /// `strd`: a codec's own settings.
    pub struct CodecData { bytes: Bytes }
    /// `IDIT`: when it was recorded.
    pub struct DigitizationTime { text: Text }
}

whole_rows!(entries: LegacyIndex);

fn stream_type(chunk: Node<'_>) -> Option<FourCC> {
    let mut stream_type = FourCC::default();
    // `strh` comes first, or after filler. Looking no further keeps a list of many chunks linear.
    let header = chunk.parent()?.children().take(4).find(|sibling| sibling.id() == "strh")?;
    header.read_at(0, &mut stream_type.0).ok().map(|()| stream_type)
}

fn is_in_video_stream(chunk: Node<'_>) -> bool {
    stream_type(chunk).is_some_and(|kind| kind == "vids")
}

fn is_in_audio_stream(chunk: Node<'_>) -> bool {
    stream_type(chunk).is_some_and(|kind| kind == "auds")
}

/// An OpenDML index's kind and words per row.
fn index_shape(chunk: Node<'_>) -> Option<(IndexKind, u16)> {
    let head = Words::head_of(chunk, 4).ok().filter(|head| head.bytes.len() == 4)?;
    Some((IndexKind(head.bytes[3]), head.u16(0)))
}

fn is_index_of_indexes(chunk: Node<'_>) -> bool {
    index_shape(chunk).is_some_and(|(kind, _)| kind == IndexKind::INDEXES)
}

/// An index of data, or one with longer rows, has another layout and stays opaque.
fn is_index_of_chunks(chunk: Node<'_>) -> bool {
    index_shape(chunk).is_none_or(|(kind, words)| kind != IndexKind::DATA && words <= 3)
}

/// The stream that a packet with this ID belongs to: 1 for `01wb`. `None` if it is no packet's ID.
pub fn stream_of(id: FourCC) -> Option<u8> {
    let [tens, units, kind @ ..] = id.0;
    let digit = |byte: u8| char::from(byte).to_digit(10).map(|digit| digit as u8);
    (kind != *b"ix").then_some(digit(tens)? * 10 + digit(units)?)
}

/// A stream's packets in file order, through `rec ` lists and `AVIX` forms.
pub fn packets<'t>(tree: &'t Tree<'_>, stream: u8) -> impl Iterator<Item = Node<'t>> {
    tree.top_level().flat_map(packets_of).filter(move |packet| stream_of(packet.id()) == Some(stream))
}

fn packets_of(form: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    let chunks = form.children().filter(|list| list.name() == "movi").flat_map(Node::descendants);
    chunks.filter(|chunk| chunk.kind() == NodeKind::Leaf && stream_of(chunk.id()).is_some())
}
