//! Checks markers, regions, play segments and loops against each other and the audio.

use std::collections::{BTreeMap, HashMap};
use std::fmt;

use riffkit_chunks::wave::{CueTable, LabeledText, Playlist, Sampler};
use riffkit_container::internal::Verdict;
use riffkit_container::internal::methods::*;

use crate::audio::layout::Layout;
use crate::audio::{cue_points, parts};
use crate::stores::long_markers::LongTable;
use crate::stores::markers::attachments;
use crate::stores::table_limits::require_tables_within_limit;
use crate::{Code, ErrorKind, Finding, Node, Result, codes};

/// Further faults of one code are only counted, as a finding takes many times the memory of its row.
const MAX_LISTED: u64 = 1000;

struct Report<'f, 't> {
    findings: &'f mut Vec<Finding>,
    form: Node<'t>,
    /// How many faults each code has, and the chunk of the last.
    counts: BTreeMap<Code, (u64, Node<'t>)>,
}

impl<'t> Report<'_, 't> {
    fn add(&mut self, code: Code, chunk: Option<Node<'t>>, message: fmt::Arguments<'_>) {
        let chunk = chunk.unwrap_or(self.form);
        let count = self.counts.get(&code).map_or(0, |&(count, _)| count) + 1;
        self.counts.insert(code, (count, chunk));
        if count <= MAX_LISTED {
            self.findings.push(Finding::new(code, chunk, message.to_string()));
        }
    }

    fn count_unlisted(self) {
        for (code, (count, chunk)) in self.counts.into_iter().filter(|&(_, (count, _))| count > MAX_LISTED) {
            let message = format!("{} more faults of this kind are not listed", count - MAX_LISTED);
            self.findings.push(Finding::new(code, chunk, message));
        }
    }
}

pub(super) fn check_cues(form: Node<'_>, layout: &Layout, findings: &mut Vec<Finding>) -> Result<()> {
    match require_tables_within_limit(form) {
        // As an error, it would also bar the edit that removes the table.
        Err(error) if error.kind() == ErrorKind::Limit => {
            let path = error.chunk_path().unwrap_or_default();
            findings.push(Finding::located(codes::UNDECODABLE, path, error.offset(), error.message()));
            return Ok(());
        }
        other => other?,
    }
    // What reaches past the audio may be in a part that is left out.
    let is_whole = parts::audio_chunks(form).nth(1).is_none()
        && form.tree().node(layout.audio).verdict() != Verdict::Checkpoint;
    let frames = layout.frames().filter(|_| is_whole).unwrap_or(u64::MAX);
    let mut report = Report { findings, form, counts: BTreeMap::new() };
    let starts = check_points(layout, frames, &mut report)?;
    check_stretches(&starts, frames, &mut report)?;
    check_loops(frames, &mut report)?;
    report.count_unlisted();
    Ok(())
}

/// Returns the frame of each marker, by its ID.
fn check_points(layout: &Layout, frames: u64, report: &mut Report<'_, '_>) -> Result<HashMap<u32, u64>> {
    let (form, mut starts) = (report.form, HashMap::new());
    let (table, long_table) = (form.child(b"cue "), form.child(b"r64m"));
    let points = form.decode_child::<CueTable>()?.unwrap_or_default().points;
    for (id, frame) in cue_points::places_of(&layout.timeline, &points, &layout.codec) {
        if starts.contains_key(&id) {
            report.add(codes::CUE_DUPLICATE, table, format_args!("the ID {id} is used again"));
        }
        if frame > frames {
            report.add(
                codes::CUE_OUTSIDE,
                table,
                format_args!("cue point {id} is at frame {frame} of {frames}"),
            );
        }
        starts.entry(id).or_insert(frame);
    }
    let mut placed: Vec<_> = starts.iter().map(|(&id, &frame)| (id, frame)).collect();
    placed.sort_unstable();
    for marker in LongTable::of(form, &placed)?.markers(&HashMap::new()) {
        let frame = marker.frame;
        if frame > frames {
            report.add(
                codes::CUE_OUTSIDE,
                long_table,
                format_args!("a marker is at frame {frame} of {frames}"),
            );
        }
        starts.extend(marker.id.map(|id| (id, frame)));
    }
    Ok(starts)
}

/// Checks each chunk of `adtl` and each play segment, which name a cue point and may have a length.
fn check_stretches(starts: &HashMap<u32, u64>, frames: u64, report: &mut Report<'_, '_>) -> Result<()> {
    let form = report.form;
    let mut check = |chunk, id: u32, length: u32| match starts
        .get(&id)
        .map(|start| start.saturating_add(length.into()))
    {
        None => report.add(codes::CUE_DANGLING, chunk, format_args!("there is no cue point {id}")),
        Some(end) if end > frames && length > 0 => report.add(
            codes::CUE_OUTSIDE,
            chunk,
            format_args!("from cue point {id} it reaches frame {end} of {frames}"),
        ),
        Some(_) => {}
    };
    for (id, chunk) in attachments(form)? {
        let region = if chunk.id() == "ltxt" { chunk.try_decode::<LabeledText>()? } else { None };
        check(Some(chunk), id, region.map_or(0, |region| region.length));
    }
    let playlist = form.child(b"plst");
    for segment in form.decode_child::<Playlist>()?.unwrap_or_default().segments {
        check(playlist, segment.cue_id, segment.length);
    }
    Ok(())
}

fn check_loops(frames: u64, report: &mut Report<'_, '_>) -> Result<()> {
    let sampler = report.form.child(b"smpl");
    for sample_loop in report.form.decode_child::<Sampler>()?.unwrap_or_default().loops {
        let (start, end) = (sample_loop.start, sample_loop.end);
        if start > end || u64::from(end) >= frames {
            report.add(
                codes::LOOP_OUTSIDE,
                sampler,
                format_args!("a loop runs from frame {start} through {end}, of {frames}"),
            );
        }
    }
    Ok(())
}
