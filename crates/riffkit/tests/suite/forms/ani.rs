//! Animated cursors.

use riffkit::{edit, tags};

use super::{assert_left, assert_mended, stripped};
use crate::support::{assert_same, build, edited};

fn cursor(first: &str, [frames, steps, flags]: [u32; 3], more: &str) -> Vec<u8> {
    build(&format!(
        "RIFF('ACON' {first} anih(36L {frames}L {steps}L 0L*5 {flags}L) {more} LIST('fram' icon(1) icon(2)))"
    ))
}

#[test]
fn new_chunks_go_ahead_of_the_frames_and_private_ones_are_stripped() {
    let (bare, title) = (cursor("", [2, 2, 1], ""), r#"LIST('INFO' INAM("a"Z))"#);
    assert_same(&edited(&bare, |tree| tags::set(tree, "title", "a")).unwrap(), &cursor(title, [2, 2, 1], ""));
    let timed = edited(&bare, |tree| edit::put_bytes(tree, "rate", vec![0; 8])).unwrap();
    assert_same(&timed, &cursor("", [2, 2, 1], "rate(0L 0L)"));
    assert_same(&stripped(&cursor(title, [2, 2, 1], r#"IART("me"Z)"#)).0, &bare);
}

#[test]
fn the_header_counts_no_more_than_is_there() {
    assert_mended(&cursor("", [5, 5, 1], ""), &["count-mismatch"; 2], &cursor("", [2, 2, 1], ""));
    assert_mended(&cursor("", [2, 2, 3], ""), &["flags-mismatch"], &cursor("", [2, 2, 1], ""));
    let sequence = "seq(0L 1L 0L)";
    assert_mended(&cursor("", [2, 4, 3], sequence), &["count-mismatch"], &cursor("", [2, 3, 3], sequence));
    assert_left(&cursor("", [2, 2, 3], "seq(0L 2L)"), &["index-mismatch"]);
    assert_left(&cursor("", [2, 2, 1], "rate(1L)"), &["count-mismatch"]);
}
