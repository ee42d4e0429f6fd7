//! Goes through files and folders in parallel, reporting in a stable order.

use std::fmt;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;
use rayon::prelude::*;
use riffkit::internal::methods::*;
use riffkit::{ErrorKind, Options, Tree};

use crate::Outcome;
use crate::context::{Input, about};
use crate::overwrite_guard::has_extension;
use crate::search::{Found, Skip, Skipped, search};
use crate::terminal::{self, Progress};

/// How many reports wait in memory at most.
pub(crate) const BATCH: usize = 256;

/// The files to report on.
#[derive(clap::Args)]
pub(crate) struct Paths {
    /// Files, or folders to search for RIFF files
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Print one JSON object per file, one per line
    #[arg(long)]
    pub(crate) json: bool,
}

/// One file, opened.
pub(crate) struct Subject<'a> {
    /// As the user named it.
    pub(crate) name: &'a Path,
    pub(crate) input: &'a Input<'a>,
    pub(crate) tree: &'a Tree<'a>,
}

impl Paths {
    /// Whether there may be more than one file, so that a count should close the run.
    pub(crate) fn are_many(&self) -> bool {
        are_many(&self.paths)
    }

    /// Prints what `report` says of each file. A found file that is named like a RIFF file and is none is only mentioned.
    pub(crate) fn run(
        &self,
        options: &Options,
        report: impl Fn(Subject<'_>) -> Result<Report> + Sync,
    ) -> Result<Tally> {
        self.run_judging(options, report, |name, error| {
            terminal::say(&format!("{}: {error}", terminal::shown(name)));
            Ok(None)
        })
    }

    /// As [`run`](Self::run), with `destroyed` to report on such a file. One bad file does not stop the rest.
    pub(crate) fn run_judging(
        &self,
        options: &Options,
        report: impl Fn(Subject<'_>) -> Result<Report> + Sync,
        destroyed: impl Fn(&Path, riffkit::Error) -> Result<Option<Report>> + Sync,
    ) -> Result<Tally> {
        walk(&self.paths, options, report, destroyed, |out, text| Ok(out.write_all(text.as_bytes())?))
    }
}

pub(crate) fn are_many(paths: &[PathBuf]) -> bool {
    paths.len() > 1 || paths.iter().any(|path| path.is_dir())
}

/// Hands `take` standard output and what `report` makes of each file, in the order of their names.
pub(crate) fn walk<T: Send>(
    paths: &[PathBuf],
    options: &Options,
    report: impl Fn(Subject<'_>) -> Result<(T, Outcome)> + Sync,
    destroyed: impl Fn(&Path, riffkit::Error) -> Result<Option<(T, Outcome)>> + Sync,
    mut take: impl FnMut(&mut dyn Write, T) -> Result<()>,
) -> Result<Tally> {
    let work = |found: &Found| {
        let (path, is_named) = match found {
            Found::Named(path) => (path, true),
            Found::InFolder(path) => (path, false),
            Found::Skipped(..) => return Ok(None),
        };
        let input = Input::new(path, is_named)?;
        match input.tree(options.clone()) {
            Err(error) if !is_named && error.kind() == ErrorKind::NotRiff => {
                if is_named_like_riff(path) {
                    about(path, destroyed(path, error))
                } else {
                    Ok(None)
                }
            }
            Ok(tree) if !is_named && is_notation(path, &tree) => Ok(None),
            tree => {
                let tree = about(path, tree)?;
                about(path, report(Subject { name: path, input: &input, tree: &tree })).map(Some)
            }
        }
    };
    let work = |found: Result<Found>| found.and_then(|found| Ok((work(&found)?, found)));
    let (mut jobs, mut tally) = (paths.iter().flat_map(|path| search(path)), Tally::default());
    let progress = Progress::of_walk(are_many(paths));
    let work = |job| (terminal::hold(|| work(job)), progress.bar.inc(1)).0;
    loop {
        let batch: Vec<_> = jobs.by_ref().take(BATCH).collect();
        let reports: Vec<_> = match batch.len() {
            0 => return Ok(tally),
            1 => batch.into_iter().map(work).collect(),
            _ => batch.into_par_iter().map(work).collect(),
        };
        let print = |out: &mut dyn Write| {
            for (said, report) in reports {
                if !said.is_empty() || report.is_err() {
                    out.flush()?;
                    terminal::release(&said);
                }
                match report {
                    Ok((None, Found::Skipped(path, reason))) => {
                        out.flush()?;
                        tally.skipped.add(&path, reason);
                    }
                    Ok((None, Found::Named(path) | Found::InFolder(path))) => {
                        tally.skipped.add(&path, Skip::NotRiff)
                    }
                    Ok((Some((report, outcome)), _)) => {
                        take(out, report)?;
                        tally.files[outcome as usize] += 1;
                    }
                    Err(error) => {
                        terminal::say(&terminal::explained(&error));
                        tally.files[Outcome::Failed as usize] += 1;
                    }
                }
            }
            Ok(())
        };
        progress.bar.suspend(|| terminal::print(print))?;
    }
}

/// What is printed of a file, and how it came out.
pub(crate) type Report = (String, Outcome);

/// How many files had each outcome.
#[derive(Default)]
pub(crate) struct Tally {
    files: [u64; 3],
    skipped: Skipped,
}

impl Tally {
    /// Takes back the count of files that turn out to be duplicates.
    pub(crate) fn drop_duplicates<T>(&mut self, files: &mut Vec<T>, path: impl Fn(&T) -> &Path) {
        let count = files.len();
        self.skipped.drop_duplicates(files, path);
        self.files[Outcome::Fine as usize] -= (count - files.len()) as u64;
    }

    /// Ends a listing, which needs a count only if something is missing from it.
    pub(crate) fn close_listing(&self) -> Outcome {
        if !self.skipped.is_empty() {
            terminal::say(&self.to_string());
        }
        self.worst()
    }

    pub(crate) fn worst(&self) -> Outcome {
        [Outcome::Failed, Outcome::Differs]
            .into_iter()
            .find(|&it| self.files[it as usize] > 0)
            .unwrap_or(Outcome::Fine)
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [fine, failed, unreadable] = self.files;
        write!(f, "{fine} ok, {failed} failed")?;
        if unreadable > 0 {
            write!(f, ", {unreadable} unreadable")?;
        }
        self.skipped.fmt(f)
    }
}

pub(crate) fn is_named_like_riff(path: &Path) -> bool {
    const EXTENSIONS: [&str; 13] =
        ["wav", "wave", "bwf", "rf64", "bw64", "amb", "avi", "webp", "ani", "rmi", "sf2", "sf3", "dls"];
    // macOS keeps a file's attributes in "._" and its name.
    let is_side_file = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"._"));
    has_extension(path, &EXTENSIONS) && !is_side_file
}

/// Whether it is a text such as `RIFF('WAVE' ...)`, which starts as a RIFF file does. A real one has binary sizes.
pub(crate) fn is_notation(path: &Path, tree: &Tree<'_>) -> bool {
    let is_text = |byte: &u8| !byte.is_ascii_control() || byte.is_ascii_whitespace();
    let mut head = Vec::new();
    !is_named_like_riff(path)
        && tree.form().size() < tree.form().declared_size().into()
        && tree.copy_source(0..tree.written_len().min(64), &mut head).is_ok()
        && head.iter().all(is_text)
}
