//! Looks through the open files of all processes, in `/proc`.

use std::collections::HashMap;
use std::fs::{self, Metadata};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use rustix::fs::{AtFlags, CWD, OFlags, StatxFlags, statfs, statx};

use super::{MOMENT, Writers};

/// A survey serves for this many times as long as it took, which bounds its share of a run over many files.
const REUSE_FACTOR: u32 = 20;

/// A process that is being started has its parent's handles for an instant, so a writer must outlast these pauses.
const PAUSES: [Duration; 10] = [Duration::from_millis(10); 10];

/// The file systems that other machines write to, by the number that `statfs` gives.
const SHARED_FILE_SYSTEMS: [u32; 9] = [
    0x0000_6969, // NFS
    0x0000_517B, // SMB
    0xFF53_4D42, // CIFS
    0xFE53_4D42, // SMB 2
    0x0102_1997, // 9P
    0x00C3_6400, // Ceph
    0x0BD0_0BD0, // Lustre
    0x786F_4256, // VirtualBox
    0x6573_5546, // FUSE, as for sshfs and virtiofs
];

static LAST_SURVEY: Mutex<Option<Survey>> = Mutex::new(None);

/// `None` if no writer is seen, and there may be one out of sight.
pub(super) fn ask_system(path: &Path) -> Option<Writers> {
    let (id, metadata) = (FileId::of(path)?, path.metadata().ok()?);
    let this_process = Path::new("/proc").join(fs::read_link("/proc/self").ok()?);
    let (own, mut others): (Vec<_>, Vec<_>) =
        surveyed_handles(id, &metadata)?.into_iter().partition(|handle| handle.process == this_process);
    for pause in PAUSES {
        others.retain(|handle| handle.written_file() == Some(id));
        if others.is_empty() {
            return are_all_in_sight(path, &metadata).then_some(Writers::None);
        }
        if own.iter().any(|handle| handle.written_file() == Some(id) && handle.may_be_inherited()) {
            return Some(Writers::PerhapsThisProcess);
        }
        std::thread::sleep(pause);
    }
    others.first().map(|handle| Writers::Other(handle.holder()))
}

/// Only root sees the handles of other users. Whoever records a file usually owns it.
fn are_all_in_sight(path: &Path, file: &Metadata) -> bool {
    let user = rustix::process::geteuid();
    #[allow(clippy::unnecessary_cast, reason = "the type differs between processors")]
    let is_local = statfs(path).is_ok_and(|system| !SHARED_FILE_SYSTEMS.contains(&(system.f_type as u32)));
    is_local && (user.is_root() || user.as_raw() == file.uid())
}

fn surveyed_handles(id: FileId, file: &Metadata) -> Option<Vec<Handle>> {
    let mut last = LAST_SURVEY.lock().unwrap_or_else(PoisonError::into_inner);
    if !last.as_ref().is_some_and(|survey| survey.serves_for(file)) {
        *last = Survey::take();
    }
    Some(last.as_ref()?.handles.get(&id).cloned().unwrap_or_default())
}

/// A device and an inode.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct FileId(u32, u32, u64);

impl FileId {
    /// No server is asked, as somebody's file on a dead mount would stall every save.
    fn of(path: &Path) -> Option<Self> {
        let file = statx(CWD, path, AtFlags::STATX_DONT_SYNC, StatxFlags::INO).ok()?;
        Some(Self(file.stx_dev_major, file.stx_dev_minor, file.stx_ino))
    }
}

#[derive(Clone)]
struct Handle {
    /// Its process's folder in `/proc`.
    process: PathBuf,
    number: std::ffi::OsString,
}

impl Handle {
    /// The file that it is open on now, if it can write.
    fn written_file(&self) -> Option<FileId> {
        let link = self.process.join("fd").join(&self.number);
        // The link's own mode is the handle's.
        let can_write = !link.symlink_metadata().ok()?.permissions().readonly();
        can_write.then(|| FileId::of(&link))?
    }

    /// One that is closed when a program starts cannot have come from the parent.
    fn may_be_inherited(&self) -> bool {
        let about = fs::read_to_string(self.process.join("fdinfo").join(&self.number)).unwrap_or_default();
        let flags =
            about.lines().find_map(|line| u32::from_str_radix(line.strip_prefix("flags:")?.trim(), 8).ok());
        flags.is_some_and(|flags| flags & OFlags::CLOEXEC.bits() == 0)
    }

    fn holder(&self) -> String {
        let name = fs::read_to_string(self.process.join("comm")).unwrap_or_default();
        format!("{:?}, process {}", name.trim_end(), self.process.file_name().unwrap_or_default().display())
    }
}

/// Every handle that could write, at one time.
struct Survey {
    handles: HashMap<FileId, Vec<Handle>>,
    started: SystemTime,
    expires: Instant,
}

impl Survey {
    fn take() -> Option<Self> {
        let (started, timer, mut handles) = (SystemTime::now(), Instant::now(), HashMap::<_, Vec<_>>::new());
        let entries = fs::read_dir("/proc").ok()?.flatten();
        for process in
            entries.filter(|entry| entry.file_name().as_encoded_bytes().iter().all(u8::is_ascii_digit))
        {
            // A process may have ended, or be another user's.
            for link in fs::read_dir(process.path().join("fd")).into_iter().flatten().flatten() {
                let handle = Handle { process: process.path(), number: link.file_name() };
                if let Some(file) = handle.written_file() {
                    handles.entry(file).or_default().push(handle);
                }
            }
        }
        Some(Self { handles, started, expires: Instant::now() + timer.elapsed() * REUSE_FACTOR })
    }

    /// A file that has changed around or since the survey may have a writer that came after it.
    fn serves_for(&self, file: &Metadata) -> bool {
        let seconds =
            |time: SystemTime| time.duration_since(SystemTime::UNIX_EPOCH).map_or(0, |it| it.as_secs());
        let lately = seconds(self.started - MOMENT)..=seconds(SystemTime::now() + MOMENT);
        Instant::now() < self.expires && !u64::try_from(file.ctime()).is_ok_and(|time| lately.contains(&time))
    }
}
