//! `tag`.

use std::ffi::OsString;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, bail};
use riffkit::common::info_name;
use riffkit::internal::is_known_key;
use riffkit::{Tree, tags};
use serde_json::json;

use super::sheet;
use crate::Outcome;
use crate::batch::{Paths, Subject};
use crate::context::{Context, about};
use crate::saving::{Saving, Target};
use crate::terminal::{self, escaped, shown};

/// List, set, remove, copy, export or import metadata: INFO, bext, cart, ID3, iXML, GUANO and more
#[derive(clap::Subcommand)]
#[command(after_help = "\
A KEY is one of these:
  a name, which stands for every store    title, artist, date, scene, take, tempo, time_code
  an INFO ID                              INAM
  a field                                 bext.originator, cart.post_timers[1].frame, acid.tempo, inst.gain
  an ID3 frame                            id3.TIT2, id3.COMM, id3.TXXX:Mood
  an iXML element or a GUANO field        ixml.TRACK_LIST.TRACK[2].NAME, guano.Make

Examples:
  riffkit tag list take.wav
  riffkit tag set take.wav title='Take 1' bext.originator='Unit 2' --in-place
  riffkit tag remove archive/ artist --dry-run
  riffkit tag export archive/ -o tags.csv
  riffkit tag copy original.wav processed.wav")]
pub(crate) enum Tag {
    /// Show every tag as KEY=VALUE
    List {
        #[command(flatten)]
        paths: Paths,
    },
    /// Give tags new values
    #[command(override_usage = "riffkit tag set [OPTIONS] <PATH>... <KEY=VALUE>...")]
    Set {
        /// A file, or a folder to search for RIFF files
        path: PathBuf,
        /// More of those, and then the tags
        #[arg(required = true, value_name = "KEY=VALUE")]
        rest: Vec<OsString>,
        /// Read \n, \r, \t and \u{1b} in values as `tag list` shows them
        #[arg(long)]
        escaped: bool,
        #[command(flatten)]
        saving: Saving,
    },
    /// Remove tags, or clear fields
    #[command(override_usage = "riffkit tag remove [OPTIONS] <PATH>... <KEY>...")]
    Remove {
        /// A file, or a folder to search for RIFF files
        path: PathBuf,
        /// More of those, and then the tags
        #[arg(required = true, value_name = "KEY")]
        rest: Vec<OsString>,
        #[command(flatten)]
        saving: Saving,
    },
    /// Give a processed file all of its original's metadata, with times rescaled
    #[command(mut_arg("file", |file| file.value_name("TO")))]
    Copy {
        /// The original
        from: PathBuf,
        #[command(flatten)]
        target: Target,
    },
    Export(sheet::Export),
    Import(sheet::Import),
}

/// A file's tags. What cannot be read is said on standard error.
pub(super) fn list(context: &Context, name: &Path, tree: &Tree<'_>) -> Result<Vec<(String, String)>> {
    let mut all = tags::list(tree)?;
    if let Some(code) = context.time_code(tree) {
        all.retain(|(key, _)| key != "time_code");
        all.push(("time_code".into(), code));
    }
    terminal::tell(name, &riffkit::internal::unreadable(tree.form())?);
    Ok(all)
}

/// Parts the arguments into paths and words. The first is always a path, and the last never.
fn split(
    first: PathBuf,
    mut rest: Vec<OsString>,
    is_path: impl Fn(&str) -> bool,
) -> Result<(Vec<PathBuf>, Vec<String>)> {
    let count = rest[..rest.len() - 1].iter().take_while(|word| word.to_str().is_none_or(&is_path)).count();
    let words = rest.split_off(count).into_iter().map(|word| word.into_string().ok());
    let words = words.collect::<Option<_>>().context("a tag is not Unicode")?;
    Ok(([first].into_iter().chain(rest.into_iter().map(PathBuf::from)).collect(), words))
}

impl Tag {
    pub(crate) fn run(self, context: &Context) -> Result<Outcome> {
        match self {
            Self::List { paths } => show(context, &paths),
            Self::Set { path, rest, escaped, saving } => {
                let (paths, words) = split(path, rest, |word| {
                    word.split_once('=').is_none_or(|(key, _)| !is_known_key(key) && Path::new(word).exists())
                })?;
                let assignment = |word: &String| match word.split_once('=') {
                    Some((key, value)) => {
                        Ok((key.to_owned(), if escaped { terminal::unescaped(value) } else { value.into() }))
                    }
                    None => bail!("expected KEY=VALUE, not {word:?}"),
                };
                let assignments = words.iter().map(assignment).collect::<Result<Vec<_>>>()?;
                // A word that is no file and no assignment is a slip, such as "title Rain".
                if let Some(word) =
                    paths[1..].iter().find(|path| !path.exists() && path.extension().is_none())
                {
                    bail!("{}: expected KEY=VALUE, or a file that exists", shown(word));
                }
                saving.edit_all(context, &paths, None, |tree, _| {
                    assignments.iter().try_for_each(|(key, value)| set(context, tree, key, value))
                })
            }
            Self::Remove { path, rest, saving } => {
                let is_path = |word: &str| {
                    !is_known_key(word)
                        && (Path::new(word).exists() || crate::batch::is_named_like_riff(word.as_ref()))
                };
                let (paths, keys) = split(path, rest, is_path)?;
                saving.edit_all(context, &paths, None, |tree, job| {
                    for key in &keys {
                        if !tags::remove(tree, key)? && !job.is_of_many {
                            terminal::say(&format!("there is no {key} to remove"));
                        }
                    }
                    Ok(())
                })
            }
            Self::Copy { from, target } => {
                let original = context.open(&from)?;
                if same_file::is_same_file(&from, &target.file).unwrap_or(false) {
                    bail!("{} is its own original", shown(&from));
                }
                let mut damage = about(&from, riffkit::check(&original))?;
                damage.retain(riffkit::internal::is_damage);
                terminal::tell(&from, &damage);
                target.edit(context, |tree| Ok(tags::copy(&original, tree)?)).map(|()| Outcome::Fine)
            }
            Self::Export(command) => command.run(context),
            Self::Import(command) => command.run(context),
        }
    }
}

fn set(context: &Context, tree: &mut Tree<'_>, key: &str, value: &str) -> Result<()> {
    // A value that was pasted from a listing has its line ends escaped.
    if value.contains('\\') && tags::get(tree, key)?.is_some_and(|own| escaped(&own) == value) {
        return Ok(());
    }
    Ok(tags::set_at_rate(tree, key, value, context.frame_rate)?)
}

fn show(context: &Context, paths: &Paths) -> Result<Outcome> {
    let are_many = paths.are_many();
    let tally = paths.run(&context.options(), |Subject { name, tree, .. }| {
        let tags = list(context, name, tree)?;
        if paths.json {
            let tags: serde_json::Map<_, _> =
                tags.into_iter().map(|(key, value)| (key, value.into())).collect();
            return Ok((
                terminal::json(&json!({"path": name.to_string_lossy(), "tags": tags}))? + "\n",
                Outcome::Fine,
            ));
        }
        let (mut text, indent) = if are_many { (shown(name) + "\n", "  ") } else { (String::new(), "") };
        for (key, value) in tags {
            let name = key.parse().ok().and_then(info_name).map(|name| format!(" ({name})"));
            writeln!(text, "{indent}{}{}={}", escaped(&key), name.unwrap_or_default(), escaped(&value))?;
        }
        Ok((text, Outcome::Fine))
    })?;
    Ok(tally.close_listing())
}
