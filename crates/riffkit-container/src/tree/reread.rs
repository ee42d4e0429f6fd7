//! Reads the file that a tree would write, without writing it. Damage that an edit uncovers shows only in that way.

use std::borrow::Borrow;
use std::cell::RefCell;
use std::io::{self, Read, Seek, SeekFrom, Write};

use super::{NodeHandle, Tree};
use crate::{Options, Result};

/// A shorter payload costs less to copy than to refer to.
const MIN_REFERRED: u64 = 64;

/// A payload that stays in the tree, and the copied bytes that follow it.
struct Piece {
    start: u64,
    payload: Option<(NodeHandle, u64)>,
    bytes: Vec<u8>,
}

impl Piece {
    fn end(&self) -> u64 {
        self.start + self.payload.map_or(0, |(_, len)| len) + self.bytes.len() as u64
    }
}

struct Recorder<'p>(&'p RefCell<Vec<Piece>>);

impl Write for Recorder<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().last_mut().map_or(Ok(0), |piece| piece.bytes.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn pieces(tree: &Tree<'_>) -> Result<Vec<Piece>> {
    let pieces = RefCell::new(vec![Piece { start: 0, payload: None, bytes: Vec::new() }]);
    tree.write_filling(Recorder(&pieces), &mut |handle, sink| {
        let len = tree.node(handle).payload_len();
        let is_referred = len >= MIN_REFERRED || tree.node(handle).is_deferred();
        if is_referred {
            sink.flush()?;
            let mut pieces = pieces.borrow_mut();
            let start = pieces.last().map_or(0, Piece::end);
            pieces.push(Piece { start, payload: Some((handle, len)), bytes: Vec::new() });
        }
        Ok(is_referred)
    })?;
    Ok(pieces.into_inner())
}

/// What a tree writes, as a seekable source.
struct Written<'a, T> {
    tree: T,
    pieces: Vec<Piece>,
    position: u64,
    source: std::marker::PhantomData<Tree<'a>>,
}

impl<'a, T: Borrow<Tree<'a>> + Send + 'a> Written<'a, T> {
    fn into_tree(tree: T, pieces: Vec<Piece>) -> Result<Tree<'a>> {
        let options = tree.borrow().options().clone().tolerant();
        Tree::from_reader(Self { tree, pieces, position: 0, source: std::marker::PhantomData }, options)
    }
}

impl<'a, T: Borrow<Tree<'a>>> Read for Written<'a, T> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let next = self.pieces.partition_point(|piece| piece.end() <= self.position);
        let Some(piece) = self.pieces.get(next) else { return Ok(0) };
        let at = self.position - piece.start;
        let count = match piece.payload {
            Some((handle, len)) if at < len => {
                let count = (len - at).min(out.len() as u64) as usize;
                match self.tree.borrow().node(handle) {
                    node if node.is_deferred() => out[..count].fill(0),
                    node => node.read_at(at, &mut out[..count])?,
                }
                count
            }
            payload => (&piece.bytes[(at - payload.map_or(0, |(_, len)| len)) as usize..]).read(out)?,
        };
        self.position += count as u64;
        Ok(count)
    }
}

impl<T> Seek for Written<'_, T> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position =
            riffkit_core::internal::sought(to, self.position, self.pieces.last().map_or(0, Piece::end));
        Ok(self.position)
    }
}

impl Tree<'_> {
    /// The tree that writing this one and reading the result would give. A deferred payload reads as zeros.
    pub(crate) fn reread(&self) -> Result<Tree<'_>> {
        Written::into_tree(self, pieces(self)?)
    }

    /// The tree of its source, as it was before any edit.
    pub(crate) fn original(&self) -> Result<Tree<'_>> {
        Tree::read(self.source.share()?, self.options().clone().tolerant())
    }

    /// Becomes what [`reread`](Self::reread) gives, which must have succeeded. Earlier handles and offsets end.
    pub(crate) fn reload(&mut self) -> Result<()> {
        let pieces = pieces(self)?;
        let empty = Tree::new(self.container, self.form().name(), Options::empty());
        let notices = std::mem::take(&mut self.notices);
        *self = Written::into_tree(std::mem::replace(self, empty), pieces)?;
        (self.notices, self.is_reloaded) = (notices, true);
        Ok(())
    }

    /// Whether its offsets are no longer those of the file that it was opened from.
    pub(crate) fn is_reloaded(&self) -> bool {
        self.is_reloaded
    }
}
