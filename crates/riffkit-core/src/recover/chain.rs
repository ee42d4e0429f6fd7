//! Follows the chunks from an offset, and weighs the evidence that they are real.
//!
//! The weights are roughly in bits: evidence of 16 is met by chance once in 2^16 tries.

use super::{ChunkHeader, Contents, Description, List, Meaning, NEAR, ReadAt, Recovery, needs_pad};
use crate::FourCC;
use crate::description::Scope;
use crate::policy::is_placeholder;

/// What each fault costs a reading: a wrong size, or a gap between chunks.
pub(super) const FAULT: i32 = 16;

/// An ID or a list type that the form names.
pub(super) const KNOWN: i32 = 32;

/// An ID of letters and digits speaks for a chunk, and any other against it.
const WORD: i32 = 4;

/// A size that leads exactly to a known header or to the end. A name and the zeros behind it look like an unknown header, so
/// leading to one of those counts half, and a size of 0 counts for nothing.
pub(super) const LINK: i32 = 16;

/// More evidence than this makes a reading no better, or the one with the most chunks ahead of it would win.
const CONCLUSIVE: i32 = 64;

/// A chain of this many headers is no accident.
pub(super) const LONG_CHAIN: u32 = 32;

/// How a chain ends.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Ending {
    /// Enough of it has been seen.
    #[default]
    Open,
    /// At the end of its list, a tag, or another form.
    Complete,
    /// With a size that leads nowhere, or with no header at all.
    Broken,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Chain {
    pub(super) evidence: i32,
    pub(super) ending: Ending,
    pub(super) chunks: u32,
    pub(super) last: Option<ChunkHeader>,
    /// The furthest offset that one of its sizes was seen to lead to.
    pub(super) reach: u64,
    /// Whether its first ID is not printable. Such a header may be another one, read from the wrong byte on.
    starts_badly: bool,
    pub(super) has_known: bool,
    pub(super) has_audio: bool,
}

impl Chain {
    /// The evidence, less the fault that it takes to go on from a break. Above 0 it is convincing.
    pub(super) fn gain(&self) -> i32 {
        match self.ending {
            _ if self.starts_badly => -WORD,
            Ending::Broken => self.evidence.min(CONCLUSIVE) - FAULT,
            _ if self.is_long() || self.chunks == 0 => CONCLUSIVE,
            _ => self.evidence.min(CONCLUSIVE),
        }
    }

    pub(super) fn is_long(&self) -> bool {
        self.chunks >= LONG_CHAIN
    }

    /// Whether it is convincing, whatever follows.
    pub(super) fn is_convincing(&self) -> bool {
        self.evidence > FAULT || self.is_long()
    }
}

pub(super) fn is_word(id: FourCC) -> bool {
    id.0[0] != b' ' && id.0.iter().all(|byte| byte.is_ascii_alphanumeric() || b" _".contains(byte))
}

impl<S: ReadAt, D: Description> Recovery<S, D> {
    /// Follows the sizes from `at` until the chain ends, or `is_enough`.
    pub(super) fn follow(&mut self, mut at: u64, list: &List, is_enough: impl Fn(&Chain) -> bool) -> Chain {
        let mut chain = Chain { reach: at, ..Chain::default() };
        while !is_enough(&chain) {
            let link = if chain.last.is_some_and(|last| last.size > 0) { LINK } else { 0 };
            if self.is_end(at, list) {
                let evidence = chain.evidence + link + LINK;
                return Chain { evidence, ending: Ending::Complete, reach: at, ..chain };
            }
            let header = self.header(at, list.hard);
            let Some((header, evidence)) =
                header.and_then(|it| Some((it, self.weigh(it, &mut chain, list)?)))
            else {
                return Chain { ending: Ending::Broken, ..chain };
            };
            let link = if evidence > WORD { link } else { link / 2 };
            let (evidence, chunks) = (chain.evidence + link + evidence, chain.chunks + 1);
            chain = Chain { evidence, chunks, last: Some(header), reach: at, ..chain };
            if self.is_cut_off(header, list) {
                // Any size would fit, so it has not been tested.
                return Chain {
                    evidence: evidence - LINK / 2,
                    ending: Ending::Complete,
                    reach: header.end(),
                    ..chain
                };
            }
            if header.end() > list.hard {
                return Chain { ending: Ending::Broken, ..chain };
            }
            at = self.after(header, list);
        }
        chain
    }

