//! Writes WAVE files.

mod append;
mod output;
mod samples;
mod sink;
mod stage;
mod start;
mod tail;

use std::collections::VecDeque;
use std::fmt;
use std::io::Write;
use std::time::Duration;

pub use append::open_to_append;
pub use output::Output;
use riffkit_core::internal::methods::*;
use riffkit_core::internal::{ChunkHeader, chunk_len, pad, padded};
use sink::Sink;
use stage::Stage;
pub use tail::{Ending, Kept, Metadata, Patch};

use crate::description::SILENCE;
use crate::encoder::{require_promised, require_whole_frames};
use crate::layout::{Segment, Timeline};
use crate::sizes::SizeFields;
use crate::{Error, Finding, Result, Scale, Spec, invalid, unsupported};

/// How much is gathered for one write to the sink.
const BUFFER_LEN: usize = 128 << 10;

/// Writes a WAVE file, in constant memory. It needs no buffering, and turns into RF64 by itself past 4 GiB.
///
/// Dropping it finishes the file too, but only [`finalize`](Self::finalize) can report a failure. After an error
/// that [is retryable](Error::is_retryable), nothing is lost: make the same call again.
///
/// ```
/// use riffkit_wave::{Encoding, Reader, Spec, Writer};
///
/// let sink = std::io::Cursor::new(Vec::new());
/// let mut writer = Writer::new(sink, Spec::new(2, 48_000, Encoding::Pcm(16)))?;
/// writer.write(&[0.0_f32; 960])?;
/// let file = writer.finalize()?.into_inner();
/// assert_eq!(Reader::from_slice(&file)?.frames(), Some(480));
/// # Ok::<(), riffkit_wave::Error>(())
/// ```
pub struct Writer<W: Write> {
    sink: Sink<W>,
    output: Output,
    sizes: SizeFields,
    /// The chunks of audio that are finished.
    timeline: Timeline,
    /// The header of the open `data` chunk, and the samples in it.
    open: Option<(u64, u64)>,
    /// The length that the header was written for.
    promised: Option<u64>,
    kept: Kept,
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

impl<W: Write> Writer<W> {
    /// At the start of its audio, with nothing that has to be kept true.
    fn assemble(sink: Sink<W>, output: Output, sizes: SizeFields, timeline: Timeline) -> Self {
        Self {
            open: (!timeline.is_list).then_some((sizes.audio, 0)),
            sink,
            output,
            sizes,
            timeline,
            kept: Kept::default(),
            promised: None,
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
        self.output.packer.codec.spec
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
        let tally = self.stage.tally(&self.output);
        self.notices
            .iter()
            .cloned()
            .chain(tally.clipping())
            .chain(tally.doubt(
                self.spec().encoding,
                ["see `Writer::set_scale`", "Say which with `Writer::set_scale`."],
            ))
            .collect()
    }

    /// The sink, to sync a file after a [`checkpoint`](Self::checkpoint), say.
    pub fn get_ref(&self) -> &W {
        self.sink.get_ref()
    }

    /// The sink, to set a socket's timeout or to take what a `Vec` has gathered, say. Do not write to it or seek in it.
    pub fn get_mut(&mut self) -> &mut W {
        self.sink.get_mut()
    }

    /// Writes a `slnt` chunk, through which each channel holds its last value. With ADPCM, the block before it is
    /// filled up first, and that counts towards `frames`.
    ///
    /// # Errors
    /// If the file is not a [`wave_list`](crate::WriterBuilder::wave_list), a frame is incomplete, or the sink fails.
    pub fn write_silence(&mut self, frames: u32) -> Result<()> {
        if !self.timeline.is_list {
            return Err(invalid("only a wave list can hold silence; see `WriterBuilder::wave_list`"));
        }
        self.make_way()?;
        self.require_whole_frames()?;
        let end = self.frames() + u64::from(frames);
        self.close_data()?;
        let frames = end.saturating_sub(self.timeline.frames());
        self.sizes.require_room(self.position() + chunk_len(4))?;
        let (container, offset) = (self.sizes.container, self.offset_in_list(self.position()));
        self.timeline.push(Segment { is_silence: true, frames, offset, ..Segment::default() })?;
        self.output.push(&ChunkHeader::bytes(container, SILENCE, 4));
        self.output.push(&container.size_field(frames as u32));
        self.is_checkpointed = false;
        self.try_draining()
    }

    /// Sends all that has been written, and flushes the sink. The writer otherwise gathers 128 KiB, so call this after each
    /// packet of live audio. ADPCM's last frames wait for their block to fill.
    ///
    /// # Errors
    /// If the sink fails.
    pub fn flush(&mut self) -> Result<()> {
        self.make_way()?;
        self.output.flush();
        self.drain().and_then(|()| self.sink.flush())
    }

    /// The metadata and the promised length, if something can still be added behind the audio.
    #[doc(hidden)]
    pub fn metadata(&mut self) -> Result<(Option<&mut dyn Metadata>, Option<u64>)> {
        self.require_unfinished()?;
        if !self.sink.can_seek() {
            return Err(unsupported("on a pipe, metadata goes before the audio; see `WriterBuilder`"));
        }
        Ok((self.output.metadata.as_deref_mut(), self.promised))
    }

    /// Flushes, and makes the sizes true for the audio so far, so that a killed process leaves a playable file.
    /// ADPCM's last frames wait for their block to fill.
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
        self.output.flush();
        let (channels, block) = (u64::from(self.spec().channels), self.provisional_block());
        let pending = if block.is_empty() { self.output.packer.pending.len() as u64 } else { 0 };
        let frames = self.open.map_or(0, |(_, samples)| (samples - pending) / channels);
        let end = self
            .open
            .map_or(self.position(), |(header, _)| header + 8 + self.output.packer.codec.bytes_for(frames));
        let frames = self.timeline.frames() + frames;
        let described = self.describe(frames, &block)?;
        let (stand_in_end, kept) = (self.position() + block.len() as u64, self.kept.chunks.len() as u64);
        let form_end =
            if kept == 0 { end } else { self.sizes.audio + padded(stand_in_end - self.sizes.audio) + kept };
        let put = &mut queue(&mut self.patches);
        if let Some((header, _)) = self.open.filter(|_| self.timeline.is_list) {
            self.sizes.put_size(header, end, put)?;
        }
        self.sizes.put_all(end, form_end, frames, put)?;
        described.iter().for_each(|(at, bytes)| put(*at, bytes));
        Ok(())
    }

