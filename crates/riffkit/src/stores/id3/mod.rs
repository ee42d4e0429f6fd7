//! The ID3v2 chunks. A key is a frame's ID; for frames that have one, a colon and its description follow.

mod frames;
mod layout;

use std::collections::HashSet;

pub(crate) use frames::{DATE, DATE_FRAMES};
pub(crate) use layout::Tag;
use riffkit_chunks::wave::Id3;
use riffkit_container::internal::Verdict;
use riffkit_container::internal::methods::*;

use super::tolerate;
use crate::{Error, ErrorKind, Finding, Node, Result, Tree, codes};

pub(crate) fn chunks(form: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    form.children().filter(|chunk| chunk.is::<Id3>())
}

/// The tag ahead of the file's header.
pub(crate) fn leading(form: Node<'_>) -> Option<Node<'_>> {
    form.tree().top_level().next().filter(|node| node.verdict() == Verdict::LeadingTag)
}

pub(crate) fn load(chunk: Node<'_>) -> Result<Tag> {
    if chunk.payload_len() > 64 << 20 {
        return Err(Error::new(ErrorKind::Limit, "the ID3 tag is over the limit of 64 MiB").at(chunk));
    }
    Tag::parse(&chunk.bytes()?).map_err(|error| error.at(chunk))
}

pub(crate) fn readable(form: Node<'_>) -> impl Iterator<Item = Result<Tag>> {
    chunks(form).filter_map(|chunk| tolerate(load(chunk)).map(Result::ok).transpose())
}

pub(crate) fn faults(form: Node<'_>) -> Result<Vec<Finding>> {
    let mut findings = Vec::new();
    for chunk in chunks(form) {
        let fault = match tolerate(load(chunk))? {
            Ok(tag) => tag.damage.map(str::to_owned),
            Err(error) => Some(error.message().to_owned()),
        };
        findings.extend(fault.map(|fault| Finding::new(codes::TAGS_UNREADABLE, chunk, fault)));
    }
    Ok(findings)
}

/// Of several chunks, the first that has a key wins, as in mutagen and TagLib.
pub(crate) fn list(form: Node<'_>) -> Result<Vec<(String, String)>> {
    let (mut seen, mut all) = (HashSet::new(), Vec::new());
    for tag in readable(form) {
        all.extend(
            tag?.list().into_iter().filter(|(key, value)| !value.is_empty() && seen.insert(key.clone())),
        );
    }
    Ok(all)
}

pub(crate) fn get(form: Node<'_>, key: &str) -> Result<Option<String>> {
    readable(form).find_map(|tag| tag.map(|tag| tag.get(key)).transpose()).transpose()
}

/// Changes every ID3 chunk, or none. `change` returns whether it did anything.
fn edit(tree: &mut Tree<'_>, change: impl Fn(&mut Tag) -> Result<bool>) -> Result<bool> {
    let mut payloads = Vec::new();
    for chunk in chunks(tree.form()) {
        let mut tag = load(chunk)?;
        if change(&mut tag)? {
            if let Some(damage) = tag.damage {
                return Err(
                    Error::new(ErrorKind::Malformed, format!("{damage}, so an edit is not safe")).at(chunk)
                );
            }
            payloads.push((chunk.handle(), tag.to_bytes()?));
        }
    }
    let is_changed = !payloads.is_empty();
    payloads.into_iter().try_for_each(|(chunk, bytes)| tree.set_bytes(chunk, bytes)).map(|()| is_changed)
}

pub(crate) fn set(tree: &mut Tree<'_>, key: &str, value: &str) -> Result<()> {
    if chunks(tree.form()).next().is_some() {
        return edit(tree, |tag| tag.set(key, value)).map(drop);
    }
    let mut tag = Tag::new();
    tag.set(key, value)?;
    tree.put(Id3 { bytes: tag.to_bytes()?.into() }).map(drop)
}

pub(crate) fn remove(tree: &mut Tree<'_>, key: &str) -> Result<bool> {
    edit(tree, |tag| Ok(tag.remove(key)))
}
