//! Reads WAVE files.

mod load;
mod open;
mod samples;

use std::any::Any;
use std::fmt;
use std::time::Duration;

use load::{FIRST_LOAD, Store};
use riffkit_chunks::wave::Format;
use riffkit_container::internal::methods::*;
use riffkit_samples::Sample;
use riffkit_samples::internal::Scratch;
use samples::Ahead;
pub use samples::{IntoSamples, Samples};

use super::input::sealed::Span;
use super::{Input, SeekInput};
use crate::audio::codec::Codec;
use crate::audio::scale::too_narrow;
use crate::audio::{Justify, Scale, Spec, planes};
use crate::stores::markers::{self, Marker};
use crate::{Finding, Result, invalid, tags};

/// How many samples are decoded at a time for iterators and planes. They stay in the first-level cache.
const SCRATCH_LEN: usize = 2048;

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
///
/// | Source | Call | Seeks |
/// |---|---|---|
/// | A file | [`open`](Reader::open) | yes |
/// | Bytes, borrowed or owned | [`from_slice`](Reader::from_slice), [`from_bytes`](Reader::from_bytes) | yes |
/// | Any `Read + Seek` | [`from_seekable`](Reader::from_seekable) | yes |
/// | Any `Read` | [`new`](Reader::new) | no |
///
/// An error that [is retryable](crate::Error::is_retryable) has lost nothing: make the call again. Any other failure of the
/// input fails every later read, up to the next seek.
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
    store: Store,
    /// The frames of the store that are still to be handed out.
    ready: std::ops::Range<usize>,
    /// The frame that silence holds; empty for the midpoint.
    held: Vec<u8>,
    /// Whether the caller has said which end of the slot holds the samples.
    is_justified: bool,
    /// After a failure, bytes may have been lost; reading on would hide that.
    has_failed: bool,
    /// How many bytes to read next, if fewer are asked for.
    next_load: u64,
    scratch: Scratch,
    ahead: Ahead,
    scale: Scale,
    /// The samples of a [`read_all`](Self::read_all) that was made to wait.
    gathered: Option<Box<dyn Any + Send + Sync>>,
}

const NO_SPAN: Span = Span::Stored { skip: 0, frames: 0 };

impl<I: SeekInput> Reader<I> {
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
        (self.samples_given, self.ahead, self.gathered, self.next_load) =
            (0, Ahead::default(), None, FIRST_LOAD);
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

impl<I: Input> Reader<I> {
    #[inline(always)]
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
            store: Store::Stored,
            next_load: FIRST_LOAD,
            scratch: Scratch::default(),
            ahead: Ahead::default(),
            scale: Scale::Full,
            gathered: None,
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

    /// How long the audio plays, where [`frames`](Self::frames) and the sample rate are known.
    pub fn duration(&self) -> Option<Duration> {
        self.spec().duration_of(self.frames()?)
    }

    /// The frame that is read next.
    pub fn position(&self) -> u64 {
        self.position + (self.ahead.next / usize::from(self.codec.spec.channels)) as u64
    }

    /// The `fmt ` chunk as stored.
    pub fn format(&self) -> &Format {
        self.input.format()
    }

    /// Every tag, as [`tags::list`] gives them. A pipe knows those that it has passed: the ones behind the audio once a read
    /// has found the end.
    ///
    /// # Errors
    /// If the source cannot be read, or a pipe has passed more than the 16 MiB of metadata that it keeps.
    pub fn tags(&self) -> Result<Vec<(String, String)>> {
        self.input.with_tree(tags::list)
    }

    /// One of the [`tags`](Self::tags), by any key of [`tags::get`], such as `title`.
    ///
    /// # Errors
    /// As [`tags`](Self::tags), or if the key is unknown.
    pub fn tag(&self, key: &str) -> Result<Option<String>> {
        self.input.with_tree(|tree| tags::get(tree, key))
    }

    /// The markers and regions. A pipe knows those that it has passed, as with [`tags`](Self::tags).
    ///
    /// # Errors
    /// As [`tags`](Self::tags), or if `cue ` is malformed.
    pub fn markers(&self) -> Result<Vec<Marker>> {
        self.input.with_tree(markers::markers)
    }

    /// What is wrong with the file's structure, format and audio, and what audio is left out. From a pipe, ask after the last
    /// sample: it knows only what it has passed.
    pub fn findings(&self) -> Vec<Finding> {
        self.input.findings()
    }

    /// Overrides which end of a 4-byte slot holds 24-bit samples. Other formats are not affected.
    pub fn set_justify(&mut self, justify: Justify) {
        self.settle();
        self.codec.justify(justify);
        self.is_justified = true;
    }

    /// Chooses the range of integer samples from now on. It is [`Scale::Full`] at first.
    pub fn set_scale(&mut self, scale: Scale) {
        self.settle();
        self.scale = scale;
    }

    /// Allocates all of its buffers, as an audio callback needs. After this, no seek or read allocates: interleaved, planar or
    /// by iterator. Only [`read_all`](Self::read_all) and errors do, and a pipe when it meets metadata or a fault.
    pub fn reserve(&mut self) {
        self.reserve_buffers();
        self.scratch.reserve(SCRATCH_LEN.max(self.codec.spec.channels.into()));
    }

