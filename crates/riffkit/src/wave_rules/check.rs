//! What can be wrong with a WAVE form beyond its structure.

use riffkit_chunks::wave::Bext;
use riffkit_container::internal::Verdict;
use riffkit_container::internal::methods::*;
use riffkit_wave::internal::remarks;

use super::cues::check_cues;
use super::duplicates;
use crate::audio::layout::{Layout, audio_chunk, format_chunk, stated_frames};
use crate::audio::parts;
use crate::common::{Ds64, InfoText};
use crate::recording::{copies, overview};
use crate::stores::{dates, info};
use crate::{ErrorKind, Finding, Node, Result, Value, codes};

pub(super) fn check(form: Node<'_>, findings: &mut Vec<Finding>) -> Result<()> {
    check_chunks(form, findings);
    duplicates::check(form, findings)?;
    check_dates(form, findings)?;
    findings.extend(copies::disagreements(form)?);
    findings.extend(overview::unreadable(form)?);
    findings.extend(parts::left_out(form));
    let (Some(format), Some(audio)) = (format_chunk(form), audio_chunk(form)) else { return Ok(()) };
    let layout = match Layout::of(form) {
        Err(error) if matches!(error.kind(), ErrorKind::Malformed | ErrorKind::Limit) => {
            findings.push(Finding::new(codes::FORMAT_INVALID, format, error.message()));
            return Ok(());
        }
        other => other?,
    };
    let about_format = remarks(&layout.fields, &layout.codec);
    findings.extend(about_format.map(|(code, message)| Finding::new(code, format, message)));
    findings.extend(layout.findings(form)?);
    if form == form.tree().form() {
        findings.extend(missed_audio(form, &layout));
    }
    findings.extend(peak_fault(form, &layout));
    findings.extend(fact_fault(form, &layout)?);
    if layout.timeline.is_list {
        findings.push(Finding::new(
            codes::WAVE_LIST,
            audio,
            format!("the audio is in {} pieces", layout.timeline.len()),
        ));
    }
    if layout.timeline.frames() == 0 {
        findings.push(Finding::new(codes::NO_AUDIO, audio, "there are no frames"));
    }
    findings.extend(ds64_fault(form, &layout)?);
    check_cues(form, &layout, findings)
}

fn check_chunks(form: Node<'_>, findings: &mut Vec<Finding>) {
    let (format, audio) = (format_chunk(form), audio_chunk(form));
    for (_, name) in [(format, "'fmt '"), (audio, "'data'")].iter().filter(|(chunk, _)| chunk.is_none()) {
        findings.push(Finding::new(codes::MISSING_CHUNK, form, format!("there is no {name}")));
    }
    findings.extend(order_fault(form));
}

/// Players stop at the size of the first `data` chunk. To miss more than a moment is an error, whatever the cause.
fn missed_audio(form: Node<'_>, layout: &Layout) -> Option<Finding> {
    const MOMENT: f64 = 0.5;
    let (tree, audio) = (form.tree(), form.tree().node(layout.audio));
    let stale = if audio.verdict() == Verdict::Stale {
        audio.size().saturating_sub(audio.declared_size().into())
    } else {
        0
    };
    let unfinished = tree.top_level().filter(|node| node.verdict() == Verdict::Unfinished).map(Node::size);
    let repairable = stale + unfinished.sum::<u64>();
    let further: Vec<_> = parts::forms(tree)
        .flat_map(parts::audio_chunks)
        .filter(|&other| other != audio && other.size() > 0)
        .collect();
    let seconds = |bytes: u64| match layout.codec.is_known() {
        true => layout.codec.frames_in(bytes) as f64 / f64::from(layout.format.sample_rate),
        false => bytes as f64 / f64::from(layout.format.byte_rate),
    };
    let missed = seconds(repairable + further.iter().map(|other| other.size()).sum::<u64>());
    let message =
        format!("players miss {missed:.1} of its {:.1} seconds", missed + seconds(audio.size() - stale));
    let finding =
        (missed > MOMENT && missed.is_finite()).then(|| Finding::new(codes::AUDIO_MISSED, audio, message))?;
    // Unfinished audio must be recovered before anything can be joined to it.
    Some(match further.first().filter(|_| repairable == 0).and_then(|other| other.parent()) {
        Some(holder) => {
            let (remedy, advice) = parts::remedy(holder);
            finding.with_remedy(remedy, advice)
        }
        None => finding,
    })
}

