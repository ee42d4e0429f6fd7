//! Finds the offsets at which a header might stand, quickly enough to look through audio.

use core::ops::Range;

use super::chain::is_word;
use super::owner::Owner;
use super::{ChunkHeader, Description, List, MAX_STRAY, Meaning, NEAR, ReadAt, Recovery};
use crate::{Container, FourCC, sniff};

/// Offsets are ruled out this many at a time.
const GROUP: usize = 64;

/// A form's header and the start of its first chunk. Samples do not spell that by chance.
const FORM_HEAD: usize = 16;

/// How far from the end a chunk that no table names is looked for. Each further offset is one more chance of an accident.
const REACH_OF_UNKNOWN: u64 = 64 << 20;

/// What the bytes at an offset must be like to deserve a closer look.
#[derive(Clone, Copy)]
struct Filter {
    form: FourCC,
    /// Which byte of a header is the highest of its size, and the most that it may be. `None` to find only forms.
    size: Option<(usize, u8)>,
}

impl Filter {
    /// Without branches, so that it vectorises.
    #[inline(always)]
    fn passes<const LEN: usize>(self, bytes: &[u8; LEN], at: usize) -> bool {
        let is_printable = |byte: u8| byte.wrapping_sub(b' ') < 95;
        let [a, b, c, d] = [bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]];
        let spells = |[x, y, z]: [u8; 3]| (a == x) & (b == y) & (c == z);
        let is_form = (bytes[at + 8] == self.form.0[0])
            & (bytes[at + 9] == self.form.0[1])
            & (bytes[at + 10] == self.form.0[2]);
        let (high_byte, highest) = self.size.unwrap_or_default();
        let is_all_ones = (bytes[at + 4] & bytes[at + 5] & bytes[at + 6] & bytes[at + 7]) == 0xFF;
        let is_chunk = is_printable(a)
            & is_printable(b)
            & is_printable(c)
            & is_printable(d)
            & ((bytes[at + (high_byte & 7)] <= highest) | is_all_ones);
        // These may be of any size.
        let is_large = spells(*b"dat") | spells(*b"LIS") | spells(*b"ID3");
        is_form | (self.size.is_some() & (is_chunk | is_large))
    }

    /// The first of `len` offsets in `bytes` that passes.
    fn find(self, bytes: &[u8], len: usize) -> Option<usize> {
        // Comparing the bytes with themselves, shifted, gets through silence at once.
        let seen = &bytes[..bytes.len().min(len + FORM_HEAD)];
        if seen.split_last().is_none_or(|(&last, others)| last == 0 && others == &seen[1..]) {
            return None;
        }
        (0..len).step_by(GROUP).find_map(|group| {
            let (rest, mut filled) = (&bytes[group..], [0; GROUP + FORM_HEAD]);
            let ahead = rest.first_chunk().unwrap_or_else(|| {
                filled[..rest.len()].copy_from_slice(rest);
                &filled
            });
            (0..GROUP).fold(false, |any, at| any | self.passes(ahead, at)).then_some(())?;
            (0..GROUP.min(len - group)).find(|&at| self.passes(ahead, at)).map(|at| group + at)
        })
    }
}

impl<S: ReadAt, D: Description> Recovery<S, D> {
    /// The first header in the range with which what follows `owner` might start. A tag counts as one.
    pub(super) fn candidate(
        &mut self,
        Range { start: mut at, end }: Range<u64>,
        owner: Owner,
        list: &List,
    ) -> Option<ChunkHeader> {
        let around_end = owner.end.saturating_sub(MAX_STRAY)..owner.end.saturating_add(MAX_STRAY);
        // Of long audio, the start is searched for another take, and the end for chunks.
        let tail = if owner.is_audio { end.saturating_sub(self.reach) } else { 0 };
        let high_byte = if self.container == Container::Rifx { 4 } else { 7 };
        while at < end {
            if !around_end.contains(&at) {
                at = if at - owner.start < self.reach { at } else { at.max(tail) };
                let stop = [around_end.start, tail, end].into_iter().filter(|&stop| stop > at).min()?;
                let highest = ((list.hard - at).min(self.reach) >> 24).min(255) as u8;
                let filter =
                    Filter { form: list.scope.form, size: (at >= tail).then_some((high_byte, highest)) };
                let bytes = self.source.peek(at, GROUP + FORM_HEAD);
                // The last offsets are left for the next read, which sees what follows them.
                let seen =
                    if bytes.len() < GROUP + FORM_HEAD { bytes.len() } else { bytes.len() - FORM_HEAD };
                let len = (seen as u64).min(stop - at).min(NEAR);
                let found = filter.find(bytes, len as usize).map(|index| index as u64);
                self.spend(found.map_or(len, |index| index + 1)).filter(|()| len > 0)?;
                at += found.unwrap_or(len);
                if found.is_none() {
                    continue;
                }
            }
            let header = self.header(at, list.hard)?;
            if self.deserves_following(header, owner, list) {
                return Some(header);
            }
            at += 1;
        }
        None
    }

    /// Following a chain may take a read from far away, so this judges by the header alone.
    fn deserves_following(&mut self, header: ChunkHeader, owner: Owner, list: &List) -> bool {
        let ChunkHeader { at, id, .. } = header;
        let head = self.source.slice(at, FORM_HEAD);
        if self.container.opens_form(id) && owner.is_audio {
            let is_take =
                head.get(8..12) == Some(&list.scope.form.0) && head.get(12).is_some_and(u8::is_ascii_graphic);
            // A whole file at the very start is what was recorded.
            return at > owner.start && (is_take || at.abs_diff(owner.end) <= MAX_STRAY);
        }
        if sniff::id3v2_len(head).is_some() {
            let is_payload = !owner.is_audio && (at == owner.start || at < owner.end);
            return !is_payload && list.outer.is_none() && self.is_sure_tag(at);
        }
        if !id.is_printable() || self.is_tag(at) {
            return false;
        }
        if owner.ends_near(at) && header.size > 0 {
            return true;
        }
        // The last five letters of a name and the zeros behind it look like a header too.
        let is_letter = |byte: u64| (32..127).contains(&byte);
        let is_end_of_name = is_letter(header.size)
            && !owner.is_audio
            && (is_letter(self.byte(at - 1).into()) || self.is_zeros(header.start()..header.start() + 4));
        let is_in_reach = !owner.is_audio || list.hard - at <= REACH_OF_UNKNOWN;
        // Looking an ID up takes long, and few that a form names are no words.
        if is_word(id) {
            header.size > 0 && !is_end_of_name && is_in_reach || self.meaning(id, list) != Meaning::Unknown
        } else {
            (at - owner.start).min(list.hard - at) <= NEAR && self.meaning(id, list) != Meaning::Unknown
        }
    }
}
