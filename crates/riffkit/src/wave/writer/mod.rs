//! Writes WAVE files.

mod append;
mod builder;
mod measured;
mod sink;
mod sizes;
mod tail;

use std::fmt;
use std::fs::File;
use std::io::{Seek, Write};
use std::path::Path;

pub use builder::WriterBuilder;
use measured::Measured;
use sink::Sink;
use sizes::{Patch, SizeFields};
use tail::Tail;

use super::encoder::Encoder;
use super::timeline::Timeline;
use super::{Marker, Sample, Silence, Spec};
use crate::{Finding, NewChunk, Payload, Result, invalid, unsupported};
use riffkit_container::internal::methods::*;

/// How much is gathered for one write to the sink.
const BUFFER_LEN: usize = 128 << 10;

/// Writes a WAVE file, in constant memory. It needs no buffering, and turns into RF64 by itself past 4 GiB.
///
/// Dropping it finishes the file too, but only [`finalize`](Self::finalize) can report a failure.
///
/// ```
/// use riffkit::wave::{Encoding, Marker, Spec, WriterBuilder};
///
/// let sink = std::io::Cursor::new(Vec::new());
/// let mut writer = WriterBuilder::new(Spec::new(2, 48_000, Encoding::Pcm(16))).tag("title", "Take 1").start(sink)?;
/// writer.write(&[0.0_f32; 960])?;
/// writer.add_marker(Marker::new(writer.frames()).with_label("Cut"))?;
/// let file = writer.finalize()?.into_inner();
/// assert_eq!(riffkit::wave::markers(&riffkit::parse(&file)?)?[0].frame, 480);
/// # Ok::<(), riffkit::Error>(())
/// ```
pub struct Writer<W: Write> {
    sink: Sink<W>,
    encoder: Encoder,
    sizes: SizeFields,
    /// The chunks of audio that are finished.
    timeline: Timeline,
    /// The header of the open `data` chunk, and the samples in it.
    open: Option<(u64, u64)>,
    /// The length that the header was written for.
    promised: Option<u64>,
    tail: Tail,
    measured: Option<Measured>,
    notices: Vec<Finding>,
}

impl Writer<File> {
    /// Creates or replaces a file.
    ///
    /// # Errors
    /// If it cannot be created, or `spec` cannot be written.
    pub fn create(path: impl AsRef<Path>, spec: Spec) -> Result<Self> {
        spec.format()?;
        Self::new(File::create(path)?, spec)
    }
}

impl<W: Write + Seek> Writer<W> {
    /// Starts a file where `sink` stands. [`WriterBuilder`] has more choices, pipes among them.
    ///
    /// # Errors
    /// If the sink fails, or `spec` cannot be written.
    pub fn new(sink: W, spec: Spec) -> Result<Self> {
        WriterBuilder::new(spec).start(sink)
    }
}

impl<W: Write> Writer<W> {
    /// The shape of the audio.
    pub fn spec(&self) -> Spec {
        self.encoder.codec.spec
    }

    /// The whole frames so far.
    pub fn frames(&self) -> u64 {
        self.timeline.frames() + self.open.map_or(0, |(_, samples)| samples / u64::from(self.spec().channels))
    }

    /// What has been clipped or dropped so far, and when appending, what was wrong or will be out of date. Ask just before
    /// [`finalize`](Self::finalize).
    pub fn notices(&self) -> Vec<Finding> {
        self.notices.iter().cloned().chain(self.encoder.clipping()).collect()
    }

    /// The sink, to sync a file after a [`checkpoint`](Self::checkpoint), say.
    pub fn get_ref(&self) -> &W {
        self.sink.get_ref()
    }

    /// Writes interleaved samples. A frame may be split between calls.
    ///
    /// # Errors
    /// If the sink fails, or the audio would pass the promised length or what the container can hold.
    pub fn write<S: Sample>(&mut self, samples: &[S]) -> Result<()> {
        if samples.is_empty() {
            return Ok(());
        }
        let (header, count) = self.open.unwrap_or((self.position(), 0));
        let count = count + samples.len() as u64;
        let frames = count.div_ceil(self.spec().channels.into());
        if let Some(promised) = self.promised.filter(|&promised| self.timeline.frames() + frames > promised) {
            return Err(invalid(format!("the audio passes the {promised} frames that were promised")));
        }
        if self.sink.can_seek() {
            self.sizes.require_room(
                header + 8 + self.encoder.codec.bytes_for(frames) + self.tail.kept.chunks.len() as u64,
            )?;
        }
        if self.open.replace((header, count)).is_none() {
            self.encoder.push(b"data\xff\xff\xff\xff");
        }
        for block in samples.chunks(BUFFER_LEN / 8) {
            self.encoder.encode(block);
            // Kept chunks are written again each time, so the audio must not be far less than they are.
            if self.encoder.len()
                >= BUFFER_LEN.max(self.tail.kept.chunks.len() + self.tail.kept.trailer.len())
            {
                self.drain()?;
            }
        }
        Ok(())
    }

