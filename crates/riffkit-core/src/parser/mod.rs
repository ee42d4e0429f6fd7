//! A push parser: it goes through a file from front to back as the bytes arrive, and does no I/O.
//!
//! It forgives what it can see without looking back: unfilled sizes, odd pads, stray bytes, truncation and ID3 tags. Any call
//! may stop with [`Halt::NeedsBytes`]. Push some, or say that there are no more, and make the same call again.

mod audio;
mod lookahead;
#[cfg(feature = "std")]
mod pull;

use core::fmt;

use lookahead::Lookahead;

use crate::buffer::Buffer;
use crate::description::{Meaning, Names, Role, Scope};
use crate::ds64::LargeSizes;
use crate::header::{ChunkHeader, MARKER, needs_pad};
use crate::limits::require_within;
use crate::policy::{Verdict, is_placeholder, may_be_true};
use crate::walk::{Fault, Record, Shape};
use crate::{Code, Container, Error, ErrorKind, Finding, FourCC, Limits, Text, codes, sniff, text};

/// Why a call stopped.
#[derive(Debug)]
#[allow(clippy::large_enum_variant, reason = "only where there is no allocator")]
pub enum Halt {
    /// It has used up the bytes so far. Nothing is lost.
    NeedsBytes,
    /// It has failed.
    Failed(Error),
}

impl Halt {
    /// Whether the call can be made again.
    #[inline]
    pub fn is_retryable(&self) -> bool {
        if let Self::Failed(error) = self { error.is_retryable() } else { true }
    }
}

impl From<Error> for Halt {
    #[inline]
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl From<Halt> for Error {
    #[inline]
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Failed(error) => error,
            Halt::NeedsBytes => Self::new(ErrorKind::InvalidInput, "more bytes must be pushed first"),
        }
    }
}

type Result<T> = core::result::Result<T, Halt>;

/// Memory stays constant, so only this many findings are kept.
const MAX_FINDINGS: usize = 1024;

/// The end of a chunk that runs to the end of the input.
const UNKNOWN: u64 = u64::MAX;

/// A chunk met in a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Header {
    /// The chunk ID.
    pub id: FourCC,
    /// The form or list type, or for other chunks the ID.
    pub name: FourCC,
    /// The offset of the header in the input.
    pub offset: u64,
    /// The size, with `ds64` applied; `None` if it looks as if it was never filled in. The chunk then runs to the end of
    /// the input, unless a size near 2 or 4 GiB proves true.
    pub size: Option<u64>,
    /// Whether it holds chunks, so that `StreamReader::descend` can enter it.
    pub has_children: bool,
}

/// A chunk that has been met and not left yet.
#[derive(Clone, Copy, Debug)]
struct Open {
    header: Header,
    /// Where its own bytes end.
    payload_end: u64,
    end: u64,
    /// Where it ends if its size, which looks like a placeholder, is true. That shows only on getting there.
    doubt: Option<u64>,
    /// The scope of its children.
    scope: Scope,
}

impl Open {
    /// A payload that is all of the input.
    const ENDLESS: Self = {
        let name = FourCC::DATA;
        let header = Header { id: name, name, offset: 0, size: None, has_children: false };
        Self {
            header,
            payload_end: UNKNOWN,
            end: UNKNOWN,
            doubt: None,
            scope: Scope { form: name, list: name },
        }
    };
}

/// The parser. It starts outside the form.
pub struct Parser<D> {
    input: Lookahead,
    /// Describes the forms.
    pub description: D,
    /// The limits.
    pub limits: Limits,
    /// Whether a fault is an error.
    pub is_strict: bool,
    container: Container,
    large_sizes: Option<LargeSizes>,
    lists: Buffer<Open, 4>,
    current: Option<Open>,
    findings: Buffer<Finding, 3>,
    is_exhausted: bool,
    /// Whether a chunk has followed the audio, which so was finished.
    is_past_audio: bool,
    /// How far a call had come when it ran out of bytes.
    unfinished: Unfinished,
}

