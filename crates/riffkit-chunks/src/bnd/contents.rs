//! `CTOC`, the table of contents that any form may have beside a `CGRP`.

use binrw::{BinRead, BinResult, BinWrite, binrw};
use modular_bitfield::specifiers::{B6, B30};
use riffkit_container::internal::read_counted;
use riffkit_container::{Bytes, FourCC, form};

use crate::field::{read_bytes, unwritable};
use crate::text::Text;

form! {
    /// A compound file's table of contents. It covers all form types, and yields to their own tables.
    pub Compound = "????" { "CTOC" => Contents } with super::CompoundRules
}

#[cfg(test)]
riffkit_testkit::round_trip_tests!(Compound);

/// The bytes of the fields that every header has, and every entry.
const HEADER_LEN: usize = 36;
const ENTRY_LEN: usize = 25;

/// `CTOC`: where each element stands in `CGRP`. Its sizes and counts must agree with its lists, or it cannot be written;
/// [`fit`](Self::fit) makes them.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Contents {
    /// The bytes before the first entry.
    pub header_size: u32,
    /// How many entries there are, deleted and unused ones too.
    pub entry_count: u32,
    /// How many of them are deleted.
    pub deleted_entries: u32,
    /// How many are unused.
    pub unused_entries: u32,
    /// The size of all the elements, deleted ones too.
    pub total_bytes: u32,
    /// The size of the deleted ones.
    pub deleted_bytes: u32,
    /// What holds for all entries.
    pub flags: ContentsFlags,
    /// The size of an entry.
    pub entry_size: u16,
    /// The size of an entry's name, with its NULs.
    pub name_size: u16,
    /// How many extra fields the header has.
    pub header_field_count: u16,
    /// How many each entry has.
    pub entry_field_count: u16,
    /// What each of the header's extra fields means.
    #[br(parse_with = read_counted, args(header_field_count.into()))]
    pub header_usages: Vec<Usage>,
    /// The same for those of the entries.
    #[br(parse_with = read_counted, args(entry_field_count.into()))]
    pub entry_usages: Vec<Usage>,
    /// The header's extra fields.
    #[br(parse_with = read_counted, args(header_field_count.into()))]
    pub header_fields: Vec<u32>,
    /// Zeros up to `header_size`.
    #[br(parse_with = read_bytes, args(spare(header_size, HEADER_LEN + 6 * header_fields.len() + 2 * entry_usages.len())))]
    pub header_padding: Bytes,
    /// One for each element.
    #[br(parse_with = read_entries, args(entry_count, entry_field_count, name_size, entry_size))]
    pub entries: Vec<ContentsEntry>,
    /// Bytes past the known fields.
    #[bw(write_with = write_rest, args(self))]
    pub rest: Bytes,
}

structs! {
    /// One row of [`Contents`].
    #[binrw]
    #[br(import(field_count: u16, name_size: u16, entry_size: u16))]
    pub struct ContentsEntry {
        /// Where the element starts in the payload of `CGRP`.
        pub offset: u32,
        /// Its size as stored.
        pub size: u32,
        /// Its form type if it is a RIFF file; may be four zeros.
        pub media_type: FourCC,
        /// What it is for, as the form defines.
        pub usage: u32,
        /// Four zeros, unless it is compressed.
        pub compression: FourCC,
        /// Its size once it is expanded.
        pub uncompressed_size: u32,
        /// The extra fields.
        #[br(parse_with = read_counted, args(field_count.into()))]
        pub fields: Vec<u32>,
        /// Whether it counts.
        pub flags: EntryFlags,
        /// The name, filled up with NULs.
        #[br(parse_with = read_bytes, args(Some(name_size.into())))]
        pub name: Text,
        /// Zeros up to the size of an entry.
        #[br(parse_with = read_bytes, args(spare(entry_size.into(), ENTRY_LEN + 4 * fields.len() + name.0.len())))]
        pub padding: Bytes,
    }
}

flags! {
    /// The flags of [`Contents`].
    pub struct ContentsFlags {
        /// The entries that count are in the order of their elements.
        sequential: bool,
        /// Each entry's `usage` is a four-character code.
        usage_is_code: bool,
        /// The other bits.
        reserved: B30,
    }

    /// The flags of a [`ContentsEntry`].
    pub struct EntryFlags {
        /// Its element is still stored, but must not be used.
        deleted: bool,
        /// It has no element, and is free for a new one.
        unused: bool,
        /// The other bits.
        reserved: B6,
    }
}

coded! {
    /// What an extra field of [`Contents`] means. From 5 on, they are a compression's parameters.
    pub struct Usage(u16) {
        UNUSED = 0 "unused",
        MODIFIED = 1 "seconds since 1970 at the last change",
        CODE_PAGE = 2 "the names' code page, and above it their country",
        LANGUAGE = 3 "the names' language, and above it their dialect",
    }
}

