//! Writes a list of markers into `cue `, `r64m` and `adtl`, and keeps `plst` and `smpl` in step.

use std::collections::{BTreeMap, HashMap, HashSet};

use riffkit_chunks::wave::{CuePoint, CueTable, Label, LabeledText, Note, Playlist, Sampler};
use riffkit_wave::internal::{Codec, Timeline};

use super::{Marker, annotations, attachments, lists};
use crate::audio::cue_points;
use crate::stores::long_markers::{LongTable, is_far};
use crate::stores::new_text::NewText;
use crate::text::{CodePage, Text};
use crate::{Finding, FourCC, NewChunk, Node, NodeHandle, Place, Result, Tree, codes, invalid};

/// Refuses a marker that no file in this code page could hold.
pub(crate) fn require_storable(marker: &Marker, code_page: CodePage) -> Result<()> {
    describe(0, marker, &Marker::default(), &[], code_page.into()).map(drop)
}

/// One change to the `adtl` lists: the chunks that go, and the one that takes the last one's place.
type Replacement = (Vec<NodeHandle>, Option<NewChunk>);

/// What the file says before the change, by cue point.
struct Before<'t> {
    /// Each point and its frame. Of points that share an ID, the first.
    points: HashMap<u32, (CuePoint, u64)>,
    /// The markers that only `r64m` has.
    long: HashMap<u32, Marker>,
    described: HashMap<u32, Marker>,
    attached: HashMap<u32, Vec<Node<'t>>>,
}

/// What is to change. It is complete before the tree is touched, so that a refusal leaves that as it was.
#[derive(Default)]
struct Plan {
    points: Vec<CuePoint>,
    replacements: Vec<Replacement>,
    /// The old and the new frame of each point that moves.
    moves: HashMap<u32, (u64, u64)>,
    /// The markers that are new or differ.
    changed: HashSet<Option<u32>>,
    /// The frame of each marker that goes.
    gone: BTreeMap<u32, u64>,
    notices: Vec<Finding>,
}

pub(crate) fn store(
    tree: &mut Tree<'_>,
    timeline: &Timeline,
    codec: &Codec,
    markers: &[Marker],
) -> Result<()> {
    let form = tree.form();
    let mut table = form.child(b"cue ").map(Node::decode::<CueTable>).transpose()?.unwrap_or_default();
    let places = cue_points::places_of(timeline, &table.points, codec);
    let long = LongTable::of(form, &places)?;
    let points = table.points.drain(..).zip(places).rev().map(|(point, (id, frame))| (id, (point, frame)));
    let before = Before::of(form, points.collect(), &long)?;
    let markers = before.with_ids(form, markers)?;
    let mut plan = before.plan(&markers, timeline, codec, NewText::of(form)?)?;
    before.plan_removals(&markers, &mut plan);

    table.points = plan.points;
    match form.child(b"cue ").map(Node::handle) {
        Some(chunk) if table.points.is_empty() && !before.points.is_empty() => tree.remove(chunk)?,
        None if table.points.is_empty() => {}
        _ => drop(tree.put(table)?),
    }
    long.store(tree, &markers, |marker| plan.changed.contains(&marker.id))?;
    replace_attachments(tree, plan.replacements)?;
    plan.notices.into_iter().for_each(|notice| tree.notify(notice));
    follow_markers(tree, &plan.gone, &plan.moves)
}

impl<'t> Before<'t> {
    fn of(form: Node<'t>, points: HashMap<u32, (CuePoint, u64)>, long: &LongTable) -> Result<Self> {
        let (described, mut attached) = (annotations(form)?, HashMap::<_, Vec<_>>::new());
        let long = long.markers(&described).into_iter().filter_map(|it| Some((it.id?, it))).collect();
        attachments(form)?.into_iter().for_each(|(id, chunk)| attached.entry(id).or_default().push(chunk));
        Ok(Self { points, long, described, attached })
    }

