//! Compares the readings of what follows a chunk's header.
//!
//! A reading's score is the evidence of the chunks that it goes on with, less its faults. The search runs forwards, and
//! stops at the first convincing header: whatever is found later, that reading can go on to it too.

use std::ops::Range;

use super::chain::{Chain, Ending, FAULT, LONG_CHAIN, is_word};
use super::{Contents, Description, Header, List, MAX_STRAY, Meaning, NEAR, ReadAt, Recovery, WRAP};
use crate::policy::may_be_true;

/// What it costs a reading that it leaves a known chunk without some of its fields.
const INCOMPLETE: i32 = 24;

/// What it costs that it passes over the audio's header, and finds no other.
const AUDIO_MISSED: i32 = 20;

/// More zeros than this between audio and the next chunk are silence that its size left out.
pub(super) const MAX_PADDING: u64 = 4 << 20;

/// The chunk whose end is in question. Between chunks, there is an empty one with no header.
#[derive(Clone, Copy)]
pub(super) struct Owner {
    header: Option<Header>,
    pub(super) start: u64,
    /// By its size.
    pub(super) end: u64,
    pub(super) is_audio: bool,
    /// Whether its size says nothing.
    pub(super) is_unfilled: bool,
}

impl Owner {
    pub(super) fn of(header: Header, is_audio: bool, list: &List) -> Self {
        let fits_true_form = may_be_true(header.size) && !list.is_unfilled && header.end() <= list.soft;
        let is_unfilled = header.is_unfilled() && !fits_true_form;
        Self { header: Some(header), start: header.start(), end: header.end(), is_audio, is_unfilled }
    }

    pub(super) fn none(at: u64) -> Self {
        Self { header: None, start: at, end: at, is_audio: false, is_unfilled: false }
    }

    /// Audio from `at` on, of unknown length.
    pub(super) fn audio_from(at: u64) -> Self {
        Self { is_audio: true, is_unfilled: true, ..Self::none(at) }
    }
}

/// The owner ends at `end`, and the list goes on or ends at `next`. Between them are a pad and loose bytes, if anything.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub(super) end: u64,
    pub(super) next: u64,
    score: i32,
}

/// The state of one comparison.
struct Contest {
    best: Option<Reading>,
    /// How many places have looked like a header. The more there are, the less each one proves.
    tries: u32,
    needs_audio: bool,
    has_passed_audio: bool,
}

impl Contest {
    /// Of two equal readings the earlier wins, which leaves fewer bytes unexplained.
    fn enter(&mut self, mut reading: Reading, has_audio: bool) {
        reading.score -= if self.has_passed_audio && !has_audio { AUDIO_MISSED } else { 0 };
        self.best = self.best.filter(|best| best.score >= reading.score).or(Some(reading));
    }
}

impl<S: ReadAt, D: Description> Recovery<S, D> {
    /// The best reading of what follows `owner`'s header.
    pub(super) fn compare(&mut self, owner: Owner, list: &List) -> Reading {
        let believed = self.believed(owner, list);
        if let Some(reading) = believed.filter(|reading| reading.score > 0) {
            return reading;
        }
        let needs_audio = !list.has_audio && self.description.contents(list.scope) == Contents::Audio;
        let mut contest = Contest { best: believed, tries: 0, needs_audio, has_passed_audio: false };
        let (expected, furthest) = self.possible_ends(owner, needs_audio, list);
        // Most wrong sizes are nearly right, so a large chunk is searched around its end first.
        let around = owner.end.saturating_sub(NEAR)..furthest.min(owner.end + NEAR);
        let is_large = !owner.is_unfilled && owner.start < around.start && owner.end <= furthest;
        let is_found = is_large && self.search(around, owner, &mut contest, list);
        let is_last = is_large && expected.abs_diff(owner.end) <= MAX_STRAY;
        if !is_found && (is_last || !self.search(owner.start..furthest, owner, &mut contest, list)) {
            for reading in self.last_in_list(owner, expected..furthest, list) {
                contest.enter(reading, false);
            }
        }
        contest.best.unwrap_or(Reading { end: owner.start, next: furthest, score: 0 })
    }

