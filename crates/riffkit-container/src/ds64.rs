use binrw::binrw;
use riffkit_core::internal::{DS64_LEN, set_large_sizes};

use crate::payload::read_counted;
use crate::{Bytes, FourCC};

/// `ds64`: the 64-bit sizes of an RF64 or BW64 file. Writing an edited tree keeps the sizes true.
#[binrw]
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Ds64 {
    /// The size of the form.
    pub form_size: u64,
    /// The size of the `data` chunk.
    pub data_size: u64,
    /// The number of frames, standing in for `fact`. Some writers leave it 0.
    pub frames: u64,
    #[br(temp)]
    #[bw(try_calc = u32::try_from(table.len()))]
    table_count: u32,
    /// The sizes of other large chunks.
    #[br(parse_with = read_counted, args(table_count))]
    pub table: Vec<Ds64Entry>,
    /// Bytes past the known fields.
    pub rest: Bytes,
}

/// One row of [`Ds64::table`].
#[binrw]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Ds64Entry {
    /// The chunk's ID.
    pub id: FourCC,
    /// The chunk's size.
    pub size: u64,
}

/// The payload of a `ds64` that was `old`, with those of the form's size, `data`'s size and the frame count that are
/// given. An `old` that is too short is filled up, and any other keeps its length.
pub fn with_sizes(old: &[u8], sizes: [Option<u64>; 3]) -> Vec<u8> {
    let mut payload = old.to_vec();
    payload.resize(old.len().max(DS64_LEN), 0);
    set_large_sizes(&mut payload, sizes);
    payload
}
