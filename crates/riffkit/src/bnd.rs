//! Compound files: bundles, and any other form with a `CTOC` table and a `CGRP` group of elements.
//!
//! ```
//! use riffkit::{Container, Tree, bnd};
//!
//! let mut tree = Tree::new(Container::Riff, b"BND ", riffkit::options());
//! bnd::add(&mut tree, "read.me", b"Any file will do.")?;
//! let file = tree.to_vec()?;
//!
//! let (tree, mut text) = (riffkit::parse(&file)?, Vec::new());
//! assert_eq!(bnd::elements(&tree)?[0].name, "read.me");
//! bnd::extract(&tree, "READ.ME", &mut text)?;
//! assert_eq!(text, b"Any file will do.");
//! # Ok::<(), riffkit::Error>(())
//! ```

use std::io::{self, Write};
use std::ops::Range;

pub use riffkit_chunks::bnd::{
    Bundle, Compound, Contents, ContentsEntry, ContentsFlags, EntryFlags, Group, Usage,
};
use riffkit_chunks::bnd::{names, stated_code_page};
use riffkit_container::internal::methods::*;

use crate::stores::new_text::NewText;
use crate::text::Text;
use crate::{
    Container, Error, ErrorKind, Finding, FourCC, NewChunk, Node, Payload, Place, Result, Tree, codes, gate,
    invalid, unsupported,
};

/// An element that is not deleted.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Element {
    /// Its name, decoded.
    pub name: String,
    /// Its row in the table.
    pub entry: ContentsEntry,
}

/// The elements of the first form, in the order of its table.
///
/// # Errors
/// If there is no `CTOC`, or it is malformed or cannot be read.
pub fn elements(tree: &Tree<'_>) -> Result<Vec<Element>> {
    let contents = contents(tree)?;
    let element = |(index, name): (usize, String)| Element { name, entry: contents.entries[index].clone() };
    Ok(names(tree.form(), &contents)?.into_iter().map(element).collect())
}

/// Writes an element as it is stored. As in Windows, the case of ASCII letters in its name does not matter.
///
/// # Errors
/// As [`elements`], or if there is no such element, it reaches past the group, or the sink fails.
pub fn extract(tree: &Tree<'_>, name: &str, sink: impl Write) -> Result<()> {
    let contents = contents(tree)?;
    let range = contents.entries[find(tree, &contents, name)?].range();
    let group = tree.form().child(b"CGRP").filter(|group| range.end <= group.size());
    let group = group.ok_or_else(|| beyond_group(tree, name))?;
    match group.payload_offset().filter(|_| !group.is_edited()) {
        Some(start) => tree.copy_source(start + range.start..start + range.end, sink),
        None => group.extract(Window { sink, range, position: 0 }),
    }
}

/// Adds a file as the last element. A form with no table and no elements gets `CTOC` and `CGRP`. The group is held in memory until
/// the tree is written, and so is not searched for forms until that is read again.
///
/// # Errors
/// If the name is empty, is taken or does not fit the code page; the file is damaged, has elements but no table, or is an AVI with neither; or the group
/// would pass 4 GiB or [`Limits::read_all_bytes`](crate::Limits::read_all_bytes).
pub fn add(tree: &mut Tree<'_>, name: &str, file: &[u8]) -> Result<()> {
    let is_first = has_no_elements(tree.form());
    let mut contents = if is_first { Contents::default() } else { table(tree)?.decode()? };
    if is_first && tree.form().name() == "AVI " {
        let message =
            "players would take the chunks of an element for packets of the film; put both in a bundle";
        return Err(unsupported(message).at(tree.form()));
    }
    if name.is_empty() {
        return Err(invalid("an element needs a name"));
    }
    let (names, len) = (names(tree.form(), &contents)?, tree.form().child(b"CGRP").map_or(0, Node::size));
    if names.iter().any(|(_, other)| other.eq_ignore_ascii_case(name)) {
        return Err(invalid(format!("there is an element {name:?} already")));
    }
    // The new bytes would pass for the rest of one that is cut off.
    if let Some((_, cut)) = names.iter().find(|&&(index, _)| contents.entries[index].range().end > len) {
        return Err(beyond_group(tree, cut));
    }
    let mut group = load_group(tree, file.len())?;
    let too_large = |_| Error::new(ErrorKind::Limit, "the elements would pass 4 GiB");
    let (end, size) = (u32::try_from(group.len() + file.len()).map_err(too_large)?, file.len() as u32);
    let mut entry =
        ContentsEntry { offset: end - size, size, uncompressed_size: size, ..ContentsEntry::default() };
    if let [id, _, form_type, ..] = file.as_chunks().0
        && Container::from_id(FourCC(*id)).is_some()
    {
        entry.media_type = FourCC(*form_type);
    }
    let stated = stated_code_page(&contents, &entry);
    entry.name =
        Text::new(stated.map_or_else(|| NewText::of(tree.form()), |it| Ok(it.into()))?.encode(name)?)?;
    // The size of a name must be odd.
    let len = entry.name.0.len() | 1;
    entry.name.0.resize(len, 0);
    entry.fields = contents
        .entry_usages
        .iter()
        .map(|&usage| now().filter(|_| usage == Usage::MODIFIED).unwrap_or(0))
        .collect();

    // In a sequential table, only an unused entry behind all the live ones will do.
    let last_live =
        contents.entries.iter().rposition(ContentsEntry::is_live).filter(|_| contents.flags.sequential());
    match contents.entries.iter_mut().skip(last_live.unwrap_or(0)).find(|entry| entry.flags.unused()) {
        Some(unused) => *unused = entry,
        None => contents.entries.push(entry),
    }
    group.extend_from_slice(file);
    contents.total_bytes = contents.total_bytes.saturating_add(size);
    store(tree, contents, group)
}

