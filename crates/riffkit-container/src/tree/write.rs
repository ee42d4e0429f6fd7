//! Writes a tree from its slots.

use std::collections::HashMap;
use std::io::{self, BufWriter, Write};

use riffkit_core::internal::Verdict;
use riffkit_core::internal::methods::*;

use super::large_sizes::{own_sizes, true_ds64};
use super::{Node, NodeHandle, NodeKind, Shape, TOP, Tree};
use crate::{Error, ErrorKind, Moves, Remedy, Result};

/// What stands in for the tree's own values, where edits have outdated sizes or offsets.
#[derive(Default)]
struct Corrections {
    payloads: HashMap<NodeHandle, Vec<u8>>,
    size_fields: HashMap<NodeHandle, u32>,
}

type Fill<'f> = &'f mut dyn FnMut(NodeHandle, &mut dyn Write) -> Result<bool>;

impl Tree<'_> {
    /// The number of bytes that writing it gives.
    pub fn written_len(&self) -> u64 {
        self.top_level().map(|node| node.slot().record().extent()).sum()
    }

    /// Writes the file, in constant memory. From one file to another, large payloads are copied in the kernel.
    ///
    /// # Errors
    /// If the source or the sink fails, an index or `ds64` cannot follow an edit, or an edit has parted
    /// unfinished audio from the rest.
    pub fn write_to(&self, sink: impl Write) -> Result<()> {
        self.write_filling(sink, &mut |_, _| Ok(false))
    }

    /// Writes the file, asking `fill` first for each payload; it returns whether it wrote that one.
    pub(crate) fn write_filling(&self, sink: impl Write, fill: Fill<'_>) -> Result<()> {
        let corrections = self.corrections()?;
        let mut sink = BufWriter::with_capacity(self.written_len().min(128 << 10) as usize, sink);
        self.top_level().try_for_each(|node| node.write(&corrections, fill, &mut sink))?;
        Ok(sink.flush()?)
    }

    /// The file's bytes.
    ///
    /// # Errors
    /// If they are over [`Limits::read_all_bytes`](crate::Limits::read_all_bytes); otherwise as
    /// [`write_to`](Self::write_to).
    pub fn to_vec(&self) -> Result<Vec<u8>> {
        let mut bytes = self.options.limits().reserve(self.written_len())?;
        self.write_to(&mut bytes)?;
        Ok(bytes)
    }

    fn corrections(&self) -> Result<Corrections> {
        let mut corrections = Corrections::default();
        if !self.slots[TOP].edited {
            return Ok(corrections);
        }
        self.require_audio_together()?;
        for form in self.top_level().filter(|form| form.is_edited()) {
            let ds64 = form.ds64().map(|chunk| true_ds64(form, chunk)).transpose()?;
            corrections.size_fields.extend(own_sizes(form, ds64.as_deref())?);
            corrections.payloads.extend(form.ds64().map(Node::handle).zip(ds64));
        }
        if let Some(moves) = self.moves() {
            for form in self.nodes().filter(|node| node.kind() == NodeKind::Form) {
                corrections.payloads.extend(form.rules().relocate(form, &moves)?);
            }
        }
        Ok(corrections)
    }

    /// Audio from after a checkpoint can be recovered only while it directly follows the rest.
    fn require_audio_together(&self) -> Result<()> {
        let mut previous = None;
        for node in self.top_level() {
            let last = previous.replace(node).and_then(|form: Node<'_>| form.children().last());
            if node.verdict() == Verdict::Unfinished
                && last.is_none_or(|last| last.verdict() != Verdict::Checkpoint)
            {
                let message = "the edit would part this audio from the rest for good";
                return Err(Error::new(ErrorKind::Malformed, message).at(node).with_remedy(Remedy::Repair));
            }
        }
        Ok(())
    }

    /// Every node, with the offset that it is written at.
    pub(crate) fn placed(&self) -> Vec<(u64, Node<'_>)> {
        fn place<'t>(node: Node<'t>, at: u64, nodes: &mut Vec<(u64, Node<'t>)>) -> u64 {
            nodes.push((at, node));
            let first = at + node.slot().record().header_len() + node.slot().record().head_len();
            node.children().fold(first, |at, child| place(child, at, nodes));
            at + node.slot().record().extent()
        }
        let mut nodes = Vec::new();
        self.top_level().fold(0, |at, node| place(node, at, &mut nodes));
        nodes
    }

    /// The nodes that edits have removed or replaced.
    pub(crate) fn removed(&self) -> impl Iterator<Item = Node<'_>> {
        (1..self.slots.len() as u32).map(|index| Node::new(self, index)).filter(|node| node.is_removed())
    }

    /// `None` for a tree with no source.
    fn moves(&self) -> Option<Moves<'_>> {
        let nodes = self.placed().into_iter().map(|(at, node)| (node, Some(at)));
        let nodes = nodes.chain(self.removed().map(|node| (node, None)));
        let chunks: Vec<_> = nodes.filter_map(|(node, new)| Some((node.offset()?, node, new))).collect();
        (!chunks.is_empty()).then(|| Moves::new(chunks))
    }
}

impl Node<'_> {
    /// Writes everything between its header and its pad: the payload, or a list's type and children.
    /// A form gets a header too, so that it is a file of its own.
    ///
    /// # Errors
    /// If the source or the sink fails.
    pub fn extract(self, sink: impl Write) -> Result<()> {
        let mut sink = BufWriter::new(sink);
        let write = if self.kind() == NodeKind::Form { Self::write } else { Self::contents };
        write(self, &Corrections::default(), &mut |_, _| Ok(false), &mut sink)?;
        Ok(sink.flush()?)
    }

    fn write(self, corrections: &Corrections, fill: Fill<'_>, sink: &mut impl Write) -> io::Result<()> {
        let slot = self.slot();
        if slot.record().header_len() > 0 {
            sink.write_all(&slot.id.0)?;
            let size = corrections.size_fields.get(&self.handle()).unwrap_or(&slot.declared);
            sink.write_all(&self.tree.container.size_field(*size))?;
        }
        self.contents(corrections, fill, sink)?;
        sink.write_all(slot.pad.as_slice())
    }

    fn contents(self, corrections: &Corrections, fill: Fill<'_>, sink: &mut impl Write) -> io::Result<()> {
        match corrections.payloads.get(&self.handle()) {
            _ if self.slot().shape == Shape::List => sink.write_all(&self.name().0)?,
            Some(payload) if payload.len() as u64 == self.payload_len() => sink.write_all(payload)?,
            Some(_) => {
                return Err(io::Error::other(format!("relocating changed the length of {}", self.path())));
            }
            None if fill(self.handle(), sink)? => {}
            None => self.copy_payload(sink)?,
        }
        self.children().try_for_each(|child| child.write(corrections, fill, sink))
    }
}
