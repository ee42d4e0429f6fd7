//! ADPCM against blocks worked out from the definitions, and the encoders' quality.

use pretty_assertions::assert_eq;
use riffkit_samples::{Adpcm, Sample, convert};

fn decode(adpcm: &Adpcm, channels: usize, bytes: &[u8]) -> Vec<i16> {
    let mut out = vec![0; adpcm.frames_in(bytes.len() as u64) as usize * channels];
    adpcm.decode(bytes, &mut out);
    out
}

fn encode(adpcm: &Adpcm, samples: &[i16]) -> Vec<u8> {
    let mut bytes = vec![0xA5; adpcm.encoded_len(samples.len())];
    assert_eq!(adpcm.encode_into(samples, &mut bytes), bytes.len());
    bytes
}

fn both(channels: usize, block_len: usize) -> [Adpcm; 2] {
    [Adpcm::ima(channels, block_len).unwrap(), Adpcm::ms(channels, block_len, &[]).unwrap()]
}

/// A loud tone of a different pitch in each channel.
fn tones(channels: usize, frames: usize) -> Vec<i16> {
    let phase = |index: usize| (index / channels) as f64 * (0.05 + 0.01 * (index % channels) as f64);
    (0..frames * channels).map(|index| (20000.0 * phase(index).sin()) as i16).collect()
}

fn snr_db(original: &[i16], decoded: &[i16]) -> f64 {
    let signal: f64 = original.iter().map(|&sample| f64::from(sample).powi(2)).sum();
    let noise: f64 = original.iter().zip(decoded).map(|(&a, &b)| f64::from(a.abs_diff(b)).powi(2)).sum();
    10.0 * (signal / noise).log10()
}

#[test]
fn blocks_must_hold_their_headers() {
    assert_eq!([Adpcm::ima(0, 256), Adpcm::ima(2, 7), Adpcm::ima(usize::MAX, 256)], [None, None, None]);
    assert_eq!(
        [(0, 256), (2, 13), (usize::MAX, 256)].map(|(c, len)| Adpcm::ms(c, len, &[])),
        [None, None, None]
    );
    assert_eq!(Adpcm::ima(2, 8).unwrap().frames_per_block(), 1);
    assert_eq!(Adpcm::ms(2, 14, &[]).unwrap().frames_per_block(), 2);
}

#[test]
fn frame_counts() {
    let [ima, ms] = both(2, 2048);
    assert_eq!([0, 7, 8, 15, 16, 2048, 2064].map(|len| ima.frames_in(len)), [0, 0, 1, 1, 9, 2041, 2050]);
    assert_eq!([0, 13, 14, 15, 2048, 2063].map(|len| ms.frames_in(len)), [0, 0, 2, 3, 2036, 2039]);
    assert_eq!(both(1, 256).map(|adpcm| adpcm.frames_per_block()), [505, 500]);
    assert_eq!(both(1, 256).map(|adpcm| adpcm.frames_in(u64::MAX)), [u64::MAX; 2]);
}

#[test]
fn ima_block() {
    // Codes 7, 7, F, 0, 4, 8, 1, 2 meet steps 7, 16, 34, 73, 66, 80, 73, 66.
    let block = [100, 0, 0, 0, 0x77, 0x0F, 0x84, 0x21];
    assert_eq!(decode(&Adpcm::ima(1, 8).unwrap(), 1, &block), [100, 111, 141, 78, 87, 161, 151, 178, 219]);
}

#[test]
fn ima_clamps_the_index_and_the_sample() {
    // At the last step, code 7 adds 61436.
    let block = [0, 0, 200, 0, 0xF7, 0x7F, 0x77, 0xFF];
    let expected = [0, 32767, -28669, -32768, 28668, 32767, 32767, -28669, -32768];
    assert_eq!(decode(&Adpcm::ima(1, 8).unwrap(), 1, &block), expected);
}

#[test]
fn ms_stereo_block() {
    // Left extrapolates from 10, 20 with codes 7, -8 and steps 16, 38. Right takes 240/256 of -1, which
    // rounds down, with codes 1, -1 and steps 100, 89.
    let block = [1, 4, 16, 0, 100, 0, 20, 0, 0xFF, 0xFF, 10, 0, 5, 0, 0x71, 0x8F];
    assert_eq!(decode(&Adpcm::ms(2, 16, &[]).unwrap(), 2, &block), [10, 5, 20, -1, 142, 99, -40, 3]);
}

#[test]
fn ms_uses_given_coefficients_and_clamps_the_predictor() {
    let adpcm = Adpcm::ms(1, 8, &[[256, 0], [128, 0]]).unwrap();
    assert_eq!(decode(&adpcm, 1, &[9, 16, 0, 100, 0, 0, 0, 0x00]), [0, 100, 50, 25]);
}

