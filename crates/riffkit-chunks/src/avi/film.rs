//! A film as a whole: its streams and packets through all of its forms, and what the indexes say of each packet.

use std::collections::{BTreeMap, HashMap, HashSet};

use riffkit_container::{FourCC, Node, NodeKind, Result};

use super::table::{Layout, Origin, Row, Table, is_own};
use super::{IndexFlags, MainHeader, PacketSize, StreamHeader, packets_of, stream_of};
use crate::checks::typed_child;

pub(super) struct Film<'t> {
    /// The first form, and the `AVIX` forms behind it.
    pub(super) forms: Vec<Node<'t>>,
    pub(super) header: Option<(Node<'t>, MainHeader)>,
    pub(super) streams: BTreeMap<u8, Stream<'t>>,
    pub(super) indexes: Vec<Index<'t>>,
    /// An index skips or reorders packets on purpose, so the file's own order is no guide.
    pub(super) is_edit_list: bool,
}

#[derive(Default)]
pub(super) struct Stream<'t> {
    /// Its `strl`.
    pub(super) list: Option<Node<'t>>,
    pub(super) header: Option<(Node<'t>, StreamHeader)>,
    pub(super) packets: Vec<Packet<'t>>,
    /// The rows for it in `idx1` and in the OpenDML indexes, right or wrong.
    pub(super) rows: [Vec<Row>; 2],
}

pub(super) struct Packet<'t> {
    pub(super) chunk: Node<'t>,
    pub(super) offset: u64,
    /// Which of the film's forms it is in.
    pub(super) form: usize,
    pub(super) flags: Option<IndexFlags>,
    pub(super) is_in_legacy: bool,
    /// The OpenDML index that lists it.
    pub(super) open_index: Option<usize>,
    /// The dropped pictures before it that are only rows.
    pub(super) dropped_before: u32,
    /// The rows that show it once more.
    pub(super) repeats: u32,
}

pub(super) struct Index<'t> {
    pub(super) table: Table<'t>,
    pub(super) wrong_rows: Vec<usize>,
    /// Players find it: it is no `ix##`, or an index of indexes leads to it.
    pub(super) is_reachable: bool,
}

impl Index<'_> {
    pub(super) fn is_right(&self) -> bool {
        self.wrong_rows.is_empty()
            && !self.table.is_cut_off()
            && !matches!(self.table.origin, Origin::Biased(_))
    }
}

impl Packet<'_> {
    /// The size of each row that it has in an index.
    pub(super) fn row_sizes(&self) -> impl Iterator<Item = u32> + use<> {
        let shown = std::iter::repeat_n(self.chunk.size() as u32, self.repeats as usize + 1);
        std::iter::repeat_n(0, self.dropped_before as usize).chain(shown)
    }

    /// A change of palette is no picture.
    pub(super) fn takes_time(&self) -> bool {
        !self.chunk.id().matches(FourCC::new("##pc"))
    }
}

impl Stream<'_> {
    pub(super) fn is(&self, kind: &str) -> bool {
        self.header.as_ref().is_some_and(|(_, header)| header.stream_type == kind)
    }

    pub(super) fn has_pictures(&self) -> bool {
        self.header.as_ref().is_some_and(|(_, header)| header.has_pictures())
    }

    /// The bytes in one unit of its length, unless each packet is one.
    pub(super) fn unit(&self) -> Option<u64> {
        let (_, header) = self.header.as_ref()?;
        (self.is("auds") && header.sample_size > 0).then_some(header.sample_size.into())
    }

    pub(super) fn position(&self, offset: u64) -> Option<usize> {
        self.packets.binary_search_by_key(&offset, |packet| packet.offset).ok()
    }
}

impl<'t> Film<'t> {
    pub(super) fn read(first: Node<'t>) -> Result<Self> {
        let later = first.tree().top_level().filter(|node| node.kind() == NodeKind::Form).skip(1);
        let forms = std::iter::once(first).chain(later.take_while(|form| form.name() == "AVIX")).collect();
        let headers = first.child(b"hdrl");
        let header = headers.map(typed_child).transpose()?.flatten();
        let mut film =
            Self { forms, header, streams: BTreeMap::new(), indexes: Vec::new(), is_edit_list: false };
        let lists = headers.into_iter().flat_map(Node::children).filter(|list| list.name() == "strl");
        // Packets name their stream in two digits.
        for (number, list) in (0..100).zip(lists.filter(|list| list.kind() == NodeKind::List)) {
            film.streams
                .insert(number, Stream { list: Some(list), header: typed_child(list)?, ..Stream::default() });
        }
        film.gather_packets();
        film.read_indexes()?;
        Ok(film)
    }

    fn gather_packets(&mut self) {
        for (form, &node) in self.forms.iter().enumerate() {
            for chunk in packets_of(node).filter(|&chunk| is_own(node, chunk)) {
                let (Some(stream), Some(offset)) = (stream_of(chunk.id()), chunk.offset()) else { continue };
                self.streams.entry(stream).or_default().packets.push(Packet {
                    chunk,
                    offset,
                    form,
                    flags: None,
                    is_in_legacy: false,
                    open_index: None,
                    dropped_before: 0,
                    repeats: 0,
                });
            }
        }
        self.streams.values_mut().for_each(|stream| stream.packets.sort_by_key(|packet| packet.offset));
    }

