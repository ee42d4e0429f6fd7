//! Writes WAVE files.

mod append;
mod builder;
mod measured;
mod samples;
mod sink;
mod sizes;
mod stage;
mod tail;

use std::collections::VecDeque;
use std::fmt;
use std::fs::File;
use std::io::{Seek, Write};
use std::path::Path;
use std::time::Duration;

pub use builder::WriterBuilder;
use measured::Measured;
use sink::Sink;
use sizes::{Patch, SizeFields};
use stage::Stage;
use tail::Tail;

use riffkit_chunks::wave::Silence;

use crate::audio::encoder::Encoder;
use crate::audio::header::Style;
use crate::audio::timeline::Timeline;
use crate::audio::{Scale, Spec};
use crate::stores::markers::Marker;
use crate::{Error, Finding, NewChunk, Payload, Result, invalid, unsupported};
use riffkit_container::internal::methods::*;

/// How much is gathered for one write to the sink.
const BUFFER_LEN: usize = 128 << 10;

/// Writes a WAVE file, in constant memory. It needs no buffering, and turns into RF64 by itself past 4 GiB.
///
/// Dropping it finishes the file too, but only [`finalize`](Self::finalize) can report a failure. After an error
/// that [is retryable](Error::is_retryable), nothing is lost: make the same call again.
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
    stage: Stage,
    /// `None` until the caller has chosen.
    scale: Option<Scale>,
    /// What is to be overwritten once the encoded bytes have gone out, in this order.
    patches: VecDeque<Patch>,
    /// Whether those of a checkpoint for all the audio so far have been made.
    is_checkpointed: bool,
    /// Whether the sink has made it wait, and is not to be tried again in this call.
    is_blocked: bool,
    /// Once the last bytes have been encoded: what is wrong with the file.
    verdict: Option<Result<()>>,
    /// Whether the sink has all of them, and has been flushed.
    is_sent: bool,
}

