//! The ways to get a reader that need `std`, and what only one kind of input offers.

use std::fmt;
use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;

use riffkit_core::internal::methods::*;
use riffkit_core::internal::{Names, Opened, Parser};

use super::Reader;
use crate::input::{Forward, Source};
use crate::{Error, FourCC, Limits, Pipe, Result, Seekable, Seeker, invalid};

impl Source<'static> {
    /// Opens a file.
    pub fn open(path: &Path) -> Result<Self> {
        File::open(path)
            .and_then(Opened::from_file)
            .map(Self)
            .map_err(|error| Error::from(error).in_file(path))
    }
}

impl Reader<Seekable<'static>> {
    /// Opens a file.
    ///
    /// # Errors
    /// If it cannot be read, is not WAVE, or has no usable format or no audio chunk.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_source(Source::open(path.as_ref())?)
    }
}

impl<'a> Reader<Seekable<'a>> {
    /// Reads a file in memory that the reader then owns or shares: a `Vec<u8>`, or for many voices an `Arc<[u8]>`.
    ///
    /// # Errors
    /// As [`open`](Reader::open).
    pub fn from_bytes(bytes: impl AsRef<[u8]> + Send + Sync + 'a) -> Result<Self> {
        Self::from_source(Source(Opened::from_bytes(bytes)))
    }
}

impl<R: Read + Seek> Reader<Seeker<R>> {
    /// Reads the file that starts where `source` stands. If that is not its start, as in an archive, the file ends where
    /// its outermost size says; if that is not filled in, at the end of the source. Offsets count from the file's start.
    ///
    /// # Errors
    /// As [`open`](Reader::open). A source that was only lent is put back where it stood.
    pub fn from_seekable(source: R) -> Result<Self> {
        Seeker::new(source, |_| Ok(())).map(|(seeker, ())| Self::start(seeker))
    }

    /// The source. It may be moved: the next read seeks first.
    pub fn get_mut(&mut self) -> &mut R {
        self.input.get_mut()
    }

    /// Hands the source back, which may stand anywhere in the file.
    pub fn into_inner(self) -> R {
        self.input.into_inner()
    }
}

impl<R: Read> Reader<Pipe<R>> {
    /// Reads from anything, without seeking. Where a size was never filled in, all that follows is audio. For a source that
    /// does not block or that times out, use [`Opening`].
    ///
    /// # Errors
    /// As [`open`](Reader::open), or if the audio comes before its format.
    pub fn new(reader: R) -> Result<Self> {
        Opening::new(reader).resume()
    }

    /// The source.
    pub fn get_ref(&self) -> &R {
        &self.input.source
    }

    /// The source, to set a socket's timeout or to answer on it, say. Bytes that are read from it are lost to the audio.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.input.source
    }

    /// Hands the input back, less what was read ahead.
    pub fn into_inner(self) -> R {
        self.input.source
    }
}

/// Opens a [`Reader`] on a source that may give `WouldBlock` or `TimedOut` within the header, such as a socket.
/// [`Reader::new`] would lose what it had read by then.
///
/// ```no_run
/// # let socket = std::io::empty();
/// # let wait_until_readable = || ();
/// let mut opening = riffkit_wave::Opening::new(socket);
/// let reader = loop {
///     match opening.resume() {
///         Err(error) if error.is_retryable() => wait_until_readable(),
///         opened => break opened?,
///     }
/// };
/// # Ok::<(), riffkit_wave::Error>(())
/// ```
pub struct Opening<R>(Option<Pipe<R>>);

impl<R: Read> Opening<R> {
    /// Reads nothing yet.
    pub fn new(source: R) -> Self {
        Self(Some(Pipe { forward: Box::new(Forward::new()), source }))
    }

    /// Changes the limits of the reader: `opening.with_limits(|limits| limits.read_all_bytes = 1 << 20)`.
    #[must_use]
    pub fn with_limits(mut self, change: impl FnOnce(&mut Limits)) -> Self {
        if let Some(pipe) = &mut self.0 {
            change(&mut pipe.forward.parser.limits);
        }
        self
    }

    /// The source; `None` once opening has succeeded or failed.
    pub fn get_mut(&mut self) -> Option<&mut R> {
        self.0.as_mut().map(|pipe| &mut pipe.source)
    }

    /// Reads on towards the audio.
    ///
    /// # Errors
    /// As [`Reader::new`]. After one that [is retryable](crate::Error::is_retryable), call it again.
    pub fn resume(&mut self) -> Result<Reader<Pipe<R>>> {
        self.resume_pipe().map(Reader::start)
    }

    #[doc(hidden)]
    pub fn resume_pipe(&mut self) -> Result<Pipe<R>> {
        let mut pipe = self.0.take().ok_or_else(|| invalid("the opening has already succeeded or failed"))?;
        match pipe.forward.drive(&mut pipe.source, Forward::open) {
            Err(halt) => {
                self.0 = halt.is_retryable().then_some(pipe);
                Err(halt.into())
            }
            Ok(()) => Ok(pipe),
        }
    }

    /// Goes on with a parser that has found the form.
    #[doc(hidden)]
    pub fn started(parser: Parser<impl Names + Send + Sync + 'static>, source: R) -> Self {
        Self(Some(Pipe {
            forward: Box::new(Forward::started(parser.map_description(|it| Box::new(it) as _))),
            source,
        }))
    }

    /// Has the pipe keep the format, and the chunks with these names.
    #[doc(hidden)]
    #[must_use]
    pub fn keeping(mut self, names: &'static [FourCC]) -> Self {
        self.0.iter_mut().for_each(|pipe| pipe.forward.passed.wanted = names);
        self
    }
}

impl<R> fmt::Debug for Opening<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Opening").finish_non_exhaustive()
    }
}
