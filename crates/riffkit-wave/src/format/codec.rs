//! Reads a `fmt ` chunk for what it really means.

use riffkit_core::internal::Boxed;
use riffkit_core::internal::methods::*;
use riffkit_samples::{Adpcm, ByteOrder, Packing, Pcm};

use super::encoding::NAMED;
use super::{Encoding, Fields, FormatTag, Spec};
use crate::{Container, Reason, Result, malformed, text, unsupported};

const NATIVE: ByteOrder = if cfg!(target_endian = "big") { ByteOrder::Big } else { ByteOrder::Little };

/// Which end of a 4-byte slot holds a 24-bit sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Justify {
    /// The high end, as the specification says.
    High,
    /// The low end, as ALSA writes.
    Low,
}

/// How audio is stored, and what decodes it.
#[derive(Clone, Debug)]
pub struct Codec {
    /// The shape of the audio.
    pub spec: Spec,
    /// The samples as stored, or for ADPCM as it decodes. For an unknown codec, single bytes.
    pub pcm: Pcm,
    /// The block codec.
    pub adpcm: Option<Boxed<Adpcm>>,
    /// The bytes in a frame, or in a block of a block codec.
    pub block_len: u64,
    /// 0 if it is not known.
    pub frames_per_block: u64,
    /// Whether the header puts 17 to 24 bits in 4 bytes without saying where.
    pub is_ambiguous: bool,
    /// How the header differs from any that its tag's codec could have.
    pub variant: Option<&'static str>,
    /// For a codec that is only carried: this many frames take this many bytes, as far as the header tells.
    pub density: Option<(u64, u64)>,
    pub(crate) order: ByteOrder,
    /// Whether the caller has said which end of the slot holds the samples.
    pub(crate) is_justified: bool,
}

#[inline]
fn order_of(container: Container) -> ByteOrder {
    if container.is_big_endian() { ByteOrder::Big } else { ByteOrder::Little }
}

/// The bytes in a sample, and another width that the header allows and the samples might show.
///
/// The bit depth wins, as in other readers: writers compute the byte rate from the block align, so it proves nothing.
#[inline(always)]
pub(crate) fn slot_lens(format: &Fields) -> (Option<u64>, Option<u64>) {
    let fits = |each: &u64| {
        if format.codec() == FormatTag::FLOAT { [4, 8].contains(each) } else { (1..=8).contains(each) }
    };
    let whole =
        |total: u64, parts: u64| total.checked_div(parts).filter(|each| each * parts == total).filter(fits);
    let (channels, bits) = (u64::from(format.channels), format.bits_per_sample.unwrap_or(0));
    let by_bits = Some(bits.div_ceil(8).into()).filter(fits);
    if by_bits.is_some_and(|each| each * channels == format.block_align.into()) {
        return (by_bits, None);
    }
    let by_block = whole(format.block_align.into(), channels);
    let by_rate = whole(format.byte_rate.into(), channels * u64::from(format.sample_rate));
    match (by_bits, by_block) {
        (Some(3), Some(4)) => (by_block, by_bits),
        (Some(narrow), _) => (by_bits, by_block.filter(|&wide| wide > narrow)),
        (None, _) => (by_block.or(by_rate), None),
    }
}

/// Whether blocks of this many frames give the header's byte rate, to within 1%.
fn gives_byte_rate(format: &Fields, frames_per_block: u64) -> bool {
    let bytes = u64::from(format.sample_rate) * u64::from(format.block_align);
    bytes > 0 && (u64::from(format.byte_rate) * frames_per_block).abs_diff(bytes) * 100 <= bytes
}

/// The ADPCM codec that the header describes, and how the header differs from that codec's.
fn adpcm(
    format: &Fields,
    head: &[u8],
    container: Container,
) -> Result<(Option<Adpcm>, Option<&'static str>)> {
    let (channels, block_len) = (usize::from(format.channels), usize::from(format.block_align));
    let mut pairs = [[0; 2]; 256];
    let count =
        pairs.iter_mut().zip(format.coefficients(head, container)).map(|(pair, read)| *pair = read).count();
    let coefficients = &pairs[..count];
    let is_ima = format.codec() == FormatTag::IMA_ADPCM;
    let codec =
        if is_ima { Adpcm::ima(channels, block_len) } else { Adpcm::ms(channels, block_len, coefficients) };
    let too_small = || malformed("the block align is too small for an ADPCM block's header");
    let codec = codec.ok_or_else(too_small)?;
    let (frames, stated) = (codec.frames_per_block() as u64, format.first_parameter.map(u64::from));
    let is_confirmed = stated == Some(frames) || gives_byte_rate(format, frames);
    Ok(match stated {
        _ if is_confirmed => (Some(codec), None),
        // Wwise keeps its own kind of IMA ADPCM under this tag.
        _ if !is_ima && coefficients.is_empty() => {
            (None, Some("it has no coefficients, and its blocks are not this codec's"))
        }
        Some(stated) if gives_byte_rate(format, stated) => {
            (Some(codec), Some("its blocks hold another number of frames than this codec's do"))
        }
        _ => (Some(codec), None),
    })
}

