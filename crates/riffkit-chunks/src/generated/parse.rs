//! binrw parsers for counted and open lists. None reserves room for items that may not exist.

use std::io::{Cursor, Read, Seek, SeekFrom};
use std::ops::RangeInclusive;

use binrw::{BinRead, BinResult, Endian};
use riffkit_container::{Bytes, Node};

use super::{AsInt, Int};
use crate::text::Text;

/// A list may have this many items that take no bytes.
const MAX_EMPTY_ITEMS: u64 = 1024;

pub(super) fn malformed(pos: u64, message: &str) -> binrw::Error {
    binrw::Error::AssertFail { pos, message: message.to_owned() }
}

/// A field whose length an expression gives. `A` is the arguments of its items.
pub trait Counted<A>: Sized {
    /// Its length, if it is there.
    fn count(&self) -> Option<usize>;

    /// Reads `count` items or bytes, or with `None` all that are left.
    ///
    /// # Errors
    /// If they are not there.
    fn read(
        reader: &mut (impl Read + Seek),
        endian: Endian,
        count: Option<u64>,
        arguments: A,
    ) -> BinResult<Self>;
}

impl<A: Clone, T: for<'a> BinRead<Args<'a> = A>> Counted<A> for Vec<T> {
    fn count(&self) -> Option<usize> {
        Some(self.len())
    }

    fn read(
        reader: &mut (impl Read + Seek),
        endian: Endian,
        count: Option<u64>,
        arguments: A,
    ) -> BinResult<Self> {
        let (mut items, start) = (Vec::new(), reader.stream_position()?);
        while count.map_or_else(|| goes_on(reader), |count| Ok((items.len() as u64) < count))? {
            items.push(T::read_options(reader, endian, arguments.clone())?);
            if items.len() as u64 > MAX_EMPTY_ITEMS + reader.stream_position()? - start {
                return Err(malformed(start, "a list has too many items of no bytes"));
            }
        }
        Ok(items)
    }
}

impl Counted<()> for Bytes {
    fn count(&self) -> Option<usize> {
        Some(self.len())
    }

    fn read(reader: &mut (impl Read + Seek), _: Endian, count: Option<u64>, (): ()) -> BinResult<Self> {
        let mut bytes = Vec::new();
        reader.take(count.unwrap_or(u64::MAX)).read_to_end(&mut bytes)?;
        match count {
            Some(count) if count > bytes.len() as u64 => {
                Err(std::io::Error::from(std::io::ErrorKind::UnexpectedEof).into())
            }
            _ => Ok(Self(bytes)),
        }
    }
}

impl Counted<()> for Text {
    fn count(&self) -> Option<usize> {
        self.0.count()
    }

    fn read(reader: &mut (impl Read + Seek), endian: Endian, count: Option<u64>, (): ()) -> BinResult<Self> {
        <Bytes as Counted<()>>::read(reader, endian, count, ()).map(Self)
    }
}

impl<A, T: Counted<A>> Counted<A> for Option<T> {
    fn count(&self) -> Option<usize> {
        self.as_ref()?.count()
    }

    fn read(
        reader: &mut (impl Read + Seek),
        endian: Endian,
        count: Option<u64>,
        arguments: A,
    ) -> BinResult<Self> {
        T::read(reader, endian, count, arguments).map(Some)
    }
}

/// Reads as many items or bytes as `count` says.
///
/// # Errors
/// If the count is negative or has no value, or they are not there.
pub fn counted<R: Read + Seek, A, T: Counted<A>>(
    reader: &mut R,
    endian: Endian,
    (count, arguments): (Int, A),
) -> BinResult<T> {
    match count.fitted() {
        Ok(count) => T::read(reader, endian, Some(count), arguments),
        Err(_) => Err(malformed(reader.stream_position()?, "a count is negative, or cannot be worked out")),
    }
}

/// Reads items up to the end of the chunk.
///
/// # Errors
/// If the last one is cut off.
pub fn to_end<R: Read + Seek, A, T: Counted<A>>(
    reader: &mut R,
    endian: Endian,
    (arguments,): (A,),
) -> BinResult<T> {
    T::read(reader, endian, None, arguments)
}

/// Whether the chunk has more bytes.
///
/// # Errors
/// If the reader fails.
pub fn goes_on(reader: &mut (impl Read + Seek)) -> BinResult<bool> {
    let has_more = reader.read(&mut [0])? == 1;
    reader.seek(SeekFrom::Current(-i64::from(has_more)))?;
    Ok(has_more)
}

/// Whether a chunk starts with one of these values; or with `sibling`, whether the latest chunk of that ID before it does.
pub fn starts_with<T: AsInt + for<'a> BinRead<Args<'a> = ()>>(
    chunk: Node<'_>,
    sibling: Option<&[u8; 4]>,
    values: &[RangeInclusive<i128>],
) -> bool {
    use riffkit_container::internal::methods::*;

    // Looking no further back keeps a list of many chunks linear.
    let mut earlier =
        std::iter::successors(chunk.previous_sibling(), |node| node.previous_sibling()).take(16);
    let Some(chunk) = sibling.map_or(Some(chunk), |id| earlier.find(|node| node.id().0 == *id)) else {
        return false;
    };
    let mut head = vec![0; chunk.payload_len().min(8) as usize];
    let first = chunk
        .read_at(0, &mut head)
        .ok()
        .and_then(|()| T::read_options(&mut Cursor::new(head), chunk.tree().container().endian(), ()).ok());
    first.is_some_and(|first| first.as_int().allows(values))
}
