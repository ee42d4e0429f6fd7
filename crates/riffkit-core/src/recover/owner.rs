//! The chunk whose end is in question, and which of the bytes behind its size are its own.

use core::ops::Range;

use super::{ChunkHeader, Description, List, MAX_PADDING, MAX_STRAY, NEAR, ReadAt, Recovery};
use crate::policy::may_be_true;

/// Between chunks, the owner is an empty one with no header.
#[derive(Clone, Copy)]
pub(super) struct Owner {
    pub(super) header: Option<ChunkHeader>,
    pub(super) start: u64,
    /// By its size.
    pub(super) end: u64,
    pub(super) is_audio: bool,
    /// Whether its size says nothing.
    pub(super) is_unfilled: bool,
}

impl Owner {
    pub(super) fn of(header: ChunkHeader, is_audio: bool, list: &List) -> Self {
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

    /// Whether its size nearly leads to `at`.
    pub(super) fn ends_near(self, at: u64) -> bool {
        !self.is_unfilled && at.abs_diff(self.end) <= MAX_STRAY
    }
}

impl<S: ReadAt, D: Description> Recovery<S, D> {
    /// Whether the bytes between the owner's declared end and `next` belong to it, as `ng take\0` does behind an `INAM` that
    /// says 2 and holds `Lo`.
    pub(super) fn takes_gap(&mut self, owner: Owner, next: u64, list: &List) -> bool {
        let (gap, len) = (owner.end..next, next - owner.end);
        if owner.is_audio {
            return owner.is_unfilled || len > MAX_STRAY && (len > MAX_PADDING || !self.is_zeros(gap));
        }
        if owner.header.is_none() || owner.end > owner.start && self.is_form_or_tag(owner.end) {
            return false;
        }
        if self.is_zeros(gap.clone()) {
            return len <= MAX_STRAY && self.completes(owner, next, list);
        }
        let may_be_slack = len < 8 && next == list.declared_end;
        owner.is_unfilled && !may_be_slack
            || self.completes(owner, next, list)
            || self.goes_on_with_text(owner, gap)
    }

    /// Whether the owner lacks fields, and has them all if it ends at `end`.
    pub(super) fn completes(&mut self, owner: Owner, end: u64, list: &List) -> bool {
        self.is_whole(owner, owner.end, list) == Some(false) && self.is_whole(owner, end, list) == Some(true)
    }

    /// Whether it has all of its fields if it ends at `end`. `None` if it has none, or too many to try.
    pub(super) fn is_whole(&mut self, owner: Owner, end: u64, list: &List) -> Option<bool> {
        let (header, len) = (owner.header?, Some(end - owner.start).filter(|&len| len <= NEAR)?);
        self.spend(len)?;
        self.description.is_whole(
            list.scope,
            header.id,
            self.source.slice(owner.start, len as usize),
            self.container,
        )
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
        let is_letter =
            |&byte: &u8| byte >= b' ' && (is_terminated || byte.is_ascii()) || byte.is_ascii_whitespace();
        text.iter().all(is_letter)
            && text.get(shown as usize..).is_some_and(|added| !added.trim_ascii().is_empty())
    }
}
