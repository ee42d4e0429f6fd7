//! What every save does on disk: it locks, notices changes, keeps who may read, and cleans up.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use pretty_assertions::assert_eq;
use riffkit::wave::{Encoding, transcode};
use riffkit::{Document, ErrorKind, Finding, codes, tags, write_atomically};

use crate::save::{on_disk, titled};
use crate::support::{FMT, names, samples, take, wave};

type Save = fn(&mut Document) -> riffkit::Result<()>;

const SAVES: [Save; 2] = [Document::save, Document::save_in_place];

/// Too long to be read whole when it is opened.
fn long_take() -> Vec<u8> {
    wave(&format!("{FMT} data(7*100000)"))
}

fn entries(folder: impl AsRef<Path>) -> usize {
    fs::read_dir(folder).unwrap().count()
}

fn overwrite(path: &Path) -> riffkit::Result<()> {
    write_atomically(path, |file| Ok(file.write_all(b"new")?))
}

#[test]
fn the_second_of_two_editors_gets_an_error() {
    for (first_save, second_save) in SAVES.into_iter().flat_map(|first| SAVES.map(|second| (first, second))) {
        let (folder, path) = on_disk(&take("JUNK(0C*200)"));
        let (mut first, mut second) = (titled(&path, "First"), titled(&path, "Second"));
        first_save(&mut first).unwrap();
        assert_eq!(second_save(&mut second).unwrap_err().kind(), ErrorKind::Conflict);
        assert_eq!(tags::get(&riffkit::open(&path).unwrap(), "title").unwrap().unwrap(), "First");
        // Windows may list a removed file for as long as it is open.
        drop(second);
        assert_eq!(entries(&folder), 1);
    }
}

#[test]
fn a_locked_or_rewritten_source_is_a_conflict() {
    for save in SAVES {
        let (_folder, path) = on_disk(&take(""));
        let (mut file, holder) = (titled(&path, "New"), File::open(&path).unwrap());
        holder.lock().unwrap();
        assert_eq!(save(&mut file).unwrap_err().kind(), ErrorKind::Conflict);
        drop(holder);
        fs::write(&path, wave(&format!("{FMT} data(0*8)"))).unwrap();
        assert_eq!(save(&mut file).unwrap_err().kind(), ErrorKind::Conflict);
    }
}

#[test]
fn a_read_only_file_is_respected() {
    for save in SAVES {
        let (_folder, path) = on_disk(&take(""));
        let mut permissions = fs::metadata(&path).unwrap().permissions();
        permissions.set_readonly(true);
        fs::set_permissions(&path, permissions).unwrap();
        assert_eq!(save(&mut titled(&path, "New")).unwrap_err().message(), "the file is read-only");
        assert_eq!(fs::read(&path).unwrap(), take(""));
    }
}

#[cfg(unix)]
#[test]
fn saving_keeps_permissions_and_follows_symbolic_links() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let (folder, path) = on_disk(&wave(&format!("{FMT} data(7*100000)")));
    fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
    let link = folder.path().join("link.wav");
    symlink("take.wav", &link).unwrap();
    titled(&link, "New").save().unwrap();
    assert!(link.is_symlink());
    assert_eq!(fs::metadata(&path).unwrap().permissions().mode() & 0o777, 0o640);
    let saved = fs::read(&path).unwrap();
    assert_eq!(
        (saved.ends_with(b"New\0"), samples::<i16>(&saved) == [7; 100_000], crate::support::faults(&saved)),
        (true, true, vec![])
    );
}

#[test]
fn a_failed_write_leaves_the_old_file_and_no_litter() {
    let (folder, path) = on_disk(b"old");
    let written = riffkit::write_atomically(&path, |file| {
        std::io::Write::write_all(file, b"half")?;
        Err::<(), _>(std::io::Error::other("the disk is full").into())
    });
    assert_eq!(
        (written.is_err(), fs::read(&path).unwrap(), fs::read_dir(folder.path()).unwrap().count()),
        (true, b"old".to_vec(), 1)
    );
}

#[test]
fn a_long_file_is_saved_over_itself_while_it_is_open_elsewhere() {
    for save in SAVES {
        let (folder, path) = on_disk(&long_take());
        let player = File::open(&path).unwrap();
        save(&mut titled(&path, "New")).unwrap();
        drop(player);
        let saved = fs::read(&path).unwrap();
        assert!(saved.ends_with(b"New\0") && samples::<i16>(&saved) == [7; 100_000]);
        assert_eq!(entries(&folder), 1);
    }
}

