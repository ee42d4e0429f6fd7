//! Checking and repair, beyond what the quirks' snapshots show.

use pretty_assertions::assert_eq;
use riffkit::{Container, Tree, tags};

use crate::support::{DATA, FMT, Sparse, build, edited, faults, quirk, samples, take, wave};

#[test]
fn each_rule_of_wave_has_its_finding() {
    let date = |text| take(&format!(r#"LIST('INFO' ICRD("{text}"Z))"#));
    let bext = |date, time| take(&format!(r#"bext(0C*320 "{date}" "{time}" 0C*264)"#));
    let cue = |more| take(&format!("cue(1L 1L 0L 'data' 0L 0L 6L) {more}"));
    let cases: Vec<(Vec<u8>, &[&str])> = vec![
        (wave(""), &["missing-chunk", "missing-chunk"]),
        (take(DATA), &["duplicate-chunk", "audio-left-out"]),
        (wave("fmt(1, 1, 2147483648, 2147483648, 1, 8) data(1)"), &["format-invalid"]),
        (wave("fmt(FFFEH, 1, 8, 16, 2, 16, 0) fact(1) data(1)"), &["format-invalid"]),
        (wave("fmt(17, 1, 8000, 4000, 65532, 4, 2, 9) fact(0) data()"), &["format-invalid"]),
        (take("data()"), &["duplicate-chunk"]),
        (take("PEAK(1L 0L)"), &["peak-invalid"]),
        (bext("2024/12/31", "23h59m59"), &[]),
        (take("fact(7)"), &["fact-wrong"]),
        (take("fact(8)"), &[]),
        (wave(&format!("{FMT} LIST('wavl' {DATA})")), &["fact-missing"]),
        (wave(&format!("fmt(1, 1, 8000, 15000, 2, 16) {DATA}")), &["byte-rate"]),
        (wave(&format!("fmt(1, 1, 0, 0, 2, 16) {DATA}")), &["format-invalid"]),
        (wave("fmt(17, 1, 8000, 7111, 8, 4, 2, 10) fact(9) data(0C*8)"), &["format-arithmetic"]),
        (take("'a b'()"), &["bad-id"]),
        (take(r#"LIST('INFO' mine("no NUL is needed"))"#), &[]),
        (cue("plst(1L 1L 2L 1L)"), &[]),
        (cue("plst(2L 1L 3L 1L 2L 1L 1L)"), &["cue-outside", "cue-dangling"]),
        (cue("LIST('adtl' ltxt(1L 3L 0L 0 0 0 0))"), &["cue-outside"]),
        (date("2024-02-29"), &[]),
        (date("1999"), &[]),
        (date("2024-02-29T10:00"), &[]),
        (date("2100-02-29"), &["bad-date"]),
        (date("29.2.2024"), &["bad-date"]),
        (bext("2024:12:31", "23-59-59"), &[]),
        (bext("2024-13-01", "24:00:00"), &["bad-date", "bad-date"]),
    ];
    for (index, (file, expected)) in cases.iter().enumerate() {
        assert_eq!(faults(file), *expected, "case {index}");
    }
}

#[test]
fn the_digest_is_checked_in_either_order() {
    // The MD5 of "abc", from RFC 1321.
    let digest = "900150983cd24fb0d6963f7d28e17f72";
    let reversed: String = (0..16).rev().map(|byte| &digest[2 * byte..][..2]).collect();
    let is_right = |stored: &str| {
        let file = wave(&format!(r#"fmt(1, 1, 8, 8, 1, 8) data("abc") MD5(#{stored})"#));
        riffkit::wave::check_digest(&riffkit::parse(&file).unwrap()).unwrap().is_none()
    };
    assert_eq!([digest, &reversed, &digest.replace('9', "8")].map(is_right), [true, true, false]);
}

#[test]
fn a_cut_off_recording_keeps_its_audio_and_the_chunks_behind_it() {
    for fake in ["'abcd' 0L", "'LIST' 4L 'INFO'", "'data' 2L", "'fmt ' 9999L"] {
        for (form_size, data_size) in [(0, 0), (36, 0), (u32::MAX, u32::MAX)] {
            let audio = format!("{fake} 1000 -1000*50");
            let text = format!(
                r#"RIFF[{form_size}]('WAVE' {FMT} data[{data_size}]({audio}) priv(1) LIST('INFO' INAM("T"Z)))"#
            );
            let repaired = edited(&build(&text), |tree| riffkit::repair(tree).map(drop)).unwrap();
            crate::support::assert_same(
                &repaired,
                &wave(&format!(r#"{FMT} data({audio}) priv(1) LIST('INFO' INAM("T"Z))"#)),
            );
        }
    }
}

#[test]
fn a_file_that_wrapped_past_4_gib_becomes_rf64() {
    const LEN: u64 = (1 << 32) + 1000;
    let tail = build(r#"LIST('INFO' INAM("T"Z))"#);
    let head = build(&format!("RIFF[{}]('WAVE' {FMT} data[1000]())", 1036 + tail.len()));
    let mut tree = Tree::from_reader(Sparse::new(&head, LEN, &tail), riffkit::options()).unwrap();
    assert_eq!(tree.findings().map(|finding| finding.code.name()).collect::<Vec<_>>(), ["size-wrapped"; 2]);
    assert_eq!(riffkit::repair(&mut tree).unwrap().len(), 3);
    let mut output = Sparse::default();
    tree.write_to(&mut output).unwrap();
    let repaired = Tree::from_reader(output, riffkit::options()).unwrap();
    assert_eq!((repaired.container(), riffkit::check(&repaired).unwrap()), (Container::Rf64, vec![]));
    assert_eq!(
        (repaired.find("data").unwrap().size(), tags::get(&repaired, "title").unwrap()),
        (LEN, Some("T".into()))
    );
}

#[test]
fn a_file_cut_anywhere_writes_back_and_repairs() {
    let whole = quirk("cue-regions");
    for len in 12..whole.len() {
        riffkit_testkit::laws::bytes(&riffkit::options(), &whole[..len]);
        let repaired = edited(&whole[..len], |tree| riffkit::repair(tree).map(drop)).unwrap();
        assert_eq!(riffkit::parse(&repaired).unwrap().findings().next(), None, "cut at {len}");
        if len >= 44 {
            assert_eq!(
                samples::<i16>(&repaired),
                samples::<i16>(&whole)[..((len - 44) / 2).min(4)],
                "cut at {len}"
            );
        }
    }
}

#[test]
fn the_summary_has_the_format_the_speakers_and_the_time_code() {
    let file =
        edited(&quirk("mask-mismatch"), |tree| tags::set(tree, "bext.time_reference", "29784400")).unwrap();
    assert_eq!(
        riffkit::summary(&riffkit::parse(&file).unwrap()).unwrap().to_string(),
        "container=\"RIFF\" form=\"WAVE\" encoding=\"s16\" channels=1 sample_rate=8000 bits_per_sample=16 frames=4 duration=0.0005 \
         speakers=63 (front_left front_right front_center low_frequency back_left back_right) \
         time_reference=29784400 time_code=\"01:02:03.050\""
    );
}

#[test]
fn audio_after_the_last_checkpoint_is_told_from_litter() {
    let cases = [
        ("1000*300 7", 301),
        ("0*9000 1000*300", 9300),
        ("85C*256 200C*600", 428),
        (r#""<x>é</x>"*60"#, 0),
        (r#""text"*100 0C*100"#, 0),
        ("255C*1000", 0),
        ("#89504e47 1000*300", 0),
        ("1000*127", 0),
        // A pause longer than any window that is looked at, in the middle and at both ends.
        ("0*50000 1000*300 0*90000 1000*300 0*50000", 190_600),
        // A recorder that is killed often leaves whole sectors.
        ("1000*226", 226),
        (r#"0C*340 "TAG" "Old title"P124 255C"#, 0),
        ("RIFX('WAVE' data(1000*300))", 0),
    ];
    for (trailer, recovered) in cases {
        let file = build(&format!("RIFF('WAVE' {FMT} {DATA}) {trailer}"));
        let repaired = edited(&file, |tree| riffkit::repair(tree).map(drop)).unwrap();
        assert_eq!(samples::<i16>(&repaired).len(), 8 + recovered, "{trailer}");
        let warnings = [
            faults(&file).contains(&"audio-unfinished"),
            edited(&file, |tree| riffkit::edit::strip(tree).map(drop)).unwrap() == file,
            riffkit::wave::transcode(
                riffkit::parse(&file).unwrap(),
                riffkit::wave::Encoding::Float32,
                Vec::new(),
            )
            .is_err(),
        ];
        assert_eq!(warnings, [recovered > 0; 3], "{trailer}");
    }
}

#[test]
fn samples_that_look_like_filler_or_a_tag_stay_audio() {
    for (start, frames) in [(r#""JUNK""#, 602), ("#49443303000000000100", 605)] {
        let file = build(&format!("RIFF[36]('WAVE' {FMT} data[0]({start} 1000*600))"));
        assert_eq!(samples::<i16>(&file).len(), frames, "{start}");
    }
    let tagged = build(&format!("RIFF('WAVE' {FMT} data()) #49443303000000000100 7C*128"));
    assert_eq!(samples::<i16>(&tagged), [0_i16; 0]);
}

#[test]
fn damage_that_a_repair_uncovers_is_repaired_too() {
    // A mangled film, in which packets come to light only after the first round.
    let file = std::fs::read(crate::support::repository().join("fuzz/regressions/repair/a308575e")).unwrap();
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("film"), file).unwrap();
    let mut document = riffkit::open(folder.path().join("film")).unwrap();
    let last = riffkit::repair(&mut document).unwrap().pop().unwrap().finding;
    assert_eq!((last.code.name(), last.offset), ("index-incomplete", None));
    assert!(document.save_in_place().is_err());
    document.save().unwrap();
    assert_eq!(riffkit::repair(&mut document).unwrap(), []);
}

#[test]
fn a_format_over_the_limit_does_not_stop_the_check() {
    let file = build(&format!("RIFF('WAVE' {FMT} {DATA}) 1000*300"));
    let tree =
        Tree::from_slice(&file, riffkit::options().with_limits(|limits| limits.chunk_bytes = 8)).unwrap();
    let codes: Vec<_> = riffkit::check(&tree).unwrap().iter().map(|finding| finding.code.name()).collect();
    assert!(codes.contains(&"undecodable") && codes.contains(&"trailing-bytes"), "{codes:?}");
}

#[test]
fn a_second_form_does_not_count_towards_making_the_first_rf64() {
    const LEN: u64 = 3 << 30;
    let head = build(&format!("RIFF[{}]('WAVE' {FMT} data[{LEN}]())", LEN + 36));
    let mut file = Sparse::new(&head, LEN, &head);
    // Three spare bytes give repair something to do.
    file.len += LEN + 3;
    let mut tree = Tree::from_reader(file, riffkit::options()).unwrap();
    assert_eq!(tree.top_level().count(), 3);
    assert_eq!(riffkit::repair(&mut tree).unwrap().len(), 1);
    assert_eq!(tree.container(), Container::Riff);
}

#[test]
fn markers_and_loops_may_reach_the_end_and_no_further() {
    let cue =
        |frame: u32| faults(&take(&format!("cue(1L 1L 0L 'data' 0L 0L {frame}L) LIST('adtl' labl(1L 0C))")));
    assert_eq!([8, 9, 10].map(cue), [vec![], vec!["cue-outside"], vec!["cue-outside"]]);
    let long = |frame: u32| faults(&take(&format!("r64m(1L {frame}L 0L*78)"))).len();
    assert_eq!([8, 9, 10].map(long), [0, 1, 1]);
    let looped = |(start, end)| faults(&take(&format!("smpl(0L*7 1L 0L 1L 0L {start}L {end}L 0L 0L)"))).len();
    assert_eq!([(7, 7), (5, 3), (0, 8)].map(looped), [0, 1, 1]);
    assert!(!faults(&take("data(0*8) cue(1L 1L 0L 'data' 0L 0L 12L)")).contains(&"cue-outside"));
}

#[test]
fn only_some_chunks_must_stand_once_and_an_empty_part_may_be_removed() {
    assert_eq!(faults(&take("priv(1) priv(2)")), [""; 0]);
    let advice = |chunks: &str, path: &str| {
        let findings = riffkit::check(&riffkit::parse(&take(chunks)).unwrap()).unwrap();
        findings.iter().find(|it| it.path == path).unwrap().advice().contains("chunk remove")
    };
    assert!(advice("data()", "WAVE/data[2]") && advice("data(1) plst(0L) plst(0L)", "WAVE/plst[2]"));
}

#[test]
fn the_frames_in_ds64_are_judged_only_where_they_are_known() {
    let with = |format: &str| {
        build(&format!("RF64[4294967295]('WAVE' ds64(? ? 5Q 0L) {format} fact(8L) data[4294967295](0*8))"))
    };
    assert_eq!(
        [FMT, "fmt(85, 1, 8000, 1, 1, 0)"].map(|format| faults(&with(format))),
        [vec!["ds64-frames"], vec![]]
    );
}

#[test]
fn peaks_are_moved_measured_or_given_up() {
    let stereo = |before: &str, after: &str| {
        wave(&format!("{before} fmt(1, 2, 8000, 32000, 4, 16) {after} data(0 8192)"))
    };
    let sound = stereo("", "PEAK(1L 0L 0.0F 0L 0.25F 0L)");
    for wrong in [stereo("PEAK(1L 0L 0.0F 0L 0.25F 0L)", ""), stereo("", "PEAK(1)")] {
        crate::support::assert_same(&crate::support::repaired(&wrong), &sound);
    }
    assert_eq!(faults(&sound), [""; 0]);
    let carried = |id: &str| wave(&format!("fmt(85, 1, 8000, 1, 1, 0) fact(1L) {id}(1W) data(0)"));
    crate::support::assert_same(&crate::support::repaired(&carried("PEAK")), &carried("JUNK"));
}

#[test]
fn an_unknown_id_is_noted_once_and_a_group_never() {
    let findings = riffkit::check(&riffkit::parse(&take("priv(1) priv(2) CGRP(1)")).unwrap()).unwrap();
    assert_eq!(
        findings.iter().map(|it| (it.code.name(), &*it.path)).collect::<Vec<_>>(),
        [("unknown-chunk", "WAVE/priv")]
    );
}

#[test]
fn repair_gives_rf64_a_whole_ds64_and_text_one_nul() {
    let sound = build(&format!("RF64[4294967295]('WAVE' ds64(? ? 0Q 0L) {FMT} data[4294967295](1))"));
    for short in ["", "ds64(? ?)"] {
        let repaired = crate::support::repaired(&build(&format!("RF64('WAVE' {short} {FMT} data(1))")));
        assert_eq!((faults(&repaired), repaired.len()), (vec![], sound.len()), "{short}");
    }
    let titled = |form: &str, text: &str| build(&format!("RIFF('{form}' LIST('INFO' INAM({text})))"));
    for (form, text, ended) in
        [("PAL", r#""ab""#, r#""ab"Z"#), ("sfbk", r#""ab""#, r#""ab" 0"#), ("sfbk", r#""abc""#, r#""abc"Z"#)]
    {
        crate::support::assert_same(&crate::support::repaired(&titled(form, text)), &titled(form, ended));
    }
}

#[test]
fn a_summary_leaves_out_markers_that_cannot_be_read() {
    let summary = riffkit::summary(&riffkit::parse(&take("cue(9L)")).unwrap()).unwrap();
    assert!(summary.to_string().contains(" frames=8 "));
}
