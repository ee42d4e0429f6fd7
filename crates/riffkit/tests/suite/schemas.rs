//! The structs and the schemas describe each chunk twice, and must agree.

use std::collections::BTreeSet;

use pretty_assertions::assert_eq;
use riffkit::binrw::{self, binrw};
use riffkit::notation::Schema;
use riffkit::{Container, Options, Tree, Value};

use crate::comparable::comparable;
use crate::support::repository;

/// Returns the structs that were compared, by address.
fn assert_agreement(schema: &Schema, tree: &Tree<'_>) -> Vec<*const riffkit::Entry> {
    let mut compared = Vec::new();
    let compare = |node: riffkit::Node<'_>, by_schema: Option<Value>| {
        if let Some(by_struct) = node.fields()? {
            let by_schema = by_schema.unwrap_or_else(|| panic!("no rule in schemas/ fits {}", node.path()));
            assert_eq!(
                comparable(&by_struct),
                comparable(&by_schema),
                "the fields of {} differ",
                node.path()
            );
            compared.extend(node.entry().map(std::ptr::from_ref));
        }
        Ok(())
    };
    schema.for_each_chunk(tree, compare).unwrap();
    compared
}

#[test]
fn every_struct_agrees_with_its_rule() {
    let fixtures = repository().join("snapshots/fixtures");
    let folders = std::fs::read_dir(&fixtures)
        .unwrap()
        .map(|folder| folder.unwrap().path())
        .filter(|folder| !folder.ends_with("quirks"));
    let paths =
        folders.flat_map(|folder| std::fs::read_dir(folder).unwrap()).map(|file| file.unwrap().path());
    let mut compared = BTreeSet::new();
    // No form's schema generates `ds64`, which belongs to the container.
    for path in paths.chain([fixtures.join("quirks/rf64-table.wav")]) {
        let tree = Tree::open(&path, riffkit::options()).unwrap();
        compared.extend(assert_agreement(Schema::built_in(tree.form().name()).unwrap(), &tree));
    }
    let options = riffkit::options();
    let entries =
        options.tables().iter().flat_map(|table| table.entries().map(|(_, entry)| (table.name(), entry)));
    let without_rule: Vec<_> = entries
        .filter(|&(_, entry)| !compared.contains(&std::ptr::from_ref(entry)))
        .map(|(form, entry)| (form, entry.name()))
        .collect();
    assert_eq!(without_rule, [], "add a rule to schemas/, and run `cargo xtask fixtures`");
}

#[binrw]
#[derive(Debug, serde::Serialize)]
struct Swapped {
    #[br(temp)]
    #[bw(calc = *height)]
    first: u16,
    width: u16,
    #[br(calc = first)]
    #[bw(ignore)]
    height: u16,
}

riffkit::form! { Demo = "DEMO" { "size" => Swapped } }

#[test]
#[should_panic(expected = "the fields of DEMO/size differ")]
fn two_swapped_fields_pass_the_round_trip_but_not_the_schema() {
    let schema: Schema = "<demo> ::= RIFF('DEMO' size(<width:WORD> <height:WORD>))".parse().unwrap();
    let (file, options) =
        (schema.generate_distinct(0, Container::Riff).unwrap(), Options::empty().with_form::<Demo>());
    let tree = Tree::from_slice(&file, options).unwrap();
    if riffkit::verify(&tree, &file[..]).unwrap().identical {
        assert_agreement(&schema, &tree);
    }
}

#[test]
fn generated_files_are_well_formed_and_follow_their_schema() {
    for path in std::fs::read_dir(repository().join("schemas")).unwrap().map(|file| file.unwrap().path()) {
        if path.ends_with("common.schema") {
            continue;
        }
        let schema = Schema::read(std::fs::File::open(&path).unwrap()).unwrap();
        for seed in 0..40 {
            let file = schema.generate(seed, [Container::Riff, Container::Rifx][seed as usize % 2]).unwrap();
            let tree = Tree::from_slice(&file, riffkit::options().strict()).unwrap();
            assert_eq!(schema.check(&tree).unwrap(), [], "{} with seed {seed}", path.display());
        }
    }
}

#[test]
fn a_no_break_space_is_white_space() {
    assert_eq!(
        crate::support::build("RIFF(\u{a0}'DEMO'\u{a0}a(1\u{a0}2))"),
        crate::support::build("RIFF('DEMO' a(1 2))")
    );
}
