//! Overwrites parts of a file, and undoes that if a write fails.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use crate::lock::Lock;
use crate::stamp::Stamp;
use crate::sync::sync;
use crate::{Error, Loss, Origin, Result};

/// One write of a [`Patch`]. It is on the disk before the next begins.
#[derive(Clone, Debug)]
pub struct Step {
    /// Where in the file it starts.
    pub offset: u64,
    /// What is written.
    pub bytes: Vec<u8>,
    /// Whether the file is then cut off behind those bytes.
    pub ends_file: bool,
}

impl Step {
    /// One that does not cut the file off.
    pub fn write(offset: u64, bytes: impl Into<Vec<u8>>) -> Self {
        Self { offset, bytes: bytes.into(), ends_file: false }
    }
}

/// A change to a file in place. The file is locked against other editors, and can be read to plan the steps.
#[derive(Debug)]
#[must_use = "nothing is written until it is committed"]
pub struct Patch<'o> {
    lock: Lock,
    origin: &'o mut Origin,
}

impl<'o> Patch<'o> {
    /// Locks the file.
    ///
    /// # Errors
    /// If it is read-only, is in use, or has changed since it was opened.
    pub fn begin(origin: &'o mut Origin) -> Result<Self> {
        let lock = Lock::take(origin.path())?;
        lock.require_stamp(&origin.stamp)?;
        Ok(Self { lock, origin })
    }

    /// Makes the writes in order, and returns a warning if another program may be writing too. Open the file again before
    /// saving it once more.
    ///
    /// # Errors
    /// If the file has meanwhile been changed or locked, or a write fails. The earlier writes are then undone, last first,
    /// so the file passes only through states that a crash could also leave.
    pub fn commit(self, steps: &[Step]) -> Result<Option<Loss>> {
        let (file, mut journal) = (self.lock.for_writing()?, Vec::new());
        if let Err(cause) = steps.iter().try_for_each(|step| apply(file, step, &mut journal)) {
            if let Err(error) = undo(file, &journal) {
                let message =
                    format!("{cause}; undoing the save failed too ({error}), so the file may be half saved");
                return Err(Error::HalfSaved(io::Error::new(cause.kind(), message)));
            }
            // Only the file's time has changed, which must not bar a second attempt.
            if let Ok(stamp) = Stamp::of(file) {
                (self.origin.stamp, self.origin.is_own_save) = (stamp, true);
            }
            return Err(cause.into());
        }
        if steps.is_empty() {
            return Ok(None);
        }
        self.origin.stamp.force_new_time(file);
        Ok(self.lock.maybe_in_use(Some(self.origin)))
    }
}

fn apply(file: &File, step: &Step, journal: &mut Vec<Before>) -> io::Result<()> {
    let len = step.bytes.len() as u64;
    journal.push(Before::read(file, step.offset, len)?);
    write_at(file, step.offset, &step.bytes)?;
    if step.ends_file {
        journal.push(Before::read(file, step.offset + len, u64::MAX)?);
        file.set_len(step.offset + len)?;
    }
    sync(file, File::sync_data)
}

/// A write that fails ends it, since the earlier states build on that one. Of the syncs, only the last must succeed.
fn undo(file: &File, journal: &[Before]) -> io::Result<()> {
    let mut synced = Ok(());
    for before in journal.iter().rev() {
        if before.restore(file)? {
            synced = sync(file, File::sync_data);
        }
    }
    synced
}

/// What a write or a cut is about to destroy.
struct Before {
    offset: u64,
    bytes: Vec<u8>,
    file_len: u64,
}

impl Before {
    /// Reads `len` bytes, or as many as there are.
    fn read(mut file: &File, offset: u64, len: u64) -> io::Result<Self> {
        let mut bytes = Vec::new();
        file.seek(SeekFrom::Start(offset))?;
        file.take(len).read_to_end(&mut bytes)?;
        Ok(Self { offset, bytes, file_len: file.metadata()?.len() })
    }

    /// Returns whether anything had changed.
    fn restore(&self, file: &File) -> io::Result<bool> {
        let now = Self::read(file, self.offset, self.bytes.len() as u64)?;
        // Where the failed write did not get to, this one would fail as well.
        let last_change = (0..self.bytes.len()).rfind(|&at| now.bytes.get(at) != Some(&self.bytes[at]));
        if let Some(last) = last_change {
            write_at(file, self.offset, &self.bytes[..=last])?;
        }
        let has_grown = now.file_len > self.file_len;
        if has_grown {
            file.set_len(self.file_len)?;
        }
        Ok(last_change.is_some() || has_grown)
    }
}

fn write_at(mut file: &File, offset: u64, bytes: &[u8]) -> io::Result<()> {
    file.seek(SeekFrom::Start(offset))?;
    file.write_all(bytes)
}
