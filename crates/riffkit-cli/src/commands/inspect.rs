//! `tree`, `dump` and `diff`.

mod fields;

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use riffkit::internal::methods::*;
use riffkit::text::CodePage;
use riffkit::{ErrorKind, FourCC, Node, NodeKind, Value};
use riffkit::{Finding, codes};
use std::collections::HashMap;

use self::fields::{Fields, decoded};
use crate::Outcome;
use crate::context::{self, Context, about};
use crate::terminal::{self, escaped, painted};

/// A chunk's fields as `read` gives them; or why they do not decode.
fn fields<T>(
    node: Node<'_>,
    read: impl FnOnce() -> riffkit::Result<Option<T>>,
) -> riffkit::Result<Result<Option<T>, String>> {
    match if node.is_bulk() { Ok(None) } else { read() } {
        Err(error) if error.kind() == ErrorKind::Io => Err(error),
        fields => Ok(fields.map_err(|error| error.message().to_owned())),
    }
}

/// Show the chunk tree, with offsets, sizes and a summary of each chunk
#[derive(clap::Args)]
#[command(after_help = "Example:\n  riffkit tree take.wav")]
pub(crate) struct Tree {
    /// The file to show
    file: PathBuf,
}

impl Tree {
    /// Larger chunks are named but not read, so that showing the tree costs little more than its headers.
    const MAX_SUMMARISED: u64 = 16 << 10;
    const SUMMARY_WIDTH: usize = 96;

    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let tree = context.open(&self.file)?;
        let code_page = about(&self.file, CodePage::of(tree.form()))?;
        terminal::print(|out| {
            writeln!(out, "{:>10} {:>10}  chunk", "offset", "size")?;
            for node in tree.nodes() {
                let indent = "  ".repeat(node.ancestors().count());
                let title = match node.kind() {
                    NodeKind::Loose => "(bytes)".to_owned(),
                    NodeKind::Form | NodeKind::List => format!("{} {:?}", node.id(), node.name()),
                    _ => format!("{}  {}", node.id(), about(&self.file, Self::summary(node, code_page))?),
                };
                writeln!(
                    out,
                    "{:>10} {:>10}  {indent}{}",
                    node.offset().unwrap_or(0),
                    node.size(),
                    title.trim_end()
                )?;
                node.findings()
                    .try_for_each(|finding| writeln!(out, "{:23}{indent}  ! {}", "", painted(&finding)))?;
            }
            Ok(())
        })
    }

    fn summary(node: Node<'_>, code_page: CodePage) -> riffkit::Result<String> {
        let Some(entry) = node.entry() else {
            let is_in_wave = node.parent().is_some_and(|form| form.name() == "WAVE");
            let owner = riffkit::wave::private_chunk_owner(node.id()).filter(|_| is_in_wave);
            return Ok(owner.map_or("(opaque)".to_owned(), |owner| format!("(opaque) {owner}")));
        };
        let fields = if node.payload_len() > Self::MAX_SUMMARISED {
            Ok(None)
        } else {
            fields(node, || node.fields())?
        };
        let summary = match fields.map(|fields| Some(decoded(fields?, code_page.for_chunk(node)))) {
            Ok(None) => entry.name().to_owned(),
            Ok(Some(fields)) => match &fields.flatten()[..] {
                [(_, only @ Value::String(_))] => only.to_string(),
                _ => fields.to_string(),
            },
            Err(why) => format!("(opaque: {why})"),
        };
        Ok(match summary.char_indices().nth(Self::SUMMARY_WIDTH) {
            Some((end, _)) => format!("{}...", &summary[..end]),
            None => summary,
        })
    }
}

/// Show every typed field by name
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  riffkit dump take.wav\n  riffkit dump --json --schema gobl.schema house.gobl"
)]
pub(crate) struct Dump {
    /// The file to show
    file: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Take the fields from this schema, not from riffkit's structs
    #[arg(long)]
    schema: Option<PathBuf>,
}

