use std::io::{self, Seek, SeekFrom, Write};

use super::sizes::Patch;
use crate::Result;

type SeekFn<W> = fn(&mut W, SeekFrom) -> io::Result<u64>;

/// A sink that may be able to seek, and that stays failed once it has failed.
pub(super) struct Sink<W> {
    /// `None` only once it has been handed back.
    inner: Option<W>,
    seek: Option<SeekFn<W>>,
    position: u64,
    has_failed: bool,
}

impl<W: Write + Seek> Sink<W> {
    pub(super) fn seekable(inner: W, position: u64) -> Self {
        Self { seek: Some(W::seek), position, ..Self::pipe(inner) }
    }
}

impl<W: Write> Sink<W> {
    pub(super) fn pipe(inner: W) -> Self {
        Self { inner: Some(inner), seek: None, position: 0, has_failed: false }
    }

    pub(super) fn can_seek(&self) -> bool {
        self.seek.is_some()
    }

    pub(super) fn position(&self) -> u64 {
        self.position
    }

    pub(super) fn is_present(&self) -> bool {
        self.inner.is_some()
    }

    pub(super) fn get_ref(&self) -> &W {
        self.inner.as_ref().expect("only `finalize` takes the sink, and it consumes the writer")
    }

    pub(super) fn take(&mut self) -> W {
        self.inner.take().expect("only `finalize` takes the sink, and it consumes the writer")
    }

    pub(super) fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.position += bytes.len() as u64;
        self.guarded(|inner| inner.write_all(bytes))
    }

    /// Writes `bytes` and then, in the same call, `ahead`, which the next write overwrites.
    pub(super) fn write_ahead(&mut self, bytes: &[u8], ahead: &[u8]) -> Result<()> {
        let Some(seek) = self.seek.filter(|_| !ahead.is_empty()) else { return self.write(bytes) };
        self.position += bytes.len() as u64;
        self.guarded(|inner| {
            inner.write_all(&[bytes, ahead].concat())?;
            seek(inner, SeekFrom::Current(-(ahead.len() as i64))).map(drop)
        })
    }

    /// Overwrites earlier bytes. A pipe keeps those that it has.
    pub(super) fn patch(&mut self, patches: &[Patch]) -> Result<()> {
        let (Some(seek), end) = (self.seek, self.position) else { return Ok(()) };
        self.guarded(|inner| {
            let mut here = end;
            for (at, bytes) in patches {
                seek(inner, SeekFrom::Current(at.wrapping_sub(here) as i64))?;
                inner.write_all(bytes)?;
                here = at + bytes.len() as u64;
            }
            seek(inner, SeekFrom::Current(end.wrapping_sub(here) as i64)).map(drop)
        })
    }

    pub(super) fn flush(&mut self) -> Result<()> {
        self.guarded(W::flush)
    }

    fn guarded(&mut self, action: impl FnOnce(&mut W) -> io::Result<()>) -> Result<()> {
        let inner = self.inner.as_mut().filter(|_| !self.has_failed);
        let inner =
            inner.ok_or_else(|| io::Error::other("an earlier write failed, so the file is incomplete"))?;
        Ok(action(inner).inspect_err(|_| self.has_failed = true)?)
    }
}
