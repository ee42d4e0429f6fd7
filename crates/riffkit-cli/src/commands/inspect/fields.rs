//! A chunk's fields for `dump`, which holds one row of a table at a time.

use std::cell::Cell;
use std::io::{self, Write};

use riffkit::internal::RowsOf;
use riffkit::internal::methods::*;
use riffkit::text::CodePage;
use riffkit::{Node, Value};
use serde::ser::{Error, Serialize, SerializeSeq, Serializer};

use crate::terminal::escaped;

pub(super) struct Fields {
    outline: Value,
    /// Gives the rows that the outline's tables lack, by the table's number.
    rows: RowsOf,
    code_page: CodePage,
}

pub(super) fn decoded(mut fields: Value, code_page: CodePage) -> Value {
    fields.decode_text(&|bytes| code_page.decode(bytes).into_owned());
    fields
}

impl Fields {
    pub(super) fn of(node: Node<'_>, code_page: CodePage) -> riffkit::Result<Option<Self>> {
        Ok(node.fields_by_row()?.map(|(outline, rows)| Self { rows, ..Self::held(outline, node, code_page) }))
    }

    pub(super) fn held(fields: Value, node: Node<'_>, code_page: CodePage) -> Self {
        let code_page = code_page.for_chunk(node);
        Self { outline: decoded(fields, code_page), rows: Box::new(|_, _| Ok(())), code_page }
    }

    /// One line for each simple value.
    pub(super) fn write_lines(&self, out: &mut dyn Write) -> io::Result<()> {
        Part { value: &self.outline, fields: self, next_table: &Cell::new(0) }.write_lines("", out)
    }
}

impl Serialize for Fields {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Part { value: &self.outline, fields: self, next_table: &Cell::new(0) }.serialize(serializer)
    }
}

/// A value in the outline. They must be visited in order, since that numbers the tables.
#[derive(Clone, Copy)]
struct Part<'a> {
    value: &'a Value,
    fields: &'a Fields,
    next_table: &'a Cell<usize>,
}

impl Part<'_> {
    /// The outer error is a failure to get the rows, and the inner is the first of `take`.
    fn each_row<E>(
        self,
        held: &[Value],
        mut take: impl FnMut(&Value) -> Result<(), E>,
    ) -> riffkit::Result<Result<(), E>> {
        let mut taken = held.iter().try_for_each(&mut take);
        (self.fields.rows)(self.next_table.replace(self.next_table.get() + 1), &mut |row| {
            if taken.is_ok() {
                taken = take(&decoded(row, self.fields.code_page));
            }
        })?;
        Ok(taken)
    }

    fn write_lines(self, name: &str, out: &mut dyn Write) -> io::Result<()> {
        match self.value {
            Value::Record(fields) => fields
                .iter()
                .try_for_each(|(field, value)| Part { value, ..self }.write_lines(&joined(name, field), out)),
            Value::List(held) => {
                let mut count = 0;
                let write = |row: &Value| {
                    count += 1;
                    write_leaves(&format!("{name}[{}]", count - 1), row, out)
                };
                self.each_row(held, write).map_err(io::Error::other)?
            }
            simple => write_leaves(name, simple, out),
        }
    }
}

fn joined(name: &str, field: &str) -> String {
    [name, if name.is_empty() { "" } else { "." }, field].concat()
}

fn write_leaves(name: &str, value: &Value, out: &mut dyn Write) -> io::Result<()> {
    let is_record = matches!(value, Value::Record(_));
    value.flatten().into_iter().try_for_each(|(inner, leaf)| {
        let name = if is_record { joined(name, &inner) } else { [name, &inner].concat() };
        if name.is_empty() {
            writeln!(out, "  {leaf}")
        } else {
            writeln!(out, "  {}: {leaf}", escaped(&name))
        }
    })
}

impl Serialize for Part<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.value {
            Value::Record(fields) => {
                serializer.collect_map(fields.iter().map(|(name, value)| (name, Part { value, ..*self })))
            }
            Value::List(held) => {
                let mut list = serializer.serialize_seq(None)?;
                self.each_row(held, |row| list.serialize_element(row)).map_err(S::Error::custom)??;
                list.end()
            }
            simple => simple.serialize(serializer),
        }
    }
}
