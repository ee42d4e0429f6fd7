//! `print`, `build` and `generate`: the two notations.

use std::io::Write;
use std::path::PathBuf;

use crate::terminal::{self, painted, shown};
use anyhow::Result;
use riffkit::notation::{Generator, Notation, Schema};

use super::To;
use crate::context::{self, Context, about};
use crate::output;
use crate::overwrite_guard::{self, Output};

fn notation<'s>(context: &Context, schema: Option<&'s Schema>) -> Notation<'s> {
    schema.into_iter().fold(Notation::new().with_limits(*context.options().limits()), Notation::with_schema)
}

/// Write a file as text that `build` turns into the same bytes
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  riffkit print take.wav > take.txt\n  git config diff.riff.textconv 'riffkit print --brief'"
)]
pub(crate) struct Print {
    /// The file to print
    file: PathBuf,
    /// Show bulk data as its length and digest; such a text does not build
    #[arg(long)]
    brief: bool,
    /// Take field names and widths from this schema
    #[arg(long)]
    schema: Option<PathBuf>,
}

impl Print {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let schema = self.schema.as_deref().map(context::schema).transpose()?;
        let notation = notation(context, schema.as_ref());
        let notation = if self.brief { notation.brief() } else { notation };
        about(&self.file, notation.print(&context.open(&self.file)?, std::io::stdout().lock()))
    }
}

/// Make a file from a text in the RIFF specification's notation
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  echo \"RIFF('WAVE' fmt(1, 1, 8000, 8000, 1, 8) data(128C*8000))\" | riffkit build - quiet.wav"
)]
pub(crate) struct Build {
    /// The text
    text: PathBuf,
    /// The file to write
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// Take the widths of numbers without a suffix from this schema
    #[arg(long)]
    schema: Option<PathBuf>,
}

impl Build {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let schema = self.schema.as_deref().map(context::schema).transpose()?;
        overwrite_guard::guard(context, &self.text, &self.output, Output::Riff)?;
        let text = context::reader(&self.text)?;
        output::seekable(&self.output, |file| {
            about(&self.text, notation(context, schema.as_ref()).build(text, file)).map(drop)
        })
    }
}

/// Make valid files from a schema, as seeds for fuzzing, or spoil them on purpose
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  riffkit generate --schema gobl.schema --seed 7 house.gobl\n  riffkit generate --schema WAVE --count 100 seeds/\n  riffkit generate --schema WAVE --break 1 bad.wav"
)]
pub(crate) struct Generate {
    /// The file to write; with --count, a folder
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// A schema file, or the form type of a built-in one, such as WAVE
    #[arg(long)]
    schema: PathBuf,
    /// The same seed gives the same file
    #[arg(long, default_value = "0")]
    seed: u64,
    /// Write this many files, with the seeds from --seed on
    #[arg(long)]
    count: Option<u64>,
    /// The container
    #[arg(long, default_value = "riff")]
    to: To,
    /// Spoil exactly this many of the schema's rules in each file, and say which
    #[arg(long = "break", value_name = "N", default_value = "0")]
    breaks: usize,
}

impl Generate {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        overwrite_guard::guard(context, &self.schema, &self.output, Output::Riff)?;
        let schema = context::schema(&self.schema)?;
        let generator = Generator::new(&schema)
            .with_options(context.options())
            .with_container(self.to.into())
            .breaking(self.breaks);
        let write = |path: &std::path::Path, seed| {
            let file = about(&self.schema, generator.with_seed(seed))?;
            output::sequential(path, Some(0), |sink| Ok(Write::write_all(sink, &file.bytes)?))?;
            let lines = file.broken.iter().map(|rule| format!("{}: {}", shown(path), painted(rule)));
            if output::is_shared(path) {
                lines.for_each(|line| terminal::say(&line));
                return Ok(());
            }
            terminal::print(|out| Ok(lines.into_iter().try_for_each(|line| writeln!(out, "{line}"))?))
        };
        let Some(count) = self.count else { return write(&self.output, self.seed) };
        about(&self.output, std::fs::create_dir_all(&self.output))?;
        let mut seeds = (0..count).map(|index| self.seed.wrapping_add(index));
        seeds.try_for_each(|seed| write(&self.output.join(format!("seed-{seed}.riff")), seed))
    }
}

/// Print a Rust module for a schema: binrw structs, their table and its tests
#[derive(clap::Args)]
#[command(after_help = "Example:\n  riffkit codegen --schema gobl.schema > src/gobl.rs")]
pub(crate) struct Codegen {
    /// A schema file, or the form type of a built-in one, such as WAVE
    #[arg(long)]
    schema: PathBuf,
}

impl Codegen {
    pub(crate) fn run(self) -> Result<()> {
        let module = about(&self.schema, context::schema(&self.schema)?.codegen())?;
        terminal::print(|out| Ok(out.write_all(module.as_bytes())?))
    }
}
