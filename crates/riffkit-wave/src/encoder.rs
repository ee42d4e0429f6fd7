//! Encodes samples into the caller's buffers.

use riffkit_core::internal::{Buffer, pad};

use crate::builder::{HeaderBytes, Plan, set_length};
use crate::packer::Packer;
use crate::sizes::SizeFields;
use crate::{
    Encoding, Error, ErrorKind, Finding, Result, Sample, Spec, WriterBuilder, codes, invalid, text,
    unsupported,
};

type Notices = Buffer<Finding, 2>;

/// Encodes audio into buffers that you provide. It does no I/O and holds nothing back but an ADPCM block, so it fits async
/// code and bare metal.
///
/// ```
/// use riffkit_wave::{Encoder, Encoding, Reader, Spec};
///
/// let mut encoder = Encoder::new(Spec::new(1, 8000, Encoding::MuLaw))?;
/// let (mut packet, mut sent) = ([0; 160], encoder.header().to_vec());
/// let mut samples = &[0.25_f32; 400][..];
/// while let len @ 1.. = encoder.encode(&mut samples, &mut packet)? {
///     sent.extend_from_slice(&packet[..len]);
/// }
/// let len = encoder.finish(&mut packet)?;
/// sent.extend_from_slice(&packet[..len]);
/// assert_eq!(Reader::from_slice(&sent)?.frames(), Some(400));
/// # Ok::<(), riffkit_wave::Error>(())
/// ```
///
/// Integer samples are at [full scale](crate::Scale::Full). [`WriterBuilder::encoder`] has more choices, such as promising
/// the length.
#[derive(Debug)]
pub struct Encoder {
    packer: Packer,
    /// `None` for bare samples.
    header: Option<(HeaderBytes, SizeFields)>,
    /// The length that the header was written for.
    promised: Option<u64>,
    /// What the header drops.
    notices: Notices,
    samples: u64,
    is_finished: bool,
}

impl WriterBuilder {
    /// Starts an [`Encoder`].
    ///
    /// # Errors
    /// If the spec cannot be written, or for a wave list.
    pub fn encoder(self) -> Result<Encoder> {
        self.plan()?.encoder([])
    }
}

impl Plan {
    /// Starts an [`Encoder`]. `notices` are about the chunks.
    pub fn encoder(self, notices: impl IntoIterator<Item = Finding>) -> Result<Encoder> {
        if self.choices.is_list {
            return Err(unsupported("a wave list needs a `Writer` on a sink that can seek"));
        }
        let packer = Packer::new(self.codec.clone());
        if packer.width() == 0 && packer.block_samples() > packer.pending.capacity() {
            let (samples, most) = (packer.block_samples(), packer.pending.capacity());
            let message = text!(
                "a block of {samples} samples is over the limit of {most} without `std`; choose fewer `block_frames`"
            );
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let mut all = Notices::with_blank(|| Finding::located(codes::DROPPED, "", None, ""));
        self.notices().chain(notices).try_for_each(|notice| all.push(notice, "notices"))?;
        let (header, promised) = (Some(self.header(false)?), self.choices.frames);
        Ok(Encoder { packer, header, promised, notices: all, samples: 0, is_finished: false })
    }
}

impl Encoder {
    /// One for a RIFF stream of unknown length.
    ///
    /// # Errors
    /// If `spec` cannot be written.
    pub fn new(spec: Spec) -> Result<Self> {
        WriterBuilder::new(spec).encoder()
    }

    /// One for bare samples, as in telephony. Its header is empty, and it writes no pad.
    ///
    /// # Errors
    /// As [`new`](Self::new), or for ADPCM, which takes [`headerless_adpcm`](Self::headerless_adpcm).
    pub fn headerless(spec: Spec) -> Result<Self> {
        require_no_blocks(spec)?;
        Ok(Self { header: None, ..Self::new(spec)? })
    }

    /// The same for ADPCM in [blocks of this many frames](WriterBuilder::block_frames), which both ends must agree on.
    ///
    /// # Errors
    /// As [`new`](Self::new), or if a block cannot have that many frames.
    pub fn headerless_adpcm(spec: Spec, block_frames: u16) -> Result<Self> {
        Ok(Self { header: None, ..WriterBuilder::new(spec).block_frames(block_frames).encoder()? })
    }

    /// The bytes that go ahead of the samples. Unless the length was promised, their sizes tell a reader to go on
    /// to the end.
    pub fn header(&self) -> &[u8] {
        self.header.as_ref().map_or(&[], |(header, _)| header)
    }

    /// The shape of the audio.
    pub fn spec(&self) -> Spec {
        self.packer.codec.spec
    }

    /// The whole frames that it has taken.
    pub fn frames(&self) -> u64 {
        self.samples / self.packer.channels() as u64
    }

    /// What has been clipped or dropped so far.
    pub fn notices(&self) -> impl Iterator<Item = Finding> {
        let tally = self.packer.tally;
        self.notices.iter().filter(|_| self.header.is_some()).cloned().chain(tally.clipping()).chain(
            tally.doubt(
                self.spec().encoding,
                ["use a narrower type", "Use floats, or integers as wide as the samples."],
            ),
        )
    }

