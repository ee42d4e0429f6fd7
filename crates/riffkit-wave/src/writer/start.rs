//! Starts a new file.

use std::fs::File;
use std::io::{Seek, Write};
use std::path::Path;

use riffkit_core::internal::methods::*;

use super::sink::Sink;
use super::{Metadata, Output, Writer};
use crate::builder::Plan;
use crate::layout::Timeline;
use crate::{Error, Finding, Result, Spec, WriterBuilder, unsupported};

impl Writer<File> {
    /// Creates or replaces a file.
    ///
    /// # Errors
    /// If it cannot be created, or `spec` cannot be written.
    pub fn create(path: impl AsRef<Path>, spec: Spec) -> Result<Self> {
        Self::new(WriterBuilder::new(spec).create_file(path.as_ref())?, spec)
    }
}

impl<W: Write + Seek> Writer<W> {
    /// Starts a file where `sink` stands. Whatever the sink holds past the new file stays there, so truncate an old one.
    /// [`WriterBuilder`] has more choices, pipes among them.
    ///
    /// # Errors
    /// If the sink fails or is a file in append mode, or `spec` cannot be written.
    pub fn new(sink: W, spec: Spec) -> Result<Self> {
        WriterBuilder::new(spec).start(sink)
    }
}

impl WriterBuilder {
    /// Writes the header where `sink` stands.
    ///
    /// # Errors
    /// If the sink fails or is a file in append mode, or the spec cannot be written.
    pub fn start<W: Write + Seek>(self, sink: W) -> Result<Writer<W>> {
        self.plan()?.start(sink, Vec::new(), |_| Ok(None))
    }

    /// Writes the header to a sink that cannot seek. Without [`frames`](Self::frames), its sizes tell a reader to go
    /// on to the end.
    ///
    /// The writer gathers 128 KiB at a time, which is 16 seconds of telephone audio. For live audio, call [`Writer::flush`]
    /// after each write.
    ///
    /// # Errors
    /// As [`start`](Self::start), or for a wave list.
    pub fn start_pipe<W: Write>(self, sink: W) -> Result<Writer<W>> {
        self.plan()?.start_pipe(sink, Vec::new())
    }

    /// Creates or empties a file, unless the audio could not be written to it.
    #[doc(hidden)]
    pub fn create_file(self, path: &Path) -> Result<File> {
        self.plan().and_then(|_| File::create(path).map_err(|error| Error::from(error).in_file(path)))
    }
}

impl Plan {
    /// Writes the header where `sink` stands. `notices` are about the chunks, and `metadata` is shown the header.
    pub fn start<W: Write + Seek>(
        self,
        sink: W,
        notices: Vec<Finding>,
        metadata: impl FnOnce(&[u8]) -> Result<Option<Box<dyn Metadata>>>,
    ) -> Result<Writer<W>> {
        let mut writer = self.begin(Sink::seekable(sink, 0), notices, metadata)?;
        if !writer.is_blocked {
            writer.sink.require_overwriting(0, writer.sizes.container.id().0[0])?;
        }
        Ok(writer)
    }

    /// The same for a sink that cannot seek.
    pub fn start_pipe<W: Write>(self, sink: W, notices: Vec<Finding>) -> Result<Writer<W>> {
        if self.choices.is_list {
            return Err(unsupported("a wave list needs a sink that can seek"));
        }
        self.begin(Sink::pipe(sink), notices, |_| Ok(None))
    }

    fn begin<W: Write>(
        self,
        sink: Sink<W>,
        notices: Vec<Finding>,
        metadata: impl FnOnce(&[u8]) -> Result<Option<Box<dyn Metadata>>>,
    ) -> Result<Writer<W>> {
        let (header, sizes) = self.header(sink.can_seek())?;
        let (notices, mut output) = (self.notices().chain(notices).collect(), Output::new(self.codec));
        output.metadata = metadata(&header)?;
        output.push(&header);
        let mut writer = Writer::assemble(sink, output, sizes, Timeline::new(sizes.is_list));
        (writer.promised, writer.notices) = (self.choices.frames, notices);
        writer.try_draining().map(|()| writer)
    }
}
