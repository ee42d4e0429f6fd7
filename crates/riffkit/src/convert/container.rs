//! Changes the container, and with it the byte order.

use std::collections::{HashMap, HashSet};

use riffkit_chunks::wave::{Extensible, Fact, Format, Parameters, SampleData};
use riffkit_container::internal::methods::*;

use crate::audio::digest::{DigestOrder, digest_of, digest_order, mismatch};
use crate::audio::ds64::count_frames;
use crate::audio::format::codec_of;
use crate::audio::layout::{Layout, stated_frames};
use crate::audio::parts;
use crate::common::Filler;
use crate::{
    Container, Endian, Finding, Node, NodeHandle, NodeKind, Payload, Result, Tree, codes, unsupported,
};

/// Does the work of [`convert`](super::convert), once the gate has let it through.
pub(super) fn change_container(tree: &mut Tree<'_>, to: Container) -> Result<Vec<Finding>> {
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
    for (form, data, order) in swap.digests {
        order.store(tree, form, digest_of(tree.node(data))?)?;
    }
    Ok(swap.warnings)
}

/// What a change of byte order has to do.
#[derive(Default)]
struct Swap {
    payloads: Vec<(NodeHandle, Vec<u8>)>,
    samples: Vec<(NodeHandle, u8)>,
    /// Each form whose digest is true now, its audio, and how the digest is stored. A false one stays false.
    digests: Vec<(NodeHandle, NodeHandle, DigestOrder)>,
    warnings: Vec<Finding>,
}

impl Swap {
    fn plan(tree: &Tree<'_>, to: Endian) -> Result<Self> {
        let from = tree.container().endian();
        let mut swap = Self::default();
        for form in tree.nodes().filter(|node| node.kind() == NodeKind::Form) {
            if form.parent().is_some_and(holds_elements) {
                swap.warnings.push(Finding::new(
                    codes::ELEMENT_CHANGED,
                    form,
                    "this element takes the new byte order too",
                ));
            }
            match form.child(b"data").filter(|data| data.size() > 0).zip(digest_order(form)?) {
                Some((_, DigestOrder::Mismatch)) => swap.warnings.push(mismatch(form)),
                Some((data, order)) => swap.digests.push((form.handle(), data.handle(), order)),
                None => {}
            }
        }
        let (mut warned, mut widths) = (HashSet::new(), HashMap::new());
        for chunk in tree.nodes().filter(|chunk| {
            chunk.payload_len() > 0 && chunk.kind() != NodeKind::Loose && !chunk.is::<Filler>()
        }) {
            if chunk.is::<SampleData>() {
                let audio = chunk.parent().filter(|list| list.name() == "wavl").unwrap_or(chunk);
                if !widths.contains_key(&audio.handle()) {
                    measure_samples(audio.parent().unwrap_or(audio), &mut widths)?;
                }
                let width = widths.get(&audio.handle()).ok_or_else(|| no_format(chunk))?;
                swap.samples.push((chunk.handle(), *width));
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

fn holds_elements(chunk: Node<'_>) -> bool {
    chunk.rules().directory().is_some_and(|directory| directory.group == chunk.id())
}

fn no_format(data: Node<'_>) -> crate::Error {
    unsupported("its samples cannot be swapped without a 'fmt '").at(data)
}

/// Notes the width of the samples in each audio chunk of `owner`.
fn measure_samples(owner: Node<'_>, widths: &mut HashMap<NodeHandle, u8>) -> Result<()> {
    for (audio, chunk) in parts::with_formats(owner).filter(|(audio, _)| audio.size() > 0) {
        let chunk = chunk.ok_or_else(|| no_format(audio))?;
        let format = chunk.decode()?;
        let codec = codec_of(&format, owner.tree().container()).map_err(|error| error.at(chunk))?.1;
        if codec.frames_per_block != 1 {
            let remedy = if codec.is_known() { "; convert it to PCM first" } else { "" };
            let message = format!("{} has no byte order to change{remedy}", codec.spec.encoding);
            return Err(unsupported(message).at(audio));
        }
        parts::refuse_wrapped(audio)?;
        widths.insert(
            audio.handle(),
            Layout::of_part(owner, chunk, Some(audio))?.codec.pcm.packing().width() as u8,
        );
    }
    Ok(())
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
