//! Refuses tables of markers and loops that are over the `rows` limit, from their headers alone.

use riffkit_chunks::rows::{count_rows, require_rows};

use super::markers::lists;
use crate::{Node, Payload, Result};

/// A table's ID, the lengths of its head and of a row, and where it states its number of rows.
const TABLES: [(&str, u64, u64, Option<u64>); 4] =
    [("cue ", 4, 24, Some(0)), ("plst", 4, 12, Some(0)), ("smpl", 36, 24, Some(28)), ("r64m", 0, 320, None)];

/// A marker may have a `labl`, a `note` and an `ltxt`.
const CHUNKS_PER_MARKER: u64 = 3;

pub(crate) fn require_tables_within_limit(form: Node<'_>) -> Result<()> {
    for table in form.children() {
        let Some(&(_, head_len, row_len, count_at)) = TABLES.iter().find(|known| table.id() == known.0)
        else {
            continue;
        };
        let mut stated = [0xFF; 4];
        if let Some(at) = count_at.filter(|_| table.payload_len() >= head_len) {
            table.read_at(at, &mut stated)?;
        }
        let stated = u32::decode(&stated, form.tree().container().endian())?;
        require_rows(table, count_rows(table, head_len, row_len, stated))?;
    }
    let mut chunks = 0;
    lists(form).try_for_each(|list| {
        chunks += list.children().count() as u64;
        require_rows(list, chunks.div_ceil(CHUNKS_PER_MARKER))
    })
}
