//! Writes WAVE files.

mod append;
mod builder;
mod measured;
mod tail;

use std::any::Any;
use std::fmt;
use std::fs::File;
use std::io::{Seek, Write};
use std::path::Path;
use std::time::Duration;

pub use builder::WriterBuilder;
use riffkit_wave::{Sample, Scale, Spec};
use tail::Tail;

use crate::stores::markers::Marker;
use crate::{Finding, NewChunk, Result, invalid};

/// Writes a WAVE file, in constant memory. It needs no buffering, and turns into RF64 by itself past 4 GiB.
///
/// Dropping it finishes the file too, but only [`finalize`](Self::finalize) can report a failure. After an error
/// that [is retryable](crate::Error::is_retryable), nothing is lost: make the same call again.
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
pub struct Writer<W: Write>(riffkit_wave::Writer<W>);

impl Writer<File> {
    /// Creates or replaces a file.
    ///
    /// # Errors
    /// If it cannot be created, or `spec` cannot be written.
    pub fn create(path: impl AsRef<Path>, spec: Spec) -> Result<Self> {
        Self::new(riffkit_wave::WriterBuilder::new(spec).create_file(path.as_ref())?, spec)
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
    /// The shape of the audio.
    pub fn spec(&self) -> Spec {
        self.0.spec()
    }

    /// The whole frames so far.
    pub fn frames(&self) -> u64 {
        self.0.frames()
    }

    /// How long they play.
    pub fn duration(&self) -> Duration {
        self.0.duration()
    }

    /// What has been clipped or dropped so far, and when appending, what was wrong or will be out of date. Ask just before
    /// [`finalize`](Self::finalize).
    pub fn notices(&self) -> Vec<Finding> {
        self.0.notices()
    }

    /// The sink, to sync a file after a [`checkpoint`](Self::checkpoint), say.
    pub fn get_ref(&self) -> &W {
        self.0.get_ref()
    }

    /// The sink, to set a socket's timeout or to take what a `Vec` has gathered, say. Do not write to it or seek in it.
    pub fn get_mut(&mut self) -> &mut W {
        self.0.get_mut()
    }

    /// Chooses the range of integer samples from now on. Without it they are at [full scale](Scale::Full), and
    /// [`notices`](Self::notices) tells if they all look as if they were at the file's.
    pub fn set_scale(&mut self, scale: Scale) {
        self.0.set_scale(scale);
    }

    /// Allocates all of its buffers, as an audio callback needs. After this, no write of up to `frames` allocates: interleaved,
    /// planar or sample by sample. Only errors do, and silence, markers, chunks and checkpoints.
    ///
    /// # Errors
    /// If there is no memory for that many frames.
    pub fn reserve(&mut self, frames: usize) -> Result<()> {
        self.0.reserve(frames)
    }

    /// Writes interleaved samples. A frame may be split between calls.
    ///
    /// Integers are at full scale unless [`set_scale`](Self::set_scale) says otherwise. So for a 16-bit file write
    /// `&[1000_i16]`: a plain `1000` is an `i32`, of which 1000 is far less than one step of 16 bits.
    ///
    /// # Errors
    /// If the sink fails, the audio would pass the promised length or what the container can hold, or a sample is outside
    /// the [file's scale](Scale::File). After any but a lasting failure of the sink, none of the samples have been taken.
    #[inline]
    pub fn write<S: Sample>(&mut self, samples: &[S]) -> Result<()> {
        self.0.write(samples)
    }

    /// Writes one sample.
    ///
    /// # Errors
    /// As [`write`](Self::write). Also if it is an integer of another width than the file's, and
    /// [`set_scale`](Self::set_scale) has not said what it means: hound and `write` would differ.
    #[inline]
    pub fn write_sample<S: Sample>(&mut self, sample: S) -> Result<()> {
        self.0.write_sample(sample)
    }

    /// Writes one slice per channel.
    ///
    /// # Errors
    /// As [`write`](Self::write), or if there is not one slice per channel, all of one length, or the last frame is incomplete.
    pub fn write_planar<S: Sample>(&mut self, planes: &[impl AsRef<[S]>]) -> Result<()> {
        self.0.write_planar(planes)
    }

    /// Writes a `slnt` chunk, through which each channel holds its last value. With ADPCM, the block before it is
    /// filled up first, and that counts towards `frames`.
    ///
    /// # Errors
    /// If the file is not a [`wave_list`](WriterBuilder::wave_list), a frame is incomplete, or the sink fails.
    pub fn write_silence(&mut self, frames: u32) -> Result<()> {
        self.0.write_silence(frames)
    }

    /// Adds a chunk, to be written after the audio.
    ///
    /// # Errors
    /// If its value cannot be written, it is one that the writer makes itself, such as `fmt ` or `data`,
    /// or the sink is a pipe.
    pub fn add_chunk(&mut self, chunk: NewChunk) -> Result<()> {
        self.tail()?.0.add_chunk(chunk)
    }

    /// Adds a marker or region, to be written after the audio.
    ///
    /// # Errors
    /// If the sink is a pipe, its ID is taken, its text cannot be stored, or it reaches past the promised length. The other
    /// markers are not affected.
    pub fn add_marker(&mut self, marker: Marker) -> Result<()> {
        let (tail, promised) = self.tail()?;
        if let Some(promised) = promised.filter(|&promised| marker.end() > promised) {
            return Err(invalid(format!("the marker reaches past the {promised} frames that were promised")));
        }
        tail.add_marker(marker)
    }

    /// Sends all that has been written, and flushes the sink. The writer otherwise gathers 128 KiB, so call this after each
    /// packet of live audio. ADPCM's last frames wait for their block to fill.
    ///
    /// # Errors
    /// If the sink fails.
    pub fn flush(&mut self) -> Result<()> {
        self.0.flush()
    }

    /// Flushes, and makes the sizes true for the audio so far, so that a killed process leaves a playable file.
    /// Markers and added chunks wait for the end, and ADPCM's last frames for their block to fill.
    /// To outlast a power cut, sync the file as well. On a pipe it only flushes.
    ///
    /// # Errors
    /// If the sink fails.
    pub fn checkpoint(&mut self) -> Result<()> {
        self.0.checkpoint()
    }

    /// Finishes the file and hands the sink back.
    ///
    /// # Errors
    /// If any write failed, the last frame is incomplete, fewer frames were written than promised, or a marker
    /// reaches past the audio. In the last three cases a seekable file is still finished, with its other markers.
    pub fn finalize(self) -> Result<W> {
        self.0.finalize()
    }

    /// Finishes the file as [`finalize`](Self::finalize) does, but can be called again if the sink makes it wait. Nothing can be
    /// added afterwards.
    ///
    /// # Errors
    /// As [`finalize`](Self::finalize).
    pub fn try_finish(&mut self) -> Result<()> {
        self.0.try_finish()
    }

    /// What follows the audio, and the promised length.
    fn tail(&mut self) -> Result<(&mut Tail, Option<u64>)> {
        let (metadata, promised) = self.0.metadata()?;
        let tail = metadata.and_then(|metadata| (metadata as &mut dyn Any).downcast_mut());
        Ok((tail.ok_or_else(|| invalid("this writer takes no metadata"))?, promised))
    }
}

impl<W: Write> fmt::Debug for Writer<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
