//! Tags as text: the `INFO` list, and the fields of `bext`, `cart` and `smpl`.
//!
//! A key is an `INFO` ID (`INAM`), its plain name (`title`), or a field (`bext.originator`, `cart.title`,
//! `smpl.root_note`). Text is in the file's code page, or that of [`Options::with_code_page`](crate::Options::with_code_page).

mod fields;

use std::collections::HashMap;

use crate::common::{InfoText, info_id};
use crate::text::{CodePage, Text};
use crate::{FourCC, NewChunk, Node, NodeKind, Place, Result, Tree, edit, gate, invalid, unsupported};
use fields::Field;

enum Key {
    Info(FourCC),
    Field(&'static Field),
}

impl Key {
    fn parse(form: Node<'_>, key: &str) -> Result<Self> {
        let id =
            key.parse().ok().filter(|id: &FourCC| key.len() == 4 && id.is_printable() && *id != FourCC::LIST);
        let is_upper = !key.contains(char::is_lowercase);
        let info = id
            .filter(|_| is_upper)
            .or_else(|| form.rules().tag_named(form, &key.to_ascii_lowercase()))
            .or_else(|| info_id(key))
            .map(Self::Info);
        info.or_else(|| Field::named(key).map(Self::Field))
            .or(id.map(Self::Info))
            .ok_or_else(|| Self::unknown(key))
    }

    fn unknown(key: &str) -> crate::Error {
        invalid(format!(
            "{key:?} is no tag; use an INFO ID (INAM), its name (title) or a field (bext.originator)"
        ))
    }
}

pub(crate) fn info_lists(form: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    form.children().filter(|list| list.name() == "INFO" && list.kind() != NodeKind::Leaf)
}

fn info_chunks(form: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    info_lists(form).flat_map(Node::children).filter(|&chunk| is_tag(chunk))
}

/// A list too short for its type is a leaf, but no tag.
fn is_tag(chunk: Node<'_>) -> bool {
    chunk.is::<InfoText>() && !edit::is_list_id(chunk.id())
}

/// The `INFO` tags, in the order that they first appear. Every list counts, and a later value wins.
pub(crate) fn info(form: Node<'_>, code_page: CodePage) -> Result<Vec<(String, String)>> {
    let (mut places, mut tags) = (HashMap::new(), Vec::<(String, String)>::new());
    for chunk in info_chunks(form) {
        let value = code_page.decode(chunk.decode::<InfoText>()?.text.as_bytes()).into_owned();
        let place = *places.entry(chunk.id()).or_insert(tags.len());
        match tags.get_mut(place) {
            Some(tag) => tag.1 = value,
            None => tags.push((chunk.id().to_string(), value)),
        }
    }
    Ok(tags)
}

/// Every key and its value: the `INFO` tags by ID, then the fields that are not empty.
///
/// # Errors
/// If the source cannot be read.
pub fn list(tree: &Tree<'_>) -> Result<Vec<(String, String)>> {
    let code_page = CodePage::of(tree.form())?;
    let mut tags = info(tree.form(), code_page)?;
    for field in fields::ALL {
        tags.extend(field.get(tree, code_page)?.map(|value| (field.key.to_owned(), value)));
    }
    Ok(tags)
}

/// One tag's value; `None` if it is absent, or is an empty field.
///
/// # Errors
/// If the key is unknown, or the source cannot be read.
pub fn get(tree: &Tree<'_>, key: &str) -> Result<Option<String>> {
    let code_page = CodePage::of(tree.form())?;
    match Key::parse(tree.form(), key)? {
        Key::Field(field) => field.get(tree, code_page),
        Key::Info(id) => {
            let tag = info_chunks(tree.form())
                .filter(|chunk| chunk.id() == id)
                .last()
                .map(Node::decode::<InfoText>);
            Ok(tag.transpose()?.map(|tag| code_page.decode(tag.text.as_bytes()).into_owned()))
        }
    }
}

/// Sets a tag, adding its chunk or list if need be.
///
/// # Errors
/// If the file is damaged, the form has no place for the key, or the value does not fit its field or the code page.
pub fn set(tree: &mut Tree<'_>, key: &str, value: &str) -> Result<()> {
    gate::edit_metadata(tree, |tree| store(tree, key, value))
}

fn store(tree: &mut Tree<'_>, key: &str, value: &str) -> Result<()> {
    let form = tree.form();
    let code_page = CodePage::of(form)?;
    let id = match Key::parse(tree.form(), key)? {
        Key::Field(field) => return field.set(tree, value, code_page),
        Key::Info(_) if !form.rules().uses_info() => {
            return Err(unsupported(format!(
                "{:?} files keep no INFO tags; put their own metadata chunks",
                form.name()
            )));
        }
        // A word such as "year" is far more likely a wrong name than a private ID.
        Key::Info(id)
            if id.0.iter().all(u8::is_ascii_lowercase) && info_chunks(form).all(|tag| tag.id() != id) =>
        {
            return Err(Key::unknown(key));
        }
        Key::Info(id) => id,
    };
    let mut text = Text::new(code_page.encode(value)?)?;
    if form.rules().pads_text() && text.0.len() % 2 == 1 {
        text.0.push(0);
    }
    form.rules().admit_tag(form, id, Some(&text.0))?;
    let tag = InfoText { text };
    let existing = info_chunks(form).filter(|chunk| chunk.id() == id).last().map(Node::handle);
    let list = info_lists(form).last().map(Node::handle);
    let added = match (existing, list) {
        (Some(chunk), _) => return tree.set(chunk, &tag),
        (None, Some(list)) => tree.insert(Place::EndOf(list), NewChunk::typed(id, tag))?,
        (None, None) => {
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

/// Removes a tag wherever it stands, or clears a field. Returns whether there was one.
///
/// # Errors
/// If the file is damaged, or the key is unknown.
pub fn remove(tree: &mut Tree<'_>, key: &str) -> Result<bool> {
    gate::edit_metadata(tree, |tree| clear(tree, key))
}

fn clear(tree: &mut Tree<'_>, key: &str) -> Result<bool> {
    let id = match Key::parse(tree.form(), key)? {
        Key::Field(field) if field.get(tree, CodePage::UNSET)?.is_none() => return Ok(false),
        Key::Field(field) => return field.set(tree, "", CodePage::UNSET).map(|()| true),
        Key::Info(id) => id,
    };
    let chunks: Vec<_> =
        info_chunks(tree.form()).filter(|chunk| chunk.id() == id).map(Node::handle).collect();
    if !chunks.is_empty() {
        tree.form().rules().admit_tag(tree.form(), id, None)?;
    }
    for &chunk in &chunks {
        let emptied = tree.node(chunk).parent().filter(|list| list.children().nth(1).is_none());
        tree.remove(emptied.map_or(chunk, Node::handle))?;
    }
    Ok(!chunks.is_empty())
}