#[test]
fn any_lock_on_the_target_bars_every_write() {
    for lock in [File::lock, File::lock_shared] {
        let ((_folder, source), (folder, target)) = (on_disk(&take("")), on_disk(b"old"));
        let holder = File::open(&target).unwrap();
        lock(&holder).unwrap();
        let copied = titled(&source, "New").save_with(&target, |tree, file| tree.write_to(file));
        for result in [overwrite(&target), titled(&source, "New").save_as(&target), copied.map(drop)] {
            assert_eq!(result.unwrap_err().kind(), ErrorKind::Conflict);
        }
        drop(holder);
        assert_eq!((fs::read(&target).unwrap(), entries(&folder)), (b"old".to_vec(), 1));
    }
}

#[test]
fn a_write_under_way_bars_other_editors_but_no_reader() {
    let (_folder, path) = on_disk(&long_take());
    write_atomically(&path, |file| {
        assert_eq!(overwrite(&path).unwrap_err().kind(), ErrorKind::Conflict);
        for save in SAVES {
            assert_eq!(save(&mut titled(&path, "Other")).unwrap_err().kind(), ErrorKind::Conflict);
        }
        Ok(file.write_all(&fs::read(&path)?[..4])?)
    })
    .unwrap();
    assert_eq!(fs::read(&path).unwrap(), b"RIFF");
}

#[test]
fn a_lock_taken_during_a_write_is_a_conflict() {
    let (_folder, path) = on_disk(b"old");
    let holder = File::open(&path).unwrap();
    let written = write_atomically(&path, |_| Ok(holder.try_lock_shared().map_err(std::io::Error::from)?));
    assert_eq!((written.unwrap_err().kind(), fs::read(&path).unwrap()), (ErrorKind::Conflict, b"old".into()));
}

#[test]
fn what_another_program_does_during_a_write_is_not_overwritten() {
    let meddlers: [fn(&Path) -> std::io::Result<()>; 2] = [
        |path| fs::write(path, "theirs"),
        |path| fs::rename(path, path.with_extension("bak")).and_then(|()| fs::write(path, "theirs")),
    ];
    // On Windows the lock itself bars the first.
    for meddle in &meddlers[usize::from(cfg!(windows))..] {
        let (_folder, path) = on_disk(b"old");
        let written = write_atomically(&path, |_| Ok(meddle(&path)?));
        assert_eq!(written.unwrap_err().kind(), ErrorKind::Conflict);
        assert_eq!(fs::read(&path).unwrap(), b"theirs");
    }
}

#[test]
fn a_file_that_appears_during_a_write_is_not_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("new.wav");
    let written = write_atomically(&path, |_| Ok(fs::write(&path, "theirs")?));
    assert_eq!(written.unwrap_err().kind(), ErrorKind::Conflict);
    assert_eq!((fs::read(&path).unwrap(), entries(&folder)), (b"theirs".to_vec(), 1));
}

