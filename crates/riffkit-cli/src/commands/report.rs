//! `info`, `verify` and `check`: the commands that go through folders.

use std::fmt::Write;

use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::Result;
use riffkit::internal::methods::*;
use riffkit::wave::{self, DigestState};
use riffkit::{Finding, Remedy, Severity, Value, codes};
use serde_json::json;

use crate::Outcome;
use crate::batch::{Paths, Report, Subject, Tally};
use crate::context::{self, Context};
use crate::terminal::{self, escaped, painted, shown};

fn outcome(passes: bool) -> Outcome {
    if passes { Outcome::Fine } else { Outcome::Differs }
}

/// Ends a run that passes or fails files with their count.
fn close(paths: &Paths, tally: &Tally) -> Outcome {
    if paths.are_many() {
        terminal::say(&tally.to_string());
    }
    tally.worst()
}

/// Summarise files: format, duration, tags, slate, tracks, time code, tempo, cues and digest
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  riffkit info take.wav\n  riffkit info --json recordings/")]
pub(crate) struct Info {
    #[command(flatten)]
    paths: Paths,
}

impl Info {
    pub(crate) fn run(self, context: &Context) -> Result<Outcome> {
        let tally = self.paths.run(&context.options(), |Subject { name, tree, .. }| {
            terminal::tell(name, &riffkit::internal::doubts(tree));
            let Value::Record(mut facts) = riffkit::summary(tree)? else {
                anyhow::bail!("the summary is no record")
            };
            if let Some((code, rate)) = context.time_code(tree).zip(context.frame_rate) {
                facts.retain(|(name, _)| name != "smpte_time_code" && name != "frame_rate");
                let after = facts.iter().position(|(name, _)| name == "time_code").map_or(0, |at| at + 1);
                facts.splice(
                    after..after,
                    [("smpte_time_code".into(), code.into()), ("frame_rate".into(), rate.to_string().into())],
                );
            }
            if self.paths.json {
                facts.insert(0, ("path".into(), name.to_string_lossy().into_owned().into()));
                return Ok((terminal::json(&Value::Record(facts))? + "\n", Outcome::Fine));
            }
            let mut text = shown(name) + "\n";
            for (name, value) in facts {
                let mut title = name.replace('_', " ");
                let mut add = |line: String| writeln!(text, "  {:16} {line}", std::mem::take(&mut title));
                match value {
                    Value::Absent => Ok(()),
                    Value::List(items) => items.iter().map(Value::to_string).try_for_each(add),
                    Value::Record(fields) => {
                        fields.iter().try_for_each(|(name, value)| add(format!("{} {value}", escaped(name))))
                    }
                    Value::String(text) => add(escaped(&text)),
                    Value::Float(seconds) if name == "duration" => add(format!("{seconds:.3} s")),
                    other => add(other.to_string()),
                }?;
            }
            Ok((text, Outcome::Fine))
        })?;
        Ok(tally.close_listing())
    }
}

/// Prove that files survive parsing and writing, byte for byte
#[derive(clap::Args)]
#[command(after_help = "Example:\n  riffkit verify recordings/")]
pub(crate) struct Verify {
    #[command(flatten)]
    paths: Paths,
}

impl Verify {
    pub(crate) fn run(self, context: &Context) -> Result<Outcome> {
        let tally = self.paths.run(&context.options(), |Subject { name, input, tree }| {
            let riffkit::Verification { identical, chunks, opaque, .. } = riffkit::verify(tree, input.again()?)?;
            let line = if self.paths.json {
                terminal::json(&json!({"path": name.to_string_lossy(), "identical": identical, "chunks": chunks, "opaque": opaque}))?
            } else {
                let verdict = if identical { "identical" } else { "DIFFERS" };
                let opaque = if opaque.is_empty() { "all typed".to_owned() } else { format!("opaque: {opaque:?}") };
                format!("{}: {verdict}, {chunks} chunks, {opaque}", shown(name))
            };
            Ok((line + "\n", outcome(identical)))
        })?;
        Ok(close(&self.paths, &tally))
    }
}

