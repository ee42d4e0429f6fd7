//! The `iXML` chunk. A key is the names from below the root down to an element, with dots between.

mod document;
mod encoding;
mod outline;

pub(crate) use document::Document;
use riffkit_chunks::wave::Ixml;

use super::{FrameRate, tolerate};
use crate::text::Text;
use crate::{Finding, Node, Result, Tree, codes, invalid};

fn load(form: Node<'_>) -> Result<Option<Document>> {
    let chunk = form.child(b"iXML").filter(|chunk| chunk.is::<Ixml>());
    let parse = |chunk: Node<'_>| {
        outline::require_size(chunk.payload_len())
            .and_then(|()| Document::parse(&chunk.bytes()?))
            .map_err(|error| error.at(chunk))
    };
    chunk.map(parse).transpose()
}

/// `None` if the form has no iXML that can be read.
pub(crate) fn find(form: Node<'_>) -> Result<Option<Document>> {
    Ok(tolerate(load(form))?.ok().flatten())
}

pub(crate) fn fault(form: Node<'_>) -> Result<Option<Finding>> {
    let error = tolerate(load(form))?.err().filter(|_| cfg!(feature = "ixml"));
    Ok(error.zip(form.child(b"iXML")).map(|(error, chunk)| {
        let place = error.line_and_column().map(|(line, column)| format!("line {line}, column {column}: "));
        Finding::new(codes::TAGS_UNREADABLE, chunk, place.unwrap_or_default() + error.message())
    }))
}

pub(crate) fn list(form: Node<'_>) -> Result<Vec<(String, String)>> {
    Ok(find(form)?.map(|xml| xml.list()).unwrap_or_default())
}

pub(crate) fn get(form: Node<'_>, path: &str) -> Result<Option<String>> {
    Ok(load(form)?.and_then(|xml| xml.get(path)))
}

/// Lets `change` edit the document, or a new one, and stores it if it has changed.
pub(crate) fn edit<T>(tree: &mut Tree<'_>, change: impl FnOnce(&mut Document) -> Result<T>) -> Result<T> {
    let mut xml = load(tree.form())?.map_or_else(|| Document::parse(&[]), Ok)?;
    let had_true_count = wrong_track_count(&xml).is_none();
    let result = change(&mut xml)?;
    if let Some(bytes) = xml.changed_bytes() {
        outline::require_size(bytes.len() as u64)?;
        let chunk = tree.put(Ixml { text: Text(bytes.into()) })?;
        if let Some(message) = wrong_track_count(&xml).filter(|_| had_true_count) {
            let notice = Finding::new(codes::OUT_OF_DATE, tree.node(chunk), message);
            tree.notify(notice.with_advice("Set `ixml.TRACK_LIST.TRACK_COUNT` too, unless you have."));
        }
    }
    Ok(result)
}

fn wrong_track_count(xml: &Document) -> Option<String> {
    let said: usize = xml.get("TRACK_LIST.TRACK_COUNT")?.trim().parse().ok()?;
    let has = |number: usize| xml.has(&format!("TRACK_LIST.TRACK[{number}]"));
    (has(said.saturating_add(1)) || said > 0 && !has(said))
        .then(|| format!("a TRACK_COUNT of {said} no longer agrees with the tracks"))
}

pub(crate) fn set(tree: &mut Tree<'_>, path: &str, value: &str) -> Result<()> {
    let is_one_of = |words: [&str; 2]| words.iter().any(|word| word.eq_ignore_ascii_case(value));
    let wanted = match &*path.to_ascii_uppercase() {
        "SPEED.TIMECODE_RATE" if value.parse::<FrameRate>().is_err() => {
            "a frame rate, such as 25/1 or 30000/1001"
        }
        "SPEED.TIMECODE_FLAG" if !is_one_of(["DF", "NDF"]) => "DF or NDF",
        "CIRCLED" | "WILD_TRACK" | "NO_GOOD" | "FALSE_START" if !is_one_of(["TRUE", "FALSE"]) => {
            "TRUE or FALSE"
        }
        _ => return edit(tree, |xml| xml.set(path, value)),
    };
    Err(invalid(format!("ixml.{path}: expected {wanted}")))
}

pub(crate) fn remove(tree: &mut Tree<'_>, path: &str) -> Result<bool> {
    edit(tree, |xml| xml.remove(path))
}
