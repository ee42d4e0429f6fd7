//! What differs between two files.

mod align;

use std::collections::HashMap;
use std::fmt;

use riffkit_container::internal::methods::*;
use riffkit_container::internal::needs_pad;

use crate::text::CodePage;
use crate::{ErrorKind, Node, NodeKind, Result, Tree, Value};

/// How a chunk differs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Change {
    /// Only the second file has it; it has this many bytes.
    Added(u64),
    /// Only the first file has it; it has this many bytes.
    Removed(u64),
    /// It stands elsewhere among its siblings.
    Moved,
    /// A field differs. The header's own are called `(id)`, `(size field)` and `(pad)`.
    #[non_exhaustive]
    Field {
        /// Its name, such as `points[2].id`.
        name: String,
        /// Its value in the first file.
        before: Value,
        /// Its value in the second.
        after: Value,
    },
    /// Bytes differ that no field accounts for.
    #[non_exhaustive]
    Bytes {
        /// The payload's length in each file.
        lengths: (u64, u64),
        /// How many bytes differ within the shorter.
        differing: u64,
        /// Where in the payload the first difference is.
        first: u64,
    },
}

/// One difference between two files.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Difference {
    /// The chunk's path: in the first file, unless it was added.
    pub path: String,
    /// How it differs.
    pub change: Change,
}

/// One line, safe for a terminal.
impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let path = &self.path;
        match &self.change {
            Change::Added(size) => write!(f, "+ {path}: added, {size} bytes"),
            Change::Removed(size) => write!(f, "- {path}: removed, {size} bytes"),
            Change::Moved => write!(f, "~ {path}: moved"),
            Change::Field { name, before, after } => write!(f, "~ {path}: {name}: {before} -> {after}"),
            Change::Bytes { lengths: (before, after), differing, first } if before == after => {
                write!(f, "~ {path}: {differing} of {before} bytes differ, the first at {first}")
            }
            Change::Bytes { lengths: (before, after), differing, first } => {
                write!(
                    f,
                    "~ {path}: {before} -> {after} bytes; {differing} of those in both differ; equal up to {first}"
                )
            }
        }
    }
}

/// The differences by chunk path and field; none only if the bytes are the same. Chunks are paired by name and
/// content, so one that was inserted does not make the later ones differ. Field names need the `serde` feature.
///
/// # Errors
/// If either source cannot be read.
pub fn diff(before: &Tree<'_>, after: &Tree<'_>) -> Result<Vec<Difference>> {
    let mut differ =
        Differ { code_pages: [CodePage::of(before.form())?, CodePage::of(after.form())?], found: Vec::new() };
    differ.siblings(before.top_level().collect(), after.top_level().collect())?;
    Ok(differ.found)
}

struct Differ {
    code_pages: [CodePage; 2],
    found: Vec<Difference>,
}

impl Differ {
    fn report(&mut self, node: Node<'_>, change: Change) {
        self.found.push(Difference { path: node.path(), change });
    }

    fn compare(&mut self, node: Node<'_>, name: &str, before: Value, after: Value) {
        if !is_same(&before, &after) {
            self.report(node, Change::Field { name: name.to_owned(), before, after });
        }
    }

    fn siblings(&mut self, before: Vec<Node<'_>>, after: Vec<Node<'_>>) -> Result<()> {
        let partners = align::partners(&before, &after)?;
        let (in_order, mut is_taken) = (align::in_order(&partners), vec![false; after.len()]);
        for ((&node, partner), is_in_order) in before.iter().zip(partners).zip(in_order) {
            let Some(partner) = partner else {
                self.report(node, Change::Removed(node.size()));
                continue;
            };
            is_taken[partner] = true;
            if !is_in_order {
                self.report(node, Change::Moved);
            }
            self.pair(node, after[partner])?;
        }
        for (node, _) in after.into_iter().zip(is_taken).filter(|&(_, is_taken)| !is_taken) {
            self.report(node, Change::Added(node.size()));
        }
        Ok(())
    }

    fn pair(&mut self, before: Node<'_>, after: Node<'_>) -> Result<()> {
        self.compare(before, "(id)", before.id().into(), after.id().into());
        // Sizes and pads that are right follow from the contents, and would only repeat other differences.
        let is_right =
            |node: Node<'_>| node.kind() == NodeKind::Loose || u64::from(node.declared_size()) == node.size();
        let error = |node: Node<'_>| node.size().wrapping_sub(node.declared_size().into());
        if !(is_right(before) && is_right(after)) && error(before) != error(after) {
            self.compare(before, "(size field)", before.declared_size().into(), after.declared_size().into());
        }
        let odd_pad = |node: Node<'_>| (needs_pad(node.size()) && node.pad() != Some(0)).then(|| node.pad());
        if odd_pad(before) != odd_pad(after) && before.kind() != NodeKind::Loose {
            self.compare(before, "(pad)", before.pad().into(), after.pad().into());
        }
        self.payloads(before, after)?;
        self.siblings(before.children().collect(), after.children().collect())
    }

