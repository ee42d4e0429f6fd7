//! The loops in `smpl`.

use riffkit_chunks::wave::{SampleLoop, Sampler};

use super::table_limits::require_tables_within_limit;
use crate::audio::layout::Layout;
use crate::{Node, Result, Tree};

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
