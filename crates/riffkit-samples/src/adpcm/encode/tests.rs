//! The vector encoders against the scalar ones.

use fastrand::Rng;

use crate::Adpcm;
use crate::level::Level;
use crate::test_support::levels;

fn check(adpcm: &Adpcm, samples: &[i16]) {
    let mut expected = vec![0; adpcm.encoded_len(samples.len())];
    adpcm.encode_at(Level::Scalar, samples, &mut expected);
    for level in levels() {
        let mut out = vec![0; expected.len()];
        adpcm.encode_at(level, samples, &mut out);
        let first_wrong = out.iter().zip(&expected).position(|(actual, expected)| actual != expected);
        assert_eq!(first_wrong, None, "{adpcm:?}, {} samples, {level:?}", samples.len());
    }
}

/// Stretches of every loudness, some at the extremes, so that the steps cover their range.
fn signal(rng: &mut Rng, len: usize) -> Vec<i16> {
    let mut shift = 0;
    let sample = |index| {
        shift = if index % 61 == 0 { rng.u32(..18) } else { shift };
        if shift < 16 { rng.i16(..) >> shift } else { [i16::MIN, i16::MAX][rng.usize(..2)] }
    };
    (0..len).map(sample).collect()
}

#[test]
fn every_level_gives_the_bytes_of_the_scalar_encoders() {
    let mut rng = Rng::with_seed(1);
    let mut many = Adpcm::MS_COEFFICIENTS.map(|[a, b]| [b, a]).to_vec();
    many.extend([[i16::MAX; 2], [i16::MIN; 2]].into_iter().chain(Adpcm::MS_COEFFICIENTS));
    for (channels, codes_len) in
        [1, 2, 3, 17].into_iter().flat_map(|it| [0, 1, 5, 64, 141].map(|len| (it, len * it)))
    {
        let ms = |coefficients| Adpcm::ms(channels, 7 * channels + codes_len, coefficients);
        for adpcm in [Adpcm::ima(channels, 4 * channels + codes_len), ms(&[]), ms(&many)].map(Option::unwrap)
        {
            let frames = 20 / channels * adpcm.frames_per_block() + rng.usize(..adpcm.frames_per_block());
            check(&adpcm, &signal(&mut rng, frames * channels));
        }
    }
}
