//! The commands that write files, under locks, on awkward file systems, and when interrupted.
//! `cargo xtask targets` runs the first few as Windows programs.

#[cfg(target_os = "linux")]
mod linux;

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::Command;

use pretty_assertions::assert_eq;
use riffkit::wave::{Encoding, Reader, Spec, Writer};

/// Too many to be read when the file is opened.
static SAMPLES: [i16; 100_000] = [7; 100_000];

/// Each changes `take.wav`, and keeps its samples.
const WRITES: [&str; 5] = [
    "tag set take.wav title=New",
    "tag set take.wav title=New --in-place",
    "convert take.wav take.wav --to rf64",
    "convert take.wav take.wav --as s24",
    "repair take.wav take.wav",
];

/// A folder that holds `take.wav`.
struct Folder {
    folder: tempfile::TempDir,
    take: PathBuf,
    original: Vec<u8>,
}

impl Folder {
    /// The take has a wrong byte rate, so that there is something to repair.
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let take = folder.path().join("take.wav");
        let mut writer = Writer::create(&take, Spec::new(1, 8000, Encoding::Pcm(16))).unwrap();
        writer.write(&SAMPLES).unwrap();
        writer.finalize().unwrap();
        let mut original = fs::read(&take).unwrap();
        let byte_rate = original.windows(4).position(|id| id == b"fmt ").unwrap() + 16;
        original[byte_rate] += 1;
        fs::write(&take, &original).unwrap();
        Self { folder, take, original }
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_riffkit"));
        command.args(line.split(' ')).current_dir(&self.folder);
        command
    }

    fn entries(&self) -> usize {
        fs::read_dir(&self.folder).unwrap().count()
    }

    #[track_caller]
    fn assert_saves(&self, command: &mut Command) {
        let done = command.output().unwrap();
        assert!(done.status.success(), "{command:?}: {done:?}");
        assert!(fs::read(&self.take).unwrap() != self.original, "{command:?} changed nothing");
        assert!(Reader::open(&self.take).unwrap().read_all::<i16>().unwrap() == SAMPLES, "{command:?}");
        assert_eq!(self.entries(), 1, "{command:?}");
    }

    #[track_caller]
    fn assert_untouched(&self) {
        assert!(fs::read(&self.take).unwrap() == self.original);
        assert_eq!(self.entries(), 1);
    }

    #[track_caller]
    fn assert_refuses(&self, command: &mut Command, reason: &str) {
        let done = command.output().unwrap();
        let gives_reason = String::from_utf8_lossy(&done.stderr).contains(reason);
        assert!(done.status.code() == Some(2) && gives_reason, "{command:?}: {done:?}");
        self.assert_untouched();
    }
}

#[test]
fn a_file_is_written_over_itself() {
    for line in WRITES {
        let folder = Folder::new();
        folder.assert_saves(&mut folder.command(line));
    }
}

#[test]
fn every_write_respects_a_lock() {
    let folder = Folder::new();
    let holder = File::open(&folder.take).unwrap();
    holder.lock_shared().unwrap();
    for line in WRITES.into_iter().chain(["encode - take.wav --from s16le -c 1 -r 8000 --force"]) {
        folder.assert_refuses(&mut folder.command(line), "another program");
    }
}
