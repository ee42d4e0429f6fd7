//! Chunks that stand twice, as a killed save in place leaves them.

use pretty_assertions::assert_eq;
use riffkit::internal::plan_in_place;
use riffkit::wave::{self, Bext, Marker};
use riffkit::{edit, tags};

use super::order;
use crate::support::{DATA, FMT, assert_same, faults, repaired, reviewed, wave};

fn with_bext(first: &str, second: &str) -> Vec<u8> {
    wave(&format!(r#"bext("{first}"P602) {FMT} {DATA} bext("{second}"P602)"#))
}

#[test]
fn an_edit_reaches_a_copy_that_was_the_same() {
    let (file, notices) =
        reviewed(&with_bext("a", "a"), |tree| tags::set(tree, "bext.description", "b")).unwrap();
    assert_same(&file, &with_bext("b", "b"));
    assert_eq!(notices, [""; 0]);
    let cue = "cue(1L 1L 2L 'data' 0L 0L 2L)";
    let marked = wave(&format!("{FMT} {cue} {DATA} {cue}"));
    assert_eq!(order(&reviewed(&marked, |tree| wave::set_markers(tree, &[])).unwrap().0), "fmt data");
}

#[test]
fn an_edit_names_a_copy_that_it_leaves() {
    let (file, notices) =
        reviewed(&with_bext("a", "c"), |tree| tags::set(tree, "bext.description", "b")).unwrap();
    assert_same(&file, &with_bext("b", "c"));
    assert_eq!(notices, ["out-of-date"]);
    let twice = with_bext("a", "a");
    assert_eq!(reviewed(&twice, |tree| tree.put(Bext::default())).unwrap().1, ["out-of-date"]);
    assert_eq!(reviewed(&twice, |tree| edit::remove(tree, "bext")).unwrap().1, ["out-of-date"]);
    assert_eq!(reviewed(&twice, |tree| edit::remove(tree, "bext[2]")).unwrap().1, [""; 0]);
}

#[test]
fn a_repair_keeps_the_copy_that_other_programs_show_unless_it_does_not_decode() {
    let file = |first, id, second| wave(&format!("bext({first}) {FMT} {DATA} {id}({second})"));
    let (one, other) = (r#""a"P602"#, r#""b"P602"#);
    assert_same(&repaired(&file(one, "bext", other)), &file(other, "JUNK", one));
    assert_same(&repaired(&file("1C", "bext", other)), &file(other, "JUNK", "1C"));
    assert_same(&repaired(&file(one, "bext", "1C")), &file(one, "JUNK", "1C"));
}

#[test]
fn a_repair_resolves_what_a_save_that_is_killed_at_any_step_leaves() {
    let markers = r#"cue(1L 1L 2L 'data' 0L 0L 2L) LIST('adtl' labl(1L "Old"Z))"#;
    let file =
        wave(&format!(r#"bext(0C*602) {FMT} {DATA} iXML("<BWFXML><SCENE>1</SCENE></BWFXML>") {markers}"#));
    let mut tree = riffkit::parse(&file).unwrap();
    tags::set(&mut tree, "bext.description", "New")
        .and_then(|()| tags::set(&mut tree, "ixml.SCENE", "22"))
        .unwrap();
    wave::set_markers(&mut tree, &[Marker::new(3).with_label("Newer")]).unwrap();
    let (mut killed, mut had_duplicates) = (file.clone(), false);
    for step in plan_in_place(&riffkit::parse(&file).unwrap(), &tree).unwrap() {
        let (start, end) = (step.offset as usize, step.offset as usize + step.bytes.len());
        killed.resize(if step.ends_file { end } else { end.max(killed.len()) }, 0);
        killed[start..end].copy_from_slice(&step.bytes);
        had_duplicates |= faults(&killed).contains(&"duplicate-chunk");
        let mended = repaired(&killed);
        let count = |name| order(&mended).split(' ').filter(|&it| it == name).count();
        assert_eq!(["bext", "iXML", "cue"].map(count), [1; 3], "{}", order(&mended));
        assert!(!faults(&mended).contains(&"duplicate-chunk"));
        let tree = riffkit::parse(&mended).unwrap();
        let tag = |key| tags::get(&tree, key).unwrap().unwrap_or_default();
        assert!(
            ["", "New"].contains(&&*tag("bext.description")) && ["1", "22"].contains(&&*tag("ixml.SCENE"))
        );
        assert!(matches!(wave::markers(&tree).unwrap()[..], [Marker { frame: 2 | 3, label: Some(_), .. }]));
    }
    assert!(had_duplicates);
}

#[test]
fn of_two_label_lists_one_goes_only_if_the_other_replaces_it() {
    let file = |second: u8| {
        let cue = "cue(2L 1L 2L 'data' 0L 0L 2L 2L 3L 'data' 0L 0L 3L)";
        wave(&format!(r#"{FMT} {DATA} {cue} LIST('adtl' labl(1L "a"Z)) LIST('adtl' labl({second}L "b"Z))"#))
    };
    assert_eq!(
        [1, 2].map(|id| order(&repaired(&file(id)))),
        ["fmt data cue JUNK adtl", "fmt data cue adtl adtl"]
    );
}
