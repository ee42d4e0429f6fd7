//! The nine tables, each of whose rows owns a run of rows in the next.

use std::ops::Range;

use riffkit_container::{Node, NodeKind, Payload, Result};

use super::{GeneratorKind, SampleHeader, playback};
use crate::checks::Faults;
use crate::codes::{CHUNK_LENGTH, INDEX_MISMATCH};
use crate::words::Words;

pub(super) const NAMES: [&str; 9] = ["phdr", "pbag", "pmod", "pgen", "inst", "ibag", "imod", "igen", "shdr"];
const ROW_LENS: [usize; 9] = [38, 4, 10, 4, 22, 4, 10, 4, 46];

const USE_AN_EDITOR: &str = "Restore the bank from another copy, or mend it in a SoundFont editor.";

pub(super) struct Table<'t> {
    pub(super) chunk: Node<'t>,
    words: Words,
    row_len: usize,
}

impl Table<'_> {
    pub(super) fn rows(&self) -> usize {
        self.words.bytes.len() / self.row_len
    }

    /// The rows of the next table that a row owns, by the index `at` bytes into it.
    pub(super) fn owned_by(&self, row: usize, at: usize) -> Range<usize> {
        let first = |row: usize| usize::from(self.words.u16(row * self.row_len + at));
        first(row)..first(row + 1)
    }

    /// The kind and amount in these rows of `pgen` or `igen`.
    pub(super) fn generators(&self, rows: Range<usize>) -> impl Iterator<Item = (GeneratorKind, u16)> {
        let places = rows.map(|row| row * self.row_len);
        places.map(|at| (GeneratorKind(self.words.u16(at)), self.words.u16(at + 2)))
    }

    /// A row of `shdr`.
    pub(super) fn sample(&self, row: usize) -> Result<SampleHeader> {
        let bytes = self.words.bytes.chunks(self.row_len).nth(row).unwrap_or_default();
        SampleHeader::decode(bytes, self.chunk.tree().container().endian())
    }

    fn last_row(&self) -> &[u8] {
        &self.words.bytes[self.words.bytes.len().saturating_sub(self.row_len)..]
    }

    /// Modulators and generators are the ends of the chain: readers do without their terminal row.
    fn is_last_in_chain(&self) -> bool {
        self.chunk.id().0.ends_with(b"mod") || self.chunk.id().0.ends_with(b"gen")
    }

    /// Whether its last row is plainly the terminal one. Those of zones look like any other.
    fn is_terminated(&self) -> bool {
        self.rows() > 0
            && (self.last_row().starts_with(b"EO") || self.last_row().iter().all(|&byte| byte == 0))
    }
}

