//! The order of a WebP's chunks.

use riffkit_container::Node;

use crate::checks::chunks;

const ALPHA: usize = 3;
/// The rank of the pictures. Chunks of a higher rank are not needed to show them.
pub(super) const PICTURE: usize = 4;

/// A chunk's place in the required order.
pub(super) fn rank(chunk: Node<'_>) -> usize {
    match &chunk.name().0 {
        b"VP8X" => 0,
        b"ICCP" => 1,
        b"ANIM" => 2,
        b"ALPH" => ALPHA,
        b"ANMF" | b"VP8 " | b"VP8L" => PICTURE,
        b"EXIF" => 5,
        b"XMP " => 6,
        _ => 7,
    }
}

/// The first chunk that decoders would trip over. Metadata may stand anywhere but first, or between `ALPH` and its picture.
pub(super) fn misplaced<'t>(list: Node<'t>, rank: impl Fn(Node<'t>) -> usize) -> Option<Node<'t>> {
    // A list that is in order is as good as it gets, even if it lacks a chunk.
    if chunks(list).is_sorted_by_key(&rank) {
        return None;
    }
    let (mut highest, mut previous) = (0, None);
    chunks(list).find(|&chunk| {
        let is_wrong = match (previous.replace(rank(chunk)), rank(chunk)) {
            (None, rank) => rank > PICTURE,
            (Some(ALPHA), rank) => rank != PICTURE && rank != ALPHA,
            (Some(previous), 0) => previous != 0,
            (_, rank) => rank < highest,
        };
        highest = if rank(chunk) <= PICTURE { rank(chunk) } else { highest };
        is_wrong
    })
}
