//! SoundFont. What counts as a fault here is what FluidSynth refuses; `cargo xtask interop` asks it.

use pretty_assertions::assert_eq;
use riffkit::{edit, tags};

use super::{assert_left, assert_mended, repaired, stripped};
use crate::support::{assert_same, build, edited, faults, quirk};

/// One preset, instrument and sample. More tags go at `$`.
const BANK: &str = r#"RIFF('sfbk' LIST('INFO' ifil(2 1) isng("EMU8000"Z) INAM("B"Z) $) LIST('sdta' smpl(0*8))
    LIST('pdta' phdr("p" 0C*37 "EOP" 0C*21 1 0L*3) pbag(0 0 1 0) pmod(0*5) pgen(41 0 0 0)
      inst("i" 0C*21 "EOI" 0C*17 1) ibag(0 0 1 0) imod(0*5) igen(53 0 0 0) shdr("s" 0C*19 0L 8L 0L 0L 8000L 0C*6 0C*46)))"#;

fn bank(tags: &str) -> Vec<u8> {
    build(&BANK.replace('$', tags))
}

fn bank_with(old: &str, new: &str) -> Vec<u8> {
    assert!(BANK.contains(old));
    build(&BANK.replacen(old, new, 1).replace('$', ""))
}

#[test]
fn a_soundfont_keeps_even_tags_and_version_3_its_missing_pad() {
    let tagged = edited(&quirk("soundfont-3-no-pad"), |tree| tags::set(tree, "title", "ab")).unwrap();
    let tables =
        "LIST('pdta' phdr(0C*38) pbag(0L) pmod() pgen() inst(0C*22) ibag(0L) imod() igen() shdr(0C*46))";
    let bank = |major| {
        build(&format!(
            r#"RIFF('sfbk' LIST('INFO' ifil({major} 1) INAM("ab"Z 0C)) LIST('sdta' smpl("Ogg")~#)~# {tables})~#"#
        ))
    };
    assert_same(&tagged, &bank(3));
    assert_eq!(faults(&bank(2)), ["misaligned", "pad-missing"]);
    assert!(edited(&tagged, |tree| tags::set(tree, "ifil", "x")).is_err());
}

#[test]
fn only_the_samples_of_a_soundfont_3_may_lack_a_pad() {
    let file = build("RIFF('sfbk' LIST('INFO' ifil(3 1)) LIST('sdta') LIST('pdta') priv(1C)~#)~#");
    assert!(faults(&file).contains(&"pad-missing"));
}

