//! The counts and indexes of films, as cameras and crashes leave them.

use pretty_assertions::assert_eq;
use riffkit::avi::{self, ChunkIndex, ExtendedHeader, LegacyIndex, MainHeader, SuperIndex};

use super::{assert_left, assert_mended, repaired};
use crate::support::{assert_same, build, faults};

/// The headers of a video stream and one of 16-bit sound. `more` ends each stream's list, with `#` for its number.
pub(super) fn headers(codec: &str, flags: u32, [frames, samples]: [u32; 2], more: &str) -> String {
    format!(
        "LIST('hdrl' avih(0L*3 {flags}L {frames}L 0L 2L 0L*7)
           LIST('strl' strh('vids' 0L*7 {frames}L 0L*3) strf(40L 0L*3 '{codec}' 0L*5) {})
           LIST('strl' strh('auds' 0L*7 {samples}L 0L*2 2L) strf(1W 1W 8000L 16000L 2W 16W) {}))",
        more.replace('#', "00dc"),
        more.replace('#', "01wb"),
    )
}

pub(super) fn film(codec: &str, counts: [u32; 2], packets: &str, rows: Option<&str>) -> Vec<u8> {
    let index = rows.map(|rows| format!("idx1({rows})")).unwrap_or_default();
    build(&format!("RIFF('AVI' {} LIST('movi' {packets}) {index})", headers(codec, 16, counts, "")))
}

pub(super) const PACKETS: &str = "00dc(1) 01wb(1 2) 00dc(2 2) 01wb(3 4)";
pub(super) const ROWS: &str = "'00dc' 16L 4L 2L  '01wb' 16L 14L 4L  '00dc' 16L 26L 4L  '01wb' 16L 38L 4L";

fn sound() -> Vec<u8> {
    film("MJPG", [2, 4], PACKETS, Some(ROWS))
}

#[test]
fn counts_and_index_are_rebuilt_from_the_packets() {
    let counts = ["count-mismatch"; 3];
    assert_mended(&film("MJPG", [2, 4], PACKETS, None), &["index-missing"], &sound());
    assert_mended(&film("MJPG", [9, 900], PACKETS, Some(ROWS)), &counts, &sound());
    let unfinished = build(&format!("RIFF('AVI' {} LIST('movi' {PACKETS}))", headers("MJPG", 0, [0, 0], "")));
    assert_mended(&unfinished, &[&["index-missing"][..], &counts].concat(), &sound());
    let from_zero = "'00dc' 16L 0L 2L  '01wb' 16L 10L 4L  '00dc' 16L 22L 4L  '01wb' 16L 34L 4L";
    assert_mended(&film("MJPG", [2, 4], PACKETS, Some(from_zero)), &["index-mismatch"], &sound());
}

#[test]
fn the_ways_in_which_writers_count_are_no_faults() {
    assert_left(&film("MJPG", [2, 3], PACKETS, Some(ROWS)), &[]);
    assert_left(
        &film("MJPG", [4, 4], PACKETS, Some(&format!("{ROWS} '00dc' 0L 26L 4L  '00dc' 0L*3  0L*4"))),
        &[],
    );
    assert_left(
        &build(&format!("RIFF('AVI' {} LIST('movi' {PACKETS}))", headers("MJPG", 0, [2, 4], ""))),
        &[],
    );
    assert_eq!(faults(&film("MJPG", [2, 2], PACKETS, Some(ROWS))), ["count-mismatch"]);
}

#[test]
fn a_crash_at_any_byte_leaves_a_film_with_every_packet_that_was_begun() {
    let whole = sound();
    let tree = riffkit::parse(&whole).unwrap();
    let movi = tree.find("movi").unwrap().offset().unwrap() as usize;
    let starts: Vec<_> =
        tree.find("movi").unwrap().children().map(|packet| packet.offset().unwrap()).collect();
    // The sizes as they would have been, as never filled in, and as at a checkpoint after one packet.
    for sizes in [None, Some([0, 0]), Some([u32::MAX; 2]), Some([movi as u32 + 14, 14])] {
        for len in movi + 22..whole.len() {
            let mut file = whole[..len].to_vec();
            for (at, size) in [4, movi + 4].into_iter().zip(sizes.into_iter().flatten()) {
                file[at..at + 4].copy_from_slice(&size.to_le_bytes());
            }
            let file = repaired(&file);
            assert_eq!(faults(&file), [""; 0], "{sizes:?} {len}");
            let rows = riffkit::parse(&file).unwrap().get::<LegacyIndex>().unwrap().entries.items;
            let begun = starts.iter().filter(|&&start| start + 8 < len as u64).count();
            assert!(rows.len() >= begun, "{sizes:?} {len}: {rows:?}");
        }
    }
}

