use core::fmt;
#[cfg(feature = "std")]
use std::{io, path::Path};

use crate::buffer::Boxed;
use crate::{Finding, FourCC, Remedy, Text, text};

/// The result of any riffkit call that can fail.
pub type Result<T, E = Error> = core::result::Result<T, E>;

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Reading or writing failed; [`Error::io_error`] has the cause.
    Io,
    /// The input is not RIFF, RIFX, RF64 or BW64.
    NotRiff,
    /// One of the [`Limits`](crate::Limits), or a limit of the format, would be passed.
    Limit,
    /// The file is too damaged for the request.
    Malformed,
    /// A notation text or schema is wrong; [`Error::line_and_column`] says where.
    Syntax,
    /// An argument or value cannot be used.
    InvalidInput,
    /// No such chunk, tag or marker.
    NotFound,
    /// The file is sound, but riffkit cannot do this with it.
    Unsupported,
    /// Another program has changed or locked the file.
    Conflict,
}

/// Why a sound file is [unsupported](ErrorKind::Unsupported), for a program that would try another decoder.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Reason {
    /// It is a RIFF file of this other form, such as `AVI `.
    OtherForm(FourCC),
    /// Its audio is in the codec with this format tag, which cannot be decoded.
    UnknownCodec(u16),
}

/// A chunk that an error or a finding can be about, such as a `Node` of a tree.
pub trait Located: Copy {
    /// Its path.
    fn path(self) -> Text;
    /// The offset of its header, if it is in a file.
    fn offset(self) -> Option<u64>;
    /// The offset of its payload, if it is in a file.
    fn payload_offset(self) -> Option<u64>;
}

/// An error, with the chunk path and byte offset where they are known.
pub struct Error(Boxed<Details>);

#[derive(Debug)]
struct Details {
    kind: ErrorKind,
    message: Text,
    /// How much of the message comes before the words for `remedy`.
    problem_len: usize,
    remedy: Remedy,
    reason: Option<Reason>,
    path: Option<Text>,
    offset: Option<u64>,
    line_and_column: Option<(u64, u64)>,
    #[cfg(feature = "std")]
    io: Option<io::Error>,
    #[cfg(feature = "std")]
    file: Option<Box<Path>>,
}

impl Error {
    /// An error with no location yet.
    pub fn new(kind: ErrorKind, message: impl Into<Text>) -> Self {
        Self::from_text(kind, message.into())
    }

    #[cold]
    fn from_text(kind: ErrorKind, message: Text) -> Self {
        Self(Boxed::from(Details {
            kind,
            problem_len: message.len(),
            message,
            remedy: Remedy::Other,
            reason: None,
            path: None,
            offset: None,
            line_and_column: None,
            #[cfg(feature = "std")]
            io: None,
            #[cfg(feature = "std")]
            file: None,
        }))
    }

    /// Places the error in a chunk, unless it has a place already.
    /// An offset that it has is taken to count from the chunk's payload.
    #[must_use]
    pub fn at(self, node: impl Located) -> Self {
        self.within(node.path(), node.offset(), node.payload_offset())
    }

    pub(crate) fn within(mut self, path: Text, header: Option<u64>, payload: Option<u64>) -> Self {
        if self.0.path.is_none() {
            self.0.offset = self.0.offset.zip(payload).map(|(inner, start)| start + inner).or(header);
            self.0.path = Some(path);
        }
        self
    }

    pub(crate) fn with_offset(mut self, offset: u64) -> Self {
        self.0.offset = Some(offset);
        self
    }

    #[must_use]
    pub(crate) fn with_line_and_column(mut self, line: u64, column: u64) -> Self {
        self.0.line_and_column = Some((line, column));
        self
    }

    /// Names the remedy, and ends the message with the call that applies it.
    #[must_use]
    pub(crate) fn with_remedy(mut self, remedy: Remedy) -> Self {
        let len = self.0.problem_len;
        self.0.message.truncate(len);
        self.0.message.push_str(remedy.as_call());
        self.0.remedy = remedy;
        self
    }

    /// What would let the call succeed; [`Remedy::Other`] if riffkit knows of nothing.
    pub fn remedy(&self) -> Remedy {
        self.0.remedy
    }

    #[must_use]
    pub(crate) fn with_reason(mut self, reason: Reason) -> Self {
        self.0.reason = Some(reason);
        self
    }

    /// Tells a file of another form from audio in an unknown codec. Both are [`ErrorKind::Unsupported`].
    pub fn reason(&self) -> Option<Reason> {
        self.0.reason
    }

