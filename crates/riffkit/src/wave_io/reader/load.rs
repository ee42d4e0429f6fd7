//! Brings frames from the input into reach, and decodes them.

use std::ops::Range;

use riffkit_samples::Sample;

use super::{NO_SPAN, Reader};
use crate::Result;
use crate::wave_io::input::Input;
use crate::wave_io::input::sealed::{Hold, Span};

/// The most that is read at a time: few system calls, yet it stays in the processor's cache.
const BUFFER_LEN: u64 = 256 << 10;

/// The least that is read after a seek. It grows while reading goes straight on.
pub(super) const FIRST_LOAD: u64 = 1024;

/// ADPCM is decoded this many blocks at a time.
const BATCH: u64 = 32;

/// Where the frames are that are ready.
#[derive(Clone, Copy)]
pub(super) enum Store {
    Stored,
    Decoded,
    Lent,
}

impl<I: Input> Reader<I> {
    /// The most bytes that are loaded at a time.
    fn largest_load(&self) -> u64 {
        let block_len = self.codec.unit().0;
        block_len * if self.codec.adpcm.is_some() { BATCH } else { (BUFFER_LEN / block_len).max(1) }
    }

    pub(super) fn reserve_buffers(&mut self) {
        let (len, channels) = (self.largest_load(), usize::from(self.codec.spec.channels));
        if !self.input.can_lend() {
            grow(&mut self.stored, len as usize);
        }
        if self.codec.adpcm.is_some() {
            grow(&mut self.decoded, self.codec.frames_in(len) as usize * channels);
        }
        self.held.reserve(self.codec.frame_len());
        self.input.reserve();
    }

    /// Fills `out`, which is whole frames, as far as the audio goes or has arrived. Returns the frames read.
    pub(super) fn read_frames<S: Sample>(&mut self, out: &mut [S], channels: usize) -> Result<usize> {
        let (wanted, mut done) = (out.len() / channels, 0);
        while done < wanted {
            let out = &mut out[done * channels..wanted * channels];
            let frames = match self.read_some(out, wanted - done) {
                Ok(0) => break,
                Ok(frames) => frames,
                Err(error) if done > 0 && error.is_retryable() => break,
                Err(error) => return Err(error),
            };
            (self.position, self.samples_given) = (self.position + frames as u64, 0);
            done += frames;
        }
        Ok(done)
    }

    fn read_some<S: Sample>(&mut self, out: &mut [S], wanted: usize) -> Result<usize> {
        if self.ready.is_empty() {
            if let frames @ 1.. = self.read_directly(out)? {
                return Ok(frames);
            }
            if !self.has_frames(wanted as u64)? {
                return Ok(0);
            }
        }
        let frames = self.peek(out, wanted);
        self.pass(frames);
        Ok(frames)
    }

    /// Decodes up to `wanted` of the frames at hand, without moving. Returns how many.
    pub(super) fn peek<S: Sample>(&self, out: &mut [S], wanted: usize) -> usize {
        let (channels, frame_len) = (usize::from(self.codec.spec.channels), self.codec.frame_len());
        let frames = self.at_hand().min(wanted as u64) as usize;
        let out = &mut out[..frames * channels];
        if !self.ready.is_empty() {
            self.codec
                .pcm
                .decode(&self.frames_buffer()[self.ready.start * frame_len..][..frames * frame_len], out);
        } else if self.held.is_empty() {
            out.fill(S::SILENCE);
        } else if let Some((first, rest)) = out.split_at_mut_checked(channels) {
            self.codec.pcm.decode(&self.held, first);
            rest.chunks_exact_mut(channels).for_each(|frame| frame.copy_from_slice(first));
        }
        frames
    }

    /// The frames that need no more input.
    pub(super) fn at_hand(&self) -> u64 {
        match self.span {
            Span::Silence { frames, .. } if self.ready.is_empty() => frames,
            _ => self.ready.len() as u64,
        }
    }

    /// Uses up frames that are at hand.
    pub(super) fn pass(&mut self, count: usize) {
        match &mut self.span {
            Span::Silence { frames, .. } if self.ready.is_empty() => *frames -= count as u64,
            _ => self.ready.start += count,
        }
    }

