//! The few facts that describe a file.

use riffkit_container::internal::methods::*;

use crate::stores::info;
use crate::stores::markers::{self, Marker};
use crate::{ErrorKind, Result, Tree, Value, wave_rules};

/// A [`Value::Record`] of the container, the form, what the form's rules say of it, and its `INFO` tags.
/// For WAVE that is the format, length, speakers, cues, loops, time code, slate, tempo, ID3 and digest.
/// It is what `riffkit info` shows.
///
/// # Errors
/// If the source cannot be read.
pub fn summary(tree: &Tree<'_>) -> Result<Value> {
    let form = tree.form();
    let mut facts = vec![("container", tree.container().id().into()), ("form", form.name().into())];
    for rules in form.all_rules() {
        let mut more = rules.summary(form)?;
        more.retain(|(name, _)| facts.iter().all(|(known, _)| known != name));
        facts.extend(more);
    }
    // It has a form type of its own, and WAVE's chunks.
    if form.name() == "XWMA" {
        facts.extend(wave_rules::summary(form)?);
    }
    let tags = info::list(form)?;
    facts.push((
        "tags",
        Value::Record(tags.into_iter().map(|(id, value)| (id.into(), value.into())).collect()),
    ));
    let markers = match markers::markers(tree) {
        Err(error) if matches!(error.kind(), ErrorKind::Malformed | ErrorKind::Unsupported) => Vec::new(),
        other => other?,
    };
    facts.push(("cues", describe_markers(markers)));
    Ok(Value::record(facts))
}

/// Works from the end, so that the markers' memory is given back as their descriptions grow.
fn describe_markers(mut markers: Vec<Marker>) -> Value {
    const BATCH: usize = 1024;
    let mut described = Vec::with_capacity(markers.len());
    while !markers.is_empty() {
        described.extend(markers.drain(markers.len().saturating_sub(BATCH)..).rev().map(describe_marker));
        markers.shrink_to_fit();
    }
    described.reverse();
    described.into()
}

fn describe_marker(marker: Marker) -> Value {
    let Marker { id, frame, length, label, note, text } = marker;
    let facts =
        [("id", id.into()), ("frame", frame.into()), ("length", length.into()), ("label", label.into())];
    let extras =
        [("note", note), ("text", text)].into_iter().filter_map(|(name, text)| Some((name, text?.into())));
    Value::record(facts.into_iter().chain(extras))
}
