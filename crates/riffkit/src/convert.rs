//! Changes the container, and with it the byte order.

use std::collections::HashSet;

use crate::check::{DigestOrder, digest_of, digest_order};
use crate::common::{Ds64, Filler};
use crate::wave::codec::Codec;
use crate::wave::layout::{Layout, format_chunk, stated_frames};
use crate::wave::{Extensible, Fact, Format, Md5, Parameters, SampleData};
use crate::{
    Container, Endian, Finding, Node, NodeHandle, NodeKind, Payload, Result, Tree, codes, unsupported,
};
use riffkit_container::internal::methods::*;

/// Puts a tree into another container. Between RIFX and the others, every typed field and the samples are swapped,
/// the samples only as they are written. Returns a warning for each chunk that stays as it was, its layout being unknown.
///
/// # Errors
/// If the audio's codec cannot be swapped, the file is too large for `to`, or the source cannot be read.
/// The tree is then unchanged.
pub fn convert(tree: &mut Tree<'_>, to: Container) -> Result<Vec<Finding>> {
    let from = tree.container();
    if from == to {
        return Ok(Vec::new());
    }
    let swap = if from.endian() == to.endian() { Swap::default() } else { Swap::plan(tree, to.endian())? };
    let frames = stated_frames(tree.form())?
        .and_then(|frames| u32::try_from(frames).ok())
        .filter(|_| from.is_64_bit());
    let ds64 = tree.form().child(b"ds64").map(Node::handle).filter(|_| from.is_64_bit() && !to.is_64_bit());
    tree.set_container(to)?;
    for (chunk, payload) in swap.payloads.into_iter().filter(|&(chunk, _)| Some(chunk) != ds64) {
        tree.set_bytes(chunk, payload)?;
    }
    swap.samples.into_iter().try_for_each(|(chunk, width)| tree.swap_words(chunk, width))?;
    if let (Some(frames), Some(fact)) =
        (frames.filter(|_| !to.is_64_bit()), tree.form().decode_child::<Fact>()?)
    {
        tree.put(Fact { frames, ..fact })?;
    }
    if !from.is_64_bit() {
        count_frames(tree)?;
    }
    if let (Some(order), Some(data)) = (swap.digest, tree.form().child(b"data")) {
        let mut digest = digest_of(data)?;
        if order == DigestOrder::Reversed {
            digest.reverse();
        }
        tree.update(|md5: &mut Md5| {
            md5.digest.0 = digest;
            Ok(())
        })?;
    }
    Ok(swap.warnings)
}

/// Fills in the frame count of a new `ds64`.
pub(crate) fn count_frames(tree: &mut Tree<'_>) -> Result<()> {
    let form = tree.form();
    let ds64 = form.decode_child::<Ds64>()?.filter(|_| tree.container().is_64_bit());
    let (Some(ds64), Some(layout)) = (ds64, Layout::if_any(form)?) else { return Ok(()) };
    tree.put(Ds64 { frames: layout.frames(form)?.unwrap_or(0), ..ds64 }).map(drop)
}

/// What a change of byte order has to do.
#[derive(Default)]
struct Swap {
    payloads: Vec<(NodeHandle, Vec<u8>)>,
    samples: Vec<(NodeHandle, u8)>,
    /// How a digest that is true now is stored. A false one stays false.
    digest: Option<DigestOrder>,
    warnings: Vec<Finding>,
}

impl Swap {
    fn plan(tree: &Tree<'_>, to: Endian) -> Result<Self> {
        let from = tree.container().endian();
        let mut swap = Self {
            digest: digest_order(tree.form())?.filter(|&order| order != DigestOrder::Mismatch),
            ..Self::default()
        };
        let (mut warned, mut widths) = (HashSet::new(), std::collections::HashMap::new());
        for chunk in tree.nodes().filter(|chunk| {
            chunk.payload_len() > 0 && chunk.kind() != NodeKind::Loose && !chunk.is::<Filler>()
        }) {
            if chunk.is::<SampleData>() {
                let owner = chunk.ancestors().find(|list| list.name() != "wavl").unwrap_or(chunk);
                let width = match widths.entry(owner.handle()) {
                    std::collections::hash_map::Entry::Occupied(known) => *known.get(),
                    std::collections::hash_map::Entry::Vacant(unknown) => {
                        *unknown.insert(sample_width(owner, chunk)?)
                    }
                };
                swap.samples.push((chunk.handle(), width));
                continue;
            }
            let payload = chunk
                .entry()
                .filter(|entry| !entry.role().is_bulk())
                .map(|entry| Ok::<_, crate::Error>((entry, chunk.bytes()?)));
            let swapped = payload.transpose()?.and_then(|(entry, old)| {
                let new = if chunk.is::<Format>() {
                    swap_format(&old, from, to)
                } else {
                    entry.decode_any(&old, from).and_then(|value| value.encode_any(to))
                };
                new.ok().map(|new| (new != *old).then_some(new))
            });
            match swapped {
                Some(changed) => swap.payloads.extend(changed.map(|payload| (chunk.handle(), payload))),
                // A film has thousands of packets, and one warning for each kind is enough.
                None if !chunk.is_bulk() || warned.insert(chunk.id()) => {
                    swap.warnings.push(Finding::new(
                        codes::LAYOUT_UNKNOWN,
                        chunk,
                        "its layout is unknown, so its bytes stay as they are",
                    ));
                }
                None => {}
            }
        }
        Ok(swap)
    }
}

/// The width of the samples in `data`, by the `fmt ` in `owner`.
fn sample_width(owner: Node<'_>, data: Node<'_>) -> Result<u8> {
    let chunk = format_chunk(owner)
        .ok_or_else(|| unsupported("its samples cannot be swapped without a 'fmt '").at(data))?;
    let codec =
        Codec::new(&chunk.decode()?, owner.tree().container().endian()).map_err(|error| error.at(chunk))?;
    if codec.frames_per_block != 1 {
        return Err(unsupported(format!(
            "{} has no byte order to change; convert it to PCM first",
            codec.spec.encoding
        ))
        .at(data));
    }
    Ok(codec.pcm.packing().width() as u8)
}

/// Swapping the fields of a GUID that was stored with only its tag swapped would garble it.
fn swap_format(payload: &[u8], from: Endian, to: Endian) -> Result<Vec<u8>> {
    let mut format = Format::decode(payload, from)?;
    if let Some(Parameters::Extensible(extensible)) = &mut format.parameters
        && let Some(tag) = extensible.tag().filter(|_| from == Endian::Big)
    {
        extensible.sub_format = Extensible::sub_format_for(tag, extensible.is_ambisonic());
    }
    format.encode(to)
}
