//! The forms other than WAVE: AVI against ffmpeg, WebP against libwebp, and SoundFont against FluidSynth.

mod avi;
mod soundfont;
mod webp;

use std::fs;

use anyhow::Result;
use riffkit::{Severity, Tree};

use super::{Tally, expect};

pub(super) fn run(tally: &mut Tally) {
    avi::run(tally);
    webp::run(tally);
    soundfont::run(tally);
}

fn faults(tree: &Tree<'_>) -> Result<Vec<String>> {
    let faults = riffkit::check(tree)?.into_iter().filter(|finding| finding.severity() > Severity::Note);
    Ok(faults.map(|finding| finding.to_string()).collect())
}

fn expect_sound(tree: &Tree<'_>) -> Result<()> {
    expect("the findings", faults(tree)?, Vec::new())
}

/// Writes `file` to `path` with a change, and returns what was written.
fn write_changed<T>(
    path: &str,
    file: &[u8],
    change: impl FnOnce(&mut Tree<'_>) -> riffkit::Result<T>,
) -> Result<Vec<u8>> {
    let mut tree = riffkit::parse(file)?;
    change(&mut tree)?;
    let changed = tree.to_vec()?;
    fs::write(path, &changed)?;
    Ok(changed)
}

/// Writes a damaged file to `path`, which `check` must fault; then its repair, which `check` must pass.
fn write_repaired(path: &str, damaged: &[u8]) -> Result<Vec<u8>> {
    anyhow::ensure!(!faults(&riffkit::parse(damaged)?)?.is_empty(), "check passes the damaged file");
    let repaired = write_changed(path, damaged, riffkit::repair)?;
    expect_sound(&riffkit::parse(&repaired)?)?;
    Ok(repaired)
}
