//! Contenders that run in a program of their own, which stays running.

use std::cell::RefCell;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result, ensure};

use crate::weight;

pub struct Helper(RefCell<Child>);

impl Helper {
    /// libsndfile, in C. Its Rust bindings add work of their own, which would flatter us.
    pub fn libsndfile(samples: usize, block: usize) -> Result<Self> {
        std::fs::write("libsndfile.c", include_str!("libsndfile.c"))?;
        let line =
            format!("-O2 -DSAMPLES={samples} -DBLOCK={block} libsndfile.c -o libsndfile -lsndfile -lm");
        ensure!(Command::new("cc").args(line.split(' ')).status()?.success(), "install libsndfile1-dev");
        Self::start(Path::new("./libsndfile"))
    }

    /// `riffkit-wave` without `simd`, which `riffkit` turns on in this program.
    pub fn without_simd() -> Result<Self> {
        Self::start(
            &weight::compile(
                "scalar",
                &weight::ours("riffkit-wave", true),
                include_str!("../examples/read_wave.rs"),
            )?
            .1,
        )
    }

    fn start(program: &Path) -> Result<Self> {
        Ok(Self(Command::new(program).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?.into()))
    }

    /// Reads a file for 0 `bits`, and otherwise writes it. Returns the number of samples.
    pub fn run(&self, bits: u8, path: &str) -> Result<u64> {
        let (mut child, mut answer) = (self.0.borrow_mut(), String::new());
        writeln!(child.stdin.as_mut().context("no input")?, "{bits} {path}")?;
        BufReader::new(child.stdout.as_mut().context("no output")?).read_line(&mut answer)?;
        Ok(answer.trim().parse()?)
    }
}
