//! Between [`Value`] and serde, in both directions.

use std::borrow::Cow;
use std::fmt;

use riffkit_core::internal::{CODED, serialize_coded};
use serde::ser::{self, Serialize, Serializer};

use super::{Hex, Lists, Value};

const TEXT: &str = "riffkit::Text";

/// Serialises stored text: `decoded` for people, the bytes for everything else.
pub fn serialize_text<'a, S: Serializer>(
    bytes: &'a [u8],
    decoded: impl FnOnce(&'a [u8]) -> Cow<'a, str>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    if serializer.is_human_readable() {
        serializer.serialize_str(&decoded(bytes))
    } else {
        serializer.serialize_newtype_struct(TEXT, &crate::Bytes::from(bytes))
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Absent => serializer.serialize_none(),
            Self::Bool(value) => value.serialize(serializer),
            Self::Integer(value) => match (u64::try_from(*value), i64::try_from(*value)) {
                (Ok(unsigned), _) => unsigned.serialize(serializer),
                (_, Ok(signed)) => signed.serialize(serializer),
                _ => value.serialize(serializer),
            },
            Self::Float(value) if value.is_finite() => value.serialize(serializer),
            // JSON would turn NaN and the infinities into null.
            Self::Float(value) => serializer.collect_str(value),
            Self::Coded(value, name) => serialize_coded(*value, name, serializer),
            Self::String(text) => text.serialize(serializer),
            Self::Text(bytes) => serialize_text(bytes, String::from_utf8_lossy, serializer),
            Self::Bytes(bytes) => serializer.collect_str(&Hex(bytes)),
            Self::List(items) => items.serialize(serializer),
            Self::Record(fields) => serializer.collect_map(fields.iter().map(|(name, value)| (name, value))),
        }
    }
}

impl Value {
    pub(crate) fn of(value: &impl Serialize, lists: Lists<'_>) -> Option<Self> {
        value.serialize(Builder(lists)).ok()
    }
}

#[derive(Clone, Copy)]
struct Builder<'a>(Lists<'a>);

type Built = Result<Value, fmt::Error>;

macro_rules! simple {
    ($($method:ident($from:ty))*) => {$(
        fn $method(self, value: $from) -> Built {
            Ok(value.into())
        }
    )*};
}

macro_rules! compound {
    ($start:path: $($method:ident($($argument:ty),*))*) => {$(
        fn $method(self, $(_: $argument),*) -> Result<Compound<'a>, fmt::Error> {
            Ok($start(self))
        }
    )*};
}

impl<'a> Serializer for Builder<'a> {
    type Ok = Value;
    type Error = fmt::Error;
    type SerializeSeq = Compound<'a>;
    type SerializeTuple = Compound<'a>;
    type SerializeTupleStruct = Compound<'a>;
    type SerializeTupleVariant = Compound<'a>;
    type SerializeMap = Compound<'a>;
    type SerializeStruct = Compound<'a>;
    type SerializeStructVariant = Compound<'a>;

    simple! {
        serialize_bool(bool) serialize_str(&str) serialize_f32(f32) serialize_f64(f64)
        serialize_i8(i8) serialize_i16(i16) serialize_i32(i32) serialize_i64(i64)
        serialize_u8(u8) serialize_u16(u16) serialize_u32(u32) serialize_u64(u64)
    }

    compound! {
        Compound::list: serialize_tuple(usize) serialize_tuple_struct(&'static str, usize)
        serialize_tuple_variant(&'static str, u32, &'static str, usize)
    }

    compound! {
        Compound::record: serialize_map(Option<usize>) serialize_struct_variant(&'static str, u32, &'static str, usize)
    }

    fn serialize_seq(self, len: Option<usize>) -> Result<Compound<'a>, fmt::Error> {
        let mut list = Compound { is_unmeasured: len.is_none(), ..Compound::list(self) };
        if let (Lists::Held(admits), Some(len)) = (self.0, len) {
            admits(len).then_some(()).ok_or(fmt::Error)?;
            list.items.reserve_exact(len);
        }
        Ok(list)
    }

    fn is_human_readable(&self) -> bool {
        false
    }

