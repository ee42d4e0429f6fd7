//! Makes the rest of a WebP follow a chunk that was put or removed.

use std::collections::HashSet;

use riffkit_container::codes::DROPPED;
use riffkit_container::{
    Error, ErrorKind, Finding, NewChunk, Node, NodeHandle, NodeKind, Place, Result, Tree,
};

use super::Frame;
use super::order::{misplaced, rank};
use super::picture::{Picture, Size, announced, frames, header, is_picture, less_one, reach, size_of};
use crate::checks::{chunks, sort};
use crate::words::Words;

/// What a JPEG file has ahead of its Exif data, and a WebP must not.
const JPEG_EXIF_PREFIX: &[u8] = b"Exif\0\0";

pub(super) fn tidy(tree: &mut Tree<'_>, form: NodeHandle) -> Result<()> {
    if chunks(tree.node(form)).nth(1).is_none() {
        return Ok(());
    }
    drop_exif_prefix(tree, form)?;
    let node = tree.node(form);
    let unreadable = || Error::new(ErrorKind::Malformed, "the picture's size cannot be read").at(node);
    let mut header = header(node)?.ok_or_else(unreadable)?;
    let edited = frames(node).filter(|frame| frame.is_edited() && frame.kind() == NodeKind::Nest);
    let edited: Vec<_> = edited.map(Node::handle).collect();
    let mut canvas = size_of(header.width_minus_one, header.height_minus_one);
    canvas = settle_picture(tree, form, canvas)?.unwrap_or(canvas);
    for &chunk in &edited {
        let mut frame: Frame = tree.node(chunk).decode()?;
        let before = size_of(frame.width_minus_one, frame.height_minus_one);
        let Some(size) = settle_picture(tree, chunk, before)? else { continue };
        (frame.width_minus_one, frame.height_minus_one) = less_one(size);
        tree.set(chunk, &frame)?;
        let [right, bottom] = reach(&frame, size);
        canvas = [canvas[0].max(right), canvas[1].max(bottom)];
    }
    for list in edited.into_iter().chain([form]) {
        sort_if_needed(tree, list)?;
    }
    let (node, before) = (tree.node(form), header.features);
    (header.width_minus_one, header.height_minus_one) = less_one(canvas);
    header.features = announced(node, before)?;
    let existing = node.child(b"VP8X").map(Node::handle);
    if before.color_profile() && !header.features.color_profile() {
        let message = "without its colour profile the picture is shown as sRGB, so its colours may change";
        tree.notify(Finding::new(DROPPED, node, message));
    }
    match existing {
        Some(chunk) => tree.set(chunk, &header),
        None => tree.insert(Place::StartOf(form), NewChunk::typed(b"VP8X", header)).map(drop),
    }
}

fn drop_exif_prefix(tree: &mut Tree<'_>, form: NodeHandle) -> Result<()> {
    let Some(chunk) = tree.node(form).child(b"EXIF").filter(|chunk| chunk.is_edited()) else { return Ok(()) };
    if Words::head_of(chunk, JPEG_EXIF_PREFIX.len() as u64)?.bytes != JPEG_EXIF_PREFIX {
        return Ok(());
    }
    let notice =
        Finding::new(DROPPED, chunk, "left out the leading \"Exif\\0\\0\", which belongs to JPEG files");
    let (handle, payload) = (chunk.handle(), chunk.bytes()?[JPEG_EXIF_PREFIX.len()..].to_vec());
    tree.notify(
        notice.with_remedy(riffkit_container::Remedy::Nothing, "Nothing: the Exif data itself is whole."),
    );
    tree.set_bytes(handle, payload)
}

/// If a list's picture was put, removes what belonged to the old one, of size `before`, and returns the new size.
fn settle_picture(tree: &mut Tree<'_>, list: NodeHandle, before: Size) -> Result<Option<Size>> {
    let pictures = || chunks(tree.node(list)).filter(|&chunk| is_picture(chunk));
    let Some(new) = pictures().filter(|chunk| chunk.is_edited()).last() else { return Ok(None) };
    // A lossless picture has another ID than a lossy one, so putting it adds a chunk.
    let replaced = pictures().filter(|&old| old != new && new.offset().is_none()).map(Node::handle).collect();
    drop_all(tree, replaced, "the new picture takes its place")?;
    let Some(Picture { chunk, size: Some(size), .. }) = Picture::of(tree.node(list))? else {
        return Ok(None);
    };
    let is_stale = |alpha: &Node<'_>| !alpha.is_edited() && (size != before || chunk.name() == "VP8L");
    let stale =
        chunks(tree.node(list)).filter(|chunk| chunk.name() == "ALPH").filter(is_stale).map(Node::handle);
    let stale = stale.collect();
    drop_all(tree, stale, "the old picture's transparency does not fit the new one")?;
    Ok(Some(size))
}

fn drop_all(tree: &mut Tree<'_>, chunks: Vec<NodeHandle>, why: &str) -> Result<()> {
    let notices: Vec<_> = chunks.iter().map(|&chunk| Finding::new(DROPPED, tree.node(chunk), why)).collect();
    notices.into_iter().for_each(|notice| tree.notify(notice));
    chunks.into_iter().try_for_each(|chunk| tree.remove(chunk))
}

fn sort_if_needed(tree: &mut Tree<'_>, handle: NodeHandle) -> Result<()> {
    let list = tree.node(handle);
    // An old `ALPH` behind its picture has no effect, and must not gain one unasked.
    let behind = chunks(list).skip_while(|&chunk| !is_picture(chunk));
    let late = behind.filter(|chunk| chunk.name() == "ALPH" && !chunk.is_edited()).map(Node::handle);
    let late: HashSet<_> = late.collect();
    let rank = |chunk: Node<'_>| if late.contains(&chunk.handle()) { usize::MAX } else { rank(chunk) };
    let is_new_and_early =
        |(chunk, next): (Node<'_>, Node<'_>)| next.offset().is_none() && rank(chunk) > rank(next);
    if misplaced(list, rank).is_some() || chunks(list).zip(chunks(list).skip(1)).any(is_new_and_early) {
        sort(tree, handle, rank)?;
    }
    Ok(())
}
