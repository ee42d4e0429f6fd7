//! The facts that describe a WAVE file.

use riffkit_chunks::wave::{Format, Md5, Radio, Sampler, Wavetable};

use crate::audio::Encoding;
use crate::audio::layout::{Layout, readable_format};
use crate::recording::{Clock, overview};
use crate::stores::table_limits::require_tables_within_limit;
use crate::{Node, Payload, Result, Value};

pub(crate) fn summary(form: Node<'_>) -> Result<Vec<(&'static str, Value)>> {
    require_tables_within_limit(form)?;
    let format = readable_format(form)?;
    let layout = Layout::if_any(form)?;
    let spec = layout.as_ref().map(|layout| layout.codec.spec);
    let frames = layout.and_then(|layout| layout.frames());
    let frames = frames.or(wma_frames(form, format.as_ref())?);
    let carried =
        format.as_ref().filter(|_| form.name() == "XWMA").map(|format| Encoding::Other(format.codec()));
    let sample_rate = format.as_ref().map(|format| format.sample_rate);
    let rate = sample_rate.filter(|&rate| rate > 0);
    let speakers = spec
        .and_then(|spec| spec.speakers)
        .map(|speakers| Value::Coded(speakers.bits().into(), speakers.to_string()));
    let mut facts = Vec::from([
        ("encoding", spec.map(|spec| spec.encoding).or(carried).map(|encoding| encoding.to_string()).into()),
        ("channels", format.as_ref().map(|format| format.channels).into()),
        ("sample_rate", sample_rate.into()),
        ("bits_per_sample", format.and_then(|format| format.bits_per_sample).into()),
        ("frames", frames.into()),
        ("duration", frames.zip(rate).map(|(frames, rate)| frames as f64 / f64::from(rate)).into()),
        ("speakers", speakers.into()),
    ]);
    if spec.is_some_and(|spec| spec.ambisonic && !matches!(spec.encoding, Encoding::Other(_))) {
        facts.push(("ambisonic", true.into()));
    }
    let clock = Clock::of_form(form)?;
    if let Some(start) = clock.start {
        facts.extend([("time_reference", start.into()), ("time_code", clock.time_of_day().into())]);
    }
    facts.extend(clock.time_code().map(|code| ("smpte_time_code", code.into())));
    facts.extend(clock.frame_rate.map(|rate| ("frame_rate", rate.to_string().into())));
    facts.extend(overview::main_facts(form)?);
    facts.extend(
        form.decode_child::<Radio>()?.map(|radio| ("center_frequency", radio.center_frequency.into())),
    );
    let cycle = form.decode_child::<Wavetable>()?.and_then(|table| table.cycle_frames());
    facts.extend(cycle.map(|frames| ("cycle_frames", frames.into())));
    if let Some(Md5 { mut digest, .. }) = form.decode_child()? {
        digest.0.reverse();
        facts.push(("digest", digest.0.iter().map(|byte| format!("{byte:02x}")).collect::<String>().into()));
    }
    if let Some(sampler) = form.decode_child::<Sampler>()? {
        let loops = sampler
            .loops
            .iter()
            .map(|it| Value::record([("start", it.start.into()), ("end", it.end.into())]));
        facts.extend([("root_note", sampler.root_note.into()), ("loops", loops.collect::<Vec<_>>().into())]);
    }
    Ok(facts)
}

/// The last entry of xWMA's `dpds` is the length of all the audio once it is decoded, in bytes of 16-bit samples.
fn wma_frames(form: Node<'_>, format: Option<&Format>) -> Result<Option<u64>> {
    let Some(table) = form.child(b"dpds").filter(|table| table.payload_len() >= 4) else { return Ok(None) };
    let mut last = [0; 4];
    table.read_at(table.payload_len() / 4 * 4 - 4, &mut last)?;
    let bytes = u32::decode(&last, form.tree().container().endian())?;
    Ok(format.and_then(|format| u64::from(bytes).checked_div(2 * u64::from(format.channels))))
}
