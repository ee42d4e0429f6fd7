//! Keeps `ds64` and the size fields that defer to it in agreement when an edited tree is written.

use std::collections::HashMap;

use riffkit_core::internal::{LargeSizes, MARKER, Verdict};

use super::{Node, NodeHandle};
use crate::ds64::with_sizes;
use crate::{Ds64, Endian, Error, ErrorKind, FourCC, Payload, Result};

/// The chunks of a form whose size field defers to `ds64`, the form among them.
fn deferring(form: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    std::iter::once(form).chain(form.descendants()).filter(|node| node.slot().marked)
}

/// The payload of a form's `ds64`, with the present sizes. Of chunks that share a row, the largest gets it.
pub(super) fn true_ds64(form: Node<'_>, chunk: Node<'_>) -> Result<Vec<u8>> {
    let mut payload = chunk.bytes()?.into_owned();
    if let Ok(mut ds64) = Ds64::decode(&payload, Endian::Little) {
        let mut sizes = HashMap::<FourCC, u64>::new();
        for node in deferring(form).skip_while(|&node| node == form) {
            sizes.entry(node.id()).and_modify(|size| *size = node.size().max(*size)).or_insert(node.size());
        }
        ds64.table.iter_mut().for_each(|row| row.size = sizes.get(&row.id).copied().unwrap_or(row.size));
        payload = ds64.encode(Endian::Little)?;
    }
    Ok(with_sizes(&payload, [Some(form.size()), form.audio().map(Node::size), None]))
}

/// The size fields of the chunks that can no longer defer to `ds64`, because this payload does not give their size.
pub(super) fn own_sizes(form: Node<'_>, ds64: Option<&[u8]>) -> Result<Vec<(NodeHandle, u32)>> {
    let sizes = ds64.and_then(LargeSizes::from_payload);
    let given = |node: Node<'_>| {
        sizes.as_ref().and_then(|all| if node == form { Some(all.form) } else { all.of(node.id()) })
    };
    // A size that was wrong in the source, and has not been edited, stays as it was found.
    let unlisted = deferring(form)
        .filter(|&node| node.slot().verdict == Verdict::True && given(node) != Some(node.size()));
    unlisted
        .map(|node| match u32::try_from(node.size()) {
            Ok(size) if size != MARKER => Ok((node.handle(), size)),
            _ => Err(Error::new(ErrorKind::Limit, "it is over 4 GiB, and ds64 has no row for it").at(node)),
        })
        .collect()
}
