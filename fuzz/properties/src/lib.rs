//! What the fuzz targets assert, as plain functions that `cargo test` runs too.

mod audio;
mod edits;
pub mod harm;
mod text;

use std::sync::LazyLock;

pub use audio::{decode, repair};
pub use edits::edits;
pub use harm::harm;
use pretty_assertions::assert_eq;
use riffkit::{Container, ErrorKind};
use riffkit_testkit::laws;
pub use text::{notation, print_build, schema};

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
    ("payloads", Input::Payload, payloads),
    ("trees", Input::Entropy, trees),
    ("notation", Input::Text, notation),
    ("schema", Input::Schema, schema),
    ("print_build", Input::File, print_build),
    ("decode", Input::Wave, decode),
    ("edits", Input::Entropy, edits),
    ("repair", Input::File, repair),
    ("harm", Input::Entropy, harm),
];

/// Law 1, and that nothing which inspects or converts a file fails on it.
pub fn bytes(input: &[u8]) {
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

/// The chunk-aware mutator, unless `RIFFKIT_PLAIN_MUTATOR` is set to measure what it adds.
pub fn mutate(
    data: &mut [u8],
    size: usize,
    max_size: usize,
    seed: u32,
    plain: fn(&mut [u8], usize, usize) -> usize,
) -> usize {
    static IS_PLAIN: LazyLock<bool> = LazyLock::new(|| std::env::var_os("RIFFKIT_PLAIN_MUTATOR").is_some());
    if *IS_PLAIN {
        plain(data, size, max_size)
    } else {
        riffkit_testkit::mutate(&riffkit::options(), data, size, max_size, seed, plain)
    }
}