#[test]
fn racing_editors_lose_no_edit() {
    let (_folder, path) = on_disk(&take(r#"LIST('INFO' INAM("0"Z))"#));
    let count = |file: &Document| tags::get(file, "title").unwrap().unwrap().parse::<usize>().unwrap();
    let add_one = || {
        let mut file = riffkit::open(&path)?;
        let next = (count(&file) + 1).to_string();
        tags::set(&mut file, "title", &next)?;
        file.save_with(&path, |tree, out| tree.write_to(out))
    };
    let saved: usize = std::thread::scope(|scope| {
        let editors = [(); 4].map(|()| scope.spawn(|| (0..200).filter(|_| add_one().is_ok()).count()));
        editors.into_iter().map(|editor| editor.join().unwrap()).sum()
    });
    assert!(saved > 0);
    assert_eq!(count(&riffkit::open(&path).unwrap()), saved);
}

#[test]
fn save_with_transcodes_a_file_over_itself() {
    let (folder, path) = on_disk(&long_take());
    let file = riffkit::open(&path).unwrap();
    let saved = file.save_with(&path, |tree, out| transcode(tree, Encoding::Pcm(24), out).map(|_| "done"));
    assert_eq!((saved.unwrap(), entries(&folder)), (("done", vec![]), 1));
    let saved = fs::read(&path).unwrap();
    assert!(saved.len() > 300_000 && samples::<i16>(&saved) == [7; 100_000]);
}

#[test]
fn save_with_notices_a_source_that_changes_before_or_during_it() {
    let (folder, path) = on_disk(&long_take());
    let stale = riffkit::open(&path).unwrap();
    titled(&path, "New").save().unwrap();
    let saved = stale.save_with(&path, |tree, out| tree.write_to(out));
    assert_eq!(saved.unwrap_err().kind(), ErrorKind::Conflict);

    let record_more = |_, _: &mut File| Ok(File::options().append(true).open(&path)?.write_all(&[0; 2])?);
    let saved = riffkit::open(&path).unwrap().save_with(folder.path().join("copy.wav"), record_more);
    assert_eq!((saved.unwrap_err().kind(), entries(&folder)), (ErrorKind::Conflict, 1));
}

#[test]
fn other_hard_links_are_reported_and_notices_outlast_saves() {
    let (folder, path) = on_disk(&take(""));
    let link = folder.path().join("link.wav");
    fs::hard_link(&path, &link).unwrap();
    let mut file = titled(&path, "New");
    file.notify(Finding::located(codes::LAYOUT_UNKNOWN, "", None, "from an edit"));
    for save in SAVES {
        save(&mut file).unwrap();
        assert_eq!(names(file.notices()), ["layout-unknown", "links-split"]);
    }
    assert_eq!(fs::read(&link).unwrap(), take(""));
}

#[cfg(target_os = "linux")]
mod linux {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
    use std::process::{Command, Stdio};

    use pretty_assertions::assert_eq;
    use rustix::io::Errno;
    use rustix::thread::{Gid, Uid, set_thread_gid, set_thread_groups, set_thread_uid};

    use super::*;

    const ACCESS_ACL: &str = "system.posix_acl_access";
    const STRANGER: u32 = 61_001;
    const GUEST: u32 = 61_002;

    /// The rights of the owner, [`GUEST`], the group, the mask and others.
    fn acl(rights: [u16; 5]) -> Vec<u8> {
        let entries = [0x01_u16, 0x02, 0x04, 0x10, 0x20].into_iter().zip(rights).flat_map(|(tag, rights)| {
            let id = if tag == 0x02 { GUEST } else { u32::MAX };
            [&tag.to_le_bytes()[..], &rights.to_le_bytes(), &id.to_le_bytes()].concat()
        });
        2_u32.to_le_bytes().into_iter().chain(entries).collect()
    }

    /// Whether a step that needs root, or a file system with attributes, was refused, so that the test must be skipped.
    /// Any other failure is the test's own.
    #[track_caller]
    fn is_refused(step: std::io::Result<()>) -> bool {
        let Err(error) = step else { return false };
        // The last is for a user that a container does not map.
        let refusals = [Errno::PERM, Errno::NOTSUP, Errno::INVAL];
        let is_refusal = Errno::from_io_error(&error).is_some_and(|code| refusals.contains(&code));
        let is_required = std::env::var_os("RIFFKIT_REQUIRE_PRIVILEGES").is_some();
        assert!(is_refusal && !is_required, "the test cannot be set up: {error}");
        // The harness would hide what `eprintln!` says in a test that passes.
        let line = format!("SKIPPED {}: {error}\n", std::thread::current().name().unwrap_or_default());
        std::io::stderr().write_all(line.as_bytes()).unwrap();
        true
    }

    fn set_mode(path: impl AsRef<Path>, mode: u32) {
        fs::set_permissions(path, fs::Permissions::from_mode(mode)).unwrap();
    }

    fn mode(path: &Path) -> u32 {
        fs::metadata(path).unwrap().mode() & 0o7777
    }

    /// Returns the codes of what was lost.
    fn save(path: &Path) -> Vec<&'static str> {
        let mut file = titled(&path.into(), "New");
        file.save().unwrap();
        names(file.notices())
    }

    /// Saves a file that was last written long ago.
    fn save_as_guest(path: &Path) -> Vec<&'static str> {
        File::open(path).unwrap().set_modified(std::time::UNIX_EPOCH).unwrap();
        as_guest(path, || save(path))
    }

    /// On Linux each thread has a user of its own.
    fn as_guest<T: Send>(path: &Path, work: impl FnOnce() -> T + Send) -> T {
        set_mode(path.parent().unwrap(), 0o777);
        let as_guest = || {
            set_thread_groups(&[]).unwrap();
            set_thread_gid(Gid::from_raw(GUEST)).unwrap();
            set_thread_uid(Uid::from_raw(GUEST)).unwrap();
            work()
        };
        std::thread::scope(|scope| scope.spawn(as_guest).join().unwrap())
    }

    #[test]
    fn a_file_being_written_is_private_and_has_no_name() {
        let (folder, path) = on_disk(b"old");
        let has_unnamed_files = tempfile::tempfile_in(&folder).and_then(|file| {
            fs::read_link(format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(&file)))
        });
        let has_unnamed_files = has_unnamed_files.unwrap().to_string_lossy().contains("/#");
        write_atomically(&path, |file| {
            assert_eq!(file.metadata()?.mode() & 0o077, 0);
            assert_eq!(entries(&folder), if has_unnamed_files { 1 } else { 2 });
            Ok(())
        })
        .unwrap();
    }

    #[test]
    fn a_new_file_gets_the_usual_mode() {
        let (folder, usual) = on_disk(b"");
        overwrite(&folder.path().join("new")).unwrap();
        assert_eq!(mode(&folder.path().join("new")), mode(&usual));
    }

    #[test]
    fn the_acl_and_attributes_are_kept() {
        let (_folder, path) = on_disk(&take(""));
        let attributes =
            [(ACCESS_ACL, acl([6, 6, 0, 6, 0])), ("user.rating", b"5".into()), ("user.empty", vec![])];
        if attributes.iter().any(|(name, value)| is_refused(xattr::set(&path, name, value))) {
            return;
        }
        assert_eq!((save(&path), mode(&path)), (vec![], 0o660));
        for (name, value) in attributes {
            assert_eq!(xattr::get(&path, name).unwrap(), Some(value));
        }
    }

    #[test]
    fn the_folders_default_acl_is_not_gained() {
        let (folder, path) = on_disk(&take(""));
        set_mode(&path, 0o640);
        if is_refused(xattr::set(&folder, "system.posix_acl_default", &acl([6, 6, 4, 6, 0]))) {
            return;
        }
        assert_eq!((save(&path), mode(&path), xattr::get(&path, ACCESS_ACL).unwrap()), (vec![], 0o640, None));
    }

    #[test]
    fn root_keeps_the_owner() {
        let (_folder, path) = on_disk(&take(""));
        if is_refused(chown(&path, Some(STRANGER), Some(GUEST))) {
            return;
        }
        set_mode(&path, 0o6750);
        assert_eq!((save(&path), mode(&path)), (vec![], 0o6750));
        let saved = fs::metadata(&path).unwrap();
        assert_eq!((saved.uid(), saved.gid()), (STRANGER, GUEST));
    }

    #[test]
    fn another_owner_or_group_gains_nothing() {
        for (owner, group, before, after) in [
            (GUEST, STRANGER, 0o664, 0o644),
            (GUEST, STRANGER, 0o604, 0o600),
            (STRANGER, GUEST, 0o6770, 0o2770),
            (STRANGER, STRANGER, 0o6777, 0o777),
        ] {
            let (_folder, path) = on_disk(&take(""));
            if is_refused(chown(&path, Some(owner), Some(group))) {
                return;
            }
            set_mode(&path, before);
            assert_eq!((save_as_guest(&path), mode(&path)), (vec!["owner-changed", "access-changed"], after));
        }
    }

    #[test]
    fn another_group_gains_nothing_from_the_acl() {
        let (_folder, path) = on_disk(&take(""));
        if is_refused(chown(&path, Some(STRANGER), Some(STRANGER)))
            || is_refused(xattr::set(&path, ACCESS_ACL, &acl([6, 6, 5, 6, 7])))
        {
            return;
        }
        assert_eq!(save_as_guest(&path)[..2], ["owner-changed", "access-changed"]);
        assert_eq!(xattr::get(&path, ACCESS_ACL).unwrap(), Some(acl([6, 6, 0, 6, 4])));
    }

    #[test]
    fn an_attribute_that_cannot_be_kept_is_reported() {
        let (_folder, path) = on_disk(&take(""));
        if is_refused(chown(&path, Some(GUEST), Some(GUEST)))
            || is_refused(xattr::set(&path, "security.only-root-may-set", b"1"))
        {
            return;
        }
        assert_eq!(save_as_guest(&path), ["attribute-lost"]);
    }

    #[test]
    fn a_fresh_file_gets_a_warning_only_where_its_writer_would_be_out_of_sight() {
        for (owner, expected) in [(STRANGER, &["maybe-in-use"][..]), (GUEST, &[])] {
            let (_folder, path) = on_disk(&take(""));
            if is_refused(chown(&path, Some(owner), Some(GUEST))) {
                return;
            }
            set_mode(&path, 0o660);
            let notices = as_guest(&path, || {
                let mut file = titled(&path, "New");
                file.save_in_place().unwrap();
                // Its own save is no sign of another writer.
                tags::set(&mut file, "title", "Newer").unwrap();
                file.save_in_place().unwrap();
                names(file.notices())
            });
            assert_eq!(notices, expected);
        }
    }

    #[test]
    fn another_programs_handle_for_writing_is_a_conflict_and_ones_own_is_not() {
        for save in SAVES {
            let (_folder, path) = on_disk(&take(""));
            let own = File::options().append(true).open(&path).unwrap();
            let mut recorder =
                Command::new("cat").stdin(Stdio::piped()).stdout(own.try_clone().unwrap()).spawn().unwrap();
            let mut file = titled(&path, "New");
            assert_eq!(save(&mut file).unwrap_err().kind(), ErrorKind::Conflict);
            assert_eq!(fs::read(&path).unwrap(), take(""));
            recorder.wait().unwrap();
            save(&mut file).unwrap();
            assert_eq!(file.notices(), []);
        }
    }

    #[test]
    fn capabilities_do_not_pass_to_new_contents() {
        let (_folder, path) = on_disk(&take(""));
        let capability = [0x0200_0000_u32, 1, 0, 0, 0].map(u32::to_le_bytes).concat();
        if is_refused(xattr::set(&path, "security.capability", &capability)) {
            return;
        }
        assert_eq!(save(&path), ["attribute-lost"]);
    }
}