    /// Whether the list would end at `soft` or go on to `hard`, each short of the tags that end the file.
    fn possible_ends(&mut self, owner: Owner, needs_audio: bool, list: &List) -> (u64, u64) {
        let expected = if owner.start <= list.soft { list.soft } else { list.hard };
        let may_go_on = owner.is_audio || needs_audio || owner.end > list.soft;
        let is_closed = self.is_form_or_tag(expected)
            && (expected > owner.start || self.is_form(expected) || self.is_sure_tag(expected));
        let furthest = if may_go_on && !is_closed { list.hard } else { expected };
        let from = if owner.end <= list.hard { owner.end } else { owner.start };
        [expected, furthest].map(|end| if end == self.len { self.tags_before(from, end) } else { end }).into()
    }

    /// The reading in which the size is true, or has only wrapped around. `None` if it leads to nothing like a header.
    fn believed(&mut self, owner: Owner, list: &List) -> Option<Reading> {
        if owner.is_audio && owner.header.is_some() {
            for turns in (1..=list.hard.saturating_sub(owner.end) / WRAP).rev() {
                let unwrapped = Owner { end: owner.end + turns * WRAP, is_unfilled: true, ..owner };
                if let Some(reading) = self.ending_as_declared(unwrapped, list).filter(|it| it.score > 0) {
                    return Some(reading);
                }
            }
        }
        self.ending_as_declared(owner, list)
    }

    fn ending_as_declared(&mut self, owner: Owner, list: &List) -> Option<Reading> {
        let Owner { start, end, .. } = Some(owner).filter(|owner| owner.end <= list.hard)?;
        // A tag directly behind an empty chunk's header is that chunk's payload.
        if owner.is_unfilled && !owner.is_audio && self.is_tag(start) {
            return None;
        }
        let pad = if (end - start) % 2 == 1 { self.pad(end, list) } else { None };
        let next = end + u64::from(pad.is_some());
        let is_unsized_audio = owner.is_audio && owner.is_unfilled;
        let mut chain =
            self.follow(
                next,
                list,
                |it| if is_unsized_audio { it.chunks >= LONG_CHAIN } else { it.is_settled() },
            );
        // Some writers put an empty chunk ahead of the real audio.
        chain.has_known |= is_unsized_audio
            && self.header(next, list.hard).zip(owner.header).is_some_and(|(next, own)| next.id == own.id);
        if chain.ending == Ending::Broken && chain.chunks == 0
            || is_unsized_audio && !self.may_end_audio(next, chain, list)
        {
            return None;
        }
        if owner.is_unfilled && chain.gain() <= 0 && !chain.has_known {
            return None;
        }
        // A size that is one too small makes a pad of the payload's last byte.
        let end =
            if pad.is_some_and(|pad| pad != 0) && self.completes(owner, next, list) { next } else { end };
        let faults =
            if chain.gain() > 0 && !owner.is_unfilled { 0 } else { self.shortfall(owner, end, list) };
        Some(Reading { end, next, score: chain.gain() - faults })
    }

