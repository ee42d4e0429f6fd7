//! Replaces a file through `riffkit-save`, and turns that crate's errors and losses into this one's.

use std::fs::File;
use std::path::Path;

use riffkit_container::internal::methods::*;
use riffkit_save::{Loss, LossKind, Origin, Replacement};

use crate::{Error, ErrorKind, Finding, Remedy, Result, codes, invalid};

/// Lets `write` fill a temporary file beside `path`, syncs it, and renames it into place, so that `path` has its old
/// or its new contents whatever happens. `write` may read the old file, which is locked against other editors.
///
/// A symbolic link is followed. An existing file's permissions, ACL, extended attributes and owner are kept where that
/// is allowed, and otherwise access is narrowed. Other hard links keep the old contents.
/// [`Document::save_with`](crate::Document::save_with) also tells what was not kept.
///
/// Where Windows cannot replace a file that is open, the old one is renamed out of the way first. A crash just then
/// leaves both versions whole, under names that start with `.riffkit-`.
///
/// # Errors
/// If `path` is read-only or no regular file, or `write` or the file system fails; or
/// [`ErrorKind::Conflict`](crate::ErrorKind::Conflict) if another program has locked the file, has it open for writing, or
/// changes it meanwhile.
pub fn write_atomically<T>(path: impl AsRef<Path>, write: impl FnOnce(&mut File) -> Result<T>) -> Result<T> {
    replace(path.as_ref(), None, write).map(|(result, _)| result)
}

/// As [`write_atomically`], and returns what was not kept of the old file.
///
/// # Errors
/// As [`write_atomically`].
pub fn write_reporting(path: &Path, write: impl FnOnce(&mut File) -> Result<()>) -> Result<Vec<Finding>> {
    replace(path, None, write).map(|((), losses)| losses)
}

/// As [`write_atomically`], provided that `source` does not change. Also returns what was not kept of the old file.
pub(super) fn replace<T>(
    path: &Path,
    source: Option<&Origin>,
    write: impl FnOnce(&mut File) -> Result<T>,
) -> Result<(T, Vec<Finding>)> {
    let mut new = Replacement::begin(path, source).map_err(to_error)?;
    let result = write(new.file())?;
    Ok((result, new.commit().map_err(to_error)?.into_iter().map(to_finding).collect()))
}

pub(super) fn to_error(error: riffkit_save::Error) -> Error {
    match error {
        riffkit_save::Error::Io(cause) => cause.into(),
        riffkit_save::Error::InvalidPath(message) => invalid(message),
        riffkit_save::Error::Conflict(message) => Error::new(ErrorKind::Conflict, message),
        riffkit_save::Error::HalfSaved(cause) => Error::from(cause).with_remedy(Remedy::Repair),
    }
}

pub(super) fn to_finding(loss: Loss) -> Finding {
    let code = match loss.kind {
        LossKind::OwnerChanged => codes::OWNER_CHANGED,
        LossKind::AccessChanged => codes::ACCESS_CHANGED,
        LossKind::AttributeLost => codes::ATTRIBUTE_LOST,
        LossKind::LinksSplit => codes::LINKS_SPLIT,
        LossKind::MaybeInUse => codes::MAYBE_IN_USE,
    };
    Finding::located(code, "", None, loss.message)
}
