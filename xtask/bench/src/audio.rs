//! Reading, writing and opening, beside hound, symphonia and libsndfile.

use std::fs::File;
use std::hint::black_box;
use std::io::Read;

use anyhow::{Context, Result};
use riffkit::Container;
use riffkit::wave::{Encoding, Reader, Spec, Writer, WriterBuilder};
use symphonia::core::io::MediaSourceStream;

use crate::helper::Helper;
use crate::{Contender, race, verdict};

pub const SAMPLES: usize = 1 << 24;
const BLOCK: usize = 16 << 10;

/// A tone with noise, so that no branch in a decoder is easy to predict.
pub fn block() -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(1);
    (0..BLOCK).map(|index| (index as f32 * 0.01).sin() * 0.7 + (random.f32() - 0.5) * 0.1).collect()
}

pub fn make(path: &str, encoding: Encoding, container: Container, samples: usize) -> Result<()> {
    let builder =
        WriterBuilder::new(Spec::new(2, 44_100, encoding)).container(container).frames(samples as u64 / 2);
    let (mut writer, block) = (builder.start(File::create(path)?)?, block());
    (0..samples).step_by(BLOCK).try_for_each(|done| writer.write(&block[..BLOCK.min(samples - done)]))?;
    Ok(writer.finalize()?.sync_all()?)
}

/// Calls `read` with one block until it gives nothing.
fn drain(mut read: impl FnMut(&mut [f32]) -> Result<usize>) -> Result<u64> {
    let (mut block, mut total) = (vec![0.0; BLOCK], 0);
    while let count @ 1.. = read(&mut block)? {
        black_box(&block);
        total += count as u64;
    }
    Ok(total)
}

fn with_riffkit(path: &str) -> Result<u64> {
    let mut reader = Reader::open(path)?;
    drain(|block| Ok(reader.read(block)?))
}

fn with_hound() -> Result<u64> {
    fn fill<S>(
        block: &mut [f32],
        samples: impl Iterator<Item = hound::Result<S>>,
        convert: impl Fn(S) -> f32,
    ) -> Result<usize> {
        block.iter_mut().zip(samples).try_fold(0, |count, (slot, sample)| {
            *slot = convert(sample?);
            Ok(count + 1)
        })
    }
    let mut reader = hound::WavReader::open("a.wav")?;
    let scale = 0.5f32.powi(i32::from(reader.spec().bits_per_sample) - 1);
    match reader.spec().sample_format {
        hound::SampleFormat::Float => drain(|block| fill(block, reader.samples::<f32>(), |sample| sample)),
        hound::SampleFormat::Int => {
            drain(|block| fill(block, reader.samples::<i32>(), |sample| sample as f32 * scale))
        }
    }
}

/// Planar output, which is symphonia's fastest way to `f32`.
fn with_symphonia() -> Result<u64> {
    let source = MediaSourceStream::new(Box::new(File::open("a.wav")?), Default::default());
    let mut format = symphonia::default::get_probe().probe(
        &Default::default(),
        source,
        Default::default(),
        Default::default(),
    )?;
    let parameters =
        format.tracks()[0].codec_params.as_ref().and_then(|all| all.audio()).context("no audio")?;
    let mut decoder = symphonia::default::get_codecs().make_audio_decoder(parameters, &Default::default())?;
    let (mut planes, mut total) = (Vec::new(), 0);
    while let Some(packet) = format.next_packet()? {
        let decoded = decoder.decode(&packet)?;
        decoded.copy_to_vecs_planar::<f32>(&mut planes);
        black_box(&planes);
        total += decoded.frames() as u64 * 2;
    }
    Ok(total)
}

fn only_reading() -> Result<u64> {
    let (mut file, mut block) = (File::open("a.wav")?, vec![0; 64 << 10]);
    while file.read(&mut block)? > 0 {}
    Ok(SAMPLES as u64)
}