#[derive(Default)]
struct Unfinished {
    /// Where the leading tag ends that is being skipped.
    tag_end: u64,
    /// Where the search for the next header began.
    search_start: Option<u64>,
    /// How many lists were open before one of unknown size was entered only to find its end.
    depth: Option<usize>,
}

impl<D> Parser<D> {
    /// A tolerant one with the default limits. [`start`](Self::start) must succeed before any other call.
    pub fn new(description: D) -> Self {
        Self {
            input: Lookahead::new(),
            description,
            limits: Limits::DEFAULT,
            is_strict: false,
            container: Container::Riff,
            large_sizes: None,
            lists: Buffer::with_blank(|| Open::ENDLESS),
            current: None,
            findings: Buffer::with_blank(|| Finding::located(codes::SLACK, "", None, "")),
            is_exhausted: false,
            is_past_audio: false,
            unfinished: Unfinished::default(),
        }
    }

    /// One for input that is a payload and nothing else.
    pub fn headerless(description: D) -> Self {
        let mut this = Self::new(description);
        (this.current, this.input.promised) = (Some(Open::ENDLESS), UNKNOWN);
        this
    }

    /// The same parser with another description.
    pub fn map_description<E>(self, change: impl FnOnce(D) -> E) -> Parser<E> {
        let Self {
            input,
            description,
            limits,
            is_strict,
            container,
            large_sizes,
            lists,
            current,
            findings,
            is_exhausted,
            is_past_audio,
            unfinished,
        } = self;
        let description = change(description);
        Parser {
            input,
            description,
            limits,
            is_strict,
            container,
            large_sizes,
            lists,
            current,
            findings,
            is_exhausted,
            is_past_audio,
            unfinished,
        }
    }

    /// Takes as many of `bytes` as it has room for, and says how many. After [`Halt::NeedsBytes`] that is at least one.
    pub fn push(&mut self, bytes: &[u8]) -> usize {
        self.input.push(bytes)
    }

    /// Says that no more bytes will come.
    pub fn close(&mut self) {
        self.input.is_closed = true;
    }

    /// Whether that has been said.
    pub fn is_closed(&self) -> bool {
        self.input.is_closed
    }

    /// Lets it hold `len` bytes at a time, if it has an allocator. Returns how many it can hold.
    pub fn reserve(&mut self, len: usize) -> usize {
        self.input.reserve(len)
    }

    /// RIFF, RIFX, RF64 or BW64.
    pub fn container(&self) -> Container {
        self.container
    }

    /// The frame count in the form's `ds64`.
    pub fn large_frames(&self) -> Option<u64> {
        self.large_sizes.as_ref()?.frames
    }

    /// The chunk that was met last.
    pub fn current(&self) -> Option<Header> {
        self.current.map(|open| open.header)
    }

    /// The first 1,024 faults that it has passed; without an allocator, the first two and the last. Their paths carry no `[N]`.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }
}

impl<D: Names> Parser<D> {
    /// Passes any leading tags, and checks that a form follows.
    pub fn start(&mut self) -> Result<()> {
        let input = &mut self.input;
        loop {
            if self.unfinished.tag_end > 0 {
                input.skip(self.unfinished.tag_end.saturating_sub(input.position))?;
                let padding = input.peek(sniff::MAX_TAG_PADDING)?.iter().position(|&byte| byte != 0);
                input.skip(padding.unwrap_or(0) as u64)?;
                self.unfinished.tag_end = 0;
            }
            let Some(len) = sniff::id3v2_len(input.peek(10)?) else { break };
            self.unfinished.tag_end = input.position + len;
        }
        let start = input.position;
        self.container = sniff::require_riff(input.peek(sniff::SIGNATURE_LEN)?, start)?;
        self.report_loose(0, start, Verdict::LeadingTag)
    }

