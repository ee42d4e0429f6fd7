use std::any::Any;
use std::fmt;
use std::io::{self, Cursor, Read, Seek, Write};
use std::ops::{Deref, DerefMut};

use binrw::{BinRead, BinResult, BinWrite};
use riffkit_core::internal::methods::*;

use crate::{Endian, Error, ErrorKind, Result};

/// A type that is the payload of a chunk. Every binrw type that takes no arguments is one.
pub trait Payload: fmt::Debug + Send + Sync + Sized + 'static {
    /// Decodes all of `bytes`.
    ///
    /// # Errors
    /// If they do not fit the layout, or some are left over; [`ErrorKind::Limit`] if memory runs out.
    fn decode(bytes: &[u8], endian: Endian) -> Result<Self>;

    /// Encodes the value.
    ///
    /// # Errors
    /// If it would not read back as the same value.
    fn encode(&self, endian: Endian) -> Result<Vec<u8>>;
}

impl<T> Payload for T
where
    T: for<'a> BinRead<Args<'a> = ()> + for<'a> BinWrite<Args<'a> = ()> + fmt::Debug + Send + Sync + 'static,
{
    fn decode(bytes: &[u8], endian: Endian) -> Result<Self> {
        let mut cursor = Cursor::new(bytes);
        let value = T::read_options(&mut cursor, endian, ()).map_err(|error| {
            if error.is_eof() {
                let message = format!("{} bytes are too few for its fields", bytes.len());
                return Error::new(ErrorKind::Malformed, message).with_offset(bytes.len() as u64);
            }
            explain(ErrorKind::Malformed, &error)
        })?;
        match (bytes.len() as u64).saturating_sub(cursor.position()) {
            0 => Ok(value),
            left => Err(Error::new(ErrorKind::Malformed, format!("{left} bytes follow its last field"))
                .with_offset(cursor.position())),
        }
    }

    fn encode(&self, endian: Endian) -> Result<Vec<u8>> {
        let mut buffer = Buffer(Cursor::new(Vec::new()));
        self.write_options(&mut buffer, endian, ())
            .map_err(|error| explain(ErrorKind::InvalidInput, &error))?;
        Ok(buffer.0.into_inner())
    }
}

/// A sink that fails when memory runs out, where a `Vec` would abort.
struct Buffer(Cursor<Vec<u8>>);

impl Write for Buffer {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.get_mut().try_reserve(bytes.len())?;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Buffer {
    #[inline]
    fn seek(&mut self, to: io::SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

/// binrw's own display is a multi-line backtrace with terminal colours.
fn explain(kind: ErrorKind, error: &binrw::Error) -> Error {
    let (message, offset) = match error.root_cause() {
        binrw::Error::AssertFail { pos, message } => (message.clone(), *pos),
        binrw::Error::BadMagic { pos, .. } => ("its signature is wrong".to_owned(), *pos),
        binrw::Error::Custom { pos, err } => (err.to_string(), *pos),
        binrw::Error::EnumErrors { pos, .. } | binrw::Error::NoVariantMatch { pos } => {
            ("none of its layouts fits".to_owned(), *pos)
        }
        binrw::Error::Io(cause) if cause.kind() == io::ErrorKind::OutOfMemory => {
            return Error::new(
                ErrorKind::Limit,
                "no memory for its fields, though the `chunk_bytes` limit allows them",
            );
        }
        other => (other.to_string(), 0),
    };
    Error::new(kind, message).with_offset(offset)
}

/// A [`Payload`] whose type is known only to its table entry.
pub trait AnyPayload: Any + fmt::Debug + Send + Sync {
    /// See [`Payload::encode`].
    fn encode_any(&self, endian: Endian) -> Result<Vec<u8>>;
}

impl<T: Payload> AnyPayload for T {
    fn encode_any(&self, endian: Endian) -> Result<Vec<u8>> {
        self.encode(endian)
    }
}

/// Reads `count` items, reserving nothing for those that may not exist.
pub fn read_counted<R, T>(reader: &mut R, endian: Endian, (count,): (u32,)) -> BinResult<Vec<T>>
where
    R: Read + Seek,
    T: for<'a> BinRead<Args<'a> = ()>,
{
    let mut items = Vec::new();
    for _ in 0..count {
        push_row(&mut items, T::read_options(reader, endian, ())?)?;
    }
    Ok(items)
}

/// Adds a row to a table that is being read. It fails when memory runs out, where `push` would abort.
#[inline]
pub fn push_row<T>(rows: &mut Vec<T>, row: T) -> io::Result<()> {
    rows.try_reserve(1)?;
    rows.push(row);
    Ok(())
}

/// All the bytes up to the end of a chunk. As a struct's last field, it keeps what the others do not cover.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct Bytes(pub Vec<u8>);

impl Deref for Bytes {
    type Target = Vec<u8>;

    fn deref(&self) -> &Vec<u8> {
        &self.0
    }
}

impl DerefMut for Bytes {
    fn deref_mut(&mut self) -> &mut Vec<u8> {
        &mut self.0
    }
}

impl<T: Into<Vec<u8>>> From<T> for Bytes {
    fn from(bytes: T) -> Self {
        Self(bytes.into())
    }
}

impl FromIterator<u8> for Bytes {
    fn from_iter<I: IntoIterator<Item = u8>>(bytes: I) -> Self {
        Self(Vec::from_iter(bytes))
    }
}

impl AsRef<[u8]> for Bytes {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl fmt::Debug for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "b\"{}\"", self.0.escape_ascii())
    }
}

impl BinRead for Bytes {
    type Args<'a> = ();

    fn read_options<R: Read + Seek>(reader: &mut R, _: Endian, (): ()) -> BinResult<Self> {
        let mut bytes = Vec::new();
        reader.read_to_end(&mut bytes)?;
        Ok(Self(bytes))
    }
}

impl BinWrite for Bytes {
    type Args<'a> = ();

    fn write_options<W: Write + Seek>(&self, writer: &mut W, _: Endian, (): ()) -> BinResult<()> {
        Ok(writer.write_all(&self.0)?)
    }
}

/// Hexadecimal in formats for people, plain bytes in the others.
#[cfg(feature = "serde")]
impl serde::Serialize for Bytes {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() {
            serializer.collect_str(&crate::value::Hex(&self.0))
        } else {
            serializer.serialize_bytes(&self.0)
        }
    }
}
