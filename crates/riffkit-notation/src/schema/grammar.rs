//! A schema's elements.

use riffkit_container::internal::methods::*;
use riffkit_container::{Container, FourCC};

use super::Schema;
use crate::literal::{Framing, Number};

/// An index into [`Schema::exprs`].
pub(super) type Id = usize;

/// How a stretch of bytes is to be understood.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Leaf {
    Number(Number),
    Code,
    String(Framing),
    Bytes { is_text: bool, is_fixed: bool },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Count {
    Fixed(u64),
    /// The latest value of the field with this counter.
    Counter(usize),
    /// As many as there are, but at least this many.
    Rest(u8),
}

/// One of the elements that may come in any order.
#[derive(Clone, Copy, Debug)]
pub(super) struct Member {
    pub(super) item: Id,
    pub(super) required: bool,
    pub(super) repeats: bool,
}

#[derive(Clone, Debug)]
pub(super) enum Expr {
    Sequence(Vec<Id>),
    Choice(Vec<Id>),
    AnyOrder(Vec<Member>),
    Optional(Id),
    /// If `is_list`, the items are the values of one field.
    Repeat {
        item: Id,
        count: Count,
        is_list: bool,
    },
    Field {
        name: String,
        body: Id,
        counter: Option<usize>,
    },
    /// A reference to a rule; `target` is filled in once all rules are known.
    Label {
        name: String,
        target: Id,
    },
    /// A number, code or string of any value.
    Base(Leaf),
    /// If `has_width`, each byte is a field for a number to land on; if not, the content is unknown.
    Bytes {
        is_text: bool,
        count: Count,
        has_width: bool,
    },
    /// Fixed bytes, little-endian and big-endian.
    Literal {
        bytes: [Vec<u8>; 2],
        leaf: Leaf,
        spelling: String,
    },
    Chunk {
        id: FourCC,
        list_type: Option<FourCC>,
        body: Id,
    },
}

impl Expr {
    /// The elements directly inside it.
    pub(super) fn parts(&self) -> Vec<Id> {
        match *self {
            Self::Sequence(ref items) | Self::Choice(ref items) => items.clone(),
            Self::AnyOrder(ref members) => members.iter().map(|member| member.item).collect(),
            Self::Optional(part)
            | Self::Repeat { item: part, .. }
            | Self::Field { body: part, .. }
            | Self::Label { target: part, .. }
            | Self::Chunk { body: part, .. } => vec![part],
            Self::Base(_) | Self::Bytes { .. } | Self::Literal { .. } => Vec::new(),
        }
    }
}

const fn string(prefix: u8, terminated: bool) -> Leaf {
    Leaf::String(Framing { prefix, terminated })
}

/// The first name of each is the one used in messages.
pub(super) const BASE_TYPES: &[(&[&str], Leaf)] = &[
    (&["BYTE", "UCHAR"], Leaf::Number(Number::Unsigned(1))),
    (&["CHAR"], Leaf::Number(Number::Signed(1))),
    (&["WORD", "USHORT", "UINT"], Leaf::Number(Number::Unsigned(2))),
    (&["INT", "SHORT"], Leaf::Number(Number::Signed(2))),
    (&["UINT24"], Leaf::Number(Number::Unsigned(3))),
    (&["DWORD", "ULONG"], Leaf::Number(Number::Unsigned(4))),
    (&["LONG"], Leaf::Number(Number::Signed(4))),
    (&["QWORD", "ULONGLONG"], Leaf::Number(Number::Unsigned(8))),
    (&["LONGLONG"], Leaf::Number(Number::Signed(8))),
    (&["FLOAT"], Leaf::Number(Number::Float(4))),
    (&["DOUBLE"], Leaf::Number(Number::Float(8))),
    (&["FOURCC"], Leaf::Code),
    (&["STR"], Leaf::Bytes { is_text: true, is_fixed: false }),
    (&["ZSTR"], string(0, true)),
    (&["BSTR"], string(1, false)),
    (&["WSTR"], string(2, false)),
    (&["BZSTR"], string(1, true)),
    (&["WZSTR"], string(2, true)),
];

pub(super) fn is_form(id: FourCC) -> bool {
    Container::from_id(id).is_some()
}

pub(super) fn is_list(id: FourCC) -> bool {
    id == FourCC::LIST || id == "list"
}

impl Schema {
    pub(super) fn body(&self, chunk: Id) -> Id {
        if let Expr::Chunk { body, .. } = self.exprs[chunk] { body } else { chunk }
    }

    pub(super) fn forms_of(&self, form_type: FourCC) -> Vec<Id> {
        self.select(&self.forms, Container::Riff.id(), Some(form_type))
    }

    /// Those of `chunks` that describe a chunk with this ID and list type. A pattern yields to an exact name.
    pub(super) fn select(&self, chunks: &[Id], id: FourCC, name: Option<FourCC>) -> Vec<Id> {
        let matching = |fits: fn(FourCC, FourCC) -> bool| {
            let describes = |&chunk: &Id| {
                let Expr::Chunk { id: wanted, list_type, .. } = self.exprs[chunk] else { return false };
                let same_id = match (is_form(id), is_list(id)) {
                    (false, false) => fits(id, wanted),
                    (form, list) => form && is_form(wanted) || list && is_list(wanted),
                };
                same_id && list_type.is_none_or(|wanted| name.is_some_and(|name| fits(name, wanted)))
            };
            chunks.iter().copied().filter(describes).collect::<Vec<_>>()
        };
        let exact = matching(|found, wanted| found == wanted);
        if exact.is_empty() { matching(FourCC::matches) } else { exact }
    }

    /// Whether an element takes any bytes at all, so that they need not be read.
    pub(super) fn takes_anything(&self, mut expr: Id) -> bool {
        while let Expr::Field { body: inner, .. } | Expr::Label { target: inner, .. } = self.exprs[expr] {
            expr = inner;
        }
        matches!(self.exprs[expr], Expr::Bytes { count: Count::Rest(_), .. })
    }

    /// An element as a message names it.
    pub(super) fn describe(&self, expr: Id) -> String {
        match &self.exprs[expr] {
            Expr::Chunk { id, list_type: Some(name), .. } => format!("{id}({name:?})"),
            Expr::Chunk { id, .. } => format!("a {id:?} chunk"),
            Expr::Literal { spelling, .. } => spelling.clone(),
            Expr::Base(leaf) => {
                BASE_TYPES.iter().find(|(_, known)| known == leaf).map_or("", |row| row.0[0]).to_owned()
            }
            Expr::Bytes { count: Count::Fixed(len), .. } => format!("{len} bytes"),
            Expr::Bytes { .. } => "more bytes".to_owned(),
            _ => "an earlier field to give the count".to_owned(),
        }
    }
}