    /// Enters each header in `range` into the contest, and returns whether it has been decided.
    fn search(&mut self, range: Range<u64>, owner: Owner, contest: &mut Contest, list: &List) -> bool {
        let is_cut_off = owner.header.is_some_and(|header| self.is_cut_off(header, list));
        let is_sized = !owner.is_unfilled && owner.end <= list.hard || is_cut_off;
        let mut from = range.start;
        // An unknown chunk waits until its payload has been searched, in case it only jumps over known ones by chance.
        let mut waiting: Option<(Header, Reading, bool)> = None;
        while let Some(header) = self.candidate(from..range.end, owner, list) {
            let at = header.at;
            from = at + 1;
            if waiting.is_some_and(|(first, ..)| at >= first.end()) {
                break;
            }
            // From here on, each further reading has a fault, and no evidence that the best one lacks.
            let is_later = at >= if is_sized { owner.end } else { owner.start } + 8;
            if is_later && contest.best.is_some_and(|best| best.score > -FAULT) {
                return true;
            }
            let chain =
                self.follow(at, list, |it| it.chunks >= LONG_CHAIN && (!is_sized || it.reach > owner.end));
            self.spend(16 * u64::from(chain.chunks));
            contest.tries += u32::from(chain.chunks > 0);
            let (meaning, mut gain) =
                (self.meaning(header.id, list), chain.gain() - contest.tries.max(1).ilog2() as i32);
            // Chunks that stay inside a size that may be true are only its payload: four letters there prove nothing.
            if is_sized && at + 8 < owner.end && self.stays_inside(header, meaning, chain, owner, list) {
                gain = gain.min(-FAULT / 4);
                from = from.max(if chain.chunks >= LONG_CHAIN { chain.reach } else { 0 });
            }
            let is_near = is_sized && at.abs_diff(owner.end) <= MAX_STRAY;
            let is_convincing =
                gain > 0 && (!owner.is_audio || is_near || self.may_end_audio(at, chain, list));
            let is_audio = contest.needs_audio && meaning == Meaning::Audio;
            if !is_convincing && (!is_audio || contest.has_passed_audio)
                || meaning == Meaning::Unknown && waiting.is_some()
            {
                continue;
            }
            let mut reading = self.going_on_at(at, owner, list);
            // An unknown chunk is not worth leaving a known one incomplete for.
            let is_decisive = is_convincing && (reading.score >= -FAULT || meaning != Meaning::Unknown);
            reading.score += if is_later || !is_decisive { gain.min(0) } else { gain };
            if is_decisive && meaning == Meaning::Unknown && chain.chunks > 0 {
                waiting = Some((header, reading, chain.has_audio));
                continue;
            }
            // Chunks that stop short of the unknown one's end are its payload.
            if waiting.is_some_and(|(first, ..)| chain.reach < first.end()) {
                continue;
            }
            contest.enter(reading, chain.has_audio);
            contest.has_passed_audio |= is_audio;
            if is_decisive {
                return true;
            }
        }
        waiting.inspect(|&(_, reading, has_audio)| contest.enter(reading, has_audio)).is_some()
    }

    fn stays_inside(
        &mut self,
        first: Header,
        meaning: Meaning,
        chain: Chain,
        owner: Owner,
        list: &List,
    ) -> bool {
        if self.is_form(first.at) {
            return !owner.is_audio
                && !first.is_unfilled()
                && first.end() <= owner.end + 1
                && first.end() != list.hard;
        }
        let ends_with_owner = first.end().abs_diff(owner.end) <= MAX_STRAY && meaning == Meaning::Unknown;
        ends_with_owner || chain.reach <= owner.end + 1 && chain.ending != Ending::Complete
    }

    /// Samples can look like chunks, and to end audio too early is the worst mistake. So where its size is no guide, the
    /// chunks must lead to the end, and the form must name one of them or have a size that vouches for them.
    fn may_end_audio(&mut self, at: u64, chain: Chain, list: &List) -> bool {
        match chain.last {
            None => {
                at >= list.hard
                    || self.is_form(at)
                    || self.is_sure_tag(at)
                    || self.is_cut_off_addition(at, list)
            }
            Some(_) if self.is_form(at) || chain.ending == Ending::Open => true,
            Some(_) if chain.has_known => self.leads_to_end(chain, list),
            Some(last) => {
                chain.ending == Ending::Complete && is_word(last.id) && list.is_declared_end(chain.reach)
            }
        }
    }