    /// Writes one slice per channel.
    ///
    /// # Errors
    /// As [`write`](Self::write), or if there is not one slice per channel, all of one length.
    pub fn write_planar<S: Sample>(&mut self, planes: &[impl AsRef<[S]>]) -> Result<()> {
        let (channels, frames) =
            (usize::from(self.spec().channels), planes.first().map_or(0, |plane| plane.as_ref().len()));
        if planes.len() != channels || planes.iter().any(|plane| plane.as_ref().len() != frames) {
            return Err(invalid(format!("{channels} slices of one length are needed")));
        }
        let (step, mut block) = (4096usize.div_ceil(channels), Vec::new());
        for start in (0..frames).step_by(step) {
            block.clear();
            (start..frames.min(start + step))
                .for_each(|frame| block.extend(planes.iter().map(|plane| plane.as_ref()[frame])));
            self.write(&block)?;
        }
        Ok(())
    }

    /// Writes a `slnt` chunk, through which each channel holds its last value. With ADPCM, the block before it is
    /// filled up first, and that counts towards `frames`.
    ///
    /// # Errors
    /// If the file is not a [`wave_list`](WriterBuilder::wave_list), a frame is incomplete, or the sink fails.
    pub fn write_silence(&mut self, frames: u32) -> Result<()> {
        if !self.timeline.is_list {
            return Err(invalid("only a wave list can hold silence; see `WriterBuilder::wave_list`"));
        }
        self.require_whole_frames()?;
        let end = self.frames() + u64::from(frames);
        self.close_data()?;
        let frames = end.saturating_sub(self.timeline.frames());
        self.sizes.require_room(self.position() + 12)?;
        self.timeline.push(None, true, frames, self.position() - self.sizes.audio - 12);
        let container = self.tail.container();
        let silence = Silence { frames: frames as u32, ..Silence::default() }.encode(container.endian())?;
        self.encoder.push(&[b"slnt", &container.size_field(4), &silence[..]].concat());
        self.drain()
    }

    /// Adds a chunk, to be written after the audio.
    ///
    /// # Errors
    /// If its value cannot be written, or the sink is a pipe.
    pub fn add_chunk(&mut self, chunk: NewChunk) -> Result<()> {
        self.require_seek()?;
        self.tail.add_chunk(chunk)
    }

    /// Adds a marker or region, to be written after the audio.
    ///
    /// # Errors
    /// If the sink is a pipe, its ID is taken, its text cannot be stored, or it reaches past the promised length. The other
    /// markers are not affected.
    pub fn add_marker(&mut self, marker: Marker) -> Result<()> {
        self.require_seek()?;
        if let Some(promised) = self.promised.filter(|&promised| marker.end() > promised) {
            return Err(invalid(format!("the marker reaches past the {promised} frames that were promised")));
        }
        self.tail.add_marker(marker)
    }

    /// Flushes, and makes the sizes true for the audio so far, so that a killed process leaves a playable file.
    /// Markers and added chunks wait for the end. To outlast a power cut, sync the file as well. On a pipe it only flushes.
    ///
    /// # Errors
    /// If the sink fails.
    pub fn checkpoint(&mut self) -> Result<()> {
        let (channels, block) = (u64::from(self.spec().channels), self.provisional_block());
        let pending = if block.is_empty() { self.encoder.pending_samples() } else { 0 };
        let frames = self.open.map_or(0, |(_, samples)| (samples - pending) / channels);
        let end = self
            .open
            .map_or(self.position(), |(header, _)| header + 8 + self.encoder.codec.bytes_for(frames));
        let frames = self.timeline.frames() + frames;
        self.measure();
        let described = self.describe(frames, &block)?;
        self.write_out()?;
        let form_end = if self.tail.kept.chunks.is_empty() {
            end
        } else {
            self.position() + (self.ahead().len() - self.tail.kept.trailer.len()) as u64
        };
        if let Some((header, _)) = self.open.filter(|_| self.timeline.is_list) {
            self.sink.patch(&self.sizes.of_list_member(header, end)?)?;
        }
        self.sink.patch(&self.sizes.patches(end, form_end, frames)?)?;
        self.sink.patch(&described)?;
        self.sink.flush()
    }

    /// Hands the encoded bytes to the sink.
    fn drain(&mut self) -> Result<()> {
        self.measure();
        self.write_out()
    }

    /// Must see each encoded byte once.
    fn measure(&mut self) {
        self.measured.iter_mut().for_each(|measured| measured.measurements.add(self.encoder.bytes()));
    }

    fn write_out(&mut self) -> Result<()> {
        let ahead = self.ahead();
        self.sink.write_ahead(self.encoder.take(), &ahead)
    }