fn spare(size: u32, used: usize) -> Option<usize> {
    usize::try_from(size).ok()?.checked_sub(used)
}

#[binrw::parser(reader, endian)]
fn read_entries(
    count: u32,
    field_count: u16,
    name_size: u16,
    entry_size: u16,
) -> BinResult<Vec<ContentsEntry>> {
    (0..count)
        .map(|_| ContentsEntry::read_options(reader, endian, (field_count, name_size, entry_size)))
        .collect()
}

#[binrw::writer(writer, endian)]
fn write_rest(rest: &Bytes, contents: &Contents) -> BinResult<()> {
    let (header_fields, entry_fields) =
        (contents.header_field_count.into(), contents.entry_field_count.into());
    let fits = |entry: &ContentsEntry| {
        (entry.fields.len(), entry.name.0.len(), entry.len())
            == (entry_fields, contents.name_size.into(), contents.entry_size.into())
    };
    let lists = [&contents.header_usages.len(), &contents.header_fields.len(), &contents.entry_usages.len()];
    if lists != [&header_fields, &header_fields, &entry_fields]
        || contents.header_len() as u64 != contents.header_size.into()
        || contents.entries.len() as u64 != contents.entry_count.into()
        || !contents.entries.iter().all(fits)
    {
        return unwritable(writer, "the sizes and counts of 'CTOC' do not agree with its lists");
    }
    rest.write_options(writer, endian, ())
}

impl ContentsEntry {
    /// Whether it is neither deleted nor unused.
    pub fn is_live(&self) -> bool {
        !self.flags.deleted() && !self.flags.unused()
    }

    /// Where the element is in the payload of `CGRP`.
    pub fn range(&self) -> std::ops::Range<u64> {
        self.offset.into()..u64::from(self.offset) + u64::from(self.size)
    }

    fn len(&self) -> usize {
        ENTRY_LEN + 4 * self.fields.len() + self.name.0.len() + self.padding.len()
    }
}

impl Contents {
    fn header_len(&self) -> usize {
        HEADER_LEN
            + 2 * (self.header_usages.len() + self.entry_usages.len())
            + 4 * self.header_fields.len()
            + self.header_padding.len()
    }

    /// Makes the sizes and the counts of entries and fields true. Each entry is filled up to the longest name, and to a
    /// field for each usage; nothing is cut off.
    pub fn fit(&mut self) {
        let longest = |len: fn(&ContentsEntry) -> usize| self.entries.iter().map(len).max().unwrap_or(0);
        let name_size = longest(|entry| entry.name.0.len()).max(self.name_size.into());
        let field_count = longest(|entry| entry.fields.len()).max(self.entry_usages.len());
        let used = ENTRY_LEN + 4 * field_count + name_size;
        let entry_size = (used + longest(|entry| entry.padding.len())).max(self.entry_size.into());
        let entry_size =
            if entry_size == self.entry_size.into() { entry_size } else { entry_size.next_multiple_of(2) };
        for entry in &mut self.entries {
            entry.fields.resize(field_count, 0);
            entry.name.0.resize(name_size, 0);
            entry.padding.resize(entry_size - used, 0);
        }
        let header_fields = self.header_usages.len().max(self.header_fields.len());
        self.entry_usages.resize(field_count, Usage::UNUSED);
        self.header_usages.resize(header_fields, Usage::UNUSED);
        self.header_fields.resize(header_fields, 0);
        // What does not fit its field no longer agrees, and so is refused on writing.
        [self.entry_size, self.name_size, self.header_field_count, self.entry_field_count] =
            [entry_size, name_size, header_fields, field_count].map(|size| size as u16);
        (self.header_size, self.entry_count) = (self.header_len() as u32, self.entries.len() as u32);
        (self.deleted_entries, self.unused_entries) = self.count_spare_entries();
    }

    /// How many entries are deleted, and how many unused.
    pub(super) fn count_spare_entries(&self) -> (u32, u32) {
        let count = |has: fn(&EntryFlags) -> bool| {
            self.entries.iter().filter(|entry| has(&entry.flags)).count() as u32
        };
        (count(EntryFlags::deleted), count(EntryFlags::unused))
    }
}

/// Mostly one whose sizes agree, since the others cannot be written.
#[cfg(feature = "arbitrary")]
impl<'a> arbitrary::Arbitrary<'a> for Contents {
    fn arbitrary(entropy: &mut arbitrary::Unstructured<'a>) -> arbitrary::Result<Self> {
        let (flags, total_bytes, deleted_bytes, header_usages, entry_usages) = entropy.arbitrary()?;
        let (header_fields, header_padding, entries, rest) = entropy.arbitrary()?;
        let mut contents = Self {
            flags,
            total_bytes,
            deleted_bytes,
            header_usages,
            entry_usages,
            header_fields,
            header_padding,
            entries,
            rest,
            ..Self::default()
        };
        if entropy.ratio(7, 8)? {
            contents.fit();
        }
        Ok(contents)
    }
}
