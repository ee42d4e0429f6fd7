//! What the other riffkit crates build on. None of it is stable.

pub use crate::buffer::{Boxed, Buffer, too_many};
#[cfg(feature = "std")]
pub use crate::description::Directory;
pub use crate::description::{Contents, Description, Meaning, Names, Role, Scope};
pub use crate::ds64::{DS64_LEN, LargeSizes, large_size_rows, set_large_sizes};
#[cfg(feature = "std")]
pub use crate::file::{Memory, Opened, WINDOW_LENS, Window, explain_end, read_file_at, sought};
#[cfg(feature = "std")]
pub use crate::header::chunk_bytes;
pub use crate::header::{ChunkHeader, HEADER_LEN, MARKER, chunk_len, needs_pad, pad, padded};
pub use crate::limits::require_within;
#[cfg(feature = "std")]
pub use crate::limits::reserve_within;
pub use crate::parser::{Halt, Parser};
pub use crate::policy::{MIN_LOST_AUDIO, Texture, Verdict, WINDOW, is_other_file, is_placeholder, texture};
pub use crate::recover::ReadAt;
pub use crate::sniff::{container, declared_len, require_riff};
pub use crate::split::split_chunk;
pub use crate::text::format;
pub use crate::walk::{Fault, Record, Shape, Visitor, walk};
use crate::{Container, Error, FourCC, Reason, Remedy, Text};

/// Offers private methods through a trait each. The methods have the documentation.
#[doc(hidden)]
#[macro_export]
macro_rules! offer {
    ($($(#[$condition:meta])* $name:ident $([$argument_of_trait:tt])? for [$($generics:tt)*] $type:ty { $(
        $(#[$attribute:meta])*
        fn $method:ident $(<$parameter:ident>)? ($($inputs:tt)*) $(-> $output:ty)? = ($($argument:expr),*);
    )* })*) => {$(
        $(#[$condition])*
        #[allow(missing_docs, clippy::wrong_self_convention)]
        pub trait $name $(<$argument_of_trait>)?: Sized {
            $($(#[$attribute])* fn $method $(<$parameter>)? ($($inputs)*) $(-> $output)?;)*
        }

        $(#[$condition])*
        impl<$($generics)*> $name $(<$argument_of_trait>)? for $type {
            $(
                $(#[$attribute])*
                #[inline]
                fn $method $(<$parameter>)? ($($inputs)*) $(-> $output)? { Self::$method($($argument),*) }
            )*
        }
    )*};
}

/// Brings the hidden methods into scope.
pub mod methods {
    use super::*;

    offer! {
        ContainerMethods for [] Container {
            fn from_id(id: FourCC) -> Option<Self> = (id);
            fn opens_list(self, id: FourCC) -> bool = (self, id);
            fn read_u32(self, bytes: [u8; 4]) -> u32 = (self, bytes);
            fn size_field(self, size: u32) -> [u8; 4] = (self, size);
        }
        ErrorMethods for [] Error {
            fn within(self, path: Text, header: Option<u64>, payload: Option<u64>) -> Self = (self, path, header, payload);
            fn with_offset(self, offset: u64) -> Self = (self, offset);
            fn with_reason(self, reason: Reason) -> Self = (self, reason);
            fn with_remedy(self, remedy: Remedy) -> Self = (self, remedy);
            fn without_remedy(&self) -> Text = (self);
            fn with_line_and_column(self, line: u64, column: u64) -> Self = (self, line, column);
            #[cfg(feature = "std")]
            fn in_file(self, path: &std::path::Path) -> Self = (self, path);
        }
        FourCCMethods for [] FourCC {
            fn segment(self) -> Text = (self);
        }
        #[cfg(feature = "std")]
        LimitsMethods for [] crate::Limits {
            fn require_rows(&self, count: u64) -> crate::Result<()> = (self, count);
            fn reserve<T>(&self, count: u64) -> crate::Result<Vec<T>> = (self, count);
            fn reserve_more<T>(&self, items: &mut Vec<T>, count: u64) -> crate::Result<()> = (self, items, count);
        }
    }
}

/// The name of the struct that [`serialize_coded`] writes.
#[cfg(feature = "serde")]
pub const CODED: &str = "riffkit::Coded";

/// Serialises a coded value or flag word as its `value` and `name`.
#[cfg(feature = "serde")]
pub fn serialize_coded<S: serde::Serializer>(
    value: u64,
    name: &str,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    use serde::ser::SerializeStruct;
    let mut record = serializer.serialize_struct(CODED, 2)?;
    record.serialize_field("value", &value)?;
    record.serialize_field("name", name)?;
    record.end()
}
