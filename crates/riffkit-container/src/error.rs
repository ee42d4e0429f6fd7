use std::{fmt, io};

use crate::{Finding, Node, Remedy};

/// The result of any riffkit call that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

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

/// An error, with the chunk path and byte offset where they are known.
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: ErrorKind,
    /// It ends in the words for `remedy`.
    message: String,
    remedy: Remedy,
    path: Option<String>,
    offset: Option<u64>,
    line_and_column: Option<(u64, u64)>,
    io: Option<io::Error>,
}

impl Error {
    /// An error with no location yet.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            message: message.into(),
            remedy: Remedy::Other,
            path: None,
            offset: None,
            line_and_column: None,
            io: None,
        }))
    }

    /// Places the error in a chunk, unless it has a place already.
    /// An offset that it has is taken to count from the chunk's payload.
    #[must_use]
    pub fn at(self, node: Node<'_>) -> Self {
        self.within(node.path(), node.offset(), node.payload_offset())
    }

    pub(crate) fn within(mut self, path: String, header: Option<u64>, payload: Option<u64>) -> Self {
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
        self.0.message = [self.problem(), remedy.as_call()].concat();
        self.0.remedy = remedy;
        self
    }

    /// What would let the call succeed; [`Remedy::Other`] if riffkit knows of nothing.
    pub fn remedy(&self) -> Remedy {
        self.0.remedy
    }

    fn problem(&self) -> &str {
        &self.0.message[..self.0.message.len() - self.0.remedy.as_call().len()]
    }

    /// As it is displayed, but without the remedy, which a program may want to put into its own words.
    pub(crate) fn without_remedy(&self) -> String {
        let mut text = self.to_string();
        text.truncate(text.len() - self.0.remedy.as_call().len());
        text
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
    pub fn io_error(&self) -> Option<&io::Error> {
        self.0.io.as_ref()
    }

    /// Whether the source or sink gave `WouldBlock` or `TimedOut`. The readers and the WAVE writer have then lost nothing,
    /// and the call can be made again.
    pub fn is_retryable(&self) -> bool {
        self.io_error()
            .is_some_and(|cause| matches!(cause.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut))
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

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_location(f, self.chunk_path().unwrap_or_default(), self.offset())?;
        if let Some((line, column)) = self.line_and_column() {
            write!(f, "line {line}, column {column}: ")?;
        }
        f.write_str(self.message())
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.kind())
    }
}

/// The source of an [`ErrorKind::Io`] error is its [`io_error`](Error::io_error).
impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.io_error().map(|cause| cause as _)
    }
}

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
        let mut error = Self::new(ErrorKind::Malformed, format!("{} [{}]", finding.message, finding.code));
        (error.0.path, error.0.offset) = (Some(finding.path), finding.offset);
        error
    }
}
