//! The chunks that hold metadata. Each module reads and writes one kind.

pub(crate) mod dates;
pub(crate) mod fields;
mod frame_rate;
pub(crate) mod guano;
pub(crate) mod id3;
pub(crate) mod info;
pub(crate) mod ixml;
pub(crate) mod long_markers;
pub(crate) mod loops;
pub(crate) mod markers;
pub(crate) mod new_text;
pub(crate) mod records;
pub(crate) mod table_limits;
pub(crate) mod values;

pub use frame_rate::FrameRate;

use crate::{ErrorKind, Result};

/// Separates I/O errors (outer) from those of an unusable store (inner), which a caller may skip.
pub(crate) fn tolerate<T>(result: Result<T>) -> Result<Result<T>> {
    match result {
        Err(error) if error.kind() == ErrorKind::Io => Err(error),
        other => Ok(other),
    }
}

/// Splits `name[2]` into the name and its index from 0.
pub(crate) fn indexed(name: &str) -> (&str, Option<usize>) {
    let parts = name.strip_suffix(']').and_then(|rest| rest.rsplit_once('['));
    let index =
        parts.and_then(|(name, number)| Some((name, Some(number.parse::<usize>().ok()?.checked_sub(1)?))));
    index.unwrap_or((name, None))
}

/// A name without the case, blanks, `-` and `_` that do not matter in it.
pub(crate) fn letters(name: &str) -> String {
    name.replace([' ', '-', '_'], "").to_ascii_lowercase()
}