fn rates(contenders: &[Contender<'_>], times: &[f64]) -> String {
    let each = contenders
        .iter()
        .zip(times)
        .map(|((name, _), time)| format!("{name} {:.0}", SAMPLES as f64 / time / 1e6));
    each.collect::<Vec<_>>().join(", ")
}

fn best(times: &[f64]) -> f64 {
    times.iter().copied().fold(f64::MAX, f64::min)
}

pub fn read() -> Result<()> {
    println!("A cached stereo file to f32, {BLOCK} samples at a time, in million samples a second.");
    let libsndfile = Helper::libsndfile(SAMPLES, BLOCK)?;
    let with_libsndfile = || libsndfile.run(0, "a.wav");
    let scalar = Helper::without_simd()?;
    let without_simd = || scalar.run(0, "a.wav");
    let cases = [
        (Encoding::Pcm(16), 3.5, Some(0.85)),
        (Encoding::Pcm(24), 3.5, Some(0.85)),
        (Encoding::MuLaw, 4.0, Some(0.7)),
        (Encoding::ImaAdpcm, 2.0, None),
        (Encoding::MsAdpcm, 2.0, None),
        (Encoding::Float32, 0.95, None),
    ];
    for (encoding, target, of_reading) in cases {
        let is_plain = matches!(encoding, Encoding::Pcm(_) | Encoding::Float32);
        make("a.wav", encoding, Container::Riff, SAMPLES)?;
        let (little, big) = (|| with_riffkit("a.wav"), || with_riffkit("b.wav"));
        let mut contenders: Vec<Contender<'_>> = vec![
            ("riffkit", &little),
            ("without simd", &without_simd),
            ("only reading", &only_reading),
            ("libsndfile", &with_libsndfile),
            ("symphonia", &with_symphonia),
        ];
        if is_plain {
            make("b.wav", encoding, Container::Rifx, SAMPLES)?;
            contenders.extend([("hound", &with_hound as _), ("riffkit on RIFX", &big as _)]);
        }
        let times = race(25, &contenders)?;
        let rifx =
            times.get(6).map(|big| format!("; RIFX {}", verdict(times[0] / big, 0.8))).unwrap_or_default();
        let of_reading = of_reading
            .map(|target| format!("; beside only reading {}", verdict(times[2] / times[0], target)));
        let of_reading = of_reading.unwrap_or_default();
        let peer = best(&times[3..times.len().min(6)]);
        println!(
            "{encoding}: {}{rifx}{of_reading}; without simd {}\n    {}",
            verdict(peer / times[0], target),
            verdict(peer / times[1], if matches!(encoding, Encoding::Pcm(_)) { 2.0 } else { 0.95 }),
            rates(&contenders, &times)
        );
    }
    Ok(())
}

pub fn write() -> Result<()> {
    println!("f32 to a new stereo file in the page cache, in million samples a second.");
    let block = block();
    // Each write gets a new file, and none is removed inside a timed stretch.
    let count = std::cell::Cell::new(0);
    let timed = |write: &dyn Fn(&str) -> Result<()>| {
        count.set(count.get() + 1);
        write(&format!("out/{}.wav", count.get())).map(|()| SAMPLES as u64)
    };
    let peer = Helper::libsndfile(SAMPLES, BLOCK)?;
    for bits in [16, 24] {
        let ours = || {
            timed(&|path| {
                let mut writer = Writer::create(path, Spec::new(2, 44_100, Encoding::Pcm(bits)))?;
                (0..SAMPLES / BLOCK).try_for_each(|_| writer.write(&block))?;
                Ok(writer.finalize().map(drop)?)
            })
        };
        let hound = || timed(&|path| write_with_hound(path, bits.into(), &block));
        let libsndfile = || timed(&|path| peer.run(bits, path).map(drop));
        let contenders: [Contender<'_>; 3] =
            [("riffkit", &ours), ("libsndfile", &libsndfile), ("hound", &hound)];
        let mut times = vec![f64::MAX; contenders.len()];
        for _ in 0..15 {
            std::fs::create_dir("out")?;
            times.iter_mut().zip(race(1, &contenders)?).for_each(|(best, time)| *best = best.min(time));
            std::fs::remove_dir_all("out")?;
        }
        println!(
            "s{bits}: {}\n    {}",
            verdict(best(&times[1..]) / times[0], 2.0),
            rates(&contenders, &times)
        );
    }
    Ok(())
}

fn write_with_hound(path: &str, bits_per_sample: u16, block: &[f32]) -> Result<()> {
    let spec = hound::WavSpec {
        channels: 2,
        sample_rate: 44_100,
        bits_per_sample,
        sample_format: hound::SampleFormat::Int,
    };
    let mut writer = hound::WavWriter::create(path, spec)?;
    for _ in 0..SAMPLES / BLOCK {
        if bits_per_sample == 16 {
            let mut fast = writer.get_i16_writer(BLOCK as u32);
            block.iter().for_each(|sample| fast.write_sample((sample * 32_767.0) as i16));
            fast.flush()?;
        } else {
            block.iter().try_for_each(|sample| writer.write_sample((sample * 8_388_607.0) as i32))?;
        }
    }
    Ok(writer.finalize()?)
}
