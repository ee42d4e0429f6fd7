//! Replaces a file whole or not at all. Every save but the one in place goes through here.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use super::lock::Lock;
use super::stamp::Origin;
use super::sync::sync;
use super::temporary::Temporary;
use super::{access, conflict};
use crate::{Finding, Result, invalid};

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
    let target = resolve(path)?;
    let folder = target.parent().unwrap_or(Path::new("."));
    let old = target.exists().then(|| Lock::take(&target)).transpose()?;
    source.map(Origin::require_unchanged).transpose()?;
    let replaced_source = source.filter(|source| source.is_at(&target));
    if let Some((old, source)) = old.as_ref().zip(replaced_source) {
        old.require_stamp(&source.stamp)?;
    }

    let mut new = Temporary::create(folder, old.as_ref().map(Lock::file))?;
    let result = write(&mut new.file)?;
    let mut losses = old.as_ref().map_or(Ok(Vec::new()), |old| access::hand_over(old.file(), &new))?;
    losses.extend(old.as_ref().and_then(|old| old.doubt(replaced_source)));
    sync(&new.file, File::sync_all)?;

    // Last, since a program that takes no lock could have written during the copy.
    source.map(Origin::require_unchanged).transpose()?;
    if old.as_ref().map(Lock::for_writing).transpose()?.is_none() && target.exists() {
        return Err(conflict("another program has created the file meanwhile"));
    }
    new.rename_to(&target)?;
    drop(old);
    // Makes the rename last. Not every system can open or sync a folder, and the file is whole either way.
    File::open(folder).and_then(|folder| sync(&folder, File::sync_all)).ok();
    Ok((result, losses))
}

/// Follows symbolic links, even to a file that does not exist yet.
fn resolve(path: &Path) -> Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..40 {
        let Ok(target) = fs::read_link(&path) else { return Ok(path) };
        path.pop();
        path.push(target);
    }
    Err(invalid("there are too many levels of symbolic links"))
}
