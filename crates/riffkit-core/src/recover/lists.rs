//! Where a list or a form ends. If its size leads nowhere, it ends at the first chunk that belongs outside it.

use super::chain::{Chain, Ending, LONG_CHAIN, is_word};
use super::owner::Owner;
use super::{ChunkHeader, Contents, Description, List, Meaning, NEAR, ReadAt, Recovery, WRAP};
use crate::description::Scope;
use crate::policy::{is_placeholder, may_be_true};

impl<S: ReadAt, D: Description> Recovery<S, D> {
    /// Starts on a form at the top of the file.
    pub(crate) fn enter_form(&mut self, header: ChunkHeader) -> List {
        self.forget();
        let mut soft = header.end().min(self.len);
        let is_true_after_all =
            may_be_true(header.size) && header.end() <= self.len && self.holds_no_more(soft);
        if header.size < 4
            || (is_placeholder(header.size) && !is_true_after_all && !self.is_form_or_tag(soft))
        {
            soft = self.len;
        } else if !self.is_form_or_tag(soft) {
            soft += (self.len - soft) / WRAP * WRAP;
        }
        let form = self.list_type(header);
        List {
            scope: Scope { form, list: form },
            outer: None,
            declared_end: header.end(),
            is_unfilled: header.is_unfilled() && !is_true_after_all,
            soft,
            hard: self.len,
            is_trusted: false,
            has_audio: false,
            met: None,
            resumes_at: None,
        }
    }

    /// Starts on a list inside `parent`, whose chunks begin at `first`.
    pub(crate) fn enter(&mut self, header: ChunkHeader, scope: Scope, first: u64, parent: &mut List) -> List {
        let end = header.end();
        let fits = end <= parent.soft && !header.is_unfilled();
        let hard = first.max(if fits { parent.limit(header.at) } else { parent.hard });
        let list = List {
            scope,
            outer: Some(parent.scope),
            declared_end: end,
            is_unfilled: header.is_unfilled() && !(may_be_true(header.size) && end <= hard),
            soft: if end < first || end > hard { parent.limit(header.at).max(first) } else { end },
            hard,
            is_trusted: false,
            has_audio: parent.has_audio && !self.container.opens_form(header.id),
            met: None,
            resumes_at: None,
        };
        parent.has_audio |= self.description.contents(scope) == Contents::Audio;
        if !(first..=hard).contains(&end) || !self.is_size_true(header, first, &list, parent) {
            return list;
        }
        // What seems to be its pad is its last chunk's last byte, if that chunk's size says so.
        List { hard: self.after(header, parent).min(hard), ..list.up_to(end) }
    }

    /// Whether a list's size leads to its neighbour, or its own chunks fill it.
    fn is_size_true(&mut self, header: ChunkHeader, first: u64, list: &List, parent: &List) -> bool {
        let next = self.after(header, parent);
        // A size that stops at one of the list's own chunks was not brought up to date.
        if let Some(ChunkHeader { id, .. }) = self.header(next, list.hard)
            && self.meaning(id, parent) == Meaning::Unknown
            && self.meaning(id, list) != Meaning::Unknown
        {
            return false;
        }
        let neighbours = self.follow(next, parent, Chain::is_convincing);
        neighbours.gain() + i32::from(neighbours.has_audio) > 0 || {
            let own =
                self.follow(first, &List { is_trusted: false, ..list.up_to(header.end()) }, Chain::is_long);
            own.ending == Ending::Complete && own.chunks > 0 && !own.has_audio
        }
    }

    /// Whether a list whose size leaves no room for a type has none. Behind `LIST` with a size of 0, `data` and a size that
    /// fits are the next chunk. `INFOINAM` is no header that fits, so there the list's size was never filled in.
    pub(crate) fn is_really_short(&mut self, header: ChunkHeader, list: &List) -> bool {
        let next = header.next();
        let fits = |next: ChunkHeader| next.id.is_printable() && next.end() <= list.hard;
        next >= list.limit(header.at) || self.header(next, list.hard).is_some_and(fits)
    }

    /// How convincing it is that a chunk ends where this header says.
    pub(crate) fn evidence_after(&mut self, header: ChunkHeader, list: &List) -> i32 {
        if header.end() > list.hard {
            return i32::MIN;
        }
        let next = self.after(header, list);
        self.follow(next, list, Chain::is_convincing).gain().min(1)
    }

    /// Whether a list whose size is in doubt has more chunks at `at`, past that size.
    pub(super) fn goes_on_past_size(&mut self, at: u64, list: &List) -> bool {
        let Some(header) = self.header(at, list.hard) else { return false };
        if list.outer.is_some() {
            return header.id.is_printable() && self.is_inside(header, list) == Some(true);
        }
        if self.is_form_or_tag(at) {
            return false;
        }
        let whole_file = List { soft: list.hard, ..*list };
        let chain = self.follow(at, &whole_file, Chain::is_convincing);
        if header.id.is_printable() && (chain.gain() > 0 || chain.has_known) {
            return true;
        }
        // The form needs its audio, even if a second fault stands in the way.
        self.needs_audio(list) && {
            let next = self.compare(Owner::none(at), &whole_file).next;
            !self.is_form(next) && self.follow(next, &whole_file, |it| it.has_audio || it.is_long()).has_audio
        }
    }

