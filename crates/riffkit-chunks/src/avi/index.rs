use binrw::{BinRead, BinResult, binrw};
use modular_bitfield::specifiers::{B3, B4, B7, B12, B31};
use riffkit_container::internal::{push_row, read_counted};
use riffkit_container::{Bytes, FourCC};

use crate::field::Records;

wrappers! {
    /// `idx1`: where each packet of the first form is.
    pub struct LegacyIndex { entries: Records<IndexEntry> }
}

structs! {
    /// One row of [`LegacyIndex`].
    #[binrw]
    pub struct IndexEntry {
        /// The packet's ID, or `rec `.
        pub chunk_id: FourCC,
        /// What kind of packet it is.
        pub flags: IndexFlags,
        /// The offset of its header: from the type of the `movi` list, or in some files from the start of the file.
        pub offset: u32,
        /// Its size.
        pub size: u32,
    }

    /// `indx` as an index of indexes: where a stream's [`ChunkIndex`]es are.
    #[binrw]
    pub struct SuperIndex {
        /// Always 4.
        pub words_per_entry: u16,
        /// 1 if the indexes list both fields of each picture.
        pub sub_kind: u8,
        /// [`IndexKind::INDEXES`].
        pub kind: IndexKind,
        #[br(temp)]
        #[bw(try_calc = u32::try_from(entries.len()))]
        count: u32,
        /// The ID of the stream's packets.
        pub chunk_id: FourCC,
        /// Zeros.
        pub reserved: [u32; 3],
        /// The rows in use.
        #[br(parse_with = read_counted, args(count))]
        pub entries: Vec<SuperIndexEntry>,
        /// Room for more rows.
        pub rest: Bytes,
    }

    /// One row of [`SuperIndex`].
    #[binrw]
    pub struct SuperIndexEntry {
        /// The offset of the index's header in the file.
        pub offset: u64,
        /// Its size, with the header.
        pub size: u32,
        /// The time that it covers, in the stream's units.
        pub duration: u32,
    }

    /// `ix##`, `##ix`, or `indx` as an index of chunks: where some of a stream's packets are.
    #[binrw]
    #[bw(assert(
        entries.iter().all(|entry| entry.second_field.is_some() == (*words_per_entry == 3)),
        "rows have a second field if, and only if, there are three words per entry"
    ))]
    pub struct ChunkIndex {
        /// 2, or 3 if both fields of each picture are listed.
        pub words_per_entry: u16,
        /// 1 if both fields of each picture are listed.
        pub sub_kind: u8,
        /// [`IndexKind::CHUNKS`].
        pub kind: IndexKind,
        #[br(temp)]
        #[bw(try_calc = u32::try_from(entries.len()))]
        count: u32,
        /// The ID of the stream's packets.
        pub chunk_id: FourCC,
        /// The offset in the file that the rows count from.
        pub base_offset: u64,
        /// Zero.
        pub reserved: u32,
        /// The rows in use.
        #[br(parse_with = read_entries, args(count, words_per_entry == 3))]
        pub entries: Vec<ChunkIndexEntry>,
        /// Room for more rows.
        pub rest: Bytes,
    }

    /// One row of [`ChunkIndex`].
    #[binrw]
    #[br(import(has_second_field: bool))]
    pub struct ChunkIndexEntry {
        /// The offset of the packet's payload, from the base.
        pub offset: u32,
        /// Its size and kind.
        pub size: PacketSize,
        /// The offset of the picture's second field, from the base; for [`IndexKind::TIMED_CHUNKS`], a duration.
        #[br(if(has_second_field))]
        pub second_field: Option<u32>,
    }
}

#[binrw::parser(reader, endian)]
fn read_entries(count: u32, has_second_field: bool) -> BinResult<Vec<ChunkIndexEntry>> {
    let mut entries = Vec::new();
    for _ in 0..count {
        push_row(&mut entries, ChunkIndexEntry::read_options(reader, endian, (has_second_field,))?)?;
    }
    Ok(entries)
}

coded! {
    /// What an OpenDML index points at.
    pub struct IndexKind(u8) {
        INDEXES = 0 "indexes",
        CHUNKS = 1 "chunks",
        TIMED_CHUNKS = 2 "timed chunks",
        DATA = 0x80 "data",
    }
}

flags! {
    /// The flags of an [`IndexEntry`].
    pub struct IndexFlags {
        /// It is a `rec ` list.
        list: bool,
        /// Bits 1 to 3.
        reserved1: B3,
        /// It decodes without earlier packets.
        key_frame: bool,
        /// The first part of a picture.
        first_part: bool,
        /// The last part of a picture.
        last_part: bool,
        /// Bit 7.
        reserved2: bool,
        /// It takes no time, like a palette change.
        no_time: bool,
        /// Bits 9 to 15.
        reserved3: B7,
        /// For the codec's own use.
        compressor: B12,
        /// The other bits.
        reserved4: B4,
    }

    /// The second word of a [`ChunkIndexEntry`].
    pub struct PacketSize {
        /// The packet's size.
        bytes: B31,
        /// It is not a key frame.
        delta_frame: bool,
    }
}
