//! Replaces a file whole or not at all.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use crate::lock::Lock;
use crate::sync::sync;
use crate::temporary::Temporary;
use crate::{Error, Loss, Origin, Result, access};

/// A temporary file that takes another's place when it is committed, and is removed if it is dropped. The old file can be
/// read meanwhile, and is locked against other editors.
///
/// Where Windows cannot replace a file that is open, the old one is renamed out of the way first. A crash just then
/// leaves both versions whole, under names that start with `.riffkit-`.
#[derive(Debug)]
#[must_use = "nothing is replaced until it is committed"]
pub struct Replacement<'o> {
    new: Temporary,
    old: Option<Lock>,
    target: PathBuf,
    source: Option<&'o Origin>,
    /// The source, if it is the old file.
    replaced_source: Option<&'o Origin>,
}

impl<'o> Replacement<'o> {
    /// Starts a file that will stand at `path`, or where a symbolic link there leads. `source` is the file that the new
    /// contents are made from, which must not change.
    ///
    /// # Errors
    /// If `path` is read-only, is no regular file or is in use; `source` has changed; or the file system fails.
    pub fn begin(path: &Path, source: Option<&'o Origin>) -> Result<Self> {
        let target = resolve(path)?;
        let old = target.exists().then(|| Lock::take(&target)).transpose()?;
        source.map(Origin::require_unchanged).transpose()?;
        let replaced_source = source.filter(|source| source.is_at(&target));
        if let Some((old, source)) = old.as_ref().zip(replaced_source) {
            old.require_stamp(&source.stamp)?;
        }
        let new = Temporary::create(folder_of(&target), old.as_ref().map(Lock::file))?;
        Ok(Self { new, old, target, source, replaced_source })
    }

    /// The file to fill.
    pub fn file(&mut self) -> &mut File {
        &mut self.new.file
    }

    /// Syncs the new file and renames it into place. It gets the old one's permissions, ACL, extended attributes and owner
    /// where that is allowed, and otherwise narrower access. Returns what was not kept.
    ///
    /// # Errors
    /// If another program has meanwhile changed or locked either file, more people would get access, or the file system fails.
    pub fn commit(self) -> Result<Vec<Loss>> {
        let old = self.old.as_ref();
        let mut losses = old.map_or(Ok(Vec::new()), |old| access::hand_over(old.file(), &self.new))?;
        losses.extend(old.and_then(|old| old.maybe_in_use(self.replaced_source)));
        sync(&self.new.file, File::sync_all)?;

        // Last, since a program that takes no lock could have written during the copy.
        self.source.map(Origin::require_unchanged).transpose()?;
        if old.map(Lock::for_writing).transpose()?.is_none() && self.target.exists() {
            return Err(Error::Conflict("another program has created the file meanwhile".into()));
        }
        self.new.rename_to(&self.target)?;
        drop(self.old);
        // Makes the rename durable. Not every system can open or sync a folder, and the file is whole either way.
        File::open(folder_of(&self.target)).and_then(|folder| sync(&folder, File::sync_all)).ok();
        Ok(losses)
    }
}

fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new("."))
}

/// Follows symbolic links, even to a file that does not exist yet.
fn resolve(path: &Path) -> Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..40 {
        let Ok(target) = fs::read_link(&path) else { return Ok(path) };
        path.pop();
        path.push(target);
    }
    Err(Error::InvalidPath("there are too many levels of symbolic links"))
}