    fn serialize_char(self, value: char) -> Built {
        Ok(value.to_string().into())
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Built {
        // Outside the rows they would only be dropped, and they may be many.
        Ok(if matches!(self.0, Lists::Passed(..)) { Value::Absent } else { Value::Bytes(bytes.to_vec()) })
    }

    fn serialize_none(self) -> Built {
        Ok(Value::Absent)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Built {
        value.serialize(self)
    }

    fn serialize_unit(self) -> Built {
        Ok(Value::Absent)
    }

    fn serialize_unit_struct(self, _: &'static str) -> Built {
        Ok(Value::Absent)
    }

    fn serialize_unit_variant(self, _: &'static str, _: u32, variant: &'static str) -> Built {
        Ok(variant.into())
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, name: &'static str, value: &T) -> Built {
        Ok(match value.serialize(self)? {
            Value::Bytes(bytes) if name == TEXT => Value::Text(bytes),
            other => other,
        })
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        _: u32,
        _: &'static str,
        value: &T,
    ) -> Built {
        value.serialize(self)
    }

    fn serialize_struct(self, name: &'static str, len: usize) -> Result<Compound<'a>, fmt::Error> {
        Ok(Compound { is_coded: name == CODED, fields: Vec::with_capacity(len), ..Compound::record(self) })
    }
}

struct Compound<'a> {
    builder: Builder<'a>,
    is_coded: bool,
    /// It is a list that did not state its length.
    is_unmeasured: bool,
    /// It is the table whose rows are passed on.
    is_wanted: bool,
    items: Vec<Value>,
    fields: Vec<(Cow<'static, str>, Value)>,
}

impl<'a> Compound<'a> {
    fn record(builder: Builder<'a>) -> Self {
        Self {
            builder,
            is_coded: false,
            is_unmeasured: false,
            is_wanted: false,
            items: Vec::new(),
            fields: Vec::new(),
        }
    }

    fn list(builder: Builder<'a>) -> Self {
        Self {
            is_wanted: matches!(builder.0, Lists::Passed(is_wanted, _) if is_wanted()),
            ..Self::record(builder)
        }
    }

    fn add_item(&mut self, item: &(impl Serialize + ?Sized)) -> fmt::Result {
        match self.builder.0 {
            Lists::Held(_) => self.items.push(item.serialize(self.builder)?),
            Lists::Passed(_, take) if self.is_wanted => {
                take(item.serialize(Builder(Lists::Held(&|_| true)))?)
            }
            Lists::Passed(..) | Lists::Emptied => {}
        }
        Ok(())
    }

    fn end_list(self) -> Built {
        match self.builder.0 {
            Lists::Held(admits) if self.is_unmeasured && !admits(self.items.len()) => Err(fmt::Error),
            _ => Ok(Value::List(self.items)),
        }
    }
}

macro_rules! lists {
    ($($trait:ident::$method:ident)*) => {$(
        impl ser::$trait for Compound<'_> {
            type Ok = Value;
            type Error = fmt::Error;

            fn $method<T: Serialize + ?Sized>(&mut self, value: &T) -> fmt::Result {
                self.add_item(value)
            }

            fn end(self) -> Built {
                self.end_list()
            }
        }
    )*};
}

lists! {
    SerializeSeq::serialize_element SerializeTuple::serialize_element
    SerializeTupleStruct::serialize_field SerializeTupleVariant::serialize_field
}

macro_rules! records {
    ($($trait:ident)*) => {$(
        impl ser::$trait for Compound<'_> {
            type Ok = Value;
            type Error = fmt::Error;

            fn serialize_field<T: Serialize + ?Sized>(&mut self, name: &'static str, value: &T) -> fmt::Result {
                self.fields.push((name.into(), value.serialize(self.builder)?));
                Ok(())
            }

            fn end(self) -> Built {
                Ok(match &self.fields[..] {
                    [(_, Value::Integer(value)), (_, Value::String(name))] if self.is_coded => {
                        Value::Coded(*value as u64, name.clone())
                    }
                    _ => Value::Record(self.fields),
                })
            }
        }
    )*};
}

records!(SerializeStruct SerializeStructVariant);

/// A struct with flattened fields comes as a map.
impl ser::SerializeMap for Compound<'_> {
    type Ok = Value;
    type Error = fmt::Error;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> fmt::Result {
        let Value::String(name) = key.serialize(self.builder)? else { return Err(fmt::Error) };
        self.fields.push((name.into(), Value::Absent));
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> fmt::Result {
        self.fields.last_mut().ok_or(fmt::Error)?.1 = value.serialize(self.builder)?;
        Ok(())
    }

    fn end(self) -> Built {
        Ok(Value::Record(self.fields))
    }
}
