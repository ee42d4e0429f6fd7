//! The derives and conversions that every struct, coded value and flag word shares.

/// Gives structs the derives that the tables rely on. `#[binrw]` must reach the compiler as the caller's own tokens,
/// or hygiene hides the names that it generates from the fields' attributes.
macro_rules! structs {
    (@[]) => {};
    (@[$($attributes:tt)*] pub struct $name:ident $fields:tt $($rest:tt)*) => {
        $($attributes)*
        #[derive(Clone, Debug, Default, PartialEq)]
        #[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
        #[cfg_attr(feature = "serde", derive(serde::Serialize))]
        pub struct $name $fields

        structs!(@[] $($rest)*);
    };
    (@[$($attributes:tt)*] $hash:tt $attribute:tt $($rest:tt)*) => {
        structs!(@[$($attributes)* $hash $attribute] $($rest)*);
    };
    ($($items:tt)*) => {
        structs!(@[] $($items)*);
    };
}

/// Declares chunks whose whole payload is one field.
macro_rules! wrappers {
    ($($(#[$attribute:meta])* pub struct $name:ident { $field:ident: $type:ty })*) => {
        $(structs! {
            $(#[$attribute])*
            #[binrw::binrw]
            pub struct $name {
                /// The whole payload.
                pub $field: $type,
            }
        })*
    };
}

/// Tells recovery that these structs, each a table of rows, are whole only if no row is cut off.
#[allow(unused_macros)]
macro_rules! whole_rows {
    ($field:ident: $($name:ident)*) => {$(
        impl riffkit_container::internal::OptionalFields for $name {
            fn lacks_fields(payload: &[u8], endian: binrw::Endian) -> bool {
                <Self as riffkit_container::Payload>::decode(payload, endian).is_ok_and(|it| !it.$field.rest.is_empty())
            }
        }
    )*};
}

/// Declares numbers whose values have names. Values without one are kept.
macro_rules! coded {
    ($($(#[$attribute:meta])* pub struct $name:ident($raw:ty) { $($constant:ident = $value:literal $label:literal,)* })*) => {$(
        $(#[$attribute])*
        #[binrw::binrw]
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
        pub struct $name(pub $raw);

        impl $name {
            $(#[doc = concat!("`", $label, "`.")] pub const $constant: Self = Self($value);)*

            /// The value's name, if it has one.
            pub const fn name(self) -> Option<&'static str> {
                match self.0 {
                    $($value => Some($label),)*
                    _ => None,
                }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                match self.name() {
                    Some(name) => f.pad(name),
                    None => self.0.fmt(f),
                }
            }
        }

        #[cfg(feature = "serde")]
        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                riffkit_container::internal::serialize_coded(self.0.into(), self.name().unwrap_or_default(), serializer)
            }
        }
    )*};
}

/// Declares flag words of up to four bytes, lowest bit first. modular-bitfield is always little-endian, so the
/// bytes are turned around here for RIFX.
macro_rules! flags {
    ($($(#[$attribute:meta])* pub struct $name:ident { $($(#[$doc:meta])* $field:ident: $type:ident,)* })*) => {$(
        $(#[$attribute])*
        #[modular_bitfield::bitfield]
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        pub struct $name { $($(#[$doc])* pub $field: $type,)* }

        impl $name {
            /// The word as a number.
            pub fn bits(self) -> u32 {
                self.into_bytes().iter().rev().fold(0, |bits, &byte| bits << 8 | u32::from(byte))
            }

            /// The word with these bits. Those beyond its width are dropped.
            pub fn from_bits(bits: u32) -> Self {
                Self::from_bytes(std::array::from_fn(|index| bits.to_le_bytes()[index]))
            }
        }

        impl std::ops::BitOr for $name {
            type Output = Self;

            fn bitor(self, other: Self) -> Self {
                Self::from_bits(self.bits() | other.bits())
            }
        }

        impl std::fmt::LowerHex for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                self.bits().fmt(f)
            }
        }

        /// Lists the flags that are set, and the wider fields that are not zero.
        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                $crate::macros::write_flags(f, &[$((stringify!($field), stringify!($type) == "bool", self.$field().into())),*])
            }
        }

        impl binrw::BinRead for $name {
            type Args<'a> = ();

            fn read_options<R: std::io::Read + std::io::Seek>(reader: &mut R, endian: binrw::Endian, (): ()) -> binrw::BinResult<Self> {
                Ok(Self::from_bytes($crate::macros::ordered(binrw::BinRead::read_options(reader, endian, ())?, endian)))
            }
        }

        impl binrw::BinWrite for $name {
            type Args<'a> = ();

            fn write_options<W: std::io::Write + std::io::Seek>(&self, writer: &mut W, endian: binrw::Endian, (): ()) -> binrw::BinResult<()> {
                Ok(writer.write_all(&$crate::macros::ordered(self.into_bytes(), endian))?)
            }
        }

        #[cfg(feature = "arbitrary")]
        impl<'a> arbitrary::Arbitrary<'a> for $name {
            fn arbitrary(entropy: &mut arbitrary::Unstructured<'a>) -> arbitrary::Result<Self> {
                entropy.arbitrary().map(Self::from_bytes)
            }
        }

        #[cfg(feature = "serde")]
        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                riffkit_container::internal::serialize_coded(self.bits().into(), &self.to_string(), serializer)
            }
        }
    )*};
}

/// Between little-endian and `endian`.
pub(crate) fn ordered<const N: usize>(mut bytes: [u8; N], endian: binrw::Endian) -> [u8; N] {
    if endian == binrw::Endian::Big {
        bytes.reverse();
    }
    bytes
}

/// Each field is its name, whether it is a single flag, and its value.
pub(crate) fn write_flags(f: &mut std::fmt::Formatter<'_>, fields: &[(&str, bool, u64)]) -> std::fmt::Result {
    let set = fields.iter().filter(|&&(.., value)| value != 0);
    let names: Vec<_> = set
        .map(|&(name, is_flag, value)| if is_flag { name.to_owned() } else { format!("{name}={value}") })
        .collect();
    f.pad(&names.join(" "))
}
