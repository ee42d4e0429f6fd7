//! Law 6, a kind of harm to a file. The `harm` fuzz property and `cargo xtask interop` combine them at random.

mod appending;
mod conversion;
mod duplicates;
mod foreign;
mod gate;
mod guesses;
mod in_place;
mod like;
mod parts;
mod truth;
mod visibility;

use riffkit::{Conversion, Result};

use crate::support::{names, reviewed};

/// The result and the codes of the findings.
fn converted(file: &[u8], conversion: Conversion) -> Result<(Vec<u8>, Vec<&'static str>)> {
    let mut output = Vec::new();
    let findings = conversion.write(riffkit::parse(file)?, &mut output)?;
    Ok((output, names(&findings)))
}

/// The names of the form's chunks.
fn order(file: &[u8]) -> String {
    let tree = riffkit::parse(file).unwrap();
    let names: Vec<_> =
        tree.form().children().map(|chunk| chunk.name().to_string().trim_end().to_owned()).collect();
    names.join(" ")
}
