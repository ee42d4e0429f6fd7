//! The generated structs read what their schema does, and what riffkit's own structs do.

use std::path::Path;

use riffkit::notation::{Generator, Schema};
use riffkit::{Container, Form, Options, Tree, Value};

use crate::comparable::comparable;

const REPOSITORY: &str = env!("RIFFKIT_REPOSITORY");

fn assert_same_as_riffkit<F: Form>(folder: &str) {
    let mut compared = 0;
    for entry in std::fs::read_dir(Path::new(REPOSITORY).join("snapshots/fixtures").join(folder)).unwrap() {
        let path = entry.unwrap().path();
        let [own, generated] = [riffkit::options(), Options::empty().with_form::<F>()];
        let [own, generated] = [own, generated].map(|options| Tree::open(&path, options).unwrap());
        for node in own.nodes() {
            // The generated module leaves the chunks that any form may hold to riffkit.
            let is_common = ["INFO", "CSET", "DISP", "JUNK", "junk", "PAD", "FLLR"].iter().any(|name| node.path().contains(name));
            match (node.fields().unwrap(), generated.find(&node.path()).and_then(|node| node.fields().unwrap())) {
                (Some(own), Some(generated)) => {
                    assert_eq!(comparable(&generated), comparable(&own), "{}", path.display());
                    compared += 1;
                }
                (own, _) => assert!(own.is_none() || is_common, "{} has no struct", path.display()),
            }
        }
    }
    assert!(compared >= 20, "only {compared} chunks of {folder}");
}

#[test]
fn wave() {
    assert_same_as_riffkit::<crate::wave::WaveForm>("wave");
}

#[test]
fn avi() {
    assert_same_as_riffkit::<crate::avi::AviForm>("avi");
}

#[test]
fn soundfont() {
    assert_same_as_riffkit::<crate::soundfont::SfbkForm>("soundfont");
}

/// The schemas' names for counts that a struct keeps as the length of a list.
const COUNTS: [&str; 6] = ["count", "entry_count", "header_field_count", "entry_field_count", "n", "height"];

/// A struct's names for the values that have none in the schema.
const UNNAMED: [&str; 2] = ["value_2", "items"];

/// Each field's name and its values, in order. Indexes are left out of the names, as the schema groups a repeated field
/// by its name where a struct has a list of items.
fn columns(fields: &Value) -> Vec<(String, Vec<String>)> {
    let mut columns = Vec::<(String, Vec<String>)>::new();
    for (path, value) in fields.flatten() {
        let name: String = path.split(['[', ']']).step_by(2).collect();
        let name = name.trim_start_matches('.');
        // A struct numbers the second field of one name.
        let name = if name == "twice_2" { "twice" } else { name };
        match columns.iter_mut().find(|(known, _)| known == name) {
            Some((_, values)) => values.push(value.to_string()),
            None => columns.push((name.to_owned(), vec![value.to_string()])),
        }
    }
    columns
}

fn assert_same_fields(by_struct: &Value, by_schema: &Value, place: &str) {
    let (mut own, mut theirs) = (columns(by_struct), columns(by_schema));
    let has = |columns: &[(String, Vec<String>)], name: &str| columns.iter().any(|(known, _)| known == name);
    own.retain(|(name, _)| has(&theirs, name) || !UNNAMED.contains(&name.as_str()));
    theirs.retain(|(name, _)| has(&own, name) || !COUNTS.contains(&name.rsplit('.').next().unwrap()));
    assert_eq!(own, theirs, "the struct and the schema differ in {place}");
}

#[test]
#[should_panic(expected = "the struct and the schema differ")]
fn swapped_fields_are_caught() {
    let size = |names: [&'static str; 2]| Value::record(names.into_iter().zip([3.into(), 4.into()]));
    assert_same_fields(&size(["height", "width"]), &size(["width", "height"]), "a size");
}

#[test]
#[should_panic(expected = "the struct and the schema differ")]
fn a_missing_field_is_caught() {
    assert_same_fields(&Value::record([]), &Value::record([("width", 3.into())]), "a size");
}

/// On generated files, each struct reads the schema's values under the schema's names, and writes the same bytes.
pub fn assert_same_as_schema<F: Form>(text: &str) {
    let (schema, mut compared) = (text.parse::<Schema>().unwrap(), 0);
    for seed in 0..40 {
        let container = [Container::Riff, Container::Rifx][seed as usize % 2];
        let file = Generator::new(&schema).with_container(container).with_seed(seed).unwrap().bytes;
        let tree = riffkit_testkit::laws::round_trip(&Options::empty().with_form::<F>(), &file).unwrap();
        let verification = riffkit::verify(&tree, &file[..]).unwrap();
        assert!(verification.identical, "seed {seed}");
        let compare = |node: riffkit::Node<'_>, by_schema: Option<Value>| {
            let place = format!("{}, with seed {seed}", node.path());
            if let Some(by_struct) = node.fields().unwrap_or_else(|error| panic!("seed {seed}: {error}")) {
                let by_schema = by_schema.unwrap_or_else(|| panic!("no rule fits {place}"));
                assert_same_fields(&by_struct, &by_schema, &place);
                compared += 1;
            }
            Ok(())
        };
        schema.for_each_chunk(&tree, compare).unwrap();
    }
    assert!(compared >= 10, "only {compared} chunks have a struct");
}
