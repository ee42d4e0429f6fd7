//! Slips in the arguments, and what the command says on standard error.

use pretty_assertions::assert_eq;

use super::{Folder, TAKE};

impl Folder {
    /// What a command that ends with `status` says on standard error.
    #[track_caller]
    pub(crate) fn said(&self, line: &str, status: i32) -> String {
        let (code, _, errors) = self.piped(line, &[]);
        assert_eq!(code, status, "{line}: {errors}");
        errors
    }
}

#[test]
fn a_slip_destroys_nothing_without_force() {
    for line in [
        "cue export other.wav take.wav",
        "decode other.wav take.wav --as s16le",
        "chunk get other.wav minf -o take.wav",
        "chunk get take.wav minf -o ./take.wav",
        "encode take.wav take.wav --from s16le -c 1 -r 8000",
        // Standard input is empty, as after a failed pipe.
        "encode - take.wav --from s16le -c 1 -r 8000",
        "chunk put take.wav minf",
        "cue import take.wav - --replace",
    ] {
        let folder = Folder::new();
        folder.run("cue add take.wav 1", 0);
        let before = folder.read("take.wav");
        folder.write("other.wav", &before);
        assert!(folder.said(line, 2).contains("--force") && folder.read("take.wav") == before, "{line}");
        folder.run(&format!("{line} --force"), 0);
        assert_ne!(folder.read("take.wav"), before, "{line}");
    }
}

#[test]
fn a_name_of_another_format_gets_a_warning() {
    let folder = Folder::new();
    assert!(folder.said("convert take.wav take.FLAC", 0).contains("despite its name"));
    assert_eq!(
        folder.said("convert take.wav copy.wav", 0) + &folder.said("convert take.wav copy.wav", 0),
        ""
    );
}

#[test]
fn an_option_that_cannot_apply_is_an_error() {
    let folder = Folder::new();
    folder.write("raw", [0; 4]);
    for line in [
        "decode take.wav out --as s16le --playlist",
        "decode take.wav out --as s16le --justify low",
        "convert take.wav out --as s24 --justify low",
        "convert take.wav out --justify low",
        "encode raw out --from s16le -c 2 -r 8000 --speakers 0x3f",
        "encode raw out --from s16le -c 2 -r 8000 --speakers 0x30 --as ima-adpcm",
    ] {
        folder.run(line, 2);
        assert!(!folder.0.path().join("out").exists(), "{line}");
    }
}

#[test]
fn clipping_and_audio_that_is_left_out_are_said() {
    let folder = Folder::new();
    folder.build("loud.wav", "RIFF('WAVE' fmt(3, 1, 8000, 32000, 4, 32, 0) fact(3) data(0.5F 1.5F -2.0F))");
    folder.run("decode loud.wav loud.raw --as f32le", 0);
    for line in [
        "convert loud.wav out --as s16",
        "decode loud.wav - --as s16le",
        "encode loud.raw - --from f32le -c 1 -r 8 --as s24",
    ] {
        assert!(folder.said(line, 0).contains("2 samples were beyond"), "{line}");
    }
    let two = folder.piped("chunk strip take.wav -o -", &[]).1.repeat(2);
    assert!(folder.piped("decode - - --as s16le", &two).2.contains("audio-left-out"));
    assert_eq!(folder.piped("convert - joined.wav --join", &two), (0, vec![], String::new()));
    assert_eq!(folder.json("info --json joined.wav", 0)[0]["frames"], 8);
}

#[test]
fn a_destroyed_file_in_a_folder_fails_the_check_and_a_count_closes_the_run() {
    let folder = Folder::new();
    folder.write("all/good.wav", folder.read("take.wav"));
    ["all/empty.wav", "all/._good.wav", "all/notes.txt"].iter().for_each(|name| folder.write(name, []));
    folder.write("all/zeroed.AVI", [0; 100]);
    assert_eq!(folder.said("check all", 1), "riffkit: 1 ok, 2 failed, 2 skipped as not RIFF\n");
    let reports = folder.json("check --json all", 1);
    assert_eq!((reports.len(), &reports[0]["findings"][0]["code"]), (3, &"not-riff".into()));
    assert!(folder.said("info all", 0).contains("empty.wav: not a RIFF file"));
}

#[test]
fn repeated_findings_are_folded_for_people_only() {
    let folder = Folder::new();
    folder.build(
        "odd.wav",
        &format!("RIFF('WAVE' fmt(1, 1, 8, 8, 1, 8) data(1) {})", "JUNK(1C)~#07 ".repeat(10)),
    );
    let report = folder.run("check odd.wav", 0);
    assert!(
        report.matches("pad-not-zero").count() == 3 && report.contains("(and 7 more like it)"),
        "{report}"
    );
    assert_eq!(folder.json("check --json odd.wav", 0)[0]["findings"].as_array().unwrap().len(), 10);
}

#[cfg(unix)]
#[test]
fn a_report_never_lands_in_the_output() {
    let folder = Folder::new();
    folder.write("cut.wav", &folder.read("take.wav")[..48]);
    let output = std::fs::File::create(folder.0.path().join("out.wav")).unwrap();
    assert!(folder.command("repair cut.wav /dev/stdout").stdout(output).output().unwrap().status.success());
    folder.run("check --strict out.wav", 0);
}

