//! Where the generator's choices come from.

use fastrand::Rng;

/// A fuzzer's bytes while they last, and then a seeded sequence.
pub(crate) struct Source<'e> {
    entropy: &'e [u8],
    random: Rng,
}

impl<'e> Source<'e> {
    pub(crate) fn new(seed: u64, entropy: &'e [u8]) -> Self {
        Self { entropy, random: Rng::with_seed(seed) }
    }

    /// How many of the fuzzer's bytes are unused.
    #[cfg(feature = "arbitrary")]
    pub(crate) fn left(&self) -> usize {
        self.entropy.len()
    }

    /// A choice takes as few bytes as can tell its options apart, so that changing one byte changes one choice.
    fn steered(&mut self, most: u64) -> Option<u64> {
        let (bytes, rest) = self.entropy.split_at_checked((64 - most.leading_zeros()).div_ceil(8) as usize)?;
        self.entropy = rest;
        (!bytes.is_empty()).then(|| bytes.iter().fold(0, |bits, &byte| bits << 8 | u64::from(byte)))
    }

    /// Always through `u64`, so that a seed means the same on every platform.
    pub(crate) fn below(&mut self, bound: u64) -> u64 {
        self.steered(bound - 1).map_or_else(|| self.random.u64(..bound), |bits| bits % bound)
    }

    pub(crate) fn any(&mut self) -> u64 {
        self.steered(u64::MAX).unwrap_or_else(|| self.random.u64(..))
    }

    pub(crate) fn one_in(&mut self, times: u64) -> bool {
        self.below(times) == 0
    }

    pub(crate) fn pick<'i, T>(&mut self, items: &'i [T]) -> Option<&'i T> {
        (!items.is_empty()).then(|| &items[self.below(items.len() as u64) as usize])
    }

    /// A number up to `most`. The ends and small numbers come often, since parsers break on those.
    pub(crate) fn up_to(&mut self, most: u64) -> u64 {
        match self.below(8) {
            0 => 0,
            1 => most,
            2 => most.min(1),
            3 => most.saturating_sub(1),
            _ if most <= 1 << 16 => self.below(most + 1),
            _ => (self.any() >> self.below(64)).min(most),
        }
    }
}
