//! Tells whether a file has changed.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use crate::{Error, Result};

/// How much of each end is compared, where headers and tags are, since a clock may be too coarse to show a change.
const END_LEN: u64 = 4096;

/// A file's length, time and identity, which take no read and do not move its position.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Outline {
    len: u64,
    modified: Option<SystemTime>,
    identity: (u64, u64),
}

impl Outline {
    pub(crate) fn of(file: &File) -> io::Result<Self> {
        let metadata = file.metadata()?;
        #[cfg(unix)]
        let identity =
            (std::os::unix::fs::MetadataExt::dev(&metadata), std::os::unix::fs::MetadataExt::ino(&metadata));
        #[cfg(windows)]
        let identity = winapi_util::file::information(file)
            .map_or((0, 0), |about| (about.volume_serial_number(), about.file_index()));
        #[cfg(not(any(unix, windows)))]
        let identity = (0, 0);
        Ok(Self { len: metadata.len(), modified: metadata.modified().ok(), identity })
    }
}

/// A file's outline and the bytes at both its ends.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Stamp {
    outline: Outline,
    ends: Vec<u8>,
}

impl Stamp {
    /// Leaves the file at its start.
    pub(crate) fn of(mut file: &File) -> io::Result<Self> {
        let (outline, mut ends) = (Outline::of(file)?, Vec::with_capacity(2 * END_LEN as usize));
        for start in [outline.len.saturating_sub(END_LEN), 0] {
            file.seek(SeekFrom::Start(start))?;
            file.take(END_LEN).read_to_end(&mut ends)?;
        }
        file.rewind()?;
        Ok(Self { outline, ends })
    }

    /// Makes sure that other editors see a change that fell within one tick of the clock.
    pub(crate) fn force_new_time(&self, file: &File) {
        let looks_unchanged = Outline::of(file).is_ok_and(|now| now == self.outline);
        if let Some(time) = self.outline.modified.filter(|_| looks_unchanged) {
            // Only the owner may set times, and the save has succeeded either way.
            file.set_modified(time + Duration::from_millis(1)).ok();
        }
    }
}

/// An open file and its state at that time, by which a save tells that someone else has changed it.
#[derive(Debug)]
pub struct Origin {
    path: PathBuf,
    file: File,
    pub(crate) stamp: Stamp,
    /// Whether this editor wrote the file last.
    pub(crate) is_own_save: bool,
}

impl Origin {
    /// Opens a file for reading.
    ///
    /// # Errors
    /// If it cannot be opened or read.
    pub fn open(path: &Path) -> io::Result<Self> {
        let path = std::path::absolute(path)?;
        let file = File::open(&path)?;
        Ok(Self { stamp: Stamp::of(&file)?, path, file, is_own_save: false })
    }

    /// Notes that the caller has just saved the file, so that its fresh time is no sign of another writer.
    pub fn mark_own_save(&mut self) {
        self.is_own_save = true;
    }

    /// The absolute path that was opened.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The file that was opened, whatever has happened to its name. A save does not move its position.
    pub fn file(&self) -> &File {
        &self.file
    }

    pub(crate) fn is_at(&self, path: &Path) -> bool {
        path.canonicalize().is_ok_and(|other| self.path.canonicalize().is_ok_and(|own| own == other))
    }

    pub(crate) fn require_unchanged(&self) -> Result<()> {
        if Outline::of(&self.file)? == self.stamp.outline { Ok(()) } else { Err(Error::changed()) }
    }
}