#[test]
fn a_new_index_keeps_what_the_old_one_says() {
    let packets = "LIST('rec' 00dc(1) 00pc(0)) 00dc(2) 00dc(3)";
    let rows = |last: &str| {
        format!(
            "'rec' 1L 4L 24L  '00dc' 0L 16L 2L  '00pc' 256L 26L 2L  '00dc' 0L 36L 0L  '00dc' 16L 36L 2L {last}"
        )
    };
    let sound = film("MJPG", [4, 0], packets, Some(&rows("'00dc' 16L 46L 2L")));
    assert_mended(&film("MJPG", [4, 0], packets, Some(&rows(""))), &["index-incomplete"], &sound);
    let lost = "'00dc' 0L 901L 2L  '01wb' 16L 3L 4L  '00dc' 16L 77L 4L  '01wb' 16L 5L 4L";
    assert_same(
        &repaired(&film("MJPG", [2, 4], PACKETS, Some(lost))),
        &film("MJPG", [2, 4], PACKETS, Some(&ROWS.replacen("16L", "0L", 1))),
    );
}

#[test]
fn a_destroyed_picture_keeps_its_time() {
    let file = |second: &str, rows: &str| {
        let rows = format!("'00dc' 16L 4L 2L  {rows}");
        film("MJPG", [3, 0], &format!("00dc(1) {second} 00dc(3)"), Some(&rows))
    };
    assert_same(
        &repaired(&file("0C*10", "'00dc' 16L 14L 2L  '00dc' 16L 24L 2L")),
        &file("JUNK(0C*10)", "'00dc' 0L 32L 0L  '00dc' 16L 32L 2L"),
    );
}

#[test]
fn an_index_that_sets_its_own_order_of_play_is_kept() {
    let rows = "'00dc' 16L 24L 2L  '00dc' 16L 4L 2L";
    assert_left(&film("MJPG", [2, 0], "00dc(1) 00dc(2) 00dc(3)", Some(rows)), &["index-incomplete"]);
}

/// Whether the repair claims to know the key frames, and which packets it lists as such.
fn rebuilt_key_frames(file: &[u8]) -> (bool, Vec<bool>) {
    let mut tree = riffkit::parse(file).unwrap();
    let is_told = !riffkit::repair(&mut tree).unwrap()[0].action.contains("could not tell");
    let rows = tree.get::<LegacyIndex>().unwrap().entries.items;
    (is_told, rows.iter().map(|row| row.flags.key_frame()).collect())
}

#[test]
fn an_intra_picture_with_no_recovery_point_leaves_a_doubt() {
    // The slice types 7 and 2.
    for slice in ["88", "b0"] {
        let file = film("H264", [2, 0], &format!("00dc(#00000001658800) 00dc(#0000000141{slice}00)"), None);
        assert_eq!(rebuilt_key_frames(&file), (false, vec![true, false]));
    }
}

#[test]
fn a_packet_too_short_for_the_bitmap_that_it_should_be_leaves_a_doubt() {
    let header = headers("", 16, [3, 0], "").replace("40L 0L*3 ''", "40L 2L -2L 1W 16W 0L");
    let file = build(&format!("RIFF('AVI' {header} LIST('movi' 00dc(0C*8) 00dc(0C*7) 00dc(0C*8)))"));
    assert_eq!(rebuilt_key_frames(&file), (false, vec![true, false, true]));
}

