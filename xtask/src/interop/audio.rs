//! sox, ffmpeg and libsndfile read the same samples from our files as we do, and we from theirs.

use std::fs::{self, File};
use std::io::Cursor;

use anyhow::{Result, bail, ensure};
use riffkit::Container;
use riffkit::wave::{Encoding, Reader, Spec, Writer, WriterBuilder};

use super::{Tally, bytes, expect, text};

/// Each encoding, as sox, ffmpeg and sndfile-convert are asked for it.
const ENCODINGS: [(Encoding, &str, &str, &str); 10] = [
    (Encoding::Pcm(8), "-e unsigned -b 8", "pcm_u8", "-pcmu8"),
    (Encoding::Pcm(16), "-e signed -b 16", "pcm_s16le", "-pcm16"),
    (Encoding::Pcm(24), "-e signed -b 24", "pcm_s24le", "-pcm24"),
    (Encoding::Pcm(32), "-e signed -b 32", "pcm_s32le", "-pcm32"),
    (Encoding::Float32, "-e float -b 32", "pcm_f32le", "-float32"),
    (Encoding::Float64, "-e float -b 64", "pcm_f64le", "-float64"),
    (Encoding::MuLaw, "-e mu-law", "pcm_mulaw", "-ulaw"),
    (Encoding::ALaw, "-e a-law", "pcm_alaw", "-alaw"),
    (Encoding::ImaAdpcm, "-e ima-adpcm", "adpcm_ima_wav", "-ima-adpcm"),
    (Encoding::MsAdpcm, "-e ms-adpcm", "adpcm_ms", "-ms-adpcm"),
];

const FRAMES: usize = 4001;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Peer {
    Sox,
    Ffmpeg,
    Libsndfile,
}

const PEERS: [Peer; 3] = [Peer::Sox, Peer::Ffmpeg, Peer::Libsndfile];

impl Peer {
    pub(super) fn decode(self, path: &str, encoding: Encoding) -> Result<Vec<f64>> {
        let raw = match self {
            Self::Sox => bytes(&format!("sox -D {path} -t raw -e float -b 64 -L -"))?,
            Self::Ffmpeg => bytes(&format!("ffmpeg -v error -i {path} -f f64le -"))?,
            // Going to floats, it scales the peak to 1.
            Self::Libsndfile if !matches!(encoding, Encoding::Float32 | Encoding::Float64) => {
                bytes(&format!("sndfile-convert -pcm32 -endian=little {path} peer.raw"))?;
                let scaled = |&sample| f64::from(i32::from_le_bytes(sample)) / 2f64.powi(31);
                return Ok(fs::read("peer.raw")?.as_chunks().0.iter().map(scaled).collect());
            }
            Self::Libsndfile => {
                bytes(&format!("sndfile-convert -float64 -endian=little {path} peer.raw"))?;
                fs::read("peer.raw")?
            }
        };
        Ok(raw.as_chunks().0.iter().map(|&sample| f64::from_le_bytes(sample)).collect())
    }

    /// How far its samples may be from ours.
    fn tolerance(self, encoding: Encoding) -> f64 {
        match (self, encoding) {
            // ffmpeg multiplies where the others shift and add.
            (Self::Ffmpeg, Encoding::ImaAdpcm | Encoding::MsAdpcm) => 0.01,
            // sox works in 32-bit integers.
            (Self::Sox, Encoding::Float32 | Encoding::Float64) => 1e-9,
            _ => 0.0,
        }
    }
}

fn is_adpcm(encoding: Encoding) -> bool {
    matches!(encoding, Encoding::ImaAdpcm | Encoding::MsAdpcm)
}

/// A tone in each channel. It reaches full scale, since sndfile-convert normalises floats that do not.
pub(super) fn signal(channels: u16, frames: usize) -> Vec<f64> {
    let channels = usize::from(channels);
    let tone = |index: usize| ((index / channels) as f64 * 0.02 * (1 + index % channels) as f64).cos();
    (0..frames * channels).map(|index| -tone(index) * if index < channels { 1.0 } else { 0.99 }).collect()
}

pub(crate) fn short_file_of_each_encoding() -> Result<Vec<Vec<u8>>> {
    let write = |encoding| {
        let mut writer = Writer::new(Cursor::new(Vec::new()), Spec::new(2, 8000, encoding))?;
        writer.write(&signal(2, 40))?;
        Ok(writer.finalize()?.into_inner())
    };
    ENCODINGS.iter().map(|row| write(row.0)).collect()
}

fn write(builder: WriterBuilder, channels: u16) -> Result<()> {
    let mut writer = builder.start(File::create("ours.wav")?)?;
    writer.write(&signal(channels, FRAMES))?;
    Ok(writer.finalize().map(drop)?)
}

fn compare(path: &str, peer: Peer, spec: Spec) -> Result<()> {
    let mut reader = Reader::open(path)?;
    expect("the format", (reader.spec().channels, reader.spec().encoding), (spec.channels, spec.encoding))?;
    let (ours, theirs) = (reader.read_all::<f64>()?, peer.decode(path, spec.encoding)?);
    let wanted = signal(spec.channels, FRAMES);
    // Not every program trims the last block to `fact`.
    let is_whole = |len: usize| len == wanted.len() || (is_adpcm(spec.encoding) && len > wanted.len());
    ensure!(
        is_whole(ours.len()) && is_whole(theirs.len()),
        "{} and {} samples, not {}",
        ours.len(),
        theirs.len(),
        wanted.len()
    );
    // A sample that is not a number is near nothing.
    let is_near = |(ours, theirs): (&f64, &f64)| (ours - theirs).abs() <= peer.tolerance(spec.encoding);
    if let Some(at) = ours.iter().zip(&theirs).position(|pair| !is_near(pair)) {
        bail!("sample {at} is {} for us, and {} for it", ours[at], theirs[at]);
    }
    let error = ours.iter().zip(&wanted).map(|(ours, wanted)| (ours - wanted).abs()).sum::<f64>()
        / wanted.len() as f64;
    ensure!(error < 0.02, "the samples are {error} from the signal on average");
    Ok(())
}

