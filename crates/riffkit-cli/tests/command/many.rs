//! The commands that change many files.

use pretty_assertions::assert_eq;
use serde_json::json;

use crate::{Folder, TAKE};

/// `in` holds two takes and a text.
fn archive() -> Folder {
    let folder = Folder::new();
    folder.write("in/sub/notes.txt", "notes");
    ["in/a.wav", "in/sub/b.wav"].iter().for_each(|name| folder.build(name, TAKE));
    folder
}

fn titles(folder: &Folder, path: &str) -> Vec<serde_json::Value> {
    folder
        .json(&format!("tag list --json {path}"), 0)
        .iter()
        .map(|file| file["tags"]["INAM"].clone())
        .collect()
}

#[test]
fn one_bad_file_does_not_stop_the_rest_and_a_count_closes_the_run() {
    let folder = archive();
    folder.write("in/bad.wav", "no audio");
    let (status, _, said) = folder.piped("tag set in take.wav ./take.wav title=New", &[]);
    assert_eq!(
        (status, said.lines().last()),
        (
            2,
            Some(
                "riffkit: 3 written, 0 unchanged, 1 failed, 1 skipped as of another kind, 1 skipped as a duplicate"
            )
        )
    );
    assert_eq!(titles(&folder, "in/a.wav in/sub take.wav"), ["New"; 3]);
}

#[test]
fn a_dry_run_says_what_would_change_and_writes_nothing() {
    let folder = archive();
    assert_eq!(
        folder.run("tag set in/sub title=New --dry-run", 0).replace('\\', "/"),
        "in/sub/b.wav: would set INAM=New\n"
    );
    for line in [
        "tag remove in title",
        "chunk strip in",
        "md5 embed in --in-place",
        "convert in in --as u8",
        "repair in out",
    ] {
        let said = folder.run(&format!("{line} --dry-run"), 0).replace('\\', "/");
        assert!(said.starts_with("in/a.wav: would "), "{line}");
    }
    assert!(folder.read("in/a.wav") == folder.read("take.wav") && !folder.0.path().join("out").exists());
}

#[test]
fn an_output_folder_mirrors_the_input() {
    for line in [
        "tag set in IKEY=x -o in/out",
        "chunk strip in -o in/out",
        "convert in in/out --as u8",
        "repair in -o in/out",
    ] {
        let folder = archive();
        // The second run must not take the first one's results for input.
        (0..2).for_each(|_| drop(folder.run(line, 0)));
        let paths: Vec<_> = folder
            .json("info --json in/out", 0)
            .iter()
            .map(|file| file["path"].as_str().unwrap().replace('\\', "/"))
            .collect();
        assert_eq!(
            (json!(paths), folder.read("in/a.wav")),
            (json!(["in/out/a.wav", "in/out/sub/b.wav"]), folder.read("take.wav"))
        );
    }
}

#[test]
fn no_output_takes_the_place_of_another_file_of_the_run() {
    let folder = archive();
    folder.build("a.wav", TAKE);
    for line in ["convert a.wav in/a.wav take.wav", "convert a.wav in/a.wav out", "convert a.wav in/a.wav in"]
    {
        folder.run(&format!("{line} --as u8"), 2);
    }
    assert!(folder.read("in/a.wav") == folder.read("take.wav") && !folder.0.path().join("out").exists());
}

#[test]
fn a_key_stays_a_key_beside_a_file_of_its_name() {
    let folder = archive();
    ["title", "title=x"].iter().for_each(|name| folder.build(name, TAKE));
    folder.run("tag set take.wav title=x artist=y", 0);
    folder.run("tag remove in/a.wav title artist", 0);
    assert_eq!(json!(titles(&folder, "take.wav in/a.wav title title=x")), json!(["x", null, "Take", "Take"]));
    folder.run("tag set take.wav title Rain artist", 2);
}

