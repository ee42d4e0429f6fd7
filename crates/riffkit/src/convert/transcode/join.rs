//! Gathers the parts of a recording.

use std::collections::HashSet;

use riffkit_container::internal::methods::*;
use riffkit_wave::internal::missing;

use super::Part;
use crate::audio::digest::digest_of;
use crate::audio::layout::Layout;
use crate::audio::parts;
use crate::common::Filler;
use crate::gate::END_TAG;
use crate::stores::markers::{self, Marker};
use crate::{Finding, FourCC, NewChunk, Node, NodeHandle, Place, Result, Tree, codes, unsupported};

/// The chunks of a later form that may be dropped: they are rebuilt for the joined file, or are filler.
const REBUILT: [&str; 11] =
    ["ds64", "fmt ", "fact", "data", "wavl", "WAVE", "cue ", "r64m", "adtl", "MD5 ", "PEAK"];

/// The chunks that hold for the joined file as well as for one part.
const TAGS: [FourCC; 4] = [FourCC::new("INFO"), FourCC::new("id3"), FourCC::new("ID3"), END_TAG];

/// Every part that holds audio, in order; at least one.
pub(super) fn parts(tree: &mut Tree<'_>) -> Result<Vec<Part>> {
    unwrap(tree)?;
    let mut all: Vec<Part> = Vec::new();
    for form in parts::forms(tree) {
        for (audio, chunk) in parts::with_formats(form) {
            let chunk = chunk.ok_or_else(|| missing(FourCC::new("fmt")).at(form))?;
            all.push(Part { form: form.handle(), layout: Layout::of_part(form, chunk, Some(audio))? });
        }
    }
    // A nested form's audio may stand between two chunks of its parent.
    all.sort_by_key(|part| tree.node(part.layout.audio).offset());
    let is_empty = |part: &Part| tree.node(part.layout.audio).size() == 0;
    if !all.iter().all(is_empty) {
        all.retain(|part| !is_empty(part));
    }
    let first = all.first().ok_or_else(|| missing(FourCC::DATA).at(tree.form()))?;
    match all.iter().find(|part| !parts::is_same_signal(&first.layout.format, &part.layout.format)) {
        Some(other) => Err(unsupported("its channels or rate differ from the first part's")
            .at(tree.node(other.layout.audio))),
        None => Ok(all),
    }
}

/// Makes a nested form of each WAVE file inside `data`.
fn unwrap(tree: &mut Tree<'_>) -> Result<()> {
    loop {
        let mut wrapped = Vec::new();
        for audio in parts::forms(tree).flat_map(parts::audio_chunks) {
            if parts::is_wrapped(audio)? {
                let mut id = FourCC::default();
                audio.read_at(0, &mut id.0)?;
                let start = audio.payload_offset().filter(|_| !audio.is_edited());
                let is_in_order =
                    crate::Container::from_id(id).is_some_and(|it| it.endian() == tree.container().endian());
                let start = start
                    .filter(|_| is_in_order)
                    .ok_or_else(|| unsupported("the file in it cannot be unwrapped; extract it").at(audio))?;
                wrapped.push((audio.handle(), NewChunk::from_source(id, start + 8..start + audio.size())));
            }
        }
        if wrapped.is_empty() {
            return Ok(());
        }
        wrapped.into_iter().try_for_each(|(audio, form)| tree.replace(audio, form).map(drop))?;
        // Each round nests one form deeper, so the limit on nesting ends this.
        tree.reread()?;
        tree.reload()?;
    }
}

/// Stored bytes can follow one another only if they are of one format, and each part but the last ends where a frame or block does.
pub(super) fn require_copyable(tree: &Tree<'_>, all: &[Part]) -> Result<()> {
    for (index, Part { form, layout }) in all.iter().enumerate() {
        let (audio, next) = (tree.node(layout.audio), all.get(index + 1));
        if !parts::is_same_format(&all[0].layout.format, &layout.format)
            || all[0].layout.codec.spec != layout.codec.spec
        {
            let message =
                "its format differs from the first part's, so it can be joined only in a new encoding";
            return Err(unsupported(message).at(audio));
        }
        // A new form starts on a frame, but a new chunk may go on inside one.
        let needs_whole = next.is_some_and(|next| next.form == *form || layout.codec.frames_per_block != 1);
        if layout.timeline.is_list || needs_whole && audio.size() % layout.codec.block_len != 0 {
            let message = "it is a list, or ends inside a block, so it can be joined only in a new encoding";
            return Err(unsupported(message).at(audio));
        }
    }
    Ok(())
}

/// The markers of the forms after the first, at their frames in the whole.
pub(super) fn later_markers(
    tree: &Tree<'_>,
    all: &[Part],
    starts: &[u64],
    findings: &mut Vec<Finding>,
) -> Result<Vec<Marker>> {
    let (mut found, mut seen) = (Vec::new(), HashSet::from([tree.form().handle()]));
    for (Part { form, layout }, start) in all.iter().zip(starts).filter(|(part, _)| seen.insert(part.form)) {
        let form = tree.node(*form);
        let own = markers::of_form(form, &layout.timeline, &layout.codec)?;
        found.extend(own.into_iter().map(|marker| Marker {
            id: None,
            frame: marker.frame.saturating_add(*start),
            ..marker
        }));
        let files = markers::attachments(form)?.into_iter().filter(|(_, chunk)| chunk.id() == "file");
        findings.extend(files.map(|(_, chunk)| dropped(chunk)));
    }
    Ok(found)
}

fn dropped(chunk: Node<'_>) -> Finding {
    Finding::new(codes::DROPPED, chunk, "it belongs to a later part, and has no place in the whole")
}

/// What leaves the tree once the audio is one chunk. Tags of a kind that the first form lacks move there; other metadata
/// that goes is reported.
pub(super) fn emptied(tree: &mut Tree<'_>, findings: &mut Vec<Finding>) -> Result<Vec<NodeHandle>> {
    let print = |chunk: Node<'_>| {
        std::iter::once(chunk)
            .chain(chunk.descendants())
            .map(|node| Ok((node.name(), digest_of(node)?)))
            .collect::<Result<Vec<_>>>()
    };
    let is_own =
        |chunk: &Node<'_>| !chunk.is::<Filler>() && !REBUILT.iter().any(|name| chunk.name() == *name);
    let first = tree.form();
    let kept = first.children().filter(is_own).map(print).collect::<Result<HashSet<_>>>()?;
    let later_formats = first.children().filter(|chunk| chunk.id() == "fmt ").skip(1);
    let mut gone: Vec<_> = parts::audio_chunks(first).chain(later_formats).map(Node::handle).collect();
    let (mut lacking, mut moved) =
        (TAGS.into_iter().filter(|&name| first.child(name).is_none()).collect::<HashSet<_>>(), Vec::new());
    for form in parts::forms(tree).skip(1) {
        for chunk in form.children().filter(is_own) {
            if lacking.remove(&chunk.name()) {
                moved.push(chunk.handle());
            } else if !kept.contains(&print(chunk)?) {
                findings.push(dropped(chunk));
            }
        }
        gone.extend(form.parent().is_none_or(|parent| parent == first).then(|| form.handle()));
    }
    let end = Place::EndOf(first.handle());
    moved.into_iter().try_for_each(|chunk| tree.move_to(chunk, end)).map(|()| gone)
}
