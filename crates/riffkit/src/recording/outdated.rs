//! The chunks that describe the audio in ways that riffkit cannot bring up to date.

use riffkit_chunks::wave::Bext;

use crate::stores::records::has_loudness;
use crate::{Finding, Node, Result, codes};

/// Overviews of the waveform, and analyses: EBU's, Pro Tools', Logic's, and the slices of ACID.
pub(crate) const OF_SAMPLES: [&str; 5] = ["levl", "DGDA", "ovwf", "minf", "strc"];

/// What has happened to the audio.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Change {
    Encoding,
    Length,
}

pub(crate) fn outdated(form: Node<'_>, change: Change) -> Result<Vec<Finding>> {
    let mut findings = Vec::new();
    for chunk in form.children() {
        let what = match (&chunk.id().0, change) {
            (b"bext", _) => chunk.try_decode()?.and_then(|bext| in_bext(&bext, change)),
            (b"acid", Change::Length) => Some("its count of beats is that of the old length"),
            (b"mext" | b"qlty", _) => Some("it describes the audio as it was"),
            _ if OF_SAMPLES.iter().any(|id| chunk.id() == *id) => Some("it describes the audio as it was"),
            _ => None,
        };
        findings.extend(what.map(|what| Finding::new(codes::OUT_OF_DATE, chunk, what)));
    }
    Ok(findings)
}

/// What still describes the old audio, if an edit has put other bytes in its place.
pub(crate) fn after_new_audio(form: Node<'_>) -> Result<Vec<Finding>> {
    if form.offset().is_none() || !form.child(b"data").is_some_and(Node::is_edited) {
        return Ok(Vec::new());
    }
    let measured =
        [b"PEAK", b"MD5 "].into_iter().filter_map(|id| form.child(id)).filter(|chunk| !chunk.is_edited());
    let mut findings: Vec<_> = measured
        .map(|chunk| Finding::new(codes::OUT_OF_DATE, chunk, "it describes the audio as it was"))
        .collect();
    findings.extend(outdated(form, Change::Length)?);
    Ok(findings)
}

fn in_bext(bext: &Bext, change: Change) -> Option<&'static str> {
    match change {
        Change::Encoding => {
            (!bext.coding_history.as_bytes().is_empty()).then_some("its coding history lacks this conversion")
        }
        Change::Length => has_loudness(bext).then_some("its loudness is that of the old length"),
    }
}
