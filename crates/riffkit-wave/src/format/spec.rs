//! What audio is, apart from how a header spells it.

use core::fmt;
use core::hash::{Hash, Hasher};
use core::time::Duration;

use super::{Encoding, Speakers};

/// The shape of a file's audio.
///
/// Two are equal if they would be written alike. So `speakers` of `None` equals the mask that a header would get for it.
#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Spec {
    /// The number of channels.
    pub channels: u16,
    /// Frames per second.
    pub sample_rate: u32,
    /// How samples are stored.
    pub encoding: Encoding,
    /// The bytes that a PCM sample takes, where that is more than its bits need: 4 for "24 in 32". If that was read,
    /// it is not written once `encoding` has been changed to another width.
    pub slot_bytes: Option<u8>,
    /// The speakers that the channels feed. `None` is mono or stereo, and for more channels names no speakers.
    /// A mask that was read is not written once `channels` has been changed, nor is one that names too many speakers.
    pub speakers: Option<Speakers>,
    /// Whether the channels are ambisonic B-format. If that was read, it is not written once `channels` has been changed.
    pub ambisonic: bool,
    #[cfg_attr(feature = "serde", serde(skip))]
    origin: Origin,
}

/// What a [`Spec`] was when it was read from a header.
#[derive(Clone, Copy)]
struct Origin {
    /// It named a speaker for each channel.
    had_full_mask: bool,
    /// It had 24 bits in 4 bytes.
    had_wide_slots: bool,
    /// It had this many channels of B-format, or else 0.
    ambisonic_channels: u16,
}

impl Spec {
    /// Ordinary audio. Set the other fields afterwards if you need them.
    pub const fn new(channels: u16, sample_rate: u32, encoding: Encoding) -> Self {
        let origin = Origin { had_full_mask: false, had_wide_slots: false, ambisonic_channels: 0 };
        Self { channels, sample_rate, encoding, slot_bytes: None, speakers: None, ambisonic: false, origin }
    }

    /// How long this many frames play; `None` at a sample rate of 0.
    pub fn duration_of(&self, frames: u64) -> Option<Duration> {
        let rate = u64::from(self.sample_rate);
        Some(Duration::new(frames.checked_div(rate)?, (frames % rate * 1_000_000_000 / rate) as u32))
    }

    /// Remembers that these fields come from a header.
    #[inline]
    pub(crate) fn mark_as_read(&mut self) {
        self.origin = Origin {
            had_full_mask: self
                .speakers
                .is_some_and(|speakers| speakers.iter().len() == self.channels.into()),
            had_wide_slots: self.is_24_in_32(),
            ambisonic_channels: if self.ambisonic { self.channels } else { 0 },
        };
    }

    fn is_24_in_32(&self) -> bool {
        matches!((self.encoding, self.slot_bytes), (Encoding::Pcm(17..=24), Some(4)))
    }

    /// Forgets what was read for other channels or another encoding, and a mask that names too many speakers. Says what was
    /// lost of the channels' meaning.
    pub(crate) fn drop_stale(&mut self) -> Option<&'static str> {
        if self.origin.had_wide_slots && self.slot_bytes == Some(4) && !self.is_24_in_32() {
            self.slot_bytes = None;
        }
        let (named, channels) =
            (self.speakers.map_or(0, |speakers| speakers.iter().len()), self.channels.into());
        let is_stale = named > channels || (1..channels).contains(&named) && self.origin.had_full_mask;
        let mask =
            self.speakers.take_if(|_| is_stale).map(|_| "the speaker mask is for another number of channels");
        if self.ambisonic && ![0, self.channels].contains(&self.origin.ambisonic_channels) {
            self.ambisonic = false;
            return Some("the ambisonic flag is for another number of channels");
        }
        mask
    }

    /// The speakers that a plain header implies.
    pub(crate) fn usual_speakers(&self) -> Speakers {
        let usual = [0x4, 0x3].get(usize::from(self.channels).wrapping_sub(1));
        Speakers::from_bits(usual.copied().filter(|_| !self.ambisonic).unwrap_or(0))
    }

    /// All that decides the header.
    fn as_written(mut self) -> impl Hash + Eq {
        self.drop_stale();
        let slot = match self.encoding {
            Encoding::Pcm(bits) => self.slot_bytes.unwrap_or(bits.div_ceil(8)),
            _ => 0,
        };
        let speakers = self.speakers.unwrap_or(self.usual_speakers());
        (self.channels, self.sample_rate, self.encoding, slot, speakers, self.ambisonic)
    }
}

impl PartialEq for Spec {
    fn eq(&self, other: &Self) -> bool {
        self.as_written() == other.as_written()
    }
}

impl Eq for Spec {}

impl Hash for Spec {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.as_written().hash(state);
    }
}

impl fmt::Debug for Spec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Spec")
            .field("channels", &self.channels)
            .field("sample_rate", &self.sample_rate)
            .field("encoding", &self.encoding)
            .field("slot_bytes", &self.slot_bytes)
            .field("speakers", &self.speakers.map(|speakers| crate::text!("{speakers}")))
            .field("ambisonic", &self.ambisonic)
            .finish()
    }
}
