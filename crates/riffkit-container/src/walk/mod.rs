//! Turns bytes into the tree's slots. `recover` says where each chunk ends, and this gives each a verdict.

mod elements;
mod tables;

use std::ops::Range;

use crate::ds64::{LargeSizes, MARKER};
use crate::id_filter::IdFilter;
use crate::options::Scope;
use crate::policy::{Verdict, is_placeholder};
use crate::recover::{Header, List, Next, ReadAt, Recovery, WRAP};
use crate::source::Probe;
use crate::tree::{Shape, Slot, Slots, TOP};
use crate::{Container, FourCC, Limits, Options, Result, Role, sniff};
use tables::Tables;

/// The list being walked.
#[derive(Clone, Copy)]
struct Frame {
    slot: u32,
    depth: u64,
    list: List,
}

struct Walker<'w, 's> {
    recovery: Recovery<&'w mut Probe<'s>, Tables<'w>>,
    options: &'w Options,
    /// Where the outermost size says that the form ends.
    promised_end: u64,
    /// A filter for the few IDs that have a role in walking, so that the others need no lookup.
    special: IdFilter,
    /// Where the audio ends that goes on behind the form being walked.
    unfinished_end: Option<u64>,
    slots: Slots,
}

pub(crate) fn walk(mut probe: Probe<'_>, len: u64, options: &Options) -> Result<(Container, Slots)> {
    let walked = Walker::new(&mut probe, len, options).and_then(|(walker, start)| walker.file(start));
    probe.finish()?;
    walked
}

/// The outer size of a file is often off by a header or less, and that is a lesser fault.
fn outer_verdict(header: Header, verdict: Verdict, size: u64) -> Verdict {
    let is_wrong = matches!(verdict, Verdict::Stale | Verdict::Overlong | Verdict::Truncated);
    if is_wrong && header.size.abs_diff(size) <= 8 { Verdict::Slight } else { verdict }
}

impl<'w, 's> Walker<'w, 's> {
    fn new(mut probe: &'w mut Probe<'s>, len: u64, options: &'w Options) -> Result<(Self, u64)> {
        let mut start = 0;
        while let Some(tag_len) = sniff::id3v2_len(probe.peek(start, 10)) {
            let end = start + tag_len;
            start = probe.first_nonzero(end..end + sniff::MAX_TAG_PADDING as u64).unwrap_or(end);
        }
        let head = probe.slice(start, sniff::SIGNATURE_LEN);
        let container = sniff::container(head).ok_or_else(|| sniff::not_riff(head, start))?;
        let special = options.tables().iter().fold(IdFilter::EMPTY, |all, table| all.or(table.special()));
        let tables = Tables { options, endian: container.endian(), large_sizes: None };
        let recovery =
            Recovery::new(probe, tables, container, len, options.limits().chunk_bytes.max(4 << 20));
        Ok((
            Self { recovery, options, promised_end: 0, special, unfinished_end: None, slots: Slots::new() },
            start,
        ))
    }

    fn file(mut self, mut at: u64) -> Result<(Container, Slots)> {
        if at > 0 {
            self.push(TOP, Slot::loose(0, at, Verdict::LeadingTag))?;
        }
        while let Some(header) = self.recovery.header(at, self.recovery.len) {
            let end = self.form(header)?;
            at = self.trailer(end)?;
        }
        Ok((self.recovery.container, self.slots))
    }

