//! What a program that only reads costs to build and to ship, beside one that uses symphonia.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use anyhow::{Result, ensure};

use crate::audio::make;

/// Makes a cold release build of a program. Returns the seconds that it took, and the stripped program.
pub fn compile(name: &str, dependency: &str, source: &str) -> Result<(f64, PathBuf)> {
    let folder = Path::new(name);
    fs::create_dir_all(folder.join("src"))?;
    fs::write(folder.join("src/main.rs"), source)?;
    let package = format!("[package]\nname = 'program'\nedition = '2024'\n[dependencies]\n{dependency}\n");
    fs::write(folder.join("Cargo.toml"), package + "[profile.release]\nstrip = true\n")?;
    let cargo = |arguments: &[&str]| {
        let status = Command::new("cargo")
            .args(arguments)
            .current_dir(folder)
            .env("CARGO_TARGET_DIR", "target")
            .status()?;
        ensure!(status.success(), "cargo failed for {name}");
        Ok(())
    };
    cargo(&["fetch", "--quiet"])?;
    let start = Instant::now();
    cargo(&["build", "--quiet", "--release", "--offline"])?;
    Ok((start.elapsed().as_secs_f64(), folder.join("target/release/program")))
}

/// The line of a manifest for one of our crates.
pub fn ours(name: &str, has_defaults: bool) -> String {
    format!(
        "{name} = {{ path = '{}/../../crates/{name}', default-features = {has_defaults} }}",
        env!("CARGO_MANIFEST_DIR")
    )
}

/// The seconds of the build, the size in kB, and what the program prints for `a.wav`.
fn weigh(name: &str, dependency: &str, source: &str) -> Result<(f64, f64, Vec<u8>)> {
    let (seconds, program) = compile(name, dependency, source)?;
    Ok((seconds, program.metadata()?.len() as f64 / 1e3, Command::new(program).arg("a.wav").output()?.stdout))
}

pub fn build() -> Result<()> {
    println!("A program that finds the peak of a file.");
    make("a.wav", riffkit::wave::Encoding::Pcm(16), riffkit::Container::Riff, 1000)?;
    let symphonia =
        "symphonia = { version = '0.6', default-features = false, features = ['adpcm', 'pcm', 'wav'] }";
    let theirs = weigh("symphonia", symphonia, include_str!("../examples/peak_symphonia.rs"))?;
    let source = include_str!("../examples/peak_riffkit.rs");
    let light = source.replace("riffkit::wave", "riffkit_wave");
    for (name, has_defaults, source, limits) in
        [("riffkit-wave", true, &*light, [1.0, 1.0]), ("riffkit", false, source, [7.0, 1.7])]
    {
        let own = weigh(name, &ours(name, has_defaults), source)?;
        ensure!(!own.2.is_empty() && own.2 == theirs.2, "the programs disagree");
        for (what, unit, limit, own, theirs) in [
            ("cold release build", "s", limits[0], own.0, theirs.0),
            ("stripped size", "kB", limits[1], own.1, theirs.1),
        ] {
            let (ratio, missed) = (own / theirs, if own / theirs > limit { " MISSED" } else { "" });
            println!(
                "{what}: {ratio:.2}x (target at most {limit}x){missed}\n    {name} {own:.1} {unit}, symphonia {theirs:.1} {unit}"
            );
        }
    }
    Ok(())
}
