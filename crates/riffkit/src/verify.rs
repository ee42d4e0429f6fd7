//! Proves that a file survives being read and written.

use std::collections::BTreeSet;
use std::io::{self, BufRead, BufReader, Read, Write};

use riffkit_container::internal::methods::*;

use crate::{ErrorKind, FourCC, Node, NodeKind, Result, Tree};

/// Bulk data goes through its struct in pieces of this size.
const PIECE_LEN: u64 = 256 << 10;

/// So does any longer payload than this, if its struct allows.
const MAX_WHOLE: u64 = 4 << 20;

/// What [`verify`] found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verification {
    /// Whether every struct and the whole file gave the same bytes again.
    pub identical: bool,
    /// The number of chunks, with the forms and lists.
    pub chunks: u64,
    /// The IDs of the chunks that no struct decoded, sorted.
    pub opaque: Vec<FourCC>,
}

/// Encodes every typed chunk again from its struct, writes the tree, and compares both with `original`.
///
/// Audio, XML and tables of rows go through in pieces. A chunk that starts with fields, such as a WebP picture, is held
/// three times over.
///
/// # Errors
/// If the tree's source or `original` cannot be read.
pub fn verify(tree: &Tree<'_>, original: impl Read) -> Result<Verification> {
    let (mut identical, mut chunks, mut opaque) = (true, 0, BTreeSet::new());
    for node in tree.nodes().filter(|node| node.kind() != NodeKind::Loose) {
        chunks += 1;
        match encodes_the_same(node)? {
            Some(same) => identical &= same,
            None if node.kind() == NodeKind::Leaf => drop(opaque.insert(node.id())),
            None => {}
        }
    }
    let capacity = tree.written_len().min(PIECE_LEN) as usize + 1;
    let mut comparison = Comparison { original: BufReader::with_capacity(capacity, original), identical };
    tree.write_to(&mut comparison)?;
    let identical = comparison.identical && comparison.original.bytes().next().transpose()?.is_none();
    Ok(Verification { identical, chunks, opaque: opaque.into_iter().collect() })
}

/// `None` if no struct decodes it.
fn encodes_the_same(node: Node<'_>) -> Result<Option<bool>> {
    let (Some(entry), endian) = (node.entry(), node.tree().container().endian()) else { return Ok(None) };
    let same = |payload: &[u8]| {
        let value = entry.decode_any(payload, endian).ok()?;
        match value.encode_any(endian) {
            Err(error) if error.kind() == ErrorKind::Limit => None,
            encoded => Some(encoded.is_ok_and(|encoded| encoded == payload)),
        }
    };
    let is_bulk = entry.role().is_bulk();
    // A struct that fits no bytes at all has no head, so any piece of a long payload is one too.
    if is_bulk || node.payload_len() > MAX_WHOLE && same(&[]) == Some(true) {
        let mut piece = Vec::new();
        let mut verdict = Some(true);
        for at in (0..node.payload_len()).step_by(PIECE_LEN as usize) {
            piece.resize(PIECE_LEN.min(node.payload_len() - at) as usize, 0);
            node.read_at(at, &mut piece)?;
            verdict = same(&piece);
            if verdict != Some(true) {
                break;
            }
        }
        if is_bulk || verdict == Some(true) {
            return Ok(verdict);
        }
    }
    match node.bytes() {
        Err(error) if error.kind() == ErrorKind::Limit => Ok(None),
        payload => Ok(same(&payload?)),
    }
}

struct Comparison<R> {
    original: R,
    identical: bool,
}

impl<R: BufRead> Write for Comparison<R> {
    fn write(&mut self, written: &[u8]) -> io::Result<usize> {
        let original = self.original.fill_buf()?;
        let len = original.len().min(written.len());
        self.identical &= written.is_empty() || (len > 0 && original[..len] == written[..len]);
        self.original.consume(len);
        Ok(if len == 0 { written.len() } else { len })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