#[derive(serde::Serialize)]
struct DumpedChunk<'a> {
    path: String,
    id: Option<FourCC>,
    offset: Option<u64>,
    size: u64,
    verdict: &'a str,
    fields: Option<&'a Fields>,
    error: Option<&'a String>,
    findings: &'a [Finding],
}

impl Dump {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        let schema = self.schema.as_deref().map(context::schema).transpose()?;
        let tree = context.open(&self.file)?;
        let code_page = about(&self.file, CodePage::of(tree.form()))?;
        let mut departures = HashMap::<String, Vec<Finding>>::new();
        for finding in about(&self.file, schema.as_ref().map(|schema| schema.check(&tree)).transpose())?
            .into_iter()
            .flatten()
        {
            departures.entry(finding.path.clone()).or_default().push(finding);
        }
        terminal::print(|out| {
            if self.json {
                let path = terminal::json(&self.file.to_string_lossy())?;
                write!(out, r#"{{"path":{path},"container":"{}","chunks":["#, tree.container())?;
            }
            let mut is_first = true;
            let mut show = |node: Node<'_>, fields| {
                let separator = if std::mem::take(&mut is_first) { "" } else { "," };
                let mut findings: Vec<_> = node.findings().collect();
                if !departures.is_empty() {
                    findings.extend(departures.remove(&node.path()).into_iter().flatten());
                }
                if self.json {
                    write!(out, "{separator}")?;
                    Self::object(node, fields, &findings, out)
                } else {
                    Self::lines(node, fields, &findings, out)
                }
            };
            let shown = match schema {
                Some(schema) => schema.for_each_chunk(&tree, |node, fields| {
                    Ok(show(node, Ok(fields.map(|fields| Fields::held(fields, node, code_page))))?)
                }),
                None => tree
                    .nodes()
                    .try_for_each(|node| Ok(show(node, fields(node, || Fields::of(node, code_page))?)?)),
            };
            about(&self.file, shown)?;
            Ok(if self.json { writeln!(out, "]}}") } else { Ok(()) }?)
        })
    }

    fn object(
        node: Node<'_>,
        fields: Result<Option<Fields>, String>,
        findings: &[Finding],
        out: &mut dyn Write,
    ) -> std::io::Result<()> {
        let id = (node.kind() != NodeKind::Loose).then(|| node.id());
        let misfit = findings
            .iter()
            .find(|finding| finding.code == codes::SCHEMA_MISMATCH)
            .map(|finding| &finding.message);
        let error = fields.as_ref().err().or(misfit);
        let object = DumpedChunk {
            path: node.path(),
            id,
            offset: node.offset(),
            size: node.size(),
            verdict: node.verdict().name(),
            fields: fields.as_ref().ok().and_then(Option::as_ref),
            error,
            findings,
        };
        terminal::write_json(out, &object)
    }

    fn lines(
        node: Node<'_>,
        fields: Result<Option<Fields>, String>,
        findings: &[Finding],
        out: &mut dyn Write,
    ) -> std::io::Result<()> {
        writeln!(out, "{} at byte {}, {} bytes", node.path(), node.offset().unwrap_or(0), node.size())?;
        findings.iter().try_for_each(|finding| writeln!(out, "  ! {}", painted(finding)))?;
        match fields {
            Ok(fields) => fields.map_or(Ok(()), |fields| fields.write_lines(out)),
            Err(why) => writeln!(out, "  ! opaque: {}", escaped(&why)),
        }
    }
}

/// Show what differs between two files, by chunk path and field
#[derive(clap::Args)]
#[command(after_help = "Example:\n  riffkit diff take.wav take-tagged.wav")]
pub(crate) struct Diff {
    /// The first file
    a: PathBuf,
    /// The second file
    b: PathBuf,
}

impl Diff {
    pub(crate) fn run(self, context: &Context) -> Result<Outcome> {
        let differences = riffkit::diff(&context.open(&self.a)?, &context.open(&self.b)?)?;
        terminal::print(|out| {
            Ok(differences.iter().try_for_each(|difference| writeln!(out, "{difference}"))?)
        })?;
        Ok(if differences.is_empty() { Outcome::Fine } else { Outcome::Differs })
    }
}