    /// When appending, the last ADPCM block as it is so far: it may hold old frames, which must stay in the file.
    fn provisional_block(&self) -> Vec<u8> {
        if self.tail.kept.start == u64::MAX { Vec::new() } else { self.encoder.unfinished_block() }
    }

    /// What the file had behind its audio, and must have again after each write.
    fn ahead(&self) -> Vec<u8> {
        let (mut ahead, kept) = (self.provisional_block(), &self.tail.kept);
        if !(kept.chunks.is_empty() && kept.trailer.is_empty()) {
            ahead.resize(
                ahead.len() + ((self.position() + ahead.len() as u64 - self.sizes.audio) % 2) as usize,
                0,
            );
            ahead.extend(kept.chunks.iter().chain(&kept.trailer));
        }
        ahead
    }

    /// Brings the old chunks that describe the audio up to date. Returns the patches for those ahead of it.
    fn describe(&mut self, frames: u64, last_block: &[u8]) -> Result<Vec<Patch>> {
        self.tail.count(frames);
        let patches =
            self.measured.as_ref().map_or(Ok(Vec::new()), |measured| measured.patches(last_block))?;
        Ok(patches.into_iter().filter_map(|patch| self.tail.patch(patch)).collect())
    }

    /// Finishes the file and hands the sink back.
    ///
    /// # Errors
    /// If any write failed, the last frame is incomplete, fewer frames were written than promised, or a marker
    /// reaches past the audio. In the last three cases a seekable file is still finished, with its other markers.
    pub fn finalize(mut self) -> Result<W> {
        let finished = self.finish();
        let sink = self.sink.take();
        finished.map(|()| sink)
    }

    fn finish(&mut self) -> Result<()> {
        let mut verdict = self.require_whole_frames();
        if let Some(promised) = self.promised.filter(|&promised| promised != self.frames()) {
            verdict = Err(invalid(format!("{promised} frames were promised, but {} written", self.frames())));
        }
        // A pipe's reader takes all that follows for audio, a pad too.
        let is_endless = !self.sink.can_seek() && self.promised.is_none();
        self.encoder.finish_block();
        self.measure();
        let data_end = self.position();
        if !is_endless {
            self.close_data()?;
        }
        let audio_end = if self.timeline.is_list { self.position() } else { data_end };
        let described = self.describe(self.frames(), &[])?;
        verdict = verdict.and(self.tail.drop_markers_past(self.frames()).map_or(Ok(()), Err));
        let retired = self.tail.store_markers(&self.timeline, &self.encoder.codec);
        let (kept, added) = self.tail.chunks()?;
        self.encoder.push(&kept);
        if !is_endless {
            self.pad();
        }
        self.encoder.push(&added);
        let form_end = self.position();
        self.encoder.push(&self.tail.kept.trailer);
        self.sink.write(self.encoder.take())?;
        if self.sink.can_seek() {
            self.sink.patch(&self.sizes.patches(audio_end, form_end, self.frames())?)?;
            self.sink.patch(&described)?;
            self.sink.patch(retired.as_deref().unwrap_or_default())?;
        }
        self.sink.flush().and(verdict).and(retired.map(drop))
    }

    fn close_data(&mut self) -> Result<()> {
        let frames = self.frames() - self.timeline.frames();
        let Some((header, _)) = self.open.take() else { return Ok(()) };
        self.encoder.finish_block();
        let end = self.position();
        self.pad();
        if !self.timeline.is_list {
            self.timeline.push(None, false, frames, 0);
            return Ok(());
        }
        // `fact` cannot trim a block in the middle of a list.
        self.timeline.push(
            None,
            false,
            self.encoder.codec.frames_in(end - header - 8),
            header - self.sizes.audio - 12,
        );
        self.drain()?;
        self.sink.patch(&self.sizes.of_list_member(header, end)?)
    }

    fn pad(&mut self) {
        if (self.position() - self.sizes.audio) % 2 == 1 {
            self.encoder.push(&[0]);
        }
    }

    fn position(&self) -> u64 {
        self.sink.position() + self.encoder.len() as u64
    }

    fn require_whole_frames(&self) -> Result<()> {
        match self.open.map_or(0, |(_, samples)| samples % u64::from(self.spec().channels)) {
            0 => Ok(()),
            samples => Err(invalid(format!(
                "the last frame has only {samples} of its {} samples",
                self.spec().channels
            ))),
        }
    }

    fn require_seek(&self) -> Result<()> {
        if self.sink.can_seek() {
            Ok(())
        } else {
            Err(unsupported("on a pipe, metadata goes before the audio; see `WriterBuilder`"))
        }
    }
}

impl<W: Write> Drop for Writer<W> {
    fn drop(&mut self) {
        if self.sink.is_present() {
            self.finish().ok();
        }
    }
}

impl<W: Write> fmt::Debug for Writer<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer")
            .field("spec", &self.spec())
            .field("frames", &self.frames())
            .finish_non_exhaustive()
    }
}
