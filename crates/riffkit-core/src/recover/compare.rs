//! Compares the readings of what follows a chunk's header: its size is true, the list goes on at another header, or nothing
//! follows it.
//!
//! A reading's score is the evidence of the chunks that it goes on with, less its faults. The search runs forwards, and
//! stops at the first convincing header: whatever is found later, that reading can go on to it too.

use core::ops::Range;

use super::chain::{Chain, Ending, FAULT};
use super::owner::Owner;
use super::{ChunkHeader, Description, List, MAX_STRAY, Meaning, NEAR, ReadAt, Recovery, WRAP, needs_pad};

/// What it costs a reading that it leaves a known chunk without some of its fields.
const INCOMPLETE: i32 = 24;

/// What it costs that it passes over the audio's header, and finds no other.
const AUDIO_MISSED: i32 = 20;

/// The owner ends at `end`, and the list goes on or ends at `next`. Between them are a pad and loose bytes, if anything.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub(super) end: u64,
    pub(super) next: u64,
    score: i32,
    /// Whether the chunks from `next` on include the audio.
    has_audio: bool,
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
    fn enter(&mut self, mut reading: Reading) {
        reading.score -= if self.has_passed_audio && !reading.has_audio { AUDIO_MISSED } else { 0 };
        self.best = self.best.filter(|best| best.score >= reading.score).or(Some(reading));
    }
}

impl<S: ReadAt, D: Description> Recovery<S, D> {
    /// The best reading of what follows `owner`'s header.
    pub(super) fn compare(&mut self, owner: Owner, list: &List) -> Reading {
        let believed = self.unwrapped(owner, list).or_else(|| self.believed(owner, list));
        if let Some(reading) = believed.filter(|reading| reading.score > 0) {
            return reading;
        }
        let needs_audio = self.needs_audio(list);
        let mut contest = Contest { best: believed, tries: 0, needs_audio, has_passed_audio: false };
        let ends = self.possible_ends(owner, needs_audio, list);
        // Most wrong sizes are nearly right, so a large chunk is searched around its end first.
        let around = owner.end.saturating_sub(NEAR)..ends.end.min(owner.end + NEAR);
        let is_large = !owner.is_unfilled && owner.start < around.start && owner.end <= ends.end;
        let is_found = is_large && self.search(around, owner, &mut contest, list)
            || !(is_large && owner.ends_near(ends.start))
                && self.search(owner.start..ends.end, owner, &mut contest, list);
        if !is_found {
            contest.enter(self.last_in_list(owner, ends.clone(), list));
        }
        contest.best.unwrap_or(Reading { end: owner.start, next: ends.end, score: 0, has_audio: false })
    }

    /// From where the list is expected to end to where it may, each short of the tags that end the file.
    fn possible_ends(&mut self, owner: Owner, needs_audio: bool, list: &List) -> Range<u64> {
        let expected = if owner.start <= list.soft { list.soft } else { list.hard };
        let may_go_on = owner.is_audio || needs_audio || owner.end > list.soft;
        let is_closed = self.is_form(expected)
            || self.is_tag(expected) && (expected > owner.start || self.is_sure_tag(expected));
        let furthest = if may_go_on && !is_closed { list.hard } else { expected };
        let from = if owner.end <= list.hard { owner.end } else { owner.start };
        let mut short_of_tags = |end| if end == self.len { self.tags_before(from, end) } else { end };
        short_of_tags(expected)..short_of_tags(furthest)
    }

    /// The reading in which the size of audio has only wrapped around, if that is convincing.
    fn unwrapped(&mut self, owner: Owner, list: &List) -> Option<Reading> {
        let turns = if owner.is_audio && owner.header.is_some() {
            list.hard.saturating_sub(owner.end) / WRAP
        } else {
            0
        };
        let owners = (1..=turns).rev().map(|turns| Owner {
            end: owner.end + turns * WRAP,
            is_unfilled: true,
            ..owner
        });
        owners.filter_map(|owner| self.believed(owner, list)).find(|reading| reading.score > 0)
    }

    /// The reading in which the size is true. `None` if it leads to nothing like a header.
    fn believed(&mut self, owner: Owner, list: &List) -> Option<Reading> {
        // A tag directly behind an empty chunk's header is that chunk's payload.
        if owner.end > list.hard || owner.is_unfilled && !owner.is_audio && self.is_tag(owner.start) {
            return None;
        }
        let pad = if needs_pad(owner.end - owner.start) { self.pad(owner.end, list) } else { None };
        let next = owner.end + u64::from(pad.is_some());
        let is_unsized_audio = owner.is_audio && owner.is_unfilled;
        let chain =
            self.follow(next, list, if is_unsized_audio { Chain::is_long } else { Chain::is_convincing });
        let is_weak = chain.gain() <= 0 && !chain.has_known;
        let is_believed = if is_unsized_audio {
            self.may_end_audio(owner, next, chain, list)
        } else {
            // One unknown header may be chance. Behind audio, it is likelier to be that if much follows.
            let may_be_samples = owner.is_audio && list.hard - next > self.reach / 16;
            !is_weak || chain.chunks > 0 && !owner.is_unfilled && !may_be_samples
        };
        is_believed.then_some(())?;
        // A size that is one too small makes a pad of the payload's last byte.
        let is_short = pad.is_some_and(|pad| pad != 0) && self.completes(owner, next, list);
        let end = if is_short { next } else { owner.end };
        let faults =
            if chain.gain() > 0 && !owner.is_unfilled { 0 } else { self.shortfall(owner, end, list) };
        Some(Reading { end, next, score: chain.gain() - faults, has_audio: chain.has_audio })
    }

