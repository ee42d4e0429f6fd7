//! Makes the indexes follow an edit.

use std::collections::HashSet;

use riffkit_container::internal::methods::*;
use riffkit_container::{Error, ErrorKind, Moves, Node, NodeHandle, Result};

use super::PacketSize;
use super::table::{BASE, Layout, Origin, Row, Table};

pub(super) fn relocate(form: Node<'_>, moves: &Moves<'_>) -> Result<Vec<(NodeHandle, Vec<u8>)>> {
    let name_at = |at| moves.chunk_at(at).map(Node::name).or_else(|| moves.removed_at(at));
    let mut mover = Mover { moves, drift: 0 };
    mover.drift = form.child(b"movi").and_then(Node::offset).map_or(0, |movi| mover.shift_of(movi));
    let follow = |mut table: Table<'_>| {
        mover.follow(&mut table).map_err(|error| error.at(table.chunk))?;
        Ok((table.chunk.handle(), table.words.bytes))
    };
    Table::all(form, &name_at)?.into_iter().map(follow).collect()
}

struct Mover<'m, 't> {
    moves: &'m Moves<'t>,
    /// How far `movi` moves. An offset that leads nowhere moves as far, so that it is no more wrong than it was.
    drift: i64,
}

impl<'t> Mover<'_, 't> {
    fn shift_of(&self, old: u64) -> i64 {
        self.moves.offset(old).map_or(self.drift, |new| new.wrapping_sub(old) as i64)
    }

    /// The chunk that a row leads to; an error if that has been removed.
    fn chunk_of(&self, table: &Table<'_>, row: &Row) -> Result<Option<Node<'t>>> {
        let at = table.target(row);
        if self.moves.removed_at(at).is_some_and(|name| table.fits(row, name) && name != "JUNK") {
            self.moves.offset(at)?;
        }
        Ok(self.moves.chunk_at(at).filter(|chunk| table.fits(row, chunk.name())))
    }

    fn follow(&self, table: &mut Table<'_>) -> Result<()> {
        let mut base_shift = match table.origin {
            Origin::File => 0,
            Origin::Form(at) | Origin::Movi(at) => self.shift_of(at),
            Origin::Biased(_) => self.drift,
        };
        let base = table.words.u64(BASE);
        if matches!(table.layout, Layout::Packets { .. }) && base != 0 {
            let shift = self.shift_of(base.saturating_add_signed(table.origin.offset()));
            table.words.set(BASE, base.saturating_add_signed(shift.saturating_sub(base_shift)).to_le_bytes());
            base_shift = shift;
        }
        // An empty row beside another for the same packet is a dropped picture, and stays empty.
        let sized: HashSet<u64> =
            table.rows.iter().filter(|row| row.size > 0).map(|row| row.distance).collect();
        for row in std::mem::take(&mut table.rows) {
            let chunk = self.chunk_of(table, &row)?;
            if row.is_blank && chunk.is_none() {
                continue;
            }
            let shift =
                chunk.map_or(self.drift, |_| self.shift_of(table.target(&row))).saturating_sub(base_shift);
            let is_resized =
                |chunk: &Node<'_>| chunk.is_edited() && (row.size > 0 || !sized.contains(&row.distance));
            let size = chunk.filter(is_resized).map(|chunk| chunk.size() as u32);
            let second_field = base.saturating_add(table.words.u32(row.place + 8).into());
            let second_shift = self
                .shift_of(second_field.saturating_add_signed(table.origin.offset()))
                .saturating_sub(base_shift);
            if !store(table, &row, [shift, second_shift], size) && chunk.is_some() {
                return Err(Error::new(ErrorKind::Limit, "an offset no longer fits in 32 bits"));
            }
        }
        Ok(())
    }
}

/// Shifts a row's offset and that of its second field, and returns whether they fit.
fn store(table: &mut Table<'_>, row: &Row, shifts: [i64; 2], size: Option<u32>) -> bool {
    let (words, place) = (&mut table.words, row.place);
    let offsets: &[usize] = match table.layout {
        Layout::Legacy => {
            words.set(place + 12, size.unwrap_or(row.size).to_le_bytes());
            &[8]
        }
        Layout::Indexes => {
            words.set(place, row.distance.saturating_add_signed(shifts[0]).to_le_bytes());
            words.set(place + 8, size.map_or(row.size, |size| size.saturating_add(8)).to_le_bytes());
            &[]
        }
        Layout::Packets { has_second_field } => {
            let word =
                PacketSize::from_bits(size.unwrap_or(row.size)).with_delta_frame(!row.flags.key_frame());
            words.set(place + 4, word.bits().to_le_bytes());
            if has_second_field && words.u32(place + 8) != 0 { &[0, 8] } else { &[0] }
        }
    };
    offsets.iter().zip(shifts).all(|(at, shift)| {
        let moved = u32::try_from(i64::from(words.u32(place + at)).saturating_add(shift));
        moved.map(|moved| words.set(place + at, moved.to_le_bytes())).is_ok()
    })
}
