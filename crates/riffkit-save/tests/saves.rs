//! The crate's own front. `riffkit`'s suite tests locks, permissions and failing disks through it.

use std::fs;
use std::io::Write;
use std::path::PathBuf;

use riffkit_save::{Error, Origin, Patch, Replacement, Step};
use tempfile::TempDir;

fn old_file() -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    fs::write(&path, "old contents").unwrap();
    (folder, path)
}

#[test]
fn a_replacement_counts_only_once_it_is_committed() {
    let (folder, path) = old_file();
    for (commits, expected) in [(false, "old contents"), (true, "new")] {
        let mut new = Replacement::begin(&path, None).unwrap();
        new.file().write_all(b"new").unwrap();
        assert_eq!(fs::read_to_string(&path).unwrap(), "old contents");
        if commits {
            new.commit().unwrap();
        } else {
            drop(new);
        }
        assert_eq!(fs::read_to_string(&path).unwrap(), expected);
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }
}

#[test]
fn a_patch_writes_and_cuts() {
    let (_folder, path) = old_file();
    let steps = [Step::write(0, "new"), Step { offset: 4, bytes: b"end".into(), ends_file: true }];
    Patch::begin(&mut Origin::open(&path).unwrap()).unwrap().commit(&steps).unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), "new end");
}

#[test]
fn a_patch_that_fails_is_undone_and_can_be_tried_again() {
    let (_folder, path) = old_file();
    let mut origin = Origin::open(&path).unwrap();
    let steps = [Step::write(0, "new"), Step::write(u64::MAX, "out of reach")];
    assert!(matches!(Patch::begin(&mut origin).unwrap().commit(&steps), Err(Error::Io(_))));
    assert_eq!(fs::read_to_string(&path).unwrap(), "old contents");
    Patch::begin(&mut origin).unwrap().commit(&steps[..1]).unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), "new contents");
}

#[test]
fn a_changed_origin_or_a_second_editor_is_a_conflict() {
    let (_folder, path) = old_file();
    let mut origin = Origin::open(&path).unwrap();
    fs::write(&path, "somebody else's").unwrap();
    assert!(matches!(Replacement::begin(&path, Some(&origin)), Err(Error::Conflict(_))));
    assert!(matches!(Patch::begin(&mut origin), Err(Error::Conflict(_))));
    let _first = Replacement::begin(&path, None).unwrap();
    assert!(matches!(Replacement::begin(&path, None), Err(Error::Conflict(_))));
}

#[cfg(unix)]
#[test]
fn a_split_hard_link_is_a_loss() {
    let (folder, path) = old_file();
    fs::hard_link(&path, folder.path().join("link")).unwrap();
    let losses = Replacement::begin(&path, None).unwrap().commit().unwrap();
    assert!(losses.iter().any(|loss| loss.kind == riffkit_save::LossKind::LinksSplit));
}
