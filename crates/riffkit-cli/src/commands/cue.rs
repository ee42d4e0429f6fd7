//! `cue`.

use std::collections::HashSet;
use std::io::IsTerminal;
use std::path::PathBuf;

use anyhow::{Result, bail};
use riffkit::wave::{self, Marker, MarkerFormat};
use riffkit::{Tree, Value};

use crate::context::{self, Context, about, is_dash};
use crate::output;
use crate::overwrite_guard::{self, Output};
use crate::saving::Target;
use crate::terminal::{self, escaped};

pub(super) fn in_32_bits(frames: u64) -> Result<u32> {
    frames.try_into().map_err(|_| anyhow::anyhow!("{frames} frames are more than a 32-bit field holds"))
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub(crate) enum ListFormat {
    Audacity,
    Reaper,
    Audition,
    /// A CUE sheet
    Cue,
}

/// List, add, remove, import or export markers and regions
#[derive(clap::Subcommand)]
#[command(after_help = "\
A time is in frames (48000), in seconds (1.5s), on a clock (1:30.25) or in time code (01:00:05:12).

Examples:
  riffkit cue add take.wav 0.25s --length 0.5s --label Chorus
  riffkit cue export take.wav labels.txt
  riffkit cue import take.wav labels.txt --replace
  riffkit cue remove take.wav 2")]
pub(crate) enum Cue {
    /// Show each marker's ID, frame, length and label
    List {
        /// The file to read
        file: PathBuf,
        /// Print one JSON object
        #[arg(long)]
        json: bool,
    },
    /// Add a marker, or with a length a region
    Add {
        #[command(flatten)]
        target: Target,
        /// Where it is
        time: String,
        /// How long the region is
        #[arg(long, value_name = "TIME")]
        length: Option<String>,
        /// Its title
        #[arg(long)]
        label: Option<String>,
        /// A comment
        #[arg(long)]
        note: Option<String>,
    },
    /// Remove markers, with their play segments and the loops that start at them
    Remove {
        #[command(flatten)]
        target: Target,
        /// The markers
        #[arg(value_name = "ID", required_unless_present = "all")]
        ids: Vec<u32>,
        /// Remove every marker
        #[arg(long, conflicts_with = "ids")]
        all: bool,
    },
    /// Add the markers in Audacity's labels, Reaper's or Audition's marker list, or a CUE sheet
    Import {
        #[command(flatten)]
        target: Target,
        /// The list of markers
        labels: PathBuf,
        /// Remove the file's own markers first
        #[arg(long)]
        replace: bool,
        /// The code page of a list that is not Unicode
        #[arg(long, value_name = "CODE_PAGE")]
        labels_encoding: Option<riffkit::text::CodePage>,
    },
    /// Write the markers as a text for another program
    Export {
        /// The file to read
        file: PathBuf,
        /// The list of markers
        #[arg(default_value = "-")]
        labels: PathBuf,
        /// Whose format it has [default: cue for a name that ends in .cue, else audacity]
        #[arg(long)]
        format: Option<ListFormat>,
    },
}

fn change(
    target: &Target,
    context: &Context,
    edit: impl FnOnce(&Tree<'_>, &mut Vec<Marker>) -> Result<()>,
) -> Result<()> {
    target.edit(context, |tree| {
        let mut markers = wave::markers(tree)?;
        edit(tree, &mut markers)?;
        Ok(wave::set_markers(tree, &markers)?)
    })
}

impl Cue {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        match self {
            Self::List { file, json } => {
                list(&file, &about(&file, wave::markers(&context.open(&file)?))?, json)
            }
            Self::Add { target, time, length, label, note } => change(&target, context, |tree, markers| {
                let clock = context.clock(tree)?;
                let length = length.map(|length| in_32_bits(clock.length(&length)?)).transpose()?;
                let mut marker = Marker::new(clock.position(&time)?).with_length(length.unwrap_or(0));
                (marker.label, marker.note) = (label, note);
                markers.push(marker);
                Ok(())
            }),
            Self::Remove { target, ids, all } => change(&target, context, |_, markers| {
                let present: HashSet<u32> = markers.iter().filter_map(|marker| marker.id).collect();
                if let Some(id) = ids.iter().find(|id| !present.contains(id)) {
                    bail!("there is no marker {id}");
                }
                let ids: HashSet<_> = ids.into_iter().map(Some).collect();
                markers.retain(|marker| !all && !ids.contains(&marker.id));
                Ok(())
            }),
            Self::Import { target, labels, replace, labels_encoding } => {
                change(&target, context, |tree, markers| {
                    let code_page = labels_encoding.or(context.encoding);
                    let imported = about(
                        &labels,
                        wave::import_markers(context::reader(&labels)?, &context.clock(tree)?, code_page),
                    )?;
                    match imported.is_empty() {
                        true if replace && !markers.is_empty() => {
                            overwrite_guard::refuse_wiping(context, &labels, "the file's markers")?
                        }
                        true => terminal::say(&format!("{} has no labels", terminal::shown(&labels))),
                        false => {}
                    }
                    markers.retain(|_| !replace);
                    let place = |it: &Marker| (it.frame, it.length, it.label.clone());
                    let present: HashSet<_> = markers.iter().map(place).collect();
                    let repeats = imported.iter().filter(|it| present.contains(&place(it))).count();
                    if repeats > 0 {
                        terminal::say(&format!(
                            "the file had {repeats} of these markers, and now has them twice; --replace removes the old ones first"
                        ));
                    }
                    markers.extend(imported);
                    Ok(())
                })
            }
            Self::Export { file, labels, format } => {
                let tree = context.open(&file)?;
                overwrite_guard::guard(context, &file, &labels, Output::Other)?;
                let markers = about(&file, wave::markers(&tree))?;
                if markers.is_empty()
                    && !context.force
                    && labels.metadata().is_ok_and(|old| old.is_file() && old.len() > 0)
                {
                    anyhow::bail!(
                        "{} has no markers, and would wipe {}; give --force to do that",
                        terminal::shown(&file),
                        terminal::shown(&labels)
                    );
                }
                if format.is_none() && overwrite_guard::has_extension(&labels, &["csv"]) {
                    terminal::say(
                        "these are Audacity's labels; for a CSV list give --format reaper or audition",
                    );
                }
                let format = match format
                    .or(overwrite_guard::has_extension(&labels, &["cue"]).then_some(ListFormat::Cue))
                {
                    Some(ListFormat::Audacity) | None => MarkerFormat::Audacity,
                    Some(ListFormat::Reaper) => MarkerFormat::Reaper,
                    Some(ListFormat::Audition) => MarkerFormat::Audition,
                    Some(ListFormat::Cue) => MarkerFormat::CueSheet,
                };
                let (clock, name) =
                    (about(&file, context.clock(&tree))?, file.file_name().unwrap_or_default());
                let (text, losses) =
                    about(&file, wave::export_markers(&markers, format, &clock, &name.to_string_lossy()))?;
                terminal::tell(&file, &losses);
                // Marks of writing direction belong in a label file, but not on a terminal.
                let is_shown = is_dash(&labels) && std::io::stdout().is_terminal();
                let text = if is_shown { text.replace(terminal::is_bidi, " ") } else { text };
                let write = |sink: &mut dyn std::io::Write| Ok(sink.write_all(text.as_bytes())?);
                if is_dash(&labels) {
                    terminal::print(write)
                } else {
                    output::sequential(&labels, Some(0), write)
                }
            }
        }
    }
}

#[derive(serde::Serialize)]
struct Listing<'a> {
    path: &'a str,
    cues: &'a [Marker],
}

fn list(file: &std::path::Path, markers: &[Marker], json: bool) -> Result<()> {
    terminal::print(|out| {
        if json {
            terminal::write_json(out, &Listing { path: &file.to_string_lossy(), cues: markers })?;
            return Ok(writeln!(out)?);
        }
        writeln!(out, "{:>6} {:>10} {:>10}  label", "id", "frame", "length")?;
        for marker in markers {
            let length = marker.length.map(|length| length.to_string()).unwrap_or_default();
            let texts: Vec<_> = [&marker.label, &marker.note, &marker.text]
                .into_iter()
                .flatten()
                .map(|text| escaped(text))
                .collect();
            let line = format!(
                "{:>6} {:>10} {length:>10}  {}",
                Value::from(marker.id),
                marker.frame,
                texts.join(" | ")
            );
            writeln!(out, "{}", line.trim_end())?;
        }
        Ok(())
    })
}
