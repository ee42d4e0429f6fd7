//! The choices that a file starts with, metadata among them.

use std::io::{Seek, Write};

use riffkit_container::internal::chunk_bytes;
use riffkit_wave::Spec;
use riffkit_wave::internal::Plan;

use super::Writer;
use super::tail::{Tail, add_own_chunk};
use crate::{Container, Finding, NewChunk, Result, tags};

/// The choices that a [`Writer`] starts with.
///
/// ```
/// use riffkit::wave::{Encoding, Spec, WriterBuilder};
///
/// // A second of 24 bits behind the 44-byte header that every player knows, to a sink that cannot seek.
/// let spec = Spec::new(2, 48_000, Encoding::Pcm(24));
/// let mut writer = WriterBuilder::new(spec).plain_header().frames(48_000).start_pipe(Vec::new())?;
/// writer.write(&[0.0_f32; 96_000])?;
/// assert_eq!(writer.finalize()?.len(), 44 + 3 * 96_000);
/// # Ok::<(), riffkit::Error>(())
/// ```
#[derive(Debug)]
#[must_use]
pub struct WriterBuilder {
    light: riffkit_wave::WriterBuilder,
    chunks: Vec<NewChunk>,
    tags: Vec<(String, String)>,
}

impl WriterBuilder {
    /// A RIFF file of unknown length, with no metadata.
    pub fn new(spec: Spec) -> Self {
        Self { light: riffkit_wave::WriterBuilder::new(spec), chunks: Vec::new(), tags: Vec::new() }
    }

    /// Writes RIFX, or RF64 or BW64 from the start.
    pub fn container(self, container: Container) -> Self {
        Self { light: self.light.container(container), ..self }
    }

    /// Promises the length. The header is then right from the start, as a pipe needs, and keeps no room for `ds64`.
    pub fn frames(self, frames: u64) -> Self {
        Self { light: self.light.frames(frames), ..self }
    }

    /// Writes a `wavl` list, which can hold [silence](Writer::write_silence). Few other programs read one.
    pub fn wave_list(self) -> Self {
        Self { light: self.light.wave_list(), ..self }
    }

    /// Never writes the extensible header, which DJ players and Python's `wave` refuse. A plain one has no place for a speaker
    /// mask, which is then [reported](Writer::notices), and counts spare low bits as a sample's own.
    pub fn plain_header(self) -> Self {
        Self { light: self.light.plain_header(), ..self }
    }

    /// Chooses the frames in an ADPCM block: an even number for MS ADPCM, where XAudio2 takes 32, 64, 128, 256 or 512, and one
    /// more than a multiple of 8 for IMA ADPCM. The usual blocks hold about 500 to 2,000, by the sample rate.
    pub fn block_frames(self, frames: u16) -> Self {
        Self { light: self.light.block_frames(frames), ..self }
    }

    /// Adds a chunk before the audio.
    pub fn chunk(mut self, chunk: NewChunk) -> Self {
        self.chunks.push(chunk);
        self
    }

    /// Adds a tag before the audio. The keys are those of [`tags::set`].
    pub fn tag(mut self, key: impl Into<String>, value: impl Into<String>) -> Self {
        self.tags.push((key.into(), value.into()));
        self
    }

    /// Writes the header where `sink` stands.
    ///
    /// # Errors
    /// If the sink fails or is a file in append mode, or the spec, a chunk or a tag cannot be written.
    pub fn start<W: Write + Seek>(self, sink: W) -> Result<Writer<W>> {
        let (plan, notices) = self.plan()?;
        plan.start(sink, notices, |header| Ok(Some(Box::new(Tail::of(&crate::parse(header)?, None)?))))
            .map(Writer)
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
        let (plan, notices) = self.plan()?;
        plan.start_pipe(sink, notices).map(Writer)
    }

    /// Starts an [`Encoder`](riffkit_wave::Encoder), which does no I/O. Its header has the chunks and tags.
    ///
    /// # Errors
    /// If the spec, a chunk or a tag cannot be written, or for a wave list.
    pub fn encoder(self) -> Result<riffkit_wave::Encoder> {
        let (plan, notices) = self.plan()?;
        plan.encoder(notices)
    }

    /// The plan with the metadata among its chunks, and what storing that dropped.
    fn plan(self) -> Result<(Plan, Vec<Finding>)> {
        let mut plan = self.light.plan()?;
        if self.chunks.is_empty() && self.tags.is_empty() {
            return Ok((plan, Vec::new()));
        }
        let container = if plan.container().is_64_bit() { Container::Riff } else { plan.container() };
        let plain = chunk_bytes(container, container.id(), &[b"WAVE", &plan.chunks[..]].concat());
        let mut tree = crate::parse(&plain)?;
        self.chunks.into_iter().try_for_each(|chunk| add_own_chunk(&mut tree, chunk))?;
        self.tags.iter().try_for_each(|(key, value)| tags::set(&mut tree, key, value))?;
        plan.chunks.truncate(0);
        plan.chunks.extend(&tree.to_vec()?[12..], "bytes")?;
        Ok((plan, tree.notices().to_vec()))
    }
}
