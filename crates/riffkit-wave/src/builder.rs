//! The choices that a file starts with, and the header that they give.

use riffkit_core::internal::{Buffer, ChunkHeader, DS64_LEN, HEADER_LEN, MARKER, chunk_len};

use crate::description::{FACT, FORMAT, WAVE, WAVE_LIST};
use crate::format::{Codec, Style, lost_in, spell, why_refused};
use crate::sizes::SizeFields;
use crate::{Container, Finding, FormatTag, FourCC, Result, Spec, codes, text, unsupported};

/// The choices that a [`Writer`](crate::Writer) or an [`Encoder`](crate::Encoder) starts with.
///
/// ```
/// use riffkit_wave::{Encoding, Spec, WriterBuilder};
///
/// // A second of 24 bits behind the 44-byte header that every player knows, to a sink that cannot seek.
/// let spec = Spec::new(2, 48_000, Encoding::Pcm(24));
/// let mut writer = WriterBuilder::new(spec).plain_header().frames(48_000).start_pipe(Vec::new())?;
/// writer.write(&[0.0_f32; 96_000])?;
/// assert_eq!(writer.finalize()?.len(), 44 + 3 * 96_000);
/// # Ok::<(), riffkit_wave::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct WriterBuilder {
    spec: Spec,
    container: Container,
    pub(crate) frames: Option<u64>,
    pub(crate) is_list: bool,
    style: Style,
}

impl WriterBuilder {
    /// A RIFF file of unknown length.
    pub fn new(spec: Spec) -> Self {
        Self { spec, container: Container::Riff, frames: None, is_list: false, style: Style::default() }
    }

    /// Writes RIFX, or RF64 or BW64 from the start.
    pub fn container(self, container: Container) -> Self {
        Self { container, ..self }
    }

    /// Promises the length. The header is then right from the start, as a pipe needs, and keeps no room for `ds64`.
    pub fn frames(self, frames: u64) -> Self {
        Self { frames: Some(frames), ..self }
    }

    /// Writes a `wavl` list, which can hold [silence](crate::Writer::write_silence). Few other programs read one.
    pub fn wave_list(self) -> Self {
        Self { is_list: true, ..self }
    }

    /// Never writes the extensible header, which DJ players and Python's `wave` refuse. A plain one has no place for a speaker
    /// mask, which is then [reported](crate::Writer::notices), and counts spare low bits as a sample's own.
    pub fn plain_header(self) -> Self {
        Self { style: Style { is_plain: true, ..self.style }, ..self }
    }

    /// Chooses the frames in an ADPCM block: an even number for MS ADPCM, where XAudio2 takes 32, 64, 128, 256 or 512, and one
    /// more than a multiple of 8 for IMA ADPCM. The usual blocks hold about 500 to 2,000, by the sample rate.
    pub fn block_frames(self, frames: u16) -> Self {
        Self { style: Style { block_frames: Some(frames), ..self.style }, ..self }
    }

    /// Works out the format, and makes the chunks that say it.
    #[doc(hidden)]
    pub fn plan(mut self) -> Result<Plan> {
        let stale = self.spec.drop_stale();
        let format = spell(&self.spec, self.style, self.container)?;
        let (fields, codec) = Codec::parse(&format, self.container)?;
        if codec.adpcm.is_some() && self.container == Container::Rifx {
            return Err(unsupported("ADPCM has no big-endian form, so it cannot go in RIFX"));
        }
        let mut chunks = HeaderBytes::default();
        add_chunk(&mut chunks, self.container, FORMAT, format.len() as u32, &format)?;
        if fields.tag != FormatTag::PCM || self.is_list {
            add_chunk(&mut chunks, self.container, FACT, 4, &[0xFF; 4])?;
        }
        let lost = lost_in(&self.spec, fields.extensible.is_some()).or(stale);
        Ok(Plan { choices: self, codec, chunks, lost })
    }
}

/// The longest header that has only `ds64`, `fmt ` and `fact` fits.
pub(crate) type HeaderBytes = Buffer<u8, 128>;