    /// Reads straight into a large `out` whose type is the stored one. Returns the frames read.
    fn read_directly<S: Sample>(&mut self, out: &mut [S]) -> Result<usize> {
        let (Span::Stored { frames: left @ 1.., .. }, Some(bytes)) =
            (self.span, self.codec.pcm.as_bytes_mut(out))
        else {
            return Ok(0);
        };
        if self.codec.adpcm.is_some() || self.codec.is_ambiguous || bytes.len() < 32 << 10 || self.has_failed
        {
            return Ok(0);
        }
        let (frame_len, len) =
            (self.codec.frame_len(), self.codec.bytes_for(left).min(bytes.len() as u64) as usize);
        let read = self.input.read_blocks(&mut bytes[..len]);
        let frames = read.inspect_err(|error| self.has_failed = !error.is_retryable())? / frame_len;
        if let Some(last) = frames.checked_sub(1) {
            bytes[last * frame_len..][..frame_len].clone_into(&mut self.held);
        }
        self.span = Span::Stored { skip: 0, frames: left - frames as u64 };
        Ok(frames)
    }

    pub(super) fn frames_buffer(&self) -> &[u8] {
        match self.store {
            Store::Stored => &self.stored,
            Store::Decoded => self.codec.pcm.as_bytes(&self.decoded).unwrap_or_default(),
            Store::Lent => self.input.lent(),
        }
    }

    /// Makes frames ready, `wanted` of them if it can, or enters silence. Returns `false` at the end.
    pub(super) fn has_frames(&mut self, wanted: u64) -> Result<bool> {
        if self.has_failed {
            return Err(std::io::Error::other("an earlier read failed, so some audio may be missing").into());
        }
        self.advance(wanted).inspect_err(|error| self.has_failed = !error.is_retryable())
    }

    fn advance(&mut self, wanted: u64) -> Result<bool> {
        while self.ready.is_empty() {
            match self.span {
                Span::Silence { frames: 1.., .. } => break,
                Span::Stored { skip, frames: left @ 1.. } => {
                    self.ready = self.load(skip, wanted, left)?;
                    let frames = left - self.ready.len() as u64;
                    self.span =
                        if self.ready.is_empty() { NO_SPAN } else { Span::Stored { skip: 0, frames } };
                }
                _ => {
                    let Some(span) = self.input.next_span(self.position)? else { return Ok(false) };
                    match span {
                        Span::Silence { hold: Hold::Midpoint, .. } => self.held.clear(),
                        Span::Silence { hold: Hold::Stored(skip), .. } => _ = self.load(skip, 1, 1)?,
                        _ => {}
                    }
                    self.span = span;
                }
            }
        }
        Ok(true)
    }

    /// Loads the next blocks. Returns where the frames are that follow the first `skip`: at most `left` of them.
    fn load(&mut self, skip: u64, wanted: u64, left: u64) -> Result<Range<usize>> {
        let (is_lent, is_adpcm) = (self.input.can_lend(), self.codec.adpcm.is_some());
        let mut len = self.codec.bytes_for(skip.saturating_add(left));
        if is_adpcm || !is_lent {
            let ahead = self.next_load.next_multiple_of(self.codec.unit().0);
            len = len
                .min(self.largest_load())
                .min(ahead.max(self.codec.bytes_for(skip.saturating_add(wanted))));
        }
        let bytes = if is_lent {
            self.input.lend(len);
            self.input.lent()
        } else {
            grow(&mut self.stored, len as usize);
            let read = self.input.read_blocks(&mut self.stored[..len as usize]);
            // A source that often makes it wait gets through a short read sooner.
            &self.stored[..read.inspect_err(|_| self.next_load = FIRST_LOAD)?]
        };
        self.next_load = len.saturating_mul(4).min(u32::MAX.into());
        if let Some(end) = self.input.end_of_slot().filter(|_| !self.is_justified) {
            self.codec.justify(end);
        }
        let frames = self.codec.frames_in(bytes.len() as u64);
        self.store = if is_lent { Store::Lent } else { Store::Stored };
        if let Some(adpcm) = &self.codec.adpcm {
            let samples = frames as usize * usize::from(self.codec.spec.channels);
            grow(&mut self.decoded, samples);
            adpcm.decode(bytes, &mut self.decoded[..samples]);
            self.store = Store::Decoded;
        }
        let range = skip.min(frames) as usize..skip.saturating_add(left).min(frames) as usize;
        if let Some(last) = range.clone().next_back() {
            let (mut held, frame_len) = (std::mem::take(&mut self.held), self.codec.frame_len());
            self.frames_buffer()[last * frame_len..][..frame_len].clone_into(&mut held);
            self.held = held;
        }
        Ok(range)
    }
}

fn grow<T: Copy + Default>(buffer: &mut Vec<T>, len: usize) {
    buffer.resize(buffer.len().max(len), T::default());
}
