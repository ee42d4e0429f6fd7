//! The input that owns its source, and can hand it back.

use std::fmt;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::{Mutex, PoisonError};

use riffkit_core::internal::{declared_len, explain_end};

use super::survey::File;
use super::{Places, Stored, Track, findings};
use crate::layout::Payloads;
use crate::{Error, ErrorKind, Finding, Result};

/// The input of a [`Reader`](crate::Reader) over any `Read + Seek`.
pub struct Seeker<R> {
    pub(crate) part: Part<R>,
    track: Track,
    #[doc(hidden)]
    pub places: Places,
}

/// The part of a source that is the file.
#[allow(missing_debug_implementations)]
pub struct Part<R> {
    /// The source, and where it stands if that is known.
    source: Mutex<(R, Option<u64>)>,
    start: u64,
    /// The length of the file.
    pub len: u64,
}

impl<R: Read + Seek> Part<R> {
    /// Finds where the file ends.
    fn measure(&mut self) -> Result<()> {
        let end = self.get_mut().seek(SeekFrom::End(0))?;
        if self.start > 0 && self.start >= end {
            return Err(Error::new(
                ErrorKind::NotRiff,
                "the source stands at its end; seek to the file's start first",
            ));
        }
        self.len = end - self.start;
        // Inside an archive, what follows the form is somebody else's.
        if self.start > 0 {
            let head = &mut [0; 36][..self.len.min(36) as usize];
            self.read(0, 0, head)?;
            self.len = self.len.min(declared_len(head).unwrap_or(u64::MAX));
        }
        Ok(())
    }

    /// Goes back to the start, so that `error` is retryable for a caller who has only lent the source.
    fn give_back(&mut self, error: Error) -> Error {
        let start = self.start;
        match self.get_mut().seek(SeekFrom::Start(start)) {
            Err(cause) if error.is_retryable() => {
                io::Error::other(format!("{error}, and the source cannot be put back: {cause}")).into()
            }
            _ => error,
        }
    }

    pub(crate) fn file(&self) -> File<'_> {
        File { bytes: self, len: self.len, head: &[] }
    }

    pub(crate) fn get_mut(&mut self) -> &mut R {
        let (source, position) = self.source.get_mut().unwrap_or_else(PoisonError::into_inner);
        *position = None;
        source
    }

    pub(crate) fn into_inner(self) -> R {
        self.source.into_inner().unwrap_or_else(PoisonError::into_inner).0
    }
}

impl<R: Read + Seek> Payloads for Part<R> {
    fn read(&self, place: u64, at: u64, out: &mut [u8]) -> Result<()> {
        let (source, position) = &mut *self.source.lock().unwrap_or_else(PoisonError::into_inner);
        let start = self.start + place + at;
        if position.take() != Some(start) {
            source.seek(SeekFrom::Start(start))?;
        }
        source.read_exact(out).map_err(explain_end)?;
        *position = Some(start + out.len() as u64);
        Ok(())
    }
}

impl<R: Read + Seek> Seeker<R> {
    /// `look` may read more of the file. If anything fails, the source is put back where it stood.
    #[doc(hidden)]
    pub fn new<T>(mut source: R, look: impl FnOnce(&Self) -> Result<T>) -> Result<(Self, T)> {
        let mut part = Part { start: source.stream_position()?, source: Mutex::new((source, None)), len: 0 };
        let found = part.measure().and_then(|()| Places::survey(part.file()));
        let (layout, places) = found.map_err(|error| part.give_back(error))?;
        let mut this = Self { part, track: Track::new(layout), places };
        let seen = look(&this).map_err(|error| this.part.give_back(error))?;
        Ok((this, seen))
    }

    #[doc(hidden)]
    pub fn get_mut(&mut self) -> &mut R {
        self.part.get_mut()
    }

    #[doc(hidden)]
    pub fn into_inner(self) -> R {
        self.part.into_inner()
    }
}

impl<R: Read + Seek> Stored for Seeker<R> {
    type Source = Part<R>;

    #[inline]
    fn parts(&self) -> (&Track, &Part<R>) {
        (&self.track, &self.part)
    }

    #[inline]
    fn parts_mut(&mut self) -> (&mut Track, &Part<R>) {
        (&mut self.track, &self.part)
    }

    fn report(&self, report: &mut dyn FnMut(Finding)) {
        // A source that fails here fails the reading too.
        findings::report(self.part.file(), report).ok();
    }

    fn place(&self, error: Error) -> Error {
        self.places.locate(&self.track, error)
    }
}

impl<R> fmt::Debug for Seeker<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Seeker").field("frames", &self.track.layout.frames()).finish_non_exhaustive()
    }
}
