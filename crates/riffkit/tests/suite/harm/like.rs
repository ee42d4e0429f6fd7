//! A destroyed header, rebuilt from another file of the same recorder.

use std::io::Cursor;

use pretty_assertions::assert_eq;
use riffkit::wave::{Encoding, Reader, Spec, WriterBuilder};
use riffkit::{Container, ErrorKind, Result, edit, tags};

use super::order;
use crate::support::{FMT, edited, faults, names, recorded, samples, take, tone, wave};

/// Three channels of 24 bits, with a slate ahead of the audio and a tag behind it.
fn recording(container: Container, slate: &str, frames: usize) -> Vec<u8> {
    let file = recorded(
        WriterBuilder::new(Spec::new(3, 8000, Encoding::Pcm(24))).container(container),
        &tone(3 * frames),
    );
    let mut bext = vec![0; 602];
    bext.extend(slate.bytes());
    edited(&file, |tree| edit::put_bytes(tree, "bext", bext).and_then(|()| tags::set(tree, "title", slate)))
        .unwrap()
}

fn start_of_audio(file: &[u8]) -> usize {
    riffkit::parse(file).unwrap().find("data").unwrap().payload_offset().unwrap() as usize
}

fn rebuilt(damaged: &[u8], good: &[u8]) -> Result<Vec<u8>> {
    riffkit::repair_like(Cursor::new(damaged), &riffkit::parse(good)?)?.0.to_vec()
}

fn destroyed(file: &[u8], len: usize, byte: u8) -> Vec<u8> {
    [&vec![byte; len], &file[len..]].concat()
}

#[test]
fn all_the_audio_comes_back_with_none_of_the_good_files_metadata() {
    for container in [Container::Riff, Container::Rifx, Container::Rf64] {
        let (good, file) = (recording(container, "Take 1", 10), recording(container, "Take 2", 4000));
        let start = start_of_audio(&file);
        for (len, byte) in
            [4, 12, 100, 512, start - 8, start].into_iter().flat_map(|len| [(len, 0), (len, 0xFF)])
        {
            let mended = rebuilt(&destroyed(&file, len, byte), &good).unwrap();
            assert!(samples::<i32>(&mended) == samples::<i32>(&file), "{container} {len} {byte}");
            assert_eq!(Reader::from_slice(&mended).unwrap().spec().channels, 3);
            assert_eq!(faults(&mended), [""; 0], "{container} {len} {byte}");
            let title = tags::get(&riffkit::parse(&mended).unwrap(), "title").unwrap();
            assert_eq!(title.as_deref(), Some("Take 2"));
            assert!(!mended.windows(6).any(|window| window == b"Take 1"));
        }
    }
}

#[test]
fn what_has_survived_is_used_first() {
    let file = recording(Container::Riff, "Take 2", 4000);
    assert!(rebuilt(&destroyed(&file, 12, 0), &take("")).unwrap() == file);
    assert!(rebuilt(&file, &take("")).unwrap() == file);
    let mut misspelled = file.clone();
    misspelled[start_of_audio(&file) - 7] = b'x';
    assert_eq!(order(&rebuilt(&misspelled, &take("")).unwrap()), order(&file));
}

#[test]
fn destroyed_samples_stay_in_their_place() {
    let (good, file) = (recording(Container::Riff, "Take 1", 10), recording(Container::Riff, "Take 2", 4000));
    let mended = samples::<i32>(&rebuilt(&destroyed(&file, 4096, 0), &good).unwrap());
    assert!(mended[2000..] == samples::<i32>(&file)[2000..]);
}

#[test]
fn a_header_of_another_length_does_not_make_noise_of_the_samples() {
    let (good, file) =
        (recording(Container::Riff, "Take 1", 10), recording(Container::Riff, "Take 2 again", 4000));
    for extra in ["Take 2..", "Take 2...."] {
        let file = recording(Container::Riff, extra, 4000);
        let mended = samples::<i32>(&rebuilt(&destroyed(&file, start_of_audio(&file), 0), &good).unwrap());
        assert!(mended.ends_with(&samples::<i32>(&file)[3..]) && mended.len().is_multiple_of(3), "{extra}");
    }
    assert!(
        rebuilt(&destroyed(&file, 512, 0), &good)
            .is_ok_and(|it| samples::<i32>(&it) == samples::<i32>(&file))
    );
}

