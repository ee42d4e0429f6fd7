//! What needs signals, `fcntl` locks, or `quirks.c` to imitate another file system.

use std::fs::{self, File, Permissions};
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;

use nix::fcntl::{FcntlArg, fcntl};
use nix::libc;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use pretty_assertions::assert_eq;

use crate::{Folder, WRITES};

const TAG_SET: &str = WRITES[0];
const ENCODE: &str = "encode - take.wav --from s16le -c 1 -r 8000";

/// Built with the C compiler that Rust links with.
static QUIRKS: LazyLock<PathBuf> = LazyLock::new(|| {
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/saving/quirks.c");
    let library = Path::new(env!("CARGO_TARGET_TMPDIR")).join("quirks.so");
    // Renamed into place, as tests may run in several processes.
    let own = library.with_extension(std::process::id().to_string());
    let built = Command::new("cc").args(["-shared", "-fPIC", source, "-ldl", "-o"]).arg(&own).status();
    assert!(built.unwrap().success());
    fs::rename(own, &library).unwrap();
    library
});

fn with(quirks: &str, mut command: Command) -> Command {
    command.env("LD_PRELOAD", &*QUIRKS).env("QUIRKS", quirks);
    command
}

fn assert_all_save(quirks: &str) {
    for line in WRITES {
        let folder = Folder::new();
        folder.assert_saves(&mut with(quirks, folder.command(line)));
    }
}

#[test]
fn saving_works_where_locks_are_mandatory() {
    assert_all_save("mandatory-locks");
}

#[test]
fn the_locks_are_ones_that_nfs_gives() {
    assert_all_save("nfs-locks no-unnamed-files");
}

#[test]
fn saving_works_without_locks() {
    assert_all_save("no-locks");
}

#[test]
fn a_lock_that_an_smb_server_refuses_is_a_conflict() {
    let folder = Folder::new();
    folder.assert_refuses(&mut with("smb-refusal", folder.command(TAG_SET)), "another program");
}

#[test]
fn saving_survives_a_refused_chmod() {
    assert_all_save("no-chmod no-unnamed-files");
}

#[test]
fn a_private_file_is_not_made_public() {
    let folder = Folder::new();
    fs::set_permissions(&folder.take, Permissions::from_mode(0o600)).unwrap();
    folder.assert_refuses(&mut with("no-chmod public-files", folder.command(TAG_SET)), "more people");
    assert_eq!(fs::metadata(&folder.take).unwrap().mode() & 0o777, 0o600);
}

#[test]
fn a_file_that_cannot_be_replaced_steps_aside_and_comes_back_on_failure() {
    assert_all_save("no-replacing");
    let folder = Folder::new();
    folder.assert_refuses(&mut with("stuck-temporary", folder.command(TAG_SET)), "denied");
}

fn byte_range(kind: libc::c_int) -> libc::flock {
    libc::flock { l_type: kind as _, l_whence: libc::SEEK_SET as _, l_start: 100, l_len: 1, l_pid: 0 }
}

#[test]
fn every_write_respects_a_lock_on_a_range() {
    let (reading, writing) = (byte_range(libc::F_RDLCK), byte_range(libc::F_WRLCK));
    for line in WRITES {
        for lock in [FcntlArg::F_SETLK(&writing), FcntlArg::F_OFD_SETLK(&reading)] {
            let folder = Folder::new();
            let holder = File::options().read(true).write(true).open(&folder.take).unwrap();
            fcntl(&holder, lock).unwrap();
            folder.assert_refuses(&mut folder.command(line), "another program");
        }
    }
}

/// Returns once it is writing, since it has taken more than a pipe holds.
fn start_encoding(mut command: Command) -> Child {
    let mut child = command.stdin(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(&vec![0; 4 << 20]).unwrap();
    child
}

fn send(signal: Signal, child: &Child) {
    kill(Pid::from_raw(child.id().cast_signed()), signal).unwrap();
}

/// Whether whoever started the tests has had `signal` ignored, which the command then inherits.
fn is_ignored(signal: Signal) -> bool {
    let script = format!("kill -{} $$", signal as i32);
    Command::new("sh").args(["-c", &script]).status().unwrap().success()
}

#[test]
fn a_range_that_is_locked_during_a_write_is_a_conflict() {
    let folder = Folder::new();
    let mut child = start_encoding(folder.command(ENCODE));
    let holder = File::options().write(true).open(&folder.take).unwrap();
    fcntl(&holder, FcntlArg::F_OFD_SETLK(&byte_range(libc::F_WRLCK))).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(2));
    folder.assert_untouched();
}

#[test]
fn an_interrupted_write_removes_its_file_and_dies_of_the_signal() {
    for signal in [Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP] {
        if is_ignored(signal) {
            continue;
        }
        let folder = Folder::new();
        let mut child = start_encoding(with("no-unnamed-files", folder.command(ENCODE)));
        // Waiting would close it, and so finish the file.
        let _input = child.stdin.take();
        assert_eq!(folder.entries(), 2);
        send(signal, &child);
        assert_eq!(child.wait().unwrap().signal(), Some(signal as i32));
        folder.assert_untouched();
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let folder = Folder::new();
    let mut nohup = Command::new("nohup");
    nohup.arg(env!("CARGO_BIN_EXE_riffkit")).args(ENCODE.split(' '));
    nohup.current_dir(&folder.folder).stdout(Stdio::null());
    let mut child = start_encoding(nohup);
    send(Signal::SIGHUP, &child);
    child.stdin.as_mut().unwrap().write_all(&vec![0; 4 << 20]).unwrap();
    assert!(child.wait().unwrap().success());
}
