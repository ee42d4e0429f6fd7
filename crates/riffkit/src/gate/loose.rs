//! Accounts for the bytes that no chunk identifies: loose bytes and filler. They may be audio whose header is lost.

use std::ops::Range;

use riffkit_container::internal::methods::*;
use riffkit_container::internal::{MIN_LOST_AUDIO, Texture, WINDOW, is_other_file, texture};

use crate::common::Filler;
use crate::{Error, ErrorKind, Finding, Node, NodeHandle, NodeKind, Remedy, Result, Role, Tree, codes};

/// More unidentified bytes than this are too many to be a tool's leftovers.
pub(super) const FEW_KILOBYTES: u64 = 4096;

/// How many of a node's bytes are neither padding, text, a tag nor another kind of file. It stops counting at
/// [`FEW_KILOBYTES`].
pub(super) fn signal_len(node: Node<'_>) -> Result<u64> {
    let (mut window, mut len) = (vec![0; node.size().min(WINDOW as u64) as usize], 0);
    for at in (0..node.payload_len()).step_by(WINDOW) {
        let window = &mut window[..(node.payload_len() - at).min(WINDOW as u64) as usize];
        node.read_at(at, window)?;
        if at == 0 && is_other_file(window) || len > FEW_KILOBYTES {
            break;
        }
        let is_signal = match texture(window) {
            Texture::Flat => false,
            // A mistake about this many bytes would cost too much.
            Texture::Text => node.kind() == NodeKind::Loose && node.size() > FEW_KILOBYTES,
            Texture::Signal | Texture::Random => true,
        };
        if is_signal {
            let zeros = |bytes: &mut dyn Iterator<Item = &u8>| bytes.take_while(|&&byte| byte == 0).count();
            len += (window.len() - zeros(&mut window.iter()) - zeros(&mut window.iter().rev())) as u64;
        }
    }
    Ok(len)
}

/// Whether a node could be audio, and is large enough to matter.
pub(crate) fn may_be_audio(node: Node<'_>) -> Result<bool> {
    if node.size() < MIN_LOST_AUDIO || node.tree().options().is_forced() {
        return Ok(false);
    }
    let form = node.tree().form();
    let is_audio = |chunk: Node<'_>| {
        chunk.name() == "wavl" || chunk.entry().is_some_and(|it| it.role() == Role::OpenEnded)
    };
    let lacks_audio =
        || form.name() == "WAVE" && !form.children().any(|chunk| is_audio(chunk) && chunk.size() > 0);
    // Little will do where the audio is missing, or where a recorder may have gone on behind the form.
    let least = match node.kind() {
        NodeKind::Loose if node.parent().is_none() && form.name() == "WAVE" => MIN_LOST_AUDIO,
        NodeKind::Loose | NodeKind::Leaf
            if (node.entry().is_none() || node.is::<Filler>()) && lacks_audio() =>
        {
            MIN_LOST_AUDIO
        }
        NodeKind::Loose => FEW_KILOBYTES + 1,
        NodeKind::Leaf if node.is::<Filler>() => FEW_KILOBYTES + 1,
        _ => return Ok(false),
    };
    Ok(node.size() >= least && signal_len(node)? >= least)
}

/// Whether a long stretch of any bytes, in a WAVE form that has a format and no audio, may be a silent take.
pub(crate) fn may_be_silence(node: Node<'_>) -> bool {
    let form = node.tree().form();
    node.size() > FEW_KILOBYTES
        && form.name() == "WAVE"
        && form.child(b"fmt ").is_some()
        && form.child(b"data").is_none()
}

/// The notice for bytes that stay because they [may be audio](may_be_audio).
pub(crate) fn kept(node: Node<'_>) -> Finding {
    Finding::new(codes::KEPT, node, format!("these {} bytes may be audio", node.size())).with_remedy(
        Remedy::Force,
        "Listen to them. If they are not, `--force` or `riffkit chunk remove` takes them.",
    )
}

/// The unidentified bytes of a tree, before an operation.
pub(crate) struct Account(Vec<(NodeHandle, Range<u64>)>);

impl Account {
    pub(crate) fn open(tree: &Tree<'_>) -> Self {
        let is_unidentified = |node: &Node<'_>| {
            node.size() >= MIN_LOST_AUDIO
                && (node.kind() == NodeKind::Loose || node.is::<Filler>())
                && node.element().is_none()
        };
        Self(
            tree.nodes()
                .filter(is_unidentified)
                .filter_map(|node| Some((node.handle(), node.source_range()?)))
                .collect(),
        )
    }

    /// Refuses if any that may be audio are gone. They may have become part of another node.
    pub(crate) fn close(self, tree: &Tree<'_>) -> Result<()> {
        let is_changed = |(handle, range): &&(NodeHandle, Range<u64>)| {
            tree.node(*handle).is_removed() || tree.node(*handle).source_range().as_ref() != Some(range)
        };
        let mut changed = self.0.iter().filter(is_changed).peekable();
        let mut present: Vec<_> =
            tree.nodes().take_while(|_| changed.peek().is_some()).filter_map(Node::source_range).collect();
        present.sort_by_key(|range| range.start);
        for (handle, range) in changed {
            let holder = present[..present.partition_point(|it| it.start <= range.start)].last();
            let node = tree.node(*handle);
            if holder.is_none_or(|holder| holder.end + MIN_LOST_AUDIO < range.end) && may_be_audio(node)? {
                let message =
                    format!("these {} bytes may be audio, and would be lost", range.end - range.start);
                let error = Error::new(ErrorKind::Malformed, message);
                return Err(error
                    .within(tree.form().path(), Some(range.start), None)
                    .with_remedy(Remedy::Force));
            }
        }
        Ok(())
    }
}
