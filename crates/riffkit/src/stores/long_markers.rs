//! `r64m`, which holds the markers that are too far in for a cue point, and may repeat the others.

use std::collections::{HashMap, HashSet};

use riffkit_chunks::wave::{LongMarker, LongMarkers};

use super::markers::{Marker, attachments};
use crate::text::CodePage;
use crate::{Node, Result, Tree};

/// Whether no cue point can name this frame.
pub(super) fn is_far(frame: u64) -> bool {
    frame > u32::MAX.into()
}

/// The rows of `r64m`, each with the ID of the marker that it stands for, unless it is not in use.
#[derive(Default)]
pub(crate) struct LongTable {
    rows: Vec<(Option<u32>, LongMarker)>,
    /// The IDs of the rows that repeat no cue point.
    own: HashSet<u32>,
}

impl LongTable {
    /// `points` are the ID and frame of each cue point. A row repeats the one that it names, or one at its frame.
    pub(crate) fn of(form: Node<'_>, points: &[(u32, u64)]) -> Result<Self> {
        let Some(table) = form.decode_child::<LongMarkers>()? else { return Ok(Self::default()) };
        let cue_ids: HashSet<u32> = points.iter().map(|&(id, _)| id).collect();

        let named = |row: &LongMarker| (row.flags.valid() && row.flags.has_cue_id()).then_some(row.cue_id);
        let mut taken: HashSet<u32> = table.entries.items.iter().filter_map(named).collect();
        let mut by_frame: HashMap<u64, Vec<u32>> = HashMap::new();
        for &(id, frame) in points.iter().rev().filter(|(id, _)| !taken.contains(id)) {
            by_frame.entry(frame).or_default().push(id);
        }
        taken.extend(attachments(form)?.into_iter().map(|(id, _)| id));
        let mut free = (1..).filter(|id| !taken.contains(id) && !cue_ids.contains(id));
        let (mut rows, mut given) = (Vec::new(), HashSet::new());
        for row in table.entries.items {
            let id = row.flags.valid().then(|| {
                let stated = named(&row).filter(|id| !(is_far(row.frame) && cue_ids.contains(id)));
                let at_frame = std::iter::from_fn(|| by_frame.get_mut(&row.frame)?.pop());
                stated.into_iter().chain(at_frame).chain(&mut free).find(|&id| given.insert(id))
            });
            rows.push((id.flatten(), row));
        }
        Ok(Self { rows, own: &given - &cue_ids })
    }

    /// The markers that only this table has. `described` is what the `adtl` lists say.
    pub(crate) fn markers(&self, described: &HashMap<u32, Marker>) -> Vec<Marker> {
        let own =
            self.rows.iter().filter_map(|(id, row)| Some((id.filter(|id| self.own.contains(id))?, row)));
        own.map(|(id, row)| {
            let mut marker = described.get(&id).cloned().unwrap_or_default();
            let code_page = if row.flags.utf_8() { CodePage::UTF_8 } else { CodePage::WINDOWS_1252 };
            let inline = Some(code_page.decode(row.label.as_bytes())).filter(|label| !label.is_empty());
            marker.label = marker.label.or(inline.map(Into::into));
            Marker { id: Some(id), frame: row.frame, ..marker }
        })
        .collect()
    }

    /// Makes the rows agree with `markers`, which all have IDs; `is_changed` tells those that differ from before.
    /// If a marker needs the table, it lists them all, since its readers look no further.
    pub(crate) fn store(
        self,
        tree: &mut Tree<'_>,
        markers: &[Marker],
        is_changed: impl Fn(&Marker) -> bool,
    ) -> Result<()> {
        let had_rows = self.rows.iter().any(|(id, _)| id.is_some());
        if !had_rows && !markers.iter().any(|marker| is_far(marker.frame) && is_changed(marker)) {
            return Ok(());
        }
        let old = tree.form().child(b"r64m");
        // One that is malformed must not be written over.
        let mut table: LongMarkers = old.map(Node::decode).transpose()?.unwrap_or_default();
        let mut unlisted: HashMap<_, _> = markers.iter().map(|marker| (marker.id, marker)).collect();
        table.entries.items.clear();
        for (id, row) in self.rows {
            match unlisted.remove(&id) {
                Some(marker) if is_changed(marker) => table.entries.items.push(updated(row, marker)?),
                None if id.is_some() => {}
                _ => table.entries.items.push(row),
            }
        }
        for marker in
            markers.iter().filter(|it| unlisted.contains_key(&it.id) && (!had_rows || is_changed(it)))
        {
            table.entries.items.push(updated(LongMarker::default(), marker)?);
        }
        match old.map(Node::handle) {
            Some(chunk) if table.entries.items.is_empty() => tree.remove(chunk),
            _ => tree.put(table).map(drop),
        }
    }
}

/// The whole label is in `labl`. The row has as much as fits, for readers that look only there.
fn updated(mut row: LongMarker, marker: &Marker) -> Result<LongMarker> {
    if row.frame != marker.frame {
        row.flags = row.flags.with_has_block_start(false).with_has_within_block(false);
    }
    let label = marker.label.as_deref().unwrap_or_default();
    let end = (0..=255).rev().find(|&end| label.is_char_boundary(end)).unwrap_or(0);
    let flags = row.flags.with_valid(true).with_has_cue_id(true).with_utf_8(true);
    let (frame, cue_id) = (marker.frame, marker.id.unwrap_or(0));
    row.label.set(&label[..end])?;
    Ok(LongMarker { flags, frame, cue_id, ..row })
}
