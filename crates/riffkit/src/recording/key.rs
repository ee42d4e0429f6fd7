//! Parses the key of a tag, and passes each get, set and remove to its store.

use super::names::{self, Name};
use super::{Clock, copies, slate, time_code};
use crate::common::{info_id, info_name};
use crate::stores::fields::{self, Field};
use crate::stores::{FrameRate, dates, guano, id3, info, ixml, letters};
use crate::{Error, Finding, FourCC, Node, Result, Tree, codes, invalid, unsupported};

pub(crate) enum Key<'k> {
    Name(&'static Name),
    TimeCode,
    Info(FourCC),
    Field(&'static Field),
    Id3(&'k str),
    Ixml(&'k str),
    Guano(&'k str),
}

fn any_id(key: &str) -> Option<FourCC> {
    key.parse().ok().filter(|id: &FourCC| key.len() == 4 && id.is_printable() && *id != FourCC::LIST)
}

/// Whether the form itself has a tag with this ID, as a SoundFont has `isng`.
fn is_own_id(form: Node<'_>, id: FourCC) -> bool {
    form.rules().tag_named(form, &id.to_string()) == Some(id)
}

/// Whether a word is a key in any WAVE file. Four characters that are merely a possible ID do not count.
pub fn is_known_key(key: &str) -> bool {
    any_id(key).and_then(info_name).is_some() || Key::by_name(key).is_some()
}

impl<'k> Key<'k> {
    pub(crate) fn parse(form: Node<'_>, key: &'k str) -> Result<Self> {
        // A listing shows an ID with its name: "INAM (title)".
        let shown = key.split_once(" (").filter(|(id, name)| any_id(id).is_some() && name.ends_with(')'));
        let key = shown.map_or(key, |(id, _)| id);
        let is_id =
            |id: &FourCC| !key.contains(char::is_lowercase) || info::chunks(form).any(|tag| tag.id() == *id);
        let id =
            any_id(key).filter(is_id).or_else(|| form.rules().tag_named(form, &key.to_ascii_lowercase()));
        let by_name = || match Self::by_name(key)? {
            Self::Name(_) | Self::TimeCode if form.name() != "WAVE" && info_id(key).is_some() => {
                info_id(key).map(Self::Info)
            }
            known => Some(known),
        };
        // An ID that is not printable is listed with escapes.
        let listed = || {
            info::chunks(form).map(Node::id).find(|id| key.contains('\\') && key.parse().ok() == Some(*id))
        };
        id.map(Self::Info)
            .or_else(by_name)
            .or_else(|| any_id(key).or_else(listed).map(Self::Info))
            .ok_or_else(|| unknown(key))
    }

    fn by_name(key: &'k str) -> Option<Self> {
        match key.split_once('.').map(|(store, rest)| (store.to_ascii_lowercase(), rest)) {
            Some((store, rest)) if store == "id3" => Some(Self::Id3(rest)),
            Some((store, rest)) if store == "ixml" => Some(Self::Ixml(rest)),
            Some((store, rest)) if store == "guano" => Some(Self::Guano(rest)),
            _ if letters(key) == letters(time_code::KEY) => Some(Self::TimeCode),
            _ => Name::find(key)
                .map(Self::Name)
                .or_else(|| info_id(key).map(Self::Info))
                .or_else(|| Field::named(key).map(Self::Field)),
        }
    }

    pub(crate) fn get(&self, form: Node<'_>) -> Result<Option<String>> {
        match *self {
            Self::Name(name) => name.get(&names::Stores::of(form)?),
            Self::TimeCode => time_code::get(form),
            Self::Info(id) => info::get(form, id),
            Self::Field(field) => field.get(form),
            Self::Id3(key) => id3::get(form, key),
            Self::Ixml(path) => ixml::get(form, path),
            Self::Guano(key) => guano::get(form, key),
        }
    }

    pub(crate) fn set(&self, tree: &mut Tree<'_>, value: &str, frame_rate: Option<FrameRate>) -> Result<()> {
        let form = tree.form();
        let old = if let Self::Name(_) = self { None } else { self.get(form)? };
        // What a file has can be set again, valid or not.
        let is_own = old.as_deref() == Some(value);
        match *self {
            Self::TimeCode => time_code::set(tree, value, frame_rate),
            Self::Info(_) if is_own => Ok(()),
            // A word such as "year" is far more likely a wrong name than a private ID.
            Self::Info(id)
                if id.0.iter().all(u8::is_ascii_lowercase) && old.is_none() && !is_own_id(form, id) =>
            {
                Err(unknown(&id.to_string()))
            }
            Self::Info(id) if id == "ICRD" && form.name() == "WAVE" => {
                require_date(value).and_then(|()| info::set(tree, id, value))
            }
            Self::Info(id) => {
                let name =
                    Name::find(&id.to_string()).filter(|_| info_name(id).is_none() && form.name() == "WAVE");
                if let (Some(name), None) = (name, old) {
                    let message =
                        format!("{id} in capitals is an INFO ID, so the {} is as it was", name.name);
                    tree.notify(
                        Finding::new(codes::OUT_OF_DATE, form, message)
                            .with_advice("Write the name in small letters."),
                    );
                }
                info::set(tree, id, value)
            }
            _ if form.name() != "WAVE" => Err(unsupported(format!("only WAVE files have {self}"))),
            Self::Name(name) => name.set(tree, value),
            _ if is_own => Ok(()),
            _ if value.is_empty() => self.remove(tree).map(drop),
            Self::Field(field) if field.key == "bext.time_reference" && value.contains(':') => {
                time_code::set(tree, value, frame_rate)
            }
            Self::Field(field) if field.key.ends_with("].frame") => {
                let frame = Clock::of_form(form)?.with_frame_rate(frame_rate).position(value)?;
                field.set(tree, &frame.to_string())
            }
            Self::Field(field) => {
                copies::set_field(tree, field, value)?;
                let notice = loudness_scale_warning(tree.form(), field, value);
                notice.into_iter().for_each(|notice| tree.notify(notice));
                Ok(())
            }
            Self::Id3(key) => id3::set(tree, key, value),
            Self::Ixml(path) => {
                let old = old.filter(|_| path.to_ascii_uppercase().ends_with(".NAME"));
                ixml::set(tree, path, value)?;
                old.map_or(Ok(()), |old| {
                    slate::report_stale(tree, |label, value| label.starts_with("TRK") && value == old)
                })
            }
            Self::Guano(key) => guano::set(tree, key, value),
        }
    }

    pub(crate) fn remove(&self, tree: &mut Tree<'_>) -> Result<bool> {
        match *self {
            Self::Name(name) => name.remove(tree),
            Self::TimeCode => time_code::remove(tree),
            Self::Info(id) => info::remove(tree, id),
            Self::Field(field) if field.get(tree.form())?.is_none() => Ok(false),
            Self::Field(field) => copies::set_field(tree, field, "").map(|()| true),
            Self::Id3(key) => id3::remove(tree, key),
            Self::Ixml(path) => ixml::remove(tree, path),
            Self::Guano(key) => guano::remove(tree, key),
        }
    }
}

impl std::fmt::Display for Key<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Name(name) => f.write_str(name.name),
            Self::TimeCode => f.write_str(time_code::KEY),
            Self::Info(id) => id.fmt(f),
            Self::Field(field) => f.write_str(field.key),
            Self::Id3(key) => write!(f, "id3.{key}"),
            Self::Ixml(path) => write!(f, "ixml.{path}"),
            Self::Guano(key) => write!(f, "guano.{key}"),
        }
    }
}

/// A whole number is in hundredths, but whoever types -23 seldom means -0.23.
fn loudness_scale_warning(form: Node<'_>, field: &Field, value: &str) -> Option<Finding> {
    let number =
        value.trim().parse::<i8>().ok().filter(|number| (1..100).contains(&number.unsigned_abs()))?;
    let chunk = form.child(b"bext").filter(|_| copies::is_loudness(field))?;
    let message = format!("{} counts hundredths, so it is now {:.2}", field.key, f32::from(number) / 100.0);
    Some(
        Finding::new(codes::SCALE_DOUBTFUL, chunk, message)
            .with_advice("For whole units, write a decimal point, as in -23.0."),
    )
}

/// Refuses what is written as a date and is not a real one in the standard order. Words such as "about 1950" pass.
pub(super) fn require_date(value: &str) -> Result<()> {
    let day = value.split([' ', 'T']).next().unwrap_or_default();
    let numbers =
        day.split(['-', '/', '.', ':']).map(|part| part.parse::<u32>().ok()).collect::<Option<Vec<_>>>();
    if numbers.is_some_and(|numbers| numbers.len() == 3) && !dates::is_info_date(value.as_bytes()) {
        return Err(invalid(format!("date: expected a real date as yyyy-mm-dd, not {value:?}")));
    }
    Ok(())
}

pub(crate) fn unknown(key: &str) -> Error {
    let of_info = ["IARL", "ICMS", "IENG", "IKEY", "IMED", "ISBJ", "ISRC", "ISRF", "ITCH"];
    let known = (names::ALL.iter().map(|name| name.name))
        .chain([time_code::KEY])
        .chain(of_info.into_iter().filter_map(|id| info_name(FourCC::new(id))))
        .chain(fields::ALL.iter().map(|field| field.key));
    let in_store = key
        .split_once('.')
        .into_iter()
        .flat_map(|(_, rest)| ["id3", "ixml", "guano"].map(|store| format!("{store}.{rest}")));
    let wanted = letters(key);
    let scored = known.map(str::to_owned).chain(in_store).map(|known| {
        let own_name = known.split_once('.').map_or(&*known, |(_, name)| name);
        (distance(&wanted, &letters(&known)).min(distance(&wanted, &letters(own_name))), known)
    });
    let nearest = scored
        .min_by_key(|(distance, _)| *distance)
        .filter(|(distance, _)| *distance <= 1 + usize::from(wanted.len() > 5));
    invalid(match nearest.map(|(_, known)| known).or((wanted == "year").then(|| "date".into())) {
        Some(known) => format!("{key:?} is no tag; did you mean {known:?}?"),
        None => format!(
            "{key:?} is no tag; use a name (title), an INFO ID (INAM) or a field (bext.originator, id3.TIT2)"
        ),
    })
}

/// How many letters must be added, dropped, changed or swapped with a neighbour, counted up to 3.
fn distance(one: &str, other: &str) -> usize {
    fn within(one: &[u8], other: &[u8], edits: usize) -> bool {
        let same = one.iter().zip(other).take_while(|(a, b)| a == b).count();
        let (one, other) = (&one[same..], &other[same..]);
        let skipping = |a, b| one.get(a..).zip(other.get(b..)).is_some_and(|(a, b)| within(a, b, edits - 1));
        let is_swapped = matches!((one, other), ([a, b, ..], [c, d, ..]) if a == d && b == c);
        one == other
            || edits > 0
                && (skipping(1, 0) || skipping(0, 1) || skipping(1, 1) || is_swapped && skipping(2, 2))
    }
    (0..3).find(|&edits| within(one.as_bytes(), other.as_bytes(), edits)).unwrap_or(3)
}
