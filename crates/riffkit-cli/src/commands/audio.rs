//! `decode` and `encode`: between WAVE and raw samples.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::PathBuf;

use anyhow::{Result, bail};
use riffkit::wave::{Encoding, Input, Reader, Sample, Scale, Speakers, Spec, Writer, WriterBuilder};
use riffkit::{Finding, StreamReader, codes};
use riffkit_samples::{ByteOrder, Packing, Pcm};

use super::{End, Header, To};
use crate::context::{self, Context, FullReads, about, is_stream};
use crate::output;
use crate::overwrite_guard::{self, Output};
use crate::terminal::{self, Progress, shown};

const BLOCK_SAMPLES: usize = 64 << 10;

/// Raw interleaved samples.
#[derive(Clone, Copy, clap::ValueEnum)]
enum Raw {
    S16le,
    S32le,
    F32le,
    F64le,
}

impl Raw {
    fn layout(self) -> (Pcm, Encoding) {
        let (packing, encoding) = match self {
            Self::S16le => (Packing::I16, Encoding::Pcm(16)),
            Self::S32le => (Packing::I32, Encoding::Pcm(32)),
            Self::F32le => (Packing::F32, Encoding::Float32),
            Self::F64le => (Packing::F64, Encoding::Float64),
        };
        (Pcm::new(packing, ByteOrder::Little), encoding)
    }
}

/// Turn WAVE audio into raw interleaved samples
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  riffkit decode take.wav take.raw --as f32le\n  cat take.wav | riffkit decode - take.raw --as s16le"
)]
pub(crate) struct Decode {
    /// The WAVE file
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The file to write
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// The type of the raw samples
    #[arg(long = "as", value_name = "TYPE")]
    raw: Raw,
    /// Follow the file's playlist, with its loops
    #[arg(long)]
    playlist: bool,
    /// Which end of a 4-byte slot holds 24-bit samples [default: judged by the samples]
    #[arg(long, value_name = "END")]
    justify: Option<End>,
}

impl Decode {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        overwrite_guard::guard(context, &self.input, &self.output, Output::Other)?;
        if is_stream(&self.input) && !self.playlist {
            let reader = StreamReader::new(FullReads(context::reader(&self.input)?), context.options())
                .and_then(Reader::from_stream);
            return self.decode(about(&self.input, reader)?);
        }
        let mut reader = about(&self.input, Reader::from_tree(context.open(&self.input)?))?;
        if self.playlist && !about(&self.input, reader.follow_playlist())? {
            bail!("{}: there is no playlist for --playlist to follow", shown(&self.input));
        }
        self.decode(reader)
    }

    fn decode(&self, mut reader: Reader<impl Input>) -> Result<()> {
        let spec = reader.spec();
        if let Some(end) = self.justify {
            if (spec.encoding, spec.slot_bytes) != (Encoding::Pcm(24), Some(4)) {
                bail!("{}: --justify is for 24 bits in 4 bytes, which this audio is not", shown(&self.input));
            }
            reader.set_justify(end.into());
        }
        let frame_len = u64::from(spec.channels) * self.raw.layout().0.packing().width() as u64;
        let (len, mut clipped) = (reader.frames().map(|frames| frames.saturating_mul(frame_len)), 0);
        output::sequential(&self.output, len, |sink| {
            // Floats are read as they are, so that those beyond an integer's range can be counted.
            clipped = match (self.raw, spec.encoding) {
                (Raw::F32le, _) | (Raw::S16le | Raw::S32le, Encoding::Float32) => {
                    self.copy::<f32>(&mut reader, sink)
                }
                (Raw::F64le, _) | (_, Encoding::Float64) => self.copy::<f64>(&mut reader, sink),
                (Raw::S16le, _) => self.copy::<i16>(&mut reader, sink),
                (Raw::S32le, _) => self.copy::<i32>(&mut reader, sink),
            }?;
            Ok(())
        })?;
        let mut findings = reader.findings();
        let is_settled =
            |code| self.justify.is_some() && [codes::SLOT_AMBIGUOUS, codes::SPARE_BITS].contains(&code);
        findings.retain(|finding| riffkit::internal::is_damage(finding) && !is_settled(finding.code));
        let message = format!("{clipped} samples were beyond full scale or not numbers, and were clipped");
        findings.extend((clipped > 0).then(|| Finding::located(codes::CLIPPED, "WAVE/data", None, message)));
        terminal::tell(&self.input, &findings);
        Ok(())
    }

    /// Returns how many samples were clipped.
    fn copy<S: Sample>(&self, reader: &mut Reader<impl Input>, sink: &mut dyn Write) -> Result<u64> {
        let (mut samples, mut bytes, mut clipped) = (vec![S::default(); BLOCK_SAMPLES], Vec::new(), 0);
        let pcm = self.raw.layout().0;
        while let count @ 1.. = about(&self.input, reader.read(&mut samples))? {
            if matches!(self.raw, Raw::S16le | Raw::S32le) {
                clipped += riffkit_samples::count_clipped(&samples[..count]);
            }
            bytes.resize(count * pcm.packing().width(), 0);
            pcm.encode(&samples[..count], &mut bytes);
            about(&self.output, sink.write_all(&bytes))?;
        }
        Ok(clipped)
    }
}

