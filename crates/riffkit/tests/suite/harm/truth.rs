//! `check` is true, and `repair` keeps its promises.

use pretty_assertions::assert_eq;
use riffkit::wave::Peaks;

use crate::support::{DATA, FMT, assert_same, faults, repaired, take, wave};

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
