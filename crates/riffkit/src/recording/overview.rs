//! Reads all of a form's stores at once.

use super::key::Key;
use super::names::Stores;
use crate::stores::{guano, id3, ixml, new_text, values};
use crate::text::CodePage;
use crate::{Finding, Node, Result, Value, codes};

/// The metadata that a listing of tags has to leave out, or whose encoding it has to guess.
pub fn unreadable(form: Node<'_>) -> Result<Vec<Finding>> {
    let mut faults = id3::faults(form)?;
    faults.extend(ixml::fault(form)?);
    if let Some(why) = CodePage::of(form)?.why_unknown()
        && new_text::has_text(form, |text| !text.is_ascii())?
    {
        let message = format!("{why}, so the text is read as UTF-8 or Windows-1252");
        faults.push(Finding::new(codes::TAGS_UNREADABLE, form.child(b"CSET").unwrap_or(form), message));
    }
    Ok(faults)
}

/// The facts that `info` shows, where the form has them.
pub(crate) fn main_facts(form: Node<'_>) -> Result<Vec<(&'static str, Value)>> {
    let (stores, mut facts) = (Stores::of(form)?, Vec::new());
    let get = |key| match Key::parse(form, key)? {
        Key::Name(name) => name.get(&stores),
        other => other.get(form),
    };
    for key in ["description", "originator", "project", "scene", "take", "tape", "note"] {
        facts.extend(get(key)?.map(|value| (key, value.into())));
    }
    let is_track_name = |key: &str| key.starts_with("TRACK_LIST.TRACK[") && key.ends_with("].NAME");
    let tracks = stores.xml.iter().flat_map(ixml::Document::list).filter(|(key, _)| is_track_name(key));
    let tracks: Vec<Value> = tracks.map(|(_, name)| name.into()).collect();
    facts.extend((!tracks.is_empty()).then(|| ("tracks", tracks.into())));
    let tempo = get("tempo")?;
    facts.extend(tempo.and_then(|tempo| values::decimal(&tempo)).map(|tempo| ("tempo", tempo.into())));
    for (store, values) in [("id3", id3::list(form)?), ("guano", guano::list(form)?)] {
        let record: Vec<_> = values.into_iter().map(|(key, value)| (key.into(), value.into())).collect();
        facts.extend((!record.is_empty()).then_some((store, Value::Record(record))));
    }
    Ok(facts)
}
