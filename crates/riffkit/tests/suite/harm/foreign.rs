//! Forms that no table describes.

use pretty_assertions::assert_eq;
use riffkit::{Container, Conversion, Tree, edit, tags};

use super::{converted, reviewed};
use crate::support::{assert_same, build, faults, quirk, repaired};

#[test]
fn their_own_rules_are_no_damage_and_stay_as_they_are() {
    let odd = build(r#"RIFX('DEMO' odd(1C)~#07 LIST('INFO' INAM("no NUL"))) "an XMP packet""#);
    for file in [quirk("foreign-form"), odd] {
        assert_eq!((faults(&file), repaired(&file)), (vec![], file.clone()));
        assert!(Tree::from_slice(&file, riffkit::options().strict()).is_err());
    }
    assert!(reviewed(&quirk("foreign-form"), |tree| tags::set(tree, "title", "x")).is_err());
    assert!(converted(&quirk("foreign-form"), Conversion::new().container(Container::Rf64)).is_err());
}

#[test]
fn a_cut_is_damage_in_any_form() {
    let whole = build("RIFF('DEMO' odd(1C)~#07 blob(0C*100))");
    assert_eq!(faults(&whole[..70]), ["truncated"; 2]);
    assert_same(&repaired(&whole[..70]), &build("RIFF('DEMO' odd(1C)~#07 blob(0C*40))"));
}

#[test]
fn tags_and_stripping_move_nothing() {
    let file = build(r#"RIFF('DEMO' LIST('INFO' INAM("A"Z)) offs(1L))"#);
    let (tagged, notices) = reviewed(&file, |tree| tags::set(tree, "title", "Longer")).unwrap();
    assert_same(&tagged, &build(r#"RIFF('DEMO' JUNK(0C*14) offs(1L) LIST('INFO' INAM("Longer"Z)))"#));
    assert_eq!(notices, [""; 0]);
    let (stripped, notices) = reviewed(&[&file[..], b"its own"].concat(), edit::strip).unwrap();
    assert_same(&stripped, &build(r#"RIFF('DEMO' JUNK(0C*14) offs(1L)) "its own""#));
    assert_eq!(notices, ["kept"]);
}

#[test]
fn moving_chunks_on_request_is_reported() {
    let file = build("RIFF('DEMO' head(1) offs(1L))");
    assert_eq!(reviewed(&file, |tree| edit::remove(tree, "head")).unwrap().1, ["offsets-unknown"]);
    assert_eq!(reviewed(&file, |tree| edit::remove(tree, "offs")).unwrap().1, [""; 0]);
}