fn add_chunk(
    bytes: &mut HeaderBytes,
    container: Container,
    id: FourCC,
    size: u32,
    payload: &[u8],
) -> Result<()> {
    bytes.extend(&ChunkHeader::bytes(container, id, size), "bytes")?;
    bytes.extend(payload, "bytes")
}

/// A file that has not been started.
#[derive(Debug)]
pub struct Plan {
    pub(crate) choices: WriterBuilder,
    pub(crate) codec: Codec,
    /// The whole chunks ahead of the audio, but for `ds64`.
    pub chunks: HeaderBytes,
    /// What the header cannot say of the audio.
    lost: Option<&'static str>,
}

impl Plan {
    /// The kind of file.
    pub fn container(&self) -> Container {
        self.choices.container
    }

    /// The header. Its sizes are true if the length was promised, and otherwise tell a reader to go on to the end. With
    /// `may_grow`, a file of unknown length has room to become RF64.
    pub(crate) fn header(&self, may_grow: bool) -> Result<(HeaderBytes, SizeFields)> {
        let WriterBuilder { container, frames, is_list, .. } = self.choices;
        // An absurd promise must not overflow; it only has to count as large.
        let len = frames.filter(|_| !is_list).map(|frames| self.codec.bytes_for(frames).min(1 << 62));
        let may_be_large = len.map_or(may_grow, |len| 20 + self.chunks.len() as u64 + len >= MARKER.into());
        let has_ds64 = container.is_64_bit() || may_be_large && container == Container::Riff && !is_list;
        let mut header = HeaderBytes::default();
        add_chunk(&mut header, container, container.id(), MARKER, &WAVE.0)?;
        if has_ds64 {
            let id = if container.is_64_bit() { FourCC::DS64 } else { FourCC::JUNK };
            add_chunk(&mut header, container, id, DS64_LEN as u32, &[0; DS64_LEN])?;
        }
        let first = ChunkHeader::read(container, header.len() as u64, &self.chunks);
        header.extend(&self.chunks, "bytes")?;
        let following = |chunk: &ChunkHeader| {
            ChunkHeader::read(container, chunk.next(), header.get(chunk.next() as usize..)?)
        };
        let fact = core::iter::successors(first, following).find(|chunk| chunk.id == FACT && chunk.size >= 4);
        let (ds64, fact, audio) = (has_ds64.then_some(12), fact.map(|fact| fact.at), header.len() as u64);
        match is_list {
            true => add_chunk(&mut header, container, FourCC::LIST, MARKER, &WAVE_LIST.0)?,
            false => add_chunk(&mut header, container, FourCC::DATA, MARKER, &[])?,
        }
        let mut sizes = SizeFields { container, form: 0, ds64, fact, audio, is_list };
        if let Some((len, frames)) = len.zip(frames) {
            set_length(&mut header, &mut sizes, len, frames)?;
        }
        Ok((header, sizes))
    }

    /// What the header drops, and why other programs may not read it.
    pub(crate) fn notices(&self) -> impl Iterator<Item = Finding> {
        let spec = &self.codec.spec;
        let has_odd_slots = spec.slot_bytes.is_some() && !self.codec.has_two_ends();
        let misread =
            has_odd_slots.then(|| text!("ffmpeg and sox misread or refuse {} in wider slots", spec.encoding));
        let refused =
            why_refused(spec).or(misread).map(|why| Finding::located(codes::RARE_FORMAT, "WAVE", None, why));
        self.lost
            .map(|why| Finding::located(codes::DROPPED, "WAVE/fmt", None, why))
            .into_iter()
            .chain(refused)
    }
}

/// Makes a header true for `len` bytes of audio and their pad.
pub(crate) fn set_length(header: &mut [u8], sizes: &mut SizeFields, len: u64, frames: u64) -> Result<()> {
    let put = &mut |at, bytes: &[u8]| header[at as usize..][..bytes.len()].copy_from_slice(bytes);
    sizes.put_all(sizes.audio + HEADER_LEN + len, sizes.audio + chunk_len(len), frames, put)
}
