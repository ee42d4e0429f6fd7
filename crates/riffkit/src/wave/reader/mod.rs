mod samples;

use std::fmt;
use std::io::Read;
use std::path::Path;

pub use samples::Samples;

use super::codec::Codec;
use super::input::sealed::{Hold, Span};
use super::input::{Input, Pipe, Seekable, Source};
use super::layout::Layout;
use super::{Format, Sample, Spec};
use crate::{Finding, Result, StreamReader, Tree, invalid};
use riffkit_container::internal::methods::*;

/// How much is read at a time: few system calls, yet it stays in the processor's cache.
const BUFFER_LEN: u64 = 256 << 10;

/// Which end of a 4-byte slot holds a 24-bit sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Justify {
    /// The high end, as the specification says.
    High,
    /// The low end, as ALSA writes.
    Low,
}

/// Reads a WAVE file's samples, in constant memory. It needs no buffering.
///
/// ```
/// # let file = b"RIFF\x28\0\0\0WAVEfmt \x10\0\0\0\x01\0\x01\0\x40\x1f\0\0\x80\x3e\0\0\x02\0\x10\0data\x04\0\0\0\0\x40\0\xc0";
/// # let stdin = &file[..];
/// let mut reader = riffkit::wave::Reader::new(stdin)?;
/// let mut samples = [0.0_f32; 4096];
/// while let count @ 1.. = reader.read(&mut samples)? {
///     assert_eq!(samples[..count], [0.5, -0.5]);
/// }
/// # Ok::<(), riffkit::Error>(())
/// ```
pub struct Reader<I> {
    input: I,
    codec: Codec,
    position: u64,
    /// How many samples of the frame at `position` an iterator has given.
    samples_given: u16,
    /// What is left of the present span, beyond the frames in `ready`.
    span: Span,
    stored: Vec<u8>,
    /// For ADPCM, the decoded blocks.
    decoded: Vec<i16>,
    /// The frames of `stored` or `decoded` that are still to be handed out.
    ready: std::ops::Range<usize>,
    /// The frame that silence holds; empty for the midpoint.
    held: Vec<u8>,
    /// Whether the caller has said which end of the slot holds the samples.
    is_justified: bool,
    /// After a failure, bytes may have been lost; reading on would hide that.
    has_failed: bool,
}

const NO_SPAN: Span = Span::Stored { skip: 0, frames: 0 };

impl Reader<Seekable<'static>> {
    /// Opens a file.
    ///
    /// # Errors
    /// If it cannot be read, is not WAVE, or has no usable format or no audio chunk.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_tree(Tree::open(path, crate::options())?)
    }
}

impl<'a> Reader<Seekable<'a>> {
    /// Reads a file in memory.
    ///
    /// # Errors
    /// As [`open`](Reader::open).
    pub fn from_slice(bytes: &'a [u8]) -> Result<Self> {
        Self::from_tree(crate::parse(bytes)?)
    }

    /// Reads the audio of a tree: one from [`Tree::from_reader`], say, or with other options.
    ///
    /// # Errors
    /// As [`open`](Reader::open).
    pub fn from_tree(tree: Tree<'a>) -> Result<Self> {
        let layout = Layout::of(tree.form())?;
        Self::with_layout(Source::Owned(tree), layout)
    }

    pub(super) fn with_layout(source: Source<'a>, layout: Layout) -> Result<Self> {
        Ok(Self::start(layout.codec.clone(), Seekable::new(source, layout)?))
    }

    /// The file's chunks, for its tags and markers.
    pub fn tree(&self) -> &Tree<'_> {
        self.input.source.tree()
    }

    /// The `fmt ` chunk as stored.
    pub fn format(&self) -> &Format {
        &self.input.layout.format
    }

    /// Moves to a frame, exactly, in any encoding.
    ///
    /// # Errors
    /// If it is past the end, or the codec is unknown.
    pub fn seek(&mut self, frame: u64) -> Result<()> {
        self.require_known()?;
        let frames = self.frames().unwrap_or(0);
        if frame > frames {
            return Err(invalid(format!("frame {frame} is past the end, at {frames}")));
        }
        (self.position, self.span, self.ready, self.has_failed) = (frame, NO_SPAN, 0..0, false);
        self.samples_given = 0;
        Ok(())
    }

    /// Starts again, in the order of the file's `plst` and with its loops. Positions and lengths then count in that
    /// order. Returns `false`, and changes nothing, if there is no `plst`.
    ///
    /// # Errors
    /// If the playlist cannot be read, or names a cue point that is not there.
    pub fn follow_playlist(&mut self) -> Result<bool> {
        self.require_known()?;
        Ok(self.input.follow_playlist()? && self.seek(0).is_ok())
    }
}

