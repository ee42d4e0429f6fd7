//! Reads and writes extended attributes, whole.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;

pub(super) use system::{get, names, remove, set};

#[cfg(any(target_os = "linux", target_os = "android", target_os = "hurd", target_vendor = "apple"))]
mod system {
    use std::os::unix::ffi::OsStrExt;

    use rustix::fs::{self, XattrFlags};
    use rustix::io::Errno;

    use super::{File, OsStr, OsString, io};

    #[cfg(target_vendor = "apple")]
    const ABSENT: Errno = Errno::NOATTR;
    #[cfg(not(target_vendor = "apple"))]
    const ABSENT: Errno = Errno::NODATA;

    /// How often a value that keeps growing is read again.
    const ATTEMPTS: usize = 8;

    /// Asks for the size first, since macOS cuts a resource fork to the buffer's size without an error. A spare byte
    /// shows that the value has not grown in between.
    fn whole(
        size: impl Fn() -> Result<usize, Errno>,
        read: impl Fn(&mut [u8]) -> Result<usize, Errno>,
    ) -> Result<Vec<u8>, Errno> {
        for _ in 0..ATTEMPTS {
            let mut value = vec![0; size()? + 1];
            match read(&mut value) {
                Ok(len) if len < value.len() => {
                    value.truncate(len);
                    return Ok(value);
                }
                Ok(_) | Err(Errno::RANGE) => {}
                Err(error) => return Err(error),
            }
        }
        Err(Errno::RANGE)
    }

    pub(crate) fn names(file: &File) -> io::Result<Vec<OsString>> {
        let list = whole(|| fs::flistxattr_query(file), |list| fs::flistxattr(file, list))?;
        let names = list.split(|&byte| byte == 0).filter(|name| !name.is_empty());
        Ok(names.map(|name| OsStr::from_bytes(name).into()).collect())
    }

    pub(crate) fn get(file: &File, name: &OsStr) -> io::Result<Option<Vec<u8>>> {
        match whole(|| fs::fgetxattr_query(file, name), |value| fs::fgetxattr(file, name, value)) {
            Err(ABSENT) => Ok(None),
            value => Ok(Some(value?)),
        }
    }

    pub(crate) fn set(file: &File, name: &OsStr, value: &[u8]) -> io::Result<()> {
        Ok(fs::fsetxattr(file, name, value, XattrFlags::empty())?)
    }

    pub(crate) fn remove(file: &File, name: &OsStr) -> io::Result<()> {
        Ok(fs::fremovexattr(file, name)?)
    }

    #[test]
    fn a_value_is_whole_where_the_system_would_cut_it_silently() {
        let fork = vec![7; 100_000];
        let read = |buffer: &mut [u8]| Ok(io::Read::read(&mut &fork[..], buffer).unwrap());
        // It grows after the first question.
        let size = std::cell::Cell::new(4096);
        assert!(whole(|| Ok(size.replace(fork.len())), read).unwrap() == fork);
    }
}

#[cfg(any(target_os = "freebsd", target_os = "netbsd"))]
mod system {
    use xattr::FileExt;

    use super::{File, OsStr, OsString, io};

    pub(crate) fn names(file: &File) -> io::Result<Vec<OsString>> {
        file.list_xattr().map(Iterator::collect)
    }

    pub(crate) fn get(file: &File, name: &OsStr) -> io::Result<Option<Vec<u8>>> {
        file.get_xattr(name)
    }

    pub(crate) fn set(file: &File, name: &OsStr, value: &[u8]) -> io::Result<()> {
        file.set_xattr(name, value)
    }

    pub(crate) fn remove(file: &File, name: &OsStr) -> io::Result<()> {
        file.remove_xattr(name)
    }
}

#[cfg(not(any(
    target_os = "linux",
    target_os = "android",
    target_os = "hurd",
    target_vendor = "apple",
    target_os = "freebsd",
    target_os = "netbsd"
)))]
mod system {
    use super::{File, OsStr, OsString, io};

    pub(crate) fn names(_: &File) -> io::Result<Vec<OsString>> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub(crate) fn get(_: &File, _: &OsStr) -> io::Result<Option<Vec<u8>>> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub(crate) fn set(_: &File, _: &OsStr, _: &[u8]) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub(crate) fn remove(_: &File, _: &OsStr) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
