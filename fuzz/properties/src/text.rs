//! The two notations.

use std::io::Cursor;

use pretty_assertions::assert_eq;
use riffkit::notation::{Generator, Notation, Schema};
use riffkit::{Container, ErrorKind, Options, Tree};

/// Any text builds, or gets an error with its place. What it builds prints and builds again.
pub fn notation(input: &[u8]) {
    // A few characters can repeat a byte millions of times, so the sink is finite.
    let mut room = vec![0; 1 << 14];
    match Notation::new().build(input, Cursor::new(&mut room[..])) {
        Ok(sink) => print_build(&sink.get_ref()[..sink.position() as usize]),
        Err(error) => assert!(error.kind() == ErrorKind::Io || has_place(&error), "{error:?}"),
    }
}

/// Only a fault in the text's encoding has no line.
fn has_place(error: &riffkit::Error) -> bool {
    let is_escaped = !error.to_string().contains(|letter: char| letter.is_control() && letter != '\n');
    is_escaped
        && error.kind() == ErrorKind::Syntax
        && (error.line_and_column().is_some() || error.message().contains("UTF-"))
}

/// build(print(b)) == b, and the text is safe to show.
pub fn print_build(input: &[u8]) {
    if let Ok(tree) = riffkit::parse(input) {
        print_then_build(Notation::new(), &tree, input);
    }
}

fn print_then_build(notation: Notation<'_>, tree: &Tree<'_>, file: &[u8]) {
    let mut text = Vec::new();
    notation.print(tree, &mut text).unwrap();
    let text = String::from_utf8(text).unwrap();
    assert!(!text.contains(|letter: char| letter.is_control() && letter != '\n'));
    let built = Notation::new()
        .build(text.as_bytes(), Cursor::new(Vec::new()))
        .unwrap_or_else(|error| panic!("{error}\n{text}"));
    assert_eq!(built.into_inner(), file, "{text}");
}

/// Any schema is read, or gets an error with its place. What it generates prints and builds again, and passes its check.
pub fn schema(input: &[u8]) {
    let schema = match Schema::read(input) {
        Ok(schema) => schema,
        Err(error) => return assert!(has_place(&error), "{error:?}"),
    };
    if let Err(error) = schema.codegen() {
        assert_eq!(error.kind(), ErrorKind::Unsupported);
    }
    let container = if input.len().is_multiple_of(2) { Container::Riff } else { Container::Rifx };
    let Some(file) = schema.generate(input.len() as u64, container).ok().filter(|file| file.len() < 1 << 14)
    else {
        return;
    };
    let Ok(tree) = Tree::from_slice(&file, Options::empty()) else { return };
    print_then_build(Notation::new().with_schema(&schema), &tree, &file);
    schema.for_each_chunk(&tree, |_, _| Ok(())).unwrap();
    match schema.check(&tree) {
        Ok(findings) if is_unambiguous(input, &tree) => assert_eq!(findings, []),
        Ok(_) => {}
        Err(error) => assert_eq!(error.kind(), ErrorKind::Limit),
    }
}

/// Whatever a fuzzer chooses, a built-in schema gives a sound file, or one that breaks just as many rules as it says.
pub fn generate(input: &[u8]) {
    const FORMS: [&[u8; 4]; 8] = [b"WAVE", b"AVI ", b"WEBP", b"sfbk", b"DLS ", b"ACON", b"RMID", b"WAVE"];
    let Some((&choice, rest)) = input.split_first() else { return };
    let schema = Schema::built_in(FORMS[usize::from(choice % 8)]).unwrap();
    let breaks = usize::from(choice >= 224 && choice % 8 < 3);
    let generator = Generator::new(schema).with_options(riffkit::options()).breaking(breaks);
    let file = generator.with_entropy(&mut arbitrary::Unstructured::new(rest)).unwrap();
    let tree = riffkit::parse(&file.bytes).unwrap();
    assert_eq!((file.broken.len(), &file.broken), (breaks, &schema.check(&tree).unwrap()));
    if breaks == 0 {
        let mut faults = riffkit::check(&tree).unwrap();
        faults.extend(riffkit::wave::check_digest(&tree).unwrap());
        faults.retain(|finding| finding.severity() > riffkit::Severity::Note);
        assert_eq!(faults, []);
    }
}

/// A schema can describe what no reader can tell apart: bytes among a list's chunks, chunks among a payload's bytes,
/// or patterns that cover each other.
fn is_unambiguous(text: &[u8], tree: &Tree<'_>) -> bool {
    let has_only_values = |node: riffkit::Node<'_>| {
        node.bytes().is_ok_and(|bytes| !bytes.windows(2).any(|pair| pair == [0, 0]))
    };
    let is_declared = |node: riffkit::Node<'_>| {
        text.windows(node.name().0.trim_ascii_end().len().max(1))
            .any(|word| word == node.name().0.trim_ascii_end())
    };
    tree.findings().next().is_none()
        && !text.iter().any(|byte| b"?#".contains(byte))
        && tree.nodes().all(|node| has_only_values(node) && is_declared(node))
}
