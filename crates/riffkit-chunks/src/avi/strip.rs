//! What stripping leaves of a film: its headers, packets and indexes.

use riffkit_container::{FourCC, Node, NodeKind, Strip};

use super::table::is_open_dml;
use crate::checks::keep_only;
use crate::common::Filler;
use crate::words::Words;

/// Filler beyond this size is not there to align anything.
const MAX_ALIGNING: u64 = 1 << 20;

/// How cameras begin the Exif data or maker's notes that they keep in `strd`.
const CAMERA_NOTES: [&[u8; 4]; 3] = [b"AVIF", b"CASI", b"Zora"];

pub(super) fn strip(chunk: Node<'_>) -> Strip {
    let list = chunk.parent().map(Node::name).unwrap_or_default();
    let head = || Words::head_of(chunk, 4).map(|head| head.array::<4>(0)).unwrap_or_default();
    if chunk.is::<Filler>() {
        return blank(chunk);
    }
    let is_packet = chunk.id().0[0].is_ascii_digit() && chunk.id().matches(FourCC::new("##??"));
    if is_packet || is_open_dml(chunk.id()) {
        return Strip::Keep;
    }
    match (&list.0, &chunk.name().0) {
        (b"hdrl", _) => keep_only(chunk, &["avih", "strl", "odml"]),
        (b"odml", _) => keep_only(chunk, &["dmlh"]),
        (b"strl", b"strd") if CAMERA_NOTES.contains(&&head()) => Strip::Remove,
        (b"strl", b"strd") => Strip::Needed("the stream's codec may need these settings"),
        (b"strl", b"strh") if ![b"vids", b"auds", b"iavs", b"mids"].contains(&&head()) => {
            Strip::Needed("a stream of text or data is part of the film")
        }
        (b"strl", _) => keep_only(chunk, &["strh", "strf", "vprp"]),
        (b"movi" | b"rec ", b"INFO" | b"IDIT") => Strip::Remove,
        (b"movi" | b"rec ", b"rec ") => Strip::Keep,
        (b"movi" | b"rec ", _) if chunk.kind() == NodeKind::Loose => Strip::Remove,
        (b"movi" | b"rec ", _) => Strip::Needed("it stands among the packets, and may belong to a stream"),
        _ => keep_only(chunk, &["hdrl", "movi", "idx1", "rec ", "strl", "odml"]),
    }
}

/// Writers leave their name or stale memory in filler. It keeps its size, which aligns the packets.
fn blank(filler: Node<'_>) -> Strip {
    if filler.size() > MAX_ALIGNING {
        Strip::Remove
    } else if filler.bytes().is_ok_and(|bytes| bytes.iter().all(|&byte| byte == 0)) {
        Strip::Keep
    } else {
        Strip::Blank(vec![0; filler.size() as usize])
    }
}
