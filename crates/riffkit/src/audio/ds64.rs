//! The frame count in `ds64`.

use riffkit_container::internal::with_sizes;

use super::layout::Layout;
use crate::{NodeHandle, NodeKind, Result, Tree};

/// Fills in the frame count of a new `ds64`.
pub(crate) fn count_frames(tree: &mut Tree<'_>) -> Result<()> {
    let form = tree.form();
    let Some(layout) = Layout::if_any(form)?.filter(|_| tree.container().is_64_bit()) else { return Ok(()) };
    store_frames(tree, form.handle(), layout.frames().unwrap_or(0))
}

/// Stores a frame count in the `ds64` of `form`, if it has one.
pub(crate) fn store_frames(tree: &mut Tree<'_>, form: NodeHandle, frames: u64) -> Result<()> {
    let Some(chunk) = tree.node(form).child(b"ds64").filter(|chunk| chunk.kind() == NodeKind::Leaf) else {
        return Ok(());
    };
    tree.set_bytes(chunk.handle(), with_sizes(&chunk.bytes()?, [None, None, Some(frames)]))
}