impl<R: Read> Reader<Pipe<R>> {
    /// Reads from anything, without seeking. Where a size was never filled in, all that follows is audio.
    ///
    /// # Errors
    /// As [`open`](Reader::open), or if the audio comes before its format.
    pub fn new(reader: R) -> Result<Self> {
        Self::from_stream(StreamReader::new(reader, crate::options())?)
    }

    /// As [`new`](Self::new), from a stream that has other options and has not been moved yet.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn from_stream(stream: StreamReader<R>) -> Result<Self> {
        let pipe = Pipe::new(stream)?;
        Ok(Self::start(pipe.codec.clone(), pipe))
    }

    /// The `fmt ` chunk as stored.
    pub fn format(&self) -> &Format {
        &self.input.format
    }

    /// Hands the input back, less what was read ahead.
    pub fn into_inner(self) -> R {
        self.input.stream.into_inner()
    }
}

impl<I: Input> Reader<I> {
    fn start(codec: Codec, input: I) -> Self {
        let (stored, decoded, held) = Default::default();
        Self {
            input,
            codec,
            position: 0,
            samples_given: 0,
            span: NO_SPAN,
            stored,
            decoded,
            ready: 0..0,
            held,
            is_justified: false,
            has_failed: false,
        }
    }

    /// The shape of the audio.
    pub fn spec(&self) -> Spec {
        self.codec.spec
    }

    /// The length in frames. From a pipe it is what the header says, if it says; for an unknown codec, what `fact` says.
    pub fn frames(&self) -> Option<u64> {
        self.input.frames()
    }

    /// The frame that is read next.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// What is wrong with the file's structure and audio, and what audio is left out. From a pipe, ask after the last
    /// sample: it knows only what it has passed.
    pub fn findings(&self) -> Vec<Finding> {
        self.input.findings()
    }

    /// Overrides which end of a 4-byte slot holds 24-bit samples. Other formats are not affected.
    pub fn set_justify(&mut self, justify: Justify) {
        self.codec.justify(justify);
        self.is_justified = true;
    }

    /// Reads whole interleaved frames, and returns the number of *samples*; 0 at the end.
    /// It fills `out` as far as whole frames go, unless the audio ends first.
    ///
    /// # Errors
    /// If the input fails, the codec is unknown, or `out` is too short for one frame.
    pub fn read<S: Sample>(&mut self, out: &mut [S]) -> Result<usize> {
        self.require_known()?;
        self.read_frames(out, self.codec.spec.channels.into())
    }

    /// Reads into one slice per channel, and returns the number of *frames*; 0 at the end.
    ///
    /// # Errors
    /// As [`read`](Self::read), or if there is not one slice per channel.
    pub fn read_planar<S: Sample>(&mut self, planes: &mut [impl AsMut<[S]>]) -> Result<usize> {
        let channels = usize::from(self.codec.spec.channels);
        if planes.len() != channels {
            return Err(invalid(format!("{} slices were given for {channels} channels", planes.len())));
        }
        let wanted = planes.iter_mut().map(|plane| plane.as_mut().len()).min().unwrap_or(0);
        let mut block = vec![S::default(); 4096usize.div_ceil(channels).min(wanted) * channels];
        let mut done = 0;
        loop {
            let room = block.len().min((wanted - done) * channels);
            let frames = self.read(&mut block[..room])? / channels;
            if frames == 0 {
                return Ok(done);
            }
            for (channel, plane) in planes.iter_mut().enumerate() {
                let samples = block.chunks_exact(channels).map(|frame| frame[channel]);
                plane.as_mut()[done..done + frames]
                    .iter_mut()
                    .zip(samples)
                    .for_each(|(slot, sample)| *slot = sample);
            }
            done += frames;
        }
    }