impl Codec {
    /// What stands in until a header has been read.
    pub(crate) const UNREAD: Self = Self {
        spec: Spec::new(1, 0, Encoding::Other(FormatTag(0))),
        pcm: Pcm::new(Packing::U8, NATIVE),
        adpcm: None,
        block_len: 1,
        frames_per_block: 0,
        is_ambiguous: false,
        variant: None,
        density: None,
        order: NATIVE,
        is_justified: false,
    };

    /// By the header alone. `head` is what `format` was parsed from.
    pub fn new(format: &Fields, head: &[u8], container: Container) -> Result<Self> {
        Self::with_slot(format, head, container, slot_lens(format).0)
    }

    /// The same, but `None` unless each frame stands by itself and the header leaves no doubt how.
    #[inline(always)]
    pub(crate) fn of_frames(format: &Fields, container: Container) -> Option<Self> {
        let (slot, None) = slot_lens(format) else { return None };
        let is_adpcm = [FormatTag::IMA_ADPCM, FormatTag::MS_ADPCM].contains(&format.codec());
        let codec = if is_adpcm { None } else { Self::with_slot(format, &[], container, slot).ok() }?;
        (codec.frames_per_block == 1 && !codec.is_ambiguous).then_some(codec)
    }

    /// The header's fields and its codec.
    pub fn parse(payload: &[u8], container: Container) -> Result<(Fields, Self)> {
        let format = Fields::parse(payload, payload.len() as u64, container)?;
        Ok((format, Self::new(&format, payload, container)?))
    }

    /// The same PCM with the other width that its header allows.
    pub(crate) fn with_other_width(&self, format: &Fields) -> Result<Self> {
        let container = if self.order == ByteOrder::Big { Container::Rifx } else { Container::Riff };
        Self::with_slot(format, &[], container, slot_lens(format).1)
    }

    #[inline(always)]
    #[allow(clippy::useless_conversion, reason = "without `std`, a boxed value is the value itself")]
    fn with_slot(format: &Fields, head: &[u8], container: Container, slot: Option<u64>) -> Result<Self> {
        if format.channels == 0 {
            return Err(malformed("the format has zero channels"));
        }
        let order = order_of(container);
        let (tag, bits, extensible) =
            (format.codec(), format.bits_per_sample.unwrap_or(0), format.extensible);
        let (channels, block_len) = (usize::from(format.channels), usize::from(format.block_align));
        let named = |bits| NAMED.iter().find(|row| (row.2, row.3) == (tag, bits)).map(|row| row.0);
        let mut spec = Spec::new(format.channels, format.sample_rate, Encoding::Other(tag));
        spec.speakers = extensible.map(|extensible| extensible.speakers);
        spec.ambisonic = extensible.is_some_and(|extensible| extensible.is_ambisonic);
        let (mut adpcm, mut variant, mut is_ambiguous) = (None::<Boxed<Adpcm>>, None, false);
        let (encoding, packing) = match (tag, slot) {
            (FormatTag::FLOAT, None) if bits > 0 => (None, None),
            (FormatTag::PCM | FormatTag::FLOAT, None) => {
                return Err(malformed(
                    "neither the bits per sample, the block align nor the byte rate gives a sample size",
                ));
            }
            (FormatTag::PCM, Some(slot)) => {
                let candidates = [extensible.and(format.first_parameter).unwrap_or(0), bits, slot as u16 * 8];
                let valid =
                    candidates.into_iter().find(|valid| (1..=slot as u16 * 8).contains(valid)).unwrap_or(8);
                spec.slot_bytes = (u64::from(valid.div_ceil(8)) < slot).then_some(slot as u8);
                is_ambiguous = (17..=24).contains(&bits) && slot == 4;
                (Some(Encoding::Pcm(valid as u8)), Packing::integer(slot as usize))
            }
            (FormatTag::FLOAT, Some(4)) => (named(32), Some(Packing::F32)),
            (FormatTag::FLOAT, Some(8)) => (named(64), Some(Packing::F64)),
            (FormatTag::MU_LAW | FormatTag::IBM_MU_LAW, _) => (named(8), Some(Packing::MuLaw)),
            (FormatTag::A_LAW | FormatTag::IBM_A_LAW, _) => (named(8), Some(Packing::ALaw)),
            (FormatTag::IMA_ADPCM | FormatTag::MS_ADPCM, _) if bits == 4 => {
                let found = self::adpcm(format, head, container)?;
                (adpcm, variant) = (found.0.map(Boxed::from), found.1);
                (named(4).filter(|_| adpcm.is_some()), None)
            }
            _ => (None, None),
        };
        spec.encoding = encoding.unwrap_or(spec.encoding);
        spec.mark_as_read();
        let (pcm, block_len, frames_per_block) = match (packing, &adpcm) {
            (Some(packing), _) => (Pcm::new(packing, order), packing.width() * channels, 1),
            (_, Some(adpcm)) => (Pcm::new(Packing::I16, NATIVE), block_len, adpcm.frames_per_block()),
            _ => (Pcm::new(Packing::U8, order), block_len.max(1), 0),
        };
        let pcm =
            if let Encoding::Pcm(bits) = spec.encoding { pcm.with_valid_bits(bits.into()) } else { pcm };
        let by_blocks =
            format.first_parameter.map(u64::from).filter(|&frames| gives_byte_rate(format, frames));
        let by_rate = (format.byte_rate > 0).then_some((format.sample_rate.into(), format.byte_rate.into()));
        let density = by_blocks.map(|frames| (frames, block_len as u64)).or(by_rate);
        Ok(Self {
            variant,
            density,
            spec,
            pcm,
            adpcm,
            block_len: block_len as u64,
            frames_per_block: frames_per_block as u64,
            is_ambiguous,
            order,
            is_justified: false,
        })
    }