    /// Walks a form at the top of the file, and returns the offset after it.
    fn form(&mut self, mut header: Header) -> Result<u64> {
        let (recovery, is_64_bit) =
            (&mut self.recovery, Container::from_id(header.id).is_some_and(Container::is_64_bit));
        let sizes = is_64_bit
            .then(|| LargeSizes::read(recovery.source.slice(header.at + 12, LargeSizes::MAX_LEN)))
            .flatten();
        let large = sizes.as_ref().map(|sizes| sizes.form);
        recovery.description.large_sizes = sizes;
        header.size = match large {
            Some(size) if header.declared == MARKER || (size >= 4 && header.end() != recovery.len) => size,
            _ => header.declared.into(),
        };
        self.promised_end = header.end();
        let list = recovery.enter_form(header);
        let slot =
            self.push(TOP, Slot::chunk(header.at, header.id, header.declared, Shape::List, list.scope.form))?;
        let frame = Frame { slot, depth: 1, list };
        let end = self.children(header.at + 12, frame)?;
        let size = end - header.start();
        let has_pad = size % 2 == 1
            && end < self.recovery.len
            && self.unfinished_end.is_none()
            && !self.recovery.is_form_or_tag(end);
        let pad = has_pad.then(|| self.recovery.byte(end));
        let verdict = match self.verdict(header, size, large) {
            Verdict::Stale if self.has_only_filler_past_size(&frame) => Verdict::Padded,
            verdict => outer_verdict(header, verdict, size),
        };
        self.slots[slot].settle(size, verdict, pad, large.is_some());
        Ok(end + u64::from(has_pad))
    }

    fn has_only_filler_past_size(&self, frame: &Frame) -> bool {
        let first = self.slots[frame.slot].first_child;
        let last = (first != TOP).then(|| self.slots[first].previous);
        let backwards = std::iter::successors(last, |&index| self.slots.previous_sibling(index));
        let mut filler = backwards
            .map(|index| &self.slots[index])
            .take_while(|it| self.options.is_filler(frame.list.scope, it.id));
        filler.any(|slot| slot.offset == frame.list.declared_end)
    }

    /// Records the loose bytes from `at` on, and returns the start of the next form, or else the end of the file.
    fn trailer(&mut self, mut at: u64) -> Result<u64> {
        if let Some(end) = self.unfinished_end.take() {
            self.push(TOP, Slot::loose(at, end - at, Verdict::Unfinished))?;
            at = end;
        }
        let next = self.recovery.next_form(at);
        // Tags that are found from the end of the file stand apart, so that they can stay there.
        let tags = self.recovery.tags_before(at, next);
        for (start, end) in [(at, tags), (tags, next)].into_iter().filter(|(start, end)| start < end) {
            let is_tag = start == tags || sniff::starts_with_tag(self.recovery.source.peek(start, 10));
            let verdict = if is_tag { Verdict::TrailingTag } else { Verdict::Trailing };
            self.push(TOP, Slot::loose(start, end - start, verdict))?;
        }
        Ok(next)
    }

    /// Walks the chunks from `at`, and returns where the list really ends.
    fn children(&mut self, mut at: u64, mut frame: Frame) -> Result<u64> {
        while self.unfinished_end.is_none() {
            at = match self.recovery.next(at, &mut frame.list) {
                Next::Chunk(header) => self.chunk(header, &mut frame)?,
                Next::Loose(end) => self.loose(at..end, &frame)?,
                Next::End => break,
            };
        }
        Ok(at)
    }

    /// Records bytes that are no chunk, and returns their end.
    fn loose(&mut self, Range { start, end }: Range<u64>, frame: &Frame) -> Result<u64> {
        let verdict = if end - start < 8 && end == frame.list.limit(start) {
            Verdict::Slack
        } else if self.recovery.is_zeros(start..end) {
            Verdict::Zeros
        } else {
            Verdict::Stray
        };
        self.push(frame.slot, Slot::loose(start, end - start, verdict)).map(|_| end)
    }