    /// As it is displayed, but without the file's name and the remedy, which a program may want to put into its own words.
    pub(crate) fn without_remedy(&self) -> Text {
        text!("{}{}", Location(self), &self.0.message[..self.0.problem_len])
    }

    /// The place in a text, both counted from 1.
    pub fn line_and_column(&self) -> Option<(u64, u64)> {
        self.0.line_and_column
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What went wrong, without the location.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The path of the chunk concerned.
    pub fn chunk_path(&self) -> Option<&str> {
        self.0.path.as_deref()
    }

    /// The offset in the file.
    pub fn offset(&self) -> Option<u64> {
        self.0.offset
    }

    /// The cause of an [`ErrorKind::Io`] error.
    #[cfg(feature = "std")]
    pub fn io_error(&self) -> Option<&io::Error> {
        self.0.io.as_ref()
    }

    /// Whether the source or sink gave `WouldBlock` or `TimedOut`. The readers and the WAVE writer have then lost nothing,
    /// and the call can be made again.
    pub fn is_retryable(&self) -> bool {
        #[cfg(feature = "std")]
        if let Some(cause) = self.io_error() {
            return matches!(cause.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut);
        }
        false
    }

    /// Names the file, if it is an I/O error.
    #[cfg(feature = "std")]
    #[cold]
    #[must_use]
    pub(crate) fn in_file(mut self, path: &Path) -> Self {
        self.0.file = self.0.io.as_ref().map(|_| path.into());
        self
    }
}

/// Writes `path at byte N: `, or as much of it as is known.
pub(crate) fn write_location(f: &mut fmt::Formatter<'_>, path: &str, offset: Option<u64>) -> fmt::Result {
    match (path, offset) {
        ("", None) => Ok(()),
        ("", Some(offset)) => write!(f, "at byte {offset}: "),
        (path, None) => write!(f, "{path}: "),
        (path, Some(offset)) => write!(f, "{path} at byte {offset}: "),
    }
}

/// Where in a file or a text an error is.
struct Location<'e>(&'e Error);

impl fmt::Display for Location<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_location(f, self.0.chunk_path().unwrap_or_default(), self.0.offset())?;
        self.0.line_and_column().map_or(Ok(()), |(line, column)| write!(f, "line {line}, column {column}: "))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        #[cfg(feature = "std")]
        if let Some(file) = &self.0.file {
            // A name may hold a terminal's escape codes.
            for letter in file.to_string_lossy().chars() {
                if letter.is_control() {
                    write!(f, "{}", letter.escape_default())
                } else {
                    write!(f, "{letter}")
                }?;
            }
            f.write_str(": ")?;
        }
        write!(f, "{}{}", Location(self), self.message())
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.kind())
    }
}

/// An [`ErrorKind::Io`] error displays its cause, so that is not its source as well. `io_error` gives it.
impl core::error::Error for Error {
    #[cfg(feature = "std")]
    fn source(&self) -> Option<&(dyn core::error::Error + 'static)> {
        self.io_error()?.source()
    }
}

#[cfg(feature = "std")]
impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Self {
        // One of ours may have travelled through `Read` or `Write`.
        cause.downcast().unwrap_or_else(|cause: io::Error| {
            let mut error = Self::new(ErrorKind::Io, cause.to_string());
            error.0.io = Some(cause);
            error
        })
    }
}

/// An I/O error with no place in a file comes back as it was. Any other is wrapped whole, under the nearest kind.
#[cfg(feature = "std")]
impl From<Error> for io::Error {
    fn from(mut error: Error) -> Self {
        if let Some(cause) = error.0.io.take_if(|_| error.0.path.is_none() && error.0.offset.is_none()) {
            return cause;
        }
        let kind = match error.kind() {
            ErrorKind::Io => error.io_error().map_or(io::ErrorKind::Other, io::Error::kind),
            ErrorKind::InvalidInput => io::ErrorKind::InvalidInput,
            ErrorKind::NotFound => io::ErrorKind::NotFound,
            ErrorKind::Unsupported => io::ErrorKind::Unsupported,
            ErrorKind::Conflict => io::ErrorKind::ResourceBusy,
            ErrorKind::NotRiff | ErrorKind::Limit | ErrorKind::Malformed | ErrorKind::Syntax => {
                io::ErrorKind::InvalidData
            }
        };
        Self::new(kind, error)
    }
}

impl From<Finding> for Error {
    fn from(finding: Finding) -> Self {
        let mut error = Self::new(ErrorKind::Malformed, text!("{} [{}]", finding.message, finding.code));
        (error.0.path, error.0.offset) = (Some(finding.path), finding.offset);
        error
    }
}
