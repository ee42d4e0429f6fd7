//! `tag export` and `tag import`.

use std::collections::BTreeMap;
use std::io::{IsTerminal, Write};
use std::path::{Component, Path, PathBuf};

use anyhow::{Context as _, Result, anyhow, bail};
use riffkit::tags::sheet;
use riffkit::text::CodePage;

use crate::Outcome;
use crate::batch::{self, Subject};
use crate::context::{self, Context, about, is_dash};
use crate::many::{self, Done, Run};
use crate::output;
use crate::overwrite_guard::{self, Output};
use crate::plan::{Destination, Job};
use crate::saving::Saving;
use crate::terminal::{self, shown};

/// How many bad rows are named.
const SHOWN_FAULTS: usize = 20;

/// Write the tags of many files as a CSV sheet, with a row for each
#[derive(clap::Args)]
pub(crate) struct Export {
    /// Files, or folders to search for RIFF files
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The sheet to write
    #[arg(short, long, value_name = "CSV", default_value = "-")]
    output: PathBuf,
}

impl Export {
    pub(crate) fn run(self, context: &Context) -> Result<Outcome> {
        overwrite_guard::guard(context, &self.paths[0], &self.output, Output::Other)?;
        let mut files = Vec::new();
        let read = |Subject { name, tree, .. }: Subject<'_>| {
            let path = name.to_str().context("its name is not Unicode, so a sheet cannot hold it")?;
            Ok(((path.to_owned(), super::tag::list(context, name, tree)?), Outcome::Fine))
        };
        let mut tally = batch::walk(
            &self.paths,
            &context.options(),
            read,
            |_, error| Err(error.into()),
            |_, file| {
                files.push(file);
                Ok(())
            },
        )?;
        // Two rows for one file could not be imported.
        tally.drop_duplicates(&mut files, |(path, _)| path.as_ref());
        if is_dash(&self.output) && std::io::stdout().is_terminal() {
            let texts = files
                .iter_mut()
                .flat_map(|(path, tags)| tags.iter_mut().flat_map(|(key, value)| [key, value]).chain([path]));
            texts.for_each(|text| *text = terminal::escaped(text));
        }
        let write = |sink: &mut dyn Write| Ok(sheet::write(&files, sink)?);
        match tally.worst() {
            Outcome::Failed if files.is_empty() => {}
            _ if is_dash(&self.output) => terminal::print(write)?,
            _ => match output::sequential(&self.output, Some(0), write) {
                Err(error) if terminal::is_closed_pipe(&error) => {}
                written => written?,
            },
        }
        if batch::are_many(&self.paths) {
            terminal::say(&tally.to_string());
        }
        Ok(tally.worst())
    }
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Dates {
    /// 03/05/2024 is the 3rd of May
    Dmy,
    /// 03/05/2024 is March the 5th
    Mdy,
}

/// Set the tags of many files from a sheet; no file is written unless every row is good
#[derive(clap::Args)]
#[command(after_help = "\
The column `path` names the files, from the working folder or else from the sheet's. The other headings are keys, or BWF
MetaEdit's column names; one that starts with # is skipped. Only cells that differ from the file are set.
An empty cell leaves its tag as it is.")]
pub(crate) struct Import {
    /// The sheet
    #[arg(value_name = "CSV")]
    sheet: PathBuf,
    /// Let an empty cell remove its tag
    #[arg(long)]
    empty_removes: bool,
    /// The order in dates that are not yyyy-mm-dd
    #[arg(long, value_name = "ORDER")]
    dates: Option<Dates>,
    /// The code page of a sheet that is not Unicode
    #[arg(long, value_name = "CODE_PAGE")]
    sheet_encoding: Option<CodePage>,
    #[command(flatten)]
    saving: Saving,
}

impl Import {
    pub(crate) fn run(self, context: &Context) -> Result<Outcome> {
        let mut import = sheet::Import::default();
        (import.code_page, import.frame_rate) = (self.sheet_encoding, context.frame_rate);
        import.empty_removes = self.empty_removes;
        import.date_order = self.dates.map(|dates| match dates {
            Dates::Dmy => sheet::DateOrder::DayFirst,
            Dates::Mdy => sheet::DateOrder::MonthFirst,
        });
        let rows = about(&self.sheet, sheet::read(context::reader(&self.sheet)?, &import))?;
        let destination = Destination::new(self.saving.output.as_deref())?;
        let jobs: Vec<_> = rows.iter().map(|row| self.job(destination, row.path())).collect();
        let mut faults: BTreeMap<_, _> = destination
            .clashes(context, &jobs, &[])
            .into_iter()
            .map(|(index, clash)| (rows[index].number(), format!("row {}: {clash}", rows[index].number())))
            .collect();
        let (jobs, mut is_changed): (Vec<_>, _) = (rows.iter().zip(&jobs).collect(), Vec::new());
        many::in_parallel(
            &jobs,
            |&(row, job)| (row.number(), self.rehearse(context, row, job)),
            |_, (number, result)| {
                is_changed.push(result == Ok(true));
                faults.extend(result.err().map(|fault| (number, fault)));
                Ok(())
            },
        )?;
        if !faults.is_empty() {
            faults.values().take(SHOWN_FAULTS).for_each(|fault| terminal::say(fault));
            let message =
                anyhow!("{} of {} rows cannot be imported, so no file was written", faults.len(), rows.len());
            return about(&self.sheet, Err::<Outcome, _>(message));
        }
        if rows.is_empty() {
            bail!("{}: the sheet has no rows below its heading", shown(&self.sheet));
        }
        let jobs: Vec<_> = jobs.into_iter().zip(is_changed).collect();
        if !self.saving.dry_run {
            destination.confirm(
                context,
                jobs.iter().filter_map(|&((_, job), is_changed)| is_changed.then_some(job)),
            )?;
        }
        let mut run = Run::new(self.saving.dry_run);
        run.all(&jobs, |&((row, job), is_changed)| match is_changed {
            true => self.saving.edit(context, job, |tree| Ok(row.apply(tree)?)),
            false => Ok(Done::default()),
        })?;
        Ok(run.close())
    }

    /// Whether the row changes its file; or what is wrong, with the row's number.
    fn rehearse(&self, context: &Context, row: &sheet::Row, job: &Job) -> Result<bool, String> {
        let in_row = |fault: String| format!("row {}: {fault}", row.number());
        if !job.input.is_file() {
            return Err(in_row(format!("{}: there is no such file", shown(&job.input))));
        }
        let trial = Saving { in_place: self.saving.in_place, output: None, dry_run: true };
        // The library names the row of a cell that it cannot apply.
        let mut is_in_cell = false;
        let done = trial.edit(context, job, |tree| Ok(row.apply(tree).inspect_err(|_| is_in_cell = true)?));
        done.map(|done| done.is_changed).map_err(|error| {
            let fault = terminal::explained(&error);
            if is_in_cell { fault } else { in_row(fault) }
        })
    }

    fn job(&self, destination: Destination<'_>, path: &str) -> Job {
        // The sheet may have been made on Windows.
        let names = [PathBuf::from(path), path.replace('\\', "/").into()];
        let beside = names.iter().map(|name| self.sheet.parent().unwrap_or(Path::new("")).join(name));
        let input = names.iter().cloned().chain(beside).find(|path| path.is_file()).unwrap_or(path.into());
        let within: PathBuf =
            names[1].components().filter(|part| matches!(part, Component::Normal(_))).collect();
        destination.job(&input, &within)
    }
}
