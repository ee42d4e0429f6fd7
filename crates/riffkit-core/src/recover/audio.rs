//! Where audio ends when its size is no guide, and when it goes on past the sizes of its chunk and its form.

use core::ops::Range;

use super::chain::{Chain, Ending, KNOWN, LINK, is_word};
use super::compare::Reading;
use super::owner::Owner;
use super::{
    ChunkHeader, Contents, Description, List, MAX_PADDING, MAX_STRAY, Meaning, NEAR, ReadAt, Recovery,
};
use crate::policy::{self, Texture};
use crate::sniff;

/// What follows audio that ends its form.
pub(super) enum Sequel {
    /// The audio has another end, which a chunk or a form there proves.
    Proven(Reading),
    /// What looks like more of it, up to this offset. That is a guess, so the bytes stay outside the form.
    Unfinished(u64),
}

impl<S: ReadAt, D: Description> Recovery<S, D> {
    /// Whether it is a form or list with audio, and that has not been met.
    pub(super) fn needs_audio(&self, list: &List) -> bool {
        !list.has_audio && self.description.contents(list.scope) == Contents::Audio
    }

    /// Samples can look like chunks, and to end audio too early is the worst mistake. So where its size is no guide, the
    /// chunks from `at` on must lead to the end, and the form must name one of them or have a size that vouches for them.
    pub(super) fn may_end_audio(&mut self, owner: Owner, at: u64, chain: Chain, list: &List) -> bool {
        let Some(last) = chain.last else {
            let is_sure = at >= list.hard
                || self.is_form(at)
                || self.is_sure_tag(at)
                || self.is_cut_off_addition(at, list);
            return chain.ending == Ending::Complete && is_sure;
        };
        // Some writers put an empty chunk ahead of the real audio.
        let is_real_audio =
            at == owner.start && self.header(at, list.hard).map(|it| it.id) == owner.header.map(|it| it.id);
        if chain.has_known || is_real_audio {
            return self.is_form(at) || self.leads_to_end(chain, list);
        }
        chain.is_long()
            || chain.ending == Ending::Complete && is_word(last.id) && list.is_declared_end(chain.reach)
    }

    /// Whether a chain goes on to the end of its list, past padding and a few small faults.
    fn leads_to_end(&mut self, mut chain: Chain, list: &List) -> bool {
        // A recorder that never filled in the form's size has seldom written chunks behind its audio.
        let may_have_faults = !list.is_unfilled || chain.evidence > KNOWN + LINK;
        for _ in 0..4 {
            let (Ending::Broken, Some(last)) = (chain.ending, chain.last) else { break };
            let (end, limit) = (last.end(), list.limit(last.at));
            let padding = end.min(limit)..limit.min(end.saturating_add(self.reach));
            let past_padding = self.source.first_nonzero(padding.clone()).unwrap_or(padding.end);
            self.spend(past_padding - padding.start + 2 * MAX_STRAY);
            let mut goes_on_at = |at: u64| {
                at <= list.hard
                    && (self.starts_end_tags(at) || self.follow(at, list, Chain::is_convincing).gain() > 0)
            };
            let mut nearby = end.saturating_sub(MAX_STRAY).max(last.start())..=end + MAX_STRAY;
            let next = if past_padding > end && goes_on_at(past_padding) {
                past_padding
            } else if !may_have_faults {
                return false;
            } else if let Some(next) = nearby.find(|&at| goes_on_at(at)) {
                next
            } else {
                // Its size is no guide at all, so it is taken for what it seems to be only near the end.
                return (last.is_unfilled() || end > limit)
                    && limit - last.at <= NEAR
                    && chain.evidence >= KNOWN;
            };
            if self.starts_end_tags(next) {
                return true;
            }
            chain = self.follow(next, list, Chain::is_long);
        }
        chain.ending != Ending::Broken
    }

