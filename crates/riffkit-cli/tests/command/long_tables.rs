//! Tables of many rows, and the `rows` limit.

use pretty_assertions::assert_eq;

use super::Folder;

fn with_cues(count: usize) -> Folder {
    let folder = Folder::new();
    let table = format!("cue({count}L 0L*{})", 6 * count);
    folder.build("cues.wav", &format!("RIFF('WAVE' fmt(1, 1, 8000, 16000, 2, 16) data(1 2) {table})"));
    folder
}

#[test]
fn max_rows_sets_the_limit() {
    let folder = with_cues(3);
    assert!(folder.said("cue list cues.wav --max-rows 2", 2).contains("`rows` limit of 2"));
    folder.run("cue list cues.wav --max-rows 3", 0);
}

#[test]
fn dump_gives_every_row_past_the_limit() {
    let (folder, rows) = (Folder::new(), (1 << 18) + 1);
    folder.build("long.xwma", &format!("RIFF('XWMA' dpds(0L*{} 7L))", rows - 1));
    assert!(folder.run("dump long.xwma", 0).ends_with(&format!("[{}]: 7\n", rows - 1)));
    assert_eq!(folder.run("dump --json long.xwma", 0).matches("0,").count() / 100, rows / 100);
}

/// Linux counts the heap, but not the program's code, against the limit on data.
#[cfg(target_os = "linux")]
#[test]
fn rows_are_printed_without_holding_their_fields() {
    let folder = with_cues(40_000);
    let failed = ["dump", "dump --json", "cue list --json"].map(|line| {
        let script = format!("ulimit -d 16000 && exec \"$0\" {line} cues.wav");
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_riffkit")]).current_dir(folder.0.path());
        (!shell.output().unwrap().status.success()).then_some(line)
    });
    assert_eq!(failed, [None; 3]);
}
