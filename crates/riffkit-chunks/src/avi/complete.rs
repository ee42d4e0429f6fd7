//! Makes a generated film one that plays: its packets suit its streams, and its counts and indexes are true.

use riffkit_container::{FourCC, NewChunk, Node, NodeKind, Place, Result, Rules, Tree};

use super::{IndexKind, StreamHeader, SuperIndex, stream_of};
use crate::common::BitmapInfo;
use crate::complete::{USUAL_TAGS, name_tags, settle};
use crate::wave::Format;

/// No generated packet is made larger than this.
const MAX_PACKET: usize = 1 << 16;

pub(super) fn complete(rules: &dyn Rules, tree: &mut Tree<'_>) -> Result<()> {
    let form = tree.form();
    let (Some(headers), Some(movi)) = (form.child(b"hdrl"), form.child(b"movi")) else { return Ok(()) };
    let streams: Vec<_> = headers.children().filter(|list| list.name() == "strl").take(100).collect();
    let mut changes = Vec::new();
    for chunk in movi.descendants().filter(|chunk| chunk.kind() == NodeKind::Leaf) {
        let is_index = chunk.id().0.starts_with(b"ix") || chunk.id().0.ends_with(b"ix");
        let number = stream_of(chunk.id()).filter(|_| !is_index && !streams.is_empty());
        let number = number.map(|number| (usize::from(number) + chunk.size() as usize) % streams.len());
        changes
            .push((chunk.handle(), number.map(|number| packet(chunk, number, streams[number])).transpose()?));
    }
    // Repair writes the indexes, in the kinds that the film has.
    for chunk in streams.iter().filter_map(|list| list.child(b"indx")) {
        let index = SuperIndex { words_per_entry: 4, kind: IndexKind::INDEXES, ..SuperIndex::default() };
        changes.push((chunk.handle(), Some(NewChunk::typed(b"indx", index))));
    }
    let (legacy, headers, movi) = (form.child(b"idx1").map(Node::handle), headers.handle(), movi.handle());
    for (old, new) in changes {
        match new {
            Some(new) => drop(tree.replace(old, new)?),
            None => tree.remove(old)?,
        }
    }
    tree.move_to(headers, Place::StartOf(tree.form().handle()))?;
    if let Some(legacy) = legacy {
        tree.set_bytes(legacy, [])?;
        tree.move_to(legacy, Place::After(movi))?;
    }
    name_tags(tree, &USUAL_TAGS)?;
    settle(rules, tree)
}

/// A packet's bytes as a whole picture, or whole blocks of sound, of this stream.
fn packet(old: Node<'_>, number: usize, stream: Node<'_>) -> Result<NewChunk> {
    let mut bytes = old.bytes()?.into_owned();
    let kind = stream.decode_child::<StreamHeader>()?.unwrap_or_default().stream_type;
    let (suffix, len) = match (stream.decode_child::<BitmapInfo>()?, stream.decode_child::<Format>()?) {
        (Some(picture), _) => ("db", picture.image_size as usize),
        (_, Some(sound)) => {
            // A block of ADPCM starts with small indexes.
            bytes.iter_mut().filter(|_| sound.bits_per_sample == Some(4)).for_each(|byte| *byte %= 7);
            ("wb", (bytes.len() + 1).next_multiple_of(sound.block_align.max(1).into()))
        }
        _ => (if kind == "txts" { "tx" } else { "__" }, bytes.len()),
    };
    let filled: Vec<u8> = bytes.iter().copied().chain([0]).cycle().take(len.min(MAX_PACKET)).collect();
    Ok(NewChunk::bytes(FourCC::new(&format!("{number:02}{suffix}")), filled))
}
