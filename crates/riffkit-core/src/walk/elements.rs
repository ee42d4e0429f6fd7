//! Groups of files whose extents a table gives, as `CTOC` does for `CGRP`. An element that was cut off before it was
//! added ends where the table says, and so cannot run into the next.

use core::ops::Range;

use super::{Frame, Visitor, Walker};
use crate::description::Description;
use crate::recover::ReadAt;
use crate::{Container, Result};

impl<S: ReadAt, D: Description, V: Visitor + ?Sized> Walker<'_, S, D, V> {
    /// Walks a group whose elements are at `ranges`, and returns where it really ends.
    pub(super) fn group(&mut self, mut ranges: Vec<Range<u64>>, frame: Frame, parent: &Frame) -> Result<u64> {
        let first = frame.first;
        let is_cut_off = parent.list.outer.is_none()
            && frame.list.soft == self.recovery.len
            && frame.list.declared_end > self.recovery.len
            && !frame.list.is_unfilled;
        if !frame.list.is_trusted && !is_cut_off {
            return self.children(first, frame);
        }
        let up_to = |end| Frame { list: frame.list.up_to(end), ..frame };
        let mut at = first;
        ranges.sort_by_key(|range| range.start);
        for range in ranges {
            let [start, end] = [range.start, range.end].map(|offset| (first + offset).min(frame.list.soft));
            if (at..end).contains(&start) {
                self.children(at, up_to(start))?;
                at = self.element(start, up_to(end))?;
            }
        }
        self.children(at, up_to(frame.list.soft))
    }

    /// A RIFF file is a nested form. All else is loose bytes, whatever chunks it may seem to hold. So is RF64, since a nested
    /// form has no `ds64`.
    fn element(&mut self, mut at: u64, mut frame: Frame) -> Result<u64> {
        let is_form = |id| Container::from_id(id).is_some_and(|own| !own.is_64_bit());
        if let Some(form) = self
            .recovery
            .header(at, frame.list.hard)
            .filter(|it| self.recovery.container.opens_form(it.id) && is_form(it.id))
        {
            // Every rule must see the file that the element is, whatever follows it.
            let outer = (self.recovery.len, self.promised_end);
            (self.recovery.len, self.promised_end) = (frame.list.hard, form.end());
            self.recovery.forget();
            at = self.chunk(form, &mut frame, true)?;
            (self.recovery.len, self.promised_end) = outer;
        }
        if at < frame.list.hard { self.loose(at..frame.list.hard, &frame) } else { Ok(at) }
    }

    /// Where the elements are in the group's payload; `None` if it is no group, or its form has no table.
    pub(super) fn listed_ranges(&mut self, group: &Frame, form: &Frame) -> Option<Vec<Range<u64>>> {
        let directory = self.recovery.description.directory(group.list.scope)?;
        let mut at = form.first;
        loop {
            // The budget keeps a form of many groups linear.
            self.recovery.spend(8)?;
            let header = self.recovery.header(at, form.list.hard)?;
            if header.id == directory.table {
                let len = header.size.min(form.list.hard - header.start());
                let len = len.min(self.limits.chunk_bytes);
                self.recovery.spend(len)?;
                return Some((directory.ranges)(
                    self.recovery.source.slice(header.start(), len as usize),
                    self.recovery.container,
                ));
            }
            at = header.next();
        }
    }
}
