//! Tells which paths lead to the same file.

use std::io;
use std::path::{Component, Path, PathBuf};

use same_file::Handle;

use crate::context::is_dash;

/// As on Linux.
const MAX_LINKS: u32 = 40;

/// The same for every path to a place, whether or not a file is there yet.
pub(crate) fn identity(path: &Path) -> PathBuf {
    resolved(path, &mut { MAX_LINKS })
}

fn resolved(path: &Path, links_left: &mut u32) -> PathBuf {
    let path = if path.as_os_str().is_empty() { Path::new(".") } else { path };
    if let Ok(place) = path.canonicalize() {
        return place;
    }
    let mut parts = path.components();
    match parts.next_back() {
        Some(Component::Normal(name)) => {
            let folder = resolved(parts.as_path(), links_left);
            match folder.join(name).read_link() {
                Ok(target) if *links_left > 0 => {
                    *links_left -= 1;
                    resolved(&folder.join(target), links_left)
                }
                _ => folder.join(name),
            }
        }
        Some(Component::ParentDir) => {
            let mut folder = resolved(parts.as_path(), links_left);
            folder.pop();
            folder
        }
        _ => path.into(),
    }
}

/// Whether `path` names one of this process's open files.
pub(crate) fn is_descriptor(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr"].map(Path::new).contains(&path)
        || path.parent().is_some_and(|folder| ["/dev/fd", "/proc/self/fd"].map(Path::new).contains(&folder))
}

/// Whether both are one regular file, which the shell may have put behind `-`.
pub(crate) fn is_same_file(input: &Path, output: &Path) -> bool {
    let open = |path: &Path, standard: fn() -> io::Result<Handle>| match is_dash(path) {
        true => standard().ok().filter(|handle| handle.as_file().metadata().is_ok_and(|file| file.is_file())),
        // Opening a named pipe would disturb the program at its other end.
        false => path.is_file().then(|| Handle::from_path(path).ok())?,
    };
    open(output, Handle::stdout).is_some_and(|output| open(input, Handle::stdin) == Some(output))
}