    /// Gives each new marker an ID that nothing in the file names.
    fn with_ids(&self, form: Node<'_>, markers: &[Marker]) -> Result<Vec<Marker>> {
        let mut taken = HashSet::new();
        if let Some(id) = markers.iter().filter_map(|marker| marker.id).find(|&id| !taken.insert(id)) {
            return Err(invalid(format!("two markers have the ID {id}")));
        }
        taken.extend(self.points.keys().chain(self.long.keys()).chain(self.attached.keys()));
        taken.extend(form.decode_child::<Sampler>()?.unwrap_or_default().loops.iter().map(|it| it.cue_id));
        let mut free = (1..).filter(|id| !taken.contains(id));
        Ok(markers
            .iter()
            .map(|marker| Marker { id: marker.id.or_else(|| free.next()), ..marker.clone() })
            .collect())
    }

    fn plan(
        &self,
        markers: &[Marker],
        timeline: &Timeline,
        codec: &Codec,
        code_page: NewText,
    ) -> Result<Plan> {
        let (mut plan, mut frames) = (Plan::default(), Vec::new());
        for marker in markers {
            let id = marker.id.unwrap_or_default();
            if self.long.get(&id) == Some(marker) {
                continue;
            }
            let old = self.points.get(&id).map(|(point, frame)| (point, *frame));
            let before = self.described.get(&id).cloned().unwrap_or_default();
            let is_placed = old.is_some_and(|(_, frame)| frame == marker.frame);
            let (end, last) = (marker.end(), timeline.frames());
            if !(is_placed && before.length == marker.length) && codec.is_known() && end > last {
                return Err(invalid(format!("a marker reaches frame {end}, but the audio ends at {last}")));
            }
            if is_placed || !is_far(marker.frame) {
                plan.points.push(match old {
                    Some((point, _)) if is_placed => point.clone(),
                    _ => cue_points::point_at(timeline, id, marker.frame, codec)?,
                });
                frames.push(marker.frame);
            }
            if !is_placed || *marker != (Marker { id: marker.id, frame: marker.frame, ..before.clone() }) {
                plan.changed.insert(marker.id);
            }
            plan.moves.extend(old.filter(|_| !is_placed).map(|(_, frame)| (id, (frame, marker.frame))));
            let attached = self.attached.get(&id).map_or(&[][..], Vec::as_slice);
            plan.replacements.extend(describe(id, marker, &before, attached, code_page)?);
        }
        cue_points::pin(timeline, &mut plan.points, &frames, codec).map(|()| plan)
    }

    /// A marker that goes takes its attachments along. The user is told of all but its label and length.
    fn plan_removals(&self, markers: &[Marker], plan: &mut Plan) {
        let kept: HashSet<_> = markers.iter().filter_map(|marker| marker.id).collect();
        let old = self.points.iter().map(|(&id, &(_, frame))| (id, frame));
        let old = old.chain(self.long.iter().map(|(&id, marker)| (id, marker.frame)));
        plan.gone = old.filter(|(id, _)| !kept.contains(id)).collect();
        for (id, chunks) in plan.gone.keys().filter_map(|id| self.attached.get_key_value(id)) {
            plan.replacements.push((chunks.iter().map(|chunk| chunk.handle()).collect(), None));
            let has_text = self.described.get(id).is_some_and(|marker| marker.text.is_some());
            let unasked =
                chunks.iter().filter(|chunk| chunk.id() != "labl" && (chunk.id() != "ltxt" || has_text));
            plan.notices.extend(
                unasked
                    .map(|&chunk| Finding::new(codes::DROPPED, chunk, format!("it went with marker {id}"))),
            );
        }
    }
}

