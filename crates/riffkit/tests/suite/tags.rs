use pretty_assertions::assert_eq;
use riffkit::text::CodePage;
use riffkit::wave::Bext;
use riffkit::{ErrorKind, Tree, edit, tags};

use crate::support::{DATA, FMT, assert_same, build, edited, quirk, take, wave};

fn set(file: &[u8], key: &str, value: &str) -> riffkit::Result<Vec<u8>> {
    edited(file, |tree| tags::set(tree, key, value))
}

#[test]
fn a_key_is_an_id_a_name_or_a_field() {
    for key in ["INAM", "title", "Title", "name"] {
        assert_same(&set(&take(""), key, "New").unwrap(), &take(r#"LIST('INFO' INAM("New"Z))"#));
    }
    for key in ["bext.originator_reference", "bext.OriginatorReference", "originator-reference"] {
        let file = set(&take(""), key, "R").unwrap();
        assert_same(&file, &wave(&format!(r#"{FMT} bext(0C*288 "R"P32 0C*26 1 0C*254) {DATA}"#)));
    }
    assert!(
        ["titel", "LIST", "RIFF", "JUNK", "bext.nothing"].iter().all(|key| set(&take(""), key, "x").is_err())
    );
}

#[test]
fn an_edit_changes_one_chunk_and_its_ancestors_sizes() {
    let bodies = |title| {
        format!(r#"{FMT} odd("x")~#51 LIST('INFO' IART("A") INAM("{title}"Z) #0000) data[4294967295](1 2)"#)
    };
    let files: [&dyn Fn(&'static str) -> String; 2] = [
        &|title| format!(r#"RIFX('WAVE' {}) "trailer""#, bodies(title).replace("[4294967295]", "")),
        &|title| format!("RF64[4294967295]('WAVE' ds64(? ? 2Q 0L) {})", bodies(title)),
    ];
    for file in files {
        assert_same(
            &set(&build(&file("Old")), "INAM", "A longer one").unwrap(),
            &build(&file("A longer one")),
        );
    }
}

#[test]
fn every_copy_of_a_tag_is_set_and_removed() {
    let file = |first, second| take(&format!("LIST('INFO' {first} IART(0C)) {second}"));
    let both = file(r#"INAM("a"Z)"#, r#"LIST('INFO' INAM("b"Z))"#);
    assert_same(&set(&both, "title", "c").unwrap(), &file(r#"INAM("c"Z)"#, r#"LIST('INFO' INAM("c"Z))"#));
    assert_same(
        &edited(&both, |tree| tags::remove(tree, "title").map(|was| assert!(was))).unwrap(),
        &file("", ""),
    );
}

#[test]
fn new_text_takes_the_files_code_page() {
    for (page, text, stored) in [
        (1251, "Я", r"\337"),
        (437, "ü", r"\201"),
        (932, "音", r"\211\271"),
        (1004, "€", r"\200"),
        (0, "é", r"\303\251"),
    ] {
        let file = |tags: &str| take(&format!("CSET({page} 0 0 0) {tags}"));
        assert_same(
            &set(&file(""), "INAM", text).unwrap(),
            &file(&format!(r#"LIST('INFO' INAM("{stored}"Z))"#)),
        );
    }
    assert_eq!(
        set(&take("CSET(1251 0 0 0)"), "INAM", "a音").unwrap_err().message(),
        "code page 1251 has no '音'"
    );
}

#[test]
fn the_options_override_the_code_page() {
    let file = quirk("text-cset-1251");
    let tree = Tree::from_slice(&file, riffkit::options().with_code_page(CodePage::WINDOWS_1252)).unwrap();
    assert_eq!(tags::get(&tree, "artist").unwrap().unwrap(), "Çâóê");
}

#[test]
fn a_value_that_does_not_fit_is_an_error() {
    assert!(set(&take(""), "bext.originator", &"x".repeat(32)).is_ok());
    let error = set(&take(""), "bext.originator", &"é".repeat(17)).unwrap_err();
    assert_eq!(error.message(), "bext.originator: the text takes 34 bytes, but the field holds 32");
    let refused = [
        ("INAM", "a\0b"),
        ("bext.version", "65536"),
        ("bext.umid", "abc"),
        ("smpl.root_note", "128"),
        ("cart.title", &"x".repeat(65)),
    ];
    assert!(refused.iter().all(|(key, value)| set(&take(""), key, value).is_err()));
}

#[test]
fn fields_keep_their_chunks_own_rules() {
    let file = take("");
    let mut tree = riffkit::parse(&file).unwrap();
    for (key, value) in [
        ("bext.loudness_value", "-2300"),
        ("bext.coding_history", "A=PCM\nT=x"),
        ("cart.title", "News"),
        ("smpl.root_note", "57"),
    ] {
        tags::set(&mut tree, key, value).unwrap();
    }
    let bext: Bext = tree.get().unwrap();
    assert_eq!((bext.version, bext.loudness_value, bext.loudness_range), (2, -2300, 0x7FFF));
    assert_eq!(bext.coding_history.as_bytes(), b"A=PCM\r\nT=x\r\n");
    assert_eq!(tree.get::<riffkit::wave::Sampler>().unwrap().sample_period, 125_000);
    assert_eq!(tags::get(&tree, "cart.version").unwrap().unwrap(), "0101");
    assert!(
        tags::remove(&mut tree, "cart.title").unwrap() && !tags::remove(&mut tree, "cart.title").unwrap()
    );
}

#[test]
fn damage_that_makes_an_edit_unsafe_points_to_repair() {
    for name in ["size-zero", "truncated-audio", "stray-bytes", "rf64-unfinished"] {
        let error = set(&quirk(name), "INAM", "x").unwrap_err();
        assert!(
            error.kind() == ErrorKind::Malformed && error.message().contains("riffkit::repair"),
            "{name}: {error}"
        );
    }
    for name in
        ["pad-printable", "pad-missing-last", "form-size-long", "leading-id3", "slack", "info-without-list"]
    {
        let file = set(&quirk(name), "IKEY", "x").unwrap();
        assert_eq!(
            tags::get(&Tree::from_slice(&file, riffkit::options()).unwrap(), "IKEY").unwrap().unwrap(),
            "x",
            "{name}"
        );
    }
}

#[test]
fn any_chunk_is_put_and_removed_by_path() {
    let put =
        |file: &[u8], path, bytes: &[u8]| edited(file, |tree| edit::put_bytes(tree, path, bytes.into()));
    let file = put(&take(""), "WAVE/mine/deep/x", b"1").unwrap();
    assert_same(&file, &take(r#"LIST('mine' LIST('deep' x("1")))"#));
    assert_same(&put(&file, "mine/deep/x", b"22").unwrap(), &take(r#"LIST('mine' LIST('deep' x("22")))"#));
    assert_same(&put(&file, "mine", b"minenote\0\0\0\0").unwrap(), &take("LIST('mine' note())"));
    assert!(
        put(&file, "mine", b"mine, but no chunks").is_err()
            && put(&file, "WAVE", b"").is_err()
            && put(&file, "LIST", b"").is_err()
    );
    assert_same(&edited(&file, |tree| edit::remove(tree, "mine")).unwrap(), &take(""));
    assert_eq!(edited(&file, |tree| edit::remove(tree, "mine[2]")).unwrap_err().kind(), ErrorKind::NotFound);
}

#[test]
fn stripping_leaves_only_what_plays() {
    let file =
        [wave(&format!("JUNK(0) {FMT} fact(8) bext(0C*602) {DATA} LIST('INFO') priv()")), b"TAG".to_vec()]
            .concat();
    assert_same(
        &edited(&file, |tree| edit::strip(tree).map(|gone| assert_eq!(gone.len(), 5))).unwrap(),
        &wave(&format!("{FMT} fact(8) {DATA}")),
    );
}

#[test]
fn a_word_of_four_letters_is_no_new_id() {
    assert_eq!(set(&take(""), "year", "1").unwrap_err().kind(), ErrorKind::InvalidInput);
    let with = |year| take(&format!(r#"LIST('INFO' year("{year}"Z))"#));
    assert_same(&set(&with(1), "year", "2").unwrap(), &with(2));
}

#[test]
fn raising_the_version_of_bext_keeps_a_loudness_that_is_there() {
    let file =
        edited(&take(""), |tree| tree.put(Bext { loudness_value: -2300, ..Bext::default() }).map(drop));
    let file = set(&file.unwrap(), "bext.loudness_range", "550").unwrap();
    let bext: Bext = riffkit::parse(&file).unwrap().get().unwrap();
    assert_eq!((bext.loudness_value, bext.loudness_range, bext.max_true_peak_level), (-2300, 550, i16::MAX));
}

#[test]
fn a_loudness_that_is_removed_is_unmeasured_and_not_zero() {
    let file = set(&take(""), "bext.loudness_value", "-2300").unwrap();
    let file = edited(&file, |tree| tags::remove(tree, "bext.loudness_value").map(drop)).unwrap();
    let tree = riffkit::parse(&file).unwrap();
    assert_eq!(tree.get::<Bext>().unwrap().loudness_value, i16::MAX);
    assert_eq!(tags::get(&tree, "bext.loudness_value").unwrap(), None);
}

#[test]
fn only_the_forms_own_cset_counts() {
    let title = |more: &str| {
        let file = take(&format!("LIST('INFO' INAM(#e000)) {more}"));
        tags::get(&riffkit::parse(&file).unwrap(), "title").unwrap().unwrap()
    };
    let places = [
        "CSET(1251 0 0 0)",
        "LIST('some' CSET(1251 0 0 0))",
        "RIFF('NEST' CSET(1251 0 0 0))",
        "LIST(0L CSET(1251 0 0 0))",
    ];
    assert_eq!(places.map(title), ["а", "а", "à", "à"]);
}
