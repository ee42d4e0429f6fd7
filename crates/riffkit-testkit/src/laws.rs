//! The laws as functions of plain bytes, so that tests and fuzz targets share them.
//!
//! ```
//! # use riffkit_container as riffkit;
//! use riffkit::Options;
//!
//! // With libfuzzer-sys: fuzz_target!(|input: &[u8]| laws::bytes(&options, input));
//! riffkit_testkit::laws::bytes(&Options::empty(), b"RIFF\0\0\0\0DEMOstray");
//! ```

use std::io::{Cursor, Read};

use pretty_assertions::assert_eq;
use riffkit_container::internal::methods::*;
use riffkit_container::internal::{AnyPayload, needs_pad};
use riffkit_container::{Endian, Entry, ErrorKind, Node, NodeKind, Options, StreamReader, Tree};

pub use crate::model::trees;

/// Requires equal bytes, and shows a difference as rows of hexadecimal.
#[track_caller]
pub(crate) fn assert_same_bytes(actual: &[u8], expected: &[u8], what: &str) {
    if actual != expected {
        let rows = |bytes: &[u8]| bytes.chunks(16).map(|row| format!("{row:02x?}")).collect::<Vec<_>>();
        assert_eq!(rows(actual), rows(expected), "{what}");
    }
}

/// Law 1 alone: any file that parses writes back byte for byte. Returns its tree.
///
/// It is many times cheaper than [`bytes`], and so makes the better target for the container itself.
///
/// # Panics
/// If the law is broken.
pub fn round_trip<'a>(options: &Options, input: &'a [u8]) -> Option<Tree<'a>> {
    let tree = match Tree::from_slice(input, options.clone()) {
        Ok(tree) => tree,
        Err(error) => {
            let has_header = input.len() >= 12
                && [b"RIFF", b"RIFX", b"RF64", b"BW64"].iter().any(|id| input.starts_with(*id));
            assert!(!has_header || error.kind() == ErrorKind::Limit, "a RIFF file was refused: {error}");
            return None;
        }
    };
    assert_same_bytes(
        &tree.to_vec().expect("a parsed tree can be written"),
        input,
        "parse then write changed the file",
    );
    Some(tree)
}

/// Law 1: any file that parses writes back byte for byte, from a slice and from a seekable source alike.
/// Each typed chunk in it must keep law 2, and the forward-only reader must get through it.
///
/// # Panics
/// If a law is broken.
pub fn bytes(options: &Options, input: &[u8]) {
    let Some(tree) = round_trip(options, input) else { return };
    let seekable = Tree::from_reader(Cursor::new(input), options.clone()).expect("it parsed from a slice");
    assert_same_bytes(
        &seekable.to_vec().expect("a parsed tree can be written"),
        input,
        "the seekable path changed it",
    );
    assert_eq!(seekable.findings().collect::<Vec<_>>(), tree.findings().collect::<Vec<_>>());
    for node in tree.nodes() {
        if let (Some(entry), Ok(payload)) = (node.entry(), node.bytes()) {
            check_payload(entry, &payload, tree.container().endian());
        }
    }
    let mut streamed = Vec::new();
    let walked =
        StreamReader::new(input, options.clone()).and_then(|mut reader| stream(&mut reader, &mut streamed));
    // Only a sound file is sure to be read alike with and without looking back.
    if tree.findings().next().is_none() && tree.nodes().all(is_regular) {
        walked.expect("the forward-only reader failed on a sound file");
        let leaves = tree.nodes().filter(|node| node.kind() == NodeKind::Leaf);
        assert_eq!(
            streamed,
            leaves.map(|leaf| (leaf.offset().unwrap_or(0), leaf.size())).collect::<Vec<_>>()
        );
    }
}

/// Whether a chunk is well-formed without its form's leave, and has a size that cannot mean "unknown".
fn is_regular(node: Node<'_>) -> bool {
    let is_sized = node.size() > 0 && [node.size(), u32::MAX.into()].contains(&node.declared_size().into());
    is_sized && node.name().is_printable() && node.pad() == needs_pad(node.size()).then_some(0)
}

/// Collects the offset and the length of each leaf.
fn stream(
    reader: &mut StreamReader<impl Read>,
    leaves: &mut Vec<(u64, u64)>,
) -> riffkit_container::Result<()> {
    while let Some(header) = reader.next_chunk()? {
        if header.has_children {
            reader.descend()?;
            stream(reader, leaves)?;
            reader.ascend()?;
        } else {
            leaves.push((header.offset, std::io::copy(reader, &mut std::io::sink())?));
        }
    }
    Ok(())
}

pub(crate) fn entries(options: &Options) -> Vec<&'static Entry> {
    options.tables().iter().flat_map(|table| table.entries()).map(|(_, entry)| entry).collect()
}

/// Law 2: a payload that decodes encodes to the same bytes. The input's first byte picks a struct from the tables,
/// and the rest is tried as its payload in both byte orders.
///
/// # Panics
/// If the law is broken.
pub fn payloads(options: &Options, input: &[u8]) {
    let (Some((&choice, payload)), entries) = (input.split_first(), entries(options)) else { return };
    for entry in entries.iter().skip(usize::from(choice) % entries.len().max(1)).step_by(256) {
        check_payload(entry, payload, Endian::Little);
        check_payload(entry, payload, Endian::Big);
    }
}

pub(crate) fn check_payload(entry: &Entry, payload: &[u8], endian: Endian) {
    let Ok(value) = entry.decode_any(payload, endian) else { return };
    let name = entry.name();
    let encoded = value
        .encode_any(endian)
        .unwrap_or_else(|error| panic!("a decoded `{name}` cannot be written: {error}"));
    assert_same_bytes(&encoded, payload, &format!("decode then encode changed a `{name}` payload"));
}

/// Law 3: a value that can be written reads back the same. Returns its payload, if it can be written.
pub(crate) fn check_value(entry: &Entry, value: &dyn AnyPayload, endian: Endian) -> Option<Vec<u8>> {
    let (name, payload) = (entry.name(), value.encode_any(endian).ok()?);
    let decoded = entry
        .decode_any(&payload, endian)
        .unwrap_or_else(|error| panic!("a written `{name}` cannot be read: {error}\n{value:#?}"));
    // Debug output compares a NaN as equal to itself, and the payloads then compare its bits.
    if format!("{decoded:?}") != format!("{value:?}") {
        let (decoded, value) = (format!("{decoded:#?}"), format!("{value:#?}"));
        pretty_assertions::assert_str_eq!(decoded, value, "encode then decode changed a `{name}`");
    }
    check_payload(entry, &payload, endian);
    Some(payload)
}
