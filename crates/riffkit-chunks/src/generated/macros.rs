//! The three kinds of type that are no plain struct.

use std::fmt;
use std::io::{Cursor, Read, Seek, SeekFrom, Write};

use binrw::{BinRead, BinResult, BinWrite, Endian};
use serde::ser::{SerializeStruct, Serializer};

use super::Int;
use super::parse::{goes_on, malformed};

/// Declares a number whose values have names. Values without one are kept.
#[doc(hidden)]
#[macro_export]
macro_rules! __named_values {
    ($(#[$doc:meta])* pub struct $name:ident($raw:ty) { $($constant:ident = $value:expr => $label:literal,)* }) => {
        $crate::__word! { $(#[$doc])* $name($raw) }

        impl $name {
            $(#[doc = concat!("`", $label, "`.")] pub const $constant: Self = Self($value);)*

            /// The value's name, if it has one.
            pub fn name(self) -> ::core::option::Option<&'static str> {
                [$((Self::$constant, $label)),*].into_iter().find(|named| named.0 == self).map(|named| named.1)
            }
        }

        impl ::core::fmt::Display for $name {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                match self.name() {
                    Some(name) => f.pad(name),
                    None => ::core::fmt::Display::fmt(&$crate::generated::Int::of(self).get().unwrap_or(0), f),
                }
            }
        }

        impl $crate::generated::Serialize for $name {
            fn serialize<S: $crate::generated::serde::Serializer>(&self, serializer: S) -> ::core::result::Result<S::Ok, S::Error> {
                $crate::generated::internal::serialize_word($crate::generated::Int::of(self), self.name().unwrap_or_default(), serializer)
            }
        }
    };
}

/// Declares a flag word. Each field is a modular-bitfield specifier, at the bit that is given. Other bits are kept.
///
/// It stands in for modular-bitfield's own attribute, which works only in a crate that depends on modular-bitfield.
#[doc(hidden)]
#[macro_export]
macro_rules! __bitfield {
    ($(#[$doc:meta])* pub struct $name:ident($raw:ty) { $($get:ident, $with:ident: $specifier:ty = $lowest:literal => $label:literal,)* }) => {
        $crate::__word! { $(#[$doc])* $name($raw) }

        const _: () = {
            #[allow(unused_imports)]
            use $crate::generated::{Int, invent::FromInt, modular_bitfield::Specifier};

            impl $name {
                /// The word with no bit set.
                pub fn new() -> Self {
                    Self::default()
                }
                $(
                    #[doc = concat!("`", $label, "`.")]
                    pub fn $get(&self) -> <$specifier as Specifier>::InOut {
                        let bits = Int::of(self).bits($lowest, <$specifier as Specifier>::BITS as u8).get().unwrap_or(0);
                        <$specifier as Specifier>::from_bytes(FromInt::from_int(bits)).unwrap_or_default()
                    }

                    #[doc = concat!("The word with another `", $label, "`.\n\n# Panics\nIf the value has too many bits.")]
                    #[must_use]
                    pub fn $with(self, value: <$specifier as Specifier>::InOut) -> Self {
                        let new = <$specifier as Specifier>::into_bytes(value).expect(concat!("the value does not fit in `", $label, "`"));
                        let change = Int::of(&new).minus(Int::of(&self).bits($lowest, <$specifier as Specifier>::BITS as u8));
                        Self::from_int(change.shift_left($lowest).plus(self).get().unwrap_or(0))
                    }
                )*
            }

            /// Lists the flags that are set, and the wider fields that are not zero.
            impl ::core::fmt::Display for $name {
                fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                    $crate::generated::internal::write_flags(f, Int::of(self), &[$(($label, $lowest, <$specifier as Specifier>::BITS as u8)),*])
                }
            }

            impl $crate::generated::Serialize for $name {
                fn serialize<S: $crate::generated::serde::Serializer>(&self, serializer: S) -> ::core::result::Result<S::Ok, S::Error> {
                    $crate::generated::internal::serialize_word(Int::of(self), &self.to_string(), serializer)
                }
            }
        };
    };
}

/// What named values and flag words share.
#[doc(hidden)]
#[macro_export]
macro_rules! __word {
    ($(#[$doc:meta])* $name:ident($raw:ty)) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        pub struct $name(pub $raw);

        const _: () = {
            use ::std::io::{Read, Seek, Write};
            use $crate::generated::binrw::{BinRead, BinResult, BinWrite, Endian};
            use $crate::generated::{AsInt, Int, arbitrary, invent::FromInt};

            impl BinRead for self::$name {
                type Args<'a> = ();

                fn read_options<R: Read + Seek>(reader: &mut R, endian: Endian, (): ()) -> BinResult<Self> {
                    BinRead::read_options(reader, endian, ()).map(Self)
                }
            }

            impl BinWrite for self::$name {
                type Args<'a> = ();

                fn write_options<W: Write + Seek>(&self, writer: &mut W, endian: Endian, (): ()) -> BinResult<()> {
                    self.0.write_options(writer, endian, ())
                }
            }

            impl AsInt for self::$name {
                fn as_int(&self) -> Int {
                    self.0.as_int()
                }
            }

            impl FromInt for self::$name {
                fn from_int(value: i128) -> Self {
                    Self(FromInt::from_int(value))
                }
            }

            impl<'a> arbitrary::Arbitrary<'a> for self::$name {
                fn arbitrary(entropy: &mut arbitrary::Unstructured<'a>) -> arbitrary::Result<Self> {
                    $crate::generated::invent::writable(entropy).map(Self)
                }
            }
        };
    };
}

/// Declares an enum of layouts, which are tried in order. With `to_end`, one fits only if it takes the rest of the
/// chunk. A value that would be read back as another variant cannot be written.
#[doc(hidden)]
#[macro_export]
macro_rules! __one_of {
    ($(#[$doc:meta])* pub enum $name:ident $(($($import:ident),*))?: $reach:ident { $($variant:ident($layout:ident) $(with $arguments:expr)?,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq)]
        #[allow(clippy::large_enum_variant)]
        pub enum $name {
            $(#[doc = concat!("[`", stringify!($layout), "`].")] $variant($layout),)*
        }

        $crate::__one_of!(@impls $name [$($($import)*)?] [$($($import)*)?] $reach $($variant $layout [$($arguments)?])*);
    };
    (@impls $name:ident [$($import:ident)*] $imports:tt $reach:ident $($variant:ident $layout:ident [$($arguments:expr)?])*) => {
        impl $crate::generated::binrw::BinRead for $name {
            type Args<'a> = ($($crate::__one_of!(@int $import),)*);

            fn read_options<R: ::std::io::Read + ::std::io::Seek>(
                reader: &mut R,
                endian: $crate::generated::binrw::Endian,
                ($($import,)*): Self::Args<'_>,
            ) -> $crate::generated::binrw::BinResult<Self> {
                let to_end = stringify!($reach) == "to_end";
                $(if let Some(value) = $crate::generated::internal::read_variant(reader, endian, ($($arguments)?), to_end)? {
                    return Ok(Self::$variant(value));
                })*
                Err($crate::generated::binrw::Error::NoVariantMatch { pos: reader.stream_position()? })
            }
        }

        impl $crate::generated::binrw::BinWrite for $name {
            type Args<'a> = ($($crate::__one_of!(@int $import),)*);

            #[allow(unused_parens)]
            fn write_options<W: ::std::io::Write + ::std::io::Seek>(
                &self,
                writer: &mut W,
                endian: $crate::generated::binrw::Endian,
                imports @ ($($import,)*): Self::Args<'_>,
            ) -> $crate::generated::binrw::BinResult<()> {
                match self {
                    $(Self::$variant(value) => $crate::generated::internal::write_variant(writer, endian, (self, imports), (value, ($($arguments)?))),)*
                }
            }
        }

        impl $crate::generated::Serialize for $name {
            fn serialize<S: $crate::generated::serde::Serializer>(&self, serializer: S) -> ::core::result::Result<S::Ok, S::Error> {
                match self {
                    $(Self::$variant(value) => $crate::generated::Serialize::serialize(value, serializer),)*
                }
            }
        }

        impl $name {
            #[allow(unused_assignments)]
            fn arbitrary_with(
                entropy: &mut $crate::generated::Unstructured<'_>,
                ($($import,)*): ($($crate::__one_of!(@int $import),)*),
            ) -> $crate::generated::arbitrary::Result<Self> {
                let mut chosen = entropy.choose_index([$(stringify!($variant)),*].len())?;
                $(
                    if chosen == 0 {
                        return $crate::__one_of!(@invent entropy $layout $($arguments)?).map(Self::$variant);
                    }
                    chosen -= 1;
                )*
                Err($crate::generated::arbitrary::Error::IncorrectFormat)
            }
        }

        $crate::__one_of!(@arbitrary $name $imports);
    };
    (@int $import:ident) => { $crate::generated::Int };
    (@invent $entropy:ident $layout:ident) => { $entropy.arbitrary::<$layout>() };
    (@invent $entropy:ident $layout:ident $arguments:expr) => { $layout::arbitrary_with($entropy, $arguments) };
    (@arbitrary $name:ident []) => {
        impl<'a> $crate::generated::Arbitrary<'a> for $name {
            fn arbitrary(entropy: &mut $crate::generated::Unstructured<'a>) -> $crate::generated::arbitrary::Result<Self> {
                Self::arbitrary_with(entropy, ())
            }
        }
    };
    (@arbitrary $name:ident $imports:tt) => {};
}

/// Reads one variant if it fits, and else leaves the reader where it was.
pub fn read_variant<T: BinRead>(
    reader: &mut (impl Read + Seek),
    endian: Endian,
    arguments: T::Args<'_>,
    to_end: bool,
) -> BinResult<Option<T>> {
    let start = reader.stream_position()?;
    match T::read_options(reader, endian, arguments) {
        Ok(value) if !(to_end && goes_on(reader)?) => Ok(Some(value)),
        _ => Ok(reader.seek(SeekFrom::Start(start)).map(|_| None)?),
    }
}

/// Writes the variant of `whole`, if it reads back as that variant.
pub fn write_variant<E: BinRead, T: BinWrite>(
    writer: &mut (impl Write + Seek),
    endian: Endian,
    (whole, imports): (&E, E::Args<'_>),
    (variant, arguments): (&T, T::Args<'_>),
) -> BinResult<()> {
    let mut bytes = Cursor::new(Vec::new());
    variant.write_options(&mut bytes, endian, arguments)?;
    bytes.set_position(0);
    if !E::read_options(&mut bytes, endian, imports)
        .is_ok_and(|read| std::mem::discriminant(&read) == std::mem::discriminant(whole))
    {
        return Err(malformed(
            writer.stream_position()?,
            "these fields would be read back as another layout",
        ));
    }
    Ok(writer.write_all(bytes.get_ref())?)
}

/// Each field is its name, its lowest bit and its width.
pub fn write_flags(f: &mut fmt::Formatter<'_>, word: Int, fields: &[(&str, u8, u8)]) -> fmt::Result {
    let field =
        |&(name, lowest, width)| (name, width == 1, word.bits(lowest, width).get().unwrap_or(0) as u64);
    crate::macros::write_flags(f, &fields.iter().map(field).collect::<Vec<_>>())
}

/// As a coded value, which has no sign: a negative one is a plain record, or with no name a plain number.
pub fn serialize_word<S: Serializer>(word: Int, name: &str, serializer: S) -> Result<S::Ok, S::Error> {
    match (word.fitted(), word.fitted::<i64>().unwrap_or(0)) {
        (Ok(value), _) => riffkit_container::internal::serialize_coded(value, name, serializer),
        (_, negative) if name.is_empty() => serializer.serialize_i64(negative),
        (_, negative) => {
            let mut record = serializer.serialize_struct("Named", 2)?;
            record.serialize_field("value", &negative)?;
            record.serialize_field("name", name)?;
            record.end()
        }
    }
}
