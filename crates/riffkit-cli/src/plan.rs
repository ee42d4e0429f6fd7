//! Maps inputs to outputs, and sees to it that no output destroys another file of the run.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use riffkit::FourCC;

use crate::context::{Context, is_stream};
use crate::places::{identity, is_descriptor};
use crate::search::{Found, Skip, Skipped, search};
use crate::terminal::shown;
use crate::{batch, likeness, overwrite_guard};

/// One file to change, and where the result goes.
pub(crate) struct Job {
    pub(crate) input: PathBuf,
    pub(crate) output: PathBuf,
    /// It is one of many, so that what is said of it must name it.
    pub(crate) is_of_many: bool,
}

impl Job {
    /// Without an output, the result replaces a file, and that of a pipe goes to standard output.
    pub(crate) fn single(input: &Path, output: Option<&Path>) -> Self {
        let output = match output {
            Some(output) => output.into(),
            None if is_stream(input) => "-".into(),
            // Writing to the descriptor would append to the file.
            None if is_descriptor(input) => input.canonicalize().unwrap_or_else(|_| input.into()),
            None => input.into(),
        };
        Self { input: input.into(), output, is_of_many: false }
    }

    /// Whether the result takes the place of the input.
    pub(crate) fn replaces_input(&self) -> bool {
        !is_stream(&self.input) && identity(&self.input) == identity(&self.output)
    }

    /// Makes the folders that lead to the output.
    pub(crate) fn make_way(&self) -> Result<()> {
        let folder = self.output.parent().filter(|_| self.is_of_many);
        Ok(folder.map_or(Ok(()), std::fs::create_dir_all)?)
    }

    /// What stands ahead of a line about the file.
    pub(crate) fn prefix(&self) -> String {
        if self.is_of_many { format!("{}: ", shown(&self.input)) } else { String::new() }
    }
}

/// Where the results of many files go: into a folder, or else each over its own input.
#[derive(Clone, Copy)]
pub(crate) struct Destination<'a>(Option<&'a Path>);

impl<'a> Destination<'a> {
    pub(crate) fn new(folder: Option<&'a Path>) -> Result<Self> {
        match folder.filter(|folder| is_stream(folder) || folder.exists() && !folder.is_dir()) {
            Some(file) => bail!("{} is no folder, which the output of many files must be", shown(file)),
            None => Ok(Self(folder)),
        }
    }

    /// `name` is the result's path within the folder.
    pub(crate) fn job(self, input: &Path, name: &Path) -> Job {
        Job { is_of_many: true, ..Job::single(input, self.0.map(|folder| folder.join(name)).as_deref()) }
    }

    /// Why the jobs cannot all be done, each reason with the index of its job. `searched` are the input folders.
    pub(crate) fn clashes(
        self,
        context: &Context,
        jobs: &[Job],
        searched: &[PathBuf],
    ) -> Vec<(usize, String)> {
        let sources: Vec<_> = jobs.iter().map(|job| identity(&job.input)).collect();
        let first_readers: HashMap<_, _> =
            sources.iter().enumerate().rev().map(|(at, it)| (it, at)).collect();
        let mut first_writers = HashMap::new();
        let mut clash = |index: usize, job: &Job| {
            let (place, source) = (identity(&job.output), &sources[index]);
            let (input, output) = (shown(&job.input), shown(&job.output));
            let [reader, writer] =
                [first_readers[source], *first_writers.entry(place.clone()).or_insert(index)];
            let is_searched = || searched.iter().any(|folder| place.starts_with(folder));
            Some(if reader != index {
                format!("{input} is there twice, first as {}", shown(&jobs[reader].input))
            } else if writer != index {
                format!("{} and {input} would both become {output}", shown(&jobs[writer].input))
            } else if place != *source && first_readers.contains_key(&place) {
                format!("the result of {input} would replace {output}, which is an input too")
            } else if context.force {
                return None;
            } else if place == *source && !self.is_home_of(job) {
                format!("{output} and {input} are one file, through a link; give --force to replace it")
            } else if place != *source
                && place.is_file()
                && is_searched()
                && !likeness::is_same_recording(context, source, &place)
            {
                format!(
                    "the result of {input} would replace {output}, another recording in the input; give --force to do that"
                )
            } else {
                return None;
            })
        };
        jobs.iter().enumerate().filter_map(|(index, job)| Some((index, clash(index, job)?))).collect()
    }

