//! GUANO, the metadata of bat recordings: lines of `Key: value` in UTF-8, of which the first gives the version.

use std::collections::HashSet;
use std::ops::Range;

use riffkit_chunks::wave::Guano;
use riffkit_container::internal::needs_pad;

use super::dates;
use super::values::decimal;
use crate::text::{CodePage, Text};
use crate::{Node, Result, Tree, invalid};

const VERSION: &str = "GUANO|Version";

/// The specification's own fields that are numbers.
const NUMBERS: [&str; 10] = [
    "Filter HP",
    "Filter LP",
    "Humidity",
    "Length",
    "Loc Accuracy",
    "Loc Elevation",
    "Samplerate",
    "TE",
    "Temperature Ext",
    "Temperature Int",
];

/// Those that are not.
const TEXTS: [&str; 13] = [
    VERSION,
    "Firmware Version",
    "Hardware Version",
    "Loc Position",
    "Make",
    "Model",
    "Note",
    "Original Filename",
    "Serial",
    "Species Auto ID",
    "Species Manual ID",
    "Tags",
    "Timestamp",
];

struct Line {
    key: String,
    whole: Range<usize>,
    value: Range<usize>,
}

fn payload(form: Node<'_>) -> Result<Option<Text>> {
    Ok(form.decode_child::<Guano>()?.map(|guano| guano.text))
}

fn lines(text: &Text) -> impl Iterator<Item = Line> {
    let mut end = 0;
    text.as_bytes().split_inclusive(|&byte| byte == b'\n').filter_map(move |line| {
        let start = end;
        end += line.len();
        let (key, rest) = line.split_at(line.iter().position(|&byte| byte == b':')?);
        let value_end = start + line.trim_ascii_end().len();
        let value = value_end - rest[1..].trim_ascii().len()..value_end;
        let key = CodePage::UNSET.decode(key).trim_start_matches('\u{feff}').trim().to_owned();
        Some(Line { key, whole: start..end, value })
    })
}

/// A value is one line, in which `\n` stands for a line end.
fn value(text: &Text, line: &Line) -> Option<String> {
    let value = CodePage::UNSET.decode(&text.0[line.value.clone()]).replace("\\n", "\n");
    Some(value).filter(|value| !value.is_empty())
}

/// Keys are case-sensitive, but one in the wrong case is taken for the field that it resembles.
fn find(text: &Text, key: &str) -> Option<Line> {
    lines(text)
        .find(|line| line.key == key)
        .or_else(|| lines(text).find(|line| line.key.eq_ignore_ascii_case(key)))
}

pub(crate) fn list(form: Node<'_>) -> Result<Vec<(String, String)>> {
    let (text, mut seen) = (payload(form)?.unwrap_or_default(), HashSet::new());
    let first = lines(&text).filter(|line| seen.insert(line.key.clone()));
    Ok(first.filter_map(|line| value(&text, &line).map(|value| (line.key, value))).collect())
}

pub(crate) fn get(form: Node<'_>, key: &str) -> Result<Option<String>> {
    Ok(payload(form)?.and_then(|text| value(&text, &find(&text, key)?)))
}

fn validate(key: &str, value: &str) -> Result<()> {
    let number = |text: &str| decimal(text).filter(|_| !text.contains(','));
    let position = || value.split_whitespace().map(number).collect::<Option<Vec<_>>>();
    let wanted = match key {
        _ if key.trim() != key || key.is_empty() || key.contains([':', '\n', '\r', '\0']) => {
            "a key with no colon or line end"
        }
        _ if value.contains('\0') => "text with no NUL",
        _ if NUMBERS.contains(&key) && number(value).is_none() => "a number",
        "Timestamp" if value.len() < 19 || !dates::is_info_date(value.as_bytes()) => "yyyy-mm-ddThh:mm:ss",
        "Loc Position" if !matches!(position().as_deref(), Some([-90.0..=90.0, -180.0..=180.0])) => {
            "a latitude and a longitude in degrees, with a blank between"
        }
        _ => return Ok(()),
    };
    Err(invalid(format!("guano.{key}: expected {wanted}")))
}

pub(crate) fn set(tree: &mut Tree<'_>, key: &str, value: &str) -> Result<()> {
    let mut text = payload(tree.form())?.unwrap_or_default();
    let standard =
        NUMBERS.into_iter().chain(TEXTS).find(|known| known.eq_ignore_ascii_case(key)).unwrap_or(key);
    validate(standard, value)?;
    let value = crate::user_input::lines(value.trim_ascii()).collect::<Vec<_>>().join("\\n");
    if text.as_bytes().trim_ascii().is_empty() {
        text.0 = format!("{VERSION}: 1.0\n").into_bytes().into();
    }
    let (place, new) = match find(&text, key) {
        Some(line) => (line.value, value),
        None => {
            let end = text.as_bytes().trim_ascii_end().len();
            let line_end = if text.as_bytes().windows(2).any(|pair| pair == b"\r\n") { "\r\n" } else { "\n" };
            (end..end, format!("{line_end}{standard}: {value}"))
        }
    };
    text.0.splice(place, new.into_bytes());
    store(tree, text)
}

pub(crate) fn remove(tree: &mut Tree<'_>, key: &str) -> Result<bool> {
    let mut text = payload(tree.form())?.unwrap_or_default();
    let Some(Line { key, .. }) = find(&text, key) else { return Ok(false) };
    if key == VERSION {
        return Err(invalid("readers need GUANO's version; remove the whole `guan` chunk"));
    }
    let mut kept = vec![true; text.0.len()];
    lines(&text).filter(|line| line.key == key).for_each(|line| kept[line.whole].fill(false));
    let mut kept = kept.into_iter();
    text.0.retain(|_| kept.next().unwrap_or(true));
    store(tree, text).map(|()| true)
}

/// The specification asks for an even size, as some readers do not skip a pad byte.
fn store(tree: &mut Tree<'_>, mut text: Text) -> Result<()> {
    if needs_pad(text.0.len() as u64) {
        match text.0[..] {
            [.., 0] => text.0.push(0),
            [.., b'\n' | b' ', b'\n' | b' '] => drop(text.0.pop()),
            _ => text.0.push(b'\n'),
        }
    }
    tree.put(Guano { text }).map(drop)
}
