//! The input over a file or bytes in memory.

use core::fmt;

use riffkit_core::internal::methods::*;
#[cfg(feature = "std")]
use riffkit_core::internal::{Memory, Opened, read_file_at};

use super::survey::{File, Survey, path_of};
use super::{Spans, Stored, Track, findings, quick};
use crate::description::WAVE_LIST;
use crate::layout::{Layout, Payloads};
use crate::{Container, Error, Finding, FourCC, Result};

/// The input of a [`Reader`](crate::Reader) over a file or bytes in memory.
pub struct Seekable<'a> {
    #[doc(hidden)]
    pub source: Source<'a>,
    #[doc(hidden)]
    pub track: Track,
    #[doc(hidden)]
    pub places: Places,
}

/// Where a file's format and audio are.
#[derive(Clone, Copy, Debug)]
pub struct Places {
    /// Its kind.
    pub container: Container,
    /// The offset of the payload of `fmt `.
    pub format: u64,
    /// The offset of the header of `data` or `wavl`.
    pub audio: u64,
}

impl Places {
    pub(super) fn survey(file: File<'_>) -> Result<(Layout, Self)> {
        let (Survey { container, format, audio, .. }, layout) = Survey::of(file)?;
        Ok((
            layout,
            Self {
                container,
                format: format.map_or(0, |it| it.start()),
                audio: audio.map_or(0, |it| it.offset),
            },
        ))
    }

    /// Places an error in the audio of `track`.
    pub fn locate(&self, track: &Track, error: Error) -> Error {
        let name = if track.layout.timeline.is_list { WAVE_LIST } else { FourCC::DATA };
        error.within(path_of(name), Some(self.audio), None)
    }
}

/// A whole file.
#[derive(Clone)]
#[allow(missing_debug_implementations)]
pub struct Source<'a>(#[cfg(feature = "std")] pub Opened<'a>, #[cfg(not(feature = "std"))] &'a [u8]);

#[cfg(feature = "std")]
impl<'a> Source<'a> {
    /// Borrows a file in memory.
    #[inline]
    pub fn from_slice(bytes: &'a [u8]) -> Self {
        Self(Opened::Memory(Memory::Borrowed(bytes)))
    }

    /// All of it, if it is borrowed.
    pub fn borrowed(&self) -> Option<&'a [u8]> {
        if let Opened::Memory(Memory::Borrowed(bytes)) = self.0 { Some(bytes) } else { None }
    }

    #[inline]
    fn file(&self) -> File<'_> {
        match &self.0 {
            Opened::Memory(bytes) => File { bytes: self, len: bytes.len() as u64, head: &[] },
            Opened::File { head, len, .. } => File { bytes: self, len: *len, head },
        }
    }
}

#[cfg(not(feature = "std"))]
impl<'a> Source<'a> {
    /// Borrows a file in memory.
    pub fn from_slice(bytes: &'a [u8]) -> Self {
        Self(bytes)
    }

    /// All of it.
    pub fn borrowed(&self) -> Option<&'a [u8]> {
        Some(self.0)
    }

    fn file(&self) -> File<'_> {
        File { bytes: self, len: self.0.len() as u64, head: &[] }
    }
}

impl Payloads for Source<'_> {
    fn read(&self, place: u64, at: u64, out: &mut [u8]) -> Result<()> {
        #[cfg(feature = "std")]
        if let Opened::File { file, head, .. } = &self.0 {
            let held = usize::try_from(place + at).ok().and_then(|start| head.get(start..)?.get(..out.len()));
            return Ok(held
                .map(|bytes| out.copy_from_slice(bytes))
                .map_or_else(|| read_file_at(file, place + at, out), Ok)?);
        }
        out.copy_from_slice(&self.in_memory(place).unwrap_or_default()[at as usize..][..out.len()]);
        Ok(())
    }

    #[inline]
    fn in_memory(&self, place: u64) -> Option<&[u8]> {
        #[cfg(feature = "std")]
        let Opened::Memory(bytes) = &self.0 else { return None };
        #[cfg(not(feature = "std"))]
        let bytes = self.0;
        bytes.get(place as usize..)
    }
}

impl<'a> Seekable<'a> {
    /// Hands the input to `wrap`. The fast path then builds the result in place, where merging it with the slow one would copy it.
    #[doc(hidden)]
    #[inline(always)]
    pub fn open<T>(source: Source<'a>, wrap: impl Fn(Self) -> Result<T>) -> Result<T> {
        let file = source.file();
        match quick::layout(source.in_memory(0).unwrap_or(file.head), file.len) {
            Some((layout, places)) => wrap(Self { source, track: Track::new(layout), places }),
            None => Self::surveyed(source, &wrap),
        }
    }

    #[inline(never)]
    fn surveyed<T>(source: Source<'a>, wrap: &dyn Fn(Self) -> Result<T>) -> Result<T> {
        let (layout, places) = Places::survey(source.file())?;
        wrap(Self { source, track: Track::new(layout), places })
    }

    /// The payload of `data`, if that is all of the audio, and is borrowed from a slice.
    pub(crate) fn borrowed(&self) -> Option<&'a [u8]> {
        let data = self.track.only_chunk()?;
        self.source.borrowed()?.get(data.place as usize..)?.get(..data.len as usize)
    }
}

impl<'a> Stored for Seekable<'a> {
    type Source = Source<'a>;

    #[inline]
    fn parts(&self) -> (&Track, &Source<'a>) {
        (&self.track, &self.source)
    }

    #[inline]
    fn parts_mut(&mut self) -> (&mut Track, &Source<'a>) {
        (&mut self.track, &self.source)
    }

    fn report(&self, report: &mut dyn FnMut(Finding)) {
        // A source that fails here fails the reading too.
        findings::report(self.source.file(), report).ok();
    }

    fn place(&self, error: Error) -> Error {
        self.places.locate(&self.track, error)
    }
}

impl fmt::Debug for Seekable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Seekable").field("frames", &self.frames()).finish_non_exhaustive()
    }
}