    /// Makes what the list that was met last holds its payload, to be read as bytes.
    pub fn flatten(&mut self) {
        if let Some(open) = self.current.as_mut().filter(|open| open.header.size.is_some()) {
            (open.payload_end, open.header.has_children) = (open.end, false);
        }
    }

    /// Moves to the next chunk of the present list; `None` at its end.
    pub fn next_chunk(&mut self) -> Result<Option<Header>> {
        self.leave_current()?;
        self.next_in_list()
    }

    /// The chunk that was met last must have been left.
    fn next_in_list(&mut self) -> Result<Option<Header>> {
        let start = *self.unfinished.search_start.get_or_insert(self.input.position);
        let found = loop {
            if self.is_at_list_end()? {
                break false;
            }
            if self.is_header(0, self.input.position == start)? {
                break true;
            }
            self.input.skip(1)?;
        };
        self.unfinished.search_start = None;
        let len = self.input.position - start;
        self.report_loose(start, len, if len < 8 && !found { Verdict::Slack } else { Verdict::Stray })?;
        if found { self.open().map(Some) } else { Ok(None) }
    }

    /// Enters the chunk that was met last.
    pub fn descend(&mut self) -> Result<()> {
        let list = self.current.filter(|open| open.header.has_children);
        let list = list.ok_or_else(|| {
            self.locate(Error::new(ErrorKind::InvalidInput, "there is no list here to enter"))
        })?;
        require_within("nesting", self.lists.len() as u64 + 1, self.limits.nesting)
            .map_err(|error| self.locate(error))?;
        self.input.skip(list.payload_end - self.input.position)?;
        self.lists.push(list, "nested lists").map_err(|error| self.locate(error))?;
        self.current = None;
        Ok(())
    }

    /// Skips the rest of the present list and leaves it.
    pub fn ascend(&mut self) -> Result<()> {
        if self.lists.is_empty() {
            return Err(Error::new(ErrorKind::InvalidInput, "there is no list to leave").into());
        }
        while self.next_chunk()?.is_some() {}
        self.close_list();
        Ok(())
    }

    fn close_list(&mut self) {
        // The list ended where its children did, whatever its size said.
        let end = self.input.position;
        self.current = self.lists.last().map(|&list| Open { end, payload_end: end, doubt: None, ..list });
        self.lists.truncate(self.lists.len().saturating_sub(1));
    }

    /// What has arrived of the unread payload: at least `wanted` bytes, unless the payload ends first. Without an allocator
    /// that may be no more than [`reserve`](Self::reserve) says. If the input ends early, so does the payload, with a finding.
    pub fn payload(&mut self, wanted: usize) -> Result<&[u8]> {
        let left = self.payload_left();
        let held = self.input.peek(left.min(wanted as u64) as usize)?.len();
        let is_cut_off = held == 0 && left > 0 && wanted > 0;
        if let Some(open) = self.current.filter(|_| is_cut_off || left < wanted as u64) {
            if open.doubt.is_some() {
                self.test_current_size()?;
                return self.payload(wanted);
            }
            if is_cut_off {
                self.report_end_of_input(open.end)?;
            }
        }
        let held = self.input.held();
        Ok(&held[..left.min(held.len() as u64) as usize])
    }

    /// How much more the payload is known to hold.
    fn payload_left(&self) -> u64 {
        let end = self.current.map_or(0, |open| open.payload_end.min(open.doubt.unwrap_or(UNKNOWN)));
        end.saturating_sub(self.input.position)
    }

    /// Moves past `len` of the bytes that [`payload`](Self::payload) gave.
    #[inline]
    pub fn consume(&mut self, len: usize) {
        self.input.consume(len);
    }

    /// The last `len` bytes that were consumed. They stay until it is asked for more.
    #[inline]
    pub fn consumed(&self, len: usize) -> &[u8] {
        self.input.consumed(len)
    }