    /// Whether a chunk met in a list whose size is in doubt is really the list's neighbour, as `data` is behind an `INFO` that
    /// says too much.
    #[inline]
    pub(super) fn belongs_outside(&mut self, header: ChunkHeader, list: &List) -> bool {
        match list.outer {
            None => self.container.opens_form(header.id) && self.is_next_form(header, list),
            Some(_) => !self.stays_in_list(header, list),
        }
    }

    /// Whether a form's size has run into the next form of the same file.
    fn is_next_form(&mut self, header: ChunkHeader, list: &List) -> bool {
        let is_outgrown = list.soft < self.len
            && !self.is_form_or_tag(list.soft)
            && (header.end() > list.soft || header.is_unfilled() || self.evidence_after(header, list) <= 0);
        let next = self.list_type(header);
        (list.soft != list.declared_end || is_outgrown) && self.description.continues(list.scope.form, next)
    }

    fn stays_in_list(&mut self, mut header: ChunkHeader, list: &List) -> bool {
        if let Some(is_inside) = self.is_inside(header, list) {
            return is_inside;
        }
        // A size that is nearly right, or that a cut explains, has the chunk on the side where most of it is.
        if !list.is_unfilled && (list.declared_end <= list.hard + NEAR || list.hard == self.len) {
            let covered = list.declared_end.saturating_sub(header.at);
            let head = if self.container.opens_list(header.id) { 11 } else { 8 };
            return covered > head && (covered >= 4 + header.size / 2 || header.end() > list.hard);
        }
        if self.container.opens_list(header.id) {
            // Tags mostly stand at the top level, and a form that says where this list stands says what lists it holds.
            let inner = Scope { list: self.list_type(header), ..list.scope };
            let is_placed =
                list.outer.is_some_and(|outer| self.description.holds_list(outer, list.scope.list).is_some());
            return !is_placed && self.description.contents(inner) != Contents::Tags;
        }
        let is_own =
            matches!(self.description.meaning(list.scope, header.id), Meaning::Known | Meaning::Audio);
        let contents = self.description.contents(list.scope);
        if contents == Contents::Unknown || contents != Contents::Tags && (is_own || list.met.is_none()) {
            return true;
        }
        // Otherwise the next chunk that is clearly on one side decides.
        for _ in 0..LONG_CHAIN {
            let next = self.after(header, list);
            let Some(next) = self.header(next, list.hard).filter(|next| next.id.is_printable()) else {
                return false;
            };
            if let Some(is_inside) = self.is_inside(next, list) {
                return is_inside;
            }
            header = next;
        }
        true
    }

    /// On which side of the list's end the form puts a chunk. `None` if it does not say.
    fn is_inside(&mut self, header: ChunkHeader, list: &List) -> Option<bool> {
        let holds_tags = self.description.contents(list.scope) == Contents::Tags;
        if self.container.opens_list(header.id) {
            let name = self.list_type(header);
            // A list of tags holds no lists, and one list seldom holds another of its own type.
            let is_flat = (holds_tags || name == list.scope.list).then_some(false);
            return self.description.holds_list(list.scope, name).or(is_flat);
        }
        let is_known = |scope| self.description.meaning(scope, header.id) != Meaning::Unknown;
        match (is_known(list.scope), list.outer.is_some_and(is_known)) {
            // A form has its audio once, so a list of audio keeps every part of it.
            (true, true) => {
                let is_audio = |scope| self.description.meaning(scope, header.id) == Meaning::Audio;
                let holds_audio = self.description.contents(list.scope) == Contents::Audio;
                (holds_audio && list.outer.is_some_and(is_audio)).then_some(true)
            }
            (true, false) => Some(true),
            (false, true) => Some(false),
            _ if holds_tags => self.is_text_tag(header, list).then_some(true),
            _ => (header.id.is_printable() && list.met?.contains(&header.id)).then_some(true),
        }
    }

    /// Whether the list holds tags, and this looks like one.
    pub(super) fn is_text_tag(&mut self, header: ChunkHeader, list: &List) -> bool {
        if self.description.contents(list.scope) != Contents::Tags {
            return false;
        }
        let start = self.source.slice(header.start(), header.size.min(64) as usize);
        let (text, nuls) = start.split_at(start.iter().position(|&byte| byte == 0).unwrap_or(start.len()));
        header.end() <= list.hard
            && is_word(header.id)
            && (header.id.0[0] == b'I' || text.len() > 1)
            && text.iter().all(|&byte| byte >= b' ' || byte.is_ascii_whitespace())
            && nuls.iter().all(|&byte| byte == 0)
    }
}
