//! The loops in `smpl`.

use std::collections::HashSet;

use super::layout::Layout;
use super::table_limits::require_tables_within_limit;
use super::{SampleLoop, Sampler};
use crate::{Node, Result, Tree, gate, invalid};

/// The file's `smpl`, or one that plays it at its own pitch on middle C.
pub(crate) fn sampler_or_default(tree: &Tree<'_>) -> Result<Sampler> {
    if let Some(chunk) = tree.form().child(b"smpl") {
        return chunk.decode();
    }
    let sample_period =
        1_000_000_000u32.checked_div(Layout::of(tree.form())?.format.sample_rate).unwrap_or(0);
    Ok(Sampler { sample_period, root_note: 60, ..Sampler::default() })
}

/// The loops in `smpl`; none if there is no such chunk.
///
/// # Errors
/// If the source cannot be read, `smpl` is malformed, or a table is over [`Limits::rows`](crate::Limits::rows).
pub fn loops(tree: &Tree<'_>) -> Result<Vec<SampleLoop>> {
    require_tables_within_limit(tree.form())?;
    Ok(tree.form().child(b"smpl").map(Node::decode::<Sampler>).transpose()?.unwrap_or_default().loops)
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
    let frames = Layout::of(tree.form())?.frames(tree.form())?.unwrap_or(u64::MAX);
    let known: HashSet<_> = sampler.loops.iter().map(|old| (old.start, old.end)).collect();
    let mut new = loops.iter().map(|new| (new.start, new.end)).filter(|range| !known.contains(range));
    if let Some((start, end)) = new.find(|&(start, end)| start > end || u64::from(end) >= frames) {
        return Err(invalid(format!(
            "a loop from frame {start} through {end} does not lie in the audio's {frames} frames"
        )));
    }
    tree.put(Sampler { loops: loops.to_vec(), ..sampler }).map(drop)
}