    /// The evidence for a header by itself. `None` if it is none.
    fn weigh(&mut self, header: ChunkHeader, chain: &mut Chain, list: &List) -> Option<i32> {
        if !header.id.is_printable() {
            let is_first = chain.chunks == 0 && header.id != FourCC::default() && header.end() <= list.hard;
            let is_chunk = is_first && self.leads_on(header, list);
            chain.starts_badly |= is_chunk;
            return is_chunk.then_some(0);
        }
        // Text that is read as a size is far larger than these.
        let is_credible =
            header.end() <= list.hard + NEAR || is_placeholder(header.size) || self.is_cut_off(header, list);
        let known = match self.meaning(header.id, list) {
            Meaning::Audio if (list.has_audio || chain.has_audio) && !self.is_list_of_audio(list) => None,
            Meaning::Audio => {
                chain.has_audio = true;
                // Each cue point holds the letters `data` and four zeros.
                Some(if header.size == 0 { KNOWN / 2 } else { KNOWN })
            }
            Meaning::Unknown => None,
            Meaning::Known | Meaning::Filler => Some(KNOWN),
        };
        let Some(known) = known else {
            if self.is_text_tag(header, list) {
                return Some(KNOWN / 2 + WORD);
            }
            return is_credible.then_some(if is_word(header.id) { WORD } else { -WORD });
        };
        chain.has_known = true;
        let of_type =
            if self.container.opens_list(header.id) { self.weigh_type(header, chain, list) } else { 0 };
        Some(of_type + if is_credible { known } else { WORD })
    }

    /// Whether it is a list that holds its form's audio in any number of pieces.
    fn is_list_of_audio(&self, list: &List) -> bool {
        list.scope.list != list.scope.form && self.description.contents(list.scope) == Contents::Audio
    }

    fn weigh_type(&mut self, header: ChunkHeader, chain: &mut Chain, list: &List) -> i32 {
        let scope = Scope { list: self.list_type(header), ..list.scope };
        let contents = self.description.contents(scope);
        chain.has_audio |= contents == Contents::Audio;
        if contents == Contents::Unknown { 0 } else { KNOWN }
    }

    /// What an ID means here. Where a list's size is in doubt, the chunk may be the list's neighbour.
    pub(super) fn meaning(&self, id: FourCC, list: &List) -> Meaning {
        match (self.description.meaning(list.scope, id), list.outer) {
            (Meaning::Unknown, _) if self.container.opens_list(id) => Meaning::Known,
            (Meaning::Unknown, Some(outer)) if !list.is_trusted => self.description.meaning(outer, id),
            (meaning, _) => meaning,
        }
    }

    /// Whether the file ends inside the chunk, and the size of its list promised room for it.
    pub(super) fn is_cut_off(&self, header: ChunkHeader, list: &List) -> bool {
        header.end() > self.len
            && header.end() <= list.declared_end
            && !list.is_unfilled
            && !is_placeholder(header.size)
    }

    /// Whether a list can end at `at`.
    pub(super) fn is_end(&mut self, at: u64, list: &List) -> bool {
        let is_inside_size = at < list.declared_end && list.declared_end <= list.hard && !list.is_unfilled;
        let is_at_tag = |this: &mut Self| list.outer.is_none() && this.is_tag(at) && this.is_sure_tag(at);
        at == list.soft
            || at >= list.hard
            || if is_inside_size { is_at_tag(self) } else { self.is_form_or_tag(at) }
    }

    /// Whether a chunk's size leads to the end, or to something like a header.
    fn leads_on(&mut self, header: ChunkHeader, list: &List) -> bool {
        let next = self.after(header, list);
        self.likeness(next, list) > 0
    }

    /// The offset after a chunk and its pad, if it has one.
    pub(super) fn after(&mut self, header: ChunkHeader, list: &List) -> u64 {
        header.end() + u64::from(needs_pad(header.size) && self.pad(header.end(), list).is_some())
    }

    /// The pad byte after a payload of odd size that ends at `end`, if there is one.
    pub(crate) fn pad(&mut self, end: u64, list: &List) -> Option<u8> {
        if end >= list.hard {
            return None;
        }
        let byte = self.byte(end);
        let is_pad = if end == list.soft {
            self.goes_on_past_size(end + 1, list)
        } else {
            byte == 0 || self.likeness(end + 1, list) >= self.likeness(end, list)
        };
        is_pad.then_some(byte)
    }

    /// How much `at` looks like the place after a chunk, judged by one or two headers: from 0 to 4.
    fn likeness(&mut self, at: u64, list: &List) -> u8 {
        if self.is_end(at, list) {
            return 4;
        }
        match self.header(at, list.hard).filter(|header| header.id.is_printable()) {
            Some(header) if self.meaning(header.id, list) != Meaning::Unknown => 3,
            Some(header) if header.end() <= list.hard || self.is_cut_off(header, list) => {
                let is_followed = (header.end()..=header.next()).any(|next| {
                    next == list.soft
                        || self.header(next, list.hard).is_some_and(|next| next.id.is_printable())
                });
                1 + u8::from(is_followed)
            }
            _ => 0,
        }
    }
}