    fn leave_current(&mut self) -> Result<()> {
        loop {
            // Only its children can tell where a list of unknown size ends.
            if self.current.is_some_and(|open| {
                open.header.has_children && open.header.size.is_none() && open.end > self.input.position
            }) {
                let depth = self.lists.len();
                self.descend()?;
                self.unfinished.depth.get_or_insert(depth);
            }
            self.pass_current()?;
            if self.unfinished.depth.take_if(|depth| *depth == self.lists.len()).is_some()
                || self.unfinished.depth.is_none()
            {
                return Ok(());
            }
            if self.next_in_list()?.is_none() {
                self.close_list();
            }
        }
    }

    /// Goes to the end of the chunk that was met last, and past its pad.
    fn pass_current(&mut self) -> Result<()> {
        if let Some(end) = self.current.and_then(|open| open.doubt) {
            self.input.skip(end.saturating_sub(self.input.position))?;
            self.test_current_size()?;
        }
        let Some(open) = self.current else { return Ok(()) };
        let left = open.end.saturating_sub(self.input.position);
        if self.input.skip(left)? < left {
            self.report_end_of_input(open.end)?;
        } else if needs_pad(open.end - open.header.offset) {
            self.leave_pad()?;
        }
        self.current = None;
        Ok(())
    }

    fn leave_pad(&mut self) -> Result<()> {
        let at = self.input.position;
        let ends_inner_list = self.lists.len() > 1 && self.lists.last().is_some_and(|list| list.end == at);
        let byte = self.input.peek(1)?.first().copied().filter(|_| !ends_inner_list);
        let is_header =
            byte.is_some_and(|byte| byte != 0) && self.header_evidence(0)? > self.header_evidence(1)?;
        let pad = byte.filter(|_| !is_header);
        self.input.consume(pad.is_some().into());
        let odd = Record { size: 1, pad, ..Record::chunk(at, FourCC::JUNK, 1, Shape::Leaf, FourCC::JUNK) };
        self.report_fault(odd.pad_fault(is_header), at)
    }

    fn is_at_list_end(&mut self) -> Result<bool> {
        self.test_list_size()?;
        // Live audio may be slow to follow its header, so it looks past a header only if that may be none.
        let is_data = self.input.peek(4)? == FourCC::DATA.0;
        let ahead = self.input.peek(if is_data { 4 } else { 12 })?;
        let is_form = sniff::container(ahead).is_some_and(|next| self.container.opens_form(next.id()));
        let (is_over, is_tag) = (ahead.is_empty(), sniff::starts_with_tag(ahead));
        let next = ahead.first_chunk().map(FourCC::from);
        let Some(&list) = self.lists.last() else { return Ok(!is_form) };
        if self.input.position >= list.end {
            // The outermost size is often too small, so a known chunk past it still counts.
            return Ok(self.lists.len() > 1 || is_form || !self.is_header(0, false)?);
        }
        // Many writers count the form's own header in its size. An inner list may only lack its last pad.
        let forgiven = if self.lists.len() == 1 { 8 } else { 1 };
        if is_over && list.end - self.input.position > forgiven {
            self.report_end_of_input(list.end)?;
        }
        // A list whose size was never filled in ends at a chunk that only its parent's table names.
        let outer = self.lists.iter().rev().nth(1).map(|outer| outer.scope);
        let is_outer = |(id, outer)| self.names(outer, id) && !self.names(list.scope, id);
        Ok(is_over
            || (list.header.size.is_none() && (is_tag || is_form || next.zip(outer).is_some_and(is_outer))))
    }

    /// Whether a known chunk starts `ahead` bytes on, or where one is `expected`, any that fits in the list.
    fn is_header(&mut self, ahead: usize, expected: bool) -> Result<bool> {
        let Some(header @ ChunkHeader { id, .. }) = self.header_at(ahead)?.filter(|it| it.id.is_printable())
        else {
            return Ok(false);
        };
        let (scope, end) =
            self.lists.last().map_or((Scope::default(), UNKNOWN), |list| (list.scope, list.end));
        Ok((expected && (header.end() <= end || header.declared == MARKER))
            || self.container.opens_list(id)
            || self.names(scope, id))
    }