/// The finding for a file that is named like a RIFF file, and is none.
fn not_riff(error: &riffkit::Error) -> Finding {
    let finding = Finding::located(codes::NOT_RIFF, "", Some(0), error.without_remedy());
    match error.remedy() {
        Remedy::Rename => {
            finding.with_remedy(Remedy::Rename, "Rename it, or convert it with another program.")
        }
        Remedy::RepairLike => finding.with_remedy(
            Remedy::RepairLike,
            "Restore it from another copy. If it was a WAVE file, `riffkit repair --like GOOD.wav` may rebuild its header.",
        ),
        _ => finding,
    }
}

/// List what is wrong or unusual in files, and what to do about it
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  riffkit check --strict --md5 archive/\n  riffkit check --schema gobl.schema house.gobl"
)]
pub(crate) struct Check {
    #[command(flatten)]
    paths: Paths,
    /// Fail on warnings too, not only on errors
    #[arg(long)]
    strict: bool,
    /// Read all of the audio, and compare it with its MD5 chunk
    #[arg(long)]
    md5: bool,
    /// Check the structure and this schema, in place of riffkit's rules for the form
    #[arg(long)]
    schema: Option<PathBuf>,
}

impl Check {
    pub(crate) fn run(self, context: &Context) -> Result<Outcome> {
        let schema = self.schema.as_deref().map(context::schema).transpose()?;
        // How many files were verified, and how many have no digest.
        let digests = [AtomicU64::new(0), AtomicU64::new(0)];
        let tally = self.paths.run_judging(
            &context.options_for(schema.as_ref()),
            |Subject { name, tree, .. }| {
                let mut findings = match &schema {
                    Some(schema) => tree.findings().chain(schema.check(tree)?).collect(),
                    None => riffkit::check(tree)?,
                };
                let digest = match self.md5.then(|| wave::digest_state(tree)).transpose()? {
                    None => None,
                    Some(DigestState::Matches) => Some("matches"),
                    Some(DigestState::Differs(finding)) => {
                        findings.push(finding);
                        Some("differs")
                    }
                    Some(_) => Some("absent"),
                };
                digests[usize::from(digest == Some("absent"))]
                    .fetch_add(u64::from(digest != Some("differs")), Relaxed);
                self.report(name, &findings, digest)
            },
            |name, error| self.report(name, &[not_riff(&error)], self.md5.then_some("absent")).map(Some),
        )?;
        if self.md5 && self.paths.are_many() {
            let [verified, absent] = digests.map(AtomicU64::into_inner);
            terminal::say(&format!("{verified} verified by their digests, {absent} without one"));
        }
        Ok(close(&self.paths, &tally))
    }

    fn report(&self, name: &Path, findings: &[Finding], digest: Option<&str>) -> Result<Report> {
        let failing = if self.strict { Severity::Warning } else { Severity::Error };
        let passes = findings.iter().all(|finding| finding.severity() < failing);
        if self.paths.json {
            let mut object = json!({"path": name.to_string_lossy(), "ok": passes, "findings": findings});
            digest.into_iter().for_each(|digest| object["md5"] = digest.into());
            return Ok((terminal::json(&object)? + "\n", outcome(passes)));
        }
        let digest = digest.map(|digest| format!(", md5 {digest}")).unwrap_or_default();
        let mut text = format!("{}: {}{digest}\n", shown(name), if passes { "ok" } else { "FAILED" });
        for (finding, more) in terminal::folded(findings, |finding| finding.code) {
            writeln!(
                text,
                "  {}{}\n    {}",
                painted(finding),
                terminal::more_like_it(more),
                finding.advice()
            )?;
        }
        Ok((text, outcome(passes)))
    }
}
