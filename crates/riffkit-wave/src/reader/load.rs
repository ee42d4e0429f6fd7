//! Brings frames from the input into reach, and decodes them.

use riffkit_core::internal::Halt;

use super::{NO_SPAN, Reader};
use crate::input::{Hold, Span};
use crate::{Error, Input, Sample};

type Result<T> = core::result::Result<T, Halt>;

/// The most that is read at a time: few system calls, yet it stays in the processor's cache.
const BUFFER_LEN: u64 = 256 << 10;

/// The least that is read after a seek. It grows while reading goes straight on.
pub(super) const FIRST_LOAD: u64 = 1024;

/// ADPCM is decoded this many blocks at a time.
const BATCH: u64 = if cfg!(feature = "std") { 32 } else { 1 };

impl<I: Input> Reader<I> {
    /// The most bytes that are loaded at a time.
    fn largest_load(&self) -> u64 {
        let block_len = self.input.codec().unit().0;
        block_len * if self.input.codec().adpcm.is_some() { BATCH } else { (BUFFER_LEN / block_len).max(1) }
    }

    pub(super) fn reserve_buffers(&mut self) {
        let (len, codec) = (self.largest_load(), self.input.codec());
        if codec.adpcm.is_some() {
            self.decoded.reserve(codec.frames_in(len) as usize * self.channels());
        }
        self.held.reserve(codec.frame_len());
        self.input.reserve(len as usize);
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
        let (channels, frame_len) = (self.channels(), self.input.codec().frame_len());
        let frames = self.at_hand().min(wanted as u64) as usize;
        let out = &mut out[..frames * channels];
        if !self.ready.is_empty() {
            self.input
                .codec()
                .pcm
                .decode(&self.frame_bytes()[self.ready.start * frame_len..][..frames * frame_len], out);
        } else if self.held.is_empty() {
            out.fill(S::SILENCE);
        } else if let Some((first, rest)) = out.split_at_mut_checked(channels) {
            self.input.codec().pcm.decode(&self.held, first);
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
        let codec = self.input.codec();
        let (Span::Stored { frames: left @ 1.., .. }, Some(bytes)) = (self.span, codec.pcm.as_bytes_mut(out))
        else {
            return Ok(0);
        };
        if bytes.len() < 32 << 10 || codec.adpcm.is_some() || self.input.is_list() || self.has_failed {
            return Ok(0);
        }
        let (frame_len, len) = (codec.frame_len(), codec.bytes_for(left).min(bytes.len() as u64) as usize);
        let read = self.input.load_into(&mut bytes[..len]);
        let frames =
            read.inspect_err(|error| self.has_failed = !error.is_retryable())?.unwrap_or(0) / frame_len;
        self.span = Span::Stored { skip: 0, frames: left - frames as u64 };
        Ok(frames)
    }

    /// The bytes that `ready` counts frames in.
    #[inline]
    pub(super) fn frame_bytes(&self) -> &[u8] {
        let codec = self.input.codec();
        if codec.adpcm.is_some() {
            codec.pcm.as_bytes(&self.decoded).unwrap_or_default()
        } else {
            self.input.loaded()
        }
    }

    /// Makes frames ready, `wanted` of them if it can, or enters silence. Returns `false` at the end.
    pub(super) fn has_frames(&mut self, wanted: u64) -> Result<bool> {
        if self.has_failed {
            return Err(failed_earlier().into());
        }
        self.advance(wanted).inspect_err(|error| self.has_failed = !error.is_retryable())
    }

    fn advance(&mut self, wanted: u64) -> Result<bool> {
        while self.ready.is_empty() {
            match self.span {
                _ if !self.undecoded.is_empty() => self.decode_blocks()?,
                Span::Silence { frames: 1.., .. } => break,
                Span::Stored { skip, frames: left @ 1.. } => {
                    let frames = self.load(skip, wanted, left)?;
                    self.span =
                        if frames == 0 { NO_SPAN } else { Span::Stored { skip: 0, frames: left - frames } };
                }
                _ => {
                    let Some(span) = self.input.next_span(self.position)? else { return Ok(false) };
                    match span {
                        Span::Silence { hold: Hold::Midpoint, .. } => self.held.truncate(0),
                        Span::Silence { hold: Hold::Stored(skip), .. } => {
                            self.load(skip, 1, 1).map(|_| self.ready = 0..0)?
                        }
                        _ => {}
                    }
                    self.span = span;
                }
            }
        }
        Ok(true)
    }

    /// Loads the next blocks, and makes ready the frames that follow the first `skip`: at most `left`. Returns how many.
    fn load(&mut self, skip: u64, wanted: u64, left: u64) -> Result<u64> {
        let codec = self.input.codec();
        let (is_adpcm, mut len) = (codec.adpcm.is_some(), codec.bytes_for(skip.saturating_add(left)));
        if is_adpcm || !self.input.is_in_memory() {
            let ahead = self.next_load.next_multiple_of(codec.unit().0);
            len = len.min(self.largest_load()).min(ahead.max(codec.bytes_for(skip.saturating_add(wanted))));
        }
        // A source that often makes it wait gets through a short read sooner.
        let is_slow = |halt: &Halt| I::KNOWS_LENGTH && halt.is_retryable();
        let loaded = self.input.load(len).inspect_err(|halt| {
            if is_slow(halt) {
                self.next_load = FIRST_LOAD
            }
        })?;
        self.next_load = len.saturating_mul(4).min(u32::MAX.into());
        let frames = self.input.codec().frames_in(loaded as u64);
        let range = skip.min(frames) as usize..skip.saturating_add(left).min(frames) as usize;
        let count = range.len() as u64;
        if is_adpcm {
            self.undecoded = range;
            self.decode_blocks()?;
        } else {
            self.ready = range;
            self.hold_last_frame()?;
        }
        Ok(count)
    }

    /// Decodes all of the loaded ADPCM, or without an allocator as much of its one block as there is room for.
    fn decode_blocks(&mut self) -> Result<()> {
        let Some(adpcm) = &self.input.codec().adpcm else { return Ok(()) };
        let (bytes, channels, room) = (self.input.loaded(), self.channels(), self.decoded.capacity());
        let samples = adpcm.frames_in(bytes.len() as u64) as usize * channels;
        if samples <= room {
            self.decoded.grow(samples, 0, "samples")?;
            adpcm.decode(bytes, &mut self.decoded[..samples]);
            self.ready = core::mem::take(&mut self.undecoded);
        } else {
            let frames = self.undecoded.len().min((room / channels).max(1));
            self.decoded.grow(frames * channels, 0, "samples")?;
            adpcm.decode_part(bytes, self.undecoded.start, &mut self.decoded[..frames * channels]);
            (self.ready, self.undecoded.start) = (0..frames, self.undecoded.start + frames);
        }
        self.hold_last_frame()
    }

    /// Remembers the last frame that is ready, if silence may follow it.
    fn hold_last_frame(&mut self) -> Result<()> {
        let Some(last) = self.ready.clone().next_back().filter(|_| self.input.is_list()) else {
            return Ok(());
        };
        let (mut held, frame_len) = (core::mem::take(&mut self.held), self.input.codec().frame_len());
        held.truncate(0);
        held.extend(&self.frame_bytes()[last * frame_len..][..frame_len], "bytes in a frame")?;
        self.held = held;
        Ok(())
    }
}

#[cold]
fn failed_earlier() -> Error {
    let message = "an earlier read failed, so some audio may be missing";
    #[cfg(feature = "std")]
    return std::io::Error::other(message).into();
    #[cfg(not(feature = "std"))]
    crate::malformed(message)
}