    /// `None` unless the audio's size leads to the end of its form, and more audio seems to follow.
    pub(super) fn sequel(&mut self, header: ChunkHeader, list: &List) -> Option<Sequel> {
        let (end, padded) = (header.end(), header.next());
        if list.outer.is_some()
            || padded < list.soft
            || self.len - end < policy::MIN_LOST_AUDIO
            || [end, padded].into_iter().any(|at| self.is_form_or_tag(at) || self.goes_on_past_size(at, list))
        {
            return None;
        }
        self.start_of_content(end..self.len)?;
        let whole_file = List { soft: self.len, ..*list };
        let reading = self.compare(Owner::audio_from(header.start()), &whole_file);
        // A file that was cut off, with another joined on, has a size that leads into that one's audio.
        if reading.next < end && self.is_form(reading.next) {
            return Some(Sequel::Proven(reading));
        }
        let reading =
            if reading.next < end { self.compare(Owner::audio_from(end), &whole_file) } else { reading };
        self.holds_audio(header.start(), end..reading.next).then_some(())?;
        let is_proven = reading.next < self.len
            && !self.is_form_or_tag(reading.next)
            && !self.starts_end_tags(reading.next);
        Some(if is_proven { Sequel::Proven(reading) } else { Sequel::Unfinished(reading.next) })
    }

    /// Whether nothing from `at` on looks like more of what came before.
    pub(super) fn holds_no_more(&mut self, at: u64) -> bool {
        let tags = self.tags_before(at, self.len);
        let is_long_pause = tags - at > MAX_PADDING && self.is_zeros(at..at + MAX_PADDING);
        !is_long_pause && !self.holds_audio(0, at..tags)
    }

    /// Whether `range` looks like more of the audio that runs from `start` up to it. All of it is read if need be, since
    /// it may begin with a long pause.
    pub(super) fn holds_audio(&mut self, start: u64, range: Range<u64>) -> bool {
        if range.end.saturating_sub(range.start) < policy::MIN_LOST_AUDIO {
            return false;
        }
        let Some(first) = self.start_of_content(range.clone()) else { return false };
        let mut texture = |from: u64, to: u64| {
            let len = (to - from).min(policy::WINDOW as u64);
            self.spend(len).map(|()| policy::texture(self.source.slice(from, len as usize)))
        };
        let before = range.start.saturating_sub(policy::WINDOW as u64).max(start);
        // Random bytes are more of the audio only if that may be random too, as MP3 is.
        let may_be_random = range.start - before < policy::WINDOW as u64 / 2
            || texture(before, range.start) != Some(Texture::Signal);
        let is_audio = |texture| texture == Texture::Signal || texture == Texture::Random && may_be_random;
        // A short last window would look less random than it is, so it reaches back.
        let last = range.end.saturating_sub(policy::WINDOW as u64).max(first);
        (first..range.end)
            .step_by(policy::WINDOW)
            .map_while(|at| texture(at.min(last), range.end))
            .any(is_audio)
    }

    /// The first byte that is not zero, unless it starts a tag or another file.
    fn start_of_content(&mut self, range: Range<u64>) -> Option<u64> {
        let first = self.source.first_nonzero(range)?;
        (!policy::is_other_file(self.source.slice(first, sniff::SIGNATURE_LEN))).then_some(first)
    }

    /// Whether all from `at` on is filler that was being appended to a whole form, as when a save in place is killed while it
    /// writes `JUNK` behind an empty `data`. Those bytes are no audio.
    fn is_cut_off_addition(&mut self, mut at: u64, list: &List) -> bool {
        if at != list.declared_end {
            return false;
        }
        while let Some(header) = self.header(at, self.len) {
            if self.description.meaning(list.scope, header.id) != Meaning::Filler || header.size > MAX_PADDING
            {
                return false;
            }
            at = header.next();
        }
        self.source.slice(at, 4).iter().all(u8::is_ascii_graphic)
    }
}
