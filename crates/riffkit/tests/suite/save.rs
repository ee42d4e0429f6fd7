//! Saving in place. The `edits` fuzz property tears every write of an in-place save.

use std::fs;
use std::path::PathBuf;

use pretty_assertions::assert_eq;
use riffkit::internal::plan_in_place;
use riffkit::{Document, ErrorKind, Tree, edit, tags};

use crate::support::{DATA, FMT, Sparse, assert_same, build, take, wave};

pub(crate) fn on_disk(bytes: &[u8]) -> (tempfile::TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("take.wav");
    fs::write(&path, bytes).unwrap();
    (folder, path)
}

pub(crate) fn titled(path: &PathBuf, title: &str) -> Document {
    let mut file = riffkit::open(path).unwrap();
    tags::set(&mut file, "title", title).unwrap();
    file
}

#[test]
fn in_place_uses_filler_or_the_end_and_wipes_the_old_chunk() {
    let (old, new) = (r#"LIST('INFO' INAM("Old"Z))"#, r#"LIST('INFO' INAM("New one"Z))"#);
    for (before, after) in [
        (format!("{FMT} {old} {DATA}"), format!("{FMT} JUNK(0C*16) {DATA} {new}")),
        (format!("{FMT} FLLR(0C*100) {DATA} {old}"), format!("{FMT} {new} JUNK(0C*72) {DATA} JUNK(0C*16)")),
        (format!("{FMT} JUNK(0C*4) PAD(0C*8) {DATA}"), format!("{FMT} {new} {DATA}")),
        (format!("JUNK(0C*28) {FMT} {DATA}"), format!("JUNK(0C*28) {FMT} {DATA} {new}")),
    ] {
        let (_folder, path) = on_disk(&wave(&before));
        titled(&path, "New one").save_in_place().unwrap();
        assert_same(&fs::read(&path).unwrap(), &wave(&after));
    }
}

#[test]
fn repeated_edits_in_place_reuse_the_space() {
    let (_folder, path) = on_disk(&take(""));
    let mut file = riffkit::open(&path).unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..200 {
        let title = "x".repeat(random.usize(..300));
        tags::set(&mut file, "title", &title).unwrap();
        file.save_in_place().unwrap();
        assert_eq!(tags::get(&file, "title").unwrap(), Some(title));
    }
    assert!(file.written_len() < 2000, "{} bytes, where no reuse would give 35,000", file.written_len());
}

#[test]
fn in_place_refuses_what_cannot_move_and_writes_nothing() {
    let (_folder, path) = on_disk(&take(""));
    let mut file = riffkit::open(&path).unwrap();
    edit::put_bytes(&mut file, "data", vec![0; 4]).unwrap();
    assert_eq!(file.save_in_place().unwrap_err().kind(), ErrorKind::Unsupported);
    assert_eq!(fs::read(&path).unwrap(), take(""));
}

#[test]
fn in_place_on_5_gib_costs_only_the_metadata() {
    const LEN: u64 = 5 << 30;
    let head =
        build(&format!("RF64[4294967295]('WAVE' ds64({}Q {LEN}Q 0Q 0L) {FMT} data[4294967295]())", LEN + 72));
    let (mut first, mut second) = (Sparse::new(&head, LEN, &[]), Sparse::new(&head, LEN, &[]));
    let mut edited = Tree::from_reader(&mut first, riffkit::options()).unwrap();
    tags::set(&mut edited, "title", "Long").unwrap();
    let steps = plan_in_place(&Tree::from_reader(&mut second, riffkit::options()).unwrap(), &edited).unwrap();
    drop(edited);
    assert!(
        first.bytes_read + second.bytes_read < 64 << 10
            && steps.iter().map(|step| step.bytes.len()).sum::<usize>() < 100
    );
    for step in steps {
        std::io::Seek::seek(&mut first, std::io::SeekFrom::Start(step.offset)).unwrap();
        std::io::Write::write_all(&mut first, &step.bytes).unwrap();
    }
    let saved = Tree::from_reader(first, riffkit::options().strict()).unwrap();
    assert_eq!(tags::get(&saved, "title").unwrap().unwrap(), "Long");
}