    /// Reads whole interleaved frames, and returns the number of *samples*; 0 at the end.
    /// It fills `out` as far as whole frames go, unless the audio ends first or the input would make it wait.
    ///
    /// # Errors
    /// If the input fails, the codec is unknown, or `out` is not empty but too short for one frame.
    pub fn read<S: Sample>(&mut self, out: &mut [S]) -> Result<usize> {
        let (shift, channels) = (self.begin::<S>()?, usize::from(self.codec.spec.channels));
        if (1..channels).contains(&out.len()) {
            return Err(invalid(format!(
                "room for {} samples is less than a frame of {channels}",
                out.len()
            )));
        }
        let len = self.read_frames(out, channels)? * channels;
        scale_down(&mut out[..len], shift);
        Ok(len)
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
        if let [only] = planes {
            return self.read(only.as_mut());
        }
        let (shift, step) = (self.begin::<S>()?, (SCRATCH_LEN / channels).max(1));
        self.scratch.reserve(step.min(wanted) * channels);
        let (mut scratch, mut done) = (std::mem::take(&mut self.scratch), 0);
        let outcome = loop {
            let block = &mut scratch.get_mut()[..step.min(wanted - done) * channels];
            let frames = match self.read_frames(block, channels) {
                Ok(frames) => frames,
                Err(error) if done > 0 && error.is_retryable() => break Ok(done),
                Err(error) => break Err(error),
            };
            scale_down(&mut block[..frames * channels], shift);
            planes::split(&block[..frames * channels], planes, done);
            done += frames;
            if frames < step || done == wanted {
                break Ok(done);
            }
        };
        self.scratch = scratch;
        outcome
    }

    /// Reads all remaining samples, interleaved. If the input makes it wait, it keeps what it has for the next call, and the
    /// other ways to read refuse until then.
    ///
    /// # Errors
    /// As [`read`](Self::read), or if they are over [`Limits::read_all_bytes`](crate::Limits::read_all_bytes).
    pub fn read_all<S: Sample>(&mut self) -> Result<Vec<S>> {
        let gathered = self.gathered.take_if(|gathered| gathered.is::<Vec<S>>());
        let mut samples =
            gathered.and_then(|gathered| gathered.downcast().ok()).map_or_else(Vec::new, |samples| *samples);
        match self.read_rest(&mut samples) {
            Err(error) if error.is_retryable() && !samples.is_empty() => {
                self.gathered = Some(Box::new(samples));
                Err(error)
            }
            outcome => outcome.map(|()| samples),
        }
    }

    fn read_rest<S: Sample>(&mut self, samples: &mut Vec<S>) -> Result<()> {
        self.begin::<S>()?;
        while self.has_frames(1)? {
            // A pipe's header may promise audio that never comes, so it counts only as far as it is certain.
            let certain =
                if I::KNOWS_LENGTH { self.frames().unwrap_or(0) - self.position } else { self.at_hand() };
            let (len, more) = (samples.len(), certain.saturating_mul(self.codec.spec.channels.into()));
            self.input.limits().reserve_more(samples, more).map_err(|error| self.input.locate(error))?;
            samples.resize(len + more as usize, S::default());
            let read = self.read(&mut samples[len..]);
            samples.truncate(len + read.as_ref().map_or(0, |&read| read));
            read?;
        }
        Ok(())
    }

    /// Iterates over the remaining samples, interleaved. The next iterator goes on where this one stops; the other
    /// ways to read go on from the start of that frame.
    pub fn samples<S: Sample>(&mut self) -> Samples<'_, I, S> {
        Samples::new(self)
    }

    /// As [`samples`](Self::samples), for an iterator that can be stored, or sent to another thread.
    pub fn into_samples<S: Sample>(self) -> IntoSamples<I, S> {
        IntoSamples::new(self)
    }

    /// Reads the stored bytes of a codec that riffkit cannot decode; 0 at the end.
    ///
    /// # Errors
    /// If the input fails, or the encoding is not [`Other`](crate::wave::Encoding::Other).
    pub fn read_undecoded(&mut self, out: &mut [u8]) -> Result<usize> {
        if self.codec.is_known() {
            return Err(invalid("this encoding is read as samples; its stored bytes are in the tree"));
        }
        while self.has_frames(out.len() as u64)? && self.ready.is_empty() {
            if let Span::Silence { frames, .. } = std::mem::replace(&mut self.span, NO_SPAN) {
                self.position += frames;
            }
        }
        // Silence at the end has replaced the buffer that an empty `ready` was a range of.
        let ready = self.frames_buffer().get(self.ready.clone()).unwrap_or_default();
        let len = out.len().min(ready.len());
        out[..len].copy_from_slice(&ready[..len]);
        self.ready.start += len;
        self.position += len as u64;
        Ok(len)
    }

    fn require_known(&self) -> Result<()> {
        self.codec.require_known().map_err(|error| self.input.locate(error))
    }

    /// Gets ready to read `S`, and returns [`shift`](Self::shift).
    #[inline]
    fn begin<S: Sample>(&mut self) -> Result<u32> {
        self.settle();
        if !self.codec.is_known() {
            self.require_known()?;
        }
        if self.gathered.is_some() {
            return Err(invalid("`read_all` holds samples; call it again with the same type first"));
        }
        self.shift::<S>()
    }

    /// How far samples are shifted down from full scale.
    #[inline]
    fn shift<S: Sample>(&self) -> Result<u32> {
        let encoding = self.codec.spec.encoding;
        self.scale.spare_bits::<S>(encoding)?.try_into().map_err(|_| too_narrow::<S>(encoding))
    }
}

#[inline]
fn scale_down<S: Sample>(samples: &mut [S], shift: u32) {
    if shift > 0 {
        samples.iter_mut().for_each(|sample| *sample = sample.scaled_down(shift));
    }
}

impl<I> fmt::Debug for Reader<I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader")
            .field("spec", &self.codec.spec)
            .field(
                "position",
                &(self.position + (self.ahead.next / usize::from(self.codec.spec.channels)) as u64),
            )
            .finish_non_exhaustive()
    }
}
