//! Reads WAVE files.

mod channels;
mod load;
#[cfg(feature = "std")]
mod open;
mod samples;
mod slice;

use core::fmt;
use core::ops::Range;
use core::time::Duration;

use load::FIRST_LOAD;
#[cfg(feature = "std")]
pub use open::Opening;
#[cfg(feature = "std")]
use riffkit_core::internal::methods::*;
use riffkit_core::internal::{Buffer, Halt};
use riffkit_samples::internal::Scratch;
use samples::Ahead;
pub use samples::{IntoSamples, Samples};

use crate::input::Span;
use crate::scale::too_narrow;
use crate::{Finding, Input, Justify, Result, Sample, Scale, SeekInput, Spec, invalid, text};

/// How many samples are decoded at a time for iterators and planes. They stay in the first-level cache.
const SCRATCH_LEN: usize = 2048;

/// Reads a WAVE file's samples, in constant memory. It needs no buffering.
///
/// ```
/// # let file = b"RIFF\x28\0\0\0WAVEfmt \x10\0\0\0\x01\0\x01\0\x40\x1f\0\0\x80\x3e\0\0\x02\0\x10\0data\x04\0\0\0\0\x40\0\xc0";
/// # let stdin = &file[..];
/// let mut reader = riffkit_wave::Reader::new(stdin)?;
/// let mut samples = [0.0_f32; 4096];
/// while let count @ 1.. = reader.read(&mut samples)? {
///     assert_eq!(samples[..count], [0.5, -0.5]);
/// }
/// # Ok::<(), riffkit_wave::Error>(())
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
    #[doc(hidden)]
    pub input: I,
    pub(crate) spec: Spec,
    position: u64,
    /// How many samples of the frame at `position` an iterator has given.
    samples_given: u16,
    /// What is left of the present span, beyond the frames that have been loaded.
    span: Span,
    /// For ADPCM, the decoded frames.
    decoded: Buffer<i16, 1024>,
    /// The frames of the loaded block that `decoded` has had no room for.
    undecoded: Range<usize>,
    /// The loaded or decoded frames that are still to be handed out.
    ready: Range<usize>,
    /// The frame that silence holds; empty for the midpoint.
    held: Buffer<u8, 256>,
    /// After a failure, bytes may have been lost; reading on would hide that.
    has_failed: bool,
    /// How many bytes to read next, if fewer are asked for.
    next_load: u64,
    scratch: Scratch,
    ahead: Ahead,
    scale: Scale,
    /// The samples of a [`read_all`](Self::read_all) that was made to wait.
    #[cfg(feature = "std")]
    gathered: Option<Box<dyn core::any::Any + Send + Sync>>,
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
            return Err(invalid(text!("frame {frame} is past the end, at {frames}")));
        }
        (self.position, self.span, self.ready, self.has_failed) = (frame, NO_SPAN, 0..0, false);
        (self.samples_given, self.ahead, self.undecoded, self.next_load) =
            (0, Ahead::default(), 0..0, FIRST_LOAD);
        #[cfg(feature = "std")]
        self.gathered.take();
        Ok(())
    }
}

impl<I: Input> Reader<I> {
    #[doc(hidden)]
    #[inline(always)]
    pub fn start(input: I) -> Self {
        Self {
            spec: input.codec().spec,
            input,
            position: 0,
            samples_given: 0,
            span: NO_SPAN,
            decoded: Buffer::default(),
            undecoded: 0..0,
            ready: 0..0,
            held: Buffer::default(),
            has_failed: false,
            next_load: FIRST_LOAD,
            scratch: Scratch::default(),
            ahead: Ahead::default(),
            scale: Scale::Full,
            #[cfg(feature = "std")]
            gathered: None,
        }
    }

    /// The shape of the audio.
    pub fn spec(&self) -> Spec {
        self.spec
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
        self.position + (self.ahead.next / self.channels()) as u64
    }

    /// What is wrong with the file's structure, format and audio, and what audio is left out. From a pipe, ask after the last
    /// sample: it knows only what it has passed.
    #[cfg(feature = "std")]
    pub fn findings(&self) -> Vec<Finding> {
        let mut findings = Vec::new();
        self.for_each_finding(|finding| findings.push(finding));
        findings
    }

    /// Shows `report` each of the [`findings`](Self::findings), with no allocation.
    pub fn for_each_finding(&self, mut report: impl FnMut(Finding)) {
        self.input.for_each_finding(&mut report);
    }

    /// Overrides which end of a 4-byte slot holds 24-bit samples. Other formats are not affected.
    pub fn set_justify(&mut self, justify: Justify) {
        self.catch_up();
        let codec = self.input.codec_mut();
        codec.justify(justify);
        codec.is_justified = true;
    }

