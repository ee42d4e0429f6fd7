//! `chunk`.

use std::collections::HashSet;
use std::io::Read;
use std::path::PathBuf;

use anyhow::{Context as _, Result, bail};
use riffkit::internal::methods::*;
use riffkit::{Node, NodeKind, edit};

use crate::Outcome;
use crate::context::{self, Context, about};
use crate::many::Done;
use crate::output;
use crate::overwrite_guard::{self, Output};
use crate::saving::{Saving, Target};
use crate::terminal;

/// Get, put or remove any chunk's bytes by path, or strip all metadata
#[derive(clap::Subcommand)]
#[command(after_help = "\
A PATH is list types and a chunk ID, as `dump` shows them: iXML, INFO/INAM, adtl/labl[2].

Examples:
  riffkit chunk put take.wav iXML notes.xml
  riffkit chunk get take.wav iXML -o notes.xml
  riffkit chunk remove take.wav iXML
  riffkit chunk strip take.wav -o bare.wav")]
pub(crate) enum Chunk {
    /// Write a chunk's payload; for a nested form, the whole form
    Get {
        /// The file to read
        file: PathBuf,
        /// The chunk
        path: String,
        /// The file to write
        #[arg(short, long, value_name = "OUT", default_value = "-")]
        output: PathBuf,
    },
    /// Replace a chunk's payload, or add the chunk
    Put {
        #[command(flatten)]
        target: Target,
        /// The chunk
        path: String,
        /// The file that holds the payload
        #[arg(default_value = "-")]
        payload: PathBuf,
    },
    /// Remove chunks, one after another
    Remove {
        #[command(flatten)]
        target: Target,
        /// The chunks
        #[arg(required = true, value_name = "PATH")]
        paths: Vec<String>,
    },
    /// Remove all metadata
    Strip {
        /// Files, or folders to search for RIFF files
        #[arg(required = true, value_name = "PATH")]
        paths: Vec<PathBuf>,
        #[command(flatten)]
        saving: Saving,
    },
}

impl Chunk {
    pub(crate) fn run(self, context: &Context) -> Result<Outcome> {
        match self {
            Self::Get { file, path, output } => {
                let tree = context.open(&file)?;
                let chunk =
                    about(&file, tree.find(&path).with_context(|| format!("there is no chunk {path:?}")))?;
                let mut head = [0; 4];
                let is_riff =
                    chunk.kind() == NodeKind::Form || chunk.read_at(0, &mut head).is_ok() && head == *b"RIFF";
                let kind = if is_riff { Output::Riff } else { Output::Other };
                overwrite_guard::guard(context, &file, &output, kind)?;
                output::sequential(&output, Some(chunk.size()), |sink| Ok(chunk.extract(sink)?))
            }
            Self::Put { target, path, payload } => {
                let (mut bytes, limit) = (Vec::new(), context.options().limits().chunk_bytes);
                if about(
                    &payload,
                    context::reader(&payload)?.take(limit.saturating_add(1)).read_to_end(&mut bytes),
                )? as u64
                    > limit
                {
                    bail!("the payload is over the `chunk_bytes` limit of {limit}");
                }
                target.edit(context, |tree| {
                    match tree.find(&path).filter(|old| old.size() > 0) {
                        _ if !bytes.is_empty() => {}
                        Some(old) => overwrite_guard::refuse_wiping(context, &payload, &old.path())?,
                        None => terminal::say(&format!(
                            "{} is empty, and so is the chunk",
                            terminal::shown(&payload)
                        )),
                    }
                    Ok(edit::put_bytes(tree, &path, bytes)?)
                })
            }
            Self::Remove { target, paths } => {
                target.edit(context, |tree| Ok(paths.iter().try_for_each(|path| edit::remove(tree, path))?))
            }
            Self::Strip { paths, saving } => return strip(context, &paths, &saving),
        }
        .map(|()| Outcome::Fine)
    }
}

fn strip(context: &Context, paths: &[PathBuf], saving: &Saving) -> Result<Outcome> {
    saving.selection(paths, None).run(context, |job| {
        let mut changes = Vec::new();
        let done = saving.edit(context, job, |tree| {
            let removed = edit::strip(tree)?;
            // Some chunks must be there, and only lose their contents.
            let (original, left) = (tree.original()?, tree.nodes().filter(|node| node.is_edited()));
            let left: HashSet<_> = left.filter_map(Node::offset).collect();
            let emptied: HashSet<_> = original
                .nodes()
                .filter(|node| node.offset().is_some_and(|at| left.contains(&at)))
                .map(Node::path)
                .collect();
            changes = removed.into_iter().map(|path| (emptied.contains(&path), path)).collect();
            Ok(())
        })?;
        let lines = |[remove, empty]: [&'static str; 2]| {
            changes.iter().map(move |(stays, path)| {
                format!("{}{} {path}", job.prefix(), if *stays { empty } else { remove })
            })
        };
        if saving.dry_run {
            let text = lines(["would remove", "would empty"]).map(|line| line + "\n").collect();
            return Ok(Done { text, ..done });
        }
        lines(["removed", "emptied"]).for_each(|line| terminal::say(&line));
        Ok(done)
    })
}