    /// Encodes the samples that have been gathered.
    fn close_stage(&mut self) {
        let count = self.stage.close(&mut self.output);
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
        self.close_stage();
        self.is_blocked = false;
        if self.output.len() >= self.threshold() { self.drain() } else { Ok(()) }
    }

    fn drain_if_full(&mut self) -> Result<()> {
        if self.output.len() >= self.threshold() { self.try_draining() } else { Ok(()) }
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
        let (len, start) = (self.output.len(), self.sink.position());
        // When appending, what the file had behind its audio must be there again after each write.
        if self.kept.is_appending() && self.verdict.is_none() {
            self.output.push_unfinished();
            if self.kept.len() > 0 {
                self.pad();
                self.output.push(&self.kept.chunks);
                self.output.push(&self.kept.trailer);
            }
        }
        let written = self.sink.write(self.output.bytes(), len);
        self.output.truncate(len);
        self.output.consume((self.sink.position() - start) as usize);
        written.and_then(|()| self.sink.patch(&mut self.patches))
    }

    /// When appending, the last ADPCM block as it is so far: it may hold old frames, which must stay in the file.
    fn provisional_block(&mut self) -> Vec<u8> {
        let len = self.output.len();
        if self.kept.is_appending() {
            self.output.push_unfinished();
        }
        let block = self.output.bytes()[len..].to_vec();
        self.output.truncate(len);
        block
    }