/// Turn raw interleaved samples into a WAVE file
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  riffkit encode take.raw take.wav --from f32le --channels 2 --rate 48000 --as s24"
)]
pub(crate) struct Encode {
    /// The raw samples
    #[arg(value_name = "RAW")]
    input: PathBuf,
    /// The WAVE file to write
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// The type of the raw samples
    #[arg(long = "from", value_name = "TYPE")]
    raw: Raw,
    /// The number of channels
    #[arg(short, long)]
    channels: u16,
    /// Frames per second
    #[arg(short, long, visible_alias = "sample-rate")]
    rate: u32,
    /// The file's encoding, as for `convert` [default: that of the raw samples]
    #[arg(long = "as", value_name = "ENCODING")]
    target: Option<Encoding>,
    /// The container; RIFF turns into RF64 by itself past 4 GiB
    #[arg(long, default_value = "riff")]
    to: To,
    /// The speaker mask, such as 0x3f [default: mono or stereo; none for more channels]
    #[arg(long, value_name = "MASK", value_parser = parse_mask, conflicts_with = "plain_header")]
    speakers: Option<Speakers>,
    #[command(flatten)]
    header: Header,
}

fn parse_mask(text: &str) -> Result<Speakers, std::num::ParseIntError> {
    text.strip_prefix("0x")
        .map_or_else(|| text.parse(), |digits| u32::from_str_radix(digits, 16))
        .map(Speakers::from_bits)
}

impl Encode {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        overwrite_guard::guard(context, &self.input, &self.output, Output::Riff)?;
        let (pcm, raw_encoding) = self.raw.layout();
        let mut spec = Spec::new(self.channels, self.rate, self.target.unwrap_or(raw_encoding));
        spec.speakers = self.speakers;
        if let Some(speakers) = self.speakers {
            let named = speakers.with_reserved(0).bits().count_ones();
            if named > self.channels.into() {
                bail!("--speakers names {named} speakers for {} channels", self.channels);
            }
            if matches!(spec.encoding, Encoding::ImaAdpcm | Encoding::MsAdpcm) {
                bail!("--speakers cannot apply: an ADPCM header has no place for them");
            }
        }
        let builder = WriterBuilder::new(spec).container(self.to.into());
        let builder = self.header.block_frames.into_iter().fold(builder, WriterBuilder::block_frames);
        let mut builder = if self.header.plain_header { builder.plain_header() } else { builder };
        let len = (!is_stream(&self.input))
            .then(|| about(&self.input, self.input.metadata()))
            .transpose()?
            .map(|file| file.len());
        let frame_len = u64::from(self.channels.max(1)) * pcm.packing().width() as u64;
        if let Some(len) = len {
            if len % frame_len != 0 {
                bail!("{}: {len} bytes are not whole frames of {frame_len} bytes", shown(&self.input));
            }
            builder = builder.frames(len / frame_len);
        }
        let progress = Progress::of_bytes(len);
        let mut raw = BufReader::new(progress.bar.wrap_read(context::reader(&self.input)?));
        match about(&self.input, raw.fill_buf())? {
            [] if !output::is_shared(&self.output)
                && self.output.metadata().is_ok_and(|file| file.len() > 0) =>
            {
                overwrite_guard::refuse_wiping(context, &self.input, &shown(&self.output))?
            }
            [] => terminal::say(&format!("{} is empty, so there is no audio", shown(&self.input))),
            head if head.get(8..12) == Some(b"WAVE") => terminal::say(&format!(
                "{} is a WAVE file, whose header now becomes samples; see `convert`",
                shown(&self.input)
            )),
            _ => {}
        }
        match output::stream(&self.output)? {
            Some(stream) => self.copy(&mut raw, builder.start_pipe(stream)?),
            None => output::seekable(&self.output, |file| self.copy(&mut raw, builder.start(file)?)),
        }
    }

    fn copy(&self, raw: &mut dyn Read, mut writer: Writer<impl Write>) -> Result<()> {
        writer.set_scale(Scale::Full);
        match self.raw {
            Raw::S16le => self.copy_as::<i16>(raw, &mut writer),
            Raw::S32le => self.copy_as::<i32>(raw, &mut writer),
            Raw::F32le => self.copy_as::<f32>(raw, &mut writer),
            Raw::F64le => self.copy_as::<f64>(raw, &mut writer),
        }?;
        let notices = writer.notices();
        about(&self.output, writer.finalize())?;
        terminal::tell(&self.output, &notices);
        Ok(())
    }

    fn copy_as<S: Sample>(&self, raw: &mut dyn Read, writer: &mut Writer<impl Write>) -> Result<()> {
        let (mut samples, mut bytes) = (Vec::new(), Vec::new());
        while let len @ 1.. =
            about(&self.input, raw.take((BLOCK_SAMPLES * size_of::<S>()) as u64).read_to_end(&mut bytes))?
        {
            if len % size_of::<S>() != 0 {
                bail!("{}: it ends inside a sample", shown(&self.input));
            }
            samples.resize(len / size_of::<S>(), S::default());
            self.raw.layout().0.decode(&bytes, &mut samples);
            about(&self.output, writer.write(&samples))?;
            bytes.clear();
        }
        Ok(())
    }
}
