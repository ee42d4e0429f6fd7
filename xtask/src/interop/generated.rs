//! Generated files against the readers of their forms.

use std::fs;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use riffkit::notation::{Generator, Schema};

use super::{SONG, Tally};

const FILES: u64 = 20;

/// The schema, a command that reads `made`, and how many files it must take with no complaint.
/// Neither ffmpeg nor libsndfile reads a wave list, and ffmpeg refuses the rare film that has only text.
const JUDGES: [(&str, &str, u64); 6] = [
    ("wave", "ffmpeg -v error -i made -f null -", 18),
    ("wave", "sndfile-convert -pcm16 made made.wav", 18),
    ("avi", "ffmpeg -v error -i made -map 0:a? -map 0:v? -f null -", 17),
    ("webp", "webpinfo -quiet made", FILES),
    ("soundfont", "fluidsynth -qni -r 8000 -F made.wav made song.mid", FILES),
    ("qcp", "ffprobe -v error made", FILES),
];

pub(super) fn run(tally: &mut Tally) {
    for (name, line, least) in JUDGES {
        tally.case(&format!("generated {name} files in `{line}`"), judge(name, line, least));
    }
}

fn judge(name: &str, line: &str, least: u64) -> Result<()> {
    let schema = Schema::read(fs::File::open(crate::tools::root().join(format!("schemas/{name}.schema")))?)?;
    let generator = Generator::new(&schema).with_options(riffkit::options());
    fs::write("song.mid", SONG)?;
    let mut spoiled = generator.with_seed(0)?.bytes;
    spoiled[..12].fill(0);
    ensure!(complaint(line, &spoiled)?.is_some(), "it takes a file with no header too");
    let mut complaints = Vec::new();
    for seed in 0..FILES {
        let complaint = complaint(line, &generator.with_seed(seed)?.bytes)?;
        complaints.extend(complaint.map(|complaint| format!("seed {seed}: {complaint}")));
    }
    ensure!(complaints.len() as u64 <= FILES - least, "{complaints:#?}");
    Ok(())
}

/// What the command holds against a file.
fn complaint(line: &str, file: &[u8]) -> Result<Option<String>> {
    fs::write("made", file)?;
    let mut words = line.split_whitespace();
    let done = Command::new(words.next().context("the command is empty")?).args(words).output()?;
    let errors = String::from_utf8_lossy(&done.stderr);
    // A generated bank need not have the presets that FluidSynth selects at its start.
    let complaint = errors
        .lines()
        .find(|line| !line.contains("No preset found") && !line.contains("Instrument not found"));
    Ok(complaint.or((!done.status.success()).then_some("it fails")).map(str::to_owned))
}
