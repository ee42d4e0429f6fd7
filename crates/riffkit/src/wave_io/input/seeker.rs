//! The input that owns its source, and can hand it back.

use std::fmt;
use std::io::{self, Read, Seek, SeekFrom};

use riffkit_chunks::wave::Format;
use riffkit_core::internal::sought;
use riffkit_wave::internal::{Part, Payloads, Stored, Track};
use send_wrapper::SendWrapper;

use super::sealed::Chunks;
use crate::{Error, Finding, Result, Tree};

/// The input of a [`Reader`](crate::wave::Reader) over any `Read + Seek`.
pub struct Seeker<R> {
    pub(crate) light: riffkit_wave::Seeker<R>,
    format: Format,
}

impl<R: Read + Seek> Seeker<R> {
    pub(crate) fn new(source: R) -> Result<Self> {
        let (light, format) = riffkit_wave::Seeker::new(source, |seeker| {
            let (track, file) = seeker.parts();
            super::typed_format(&track.layout.fields, seeker.places, file)
        })?;
        Ok(Self { light, format })
    }
}

/// The file, and a position in it. A tree is `Send`, which the source need not be; this one never leaves the thread.
struct Confined<'p, R>(SendWrapper<&'p Part<R>>, u64);

impl<R: Read + Seek> Read for Confined<'_, R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = (out.len() as u64).min(self.0.len.saturating_sub(self.1)) as usize;
        self.0.read(0, self.1, &mut out[..len])?;
        self.1 += len as u64;
        Ok(len)
    }
}

impl<R> Seek for Confined<'_, R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.1 = sought(to, self.1, self.0.len);
        Ok(self.1)
    }
}

impl<R: Read + Seek> Stored for Seeker<R> {
    type Source = Part<R>;

    #[inline]
    fn parts(&self) -> (&Track, &Part<R>) {
        self.light.parts()
    }

    #[inline]
    fn parts_mut(&mut self) -> (&mut Track, &Part<R>) {
        self.light.parts_mut()
    }

    fn report(&self, report: &mut dyn FnMut(Finding)) {
        self.with_tree(super::findings).into_iter().flatten().for_each(report);
    }

    fn place(&self, error: Error) -> Error {
        self.light.place(error)
    }
}

impl<R: Read + Seek> Chunks for Seeker<R> {
    fn format(&self) -> &Format {
        &self.format
    }

    fn with_tree<T>(&self, look: impl FnOnce(&Tree<'_>) -> Result<T>) -> Result<T> {
        look(&Tree::from_reader(Confined(SendWrapper::new(self.parts().1), 0), crate::options())?)
    }
}

impl<R> fmt::Debug for Seeker<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.light.fmt(f)
    }
}
