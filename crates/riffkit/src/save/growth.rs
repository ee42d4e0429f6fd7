//! Makes a form longer, and shorter again, so that the file opens after every single byte.

use riffkit_container::internal::methods::*;
use riffkit_container::internal::{Verdict, pad, padded, with_sizes};
use riffkit_save::Step;

use super::filler::filler_header;
use super::in_place::refuse;
use crate::{Node, NodeKind, Result, Role, Tree};

/// The most that is moved out of the way at the end of a file.
const MAX_TRAILER: u64 = 1 << 20;

/// Filler that is added to the end of the first form.
pub(super) struct Growth<'t> {
    form: Node<'t>,
    tail: Vec<u8>,
    /// How much of it stays. The rest is there only during the save.
    lasting: usize,
}

impl<'t> Growth<'t> {
    pub(super) fn new(tree: &'t Tree<'_>) -> Self {
        Self { form: tree.form(), tail: Vec::new(), lasting: 0 }
    }

    fn start(&self) -> u64 {
        self.form.payload_offset().unwrap_or(0)
    }

    /// The form's size with `len` bytes of the tail.
    fn size_with(&self, len: usize) -> u64 {
        padded(self.form.size()) + len as u64
    }

    pub(super) fn is_used(&self) -> bool {
        !self.tail.is_empty()
    }

    /// Returns where `filler` will be.
    pub(super) fn add(&mut self, filler: &[u8]) -> u64 {
        self.tail.extend(filler);
        self.start() + self.size_with(self.tail.len() - filler.len())
    }

    /// What is added from now on is taken away again.
    pub(super) fn mark_lasting(&mut self) {
        self.lasting = self.tail.len();
    }

    /// What follows the form, and must move out of the way.
    fn trailer(&self) -> Result<Vec<u8>> {
        let after = || self.form.tree().top_level().skip_while(|&node| node != self.form).skip(1);
        let is_fixed =
            |node: Node<'_>| node.kind() != NodeKind::Loose || node.verdict() == Verdict::Unfinished;
        // Behind empty audio, a trailer that is half overwritten would be taken for samples.
        let is_fragile = |last: Node<'_>| {
            let is_audio = last.entry().is_some_and(|entry| entry.role() == Role::OpenEnded);
            last.kind() == NodeKind::Loose || (after().next().is_some() && last.size() == 0 && is_audio)
        };
        if after().any(is_fixed)
            || after().map(Node::size).sum::<u64>() > MAX_TRAILER
            || self.form.children().last().is_some_and(is_fragile)
        {
            return Err(refuse("no filler has room, and the form cannot grow"));
        }
        Ok(after().map(|node| node.bytes()).collect::<Result<Vec<_>>>()?.concat())
    }

    pub(super) fn grow(&mut self) -> Result<Vec<Step>> {
        if self.tail.is_empty() {
            return Ok(Vec::new());
        }
        let (trailer, is_undone) = (self.trailer()?, self.lasting < self.tail.len());
        let mut steps = Vec::new();
        if !trailer.is_empty() {
            // A copy must be whole before its original is overwritten, on the way out and back, so the two cannot overlap.
            let distance = if is_undone { self.tail.len() - self.lasting } else { self.tail.len() };
            if let Some(lacking @ 1..) = (trailer.len() + 2).checked_sub(distance) {
                let size = padded(lacking as u64) as usize;
                self.add(&[filler_header(self.form.tree().container(), size as u64), vec![0; size]].concat());
            }
            self.lasting = if is_undone { self.lasting } else { self.tail.len() };
            steps.push(Step::write(self.start() + self.size_with(self.tail.len()), trailer));
        }
        let pad = pad(self.form.size());
        steps.push(Step::write(self.start() + self.form.size(), [pad, &self.tail].concat()));
        steps.extend(self.resize(self.size_with(self.tail.len()))?);
        Ok(steps)
    }

    pub(super) fn shrink(&self) -> Result<Vec<Step>> {
        if self.lasting == self.tail.len() {
            return Ok(Vec::new());
        }
        let size = self.size_with(self.lasting);
        let mut steps = self.resize(size)?;
        steps.push(Step { offset: self.start() + size, bytes: self.trailer()?, ends_file: true });
        Ok(steps)
    }

    fn resize(&self, size: u64) -> Result<Vec<Step>> {
        let (container, mut steps) = (self.form.tree().container(), Vec::new());
        if container.is_64_bit() {
            steps.push(Step::write(
                self.start() + 12,
                &with_sizes(&[], [Some(size), None, None])[..size_of::<u64>()],
            ));
        } else if size >= u32::MAX.into() {
            return Err(refuse("the form would pass 4 GiB"));
        }
        if !container.is_64_bit() || self.form.declared_size() != u32::MAX {
            steps.push(Step::write(
                self.start() - 4,
                container.size_field(size.try_into().unwrap_or(u32::MAX)),
            ));
        }
        Ok(steps)
    }
}