    /// Brings the old chunks that describe the audio up to date. Returns the patches for those ahead of it.
    fn describe(&mut self, frames: u64, last_block: &[u8]) -> Result<Vec<Patch>> {
        let mut patches =
            self.output.metadata.as_ref().map_or(Ok(Vec::new()), |it| it.describe(last_block))?;
        if let Some(fact) = self.kept.fact {
            self.sizes.put_frames(fact, frames, &mut |at, bytes| patches.push((at, bytes.into())));
        }
        self.sink.forget_stand_in();
        Ok(patches.into_iter().filter_map(|patch| self.kept.patch(patch)).collect())
    }

    /// Finishes the file and hands the sink back.
    ///
    /// # Errors
    /// If any write failed, the last frame is incomplete, or fewer frames were written than promised. In the last two cases a
    /// seekable file is still finished.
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
            if verdict.is_err() && self.kept.is_appending() {
                // More audio would overwrite the chunks behind it, with nothing to bring them back.
                self.output.truncate(0);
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
        self.close_stage();
        let mut verdict = require_promised(self.promised, self.frames()).and(self.require_whole_frames());
        // A pipe's reader takes all that follows for audio, a pad too.
        let is_endless = !self.sink.can_seek() && self.promised.is_none();
        self.output.finish_block();
        let data_end = self.position();
        if !is_endless {
            self.close_data()?;
        }
        let audio_end = if self.timeline.is_list { self.position() } else { data_end };
        let described = self.describe(self.frames(), &[])?;
        let mut ending = Ending { chunks: Vec::new(), patches: Vec::new(), verdict: Ok(()) };
        if let Some(metadata) = &mut self.output.metadata {
            ending = metadata.finish(&mut self.kept, &self.timeline, &self.output.packer.codec)?;
        }
        verdict = verdict.and(ending.verdict);
        self.output.push(&std::mem::take(&mut self.kept.chunks));
        if !is_endless {
            self.pad();
        }
        self.output.push(&ending.chunks);
        let (form_end, frames) = (self.position(), self.frames());
        self.output.push(&self.kept.trailer);
        if self.sink.can_seek() {
            self.sizes.put_all(audio_end, form_end, frames, &mut queue(&mut self.patches))?;
            self.patches.extend(described.into_iter().chain(ending.patches));
        }
        Ok(verdict)
    }

    fn close_data(&mut self) -> Result<()> {
        let frames = self.frames() - self.timeline.frames();
        let Some((header, _)) = self.open.take() else { return Ok(()) };
        self.output.finish_block();
        let end = self.position();
        self.pad();
        if !self.timeline.is_list {
            return self.timeline.push(Segment { frames, ..Segment::default() });
        }
        // `fact` cannot trim a block in the middle of a list.
        let frames = self.output.packer.codec.frames_in(end - header - 8);
        self.timeline.push(Segment { frames, offset: self.offset_in_list(header), ..Segment::default() })?;
        self.sizes.put_size(header, end, &mut queue(&mut self.patches))
    }

    /// The offset of a header from the first child of `wavl`.
    fn offset_in_list(&self, header: u64) -> u64 {
        header - self.sizes.audio - 12
    }

    fn pad(&mut self) {
        self.output.push(pad(self.position() - self.sizes.audio));
    }

    fn position(&self) -> u64 {
        self.sink.position() + self.output.len() as u64
    }

    pub(super) fn require_whole_frames(&self) -> Result<()> {
        require_whole_frames(self.open.map_or(0, |(_, samples)| samples), self.output.packer.channels())
    }

    fn require_unfinished(&self) -> Result<()> {
        if self.verdict.is_some() { Err(invalid("the file has been finished")) } else { Ok(()) }
    }
}

/// Queues the bytes that it is given.
fn queue(patches: &mut VecDeque<Patch>) -> impl FnMut(u64, &[u8]) {
    |at, bytes| patches.push_back((at, bytes.into()))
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