#[test]
fn only_its_own_tags_are_set_and_the_required_ones_stay() {
    let set = |key: &str, value: &str| edited(&bank(""), |tree| tags::set(tree, key, value));
    assert_same(&set("artist", "Ab").unwrap(), &bank(r#"IENG("Ab"Z 0C)"#));
    assert!(set("genre", "x").unwrap_err().message().contains("no tag 'IGNR'"));
    for (key, most) in [("title", 255), ("comment", 65535)] {
        assert_eq!(faults(&set(key, &"x".repeat(most)).unwrap()), [""; 0]);
        assert!(set(key, &"x".repeat(most + 1)).is_err());
    }
    let remove = |key: &str| edited(&bank(r#"IART("a"Z)"#), |tree| tags::remove(tree, key).map(drop));
    assert!(remove("title").is_err() && remove("isng").is_err());
    assert_same(&remove("IART").unwrap(), &bank(""));
}

#[test]
fn text_that_no_tag_may_hold_goes_into_the_comment() {
    let put = edited(&bank(""), |tree| edit::put_bytes(tree, "INFO/IART", b"a\0".into())).unwrap();
    assert_mended(&put, &["unexpected-chunk"], &bank(r#"ICMT("IART: a"Z)"#));
    assert_mended(
        &bank(r#"IART("a"Z) ICMT("c"Z) IGNR("g"Z)"#),
        &["unexpected-chunk"; 2],
        &bank(r#"ICMT("c" 13C 10C "IART: a" 13C 10C "IGNR: g"Z)"#),
    );
    let long = bank(r#"ICOP(120C*300 0)"#);
    assert_mended(&long, &["chunk-length"], &bank(r#"ICOP(120C*255 0C) ICMT("ICOP: " 120C*300 0)"#));
    assert_left(&bank("DMOD(0 1)"), &["unexpected-chunk"]);
}

#[test]
fn a_text_that_is_terminated_keeps_an_even_length() {
    assert_mended(&bank(r#"ICOP("abcdef")"#), &["text-unterminated"], &bank(r#"ICOP("abcdef"Z 0C)"#));
    assert_same(&repaired(&bank(r#"ICOP("abcde")"#)), &bank(r#"ICOP("abcde"Z)"#));
}

#[test]
fn lengths_and_order_are_mended() {
    assert_mended(&bank(r#"ICOP("ab"Z)"#), &["chunk-length"], &bank(r#"ICOP("ab"Z 0C)"#));
    assert_mended(&bank("irom()"), &["chunk-length"], &bank("irom(0)"));
    assert_mended(&bank_with("ifil(2 1)", "ifil(2 1 0)"), &["chunk-length"], &bank(""));
    assert_mended(&bank_with("pmod(0*5)", "pmod(0*6)"), &["chunk-length"], &bank(""));
    assert_mended(
        &bank_with("pmod(0*5) pgen(41 0 0 0)", "pgen(41 0 0 0) pmod(0*5)"),
        &["chunk-order"],
        &bank(""),
    );
    let filled = bank_with("0C*46))", "0C*46)) JUNK(1)");
    assert_mended(&bank("JUNK(1)"), &["unexpected-chunk"], &filled);
    assert_mended(&bank_with("LIST('sdta'", "JUNK(1) LIST('sdta'"), &["chunk-order"], &filled);
    assert_left(&bank_with("ifil(2 1)", "ifil(1 0)"), &["header-invalid"]);
    assert_left(&bank_with("pbag(0 0 1 0)", "pbag()"), &["chunk-length"]);
    assert_left(&bank_with("pmod(0*5)", "pmod(0*5) pmod(0*5)"), &["unexpected-chunk"]);
}

#[test]
fn a_pad_behind_the_list_of_samples_moves_into_it() {
    let bank = |samples: &str| {
        build(&BANK.replace("ifil(2", "ifil(3").replace("smpl(0*8)", samples).replace('$', ""))
    };
    assert_same(&repaired(&bank("smpl(0C*17)~#")), &bank("smpl(0C*17)"));
}

#[test]
fn indexes_must_run_forwards_through_the_whole_of_the_next_table() {
    assert_mended(&bank_with("0C*21 1 0L*3", "0C*21 7 0L*3"), &["index-mismatch"], &bank(""));
    assert_mended(&bank_with("ibag(0 0 1 0)", "ibag(0 0 1 3)"), &["index-mismatch"], &bank(""));
    assert_left(&bank_with("pgen(41 0 0 0)", "pgen(41 0)"), &[]);
    for (old, new) in [
        ("pbag(0 0 1 0)", "pbag(0 0)"),
        ("pbag(0 0 1 0)", "pbag(2 0 1 0)"),
        ("pgen(41 0", "pgen(41 1"),
        ("igen(53 0", "igen(53 1"),
        ("0L 8L", "0L 9L"),
    ] {
        assert_left(&bank_with(old, new), &["index-mismatch"]);
    }
}

#[test]
fn stripping_a_bank_leaves_what_readers_require() {
    let private = BANK
        .replace('$', r#"IENG("me"Z 0C) ICMT("c"Z)"#)
        .replace("0C*46))", r#"0C*46) mine("me")) xmp("me")"#);
    let (file, notices) = stripped(&build(&private));
    assert_same(&file, &bank_with(r#"INAM("B"Z)"#, "INAM(0)"));
    assert_eq!(notices, ["kept sfbk/pdta/phdr", "kept sfbk/pdta/inst", "kept sfbk/pdta/shdr"]);
}

#[test]
fn a_tag_whose_id_is_in_small_letters_can_be_added() {
    assert_same(&edited(&bank(""), |tree| tags::set(tree, "irom", "R")).unwrap(), &bank(r#"irom("R"Z)"#));
    let bare = bank_with(r#"isng("EMU8000"Z)"#, "");
    let engine = edited(&bare, |tree| tags::set(tree, "engine", "E")).unwrap();
    assert_eq!(tags::get(&riffkit::parse(&engine).unwrap(), "isng").unwrap().unwrap(), "E");
}

#[test]
fn a_wrong_index_stays_if_the_last_row_may_be_a_real_preset() {
    assert_left(&bank_with(r#""EOP" 0C*21 1"#, r#""Org" 0C*21 7"#), &["index-mismatch"]);
}

#[test]
fn a_rom_needs_its_name_only_beside_its_version() {
    let is_removed = |tags, key| edited(&bank(tags), |tree| tags::remove(tree, key).map(drop)).is_ok();
    let (name, both) = (r#"irom("a"Z)"#, r#"irom("a"Z) iver(1 0) IENG("a"Z)"#);
    assert_eq!(
        [is_removed(name, "irom"), is_removed(both, "irom"), is_removed(both, "IENG")],
        [true, false, true]
    );
}

#[test]
fn text_that_just_fills_a_tag_is_cut_for_its_nul() {
    let after = repaired(&bank(r#"IENG("\351"*256 0)"#));
    let tree = riffkit::parse(&after).unwrap();
    assert_eq!(*tree.find("INFO/IENG").unwrap().bytes().unwrap(), [&[0xE9; 255][..], &[0]].concat());
}

#[test]
fn a_full_comment_takes_no_more_text() {
    let is_mended = |len: usize| {
        faults(&repaired(&bank(&format!(r#"ICMT("a"*{len} 0C*{}) IART("b"Z)"#, 2 - len % 2)))).is_empty()
    };
    assert_eq!([65_525, 65_526].map(is_mended), [true, false]);
}

#[test]
fn only_zeros_behind_whole_rows_are_cut_off() {
    assert_mended(&bank_with("pmod(0*5)", "pmod(0*6)"), &["chunk-length"], &bank(""));
    for rows in ["pmod(0*5 1)", "pmod(0*3)"] {
        assert_left(&bank_with("pmod(0*5)", rows), &["chunk-length"]);
    }
}

#[test]
fn a_sample_may_be_empty_but_not_backwards() {
    let is_sound = |range| faults(&bank_with("0L 8L", range)).is_empty();
    assert_eq!(["4L 4L", "5L 4L"].map(is_sound), [true, false]);
}

#[test]
fn zones_may_start_at_any_row_but_are_mended_only_from_the_first() {
    assert_left(&bank_with("pbag(0 0 1 0)", "pbag(1 0 2 0)"), &[]);
    assert_left(&bank_with("pbag(0 0 1 0)", "pbag(1 0 5 0)"), &["index-mismatch"]);
}

/// The faults of a bank whose instrument has these zones, and whose sample runs from frame 2 to 6 of 8.
fn loop_faults(zones: &[&str], sample_loop: &str, kind: u16) -> Vec<&'static str> {
    let mut bags = vec![0];
    zones.iter().for_each(|zone| bags.push(bags[bags.len() - 1] + zone.split(' ').count() / 2));
    let bags: String = bags.iter().map(|first| format!("{first} 0 ")).collect();
    let text = BANK
        .replace("17 1) ibag(0 0 1 0)", &format!("17 {}) ibag({bags})", zones.len()))
        .replace("igen(53 0", &format!("igen({}", zones.join(" ")))
        .replace("0L 8L 0L 0L 8000L 0C*6", &format!("2L 6L {sample_loop} 8000L 0L {kind}"));
    faults(&build(&text.replace('$', "")))
}

#[test]
fn a_loop_must_run_forwards_from_its_sample_and_end_in_the_data() {
    let is_sound = |sample_loop| loop_faults(&["54 1 53 0"], sample_loop, 1).is_empty();
    assert_eq!(["2L 6L", "3L 8L", "0L 0L"].map(is_sound), [true; 3]);
    assert_eq!(["5L 3L", "1L 6L", "3L 9L"].map(is_sound), [false; 3]);
    // A compressed sample counts from its own start, and neither its length nor a ROM's is known.
    for kind in [17, 0x8001] {
        assert_eq!(loop_faults(&["54 1 53 0"], "2L 900L", kind), [""; 0]);
        assert_eq!(loop_faults(&["54 1 53 0"], "5L 3L", kind), ["sample-unplayable"]);
    }
    assert_eq!(loop_faults(&["54 1 53 0"], "0L 900L", 17), [""; 0]);
}

#[test]
fn a_loop_counts_only_as_a_zone_plays_it() {
    let is_found = |zones: &[&str]| loop_faults(zones, "5L 3L", 1) == ["sample-unplayable"];
    for zones in [&["54 3 53 0"][..], &["54 1", "53 0"], &["53 0", "54 1 53 0", "54 1 53 0"]] {
        assert!(is_found(zones), "{zones:?}");
    }
    for zones in [
        &["54 2 53 0"][..],
        &["54 1", "54 0 53 0"],
        &["53 0 54 1"],
        &["53 0", "54 1", "53 0"],
        &["2 -3 54 1 53 0"],
        &["3 3", "54 1 53 0"],
    ] {
        assert!(!is_found(zones), "{zones:?}");
    }
    assert_eq!(loop_faults(&["50 1 54 1 53 0"], "3L 5L", 1), ["sample-unplayable"]);
}

#[test]
fn a_sample_that_a_preset_plays_needs_a_rate() {
    assert_left(&bank_with("8000L", "0L"), &["sample-unplayable"]);
    assert_left(&bank_with("8000L", "192000L"), &[]);
    assert_left(&build(&BANK.replace("8000L", "0L").replace("pgen(41", "pgen(17").replace('$', "")), &[]);
}
