//! `convert` and `repair`: from one file to another.

use std::io::IsTerminal;
use std::path::PathBuf;

use anyhow::Result;
use riffkit::Conversion;
use riffkit::internal::methods::*;
use riffkit::wave::Encoding;

use super::{End, To};
use crate::context::{Context, about};
use crate::output::{self, Source};
use crate::terminal::{self, escaped};

/// Change a file's container or encoding, keeping all metadata; with no option, copy it
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  riffkit convert take.wav big-endian.wav --to rifx\n  riffkit convert take.wav small.wav --as s16\n  riffkit convert in-pieces.wav whole.wav --join"
)]
pub(crate) struct Convert {
    /// The file to read
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The file to write; it may be IN
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// The new container
    #[arg(long)]
    to: Option<To>,
    /// The new encoding: u8, s16, s24, s32 (any of 1 to 64 bits), f32, f64, mulaw, alaw, ima-adpcm, ms-adpcm
    #[arg(long = "as", value_name = "ENCODING")]
    target: Option<Encoding>,
    /// Make one `data` chunk of several, or of several WAVE forms, or of a WAVE file inside `data`
    #[arg(long)]
    join: bool,
    /// Which end of a 4-byte slot holds 24-bit samples [default: judged by the samples]
    #[arg(long, value_name = "END", requires = "target")]
    justify: Option<End>,
}

impl Convert {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let conversion = if self.join { Conversion::new().join() } else { Conversion::new() };
        let conversion = self.to.into_iter().map(Into::into).fold(conversion, Conversion::container);
        let conversion = self.target.into_iter().fold(conversion, Conversion::encoding);
        let conversion = self.justify.into_iter().map(Into::into).fold(conversion, Conversion::justify);
        let mut source = Source::open(context, &self.input, &self.output)?;
        let len = self.target.is_none().then(|| source.tree().written_len());
        source.write(&conversion, &self.input, &self.output, len)
    }
}

/// Write a well-formed copy of a damaged file, and list each change
#[derive(clap::Args)]
#[command(after_help = "Example:\n  riffkit repair cut-off.wav mended.wav")]
pub(crate) struct Repair {
    /// The file to read
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The file to write; it may be IN
    #[arg(value_name = "OUT")]
    output: PathBuf,
}

impl Repair {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let mut source = Source::open(context, &self.input, &self.output)?;
        let repairs = about(&self.input, riffkit::repair(source.tree()))?;
        let mut left = about(&self.input, source.tree().reread().and_then(|mended| riffkit::check(&mended)))?;
        let len = source.tree().written_len();
        source.write(&Conversion::new(), &self.input, &self.output, Some(len))?;
        // A script gets every change.
        let shown = match std::io::stdout().is_terminal() {
            true => terminal::folded(&repairs, |repair| repair.finding.code),
            false => repairs.iter().map(|repair| (repair, 0)).collect(),
        };
        let mut lines = shown
            .into_iter()
            .map(|(repair, more)| escaped(&repair.to_string()) + &terminal::more_like_it(more));
        if output::is_shared(&self.output) {
            lines.for_each(|line| terminal::say(&line));
        } else {
            terminal::print(|out| Ok(lines.try_for_each(|line| writeln!(out, "{line}"))?))?;
        }
        left.retain(riffkit::internal::is_damage);
        terminal::tell(&self.output, &left);
        Ok(())
    }
}
