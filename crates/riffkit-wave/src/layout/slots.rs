//! What the samples show where a PCM header leaves a doubt: how wide their slots are, and which end they are at.

use riffkit_core::internal::Fault;
use riffkit_samples::ByteOrder;

use super::{Payloads, Segment};
use crate::format::{Codec, Fields, slot_lens};
use crate::{Encoding, FormatTag, Justify, Result, codes, text};

/// How many bytes of audio are looked at together.
pub(crate) const PROBE_LEN: usize = 64 << 10;

/// Fewer frames than this show nothing about a width.
const MIN_FRAMES: usize = 64;

/// Samples that jump by this much of full scale on average are noise. Random bytes give two thirds.
const NOISE: f32 = 0.4;

/// Whether the header allows two widths.
#[inline]
pub(crate) fn has_two_widths(format: &Fields) -> bool {
    format.codec() == FormatTag::PCM && slot_lens(format).1.is_some()
}

/// The codec with the header's other width, if `audio` shows that one to be right. It starts on a frame of either.
pub(crate) fn other_width(format: &Fields, usual: &Codec, audio: &[u8]) -> Result<Option<Codec>> {
    let other = usual.with_other_width(format)?;
    let (Some(as_usual), Some(as_other)) = (roughness(usual, audio), roughness(&other, audio)) else {
        return Ok(None);
    };
    let (narrow, wide) = (usual.pcm.packing().width(), other.pcm.packing().width());
    let spare = if usual.order == ByteOrder::Big { narrow..wide } else { 0..wide.saturating_sub(narrow) };
    let is_padded = narrow < wide
        && as_other > 0.0
        && audio.chunks_exact(wide).all(|slot| slot[spare.clone()].iter().all(|&byte| byte == 0));
    Ok((is_padded || as_usual > NOISE && as_other * 4.0 < as_usual).then_some(other))
}

/// The mean step from one frame to the next.
fn roughness(codec: &Codec, audio: &[u8]) -> Option<f32> {
    let (frame_len, width) = (codec.frame_len(), codec.pcm.packing().width());
    let audio = Some(&audio[..audio.len() - audio.len() % frame_len])
        .filter(|it| it.len() >= MIN_FRAMES * frame_len)?;
    let (mut total, mut samples) = (0.0, [[0_f32; 64]; 2]);
    for (old, new) in audio.chunks(64 * width).zip(audio[frame_len..].chunks(64 * width)) {
        let [before, after] = samples.each_mut().map(|samples| &mut samples[..new.len() / width]);
        codec.pcm.decode(&old[..new.len()], before);
        codec.pcm.decode(new, after);
        total =
            before.iter().zip(after).fold(total, |total, (before, after)| total + (*after - before).abs());
    }
    Some(total / ((audio.len() - frame_len) / width) as f32)
}

/// Stretches from all over a payload, as it may start in silence: each one's offset, a multiple of `unit`.
pub(crate) fn spread(len: u64, unit: u64) -> impl Iterator<Item = u64> {
    let step = (len / 16).max(PROBE_LEN as u64).next_multiple_of(unit);
    (0..len.div_ceil(step)).map(move |index| index * step)
}

/// Shows `look` one such stretch.
pub(crate) fn stretch<T>(
    payloads: &dyn Payloads,
    data: &Segment,
    at: u64,
    look: impl FnOnce(&[u8]) -> T,
) -> Result<T> {
    payloads.with_bytes(data.place, at, (data.len - at).min(PROBE_LEN as u64) as usize, look)
}

/// Which ends of their 4-byte slots the samples so far could be at. Silence fits both.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ends {
    fits_high: bool,
    fits_low: bool,
    has_signal: bool,
}

impl Ends {
    pub(crate) const UNSEEN: Self = Self { fits_high: true, fits_low: true, has_signal: false };

    /// Whether 24 bits or a few less stand in 4 bytes, so that the samples could be at either end.
    pub(crate) fn matter(codec: &Codec) -> bool {
        matches!(codec.spec.encoding, Encoding::Pcm(17..=24)) && codec.spec.slot_bytes == Some(4)
    }

    pub(crate) fn see(&mut self, codec: &Codec, audio: &[u8]) {
        let read = if codec.order == ByteOrder::Big { i32::from_be_bytes } else { i32::from_le_bytes };
        for word in audio.as_chunks().0.iter().map(|&bytes| read(bytes)) {
            self.fits_high &= word & 0xFF == 0;
            self.fits_low &= word >> 24 == 0 || word << 8 >> 8 == word;
            self.has_signal |= word != 0;
        }
    }

    /// Looks all over these chunks. It reads every sample if `is_thorough`, or while what it has seen fits both ends.
    pub(crate) fn of<'s>(
        codec: &Codec,
        payloads: &dyn Payloads,
        chunks: impl Iterator<Item = &'s Segment> + Clone,
        is_thorough: bool,
    ) -> Result<Self> {
        let mut ends = Self::UNSEEN;
        for data in chunks.clone().take(16) {
            spread(data.len, 4)
                .try_for_each(|at| stretch(payloads, data, at, |audio| ends.see(codec, audio)))?;
        }
        for (data, at) in chunks.flat_map(|data| (0..data.len).step_by(PROBE_LEN).map(move |at| (data, at))) {
            if !ends.fits_low || !(is_thorough || ends.fits_high) {
                break;
            }
            stretch(payloads, data, at, |audio| ends.see(codec, audio))?;
        }
        Ok(ends)
    }

    /// The end to read from where the header does not say.
    pub(crate) fn likely(self) -> Justify {
        if self.fits_low && !self.fits_high { Justify::Low } else { Justify::High }
    }

    /// Whether reading as `codec` does may be wrong, so that a conversion must not make it permanent.
    pub(crate) fn is_in_doubt(self, codec: &Codec) -> bool {
        match (self.has_signal && self.fits_low, self.fits_high) {
            (false, _) => false,
            (true, true) => codec.is_ambiguous,
            (true, false) => !(codec.is_ambiguous && codec.has_two_ends()),
        }
    }

    pub(crate) fn fault(self, codec: &Codec) -> Option<Fault> {
        let Encoding::Pcm(bits) = codec.spec.encoding else { return None };
        if codec.is_ambiguous {
            let end = if self.likely() == Justify::Low && codec.has_two_ends() { "low" } else { "high" };
            let doubt = if self.is_in_doubt(codec) { ", though the samples do not show that" } else { "" };
            return Some((
                codes::SLOT_AMBIGUOUS,
                text!("{bits} bits stand in 4 bytes; they are read from the {end} end{doubt}"),
            ));
        }
        let hint = if self.fits_low { "; the samples look as if they are at the low end" } else { "" };
        (!self.fits_high)
            .then(|| (codes::SPARE_BITS, text!("the byte below the {bits} valid bits holds signal{hint}")))
    }
}
