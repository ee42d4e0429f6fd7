//! The ways to get a reader, and what only one kind of input offers.

use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;

use riffkit_container::internal::Unwalked;
use riffkit_container::internal::methods::*;
use riffkit_samples::Sample;

use super::Reader;
use crate::audio::codec::Codec;
use crate::audio::layout::Layout;
use crate::wave_io::input::plain::{self, Plain};
use crate::wave_io::input::{Kind, Source, Walked, format_findings};
use crate::wave_io::{Opening, Pipe, Seekable, Seeker};
use crate::{Result, StreamReader, Tree, bare_options};

impl Reader<Seekable<'static>> {
    /// Opens a file.
    ///
    /// # Errors
    /// If it cannot be read, is not WAVE, or has no usable format or no audio chunk.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_file(Unwalked::from_file(File::open(path)?)?)
    }
}

impl<'a> Reader<Seekable<'a>> {
    /// Reads a file in memory, straight from the slice.
    ///
    /// # Errors
    /// As [`open`](Reader::open).
    pub fn from_slice(bytes: &'a [u8]) -> Result<Self> {
        Self::from_file(Unwalked::from_slice(bytes))
    }

    /// Reads a file in memory that the reader then owns or shares: a `Vec<u8>`, or for many voices an `Arc<[u8]>`.
    ///
    /// # Errors
    /// As [`open`](Reader::open).
    pub fn from_bytes(bytes: impl AsRef<[u8]> + Send + Sync + 'a) -> Result<Self> {
        Self::from_file(Unwalked::from_bytes(bytes))
    }

    /// Reads the audio of a tree, which may have other options.
    ///
    /// # Errors
    /// As [`open`](Reader::open), or if the options are [strict](crate::Options::strict) and `fmt ` has a fault.
    pub fn from_tree(tree: Tree<'a>) -> Result<Self> {
        let layout = Layout::of(tree.form())?;
        if tree.options().is_strict()
            && let Some(fault) = format_findings(&layout, tree.form()).next()
        {
            return Err(fault.into());
        }
        Self::with_layout(Source::Owned(tree), layout)
    }

    fn from_file(file: Unwalked<'a>) -> Result<Self> {
        if let Some((format, endian, payload)) = plain::glance(&file)
            && let Ok(codec) = Codec::new(&format, endian)
            && plain::is_settled(&format, &codec)
        {
            let input = Seekable(Kind::Plain(Plain::new(file, format, codec.block_len, payload)));
            return Ok(Self::start(codec, input));
        }
        Self::from_walking(&file)
    }

    #[inline(never)]
    fn from_walking(file: &Unwalked<'a>) -> Result<Self> {
        let tree = file.walk(bare_options())?;
        let layout = Layout::of(tree.form())?;
        Self::with_layout(Source::Bare(tree), layout)
    }

    pub(crate) fn with_layout(source: Source<'a>, layout: Layout) -> Result<Self> {
        Ok(Self::start(layout.codec.clone(), Seekable(Kind::Walked(Box::new(Walked::new(source, layout)?)))))
    }

    /// The file's chunks.
    #[inline]
    pub fn tree(&self) -> &Tree<'_> {
        self.input.tree()
    }

    /// All of the samples, interleaved, borrowed from the slice of [`from_slice`](Self::from_slice) without a copy.
    ///
    /// `None` unless they are stored just as `S` is in memory: 16 bits for `i16`, 32 for `i32`, 8 for `u8`, or floats; in this
    /// machine's byte order; in one `data` chunk; at an address that is a multiple of their size. Use
    /// [`read_all`](Self::read_all) then. Most files of floats, riffkit's too, have headers that leave them misaligned.
    pub fn borrowed_samples<S: Sample>(&self) -> Option<&'a [S]> {
        let is_as_stored = self.codec.frames_per_block == 1 && matches!(self.shift::<S>(), Ok(0));
        let bytes = self.input.borrowed().filter(|_| is_as_stored)?;
        self.codec.pcm.as_samples(&bytes[..bytes.len() - bytes.len() % self.codec.frame_len()])
    }
}

impl<R: Read + Seek> Reader<Seeker<R>> {
    /// Reads the file that starts where `source` stands. If that is not its start, as in an archive, the file ends where
    /// its outermost size says; if that is not filled in, at the end of the source. Offsets count from the file's start.
    ///
    /// # Errors
    /// As [`open`](Reader::open). A source that was only lent is put back where it stood.
    pub fn from_seekable(source: R) -> Result<Self> {
        let seeker = Seeker::new(source)?;
        Ok(Self::start(seeker.track.layout.codec.clone(), seeker))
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

    /// As [`new`](Self::new), from a stream that has other options and has not been moved yet.
    ///
    /// # Errors
    /// As [`new`](Self::new), or if the options are [strict](crate::Options::strict) and `fmt ` has a fault.
    pub fn from_stream(stream: StreamReader<R>) -> Result<Self> {
        let is_strict = stream.options().is_strict();
        let reader = Opening::started(stream).resume()?;
        is_strict
            .then(|| reader.input.format_findings().next())
            .flatten()
            .map_or(Ok(reader), |fault| Err(fault.into()))
    }

    pub(crate) fn from_pipe(pipe: Pipe<R>) -> Self {
        Self::start(pipe.codec.clone(), pipe)
    }

    /// Hands the input back, less what was read ahead.
    pub fn into_inner(self) -> R {
        self.input.stream.into_inner()
    }
}
