//! Markers and regions as one list over `cue `, `r64m`, `labl`, `note` and `ltxt`.

mod store;

use std::collections::{HashMap, HashSet};

use riffkit_chunks::rows::require_rows;
use riffkit_chunks::wave::{CueTable, Label, LabeledText, Note};
use riffkit_wave::internal::{Codec, Timeline};
pub(crate) use store::{require_storable, store};

use super::long_markers::LongTable;
use super::table_limits::require_tables_within_limit;
use crate::audio::cue_points;
use crate::audio::layout::Layout;
use crate::text::{CodePage, Text};
use crate::{Node, NodeKind, Result, Tree};

/// The chunks that place markers.
pub(crate) const MARKER_TABLES: [&[u8; 4]; 2] = [b"cue ", b"r64m"];

/// A point in the audio, or with a length, a region.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Marker {
    /// Its cue point's ID; `None` for a new marker, which gets a free one.
    pub id: Option<u32>,
    /// Its position, in frames.
    pub frame: u64,
    /// A region's length in frames.
    pub length: Option<u32>,
    /// Its title, from `labl`.
    pub label: Option<String>,
    /// A comment, from `note`.
    pub note: Option<String>,
    /// The text in `ltxt`, such as a caption.
    pub text: Option<String>,
}

impl Marker {
    /// A new marker with no text.
    pub fn new(frame: u64) -> Self {
        Self { frame, ..Self::default() }
    }

    /// The frame after its last.
    pub(crate) fn end(&self) -> u64 {
        self.frame.saturating_add(self.length.unwrap_or(0).into())
    }

    /// Makes it a region; a length of 0 makes it a plain marker.
    #[must_use]
    pub fn with_length(self, frames: u32) -> Self {
        Self { length: Some(frames).filter(|&frames| frames > 0), ..self }
    }

    /// Gives it a title.
    #[must_use]
    pub fn with_label(self, label: impl Into<String>) -> Self {
        Self { label: Some(label.into()), ..self }
    }

    /// Gives it a comment.
    #[must_use]
    pub fn with_note(self, note: impl Into<String>) -> Self {
        Self { note: Some(note.into()), ..self }
    }
}

pub(crate) fn lists(form: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    form.children().filter(|list| list.name() == "adtl" && list.kind() == NodeKind::List)
}

/// The chunks in `adtl` lists, each with the cue point that it belongs to.
pub(crate) fn attachments(form: Node<'_>) -> Result<Vec<(u32, Node<'_>)>> {
    let chunks = lists(form).flat_map(Node::children).filter(|chunk| chunk.payload_len() >= 4);
    let with_id = |chunk: Node<'_>| {
        let mut id = [0; 4];
        chunk.read_at(0, &mut id)?;
        crate::Payload::decode(&id, form.tree().container().endian())
    };
    let known = chunks.filter(|chunk| ["labl", "note", "ltxt", "file"].iter().any(|id| chunk.id() == *id));
    known.map(|chunk| Ok((with_id(chunk)?, chunk))).collect()
}

/// What the `adtl` lists say of each cue point. A later chunk wins.
fn annotations(form: Node<'_>) -> Result<HashMap<u32, Marker>> {
    let (attachments, mut markers) = (attachments(form)?, HashMap::<u32, Marker>::new());
    let code_page = if attachments.is_empty() { CodePage::UNSET } else { CodePage::of(form)? };
    for (id, chunk) in attachments {
        require_rows(chunk, markers.len() as u64 + u64::from(!markers.contains_key(&id)))?;
        let decode = |text: Text| code_page.for_chunk(chunk).decode(text.as_bytes()).into_owned();
        let marker = markers.entry(id).or_default();
        match &chunk.id().0 {
            b"labl" => marker.label = Some(decode(chunk.decode::<Label>()?.text)),
            b"note" => marker.note = Some(decode(chunk.decode::<Note>()?.text)),
            b"ltxt" => {
                let region = chunk.try_decode::<LabeledText>()?.unwrap_or_default();
                marker.length = Some(region.length).filter(|&length| length > 0);
                marker.text = Some(decode(region.text)).filter(|text| !text.is_empty());
            }
            _ => {}
        }
    }
    Ok(markers)
}

/// A file's markers and regions, in the order of its cue table, and then those that only `r64m` has.
///
/// # Errors
/// If the source cannot be read, `cue ` is malformed, a table is over [`Limits::rows`](crate::Limits::rows), or there are
/// cue points but no usable audio.
pub fn markers(tree: &Tree<'_>) -> Result<Vec<Marker>> {
    if MARKER_TABLES.iter().all(|&id| tree.form().child(id).is_none()) {
        return Ok(Vec::new());
    }
    let layout = Layout::of(tree.form())?;
    of_form(tree.form(), &layout.timeline, &layout.codec)
}

pub(crate) fn of_form(form: Node<'_>, timeline: &Timeline, codec: &Codec) -> Result<Vec<Marker>> {
    require_tables_within_limit(form)?;
    let table = form.child(b"cue ").map(Node::decode::<CueTable>).transpose()?.unwrap_or_default();
    let (annotations, mut described) = (annotations(form)?, HashSet::new());
    let points = cue_points::places_of(timeline, &table.points, codec);
    let markers = points.iter().map(|&(id, frame)| Marker {
        id: Some(id),
        frame,
        // Of points that share an ID, the first owns the text.
        ..annotations.get(&id).filter(|_| described.insert(id)).cloned().unwrap_or_default()
    });
    Ok(markers.chain(LongTable::of(form, &points)?.markers(&annotations)).collect())
}