    /// Whether the user has asked for the input itself to be replaced, as in `repair card/ card/`.
    fn is_home_of(self, job: &Job) -> bool {
        let Some(folder) = self.0 else { return true };
        let depth = job.output.strip_prefix(folder).map_or(0, |name| name.components().count());
        job.input.ancestors().nth(depth).is_some_and(|home| identity(home) == identity(folder))
    }

    /// Asks once about all the other files that would be replaced.
    pub(crate) fn confirm<'j>(
        self,
        context: &Context,
        jobs: impl IntoIterator<Item = &'j Job>,
    ) -> Result<()> {
        let Some(folder) = self.0.filter(|_| !context.force) else { return Ok(()) };
        let replaces = |job: &&Job| job.output.exists() && !job.replaces_input();
        match jobs.into_iter().filter(replaces).count() {
            0 => Ok(()),
            count => overwrite_guard::ask(&format!("{count} files in {}", shown(folder)), false),
        }
    }
}

/// The files to work on, as the arguments give them.
pub(crate) struct Selection<'a> {
    pub(crate) paths: &'a [PathBuf],
    /// A file, if one file is named and this is no folder.
    pub(crate) output: Option<&'a Path>,
    /// In a folder, files of any other form are skipped.
    pub(crate) form: Option<FourCC>,
    pub(crate) is_dry: bool,
}

/// All that a run over many files will do, and will not.
#[derive(Default)]
pub(crate) struct Plan {
    pub(crate) jobs: Vec<Job>,
    pub(crate) skipped: Skipped,
    /// The folders that cannot be searched.
    pub(crate) errors: Vec<anyhow::Error>,
}

fn is_folder(path: &Path) -> bool {
    let last = path.as_os_str().as_encoded_bytes().last();
    path.is_dir() || last.is_some_and(|&last| std::path::is_separator(last.into()))
}

impl Selection<'_> {
    /// The job, if it is from one file to one file.
    pub(crate) fn single(&self) -> Option<Job> {
        let [input] = self.paths else { return None };
        (!input.is_dir() && !self.output.is_some_and(is_folder)).then(|| Job::single(input, self.output))
    }

    /// All are found before any is written, as the output may be inside an input.
    pub(crate) fn plan(&self, context: &Context) -> Result<Plan> {
        let (destination, mut plan) = (Destination::new(self.output)?, Plan::default());
        for root in self.paths {
            if is_stream(root) {
                bail!("{} is a pipe, which cannot be one of many files", shown(root));
            }
            let results = self.output.map(identity).filter(|results| !identity(root).starts_with(results));
            for found in search(root) {
                match found {
                    Ok(Found::Named(input)) => {
                        plan.jobs
                            .push(destination.job(&input, input.file_name().unwrap_or_default().as_ref()));
                    }
                    Ok(Found::InFolder(input)) => match self.skips(context, &input, results.as_deref()) {
                        Some(reason) => plan.skipped.add(&input, reason),
                        None => plan.jobs.push(destination.job(&input, input.strip_prefix(root)?)),
                    },
                    Ok(Found::Skipped(path, reason)) => plan.skipped.add(&path, reason),
                    Err(error) => plan.errors.push(error),
                }
            }
        }
        plan.skipped.drop_duplicates(&mut plan.jobs, |job| &job.input);
        let searched: Vec<_> =
            self.paths.iter().filter(|path| path.is_dir()).map(|it| identity(it)).collect();
        if let Some((_, clash)) = destination.clashes(context, &plan.jobs, &searched).first() {
            bail!("{clash}");
        }
        if !self.is_dry {
            destination.confirm(context, &plan.jobs)?;
        }
        Ok(plan)
    }

    fn skips(&self, context: &Context, path: &Path, results: Option<&Path>) -> Option<Skip> {
        if results.is_some_and(|results| identity(path).starts_with(results)) {
            return Some(Skip::InOutput);
        }
        (!self.takes(context, path)).then_some(Skip::OtherKind)
    }

    /// Whether a file in a folder is worked on. What is wrong with one that should be RIFF is left for its job to say.
    fn takes(&self, context: &Context, path: &Path) -> bool {
        self.form.is_none() && batch::is_named_like_riff(path)
            || match riffkit::Tree::open(path, context.options()) {
                Ok(tree) => self
                    .form
                    .map_or_else(|| !batch::is_notation(path, &tree), |form| tree.form().name() == form),
                Err(error) => error.kind() != riffkit::ErrorKind::NotRiff || batch::is_named_like_riff(path),
            }
    }
}
