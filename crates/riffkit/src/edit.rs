//! Any chunk by path. Unlike the methods of [`Tree`], these refuse a damaged file and keep the form's rules, such as
//! WebP's flags. To read a chunk, use [`Tree::find`] and [`Node::extract`].

use crate::{
    Error, ErrorKind, FourCC, NewChunk, Node, NodeHandle, NodeKind, Place, Result, Severity, Strip, Tree,
    codes, invalid,
};
use riffkit_container::internal::methods::*;

/// Refuses a file whose structure had to be guessed, since an edit would make the guess permanent.
pub(crate) fn require_sound(tree: &Tree<'_>) -> Result<()> {
    match tree
        .findings()
        .find(|finding| finding.severity() == Severity::Error && finding.code != codes::LEADING_TAG)
    {
        Some(mut finding) => {
            finding.message += ", so an edit is not safe; run `riffkit repair` first";
            Err(finding.into())
        }
        None => Ok(()),
    }
}

/// Whether the ID opens a list or a form, in any container.
pub(crate) fn is_list_id(id: FourCC) -> bool {
    id == FourCC::LIST || id == "list" || crate::Container::from_id(id).is_some()
}

fn form_of(node: Node<'_>) -> NodeHandle {
    std::iter::once(node)
        .chain(node.ancestors())
        .find(|node| node.kind() == NodeKind::Form)
        .unwrap_or(node.tree().form())
        .handle()
}

pub(crate) fn tidy(tree: &mut Tree<'_>, form: NodeHandle) -> Result<()> {
    tree.node(form).rules().tidy(tree, form)
}

/// The chunk at `path`, if it is one that may be replaced or removed, and the form around it.
fn editable(tree: &Tree<'_>, path: &str) -> Result<Option<(NodeHandle, NodeHandle)>> {
    require_sound(tree)?;
    match tree.find(path) {
        Some(chunk) if chunk == tree.form() || (chunk.id() == "ds64" && tree.container().is_64_bit()) => {
            Err(invalid("it is part of the container; use `convert`").at(chunk))
        }
        found => Ok(found.map(|chunk| (chunk.handle(), form_of(chunk.parent().unwrap_or(tree.form()))))),
    }
}

/// Gives the chunk at `path` these contents, as [`Node::extract`] would write them. If there is no such chunk it is
/// added, with any lists that lead to it.
///
/// # Errors
/// If the file is damaged, the path cannot be made, or the contents of a list are not chunks.
pub fn put_bytes(tree: &mut Tree<'_>, path: &str, contents: Vec<u8>) -> Result<()> {
    let form = match editable(tree, path)? {
        Some((chunk, form)) => {
            replace(tree, chunk, contents)?;
            form
        }
        None => add(tree, path, contents)?,
    };
    tidy(tree, form)
}

fn replace(tree: &mut Tree<'_>, chunk: NodeHandle, mut contents: Vec<u8>) -> Result<()> {
    let node = tree.node(chunk);
    if matches!(node.kind(), NodeKind::Leaf | NodeKind::Loose) {
        return tree.set_bytes(chunk, contents);
    }
    if node.kind() == NodeKind::Form {
        contents.drain(..contents.len().min(8));
    }
    // Tried out alone in a form first, so that it cannot damage this one.
    let mut trial = Tree::new(tree.container(), tree.form().name(), tree.options().clone());
    trial.insert(Place::EndOf(trial.form().handle()), NewChunk::bytes(node.id(), contents.clone()))?;
    Tree::from_slice(&trial.to_vec()?, tree.options().clone().strict()).map_err(|error| {
        invalid(format!("the new contents are not well-formed chunks: {}", error.message())).at(node)
    })?;
    tree.replace(chunk, NewChunk::bytes(node.id(), contents)).map(drop)
}

/// Returns the form that it went into.
fn add(tree: &mut Tree<'_>, path: &str, payload: Vec<u8>) -> Result<NodeHandle> {
    let steps: Vec<&str> = path.split('/').filter(|step| !step.is_empty()).collect();
    let known = (1..steps.len()).rev().find_map(|len| Some((tree.find(&steps[..len].join("/"))?, len)));
    let (parent, len) = known.unwrap_or((tree.form(), 0));
    let names = steps[len..].iter().map(|step| step.parse()).collect::<Result<Vec<FourCC>>>()?;
    let Some((&id, lists)) = names.split_last() else { return Err(invalid("the path is empty")) };
    if names.iter().any(|name| !name.is_printable()) || is_list_id(id) {
        return Err(invalid(format!("{path:?} does not name a plain chunk; a list is named by its type")));
    }
    let chunk =
        lists.iter().rev().fold(NewChunk::bytes(id, payload), |chunk, &list| NewChunk::list(list, [chunk]));
    let place = if parent.kind() == NodeKind::Form {
        parent.rules().place_for(parent, names[0])
    } else {
        Place::EndOf(parent.handle())
    };
    let form = form_of(parent);
    tree.insert(place, chunk).map(|_| form)
}

/// Removes the chunk at `path`.
///
/// # Errors
/// If the file is damaged, or there is no such chunk.
pub fn remove(tree: &mut Tree<'_>, path: &str) -> Result<()> {
    let (chunk, form) = editable(tree, path)?
        .ok_or_else(|| Error::new(ErrorKind::NotFound, format!("there is no chunk {path:?}")))?;
    tree.remove(chunk)?;
    tidy(tree, form)
}

/// Removes every chunk that only describes the content, and whatever stands outside the form. Of a WAVE file that
/// leaves the format, `fact` and the audio. Returns the paths of what went.
///
/// # Errors
/// If the file is damaged, or what follows the form looks like the rest of its audio.
pub fn strip(tree: &mut Tree<'_>) -> Result<Vec<String>> {
    require_sound(tree)?;
    let form = tree.form();
    crate::wave::unfinished::refuse(form)?;
    let (mut steps, mut pending) = (Vec::new(), tree.top_level().collect::<Vec<_>>());
    pending.reverse();
    while let Some(node) = pending.pop() {
        let step = match node.parent() {
            Some(list) => list.rules().strip(node),
            None if node.kind() == NodeKind::Loose => Strip::Remove,
            None => Strip::Keep,
        };
        if step == Strip::Keep {
            let start = pending.len();
            pending.extend(node.children());
            pending[start..].reverse();
        } else {
            steps.push((node.handle(), node.path(), node.offset(), step));
        }
    }
    let mut removed = Vec::new();
    for (chunk, path, offset, step) in steps {
        match step {
            Strip::Blank(payload) if *tree.node(chunk).bytes()? == *payload => continue,
            Strip::Blank(payload) => tree.set_bytes(chunk, payload)?,
            Strip::Needed(why) => {
                tree.notify(crate::Finding::located(codes::KEPT, path, offset, why));
                continue;
            }
            _ => tree.remove(chunk)?,
        }
        removed.push(path);
    }
    let forms = tree.nodes().filter(|node| node.kind() == NodeKind::Form && node.is_edited());
    let forms: Vec<_> = forms.map(Node::handle).collect();
    forms.into_iter().try_for_each(|form| tidy(tree, form)).map(|()| removed)
}
