//! The public `check`: it tries a repair, so that each finding's advice is what would really help.

use std::collections::HashSet;

use riffkit_container::internal::methods::*;

use crate::check::{findings, quick_check};
use crate::{Code, ErrorKind, Finding, Remedy, Result, Severity, Tree, codes, gate, repair};

const REPAIR_LIKE: &str = "Run `riffkit repair --like GOOD.wav`, with a whole file from the same recorder.";

/// Every finding, in file order: structure, payloads that do not decode, and the rules of each form. A finding advises
/// a repair only if one would fix it. Of bulk data at most a little is read; see
/// [`wave::check_digest`](crate::wave::check_digest).
///
/// # Errors
/// If the source cannot be read.
pub fn check(tree: &Tree<'_>) -> Result<Vec<Finding>> {
    let findings = findings(tree, u64::MAX)?;
    let is_lost_header = |finding: &Finding| {
        finding.code == codes::MISSING_CHUNK
            && tree.form().name() == "WAVE"
            && finding.offset == tree.form().offset()
    };
    if !findings.iter().any(|finding| finding.remedy() == Remedy::Repair || is_lost_header(finding)) {
        return Ok(findings);
    }
    let left = match left_by_repair(tree) {
        Err(error) if error.kind() == ErrorKind::Io => return Err(error),
        left => left.map_err(|error| error.remedy()),
    };
    let mut has_audio = tree.form().child(b"data").is_some_and(|data| data.size() > 0);
    let lacks_chunk = findings.iter().any(is_lost_header);
    for chunk in tree.form().children().filter(|chunk| lacks_chunk && chunk.entry().is_none()) {
        has_audio = has_audio || gate::may_be_audio(chunk)?;
    }
    let advise = |finding: Finding| match &left {
        _ if is_lost_header(&finding) && has_audio => finding.with_remedy(Remedy::RepairLike, REPAIR_LIKE),
        Err(Remedy::RepairLike) if finding.remedy() == Remedy::Repair || is_lost_header(&finding) => {
            finding.with_remedy(Remedy::RepairLike, REPAIR_LIKE)
        }
        _ if finding.remedy() != Remedy::Repair => finding,
        Err(Remedy::Join) => finding.with_remedy(Remedy::Join, codes::AUDIO_LEFT_OUT.advice()),
        Ok(left) if !left.contains(&finding.code) => finding,
        _ if finding.severity() == Severity::Error => {
            finding.with_advice("It cannot be mended without a guess. Restore the file from another copy.")
        }
        _ => finding.with_remedy(
            Remedy::Nothing,
            "Nothing: it cannot be mended without a guess, and most programs accept it.",
        ),
    };
    Ok(findings.into_iter().map(advise).collect())
}

/// Tries a repair on a copy of the headers.
fn left_by_repair(tree: &Tree<'_>) -> Result<HashSet<Code>> {
    let mut trial = if tree.is_edited() { tree.reread() } else { tree.original() }?;
    repair::dry_run(&mut trial)?;
    Ok(quick_check(&trial.reread()?)?.into_iter().map(|finding| finding.code).collect())
}
