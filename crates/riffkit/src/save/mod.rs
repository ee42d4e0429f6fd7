//! Saving that survives a crash and notices other editors.

mod atomic;
mod filler;
mod growth;
mod in_place;
mod stamp;

use std::fs::{File, TryLockError};
use std::io::{Seek, SeekFrom, Write};
use std::ops::{Deref, DerefMut};
use std::path::{Path, PathBuf};

pub use atomic::write_atomically;
pub use in_place::{Step, plan_in_place};
use stamp::Stamp;

use crate::{Error, ErrorKind, Options, Result, Tree};
use riffkit_container::internal::methods::*;

/// A file on disk, open for reading and editing. It dereferences to its [`Tree`].
///
/// Nothing is written until it is saved. Saving fails with [`ErrorKind::Conflict`] if the file has changed since it was
/// opened or another editor is saving it, and reads the file afresh when it succeeds, which ends all earlier handles.
#[derive(Debug)]
pub struct Document {
    tree: Tree<'static>,
    path: PathBuf,
    /// The very file that the tree reads, whatever happens to its name.
    file: File,
    stamp: Stamp,
}

fn conflict(message: &str) -> Error {
    Error::new(ErrorKind::Conflict, message)
}

impl Document {
    /// Opens a file, reading only its headers. [`open`](crate::open) does it with the default options.
    ///
    /// # Errors
    /// As [`Tree::open`].
    pub fn open(path: impl AsRef<Path>, options: Options) -> Result<Self> {
        let path = std::path::absolute(path)?;
        let mut file = File::open(&path)?;
        let stamp = Stamp::of(&mut file)?;
        Ok(Self { tree: Tree::from_file(file.try_clone()?, options)?, path, file, stamp })
    }

    /// Where it is saved.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Gives up the ties to the path, as [`wave::Reader::from_tree`](crate::wave::Reader::from_tree) needs.
    pub fn into_tree(self) -> Tree<'static> {
        self.tree
    }

    /// Writes a new file beside the old one, syncs it, and renames it into place. See [`write_atomically`].
    ///
    /// # Errors
    /// If the file is read-only, has changed, or cannot be written. It is then as it was.
    pub fn save(&mut self) -> Result<()> {
        self.save_as(self.path.clone())
    }

    /// As [`save`](Self::save), to a path that becomes the document's own.
    ///
    /// # Errors
    /// As [`save`](Self::save).
    pub fn save_as(&mut self, path: impl AsRef<Path>) -> Result<()> {
        crate::gate::review(&mut self.tree)?;
        let path = path.as_ref();
        let is_own =
            path.canonicalize().is_ok_and(|target| self.path.canonicalize().is_ok_and(|own| own == target));
        let lock = if is_own { Some(self.lock(File::open(path)?)?) } else { None };
        write_atomically(path, |file| {
            self.tree.write_to(file)?;
            // Last, since a program that takes no lock could have written during the copy.
            let is_same = self.stamp.has_same_contents(&self.file)?
                && (!is_own || self.stamp.has_same_contents(&File::open(path)?)?);
            if is_same { Ok(()) } else { Err(changed()) }
        })?;
        drop(lock);
        self.reopen(path)
    }

    /// As [`save_as`](Self::save_as), but `write` makes the new contents from the tree.
    pub fn save_with<T>(
        self,
        path: impl AsRef<Path>,
        write: impl FnOnce(Tree<'static>, &mut File) -> Result<T>,
    ) -> Result<(T, Vec<crate::Finding>)> {
        write_atomically(path, |file| write(self.tree, file)).map(|it| (it, Vec::new()))
    }

    /// Writes only the metadata that changed, into filler or at the end, and never moves the audio. After a crash at
    /// any point the file opens, its audio is whole, and each chunk is the old or the new one.
    ///
    /// # Errors
    /// As [`save`](Self::save); or [`ErrorKind::Unsupported`], with nothing written, if the edit touches a chunk that
    /// cannot move or there is no room.
    pub fn save_in_place(&mut self) -> Result<()> {
        crate::gate::review(&mut self.tree)?;
        atomic::require_writable(&self.file.metadata()?)?;
        let mut file = self.lock(File::options().read(true).write(true).open(&self.path)?)?;
        let options = self.tree.options().clone();
        let steps = plan_in_place(&Tree::from_file(file.try_clone()?, options.clone())?, &self.tree)?;
        for step in &steps {
            file.seek(SeekFrom::Start(step.offset))?;
            file.write_all(&step.bytes)?;
            if step.ends_file {
                file.set_len(step.offset + step.bytes.len() as u64)?;
            }
            file.sync_data()?;
        }
        if !steps.is_empty() {
            self.stamp.outdate(&file)?;
        }
        drop(file);
        let late = in_place::late_names(&self.tree);
        self.reopen(&self.path.clone())?;
        in_place::notify_late_chunks(&mut self.tree, &late);
        Ok(())
    }

    /// Reads the saved file afresh, keeping the notices.
    fn reopen(&mut self, path: &Path) -> Result<()> {
        let mut saved = Self::open(path, self.tree.options().clone())?;
        self.tree.notices().iter().for_each(|notice| saved.notify(notice.clone()));
        *self = saved;
        Ok(())
    }

    /// Locks `file`, and makes sure that it is the one that was opened, unchanged.
    fn lock(&self, mut file: File) -> Result<File> {
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => return Err(conflict("another program is saving this file")),
            // Some network file systems have no locks; the stamp still guards those.
            Err(TryLockError::Error(_)) | Ok(()) => {}
        }
        // The editor that held the lock may have renamed a new file into place since `file` was opened.
        let is_same =
            Stamp::of(&mut file)? == self.stamp && self.stamp.has_same_contents(&File::open(&self.path)?)?;
        if is_same { Ok(file) } else { Err(changed()) }
    }
}

fn changed() -> Error {
    conflict("the file has changed since it was opened")
}

impl Deref for Document {
    type Target = Tree<'static>;

    fn deref(&self) -> &Tree<'static> {
        &self.tree
    }
}

impl DerefMut for Document {
    fn deref_mut(&mut self) -> &mut Tree<'static> {
        &mut self.tree
    }
}
