//! Keeps other editors from a file while it is saved.
//!
//! Where locks are mandatory, as on Windows and SMB shares, an exclusive lock bars reading through every other handle,
//! the caller's included. So a save starts with the exclusive lock, to show that nobody else has one of any kind, reads
//! under a shared one, and takes the exclusive one again to change the file. Another editor can slip in between two
//! locks, which is why the file is checked once more under the last.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crate::stamp::{Origin, Outline, Stamp};
use crate::writers::{self, WINDOWS_SHARING_VIOLATION, Writers};
use crate::{Error, Loss, Result};

/// A save that takes longer than this looks for other writers a second time.
const LONG_SAVE: Duration = Duration::from_millis(250);

#[derive(Clone, Copy)]
enum Mode {
    Shared,
    Exclusive,
}

/// A locked file. Any handle may read it, until [`for_writing`](Self::for_writing).
#[derive(Debug)]
pub(crate) struct Lock {
    path: PathBuf,
    file: File,
    outline: Outline,
    /// `None` for a file that may be written but not read.
    stamp: Option<Stamp>,
    writers: Writers,
    taken: Instant,
}

impl Lock {
    /// Fails unless `path` is a regular file that may be written, and that nobody else has locked or is writing.
    pub(crate) fn take(path: &Path) -> Result<Self> {
        let metadata = fs::metadata(path)?;
        if metadata.permissions().readonly() {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only").into());
        }
        if !metadata.is_file() {
            return Err(Error::InvalidPath("it is not a regular file"));
        }
        // Windows would count the handle that is opened next.
        let writers = writers::of(path);
        let file = open_for_writing(path)?;
        require_no_range_lock(&file, Mode::Exclusive)?;
        try_lock(&file, Mode::Exclusive)?;
        let (outline, stamp) = (Outline::of(&file)?, Stamp::of(&file).ok());
        let lock = Self { path: path.into(), file, outline, stamp, writers, taken: Instant::now() };
        lock.writers.require_no_other()?;
        // Windows would add the second lock to the first.
        lock.file.unlock().ok();
        try_lock(&lock.file, Mode::Shared)?;
        Ok(lock)
    }

    pub(crate) fn file(&self) -> &File {
        &self.file
    }

    /// A warning, if another program may be writing the file. `origin` is given if the new contents were read from this file.
    pub(crate) fn maybe_in_use(&self, origin: Option<&Origin>) -> Option<Loss> {
        self.writers.maybe_in_use(origin.is_some_and(|origin| origin.is_own_save))
    }

    /// Fails unless this is the file that `stamp` was made of, unchanged.
    pub(crate) fn require_stamp(&self, stamp: &Stamp) -> Result<()> {
        if self.stamp.as_ref() == Some(stamp) { Ok(()) } else { Err(Error::changed()) }
    }

    /// Makes the lock exclusive, and fails unless the path still leads to this file, unchanged. From here on only the
    /// returned handle may be used.
    pub(crate) fn for_writing(&self) -> Result<&File> {
        // Only for writers: on NFS this save's own shared lock shows as a range lock.
        require_no_range_lock(&self.file, Mode::Shared)?;
        // Linux changes a lock without a gap. On Windows the shared one is in the way.
        if try_lock(&self.file, Mode::Exclusive).is_err() {
            self.file.unlock().ok();
            try_lock(&self.file, Mode::Exclusive)?;
        }
        if self.taken.elapsed() > LONG_SAVE {
            writers::of(&self.path).require_no_other()?;
        }
        // Opening makes NFS ask the server, where `stat` would answer from its cache.
        let at_path = match File::open(&self.path).or_else(|_| File::options().write(true).open(&self.path)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Err(Error::changed()),
            opened => opened?,
        };
        let is_same = Outline::of(&at_path)? == self.outline && Stamp::of(&self.file).ok() == self.stamp;
        if is_same { Ok(&self.file) } else { Err(Error::changed()) }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // Closing is not enough: a child process that is being started has a copy of the handle.
        self.file.unlock().ok();
    }
}

fn locked_by_another() -> Error {
    Error::Conflict("another program is saving this file, or has locked it".into())
}

/// NFS gives an exclusive lock only to a handle that can write, and a shared one only to one that can read. This also
/// asks for the file's own permission, where renaming needs only the folder's.
fn open_for_writing(path: &Path) -> Result<File> {
    let open = |can_read| File::options().read(can_read).write(true).open(path);
    open(true).or_else(|_| open(false)).map_err(|error| match error.raw_os_error() {
        Some(WINDOWS_SHARING_VIOLATION) if cfg!(windows) => locked_by_another(),
        _ => error.into(),
    })
}

fn try_lock(file: &File, mode: Mode) -> Result<()> {
    let locked = match mode {
        Mode::Shared => file.try_lock_shared(),
        Mode::Exclusive => file.try_lock(),
    };
    match locked {
        Err(TryLockError::WouldBlock) => Err(locked_by_another()),
        // How Linux passes on an SMB server's refusal.
        Err(TryLockError::Error(error)) if error.kind() == io::ErrorKind::PermissionDenied => {
            Err(locked_by_another())
        }
        // Some network file systems have no locks; the stamp still guards those.
        Err(TryLockError::Error(_)) | Ok(()) => Ok(()),
    }
}

/// On a local Linux disk `flock` does not see the locks of `fcntl` and `lockf`. One of those is taken only as a test:
/// it would end as soon as this process closed any handle of the file.
#[cfg(target_os = "linux")]
fn require_no_range_lock(file: &File, mode: Mode) -> Result<()> {
    use rustix::fs::{FlockOperation, fcntl_lock};
    use rustix::io::Errno;

    let operation = match mode {
        Mode::Shared => FlockOperation::NonBlockingLockShared,
        Mode::Exclusive => FlockOperation::NonBlockingLockExclusive,
    };
    match fcntl_lock(file, operation).and_then(|()| fcntl_lock(file, FlockOperation::NonBlockingUnlock)) {
        Err(Errno::AGAIN | Errno::ACCESS) => Err(locked_by_another()),
        _ => Ok(()),
    }
}

/// Windows, macOS and the BSDs have one table for all kinds of lock.
#[cfg(not(target_os = "linux"))]
fn require_no_range_lock(_: &File, _: Mode) -> Result<()> {
    Ok(())
}
