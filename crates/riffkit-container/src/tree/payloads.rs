//! Reading a node's payload, from wherever it is.

use std::borrow::Cow;
use std::io::{self, Read, Write};

use riffkit_core::internal::methods::*;
use riffkit_core::internal::{Memory, reserve_within};

use super::{Node, NodeHandle, Shape, Tree};
use crate::source::Source;
use crate::value::Named;
use crate::{Error, ErrorKind, Payload, Result, Value};

/// Whole words of any width up to 8 fit in this many bytes.
const SWAP_BLOCK: usize = 840 * 64;

/// Hands each row of the list with this number to a function.
pub type RowsOf = Box<dyn Fn(usize, &mut dyn FnMut(Value)) -> Result<()>>;

pub(super) enum Stored {
    Owned(Vec<u8>),
    /// A range of the source, read with the bytes of each word of this width reversed.
    Source {
        offset: u64,
        word: u8,
    },
}

impl<'a> Tree<'a> {
    /// A payload for as long as the slice that the tree borrows, if it stands there as it is.
    pub(crate) fn lend(&self, handle: NodeHandle) -> Option<&'a [u8]> {
        let (&Source::Memory(Memory::Borrowed(bytes)), node) = (&self.source, self.node(handle)) else {
            return None;
        };
        let start = node.payload_offset().filter(|_| !self.stored.contains_key(&node.index()))?;
        bytes.get(start as usize..)?.get(..node.payload_len() as usize)
    }

    pub(crate) fn source_len(&self) -> u64 {
        self.source.len()
    }

    /// Fills `out` from the source, which must have those bytes.
    pub(crate) fn read_source(&self, at: u64, out: &mut [u8]) -> Result<()> {
        Ok(self.source.read_at(at, out)?)
    }

    /// Writes a range of the source.
    pub(crate) fn copy_source(&self, range: std::ops::Range<u64>, mut sink: impl Write) -> Result<()> {
        Ok(self.source.copy_to(range.start, range.end - range.start, &mut sink)?)
    }
}

impl<'t> Node<'t> {
    /// The length of its own bytes: a leaf's payload, a nest's fields, or the loose bytes. A list has none.
    pub fn payload_len(self) -> u64 {
        if self.slot().shape == Shape::List { 0 } else { self.slot().record().head_len() }
    }

