//! What the fuzz targets assert, as plain functions that `cargo test` runs too.

mod audio;
pub mod damage;
mod edits;
pub mod harm;
pub mod light;
mod metadata;
mod text;

use std::sync::LazyLock;

pub use audio::{decode, repair};
pub use damage::damage;
pub use edits::{crashes, edits};
pub use harm::harm;
pub use light::light;
pub use metadata::{guano, id3, ixml, marker_list, sheet};
use pretty_assertions::assert_eq;
use riffkit::{Container, ErrorKind};
use riffkit_testkit::{Mutator, laws};
pub use text::{generate, notation, print_build, schema};

/// What a target's input is, and so what it is seeded with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Input {
    /// A file of any form.
    File,
    /// A WAVE file.
    Wave,
    /// A chunk's payload, behind a byte that picks its struct.
    Payload,
    /// A text in the notation for samples.
    Text,
    /// A schema.
    Schema,
    /// Bytes for `arbitrary`.
    Entropy,
}

/// A fuzz target's name, input and property.
pub type Target = (&'static str, Input, fn(&[u8]));

/// Every fuzz target.
pub const TARGETS: &[Target] = &[
    ("bytes", Input::File, bytes),
    ("inspect", Input::File, inspect),
    ("payloads", Input::Payload, payloads),
    ("trees", Input::Entropy, trees),
    ("notation", Input::Text, notation),
    ("schema", Input::Schema, schema),
    ("generate", Input::Entropy, generate),
    ("id3", Input::Entropy, id3),
    ("ixml", Input::Entropy, ixml),
    ("guano", Input::Entropy, guano),
    ("sheet", Input::Entropy, sheet),
    ("marker_list", Input::Entropy, marker_list),
    ("print_build", Input::File, print_build),
    ("decode", Input::Wave, decode),
    ("light", Input::Wave, light),
    ("edits", Input::Entropy, edits),
    ("crashes", Input::Entropy, crashes),
    ("repair", Input::File, repair),
    ("harm", Input::Entropy, harm),
    ("damage", Input::Entropy, damage),
];

/// Law 1.
pub fn bytes(input: &[u8]) {
    laws::round_trip(&riffkit::options(), input);
}

/// Laws 1 and 2 from every kind of source, and that nothing which inspects or converts a file fails on it.
pub fn inspect(input: &[u8]) {
    laws::bytes(&riffkit::options(), input);
    let Ok(mut tree) = riffkit::parse(input) else { return };
    assert!(riffkit::verify(&tree, input).unwrap().identical);
    assert_eq!(riffkit::diff(&tree, &tree).unwrap(), []);
    riffkit::check(&tree).unwrap();
    riffkit::summary(&tree).unwrap();
    riffkit::tags::list(&tree).unwrap();
    if let Some(last) = tree.nodes().last() {
        let found = tree.find(&last.path());
        // The first form's name may be left out of a path, so a child that repeats it hides the form.
        assert!(
            found == Some(last)
                || tree.form().child(last.ancestors().last().unwrap_or(last).name()).is_some()
        );
    }
    let to = [Container::Riff, Container::Rifx, Container::Rf64][input.len() % 3];
    match riffkit::convert(&mut tree, to).and_then(|_| tree.to_vec()) {
        Ok(converted) if converted == input => {}
        Ok(converted) => {
            let (Ok(before), Ok(after)) = (riffkit::parse(input), riffkit::parse(&converted)) else { return };
            assert_ne!(riffkit::diff(&before, &after).unwrap(), [], "the bytes differ");
        }
        Err(error) => assert_ne!(error.kind(), ErrorKind::Io, "{error}"),
    }
}

/// Law 2, for every struct.
pub fn payloads(input: &[u8]) {
    laws::payloads(&riffkit::options(), input);
}

/// Laws 3 and 4, for arbitrary trees.
pub fn trees(input: &[u8]) {
    laws::trees(&riffkit::options(), input);
}

/// For targets that look into chunks.
pub static BY_FIELD: LazyLock<Mutator> = LazyLock::new(|| Mutator::new(riffkit::options()));

/// For targets that only walk them.
pub static BY_CHUNK: LazyLock<Mutator> = LazyLock::new(|| Mutator::new(riffkit::options()).chunks_only());

/// Whether `RIFFKIT_PLAIN_MUTATOR` is set, to measure what the others add.
pub static IS_PLAIN: LazyLock<bool> = LazyLock::new(|| std::env::var_os("RIFFKIT_PLAIN_MUTATOR").is_some());

/// Gives a fuzz target one of the mutators.
#[macro_export]
macro_rules! mutator {
    ($mutator:ident) => {
        libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
            match *$crate::IS_PLAIN {
                true => libfuzzer_sys::fuzzer_mutate(data, size, max_size),
                false => $crate::$mutator.mutate(data, size, max_size, seed, libfuzzer_sys::fuzzer_mutate),
            }
        });

        // libFuzzer would cross over every other time. It tries something else when this gives nothing.
        libfuzzer_sys::fuzz_crossover!(|first: &[u8], second: &[u8], out: &mut [u8], seed: u32| {
            match *$crate::IS_PLAIN || !seed.is_multiple_of(8) {
                true => 0,
                false => $crate::$mutator.cross_over(first, second, out, seed),
            }
        });
    };
}
