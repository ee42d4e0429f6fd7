//! iXML repeats the format and `bext`. These keep such copies in step, and find those that are not.

use riffkit_chunks::wave::{Bext, Format};

use super::{Clock, names};
use crate::audio::layout::readable_format;
use crate::stores::fields::{self, Field};
use crate::stores::ixml::{self, Document};
use crate::stores::{FrameRate, tolerate, values};
use crate::{Finding, Node, Result, Tree, codes};

/// The high and the low 32 bits of a count of samples.
pub(super) type Halves = [&'static str; 2];

pub(crate) const STAMP: Halves =
    ["SPEED.TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_HI", "SPEED.TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO"];
pub(crate) const REFERENCE: Halves = ["BEXT.BWF_TIME_REFERENCE_HIGH", "BEXT.BWF_TIME_REFERENCE_LOW"];
pub(crate) const STAMP_RATE: &str = "SPEED.TIMESTAMP_SAMPLE_RATE";
const FILE_RATE: &str = "SPEED.FILE_SAMPLE_RATE";
const DEPTH: &str = "SPEED.AUDIO_BIT_DEPTH";
const FRAME_RATE: &str = "SPEED.TIMECODE_RATE";
const FRAME_FLAG: &str = "SPEED.TIMECODE_FLAG";

/// What iXML says of time.
#[derive(Default)]
pub(crate) struct Speed {
    pub(crate) frame_rate: Option<FrameRate>,
    pub(crate) stamp: Option<u64>,
    pub(crate) stamp_rate: Option<u32>,
}

impl Speed {
    pub(crate) fn of(form: Node<'_>) -> Result<Self> {
        Ok(ixml::find(form)?.map(|xml| Self::in_document(&xml)).unwrap_or_default())
    }

    fn in_document(xml: &Document) -> Self {
        let frame_rate = xml.get(FRAME_RATE).and_then(|rate| {
            let flagged = format!("{}{}", rate.trim(), xml.get(FRAME_FLAG).unwrap_or_default().trim());
            flagged.parse().or_else(|_| rate.trim().parse()).ok()
        });
        let stamp_rate = number(xml, STAMP_RATE).filter(|&rate| rate > 0);
        Self { frame_rate, stamp: count(xml, STAMP), stamp_rate }
    }
}

fn number<T: std::str::FromStr>(xml: &Document, path: &str) -> Option<T> {
    xml.get(path)?.trim().parse().ok()
}

pub(crate) fn count(xml: &Document, [high, low]: [&str; 2]) -> Option<u64> {
    // Some writers print the low half as a signed number.
    let low = number::<u64>(xml, low).or_else(|| Some(number::<i32>(xml, low)?.cast_unsigned().into()))?;
    (u64::from(number::<u32>(xml, high).unwrap_or(0)) << 32).checked_add(low)
}

/// Changes a count that the document has.
pub(crate) fn set_count(xml: &mut Document, [high, low]: [&str; 2], value: u64) -> Result<()> {
    if xml.get(low).is_none() || count(xml, [high, low]) == Some(value) {
        return Ok(());
    }
    if xml.has(high) || value >> 32 > 0 {
        xml.set(high, &(value >> 32).to_string())?;
        xml.update(high, &(value >> 32).to_string())?;
    }
    xml.update(low, &(value as u32).to_string())
}

/// Converts a count of samples from one rate to another, rounding to the nearest.
pub(crate) fn rescaled(value: u64, from: u32, to: u32) -> u64 {
    let scaled = (u128::from(value) * u128::from(to) + u128::from(from / 2)).checked_div(from.into());
    scaled.map_or(value, |scaled| scaled.try_into().unwrap_or(u64::MAX))
}

/// Lets `change` edit the file's iXML, if it has any. One that cannot be edited is reported if it has the `element`.
pub(crate) fn mirror(
    tree: &mut Tree<'_>,
    element: &str,
    change: impl FnOnce(&mut Document) -> Result<()>,
) -> Result<Option<Finding>> {
    let Some(handle) = tree.form().child(b"iXML").map(Node::handle) else { return Ok(None) };
    let Err(error) = tolerate(ixml::edit(tree, change))? else { return Ok(None) };
    let chunk = tree.node(handle);
    let has_copy =
        tolerate(chunk.bytes())?.map_or(true, |bytes| String::from_utf8_lossy(&bytes).contains(element));
    let message = format!("{element} is still the old one: {}", error.message());
    Ok(has_copy.then(|| Finding::new(codes::OUT_OF_DATE, chunk, message)))
}

/// The element that repeats a field of `bext`.
fn element_of(field: &Field) -> Option<String> {
    Some(format!("BWF_{}", field.key.strip_prefix("bext.")?.to_ascii_uppercase()))
}

/// A field's value as iXML spells it: loudness is in whole units there.
fn copy_of(field: &Field, form: Node<'_>) -> Result<String> {
    let value = field.get(form)?.unwrap_or_default();
    Ok(match value.parse::<f64>() {
        Ok(hundredths) if is_loudness(field) => format!("{:.2}", hundredths / 100.0),
        _ => value,
    })
}

pub(crate) fn is_loudness(field: &Field) -> bool {
    field.key.contains("loudness") || field.key.ends_with("peak_level")
}

/// Sets or clears a field, and iXML's copies of it.
pub(super) fn set_field(tree: &mut Tree<'_>, field: &Field, value: &str) -> Result<()> {
    if element_of(field).is_none() || tree.form().child(b"iXML").is_none() {
        return field.set(tree, value);
    }
    let (old, had_bext) = (Clock::of_form(tree.form())?, tree.form().child(b"bext").is_some());
    field.set(tree, value)?;
    // A new `bext` must not contradict the start that iXML has.
    if let Some(time_reference) = old.start.filter(|_| !had_bext && field.key != "bext.time_reference") {
        tree.put(Bext { time_reference, ..tree.get()? })?;
    }
    mirror_field(tree, field, old.stamp_rate)
}

/// Makes iXML's copies of a field of `bext` say what it says. Its time reference counts `stamp_rate` samples a second.
pub(crate) fn mirror_field(tree: &mut Tree<'_>, field: &Field, stamp_rate: u32) -> Result<()> {
    let (Some(element), Some(bext)) = (element_of(field), tree.form().decode_child::<Bext>()?) else {
        return Ok(());
    };
    let copy = copy_of(field, tree.form())?;
    let notice = if field.key == "bext.time_reference" {
        mirror(tree, "TIMESTAMP_SAMPLES", |xml| {
            let rate = Speed::in_document(xml).stamp_rate.unwrap_or(stamp_rate);
            set_count(xml, STAMP, rescaled(bext.time_reference, stamp_rate, rate))?;
            set_count(xml, REFERENCE, bext.time_reference)
        })?
    } else {
        mirror(tree, &element, |xml| {
            xml.update(&format!("BEXT.{element}"), &copy)?;
            xml.update("BEXT.BWF_VERSION", &bext.version.to_string())
        })?
    };
    notice.into_iter().for_each(|notice| tree.notify(notice));
    Ok(())
}

pub(super) fn mirror_frame_rate(tree: &mut Tree<'_>, rate: FrameRate) -> Result<()> {
    let notice = mirror(tree, "TIMECODE_RATE", |xml| {
        let (numerator, denominator) = rate.fraction();
        xml.set(FRAME_RATE, &format!("{numerator}/{denominator}"))?;
        xml.set(FRAME_FLAG, if rate.drops() { "DF" } else { "NDF" })
    })?;
    notice.into_iter().for_each(|notice| tree.notify(notice));
    // These are the camera's speeds, which need not be the time code's.
    let Some((xml, chunk)) = ixml::find(tree.form())?.zip(tree.form().child(b"iXML").map(Node::handle))
    else {
        return Ok(());
    };
    for path in ["SPEED.MASTER_SPEED", "SPEED.CURRENT_SPEED"] {
        let differs =
            |speed: &String| speed.parse::<FrameRate>().is_ok_and(|it| it.fraction() != rate.fraction());
        if let Some(speed) = xml.get(path).filter(differs) {
            let notice = Finding::new(
                codes::OUT_OF_DATE,
                tree.node(chunk),
                format!("its {path} still says {speed:?}"),
            );
            tree.notify(notice.with_advice("Set that element too, if the picture's speed has changed."));
        }
    }
    Ok(())
}

/// The bits of a sample's slot, and those of them that count.
fn depths(format: &Format) -> [Option<u16>; 2] {
    [format.bits_per_sample, format.extensible().map(|extensible| extensible.valid_bits)]
}

/// Makes iXML's copy of the format say this.
pub(crate) fn mirror_format(tree: &mut Tree<'_>, format: &Format) -> Result<Option<Finding>> {
    mirror(tree, "AUDIO_BIT_DEPTH", |xml| {
        let depth = depths(format).into_iter().flatten().filter(|&bits| bits > 0).min();
        depth.map_or(Ok(()), |depth| xml.update(DEPTH, &depth.to_string()))?;
        xml.update(FILE_RATE, &format.sample_rate.to_string())
    })
}

/// Whether a key is that of iXML's copy of something in `bext`.
#[cfg(feature = "sheets")]
pub(crate) fn repeats_bext(key: &str) -> bool {
    key.strip_prefix("ixml.").is_some_and(|path| path.starts_with("BEXT.BWF_") || STAMP.contains(&path))
}

pub(crate) fn disagreements(form: Node<'_>) -> Result<Vec<Finding>> {
    let (stores, mut findings) = (names::Stores::of(form)?, Vec::new());
    if ["id3 ", "ID3 ", "iXML"].iter().any(|id| form.child(crate::FourCC::new(id)).is_some()) {
        for name in names::ALL {
            findings.extend(name.disagreement(&stores)?);
        }
    }
    let (Some(xml), Some(chunk)) = (stores.xml, form.child(b"iXML")) else { return Ok(findings) };
    let mut report = |what: &str, copy: &dyn std::fmt::Debug, home: &str, value: &dyn std::fmt::Debug| {
        let message = format!("its {what} is {copy:?}, but '{home}' has {value:?}");
        findings.push(Finding::new(codes::COPIES_DISAGREE, chunk, message));
    };
    let stated = readable_format(form)?;
    let (has_format, format) = (stated.is_some(), stated.unwrap_or_default());
    if let Some(rate) =
        number::<u32>(&xml, FILE_RATE).filter(|&rate| has_format && rate != format.sample_rate)
    {
        report("sample rate", &rate, "fmt ", &format.sample_rate);
    }
    if let Some(depth) =
        number::<u16>(&xml, DEPTH).filter(|&depth| has_format && !depths(&format).contains(&Some(depth)))
    {
        report("bit depth", &depth, "fmt ", &format.bits_per_sample.unwrap_or(0));
    }
    let Some(Bext { time_reference, .. }) = form.decode_child()? else { return Ok(findings) };
    let stamp_rate = Speed::in_document(&xml).stamp_rate.unwrap_or(format.sample_rate);
    let scaled = rescaled(time_reference, format.sample_rate, stamp_rate);
    let mut stamps = [STAMP, REFERENCE].into_iter().filter_map(|halves| count(&xml, halves));
    if let Some(stamp) = stamps.find(|stamp| ![time_reference, scaled].contains(stamp)) {
        report("time stamp", &stamp, "bext", &time_reference);
    }
    for (field, element) in fields::ALL.iter().filter_map(|field| Some((field, element_of(field)?))) {
        let Some(copy) = xml.get(&format!("BEXT.{element}")) else { continue };
        let value = copy_of(field, form)?;
        if !says_the_same(field, &copy, &value) {
            report(&element, &copy, "bext", &value);
        }
    }
    Ok(findings)
}

/// Writers differ in punctuation and case, and `bext` cuts long text short.
fn says_the_same(field: &Field, copy: &str, value: &str) -> bool {
    let plain = |text: &str| text.replace(|letter: char| !letter.is_alphanumeric(), "").to_lowercase();
    match field.key {
        // It tells which fields the copy has.
        "bext.version" => true,
        "bext.umid" => plain(copy).trim_end_matches('0') == plain(value).trim_end_matches('0'),
        _ if is_loudness(field) => values::decimal(copy)
            .zip(values::decimal(value))
            .is_none_or(|(copy, value)| (copy - value).abs() < 0.06),
        _ => plain(copy) == plain(value) || value.len() >= 31 && plain(copy).starts_with(&plain(value)),
    }
}