    /// Reads all remaining samples, interleaved.
    ///
    /// # Errors
    /// As [`read`](Self::read), or if they are over [`Limits::read_all_bytes`](crate::Limits::read_all_bytes).
    pub fn read_all<S: Sample>(&mut self) -> Result<Vec<S>> {
        self.require_known()?;
        let channels = usize::from(self.codec.spec.channels);
        let mut samples = Vec::new();
        while self.has_frames()? {
            // A pipe's header may promise audio that never comes, so it counts only as far as it is certain.
            let certain = match self.span {
                _ if I::KNOWS_LENGTH => self.frames().unwrap_or(0) - self.position,
                Span::Silence { frames, .. } => frames,
                Span::Stored { .. } => self.ready.len() as u64,
            };
            let (len, more) = (samples.len(), certain.saturating_mul(channels as u64));
            self.input.limits().reserve_more(&mut samples, more).map_err(|error| self.input.locate(error))?;
            samples.resize(len + more as usize, S::default());
            let read = self.read(&mut samples[len..])?;
            samples.truncate(len + read);
        }
        Ok(samples)
    }

    /// Iterates over the remaining samples, interleaved. The next iterator goes on where this one stops; the other
    /// ways to read go on from the start of that frame.
    pub fn samples<S: Sample>(&mut self) -> Samples<'_, I, S> {
        Samples::new(self)
    }

    /// Reads the stored bytes of a codec that riffkit cannot decode; 0 at the end.
    ///
    /// # Errors
    /// If the input fails, or the encoding is not [`Other`](super::Encoding::Other).
    pub fn read_undecoded(&mut self, out: &mut [u8]) -> Result<usize> {
        if self.codec.is_known() {
            return Err(invalid("this encoding is read as samples; its stored bytes are in the tree"));
        }
        while self.has_frames()? && self.ready.is_empty() {
            if let Span::Silence { frames, .. } = std::mem::replace(&mut self.span, NO_SPAN) {
                self.position += frames;
            }
        }
        let len = out.len().min(self.ready.len());
        out[..len].copy_from_slice(&self.stored[self.ready.start..][..len]);
        self.ready.start += len;
        self.position += len as u64;
        Ok(len)
    }

    fn require_known(&self) -> Result<()> {
        self.codec.require_known().map_err(|error| self.input.locate(error))
    }

    fn read_frames<S: Sample>(&mut self, out: &mut [S], channels: usize) -> Result<usize> {
        if (1..channels).contains(&out.len()) {
            return Err(invalid(format!(
                "room for {} samples is less than a frame of {channels}",
                out.len()
            )));
        }
        let (wanted, frame_len) = (out.len() / channels, self.codec.frame_len());
        let mut done = 0;
        while done < wanted {
            let out = &mut out[done * channels..wanted * channels];
            let frames = match self.read_directly(out)? {
                0 if !self.has_frames()? => break,
                0 if self.ready.is_empty() => self.hold(out, channels),
                0 => {
                    let frames = self.ready.len().min(wanted - done);
                    let bytes = &self.frames_buffer()[self.ready.start * frame_len..][..frames * frame_len];
                    self.codec.pcm.decode(bytes, &mut out[..frames * channels]);
                    self.ready.start += frames;
                    frames
                }
                frames => frames,
            };
            (self.position, self.samples_given) = (self.position + frames as u64, 0);
            done += frames;
        }
        Ok(done * channels)
    }

    /// Reads straight into a large `out` whose type is the stored one. Returns the frames read.
    fn read_directly<S: Sample>(&mut self, out: &mut [S]) -> Result<usize> {
        let (Span::Stored { frames: left @ 1.., .. }, Some(bytes)) =
            (self.span, self.codec.pcm.as_bytes_mut(out))
        else {
            return Ok(0);
        };
        if !self.ready.is_empty()
            || self.codec.adpcm.is_some()
            || self.codec.is_ambiguous
            || (bytes.len() as u64) < BUFFER_LEN / 4
            || self.has_failed
        {
            return Ok(0);
        }
        let (frame_len, len) =
            (self.codec.frame_len(), self.codec.bytes_for(left).min(bytes.len() as u64) as usize);
        let frames =
            self.input.read_blocks(&mut bytes[..len]).inspect_err(|_| self.has_failed = true)? / frame_len;
        if let Some(last) = frames.checked_sub(1) {
            bytes[last * frame_len..][..frame_len].clone_into(&mut self.held);
        }
        self.span = Span::Stored { skip: 0, frames: left - frames as u64 };
        Ok(frames)
    }

    /// Fills `out` with the held frame, as far as the silence goes. Returns the frames written.
    fn hold<S: Sample>(&mut self, out: &mut [S], channels: usize) -> usize {
        let Span::Silence { frames: left, .. } = &mut self.span else { return 0 };
        let frames = (*left).min((out.len() / channels) as u64);
        *left -= frames;
        let (first, rest) = out[..frames as usize * channels].split_at_mut(channels);
        if self.held.is_empty() {
            first.fill(S::default())
        } else {
            self.codec.pcm.decode(&self.held, first)
        }
        rest.chunks_exact_mut(channels).for_each(|frame| frame.copy_from_slice(first));
        frames as usize
    }

    fn frames_buffer(&self) -> &[u8] {
        self.codec.adpcm.as_ref().and_then(|_| self.codec.pcm.as_bytes(&self.decoded)).unwrap_or(&self.stored)
    }

    /// Makes frames ready, or enters silence. Returns `false` at the end.
    fn has_frames(&mut self) -> Result<bool> {
        if self.has_failed {
            return Err(std::io::Error::other("an earlier read failed, so some audio may be missing").into());
        }
        self.advance().inspect_err(|_| self.has_failed = true)
    }

    fn advance(&mut self) -> Result<bool> {
        while self.ready.is_empty() {
            match self.span {
                Span::Silence { frames: 1.., .. } => break,
                Span::Stored { skip, frames: left @ 1.. } => {
                    self.ready = self.load(skip, left)?;
                    let frames = if self.ready.is_empty() { 0 } else { left - self.ready.len() as u64 };
                    self.span = Span::Stored { skip: 0, frames };
                }
                _ => {
                    let Some(span) = self.input.next_span(self.position)? else { return Ok(false) };
                    match span {
                        Span::Silence { hold: Hold::Midpoint, .. } => self.held.clear(),
                        Span::Silence { hold: Hold::Stored(skip), .. } => _ = self.load(skip, 1)?,
                        _ => {}
                    }
                    self.span = span;
                }
            }
        }
        Ok(true)
    }

    /// Reads the next blocks. Returns where in the buffer up to `wanted` frames are, after the first `skip`.
    fn load(&mut self, skip: u64, wanted: u64) -> Result<std::ops::Range<usize>> {
        let block_len = self.codec.unit().0;
        // ADPCM is decoded many blocks at a time, in batches of 32.
        let blocks = if self.codec.adpcm.is_some() { 32 } else { (BUFFER_LEN / block_len).max(1) };
        let len = self.codec.bytes_for(skip.saturating_add(wanted)).min(blocks * block_len) as usize;
        self.stored.resize(self.stored.len().max(len), 0);
        let len = self.input.read_blocks(&mut self.stored[..len])?;
        if let Some(end) = self.input.end_of_slot().filter(|_| !self.is_justified) {
            self.codec.justify(end);
        }
        let frames = self.codec.frames_in(len as u64);
        if let Some(adpcm) = &self.codec.adpcm {
            self.decoded.resize(frames as usize * usize::from(self.codec.spec.channels), 0);
            adpcm.decode(&self.stored[..len], &mut self.decoded);
        }
        let range = skip.min(frames) as usize..skip.saturating_add(wanted).min(frames) as usize;
        if let Some(last) = range.clone().next_back() {
            let (mut held, frame_len) = (std::mem::take(&mut self.held), self.codec.frame_len());
            self.frames_buffer()[last * frame_len..][..frame_len].clone_into(&mut held);
            self.held = held;
        }
        Ok(range)
    }
}

impl<I> fmt::Debug for Reader<I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader")
            .field("spec", &self.codec.spec)
            .field("position", &self.position)
            .finish_non_exhaustive()
    }
}
