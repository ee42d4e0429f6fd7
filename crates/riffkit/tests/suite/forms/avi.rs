//! Editing and stripping films.

use pretty_assertions::assert_eq;
use riffkit::{FourCC, avi, edit, tags};

use super::stripped;
use crate::support::{assert_same, build, edited, faults};

const TITLE: &str = r#"LIST('INFO' INAM("a"Z))"#;
const TITLE_LEN: u64 = 22;

fn titled(file: &[u8]) -> Vec<u8> {
    edited(file, |tree| tags::set(tree, "title", "a")).unwrap()
}

/// A film with all three kinds of index. `info` stands before `movi`, and the first packet grows by `growth` bytes.
fn film(info: &str, is_absolute: bool, growth: usize) -> Vec<u8> {
    let text = |movi: u64| {
        let (base, second, size) = (if is_absolute { movi } else { 0 }, 26 + growth as u64, 2 + growth);
        format!(
            "RIFF('AVI' LIST('hdrl' avih(0L*4 2L 0L 1L 0L*7) LIST('strl' strh('vids' 0L*7 2L 0L*5) indx(4 0C 0C 1L '00dc' 0L*3 {}Q 56L 2L))) {info}
               LIST('movi' 00dc(1C*{size}) LIST('rec' 00dc())
                 ix00(3 1C 1C 2L '00dc' {movi}Q 0L  12L {size}L 13L  {}L 0L 12L))
               idx1('00dc' 16L {}L {size}L  'rec' 1L {}L 12L  '00db' 0L {}L 0L))",
            movi + second + 8,
            second + 8,
            base + 4,
            base + second - 12,
            base + second,
        )
    };
    build(&text(riffkit::parse(&build(&text(0))).unwrap().find("movi").unwrap().payload_offset().unwrap()))
}

