//! The pool table, whose header states its own length.

use std::collections::HashSet;

use riffkit_container::internal::methods::*;
use riffkit_container::{Error, ErrorKind, Moves, Node, NodeHandle, NodeKind, Result};

use crate::checks::Faults;
use crate::codes::INDEX_MISMATCH;
use crate::rows::{count_rows, require_rows};
use crate::words::Words;

/// The header of `wvpl` and its type, which the offsets leave out.
const POOL_HEAD: u64 = 12;

/// An unused row.
const NO_WAVE: u32 = u32::MAX;

pub(super) struct Pool<'t> {
    list: Node<'t>,
    /// The offset of `wvpl` in the source.
    start: u64,
    table: Node<'t>,
    words: Words,
    /// Where each row is in the table's payload.
    rows: Vec<usize>,
}

impl<'t> Pool<'t> {
    pub(super) fn of(form: Node<'t>) -> Result<Option<Self>> {
        let table = form.child(b"ptbl").filter(|table| table.kind() == NodeKind::Leaf);
        let (Some(table), Some(list)) = (table, form.child(b"wvpl")) else { return Ok(None) };
        let header = Words::head_of(table, 8)?;
        let (head, count) = (header.u32(0), header.u32(4));
        let spare = count_rows(table, head.into(), 4, count).saturating_sub(list.children().count() as u64);
        require_rows(table, spare)?;
        let words = Words::of(table)?;
        let rows = words.rows(head as usize, 4, count).collect();
        Ok(list.offset().filter(|_| head >= 8).map(|start| Self { list, start, table, words, rows }))
    }

    pub(super) fn len(&self) -> usize {
        self.rows.len()
    }

    /// Each row in use: its place, and the offset in the source that it leads to.
    fn targets(&self) -> Vec<(usize, u64)> {
        let used = self.rows.iter().filter(|&&row| self.words.u32(row) != NO_WAVE);
        used.map(|&row| (row, self.start + POOL_HEAD + u64::from(self.words.u32(row)))).collect()
    }

    pub(super) fn survey(mut self, faults: &mut Faults) {
        let waves =
            self.list.children().filter(|wave| wave.name() == "wave" || wave.kind() == NodeKind::Form);
        let waves: Vec<u64> = waves.filter_map(Node::offset).collect();
        let (starts, targets) = (waves.iter().collect::<HashSet<_>>(), self.targets());
        let Some(&(wrong, _)) = targets.iter().find(|(_, at)| !starts.contains(at)) else { return };
        let message = format!("row {} leads to no wave", (wrong - self.rows[0]) / 4);
        let fault = faults.add(INDEX_MISMATCH, self.table, message);
        // One rising row for each wave leaves no doubt which is meant: an editor resized a wave and forgot the table.
        let is_rising = targets.windows(2).all(|two| two[0].1 < two[1].1);
        let agrees = targets.iter().zip(&waves).all(|((_, at), wave)| at == wave || !starts.contains(at));
        let offsets = waves.iter().map(|wave| u32::try_from(wave.checked_sub(self.start + POOL_HEAD)?).ok());
        if let Some(offsets) = offsets.collect::<Option<Vec<_>>>()
            && (targets.len() == waves.len() && is_rising && agrees)
        {
            targets
                .iter()
                .zip(offsets)
                .for_each(|(&(row, _), offset)| self.words.set(row, offset.to_le_bytes()));
            let (table, payload) = (self.table.handle(), self.words.bytes);
            fault.mend("rebuilt the table", move |tree| tree.set_bytes(table, payload));
        }
    }

    pub(super) fn relocate(mut self, moves: &Moves<'_>) -> Result<Option<(NodeHandle, Vec<u8>)>> {
        if !self.list.is_edited() {
            return Ok(None);
        }
        // A row that led to no wave stays as it is.
        let is_wave =
            |at| moves.chunk_at(at).is_some() || moves.removed_at(at).is_some_and(|name| name == "wave");
        for (row, at) in self.targets().into_iter().filter(|&(_, at)| is_wave(at)) {
            let moved = moves.offset(at).and_then(|at| {
                let offset = at
                    .checked_sub(moves.offset(self.start)? + POOL_HEAD)
                    .and_then(|at| u32::try_from(at).ok());
                offset.ok_or_else(|| Error::new(ErrorKind::Limit, "a wave is out of the table's reach"))
            });
            self.words.set(row, moved.map_err(|error| error.at(self.table))?.to_le_bytes());
        }
        Ok(Some((self.table.handle(), self.words.bytes)))
    }
}
