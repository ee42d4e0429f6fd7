//! Gives a new file the owner, permissions and attributes of the one that it replaces. Where the system refuses, the
//! save goes on with a finding, unless it would let more people in.

#[cfg(unix)]
mod attributes;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(not(any(unix, windows)))]
pub(super) use other::{create_privately, hand_over};
#[cfg(unix)]
pub(super) use unix::{create_privately, hand_over};
#[cfg(windows)]
pub(super) use windows::{create_privately, hand_over};

#[cfg(any(unix, windows))]
fn loss(code: crate::Code, message: impl Into<String>) -> crate::Finding {
    crate::Finding::located(code, "", None, message)
}

#[cfg(any(unix, windows))]
fn would_widen() -> std::io::Error {
    let message = "a new file here would be open to more people than this one; save it in place or elsewhere";
    std::io::Error::new(std::io::ErrorKind::PermissionDenied, message)
}

#[cfg(any(unix, windows))]
fn split_links(count: u64) -> Option<crate::Finding> {
    let message = format!("the file had {count} names, and only this one has the new contents");
    (count > 1).then(|| loss(crate::codes::LINKS_SPLIT, message))
}

/// Systems whose files have no owners.
#[cfg(not(any(unix, windows)))]
mod other {
    use std::fs::{File, OpenOptions};
    use std::io;

    use crate::Finding;
    use crate::save::temporary::Temporary;

    pub(in crate::save) fn create_privately(_: &mut OpenOptions, _: &File) -> io::Result<()> {
        Ok(())
    }

    pub(in crate::save) fn hand_over(_: &File, _: &Temporary) -> io::Result<Vec<Finding>> {
        Ok(Vec::new())
    }
}
