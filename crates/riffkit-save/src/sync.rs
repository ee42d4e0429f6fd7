//! Gets a file's bytes onto the disk, as far as its file system can.

use std::fs::File;
use std::io;

use crate::support::is_unsupported;

/// Syncs with `full`, which is one of std's methods. On macOS those are `F_FULLFSYNC`, which an SMB share refuses
/// although it takes plain `fsync`. That a file system has no way to sync at all is no error.
pub(crate) fn sync(file: &File, full: fn(&File) -> io::Result<()>) -> io::Result<()> {
    #[cfg(unix)]
    let plain = || Ok(rustix::fs::fsync(file)?);
    #[cfg(not(unix))]
    let plain = || Ok(());
    or_if_refused(or_if_refused(full(file), plain), || Ok(()))
}

fn or_if_refused(synced: io::Result<()>, next: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    match synced {
        // `EINVAL` is how POSIX says that a file cannot be synced.
        Err(error) if is_unsupported(&error) || error.kind() == io::ErrorKind::InvalidInput => next(),
        synced => synced,
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use rustix::fs::{Mode, OFlags};
    use rustix::io::Errno;

    use super::*;

    fn refused(_: &File) -> io::Result<()> {
        Err(Errno::NOTSUP.into())
    }

    #[test]
    fn a_file_that_neither_call_can_sync_is_no_error() {
        let device = File::open("/dev/null").unwrap();
        assert_eq!(rustix::fs::fsync(&device), Err(Errno::INVAL));
        sync(&device, refused).unwrap();
    }

    #[test]
    fn plain_fsync_is_tried_and_its_failure_counts() {
        let unusable = File::from(rustix::fs::open(".", OFlags::PATH, Mode::empty()).unwrap());
        assert_eq!(Errno::from_io_error(&sync(&unusable, refused).unwrap_err()), Some(Errno::BADF));
    }
}