#[test]
fn avi_indexes_follow_an_edit() {
    for is_absolute in [false, true] {
        let (before, info) = (film("", is_absolute, 0), r#"LIST('INFO' INAM("Film"Z))"#);
        let tagged = edited(&before, |tree| tags::set(tree, "title", "Film")).unwrap();
        assert_eq!((faults(&before), faults(&tagged)), (vec![], vec![]));
        assert_same(&tagged, &film(info, is_absolute, 0));
        assert_same(&edited(&tagged, |tree| edit::strip(tree).map(drop)).unwrap(), &before);
        assert_same(
            &edited(&before, |tree| edit::put_bytes(tree, "movi/00dc", vec![1; 6])).unwrap(),
            &film("", is_absolute, 4),
        );
        assert!(
            edited(&before, |tree| edit::remove(tree, "movi/00dc"))
                .unwrap_err()
                .message()
                .contains("removed chunk '00dc'")
        );
    }
}

#[test]
fn avi_check_compares_index_and_packets() {
    let file = |header: &str, row: &str| {
        faults(&build(&format!("RIFF('AVI' LIST('hdrl' {header}) LIST('movi' 00dc(1)) {row})")))
    };
    assert_eq!(file("avih(0L*14)", "idx1('00dc' 0L 4L 2L)"), [""; 0]);
    assert_eq!(file("avih(0L*14)", ""), [""; 0]);
    assert_eq!(file("avih(0L*14)", "idx1('00dc' 0L 4L 3L)"), ["index-mismatch"]);
    assert_eq!(file("avih(0L*14)", "idx1('01dc' 0L 4L 2L)"), ["index-incomplete", "index-mismatch"]);
    assert_eq!(file("avih(0L*14)", "idx1()"), ["index-incomplete"]);
    assert_eq!(
        file(
            "avih(0L*6 1L 0L*7) LIST('strl' strh('txts' 0L*7 1L 0L*5) indx(4 0C 0C 1L '00dc' 0L*3 12Q 0L 0L))",
            "idx1('00dc' 0L 4L 2L)"
        ),
        ["index-mismatch"]
    );
    assert_eq!(file("avih(0L*6 2L 0L*7)", ""), ["index-missing", "count-mismatch"]);
    assert_eq!(
        (file("", ""), faults(&build("RIFF('AVI')"))),
        (vec!["missing-chunk"], vec!["missing-chunk"; 2])
    );
}

#[test]
fn avi_packets_are_found_through_lists_and_forms() {
    let file = build(
        "RIFF('AVI' LIST('movi' 12dc(1) 01wb(2 2) 12ix() LIST('rec' 12db(3 3 3)))) RIFF('AVIX' LIST('movi' 12dc()))",
    );
    let tree = riffkit::parse(&file).unwrap();
    assert_eq!(
        [12, 1].map(|stream| avi::packets(&tree, stream).map(|packet| packet.size()).collect::<Vec<_>>()),
        [vec![2, 6, 0], vec![4]]
    );
}

#[test]
fn avi_check_says_how_many_rows_are_wrong() {
    let messages = |rows: &str| {
        let film = format!(
            "RIFF('AVI' LIST('hdrl' avih(0L*14)) LIST('movi' LIST('rec' 00dc(1)) JUNK()) idx1({rows}))"
        );
        let findings = riffkit::check(&riffkit::parse(&build(&film)).unwrap()).unwrap();
        findings.into_iter().map(|finding| finding.message).collect::<Vec<_>>()
    };
    let right = "'rec' 1L 4L 99L  '00dc' 0L 16L 2L";
    assert_eq!(messages(right), [""; 0]);
    assert_eq!(
        messages(&format!("{right} '00dc' 0L 4L 14L")),
        ["1 of 3 rows are wrong; row 2 leads to byte 100"]
    );
}

#[test]
fn avi_offsets_that_could_be_of_either_kind_go_by_where_they_lead() {
    // `movi` is at 20, and the packet at 44: an offset of 24 counts from `movi`, though it lies past it.
    let film = |info: &str| {
        build(&format!("RIFF('AVI' {info} LIST('movi' JUNK(0C*12) 00dc(1)) idx1('00dc' 0L 24L 2L))"))
    };
    let tagged = edited(&film(""), |tree| tags::set(tree, "title", "a")).unwrap();
    assert_same(&tagged, &film(r#"LIST('INFO' INAM("a"Z))"#));
}

#[test]
fn the_indexes_of_an_embedded_film_stay_as_they_are() {
    let file = |size| {
        build(&format!(
            "RIFF('WRAP' priv(0C*{size}) RIFF('AVI' LIST('movi' 00dc(1)) idx1('00dc' 0L 46L 2L)))"
        ))
    };
    assert_same(&edited(&file(2), |tree| edit::put_bytes(tree, "priv", vec![0; 8])).unwrap(), &file(8));
}

#[test]
fn avi_field_offsets_follow_their_packet() {
    let film = |size: u32| {
        let rows = format!("12L 0L 0L  {}L 4L {}L", 20 + size, 22 + size);
        build(&format!(
            "RIFF('AVI' LIST('movi' JUNK(0C*{size}) 00dc(1L) ix00(3 1C 1C 2L '00dc' 20Q 0L {rows})))"
        ))
    };
    let tree = |file| riffkit::parse(file).unwrap().get::<avi::ChunkIndex>().unwrap().entries[1].clone();
    let (moved, expected) =
        (edited(&film(2), |tree| edit::put_bytes(tree, "movi/JUNK", vec![0; 6])).unwrap(), film(6));
    assert_eq!(tree(&moved), tree(&expected));
}

#[test]
fn the_format_of_a_stream_that_is_neither_video_nor_audio_stays_opaque() {
    let file = build("RIFF('AVI' LIST('hdrl' LIST('strl' strh('txts' 0L*11) strf(0C*40))))");
    assert!(riffkit::parse(&file).unwrap().find("hdrl/strl/strf").unwrap().entry().is_none());
}

/// A film with this `indx`, whose two packets are at byte 128 and 138 before it is tagged.
fn with_indx(indx: &str, info: &str) -> Vec<u8> {
    let text = |fill: usize| format!("RIFF('AVI' LIST('hdrl' LIST('strl' indx({indx}) JUNK(0C*{fill})))");
    let fill = 116 - build(&format!("{})", text(0))).len();
    build(&format!("{} {info} LIST('movi' 00dc(1) 00dc(2)))", text(fill)))
}

#[test]
fn an_index_of_data_is_not_moved() {
    for indx in ["4 0C 128C 2L 'time' 0L*3 136L 2L 0L*2 146L 2L 0L*2", "2 0C 128C 1L '00dc' 116Q 0L 20L 2L"] {
        assert_same(&titled(&with_indx(indx, "")), &with_indx(indx, TITLE));
        assert!(!faults(&with_indx(indx, "")).contains(&"index-mismatch"));
    }
}

#[test]
fn only_the_offsets_in_a_long_row_are_moved() {
    for (words, kind, more) in [(4, "0C 1C", "140L 141L"), (3, "0C 1C", "140L"), (3, "0C 2C", "140L")] {
        let indx = |by: u64| {
            format!("{words} {kind} 2L '00dc' 0Q 0L {}L 2L {more} {}L 2L {more}", 136 + by, 146 + by)
        };
        assert_same(&titled(&with_indx(&indx(0), "")), &with_indx(&indx(TITLE_LEN), TITLE));
    }
}

#[test]
fn an_index_that_is_wrong_is_made_no_worse() {
    let film = |junk: u32, rows: &str, info: &str| {
        build(&format!("RIFF('AVI' {info} LIST('movi' 00dc(1) JUNK(0C*{junk}) 00dc(2)) idx1({rows}))"))
    };
    let from_zero = |second| format!("'00dc' 16L 0L 2L  '00dc' 0L {second}L 2L  0L*4");
    let grown = edited(&film(0, &from_zero(18), ""), |tree| edit::put_bytes(tree, "movi/JUNK", vec![0; 6]));
    assert_same(&grown.unwrap(), &film(6, &from_zero(24), ""));
    // The second row leads into the tags, which go.
    let rows = |by: u64| format!("'00dc' 16L {}L 2L  '00dc' 0L {}L 2L", 24 + by, 4 + by);
    assert_same(&stripped(&film(0, &rows(TITLE_LEN), TITLE)).0, &film(0, &rows(0), ""));
}

#[test]
fn offsets_may_count_from_a_form_behind_a_tag() {
    let tag = b"ID3\x03\0\0\0\0\0\x02\0\0";
    for is_absolute in [false, true] {
        let file = [tag, &film("", is_absolute, 0)[..]].concat();
        assert_eq!(faults(&file), ["leading-tag"]);
        assert_same(&titled(&file), &[tag, &film(TITLE, is_absolute, 0)[..]].concat());
        assert_same(&stripped(&file).0, &film("", is_absolute, 0));
    }
}

#[test]
fn an_embedded_film_keeps_its_own_offsets_right() {
    let wrap = |film: Vec<u8>| {
        let size = (film.len() as u32 + 4).to_le_bytes();
        [b"RIFF", &size[..], b"WRAP", &film].concat()
    };
    let removed = edited(&wrap(film(TITLE, true, 0)), |tree| edit::remove(tree, "AVI/INFO"));
    assert_same(&removed.unwrap(), &wrap(film("", true, 0)));
}

#[test]
fn tags_behind_an_open_dml_film_move_to_where_players_look() {
    let file = edited(&film("", false, 0), |tree| {
        let old = riffkit::NewChunk::list(b"INFO", [riffkit::NewChunk::bytes(b"INAM", b"old\0")]);
        tree.insert(riffkit::Place::EndOf(tree.form().handle()), old).map(drop)
    });
    let file = file.unwrap();
    assert_same(&titled(&file), &film(TITLE, false, 0));
    assert_eq!(
        riffkit::parse(&file).unwrap().form().rules().leads(FourCC::new("INFO")),
        [FourCC::new("movi")]
    );
}

#[test]
fn tags_behind_the_index_stay_there_only_while_players_find_them() {
    let film =
        |ahead: &str, behind: &str| build(&format!("RIFF('AVI' {ahead} LIST('movi') idx1() {behind})"));
    let old = r#"LIST('INFO' INAM("old"Z))"#;
    assert_same(&titled(&film("", old)), &film("", TITLE));
    assert_same(&titled(&film("", &format!("JUNK() {old}"))), &film(TITLE, "JUNK()"));
    let file = film("", old);
    let (original, mut tree) = (riffkit::parse(&file).unwrap(), riffkit::parse(&file).unwrap());
    tags::set(&mut tree, "artist", "a").unwrap();
    assert!(riffkit::internal::plan_in_place(&original, &tree).is_err());
}

#[test]
fn stripping_a_film_reaches_every_depth_and_names_what_stays() {
    let film = |private: &str, filler: &str| {
        let only = |text: &'static str| if private.is_empty() { "" } else { text };
        build(&format!(
            r#"RIFF('AVI' LIST('hdrl' avih(0L*14) LIST('strl' strh('vids') strf() strd("huff") {} {private})
                 LIST('strl' strh('txts') {}) LIST('odml' dmlh(0L) {private}) {private} JUNK({filler}))
               {private} LIST('movi' LIST('rec' 00dc("pict") JUNK({filler}) {})))"#,
            only(r#"strn("me"Z)"#),
            only(r#"strd("AVIF" "exif")"#),
            only(TITLE),
        ))
    };
    let (file, notices) =
        stripped(&film(&format!(r#"IDIT("then"Z) {TITLE} LIST('hydt' hymn("me"))"#), r#""mine""#));
    assert_same(&file, &film("", "0L"));
    assert_eq!(notices, ["kept AVI/hdrl/strl/strd", "kept AVI/hdrl/strl[2]/strh"]);
}

#[test]
fn a_summary_takes_from_the_streams_what_the_main_header_leaves_out() {
    let summary = |header: &str, length: u32, codec: u32| {
        super::summary(&format!(
            "RIFF('AVI' LIST('hdrl' avih({header} 0L*4) LIST('strl' strh('vids' 0L*4 2L 5L 0L {length}L 0L*5) strf(40L 64L 48L 1 8 {codec}L 0L*5))))"
        ))
    };
    assert!(summary("0L*4 10L 0L*3 7L 0L", 0, 0).starts_with("width=64 height=48 frames=10 duration=4.0 "));
    assert!(summary("0L*4 10L 0L*3 7L 9L", 5, 0).starts_with("width=7 height=9 frames=10 duration=2.0 "));
    for (codec, name) in (0..).zip(["RGB", "RLE8", "RLE4", "RGB", "JPEG", "PNG"]) {
        assert!(summary("0L*10", 0, codec).contains(&format!("codec={name:?}")));
    }
}

#[test]
fn the_duration_is_the_video_streams_and_the_main_headers_only_if_that_has_no_rate() {
    for (scale_and_rate, duration) in [("2L 5L", "2.0"), ("0L 5L", "3.0"), ("2L 0L", "3.0")] {
        let summary = super::summary(&format!(
            "RIFF('AVI' LIST('hdrl' avih(300000L 0L*3 10L 0L*9) LIST('strl' strh('auds' 0L*4 1L 1L 0L 9L 0L*5))
               LIST('strl' strh('vids' 0L*4 {scale_and_rate} 0L 5L 0L*5))))"
        ));
        assert!(summary.contains(&format!(" duration={duration} ")), "{summary}");
    }
}

#[test]
fn a_date_goes_ahead_of_the_packets_and_other_chunks_behind_them() {
    let film =
        |early: &str, late: &str| build(&format!("RIFF('AVI' LIST('hdrl') {early} LIST('movi') {late})"));
    let put = |id| edited(&film("", ""), |tree| edit::put_bytes(tree, id, b"a\0".into())).unwrap();
    assert_same(&put("IDIT"), &film(r#"IDIT("a"Z)"#, ""));
    assert_same(&put("priv"), &film("", r#"priv("a"Z)"#));
}

#[test]
fn tags_ahead_of_the_packets_can_be_saved_in_place_and_those_behind_cannot() {
    let is_saved = |early: &str, late: &str| {
        let file =
            build(&format!("RIFF('AVI' LIST('hdrl') {early} JUNK(0C*99) LIST('movi' 00dc(1)) {late})"));
        let (original, mut tree) = (riffkit::parse(&file).unwrap(), riffkit::parse(&file).unwrap());
        tags::set(&mut tree, "title", "b").unwrap();
        riffkit::internal::plan_in_place(&original, &tree).is_ok()
    };
    assert_eq!([is_saved(TITLE, ""), is_saved("", TITLE)], [true, false]);
}

#[test]
fn stripping_names_an_unknown_chunk_among_the_packets() {
    let (file, notices) =
        stripped(&build("RIFF('AVI' LIST('hdrl' avih(0L*14) 1xyz(1)) LIST('movi' priv(1)))"));
    assert_same(&file, &build("RIFF('AVI' LIST('hdrl' avih(0L*14)) LIST('movi' priv(1)))"));
    assert_eq!(notices, ["kept AVI/movi/priv"]);
}
