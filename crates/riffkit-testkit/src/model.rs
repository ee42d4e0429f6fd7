//! Arbitrary trees, and a plain model of them to compare with.

use std::io::{Cursor, Write};

use arbitrary::{Result, Unstructured};
use pretty_assertions::assert_eq;
use riffkit_container::internal::methods::*;
use riffkit_container::{
    Container, Entry, FourCC, NewChunk, Node, NodeKind, Options, Place, Role, StreamWriter, Tree,
};

use crate::laws::{assert_same_bytes, check_value, entries};

#[derive(Clone, Debug, PartialEq)]
enum Model {
    Leaf(FourCC, Vec<u8>),
    List(FourCC, Vec<Model>),
}

impl Model {
    fn of(node: Node<'_>) -> Self {
        match node.kind() {
            NodeKind::List => Self::List(node.name(), node.children().map(Self::of).collect()),
            _ => Self::Leaf(node.id(), node.bytes().expect("it is in memory").into_owned()),
        }
    }

    fn chunk(&self) -> NewChunk {
        match self {
            Self::Leaf(id, payload) => NewChunk::bytes(*id, payload.clone()),
            Self::List(name, children) => NewChunk::list(*name, children.iter().map(Self::chunk)),
        }
    }

    fn stream(&self, writer: &mut StreamWriter<Cursor<Vec<u8>>>) -> riffkit_container::Result<()> {
        match self {
            Self::Leaf(id, payload) => {
                writer.begin_chunk(*id)?;
                writer.write_all(payload)?;
            }
            Self::List(name, children) => {
                writer.begin_list(*name)?;
                children.iter().try_for_each(|child| child.stream(writer))?;
            }
        }
        writer.end()
    }
}

struct Maker<'a> {
    entropy: Unstructured<'a>,
    entries: Vec<&'static Entry>,
    container: Container,
}

/// A code that a pattern allows.
pub(crate) fn instance(pattern: FourCC) -> FourCC {
    FourCC(pattern.0.map(|byte| match byte {
        b'?' => b'X',
        b'#' => b'0',
        other => other,
    }))
}

impl Maker<'_> {
    fn chunk(&mut self, depth: u32) -> Result<Model> {
        if depth < 4 && self.entropy.ratio(1, 4)? {
            let name = FourCC::new(self.entropy.choose(&["INFO", "adtl", "list", "odd"])?);
            let children = (0..self.entropy.int_in_range(0..=4)?).map(|_| self.chunk(depth + 1));
            return Ok(Model::List(name, children.collect::<Result<_>>()?));
        }
        let len = self.entropy.int_in_range(0..=160)?.min(self.entropy.len());
        let bytes = self.entropy.bytes(len)?;
        // A nest's payload is not free: it must hold chunks. `ds64` belongs to the container.
        let entry = self.entropy.choose(&self.entries).ok();
        let entry = entry.filter(|entry| !matches!(entry.role(), Role::Nest(_)) && entry.ids()[0] != "ds64");
        let typed = entry.and_then(|entry| {
            let payload = check_value(entry, &*entry.arbitrary(bytes)?, self.container.endian())?;
            Some(Model::Leaf(instance(entry.ids()[0]), payload))
        });
        Ok(typed.unwrap_or_else(|| Model::Leaf(FourCC::new("raw"), bytes.to_vec())))
    }

    /// Makes one edit at the top level of both the tree and the model.
    fn edit(&mut self, tree: &mut Tree<'_>, model: &mut Vec<Model>) -> Result<()> {
        let form = tree.form().handle();
        let handles: Vec<_> =
            tree.form().children().skip(self.container.is_64_bit().into()).map(Node::handle).collect();
        let at = self.entropy.int_in_range(0..=model.len())?;
        let place = |at: usize| handles.get(at).map_or(Place::EndOf(form), |&handle| Place::Before(handle));
        let edited = match (self.entropy.int_in_range(0..=5)?, handles.get(at)) {
            (0, Some(&handle)) => {
                model.remove(at);
                tree.remove(handle)
            }
            (1, Some(&handle)) => {
                model[at] = self.chunk(0)?;
                tree.replace(handle, model[at].chunk()).map(drop)
            }
            (2, Some(&handle)) => {
                let to = self.entropy.int_in_range(0..=model.len())?;
                let moved = model.remove(at);
                model.insert(to - usize::from(to > at), moved);
                tree.move_to(handle, place(to))
            }
            _ => {
                model.insert(at, self.chunk(0)?);
                tree.insert(place(at), model[at].chunk()).map(drop)
            }
        };
        edited.expect("a valid edit was refused");
        Ok(())
    }
}

/// Laws 3 and 4: a tree of arbitrary typed values, built by arbitrary edits, reads back as the same chunks with no
/// finding, and the streaming writer gives the same bytes.
///
/// # Panics
/// If a law is broken.
pub fn trees(options: &Options, input: &[u8]) {
    let mut entropy = Unstructured::new(input);
    let container = entropy.arbitrary().unwrap_or_default();
    let form_types: Vec<_> = options.tables().iter().map(|table| instance(table.form_types()[0])).collect();
    let form_type = entropy.choose(&form_types).copied().unwrap_or(FourCC::new("TEST"));
    let mut maker = Maker { entropy, entries: entries(options), container };
    let (mut tree, mut model) = (Tree::new(container, form_type, options.clone()), Vec::new());
    for _ in 0..32 {
        if maker.entropy.is_empty() || maker.edit(&mut tree, &mut model).is_err() {
            break;
        }
    }

    let bytes = tree.to_vec().expect("a built tree can be written");
    let parsed = Tree::from_slice(&bytes, options.clone().strict()).expect("a built tree is sound");
    assert_eq!(
        parsed.form().children().skip(container.is_64_bit().into()).map(Model::of).collect::<Vec<_>>(),
        model
    );

    // In RF64 the streaming writer also marks the size of `data`, which is as valid but not the same bytes.
    let mut writer =
        StreamWriter::new(Cursor::new(Vec::new()), container, form_type).expect("memory does not fail");
    model.iter().try_for_each(|chunk| chunk.stream(&mut writer)).expect("memory does not fail");
    let streamed = writer.finalize().expect("memory does not fail").into_inner();
    let reread = Tree::from_slice(&streamed, options.clone().strict()).expect("a streamed file is sound");
    assert_eq!(
        reread.form().children().skip(container.is_64_bit().into()).map(Model::of).collect::<Vec<_>>(),
        model
    );
    if !container.is_64_bit() {
        assert_same_bytes(&streamed, &bytes, "the streaming writer and the tree differ");
    }
}
