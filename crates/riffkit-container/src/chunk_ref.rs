//! Walks a sound file in memory, keeping nothing.

use std::fmt;

use riffkit_core::internal::methods::*;
use riffkit_core::internal::{require_riff, split_chunk};

use crate::{Container, Error, ErrorKind, FourCC, Payload, Result};

/// A chunk of a file in memory. Walking with it keeps nothing, and so is the quickest way through a sound file.
///
/// It believes every size, and gives an error at the first one that does not lead to a chunk. A [`Tree`](crate::Tree)
/// reads such files too.
///
/// ```
/// # use riffkit_container as riffkit;
/// let file = b"RIFF\x1a\0\0\0DEMOnote\x01\0\0\0!\0size\x04\0\0\0\x07\0\0\0";
/// for chunk in riffkit::ChunkRef::form(file)?.children() {
///     let chunk = chunk?;
///     match &chunk.id().0 {
///         b"size" => assert_eq!(chunk.decode::<u32>()?, 7),
///         _ => assert_eq!(chunk.payload(), b"!"),
///     }
/// }
/// # Ok::<(), riffkit_container::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct ChunkRef<'a> {
    file: &'a [u8],
    container: Container,
    id: FourCC,
    payload: &'a [u8],
}

impl<'a> ChunkRef<'a> {
    /// The form that `file` starts with. Whatever follows it is not looked at.
    ///
    /// # Errors
    /// If it is not RIFF, or its size leaves no room for a type or passes the end.
    pub fn form(file: &'a [u8]) -> Result<Self> {
        let container = require_riff(file, 0)?;
        let form = Self { file, container, id: container.id(), payload: &[] }.split(file);
        let form = form.map(|(form, _)| form).filter(Self::has_children);
        form.ok_or_else(|| misfit("the form's size does not fit the file").with_offset(0))
    }

    /// The chunk ID.
    #[inline]
    pub fn id(&self) -> FourCC {
        self.id
    }

    /// The form or list type, or for other chunks the ID.
    #[inline]
    pub fn name(&self) -> FourCC {
        self.payload.first_chunk().filter(|_| self.has_children()).map_or(self.id, FourCC::from)
    }

    /// The offset of its header in the file.
    pub fn offset(&self) -> u64 {
        offset_in(self.file, self.payload) - 8
    }

    /// Everything between its header and its pad.
    #[inline]
    pub fn payload(&self) -> &'a [u8] {
        self.payload
    }

    /// Decodes its payload as `T`, in the file's byte order.
    ///
    /// # Errors
    /// If it does not fit `T`.
    pub fn decode<T: Payload>(&self) -> Result<T> {
        T::decode(self.payload, self.container.endian()).map_err(|error| {
            error.within(self.name().segment(), Some(self.offset()), Some(self.offset() + 8))
        })
    }

    /// What a form or list directly holds; for other chunks, nothing. It ends after an error.
    #[inline]
    pub fn children(&self) -> impl Iterator<Item = Result<Self>> + use<'a> {
        let (list, mut rest) = (*self, if self.has_children() { &self.payload[4..] } else { &[] });
        std::iter::from_fn(move || match list.split(rest) {
            Some((child, after)) => {
                rest = after;
                Some(Ok(child))
            }
            None if rest.is_empty() => None,
            None => Some(Err(list.no_chunk(std::mem::take(&mut rest)))),
        })
    }

    #[inline]
    fn has_children(&self) -> bool {
        self.container.opens_list(self.id) && self.payload.len() >= 4
    }

    /// The chunk that `bytes` start with, and what follows its pad.
    #[inline]
    fn split(self, bytes: &'a [u8]) -> Option<(Self, &'a [u8])> {
        let (id, payload, rest) = split_chunk(self.file, self.container, bytes)?;
        Some((Self { id, payload, ..self }, rest))
    }

    #[cold]
    fn no_chunk(self, rest: &[u8]) -> Error {
        misfit("no whole chunk starts here").within(
            self.name().segment(),
            Some(offset_in(self.file, rest)),
            None,
        )
    }
}

fn offset_in(file: &[u8], part: &[u8]) -> u64 {
    (part.as_ptr().addr() - file.as_ptr().addr()) as u64
}

fn misfit(fault: &str) -> Error {
    Error::new(ErrorKind::Malformed, format!("{fault}; `Tree::from_slice` reads damaged files"))
}

impl fmt::Debug for ChunkRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let id = if self.has_children() { format!("{} ", self.id) } else { String::new() };
        write!(f, "{id}{:?} at byte {} ({} bytes)", self.name(), self.offset(), self.payload.len())
    }
}
