//! How an editing command saves, for one file or for many.

use std::collections::HashMap;
use std::path::PathBuf;

use anyhow::{Result, bail};
use riffkit::internal::methods::*;
use riffkit::{Conversion, FourCC, Tree, tags};

use crate::Outcome;
use crate::context::{Context, about, is_stream};
use crate::many::Done;
use crate::output::Source;
use crate::plan::{Job, Selection};
use crate::terminal::{self, escaped};

#[derive(clap::Args)]
pub(crate) struct Saving {
    /// Write only the metadata, leaving the audio where it is; safe against a crash
    #[arg(long, conflicts_with = "output")]
    pub(crate) in_place: bool,
    /// Write the result here, and leave the file as it is; for many files, a folder
    #[arg(short, long, value_name = "OUT")]
    pub(crate) output: Option<PathBuf>,
    /// Say what would change, and write nothing
    #[arg(short = 'n', long)]
    pub(crate) dry_run: bool,
}

impl Saving {
    /// Changes files, and the files in folders. With a `form`, only those of it are taken from a folder.
    pub(crate) fn edit_all(
        &self,
        context: &Context,
        paths: &[PathBuf],
        form: Option<FourCC>,
        change: impl Fn(&mut Tree<'static>, &Job) -> Result<()> + Sync,
    ) -> Result<Outcome> {
        self.selection(paths, form).run(context, |job| self.edit(context, job, |tree| change(tree, job)))
    }

    pub(crate) fn selection<'a>(&'a self, paths: &'a [PathBuf], form: Option<FourCC>) -> Selection<'a> {
        Selection { paths, output: self.output.as_deref(), form, is_dry: self.dry_run }
    }

    pub(crate) fn edit(
        &self,
        context: &Context,
        job: &Job,
        change: impl FnOnce(&mut Tree<'static>) -> Result<()>,
    ) -> Result<Done> {
        let Job { input, output, .. } = job;
        let mut source = match self.dry_run {
            true => Source::Stream(context.open(input)?.into()),
            false => Source::open(context, input, output)?,
        };
        about(input, change(source.tree()))?;
        let done = Done { is_changed: source.tree().is_edited() || !job.replaces_input(), ..Done::default() };
        match source {
            Source::Stream(_) if self.in_place && is_stream(input) => {
                bail!("--in-place needs a regular file")
            }
            Source::Stream(mut tree) if self.dry_run => {
                let text = about(input, self.rehearse(&mut tree, job))?;
                terminal::tell(input, tree.notices());
                return Ok(Done { text, ..done });
            }
            Source::Stream(_) => {
                let len = source.tree().written_len();
                source.write(&Conversion::new(), input, output, Some(len))?;
            }
            Source::File(mut document) => {
                if done.is_changed {
                    about(output, job.make_way())?;
                    about(
                        output,
                        if self.in_place { document.save_in_place() } else { document.save_as(output) },
                    )?;
                }
                terminal::tell(input, document.notices());
            }
        }
        Ok(done)
    }

    /// Does all that a save does but write. Returns a line for each tag that would change.
    fn rehearse(&self, tree: &mut Tree<'static>, job: &Job) -> Result<String> {
        if !tree.is_edited() {
            return Ok(String::new());
        }
        if job.output.metadata().is_ok_and(|file| file.permissions().readonly()) {
            bail!("the file is read-only");
        }
        riffkit::edit::review(tree)?;
        let original = tree.original()?;
        if self.in_place {
            riffkit::internal::plan_in_place(&original, tree)?;
        }
        let (old, new) = (tags::list(&original)?, tags::list(tree)?);
        let [was, is]: [HashMap<_, _>; 2] =
            [&old, &new].map(|tags| tags.iter().map(|(key, value)| (key, value)).collect());
        let set = new.iter().filter(|(key, value)| was.get(key) != Some(&value));
        let set = set.map(|(key, value)| format!("would set {key}={value}"));
        let removed =
            old.iter().filter(|(key, _)| !is.contains_key(key)).map(|(key, _)| format!("would remove {key}"));
        let mut lines: Vec<_> = set.chain(removed).collect();
        if lines.is_empty() {
            lines.push("would change".into());
        }
        Ok(lines.iter().map(|line| format!("{}{}\n", job.prefix(), escaped(line))).collect())
    }
}

/// The one file that an editing command changes, and how it is saved.
#[derive(clap::Args)]
pub(crate) struct Target {
    /// The file to change
    pub(crate) file: PathBuf,
    #[command(flatten)]
    saving: Saving,
}

impl Target {
    pub(crate) fn edit(
        &self,
        context: &Context,
        change: impl FnOnce(&mut Tree<'static>) -> Result<()>,
    ) -> Result<()> {
        let job = Job::single(&self.file, self.saving.output.as_deref());
        self.saving.edit(context, &job, change)?.print()
    }
}