    /// The payload itself, or its offset in the source and the width of the words to reverse.
    pub(super) fn location(self) -> Result<&'t [u8], (u64, u8)> {
        let (offset, word) = match self.tree.stored.get(&self.index()) {
            _ if self.payload_len() == 0 => return Ok(&[]),
            Some(Stored::Owned(bytes)) => return Ok(bytes),
            Some(&Stored::Source { offset, word }) => (offset, word),
            None => (self.slot().offset + self.slot().record().header_len(), 1),
        };
        self.tree.source.borrow(offset, self.payload_len()).filter(|_| word == 1).ok_or((offset, word))
    }

    /// Where its own bytes are in the source, unless they are new or it is a list.
    pub(crate) fn source_range(self) -> Option<std::ops::Range<u64>> {
        let start = match self.tree.stored.get(&self.index()) {
            _ if self.slot().shape == Shape::List => return None,
            Some(Stored::Owned(_)) => return None,
            Some(&Stored::Source { offset, .. }) => offset,
            None => self.payload_offset()?,
        };
        Some(start..start + self.payload_len())
    }

    /// Whether an edit has replaced or cut its own bytes. A new size field or byte order is no such edit.
    pub(crate) fn has_new_payload(self) -> bool {
        matches!(self.tree.stored.get(&self.index()), Some(Stored::Owned(_) | Stored::Source { word: 1, .. }))
    }

    /// Whether only [`Tree::write_filling`] can supply its payload.
    pub(super) fn is_deferred(self) -> bool {
        self.location().is_ok_and(|bytes| (bytes.len() as u64) < self.payload_len())
    }

    pub(crate) fn in_memory(self) -> Option<&'t [u8]> {
        self.location().ok()
    }

    /// As [`read_at`](Self::read_at) for whole words inside the payload, with no buffer between.
    pub(crate) fn read_unbuffered(self, at: u64, out: &mut [u8]) -> Result<()> {
        let Err((offset, word)) = self.location() else { return self.read_at(at, out) };
        self.tree
            .source
            .read_unbuffered(offset + at, out)
            .map_err(|error| Error::from(error).with_offset(at).at(self))?;
        if word > 1 {
            reverse_words(out, word.into());
        }
        Ok(())
    }

    /// Its own bytes, borrowed where the source is in memory.
    ///
    /// # Errors
    /// If the source cannot be read, or they are over [`Limits::chunk_bytes`](crate::Limits::chunk_bytes).
    pub fn bytes(self) -> Result<Cow<'t, [u8]>> {
        let (len, limit) = (self.payload_len(), self.tree.options.limits().chunk_bytes);
        riffkit_core::internal::require_within("chunk_bytes", len, limit).map_err(|error| error.at(self))?;
        if let Ok(bytes) = self.location() {
            return Ok(bytes.into());
        }
        let mut bytes = Vec::new();
        reserve_within(&mut bytes, "chunk_bytes", len, limit).map_err(|error| error.at(self))?;
        bytes.resize(len as usize, 0);
        self.read_at(0, &mut bytes)?;
        Ok(bytes.into())
    }

    /// Fills `out` from its own bytes, starting `at` bytes in.
    ///
    /// # Errors
    /// If the source cannot be read, or the range passes the payload's end.
    pub fn read_at(self, at: u64, out: &mut [u8]) -> Result<()> {
        if at.saturating_add(out.len() as u64) > self.payload_len() {
            let message = format!("{} bytes from {at} on are not all in the payload", out.len());
            return Err(Error::new(ErrorKind::InvalidInput, message).at(self));
        }
        let read = match self.location() {
            Ok(bytes) => {
                out.copy_from_slice(&bytes[at as usize..][..out.len()]);
                Ok(())
            }
            Err((offset, 1)) => self.tree.source.read_at(offset + at, out),
            Err((offset, word)) => self.read_swapped(offset, word.into(), at, out),
        };
        read.map_err(|error| Error::from(error).with_offset(at).at(self))
    }

    fn read_swapped(self, offset: u64, word: u64, at: u64, out: &mut [u8]) -> io::Result<()> {
        let from = at / word * word;
        let to = (at + out.len() as u64).next_multiple_of(word).min(self.payload_len());
        let mut words = vec![0; (to - from) as usize];
        self.tree.source.read_at(offset + from, &mut words)?;
        reverse_words(&mut words, word as usize);
        out.copy_from_slice(&words[(at - from) as usize..][..out.len()]);
        Ok(())
    }

    /// Streams its own bytes, however many they are.
    pub fn reader(self) -> impl Read + 't {
        PayloadReader { node: self, at: 0 }
    }

    pub(super) fn copy_payload(self, sink: &mut impl Write) -> io::Result<()> {
        match self.location() {
            Ok(bytes) => sink.write_all(bytes),
            Err((offset, 1)) => self.tree.source.copy_to(offset, self.payload_len(), sink),
            Err(_) => io::copy(&mut io::BufReader::with_capacity(SWAP_BLOCK, self.reader()), sink).map(drop),
        }
    }

    /// Decodes its own bytes as `T`, in the file's byte order, whatever the tables say.
    ///
    /// # Errors
    /// [`ErrorKind::Malformed`] if they do not fit `T`; otherwise as [`bytes`](Self::bytes).
    pub fn decode<T: Payload>(self) -> Result<T> {
        T::decode(&self.bytes()?, self.tree.container.endian()).map_err(|error| error.at(self))
    }

    /// As [`decode`](Self::decode), but bytes that do not fit `T` are `None`, not an error.
    ///
    /// # Errors
    /// As [`bytes`](Self::bytes).
    pub fn try_decode<T: Payload>(self) -> Result<Option<T>> {
        match T::decode(&self.bytes()?, self.tree.container.endian()) {
            Err(error) if error.kind() == ErrorKind::Limit => Err(error.at(self)),
            decoded => Ok(decoded.ok()),
        }
    }

    /// Its fields by name, if a table describes it.
    ///
    /// # Errors
    /// As [`decode`](Self::decode); [`ErrorKind::Limit`] if a list is over [`Limits::rows`](crate::Limits::rows). So that
    /// an index passes, two rows for each chunk of the tree do not count.
    pub fn fields(self) -> Result<Option<Value>> {
        self.fields_allowing(2)
    }

    /// As [`fields`](Self::fields), with this many rows for each chunk that do not count.
    pub(crate) fn fields_allowing(self, rows_per_chunk: u64) -> Result<Option<Value>> {
        let limits = self.tree.options.limits();
        let require = |rows: u64| {
            // Counting every chunk for each list would take quadratic time.
            let excess = rows.saturating_sub(limits.rows.into());
            let chunks = self.tree.nodes().take(excess as usize).count() as u64;
            limits.require_rows(rows.saturating_sub(rows_per_chunk * chunks))
        };
        self.named()?.map(|named| named.whole(require).map_err(|error| error.at(self))).transpose()
    }

    /// Its fields with each outermost list empty, and a function that gives the rows of the list with a number. No limit
    /// on rows applies, as none are held.
    pub(crate) fn fields_by_row(self) -> Result<Option<(Value, RowsOf)>> {
        let Some(named) = self.named()? else { return Ok(None) };
        Ok(Some((named.outline(), Box::new(move |table, take| named.rows(table, take)))))
    }

    fn named(self) -> Result<Option<Named>> {
        let Some(entry) = self.entry() else { return Ok(None) };
        entry.named(&self.bytes()?, self.tree.container.endian()).map(Some).map_err(|error| error.at(self))
    }
}

pub(super) fn reverse_words(bytes: &mut [u8], word: usize) {
    fn reverse<const WIDTH: usize>(bytes: &mut [u8]) {
        bytes.as_chunks_mut::<WIDTH>().0.iter_mut().for_each(|word| word.reverse());
    }
    // A width known at compile time lets the common cases vectorise.
    match word {
        2 => reverse::<2>(bytes),
        3 => reverse::<3>(bytes),
        4 => reverse::<4>(bytes),
        _ => bytes.chunks_exact_mut(word).for_each(<[u8]>::reverse),
    }
}

struct PayloadReader<'t> {
    node: Node<'t>,
    at: u64,
}

impl Read for PayloadReader<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = (out.len() as u64).min(self.node.payload_len() - self.at) as usize;
        self.node.read_at(self.at, &mut out[..len])?;
        self.at += len as u64;
        Ok(len)
    }
}
