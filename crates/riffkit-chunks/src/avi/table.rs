//! Every kind of index as one list of rows, and what its offsets count from.

use riffkit_container::{FourCC, Node, NodeKind, Result};

use super::{IndexFlags, IndexKind, PacketSize, packets_of, stream_of};
use crate::rows::{count_rows, require_rows};
use crate::words::Words;

/// The length of an OpenDML index's header.
const HEAD: usize = 24;
/// Where in that header a chunk index has its base.
pub(super) const BASE: usize = 12;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Layout {
    /// `idx1`.
    Legacy,
    /// An OpenDML index of indexes.
    Indexes,
    /// An OpenDML index of packets.
    Packets { has_second_field: bool },
}

/// What an index's offsets count from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    File,
    /// The header of a form, which a tag or another file precedes.
    Form(u64),
    /// The type of the `movi` list at this offset.
    Movi(u64),
    /// Wherever the first row must count from to reach the first packet. That is wrong, but players allow for it.
    Biased(i64),
}

impl Origin {
    pub(super) fn offset(self) -> i64 {
        match self {
            Self::File => 0,
            Self::Form(form) => form as i64,
            Self::Movi(movi) => movi as i64 + 8,
            Self::Biased(offset) => offset,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Row {
    /// Where it starts in the payload.
    pub(super) place: usize,
    pub(super) id: FourCC,
    pub(super) flags: IndexFlags,
    /// From the origin to the chunk's header.
    pub(super) distance: u64,
    pub(super) size: u32,
    /// It has neither offset nor size: it is spare room, or stands for a dropped picture.
    pub(super) is_blank: bool,
}

pub(super) struct Table<'t> {
    pub(super) chunk: Node<'t>,
    pub(super) words: Words,
    pub(super) layout: Layout,
    pub(super) origin: Origin,
    pub(super) rows: Vec<Row>,
}

/// How many rows the indexes of a form have so far, and how many its chunks account for.
struct Room {
    rows: u64,
    expected: u64,
}

impl Room {
    fn take(&mut self, index: Node<'_>, rows: u64) -> Result<()> {
        self.rows += rows;
        require_rows(index, self.rows.saturating_sub(self.expected))
    }
}

/// Whether a chunk inside `form` is in no nested form.
pub(super) fn is_own(form: Node<'_>, chunk: Node<'_>) -> bool {
    chunk.ancestors().find(|list| list.kind() == NodeKind::Form).map(Node::handle) == Some(form.handle())
}

pub(super) fn is_open_dml(id: FourCC) -> bool {
    id == "indx" || id.matches(FourCC::new("ix##")) || id.matches(FourCC::new("##ix"))
}

/// The layout of an OpenDML index and the length of a row; `None` if its rows are no offsets.
fn open_dml_layout(words: &Words) -> Option<(Layout, usize)> {
    let (row_words, [sub_kind, kind]) = (usize::from(words.u16(0)), words.array(2));
    match IndexKind(kind) {
        IndexKind::DATA => None,
        _ if words.bytes.len() < HEAD => Some((Layout::Packets { has_second_field: false }, 8)),
        IndexKind::INDEXES => Some((Layout::Indexes, 4 * row_words.max(4))),
        kind @ (IndexKind::CHUNKS | IndexKind::TIMED_CHUNKS) if row_words >= 2 => {
            let has_second_field = kind == IndexKind::CHUNKS && sub_kind == 1 && row_words >= 3;
            Some((Layout::Packets { has_second_field }, 4 * row_words))
        }
        _ => None,
    }
}

fn read_row(words: &Words, layout: Layout, place: usize) -> Row {
    let (id, flags) = (FourCC(words.array(8)), IndexFlags::new());
    match layout {
        Layout::Legacy => {
            let [flags, offset, size] = [4, 8, 12].map(|at| words.u32(place + at));
            let (id, flags) = (FourCC(words.array(place)), IndexFlags::from_bits(flags));
            let is_blank = (offset == 0 && size == 0) || id == FourCC::default();
            Row { place, id, flags, distance: offset.into(), size, is_blank }
        }
        Layout::Indexes => {
            let distance = words.u64(place);
            Row { place, id, flags, distance, size: words.u32(place + 8), is_blank: distance == 0 }
        }
        Layout::Packets { .. } => {
            let (offset, size) = (words.u32(place), PacketSize::from_bits(words.u32(place + 4)));
            // The payload of an empty packet is where the next chunk starts, so go by the header.
            let distance = words.u64(BASE).saturating_add(offset.into()).saturating_sub(8);
            let (flags, size) = (flags.with_key_frame(!size.delta_frame()), size.bytes());
            Row { place, id, flags, distance, size, is_blank: offset == 0 && size == 0 }
        }
    }
}

impl<'t> Table<'t> {
    /// The indexes of a form that hold offsets. `name_at` names the chunk that starts at an offset in the source.
    pub(super) fn all(form: Node<'t>, name_at: &impl Fn(u64) -> Option<FourCC>) -> Result<Vec<Self>> {
        let movi = form.child(b"movi").and_then(Node::offset);
        let first_packet = packets_of(form).next();
        let mut origins: Vec<_> =
            form.offset().filter(|&start| start > 0).map(Origin::Form).into_iter().collect();
        // An embedded file's offsets count from its own start.
        if form.parent().is_none() {
            origins.extend(form.tree().form().offset().filter(|&start| start > 0).map(Origin::Form));
            origins.insert(0, Origin::File);
        }
        // A packet may have a row in each of the two kinds of index. Only the rows beyond those count as too many.
        let (mut tables, mut room) =
            (Vec::new(), Room { rows: 0, expected: 2 * form.descendants().count() as u64 });
        for chunk in form.descendants().filter(|chunk| chunk.kind() == NodeKind::Leaf) {
            let is_legacy = chunk.id() == "idx1" && chunk.parent() == Some(form);
            // In `INFO`, a chunk of such an ID is a tag.
            let is_in_tags = chunk.parent().is_some_and(|list| list.name() == "INFO");
            if !(is_legacy || (is_open_dml(chunk.id()) && is_own(form, chunk) && !is_in_tags)) {
                continue;
            }
            let Some(mut table) = Self::read(chunk, is_legacy, &mut room)? else { continue };
            let mut origins = origins.clone();
            if let Some(movi) = movi.filter(|_| is_legacy) {
                let is_small = table.rows.first().is_none_or(|row| row.distance < movi + 8);
                origins.insert(if is_small { 0 } else { origins.len() }, Origin::Movi(movi));
                origins.extend(first_packet.and_then(|packet| table.bias(packet)));
            }
            // The first of those under which most rows lead to their chunk.
            let misses = |&origin: &Origin| {
                let leads_home =
                    |row: &&Row| name_at(target(origin, row)).is_some_and(|name| table.fits(row, name));
                table.rows.len() - table.rows.iter().filter(leads_home).count()
            };
            table.origin = origins.into_iter().min_by_key(misses).unwrap_or(Origin::File);
            tables.push(table);
        }
        Ok(tables)
    }

    fn read(chunk: Node<'t>, is_legacy: bool, room: &mut Room) -> Result<Option<Self>> {
        let head = Words::head_of(chunk, HEAD as u64)?;
        let (layout, start, row_len, count) = match open_dml_layout(&head) {
            _ if is_legacy => (Layout::Legacy, 0, 16, u32::MAX),
            Some((layout, row_len)) => (layout, HEAD, row_len, head.u32(4)),
            None => return Ok(None),
        };
        room.take(chunk, count_rows(chunk, start as u64, row_len as u64, count))?;
        let words = Words::of(chunk)?;
        let rows = words.rows(start, row_len, count).map(|place| read_row(&words, layout, place)).collect();
        Ok(Some(Self { chunk, words, layout, origin: Origin::File, rows }))
    }

    fn bias(&self, first_packet: Node<'_>) -> Option<Origin> {
        let row = self.rows.iter().find(|row| stream_of(row.id).is_some())?;
        Some(Origin::Biased(first_packet.offset()? as i64 - row.distance as i64))
    }

    /// Whether it stands in its stream's list, where readers look first.
    pub(super) fn is_in_header(&self) -> bool {
        self.chunk.parent().is_some_and(|list| list.name() == "strl")
    }

    /// The offset in the source at which a row's chunk should start.
    pub(super) fn target(&self, row: &Row) -> u64 {
        target(self.origin, row)
    }

    /// Whether a row may mean a chunk of this name. A stream may mix `db` and `dc`.
    pub(super) fn fits(&self, row: &Row, name: FourCC) -> bool {
        match (self.layout, stream_of(name)) {
            (Layout::Indexes, _) => is_open_dml(name),
            (_, Some(stream)) => stream_of(row.id) == Some(stream),
            (_, None) => name == row.id,
        }
    }

    /// Whether an OpenDML index ends before its header or its last row does.
    pub(super) fn is_cut_off(&self) -> bool {
        self.layout != Layout::Legacy
            && (self.words.bytes.len() < HEAD || self.rows.len() < self.words.u32(4) as usize)
    }

    /// The stream of an OpenDML index.
    pub(super) fn stream(&self) -> Option<u8> {
        stream_of(FourCC(self.words.array(8))).filter(|_| self.layout != Layout::Legacy)
    }
}

fn target(origin: Origin, row: &Row) -> u64 {
    row.distance.saturating_add_signed(origin.offset())
}
