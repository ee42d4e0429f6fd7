//! Audio that readers leave out: further `data` chunks and forms, and a whole WAVE file inside `data`.

use riffkit_chunks::wave::Format;
use riffkit_container::internal::methods::*;
use riffkit_wave::internal::{self as light, SIGNATURE_LEN, starts_file};

use crate::{Container, Error, Finding, FourCC, Node, NodeKind, Remedy, Result, Tree, codes};

/// A form's `data` chunks and `wavl` lists. Readers take only the first.
pub(crate) fn audio_chunks(form: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    form.children()
        .filter(|chunk| chunk.id() == "data" || (chunk.name() == "wavl" && chunk.kind() == NodeKind::List))
}

fn is_wave(node: Node<'_>) -> bool {
    node.kind() == NodeKind::Form && node.name() == "WAVE"
}

/// Whether `form` goes on with the recording in the first form, and is not, say, one of a bundle's files.
fn is_part(form: Node<'_>) -> bool {
    is_wave(form) && form.ancestors().all(is_wave) && is_wave(form.tree().form())
}

/// The forms that hold the recording, in order.
pub(crate) fn forms<'t>(tree: &'t Tree<'_>) -> impl Iterator<Item = Node<'t>> {
    tree.nodes().filter(|&node| is_part(node))
}

/// Each audio chunk of `form`, with the `fmt ` that governs it: the last one before it, though for the first, which is
/// the one that readers take, the form's first.
pub(crate) fn with_formats(form: Node<'_>) -> impl Iterator<Item = (Node<'_>, Option<Node<'_>>)> {
    let (first, mut latest) = (super::layout::format_chunk(form), None);
    let mut audio = audio_chunks(form).enumerate().peekable();
    form.children().filter_map(move |chunk| {
        latest = Some(chunk).filter(|chunk| chunk.id() == "fmt ").or(latest);
        let (index, _) = audio.next_if(|&(_, audio)| audio == chunk)?;
        Some((chunk, if index == 0 { first } else { latest.or(first) }))
    })
}

/// Whether two headers store audio in the same way.
pub(crate) fn is_same_format(one: &Format, other: &Format) -> bool {
    let essence = |it: &Format| Format { byte_rate: 0, extension_size: None, ..it.clone() };
    essence(one) == essence(other)
}

/// Whether they are for the same channels and rate, whatever the encoding.
pub(crate) fn is_same_signal(one: &Format, other: &Format) -> bool {
    (one.channels, one.sample_rate) == (other.channels, other.sample_rate)
}

/// What to do about further audio in `form`.
pub(crate) fn remedy(form: Node<'_>) -> (Remedy, &'static str) {
    let decode = |chunk: Option<Node<'_>>| chunk?.decode::<Format>().ok();
    let first = decode(super::layout::format_chunk(form.tree().form()));
    let all = |is_same: fn(&Format, &Format) -> bool| {
        with_formats(form)
            .all(|(_, own)| decode(own).zip(first.as_ref()).is_some_and(|(own, first)| is_same(&own, first)))
    };
    if all(is_same_format) {
        (Remedy::Join, codes::AUDIO_LEFT_OUT.advice())
    } else if all(is_same_signal) {
        (Remedy::Join, "Run `riffkit convert --join`, with `--as` and an encoding for all the parts.")
    } else {
        (
            Remedy::Other,
            "Its channels or rate differ from the first part's. Copy it out with `riffkit chunk get`.",
        )
    }
}

/// A finding for each chunk of `form` whose audio readers leave out.
pub(crate) fn left_out(form: Node<'_>) -> Vec<Finding> {
    let is_later = form != form.tree().form() && is_part(form);
    let mut chunks = audio_chunks(form).skip((!is_later).into()).filter(|audio| audio.size() > 0).peekable();
    let Some((remedy, advice)) = chunks.peek().map(|_| remedy(form)) else { return Vec::new() };
    let finding = |audio: Node<'_>| {
        let (code, message) = light::left_out(audio.size());
        Finding::new(code, audio, message).with_remedy(remedy, advice)
    };
    chunks.map(finding).collect()
}

pub(crate) fn starts_form(bytes: &[u8], name: FourCC) -> bool {
    bytes.first_chunk().is_some_and(|&id| Container::from_id(FourCC(id)).is_some())
        && bytes.get(8..12) == Some(&name.0)
}

/// Whether a program has recorded another's output, header and all.
pub(crate) fn is_wrapped(audio: Node<'_>) -> Result<bool> {
    let mut head = [0; SIGNATURE_LEN];
    if audio.payload_len() >= SIGNATURE_LEN as u64 {
        audio.read_at(0, &mut head)?;
    }
    Ok(starts_file(&head))
}

/// Changing the samples would destroy the header among them.
pub(crate) fn refuse_wrapped(audio: Node<'_>) -> Result<()> {
    if is_wrapped(audio)? {
        let (code, message) = light::wrapped();
        return Err(Error::from(Finding::new(code, audio, message)).with_remedy(Remedy::Join));
    }
    Ok(())
}