#[test]
fn what_is_no_recording_is_refused() {
    let good = recording(Container::Riff, "Take 1", 10);
    let kind = |damaged: &[u8], good: &[u8]| rebuilt(damaged, good).unwrap_err().kind();
    assert_eq!(kind(&[0; 9000], &good), ErrorKind::Malformed);
    assert_eq!(kind(&destroyed(&good, 4, 0)[..7], &good), ErrorKind::NotRiff);
    assert_eq!(kind(&[b"fLaC", &good[4..]].concat(), &good), ErrorKind::NotRiff);
    assert_eq!(kind(&destroyed(&good, 512, 0), b"RIFF\x04\0\0\0WEBP"), ErrorKind::InvalidInput);
}

#[test]
fn floats_and_blocks_are_found_at_their_own_start_too() {
    for encoding in [Encoding::Float32, Encoding::Float64, Encoding::ImaAdpcm, Encoding::MsAdpcm] {
        let file = |slate: &str| {
            let file = recorded(WriterBuilder::new(Spec::new(1, 8000, encoding)), &tone(20_000));
            edited(&file, |tree| edit::put_bytes(tree, "bext", [&[0; 602], slate.as_bytes()].concat()))
                .unwrap()
        };
        let (good, file) = (file(""), file(&"x".repeat(30)));
        let mended = rebuilt(&destroyed(&file, start_of_audio(&file), 0), &good).unwrap();
        let stored =
            |file: &[u8]| riffkit::parse(file).unwrap().find("data").unwrap().bytes().unwrap().into_owned();
        let (old, new) = (stored(&file), stored(&mended));
        assert!(new.ends_with(&old) && new.len() - old.len() <= 30, "{encoding}");
    }
}

#[test]
fn one_wrong_field_or_letter_is_taken_from_the_good_file() {
    let (good, file) = (recording(Container::Riff, "Take 1", 10), recording(Container::Riff, "Take 2", 4000));
    let format = riffkit::parse(&file).unwrap().find("fmt").unwrap().payload_offset().unwrap() as usize;
    for (at, bit) in [(11, 1), (format, 0x40), (format + 2, 4), (format + 6, 1), (format + 14, 0x20)] {
        let mut flipped = file.clone();
        flipped[at] ^= bit;
        let mended = rebuilt(&flipped, &good).unwrap();
        assert_eq!(
            Reader::from_slice(&mended).unwrap().format(),
            Reader::from_slice(&good).unwrap().format(),
            "{at}"
        );
        assert!(samples::<i32>(&mended) == samples::<i32>(&file), "{at}");
    }
}

#[test]
fn a_good_file_of_another_format_gets_a_warning() {
    let mut random = fastrand::Rng::with_seed(1);
    let noisy: Vec<_> = tone(9000).iter().map(|sample| sample + random.f32() / 100.0).collect();
    let file = recorded(WriterBuilder::new(Spec::new(1, 8000, Encoding::Pcm(24))), &noisy);
    let damaged = destroyed(&file, start_of_audio(&file) - 8, 0);
    let notices = |good: &[u8]| {
        names(
            riffkit::repair_like(Cursor::new(&damaged), &riffkit::parse(good).unwrap()).unwrap().0.notices(),
        )
    };
    assert_eq!([notices(&file), notices(&take(""))], [vec![], vec!["format-invalid"]]);
}

#[test]
fn a_silent_take_is_a_take() {
    let file = wave(&format!("{FMT} data(0*4000)"));
    let damaged = [&file[..36], &[0; 8], &file[44..]].concat();
    assert!(riffkit::repair(&mut riffkit::parse(&damaged).unwrap()).is_err());
    assert!(rebuilt(&damaged, &take("")).unwrap() == file);
}
