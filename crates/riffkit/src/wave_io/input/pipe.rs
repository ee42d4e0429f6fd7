//! The input that only goes forward, and the metadata that it has passed.

use std::fmt;
use std::io::Read;

use riffkit_chunks::wave::Format;
use riffkit_container::internal::chunk_bytes;
use riffkit_container::internal::methods::*;
use riffkit_core::internal::Halt;
use riffkit_wave::internal::{Codec, Span, Spans};

use super::sealed::Chunks;
use crate::{Container, Error, ErrorKind, Finding, FourCC, Header, Limits, Options, Payload, Result, Tree};

/// The input of a [`Reader`](crate::wave::Reader) that only goes forward.
pub struct Pipe<R> {
    pub(crate) light: riffkit_wave::Pipe<R>,
    format: Format,
    /// `None` for the default ones, so that a program that reads no metadata does not link the tables.
    options: Option<Options>,
}

impl<R> Pipe<R> {
    /// The chunks and lists that tags, markers and loops stand in.
    pub(crate) const KEPT: &[FourCC] = &[
        FourCC(*b"INFO"),
        FourCC(*b"adtl"),
        FourCC(*b"cue "),
        FourCC(*b"r64m"),
        FourCC(*b"CSET"),
        FourCC(*b"bext"),
        FourCC(*b"cart"),
        FourCC(*b"smpl"),
        FourCC(*b"inst"),
        FourCC(*b"acid"),
        FourCC(*b"iXML"),
        FourCC(*b"guan"),
        FourCC(*b"id3 "),
        FourCC(*b"ID3 "),
    ];

    pub(crate) fn new(light: riffkit_wave::Pipe<R>, options: Option<Options>) -> Result<Self> {
        let (container, passed) = light.passed();
        Ok(Self { format: Format::decode(&passed.format, container.endian())?, light, options })
    }
}

impl<R: Read> Spans for Pipe<R> {
    const KNOWS_LENGTH: bool = false;

    fn next_span(&mut self, position: u64) -> Result<Option<Span>, Halt> {
        self.light.next_span(position)
    }

    fn load(&mut self, len: u64) -> Result<usize, Halt> {
        self.light.load(len)
    }

    riffkit_wave::delegate_spans!(light);
}

impl<R: Read> Chunks for Pipe<R> {
    fn format(&self) -> &Format {
        &self.format
    }

    /// The tree is of a file with that metadata and no audio.
    fn with_tree<T>(&self, look: impl FnOnce(&Tree<'_>) -> Result<T>) -> Result<T> {
        let (container, passed) = self.light.passed();
        if let Some(Header { name, offset, .. }) = passed.missed {
            let message = "a pipe keeps 16 MiB of metadata, and only where the sizes are filled in; use a source that can seek";
            return Err(Error::new(ErrorKind::Limit, message).within(
                format!("WAVE/{}", name.segment()),
                Some(offset),
                None,
            ));
        }
        let container = if container.is_64_bit() { Container::Riff } else { container };
        let chunk = |id, payload: &[u8]| chunk_bytes(container, id, payload);
        let audio = if self.is_list() { chunk(FourCC::LIST, b"wavl") } else { chunk(FourCC::DATA, b"") };
        let chunks =
            [b"WAVE", &chunk(FourCC::new("fmt"), &passed.format)[..], passed.chunks(), &audio].concat();
        let options =
            self.options.clone().unwrap_or_else(crate::options).with_limits(|limits| *limits = self.limits());
        look(&Tree::from_slice(&chunk(container.id(), &chunks), options)?)
    }
}

impl<R> fmt::Debug for Pipe<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.light.fmt(f)
    }
}
