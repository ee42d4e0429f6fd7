//! Headers that leave a doubt.

use pretty_assertions::assert_eq;
use riffkit::wave::{self, Encoding, Justify, Marker, Reader};
use riffkit::{Conversion, ErrorKind};

use super::converted;
use crate::support::{FMT, build, edited, faults, names, repaired, reviewed, samples, wave};

fn piped(file: &[u8]) -> Vec<i16> {
    Reader::new(file).unwrap().read_all().unwrap()
}

fn to_16_bits(file: &[u8], end: Option<Justify>) -> riffkit::Result<Vec<i16>> {
    let conversion = end.into_iter().fold(Conversion::new().encoding(Encoding::Pcm(16)), Conversion::justify);
    converted(file, conversion).map(|(file, _)| samples(&file))
}

#[test]
fn the_bit_depth_wins_unless_the_samples_show_another_width() {
    for (header, data, last) in [
        ("2, 8000, 16000, 2, 16", "1000*100 -2000*100", -2000),
        ("1, 8000, 16000, 2, 8", "130C*100 120C*100", -2048),
        ("1, 8000, 32000, 4, 16", "1000*100 -2000*100", -2000),
        // Noise in 8 bits; 16 bits at the high end of 4 bytes; and 24 bits that are packed after all.
        ("1, 8000, 16000, 2, 8", "1000*100 -2000*100", -2000),
        ("1, 8000, 32000, 4, 16", "65536000L*100 -131072000L*100", -2000),
        ("1, 8000, 32000, 4, 24", &"#60e803 ".repeat(200), 1000),
    ] {
        let file = wave(&format!("fmt(1, {header}) data({data})"));
        let read = samples::<i16>(&file);
        assert_eq!((read.len(), read[199]), (200, last), "{header}");
        assert_eq!(
            (piped(&file), samples(&repaired(&file)), faults(&repaired(&file))),
            (read.clone(), read, vec![])
        );
    }
}

#[test]
fn one_event_in_a_long_silence_settles_the_end_of_the_slot() {
    let file = wave("fmt(1, 1, 8000, 32000, 4, 24) data(0L*20000 256001L 0L*2000000)");
    for read in [samples(&file), piped(&file), to_16_bits(&file, None).unwrap()] {
        assert_eq!(read[20_000], 1000);
    }
}

#[test]
fn an_unsettled_end_is_not_made_permanent() {
    let extensible = "fmt(FFFEH, 1, 8000, 32000, 4, 32, 22, 24, 4, 1L 0 16 #800000aa00389b71)";
    // Quiet samples at the high end or loud ones at the low; and hound's, under a header that says high.
    for (file, code) in [
        (wave("fmt(1, 1, 8000, 32000, 4, 24) data(256000L)"), "slot-ambiguous"),
        (wave(&format!("{extensible} data(256001L)")), "spare-bits"),
    ] {
        assert_eq!(
            (faults(&file), to_16_bits(&file, None).unwrap_err().kind()),
            (vec![code], ErrorKind::Unsupported)
        );
        assert_eq!(
            [Justify::Low, Justify::High].map(|end| to_16_bits(&file, Some(end)).unwrap()),
            [[1000], [4]]
        );
        assert!(wave::Writer::append(std::io::Cursor::new(file.clone())).is_err() && repaired(&file) == file);
        let mut pipe = Reader::new(&file[..]).unwrap();
        assert_eq!((pipe.read_all::<i16>().unwrap(), names(&pipe.findings())), (vec![4], vec![code]));
    }
    assert_eq!(to_16_bits(&wave("fmt(1, 1, 8000, 32000, 4, 24) data(0L)"), None).unwrap(), [0]);
    assert_eq!(
        to_16_bits(&wave(&format!("{FMT} data(1)")), Some(Justify::Low)).unwrap_err().kind(),
        ErrorKind::InvalidInput
    );
}

#[test]
fn a_header_that_cannot_be_its_codecs_is_neither_decoded_nor_corrected() {
    let wwise = wave("fmt(2, 2, 44100, 49612, 72, 4, 6 0 3L) fact(64) data(0C*72)");
    let error = Reader::from_slice(&wwise).unwrap().read_all::<i16>().unwrap_err();
    assert!(error.message().contains("another codec"), "{error}");
    let xbox = wave("fmt(17, 1, 44100, 24806, 36, 4, 2, 64) fact(65) data(0C*36)");
    for file in [wwise, xbox] {
        assert_eq!((faults(&file), repaired(&file)), (vec!["format-variant"], file));
    }
    // Without its parameters, the byte rate still shows the codec.
    assert_eq!(samples::<i16>(&wave("fmt(2, 1, 8000, 4096, 256, 4) data(0C*256)")).len(), 500);
}

fn frames(file: &[u8]) -> Vec<u64> {
    wave::markers(&riffkit::parse(file).unwrap()).unwrap().iter().map(|marker| marker.frame).collect()
}

#[test]
fn a_position_is_a_frame_only_if_no_point_has_an_offset() {
    let file = |second: &str| wave(&format!("{FMT} data(0*9) cue(2L 1L 4L 'data' 0L 0L 0L 2L {second})"));
    let (played, positions) = (file("0L 'data' 0L 0L 4L"), file("6L 'data' 0L 0L 0L"));
    assert_eq!((frames(&played), frames(&positions)), (vec![0, 4], vec![4, 6]));
    let change = |file: &[u8], change: fn(&mut Vec<Marker>)| {
        let mut markers = wave::markers(&riffkit::parse(file).unwrap()).unwrap();
        change(&mut markers);
        frames(&edited(file, |tree| wave::set_markers(tree, &markers)).unwrap())
    };
    // Either edit changes what the table as a whole shows.
    assert_eq!(change(&played, |markers| markers.truncate(1)), [0]);
    assert_eq!(change(&positions, |markers| markers.push(Marker::new(1))), [4, 6, 1]);
}

#[test]
fn cues_land_right_in_a_codec_that_is_only_carried() {
    let file = |format: &str| wave(&format!("fmt({format}) data(0C*260) cue(1L 1L 0L 'data' 0L 130L 7L)"));
    // GSM states 320 frames to a block of 65 bytes. For G.721 only the byte rate tells.
    assert_eq!(
        [frames(&file("31H, 1, 8000, 1625, 65, 0, 2 320")), frames(&file("40H, 1, 8000, 4000, 1, 4"))],
        [[647], [267]]
    );
}

#[test]
fn an_outer_size_that_is_too_large_bars_no_edit() {
    let file = build(&format!("RIFF[9000]('WAVE' {FMT} data(1))"));
    let (edited, notices) = reviewed(&file, |tree| riffkit::tags::set(tree, "title", "x")).unwrap();
    assert_eq!((faults(&edited), notices), (vec![], vec!["truncated"]));
}