    fn read_indexes(&mut self) -> Result<()> {
        let nodes = self.forms.iter().flat_map(|form| form.descendants());
        let chunks: HashMap<u64, Node<'t>> = nodes.filter_map(|node| Some((node.offset()?, node))).collect();
        let mut listed = HashSet::new();
        for form in self.forms.clone() {
            for table in Table::all(form, &|at| chunks.get(&at).map(|chunk| chunk.name()))? {
                let targets = table.rows.iter().map(|row| table.target(row));
                listed.extend(targets.filter(|_| table.layout == Layout::Indexes));
                let wrong_rows = self.apply(&table, &chunks);
                self.indexes.push(Index { table, wrong_rows, is_reachable: false });
            }
        }
        for index in &mut self.indexes {
            let chunk = index.table.chunk;
            let is_root = chunk.id() == "idx1" || index.table.is_in_header();
            index.is_reachable = is_root || chunk.offset().is_some_and(|at| listed.contains(&at));
        }
        let is_listed = |packet: &Packet<'_>| packet.is_in_legacy || packet.open_index.is_some();
        let skips = |stream: &Stream<'_>| {
            stream.packets.windows(2).any(|two| !is_listed(&two[0]) && is_listed(&two[1]))
        };
        self.is_edit_list |= self.header.as_ref().is_some_and(|(_, header)| header.flags.must_use_index())
            && self.indexes.iter().all(Index::is_right)
            && self.streams.values().any(skips);
        Ok(())
    }

    /// Notes what an index says of each packet, and returns its wrong rows.
    fn apply(&mut self, table: &Table<'t>, chunks: &HashMap<u64, Node<'t>>) -> Vec<usize> {
        /// How far one stream has come in this index.
        #[derive(Default)]
        struct Progress {
            last: Option<usize>,
            dropped: u32,
            lost: u32,
            repeats: u32,
        }
        let (mut wrong, mut progress) = (Vec::new(), HashMap::<u8, Progress>::new());
        let mut reorders = false;
        for (number, row) in table.rows.iter().enumerate() {
            let at = table.target(row);
            let chunk = chunks.get(&at).filter(|chunk| table.fits(row, chunk.name()));
            let stream = stream_of(row.id).filter(|_| table.layout != Layout::Indexes);
            // Writers disagree on the size of a `rec ` list, so only those of packets are compared.
            let Some((stream, progress)) =
                stream.map(|id| (self.streams.entry(id).or_default(), progress.entry(id)))
            else {
                wrong.extend((chunk.is_none() && !row.is_blank).then_some(number));
                continue;
            };
            let progress = progress.or_default();
            stream.rows[usize::from(table.layout != Layout::Legacy)].push(*row);
            if chunk.map_or(row.is_blank, |chunk| row.size == 0 && chunk.size() > 0) {
                progress.dropped += 1;
                continue;
            }
            let low_bits = |size: u64| PacketSize::from_bits(size as u32).bytes();
            wrong.extend(
                chunk
                    .is_none_or(|chunk| low_bits(chunk.size()) != low_bits(row.size.into()))
                    .then_some(number),
            );
            let Some(position) = chunk.and(stream.position(at)) else {
                progress.lost += 1;
                continue;
            };
            // With no packet between two that are found, the rows between them still hold the time of destroyed ones.
            let lost = std::mem::take(&mut progress.lost);
            progress.dropped += if progress.last.is_some_and(|last| last + 1 == position) { lost } else { 0 };
            let packet = &mut stream.packets[position];
            // A damaged offset may meet another packet by chance, but hardly one of the same size.
            if wrong.last() != Some(&number) {
                reorders |= progress.last > Some(position);
                progress.repeats = if progress.last == Some(position) { progress.repeats + 1 } else { 0 };
                progress.last = Some(position);
            }
            packet.repeats =
                packet.repeats.max(if progress.last == Some(position) { progress.repeats } else { 0 });
            packet.dropped_before = packet.dropped_before.max(std::mem::take(&mut progress.dropped));
            if table.layout == Layout::Legacy {
                (packet.is_in_legacy, packet.flags) = (true, Some(row.flags));
            } else {
                (packet.open_index, packet.flags) =
                    (Some(self.indexes.len()), packet.flags.or(Some(row.flags)));
            }
        }
        // Rows out of order prove an intention only in an index that is otherwise right.
        self.is_edit_list |= reorders && wrong.is_empty();
        wrong
    }

    /// Whether players go by OpenDML indexes, or would have to.
    pub(super) fn is_open_dml(&self) -> bool {
        self.streams.values().any(|stream| stream.packets.last().is_some_and(|packet| packet.form > 0))
            || self
                .indexes
                .iter()
                .any(|index| index.table.layout != Layout::Legacy && !index.table.rows.is_empty())
    }
}