/// libsndfile refuses the whole file for these.
pub(super) fn peak_fault(form: Node<'_>, layout: &Layout) -> Option<Finding> {
    let (chunk, channels) = (form.child(b"PEAK")?, layout.format.channels);
    let message = if chunk.size() != 8 + 8 * u64::from(channels) {
        format!("{} bytes are not the peaks of {channels} channels", chunk.size())
    } else if form.children().take_while(|&earlier| earlier != chunk).all(|earlier| earlier.id() != "fmt ") {
        "it precedes 'fmt '".to_owned()
    } else {
        return None;
    };
    Some(Finding::new(codes::PEAK_INVALID, chunk, message))
}

pub(super) fn order_fault(form: Node<'_>) -> Option<Finding> {
    let (format, audio) = (format_chunk(form)?, audio_chunk(form)?);
    let is_late = form.children().find(|&chunk| chunk == format || chunk == audio) == Some(audio);
    is_late.then(|| Finding::new(codes::CHUNK_ORDER, format, "it must come before the audio"))
}

pub(super) fn fact_fault(form: Node<'_>, layout: &Layout) -> Result<Option<Finding>> {
    let frames = layout.timeline.frames();
    // It may count the parts that are left out too.
    let is_whole = parts::audio_chunks(form).nth(1).is_none();
    Ok(match (form.child(b"fact"), stated_frames(form)?) {
        (None, _) if layout.codec.is_compressed() || layout.timeline.is_list => {
            Some(Finding::new(codes::FACT_MISSING, form, "this audio needs a 'fact' chunk"))
        }
        // A count beyond 32 bits can only be stated in `ds64`.
        (Some(chunk), stated)
            if layout.codec.is_known() && is_whole && stated != Some(frames) && frames < u32::MAX.into() =>
        {
            Some(Finding::new(
                codes::FACT_WRONG,
                chunk,
                format!("it says {}, but there are {frames} frames", Value::from(stated)),
            ))
        }
        _ => None,
    })
}

pub(super) fn ds64_fault(form: Node<'_>, layout: &Layout) -> Result<Option<Finding>> {
    // RIFX has no 64-bit form, so a `ds64` in it states nothing.
    let is_rifx = form.tree().container() == crate::Container::Rifx;
    let Some(chunk) =
        form.child(b"ds64").filter(|chunk| chunk.is::<Ds64>() && !is_rifx && layout.codec.is_known())
    else {
        return Ok(None);
    };
    let (said, frames) =
        (chunk.try_decode::<Ds64>()?.map_or(0, |ds64| ds64.frames), layout.timeline.frames());
    let message = format!("it says {said}, but there are {frames} frames");
    Ok((said != 0 && said != frames).then(|| Finding::new(codes::DS64_FRAMES, chunk, message)))
}

fn check_dates(form: Node<'_>, findings: &mut Vec<Finding>) -> Result<()> {
    let mut require = |chunk, text: &[u8], is_valid: fn(&[u8]) -> bool, wanted: &str| {
        if !text.is_empty() && !is_valid(text) {
            findings.push(Finding::new(
                codes::BAD_DATE,
                chunk,
                format!("{} is not {wanted}", Value::Text(text.to_vec())),
            ));
        }
    };
    for chunk in info::lists(form).flat_map(Node::children).filter(|chunk| chunk.id() == "ICRD") {
        require(chunk, chunk.decode::<InfoText>()?.text.as_bytes(), dates::is_info_date, "yyyy-mm-dd");
    }
    if let (Some(chunk), Some(bext)) = (form.child(b"bext"), form.decode_child::<Bext>()?) {
        require(chunk, bext.origination_date.as_bytes(), dates::is_bext_date, "yyyy-mm-dd");
        require(chunk, bext.origination_time.as_bytes(), dates::is_bext_time, "hh:mm:ss");
    }
    Ok(())
}
