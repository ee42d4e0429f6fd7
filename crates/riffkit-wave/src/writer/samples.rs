//! Takes samples: in blocks, in planes or one by one.

use std::io::Write;

use super::output::STEP;
use super::stage::{STAGE_LEN, fits};
use super::{BUFFER_LEN, Writer};
use crate::scale::too_narrow;
use crate::{Error, ErrorKind, Result, Sample, Scale, invalid, planes};

/// Up to this many samples of one call are gathered with those of others.
const FEW: usize = 32;

impl<W: Write> Writer<W> {
    /// Chooses the range of integer samples from now on. Without it they are at [full scale](Scale::Full), and
    /// [`notices`](Self::notices) tells if they all look as if they were at the file's.
    pub fn set_scale(&mut self, scale: Scale) {
        self.close_stage();
        (self.scale, self.output.packer.tally.is_scale_known) = (Some(scale), true);
    }

    /// Allocates all of its buffers, as an audio callback needs. After this, no write of up to `frames` allocates: interleaved,
    /// planar or sample by sample. Only errors do, and silence and checkpoints.
    ///
    /// # Errors
    /// If there is no memory for that many frames.
    pub fn reserve(&mut self, frames: usize) -> Result<()> {
        let channels = usize::from(self.spec().channels);
        self.stage.samples.reserve(STAGE_LEN.max(channels));
        let samples = frames.saturating_mul(channels).saturating_add(STEP + STAGE_LEN + channels);
        let reserved = self.output.reserve(self.threshold() + self.kept.len() + 16, samples);
        reserved.map_err(|_| Error::new(ErrorKind::Limit, format!("there is no memory for {frames} frames")))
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
        if samples.len() <= FEW && self.stage.push(samples) { Ok(()) } else { self.write_block(samples) }
    }

    /// Writes one sample.
    ///
    /// # Errors
    /// As [`write`](Self::write). Also if it is an integer of another width than the file's, and
    /// [`set_scale`](Self::set_scale) has not said what it means: hound and `write` would differ.
    #[inline]
    pub fn write_sample<S: Sample>(&mut self, sample: S) -> Result<()> {
        if self.stage.push_one(sample) { Ok(()) } else { self.write_alone(sample) }
    }

    /// Writes one slice per channel.
    ///
    /// # Errors
    /// As [`write`](Self::write), or if there is not one slice per channel, all of one length, or the last frame is incomplete.
    pub fn write_planar<S: Sample>(&mut self, planes: &[impl AsRef<[S]>]) -> Result<()> {
        let (channels, frames) =
            (usize::from(self.spec().channels), planes.first().map_or(0, |plane| plane.as_ref().len()));
        if planes.len() != channels || planes.iter().any(|plane| plane.as_ref().len() != frames) {
            return Err(invalid(format!("{channels} slices of one length are needed")));
        }
        self.close_stage();
        self.require_whole_frames()?;
        let spare = self.admit(planes.iter().map(AsRef::as_ref))?;
        self.stage.samples.reserve(STAGE_LEN.max(channels));
        let (mut scratch, step) = (std::mem::take(&mut self.stage.samples), (STAGE_LEN / channels).max(1));
        let written = (0..frames).step_by(step).try_for_each(|start| {
            let block = &mut scratch.get_mut()[..step.min(frames - start) * channels];
            planes::join(planes, start, block);
            self.encode(block, spare)
        });
        self.stage.samples = scratch;
        written
    }

    #[cold]
    #[inline(never)]
    fn write_alone<S: Sample>(&mut self, sample: S) -> Result<()> {
        if self.is_in_doubt::<S>() {
            let (name, encoding) = (std::any::type_name::<S>(), self.spec().encoding);
            return Err(invalid(format!(
                "{encoding} does not say what an `{name}` means; call `Writer::set_scale` with `Scale::File` for hound's \
                 meaning, or with `Scale::Full` for the whole range of the type"
            )));
        }
        self.write(&[sample])
    }

