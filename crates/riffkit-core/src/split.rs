//! Goes through a file in memory, believing every size.

use crate::ds64::LargeSizes;
use crate::header::{ChunkHeader, HEADER_LEN, MARKER, needs_pad, pad};
use crate::{Container, FourCC};

/// Splits the chunk that `bytes` start with into its ID, its payload and what follows its pad. The last chunk of a list may lack
/// its pad. `file` is the whole form, whose `ds64` may have the size.
#[inline]
pub fn split_chunk<'b>(
    file: &[u8],
    container: Container,
    bytes: &'b [u8],
) -> Option<(FourCC, &'b [u8], &'b [u8])> {
    let ChunkHeader { id, declared, size, .. } =
        ChunkHeader::read(container, 0, bytes).filter(|it| it.id.is_printable())?;
    let body = &bytes[HEADER_LEN as usize..];
    // Each header waits for the one before, so the usual chunk takes the shortest way to the next.
    let (payload, rest) = match body.split_at_checked(declared as usize) {
        Some(parts) if !needs_pad(size) => parts,
        _ => split_unusual(file, container, id, declared, body)?,
    };
    Some((id, payload, rest))
}

/// Splits off a payload whose size is odd or in `ds64`.
#[inline(never)]
fn split_unusual<'b>(
    file: &[u8],
    container: Container,
    id: FourCC,
    declared: u32,
    body: &'b [u8],
) -> Option<(&'b [u8], &'b [u8])> {
    let size = match declared {
        MARKER if container.is_64_bit() => {
            let sizes = LargeSizes::read(&file[12..])?;
            if id == container.id() { sizes.form } else { sizes.of(id)? }
        }
        _ => declared.into(),
    };
    let (payload, rest) = body.split_at_checked(size.try_into().ok()?)?;
    Some((payload, rest.get(pad(size).len()..).unwrap_or_default()))
}