/// Removes an element with its entry and its bytes, unless another element shares those. The group is held in memory, as
/// for [`add`].
///
/// # Errors
/// As [`elements`], or if there is no such element, the file is damaged, or the group is over
/// [`Limits::read_all_bytes`](crate::Limits::read_all_bytes).
pub fn remove(tree: &mut Tree<'_>, name: &str) -> Result<()> {
    let mut contents = contents(tree)?;
    let (index, mut group) = (find(tree, &contents, name)?, load_group(tree, 0)?);
    let gone = contents.entries.remove(index);
    let (range, mut others) = (gone.range(), contents.entries.iter().filter(|entry| !entry.flags.unused()));
    if others.any(|other| other.range().start < range.end && range.start < other.range().end) {
        let message = format!("the bytes of {name:?} stay, as another element shares them");
        tree.notify(Finding::new(codes::KEPT, table(tree)?, message));
    } else {
        let [start, end] = [range.start, range.end].map(|offset| offset.min(group.len() as u64) as usize);
        group.drain(start..end);
        let later = contents
            .entries
            .iter_mut()
            .filter(|entry| !entry.flags.unused() && entry.range().start >= range.end);
        later.for_each(|entry| entry.offset -= gone.size);
        contents.total_bytes = contents.total_bytes.saturating_sub(gone.size);
    }
    store(tree, contents, group)
}

/// An empty bundle needs no table yet.
fn contents(tree: &Tree<'_>) -> Result<Contents> {
    let is_empty = tree.form().name() == "BND " && has_no_elements(tree.form());
    if is_empty { Ok(Contents::default()) } else { table(tree)?.decode() }
}

fn has_no_elements(form: Node<'_>) -> bool {
    form.child(b"CTOC").is_none() && form.child(b"CGRP").is_none_or(|group| group.size() == 0)
}

fn table<'t>(tree: &'t Tree<'_>) -> Result<Node<'t>> {
    let missing = || unsupported("there is no 'CTOC', so it is no compound file").at(tree.form());
    tree.form().child(b"CTOC").ok_or_else(missing)
}

fn beyond_group(tree: &Tree<'_>, name: &str) -> Error {
    let error =
        Error::new(ErrorKind::Malformed, format!("the element {name:?} reaches past the end of 'CGRP'"));
    error.at(table(tree).unwrap_or(tree.form()))
}

fn find(tree: &Tree<'_>, contents: &Contents, name: &str) -> Result<usize> {
    let names = names(tree.form(), contents)?;
    let found = names
        .iter()
        .find(|(_, it)| it == name)
        .or_else(|| names.iter().find(|(_, it)| it.eq_ignore_ascii_case(name)));
    let missing = || Error::new(ErrorKind::NotFound, format!("there is no element {name:?}")).at(tree.form());
    found.map(|&(index, _)| index).ok_or_else(missing)
}

/// The bytes of the group, with room for `more`, if the file may be edited. What the elements hold does not matter.
fn load_group(tree: &Tree<'_>, more: usize) -> Result<Vec<u8>> {
    let group = tree.form().child(b"CGRP");
    gate::admit(tree)?;
    let mut bytes = tree.options().limits().reserve(group.map_or(0, Node::size) + more as u64)?;
    group.map_or(Ok(()), |group| group.extract(&mut bytes)).map(|()| bytes)
}

fn store(tree: &mut Tree<'_>, mut contents: Contents, group: Vec<u8>) -> Result<()> {
    contents.fit();
    for (&usage, field) in contents.header_usages.iter().zip(&mut contents.header_fields) {
        *field = now().filter(|_| usage == Usage::MODIFIED).unwrap_or(*field);
    }
    let table = contents.encode(tree.container().endian())?;
    gate::edit_named(tree, |tree| {
        for (id, payload) in [(b"CTOC", table), (b"CGRP", group)] {
            let (form, chunk) = (tree.form(), NewChunk::bytes(id, payload));
            match form.child(id) {
                Some(old) => tree.replace(old.handle(), chunk)?,
                None => tree.insert(Place::EndOf(form.handle()), chunk)?,
            };
        }
        Ok(())
    })
}

/// In seconds since 1970. A browser has no clock that the standard library can ask.
fn now() -> Option<u32> {
    let elapsed = (!cfg!(all(target_family = "wasm", target_os = "unknown")))
        .then(|| std::time::UNIX_EPOCH.elapsed())?;
    elapsed.ok()?.as_secs().try_into().ok()
}

/// Passes on one range of what is written to it.
struct Window<W> {
    sink: W,
    range: Range<u64>,
    position: u64,
}

impl<W: Write> Write for Window<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let within = |offset: u64| offset.saturating_sub(self.position).min(bytes.len() as u64) as usize;
        self.sink.write_all(&bytes[within(self.range.start)..within(self.range.end)])?;
        self.position += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.sink.flush()
    }
}
