use pretty_assertions::assert_eq;
use riffkit::{tags, wave};

use super::{bext, get, id3, ixml, noticed, payload, set};
use crate::support::{DIGEST, FMT, build, faults, take, wave};

fn copied(from: &[u8], to: &[u8]) -> (Vec<u8>, Vec<&'static str>) {
    noticed(to, |tree| tags::copy(&riffkit::parse(from)?, tree))
}

fn original() -> Vec<u8> {
    let xml = "<SPEED><FILE_SAMPLE_RATE>8000</FILE_SAMPLE_RATE><TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO>50</TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO></SPEED>\
        <SYNC_POINT_LIST><SYNC_POINT><SYNC_POINT_LOW>3</SYNC_POINT_LOW></SYNC_POINT></SYNC_POINT_LIST>";
    let markers = r#"cue(2L 1L 2L 'data' 0L 0L 2L 2L 7L 'data' 0L 0L 7L) LIST('adtl' labl(1L "In"Z) ltxt(1L 4L 'rgn' 0 0 0 0))"#;
    let rest = r#"smpl(0L*7 1L 0L 9L 0L 1L 7L 0L 0L) LIST('INFO' INAM("Rain"Z))"#;
    set(
        &take(&format!("{} {} {markers} {rest} {}", bext("", 50), ixml(xml), id3(&[("TKEY", "Am")]))),
        "cart.post_timers[1].frame",
        "3",
    )
}

fn places(file: &[u8]) -> Vec<(u64, u64)> {
    let tree = riffkit::parse(file).unwrap();
    let markers = wave::markers(&tree)
        .unwrap()
        .into_iter()
        .map(|marker| (marker.frame, marker.length.unwrap_or(0).into()));
    markers.chain(wave::loops(&tree).unwrap().iter().map(|it| (it.start.into(), it.end.into()))).collect()
}

#[test]
fn every_time_is_rescaled_in_either_byte_order() {
    for container in ["RIFF", "RIFX"] {
        let processed = build(&format!(
            r#"{container}('WAVE' fmt(1, 1, 16000, 32000, 2, 16) data(0*16) LIST('INFO' ISFT("sox"Z)))"#
        ));
        let (file, notices) = copied(&original(), &processed);
        assert_eq!((places(&file), notices, faults(&file)), (vec![(4, 8), (14, 0), (2, 15)], vec![], vec![]));
        let keys = "time_reference ixml.SYNC_POINT_LIST.SYNC_POINT.SYNC_POINT_LOW cart.post_timers[1].frame title software id3.TKEY";
        assert_eq!(
            keys.split(' ').map(|key| get(&file, key)).collect::<Vec<_>>(),
            ["100", "6", "6", "Rain", "sox", "Am"]
        );
        assert_eq!(copied(&original(), &file), (file, vec![]));
    }
}

#[test]
fn what_lies_beyond_the_new_audio_is_reported() {
    let (file, notices) = copied(&original(), &wave(&format!("{FMT} data(0*4)")));
    assert_eq!((places(&file), notices, faults(&file)), (vec![(2, 2), (1, 3)], vec!["dropped"; 3], vec![]));
}

#[test]
fn a_digest_stays_with_its_audio_and_text_changes_its_code_page() {
    let from = set(&take(&format!("CSET(1251 0 0 0) {DIGEST} priv(1)")), "description", "Да");
    let (file, notices) = copied(&from, &take(""));
    assert_eq!(
        (get(&file, "description"), payload(&file, "priv"), notices),
        ("Да".into(), vec![1, 0], vec!["dropped"])
    );
    assert!(riffkit::parse(&file).unwrap().find("MD5").is_none());
}

#[test]
fn an_element_that_a_recorder_writes_twice_is_rescaled_twice() {
    let rate = "<TIMESTAMP_SAMPLE_RATE>8</TIMESTAMP_SAMPLE_RATE>";
    let stamp = "<TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO>80</TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO>";
    let speed =
        super::ixml(&format!("<SPEED><TIMECODE_RATE>25/1</TIMECODE_RATE>{rate}{stamp}{rate}{stamp}</SPEED>"));
    let from = crate::support::build(&format!(
        "RIFF('WAVE' fmt(1 1 8 16 2 16) {} {speed} data(0*8))",
        super::bext("", 80)
    ));
    let to = crate::support::build("RIFF('WAVE' fmt(1 1 16 32 2 16) data(0*16))");
    let (copy, _) = super::noticed(&to, |tree| riffkit::tags::copy(&riffkit::parse(&from)?, tree).map(drop));
    assert_eq!(super::get(&copy, "time_code"), "00:00:10:00");
    let xml = String::from_utf8(super::payload(&copy, "iXML")).unwrap();
    assert_eq!((xml.matches(">16<").count(), xml.matches(">160<").count()), (2, 2), "{xml}");
}
