//! Audio that is left out or stranded.

use std::io::Read;

use pretty_assertions::assert_eq;
use riffkit::wave::{self, Bext, Encoding, Reader};
use riffkit::{Container, Conversion, NewChunk, Place, edit, tags};

use super::{converted, order, reviewed};
use crate::support::{
    DATA, DIGEST, FMT, assert_same, build, edited, names, quirk, repaired, samples, take, wave,
};

fn joined(file: &[u8]) -> riffkit::Result<(Vec<u8>, Vec<&'static str>)> {
    converted(file, Conversion::new().join())
}

#[test]
fn every_edit_keeps_a_crashed_take_recoverable() {
    // An odd checkpoint: the byte where a pad belongs is a sample.
    let crashed = build("RIFF('WAVE' fmt(1, 1, 8, 8, 1, 8) data(1C*3)~#)~# 2C 200C*300");
    let all = samples::<i16>(&repaired(&crashed));
    assert_eq!(all.len(), 304);
    let edits: [fn(&mut riffkit::Tree<'_>) -> riffkit::Result<()>; 6] = [
        |tree| tags::set(tree, "title", "x"),
        |tree| wave::set_markers(tree, &[wave::Marker::new(1).with_label("x")]),
        |tree| edit::put_bytes(tree, "priv", vec![1]),
        |tree| tree.put(Bext::default()).map(drop),
        |tree| tree.insert(Place::EndOf(tree.form().handle()), NewChunk::bytes(b"priv", [1])).map(drop),
        |tree| riffkit::convert(tree, Container::Rf64).and(tree.normalize()),
    ];
    for change in edits {
        let (file, notices) = reviewed(&crashed, change).unwrap();
        let is_about_rest = |code| ["audio-unfinished", "audio-missed"].contains(code);
        assert!(file != crashed && notices.iter().all(is_about_rest), "{notices:?}");
        assert_eq!(samples::<i16>(&repaired(&file)), all);
    }
}

#[test]
fn what_would_strand_the_rest_is_refused() {
    let crashed = quirk("after-checkpoint");
    let refusals = [
        edited(&crashed, |tree| {
            tree.insert(Place::After(tree.find("data").unwrap().handle()), NewChunk::bytes(b"priv", []))
                .map(drop)
        }),
        edited(&crashed, |tree| edit::put_bytes(tree, "data", vec![0; 8])),
        edited(&crashed, |tree| riffkit::convert(tree, Container::Rifx).map(drop)),
    ];
    refusals.into_iter().for_each(|refusal| assert!(refusal.unwrap_err().message().contains("repair")));
    assert_same(&edited(&crashed, |tree| edit::remove(tree, "(bytes)")).unwrap(), &crashed[..52]);
}

#[test]
fn a_chunk_that_unsized_audio_would_swallow_is_refused() {
    let insert = |place: fn(&riffkit::Tree<'_>) -> Place| {
        reviewed(&quirk("size-unknown"), |tree| tree.insert(place(tree), NewChunk::bytes(b"p+!v", [1, 2])))
    };
    assert!(insert(|tree| Place::After(tree.find("data").unwrap().handle())).is_err());
    assert_eq!(order(&insert(|tree| Place::EndOf(tree.form().handle())).unwrap().0), "fmt p+!v data");
}

#[test]
fn every_reader_says_what_it_leaves_out() {
    let second = format!("RIFF('WAVE' {FMT} {DATA})");
    for (file, code) in [
        (quirk("after-checkpoint"), "audio-unfinished"),
        (quirk("two-data"), "audio-left-out"),
        (quirk("wave-in-data"), "audio-wrapped"),
        (take(&second), "audio-left-out"),
        (build(&format!("{second} 0C*6 {second}")), "audio-left-out"),
    ] {
        let mut pipe = Reader::new(&file[..]).unwrap();
        pipe.read_all::<i16>().unwrap();
        let all = [
            pipe.findings(),
            Reader::from_slice(&file).unwrap().findings(),
            riffkit::check(&riffkit::parse(&file).unwrap()).unwrap(),
        ];
        assert!(all.iter().all(|findings| names(findings).contains(&code)), "{code}: {all:?}");
        assert_eq!(all[2].iter().find(|finding| finding.advice().contains("emove")), None);
    }
}

#[test]
fn a_pipe_says_where_it_cannot_tell() {
    let adpcm = "fmt(17, 1, 8000, 7111, 8, 4, 2, 9) data(0C*8) fact(5)";
    for file in
        [quirk("data-size-short"), wave(adpcm), build(&format!("RIFF('WAVE' {FMT} {DATA}) 0*9000 1000*300"))]
    {
        let mut pipe = Reader::new(&file[..]).unwrap();
        assert_ne!(pipe.read_all::<i16>().unwrap(), samples::<i16>(&repaired(&file)));
        assert_eq!(names(&pipe.findings()), ["pipe-uncertain"]);
    }
}

#[test]
fn a_pipe_sees_what_has_arrived_behind_a_file_and_waits_for_no_more() {
    struct StaysOpen;
    impl Read for StaysOpen {
        fn read(&mut self, _: &mut [u8]) -> std::io::Result<usize> {
            panic!("it would wait for ever");
        }
    }
    // Around the lengths at which a read could end just with the file.
    for frames in (8160..8180).chain([100, 140_000]) {
        let file = wave(&format!("{FMT} data(7*{frames})"));
        for (behind, expected) in [(Vec::new(), &[][..]), (build("1000*300"), &["audio-unfinished"])] {
            let input = [&file[..], &behind].concat();
            let mut pipe = Reader::new(input.chain(StaysOpen)).unwrap();
            assert_eq!(
                (pipe.read_all::<i16>().unwrap().len(), &names(&pipe.findings())[..]),
                (frames, expected)
            );
        }
    }
}

#[test]
fn parts_of_one_format_are_joined() {
    let whole = format!("{FMT} data(1 2 3 4)");
    for (parts, rest) in [
        (format!("RIFF('WAVE' {FMT} data(1 2) priv(7) data(3) {FMT} data(4))"), "priv(7)"),
        (format!("RIFF('WAVE' {FMT} data() data(1 2 3 4))"), ""),
        (
            format!("RIFF('WAVE' {FMT} data(1)) RIFF('WAVE' {FMT} data(2 3 4) LIST('INFO' INAM(0)))"),
            "LIST('INFO' INAM(0))",
        ),
        (format!("RIFF('WAVE' {FMT} data(1) RIFF('WAVE' {FMT} data(2 3)) data(4))"), ""),
        (
            format!(
                "RIFF('WAVE' fmt(1, 2, 44100, 176400, 4, 16) data(RIFF[4294967295]('WAVE' {FMT} data[4294967295](1 2 3 4))))"
            ),
            "",
        ),
    ] {
        let (file, findings) = joined(&build(&parts)).unwrap();
        assert_same(&file, &wave(&format!("{whole} {rest}")));
        assert_eq!(findings, [""; 0], "{parts}");
    }
    assert_eq!(joined(&take("")).unwrap().0, take(""));
}

#[test]
fn joining_keeps_markers_and_the_digest_and_names_what_it_drops() {
    let later = r#"cue(1L 1L 0L 'data' 0L 0L 2L) LIST('adtl' labl(1L "Late"Z)) priv(1) same(1)"#;
    let parts =
        build(&format!("RIFF('WAVE' {FMT} {DATA} {DIGEST} same(1)) RIFF('WAVE' {FMT} {DATA} {later})"));
    for conversion in [
        Conversion::new(),
        Conversion::new().encoding(Encoding::Pcm(24)),
        Conversion::new().container(Container::Rifx),
    ] {
        let (file, findings) = converted(&parts, conversion.join()).unwrap();
        let tree = riffkit::parse(&file).unwrap();
        let marker = wave::markers(&tree).unwrap().remove(0);
        assert_eq!(
            (marker.frame, marker.label.as_deref(), wave::check_digest(&tree).unwrap()),
            (10, Some("Late"), None)
        );
        assert_eq!(samples::<i16>(&file), samples::<i16>(&take("")).repeat(2));
        assert_eq!(findings.iter().filter(|&&code| code == "dropped").count(), 1);
    }
}

#[test]
fn parts_that_would_become_noise_are_refused() {
    let other = take("fmt(1, 1, 8000, 8000, 1, 8) data(1C 2C)");
    assert!(joined(&other).is_err() && joined(&wave(&format!("{FMT} data(1C) data(1C)"))).is_err());
    for file in [other.clone(), quirk("two-data"), quirk("wave-in-data")] {
        assert!(converted(&file, Conversion::new().encoding(Encoding::Float32)).is_err());
    }
    let (file, _) = converted(&other, Conversion::new().join().encoding(Encoding::Pcm(16))).unwrap();
    assert_eq!(samples::<i16>(&file)[7..], [80, -127 << 8, -126 << 8]);
    // Each part is swapped by its own format.
    let (swapped, _) = converted(&other, Conversion::new().container(Container::Rifx)).unwrap();
    assert!(swapped.ends_with(&[1, 2]));
}

#[test]
fn stripping_keeps_every_part_and_what_the_codec_needs() {
    let tagged = |more: &str| format!(r#"RIFF('WAVE' {FMT} {DATA} LIST('INFO' IART("Me"Z)) {more})"#);
    let bare = |more: &str| format!("RIFF('WAVE' {FMT} {DATA} {more})");
    let (file, _) =
        reviewed(&build(&format!("{} {}", tagged(&tagged("")), tagged(""))), edit::strip).unwrap();
    assert_same(&file, &build(&format!("{} {}", bare(&bare("")), bare(""))));
    let (file, notices) =
        reviewed(&wave("fmt(166H, 1, 8, 8, 1, 8) seek(1) priv(1) iXML(1) data(1)"), edit::strip).unwrap();
    assert_eq!((order(&file), notices), ("fmt seek priv data".into(), vec!["kept"; 2]));
}

#[test]
fn the_header_of_a_second_crashed_take_never_becomes_samples() {
    let samples_text = "1000 -2000 3000 -4000 ".repeat(100);
    let crashed = |size: u32| {
        build(&format!("RIFF[{}]('WAVE' fmt(1, 1, 8, 16, 2, 16) data[{size}]({samples_text}))", 36 + size))
    };
    let one = samples::<i16>(&crashed(800));
    // No size, a checkpoint, and a size that reaches into the second take or past it.
    for size in [0, 200, 1000, 5000] {
        for second in [0, 800] {
            let both = [crashed(size), crashed(second)].concat();
            // Players read on into the second take, so a repair that parts the two may be refused.
            let both = match edited(&both, |tree| riffkit::repair(tree).map(drop)) {
                Err(error) if error.remedy() == riffkit::Remedy::Join => both,
                repaired => repaired.unwrap(),
            };
            assert!(samples::<i16>(&joined(&both).unwrap().0) == one.repeat(2), "{size} and {second}");
        }
    }
}

#[test]
fn stripping_keeps_what_may_be_audio_behind_a_finished_file() {
    let file = [take("LIST('INFO' INAM(\"x\"Z))"), [1, 2, 3, 200].repeat(101)].concat();
    let (stripped, notices) = reviewed(&file, edit::strip).unwrap();
    assert!(stripped.ends_with(&[1, 2, 3, 200].repeat(101)) && notices.contains(&"kept"), "{notices:?}");
    let with_text = [take(""), b"private words ".repeat(30)].concat();
    assert_same(&reviewed(&with_text, edit::strip).unwrap().0, &take(""));
}

#[test]
fn peaks_follow_recovered_audio_and_new_audio_outdates_them() {
    let head = "'WAVE' fmt(1, 1, 8, 16, 2, 16) PEAK(1L 0L 0.25F 0L)";
    let rest = "16384 -3 500 7 ".repeat(60);
    for text in [format!("RIFF({head} data(8192)) {rest}"), format!("RIFF[0]({head} data[0](8192 {rest}))")] {
        let peaks = riffkit::parse(&repaired(&build(&text))).unwrap().get::<wave::Peaks>().unwrap().peaks;
        assert_eq!((peaks.items[0].value, peaks.items[0].frame), (0.5, 1));
    }
    let file = build(&format!("RIFF({head} data(8192) MD5(0C*16))"));
    assert_eq!(
        reviewed(&file, |tree| edit::put_bytes(tree, "data", vec![0; 2])).unwrap().1,
        ["out-of-date"; 2]
    );
}
