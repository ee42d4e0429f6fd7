//! The `INFO` lists.

use std::collections::HashMap;

use riffkit_container::internal::methods::*;
use riffkit_container::internal::needs_pad;

use super::new_text::NewText;
use crate::common::InfoText;
use crate::text::{CodePage, Text};
use crate::{FourCC, NewChunk, Node, NodeKind, Place, Result, Tree, invalid, unsupported};

pub(crate) fn lists(form: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    form.children().filter(|list| list.name() == "INFO" && list.kind() != NodeKind::Leaf)
}

pub(crate) fn chunks(form: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    lists(form).flat_map(Node::children).filter(|&chunk| is_tag(chunk))
}

/// A list too short for its type is a leaf, but no tag.
pub(crate) fn is_tag(chunk: Node<'_>) -> bool {
    chunk.is::<InfoText>() && !is_list_id(chunk.id())
}

pub(crate) fn text(chunk: Node<'_>, code_page: CodePage) -> Result<String> {
    Ok(code_page.decode(chunk.decode::<InfoText>()?.text.as_bytes()).into_owned())
}

/// The tags, in the order that they first appear. Every list counts, and a later value wins.
pub(crate) fn list(form: Node<'_>) -> Result<Vec<(String, String)>> {
    let (code_page, mut places, mut tags) =
        (CodePage::of(form)?, HashMap::new(), Vec::<(String, String)>::new());
    for chunk in chunks(form) {
        let value = text(chunk, code_page)?;
        let place = *places.entry(chunk.id()).or_insert(tags.len());
        match tags.get_mut(place) {
            Some(tag) => tag.1 = value,
            None => tags.push((chunk.id().to_string(), value)),
        }
    }
    Ok(tags)
}

pub(crate) fn get(form: Node<'_>, id: FourCC) -> Result<Option<String>> {
    chunks(form)
        .filter(|chunk| chunk.id() == id)
        .last()
        .map(|chunk| text(chunk, CodePage::of(form)?))
        .transpose()
}

pub(crate) fn set(tree: &mut Tree<'_>, id: FourCC, value: &str) -> Result<()> {
    let form = tree.form();
    if !form.rules().uses_info() {
        return Err(unsupported(format!(
            "{:?} files keep no INFO tags; put their own metadata chunks",
            form.name()
        )));
    }
    let mut text =
        Text::new(if value.is_ascii() { value.into() } else { NewText::of(form)?.encode(value)? })?;
    if form.rules().pads_text() && needs_pad(text.0.len() as u64) {
        text.0.push(0);
    }
    form.rules().admit_tag(form, id, Some(&text.0))?;
    let tag = InfoText { text };
    let existing: Vec<_> = chunks(form).filter(|chunk| chunk.id() == id).map(Node::handle).collect();
    let list = lists(form).last().map(Node::handle);
    if !existing.is_empty() {
        return existing.into_iter().try_for_each(|chunk| tree.set(chunk, &tag));
    }
    let added = match list {
        Some(list) => tree.insert(Place::EndOf(list), NewChunk::typed(id, tag))?,
        None => {
            let place = form.rules().place_for(form, FourCC::new("INFO"));
            tree.insert(place, NewChunk::list(b"INFO", [NewChunk::typed(id, tag)]))?
        }
    };
    let chunk = tree.node(added);
    if is_tag(if list.is_some() { chunk } else { chunk.children().next().unwrap_or(chunk) }) {
        return Ok(());
    }
    tree.remove(added)?;
    Err(invalid(format!("{id:?} is no text tag in this form")))
}

pub(crate) fn remove(tree: &mut Tree<'_>, id: FourCC) -> Result<bool> {
    let chunks: Vec<_> = chunks(tree.form()).filter(|chunk| chunk.id() == id).map(Node::handle).collect();
    if !chunks.is_empty() {
        tree.form().rules().admit_tag(tree.form(), id, None)?;
    }
    for &chunk in &chunks {
        let emptied = tree.node(chunk).parent().filter(|list| list.children().nth(1).is_none());
        tree.remove(emptied.map_or(chunk, Node::handle))?;
    }
    Ok(!chunks.is_empty())
}

/// Whether the ID opens a list or a form, in any container.
pub(crate) fn is_list_id(id: FourCC) -> bool {
    id == FourCC::LIST || id == "list" || crate::Container::from_id(id).is_some()
}
