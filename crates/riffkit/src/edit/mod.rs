//! Any chunk by path. Unlike the methods of [`Tree`], these refuse a damaged file and keep the form's rules, such as
//! WebP's flags. To read a chunk, use [`Tree::find`] and [`Node::extract`].

mod contents;
mod strip;

use contents::{holder, holds_chunks};
use riffkit_container::internal::Verdict;
use riffkit_container::internal::methods::*;
pub use strip::strip;

pub use crate::gate::review;
use crate::stores::info::is_list_id;
use crate::{Error, ErrorKind, FourCC, NewChunk, Node, NodeKind, Place, Remedy, Result, Tree, gate, invalid};

/// The chunk at `path`, if it is one that may be replaced or removed.
fn editable<'t>(tree: &'t Tree<'_>, path: &str) -> Result<Option<Node<'t>>> {
    match tree.find(path) {
        Some(chunk) if chunk == tree.form() || (chunk.id() == "ds64" && tree.container().is_64_bit()) => {
            Err(invalid("it is part of the container").at(chunk).with_remedy(Remedy::Convert))
        }
        Some(chunk) if chunk.verdict() == Verdict::Checkpoint => {
            Err(invalid("more audio follows it, outside the form").at(chunk).with_remedy(Remedy::Repair))
        }
        found => Ok(found),
    }
}

/// Gives the chunk at `path` these contents, as [`Node::extract`] would write them: a payload, a list's type and chunks,
/// or a whole form. If there is no such chunk it is added, with any lists that lead to it. Beside two `labl` chunks,
/// `adtl/labl[3]` adds a third.
///
/// # Errors
/// If the file is damaged, the path cannot be made, or the contents of a list are not chunks.
pub fn put_bytes(tree: &mut Tree<'_>, path: &str, contents: Vec<u8>) -> Result<()> {
    gate::edit_named(tree, |tree| match editable(tree, path)? {
        Some(old) if matches!(old.kind(), NodeKind::Leaf | NodeKind::Loose) => {
            tree.set_bytes(old.handle(), contents)
        }
        Some(old) => {
            let chunk = holder(tree, old.name(), Some(old), contents).map_err(|error| error.at(old))?;
            tree.replace(old.handle(), chunk).map(drop)
        }
        None => add(tree, path, contents),
    })
}

fn add(tree: &mut Tree<'_>, path: &str, contents: Vec<u8>) -> Result<()> {
    let steps: Vec<&str> = path.split('/').filter(|step| !step.is_empty()).collect();
    let known = (1..steps.len()).rev().find_map(|len| Some((tree.find(&steps[..len].join("/"))?, len)));
    let (parent, len) = known.unwrap_or((tree.form(), 0));
    let names = steps[len..]
        .iter()
        .enumerate()
        .map(|(depth, step)| new_name(step, Some(parent).filter(|_| depth == 0)));
    let names = names.collect::<Result<Vec<_>>>()?;
    let Some((&id, lists)) = names.split_last() else { return Err(invalid("the path is empty")) };
    if names.iter().any(|name| !name.is_printable()) || is_list_id(id) {
        return Err(invalid(format!("{path:?} does not name a plain chunk; a list is named by its type")));
    }
    let chunk = if holds_chunks(tree, id, &contents) {
        holder(tree, id, None, contents)?
    } else {
        NewChunk::bytes(id, contents)
    };
    let chunk = lists.iter().rev().fold(chunk, |chunk, &list| NewChunk::list(list, [chunk]));
    let place = match parent.children().filter(|chunk| chunk.name() == names[0]).last() {
        Some(last) => Place::After(last.handle()),
        None if parent.kind() == NodeKind::Form => parent.rules().place_for(parent, names[0]),
        None => Place::EndOf(parent.handle()),
    };
    tree.insert(place, chunk).map(drop)
}

/// The name in a step such as `labl[3]`, whose rank must be the next in its list.
fn new_name(step: &str, list: Option<Node<'_>>) -> Result<FourCC> {
    let Some((name, rank)) = step
        .strip_suffix(']')
        .and_then(|rest| rest.rsplit_once('['))
        .filter(|_| step.parse::<FourCC>().is_err())
    else {
        return step.parse();
    };
    let name: FourCC = name.parse()?;
    let next = 1 + list.into_iter().flat_map(Node::children).filter(|chunk| chunk.name() == name).count();
    if rank.parse() == Ok(next) {
        Ok(name)
    } else {
        Err(invalid(format!("there is no {step:?}; a new {name:?} would be number {next}")))
    }
}

/// Removes the chunk at `path`.
///
/// # Errors
/// If the file is damaged, or there is no such chunk.
pub fn remove(tree: &mut Tree<'_>, path: &str) -> Result<()> {
    gate::edit_named(tree, |tree| {
        let chunk = editable(tree, path)?.map(Node::handle);
        tree.remove(
            chunk.ok_or_else(|| Error::new(ErrorKind::NotFound, format!("there is no chunk {path:?}")))?,
        )
    })
}
