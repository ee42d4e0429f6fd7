//! Holds a table to the `rows` limit before it is read.

use riffkit_container::internal::methods::*;
use riffkit_container::{Node, Result};

/// How many whole rows a table has behind its head, up to the number that it states.
pub fn count_rows(table: Node<'_>, head_len: u64, row_len: u64, stated: u32) -> u64 {
    (table.payload_len().saturating_sub(head_len) / row_len).min(stated.into())
}

/// # Errors
/// If `rows` is over the limit.
pub fn require_rows(table: Node<'_>, rows: u64) -> Result<()> {
    table.tree().options().limits().require_rows(rows).map_err(|error| error.at(table))
}
