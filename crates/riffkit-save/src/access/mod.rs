//! Gives a new file the owner, permissions and attributes of the one that it replaces. Where the system refuses, the
//! save goes on and reports a loss, unless it would let more people in.

#[cfg(unix)]
mod attributes;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(not(any(unix, windows)))]
pub(crate) use other::{create_privately, hand_over};
#[cfg(unix)]
pub(crate) use unix::{create_privately, hand_over};
#[cfg(windows)]
pub(crate) use windows::{create_privately, hand_over};

#[cfg(any(unix, windows))]
fn would_widen() -> std::io::Error {
    let message = "a new file here would be open to more people than this one; save it in place or elsewhere";
    std::io::Error::new(std::io::ErrorKind::PermissionDenied, message)
}

#[cfg(any(unix, windows))]
fn split_links(count: u64) -> Option<crate::Loss> {
    let message = format!("the file had {count} names, and only this one has the new contents");
    (count > 1).then(|| crate::Loss::new(crate::LossKind::LinksSplit, message))
}

/// Systems whose files have no owners.
#[cfg(not(any(unix, windows)))]
mod other {
    use std::fs::{File, OpenOptions};
    use std::io;

    use crate::Loss;
    use crate::temporary::Temporary;

    pub(crate) fn create_privately(_: &mut OpenOptions, _: &File) -> io::Result<()> {
        Ok(())
    }

    pub(crate) fn hand_over(_: &File, _: &Temporary) -> io::Result<Vec<Loss>> {
        Ok(Vec::new())
    }
}
