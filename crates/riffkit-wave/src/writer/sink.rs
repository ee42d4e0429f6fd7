//! A sink that may be able to seek, and that stays failed once it has failed.

use std::collections::VecDeque;
use std::io::{self, Seek, SeekFrom, Write};

use super::Patch;
use crate::{Error, Result, invalid};

const TAKEN: &str = "only `finalize` takes the sink, and it consumes the writer";

type SeekFn<W> = fn(&mut W, SeekFrom) -> io::Result<u64>;

/// Offsets count from the file's start. After a retryable error, any call can be made again.
pub(super) struct Sink<W> {
    /// `None` only once it has been handed back.
    inner: Option<W>,
    seek: Option<SeekFn<W>>,
    /// Where the next bytes go.
    position: u64,
    /// Where `inner` stands.
    cursor: u64,
    /// How much of a stand-in has been written behind the position.
    stand_in_len: usize,
    has_failed: bool,
}

impl<W: Write + Seek> Sink<W> {
    pub(super) fn seekable(inner: W, position: u64) -> Self {
        Self { seek: Some(W::seek), position, cursor: position, ..Self::pipe(inner) }
    }
}

impl<W: Write> Sink<W> {
    pub(super) fn pipe(inner: W) -> Self {
        Self { inner: Some(inner), seek: None, position: 0, cursor: 0, stand_in_len: 0, has_failed: false }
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
        self.inner.as_ref().expect(TAKEN)
    }

    pub(super) fn get_mut(&mut self) -> &mut W {
        self.inner.as_mut().expect(TAKEN)
    }

    pub(super) fn take(&mut self) -> W {
        self.inner.take().expect(TAKEN)
    }

    /// Writes `bytes`, of which those past `len` only stand in until the next write. The [position](Self::position) tells
    /// how far it came.
    pub(super) fn write(&mut self, bytes: &[u8], len: usize) -> Result<()> {
        let (start, done) = (self.position, if len == 0 { self.stand_in_len } else { 0 });
        if done < bytes.len() {
            self.move_to(start + done as u64)?;
            let written = self.write_here(&bytes[done..]);
            self.position = self.cursor.min(start + len as u64);
            self.stand_in_len = (self.cursor - self.position) as usize;
            written?;
        }
        Ok(())
    }

    /// Has the next write start its stand-in afresh.
    pub(super) fn forget_stand_in(&mut self) {
        self.stand_in_len = 0;
    }

    /// Overwrites earlier bytes, and takes out of `patches` what is done. A pipe keeps those that it has.
    pub(super) fn patch(&mut self, patches: &mut VecDeque<Patch>) -> Result<()> {
        while let Some((at, bytes)) = patches.front_mut() {
            if self.can_seek() {
                self.move_to(*at)?;
                let written = self.write_here(bytes);
                bytes.drain(..(self.cursor - *at) as usize);
                *at = self.cursor;
                written?;
            }
            patches.pop_front();
        }
        self.move_to(self.position)
    }

    /// Refuses a file in append mode, whose sizes could never be filled in. Only a write shows that mode, so this writes
    /// `byte` again at `at`, where the file has it.
    pub(super) fn require_overwriting(&mut self, at: u64, byte: u8) -> Result<()> {
        let Some(before) = self.absolute_cursor() else { return Ok(()) };
        let after = self.move_to(at).and_then(|()| self.write_here(&[byte])).map(|()| self.absolute_cursor());
        match after.and_then(|after| self.move_to(self.position).map(|()| after)) {
            Ok(Some(after)) if after > before => {
                self.has_failed = true;
                Err(invalid(
                    "the file is in append mode, where its sizes cannot be filled in; finding that out has made it longer. \
                     Open it without `append(true)`, or use `Writer::append_to`",
                ))
            }
            Err(error) if !error.is_retryable() => Err(error),
            _ => Ok(()),
        }
    }

    fn absolute_cursor(&mut self) -> Option<u64> {
        self.seek?(self.inner.as_mut()?, SeekFrom::Current(0)).ok()
    }

    pub(super) fn flush(&mut self) -> Result<()> {
        self.guarded(W::flush)
    }

    fn move_to(&mut self, offset: u64) -> Result<()> {
        let distance = offset.wrapping_sub(self.cursor) as i64;
        let seek = self.seek.filter(|_| distance != 0);
        self.guarded(|inner| seek.map_or(Ok(0), |seek| seek(inner, SeekFrom::Current(distance))))?;
        self.cursor = offset;
        Ok(())
    }

    fn write_here(&mut self, mut bytes: &[u8]) -> Result<()> {
        while !bytes.is_empty() {
            let len = self.guarded(|inner| match inner.write(bytes) {
                Ok(0) => Err(io::ErrorKind::WriteZero.into()),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => Ok(0),
                other => other,
            })?;
            (self.cursor, bytes) = (self.cursor + len as u64, &bytes[len..]);
        }
        Ok(())
    }

    fn guarded<T>(&mut self, action: impl FnOnce(&mut W) -> io::Result<T>) -> Result<T> {
        let inner = self.inner.as_mut().filter(|_| !self.has_failed);
        let inner =
            inner.ok_or_else(|| io::Error::other("an earlier write failed, so the file is incomplete"))?;
        action(inner).map_err(Error::from).inspect_err(|error| self.has_failed = !error.is_retryable())
    }
}