    /// Enters each header in `range` into the contest, and returns whether it has been decided.
    fn search(&mut self, mut range: Range<u64>, owner: Owner, contest: &mut Contest, list: &List) -> bool {
        let is_sized = !owner.is_unfilled && owner.end <= list.hard || self.is_owner_cut_off(owner, list);
        // An unknown chunk waits until its payload has been searched, in case it only jumps over known ones by chance.
        let mut waiting: Option<Reading> = None;
        while let Some(header) = self.candidate(range.clone(), owner, list) {
            range.start = header.at + 1;
            // From here on, each further reading has a fault, and no evidence that the best one lacks.
            let is_later = header.at >= if is_sized { owner.end } else { owner.start } + 8;
            if is_later && contest.best.is_some_and(|best| best.score > -FAULT) {
                return true;
            }
            let chain =
                self.follow(header.at, list, |it| it.is_long() && (!is_sized || it.reach > owner.end));
            self.spend(16 * u64::from(chain.chunks));
            contest.tries += u32::from(chain.chunks > 0);
            let mut gain = chain.gain() - contest.tries.max(1).ilog2() as i32;
            if is_sized && self.is_payload(header, chain, owner, list) {
                gain = gain.min(-FAULT / 4);
                range.start = range.start.max(if chain.is_long() { chain.reach } else { 0 });
            }
            let is_convincing = gain > 0
                && (!owner.is_audio
                    || owner.ends_near(header.at)
                    || self.may_end_audio(owner, header.at, chain, list));
            let meaning = self.meaning(header.id, list);
            // The audio's header takes part however weak it is, since the form needs one.
            let is_audio = meaning == Meaning::Audio && contest.needs_audio && !contest.has_passed_audio;
            let is_unknown =
                meaning == Meaning::Unknown && chain.chunks > 0 && !self.is_text_tag(header, list);
            if !(is_convincing || is_audio) || waiting.is_some() && (is_unknown || chain.reach < range.end) {
                continue;
            }
            let mut reading =
                Reading { has_audio: chain.has_audio, ..self.going_on_at(header.at, owner, list) };
            // An unknown chunk is not worth leaving a known one incomplete for.
            let is_decisive = is_convincing && !(is_unknown && reading.score < -FAULT);
            reading.score += if is_later || !is_decisive { gain.min(0) } else { gain };
            if is_decisive && is_unknown {
                (waiting, range.end) = (Some(reading), range.end.min(header.end()));
                continue;
            }
            contest.enter(reading);
            contest.has_passed_audio |= is_audio;
            if is_decisive {
                return true;
            }
        }
        waiting.inspect(|&reading| contest.enter(reading)).is_some()
    }

    /// Chunks that stay inside a size that may be true are only its payload: four letters there prove nothing.
    fn is_payload(&mut self, first: ChunkHeader, chain: Chain, owner: Owner, list: &List) -> bool {
        if first.start() >= owner.end {
            return false;
        }
        if self.is_form(first.at) {
            return !owner.is_audio
                && !first.is_unfilled()
                && first.end() <= owner.end + 1
                && first.end() != list.hard;
        }
        owner.ends_near(first.end()) && self.meaning(first.id, list) == Meaning::Unknown
            || chain.reach <= owner.end + 1 && chain.ending != Ending::Complete
    }

    /// The better reading in which no chunk follows the owner: it reaches to the list's end, or the list's size is too small.
    fn last_in_list(&mut self, owner: Owner, ends: Range<u64>, list: &List) -> Reading {
        let takes_rest = owner.is_audio
            && (owner.is_unfilled || owner.end > ends.start || self.holds_audio(owner.start, ends.clone()));
        let to_end = self.going_on_at(if takes_rest { ends.end } else { ends.start }, owner, list);
        if self.is_owner_cut_off(owner, list) {
            return Reading { score: 0, ..to_end };
        }
        if owner.is_unfilled || !(list.soft + 1..=ends.end).contains(&owner.end) {
            return to_end;
        }
        let beyond = self.going_on_at(owner.end, owner, list);
        let is_slight = owner.end - list.soft <= if owner.is_audio { NEAR } else { MAX_STRAY };
        if beyond.score + i32::from(is_slight) > to_end.score { beyond } else { to_end }
    }

    /// The reading that goes on at `next`. It has one fault: a size, or a gap.
    fn going_on_at(&mut self, next: u64, owner: Owner, list: &List) -> Reading {
        let end = if next <= owner.end || self.takes_gap(owner, next, list) { next } else { owner.end };
        Reading { end, next, score: -FAULT - self.shortfall(owner, end, list), has_audio: false }
    }

    /// What it costs that the owner ends at `end`, for the fields that it lacks then.
    fn shortfall(&mut self, owner: Owner, end: u64, list: &List) -> i32 {
        if self.is_whole(owner, end, list) == Some(false) { INCOMPLETE } else { 0 }
    }

    fn is_owner_cut_off(&self, owner: Owner, list: &List) -> bool {
        owner.header.is_some_and(|header| self.is_cut_off(header, list))
    }
}
