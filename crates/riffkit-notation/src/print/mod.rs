//! From a tree to the notation for samples.

mod blob;
mod strings;

use std::io::{BufWriter, Write};

use riffkit_container::internal::needs_pad;
use riffkit_container::{Endian, Node, NodeKind, Result, Tree};
use strings::{code, id, is_readable, string};

use crate::Notation;
use crate::literal::MODIFIERS;
use crate::schema::{Field, Leaf, Scope};

/// The column at which the names of fields start, counted from the indentation.
const NAME_COLUMN: usize = 24;

/// Up to this many bytes stand on one line, and are printed in full even in a brief text.
const SHORT: u64 = 32;

/// The most of a payload that is loaded to be printed field by field or as text.
const MAX_LOADED: u64 = 1 << 20;

struct Printer<'w> {
    sink: BufWriter<&'w mut dyn Write>,
    brief: bool,
    endian: Endian,
    indent: String,
}

/// A stretch of a payload, as it is to be printed.
enum Piece {
    Line(String),
    Blob(std::ops::Range<u64>),
}

pub(crate) fn print(notation: &Notation<'_>, tree: &Tree<'_>, sink: &mut dyn Write) -> Result<()> {
    let sink = BufWriter::with_capacity(64 << 10, sink);
    let mut printer =
        Printer { sink, brief: notation.brief, endian: tree.container().endian(), indent: String::new() };
    let file = Scope::file(notation.schema);
    tree.top_level().try_for_each(|node| printer.node(node, &file.enter_node(node)))?;
    Ok(printer.sink.flush()?)
}

impl Printer<'_> {
    fn node(&mut self, node: Node<'_>, scope: &Scope<'_>) -> Result<()> {
        let pieces = self.pieces(node, scope)?;
        if node.kind() == NodeKind::Loose {
            return pieces.iter().try_for_each(|(piece, name)| self.piece(node, piece, name));
        }
        let mut opening = id(node.id());
        if u64::from(node.declared_size()) != node.size() {
            opening += &format!("[{}]", node.declared_size());
        }
        opening.push('(');
        if matches!(node.kind(), NodeKind::Form | NodeKind::List) {
            opening += &code(node.name());
        }
        let closing = match node.pad() {
            Some(pad @ 1..) => format!(")~#{pad:02x}"),
            None if needs_pad(node.size()) => ")~#".to_owned(),
            _ => ")".to_owned(),
        };
        match (&pieces[..], node.children().next()) {
            ([], None) => return self.line(&format!("{opening}{closing}"), ""),
            ([(Piece::Line(only), name)], None) => {
                return self.line(&format!("{opening}{only}{closing}"), name);
            }
            _ => self.line(&opening, "")?,
        }
        self.indent += "  ";
        pieces.iter().try_for_each(|(piece, name)| self.piece(node, piece, name))?;
        scope.for_each_child(node, &mut |child, scope| self.node(child, scope))?;
        self.indent.truncate(self.indent.len() - 2);
        self.line(&closing, "")
    }

    /// A node's own bytes, cut up by field, each piece with the name to show beside it.
    fn pieces(&self, node: Node<'_>, scope: &Scope<'_>) -> Result<Vec<(Piece, String)>> {
        let len = node.payload_len();
        let mut head = vec![0; len.min(MAX_LOADED) as usize];
        node.read_at(0, &mut head)?;
        let is_text = len > 3 && len < MAX_LOADED && is_readable(&head);
        let unnamed =
            Field { name: String::new(), range: 0..len, leaf: Leaf::Bytes { is_text, is_fixed: false } };
        let fields = scope.fields(node, &head).unwrap_or_else(|| vec![unnamed]);
        let mut pieces = Vec::new();
        for Field { mut name, range, leaf } in fields.into_iter().filter(|field| !field.range.is_empty()) {
            let is_long = range.end - range.start > SHORT;
            let lines = match (leaf, head.get(range.start as usize..range.end as usize)) {
                _ if is_derived_size(node, &range, &head) => Some(vec!["?".to_owned()]),
                (Leaf::Number(kind), Some(bytes)) => Some(vec![kind.word(bytes, self.endian)]),
                (Leaf::Code, Some(&[a, b, c, d])) => Some(vec![code((&[a, b, c, d]).into())]),
                (Leaf::String(framing), Some(bytes)) => {
                    let modifier =
                        MODIFIERS.iter().find(|(_, known)| *known == framing).map_or("", |row| row.0);
                    Some(vec![string(framing.unframe(bytes)) + modifier])
                }
                (Leaf::Bytes { is_text: true, is_fixed }, Some(bytes)) => {
                    Some(strings::text(bytes, is_fixed))
                }
                (_, Some(bytes)) => blob::one_line(bytes, is_long).map(|line| vec![line]),
                (_, None) => None,
            };
            match lines {
                Some(lines) => pieces
                    .extend(lines.into_iter().map(|line| (Piece::Line(line), std::mem::take(&mut name)))),
                None => pieces.push((Piece::Blob(range), name)),
            }
        }
        Ok(pieces)
    }

    fn piece(&mut self, node: Node<'_>, piece: &Piece, name: &str) -> Result<()> {
        match piece {
            Piece::Line(text) => self.line(text, name),
            Piece::Blob(range) if self.brief => self.line(&blob::digest(node, range.clone())?, name),
            Piece::Blob(range) => {
                if !name.is_empty() && range.start > 0 {
                    writeln!(self.sink, "{}// {name}", self.indent)?;
                }
                blob::write(node, range.clone(), &self.indent, &mut self.sink)
            }
        }
    }

    fn line(&mut self, text: &str, name: &str) -> Result<()> {
        let indent = &self.indent;
        if name.is_empty() {
            writeln!(self.sink, "{indent}{text}")?;
        } else {
            writeln!(self.sink, "{indent}{text:NAME_COLUMN$} // {name}")?;
        }
        Ok(())
    }
}

/// Whether a field is a size in `ds64` that `build` would work out the same.
fn is_derived_size(node: Node<'_>, range: &std::ops::Range<u64>, payload: &[u8]) -> bool {
    let is_ds64 = |form: &Node<'_>| {
        node.id() == "ds64" && form.parent().is_none() && form.children().next() == Some(node)
    };
    let Some(form) = node.parent().filter(is_ds64) else { return false };
    let size = match (range.start, range.end) {
        (0, 8) => form.size(),
        (8, 16) => form.children().find(|child| child.id() == "data").map_or(0, Node::size),
        _ => return false,
    };
    payload[range.start as usize..].starts_with(&size.to_le_bytes())
}
