use std::io::{self, Seek, Write};

use riffkit_core::internal::methods::*;
use riffkit_core::internal::{MARKER, pad};

use crate::ds64::with_sizes;
use crate::patch_writer::PatchWriter;
use crate::{Bytes, Container, Error, ErrorKind, FourCC, Payload, Result};

/// Where the payload of `ds64` stands.
const DS64_PAYLOAD: u64 = 20;

#[derive(Debug)]
struct Open {
    id: FourCC,
    size_field: u64,
    is_list: bool,
}

/// Writes a form from front to back, going back only to fill in sizes. It buffers, and pads for you.
///
/// [`Write`] adds to the payload of the open chunk. Nothing is complete until [`finalize`](Self::finalize).
///
/// ```
/// use std::io::{Cursor, Write};
/// # use riffkit_container as riffkit;
/// use riffkit::{Container, StreamWriter};
///
/// let mut writer = StreamWriter::new(Cursor::new(Vec::new()), Container::Riff, b"DEMO")?;
/// writer.begin_chunk(b"note")?;
/// writer.write_all(b"!")?;
/// writer.end()?;
/// assert_eq!(writer.finalize()?.into_inner(), b"RIFF\x0e\0\0\0DEMOnote\x01\0\0\0!\0");
/// # Ok::<(), riffkit_container::Error>(())
/// ```
#[derive(Debug)]
#[must_use = "the file is incomplete until `finalize` is called"]
pub struct StreamWriter<W> {
    sink: PatchWriter<W>,
    container: Container,
    open: Vec<Open>,
    /// The size of the form's first `data`, once that is closed.
    data_size: Option<u64>,
}

impl<W: Write + Seek> StreamWriter<W> {
    /// Starts a form where `sink` stands. For RF64 and BW64 it writes `ds64` too.
    ///
    /// # Errors
    /// If the sink fails.
    pub fn new(sink: W, container: Container, form_type: impl Into<FourCC>) -> Result<Self> {
        let mut writer = Self { sink: PatchWriter::new(sink), container, open: Vec::new(), data_size: None };
        writer.begin(container.id(), Some(form_type.into()))?;
        if container.is_64_bit() {
            writer.write_chunk(FourCC::DS64, &Bytes(with_sizes(&[], [None; 3])))?;
        }
        Ok(writer)
    }

    /// The sink. Do not write to it or seek in it.
    pub fn get_mut(&mut self) -> &mut W {
        self.sink.get_mut()
    }

    /// Opens a list, to be closed by [`end`](Self::end).
    ///
    /// # Errors
    /// If a chunk is open, or the sink fails.
    pub fn begin_list(&mut self, list_type: impl Into<FourCC>) -> Result<()> {
        self.begin(FourCC::LIST, Some(list_type.into()))
    }

    /// Opens a chunk, to be filled through [`Write`] and closed by [`end`](Self::end).
    ///
    /// # Errors
    /// If a chunk is open, or the sink fails.
    pub fn begin_chunk(&mut self, id: impl Into<FourCC>) -> Result<()> {
        self.begin(id.into(), None)
    }

    /// Writes a whole chunk from a struct.
    ///
    /// # Errors
    /// If the value cannot be written; otherwise as [`begin_chunk`](Self::begin_chunk).
    pub fn write_chunk(&mut self, id: impl Into<FourCC>, value: &impl Payload) -> Result<()> {
        let payload = value.encode(self.container.endian())?;
        self.begin_chunk(id)?;
        self.write_all(&payload)?;
        self.end()
    }

    /// Closes the chunk or list that was opened last.
    ///
    /// # Errors
    /// If none is open, it is too large for its size field, or the sink fails.
    pub fn end(&mut self) -> Result<()> {
        if self.open.len() < 2 {
            return Err(Error::new(ErrorKind::InvalidInput, "no chunk or list is open"));
        }
        self.close()
    }

    /// Closes whatever is open, flushes, and hands the sink back.
    ///
    /// # Errors
    /// As [`end`](Self::end), or if any earlier write failed.
    pub fn finalize(mut self) -> Result<W> {
        while !self.open.is_empty() {
            self.close()?;
        }
        Ok(self.sink.finish()?)
    }

    fn begin(&mut self, id: FourCC, list_type: Option<FourCC>) -> Result<()> {
        if let Some(open) = self.open.last().filter(|open| !open.is_list) {
            return Err(Error::new(
                ErrorKind::InvalidInput,
                format!("the chunk {:?} is still open", open.id),
            ));
        }
        self.open.push(Open { id, size_field: self.sink.position() + 4, is_list: list_type.is_some() });
        // Until it is filled in, the size tells a reader to go on to the end.
        self.sink.write_all([id.0, MARKER.to_le_bytes()].as_flattened())?;
        Ok(list_type.map_or(Ok(()), |name| self.sink.write_all(&name.0))?)
    }

    fn close(&mut self) -> Result<()> {
        let Some(&Open { id, size_field, .. }) = self.open.last() else { return Ok(()) };
        let size = self.sink.position() - size_field - 4;
        let (is_form, is_data) =
            (self.open.len() == 1, self.open.len() == 2 && id == FourCC::DATA && self.data_size.is_none());
        self.data_size = self.data_size.or(is_data.then_some(size));
        if self.container.is_64_bit() && (is_data || is_form) {
            self.sink
                .patch(DS64_PAYLOAD, &with_sizes(&[], [is_form.then_some(size), self.data_size, None]))?;
        } else if size < MARKER.into() {
            self.sink.patch(size_field, &self.container.size_field(size as u32))?;
        } else {
            let message = format!("{id:?} is over 4 GiB, which only RF64's form and 'data' may be");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        self.open.pop();
        Ok(self.sink.write_all(pad(size))?)
    }
}

impl<W: Write + Seek> Write for StreamWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.open.last().is_none_or(|open| open.is_list) {
            return Err(Error::new(ErrorKind::InvalidInput, "no chunk is open to take bytes").into());
        }
        self.sink.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.sink.flush()
    }
}
