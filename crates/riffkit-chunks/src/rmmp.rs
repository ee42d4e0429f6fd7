//! Multimedia movies. They are walked and any nested forms are typed; their own chunks stay opaque.

use riffkit_container::internal::methods::*;
use riffkit_container::{
    Code, Error, ErrorKind, FourCC, Moves, Node, NodeHandle, NodeKind, Result, Rules, Strip, Value, codes,
    form,
};

use crate::words::Words;

form! {
    /// A movie for the Windows Multimedia Movie Player.
    pub Movie = "RMMP" {} with MovieRules
}

struct MovieRules;

/// The table of contents has one word, then rows of an ID, a size, a resource number and an offset.
const FIRST_ROW: usize = 4;
const ROW_LEN: usize = 16;
const SIZE: usize = 4;
const OFFSET: usize = 12;

fn outdated(chunk: Node<'_>) -> Error {
    Error::new(ErrorKind::Unsupported, "the movie's table of contents cannot follow this change").at(chunk)
}

impl Rules for MovieRules {
    fn summary(&self, form: Node<'_>) -> Result<Vec<(&'static str, Value)>> {
        Ok(vec![("chunks", form.children().count().into())])
    }

    fn relocate(&self, form: Node<'_>, moves: &Moves<'_>) -> Result<Vec<(NodeHandle, Vec<u8>)>> {
        let contents =
            form.child(b"CFTC").or(form.child(b"cftc")).filter(|chunk| chunk.kind() == NodeKind::Leaf);
        let (Some(contents), Some(start)) = (contents, form.offset()) else { return Ok(Vec::new()) };
        let (mut words, new_start) = (Words::of(contents)?, moves.offset(start)?);
        let mut is_understood = false;
        for row in words.rows(FIRST_ROW, ROW_LEN, u32::MAX) {
            let (id, at) = (FourCC(words.array(row)), start + u64::from(words.u32(row + OFFSET)));
            let is_it = |name: FourCC| name.0.eq_ignore_ascii_case(&id.0);
            if moves.removed_at(at).is_some_and(is_it) {
                return Err(outdated(contents));
            }
            let Some(chunk) = moves.chunk_at(at).filter(|chunk| is_it(chunk.id()) || is_it(chunk.name()))
            else {
                continue;
            };
            let offset =
                moves.offset(at)?.checked_sub(new_start).and_then(|offset| u32::try_from(offset).ok());
            words.set(row + OFFSET, offset.ok_or_else(|| outdated(chunk))?.to_le_bytes());
            if chunk.is_edited() && chunk != form {
                words.set(row + SIZE, (chunk.size() as u32).to_le_bytes());
            }
            is_understood = true;
        }
        let has_moved = |chunk: &Node<'_>| {
            let stays = |old: u64| moves.offset(old).is_ok_and(|new| new + start == old + new_start);
            chunk.kind() != NodeKind::Loose && !chunk.offset().is_none_or(stays)
        };
        match form.children().find(has_moved) {
            Some(chunk) if !is_understood => Err(outdated(chunk)),
            _ => Ok(vec![(contents.handle(), words.bytes)]),
        }
    }

    fn strip(&self, chunk: Node<'_>) -> Strip {
        match &chunk.name().0 {
            b"INFO" | b"DISP" => Strip::Remove,
            b"VWFI" | b"McNm" => {
                Strip::Needed("the player reads it, though it may name the author or a folder")
            }
            _ => Strip::Keep,
        }
    }

    /// Director pads with whatever was in memory, and ends the form with a few such bytes.
    fn permits(&self, _: Node<'_>, fault: Code) -> bool {
        fault == codes::PAD_NOT_ZERO || fault == codes::SLACK
    }
}
