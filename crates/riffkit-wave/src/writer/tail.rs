//! What is written behind the audio.

use std::any::Any;

use crate::Result;
use crate::format::Codec;
use crate::layout::Timeline;

/// Bytes, and the offset that they go to.
pub type Patch = (u64, Vec<u8>);

/// What followed the audio of a file that is being appended to.
#[derive(Debug, Default)]
pub struct Kept {
    /// The chunks.
    pub chunks: Vec<u8>,
    /// Their offset in that file; `None` if the file is new.
    pub start: Option<u64>,
    /// What followed its form.
    pub(super) trailer: Vec<u8>,
    /// The offset in that file of a `fact` among the chunks.
    pub(super) fact: Option<u64>,
}

impl Kept {
    pub(super) fn len(&self) -> usize {
        self.chunks.len() + self.trailer.len()
    }

    pub(super) fn is_appending(&self) -> bool {
        self.start.is_some()
    }

    /// Where in the chunks an offset of the old file is; `None` if it is ahead of them.
    pub fn index_of(&self, offset: u64) -> Option<usize> {
        Some(offset.checked_sub(self.start?)? as usize)
    }

    /// Changes bytes of the file's own chunks, by their old offset. Returns the patch, unless they are kept here.
    pub(super) fn patch(&mut self, (offset, bytes): Patch) -> Option<Patch> {
        let Some(at) = self.index_of(offset) else { return Some((offset, bytes)) };
        self.chunks[at..][..bytes.len()].copy_from_slice(&bytes);
        None
    }
}

/// How `riffkit` adds metadata to a file that is being written, and keeps that of an old file true.
pub trait Metadata: Any + Send + Sync {
    /// Sees each new byte of audio once.
    fn measure(&mut self, audio: &[u8]);

    /// The patches that make the old chunks true for the audio so far and then `more`.
    fn describe(&self, more: &[u8]) -> Result<Vec<Patch>>;

    /// Gives what follows the kept chunks, out of which it may take some. No old offset is used afterwards.
    fn finish(&mut self, kept: &mut Kept, timeline: &Timeline, codec: &Codec) -> Result<Ending>;
}

/// What [`Metadata`] ends a file with.
#[derive(Debug)]
pub struct Ending {
    /// Whole chunks.
    pub chunks: Vec<u8>,
    /// Changes ahead of the audio, which are made last.
    pub patches: Vec<Patch>,
    /// What is wrong with a file that could still be finished.
    pub verdict: Result<()>,
}
