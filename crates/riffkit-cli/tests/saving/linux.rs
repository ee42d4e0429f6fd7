//! What needs signals, `fcntl` locks, or `quirks.c` to imitate another file system.

use std::fs::{self, File, Permissions};
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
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

/// The command, as another program starts it.
fn through(folder: &Folder, starter: &[&str], line: &str) -> Command {
    let mut command = Command::new(starter[0]);
    command.args(&starter[1..]).arg(env!("CARGO_BIN_EXE_riffkit")).args(line.split(' '));
    command.current_dir(&folder.folder).stdout(Stdio::null());
    command
}

fn said(done: &Output) -> String {
    String::from_utf8_lossy(&done.stderr).into()
}

fn assert_all_save(quirks: &str) {
    let met = tempfile::tempdir().unwrap();
    for line in WRITES {
        let folder = Folder::new();
        folder.assert_saves(with(quirks, folder.command(line)).env("QUIRKS_MET", met.path()));
    }
    for quirk in quirks.split(' ') {
        assert!(met.path().join(quirk).exists(), "no save came across {quirk}");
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
            folder.assert_refuses(&mut folder.command(line), "has locked it");
        }
    }
}

/// Returns once it is writing, since it has taken more than a pipe holds.
fn start_encoding(mut command: Command) -> Child {
    let mut child = command.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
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
    let child = start_encoding(folder.command(ENCODE));
    let holder = File::options().write(true).open(&folder.take).unwrap();
    fcntl(&holder, FcntlArg::F_OFD_SETLK(&byte_range(libc::F_WRLCK))).unwrap();
    assert_ends_in_refusal(child, "has locked it");
    folder.assert_untouched();
}

#[track_caller]
fn assert_ends_in_refusal(child: Child, reason: &str) {
    let done = child.wait_with_output().unwrap();
    assert!(done.status.code() == Some(2) && said(&done).contains(reason), "{done:?}");
}

#[test]
fn a_recorder_that_starts_during_a_long_write_is_a_conflict() {
    let folder = Folder::new();
    let child = start_encoding(folder.command(ENCODE));
    let _recorder = File::options().write(true).open(&folder.take).unwrap();
    std::thread::sleep(std::time::Duration::from_millis(300));
    assert_ends_in_refusal(child, "open for writing");
    folder.assert_untouched();
}

