//! The fields of a header that depend on the audio's length.

use riffkit_core::internal::methods::*;
use riffkit_core::internal::{ChunkHeader, DS64_LEN, HEADER_LEN, MARKER, set_large_sizes};

use crate::{Container, Error, ErrorKind, FourCC, Result};

/// Takes bytes, and the offset that they go to.
pub(crate) type Put<'p> = &'p mut dyn FnMut(u64, &[u8]);

/// The offsets of the chunks that hold those fields.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SizeFields {
    pub(crate) container: Container,
    pub(crate) form: u64,
    /// `ds64`, or filler that can become it.
    pub(crate) ds64: Option<u64>,
    /// A `fact` ahead of the audio.
    pub(crate) fact: Option<u64>,
    pub(crate) audio: u64,
    pub(crate) is_list: bool,
}

pub(crate) fn too_large() -> Error {
    let message =
        "the file would pass 4 GiB, and cannot become RF64: it is RIFX, a wave list, or has no room for ds64";
    Error::new(ErrorKind::Limit, message)
}

impl SizeFields {
    fn is_large(&self, form_end: u64) -> bool {
        form_end - self.form - HEADER_LEN >= u32::MAX.into()
    }

    pub(crate) fn has_room(&self, form_end: u64) -> bool {
        !self.is_large(form_end) || self.ds64.is_some() && !self.is_list
    }

    pub(crate) fn require_room(&self, form_end: u64) -> Result<()> {
        if self.has_room(form_end) { Ok(()) } else { Err(too_large()) }
    }

    /// The size field of a chunk whose header is at `header`, and whose payload ends at `end`.
    pub(crate) fn put_size(&self, header: u64, end: u64, put: Put<'_>) -> Result<()> {
        let size = u32::try_from(end - header - HEADER_LEN).map_err(|_| too_large())?;
        put(header + 4, &self.container.size_field(size));
        Ok(())
    }

    /// The count of a `fact` whose header is at `header`.
    pub(crate) fn put_frames(&self, header: u64, frames: u64, put: Put<'_>) {
        put(header + HEADER_LEN, &self.container.size_field(frames.try_into().unwrap_or(MARKER)));
    }

    /// All the fields, in an order that keeps the file readable between any two.
    pub(crate) fn put_all(&mut self, audio_end: u64, form_end: u64, frames: u64, put: Put<'_>) -> Result<()> {
        self.require_room(form_end)?;
        self.fact.inspect(|&fact| self.put_frames(fact, frames, put));
        let Some(ds64) = self.ds64.filter(|_| self.container.is_64_bit() || self.is_large(form_end)) else {
            self.put_size(self.form, form_end, put)?;
            return self.put_size(self.audio, audio_end, put);
        };
        let data_size = if self.is_list { 0 } else { audio_end - self.audio - HEADER_LEN };
        self.put_large(ds64, [form_end - self.form - HEADER_LEN, data_size, frames], put);
        if !self.container.is_64_bit() {
            self.container = Container::Rf64;
            put(ds64, &FourCC::DS64.0);
        }
        put(self.form, &ChunkHeader::bytes(self.container, self.container.id(), MARKER));
        if self.is_list {
            return self.put_size(self.audio, audio_end, put);
        }
        put(self.audio + 4, &MARKER.to_le_bytes());
        Ok(())
    }

    /// The start of the payload of `ds64`. One that is there already keeps its table.
    fn put_large(&self, ds64: u64, sizes: [u64; 3], put: Put<'_>) {
        let mut payload = [0; DS64_LEN];
        set_large_sizes(&mut payload, sizes.map(Some));
        put(
            ds64 + HEADER_LEN,
            &payload[..if self.container.is_64_bit() { size_of_val(&sizes) } else { DS64_LEN }],
        );
    }
}
