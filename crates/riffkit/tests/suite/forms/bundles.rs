//! Bundles and movies, which have a table of contents.

use pretty_assertions::assert_eq;
use riffkit::{ErrorKind, edit, tags};

use super::{assert_left, stripped};
use crate::support::{assert_same, build, edited, quirk};

#[test]
fn bundles_and_movies_give_up_their_forms_and_guard_their_tables() {
    let (bundle, mut member) = (quirk("nested-forms"), Vec::new());
    riffkit::parse(&bundle).unwrap().find("CGRP/PAL").unwrap().extract(&mut member).unwrap();
    assert_same(&member, &build("RIFF('PAL' data(768, 1, 1C 2C 3C 0C))"));
    let movie = build("RIFF('RMMP' CFTC(0L) VWCF(1) STXT(2))");
    for (file, inner) in [(&bundle, "CGRP/PAL"), (&movie, "VWCF")] {
        assert!(edited(file, |tree| tags::set(tree, "title", "x")).is_ok());
        assert_eq!(
            edited(file, |tree| edit::remove(tree, inner)).unwrap_err().kind(),
            ErrorKind::Unsupported
        );
    }
}

#[test]
fn stripping_a_bundle_leaves_the_members_that_its_table_describes() {
    let bundle = |table: &str, inner: &str, outer: &str| {
        build(&format!("RIFF('BND' {table} CGRP(RIFF('PAL' data() {inner})) {outer})"))
    };
    let tags = r#"LIST('INFO' INAM("a"Z))"#;
    assert_eq!(
        stripped(&bundle("CTOC(0L)", tags, tags)),
        (bundle("CTOC(0L)", tags, ""), vec!["kept BND/CGRP".to_owned()])
    );
    assert_eq!(stripped(&bundle("", tags, tags)), (bundle("", "", ""), vec![]));
}

#[test]
fn the_table_of_a_movie_follows_its_chunks() {
    let movie = |first: u32, last: u32| {
        let rows = format!("'VWCF' {first}L 1L 72L  'STXT' {last}L 2L {}L  0L*4", 80 + first);
        build(&format!("RIFF('RMMP' CFTC(0L {rows}) VWCF(0C*{first}) STXT(0C*{last}))"))
    };
    let put = |path| edited(&movie(2, 2), |tree| edit::put_bytes(tree, path, vec![0; 6])).unwrap();
    assert_same(&put("VWCF"), &movie(6, 2));
    assert_same(&put("STXT"), &movie(2, 6));
    assert_eq!(
        edited(&movie(2, 2), |tree| edit::remove(tree, "STXT")).unwrap_err().kind(),
        ErrorKind::Unsupported
    );
}

#[test]
fn a_movie_may_pad_with_anything() {
    assert_left(&build("RIFF('RMMP' CFTC(0L) STXT(1C)~#65 #d0b90500)"), &[]);
}
