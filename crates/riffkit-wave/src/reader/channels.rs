//! Reads channels apart: into planes, or only some of them.

use riffkit_core::internal::too_many;

use super::{Reader, SCRATCH_LEN, no_room, scale_down};
use crate::{Input, Result, Sample, invalid, planes, text};

impl<I: Input> Reader<I> {
    /// Reads into one slice per channel, and returns the number of *frames*; 0 at the end.
    ///
    /// # Errors
    /// As [`read`](Self::read), or if there is not one slice per channel, or one of them is empty.
    pub fn read_planar<S: Sample>(&mut self, planes: &mut [impl AsMut<[S]>]) -> Result<usize> {
        let channels = self.channels();
        if planes.len() != channels {
            return Err(invalid(text!("{} slices were given for {channels} channels", planes.len())));
        }
        match (planes.iter_mut().map(|plane| plane.as_mut().len()).min().unwrap_or(0), planes) {
            (0, _) => {
                Err(invalid("a slice is empty, so no frame fits; make each as long as the frames to read"))
            }
            (_, [only]) => self.read(only.as_mut()),
            (wanted, planes) => {
                self.read_in_blocks(wanted, |block, start| planes::split(block, planes, start))
            }
        }
    }

    /// Reads only `channels`, which count from 0, interleaved in the order given. Returns the number of *samples*; 0 at the end.
    ///
    /// # Errors
    /// As [`read`](Self::read), or if `channels` is empty or names one that is not there.
    pub fn read_channels<S: Sample>(&mut self, channels: &[usize], out: &mut [S]) -> Result<usize> {
        let (all, chosen) = (self.channels(), channels.len());
        if chosen == 0 || channels.iter().any(|&channel| channel >= all) {
            return Err(invalid(text!("{channels:?} is no choice from the channels 0 to {}", all - 1)));
        }
        if (1..chosen).contains(&out.len()) {
            return Err(no_room(out.len(), chosen));
        }
        let frames = self.read_in_blocks(out.len() / chosen, |block: &[S], start| {
            for (frame, slots) in block.chunks_exact(all).zip(out[start * chosen..].chunks_exact_mut(chosen))
            {
                slots.iter_mut().zip(channels).for_each(|(slot, &channel)| *slot = frame[channel]);
            }
        })?;
        Ok(frames * chosen)
    }

    /// Shows `take` up to `wanted` frames a block at a time, with the number of those before. Returns how many there were.
    fn read_in_blocks<S: Sample>(
        &mut self,
        wanted: usize,
        mut take: impl FnMut(&[S], usize),
    ) -> Result<usize> {
        let (shift, channels) = (self.begin::<S>()?, self.channels());
        let step = self.scratch_frames::<S>(wanted)?;
        let (mut scratch, mut done) = (core::mem::take(&mut self.scratch), 0);
        let outcome = loop {
            let block = &mut scratch.get_mut()[..step.min(wanted - done) * channels];
            let frames = match self.read_frames(block, channels) {
                Ok(frames) => frames,
                Err(halt) if done > 0 && halt.is_retryable() => break Ok(done),
                Err(halt) => break Err(halt.into()),
            };
            scale_down(&mut block[..frames * channels], shift);
            take(&block[..frames * channels], done);
            done += frames;
            if frames < step || done == wanted {
                break Ok(done);
            }
        };
        self.scratch = scratch;
        outcome
    }

    /// Makes room in the scratch for up to `wanted` frames, and at least one. Returns how many.
    #[inline]
    pub(super) fn scratch_frames<S: Sample>(&mut self, wanted: usize) -> Result<usize> {
        let channels = self.channels();
        let len = wanted.saturating_mul(channels).min(SCRATCH_LEN).max(channels);
        self.scratch.reserve(len);
        let room = self.scratch.get::<S>().len();
        if channels > room { Err(too_many(channels, room, "channels")) } else { Ok(len.min(room) / channels) }
    }
}