    fn header_at(&mut self, ahead: usize) -> Result<Option<ChunkHeader>> {
        let at = self.input.position + ahead as u64;
        Ok(self
            .input
            .peek(ahead + 8)?
            .get(ahead..)
            .and_then(|bytes| ChunkHeader::read(self.container, at, bytes)))
    }

    fn names(&self, scope: Scope, id: FourCC) -> bool {
        self.description.meaning(scope, id) != Meaning::Unknown
    }

    fn header_evidence(&mut self, ahead: usize) -> Result<(bool, bool)> {
        Ok((self.is_header(ahead, false)?, self.is_header(ahead, true)?))
    }

    /// Reads the header that stands next. If it runs out of bytes, the header is left to be read again.
    fn open(&mut self) -> Result<Header> {
        let (offset, had_met_data) =
            (self.input.position, self.large_sizes.as_ref().is_some_and(|it| it.has_met_data));
        let opened = self.open_at(offset);
        if matches!(opened, Err(Halt::NeedsBytes)) {
            self.input.rewind_to(offset);
            self.large_sizes.iter_mut().for_each(|sizes| sizes.has_met_data = had_met_data);
        }
        opened
    }

    fn open_at(&mut self, offset: u64) -> Result<Header> {
        let ChunkHeader { id, declared, .. } = self.header_at(0)?.unwrap_or_default();
        self.input.skip(8)?;
        let parent = self.lists.last().copied();
        let mut scope = parent.map_or(Scope::default(), |list| list.scope);
        let role = self.description.role(scope, id);
        let list_type = if self.container.opens_list(id) { self.list_type(declared)? } else { None };
        if list_type.is_some() {
            self.input.skip(4)?;
        }
        let size = self.resolve_size(id, declared)?;
        let is_unfilled = match (role, list_type) {
            (_, Some(_)) => size < 4 || is_placeholder(size),
            (Role::OpenEnded, _) => is_placeholder(size) || (size == 0 && !self.is_really_empty()?),
            _ => false,
        };
        let declared_end = (offset + 8).saturating_add(size);
        // A writer that does not know the length promises nothing behind the chunk.
        let is_vouched = |list: Open| {
            list.doubt.map_or(list.end != UNKNOWN && declared_end <= list.end, |end| declared_end + 1 < end)
        };
        let is_unfilled = is_unfilled && !(may_be_true(size) && parent.is_some_and(is_vouched));
        let doubt = (is_unfilled && may_be_true(size)).then_some(declared_end);
        let mut end = if is_unfilled { UNKNOWN } else { declared_end };
        self.input.promised = if parent.is_some() { self.input.promised.max(end) } else { end };
        let mut is_overlong = false;
        if let Some(list) = parent.filter(|_| self.lists.len() > 1) {
            is_overlong = !is_unfilled && end > list.end;
            end = end.min(list.end).max(self.input.position);
        }
        let name = list_type.unwrap_or(id);
        scope = Scope { form: if self.container.opens_form(id) { name } else { scope.form }, list: name };
        let head = match role {
            _ if list_type.is_some() => Some(0),
            Role::Nest(head) => Some(head.into()).filter(|&head| head <= end - self.input.position),
            _ => None,
        };
        let header =
            Header { id, name, offset, size: (!is_unfilled).then_some(size), has_children: head.is_some() };
        let payload_end = head.map_or(end, |head| self.input.position + head);
        self.current = Some(Open { header, payload_end, end, doubt, scope });
        if is_unfilled && doubt.is_none() {
            self.report_unfilled(offset, size)?;
        }
        if is_overlong {
            self.report(
                codes::SIZE_TOO_LARGE,
                offset,
                text!("its size says {size}; it is read to the end of its list"),
            )?;
        }
        Ok(header)
    }