    fn is_in_doubt<S: Sample>(&self) -> bool {
        let is_as_wide = self.spec().encoding.integer_bits() == Some(8 * size_of::<S>() as u8);
        !(S::IS_FLOAT || is_as_wide || self.scale.is_some())
    }

    #[inline(never)]
    fn write_block<S: Sample>(&mut self, samples: &[S]) -> Result<()> {
        let spare = self.admit([samples].into_iter())?;
        if let (1..=FEW, Ok(shift)) = (samples.len(), u32::try_from(spare))
            && self.has_room(STAGE_LEN as u64) == (true, true)
        {
            self.stage.open::<S>(shift, !self.is_in_doubt::<S>());
            self.stage.push(samples);
            return Ok(());
        }
        samples.chunks(STEP).try_for_each(|block| self.encode(block, spare))
    }

    /// Does all that can refuse these samples, and returns their [spare bits](Scale::spare_bits).
    fn admit<'s, S: Sample>(&mut self, slices: impl Iterator<Item = &'s [S]> + Clone) -> Result<i32> {
        let count = slices.clone().map(|slice| slice.len() as u64).sum();
        if count == 0 {
            return Ok(0);
        }
        let encoding = self.spec().encoding;
        let spare = self.scale.unwrap_or_default().spare_bits::<S>(encoding)?;
        // Narrow samples are widened in an `i32`.
        if spare < 0 && encoding.integer_bits() > Some(32) {
            return Err(too_narrow::<S>(encoding));
        }
        if let Some(sample) =
            slices.flatten().take_while(|_| spare > 0).find(|&&sample| !fits(sample, spare as u32))
        {
            return Err(invalid(format!("{sample:?} is outside the range of {encoding}")));
        }
        self.make_way()?;
        match (self.has_room(count), self.promised) {
            ((false, _), Some(promised)) => {
                Err(invalid(format!("the audio passes the {promised} frames that were promised")))
            }
            ((_, false), _) => Err(crate::sizes::too_large()),
            _ => {
                if self.open.is_none() {
                    self.open = Some((self.position(), 0));
                    self.output.push(b"data\xff\xff\xff\xff");
                }
                Ok(spare)
            }
        }
    }

    /// Whether the promised length has room for more samples, and whether the container has.
    fn has_room(&self, samples: u64) -> (bool, bool) {
        let (header, count) = self.open.unwrap_or((self.position(), 0));
        let frames = (count + samples).div_ceil(self.spec().channels.into());
        let end = header + 8 + self.output.packer.codec.bytes_for(frames) + self.kept.chunks.len() as u64;
        let is_promised = self.promised.is_none_or(|promised| self.timeline.frames() + frames <= promised);
        (is_promised, !self.sink.can_seek() || self.sizes.has_room(end))
    }

    /// Takes up to [`STEP`] samples, or one frame, that have been admitted.
    fn encode<S: Sample>(&mut self, samples: &[S], spare: i32) -> Result<()> {
        if S::IS_FLOAT || spare == 0 {
            self.output.encode(samples);
        } else {
            for samples in samples.chunks(256) {
                let (mut own, wide) = ([S::SILENCE; 256], &mut [0_i32; 256][..samples.len()]);
                own.iter_mut()
                    .zip(samples)
                    .for_each(|(own, sample)| *own = sample.scaled_up(spare.max(0) as u32));
                riffkit_samples::convert(&own[..samples.len()], wide);
                wide.iter_mut().for_each(|sample| *sample >>= (-spare).max(0));
                self.output.encode(wide);
            }
        }
        self.count(samples.len());
        self.drain_if_full()
    }

    /// Kept chunks are written again each time, so the audio must not be far less than they are.
    pub(super) fn threshold(&self) -> usize {
        BUFFER_LEN.max(self.kept.len())
    }
}
