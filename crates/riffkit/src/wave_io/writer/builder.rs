use std::io::{Seek, Write};

use riffkit_chunks::wave::{Fact, FormatTag};

use super::sink::Sink;
use super::sizes::SizeFields;
use super::{Tail, Writer};
use crate::audio::Spec;
use crate::audio::codec::Codec;
use crate::audio::encoder::Encoder;
use crate::audio::header::Style;
use crate::audio::timeline::Timeline;
use crate::{Container, Finding, FourCC, NewChunk, Place, Result, Tree, codes, tags, unsupported};
use riffkit_container::internal::DS64_LEN;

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
    spec: Spec,
    container: Container,
    frames: Option<u64>,
    is_list: bool,
    style: Style,
    chunks: Vec<NewChunk>,
    tags: Vec<(String, String)>,
}

impl WriterBuilder {
    /// A RIFF file of unknown length, with no metadata.
    pub fn new(spec: Spec) -> Self {
        Self {
            spec,
            container: Container::Riff,
            frames: None,
            is_list: false,
            style: Style::default(),
            chunks: Vec::new(),
            tags: Vec::new(),
        }
    }

    /// Writes RIFX, or RF64 or BW64 from the start.
    pub fn container(self, container: Container) -> Self {
        Self { container, ..self }
    }

    /// Promises the length. The header is then right from the start, as a pipe needs, and keeps no room for `ds64`.
    pub fn frames(self, frames: u64) -> Self {
        Self { frames: Some(frames), ..self }
    }

    /// Writes a `wavl` list, which can hold [silence](Writer::write_silence). Few other programs read one.
    pub fn wave_list(self) -> Self {
        Self { is_list: true, ..self }
    }

    /// Never writes the extensible header, which DJ players and Python's `wave` refuse. A plain one has no place for a speaker
    /// mask, which is then [reported](Writer::notices), and counts spare low bits as a sample's own.
    pub fn plain_header(self) -> Self {
        Self { style: Style { is_plain: true, ..self.style }, ..self }
    }

    /// Chooses the frames in an ADPCM block: an even number for MS ADPCM, where XAudio2 takes 32, 64, 128, 256 or 512, and one
    /// more than a multiple of 8 for IMA ADPCM. The usual blocks hold about 500 to 2,000, by the sample rate.
    pub fn block_frames(self, frames: u16) -> Self {
        Self { style: Style { block_frames: Some(frames), ..self.style }, ..self }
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
        self.begin(Sink::seekable(sink, 0))
    }

    /// Writes the header to a sink that cannot seek. Without [`frames`](Self::frames), its sizes tell a reader to go
    /// on to the end.
    ///
    /// # Errors
    /// As [`start`](Self::start), or for a wave list.
    pub fn start_pipe<W: Write>(self, sink: W) -> Result<Writer<W>> {
        if self.is_list {
            return Err(unsupported("a wave list needs a sink that can seek"));
        }
        self.begin(Sink::pipe(sink))
    }

    fn begin<W: Write>(mut self, sink: Sink<W>) -> Result<Writer<W>> {
        let stale = self.spec.drop_stale().then_some("the speaker mask is for another number of channels");
        let format = self.spec.format(self.style)?;
        let codec = Codec::new(&format, self.container.endian())?;
        if codec.adpcm.is_some() && self.container == Container::Rifx {
            return Err(unsupported("ADPCM has no big-endian form, so it cannot go in RIFX"));
        }
        let lost = self
            .spec
            .lost_in(&format)
            .or(stale)
            .map(|why| Finding::located(codes::DROPPED, "WAVE/fmt", None, why));
        let mut tree = Tree::new(self.container, b"WAVE", crate::options());
        let form = tree.form().handle();
        let fact =
            (format.tag != FormatTag::PCM || self.is_list).then(|| NewChunk::typed(b"fact", Fact::default()));
        for chunk in [NewChunk::typed(b"fmt ", format)].into_iter().chain(fact).chain(self.chunks) {
            tree.insert(Place::EndOf(form), chunk)?;
        }
        self.tags.iter().try_for_each(|(key, value)| tags::set(&mut tree, key, value))?;
        tree.insert(
            Place::EndOf(form),
            if self.is_list { NewChunk::list(b"wavl", []) } else { NewChunk::bytes(b"data", []) },
        )?;

        // An absurd promise must not overflow; it only has to count as large.
        let known_len =
            self.frames.filter(|_| !self.is_list).map(|frames| codec.bytes_for(frames).min(1 << 62));
        let may_be_large =
            known_len.map_or(sink.can_seek(), |len| tree.written_len() + len >= u32::MAX.into());
        if may_be_large && self.container == Container::Riff && !self.is_list {
            tree.insert(Place::StartOf(form), NewChunk::bytes(FourCC::JUNK, [0; DS64_LEN]))?;
        }
        let mut header = tree.to_vec()?;
        let (mut sizes, tail) =
            crate::parse(&header).and_then(|file| Ok((SizeFields::of(&file), Tail::of(&file)?)))?;
        let start = header.len() as u64;
        let patches = match known_len.zip(self.frames) {
            Some((len, frames)) => sizes.patches(start + len, start + len + len % 2, frames)?,
            None => sizes.placeholders(),
        };
        patches.iter().for_each(|(at, bytes)| header[*at as usize..][..bytes.len()].copy_from_slice(bytes));

        let has_odd_slots = codec.spec.slot_bytes.is_some() && !codec.has_two_ends();
        let misread = has_odd_slots
            .then(|| format!("ffmpeg and sox misread or refuse {} in wider slots", codec.spec.encoding));
        let refused = codec
            .spec
            .why_refused()
            .or(misread)
            .map(|why| Finding::new(codes::RARE_FORMAT, tree.form(), why));
        let timeline = Timeline { is_list: self.is_list, ..Timeline::default() };
        let mut writer = Writer::assemble(sink, Encoder::new(codec), sizes, timeline, tail);
        writer.promised = self.frames;
        writer.notices = lost.into_iter().chain(refused).chain(tree.notices().iter().cloned()).collect();
        writer.encoder.push(&header);
        writer.try_draining()?;
        if !writer.is_blocked {
            writer.sink.require_overwriting(0, header[0])?;
        }
        Ok(writer)
    }
}
