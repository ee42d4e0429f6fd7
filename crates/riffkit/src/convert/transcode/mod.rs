//! Writes a file with new audio: the old in another encoding, or its parts joined.

mod follow;
mod join;

use std::io::Write;

use riffkit_chunks::wave::Format;
use riffkit_container::internal::methods::*;
use riffkit_wave::internal::{Codec, Output, Style};

use super::{Conversion, change_container};
use crate::audio::digest::{DigestOrder, digest_order, mismatch};
use crate::audio::ds64::store_frames;
use crate::audio::format::{codec_of, format_for};
use crate::audio::layout::{Layout, TreeAudio};
use crate::audio::measurements::{Measurements, for_each_block};
use crate::audio::{Encoding, Justify, parts};
use crate::{
    Container, Error, Finding, FourCC, NewChunk, Node, NodeHandle, Place, Remedy, Result, Tree, codes, gate,
    invalid, unsupported,
};

const DATA: FourCC = FourCC::new("data");

/// Writes the file with its audio in another encoding. It is [`Conversion::encoding`] for callers who have no use for the
/// findings, such as the count of clipped samples.
///
/// # Errors
/// As [`Conversion::write`].
pub fn transcode(tree: Tree<'_>, encoding: Encoding, sink: impl Write) -> Result<()> {
    Conversion::new().encoding(encoding).write(tree, sink).map(drop)
}

/// One `data` chunk or `wavl` list.
struct Part {
    form: NodeHandle,
    layout: Layout,
}

/// The audio that a conversion replaces. Its chunks stay readable after they have left the tree.
pub(crate) struct Recording {
    parts: Vec<Part>,
    /// The new header; `None` if the stored bytes are only copied.
    format: Option<Format>,
}

impl Recording {
    /// `None` if the audio can stay as it is.
    pub(crate) fn of(tree: &mut Tree<'_>, conversion: &Conversion) -> Result<Option<Self>> {
        let first = Layout::of(tree.form())?;
        let is_wrapped = parts::is_wrapped(tree.node(first.audio))?;
        let is_split = parts::forms(tree).flat_map(parts::audio_chunks).nth(1).is_some();
        let joins = conversion.joins && (is_split || is_wrapped);
        let style = conversion.style;
        let encoding =
            conversion.encoding.or((style != Style::default()).then_some(first.codec.spec.encoding));
        let is_new = |old: &Layout, encoding| {
            let spec = old.codec.spec;
            let has_other_blocks = style.block_frames.is_some_and(|frames| {
                old.codec.adpcm.is_none() || old.codec.frames_per_block != frames.into()
            });
            spec.encoding != encoding || spec.slot_bytes.is_some() || old.timeline.is_list || has_other_blocks
        };
        let loses_extension = |old: &Layout| style.is_plain && old.format.extensible().is_some();
        if !joins && !loses_extension(&first) && !encoding.is_some_and(|encoding| is_new(&first, encoding)) {
            return justify(tree, &mut first.clone(), conversion.justify).map(|()| None);
        }
        gate::admit_conversion(tree, true)?;
        let mut parts = if joins { join::parts(tree)? } else { vec![only_part(tree, first)?] };
        let old = &parts[0].layout;
        let encoding = encoding.filter(|&encoding| parts.iter().any(|part| is_new(&part.layout, encoding)));
        let Some(encoding) = encoding else {
            join::require_copyable(tree, &parts)?;
            if loses_extension(old) {
                parts[0].layout.format = format_for(
                    &old.codec.spec,
                    Style {
                        block_frames: u16::try_from(old.codec.frames_per_block)
                            .ok()
                            .filter(|&frames| frames > 1),
                        ..style
                    },
                )?;
            }
            return Ok(Some(Self { parts, format: None }));
        };
        for Part { layout, .. } in &parts {
            layout.codec.require_known().map_err(|error| error.at(tree.node(layout.audio)))?;
        }
        let mut spec = old.codec.spec;
        (spec.encoding, spec.slot_bytes) = (encoding, None);
        let format = format_for(&spec, style)?;
        parts.iter_mut().try_for_each(|part| justify(tree, &mut part.layout, conversion.justify))?;
        Ok(Some(Self { parts, format: Some(format) }))
    }