/// The changes that turn what `adtl` says of a cue point from `before` into `marker`.
fn describe(
    id: u32,
    marker: &Marker,
    before: &Marker,
    attached: &[Node<'_>],
    code_page: NewText,
) -> Result<Vec<Replacement>> {
    let with_id = |wanted: &'static str| attached.iter().filter(move |chunk| chunk.id() == wanted);
    let handles = |wanted| with_id(wanted).map(|chunk| chunk.handle()).collect();
    let encode = |text: &Option<String>, code_page: NewText| {
        text.as_ref().map(|text| Text::new(code_page.encode(text)?)).transpose()
    };
    let mut changes = Vec::new();
    if marker.label != before.label {
        changes.push((
            handles("labl"),
            encode(&marker.label, code_page)?
                .map(|text| NewChunk::typed(b"labl", Label { cue_id: id, text })),
        ));
    }
    if marker.note != before.note {
        changes.push((
            handles("note"),
            encode(&marker.note, code_page)?.map(|text| NewChunk::typed(b"note", Note { cue_id: id, text })),
        ));
    }
    if (marker.length, &marker.text) != (before.length, &before.text) {
        let old = with_id("ltxt").next_back();
        let fresh = LabeledText { cue_id: id, purpose: FourCC::new("rgn"), ..LabeledText::default() };
        let mut region = old.map(|chunk| chunk.try_decode()).transpose()?.flatten().unwrap_or(fresh);
        region.length = marker.length.unwrap_or(0);
        if marker.text != before.text {
            region.text = encode(&marker.text, old.map_or(code_page, |&chunk| code_page.for_chunk(chunk)))?
                .unwrap_or_default();
        }
        changes.push((
            handles("ltxt"),
            (region.length > 0 || marker.text.is_some()).then(|| NewChunk::typed(b"ltxt", region)),
        ));
    }
    Ok(changes)
}

fn replace_attachments(tree: &mut Tree<'_>, replacements: Vec<Replacement>) -> Result<()> {
    let mut list = lists(tree.form()).last().map(Node::handle);
    for (mut old, new) in replacements {
        match (new, list) {
            (None, _) => {}
            (Some(chunk), _) if !old.is_empty() => drop(tree.replace(old.remove(old.len() - 1), chunk)?),
            (Some(chunk), Some(list)) => drop(tree.insert(Place::EndOf(list), chunk)?),
            (Some(chunk), None) => {
                list =
                    Some(tree.insert(Place::EndOf(tree.form().handle()), NewChunk::list(b"adtl", [chunk]))?)
            }
        }
        old.into_iter().try_for_each(|chunk| tree.remove(chunk))?;
    }
    let emptied: Vec<_> =
        lists(tree.form()).filter(|list| list.is_edited() && list.size() == 4).map(Node::handle).collect();
    emptied.into_iter().try_for_each(|list| tree.remove(list))
}

/// Keeps `plst` and `smpl` consistent with cue points that have gone, or moved from one frame to another.
fn follow_markers(
    tree: &mut Tree<'_>,
    gone: &BTreeMap<u32, u64>,
    moves: &HashMap<u32, (u64, u64)>,
) -> Result<()> {
    let dropped = |tree: &mut Tree<'_>, id: &[u8; 4], what: String, marker: u32| {
        let chunk = tree.form().child(id).unwrap_or(tree.form());
        tree.notify(Finding::new(codes::DROPPED, chunk, format!("{what} went with marker {marker}")));
    };
    if let Some(mut playlist) = tree.form().decode_child::<Playlist>()? {
        let had_segments = !playlist.segments.is_empty();
        for segment in playlist.segments.extract_if(.., |segment| gone.contains_key(&segment.cue_id)) {
            dropped(tree, b"plst", format!("a segment of {} frames", segment.length), segment.cue_id);
        }
        let is_emptied = had_segments && playlist.segments.is_empty();
        let chunk = tree.put(playlist)?;
        if is_emptied {
            tree.remove(chunk)?;
        }
    }
    let Some(mut sampler) = tree.form().decode_child::<Sampler>()? else { return Ok(()) };
    // Many writers number their loops from 0 or 1, whatever the cue points' IDs are.
    for it in sampler.loops.extract_if(.., |it| gone.get(&it.cue_id) == Some(&it.start.into())) {
        dropped(tree, b"smpl", format!("the loop from frame {} through {}", it.start, it.end), it.cue_id);
    }
    for sample_loop in &mut sampler.loops {
        if let Some(&(_, to)) =
            moves.get(&sample_loop.cue_id).filter(|&&(from, _)| from == sample_loop.start.into())
        {
            let to =
                u32::try_from(to).map_err(|_| invalid(format!("its loop cannot start at frame {to}")))?;
            sample_loop.end = to.saturating_add(sample_loop.end.saturating_sub(sample_loop.start));
            sample_loop.start = to;
        }
    }
    tree.put(sampler).map(drop)
}