    /// The readings in which no chunk follows the owner. The list ends at one end of `ends`, or with the owner.
    fn last_in_list(
        &mut self,
        owner: Owner,
        ends: Range<u64>,
        list: &List,
    ) -> impl Iterator<Item = Reading> + use<S, D> {
        let passes_size = owner.end > list.soft && owner.end <= ends.end;
        let takes_rest = owner.is_audio
            && (owner.is_unfilled || owner.end > ends.start || self.holds_audio(owner.start, ends.clone()));
        let mut to_end = self.going_on_at(if takes_rest { ends.end } else { ends.start }, owner, list);
        if owner.header.is_some_and(|header| self.is_cut_off(header, list)) {
            to_end.score = 0;
        }
        // The list's size is the wrong one. That is likelier, unless it is far off.
        let is_slight = owner.end.saturating_sub(list.soft) <= if owner.is_audio { NEAR } else { MAX_STRAY };
        let leaning = if is_slight { 1 } else { -1 };
        let beyond = (passes_size && !owner.is_unfilled).then(|| Reading {
            end: owner.end,
            next: owner.end,
            score: leaning - FAULT - self.shortfall(owner, owner.end, list),
        });
        [Some(to_end), beyond].into_iter().flatten()
    }

    /// The reading that goes on at `next`, where the owner's size does not lead. It has one fault: that size, or a gap.
    fn going_on_at(&mut self, next: u64, owner: Owner, list: &List) -> Reading {
        let end = if next <= owner.end || self.takes_gap(owner, next, list) { next } else { owner.end };
        Reading { end, next, score: -FAULT - self.shortfall(owner, end, list) }
    }

    /// Whether the bytes between the owner's declared end and `next` belong to it, as `ng take\0` does behind an `INAM` that
    /// says 2 and holds `Lo`.
    fn takes_gap(&mut self, owner: Owner, next: u64, list: &List) -> bool {
        let (gap, len) = (owner.end..next, next - owner.end);
        if owner.is_audio {
            return owner.is_unfilled || len > MAX_STRAY && (len > MAX_PADDING || !self.is_zeros(gap));
        }
        if owner.header.is_none() || owner.end > owner.start && self.is_form_or_tag(owner.end) {
            return false;
        }
        let may_be_slack = len < 8 && next == list.declared_end;
        if self.is_zeros(gap.clone()) {
            return len <= MAX_STRAY && self.completes(owner, next, list);
        }
        owner.is_unfilled && !may_be_slack
            || self.completes(owner, next, list)
            || self.goes_on_with_text(owner, gap)
    }

    /// Whether the owner lacks fields, and has them all if it ends at `end`.
    fn completes(&mut self, owner: Owner, end: u64, list: &List) -> bool {
        self.is_whole(owner, owner.end, list) == Some(false) && self.is_whole(owner, end, list) == Some(true)
    }

    fn goes_on_with_text(&mut self, owner: Owner, gap: Range<u64>) -> bool {
        // Two bytes of a number are often printable, so text that no NUL ends has to show more of itself.
        let is_terminated = self.byte(gap.end - 1) == 0;
        let shown = if is_terminated { (gap.start - owner.start).min(1) } else { 8 };
        if gap.start - owner.start < shown || gap.end - gap.start > NEAR {
            return false;
        }
        let bytes = self.source.slice(gap.start - shown, (gap.end - gap.start + shown) as usize);
        let text = bytes.strip_suffix(&[0]).map_or(bytes, |text| text.strip_suffix(&[0]).unwrap_or(text));
        text.iter()
            .all(|&byte| byte >= b' ' && (is_terminated || byte.is_ascii()) || byte.is_ascii_whitespace())
            && text.get(shown as usize..).is_some_and(|added| !added.trim_ascii().is_empty())
    }

    /// What it costs that the owner ends at `end`, for the fields that it lacks then.
    fn shortfall(&mut self, owner: Owner, end: u64, list: &List) -> i32 {
        if self.is_whole(owner, end, list) == Some(false) { INCOMPLETE } else { 0 }
    }

    fn is_whole(&mut self, owner: Owner, end: u64, list: &List) -> Option<bool> {
        let (header, len) = (owner.header?, end - owner.start);
        (len <= NEAR && !owner.is_audio).then_some(())?;
        self.spend(len)?;
        self.description.is_whole(list.scope, header.id, self.source.slice(owner.start, len as usize))
    }
}