#[test]
fn key_frames_are_told_from_the_packets_or_the_repair_says_that_they_are_not() {
    for (codec, key, delta) in [
        ("XVID", "#000001b0f5000001b61000", "#000001b65000"),
        ("H264", "#00000001674200000001658800", "#00000001419a00"),
        ("avc1", "#000000026742000000026588", "#00000002419a"),
        // A recovery point: alone, and behind a message that has an escaped zero.
        ("H264", "#00000001060601c48000000001418800", "#00000001060101068000000001419a00"),
        ("avc1", "#0000000b060103000003010601c480000000024188", "#00000002419a"),
        // The stand-in for a picture that was packed with the one before.
        ("XVID", "#000001b61060000000", "#000001b6104f"),
        ("hev1", "#000000012a0100", "#00000001020100"),
        ("HEVC", "#00000001400100000001260100", "#00000001020100"),
        ("mpg2", "#000001b3000000000100000f", "#000001000057"),
        ("MP43", "#1000", "#5000"),
        ("WMV2", "#4000", "#8000"),
        ("VP80", "#1000", "#1100"),
        ("cvid", "0C*10 #1000", "0C*10 #1100"),
        ("ABCD", "1", "2"),
    ] {
        let file = film(codec, [4, 0], &format!("00dc({key}) 00dc({delta}) 00dc() 00dc({key})"), None);
        let (is_told, keys) = rebuilt_key_frames(&file);
        assert_eq!((is_told, keys), (codec != "ABCD", vec![true, false, false, is_told]), "{codec}");
    }
}

#[test]
fn a_film_in_several_forms_gets_open_dml_indexes() {
    // No index of indexes, one with room to spare, and one that leads past the end.
    for indx in ["", "indx(4 0C 0C 0L '#' 0L*3 0C*64)", "indx(4 0C 0C 1L '#' 0L*3 99999Q 32L 1L)"] {
        let file = repaired(&build(&format!(
            "RIFF('AVI' {} LIST('movi' {PACKETS}) idx1({ROWS})) RIFF('AVIX' LIST('movi' 00dc(5) 01wb(5 6 7)))",
            headers("MJPG", 16, [2, 4], indx)
        )));
        assert_eq!(faults(&file), [""; 0]);
        let tree = riffkit::parse(&file).unwrap();
        let frames = (
            tree.get::<MainHeader>().unwrap().total_frames,
            tree.get::<ExtendedHeader>().unwrap().total_frames,
        );
        assert_eq!(frames, (2, 3));
        for (stream, durations) in [(0, [2, 1]), (1, [4, 3])] {
            let root: SuperIndex = tree.chunks_of::<SuperIndex>().nth(stream).unwrap().decode().unwrap();
            let listed = root.entries.iter().flat_map(|entry| {
                let chunk = tree.nodes().find(|chunk| chunk.offset() == Some(entry.offset)).unwrap();
                let index: ChunkIndex = chunk.decode().unwrap();
                index.entries.into_iter().map(move |row| Some(index.base_offset + u64::from(row.offset)))
            });
            assert!(listed.eq(avi::packets(&tree, stream as u8).map(|packet| packet.payload_offset())));
            assert!(root.entries.iter().map(|entry| entry.duration).eq(durations));
        }
        (1..120)
            .for_each(|lost| assert_eq!(faults(&repaired(&file[..file.len() - lost])), [""; 0], "{lost}"));
    }
}

#[test]
fn a_film_of_many_forms_is_repaired() {
    let more = "RIFF('AVIX' LIST('movi' 00dc(1) 01wb(1)))".repeat(400);
    let file =
        build(&format!("RIFF('AVI' {} LIST('movi' {PACKETS})) {more}", headers("MJPG", 16, [0, 0], "")));

    assert_eq!(faults(&repaired(&file)), [""; 0]);
}

/// Three packets and their index, behind `ahead`.
fn indexed(ahead: &str, packets: &str) -> Vec<u8> {
    build(&format!(
        "RIFF('AVI' LIST('hdrl' avih(0L*3 16L 3L 0L 1L 0L*7) LIST('strl' strh('vids' 0L*7 3L 0L*5))) {ahead} {packets}
           idx1('00dc' 16L 4L 4L '00dc' 16L 16L 20L '00dc' 16L 44L 4L))"
    ))
}

#[test]
fn packets_whose_list_has_lost_its_header_get_a_new_one() {
    let mended = repaired(&indexed("255C*12", "00dc(1 2) 00dc(3*10) 00dc(5 6)"));
    assert_eq!(faults(&mended), [""; 0]);
    assert_eq!(avi::packets(&riffkit::parse(&mended).unwrap(), 0).count(), 3);
}

#[test]
fn the_index_tells_the_size_of_a_packet_that_says_too_little() {
    let film = |size: u8| indexed("", &format!("LIST('movi' 00dc(1 2) 00dc[{size}](999*10) 00dc(5 6))"));
    assert_same(&repaired(&film(7)), &film(20));
}