pub(super) fn run(tally: &mut Tally) {
    for (encoding, sox, ffmpeg, sndfile) in ENCODINGS {
        for channels in [1, 2, 6].into_iter().filter(|&channels| channels < 3 || !is_adpcm(encoding)) {
            let spec = Spec::new(channels, 22_050, encoding);
            read_by(tally, &PEERS, spec, Container::Riff);
            let lines = [
                format!("sox -D ours.wav {sox} theirs.wav"),
                format!("ffmpeg -v error -y -i ours.wav -c:a {ffmpeg} theirs.wav"),
                format!("sndfile-convert {sndfile} ours.wav theirs.wav"),
            ];
            for (peer, line) in PEERS.into_iter().zip(lines) {
                // For ADPCM, sox is the exact oracle whoever wrote the file.
                let oracle = if is_adpcm(encoding) { Peer::Sox } else { peer };
                let source =
                    write(WriterBuilder::new(Spec::new(channels, 22_050, Encoding::Pcm(24))), channels);
                let read =
                    source.and_then(|()| bytes(&line)).and_then(|_| compare("theirs.wav", oracle, spec));
                tally.case(&format!("{channels} x {encoding} from {peer:?}"), read);
            }
        }
    }
    let stereo = |encoding| Spec::new(2, 48_000, encoding);
    read_by(tally, &PEERS, stereo(Encoding::Pcm(16)), Container::Rf64);
    read_by(tally, &[Peer::Ffmpeg], stereo(Encoding::Pcm(24)), Container::Bw64);
    // ffmpeg misreads RIFX, and sox knows only its own layout of the extensible GUID.
    read_by(tally, &[Peer::Sox, Peer::Libsndfile], stereo(Encoding::Pcm(16)), Container::Rifx);
    read_by(tally, &[Peer::Sox, Peer::Libsndfile], stereo(Encoding::Float32), Container::Rifx);
    read_by(tally, &[Peer::Libsndfile], stereo(Encoding::Pcm(24)), Container::Rifx);
    read_by(tally, &[Peer::Ffmpeg, Peer::Libsndfile], stereo(Encoding::Pcm(12)), Container::Riff);
    read_by(tally, &[Peer::Ffmpeg, Peer::Libsndfile], stereo(Encoding::Pcm(20)), Container::Riff);
    read_by(tally, &[Peer::Ffmpeg], stereo(Encoding::Pcm(64)), Container::Riff);
    for (peer, line) in [
        (Peer::Sox, "sox ours.wav -B theirs.wav"),
        (Peer::Libsndfile, "sndfile-convert -endian=big ours.wav theirs.wav"),
    ] {
        let spec = stereo(Encoding::Pcm(24));
        let read = write(WriterBuilder::new(spec), 2)
            .and_then(|()| bytes(line))
            .and_then(|_| compare("theirs.wav", peer, spec));
        tally.case(&format!("RIFX from {peer:?}"), read);
    }
    tally.case("pipes", pipes());
}

fn read_by(tally: &mut Tally, peers: &[Peer], spec: Spec, container: Container) {
    for &peer in peers {
        let read = write(WriterBuilder::new(spec).container(container), spec.channels)
            .and_then(|()| compare("ours.wav", peer, spec));
        tally.case(&format!("{} x {} in {container} to {peer:?}", spec.channels, spec.encoding), read);
    }
}

/// Streams of unknown length, in both directions.
fn pipes() -> Result<()> {
    let spec = Spec::new(2, 8000, Encoding::Pcm(16));
    let mut writer = WriterBuilder::new(spec).start_pipe(File::create("ours.wav")?)?;
    writer.write(&signal(2, FRAMES))?;
    writer.finalize()?;
    PEERS.into_iter().try_for_each(|peer| compare("ours.wav", peer, spec))?;
    let ours = Reader::open("ours.wav")?.read_all::<i16>()?;
    for line in ["ffmpeg -v error -i ours.wav -f wav -", "sox --ignore-length ours.wav -t wav -"] {
        ensure!(Reader::new(&bytes(line)?[..])?.read_all::<i16>()? == ours, "`{line}` reads differently");
    }
    Ok(())
}

pub(super) fn past_4_gib() -> Result<()> {
    const SECONDS: u64 = 23_000;
    let (mut writer, second) =
        (Writer::create("large.wav", Spec::new(2, 48_000, Encoding::Pcm(16)))?, signal(2, 48_000));
    (0..SECONDS).try_for_each(|_| writer.write(&second))?;
    ensure!(writer.finalize()?.metadata()?.len() > 1 << 32);
    let frames = text("ffprobe -v error -show_entries stream=duration_ts -of csv=p=0 large.wav")?;
    expect("ffprobe's length", frames.trim().parse()?, SECONDS * 48_000)?;
    expect("the findings", riffkit::check(&*riffkit::open("large.wav")?)?, Vec::new())
}
