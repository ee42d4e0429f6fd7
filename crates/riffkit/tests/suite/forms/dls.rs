//! Downloadable Sounds.

use pretty_assertions::assert_eq;
use riffkit::edit;

use super::{assert_left, assert_mended, stripped};
use crate::support::{FMT, assert_same, build, edited, faults};

/// One instrument and two waves, with `private` in every list.
fn collection(counts: [u32; 2], table: &str, private: &str) -> Vec<u8> {
    let [instruments, regions] = counts;
    build(&format!(
        "RIFF('DLS' colh({instruments}L) LIST('lins' LIST('ins' insh({regions}L 0L 0L)
           LIST('lrgn' LIST('rgn2' wlnk(0L 0L 1L) {private})) {private}))
         ptbl({table}) LIST('wvpl' LIST('wave' {FMT} data(1) {private}) LIST('wave' {FMT} data(2))) {private})"
    ))
}

#[test]
fn the_dls_pool_table_follows_an_edit_in_the_pool() {
    let bank = |name: &str, second: u32| {
        let waves =
            format!(r#"LIST('wave' {FMT} data() LIST('INFO' INAM("{name}"Z))) LIST('wave' {FMT} data())"#);
        build(&format!("RIFF('DLS' colh(0L) LIST('lins') ptbl(8L 3L 0L {second}L -1L) LIST('wvpl' {waves}))"))
    };
    assert_same(
        &edited(&bank("a", 66), |tree| edit::put_bytes(tree, "wvpl/wave/INFO/INAM", b"abc\0".into()))
            .unwrap(),
        &bank("abc", 68),
    );
    assert_eq!((faults(&bank("a", 66)), faults(&bank("a", 68))), (vec![], vec!["index-mismatch"]));
}

#[test]
fn stripping_reaches_every_depth_and_a_table_with_a_longer_header_follows() {
    let private = r#"LIST('INFO' INAM("m"Z)) mine(1)"#;
    for head in ["8L 2L", "16L 2L 46L 78L"] {
        let file = collection([1, 1], &format!("{head} 0L 78L"), private);
        assert_eq!(faults(&file), [""; 0]);
        assert_same(&stripped(&file).0, &collection([1, 1], &format!("{head} 0L 46L"), ""));
    }
}

#[test]
fn repair_goes_on_when_a_row_leads_into_what_it_makes_junk() {
    let file =
        build(r"RIFF('DLS' colh(0L) LIST('lins') ptbl(8L 1L 12L) LIST('wvpl' LIST('\001bad' LIST('wave'))))");
    assert_eq!(faults(&super::repaired(&file)), ["index-mismatch"]);
}

#[test]
fn counts_and_a_stale_table_are_mended() {
    let sound = collection([1, 1], "8L 2L 0L 46L", "");
    assert_mended(&collection([3, 0], "8L 2L 0L 46L", ""), &["count-mismatch"; 2], &sound);
    assert_mended(&collection([1, 1], "8L 2L 0L 78L", ""), &["index-mismatch"], &sound);
    assert_left(&collection([1, 1], "8L 2L 46L 78L", ""), &["index-mismatch"]);
    assert_left(&collection([1, 1], "8L 1L 0L", ""), &["index-mismatch"]);
}

#[test]
fn stripping_keeps_identifiers_and_waves_that_are_whole_files() {
    let with = |tags| build(&format!("RIFF('DLS' dlid(0L*4) LIST('wvpl' RIFF('WAVE' data(1)) {tags}))"));
    let (file, notices) = stripped(&with("LIST('INFO')"));
    assert_same(&file, &with(""));
    assert_eq!(notices, ["kept DLS/dlid"]);
}

#[test]
fn regions_with_a_condition_may_be_more_than_the_header_counts() {
    let with =
        |regions| faults(&collection([1, regions], "8L 2L 0L 32L", "cdl(0)")).contains(&"count-mismatch");
    assert_eq!([0, 1, 2].map(with), [false, false, true]);
}

#[test]
fn a_table_is_typed_unless_its_header_is_longer_than_usual() {
    let is_typed = |chunk: &str| {
        riffkit::parse(&build(&format!("RIFF('DLS' {chunk})")))
            .unwrap()
            .form()
            .children()
            .all(|it| it.entry().is_some())
    };
    assert_eq!(["ptbl(8L 0L)", "ptbl(12L 0L 0L)", "ptbl(13L 0L 0L)"].map(is_typed), [true, false, true]);
}

#[test]
fn a_waves_markers_and_loops_are_typed() {
    let labels = r#"LIST('adtl' labl(1L "a"Z) note(1L "b"Z) ltxt(1L 0L 'rgn' 0*4) file(1L 0L))"#;
    let file = build(&format!("RIFF('DLS' LIST('wvpl' LIST('wave' smpl(0L*9) cue(1L 1L 0L*5) {labels})))"));
    assert_eq!(riffkit::verify(&riffkit::parse(&file).unwrap(), &file[..]).unwrap().opaque, [""; 0]);
}
