//! Stores a file's audio in another encoding.

use std::io::Write;

use md5::{Digest, Md5 as Hasher};

use super::codec::Codec;
use super::encoder::Encoder;
use super::input::Source;
use super::layout::{Layout, format_chunk};
use super::timeline::Timeline;
use super::{CueTable, Encoding, Fact, FormatTag, Md5, Peak, Peaks, Reader, Spec};
use crate::check::{DigestOrder, digest_order};
use crate::common::Ds64;
use crate::{Container, FourCC, NewChunk, Result, Tree, unsupported};
use riffkit_container::internal::methods::*;

/// Writes the file with its audio in another encoding, in constant memory. All other chunks are kept, and what the new
/// encoding outdates is corrected: `fact`, `PEAK`, `MD5 `, and the byte offsets in `cue `.
///
/// A `wavl` list becomes one `data` chunk, and a RIFF file that would pass 4 GiB becomes RF64. There is no dither.
///
/// # Errors
/// If either codec is unknown, the new one does not go in the file's container, what follows the form looks like the
/// rest of its audio, or the source or the sink fails.
pub fn transcode(mut tree: Tree<'_>, encoding: Encoding, sink: impl Write) -> Result<()> {
    let old = Layout::of(tree.form())?;
    let audio = tree.node(old.audio);
    old.codec.require_known().map_err(|error| error.at(audio))?;
    if old.codec.spec.encoding == encoding && old.codec.spec.slot_bytes.is_none() && !old.timeline.is_list {
        return tree.write_to(sink);
    }
    super::unfinished::refuse(tree.form())?;
    let format = Spec { encoding, slot_bytes: None, ..old.codec.spec }.format()?;
    let codec = Codec::new(&format, tree.container().endian())?;
    let frames = old.timeline.frames();
    let len = codec.bytes_for(frames);
    if tree.container() == Container::Rifx && codec.adpcm.is_some() {
        return Err(unsupported("ADPCM has no big-endian form, so it cannot go in RIFX"));
    }
    let order = digest_order(tree.form())?;
    let measured = if order.is_some() || tree.form().child(b"PEAK").is_some() {
        Some(measure(&tree, &old, &codec)?)
    } else {
        None
    };
    let may_be_large = (tree.written_len() - audio.size()).saturating_add(len).max(tree.written_len())
        > u64::from(u32::MAX) - 256;
    if may_be_large && tree.container() == Container::Riff {
        tree.set_container(Container::Rf64)?;
    }

    tree.normalize()?;
    if let Some((digest, peaks)) = measured {
        store_measurements(&mut tree, digest, order, peaks)?;
    }
    move_cues(&mut tree, &old, &codec)?;
    if format.tag != FormatTag::PCM || tree.form().child(b"fact").is_some() {
        let fact = tree.form().decode_child::<Fact>()?.unwrap_or_default();
        tree.put(Fact { frames: frames.try_into().unwrap_or(u32::MAX), ..fact })?;
    }
    if let Some(ds64) = tree.form().decode_child::<Ds64>()? {
        tree.put(Ds64 { frames, ..ds64 })?;
    }
    let format_chunk = format_chunk(tree.form()).map(|chunk| chunk.handle());
    format_chunk.map_or(Ok(()), |chunk| tree.set(chunk, &format))?;
    let data = tree.replace(old.audio, NewChunk::deferred(FourCC::new("data"), len))?;
    tree.write_filling(sink, &mut |chunk, sink| {
        if chunk == data {
            encode(&tree, &old, &codec, |bytes| Ok(sink.write_all(bytes)?))?;
        }
        Ok(chunk == data)
    })
}

/// Hands the newly encoded audio to `take`, in whole blocks.
fn encode(
    tree: &Tree<'_>,
    old: &Layout,
    codec: &Codec,
    mut take: impl FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    let mut reader = Reader::with_layout(Source::Borrowed(tree), old.clone())?;
    let mut encoder = Encoder::new(codec.clone());
    let mut samples = vec![0f64; usize::from(codec.spec.channels).max(16 << 10)];
    while let count @ 1.. = reader.read(&mut samples)? {
        encoder.encode(&samples[..count]);
        take(encoder.take())?;
    }
    encoder.finish_block();
    take(encoder.take())
}

/// The digest and the peaks of the audio as it will be stored.
fn measure(tree: &Tree<'_>, old: &Layout, codec: &Codec) -> Result<([u8; 16], Vec<Peak>)> {
    let channels = usize::from(codec.spec.channels);
    let (mut hasher, mut peaks, mut samples, mut frame) =
        (Hasher::new(), vec![Peak::default(); channels], Vec::new(), 0u64);
    encode(tree, old, codec, |bytes| {
        hasher.update(bytes);
        samples.resize(codec.frames_in(bytes.len() as u64) as usize * channels, 0f32);
        match &codec.adpcm {
            Some(adpcm) => adpcm.decode(bytes, &mut samples),
            None => codec.pcm.decode(bytes, &mut samples),
        }
        for values in samples.chunks_exact(channels).take((old.timeline.frames() - frame) as usize) {
            for (peak, value) in peaks.iter_mut().zip(values).filter(|(peak, value)| value.abs() > peak.value)
            {
                *peak = Peak { value: value.abs(), frame: frame.try_into().unwrap_or(u32::MAX) };
            }
            frame += 1;
        }
        Ok(())
    })?;
    Ok((hasher.finalize().into(), peaks))
}

fn store_measurements(
    tree: &mut Tree<'_>,
    mut digest: [u8; 16],
    order: Option<DigestOrder>,
    peaks: Vec<Peak>,
) -> Result<()> {
    if order.is_some_and(|order| order != DigestOrder::Forward) {
        digest.reverse();
    }
    if let Some(md5) = tree.form().decode_child::<Md5>()? {
        tree.put(Md5 { digest: crate::field::FixedBytes(digest), ..md5 })?;
    }
    if let Some(old) = tree.form().decode_child::<Peaks>()? {
        tree.put(Peaks { peaks: peaks.into(), ..old })?;
    }
    Ok(())
}

fn move_cues(tree: &mut Tree<'_>, old: &Layout, codec: &Codec) -> Result<()> {
    let Some(mut table) = tree.form().decode_child::<CueTable>()? else { return Ok(()) };
    let timeline = Timeline::default();
    for point in &mut table.points {
        let frame = old.timeline.frame_of(point, &old.codec);
        if old.timeline.is_list
            || codec.adpcm.is_some()
            || timeline.frame_of(point, codec) != frame
            || point.block_start != 0
        {
            *point = timeline.point_at(point.id, frame, codec)?;
        }
    }
    tree.put(table).map(drop)
}