#[test]
fn an_interrupted_write_removes_its_file_and_dies_of_the_signal() {
    for signal in [Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP] {
        let folder = Folder::new();
        let command = match is_ignored(signal) {
            true => through(&folder, &["env", "--default-signal"], ENCODE),
            false => folder.command(ENCODE),
        };
        let mut child = start_encoding(with("no-unnamed-files", command));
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
    let mut child = start_encoding(through(&folder, &["nohup"], ENCODE));
    send(Signal::SIGHUP, &child);
    child.stdin.as_mut().unwrap().write_all(&vec![0; 4 << 20]).unwrap();
    assert!(child.wait().unwrap().success());
}

#[test]
fn saving_works_where_nothing_can_be_synced() {
    assert_all_save("no-sync");
}

#[test]
fn a_save_that_fails_at_any_call_leaves_the_old_bytes() {
    let id3v1 = format!("{:128}", "TAG");
    // A longer title moves, and one of the same length goes out and back. A tag at the end must make way for both.
    let edits = ["title=Much_longer --in-place", "title=New --in-place", "title=New"];
    for (edit, trailer) in edits.into_iter().flat_map(|edit| [(edit, &[][..]), (edit, id3v1.as_bytes())]) {
        let mut folder = Folder::new();
        folder.assert_saves(&mut folder.command("tag set take.wav title=Old"));
        folder.original = [&fs::read(&folder.take).unwrap(), trailer].concat();
        fs::write(&folder.take, &folder.original).unwrap();
        let fails_at = |call: &usize| {
            let mut command = with("", folder.command(&format!("tag set take.wav {edit}")));
            let done = command.env("FAIL_AT", call.to_string()).output().unwrap();
            if !done.status.success() {
                assert!(said(&done).contains("os error") && !said(&done).contains("half saved"), "{done:?}");
                folder.assert_untouched();
            }
            !done.status.success()
        };
        let failures = (0..).take_while(fails_at).count();
        assert!(failures >= if edit.ends_with("--in-place") { 10 } else { 2 }, "{edit}: {failures}");
    }
}

#[test]
fn a_save_that_cannot_be_undone_says_so_and_keeps_the_audio() {
    let folder = Folder::new();
    let done = with("dying-disk", folder.command(WRITES[1])).env("FAIL_AT", "2").output().unwrap();
    assert!(done.status.code() == Some(2) && said(&done).contains("may be half saved"), "{done:?}");
    folder.assert_saves(&mut folder.command("repair take.wav take.wav"));
}

#[test]
fn every_write_respects_a_recorder_under_any_name() {
    for line in WRITES {
        let (folder, elsewhere) = (Folder::new(), tempfile::tempdir().unwrap());
        let link = elsewhere.path().join("link.wav");
        fs::hard_link(&folder.take, &link).unwrap();
        let recorder = File::options().append(true).open(&link).unwrap();
        folder.assert_refuses(&mut folder.command(line), &format!("process {}", std::process::id()));
        drop(recorder);
        let _player = File::open(&link).unwrap();
        folder.assert_saves(&mut folder.command(line));
    }
}

#[test]
fn a_handle_from_the_shell_is_only_a_warning() {
    for line in &WRITES[..2] {
        let folder = Folder::new();
        // The shell outlives the command, and so keeps its own copy of the handle.
        let shell = ["sh", "-c", r#"exec 3<>take.wav; "$@"; exit $?"#, "sh"];
        let done = through(&folder, &shell, line).output().unwrap();
        assert!(done.status.success() && said(&done).contains("[maybe-in-use]"), "{done:?}");
    }
}

#[test]
fn a_file_behind_a_descriptor_is_edited_and_never_added_to_itself() {
    let redirected = |folder: &Folder, redirection: &str, line: &str| {
        through(folder, &["sh", "-c", &format!(r#"exec "$@" {redirection}"#), "sh"], line)
    };
    let folder = Folder::new();
    for (redirection, line, reason) in [
        ("3<take.wav", "convert take.wav /dev/fd/3", "its own source"),
        (">>take.wav", "convert take.wav - --force", "its own source"),
        (">>take.wav", "decode take.wav /dev/stdout --as s16le", "its own source"),
        ("3<take.wav", "generate --schema WAVE /dev/fd/3", "only for reading"),
    ] {
        folder.assert_refuses(&mut redirected(&folder, redirection, line), reason);
    }
    for (redirection, line) in [
        ("3<take.wav", "tag set /dev/fd/3 title=New"),
        ("3<take.wav", "tag set /proc/self/fd/3 title=New --in-place"),
        ("3<.", "tag set /dev/fd/3/take.wav title=New"),
    ] {
        let folder = Folder::new();
        folder.assert_saves(&mut redirected(&folder, redirection, line));
        assert!(fs::read(&folder.take).unwrap().len() < folder.original.len() + 100, "{line}");
    }
}

#[test]
fn an_import_asks_before_it_replaces_files() {
    let (folder, source) = (Folder::new(), Folder::new());
    fs::write(source.folder.path().join("tags.csv"), "path,title\ntake.wav,New\n").unwrap();
    let import = |answer: &[u8]| {
        let terminal = nix::pty::openpty(None, None).unwrap();
        let mut keys = File::from(terminal.master);
        keys.write_all(answer).unwrap();
        let mut command = source.command("tag import tags.csv -o");
        command.arg(folder.folder.path()).stdin(terminal.slave.try_clone().unwrap()).stderr(terminal.slave);
        command.status().unwrap().code()
    };
    assert_eq!(import(b"n\n"), Some(2));
    folder.assert_untouched();
    assert_eq!(import(b"y\n"), Some(0));
    assert!(fs::read(&folder.take).unwrap().ends_with(b"New\0"));
}
