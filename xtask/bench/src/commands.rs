//! The command, beside xxd and exiftool, and beside itself on ten times the input.

use std::fs;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use riffkit::Container;
use riffkit::wave::Encoding;

use crate::audio::make;
use crate::{race, verdict};

/// Runs a shell line. `check` and `diff` exit with 1 when they have something to say.
fn shell(line: &str) -> Result<u64> {
    let status = Command::new("sh").args(["-c", line]).status()?;
    ensure!(matches!(status.code(), Some(0 | 1)), "`{line}` failed");
    Ok(0)
}

fn compare(what: &str, rounds: usize, ours: &str, theirs: &str, target: f64) -> Result<()> {
    let times = race(rounds, &[(ours, &|| shell(ours)), (theirs, &|| shell(theirs))])?;
    shell(&format!("env time -f %M -o memory {ours}"))?;
    let memory: f64 = fs::read_to_string("memory").context("GNU time is needed")?.trim().parse()?;
    println!(
        "{what}: {}\n    {:.2} s against {:.2} s, in {:.1} MiB",
        verdict(times[1] / times[0], target),
        times[0],
        times[1],
        memory / 1024.0
    );
    Ok(())
}

pub fn text(riffkit: &str) -> Result<()> {
    make("a.wav", Encoding::Pcm(16), Container::Riff, 50_000_000)?;
    compare(
        "print, beside xxd -p",
        3,
        &format!("{riffkit} print a.wav > a.txt"),
        "xxd -p a.wav > a.hex",
        1.0,
    )?;
    compare(
        "build, beside xxd -r -p",
        3,
        &format!("{riffkit} build a.txt b.wav"),
        "xxd -r -p a.hex > c.wav",
        1.0,
    )?;
    ensure!(fs::read("a.wav")? == fs::read("b.wav")?, "print and build changed the file");
    Ok(())
}

pub fn folder(riffkit: &str) -> Result<()> {
    make("a.wav", Encoding::Pcm(16), Container::Riff, 4000)?;
    shell(&format!("{riffkit} tag set a.wav title=Take artist=Crew bext.originator=Unit"))?;
    fs::create_dir("folder")?;
    (0..10_000).try_for_each(|index| fs::copy("a.wav", format!("folder/{index}.wav")).map(drop))?;
    compare(
        "info on 10,000 files, beside exiftool",
        2,
        &format!("{riffkit} info folder > info.txt"),
        "exiftool -q folder > info.txt",
        20.0,
    )?;
    compare(
        "tag export of them, beside exiftool -csv",
        2,
        &format!("{riffkit} tag export folder > ours.csv 2> log"),
        "exiftool -q -csv folder > theirs.csv",
        50.0,
    )
}

pub fn digest(riffkit: &str) -> Result<()> {
    make("long.wav", Encoding::Pcm(16), Container::Riff, 250_000_000)?;
    // Each round starts with no digest, and none pays for writing the new file to the disk.
    shell("sync long.wav")?;
    compare(
        "md5 embed --in-place, beside md5sum",
        5,
        &format!("{riffkit} md5 embed long.wav --in-place && {riffkit} chunk remove long.wav MD5 --in-place"),
        "md5sum long.wav > log",
        0.9,
    )
}

pub fn metadata_scaling(riffkit: &str) -> Result<()> {
    for (name, count) in [("small", 1000), ("large", 10_000)] {
        let tracks = "<TRACK><NAME>Boom</NAME></TRACK>".repeat(count * 9);
        fs::write("tracks.xml", format!("<BWFXML><TRACK_LIST>{tracks}</TRACK_LIST></BWFXML>"))?;
        make("a.wav", Encoding::Pcm(16), Container::Riff, 4000)?;
        shell(&format!("{riffkit} chunk put a.wav iXML tracks.xml -o {name}.wav && mkdir {name}.d"))?;
        (0..count).try_for_each(|index| fs::copy("a.wav", format!("{name}.d/{index}.wav")).map(drop))?;
        let rows: String = (0..count).map(|index| format!("{name}.d/{index}.wav,Take {index}\n")).collect();
        fs::write(format!("{name}.csv"), format!("path,title\n{rows}"))?;
    }
    println!("The time for ten times the iXML elements (180,000) or rows (10,000); 10 is linear.");
    for line in
        ["tag list @.wav", "tag set @.wav scene=1 -o out", "tag export @.d", "tag import @.csv --dry-run"]
    {
        let run = |name| shell(&format!("{riffkit} {} > log 2>&1", line.replace('@', name)));
        let times = race(3, &[(line, &|| run("small")), (line, &|| run("large"))])?;
        println!("`{}`: {:.1} ({:.2} s)", line.replace('@', "FILE"), times[1] / times[0], times[1]);
    }
    Ok(())
}

/// A file's text with `count` of something.
fn repeated(kind: &str, count: usize) -> String {
    let each = |item: &dyn Fn(usize) -> String| (0..count).map(item).collect::<String>();
    let cues = || format!("cue({count}L {})", each(&|id| format!("{id}L 0L 'data' 0L 0L 1L\n")));
    let extra = match kind {
        "chunks" => each(&|index| format!("priv({index}L)\n")),
        "tags" => format!("LIST('INFO' {})", each(&|_| "ICMT(\"text\")\n".to_owned())),
        "cues" => cues(),
        "labels" => format!("{} LIST('adtl' {})", cues(), each(&|id| format!("labl({id}L \"Label\"Z)\n"))),
        _ => each(&|_| "JUNK(1C)~#51 #0102030405 PAD[9](1 2)\n".to_owned()),
    };
    format!("RIFF('WAVE' fmt(1, 1, 8000, 16000, 2, 16) data(1 2 3 4) {extra})")
}

pub fn scaling(riffkit: &str) -> Result<()> {
    const LINES: [&str; 17] = [
        "tree @",
        "dump @",
        "verify @",
        "info @",
        "check @",
        "check --schema WAVE @",
        "print @",
        "build @.txt out",
        "diff @ @.rifx",
        "convert @ out --to rifx",
        "convert @ out --as mulaw",
        "decode @ out --as s16le",
        "repair @ out",
        "tag set @ title=T -o out",
        "cue add @ 1 -o out",
        "cue remove @ --all -o out",
        "chunk strip @ -o out",
    ];
    println!("The time for 200,000 over the time for 20,000; 10 is linear.");
    for kind in ["chunks", "tags", "cues", "labels", "damaged spots"] {
        for (name, count) in [("small", 20_000), ("large", 200_000)] {
            fs::write(format!("{name}.txt"), repeated(kind, count))?;
            shell(&format!(
                "{riffkit} build {name}.txt {name} && {riffkit} convert {name} {name}.rifx --to rifx 2> log"
            ))?;
        }
        let mut worst = (0.0, "", 0.0);
        for line in LINES {
            // An edit refuses the damaged file, and that refusal is timed too.
            let run = |name| {
                shell(&format!("{riffkit} {} > log 2>&1 || grep -qv panicked log", line.replace('@', name)))
            };
            let times = race(2, &[(line, &|| run("small")), (line, &|| run("large"))])?;
            if times[1] / times[0] > worst.0 {
                worst = (times[1] / times[0], line, times[1]);
            }
        }
        println!("{kind}: at worst {:.1}, in `{}` ({:.2} s)", worst.0, worst.1.replace('@', "FILE"), worst.2);
    }
    Ok(())
}
