//! Field types that keep every byte, for riffkit's structs and yours.

use std::fmt;
use std::io::{Read, Seek, SeekFrom, Write};

use binrw::{BinRead, BinResult, BinWrite, Endian, binrw};
use riffkit_container::Bytes;
use riffkit_container::internal::push_row;

use crate::macros::ordered;

/// A write error for a value that would not read back the same.
pub(crate) fn unwritable<T>(writer: &mut impl Seek, message: impl Into<String>) -> BinResult<T> {
    Err(binrw::Error::AssertFail { pos: writer.stream_position()?, message: message.into() })
}

/// Reads a field that the chunk may end before.
pub(crate) fn optional<R: Read + Seek, T: BinRead>(
    reader: &mut R,
    endian: Endian,
    arguments: T::Args<'_>,
) -> BinResult<Option<T>> {
    let start = reader.stream_position()?;
    let value = T::read_options(reader, endian, arguments).ok();
    if value.is_none() {
        reader.seek(SeekFrom::Start(start))?;
    }
    Ok(value)
}

/// Writes the bytes that follow some [`optional`] fields, each given as whether it is there, and its size.
#[cfg(any(feature = "pal", feature = "rdib"))]
#[binrw::writer(writer, endian)]
pub(crate) fn write_after_optional<const N: usize>(
    rest: &Bytes,
    fields: [(bool, usize); N],
) -> BinResult<()> {
    let mut absent = fields.iter().skip_while(|&&(is_there, _)| is_there);
    if absent.next().is_some_and(|&(_, size)| rest.len() >= size || absent.any(|&(is_there, _)| is_there)) {
        return unwritable(
            writer,
            "something follows an optional field that is absent, and would be read as that",
        );
    }
    rest.write_options(writer, endian, ())
}

/// Reads `len` bytes as [`Bytes`] or text, reserving nothing for those that may not exist. `None` is a size that came out negative.
#[binrw::parser(reader)]
pub(crate) fn read_bytes<T: for<'a> BinRead<Args<'a> = ()>>(len: Option<usize>) -> BinResult<T> {
    let Some(len) = len else {
        return unwritable(reader, "a size leaves no room for the fields that it covers");
    };
    let mut bytes = Vec::new();
    if reader.by_ref().take(len as u64).read_to_end(&mut bytes)? < len {
        return Err(std::io::Error::from(std::io::ErrorKind::UnexpectedEof).into());
    }
    T::read_options(&mut std::io::Cursor::new(bytes), Endian::Little, ())
}

/// binrw itself would read an array a byte at a time.
#[binrw::parser(reader)]
pub(crate) fn read_array<const N: usize>() -> BinResult<[u8; N]> {
    let mut bytes = [0; N];
    reader.read_exact(&mut bytes)?;
    Ok(bytes)
}

/// Items up to the end of the chunk. Bytes too few for one more stay in `rest`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct Records<T> {
    /// The whole items.
    pub items: Vec<T>,
    /// A cut-off last item.
    pub rest: Bytes,
}

impl<T> Default for Records<T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<T> From<Vec<T>> for Records<T> {
    fn from(items: Vec<T>) -> Self {
        Self { items, rest: Bytes::default() }
    }
}

impl<T> FromIterator<T> for Records<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Vec::from_iter(items).into()
    }
}

impl<T> IntoIterator for Records<T> {
    type Item = T;
    type IntoIter = std::vec::IntoIter<T>;

    fn into_iter(self) -> Self::IntoIter {
        self.items.into_iter()
    }
}

impl<T: for<'a> BinRead<Args<'a> = ()>> BinRead for Records<T> {
    type Args<'a> = ();

    fn read_options<R: Read + Seek>(reader: &mut R, endian: Endian, (): ()) -> BinResult<Self> {
        let mut items = Vec::new();
        let mut end = reader.stream_position()?;
        // An item of no bytes would repeat for ever.
        while let Ok(item) = T::read_options(reader, endian, ())
            && reader.stream_position()? > end
        {
            push_row(&mut items, item)?;
            end = reader.stream_position()?;
        }
        reader.seek(SeekFrom::Start(end))?;
        Ok(Self { items, rest: Bytes::read_options(reader, endian, ())? })
    }
}

impl<T> BinWrite for Records<T>
where
    T: for<'a> BinRead<Args<'a> = ()> + for<'a> BinWrite<Args<'a> = ()>,
{
    type Args<'a> = ();

    fn write_options<W: Write + Seek>(&self, writer: &mut W, endian: Endian, (): ()) -> BinResult<()> {
        self.items.iter().try_for_each(|item| item.write_options(writer, endian, ()))?;
        if !self.rest.is_empty()
            && T::read_options(&mut std::io::Cursor::new(&self.rest.0), endian, ()).is_ok()
        {
            return unwritable(writer, "the bytes in `rest` would be read as one more item");
        }
        self.rest.write_options(writer, endian, ())
    }
}