#[test]
fn encoders_track_tones() {
    for channels in [1, 2, 3] {
        let samples = tones(channels, 3000);
        for (adpcm, least) in both(channels, 256 * channels).iter().zip([40.0, 60.0]) {
            let snr = snr_db(&samples, &decode(adpcm, channels, &encode(adpcm, &samples)));
            assert!(snr > least, "{adpcm:?}: {snr} dB");
        }
    }
}

#[test]
fn encoders_survive_full_scale_noise() {
    let mut rng = fastrand::Rng::with_seed(1);
    let samples: Vec<i16> = (0..5000).map(|_| rng.i16(..)).collect();
    for adpcm in both(1, 256) {
        let snr = snr_db(&samples, &decode(&adpcm, 1, &encode(&adpcm, &samples)));
        assert!(snr > 12.0, "{adpcm:?}: {snr} dB");
    }
}

#[test]
#[cfg(feature = "std")]
fn encoding_appends_and_keeps_no_state() {
    let samples = tones(2, 700);
    for adpcm in both(2, 256) {
        let mut pieces = Vec::new();
        samples.chunks(2 * adpcm.frames_per_block()).for_each(|block| adpcm.encode(block, &mut pieces));
        adpcm.encode(&[], &mut pieces);
        assert_eq!(pieces.len(), 3 * adpcm.block_len());
        assert_eq!(pieces, encode(&adpcm, &samples));
    }
}

#[test]
fn a_partial_block_holds_its_last_frame() {
    for adpcm in both(2, 64) {
        let decoded = decode(&adpcm, 2, &encode(&adpcm, &[1000, -2000]));
        assert_eq!(decoded, [1000, -2000].repeat(adpcm.frames_per_block()));
    }
}

#[test]
fn blocks_of_headers_alone_are_lossless() {
    for adpcm in [Adpcm::ima(2, 8).unwrap(), Adpcm::ms(2, 14, &[]).unwrap()] {
        let samples = tones(2, 10);
        assert_eq!(decode(&adpcm, 2, &encode(&adpcm, &samples)), samples);
    }
}

#[test]
#[should_panic(expected = "exactly the decoded samples")]
fn decoding_rejects_a_wrong_output_length() {
    Adpcm::ima(1, 8).unwrap().decode(&[0; 8], &mut [0i16; 8]);
}

#[test]
fn encoding_leaves_the_rest_of_the_output_alone() {
    let samples = tones(2, 300);
    // These blocks end in bytes that hold no codes.
    for adpcm in both(2, 131) {
        let (expected, mut out) = (encode(&adpcm, &samples), [0xFF; 600]);
        assert_eq!(adpcm.encode_into(&samples, &mut out), 3 * 131);
        assert_eq!(out.split_at(3 * 131), (&expected[..], &[0xFF; 207][..]));
    }
}

#[test]
#[should_panic(expected = "must hold the blocks")]
fn encoding_rejects_a_short_output() {
    Adpcm::ima(1, 8).unwrap().encode_into(&[0; 10], &mut [0; 15]);
}

#[test]
fn every_part_of_a_block_matches_the_whole() {
    for channels in 1..=3 {
        for adpcm in both(channels, 16 * channels) {
            let bytes = encode(&adpcm, &tones(channels, adpcm.frames_per_block()));
            for block in [&bytes[..], &bytes[..bytes.len() - 3], &bytes[..1]] {
                let whole = decode(&adpcm, channels, block);
                for end in 0..=whole.len() / channels {
                    for first in 0..=end {
                        let mut part = vec![0x5A5A; (end - first) * channels];
                        adpcm.decode_part(block, first, &mut part);
                        assert_eq!(part, whole[first * channels..end * channels]);
                    }
                }
            }
        }
    }
}

#[test]
#[should_panic(expected = "must hold the frames")]
fn a_part_cannot_pass_the_end_of_its_block() {
    Adpcm::ms(1, 8, &[]).unwrap().decode_part(&[0; 8], 3, &mut [0; 2]);
}

#[test]
fn ms_keeps_the_first_256_predictors() {
    let coefficients: Vec<_> = (0..300).map(|index| [index, 0]).collect();
    let adpcm = Adpcm::ms(1, 8, &coefficients).unwrap();
    assert_eq!(decode(&adpcm, 1, &[255, 16, 0, 0, 1, 0, 0, 0x00]), [0, 256, 255, 254]);
}

#[test]
fn the_8_bit_types_decode_as_i16_converts() {
    fn check<S: Sample>(adpcm: &Adpcm, bytes: &[u8]) {
        let linear = decode(adpcm, 2, bytes);
        let (mut actual, mut expected) = (vec![S::default(); linear.len()], vec![S::default(); linear.len()]);
        adpcm.decode(bytes, &mut actual);
        convert(&linear, &mut expected);
        assert_eq!(actual, expected);
    }
    let mut rng = fastrand::Rng::with_seed(2);
    let bytes: Vec<u8> = (0..1000).map(|_| rng.u8(..)).collect();
    for adpcm in both(2, 64) {
        check::<i8>(&adpcm, &bytes);
        check::<u8>(&adpcm, &bytes);
    }
}
