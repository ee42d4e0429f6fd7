//! Gathers samples that come a few at a time, so that they are encoded in blocks.

use riffkit_samples::internal::{Scratch, TYPES};

use super::Output;
use crate::packer::Tally;
use crate::{Encoding, Sample};

pub(super) const STAGE_LEN: usize = 2048;

/// Samples of one type, at full scale.
pub(super) struct Stage {
    pub(super) samples: Scratch,
    pub(super) len: usize,
    /// How many it takes of each type: none but of the one that it is open for.
    rooms: [usize; TYPES],
    /// The same for samples that come alone, which need their scale to be beyond doubt.
    rooms_for_one: [usize; TYPES],
    /// How far they are shifted up to reach full scale.
    shift: u32,
    encode: fn(&Self, &mut Output),
    count: fn(&Self, &mut Tally, Encoding),
}

impl Stage {
    pub(super) fn new() -> Self {
        let (rooms, samples) = ([0; TYPES], Scratch::default());
        Self {
            samples,
            len: 0,
            rooms,
            rooms_for_one: rooms,
            shift: 0,
            encode: |_, _| (),
            count: |_, _, _| (),
        }
    }

    /// It must be closed.
    pub(super) fn open<S: Sample>(&mut self, shift: u32, takes_one: bool) {
        self.samples.reserve(STAGE_LEN);
        (self.rooms[S::INDEX], self.shift) = (STAGE_LEN, shift);
        self.rooms_for_one[S::INDEX] = if takes_one { STAGE_LEN } else { 0 };
        self.encode = |stage, output| output.encode(&stage.samples.get::<S>()[..stage.len]);
        self.count = |stage, tally, encoding| tally.add(&stage.samples.get::<S>()[..stage.len], encoding);
    }

    /// Takes all of `samples`, or none.
    #[inline]
    pub(super) fn push<S: Sample>(&mut self, samples: &[S]) -> bool {
        self.len + samples.len() <= self.rooms[S::INDEX] && self.store(samples)
    }

    #[inline]
    pub(super) fn push_one<S: Sample>(&mut self, sample: S) -> bool {
        self.len < self.rooms_for_one[S::INDEX] && self.store(&[sample])
    }

    #[inline]
    fn store<S: Sample>(&mut self, samples: &[S]) -> bool {
        let (len, shift) = (self.len, self.shift);
        let slots = self.samples.get_mut().get_mut(len..len + samples.len());
        let Some(slots) = slots.filter(|_| samples.iter().all(|&sample| fits(sample, shift))) else {
            return false;
        };
        slots.iter_mut().zip(samples).for_each(|(slot, sample)| *slot = sample.scaled_up(shift));
        self.len = len + samples.len();
        true
    }

    /// Encodes what it holds, and returns how many samples that was.
    pub(super) fn close(&mut self, output: &mut Output) -> usize {
        (self.encode)(self, output);
        (self.rooms, self.rooms_for_one) = Default::default();
        std::mem::take(&mut self.len)
    }

    /// What the output's tally will be once it has these samples too.
    pub(super) fn tally(&self, output: &Output) -> Tally {
        let mut tally = output.packer.tally;
        (self.count)(self, &mut tally, output.packer.codec.spec.encoding);
        tally
    }
}

/// Whether shifting up loses nothing.
#[inline]
pub(super) fn fits<S: Sample>(sample: S, shift: u32) -> bool {
    S::IS_FLOAT || sample.scaled_up(shift).scaled_down(shift) == sample
}