/// The items, and then a cut-off one as bytes.
#[cfg(feature = "serde")]
impl<T: serde::Serialize> serde::Serialize for Records<T> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeSeq;
        if self.rest.is_empty() {
            return self.items.serialize(serializer);
        }
        let mut list = serializer.serialize_seq(Some(self.items.len() + 1))?;
        self.items.iter().try_for_each(|item| list.serialize_element(item))?;
        list.serialize_element(&self.rest)?;
        list.end()
    }
}

/// A fixed number of bytes that are not text: an identifier, a digest, a reserved area.
#[binrw]
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct FixedBytes<const N: usize>(#[br(parse_with = read_array)] pub [u8; N]);

impl<const N: usize> Default for FixedBytes<N> {
    fn default() -> Self {
        Self([0; N])
    }
}

impl<const N: usize> From<[u8; N]> for FixedBytes<N> {
    fn from(bytes: [u8; N]) -> Self {
        Self(bytes)
    }
}

impl<const N: usize> AsRef<[u8]> for FixedBytes<N> {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

impl<const N: usize> fmt::Debug for FixedBytes<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Bytes::from(self.0).fmt(f)
    }
}

#[cfg(feature = "serde")]
impl<const N: usize> serde::Serialize for FixedBytes<N> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Bytes::from(self.0).serialize(serializer)
    }
}

macro_rules! big_endian {
($($name:ident($type:ty))*) => {$(
        #[doc = concat!("A `", stringify!($type), "` with its high byte first, whatever the file's order.")]
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
        #[cfg_attr(feature = "serde", derive(serde::Serialize), serde(transparent))]
        pub struct $name(pub $type);

        impl BinRead for $name {
            type Args<'a> = ();

            fn read_options<R: Read + Seek>(reader: &mut R, _: Endian, (): ()) -> BinResult<Self> {
                <$type>::read_be(reader).map(Self)
            }
        }

        impl BinWrite for $name {
            type Args<'a> = ();

            fn write_options<W: Write + Seek>(&self, writer: &mut W, _: Endian, (): ()) -> BinResult<()> {
                self.0.write_be(writer)
            }
        }
    )*};
}

big_endian!(BeU16(u16) BeI16(i16) BeU32(u32) BeI32(i32));

/// An unsigned number stored in three bytes. A larger value is an error to write.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct U24(pub u32);

impl BinRead for U24 {
    type Args<'a> = ();

    fn read_options<R: Read + Seek>(reader: &mut R, endian: Endian, (): ()) -> BinResult<Self> {
        let [low, middle, high] = ordered(BinRead::read_options(reader, endian, ())?, endian);
        Ok(Self(u32::from_le_bytes([low, middle, high, 0])))
    }
}

impl BinWrite for U24 {
    type Args<'a> = ();

    fn write_options<W: Write + Seek>(&self, writer: &mut W, endian: Endian, (): ()) -> BinResult<()> {
        match self.0.to_le_bytes() {
            [low, middle, high, 0] => Ok(writer.write_all(&ordered([low, middle, high], endian))?),
            _ => unwritable(writer, format!("{} does not fit in 24 bits", self.0)),
        }
    }
}

#[cfg(feature = "arbitrary")]
impl<'a> arbitrary::Arbitrary<'a> for U24 {
    fn arbitrary(entropy: &mut arbitrary::Unstructured<'a>) -> arbitrary::Result<Self> {
        // A few values too large, so that the refusal is tested as well.
        entropy.int_in_range(0..=0x010F_FFFF).map(Self)
    }
}

structs! {
    /// A Windows GUID. Its first three fields follow the file's byte order.
    #[binrw]
    #[derive(Copy, Eq, Hash)]
    pub struct Guid {
        /// The first eight digits.
        pub data1: u32,
        /// The next four.
        pub data2: u16,
        /// The next four.
        pub data3: u16,
        /// The last sixteen.
        pub data4: FixedBytes<8>,
    }
}

impl fmt::Display for Guid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let last = u64::from_be_bytes(self.data4.0);
        let (high, low) = (last >> 48, last & 0xFFFF_FFFF_FFFF);
        write!(f, "{:08x}-{:04x}-{:04x}-{high:04x}-{low:012x}", self.data1, self.data2, self.data3)
    }
}