#[test]
fn asking_to_join_two_files_does_not_replace_the_second() {
    let folder = Folder::new();
    folder.build("second.wav", &TAKE.replace("1 2 3 4", "5 6"));
    let second = folder.read("second.wav");
    assert!(folder.said("convert take.wav second.wav --join", 2).contains("--force"));
    assert_eq!(folder.read("second.wav"), second);
    folder.write("parts.wav", second.repeat(2));
    for files in ["take.wav take.wav", "take.wav new.wav", "parts.wav new.wav", "take.wav second.wav --force"]
    {
        folder.run(&format!("convert {files} --join"), 0);
    }
}

#[test]
fn a_closed_pipe_changes_no_exit_status() {
    let folder = Folder::new();
    folder.write("cut.wav", &folder.read("take.wav")[..48]);
    // The bad file comes long after the first line.
    (0..300).for_each(|number| folder.write(&format!("all/{number}.wav"), folder.read("take.wav")));
    folder.write("all/z.wav", folder.read("cut.wav"));
    let mut cases = vec![
        ("check take.wav", 0),
        ("check cut.wav", 1),
        ("check all", 1),
        ("diff take.wav cut.wav", 1),
        ("info all missing.wav", 2),
        ("tag export take.wav missing.wav", 2),
    ];
    cases.extend(cfg!(unix).then_some(("tag export take.wav missing.wav -o /dev/stdout", 2)));
    for (line, status) in cases {
        let (_, writer) = std::io::pipe().unwrap();
        let done = folder.command(line).stdout(writer).output().unwrap();
        assert_eq!(done.status.code(), Some(status), "{line}");
    }
}

#[test]
fn a_file_of_another_format_is_not_taken_for_a_destroyed_one() {
    let cases: [(&[u8], &str); 7] = [
        (b"fLaC\0\0\0\x22", "Rename"),
        (b"FORM\0\0\0\0AIFF", "Rename"),
        (b"ID3\x03\0\0\0\0\0\x01x\xff\xfb\x90\0", "Rename"),
        (b"", "Restore"),
        (&[0; 100], "Restore"),
        // Samples whose header is gone.
        (b"\xff\xff\xfe\xff", "Restore"),
        (b"version https://git-lfs", "Restore"),
    ];
    let folder = Folder::new();
    for (bytes, advice) in cases {
        folder.write("all/a.wav", bytes);
        let report = folder.json("check --json all", 1).remove(0);
        assert!(report["findings"][0]["advice"].as_str().unwrap().starts_with(advice), "{report}");
        assert_eq!(folder.said("check all/a.wav", 2).contains("rename it"), advice == "Rename", "{report}");
    }
}

#[test]
fn a_usage_error_escapes_its_arguments() {
    let folder = Folder::new();
    for start in ["tree take.wav ", "tree take.wav --", "", "convert a b --as ", "convert a b --to "] {
        let said = folder.said(&format!("{start}b\u{202e}\u{9b}2J\r.wav"), 2);
        assert!(said.contains(r"\u{202e}") && !said.contains(['\u{202e}', '\u{9b}', '\r']), "{said:?}");
    }
}

#[test]
fn a_label_that_a_spreadsheet_would_run_gets_a_warning() {
    for (text, format, is_run) in [
        ("--label==1+1", "reaper", true),
        ("--label=@SUM(A1)", "audition", true),
        ("--note=+A1", "audition", true),
        ("--note=+A1", "reaper", false),
        ("--label=-3.5", "reaper", false),
        ("--label=a=b", "reaper", false),
        ("--label==1+1", "cue", false),
    ] {
        let folder = Folder::new();
        folder.run(&format!("cue add take.wav 0 {text}"), 0);
        let said = folder.said(&format!("cue export take.wav --format {format}"), 0);
        assert_eq!(said.contains("[formula]"), is_run, "{text} as {format}");
    }
}

#[test]
fn a_destroyed_header_is_refused_until_a_good_file_is_named() {
    let folder = Folder::new();
    folder.build("whole.wav", "RIFF('WAVE' fmt(1, 1, 8000, 16000, 2, 16) data(1000*900 -2000*900 3000*900))");
    let whole = folder.read("whole.wav");
    folder.write("card/lost.wav", [&whole[..12], &[0; 32], &whole[44..]].concat());
    let (status, _, errors) = folder.piped("repair card/lost.wav out.wav", &[]);
    assert!(status == 2 && errors.contains("run `riffkit repair --like"), "{errors}");
    folder.run("repair card/lost.wav take.wav --like take.wav", 2);
    folder.run("repair card out/ --like take.wav", 0);
    assert_eq!(folder.run("decode out/lost.wav raw --as s16le", 0), "");
    assert!(folder.read("raw") == whole[44..]);
    folder.run("repair card/lost.wav forced.wav --force", 0);
    folder.run("chunk strip forced.wav", 0);
    assert!(folder.read("forced.wav").ends_with(&whole[44..]));
    folder.run("chunk strip forced.wav --force", 0);
    assert_eq!(folder.read("forced.wav").len(), 12);
}

#[cfg(unix)]
#[test]
fn a_save_in_place_past_the_limit_on_file_size_is_undone() {
    let folder = Folder::new();
    let before = folder.read("take.wav");
    let script = format!("ulimit -f 1; exec \"$0\" tag set take.wav comment={} --in-place", "a".repeat(3000));
    let mut shell = std::process::Command::new("sh");
    let done = shell
        .args(["-c", &script, env!("CARGO_BIN_EXE_riffkit")])
        .current_dir(folder.0.path())
        .output()
        .unwrap();
    assert_eq!((done.status.code(), folder.read("take.wav")), (Some(2), before));
}
