//! Sets markers and loops, and exchanges markers with other programs as text.

mod labels;
#[cfg(feature = "sheets")]
mod lists;

use std::collections::HashSet;

pub use labels::{export_labels, import_labels};
#[cfg(feature = "sheets")]
pub use lists::{MarkerFormat, export_markers, import_markers};
use riffkit_chunks::wave::{SampleLoop, Sampler};
use riffkit_container::internal::methods::*;

use crate::audio::layout::Layout;
use crate::stores::loops::sampler_or_default;
use crate::stores::markers::{Marker, store};
use crate::stores::table_limits::require_tables_within_limit;
use crate::{Result, Tree, gate, invalid};

/// Makes these the file's markers. Those that have not changed keep their bytes. One past frame 2^32 goes into `r64m`.
///
/// A marker that goes takes along its attachments, the `plst` segments that name it, and the `smpl` loops that name it
/// and start at it; [`Tree::notices`] lists all of those but its label and length. One that moves takes those loops along.
///
/// # Errors
/// If the file is damaged, two markers share an ID, a new or changed one is outside the audio, or text does not fit
/// the file's code page; or if they are over [`Limits::rows`](crate::Limits::rows). The tree is then unchanged.
pub fn set_markers(tree: &mut Tree<'_>, markers: &[Marker]) -> Result<()> {
    tree.options().limits().require_rows(markers.len() as u64)?;
    require_tables_within_limit(tree.form())?;
    gate::edit(tree, |tree| {
        let layout = Layout::of(tree.form())?;
        store(tree, &layout.timeline, &layout.codec, markers)
    })
}

/// Makes these the loops in `smpl`, adding that chunk if need be.
///
/// # Errors
/// If the file is damaged, or a new loop is backwards or outside the audio.
pub fn set_loops(tree: &mut Tree<'_>, loops: &[SampleLoop]) -> Result<()> {
    gate::edit(tree, |tree| store_loops(tree, loops))
}

fn store_loops(tree: &mut Tree<'_>, loops: &[SampleLoop]) -> Result<()> {
    let sampler = sampler_or_default(tree)?;
    let frames = Layout::of(tree.form())?.frames().unwrap_or(u64::MAX);
    let known: HashSet<_> = sampler.loops.iter().map(|old| (old.start, old.end)).collect();
    let mut new = loops.iter().map(|new| (new.start, new.end)).filter(|range| !known.contains(range));
    if let Some((start, end)) = new.find(|&(start, end)| start > end || u64::from(end) >= frames) {
        return Err(invalid(format!(
            "a loop from frame {start} through {end} does not lie in the audio's {frames} frames"
        )));
    }
    tree.put(Sampler { loops: loops.to_vec(), ..sampler }).map(drop)
}
