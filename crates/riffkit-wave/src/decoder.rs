//! Decodes bytes that are pushed.

use core::fmt;

use riffkit_core::internal::Halt;
use riffkit_core::internal::methods::*;

use crate::encoder::require_no_blocks;
use crate::format::{Codec, Style, spell};
use crate::input::{Forward, Spans};
use crate::{Container, Finding, Reader, Result, Sample, Scale, Spec, invalid};

/// Decodes audio from bytes that you push, in pieces of any size. It does no I/O, so it fits async code and bare metal.
///
/// ```
/// # let file = b"RIFF\x28\0\0\0WAVEfmt \x10\0\0\0\x01\0\x01\0\x40\x1f\0\0\x80\x3e\0\0\x02\0\x10\0data\x04\0\0\0\0\x40\0\xc0";
/// # let packets = file.chunks(5);
/// let mut decoder = riffkit_wave::Decoder::new();
/// let (mut samples, mut all) = ([0.0_f32; 1024], Vec::new());
/// for mut packet in packets {
///     while let count @ 1.. = decoder.decode(&mut packet, &mut samples)? {
///         all.extend_from_slice(&samples[..count]);
///     }
/// }
/// while let count @ 1.. = decoder.finish(&mut samples)? {
///     all.extend_from_slice(&samples[..count]);
/// }
/// assert_eq!((decoder.spec().unwrap().sample_rate, all), (8000, vec![0.5, -0.5]));
/// # Ok::<(), riffkit_wave::Error>(())
/// ```
///
/// It reads what [`Reader::new`] reads from a pipe. Where a size was never filled in, all that follows is audio.
pub struct Decoder(Reader<Forward>);

impl Decoder {
    /// One for a WAVE file, from its first byte.
    pub fn new() -> Self {
        Self(Reader::start(Forward::new()))
    }

    /// One for bare samples with no header, as in telephony. They are little-endian.
    ///
    /// # Errors
    /// If `spec` could not be written, or for ADPCM, which takes [`headerless_adpcm`](Self::headerless_adpcm).
    pub fn headerless(spec: Spec) -> Result<Self> {
        require_no_blocks(spec).and_then(|()| Self::with_style(spec, Style::default()))
    }

    /// The same for ADPCM in [blocks of this many frames](crate::WriterBuilder::block_frames), which both ends must agree on.
    ///
    /// # Errors
    /// If `spec` could not be written, or a block cannot have that many frames.
    pub fn headerless_adpcm(spec: Spec, block_frames: u16) -> Result<Self> {
        Self::with_style(spec, Style { block_frames: Some(block_frames), ..Style::default() })
    }

    fn with_style(mut spec: Spec, style: Style) -> Result<Self> {
        spec.drop_stale();
        Self::headerless_with_format(&spell(&spec, style, Container::Riff)?)
    }

    /// The same for samples that the payload of a `fmt ` chunk describes. The `strf` of an AVI's sound stream is one.
    ///
    /// # Errors
    /// If it is no usable format, or names a codec that cannot be decoded.
    pub fn headerless_with_format(format: &[u8]) -> Result<Self> {
        let (fields, codec) =
            Codec::parse(format, Container::Riff).map_err(|error| error.within("fmt".into(), None, None))?;
        codec.require_known()?;
        Ok(Self(Reader::start(Forward::headerless(fields, codec))))
    }

    /// The shape of the audio; `None` until the header has arrived.
    pub fn spec(&self) -> Option<Spec> {
        self.0.input.is_open().then_some(self.0.spec)
    }

    /// The length in frames that the header states, if it does.
    pub fn frames(&self) -> Option<u64> {
        self.0.frames()
    }

    /// The frame that is decoded next.
    pub fn position(&self) -> u64 {
        self.0.position()
    }

    /// Chooses the range of integer samples from now on. It is [`Scale::Full`] at first.
    pub fn set_scale(&mut self, scale: Scale) {
        self.0.set_scale(scale);
    }

    /// Takes from the front of `bytes` until the header is complete, and returns the [`spec`](Self::spec) then. `None` means
    /// that it has taken all of them and needs more. [`decode`](Self::decode) does this by itself.
    ///
    /// # Errors
    /// If the bytes are not WAVE, have no usable format, have the audio ahead of the format, or come after
    /// [`finish`](Self::finish).
    pub fn read_header(&mut self, bytes: &mut &[u8]) -> Result<Option<Spec>> {
        if self.0.input.parser.is_closed() && !bytes.is_empty() {
            return Err(invalid("the audio has been finished; more of it needs a new decoder"));
        }
        self.feed(bytes, |reader| {
            reader.input.open()?;
            reader.spec = reader.input.codec().spec;
            Ok(reader.spec)
        })
    }

    /// Takes from the front of `bytes`, decodes whole interleaved frames into `out`, and returns the number of *samples*.
    /// Call it until it returns 0: it has then taken all of `bytes`, and needs more.
    ///
    /// # Errors
    /// As [`read_header`](Self::read_header), or if the codec is unknown or `out` is too short for one frame.
    pub fn decode<S: Sample>(&mut self, bytes: &mut &[u8], out: &mut [S]) -> Result<usize> {
        if out.is_empty() {
            return Err(invalid("there is no room for samples"));
        }
        if self.read_header(bytes)?.is_none() {
            return Ok(0);
        }
        let count = self.feed(bytes, |reader| reader.try_read(out))?.unwrap_or(0);
        if count == 0 {
            // Past the end of the file, the bytes are of no use.
            *bytes = &[];
        }
        Ok(count)
    }

    /// Says that no more bytes will come, and decodes what was held back. Call it until it returns 0.
    ///
    /// # Errors
    /// As [`decode`](Self::decode), or if the bytes ended within the header. Audio that ends early is a
    /// [finding](Self::findings).
    pub fn finish<S: Sample>(&mut self, out: &mut [S]) -> Result<usize> {
        self.0.input.parser.close();
        self.decode(&mut &[][..], out)
    }

    /// What was wrong with the bytes so far, and what audio was left out. Ask after [`finish`](Self::finish).
    #[cfg(feature = "std")]
    pub fn findings(&self) -> Vec<Finding> {
        self.0.findings()
    }

    /// Shows `report` each of the [`findings`](Self::findings), with no allocation.
    pub fn for_each_finding(&self, report: impl FnMut(Finding)) {
        self.0.for_each_finding(report);
    }

    /// Makes `call` until it has a result; `None` if `bytes` are used up first.
    fn feed<T>(
        &mut self,
        bytes: &mut &[u8],
        mut call: impl FnMut(&mut Reader<Forward>) -> Result<T, Halt>,
    ) -> Result<Option<T>> {
        loop {
            match call(&mut self.0) {
                Err(Halt::NeedsBytes) if bytes.is_empty() => return Ok(None),
                Err(Halt::NeedsBytes) => *bytes = &bytes[self.0.input.parser.push(bytes)..],
                outcome => return Ok(Some(outcome?)),
            }
        }
    }
}

impl Default for Decoder {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder")
            .field("spec", &self.spec())
            .field("position", &self.position())
            .finish_non_exhaustive()
    }
}