    fn first(&self) -> &Layout {
        &self.parts[0].layout
    }

    /// The bytes of a part that are copied: whole frames, or all of a block codec's.
    fn stored_len(part: &Part, tree: &Tree<'_>) -> u64 {
        let (size, codec) = (tree.node(part.layout.audio).size(), &part.layout.codec);
        if codec.frames_per_block == 1 { size - size % codec.block_len } else { size }
    }

    /// The frame at which each part starts, and then the end.
    fn starts(&self, tree: &Tree<'_>) -> Vec<u64> {
        let (mut starts, last) = (vec![0], self.parts.len() - 1);
        for (index, part) in self.parts.iter().enumerate() {
            let (codec, len) = (&part.layout.codec, Self::stored_len(part, tree));
            let frames = match codec.density {
                _ if self.format.is_some() || codec.is_known() && index == last => {
                    part.layout.timeline.frames()
                }
                // In the middle of copied blocks, `fact` can no longer trim the last one.
                _ if codec.is_known() => codec.frames_in(len),
                density => density.map_or(0, |(frames, bytes)| len.saturating_mul(frames) / bytes),
            };
            starts.push(frames.saturating_add(starts[index]));
        }
        starts
    }

    pub(crate) fn write(
        self,
        mut tree: Tree<'_>,
        conversion: &Conversion,
        sink: impl Write,
    ) -> Result<Vec<Finding>> {
        let (form, starts) = (tree.form().handle(), self.starts(&tree));
        let (frames, to) = (starts[self.parts.len()], conversion.container.unwrap_or(tree.container()));
        let codec = match &self.format {
            Some(format) => codec_of(format, to)?.1,
            None => self.first().codec.clone().in_order(to),
        };
        let is_swapped = to.endian() != tree.container().endian();
        if codec.frames_per_block != 1
            && (to == Container::Rifx && self.format.is_some() || is_swapped && self.format.is_none())
        {
            return Err(unsupported(format!(
                "{} has no big-endian form, so it cannot go in RIFX",
                codec.spec.encoding
            )));
        }
        let copied = || self.parts.iter().map(|part| Self::stored_len(part, &tree)).sum();
        let len = if self.format.is_some() { codec.bytes_for(frames) } else { copied() };
        let mut findings = Vec::new();
        let order = self.check_digests(&tree, &mut findings)?;
        let is_measured = order.is_some() || tree.form().child(b"PEAK").is_some() && codec.is_known();
        let mut measurements = is_measured.then(|| Measurements::new(&codec));
        if let Some(measurements) = &mut measurements {
            self.produce(&tree, &codec, is_swapped, |bytes| {
                measurements.add(bytes);
                Ok(())
            })?;
        }

        let account = gate::Account::open(&tree);
        let later_markers = join::later_markers(&tree, &self.parts, &starts, &mut findings)?;
        let empty = self.make_room(&mut tree, conversion.joins, &mut findings)?;
        tree.normalize()?;
        follow::follow(&mut tree, &self, &codec, frames, later_markers, &mut findings)?;
        let is_large = tree.written_len().saturating_add(len) > u64::from(u32::MAX) - 256;
        let to = if is_large && conversion.container.is_none() && to == Container::Riff {
            Container::Rf64
        } else {
            to
        };
        findings.extend(change_container(&mut tree, to)?);
        store_frames(&mut tree, form, frames)?;
        if let Some(measured) = measurements {
            measured.store(&mut tree, form, order)?;
        }
        gate::keep_tag_last(&mut tree)?;
        let data = tree.replace(empty, NewChunk::deferred(DATA, len))?;
        account.close(&tree)?;
        let parts: Vec<_> = self.parts.iter().map(|part| tree.node(part.layout.audio)).collect();
        findings.extend(gate::judge(&tree, &tree.reread()?, gate::Intent::NewAudio(&parts))?);
        tree.write_filling(sink, &mut |chunk, sink| {
            if chunk == data {
                findings.extend(self.produce(&tree, &codec, is_swapped, |bytes| Ok(sink.write_all(bytes)?))?);
            }
            Ok(chunk == data)
        })?;
        Ok(findings)
    }

