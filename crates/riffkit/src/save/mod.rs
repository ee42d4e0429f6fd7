//! Saving that survives a crash and notices other editors.

mod atomic;
mod filler;
mod growth;
mod in_place;

use std::fs::File;
use std::ops::{Deref, DerefMut};
use std::path::Path;

use atomic::{replace, to_error, to_finding};
pub use atomic::{write_atomically, write_reporting};
pub use in_place::plan_in_place;
use riffkit_container::internal::methods::*;
use riffkit_save::{Origin, Patch};

use crate::recording::HiddenValues;
use crate::{Finding, Options, Result, Tree, gate};

/// A file on disk, open for reading and editing. It dereferences to its [`Tree`].
///
/// Nothing is written until it is saved. Saving fails with [`ErrorKind::Conflict`](crate::ErrorKind::Conflict) if the file has changed since it was
/// opened or another program is writing it, and reads the file afresh when it succeeds, which ends all earlier handles.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("take.wav");
/// # let spec = riffkit::wave::Spec::new(1, 8000, riffkit::wave::Encoding::Pcm(16));
/// # riffkit::wave::Writer::create(&path, spec)?.write(&[0_i16; 8])?;
/// use riffkit::wave::Bext;
///
/// let mut file = riffkit::open(&path)?;
/// file.put(Bext { time_reference: 48_000 * 3600, ..Bext::default() })?;
/// file.save()?; // the file is replaced whole, or not at all
/// for notice in file.notices() {
///     eprintln!("{notice}"); // whatever happened that was not asked for
/// }
/// assert_eq!(riffkit::open(&path)?.get::<Bext>()?.time_reference, 172_800_000);
/// # Ok::<(), riffkit::Error>(())
/// ```
#[derive(Debug)]
pub struct Document {
    tree: Tree<'static>,
    origin: Origin,
}

impl Document {
    /// Opens a file, reading only its headers. [`open`](crate::open) does it with the default options.
    ///
    /// # Errors
    /// As [`Tree::open`].
    pub fn open(path: impl AsRef<Path>, options: Options) -> Result<Self> {
        let open = || -> Result<Self> {
            let origin = Origin::open(path.as_ref())?;
            Ok(Self { tree: Tree::from_file(origin.file().try_clone()?, options)?, origin })
        };
        open().map_err(|error| error.in_file(path.as_ref()))
    }

    /// Where it is saved.
    pub fn path(&self) -> &Path {
        self.origin.path()
    }

    /// Gives up the ties to the path, as [`wave::Reader::from_tree`](crate::wave::Reader::from_tree) needs.
    pub fn into_tree(self) -> Tree<'static> {
        self.tree
    }

    /// Writes a new file beside the old one, syncs it, and renames it into place, as [`write_atomically`] does. What
    /// the new file could not take over from the old is added to the [`notices`](Tree::notices).
    ///
    /// # Errors
    /// If the file is read-only, is locked, has changed, or cannot be written. It is then as it was.
    pub fn save(&mut self) -> Result<()> {
        let path = self.path().to_owned();
        self.save_as(path)
    }

    /// As [`save`](Self::save), to a path that becomes the document's own.
    ///
    /// # Errors
    /// As [`save`](Self::save).
    pub fn save_as(&mut self, path: impl AsRef<Path>) -> Result<()> {
        gate::review(&mut self.tree)?;
        let path = path.as_ref();
        let ((), losses) = replace(path, Some(&self.origin), |file| self.tree.write_to(file))?;
        losses.into_iter().for_each(|loss| self.tree.notify(loss));
        self.reopen(path)
    }

    /// As [`save_as`](Self::save_as), but `write` makes the new contents from the tree. Returns its result, and what
    /// the new file could not take over from the old. The tree's own [`notices`](Tree::notices) go with the tree.
    ///
    /// ```no_run
    /// use riffkit::wave::{Encoding, transcode};
    ///
    /// let file = riffkit::open("take.wav")?;
    /// let (_, losses) = file.save_with("take.wav", |tree, out| transcode(tree, Encoding::Pcm(16), out))?;
    /// losses.iter().for_each(|loss| eprintln!("{loss}"));
    /// # Ok::<(), riffkit::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`save`](Self::save), or if `write` fails.
    pub fn save_with<T>(
        self,
        path: impl AsRef<Path>,
        write: impl FnOnce(Tree<'static>, &mut File) -> Result<T>,
    ) -> Result<(T, Vec<Finding>)> {
        replace(path.as_ref(), Some(&self.origin), |file| write(self.tree, file))
    }

    /// Writes only the metadata that changed, into filler or at the end, and never moves the audio. After a crash at
    /// any point the file opens, its audio is whole, and each chunk is the old or the new one.
    ///
    /// # Errors
    /// As [`save`](Self::save); or [`ErrorKind::Unsupported`](crate::ErrorKind::Unsupported), with nothing written, if the edit touches a chunk that
    /// cannot move or there is no room. If a write fails, the earlier ones are taken back. Should that fail too, the
    /// file is left as a crash would leave it, and the error has [`Remedy::Repair`](crate::Remedy::Repair).
    pub fn save_in_place(&mut self) -> Result<()> {
        gate::review(&mut self.tree)?;
        let path = self.path().to_owned();
        let patch = Patch::begin(&mut self.origin).map_err(to_error)?;
        let steps = plan_in_place(&Tree::open(&path, self.tree.options().clone())?, &self.tree)?;
        let hidden = HiddenValues::of(self.tree.reread()?.form())?;
        patch
            .commit(&steps)
            .map_err(to_error)?
            .into_iter()
            .for_each(|loss| self.tree.notify(to_finding(loss)));
        let late = in_place::late_names(&self.tree);
        self.reopen(&path)?;
        in_place::notify_late_chunks(&mut self.tree, &late);
        hidden.added_in(self.tree.form())?.into_iter().for_each(|notice| self.tree.notify(notice));
        Ok(())
    }

    /// Reads the saved file afresh, keeping the notices.
    fn reopen(&mut self, path: &Path) -> Result<()> {
        let mut saved = Self::open(path, self.tree.options().clone())?;
        self.tree.notices().iter().for_each(|notice| saved.tree.notify(notice.clone()));
        saved.origin.mark_own_save();
        *self = saved;
        Ok(())
    }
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
