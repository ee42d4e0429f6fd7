//! `element`.

use std::io::Read;
use std::path::PathBuf;

use anyhow::{Context as _, Result, bail};
use riffkit::{FourCC, bnd};
use serde_json::json;

use crate::context::{self, Context, about, is_stream};
use crate::output;
use crate::overwrite_guard::{self, Output};
use crate::saving::Target;
use crate::terminal::{self, escaped};

/// List, get, add or remove the elements of a bundle or other compound file
#[derive(clap::Subcommand)]
#[command(after_help = "\
Examples:
  echo \"RIFF('BND')\" | riffkit build - sounds.bnd
  riffkit element add sounds.bnd bell.wav notes.txt
  riffkit element list sounds.bnd
  riffkit element get sounds.bnd bell.wav -o copy.wav
  riffkit element remove sounds.bnd notes.txt")]
pub(crate) enum Element {
    /// Show each element's size, type and name
    List {
        /// The file to read
        file: PathBuf,
        /// Print one JSON object
        #[arg(long)]
        json: bool,
    },
    /// Write an element as it is stored
    Get {
        /// The file to read
        file: PathBuf,
        /// The element
        name: String,
        /// The file to write
        #[arg(short, long, value_name = "OUT", default_value = "-")]
        output: PathBuf,
    },
    /// Add files, each under its own name
    Add {
        #[command(flatten)]
        target: Target,
        /// The files to add
        #[arg(required = true, value_name = "PATH")]
        paths: Vec<PathBuf>,
        /// Another name, for one file
        #[arg(long)]
        name: Option<String>,
    },
    /// Remove elements, with their bytes
    Remove {
        #[command(flatten)]
        target: Target,
        /// The elements
        #[arg(required = true, value_name = "NAME")]
        names: Vec<String>,
    },
}

/// `None` for four zeros.
fn code(code: FourCC) -> Option<String> {
    (code != FourCC::default()).then(|| code.to_string())
}

impl Element {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        match self {
            Self::List { file, json } => {
                let tree = context.open(&file)?;
                list(&file, &about(&file, bnd::elements(&tree))?, json)?;
                let mut findings = Vec::new();
                about(&file, riffkit::internal::check_contents(tree.form(), &mut findings))?;
                findings.retain(|it| it.code == riffkit::codes::INDEX_MISMATCH);
                terminal::tell(&file, &findings);
                Ok(())
            }
            Self::Get { file, name, output } => {
                let tree = context.open(&file)?;
                let elements = about(&file, bnd::elements(&tree))?;
                let entry = elements
                    .iter()
                    .find(|element| element.name.eq_ignore_ascii_case(&name))
                    .map(|it| &it.entry);
                let is_riff = entry.is_some_and(|entry| code(entry.media_type).is_some());
                let kind = if is_riff { Output::Riff } else { Output::Other };
                overwrite_guard::guard(context, &file, &output, kind)?;
                if let Some(method) = entry.and_then(|entry| code(entry.compression)) {
                    terminal::say(&format!("{name:?} is compressed by '{method}', and is written so"));
                }
                output::sequential(&output, None, |sink| about(&file, bnd::extract(&tree, &name, sink)))
            }
            Self::Add { paths, name: Some(_), .. } if paths.len() > 1 => bail!("--name is for one file"),
            Self::Add { target, paths, name } => target.edit(context, |tree| {
                paths.iter().try_for_each(|path| {
                    let own = path.file_name().and_then(|name| name.to_str()).filter(|_| !is_stream(path));
                    let name = about(path, name.as_deref().or(own).context("give it a name with --name"))?;
                    let (mut bytes, limit) = (Vec::new(), context.options().limits().read_all_bytes);
                    about(
                        path,
                        context::reader(path)?.take(limit.saturating_add(1)).read_to_end(&mut bytes),
                    )?;
                    Ok(bnd::add(tree, name, &bytes)?)
                })
            }),
            Self::Remove { target, names } => {
                target.edit(context, |tree| Ok(names.iter().try_for_each(|name| bnd::remove(tree, name))?))
            }
        }
    }
}

fn list(file: &std::path::Path, elements: &[bnd::Element], as_json: bool) -> Result<()> {
    terminal::print(|out| {
        if as_json {
            let describe = |bnd::Element { name, entry, .. }: &bnd::Element| {
                let (kind, compression) = (code(entry.media_type), code(entry.compression));
                json!({"name": name, "size": entry.size, "type": kind, "compression": compression})
            };
            let elements: Vec<_> = elements.iter().map(describe).collect();
            return Ok(writeln!(
                out,
                "{}",
                terminal::json(&json!({"path": file.to_string_lossy(), "elements": elements}))?
            )?);
        }
        for bnd::Element { name, entry, .. } in elements {
            writeln!(
                out,
                "{:>10}  {:4}  {}",
                entry.size,
                code(entry.media_type).unwrap_or_default(),
                escaped(name)
            )?;
        }
        Ok(())
    })
}