#[test]
fn a_listed_line_can_be_set_again() {
    let folder = Folder::new();
    folder.run(r"tag set take.wav description=a\nb --escaped", 0);
    let before = folder.read("take.wav");
    assert!(folder.run("tag list take.wav", 0).contains(r"bext.description=a\r\nb"));
    folder.run(r"tag set take.wav bext.description=a\r\nb", 0);
    assert_eq!(folder.read("take.wav"), before);
}

#[test]
fn an_import_writes_nothing_unless_every_row_is_good() {
    let folder = archive();
    for bad in ["sub/b.wav,x,1/2/2024", "missing.wav,x,", "./a.wav,x,"] {
        folder.write("in/tags.csv", format!("path,title,date\na.wav,New,\n{bad}\n"));
        let (status, _, said) = folder.piped("tag import in/tags.csv", &[]);
        assert!(status == 2 && said.contains("row 3") && titles(&folder, "in") == ["Take"; 2], "{said}");
    }
    folder.write("tags.csv", folder.run("tag export in", 0).replacen("Take", "New", 1));
    assert_eq!(folder.piped("tag import tags.csv", &[]).2, "riffkit: 1 written, 1 unchanged, 0 failed\n");
    assert_eq!(titles(&folder, "in"), ["New", "Take"]);
    folder.run("tag export in -o take.wav", 2);
}

#[test]
fn check_tells_a_verified_file_from_one_without_a_digest() {
    let folder = archive();
    folder.run("md5 embed in/sub", 0);
    let states: Vec<_> =
        folder.json("check --md5 --json in", 0).iter().map(|file| file["md5"].clone()).collect();
    assert_eq!(states, ["absent", "matches"]);
}

#[test]
fn time_code_needs_a_rate_and_is_taken_wherever_a_time_is() {
    let folder = Folder::new();
    folder.build("long.wav", "RIFF('WAVE' fmt(1, 1, 100, 100, 1, 8) data(0C*1000))");
    folder.run("cue add long.wav 00:00:05:12", 2);
    for line in [
        "tag set long.wav time_code=10:00:00:00",
        "cue add long.wav 10:00:05:12 --length 00:00:00:01",
        "loop add long.wav 0 00:00:01:00",
    ] {
        folder.run(&format!("{line} --frame-rate 25"), 0);
    }
    let info = &folder.json("info --json long.wav --frame-rate 25", 0)[0];
    let facts = [
        &info["smpte_time_code"],
        &info["cues"][0]["frame"],
        &info["cues"][0]["length"],
        &info["loops"][0]["end"],
    ];
    assert_eq!(json!(facts), json!(["10:00:00:00", 548, 4, 100]));
}

#[test]
fn a_text_in_the_notation_is_no_riff_file_in_a_folder() {
    let folder = archive();
    folder.write("in/take.txt", TAKE);
    assert_eq!(folder.json("check --json in", 0).len(), 2);
    folder.run("tag set in title=New", 0);
    folder.run("chunk get take.wav minf -o in/take.txt", 0);
}

