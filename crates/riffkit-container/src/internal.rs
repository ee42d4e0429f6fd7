//! Everything that the macros and the other riffkit crates need beyond the public API. None of it is stable.

use std::fs::File;
use std::io::{Read, Write};
use std::ops::Range;

#[cfg(feature = "serde")]
pub use riffkit_core::internal::serialize_coded;
pub use riffkit_core::internal::{
    ChunkHeader, DS64_LEN, Directory, HEADER_LEN, MIN_LOST_AUDIO, Texture, Verdict, WINDOW, chunk_bytes,
    chunk_len, is_other_file, needs_pad, pad, padded, texture,
};
use riffkit_core::internal::{Opened, Parser};

pub use crate::description::Tables;
pub use crate::ds64::with_sizes;
pub use crate::macros::{
    NoRules, OptionalFields, Probe, WithArbitrary, WithFields, WithOptionalFields, Without,
};
pub use crate::patch_writer::PatchWriter;
pub use crate::payload::{AnyPayload, push_row, read_counted};
pub use crate::table::{Group, Hooks};
pub use crate::tree::RowsOf;
pub use crate::unicode::Utf8Reader;
#[cfg(feature = "serde")]
pub use crate::value::serialize_text;
use crate::{
    Container, Endian, Entry, FourCC, NewChunk, Node, NodeHandle, Options, Payload, Result, Role, Rules,
    StreamReader, Table, Tree, Value,
};

/// Brings the hidden methods into scope.
pub mod methods {
    pub use riffkit_core::internal::methods::*;

    use super::*;

    riffkit_core::offer! {
        EntryMethods for [] Entry {
            fn decode_any(&self, payload: &[u8], endian: Endian) -> Result<Box<dyn AnyPayload>> = (self, payload, endian);
            fn arbitrary(&self, entropy: &[u8]) -> Option<Box<dyn AnyPayload>> = (self, entropy);
        }
        MovesMethods for [] crate::Moves<'_> {
            fn removed_at(&self, old: u64) -> Option<FourCC> = (self, old);
            fn is_removed_from(&self, list: Node<'_>, old: u64) -> bool = (self, list, old);
        }
        NewChunkMethods for [] NewChunk {
            fn from_source(id: impl Into<FourCC>, range: Range<u64>) -> Self = (id, range);
            fn deferred(id: FourCC, len: u64) -> Self = (id, len);
        }
        NodeMethods for [] Node<'_> {
            fn all_rules(self) -> Vec<&'static dyn Rules> = (self);
            fn verdict(self) -> Verdict = (self);
            fn is_foreign(self) -> bool = (self);
            fn has_new_payload(self) -> bool = (self);
            fn fields_allowing(self, rows_per_chunk: u64) -> Result<Option<Value>> = (self, rows_per_chunk);
            fn fields_by_row(self) -> Result<Option<(Value, RowsOf)>> = (self);
            fn next_sibling(self) -> Option<Self> = (self);
            fn is_removed(self) -> bool = (self);
            fn source_range(self) -> Option<Range<u64>> = (self);
            fn index(self) -> u32 = (self);
            fn extent(self) -> u64 = (self);
            fn element(self) -> Option<Self> = (self);
            fn previous_sibling(self) -> Option<Self> = (self);
        }
        PayloadMethods['t] for ['t] Node<'t> {
            fn in_memory(self) -> Option<&'t [u8]> = (self);
            fn read_unbuffered(self, at: u64, out: &mut [u8]) -> Result<()> = (self, at, out);
        }
        LendingMethods['a] for ['a] Tree<'a> {
            fn from_opened(file: Opened<'a>, options: Options) -> Result<Self> = (file, options);
            fn lend(&self, handle: NodeHandle) -> Option<&'a [u8]> = (self, handle);
        }
        OptionsMethods for [] Options {
            fn code_page(&self) -> Option<u16> = (self);
            fn judging_all_forms(self) -> Self = (self);
            fn tolerant(self) -> Self = (self);
            fn is_strict(&self) -> bool = (self);
            fn is_forced(&self) -> bool = (self);
        }
        StreamMethods[R] for [R: Read] StreamReader<R> {
            fn into_parts(self) -> (Parser<Tables>, R) = (self);
        }
        TreeMethods for [] Tree<'_> {
            fn from_file(file: File, options: Options) -> Result<Self> = (file, options);
            fn set_container(&mut self, to: Container) -> Result<()> = (self, to);
            fn swap_words(&mut self, handle: NodeHandle, width: u8) -> Result<()> = (self, handle, width);
            fn reread(&self) -> Result<Tree<'_>> = (self);
            fn original(&self) -> Result<Tree<'_>> = (self);
            fn at_index(&self, index: u32) -> Node<'_> = (self, index);
            fn is_edited(&self) -> bool = (self);
            fn copy_source(&self, range: Range<u64>, sink: impl Write) -> Result<()> = (self, range, sink);
            fn source_len(&self) -> u64 = (self);
            fn read_source(&self, at: u64, out: &mut [u8]) -> Result<()> = (self, at, out);
            fn placed(&self) -> Vec<(u64, Node<'_>)> = (self);
            fn removed(&self) -> impl Iterator<Item = Node<'_>> = (self);
            fn is_mended(&self) -> bool = (self);
            fn mend_sizes(&mut self) -> Result<()> = (self);
            fn reload(&mut self) -> Result<()> = (self);
            fn is_reloaded(&self) -> bool = (self);
            fn write_filling(
                &self,
                sink: impl Write,
                fill: &mut dyn FnMut(NodeHandle, &mut dyn Write) -> Result<bool>
            ) -> Result<()> = (self, sink, fill);
        }
        ValueMethods for [] Value {
            fn decode_text(&mut self, decode: &impl Fn(&[u8]) -> String) = (self, decode);
        }
    }
}

// A trait's methods cannot be constant, so these are functions.

/// A form's table.
pub const fn table(
    name: &'static str,
    form_types: &'static [FourCC],
    groups: &'static [Group],
    rules: Option<&'static dyn Rules>,
) -> Table {
    Table::new(name, form_types, groups, rules)
}

/// The same table with other rules.
pub const fn with_rules(table: &Table, rules: &'static dyn Rules) -> Table {
    table.with_rules(rules)
}

/// The rules of a table.
pub fn rules(table: &Table) -> &'static dyn Rules {
    table.rules().unwrap_or(&NoRules)
}

/// One line of a table.
pub const fn entry<T: Payload>(
    name: &'static str,
    ids: &'static [FourCC],
    role: Role,
    hooks: Hooks,
) -> Entry {
    Entry::new::<T>(name, ids, role, hooks)
}

/// Tolerant options that know these tables.
pub const fn options(tables: &'static [&'static Table]) -> Options {
    Options::with_tables(tables)
}