    /// Walks one chunk, and returns the offset after it and its pad.
    #[inline]
    fn chunk(&mut self, mut header: Header, frame: &mut Frame) -> Result<u64> {
        let large = self.large_size(header, frame);
        if let Some(size) = large.filter(|&size| size != 0 && size != header.size) {
            // `ds64` rules, unless no header stands where it points, and one does where the 32-bit size points.
            let overruled = Header { size, ..header };
            if self.recovery.evidence_after(overruled, &frame.list)
                >= self.recovery.evidence_after(header, &frame.list)
            {
                header = overruled;
            }
        }
        let role = self.role(header.id, frame);
        let (shape, name) = self.nesting(header, role, &frame.list).unwrap_or((Shape::Leaf, header.id));
        let index = self.push(frame.slot, Slot::chunk(header.at, header.id, header.declared, shape, name))?;
        let (end, pad) = if shape == Shape::Leaf {
            let extent = self.recovery.extent(header, role == Role::OpenEnded, &mut frame.list);
            self.unfinished_end = extent.unfinished_end;
            (extent.end, extent.pad)
        } else {
            let end = self.list(header, index, frame)?;
            (end, if (end - header.start()) % 2 == 1 { self.recovery.pad(end, &frame.list) } else { None })
        };
        let size = end - header.start();
        let verdict = if self.unfinished_end.is_some() {
            Verdict::Checkpoint
        } else {
            self.verdict(header, size, large)
        };
        self.slots[index].settle(size, verdict, pad, large.is_some());
        Ok(end + u64::from(pad.is_some()))
    }

    /// The shape and name of a chunk that holds others.
    #[inline]
    fn nesting(&mut self, header: Header, role: Role, list: &List) -> Option<(Shape, FourCC)> {
        let head = match role {
            Role::Nest(head) => head.into(),
            _ => self.recovery.container.opens_list(header.id).then_some(4)?,
        };
        let has_head = list.hard - header.start() >= head
            && (header.size >= head || !self.recovery.is_really_short(header, list));
        has_head.then(|| match role {
            Role::Nest(head) => (Shape::Nest(head), header.id),
            _ => (Shape::List, self.recovery.list_type(header)),
        })
    }

    /// Walks a nested list, and returns where it really ends.
    #[inline(never)]
    fn list(&mut self, header: Header, slot: u32, parent: &mut Frame) -> Result<u64> {
        Limits::require("nesting", parent.depth + 1, self.options.limits().nesting)
            .map_err(|error| error.with_offset(header.at))?;
        let (name, first) = (self.slots[slot].name, header.start() + self.slots[slot].head_len());
        let form = if self.recovery.container.opens_form(header.id) { name } else { parent.list.scope.form };
        let list = self.recovery.enter(header, Scope { form, list: name }, first, &mut parent.list);
        let frame = Frame { slot, depth: parent.depth + 1, list };
        if matches!(self.slots[slot].shape, Shape::Nest(_)) {
            self.nest(first, frame, parent)
        } else {
            self.children(first, frame)
        }
    }

    #[inline]
    fn role(&self, id: FourCC, frame: &Frame) -> Role {
        if !self.special.may_hold(id) {
            return Role::Fields;
        }
        self.options.entries(frame.list.scope, id).next().map_or(Role::Fields, |entry| entry.role())
    }

    /// The size that `ds64` gives this chunk.
    #[inline]
    fn large_size(&mut self, header: Header, frame: &Frame) -> Option<u64> {
        let sizes = self.recovery.description.large_sizes.as_mut()?;
        sizes.next(header.id, header.declared, frame.list.outer.is_none())
    }

    #[inline]
    fn verdict(&self, header: Header, size: u64, large: Option<u64>) -> Verdict {
        if header.size == size {
            let agrees = large.is_none_or(|large| {
                large == size && (header.declared == MARKER || size == header.declared.into())
            });
            return if agrees { Verdict::True } else { Verdict::Ds64Mismatch };
        }
        if size > header.size && (size - header.size).is_multiple_of(WRAP) {
            Verdict::Wrapped
        } else if header.size == 0 {
            Verdict::Unfilled
        } else if is_placeholder(header.size) {
            Verdict::Streamed
        } else if header.size < size {
            Verdict::Stale
        } else if header.start() + size == self.recovery.len && header.end() <= self.promised_end {
            Verdict::Truncated
        } else {
            Verdict::Overlong
        }
    }

    #[inline]
    fn push(&mut self, parent: u32, slot: Slot) -> Result<u32> {
        Limits::require("chunks", self.slots.len() as u64, self.options.limits().chunks)
            .map_err(|error| error.with_offset(slot.offset))?;
        Ok(self.slots.append(parent, slot))
    }
}
