//! Finds out whether another program has a file open for writing. A recorder takes no lock, and would go on writing to
//! a file that has been replaced, or over the chunks that were added behind its audio.

#[cfg(target_os = "linux")]
mod linux;

use std::path::Path;
use std::time::{Duration, SystemTime};

#[cfg(target_os = "linux")]
use linux::ask_system;

use crate::{Error, Loss, LossKind, Result};

pub(crate) const WINDOWS_SHARING_VIOLATION: i32 = 32;

/// A recorder flushes about once a second, and FAT keeps times to two seconds.
const MOMENT: Duration = Duration::from_secs(3);

/// Who has a file open for writing.
#[cfg_attr(not(target_os = "linux"), allow(dead_code, reason = "other systems tell less"))]
#[derive(Debug)]
pub(crate) enum Writers {
    /// Nobody, or only this process.
    None,
    /// Another process, as a message names it.
    Other(String),
    /// Somebody has, but the handle may be this process's own, or the one that it inherited from a shell.
    PerhapsThisProcess,
    /// The system cannot tell, and the file was written a moment ago.
    JustWritten,
}

pub(crate) fn of(path: &Path) -> Writers {
    ask_system(path).unwrap_or_else(|| {
        let modified = path.metadata().and_then(|file| file.modified());
        // A server's clock may be a little ahead.
        let age = |time| SystemTime::now().duration_since(time).unwrap_or_else(|ahead| ahead.duration());
        if modified.is_ok_and(|time| age(time) < MOMENT) { Writers::JustWritten } else { Writers::None }
    })
}

impl Writers {
    pub(crate) fn require_no_other(&self) -> Result<()> {
        match self {
            Self::Other(who) => {
                Err(Error::Conflict(format!("another program has the file open for writing: {who}")))
            }
            _ => Ok(()),
        }
    }

    /// A warning, if there may be another writer but that is too uncertain to refuse the save.
    pub(crate) fn maybe_in_use(&self, is_own_save: bool) -> Option<Loss> {
        let message = match self {
            Self::PerhapsThisProcess => "the file was still open for writing when it was saved",
            Self::JustWritten if !is_own_save => "the file was written a moment ago, and may still be open",
            _ => return None,
        };
        Some(Loss::new(LossKind::MaybeInUse, message))
    }
}

/// A handle that does not share writing cannot be had while any other can write. Windows does not say whose that is.
#[cfg(windows)]
fn ask_system(path: &Path) -> Option<Writers> {
    use std::os::windows::fs::OpenOptionsExt;

    const SHARE_READ_AND_DELETE: u32 = 0x1 | 0x4;
    match std::fs::File::options().read(true).share_mode(SHARE_READ_AND_DELETE).open(path) {
        Ok(_) => Some(Writers::None),
        Err(error) if error.raw_os_error() == Some(WINDOWS_SHARING_VIOLATION) => {
            Some(Writers::PerhapsThisProcess)
        }
        Err(_) => None,
    }
}

#[cfg(not(any(target_os = "linux", windows)))]
fn ask_system(_: &Path) -> Option<Writers> {
    None
}
