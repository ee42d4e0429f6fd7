use std::fmt;
use std::io::{self, Read};

use riffkit_core::internal::{Parser, require_within};

use crate::description::Tables;
use crate::{Container, Error, Finding, FourCC, Header, Options, Payload, Result};

/// Walks a file from front to back, needing only [`Read`]: for pipes and sockets. It needs no buffering.
///
/// It starts outside the form. [`Read`] gives the payload of the chunk that was met last. It forgives what it can
/// see without looking back: unfilled sizes, odd pads, stray bytes, truncation and ID3 tags. After an error that
/// [is retryable](Error::is_retryable), any method can be called again.
///
/// ```
/// # use riffkit_container as riffkit;
/// use riffkit::{Options, StreamReader};
///
/// let file = &b"RIFF\x10\0\0\0DEMOsize\x04\0\0\0\x07\0\0\0"[..];
/// let mut reader = StreamReader::new(file, Options::empty())?;
/// reader.find(b"DEMO")?;
/// reader.descend()?;
/// reader.find(b"size")?;
/// assert_eq!(reader.decode::<u32>()?, 7);
/// # Ok::<(), riffkit_container::Error>(())
/// ```
pub struct StreamReader<R> {
    parser: Parser<Tables>,
    reader: R,
    /// What has been read of a payload that is to be decoded, while the input makes it wait.
    payload: Vec<u8>,
}

impl<R: Read> StreamReader<R> {
    /// Checks that a form follows.
    ///
    /// # Errors
    /// If the input cannot be read or is not RIFF.
    pub fn new(mut reader: R, options: Options) -> Result<Self> {
        let (limits, is_strict) = (*options.limits(), options.is_strict());
        let mut parser = Parser::new(Tables::new(options));
        (parser.limits, parser.is_strict) = (limits, is_strict);
        parser.drive(&mut reader, Parser::start)?;
        Ok(Self { parser, reader, payload: Vec::new() })
    }

    /// RIFF, RIFX, RF64 or BW64.
    pub fn container(&self) -> Container {
        self.parser.container()
    }

    /// The options that it reads with.
    pub fn options(&self) -> &Options {
        self.parser.description.options()
    }

    /// The first 1,024 faults that it has passed. Their paths carry no `[N]`.
    pub fn findings(&self) -> &[Finding] {
        self.parser.findings()
    }

    /// The input. Bytes that are read from it are lost to the walk.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.reader
    }

    /// Hands the input back, less what was read ahead.
    pub fn into_inner(self) -> R {
        self.reader
    }

    /// Moves to the next chunk of the present list; `None` at its end.
    ///
    /// # Errors
    /// If the input cannot be read, or has a fault in strict mode.
    pub fn next_chunk(&mut self) -> Result<Option<Header>> {
        self.payload.clear();
        self.parser.drive(&mut self.reader, Parser::next_chunk)
    }

    /// Moves to the next chunk of the present list with this ID or list type; `None` if there is none.
    ///
    /// # Errors
    /// As [`next_chunk`](Self::next_chunk).
    pub fn find(&mut self, name: impl Into<FourCC>) -> Result<Option<Header>> {
        let name = name.into();
        while let Some(header) = self.next_chunk()? {
            if header.name == name || header.id == name {
                return Ok(Some(header));
            }
        }
        Ok(None)
    }

    /// Enters the chunk that was met last.
    ///
    /// # Errors
    /// If it holds no chunks, or lists nest too deep.
    pub fn descend(&mut self) -> Result<()> {
        self.parser.drive(&mut self.reader, Parser::descend)
    }

    /// Skips the rest of the present list and leaves it.
    ///
    /// # Errors
    /// If no list has been entered; otherwise as [`next_chunk`](Self::next_chunk).
    pub fn ascend(&mut self) -> Result<()> {
        self.payload.clear();
        self.parser.drive(&mut self.reader, Parser::ascend)
    }

    /// Decodes the unread part of the payload as `T`.
    ///
    /// # Errors
    /// If the input cannot be read, the payload does not fit `T`, or it is over the `chunk_bytes` limit.
    pub fn decode<T: Payload>(&mut self) -> Result<T> {
        let limit = self.parser.limits.chunk_bytes;
        let declared = self.parser.current().and_then(|header| header.size).unwrap_or(0);
        require_within("chunk_bytes", declared, limit).map_err(|error| self.parser.locate(error))?;
        let mut payload = std::mem::take(&mut self.payload);
        let read =
            self.take(limit.saturating_add(1).saturating_sub(payload.len() as u64)).read_to_end(&mut payload);
        let decoded = read.map_err(Error::from).and_then(|_| {
            let decoded = require_within("chunk_bytes", payload.len() as u64, limit)
                .and_then(|()| T::decode(&payload, self.container().endian()));
            payload.clear();
            payload.shrink_to(4096);
            decoded.map_err(|error| self.parser.locate(error))
        });
        self.payload = payload;
        decoded
    }

    pub(crate) fn into_parts(self) -> (Parser<Tables>, R) {
        (self.parser, self.reader)
    }
}

/// Reads the payload of the chunk that was met last. If the input ends early, so does the payload, with a finding.
impl<R: Read> Read for StreamReader<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        Ok(self.parser.read_payload(&mut self.reader, out)?)
    }
}

impl<R> fmt::Debug for StreamReader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.parser.fmt(f)
    }
}
