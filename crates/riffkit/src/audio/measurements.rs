//! What `MD5 ` and `PEAK` say of audio, measured from its stored bytes.

use md5::{Digest, Md5 as Hasher};
use riffkit_chunks::wave::{Peak, Peaks};
use riffkit_wave::internal::Codec;

use super::digest::DigestOrder;
use super::layout::Layout;
use crate::{Node, NodeHandle, Result, Tree};

/// How much is read at a time.
const BLOCK_LEN: u64 = 128 << 10;

/// How many samples, or blocks of ADPCM, are looked at together.
const SAMPLES: usize = 4096;
const BLOCKS: usize = 16;

pub(crate) struct Measurements {
    codec: Codec,
    hasher: Hasher,
    peaks: Vec<Peak>,
    /// How many samples have been measured.
    count: u64,
    samples: Vec<f32>,
    /// For ADPCM, a batch of decoded blocks.
    decoded: Vec<i16>,
}

/// Hands the first `len` bytes of a payload to `take`, in whole blocks of `codec`.
pub(crate) fn for_each_block(
    data: Node<'_>,
    len: u64,
    codec: &Codec,
    mut take: impl FnMut(&mut [u8]) -> Result<()>,
) -> Result<()> {
    let (step, mut block) = (BLOCK_LEN.next_multiple_of(codec.block_len), Vec::new());
    for at in (0..len).step_by(step as usize) {
        block.resize(step.min(len - at) as usize, 0);
        data.read_at(at, &mut block)?;
        take(&mut block)?;
    }
    Ok(())
}

impl Measurements {
    pub(crate) fn new(codec: &Codec) -> Self {
        let peaks = vec![Peak::default(); codec.spec.channels.into()];
        let batch = codec.adpcm.as_ref().map_or(0, |adpcm| BLOCKS * adpcm.frames_per_block() * peaks.len());
        let (samples, decoded) = (vec![0.0; SAMPLES], vec![0; batch]);
        Self { codec: codec.clone(), hasher: Hasher::new(), peaks, count: 0, samples, decoded }
    }

    pub(crate) fn of_stored(tree: &Tree<'_>, layout: &Layout) -> Result<Self> {
        let mut all = Self::new(&layout.codec);
        for data in layout.stored(tree) {
            for_each_block(data, data.payload_len(), &layout.codec, |block| {
                all.add(block);
                Ok(())
            })?;
        }
        Ok(all)
    }

    /// Goes on behind `frames` that have these peaks, without having seen them.
    pub(crate) fn resume(&mut self, frames: u64, peaks: Vec<Peak>) {
        (self.count, self.peaks) = (frames * peaks.len() as u64, peaks);
    }

    /// Takes whole samples, or whole blocks of a block codec.
    pub(crate) fn add(&mut self, bytes: &[u8]) {
        self.hasher.update(bytes);
        let (channels, width) = (self.peaks.len(), self.codec.pcm.packing().width());
        let (mut samples, mut decoded) =
            (std::mem::take(&mut self.samples), std::mem::take(&mut self.decoded));
        for bytes in
            bytes.chunks(self.codec.adpcm.as_ref().map_or(usize::MAX, |adpcm| BLOCKS * adpcm.block_len()))
        {
            let linear = self.codec.adpcm.as_ref().map_or(bytes, |adpcm| {
                let decoded = &mut decoded[..adpcm.frames_in(bytes.len() as u64) as usize * channels];
                adpcm.decode(bytes, decoded);
                self.codec.pcm.as_bytes(decoded).unwrap_or_default()
            });
            for bytes in linear.chunks(SAMPLES * width) {
                let samples = &mut samples[..bytes.len() / width];
                self.codec.pcm.decode(&bytes[..samples.len() * width], samples);
                self.add_peaks(samples);
            }
        }
        (self.samples, self.decoded) = (samples, decoded);
    }

    fn add_peaks(&mut self, samples: &[f32]) {
        let channels = self.peaks.len();
        let (mut frame, mut channel) =
            (self.count / channels as u64, (self.count % channels as u64) as usize);
        for value in samples {
            if value.abs() > self.peaks[channel].value {
                self.peaks[channel] =
                    Peak { value: value.abs(), frame: frame.try_into().unwrap_or(u32::MAX) };
            }
            (frame, channel) = if channel + 1 == channels { (frame + 1, 0) } else { (frame, channel + 1) };
        }
        self.count += samples.len() as u64;
    }

    /// The digest of the bytes so far and then `more`.
    pub(crate) fn digest(&self, more: &[u8]) -> [u8; 16] {
        self.hasher.clone().chain_update(more).finalize().into()
    }

    pub(crate) fn peaks(&self) -> Vec<Peak> {
        self.peaks.clone()
    }

    /// Updates those of `MD5 ` and `PEAK` that the form has. Without an `order`, the digest stays.
    pub(crate) fn store(
        &self,
        tree: &mut Tree<'_>,
        form: NodeHandle,
        order: Option<DigestOrder>,
    ) -> Result<()> {
        if let Some(order) = order {
            order.store(tree, form, self.digest(&[]))?;
        }
        match tree.node(form).decode_child::<Peaks>()? {
            Some(old) => tree.put(Peaks { peaks: self.peaks().into(), ..old }).map(drop),
            None => Ok(()),
        }
    }
}