impl Writer<File> {
    /// Creates or replaces a file.
    ///
    /// # Errors
    /// If it cannot be created, or `spec` cannot be written.
    pub fn create(path: impl AsRef<Path>, spec: Spec) -> Result<Self> {
        let mut checked = spec;
        checked.drop_stale();
        checked.format(Style::default())?;
        Self::new(File::create(path)?, spec)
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

impl<W: Write> Writer<W> {
    /// At the start of its audio, with nothing that has to be kept true.
    fn assemble(sink: Sink<W>, encoder: Encoder, sizes: SizeFields, timeline: Timeline, tail: Tail) -> Self {
        Self {
            open: (!timeline.is_list).then_some((sizes.audio, 0)),
            sink,
            encoder,
            sizes,
            timeline,
            tail,
            promised: None,
            measured: None,
            notices: Vec::new(),
            stage: Stage::new(),
            scale: None,
            patches: VecDeque::new(),
            is_checkpointed: false,
            is_blocked: false,
            verdict: None,
            is_sent: false,
        }
    }

    /// The shape of the audio.
    pub fn spec(&self) -> Spec {
        self.encoder.codec.spec
    }

    /// The whole frames so far.
    pub fn frames(&self) -> u64 {
        let samples = self.open.map_or(0, |(_, samples)| samples) + self.stage.len as u64;
        self.timeline.frames() + samples / u64::from(self.spec().channels)
    }

    /// How long they play.
    pub fn duration(&self) -> Duration {
        self.spec().duration_of(self.frames()).unwrap_or_default()
    }

    /// What has been clipped or dropped so far, and when appending, what was wrong or will be out of date. Ask just before
    /// [`finalize`](Self::finalize).
    pub fn notices(&self) -> Vec<Finding> {
        let tally = self.stage.tally(&self.encoder);
        self.notices
            .iter()
            .cloned()
            .chain(tally.clipping())
            .chain(tally.doubt(self.spec().encoding))
            .collect()
    }

    /// The sink, to sync a file after a [`checkpoint`](Self::checkpoint), say.
    pub fn get_ref(&self) -> &W {
        self.sink.get_ref()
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
        self.make_way()?;
        self.require_whole_frames()?;
        let end = self.frames() + u64::from(frames);
        self.close_data()?;
        let frames = end.saturating_sub(self.timeline.frames());
        self.sizes.require_room(self.position() + 12)?;
        self.timeline.push(None, true, frames, self.position() - self.sizes.audio - 12);
        let container = self.tail.container();
        let silence = Silence { frames: frames as u32, ..Silence::default() }.encode(container.endian())?;
        self.encoder.push(&[b"slnt", &container.size_field(4), &silence[..]].concat());
        self.is_checkpointed = false;
        self.try_draining()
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
    /// Markers and added chunks wait for the end, and ADPCM's last frames for their block to fill.
    /// To outlast a power cut, sync the file as well. On a pipe it only flushes.
    ///
    /// # Errors
    /// If the sink fails.
    pub fn checkpoint(&mut self) -> Result<()> {
        self.make_way()?;
        if !self.is_checkpointed {
            self.make_sizes_true()?;
            self.is_checkpointed = true;
        }
        self.drain().and_then(|()| self.sink.flush())
    }

    fn make_sizes_true(&mut self) -> Result<()> {
        self.encoder.flush();
        let (channels, block) = (u64::from(self.spec().channels), self.provisional_block());
        let pending = if block.is_empty() { self.encoder.pending_samples() } else { 0 };
        let frames = self.open.map_or(0, |(_, samples)| (samples - pending) / channels);
        let end = self
            .open
            .map_or(self.position(), |(header, _)| header + 8 + self.encoder.codec.bytes_for(frames));
        let frames = self.timeline.frames() + frames;
        let described = self.describe(frames, &block)?;
        let (stand_in_end, kept) = (self.position() + block.len() as u64, self.tail.kept.chunks.len() as u64);
        let form_end =
            if kept == 0 { end } else { stand_in_end + (stand_in_end - self.sizes.audio) % 2 + kept };
        if let Some((header, _)) = self.open.filter(|_| self.timeline.is_list) {
            self.patches.extend(self.sizes.of_list_member(header, end)?);
        }
        self.patches.extend(self.sizes.patches(end, form_end, frames)?.into_iter().chain(described));
        Ok(())
    }

    /// Encodes the samples that have been gathered.
    fn settle(&mut self) {
        let count = self.stage.close(&mut self.encoder);
        self.count(count);
    }

    fn count(&mut self, samples: usize) {
        if let Some((_, count)) = self.open.as_mut().filter(|_| samples > 0) {
            *count += samples as u64;
            self.is_checkpointed = false;
            self.sink.forget_stand_in();
        }
    }

    /// Starts a call that adds to the audio. If it fails, nothing has been added.
    fn make_way(&mut self) -> Result<()> {
        self.require_unfinished()?;
        self.settle();
        self.is_blocked = false;
        if self.encoder.len() >= self.threshold() { self.drain() } else { Ok(()) }
    }

    fn drain_if_full(&mut self) -> Result<()> {
        if self.encoder.len() >= self.threshold() { self.try_draining() } else { Ok(()) }
    }

    /// For a call that can no longer be taken back. What has to wait stays in the buffer.
    fn try_draining(&mut self) -> Result<()> {
        match if self.is_blocked { Ok(()) } else { self.drain() } {
            Err(error) if error.is_retryable() => self.is_blocked = true,
            other => other?,
        }
        Ok(())
    }

    /// Hands the encoded bytes to the sink, and then the patches.
    fn drain(&mut self) -> Result<()> {
        let (len, start) = (self.encoder.len(), self.sink.position());
        // When appending, what the file had behind its audio must be there again after each write.
        if self.tail.is_appending() && self.verdict.is_none() {
            self.encoder.push_unfinished();
            if self.tail.kept.len() > 0 {
                self.pad();
                self.encoder.push(&self.tail.kept.chunks);
                self.encoder.push(&self.tail.kept.trailer);
            }
        }
        let written = self.sink.write(self.encoder.bytes(), len);
        self.encoder.truncate(len);
        self.encoder.consume((self.sink.position() - start) as usize);
        written.and_then(|()| self.sink.patch(&mut self.patches))
    }

    /// When appending, the last ADPCM block as it is so far: it may hold old frames, which must stay in the file.
    fn provisional_block(&mut self) -> Vec<u8> {
        let len = self.encoder.len();
        if self.tail.is_appending() {
            self.encoder.push_unfinished();
        }
        let block = self.encoder.bytes()[len..].to_vec();
        self.encoder.truncate(len);
        block
    }

    /// Brings the old chunks that describe the audio up to date. Returns the patches for those ahead of it.
    fn describe(&mut self, frames: u64, last_block: &[u8]) -> Result<Vec<Patch>> {
        self.tail.count(frames);
        self.sink.forget_stand_in();
        let measured = self.measured.as_ref().zip(self.encoder.measurements.as_ref());
        let patches =
            measured.map_or(Ok(Vec::new()), |(measured, so_far)| measured.patches(so_far, last_block))?;
        Ok(patches.into_iter().filter_map(|patch| self.tail.patch(patch)).collect())
    }

    /// Finishes the file and hands the sink back.
    ///
    /// # Errors
    /// If any write failed, the last frame is incomplete, fewer frames were written than promised, or a marker
    /// reaches past the audio. In the last three cases a seekable file is still finished, with its other markers.
    pub fn finalize(mut self) -> Result<W> {
        let finished = self.send_end().and_then(|()| self.verdict.take().unwrap_or(Ok(())));
        let sink = self.sink.take();
        finished.map(|()| sink)
    }

    /// Finishes the file as [`finalize`](Self::finalize) does, but can be called again if the sink makes it wait. Nothing can be
    /// added afterwards.
    ///
    /// # Errors
    /// As [`finalize`](Self::finalize).
    pub fn try_finish(&mut self) -> Result<()> {
        self.send_end()?;
        match &self.verdict {
            Some(Err(error)) => Err(Error::new(error.kind(), error.to_string())),
            _ => Ok(()),
        }
    }

    fn send_end(&mut self) -> Result<()> {
        if self.verdict.is_none() {
            let verdict = self.encode_end();
            if verdict.is_err() && self.tail.is_appending() {
                // More audio would overwrite the chunks behind it, with nothing to bring them back.
                self.encoder.truncate(0);
            }
            self.verdict = Some(verdict.and_then(|verdict| verdict));
        }
        if !self.is_sent {
            self.drain().and_then(|()| self.sink.flush())?;
            self.is_sent = true;
        }
        Ok(())
    }

    /// Returns what is wrong with a file that could still be finished.
    fn encode_end(&mut self) -> Result<Result<()>> {
        self.settle();
        let mut verdict = self.require_whole_frames();
        if let Some(promised) = self.promised.filter(|&promised| promised != self.frames()) {
            verdict = Err(invalid(format!("{promised} frames were promised, but {} written", self.frames())));
        }
        // A pipe's reader takes all that follows for audio, a pad too.
        let is_endless = !self.sink.can_seek() && self.promised.is_none();
        self.encoder.finish_block();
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
        if self.sink.can_seek() {
            self.patches
                .extend(self.sizes.patches(audio_end, form_end, self.frames())?.into_iter().chain(described));
        }
        Ok(verdict.and(retired.map(|retired| self.patches.extend(retired))))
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
        self.patches.extend(self.sizes.of_list_member(header, end)?);
        Ok(())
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

    fn require_unfinished(&self) -> Result<()> {
        if self.verdict.is_some() { Err(invalid("the file has been finished")) } else { Ok(()) }
    }

    fn require_seek(&self) -> Result<()> {
        self.require_unfinished()?;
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
            self.try_finish().ok();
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
