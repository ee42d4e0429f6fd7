//! Reads a file as most programs do: it trusts every size, and stops at the first thing that is no chunk.
//!
//! It shares no code with recovery and knows no table, so that it cannot make the same mistake.

use std::ops::Range;

use riffkit_container::internal::methods::*;

use crate::{Result, Tree};

/// At the end of a chunk, this many bytes cannot be told from stray ones.
pub(super) const MAX_STRAY: u64 = 32;

/// Other programs look no deeper than this.
const MAX_DEPTH: usize = 8;

#[derive(Clone, Copy)]
pub(super) struct Chunk {
    pub(super) at: u64,
    pub(super) id: [u8; 4],
    pub(super) size: u64,
    /// Whether its size leads to the end of its list, or through two more headers.
    pub(super) is_sure: bool,
}

/// What a plain reader gets.
#[derive(Default)]
pub(super) struct Plain {
    /// Those of the first form, at any depth.
    pub(super) chunks: Vec<Chunk>,
    pub(super) is_wave: bool,
    /// The bytes of a frame or block, if there is a format.
    pub(super) block_len: Option<u64>,
    /// The payload of the first `data` chunk or `wavl` list.
    pub(super) audio: Option<Range<u64>>,
}

/// The bytes that a tree was read from, whatever it has made of them.
#[derive(Clone, Copy)]
pub(super) struct File<'t> {
    tree: &'t Tree<'t>,
    is_big_endian: bool,
}

impl<'t> File<'t> {
    pub(super) fn of(tree: &'t Tree<'t>) -> Result<Self> {
        let file = Self { tree, is_big_endian: false };
        Ok(Self { tree, is_big_endian: file.bytes(file.start()?)? == *b"RIFX" })
    }

    /// Zeros stand in for what is past the end.
    fn bytes<const LEN: usize>(self, at: u64) -> Result<[u8; LEN]> {
        let mut bytes = [0; LEN];
        let len = self.tree.source_len().saturating_sub(at).min(LEN as u64);
        self.tree.read_source(at.min(self.tree.source_len()), &mut bytes[..len as usize]).map(|()| bytes)
    }

    fn number<const LEN: usize>(self, at: u64) -> Result<u64> {
        let mut bytes = self.bytes::<LEN>(at)?;
        if !self.is_big_endian {
            bytes.reverse();
        }
        Ok(bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte)))
    }

    /// The ID and the size field at `at`.
    pub(super) fn header(self, at: u64) -> Result<([u8; 4], u64)> {
        Ok((self.bytes(at)?, self.number::<4>(at + 4)?))
    }

    /// Players skip an ID3 tag ahead of the form.
    fn start(self) -> Result<u64> {
        let mut at = 0;
        while let [b'I', b'D', b'3', _, _, flags, size @ ..] = self.bytes::<10>(at)? {
            let footer = if flags & 0x10 == 0 { 0 } else { 10 };
            at += 10 + footer + size.iter().fold(0, |len, &byte| len << 7 | u64::from(byte & 0x7F));
        }
        Ok(at)
    }

    pub(super) fn read(self) -> Result<Plain> {
        let (start, mut plain) = (self.start()?, Plain::default());
        let magic = self.bytes::<4>(start)?;
        if ![b"RIFF", b"RIFX", b"RF64", b"BW64"].contains(&&magic) {
            return Ok(plain);
        }
        plain.is_wave = self.bytes(start + 8)? == *b"WAVE";
        let has_ds64 = [b"RF64", b"BW64"].contains(&&magic) && self.bytes(start + 12)? == *b"ds64";
        let audio_len = if has_ds64 { Some(self.number::<8>(start + 28)?) } else { None };
        // The outer size is wrong so often that few programs heed it.
        self.read_list(start + 12..self.tree.source_len(), 0, audio_len, &mut plain)?;
        Ok(plain)
    }

    fn read_list(
        self,
        list: Range<u64>,
        depth: usize,
        audio_len: Option<u64>,
        plain: &mut Plain,
    ) -> Result<()> {
        let (mut at, mut unsure) = (list.start, [None::<usize>; 2]);
        while at + 8 <= list.end {
            let (id, mut size) = self.header(at)?;
            let (start, room) = (at + 8, list.end - at - 8);
            if id == [0; 4] || depth == 0 && &id == b"RIFF" {
                break;
            }
            let is_audio = depth == 0
                && plain.is_wave
                && plain.audio.is_none()
                && (&id == b"data" || &id == b"LIST" && self.bytes(start)? == *b"wavl");
            if is_audio {
                size = audio_len.filter(|_| &id == b"data").unwrap_or(size);
                // With no size, it is played to the end of the file.
                let is_open = size == 0 || size == u32::MAX.into() && audio_len.is_none();
                plain.audio = Some(start..start + if is_open { room } else { size.min(room) });
            }
            if depth == 0 && &id == b"fmt " && (14..=room).contains(&size) && plain.block_len.is_none() {
                // A wrong block align is common, and no sample has more than 8 bytes.
                plain.block_len = Some(self.number::<2>(start + 12)?.max(8 * self.number::<2>(start + 2)?));
            }
            if size > room {
                return Ok(());
            }
            let is_named = id.iter().all(|byte| (b' '..=b'~').contains(byte));
            if let Some(index) = unsure[0].filter(|_| is_named) {
                plain.chunks[index].is_sure = true;
            }
            unsure = [unsure[1].filter(|_| is_named), is_named.then_some(plain.chunks.len())];
            plain.chunks.push(Chunk { at, id, size, is_sure: false });
            if &id == b"LIST" && size >= 4 && depth < MAX_DEPTH {
                self.read_list(start + 4..start + size, depth + 1, None, plain)?;
            }
            at = start + size + size % 2;
        }
        if at >= list.end {
            unsure.into_iter().flatten().for_each(|index| plain.chunks[index].is_sure = true);
        }
        Ok(())
    }
}
