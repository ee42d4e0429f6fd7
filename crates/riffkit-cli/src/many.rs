//! Changes many files at once: in parallel, reporting in a stable order. One bad file does not stop the rest.

use std::fmt;

use anyhow::Result;
use rayon::prelude::*;

use crate::Outcome;
use crate::batch::BATCH;
use crate::context::Context;
use crate::plan::{Job, Plan, Selection};
use crate::search::Skipped;
use crate::terminal::{self, Progress};

/// How a job came out.
#[derive(Default)]
pub(crate) struct Done {
    pub(crate) is_changed: bool,
    /// After a repair, the file still fails `check`.
    pub(crate) is_still_damaged: bool,
    /// For standard output.
    pub(crate) text: String,
}

impl Done {
    pub(crate) fn print(&self) -> Result<()> {
        terminal::print(|out| Ok(out.write_all(self.text.as_bytes())?))
    }
}

/// The count of what became of the files.
#[derive(Default)]
pub(crate) struct Run {
    is_dry: bool,
    changed: u64,
    unchanged: u64,
    failed: u64,
    still_damaged: u64,
    skipped: Skipped,
}

impl Selection<'_> {
    pub(crate) fn run(
        &self,
        context: &Context,
        work: impl Fn(&Job) -> Result<Done> + Sync,
    ) -> Result<Outcome> {
        if let Some(job) = self.single() {
            return work(&job)?.print().map(|()| Outcome::Fine);
        }
        let Plan { jobs, skipped, errors } = self.plan(context)?;
        let mut run = Run { skipped, ..Run::new(self.is_dry) };
        errors.iter().for_each(|error| run.fail(error));
        run.all(&jobs, work)?;
        Ok(run.close())
    }
}

impl Run {
    pub(crate) fn new(is_dry: bool) -> Self {
        Self { is_dry, ..Self::default() }
    }

    fn fail(&mut self, error: &anyhow::Error) {
        terminal::say(&terminal::explained(error));
        self.failed += 1;
    }

    pub(crate) fn all<T: Sync>(
        &mut self,
        jobs: &[T],
        work: impl Fn(&T) -> Result<Done> + Sync,
    ) -> Result<()> {
        in_parallel(jobs, work, |said, result| {
            terminal::release(&said);
            match result {
                Ok(done) => {
                    *if done.is_changed { &mut self.changed } else { &mut self.unchanged } += 1;
                    self.still_damaged += u64::from(done.is_still_damaged);
                    done.print()?;
                }
                Err(error) => self.fail(&error),
            }
            Ok(())
        })
    }

    pub(crate) fn close(self) -> Outcome {
        terminal::say(&self.to_string());
        if self.failed > 0 { Outcome::Failed } else { Outcome::Fine }
    }
}

/// Hands `take` what each job said on standard error and its result, in the order of the jobs.
pub(crate) fn in_parallel<T: Sync, R: Send>(
    jobs: &[T],
    work: impl Fn(&T) -> R + Sync,
    mut take: impl FnMut(String, R) -> Result<()>,
) -> Result<()> {
    let progress = Progress::of_files(jobs.len());
    for batch in jobs.chunks(BATCH) {
        // Files differ in size, so each is a task of its own.
        let results = batch.par_iter().with_max_len(1).map(|job| terminal::hold(|| work(job)));
        let results: Vec<_> = results.inspect(|_| progress.bar.inc(1)).collect();
        progress.bar.suspend(|| results.into_iter().try_for_each(|(said, result)| take(said, result)))?;
    }
    Ok(())
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { changed, unchanged, failed, still_damaged, skipped, .. } = self;
        let verb = if self.is_dry { "would be written" } else { "written" };
        write!(f, "{changed} {verb}, {unchanged} unchanged, {failed} failed")?;
        if *still_damaged > 0 {
            write!(f, ", {still_damaged} still failing `check`")?;
        }
        skipped.fmt(f)
    }
}
