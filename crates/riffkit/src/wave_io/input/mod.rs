//! Where a [`Reader`](super::Reader) gets its bytes, and its metadata.

mod pipe;
mod seekable;
mod seeker;

use std::io::{Read, Seek};

pub use pipe::Pipe;
use riffkit_chunks::wave::Format;
use riffkit_core::internal::methods::*;
use riffkit_core::internal::reserve_within;
use riffkit_wave::internal::{Fields, Payloads, Places};
pub use seekable::Seekable;
pub use seeker::Seeker;

use crate::audio::layout::Layout;
use crate::audio::parts;
use crate::{Finding, Limits, Node, NodeKind, Payload, Result, Tree};

/// A source of audio: [`Seekable`], [`Seeker`] or [`Pipe`].
pub trait Input: riffkit_wave::Input + sealed::Chunks {}

/// A source of audio that can seek: [`Seekable`] or [`Seeker`].
pub trait SeekInput: Input + riffkit_wave::SeekInput {}

impl Input for Seekable<'_> {}

impl SeekInput for Seekable<'_> {}

impl<R: Read + Seek> Input for Seeker<R> {}

impl<R: Read + Seek> SeekInput for Seeker<R> {}

impl<R: Read> Input for Pipe<R> {}

#[allow(unreachable_pub)]
pub(super) mod sealed {
    use super::{Format, Result, Tree};

    pub trait Chunks {
        fn format(&self) -> &Format;

        /// Shows `look` a tree that has the file's metadata.
        fn with_tree<T>(&self, look: impl FnOnce(&Tree<'_>) -> Result<T>) -> Result<T>;
    }
}

/// The typed `fmt ` chunk of a file, of which `fields` have been read.
#[inline(always)]
fn typed_format(fields: &Fields, places: Places, file: &dyn Payloads) -> Result<Format> {
    let Fields { tag, channels, sample_rate, byte_rate, block_align, bits_per_sample, len, .. } = *fields;
    // Most headers are this one, for which binrw would take as long as all the rest of opening.
    if len == 16 {
        return Ok(Format {
            tag,
            channels,
            sample_rate,
            byte_rate,
            block_align,
            bits_per_sample,
            ..Format::default()
        });
    }
    let mut payload = Vec::new();
    reserve_within(&mut payload, "chunk_bytes", len, Limits::DEFAULT.chunk_bytes)
        .map_err(|error| error.within("WAVE/fmt".into(), Some(places.format - 8), None))?;
    payload.resize(len as usize, 0);
    file.read(places.format, 0, &mut payload)?;
    Format::decode(&payload, places.container.endian())
}

/// The findings of a reader that can seek.
fn findings(tree: &Tree<'_>) -> Result<Vec<Finding>> {
    let (form, layout) = (tree.form(), Layout::of(tree.form())?);
    // A source that fails here fails the reading too.
    let about_wave = layout.format_findings(form).chain(layout.findings(form).unwrap_or_default());
    // A form of another type holds none of the audio, and only its own rules could tell what is a fault in it.
    let is_about_audio = |node: &Node<'_>| {
        let mut holders = node.ancestors().chain(node.parent().is_none().then_some(*node));
        holders.all(|it| it.kind() != NodeKind::Form || it.name() == tree.form().name())
    };
    let structure = tree.nodes().filter(is_about_audio).flat_map(Node::findings);
    Ok(structure.chain(about_wave).chain(parts::forms(tree).flat_map(parts::left_out)).collect())
}
