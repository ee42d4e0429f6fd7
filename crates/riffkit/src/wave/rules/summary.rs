//! The facts that describe a WAVE file.

use crate::wave::layout::{Layout, format_chunk};
use crate::wave::{Bext, Encoding, Format, Sampler};
use crate::{Node, Result, Value};

pub(super) fn summary(form: Node<'_>) -> Result<Vec<(&'static str, Value)>> {
    let format = format_chunk(form).map(Node::try_decode::<Format>).transpose()?.flatten();
    let layout = Layout::if_any(form)?;
    let spec = layout.as_ref().map(|layout| layout.codec.spec);
    let frames = layout.map(|layout| layout.frames(form)).transpose()?.flatten();
    let sample_rate = format.as_ref().map(|format| format.sample_rate);
    let rate = sample_rate.filter(|&rate| rate > 0);
    let speakers = spec
        .and_then(|spec| spec.speakers)
        .map(|speakers| Value::Coded(speakers.bits().into(), speakers.to_string()));
    let mut facts = Vec::from([
        ("encoding", spec.map(|spec| spec.encoding.to_string()).into()),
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
    if let Some(bext) = form.decode_child::<Bext>()? {
        facts.push(("time_reference", bext.time_reference.into()));
        facts.push(("time_code", rate.map(|rate| time_code(bext.time_reference, rate.into())).into()));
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

/// `hh:mm:ss.mmm` since midnight.
fn time_code(frames: u64, rate: u64) -> String {
    let (seconds, milliseconds) = (frames / rate, frames % rate * 1000 / rate);
    format!("{:02}:{:02}:{:02}.{milliseconds:03}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}
