//! Makes the writes of an in-place save, and takes them back if one fails.
//!
//! They are taken back last first, so the file passes only through states that the plan has made safe for a crash.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use riffkit_container::internal::methods::*;

use super::Step;
use super::sync::sync;
use crate::{Error, Remedy};

pub(super) enum Failure {
    /// The file has its old bytes again.
    Undone(io::Error),
    HalfSaved(Error),
}

pub(super) fn all_or_nothing(file: &File, steps: &[Step]) -> Result<(), Failure> {
    let mut journal = Vec::new();
    let Err(cause) = steps.iter().try_for_each(|step| apply(file, step, &mut journal)) else { return Ok(()) };
    let Err(error) = take_back(file, &journal) else { return Err(Failure::Undone(cause)) };
    let message = format!("{cause}; undoing the save failed too ({error}), so the file may be half saved");
    let error = Error::from(io::Error::new(cause.kind(), message));
    Err(Failure::HalfSaved(error.with_remedy(Remedy::Repair)))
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
fn take_back(file: &File, journal: &[Before]) -> io::Result<()> {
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
