//! Where each part of a result comes from. With that, no audio needs to be read to compare it with the source.

use riffkit_container::internal::methods::*;

use crate::{FourCC, Node, NodeKind, Tree};

/// Each node and its offset in the result, in that order.
pub(super) struct Origins<'t>(Vec<(u64, Node<'t>)>);

impl<'t> Origins<'t> {
    pub(super) fn of(tree: &'t Tree<'t>) -> Self {
        Self(tree.placed())
    }

    /// The last node that starts at or before this offset of the result, and where it starts.
    pub(super) fn holder(&self, at: u64) -> Option<(u64, Node<'t>)> {
        self.0[..self.0.partition_point(|&(start, _)| start <= at)].last().copied()
    }

    /// The offset in the source of a byte of the result, unless it is new.
    pub(super) fn source_of(&self, at: u64) -> Option<u64> {
        let (start, node) = self.holder(at)?;
        let header_len = if node.kind() == NodeKind::Loose { 0 } else { 8 };
        match (at - start).checked_sub(header_len) {
            None => Some(node.offset()? + (at - start)),
            Some(within) => node.source_range().map(|range| range.start + within),
        }
    }
}

/// Whether it is filler that a repair has made of bytes that it took for no chunk.
pub(super) fn is_new_filler(node: Node<'_>) -> bool {
    node.id() == FourCC::JUNK && node.has_new_payload() && node.source_range().is_some()
}
