//! The metadata that a pipe has passed.

use std::io::Read;

use riffkit_chunks::wave::Format;
use riffkit_container::internal::methods::*;

use crate::{Container, Error, ErrorKind, Header, Payload, Result, StreamReader};

/// The chunks and lists that tags and markers stand in.
const KEPT: [&[u8; 4]; 14] = [
    b"INFO", b"adtl", b"cue ", b"r64m", b"CSET", b"bext", b"cart", b"smpl", b"inst", b"acid", b"iXML",
    b"guan", b"id3 ", b"ID3 ",
];

/// Memory stays constant, so only this much is kept.
const MAX_LEN: u64 = 16 << 20;

#[derive(Default)]
pub(super) struct Passed {
    /// Whole chunks, as they were stored.
    chunks: Vec<u8>,
    /// Where in them the chunk starts that is still being read.
    open: Option<usize>,
    /// The first one that could not be kept.
    missed: Option<Header>,
}

impl Passed {
    /// Has [`catch_up`](Self::catch_up) keep the chunk that `stream` met last, if that is metadata.
    pub(super) fn meet(&mut self, stream: &mut StreamReader<impl Read>, header: Header) {
        if !KEPT.contains(&&header.name.0) {
            return;
        }
        if header.size.is_none_or(|size| size.saturating_add(self.chunks.len() as u64) > MAX_LEN) {
            self.missed.get_or_insert(header);
            return;
        }
        stream.flatten();
        self.open = Some(self.chunks.len());
        self.chunks.extend([header.id.0, [0; 4]].as_flattened());
        self.chunks.extend(header.name.0.iter().filter(|_| header.id != header.name));
    }

    /// Must succeed before the stream moves on.
    pub(super) fn catch_up(&mut self, stream: &mut StreamReader<impl Read>) -> Result<()> {
        let Some(start) = self.open else { return Ok(()) };
        stream.read_to_end(&mut self.chunks)?;
        let size = self.chunks.len() - start - 8;
        self.chunks[start + 4..][..4].copy_from_slice(&stream.container().size_field(size as u32));
        self.chunks.resize(self.chunks.len() + size % 2, 0);
        self.open = None;
        Ok(())
    }

    /// A file with this metadata and no audio.
    pub(super) fn file(&self, container: Container, format: &Format, is_list: bool) -> Result<Vec<u8>> {
        if let Some(Header { name, offset, .. }) = self.missed {
            let message = "a pipe keeps 16 MiB of metadata, and only where the sizes are filled in; use a source that can seek";
            return Err(Error::new(ErrorKind::Limit, message).within(
                format!("WAVE/{name}").trim_end().into(),
                Some(offset),
                None,
            ));
        }
        let container = if container.is_64_bit() { Container::Riff } else { container };
        let chunk = |id: &[u8; 4], payload: &[u8]| {
            [id, &container.size_field(payload.len() as u32), payload, &[0][..payload.len() % 2]].concat()
        };
        let format = chunk(b"fmt ", &format.encode(container.endian())?);
        let audio = if is_list { chunk(b"LIST", b"wavl") } else { chunk(b"data", b"") };
        let whole = &self.chunks[..self.open.unwrap_or(self.chunks.len())];
        Ok(chunk(&container.id().0, &[b"WAVE", &format[..], whole, &audio].concat()))
    }
}