    /// The same samples in another byte order.
    pub fn in_order(self, container: Container) -> Self {
        let order = order_of(container);
        if self.frames_per_block == 1 {
            Self { pcm: Pcm::new(self.pcm.packing(), order), order, ..self }
        } else {
            self
        }
    }

    /// Whether it can be decoded.
    #[inline]
    pub fn is_known(&self) -> bool {
        self.frames_per_block > 0
    }

    /// Fails unless it can be decoded.
    pub fn require_known(&self) -> Result<()> {
        let encoding @ Encoding::Other(tag) = self.spec.encoding else { return Ok(()) };
        let message = match self.variant {
            Some(how) => text!("it is another codec under the tag of {encoding}: {how}"),
            None => text!("riffkit cannot decode {encoding}"),
        };
        Err(unsupported(message).with_reason(Reason::UnknownCodec(tag.0)))
    }

    /// Whether the file must have a `fact` chunk.
    pub fn is_compressed(&self) -> bool {
        !matches!(self.spec.encoding, Encoding::Pcm(_) | Encoding::Float32 | Encoding::Float64)
    }

    /// The bytes in a frame of [`pcm`](Self::pcm).
    #[inline]
    pub fn frame_len(&self) -> usize {
        if self.is_known() { self.pcm.packing().width() * usize::from(self.spec.channels) } else { 1 }
    }

    /// The bytes and frames that are read together. An unknown codec is read as one frame per byte.
    #[inline]
    pub fn unit(&self) -> (u64, u64) {
        if self.is_known() { (self.block_len, self.frames_per_block) } else { (1, 1) }
    }

    /// The whole frames in this many stored bytes.
    #[inline]
    pub fn frames_in(&self, bytes: u64) -> u64 {
        self.adpcm.as_ref().map_or(bytes / self.unit().0, |adpcm| adpcm.frames_in(bytes))
    }

    /// The stored bytes that hold this many frames.
    #[inline]
    pub fn bytes_for(&self, frames: u64) -> u64 {
        frames.div_ceil(self.unit().1).saturating_mul(self.unit().0)
    }

    /// `frames`, less the filling of the last block if `fact` plausibly says how much that is.
    pub fn trimmed(&self, frames: u64, fact: Option<u64>) -> u64 {
        fact.filter(|&fact| fact <= frames && frames - fact < self.frames_per_block).unwrap_or(frames)
    }

    /// Whether 24 bits stand in 4 bytes, so that they could be at either end.
    pub fn has_two_ends(&self) -> bool {
        self.spec.encoding == Encoding::Pcm(24) && self.spec.slot_bytes == Some(4)
    }

    /// Reads 24 bits from this end of their 4 bytes.
    pub fn justify(&mut self, justify: Justify) {
        if self.has_two_ends() {
            let packing = if justify == Justify::Low { Packing::I24Low } else { Packing::I32 };
            self.pcm = Pcm::new(packing, self.order).with_valid_bits(24);
        }
    }
}
