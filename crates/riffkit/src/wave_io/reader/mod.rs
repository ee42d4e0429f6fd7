//! Reads WAVE files.

mod open;
mod playlist;
mod samples;

use std::fmt;
use std::time::Duration;

pub use open::Opening;
use riffkit_chunks::wave::{Format, SampleLoop};
use riffkit_wave::{Justify, Sample, Samples, Scale, Spec};
pub use samples::IntoSamples;

use super::{Input, SeekInput};
use crate::stores::markers::Marker;
use crate::{Finding, Result, stores, tags};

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
pub struct Reader<I>(riffkit_wave::Reader<I>);

impl<I: SeekInput> Reader<I> {
    /// Moves to a frame, exactly, in any encoding.
    ///
    /// # Errors
    /// If it is past the end, or the codec is unknown.
    pub fn seek(&mut self, frame: u64) -> Result<()> {
        self.0.seek(frame)
    }

    /// Starts again, in the order of the file's `plst` and with its loops. Positions and lengths then count in that
    /// order. Returns `false`, and changes nothing, if there is no `plst`.
    ///
    /// # Errors
    /// If the playlist cannot be read, or names a cue point that is not there.
    pub fn follow_playlist(&mut self) -> Result<bool> {
        self.0.require_known()?;
        let layout = &self.0.input.parts().0.layout;
        let Some(plays) = self.0.input.with_tree(|tree| playlist::plays(tree.form(), layout))? else {
            return Ok(false);
        };
        self.0.input.parts_mut().0.playlist = Some(plays);
        self.seek(0).map(|()| true)
    }
}

impl<I: Input> Reader<I> {
    #[inline(always)]
    fn start(input: I) -> Self {
        Self(riffkit_wave::Reader::start(input))
    }

    /// The shape of the audio.
    pub fn spec(&self) -> Spec {
        self.0.spec()
    }

    /// The length in frames. From a pipe it is what the header says, if it says; for an unknown codec, what `fact` says.
    pub fn frames(&self) -> Option<u64> {
        self.0.frames()
    }

    /// How long the audio plays, where [`frames`](Self::frames) and the sample rate are known.
    pub fn duration(&self) -> Option<Duration> {
        self.0.duration()
    }

    /// The frame that is read next.
    pub fn position(&self) -> u64 {
        self.0.position()
    }

    /// The `fmt ` chunk as stored.
    pub fn format(&self) -> &Format {
        self.0.input.format()
    }

    /// Every tag, as [`tags::list`] gives them. A pipe knows those that it has passed: the ones behind the audio once a read
    /// has found the end.
    ///
    /// # Errors
    /// If the source cannot be read, or a pipe has passed more than the 16 MiB of metadata that it keeps.
    pub fn tags(&self) -> Result<Vec<(String, String)>> {
        self.0.input.with_tree(tags::list)
    }

    /// One of the [`tags`](Self::tags), by any key of [`tags::get`], such as `title`.
    ///
    /// # Errors
    /// As [`tags`](Self::tags), or if the key is unknown.
    pub fn tag(&self, key: &str) -> Result<Option<String>> {
        self.0.input.with_tree(|tree| tags::get(tree, key))
    }

    /// The markers and regions. A pipe knows those that it has passed, as with [`tags`](Self::tags).
    ///
    /// # Errors
    /// As [`tags`](Self::tags), or if `cue ` is malformed.
    pub fn markers(&self) -> Result<Vec<Marker>> {
        self.0.input.with_tree(stores::markers::markers)
    }

    /// The loops in `smpl`. A pipe knows them once it has passed that chunk, as with [`tags`](Self::tags).
    ///
    /// # Errors
    /// As [`tags`](Self::tags), or if `smpl` is malformed.
    pub fn loops(&self) -> Result<Vec<SampleLoop>> {
        self.0.input.with_tree(stores::loops::loops)
    }

    /// What is wrong with the file's structure, format and audio, and what audio is left out. From a pipe, ask after the last
    /// sample: it knows only what it has passed.
    pub fn findings(&self) -> Vec<Finding> {
        self.0.findings()
    }

    /// Shows `report` each of the [`findings`](Self::findings).
    pub fn for_each_finding(&self, report: impl FnMut(Finding)) {
        self.0.for_each_finding(report);
    }

    /// Overrides which end of a 4-byte slot holds 24-bit samples. Other formats are not affected.
    pub fn set_justify(&mut self, justify: Justify) {
        self.0.set_justify(justify);
    }

    /// Chooses the range of integer samples from now on. It is [`Scale::Full`] at first.
    pub fn set_scale(&mut self, scale: Scale) {
        self.0.set_scale(scale);
    }

    /// Allocates all of its buffers, as an audio callback needs. After this, no seek or read allocates: interleaved, planar or
    /// by iterator. Only [`read_all`](Self::read_all) and errors do, and a pipe when it meets metadata or a fault.
    pub fn reserve(&mut self) {
        self.0.reserve();
    }

    /// Reads whole interleaved frames, and returns the number of *samples*; 0 at the end.
    /// It fills `out` as far as whole frames go, unless the audio ends first or the input would make it wait.
    ///
    /// # Errors
    /// If the input fails, the codec is unknown, or `out` is not empty but too short for one frame.
    pub fn read<S: Sample>(&mut self, out: &mut [S]) -> Result<usize> {
        self.0.read(out)
    }

    /// Reads into one slice per channel, and returns the number of *frames*; 0 at the end.
    ///
    /// # Errors
    /// As [`read`](Self::read), or if there is not one slice per channel, or one of them is empty.
    pub fn read_planar<S: Sample>(&mut self, planes: &mut [impl AsMut<[S]>]) -> Result<usize> {
        self.0.read_planar(planes)
    }

    /// Reads only `channels`, which count from 0, interleaved in the order given. Returns the number of *samples*; 0 at the end.
    ///
    /// # Errors
    /// As [`read`](Self::read), or if `channels` is empty or names one that is not there.
    pub fn read_channels<S: Sample>(&mut self, channels: &[usize], out: &mut [S]) -> Result<usize> {
        self.0.read_channels(channels, out)
    }

    /// Reads all remaining samples, interleaved. If the input makes it wait, it keeps what it has for the next call, and the
    /// other ways to read refuse until then.
    ///
    /// # Errors
    /// As [`read`](Self::read), or if they are over [`Limits::read_all_bytes`](crate::Limits::read_all_bytes).
    pub fn read_all<S: Sample>(&mut self) -> Result<Vec<S>> {
        self.0.read_all()
    }

    /// Iterates over the remaining samples, interleaved. The next iterator goes on where this one stops; the other
    /// ways to read go on from the start of that frame.
    pub fn samples<S: Sample>(&mut self) -> Samples<'_, I, S> {
        self.0.samples()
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
        self.0.read_undecoded(out)
    }
}

impl<I> fmt::Debug for Reader<I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