    fn payloads(&mut self, before: Node<'_>, after: Node<'_>) -> Result<()> {
        // Across byte orders only the values count, whether the bytes differ or not.
        let is_reordered = before.tree().container().endian() != after.tree().container().endian();
        let (bytes, count) = (compare_bytes(before, after)?, self.found.len());
        if (bytes.is_some() || is_reordered)
            && let Some((mut old, mut new)) = self.fields(before, 0)?.zip(self.fields(after, 1)?)
        {
            drop_shared(&mut old, &mut new);
            self.compare_fields(before, &old, &new);
            if is_reordered || self.found.len() > count {
                return Ok(());
            }
        }
        bytes.into_iter().for_each(|change| self.report(before, change));
        Ok(())
    }

    fn fields(&self, node: Node<'_>, side: usize) -> Result<Option<Value>> {
        // Two tables and their differences are held at once, so even an index is compared as bytes past the limit.
        let mut fields = match if node.is_bulk() { Ok(None) } else { node.fields_allowing(0) } {
            Err(error) if error.kind() != ErrorKind::Io => None,
            other => other?,
        };
        let code_page = self.code_pages[side].for_chunk(node);
        fields
            .iter_mut()
            .for_each(|fields| fields.decode_text(&|bytes| code_page.decode(bytes).into_owned()));
        Ok(fields)
    }

    fn compare_fields(&mut self, node: Node<'_>, before: &Value, after: &Value) {
        let after = after.flatten();
        let mut unseen: HashMap<&str, &Value> =
            after.iter().map(|(name, value)| (name.as_str(), *value)).collect();
        for (name, old) in before.flatten() {
            match (old, unseen.remove(name.as_str()).unwrap_or(&Value::Absent)) {
                // HiddenValues cut short, long bytes could look the same.
                (Value::Bytes(old), Value::Bytes(new)) if old != new && old.len().min(new.len()) > 16 => {
                    let first = old.iter().zip(new).take_while(|(old, new)| old == new).count();
                    self.compare(
                        node,
                        &format!("{name}[{first}..]"),
                        Value::Bytes(old[first..].into()),
                        Value::Bytes(new[first..].into()),
                    );
                }
                (old, new) => self.compare(node, &name, old.clone(), new.clone()),
            }
        }
        for (name, new) in after.iter().filter(|(name, _)| unseen.contains_key(name.as_str())) {
            self.compare(node, name, Value::Absent, (*new).clone());
        }
    }
}

/// Makes what both have in the same place absent, since naming each field of a long table takes much memory.
fn drop_shared(before: &mut Value, after: &mut Value) {
    match (before, after) {
        (Value::List(before), Value::List(after)) => {
            before.iter_mut().zip(after).for_each(|(old, new)| drop_shared(old, new));
        }
        (Value::Record(before), Value::Record(after)) => {
            let namesakes = before.iter_mut().zip(after).filter(|(old, new)| old.0 == new.0);
            namesakes.for_each(|(old, new)| drop_shared(&mut old.1, &mut new.1));
        }
        (before, after) if is_same(before, after) => (*before, *after) = (Value::Absent, Value::Absent),
        _ => {}
    }
}

fn is_same(before: &Value, after: &Value) -> bool {
    match (before, after) {
        (Value::Float(before), Value::Float(after)) => before.to_bits() == after.to_bits(),
        _ => before == after,
    }
}

/// `None` if the payloads are equal.
fn compare_bytes(before: Node<'_>, after: Node<'_>) -> Result<Option<Change>> {
    const BLOCK: u64 = 64 << 10;
    let lengths = (before.payload_len(), after.payload_len());
    let shared = lengths.0.min(lengths.1);
    let (mut old, mut new, mut differing, mut first) = (Vec::new(), Vec::new(), 0, shared);
    for at in (0..shared).step_by(BLOCK as usize) {
        for (node, block) in [(before, &mut old), (after, &mut new)] {
            block.resize(BLOCK.min(shared - at) as usize, 0);
            node.read_at(at, block)?;
        }
        if old != new {
            first = first.min(at + old.iter().zip(&new).take_while(|(old, new)| old == new).count() as u64);
            differing += old.iter().zip(&new).filter(|(old, new)| old != new).count() as u64;
        }
    }
    Ok((differing > 0 || lengths.0 != lengths.1).then_some(Change::Bytes { lengths, differing, first }))
}
