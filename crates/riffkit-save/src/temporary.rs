//! The file that a save fills, until it is renamed into place.

use std::fs::{self, File, OpenOptions};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::access;

/// The temporary files that have a name. It is held while one is created, renamed or removed.
static NAMED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn named() -> MutexGuard<'static, Vec<PathBuf>> {
    NAMED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes the temporary files of all saves under way, and stalls those saves for good. For a thread that is about to
/// end the process.
pub fn abandon_saves() {
    let named = named();
    for path in named.iter() {
        fs::remove_file(path).ok();
    }
    std::mem::forget(named);
}

/// Lets `create` make a file under an unused name in `folder`.
fn with_fresh_name<T>(
    folder: &Path,
    suffix: &str,
    create: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<(T, PathBuf)> {
    let mut builder = tempfile::Builder::new();
    let (created, path) = builder
        .prefix(".riffkit-")
        .suffix(suffix)
        .disable_cleanup(true)
        .make_in(folder, create)?
        .into_parts();
    Ok((created, path.to_path_buf()))
}

/// A temporary file's name. The file is removed with it, unless it has been renamed.
#[derive(Debug)]
struct Name(PathBuf);

impl Name {
    fn give<T>(folder: &Path, create: impl FnMut(&Path) -> io::Result<T>) -> io::Result<(T, Self)> {
        let mut named = named();
        let (created, path) = with_fresh_name(folder, ".tmp", create)?;
        named.push(path.clone());
        Ok((created, Self(path)))
    }
}

impl Drop for Name {
    fn drop(&mut self) {
        let mut named = named();
        if let Some(index) = named.iter().position(|path| *path == self.0) {
            fs::remove_file(named.swap_remove(index)).ok();
        }
    }
}

#[derive(Debug)]
pub(crate) struct Temporary {
    pub(crate) file: File,
    folder: PathBuf,
    name: Option<Name>,
}

impl Temporary {
    /// A file that will replace `old` is private until it is given that one's permissions.
    pub(crate) fn create(folder: &Path, old: Option<&File>) -> io::Result<Self> {
        let mut options = File::options();
        options.read(true).write(true);
        if let Some(old) = old {
            access::create_privately(&mut options, old)?;
        }
        if let Some(file) = unnamed::create(folder, options.clone()) {
            return Ok(Self { file, folder: folder.into(), name: None });
        }
        let (file, name) = Name::give(folder, |path| options.create_new(true).open(path))?;
        Ok(Self { file, folder: folder.into(), name: Some(name) })
    }

    #[cfg(windows)]
    pub(crate) fn path(&self) -> Option<&Path> {
        self.name.as_ref().map(|name| name.0.as_path())
    }

    pub(crate) fn rename_to(self, target: &Path) -> io::Result<()> {
        let Self { file, folder, name } = self;
        let name = match name {
            Some(name) => name,
            None => Name::give(&folder, |path| unnamed::link(&file, path))?.1,
        };
        drop(file);
        let mut named = named();
        fs::rename(&name.0, target).or_else(|error| match error.kind() {
            io::ErrorKind::PermissionDenied | io::ErrorKind::ResourceBusy => {
                rename_in_two_steps(&name.0, target, &folder).unwrap_or(Err(error))
            }
            _ => Err(error),
        })?;
        named.retain(|path| *path != name.0);
        Ok(())
    }
}

/// A file that is open can be moved, but not replaced, on FAT and SMB under Windows, and under Wine. `ReplaceFile`
/// takes these two steps too. `None` if the old file cannot be moved either.
fn rename_in_two_steps(new: &Path, target: &Path, folder: &Path) -> Option<io::Result<()>> {
    let move_aside = |aside: &Path| {
        if aside.exists() { Err(io::ErrorKind::AlreadyExists.into()) } else { fs::rename(target, aside) }
    };
    let ((), aside) = with_fresh_name(folder, ".old", move_aside).ok()?;
    let Err(error) = fs::rename(new, target) else {
        fs::remove_file(aside).ok();
        return Some(Ok(()));
    };
    Some(Err(match fs::rename(&aside, target) {
        Ok(()) => error,
        Err(_) => io::Error::new(error.kind(), format!("{error}; the old file is now {}", aside.display())),
    }))
}

/// Files that have no name until they are whole, so that even a killed process leaves nothing.
#[cfg(target_os = "linux")]
mod unnamed {
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::OpenOptionsExt;

    use rustix::fs::{AtFlags, CWD, OFlags, linkat};

    use super::{File, OpenOptions, Path, PathBuf, io};

    fn path_of(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }

    /// `None` if the file system has no such files, or there is no `/proc` to name them through.
    pub(super) fn create(folder: &Path, mut options: OpenOptions) -> Option<File> {
        let file = options.custom_flags(OFlags::TMPFILE.bits().cast_signed()).open(folder).ok()?;
        path_of(&file).exists().then_some(file)
    }

    pub(super) fn link(file: &File, path: &Path) -> io::Result<()> {
        Ok(linkat(CWD, path_of(file), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod unnamed {
    use super::{File, OpenOptions, Path, io};

    pub(super) fn create(_: &Path, _: OpenOptions) -> Option<File> {
        None
    }

    pub(super) fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
