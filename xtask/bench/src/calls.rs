//! The small calls that most programs make, on 16-bit stereo.

use std::hint::black_box;

use anyhow::Result;
use riffkit::Container;
use riffkit::wave::{Encoding, Reader, Spec, Writer};

use crate::audio::{SAMPLES, make};
use crate::{Contender, race, verdict};

/// Prints how the first contender does beside the second, and each one's nanoseconds for one of `count` things.
fn duel(
    what: &str,
    target: f64,
    (rounds, count): (usize, usize),
    contenders: [Contender<'_>; 2],
) -> Result<()> {
    let times = race(rounds, &contenders)?;
    let each = |index: usize| format!("{} {:.3} ns", contenders[index].0, times[index] / count as f64 * 1e9);
    println!("{what}: {}\n    {}, {}", verdict(times[1] / times[0], target), each(0), each(1));
    Ok(())
}

pub fn open() -> Result<()> {
    const OPENS: usize = 5_000;
    println!("Open, read the format, close.");
    let repeat = |open: &dyn Fn() -> Result<u16>| (0..OPENS).map(|_| open().map(u64::from)).sum();
    for samples in [500, 100_000] {
        make("a.wav", Encoding::Pcm(16), Container::Riff, samples)?;
        let ours = || repeat(&|| Ok(black_box(&Reader::open("a.wav")?).spec().channels));
        let hound = || repeat(&|| Ok(black_box(&hound::WavReader::open("a.wav")?).spec().channels));
        duel(
            &format!("a file of {} kB", samples / 500),
            1.0,
            (40, OPENS),
            [("riffkit", &ours), ("hound", &hound)],
        )?;
        let light = || repeat(&|| Ok(black_box(&riffkit_wave::Reader::open("a.wav")?).spec().channels));
        duel("the same", 1.0, (40, OPENS), [("riffkit-wave", &light), ("hound", &hound)])?;
    }
    let bytes = std::fs::read("a.wav")?;
    let ours = || repeat(&|| Ok(black_box(&Reader::from_slice(black_box(&bytes))?).spec().channels));
    let hound = || repeat(&|| Ok(black_box(&hound::WavReader::new(black_box(&bytes[..]))?).spec().channels));
    duel("a slice", 0.5, (400, OPENS), [("riffkit", &ours), ("hound", &hound)])?;
    let light =
        || repeat(&|| Ok(black_box(&riffkit_wave::Reader::from_slice(black_box(&bytes))?).spec().channels));
    duel("the same", 0.5, (400, OPENS), [("riffkit-wave", &light), ("hound", &hound)])
}

pub fn small() -> Result<()> {
    make("a.wav", Encoding::Pcm(16), Container::Riff, SAMPLES)?;
    write_one_by_one()?;
    seek()?;
    iterate()?;
    planes()?;
    slice()
}

fn write_one_by_one() -> Result<()> {
    let samples: Vec<i16> = crate::audio::block().iter().map(|sample| (sample * 32767.0) as i16).collect();
    let all = || (0..SAMPLES / samples.len()).map(|_| black_box(&samples[..]));

    let hound = || {
        let spec = hound::WavSpec {
            channels: 2,
            sample_rate: 44_100,
            bits_per_sample: 16,
            sample_format: hound::SampleFormat::Int,
        };
        let mut writer = hound::WavWriter::create("b.wav", spec)?;
        all().try_for_each(|block| block.iter().try_for_each(|&sample| writer.write_sample(sample)))?;
        Ok(writer.finalize().map(|()| SAMPLES as u64)?)
    };
    macro_rules! compare {
        ($what:literal, $write:expr) => {{
            let ours = || {
                let mut writer = Writer::create("b.wav", Spec::new(2, 44_100, Encoding::Pcm(16)))?;
                all()
                    .try_for_each(|block| block.iter().try_for_each(|&sample| $write(&mut writer, sample)))?;
                Ok(writer.finalize().map(|_| SAMPLES as u64)?)
            };
            duel($what, 1.0, (7, SAMPLES), [("riffkit", &ours), ("hound", &hound)])
        }};
    }
    compare!("write_sample", Writer::write_sample)?;
    compare!("write(&[sample])", |writer: &mut Writer<_>, sample| writer.write(&[sample]))
}

fn seek() -> Result<()> {
    let mut random = fastrand::Rng::with_seed(1);
    let frames: Vec<u32> = (0..20_000).map(|_| random.u32(..SAMPLES as u32 / 2 - 256)).collect();
    let ours = || {
        let (mut reader, mut block, mut sum) = (Reader::open("a.wav")?, [0_i16; 512], 0);
        for &frame in &frames {
            reader.seek(frame.into())?;
            reader.read(&mut block)?;
            sum += u64::from(black_box(&block)[511].unsigned_abs());
        }
        Ok(sum)
    };
    let hound = || {
        let (mut reader, mut block, mut sum) = (hound::WavReader::open("a.wav")?, [0_i16; 512], 0);
        for &frame in &frames {
            reader.seek(frame)?;
            block
                .iter_mut()
                .zip(reader.samples())
                .try_for_each(|(slot, sample)| sample.map(|it| *slot = it))?;
            sum += u64::from(black_box(&block)[511].unsigned_abs());
        }
        Ok(sum)
    };
    duel("seek and read 256 frames", 2.0, (15, frames.len()), [("riffkit", &ours), ("hound", &hound)])
}

fn iterate() -> Result<()> {
    macro_rules! sum {
        ($reader:expr) => {{
            let mut sum = 0;
            for sample in $reader.samples::<i16>() {
                sum += u64::from(sample?.unsigned_abs());
            }
            Ok(sum)
        }};
    }
    let (ours, hound) = (|| sum!(Reader::open("a.wav")?), || sum!(hound::WavReader::open("a.wav")?));
    duel("a `for` loop over the samples", 3.0, (15, SAMPLES), [("riffkit", &ours), ("hound", &hound)])
}

/// Calls `read` with one buffer until it gives nothing.
fn drain<B>(mut buffer: B, mut read: impl FnMut(&mut B) -> riffkit::Result<usize>) -> Result<u64> {
    let mut total = 0;
    while let count @ 1.. = read(&mut buffer)? {
        black_box(&buffer);
        total += count as u64;
    }
    Ok(total)
}

fn planes() -> Result<()> {
    let planar = || {
        let mut reader = Reader::open("a.wav")?;
        drain(vec![vec![0.0_f32; 512]; 2], |planes| Ok(2 * reader.read_planar(planes)?))
    };
    let interleaved = || {
        let mut reader = Reader::open("a.wav")?;
        drain(vec![0.0_f32; 1024], |block| reader.read(block))
    };
    duel("read_planar, 512 frames", 0.7, (15, SAMPLES), [("read_planar", &planar), ("read", &interleaved)])
}

fn slice() -> Result<()> {
    const BLOCK: usize = 4096;
    let bytes = std::fs::read("a.wav")?;
    let ours = || {
        let mut reader = Reader::from_slice(&bytes)?;
        drain(vec![0.0_f32; BLOCK], |block| reader.read(block))
    };
    let bare = || {
        let mut blocks = bytes[44..].as_chunks().0.chunks(BLOCK);
        drain(vec![0.0_f32; BLOCK], |block| {
            let slots = blocks.next().unwrap_or_default();
            block
                .iter_mut()
                .zip(slots)
                .for_each(|(sample, &slot)| *sample = f32::from(i16::from_le_bytes(slot)) / 32768.0);
            Ok(slots.len())
        })
    };
    duel("read from a slice", 0.9, (100, SAMPLES), [("riffkit", &ours), ("a bare loop", &bare)])
}