pub(super) fn survey(list: Node<'_>, sample_bytes: u64, faults: &mut Faults) -> Result<()> {
    let mut tables = Vec::new();
    for (name, row_len) in NAMES.into_iter().zip(ROW_LENS) {
        let Some(chunk) = list.children().find(|chunk| chunk.id() == name && chunk.kind() == NodeKind::Leaf)
        else {
            continue;
        };
        let table = Table { chunk, words: Words::of(chunk)?, row_len };
        tables.extend(has_whole_rows(&table, faults).then_some(table));
    }
    let [phdr, pbag, pmod, pgen, inst, ibag, imod, igen, shdr] = &tables[..] else { return Ok(()) };
    let known = faults.len();
    for (headers, first_zone, zones, generators, modulators) in
        [(phdr, 24, pbag, pgen, pmod), (inst, 20, ibag, igen, imod)]
    {
        // Only a terminal row of zones, on which both tables agree, vouches for the number of zones.
        let ends = [(0, generators), (2, modulators)];
        let is_end =
            |(at, table): (usize, &Table<'_>)| column(zones, at).last() == table.rows().checked_sub(1);
        let are_zones_whole = ends.into_iter().all(is_end);
        if link(headers, first_zone, zones, headers.is_terminated() && are_zones_whole, faults) {
            for (at, table) in ends {
                link(zones, at, table, table.is_terminated(), faults);
            }
        }
    }
    references(pgen, GeneratorKind::INSTRUMENT, inst, faults);
    references(igen, GeneratorKind::SAMPLE, shdr, faults);
    samples(shdr, sample_bytes, faults)?;
    // Zones can be followed only through sound links.
    if faults.len() == known {
        playback::survey([pgen, inst, ibag, igen, shdr], sample_bytes / 2, faults)?;
    }
    Ok(())
}

fn has_whole_rows(table: &Table<'_>, faults: &mut Faults) -> bool {
    let (len, whole) = (table.words.bytes.len(), table.rows() * table.row_len);
    if whole < len {
        let message = format!("its {len} bytes are no whole number of rows of {}", table.row_len);
        let fault = faults.add(CHUNK_LENGTH, table.chunk, message);
        fault.advise(USE_AN_EDITOR);
        if whole > 0 && table.words.bytes[whole..].iter().all(|&byte| byte == 0) {
            fault.cut(table.chunk, whole as u64);
        }
    } else if len == 0 && !table.is_last_in_chain() {
        faults.add(CHUNK_LENGTH, table.chunk, "it lacks even its terminal row").advise(USE_AN_EDITOR);
    } else {
        return true;
    }
    false
}

fn column(table: &Table<'_>, at: usize) -> impl Iterator<Item = usize> {
    table.words.rows(0, table.row_len, u32::MAX).map(move |row| table.words.u16(row + at).into())
}

/// Whether the indexes at `at` in the rows of `owner` run forwards through all of `owned`. If both tables are known
/// to be whole, the terminal index follows from them and can be mended.
fn link(owner: &Table<'_>, at: usize, owned: &Table<'_>, are_whole: bool, faults: &mut Faults) -> bool {
    let (indexes, rows, name) = (|| column(owner, at), owned.rows(), owned.chunk.id());
    let (Some(first), Some(last)) = (indexes().next(), indexes().last()) else { return true };
    let others = || indexes().take(owner.rows() - 1);
    let message = if let Some(row) = indexes().zip(indexes().skip(1)).position(|(one, next)| one > next) {
        format!("row {} runs backwards in {name:?}", row + 1)
    } else if last - first + 1 == rows || (last - first == rows && owned.is_last_in_chain()) {
        return true;
    } else {
        format!("its rows run from {first} to {last} in {name:?}, which has {rows}")
    };
    let fault = faults.add(INDEX_MISMATCH, owner.chunk, message);
    fault.advise(USE_AN_EDITOR);
    let end = rows.checked_sub(1).and_then(|end| u16::try_from(end).ok());
    let fits = |&end: &u16| {
        first == 0 && others().is_sorted() && others().last().is_some_and(|last| last <= end.into())
    };
    if let Some(end) = end.filter(|_| are_whole).filter(fits) {
        let (chunk, place) = (owner.chunk.handle(), (owner.rows() - 1) * owner.row_len + at);
        fault.mend("corrected the terminal row", move |tree| {
            let mut words = Words::of(tree.node(chunk))?;
            words.set(place, end.to_le_bytes());
            tree.set_bytes(chunk, words.bytes)
        });
    }
    false
}

fn references(generators: &Table<'_>, kind: GeneratorKind, target: &Table<'_>, faults: &mut Faults) {
    let count = target.rows() - 1;
    let mut rows = generators.generators(0..generators.rows()).enumerate();
    if let Some((row, (_, index))) = rows.find(|&(_, it)| it.0 == kind && usize::from(it.1) >= count) {
        let message = format!("row {row} names row {index} of {:?}, which has {count}", target.chunk.id());
        faults.add(INDEX_MISMATCH, generators.chunk, message).advise(USE_AN_EDITOR);
    }
}

fn samples(headers: &Table<'_>, sample_bytes: u64, faults: &mut Faults) -> Result<()> {
    for row in 0..headers.rows() - 1 {
        let sample = headers.sample(row)?;
        let width = if sample.kind.compressed() { 1 } else { 2 };
        if !sample.kind.rom() && (sample.start > sample.end || u64::from(sample.end) * width > sample_bytes) {
            let message = format!("the sample of row {row} is not within 'smpl'");
            faults.add(INDEX_MISMATCH, headers.chunk, message).advise(USE_AN_EDITOR);
            break;
        }
    }
    Ok(())
}
