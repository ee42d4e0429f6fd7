//! Edits stay visible to other programs.

use pretty_assertions::assert_eq;
use riffkit::wave::{self, Marker};
use riffkit::{edit, tags};

use super::{order, reviewed};
use crate::support::{DATA, FMT, assert_same, build, faults, quirk, repaired, take, wave};

const CUE: &str = "cue(1L 1L 2L 'data' 0L 0L 2L)";

#[test]
fn markers_get_the_order_that_ffmpeg_needs() {
    let file = take(&format!(r#"LIST('adtl' note(1L "n"Z) labl(1L "One"Z)) {CUE}"#));
    let (file, _) = reviewed(&file, |tree| {
        let new = [Marker::new(3).with_length(1).with_label("Two"), Marker::new(4).with_label("Three")];
        wave::set_markers(tree, &[&wave::markers(tree)?[..], &new].concat())
    })
    .unwrap();
    let tree = riffkit::parse(&file).unwrap();
    let children: Vec<_> =
        tree.find("adtl").unwrap().children().map(|chunk| chunk.id().to_string()).collect();
    assert_eq!(
        (order(&file), children.join(" ")),
        ("fmt data cue adtl".into(), "labl labl labl note ltxt".into())
    );
}

#[test]
fn lists_and_forms_survive_being_carried_to_another_file() {
    let held = [
        ("adtl", r#"LIST('adtl' labl(1L "One"Z))"#),
        ("INFO", r#"LIST('INFO' INAM("Odd"Z 0C)~#01)"#),
        ("mine", "LIST('mine' LIST('deep' priv(1)))"),
        ("PAL", "RIFF('PAL' data(768, 0))"),
        ("priv", r#"priv("private")"#),
    ];
    let extract = |file: &[u8], name| {
        let mut contents = Vec::new();
        riffkit::parse(file).unwrap().find(name).unwrap().extract(&mut contents).map(|()| contents).unwrap()
    };
    for (name, text) in held {
        let contents = extract(&take(text), name);
        for file in [take(""), take(text)] {
            assert_same(
                &reviewed(&file, |tree| edit::put_bytes(tree, name, contents.clone())).unwrap().0,
                &take(text),
            );
        }
    }
    let bare = extract(&take(r#"INFO(INAM("A"Z))"#), "INFO");
    assert_same(
        &reviewed(&take(""), |tree| edit::put_bytes(tree, "INFO", bare)).unwrap().0,
        &take(r#"LIST('INFO' INAM("A"Z))"#),
    );
    assert!(reviewed(&take(""), |tree| edit::put_bytes(tree, "adtl", b"adtl is not chunks".into())).is_err());
}

#[test]
fn removing_a_marker_takes_only_its_own_loop_and_says_what_went() {
    let remove = |start: u32, more: &str| {
        let file = take(&format!("{CUE} smpl(0L*7 1L 0L 1L 0L {start}L 6L 0L 0L) {more}"));
        let (file, notices) = reviewed(&file, |tree| wave::set_markers(tree, &[])).unwrap();
        (wave::loops(&riffkit::parse(&file).unwrap()).unwrap().len(), notices.len())
    };
    assert_eq!(remove(4, r#"LIST('adtl' labl(1L "One"Z) ltxt(1L 1L 'rgn' 0 0 0 0))"#), (1, 0));
    assert_eq!(remove(2, r#"plst(1L 1L 1L 1L) LIST('adtl' note(1L "n"Z) file(1L 0L))"#), (0, 4));
}

#[test]
fn a_wrong_outer_size_bars_no_edit() {
    for (name, notices) in [("sector-padding", &[][..]), ("form-size-stale", &["size-too-small"])] {
        let (file, said) = reviewed(&quirk(name), |tree| tags::set(tree, "artist", "Me")).unwrap();
        assert_eq!((faults(&file), &said[..]), (vec![], notices));
    }
    assert!(reviewed(&quirk("truncated-audio"), |tree| tags::set(tree, "artist", "Me")).is_err());
}

#[test]
fn ape_and_id3v1_tags_go_on_ending_the_file() {
    let ape = |flags| format!(r#""APETAGEX" 2000L 43L 1L {flags} 0Q"#);
    let (odd, id3v1) =
        (format!(r#"{} 1L 0L "T"Z "x" {}"#, ape("#000000a0"), ape("#00000080")), r#""TAG" "Old"P125"#);
    for tag in [odd.clone(), id3v1.to_owned(), format!("{odd} {id3v1}")] {
        for before in ["", "0C*10", "#49443303000000000001 7C"] {
            let mended = repaired(&build(&format!("RIFF('WAVE' {FMT} {DATA}) {before} {tag}")));
            let (file, _) = reviewed(&mended, |tree| tags::set(tree, "title", "x")).unwrap();
            assert!(mended.ends_with(&build(&tag)) && file.ends_with(&build(&tag)), "{before} {tag}");
        }
    }
}

#[test]
fn a_first_tag_that_hides_an_unreadable_id3_from_ffmpeg_is_reported() {
    let notices = |chunks: &str| reviewed(&take(chunks), |tree| tags::set(tree, "title", "x")).unwrap().1;
    assert_eq!(
        [notices("id3(1)"), notices(r#"id3(1) LIST('INFO' IART("Me"Z))"#), notices("")],
        [vec!["out-of-date", "hidden"], vec!["out-of-date"], vec![]]
    );
}

#[test]
fn a_fault_that_any_edit_brings_in_is_reported() {
    let file = wave(&format!("{FMT} {DATA}"));
    assert_eq!(
        reviewed(&file, |tree| tree.remove(tree.find("fmt").unwrap().handle())).unwrap().1,
        ["missing-chunk"]
    );
}

#[test]
fn a_list_of_another_type_does_not_replace_one() {
    let file = crate::support::take("LIST('adtl') LIST('INFO' INAM(\"x\"Z))");
    let error = super::reviewed(&file, |tree| {
        riffkit::edit::put_bytes(tree, "adtl", b"INFOINAM\x02\0\0\0y\0".into())
    });
    assert!(error.unwrap_err().message().contains("start with 'INFO'"));
}

#[test]
fn a_comment_that_takes_the_place_of_the_description_in_ffmpeg_is_noticed() {
    let set =
        |file: &[u8], key, value| super::reviewed(file, |tree| riffkit::tags::set(tree, key, value)).unwrap();
    let (described, notices) = set(&crate::support::take(""), "bext.description", "Scene 12");
    assert_eq!(notices, [""; 0]);
    assert_eq!(set(&described, "ICMT", "Scene 12").1, [""; 0]);
    let (commented, notices) = set(&described, "ICMT", "hello");
    assert_eq!((notices, set(&commented, "INAM", "x").1), (vec!["hidden"], vec![]));
}