    /// The type that stands next. A size with no room for one was never filled in, unless a known chunk comes instead.
    fn list_type(&mut self, declared: u32) -> Result<Option<FourCC>> {
        if declared >= 4 {
            return Ok(self.input.peek(4)?.first_chunk().map(FourCC::from));
        }
        let mut words = self.input.peek(8)?.as_chunks().0.iter().map(FourCC::from);
        let (name, is_before_id) = (words.next(), words.next().is_some_and(FourCC::is_printable));
        let is_chunk = !is_before_id && self.is_header(0, false)?;
        Ok(name.filter(|name| name.is_printable() && !is_chunk))
    }

    fn resolve_size(&mut self, id: FourCC, declared: u32) -> Result<u64> {
        let large = if self.lists.is_empty() {
            self.large_sizes = None;
            if let Some(first) = self.header_at(0)?
                && Container::from_id(id).is_some_and(Container::is_64_bit)
            {
                let len = (first.end() - first.at).min(LargeSizes::MAX_LEN as u64) as usize;
                self.large_sizes = LargeSizes::read(self.input.peek(len)?);
            }
            self.large_sizes.as_ref().map(|sizes| sizes.form)
        } else {
            self.large_sizes.as_mut().and_then(|sizes| sizes.next(id, declared, self.lists.len() == 1))
        };
        Ok(large.filter(|&size| size != 0 || declared == MARKER).unwrap_or(declared.into()))
    }

    /// Whether audio of size 0 is followed by something other than its samples.
    fn is_really_empty(&mut self) -> Result<bool> {
        let size_is_filled_in = self.lists.last().is_some_and(|list| list.end != UNKNOWN);
        let ahead = self.input.peek(10)?;
        Ok(ahead.is_empty()
            || sniff::starts_with_tag(ahead)
            || (size_is_filled_in && self.is_header(0, true)?))
    }

    fn report_end_of_input(&mut self, end: u64) -> Result<()> {
        if end == UNKNOWN || core::mem::replace(&mut self.is_exhausted, true) {
            return Ok(());
        }
        let at = self.input.position;
        self.report(codes::TRUNCATED, at, text!("the input ends {} bytes early", end - at))
    }

    fn report_loose(&mut self, offset: u64, len: u64, verdict: Verdict) -> Result<()> {
        if len > 0 {
            self.report_fault(Record::loose(offset, len, verdict).size_fault(), offset)
        } else {
            Ok(())
        }
    }

    fn report_fault(&mut self, fault: Option<Fault>, offset: u64) -> Result<()> {
        fault.map_or(Ok(()), |(code, message)| self.report(code, offset, message))
    }

    fn report(&mut self, code: Code, offset: u64, message: Text) -> Result<()> {
        if self.findings.len() < MAX_FINDINGS {
            let finding = Finding::located(code, self.path(), Some(offset), message);
            if self.is_strict {
                return Err(Error::from(finding).into());
            }
            // Where there is room for only a few, the latest stays, as it tells how the audio ended.
            self.findings.truncate(self.findings.capacity() - 1);
            self.findings.push(finding, "findings")?;
        }
        Ok(())
    }

    fn path(&self) -> Text {
        let mut path = Text::default();
        for open in self.lists.iter().chain(&self.current) {
            path.push_str(if path.is_empty() { "" } else { "/" });
            path.push_str(&open.header.name.segment());
        }
        path
    }

    /// Places an error in the chunk that was met last.
    pub fn locate(&self, error: Error) -> Error {
        let offset = self.current.map(|open| open.header.offset);
        error.within(self.path(), offset.or(Some(self.input.position)), offset.map(|offset| offset + 8))
    }
}

impl<D> fmt::Debug for Parser<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StreamReader")
            .field("container", &self.container)
            .field("position", &self.input.position)
            .field("chunk", &self.current.map(|open| open.header))
            .finish_non_exhaustive()
    }
}
