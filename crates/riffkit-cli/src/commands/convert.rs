//! `convert` and `repair`: from one file to another, or from many into a folder.

use std::io::IsTerminal;
use std::path::PathBuf;

use anyhow::{Result, bail};
use riffkit::internal::methods::*;
use riffkit::wave::Encoding;
use riffkit::{Conversion, FourCC, Severity, Tree};

use super::{End, Header, To};
use crate::Outcome;
use crate::context::{Context, about};
use crate::many::Done;
use crate::output::{self, Source};
use crate::overwrite_guard::{self, Output};
use crate::places::identity;
use crate::plan::{Job, Selection};
use crate::terminal::{self, escaped, shown};

#[derive(clap::Args)]
struct Files {
    /// The file to read, and then the file to write, which may be the same; or files and folders, and then a folder
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The file or folder to write to, so that every PATH is read
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Say what would happen, and write nothing
    #[arg(short = 'n', long)]
    dry_run: bool,
}

impl Files {
    fn selection(&self, form: Option<FourCC>) -> Result<Selection<'_>> {
        let (paths, output) = match (&self.paths[..], &self.output) {
            (paths, Some(output)) => (paths, output),
            ([paths @ .., output], None) if !paths.is_empty() => (paths, output),
            _ => bail!("name the output too: riffkit convert IN OUT, riffkit repair IN OUT"),
        };
        Ok(Selection { paths, output: Some(output), form, is_dry: self.dry_run })
    }

    fn open(&self, context: &Context, job: &Job) -> Result<Source> {
        match self.dry_run {
            true => Ok(Source::Stream(context.open(&job.input)?.into())),
            false => Source::open(context, &job.input, &job.output),
        }
    }

    /// A dry run does all of the work, as only that shows what is clipped.
    fn write(&self, source: Source, conversion: &Conversion, job: &Job, len: Option<u64>) -> Result<Done> {
        let Job { input, output, .. } = job;
        let mut text = String::new();
        match source {
            Source::Stream(tree) if self.dry_run => {
                terminal::tell(input, &about(input, conversion.write(*tree, std::io::sink()))?);
                text = format!("{}would write {}\n", job.prefix(), shown(output));
            }
            source => {
                about(output, job.make_way()).and_then(|()| source.write(conversion, input, output, len))?
            }
        }
        Ok(Done { is_changed: true, text, ..Done::default() })
    }
}

/// Change a file's container or encoding, keeping all metadata; with no option, copy it
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  riffkit convert take.wav big-endian.wav --to rifx\n  riffkit convert take.wav small.wav --as s16\n  riffkit convert in-pieces.wav whole.wav --join\n  riffkit convert masters/ copies/ --as s16",
    override_usage = "riffkit convert [OPTIONS] <IN> <OUT>\n       riffkit convert [OPTIONS] <PATH>... <FOLDER>"
)]
pub(crate) struct Convert {
    #[command(flatten)]
    files: Files,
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
    #[command(flatten)]
    header: Header,
}

impl Convert {
    pub(crate) fn run(self, context: &Context) -> Result<Outcome> {
        let conversion = if self.join { Conversion::new().join() } else { Conversion::new() };
        let conversion = self.to.into_iter().map(Into::into).fold(conversion, Conversion::container);
        let conversion = self.target.into_iter().fold(conversion, Conversion::encoding);
        let conversion = self.justify.into_iter().map(Into::into).fold(conversion, Conversion::justify);
        let conversion = self.header.block_frames.into_iter().fold(conversion, Conversion::block_frames);
        let conversion = if self.header.plain_header { conversion.plain_header() } else { conversion };
        let form = (self.join
            || self.target.is_some()
            || self.header.plain_header
            || self.header.block_frames.is_some())
        .then_some(FourCC::new("WAVE"));
        self.files.selection(form)?.run(context, |job| {
            let mut source = self.files.open(context, job)?;
            if self.join && !job.is_of_many {
                overwrite_guard::guard_join(context, &job.input, source.tree(), &job.output)?;
            }
            let len = self.target.is_none().then(|| source.tree().written_len());
            self.files.write(source, &conversion, job, len)
        })
    }
}

/// Write a well-formed copy of a damaged file, and list each change
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  riffkit repair cut-off.wav mended.wav\n  riffkit repair card/ mended/ --dry-run\n  riffkit repair no-header.wav mended.wav --like take1.wav",
    override_usage = "riffkit repair [OPTIONS] <IN> <OUT>\n       riffkit repair [OPTIONS] <PATH>... <FOLDER>"
)]
pub(crate) struct Repair {
    #[command(flatten)]
    files: Files,
    /// Rebuild a destroyed header from this whole file of the same recorder; its metadata is not taken
    #[arg(long, value_name = "GOOD")]
    like: Option<PathBuf>,
}

impl Repair {
    pub(crate) fn run(self, context: &Context) -> Result<Outcome> {
        let good = self.like.as_deref().map(|path| context.open(path)).transpose()?;
        self.files.selection(None)?.run(context, |job| self.repair(context, job, good.as_ref()))
    }

    fn mended(
        &self,
        context: &Context,
        job: &Job,
        good: Option<&Tree<'_>>,
    ) -> Result<(Source, Vec<riffkit::Repair>)> {
        let Some((good, path)) = good.zip(self.like.as_deref()) else {
            let mut source = self.files.open(context, job)?;
            return about(&job.input, riffkit::repair(source.tree())).map(|repairs| (source, repairs));
        };
        if !self.files.dry_run {
            overwrite_guard::guard(context, &job.input, &job.output, Output::Version)?;
            // The good file may be among those that are repaired.
            if identity(path) != identity(&job.input) && identity(path) == identity(&job.output) {
                bail!("{}: the output would replace the good file", shown(path));
            }
        }
        let (tree, repairs) = about(&job.input, riffkit::repair_like(Context::seekable(&job.input)?, good))?;
        Ok((Source::Stream(tree.into()), repairs))
    }

    fn repair(&self, context: &Context, job: &Job, good: Option<&Tree<'_>>) -> Result<Done> {
        let (mut source, repairs) = self.mended(context, job, good)?;
        let mut left = about(&job.input, source.tree().reread().and_then(|mended| riffkit::check(&mended)))?;
        let len = source.tree().written_len();
        let is_needless = job.is_of_many && repairs.is_empty() && job.replaces_input();
        let mut done = if is_needless {
            Done::default()
        } else {
            self.files.write(source, &Conversion::new(), job, Some(len))?
        };
        // A script gets every change.
        let shown = match std::io::stdout().is_terminal() {
            true => terminal::folded(&repairs, |repair| repair.finding.code),
            false => repairs.iter().map(|repair| (repair, 0)).collect(),
        };
        let lines = shown.into_iter().map(|(repair, more)| {
            job.prefix() + &escaped(&repair.to_string()) + &terminal::more_like_it(more)
        });
        if output::is_shared(&job.output) {
            lines.for_each(|line| terminal::say(&line));
        } else {
            done.text = lines.map(|line| line + "\n").collect::<String>() + &done.text;
        }
        done.is_still_damaged = left.iter().any(|finding| finding.severity() == Severity::Error);
        left.retain(riffkit::internal::is_damage);
        terminal::tell(&job.output, &left);
        Ok(done)
    }
}
