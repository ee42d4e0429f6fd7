//! Goes through a file that can be read at any offset. `recover` says where each chunk ends, and this gives each a verdict.

#[cfg(feature = "std")]
mod elements;
mod record;

use core::ops::Range;

pub use record::{Fault, Record, Shape};

use crate::description::{Description, Meaning, Role, Scope};
use crate::ds64::LargeSizes;
use crate::header::{ChunkHeader, MARKER, WRAP, needs_pad};
use crate::limits::require_within;
use crate::policy::{Verdict, is_placeholder};
use crate::recover::{List, Next, ReadAt, Recovery};
use crate::{Container, FourCC, Limits, Result, sniff};

/// Is told of everything in a file, in order.
pub trait Visitor {
    /// The file is of this kind. This is the first call.
    fn start(&mut self, container: Container);
    /// A chunk that holds no others, or loose bytes, in the list that [`enter`](Self::enter) numbered `parent`. The top of
    /// the file is 0.
    fn leaf(&mut self, parent: u32, record: Record);
    /// A chunk that holds others. Its size, pad and verdict are not known yet. Returns a number for it.
    fn enter(&mut self, parent: u32, record: Record) -> u32;
    /// The end of that chunk.
    fn leave(&mut self, number: u32, record: Record);
}

/// The list being walked.
#[derive(Clone, Copy)]
struct Frame {
    number: u32,
    depth: u64,
    list: List,
    /// The offset of its first chunk.
    first: u64,
}

struct Walker<'v, S, D, V: ?Sized> {
    recovery: Recovery<S, D>,
    visitor: &'v mut V,
    limits: Limits,
    /// How many records there have been.
    count: u64,
    /// Where the outermost size says that the form ends.
    promised_end: u64,
    /// Where the audio ends that goes on behind the form being walked.
    unfinished_end: Option<u64>,
    /// Where the filler ends that starts at the form's declared end.
    filler_end: Option<u64>,
}

/// Shows `visitor` the `len` bytes of `source`.
pub fn walk<V: Visitor + ?Sized>(
    mut source: impl ReadAt,
    len: u64,
    description: impl Description,
    limits: Limits,
    visitor: &mut V,
) -> Result<()> {
    let mut start = 0;
    while let Some(tag_len) = sniff::id3v2_len(source.peek(start, 10)) {
        let end = start + tag_len;
        start = source.first_nonzero(end..end + sniff::MAX_TAG_PADDING as u64).unwrap_or(end);
    }
    let container = sniff::require_riff(source.peek(start, sniff::SIGNATURE_LEN), start)?;
    visitor.start(container);
    let recovery = Recovery::new(source, description, container, len, limits.chunk_bytes.max(4 << 20));
    Walker { recovery, visitor, limits, count: 0, promised_end: 0, unfinished_end: None, filler_end: None }
        .file(start)
}

/// The outer size of a file is often off by a header or less, and that is a lesser fault.
fn outer_verdict(header: ChunkHeader, verdict: Verdict, size: u64) -> Verdict {
    let is_wrong = matches!(verdict, Verdict::Stale | Verdict::Overlong | Verdict::Truncated);
    if is_wrong && header.size.abs_diff(size) <= 8 { Verdict::Slight } else { verdict }
}