    /// Takes interleaved samples from the front of `samples`, encodes them into `out`, and returns the number of bytes.
    /// Call it until it returns 0: it has then taken all of `samples`. A frame may be split between calls.
    ///
    /// # Errors
    /// If `out` is too short for one sample or one ADPCM block, the audio would pass the promised length, or it has been
    /// finished. Nothing has been taken then.
    pub fn encode<S: Sample>(&mut self, samples: &mut &[S], out: &mut [u8]) -> Result<usize> {
        let (width, block_samples) = (self.packer.width(), self.packer.block_samples());
        let unit = if width == 0 { self.packer.pending_len(block_samples) } else { width };
        self.require_room(out, unit)?;
        let frames = (self.samples + samples.len() as u64).div_ceil(self.packer.channels() as u64);
        if let Some(promised) = self.promised.filter(|&promised| frames > promised) {
            return Err(invalid(text!("the audio passes the {promised} frames that were promised")));
        }
        let mut len = 0;
        while !samples.is_empty() && out.len() - len >= unit {
            let room =
                (out.len() - len).checked_div(width).unwrap_or(block_samples - self.packer.pending.len());
            let (taken, rest) = samples.split_at(room.min(samples.len()));
            self.packer.take(taken, &mut out[len..][..taken.len() * width])?;
            (*samples, self.samples, len) =
                (rest, self.samples + taken.len() as u64, len + taken.len() * width);
            if self.packer.pending.len() == block_samples {
                len += self.end_block(&mut out[len..]);
            }
        }
        Ok(len)
    }

    /// Ends a stream. Puts the last bytes into `out`, and returns how many: a last ADPCM block, and a pad if the length was
    /// promised.
    ///
    /// # Errors
    /// If `out` is too short for them, the last frame is incomplete, or fewer frames were encoded than promised.
    pub fn finish(&mut self, out: &mut [u8]) -> Result<usize> {
        // A reader that does not know the length would take a pad for audio.
        self.end(out, self.promised.is_some())
    }

    /// As [`finish`](Self::finish), for a caller who can go back. [`header`](Self::header) then has the true sizes, and the same
    /// length as before: write it over the first one.
    ///
    /// # Errors
    /// As [`finish`](Self::finish), or if the audio has passed 4 GiB and the container is not RF64 or BW64.
    pub fn finish_file(&mut self, out: &mut [u8]) -> Result<usize> {
        self.end(out, true)
    }

    fn end(&mut self, out: &mut [u8], has_true_sizes: bool) -> Result<usize> {
        require_whole_frames(self.samples, self.packer.channels())?;
        require_promised(self.promised, self.frames())?;
        let (frames, block_len) = (self.frames(), self.packer.pending_len(self.packer.pending.len()));
        let len = self.packer.codec.bytes_for(frames);
        let pad = if has_true_sizes && self.header.is_some() { pad(len) } else { &[] };
        self.require_room(out, block_len + pad.len())?;
        if let Some((header, sizes)) = self.header.as_mut().filter(|_| has_true_sizes) {
            set_length(header, sizes, len, frames)?;
        }
        self.end_block(out);
        out[block_len..][..pad.len()].copy_from_slice(pad);
        self.is_finished = true;
        Ok(block_len + pad.len())
    }

    /// Encodes the pending samples, and returns the number of bytes.
    fn end_block(&mut self, out: &mut [u8]) -> usize {
        let count = self.packer.pending.len();
        let len = self.packer.pending_len(count);
        self.packer.encode_pending(count, &mut out[..len]);
        self.packer.forget_pending(count);
        len
    }

    fn require_room(&self, out: &[u8], len: usize) -> Result<()> {
        match out.len() {
            _ if self.is_finished => Err(invalid("the audio has been finished")),
            room if room < len => {
                Err(invalid(text!("room for {room} bytes is less than the {len} that are needed")))
            }
            _ => Ok(()),
        }
    }
}

pub(crate) fn require_whole_frames(samples: u64, channels: usize) -> Result<()> {
    match samples % channels as u64 {
        0 => Ok(()),
        samples => Err(invalid(text!("the last frame has only {samples} of its {channels} samples"))),
    }
}

pub(crate) fn require_promised(promised: Option<u64>, frames: u64) -> Result<()> {
    match promised.filter(|&promised| promised != frames) {
        None => Ok(()),
        Some(promised) => Err(invalid(text!("{promised} frames were promised, but {frames} written"))),
    }
}

/// Without a header, nothing says how long the blocks of ADPCM are, and a wrong guess gives noise.
pub(crate) fn require_no_blocks(spec: Spec) -> Result<()> {
    match spec.encoding {
        Encoding::ImaAdpcm | Encoding::MsAdpcm => {
            Err(invalid("a `Spec` does not say how long ADPCM's blocks are; use `headerless_adpcm`"))
        }
        _ => Ok(()),
    }
}