#[cfg(windows)]
mod windows {
    use std::os::windows::fs::OpenOptionsExt;

    use pretty_assertions::assert_eq;
    use windows_permissions::constants::SeObjectType::SE_FILE_OBJECT;
    use windows_permissions::constants::SecurityInformation as Part;
    use windows_permissions::{LocalBox, SecurityDescriptor, wrappers};

    use super::*;

    #[test]
    fn a_program_that_shares_only_reading_is_a_conflict() {
        const SHARE_READ: u32 = 1;
        let (_folder, path) = on_disk(b"old");
        let _holder = File::options().read(true).share_mode(SHARE_READ).open(&path).unwrap();
        assert_eq!(overwrite(&path).unwrap_err().kind(), ErrorKind::Conflict);
    }

    #[test]
    fn a_handle_that_can_write_gets_a_warning() {
        let (_folder, path) = on_disk(&take(""));
        let _recorder = File::options().append(true).open(&path).unwrap();
        let mut file = titled(&path, "New");
        file.save_in_place().unwrap();
        assert_eq!(names(file.notices()), ["maybe-in-use"]);
    }

    #[test]
    fn a_file_being_written_is_private() {
        let (folder, path) = on_disk(b"old");
        write_atomically(&path, |_| {
            let files = fs::read_dir(&folder)?.flatten().map(|entry| entry.path());
            let opened = files.filter(|other| *other != path).map(|other| File::open(other).is_ok());
            assert_eq!(opened.collect::<Vec<_>>(), [false]);
            Ok(())
        })
        .unwrap();
    }

    fn dacl(path: &Path) -> std::ffi::OsString {
        let now = wrappers::GetNamedSecurityInfo(path, SE_FILE_OBJECT, Part::Dacl).unwrap();
        wrappers::ConvertSecurityDescriptorToStringSecurityDescriptor(&now, Part::Dacl).unwrap()
    }

    fn allow_only(path: &Path, trustee: &str) {
        let wanted: LocalBox<SecurityDescriptor> = format!("D:P(A;;FA;;;{trustee})").parse().unwrap();
        let part = Part::Dacl | Part::ProtectedDacl;
        wrappers::SetNamedSecurityInfo(path, SE_FILE_OBJECT, part, None, None, wanted.dacl(), None).unwrap();
    }

    #[test]
    fn the_dacl_is_kept() {
        const EVERYONE: &str = "WD";
        let (_folder, path) = on_disk(b"old");
        let usual = dacl(&path);
        allow_only(&path, EVERYONE);
        let before = dacl(&path);
        assert_ne!(before, usual);
        overwrite(&path).unwrap();
        assert_eq!(dacl(&path), before);
    }
}
