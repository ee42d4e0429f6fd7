//! The lanes against the scalar decoders.

use fastrand::Rng;

use super::{Adpcm, Codec, Kind, Stream};
use crate::convert;
use crate::scale::Scale;
use crate::test_support::{levels, random_bytes};

fn decode_by_stream(adpcm: &Adpcm, bytes: &[u8]) -> Vec<i16> {
    let channels = adpcm.channels;
    let mut samples = Vec::new();
    for block in bytes.chunks(adpcm.block_len) {
        let mut out = vec![0; adpcm.frames_in_block(block.len()) * channels];
        for channel in 0..channels.min(out.len()) {
            let stream = Stream { block, channels, channel };
            match &adpcm.kind {
                Kind::Ima(codec) => codec.decode_stream(stream, 0, &mut out),
                Kind::Ms(codec) => codec.decode_stream(stream, 0, &mut out),
            }
        }
        samples.extend(out);
    }
    samples
}

fn check<S: Scale>(adpcm: &Adpcm, bytes: &[u8]) {
    let scalar = decode_by_stream(adpcm, bytes);
    assert_eq!(scalar.len() as u64, adpcm.frames_in(bytes.len() as u64) * adpcm.channels as u64);
    let mut expected = vec![S::default(); scalar.len()];
    convert(&scalar, &mut expected);
    for level in levels() {
        let mut out = vec![0x5A5A; scalar.len()];
        adpcm.decode_at(level, bytes, &mut out);
        let first_wrong = out.iter().zip(&scalar).position(|(actual, expected)| actual != expected);
        assert_eq!(first_wrong, None, "{adpcm:?}, {} bytes, {level:?}", bytes.len());
    }
    let mut out = vec![S::from_i16(0x5A5A); scalar.len()];
    adpcm.decode(bytes, &mut out);
    assert!(out == expected, "{adpcm:?}, {} bytes", bytes.len());
}

/// Both codecs, with `codes_len` bytes after a block's headers.
fn codecs(channels: usize, codes_len: usize) -> [Adpcm; 2] {
    let (ima, ms) = (4 * channels + codes_len, 7 * channels + codes_len);
    [Adpcm::ima(channels, ima).unwrap(), Adpcm::ms(channels, ms, &[]).unwrap()]
}

/// Uniform codes soon pin the step at its maximum, so most of these are made small.
fn varied_bytes(rng: &mut Rng, len: usize) -> Vec<u8> {
    (0..len).map(|_| if rng.u8(..5) == 0 { rng.u8(..) } else { rng.u8(..) & 0x33 }).collect()
}

#[test]
fn every_block_count() {
    let mut rng = Rng::with_seed(1);
    for channels in [1, 2, 3, 6, 33] {
        for adpcm in codecs(channels, 8 * channels) {
            for blocks in 0..=72 / channels {
                let len = blocks * adpcm.block_len + rng.usize(..adpcm.block_len);
                check::<i16>(&adpcm, &varied_bytes(&mut rng, len));
            }
        }
    }
}

#[test]
fn every_small_block_size() {
    let mut rng = Rng::with_seed(2);
    for channels in 1..=3 {
        for adpcm in (0..=9 * channels).flat_map(|codes_len| codecs(channels, codes_len)) {
            check::<i16>(&adpcm, &random_bytes(&mut rng, 9 * adpcm.block_len));
        }
    }
}

#[test]
fn every_length_of_short_block() {
    let mut rng = Rng::with_seed(3);
    for adpcm in (1..=3).flat_map(|channels| codecs(channels, 12 * channels)) {
        for short in 0..adpcm.block_len {
            check::<i16>(&adpcm, &varied_bytes(&mut rng, 3 * adpcm.block_len + short));
        }
    }
}

#[test]
fn blocks_of_several_tiles_in_every_sample_type() {
    let mut rng = Rng::with_seed(4);
    for channels in [1, 2, 5] {
        for adpcm in codecs(channels, 261 * channels) {
            let len = 32 / channels * adpcm.block_len;
            check::<i16>(&adpcm, &random_bytes(&mut rng, len));
            check::<i32>(&adpcm, &varied_bytes(&mut rng, len));
            check::<f32>(&adpcm, &varied_bytes(&mut rng, len));
            check::<f64>(&adpcm, &varied_bytes(&mut rng, len));
        }
    }
}

#[test]
fn extreme_headers_and_coefficients() {
    let coefficients = [[i16::MAX, i16::MIN], [i16::MAX; 2], [i16::MIN; 2]];
    for adpcm in [Adpcm::ms(1, 40, &coefficients).unwrap(), Adpcm::ima(1, 40).unwrap()] {
        let mut bytes = Vec::new();
        for predictor in 0..4 {
            for [low, high] in [i16::MIN, -1, 0, i16::MAX].map(i16::to_le_bytes) {
                for codes in [0x77, 0x88, 0xFF] {
                    bytes.extend([predictor, low, high, low, high, low, high]);
                    bytes.extend([codes; 33]);
                }
            }
        }
        check::<i16>(&adpcm, &bytes);
    }
}
