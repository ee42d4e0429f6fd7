//! Turns the bytes that `Node::extract` wrote back into a list, a nest or a form.

use riffkit_container::internal::methods::*;

use crate::audio::parts::starts_form;
use crate::{
    Entry, Finding, FourCC, NewChunk, Node, NodeKind, Place, Result, Role, Severity, Table, Tree, codes,
    invalid,
};

fn entries<'t>(tree: &'t Tree<'_>) -> impl Iterator<Item = (&'static [FourCC], &'static Entry)> + 't {
    let covers = |table: &&&Table| table.form_types().iter().any(|&form| tree.form().name().matches(form));
    tree.options().tables().iter().filter(covers).flat_map(|table| table.entries())
}

fn is_nest(tree: &Tree<'_>, name: FourCC) -> bool {
    entries(tree).any(|(_, entry)| matches!(entry.role(), Role::Nest(_)) && entry.ids().contains(&name))
}

/// Whether a table says that `name` holds chunks, or `contents` show it.
pub(super) fn holds_chunks(tree: &Tree<'_>, name: FourCC, contents: &[u8]) -> bool {
    let is_list_type = name != tree.form().name() && entries(tree).any(|(lists, _)| lists.contains(&name));
    is_list_type
        || starts_form(contents, name)
        || contents
            .strip_prefix(&name.0)
            .is_some_and(|children| children.len() >= 8 && is_chunks(tree, name, children))
}

/// The form, list or nest `name` that `contents` are of.
pub(super) fn holder(
    tree: &Tree<'_>,
    name: FourCC,
    old: Option<Node<'_>>,
    mut contents: Vec<u8>,
) -> Result<NewChunk> {
    let id = match old.map(|old| (old.kind(), old.id())) {
        Some((NodeKind::Form, id)) => id,
        None if starts_form(&contents, name) => {
            FourCC::new(if tree.container().endian() == crate::Endian::Big { "RIFX" } else { "RIFF" })
        }
        Some((NodeKind::Nest, id)) if !contents.starts_with(&name.0) => id,
        // `INFO` is a nest too, but other programs know only the list.
        None if is_nest(tree, name)
            && !contents.starts_with(&name.0)
            && !is_chunks(tree, name, &contents) =>
        {
            name
        }
        _ => FourCC::LIST,
    };
    if id != FourCC::LIST && id != name {
        contents.drain(..contents.len().min(8));
    } else if id == FourCC::LIST && !contents.starts_with(&name.0) && is_chunks(tree, name, &contents) {
        // From a file that has these chunks with no list around them.
        contents.splice(..0, name.0);
    }
    if let Some(own) =
        contents.first_chunk().map(FourCC::from).filter(|&own| id == FourCC::LIST && own != name)
    {
        return Err(invalid(format!(
            "the new contents are not those of a list {name:?}: they start with {own:?}"
        )));
    }
    let file = alone_in_a_form(tree, NewChunk::bytes(id, contents.clone()))?;
    let trial = Tree::from_slice(&file, tree.options().clone().judging_all_forms());
    let fault = trial.as_ref().map_or_else(|error| Some(error.message().to_owned()), first_fault);
    if let Some(fault) = fault {
        return Err(invalid(format!("the new contents are not well-formed chunks: {fault}")));
    }
    // As chunks, so that the form's rules can see them, unless only the bytes would be exact.
    let trial = trial?;
    let list = trial.form().children().last().filter(|list| list.kind() == NodeKind::List);
    Ok(list.map(rebuilt).transpose()?.flatten().unwrap_or_else(|| NewChunk::bytes(id, contents)))
}

/// Whether `contents` would be sound in a list of this type.
fn is_chunks(tree: &Tree<'_>, name: FourCC, contents: &[u8]) -> bool {
    let file = alone_in_a_form(tree, NewChunk::bytes(FourCC::LIST, [&name.0, contents].concat()));
    let options = tree.options().clone().judging_all_forms();
    file.is_ok_and(|file| Tree::from_slice(&file, options).is_ok_and(|trial| first_fault(&trial).is_none()))
}

/// New contents are tried out alone, so that they cannot damage the file.
fn alone_in_a_form(tree: &Tree<'_>, chunk: NewChunk) -> Result<Vec<u8>> {
    let mut trial = Tree::new(tree.container(), tree.form().name(), tree.options().clone());
    trial.insert(Place::EndOf(trial.form().handle()), chunk)?;
    trial.to_vec()
}

/// Real lists have odd pads and slack, so those pass.
fn first_fault(trial: &Tree<'_>) -> Option<String> {
    let is_fault = |it: &Finding| it.severity() == Severity::Error || it.code == codes::LIST_TOO_SHORT;
    trial.findings().find(is_fault).map(|finding| finding.message)
}

/// `None` if it holds anything but plain chunks and lists.
fn rebuilt(node: Node<'_>) -> Result<Option<NewChunk>> {
    Ok(match node.kind() {
        _ if node.findings().next().is_some() => None,
        NodeKind::Leaf => Some(NewChunk::bytes(node.id(), node.bytes()?)),
        NodeKind::List => {
            let children = node.children().map(rebuilt).collect::<Result<Option<Vec<_>>>>()?;
            children.map(|children| NewChunk::list(node.name(), children))
        }
        _ => None,
    })
}