#[test]
fn stripping_tells_a_chunk_that_is_emptied_from_one_that_goes() {
    let folder = Folder::new();
    folder.build("a.sf2", r#"RIFF('sfbk' LIST('INFO' ifil(2 1) INAM("B"Z) ICMT("C"Z)))"#);
    assert_eq!(
        folder.run("chunk strip -n a.sf2", 0),
        "would empty sfbk/INFO/INAM\nwould remove sfbk/INFO/ICMT\n"
    );
}

#[test]
fn importing_the_same_markers_again_is_mentioned() {
    let folder = Folder::new();
    folder.write("labels.txt", "0\t0\tStart\n");
    let said = || folder.piped("cue import take.wav labels.txt", &[]).2;
    assert_eq!(said(), "");
    assert!(said().contains("had 1 of these markers"));
}

#[test]
fn an_output_folder_inside_the_input_keeps_its_own_recordings() {
    // One is shorter, and one differs only in its samples.
    for samples in ["1 2", "4 -3 2 -1"] {
        let folder = archive();
        folder.build("in/sub/a.wav", &TAKE.replace("1 2 3 4", samples));
        let before = folder.read("in/sub/a.wav");
        assert!(folder.said("convert in in/sub --as s24", 2).contains("--force"));
        assert_eq!(folder.read("in/sub/a.wav"), before);
        assert!(
            folder.said("convert in in/sub --as s24 --force", 0).contains("3 skipped in the output folder")
        );
        // Now it is an earlier result.
        folder.run("convert in in/sub --as f32", 0);
    }
}

#[cfg(unix)]
fn link(folder: &Folder, name: &str, target: &str) {
    let path = folder.0.path().join(name);
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    std::os::unix::fs::symlink(target, path).unwrap();
}

#[cfg(unix)]
#[test]
fn links_in_the_output_folder_lead_to_no_loss() {
    let cases = [
        ("out/a.wav", "../in/a.wav", "through a link"),
        ("out/sub", "../in/sub", "through a link"),
        ("out/a.wav", "../in/sub/b.wav", "is an input too"),
        ("out/a.wav", "sub/b.wav", "would both become"),
    ];
    for (name, target, reason) in cases {
        let folder = archive();
        link(&folder, name, target);
        folder.write("in/tags.csv", "path,title\na.wav,New\nsub/b.wav,New\n");
        for line in ["tag set in title=New -o out", "tag import in/tags.csv -o out"] {
            assert!(folder.said(line, 2).contains(reason), "{line}: {name}");
            assert_eq!(titles(&folder, "in"), ["Take"; 2]);
        }
    }
}

#[cfg(unix)]
#[test]
fn whatever_a_folder_run_leaves_out_is_counted() {
    let folder = archive();
    [("in/0.wav", "a.wav"), ("in/more", ".."), ("in/lost.wav", "gone.wav"), ("in/null", "/dev/null")]
        .iter()
        .for_each(|(name, target)| link(&folder, name, target));
    let links = "1 skipped as a link to a folder, 1 skipped as a broken link, 1 skipped as a pipe or device";
    for line in ["check in", "verify in", "info in", "tag list in"] {
        let said = folder.said(line, 0);
        assert!(said.ends_with(&format!("{links}\n")) && said.contains("in/lost.wav: "), "{line}: {said}");
    }
    for line in ["convert in out", "tag export in -o tags.csv"] {
        assert!(folder.said(line, 0).ends_with(&format!("{links}, 1 skipped as a duplicate\n")), "{line}");
    }
    // Of a link and its file, the file is taken.
    assert_eq!(folder.read("out/a.wav"), folder.read("in/a.wav"));
    assert_eq!(folder.said("tag import tags.csv", 0), "riffkit: 0 written, 2 unchanged, 0 failed\n");
}

#[test]
fn a_folder_repair_counts_the_files_that_still_fail() {
    let folder = archive();
    folder.build("in/no-format.wav", "RIFF('WAVE' data(1 2))");
    folder.write("in/cut.wav", &folder.read("take.wav")[..48]);
    assert!(folder.said("repair in out", 0).contains("0 failed, 1 still failing `check`"));
    assert!(folder.said("check out", 1).contains("3 ok, 1 failed"));
}

#[test]
fn a_bad_row_is_named_once_whatever_its_file_is_called() {
    let folder = Folder::new();
    folder.write("row 2, take.wav", "no audio");
    folder.write("tags.csv", "path,date\n\"row 2, take.wav\",2024\ntake.wav,1/2/2024\n");
    let said = folder.said("tag import tags.csv", 2);
    assert!(said.starts_with("riffkit: row 2: ") && said.matches("row 3").count() == 1, "{said}");
}

#[test]
fn a_folder_repair_knows_its_own_earlier_result() {
    let folder = Folder::new();
    folder.build("crashed.wav", "RIFF('WAVE' fmt(1, 1, 8000, 16000, 2, 16) data(1000*50)) 2000*400");
    folder.write("card/crashed.wav", folder.read("crashed.wav"));
    folder.run("repair card card/out", 0);
    folder.run("repair card card/out", 0);
    assert_eq!(folder.json("info --json card/out/crashed.wav", 0)[0]["frames"], 450);
}
