//! Runs the fuzz targets' properties on seeded input, on mutated fixtures, and on every input that once failed.

use std::path::{Path, PathBuf};

use riffkit_properties::{Input, TARGETS};
use riffkit_testkit::for_each_seed;

fn files(folder: &str) -> Vec<(PathBuf, Vec<u8>)> {
    let entries = std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(folder));
    let mut paths: Vec<_> = entries.into_iter().flatten().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.into_iter().map(|path| (path.clone(), std::fs::read(path).unwrap())).collect()
}

fn replay(name: &str) {
    let &(_, input, property) = TARGETS.iter().find(|target| target.0 == name).unwrap();
    let seeds = match input {
        Input::File | Input::Wave => files("snapshots/fixtures/quirks"),
        Input::Text => files("snapshots/quirks"),
        Input::Schema => files("schemas"),
        Input::Payload | Input::Entropy => Vec::new(),
    };
    for (path, bytes) in files(&format!("fuzz/regressions/{name}")).iter().chain(&seeds) {
        println!("{}", path.display());
        property(bytes);
    }
    for_each_seed(if name == "crashes" { 60 } else { 300 }, |entropy| {
        let Some((_, seed)) = seeds.get(usize::from(entropy[0]) % seeds.len().max(1)) else {
            return property(&entropy[..usize::from(entropy[1]) * 4]);
        };
        let (mut data, mut size, mut noise) =
            ([seed, &[0; 512][..]].concat(), seed.len(), entropy[8..].iter().copied());
        for &round in &entropy[2..=2 + usize::from(entropy[1] % 4)] {
            let room = data.len();
            size = riffkit_testkit::mutate(
                &riffkit::options(),
                &mut data,
                size,
                room,
                round.into(),
                |bytes, size, _| {
                    let mut next = || noise.next().unwrap();
                    bytes[usize::from(next()) % size.max(1)] = next();
                    size
                },
            );
        }
        property(&data[..size]);
    });
}

macro_rules! targets {
    ($($name:ident)*) => {
        $(#[test] fn $name() { replay(stringify!($name)); })*

        #[test]
        fn every_target_is_replayed() {
            assert_eq!(TARGETS.iter().map(|target| target.0).collect::<Vec<_>>(), [$(stringify!($name)),*]);
            assert_eq!(files("fuzz/fuzz_targets").len(), TARGETS.len());
        }
    };
}

targets!(bytes inspect payloads trees notation schema generate id3 ixml guano sheet marker_list print_build decode light edits crashes repair harm damage);
