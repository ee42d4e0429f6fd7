//! The lines that no input reaches.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};
use riffkit_properties::Target;

use super::{WORK, host, write_seeds};
use crate::tools::{self, cargo};

/// Runs each target once over its seeds and corpus, and prints the unreached lines of the library, by file.
pub(super) fn report(targets: &[&Target]) -> Result<()> {
    let sysroot = String::from_utf8(tools::output(Command::new("rustc").args(["--print", "sysroot"]))?)?;
    let llvm = Path::new(sysroot.trim()).join("lib/rustlib").join(host()?).join("bin");
    if !llvm.join("llvm-cov").with_extension(std::env::consts::EXE_EXTENSION).exists() {
        tools::run(Command::new("rustup").args(["component", "add", "llvm-tools"]))?;
    }
    let (folder, scratch) = (format!("{WORK}/coverage"), tempfile::tempdir()?);
    let mut build =
        cargo(["build", "--package", "riffkit-fuzz", "--target-dir", &folder, "--target", &host()?]);
    build.args(targets.iter().flat_map(|target| ["--bin", target.0]));
    tools::output(build.env("RUSTFLAGS", "-C instrument-coverage"))?;

    let (mut merge, mut export) =
        (Command::new(llvm.join("llvm-profdata")), Command::new(llvm.join("llvm-cov")));
    let merged = scratch.path().join("all.profdata");
    merge.args(["merge", "-sparse", "-o"]).arg(&merged);
    export.args(["export", "-format=lcov", "-instr-profile"]).arg(&merged);
    for &&(name, input, _) in targets {
        let (seeds, profile) = (scratch.path().join(name), scratch.path().join(format!("{name}.profraw")));
        fs::create_dir(&seeds)?;
        write_seeds(name, input, &seeds)?;
        let binary = Path::new(&folder).join(host()?).join("debug").join(name);
        let inputs =
            tools::files_in(&seeds).into_iter().chain(tools::files_in(Path::new("fuzz/corpus").join(name)));
        // Given files and no folder, libFuzzer runs each once. A command line holds only so many.
        for (index, batch) in inputs.collect::<Vec<_>>().chunks(500).enumerate() {
            let profile = profile.with_extension(format!("{index}.profraw"));
            tools::output(Command::new(&binary).args(batch).env("LLVM_PROFILE_FILE", &profile))
                .with_context(|| format!("{name} fails"))?;
            merge.arg(profile);
        }
        export.arg("-object").arg(binary);
    }
    tools::output(&mut merge)?;
    print!("{}", unreached(&String::from_utf8(tools::output(&mut export)?)?, &tools::root().canonicalize()?));
    Ok(())
}

/// From lcov's text, in which `SF:` names a file and `DA:` gives a line and how often it ran.
fn unreached(lcov: &str, root: &Path) -> String {
    let (mut files, mut file) = (BTreeMap::<&Path, BTreeMap<u32, bool>>::new(), None);
    for line in lcov.lines() {
        if let Some(path) = line.strip_prefix("SF:") {
            file = Path::new(path).strip_prefix(root).ok().filter(|path| path.starts_with("crates"));
        } else if let Some((file, (number, count))) =
            file.zip(line.strip_prefix("DA:").and_then(|it| it.split_once(',')))
        {
            *files.entry(file).or_default().entry(number.parse().unwrap_or(0)).or_default() |= count != "0";
        }
    }
    let mut text = String::new();
    for (path, lines) in &files {
        let lines: Vec<_> = lines.iter().collect();
        let runs = lines.chunk_by(|one, next| one.1 == next.1).filter(|run| !run[0].1).map(|run| match run {
            [only] => only.0.to_string(),
            _ => format!("{}-{}", run[0].0, run[run.len() - 1].0),
        });
        let runs: Vec<_> = runs.collect();
        text.extend((!runs.is_empty()).then(|| format!("{}: {}\n", path.display(), runs.join(", "))));
    }
    let all = || files.values().flat_map(BTreeMap::values);
    text + &format!(
        "{} of {} lines are never reached\n",
        all().filter(|&&is_reached| !is_reached).count(),
        all().count()
    )
}

#[test]
fn unreached_lines_are_listed_in_runs() {
    let lcov = "SF:/r/crates/a.rs\nDA:1,3\nDA:2,0\nDA:4,0\nDA:5,1\nDA:6,0\nSF:/elsewhere/b.rs\nDA:1,0\n";
    assert_eq!(unreached(lcov, Path::new("/r")), "crates/a.rs: 2-4, 6\n3 of 5 lines are never reached\n");
}
