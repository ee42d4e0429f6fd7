//! The ways to get a reader, and what only one kind of input offers.

use std::fmt;
use std::io::{Read, Seek};
use std::path::Path;

use riffkit_container::internal::methods::*;
use riffkit_core::internal::Opened;
use riffkit_wave::Sample;
use riffkit_wave::internal::Source;

use super::Reader;
use crate::audio::layout::Layout;
use crate::wave_io::{Pipe, Seekable, Seeker};
use crate::{Limits, Options, Result, StreamReader, Tree};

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
    /// Reads a file in memory, straight from the slice.
    ///
    /// # Errors
    /// As [`open`](Reader::open).
    pub fn from_slice(bytes: &'a [u8]) -> Result<Self> {
        Self::from_source(Source::from_slice(bytes))
    }

    /// Reads a file in memory that the reader then owns or shares: a `Vec<u8>`, or for many voices an `Arc<[u8]>`.
    ///
    /// # Errors
    /// As [`open`](Reader::open).
    pub fn from_bytes(bytes: impl AsRef<[u8]> + Send + Sync + 'a) -> Result<Self> {
        Self::from_source(Source(Opened::from_bytes(bytes)))
    }

    /// Reads the audio of a tree, which may have other options.
    ///
    /// # Errors
    /// As [`open`](Reader::open), or if the options are [strict](crate::Options::strict) and `fmt ` has a fault.
    pub fn from_tree(tree: Tree<'a>) -> Result<Self> {
        let layout = Layout::of(tree.form())?;
        if tree.options().is_strict()
            && let Some(fault) = layout.format_findings(tree.form()).next()
        {
            return Err(fault.into());
        }
        Ok(Self::start(Seekable::from_tree(tree, layout)))
    }

    fn from_source(source: Source<'a>) -> Result<Self> {
        riffkit_wave::Seekable::open(
            source,
            #[inline(always)]
            |light| Ok(Self::start(Seekable::from_light(light)?)),
        )
    }

    /// The file's chunks. They are read when first asked for. If the file can no longer be read then, the tree is empty, and has
    /// a [notice](Tree::notices) that says so.
    #[inline]
    pub fn tree(&self) -> &Tree<'_> {
        self.0.input.tree()
    }

    /// All of the samples, interleaved, borrowed from the slice of [`from_slice`](Self::from_slice) without a copy.
    ///
    /// `None` unless they are stored just as `S` is in memory: 16 bits for `i16`, 32 for `i32`, 8 for `u8`, or floats; in this
    /// machine's byte order; in one `data` chunk; at an address that is a multiple of their size. Use
    /// [`read_all`](Self::read_all) then. Most files of floats, riffkit's too, have headers that leave them misaligned.
    pub fn borrowed_samples<S: Sample>(&self) -> Option<&'a [S]> {
        self.0.as_samples(self.0.input.borrowed()?)
    }
}

impl<R: Read + Seek> Reader<Seeker<R>> {
    /// Reads the file that starts where `source` stands. If that is not its start, as in an archive, the file ends where
    /// its outermost size says; if that is not filled in, at the end of the source. Offsets count from the file's start.
    ///
    /// # Errors
    /// As [`open`](Reader::open). A source that was only lent is put back where it stood.
    pub fn from_seekable(source: R) -> Result<Self> {
        Seeker::new(source).map(Self::start)
    }

    /// The source. It may be moved: the next read seeks first.
    pub fn get_mut(&mut self) -> &mut R {
        self.0.input.light.get_mut()
    }

    /// Hands the source back, which may stand anywhere in the file.
    pub fn into_inner(self) -> R {
        self.0.input.light.into_inner()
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

    /// As [`new`](Self::new), from a stream that has other options and has not been moved yet.
    ///
    /// # Errors
    /// As [`new`](Self::new), or if the options are [strict](crate::Options::strict) and `fmt ` has a fault.
    pub fn from_stream(stream: StreamReader<R>) -> Result<Self> {
        let (is_strict, options) = (stream.options().is_strict(), stream.options().clone().tolerant());
        let (parser, source) = stream.into_parts();
        let reader = Opening::keeping_metadata(riffkit_wave::Opening::started(parser, source), Some(options))
            .resume()?;
        let fault = reader.0.input.light.format_findings().next().filter(|_| is_strict);
        fault.map_or(Ok(reader), |fault| Err(fault.into()))
    }

    /// The source.
    pub fn get_ref(&self) -> &R {
        &self.0.input.light.source
    }

    /// The source, to set a socket's timeout or to answer on it, say. Bytes that are read from it are lost to the audio.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.0.input.light.source
    }

    /// Hands the input back, less what was read ahead.
    pub fn into_inner(self) -> R {
        self.0.input.light.source
    }
}

/// Opens a [`Reader`] on a source that may give `WouldBlock` or `TimedOut` within the header, such as a socket.
/// [`Reader::new`] would lose what it had read by then.
///
/// ```no_run
/// # let socket = std::io::empty();
/// # let wait_until_readable = || ();
/// let mut opening = riffkit::wave::Opening::new(socket);
/// let reader = loop {
///     match opening.resume() {
///         Err(error) if error.is_retryable() => wait_until_readable(),
///         opened => break opened?,
///     }
/// };
/// # Ok::<(), riffkit::Error>(())
/// ```
pub struct Opening<R>(riffkit_wave::Opening<R>, Option<Options>);

impl<R: Read> Opening<R> {
    /// Reads nothing yet.
    pub fn new(source: R) -> Self {
        Self::keeping_metadata(riffkit_wave::Opening::new(source), None)
    }

    fn keeping_metadata(light: riffkit_wave::Opening<R>, options: Option<Options>) -> Self {
        Self(light.keeping(Pipe::<R>::KEPT), options)
    }

    /// Changes the limits of the reader: `opening.with_limits(|limits| limits.read_all_bytes = 1 << 20)`.
    #[must_use]
    pub fn with_limits(self, change: impl FnOnce(&mut Limits)) -> Self {
        Self(self.0.with_limits(change), self.1)
    }

    /// The source; `None` once opening has succeeded or failed.
    pub fn get_mut(&mut self) -> Option<&mut R> {
        self.0.get_mut()
    }

    /// Reads on towards the audio.
    ///
    /// # Errors
    /// As [`Reader::new`]. After one that [is retryable](crate::Error::is_retryable), call it again.
    pub fn resume(&mut self) -> Result<Reader<Pipe<R>>> {
        Pipe::new(self.0.resume_pipe()?, self.1.take()).map(Reader::start)
    }
}

impl<R> fmt::Debug for Opening<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
