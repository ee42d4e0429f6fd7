//! `check` is true, and `repair` keeps its promises.

use pretty_assertions::assert_eq;
use riffkit::Remedy;
use riffkit::wave::Peaks;

use crate::support::{
    DATA, DIGEST, FMT, assert_same, edited, faults, names, repaired, reviewed, signal, take, wave,
};

#[test]
fn a_repair_is_advised_only_where_it_helps() {
    let advice = |format: &str| {
        let file = wave(&format!("fmt({format}) data(0C*65)"));
        let findings = riffkit::check(&riffkit::parse(&file).unwrap()).unwrap();
        let advice = findings.iter().find(|finding| finding.code.name() == "fact-missing").unwrap().advice();
        (advice.contains("riffkit repair"), faults(&repaired(&file)).is_empty())
    };
    assert_eq!(
        [advice("7, 1, 8000, 8000, 1, 8, 0"), advice("31H, 1, 8000, 1625, 65, 0, 2 320")],
        [(true, true), (false, false)]
    );
}

#[test]
fn a_peak_that_libsndfile_refuses_is_mended() {
    let mended = repaired(&take("PEAK(1L 9L)"));
    let Peaks { timestamp, peaks, .. } = riffkit::parse(&mended).unwrap().get().unwrap();
    assert_eq!((timestamp, peaks.items[0].value, peaks.items[0].frame), (9, 80.0 / 32768.0, 7));
    let peak = "PEAK(1L 0L 0.5F 0L)";
    assert_same(&repaired(&wave(&format!("{peak} {FMT} {DATA}"))), &wave(&format!("{FMT} {peak} {DATA}")));
}

#[test]
fn many_damaged_forms_are_all_repaired() {
    // Were each to cost as much as all the others, this would take minutes.
    let damaged = wave(&format!("fmt(1, 1, 8000, 1, 2, 16) {DATA} fact(1)"));
    let file = damaged.repeat(10_000);
    assert!(repaired(&file) == repaired(&damaged).repeat(10_000));
}

#[test]
fn a_wiped_form_type_is_no_foreign_form() {
    let mut file = crate::support::take("");
    file[8..12].fill(0);
    assert!(crate::support::faults(&file).contains(&"bad-id"));
}

#[test]
fn adpcm_that_other_programs_refuse_is_noticed() {
    let file = crate::support::build("RIFF('WAVE' fmt(1, 3, 8, 48, 6, 16) data(0*30))");
    let conversion = riffkit::Conversion::new().encoding(riffkit::wave::Encoding::ImaAdpcm);
    let (file, notices) = super::converted(&file, conversion).unwrap();
    let findings = riffkit::check(&riffkit::parse(&file).unwrap()).unwrap();
    assert!(notices.contains(&"rare-format") && crate::support::names(&findings).contains(&"rare-format"));
}

#[test]
fn a_take_fails_the_check_if_players_miss_more_than_a_moment() {
    let missed = |file: &[u8]| {
        let findings = riffkit::check(&riffkit::parse(file).unwrap()).unwrap();
        findings
            .into_iter()
            .find(|it| it.code == riffkit::codes::AUDIO_MISSED)
            .map(|it| (it.remedy(), it.message))
    };
    let crashed = |len| [wave(&format!("{FMT} data(1000*8000)")), signal(len)].concat();
    assert_eq!(missed(&crashed(8000)), None);
    assert_eq!(
        missed(&crashed(40_000)),
        Some((Remedy::Repair, "players miss 2.5 of its 3.5 seconds".into()))
    );
    let stale = wave(&format!("{FMT} data[16000](1000*24000)"));
    assert_eq!(missed(&stale), Some((Remedy::Repair, "players miss 2.0 of its 3.0 seconds".into())));
    let split = wave(&format!("{FMT} data(1000*8000) data(1000*8000)"));
    assert_eq!(missed(&split), Some((Remedy::Join, "players miss 1.0 of its 2.0 seconds".into())));
}

#[test]
fn leftovers_that_readers_skip_fail_no_check_and_bar_no_edit() {
    let file = take(r#"LIST('INFO' INAM("a"Z) 14L "LISTLISTLIST")"#);
    assert_eq!(faults(&file), ["leftovers"]);
    assert!(reviewed(&file, |tree| riffkit::tags::set(tree, "artist", "b")).is_ok());
    // Here they hide a tag, or audio.
    assert_eq!(faults(&take(r#"LIST('INFO' 14L "LISTLIST" INAM("a"Z))"#)), ["stray-bytes"]);
    assert!(faults(&wave(&format!("{FMT} fact(1L) LIST('wavl' data(1) 238C*20)"))).contains(&"stray-bytes"));
}

#[test]
fn a_repair_that_changes_audio_under_a_true_digest_says_so() {
    let digested = |file: &[u8]| edited(file, |tree| riffkit::wave::embed_digest(tree).map(drop)).unwrap();
    let outcome = |file: &[u8]| {
        let mut tree = riffkit::parse(file).unwrap();
        let repairs = riffkit::repair(&mut tree).unwrap();
        let is_listed = repairs.iter().any(|it| it.finding.code == riffkit::codes::OUT_OF_DATE);
        let is_true =
            riffkit::wave::check_digest(&riffkit::parse(&tree.to_vec().unwrap()).unwrap()).unwrap().is_none();
        (is_listed, names(tree.notices()), is_true)
    };
    let partial = digested(&wave("fmt(1, 2, 8000, 32000, 4, 16) data(1 2 3)"));
    assert_eq!(outcome(&partial), (true, vec![], true));
    let crashed = [wave(&format!("{FMT} {DIGEST} {DATA}")), signal(400)].concat();
    assert_eq!(outcome(&crashed), (false, vec!["out-of-date"], false));
    // A false digest stays false.
    assert_eq!(
        outcome(&wave(&format!("fmt(1, 2, 8000, 32000, 4, 16) data(1 2 3) {DIGEST}"))),
        (false, vec![], false)
    );
}