impl<S: ReadAt, D: Description, V: Visitor + ?Sized> Walker<'_, S, D, V> {
    fn file(mut self, mut at: u64) -> Result<()> {
        if at > 0 {
            self.leaf(0, Record::loose(0, at, Verdict::LeadingTag))?;
        }
        while let Some(header) = self.recovery.header(at, self.recovery.len) {
            let end = self.form(header)?;
            at = self.trailer(end)?;
        }
        Ok(())
    }

    /// Walks a form at the top of the file, and returns the offset after it.
    fn form(&mut self, mut header: ChunkHeader) -> Result<u64> {
        let (recovery, first) = (&mut self.recovery, header.start() + 4);
        recovery.large_sizes = Container::from_id(header.id)
            .filter(|container| container.is_64_bit())
            .and_then(|_| LargeSizes::read(recovery.source.slice(first, LargeSizes::MAX_LEN)));
        let large = recovery.large_sizes.as_ref().map(|sizes| sizes.form);
        header.size = match large {
            Some(size) if header.declared == MARKER || (size >= 4 && header.end() != recovery.len) => size,
            _ => header.declared.into(),
        };
        (self.promised_end, self.filler_end) = (header.end(), None);
        let list = recovery.enter_form(header);
        let record = Record::chunk(header.at, header.id, header.declared, Shape::List, list.scope.form);
        let number = self.enter(0, record)?;
        let end = self.children(first, Frame { number, depth: 1, list, first })?;
        let size = end - header.start();
        let has_pad = needs_pad(size)
            && end < self.recovery.len
            && self.unfinished_end.is_none()
            && !self.recovery.is_form_or_tag(end);
        let pad = has_pad.then(|| self.recovery.byte(end));
        let verdict = match self.verdict(header, size, large) {
            Verdict::Stale if self.filler_end == Some(end) => Verdict::Padded,
            verdict => outer_verdict(header, verdict, size),
        };
        let marked = large.is_some() && header.declared == MARKER;
        self.visitor.leave(number, Record { size, pad, verdict, marked, ..record });
        Ok(end + u64::from(has_pad))
    }

    /// Records the loose bytes from `at` on, and returns the start of the next form, or else the end of the file.
    fn trailer(&mut self, mut at: u64) -> Result<u64> {
        if let Some(end) = self.unfinished_end.take() {
            self.leaf(0, Record::loose(at, end - at, Verdict::Unfinished))?;
            at = end;
        }
        let next = self.recovery.next_form(at);
        // Tags that are found from the end of the file stand apart, so that they can stay there.
        let tags = self.recovery.tags_before(at, next);
        for (start, end) in [(at, tags), (tags, next)].into_iter().filter(|(start, end)| start < end) {
            let is_tag = start == tags || sniff::starts_with_tag(self.recovery.source.peek(start, 10));
            let verdict = if is_tag { Verdict::TrailingTag } else { Verdict::Trailing };
            self.leaf(0, Record::loose(start, end - start, verdict))?;
        }
        Ok(next)
    }

    /// Walks the chunks from `at`, and returns where the list really ends.
    fn children(&mut self, mut at: u64, mut frame: Frame) -> Result<u64> {
        while self.unfinished_end.is_none() {
            at = match self.recovery.next(at, &mut frame.list) {
                Next::Chunk(header) => self.chunk(header, &mut frame, false)?,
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
        self.leaf(frame.number, Record::loose(start, end - start, verdict)).map(|()| end)
    }

    /// Walks one chunk, and returns the offset after it and its pad. `is_file` is whether it is a file of its own.
    #[inline(always)]
    fn chunk(&mut self, mut header: ChunkHeader, frame: &mut Frame, is_file: bool) -> Result<u64> {
        let large = self.large_size(header, frame);
        if let Some(size) = large.filter(|&size| size != 0 && size != header.size) {
            // `ds64` rules, unless no header stands where it points, and one does where the 32-bit size points.
            let overruled = ChunkHeader { size, ..header };
            if self.recovery.evidence_after(overruled, &frame.list)
                >= self.recovery.evidence_after(header, &frame.list)
            {
                header = overruled;
            }
        }
        let role = self.recovery.description.role(frame.list.scope, header.id);
        let (shape, name) = self.nesting(header, role, &frame.list).unwrap_or((Shape::Leaf, header.id));
        let mut record = Record::chunk(header.at, header.id, header.declared, shape, name);
        let (number, end, pad) = if shape == Shape::Leaf {
            let extent = self.recovery.extent(header, role == Role::OpenEnded, &mut frame.list);
            self.unfinished_end = extent.unfinished_end;
            (None, extent.end, extent.pad)
        } else {
            let number = self.enter(frame.number, record)?;
            let end = self.list(header, number, &mut record, frame)?;
            (
                Some(number),
                end,
                needs_pad(end - header.start()).then(|| self.recovery.pad(end, &frame.list)).flatten(),
            )
        };
        let (size, next) = (end - header.start(), end + u64::from(pad.is_some()));
        let verdict = match self.verdict(header, size, large) {
            _ if self.unfinished_end.is_some() => Verdict::Checkpoint,
            verdict if is_file => outer_verdict(header, verdict, size),
            verdict => verdict,
        };
        let record =
            Record { size, pad, verdict, marked: large.is_some() && header.declared == MARKER, ..record };
        match number {
            Some(number) => self.visitor.leave(number, record),
            None => self.leaf(frame.number, record)?,
        }
        if header.at >= frame.list.declared_end && frame.depth == 1 {
            let goes_on = header.at == frame.list.declared_end || self.filler_end == Some(header.at);
            let is_filler = self.recovery.description.meaning(frame.list.scope, header.id) == Meaning::Filler;
            self.filler_end = (goes_on && is_filler).then_some(next);
        }
        Ok(next)
    }

    /// The shape and name of a chunk that holds others.
    #[inline]
    fn nesting(&mut self, header: ChunkHeader, role: Role, list: &List) -> Option<(Shape, FourCC)> {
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
    fn list(
        &mut self,
        header: ChunkHeader,
        number: u32,
        record: &mut Record,
        parent: &mut Frame,
    ) -> Result<u64> {
        require_within("nesting", parent.depth + 1, self.limits.nesting)
            .map_err(|error| error.with_offset(header.at))?;
        let (name, first) = (record.name, header.start() + record.head_len());
        let form = if self.recovery.container.opens_form(header.id) { name } else { parent.list.scope.form };
        let list = self.recovery.enter(header, Scope { form, list: name }, first, &mut parent.list);
        let frame = Frame { number, depth: parent.depth + 1, list, first };
        #[cfg(feature = "std")]
        if let Shape::Nest(_) = record.shape
            && let Some(ranges) = self.listed_ranges(&frame, parent)
        {
            record.seals = true;
            return self.group(ranges, frame, parent);
        }
        self.children(frame.first, frame)
    }

    /// The size that `ds64` gives this chunk.
    #[inline]
    fn large_size(&mut self, header: ChunkHeader, frame: &Frame) -> Option<u64> {
        self.recovery.large_sizes.as_mut()?.next(header.id, header.declared, frame.list.outer.is_none())
    }

    #[inline]
    fn verdict(&self, header: ChunkHeader, size: u64, large: Option<u64>) -> Verdict {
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
    fn leaf(&mut self, parent: u32, record: Record) -> Result<()> {
        self.count_one(record.offset).map(|()| self.visitor.leaf(parent, record))
    }

    fn enter(&mut self, parent: u32, record: Record) -> Result<u32> {
        self.count_one(record.offset).map(|()| self.visitor.enter(parent, record))
    }

    #[inline]
    fn count_one(&mut self, offset: u64) -> Result<()> {
        self.count += 1;
        require_within("chunks", self.count, self.limits.chunks).map_err(|error| error.with_offset(offset))
    }
}
