//! A chunk's fields by name, whatever its struct.

mod lists;
#[cfg(feature = "serde")]
mod serializer;

use std::borrow::Cow;
use std::fmt;

pub(crate) use lists::{Lists, Named};
#[cfg(feature = "serde")]
pub use serializer::serialize_text;

/// The fields of a chunk, for tools that do not know its struct.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// An optional field that is not there.
    Absent,
    /// Yes or no.
    Bool(bool),
    /// An integer of any width.
    Integer(i128),
    /// A floating-point number.
    Float(f64),
    /// A coded value or flag word, and what it means.
    Coded(u64, String),
    /// Text whose encoding is settled.
    String(String),
    /// Text as the file stores it, in a code page that the chunk alone does not tell.
    Text(Vec<u8>),
    /// Bytes that are not text.
    Bytes(Vec<u8>),
    /// Items in order.
    List(Vec<Value>),
    /// Fields in order.
    Record(Vec<(Cow<'static, str>, Value)>),
}

impl Value {
    /// A record of these fields.
    pub fn record(fields: impl IntoIterator<Item = (&'static str, Value)>) -> Self {
        Self::Record(fields.into_iter().map(|(name, value)| (name.into(), value)).collect())
    }

    /// Every simple value inside, under a name such as `points[2].id`. Absent fields and empty bytes are left out.
    pub fn flatten(&self) -> Vec<(String, &Value)> {
        let mut leaves = Vec::new();
        self.flatten_into(String::new(), &mut leaves);
        leaves
    }

    fn flatten_into<'v>(&'v self, name: String, leaves: &mut Vec<(String, &'v Value)>) {
        match self {
            Self::Absent => {}
            Self::Bytes(bytes) if bytes.is_empty() => {}
            Self::List(items) => {
                items
                    .iter()
                    .enumerate()
                    .for_each(|(index, item)| item.flatten_into(format!("{name}[{index}]"), leaves));
            }
            Self::Record(fields) => {
                let dot = if name.is_empty() { "" } else { "." };
                fields
                    .iter()
                    .for_each(|(field, value)| value.flatten_into(format!("{name}{dot}{field}"), leaves));
            }
            _ => leaves.push((name, self)),
        }
    }

    /// Turns every [`Text`](Self::Text) inside into a [`String`](Self::String).
    pub(crate) fn decode_text(&mut self, decode: &impl Fn(&[u8]) -> String) {
        match self {
            Self::Text(bytes) => *self = Self::String(decode(bytes)),
            Self::List(items) => items.iter_mut().for_each(|item| item.decode_text(decode)),
            Self::Record(fields) => fields.iter_mut().for_each(|(_, value)| value.decode_text(decode)),
            _ => {}
        }
    }
}

pub(crate) struct Hex<'a>(pub(crate) &'a [u8]);

impl fmt::Display for Hex<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

/// One line that is safe for a terminal: text is quoted and escaped, and long bytes are cut short.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN_BYTES: usize = 16;
        match self {
            Self::Absent => f.write_str("none"),
            Self::Bool(value) => value.fmt(f),
            Self::Integer(value) => value.fmt(f),
            Self::Float(value) => write!(f, "{value:?}"),
            Self::Coded(value, name) if name.is_empty() => value.fmt(f),
            Self::Coded(value, name) => write!(f, "{value} ({name})"),
            Self::String(text) => write!(f, "{text:?}"),
            Self::Text(bytes) => match std::str::from_utf8(bytes) {
                Ok(text) => write!(f, "{text:?}"),
                Err(_) => write!(f, "\"{}\"", bytes.escape_ascii()),
            },
            Self::Bytes(bytes) if bytes.len() <= SHOWN_BYTES => write!(f, "#{}", Hex(bytes)),
            Self::Bytes(bytes) if bytes.iter().all(|&byte| byte == 0) => {
                write!(f, "{} zero bytes", bytes.len())
            }
            Self::Bytes(bytes) => write!(f, "#{}... ({} bytes)", Hex(&bytes[..SHOWN_BYTES]), bytes.len()),
            Self::List(items) => {
                f.write_str(&items.iter().map(Self::to_string).collect::<Vec<_>>().join("; "))
            }
            Self::Record(_) => {
                let fields: Vec<_> =
                    self.flatten().iter().map(|(name, value)| format!("{name}={value}")).collect();
                f.write_str(&fields.join(" "))
            }
        }
    }
}

macro_rules! convert {
    ($variant:ident: $($from:ty),*) => {$(
        impl From<$from> for Value {
            fn from(value: $from) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}

convert!(Integer: u8, u16, u32, u64, i8, i16, i32, i64);
convert!(Float: f64);
convert!(Bool: bool);
convert!(String: String, &str);
convert!(List: Vec<Value>);

impl From<usize> for Value {
    fn from(value: usize) -> Self {
        (value as u64).into()
    }
}

/// Widens by way of the shortest decimal, so that 0.1 is still shown as 0.1.
impl From<f32> for Value {
    fn from(value: f32) -> Self {
        Self::Float(value.to_string().parse().unwrap_or(value.into()))
    }
}

impl From<crate::FourCC> for Value {
    fn from(code: crate::FourCC) -> Self {
        Self::String(code.to_string())
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Absent, Into::into)
    }
}