    /// Chooses the range of integer samples from now on. It is [`Scale::Full`] at first.
    pub fn set_scale(&mut self, scale: Scale) {
        self.catch_up();
        self.scale = scale;
    }

    /// Allocates all of its buffers, as an audio callback needs. After this, no seek or read allocates: interleaved, planar or
    /// by iterator. Only [`read_all`](Self::read_all) and errors do, and a pipe when it meets metadata or a fault.
    pub fn reserve(&mut self) {
        self.reserve_buffers();
        self.scratch.reserve(SCRATCH_LEN.max(self.spec.channels.into()));
    }

    /// Reads whole interleaved frames, and returns the number of *samples*; 0 at the end.
    /// It fills `out` as far as whole frames go, unless the audio ends first or the input would make it wait.
    ///
    /// # Errors
    /// If the input fails, the codec is unknown, or `out` is not empty but too short for one frame.
    pub fn read<S: Sample>(&mut self, out: &mut [S]) -> Result<usize> {
        Ok(self.try_read(out)?)
    }

    pub(crate) fn try_read<S: Sample>(&mut self, out: &mut [S]) -> Result<usize, Halt> {
        let (shift, channels) = (self.begin::<S>()?, self.channels());
        if (1..channels).contains(&out.len()) {
            return Err(no_room(out.len(), channels).into());
        }
        let len = self.read_frames(out, channels)? * channels;
        scale_down(&mut out[..len], shift);
        Ok(len)
    }

    /// Reads all remaining samples, interleaved. If the input makes it wait, it keeps what it has for the next call, and the
    /// other ways to read refuse until then.
    ///
    /// # Errors
    /// As [`read`](Self::read), or if they are over [`Limits::read_all_bytes`](crate::Limits::read_all_bytes).
    #[cfg(feature = "std")]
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

    #[cfg(feature = "std")]
    fn read_rest<S: Sample>(&mut self, samples: &mut Vec<S>) -> Result<()> {
        self.begin::<S>()?;
        while self.has_frames(1)? {
            // A pipe's header may promise audio that never comes, so it counts only as far as it is certain.
            let certain =
                if I::KNOWS_LENGTH { self.frames().unwrap_or(0) - self.position } else { self.at_hand() };
            let (len, more) = (samples.len(), certain.saturating_mul(self.spec.channels.into()));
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
    /// If the input fails, or the encoding is not [`Other`](crate::Encoding::Other).
    pub fn read_undecoded(&mut self, out: &mut [u8]) -> Result<usize> {
        if self.input.codec().is_known() {
            return Err(invalid("this encoding is read as samples"));
        }
        while self.has_frames(out.len() as u64)? && self.ready.is_empty() {
            if let Span::Silence { frames, .. } = core::mem::replace(&mut self.span, NO_SPAN) {
                self.position += frames;
            }
        }
        // Silence at the end has replaced the buffer that an empty `ready` was a range of.
        let ready = self.frame_bytes().get(self.ready.clone()).unwrap_or_default();
        let len = out.len().min(ready.len());
        out[..len].copy_from_slice(&ready[..len]);
        self.ready.start += len;
        self.position += len as u64;
        Ok(len)
    }

    #[doc(hidden)]
    pub fn require_known(&self) -> Result<()> {
        self.input.codec().require_known().map_err(|error| self.input.locate(error))
    }

    /// Gets ready to read `S`, and returns [`shift`](Self::shift).
    #[inline]
    fn begin<S: Sample>(&mut self) -> Result<u32> {
        self.catch_up();
        if !self.input.codec().is_known() {
            self.require_known()?;
        }
        #[cfg(feature = "std")]
        if self.gathered.is_some() {
            return Err(invalid("`read_all` holds samples; call it again with the same type first"));
        }
        self.shift::<S>()
    }

    /// How far samples are shifted down from full scale.
    #[doc(hidden)]
    #[inline]
    pub fn shift<S: Sample>(&self) -> Result<u32> {
        let encoding = self.spec.encoding;
        self.scale.spare_bits::<S>(encoding)?.try_into().map_err(|_| too_narrow::<S>(encoding))
    }
}

#[cold]
fn no_room(samples: usize, channels: usize) -> crate::Error {
    invalid(text!("room for {samples} samples is less than a frame of {channels}"))
}

#[inline]
fn scale_down<S: Sample>(samples: &mut [S], shift: u32) {
    if shift > 0 {
        samples.iter_mut().for_each(|sample| *sample = sample.scaled_down(shift));
    }
}

impl<I> Reader<I> {
    #[inline]
    fn channels(&self) -> usize {
        self.spec.channels.into()
    }
}

impl<I> fmt::Debug for Reader<I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader")
            .field("spec", &self.spec)
            .field("position", &(self.position + (self.ahead.next / self.channels()) as u64))
            .finish_non_exhaustive()
    }
}
