//! Reads a slice, which needs no allocator.

use super::Reader;
use crate::input::{Source, Spans};
use crate::{Result, Sample, Seekable};

impl<'a> Reader<Seekable<'a>> {
    /// Reads a file in memory, straight from the slice.
    ///
    /// # Errors
    /// If it is not WAVE, or has no usable format or no audio chunk.
    pub fn from_slice(bytes: &'a [u8]) -> Result<Self> {
        Self::from_source(Source::from_slice(bytes))
    }

    pub(super) fn from_source(source: Source<'a>) -> Result<Self> {
        Seekable::open(
            source,
            #[inline(always)]
            |input| Ok(Self::start(input)),
        )
    }

    /// All of the samples, interleaved, borrowed from the slice of [`from_slice`](Self::from_slice) without a copy.
    ///
    /// `None` unless they are stored just as `S` is in memory: 16 bits for `i16`, 32 for `i32`, 8 for `u8`, or floats; in this
    /// machine's byte order; in one `data` chunk; at an address that is a multiple of their size. Use
    /// [`read_all`](Self::read_all) then. Most files of floats, riffkit's too, have headers that leave them misaligned.
    pub fn borrowed_samples<S: Sample>(&self) -> Option<&'a [S]> {
        self.as_samples(self.input.borrowed()?)
    }
}

impl<I: Spans> Reader<I> {
    /// The whole frames in stored bytes, if they need no decoding.
    #[doc(hidden)]
    pub fn as_samples<'b, S: Sample>(&self, bytes: &'b [u8]) -> Option<&'b [S]> {
        let codec = Some(self.input.codec())
            .filter(|codec| codec.frames_per_block == 1 && matches!(self.shift::<S>(), Ok(0)))?;
        codec.pcm.as_samples(&bytes[..bytes.len() - bytes.len() % codec.frame_len()])
    }
}