    /// How the first form's digest is stored, if a new one may be made. A new digest must not hide a mismatch.
    fn check_digests(&self, tree: &Tree<'_>, findings: &mut Vec<Finding>) -> Result<Option<DigestOrder>> {
        let mut forms: Vec<_> = self.parts.iter().map(|part| tree.node(part.form)).collect();
        forms.insert(0, tree.form());
        forms.dedup();
        let orders = forms.iter().map(|&form| digest_order(form)).collect::<Result<Vec<_>>>()?;
        let failed = forms.iter().zip(&orders).filter(|(_, order)| **order == Some(DigestOrder::Mismatch));
        let count = findings.len();
        findings.extend(failed.map(|(&form, _)| mismatch(form)));
        let order = orders[0].filter(|_| findings.len() == count);
        if let Some(chunk) = tree.form().child(b"MD5 ").filter(|_| order.is_none()) {
            findings.push(Finding::new(
                codes::OUT_OF_DATE,
                chunk,
                "no new digest was made, as the old audio could not be verified",
            ));
        }
        Ok(order)
    }

    /// Puts one empty `data` chunk in the place of all the parts.
    fn make_room(&self, tree: &mut Tree<'_>, joins: bool, findings: &mut Vec<Finding>) -> Result<NodeHandle> {
        let (form, first) = (tree.form(), tree.node(self.first().audio));
        let own = std::iter::once(first).chain(first.ancestors()).find(|node| node.parent() == Some(form));
        let place = own.map_or(Place::EndOf(form.handle()), |node| Place::Before(node.handle()));
        if !joins {
            return tree.replace(first.handle(), NewChunk::bytes(DATA, []));
        }
        let gone = join::emptied(tree, findings)?;
        let empty = tree.insert(place, NewChunk::bytes(DATA, []))?;
        gone.into_iter().try_for_each(|node| tree.remove(node)).map(|()| empty)
    }

    /// Hands the new audio to `take`, in whole blocks. Returns what was clipped.
    fn produce(
        &self,
        tree: &Tree<'_>,
        codec: &Codec,
        is_swapped: bool,
        mut take: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<Option<Finding>> {
        let mut encoder = Output::new(codec.clone());
        let mut samples = vec![0f64; usize::from(codec.spec.channels).max(16 << 10)];
        for part in &self.parts {
            if self.format.is_none() {
                for_each_block(tree.node(part.layout.audio), Self::stored_len(part, tree), codec, |block| {
                    if is_swapped {
                        block.chunks_exact_mut(codec.pcm.packing().width()).for_each(<[u8]>::reverse);
                    }
                    take(block)
                })?;
                continue;
            }
            let mut reader = TreeAudio::reader(tree, &part.layout);
            while let count @ 1.. = reader.read(&mut samples)? {
                encoder.encode(&samples[..count]);
                take(encoder.bytes())?;
                encoder.truncate(0);
            }
        }
        encoder.finish_block();
        take(encoder.bytes()).map(|()| encoder.clipping())
    }
}

/// The first form's audio, unless more of it would be left behind under the new header.
fn only_part(tree: &Tree<'_>, layout: Layout) -> Result<Part> {
    parts::refuse_wrapped(tree.node(layout.audio))?;
    if let Some(mut finding) = parts::left_out(tree.form()).into_iter().next() {
        finding.message += ", and could not be read under a new header";
        return Err(Error::from(finding).with_remedy(Remedy::Join));
    }
    Ok(Part { form: tree.form().handle(), layout })
}

/// Decides which end of their slots the samples are at: as the caller says, or by reading them all.
fn justify(tree: &Tree<'_>, layout: &mut Layout, given: Option<Justify>) -> Result<()> {
    let audio: Node<'_> = tree.node(layout.audio);
    match given {
        Some(end) if layout.codec.has_two_ends() || layout.codec.is_ambiguous && end == Justify::High => {
            layout.codec.justify(end)
        }
        Some(_) => {
            return Err(
                invalid("the samples are not 24 bits in 4 bytes, so they have no end to choose").at(audio)
            );
        }
        None if layout.examine_slots(tree)? => {
            let message = "the samples may be at either end of their 4-byte slots, 48 dB apart";
            return Err(unsupported(message).at(audio).with_remedy(Remedy::Justify));
        }
        None => {}
    }
    Ok(())
}
