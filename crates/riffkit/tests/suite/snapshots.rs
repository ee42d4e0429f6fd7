//! Each fixture's fields and findings, for a person to review. See docs/snapshots.md.

use std::fmt::Write;
use std::path::Path;

use riffkit::text::CodePage;
use riffkit::wave::{self, Reader};
use riffkit::{NodeKind, Tree};

use crate::support::{assert_same, repository};

fn for_each_fixture(pattern: &str, describe: fn(&Path, &Tree<'_>) -> String) {
    insta::with_settings!({ snapshot_path => repository().join("snapshots") }, {
        riffkit_testkit::assert_snapshots!(format!("../../snapshots/fixtures/{pattern}"), riffkit::options(), describe);
    });
}

/// A fixture is one chunk out of its file, so only its structure is judged.
fn fields(tree: &Tree<'_>) -> String {
    riffkit_testkit::describe(tree, &tree.findings().collect::<Vec<_>>())
}

/// One snapshot stands for both byte orders, which must show the same values.
#[test]
fn chunks() {
    for_each_fixture("[!q]*/*.riff", |path, little| {
        let big = std::fs::read(path.with_extension("rifx")).unwrap();
        riffkit_testkit::laws::bytes(&riffkit::options(), &big);
        pretty_assertions::assert_str_eq!(fields(&riffkit::parse(&big).unwrap()), fields(little));
        fields(little)
    });
}

fn outline(nodes: &mut dyn Iterator<Item = riffkit::Node<'_>>) -> String {
    let each = nodes.map(|node| match node.kind() {
        NodeKind::Loose => format!("({} bytes)", node.size()),
        NodeKind::Leaf => format!("{:?} {}", node.id(), node.size()),
        _ => format!("{:?} {} [{}]", node.name(), node.size(), outline(&mut node.children())),
    });
    each.collect::<Vec<_>>().join(", ")
}

/// What a user gets from the file: its audio, tags and markers.
fn content(file: &[u8]) -> String {
    let (tree, mut text) = (riffkit::parse(file).unwrap(), String::new());
    match Reader::from_slice(file).and_then(|mut reader| reader.read_all::<i16>()) {
        Ok(samples) => {
            writeln!(text, "{} samples: {:?}", samples.len(), &samples[..samples.len().min(8)]).unwrap()
        }
        Err(error) if tree.form().name() == "WAVE" => {
            writeln!(text, "no samples: {}", error.message()).unwrap()
        }
        Err(_) => {}
    }
    let tags = riffkit::tags::list(&tree).unwrap();
    tags.iter().for_each(|(key, value)| {
        writeln!(text, "{key} = {value:?} (code page {})", CodePage::of(tree.form()).unwrap()).unwrap()
    });
    for wave::Marker { frame, length, label, note, .. } in wave::markers(&tree).unwrap() {
        writeln!(text, "marker at {frame}: length {length:?}, label {label:?}, note {note:?}").unwrap();
    }
    text.replace(" (code page unset)", "")
}

#[test]
fn quirks() {
    for_each_fixture("[q]uirks/*", |path, _| {
        let file = &std::fs::read(path).unwrap();
        let mut tree = riffkit::parse(file).unwrap();
        let mut text = format!("{}\n{}", outline(&mut tree.top_level()), content(file));
        riffkit::check(&tree).unwrap().iter().for_each(|finding| writeln!(text, "{finding}").unwrap());
        let repairs = riffkit::repair(&mut tree).unwrap();
        let repaired = tree.to_vec().unwrap();
        if repairs.is_empty() {
            assert_same(&repaired, file);
            return text;
        }
        let actions: Vec<_> =
            repairs.iter().map(|repair| format!("{}: {}", repair.finding.code, repair.action)).collect();
        writeln!(
            text,
            "\nrepair: {}\n{}",
            actions.join("; "),
            outline(&mut riffkit::parse(&repaired).unwrap().top_level())
        )
        .unwrap();
        if content(&repaired) != content(file) {
            text += &content(&repaired);
        }
        crate::support::faults(&repaired).iter().for_each(|code| writeln!(text, "still {code}").unwrap());
        text
    });
}
