//! The container on its own. Files are put together by hand, from `chunk` and `list`.

mod edits;
mod names;
mod recovery;
mod sources;
mod streams;

use riffkit_container::binrw::{self, binrw};
use riffkit_container::{Bytes, Node, NodeKind, Options, Tree, form};

#[binrw]
#[derive(Debug, Default, PartialEq)]
struct Size {
    width: u16,
    height: u16,
}

#[binrw]
#[derive(Debug, PartialEq)]
struct Frame(u16);

#[binrw]
#[derive(Debug, PartialEq)]
struct Item(u8);

#[binrw]
#[derive(Debug, PartialEq)]
struct Any(Bytes);

form! {
    Demo = "DEMO" | "MORE" {
        "size" => Size,
        "data" => Bytes as OpenEnded,
        "fr##" => Frame as Nest(2),
        list "itms" { "item" => Item }
        list "INFO" { "????" => Any }
    }
}

fn options() -> Options {
    Options::empty().with_form::<Demo>()
}

fn parse(file: &[u8]) -> Tree<'_> {
    Tree::from_slice(file, options()).unwrap()
}

/// A header that says `size`, and `payload` with no pad.
fn sized(id: &str, size: u32, payload: &[u8]) -> Vec<u8> {
    [id.as_bytes(), &size.to_le_bytes(), payload].concat()
}

fn chunk(id: &str, payload: &[u8]) -> Vec<u8> {
    [&sized(id, payload.len() as u32, payload), &[0][..payload.len() % 2]].concat()
}

fn body(name: &str, parts: &[&[u8]]) -> Vec<u8> {
    [name.as_bytes(), &parts.concat()].concat()
}

fn list(name: &str, parts: &[&[u8]]) -> Vec<u8> {
    chunk("LIST", &body(name, parts))
}

fn riff(parts: &[&[u8]]) -> Vec<u8> {
    chunk("RIFF", &body("DEMO", parts))
}

/// Names and sizes, with the codes of each node's findings: `DEMO:14[note:1!pad-missing]`.
fn outline(tree: &Tree<'_>) -> String {
    fn describe(node: Node<'_>) -> String {
        let name = if node.kind() == NodeKind::Loose { String::new() } else { node.name().to_string() };
        let codes: String = node.findings().map(|finding| format!("!{}", finding.code)).collect();
        let children: Vec<_> = node.children().map(describe).collect();
        format!(
            "{name}:{}{codes}{}",
            node.size(),
            if children.is_empty() { String::new() } else { format!("[{}]", children.join(" ")) }
        )
    }
    tree.top_level().map(describe).collect::<Vec<_>>().join(" ")
}
