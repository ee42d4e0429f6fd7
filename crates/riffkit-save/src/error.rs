//! Why a save failed.

use std::{fmt, io};

/// The result of a save.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a save failed. Except after [`HalfSaved`](Self::HalfSaved), the old contents are intact.
#[derive(Debug)]
pub enum Error {
    /// The file system failed or refused.
    Io(io::Error),
    /// The path does not lead to a regular file.
    InvalidPath(&'static str),
    /// Another program has changed, locked or created the file, or has it open for writing.
    Conflict(String),
    /// A write of a [`Patch`](crate::Patch) failed, and so did undoing it. The file is as a crash would leave it.
    HalfSaved(io::Error),
}

impl Error {
    pub(crate) fn changed() -> Self {
        Self::Conflict("the file has changed since it was opened".into())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Io(cause) | Self::HalfSaved(cause) => cause.fmt(f),
            Self::InvalidPath(message) => f.write_str(message),
            Self::Conflict(message) => f.write_str(message),
        }
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Self {
        Self::Io(cause)
    }
}
