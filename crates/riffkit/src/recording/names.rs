//! The values that several stores have a place for.

use Place::{Attribute, Element, Frame, Info, Record, Slate};

use super::key::require_date;
use super::{copies, slate, visibility};
use crate::common::info_id;
use crate::stores::fields::Field;
use crate::stores::{id3, info, ixml, letters, tolerate, values};
use crate::{Finding, FourCC, Node, NodeKind, Result, Tree, codes};

/// Where a store keeps a value.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Place {
    Info(&'static str),
    /// In ID3.
    Frame(&'static str),
    /// A field.
    Record(&'static str),
    /// In iXML.
    Element(&'static str),
    /// In Steinberg's list of names and values in iXML.
    Attribute(&'static str),
    /// A line that field recorders put in `bext`'s description.
    Slate(&'static str),
}

pub(crate) struct Name {
    pub(crate) name: &'static str,
    /// Its standard places, which are filled if the file has their store. The first gets its store if need be.
    pub(super) homes: &'static [Place],
    /// Places that some programs use. They are kept up to date where they are in use.
    others: &'static [Place],
}

const fn name(name: &'static str, homes: &'static [Place], others: &'static [Place]) -> Name {
    Name { name, homes, others }
}

#[rustfmt::skip]
pub(crate) const ALL: &[Name] = &[
    name("title", &[Info("INAM"), Frame("TIT2"), Record("cart.title")],
        &[Element("USER.TRACKTITLE"), Element("ASWG.songTitle"), Attribute("SmfSongName")]),
    name("artist", &[Info("IART"), Frame("TPE1"), Record("cart.artist")],
        &[Element("USER.ARTIST"), Element("ASWG.artist"), Attribute("MediaArtist")]),
    name("album", &[Info("IPRD"), Frame("TALB")], &[Element("USER.CDTITLE"), Attribute("MediaAlbum")]),
    name("comment", &[Info("ICMT"), Frame("COMM")], &[Frame("TXXX:comment")]),
    name("copyright", &[Info("ICOP"), Frame("TCOP")], &[Frame("TXXX:Copyright")]),
    name("date", &[Info("ICRD"), Frame(id3::DATE)], &[]),
    name("genre", &[Info("IGNR"), Frame("TCON")], &[]),
    name("track", &[Info("ITRK"), Frame("TRCK")], &[Info("IPRT")]),
    name("software", &[Info("ISFT"), Frame("TSSE")], &[Frame("TXXX:Software")]),
    name("language", &[Info("ILNG"), Frame("TLAN")], &[]),
    name("tempo", &[Record("acid.tempo"), Frame("TBPM")], &[]),
    name("project", &[Element("PROJECT")], &[Slate("PROJECT")]),
    name("scene", &[Element("SCENE")], &[Slate("SCENE")]),
    name("take", &[Element("TAKE")], &[Slate("TAKE")]),
    name("tape", &[Element("TAPE")], &[Slate("TAPE")]),
    name("note", &[Element("NOTE")], &[Slate("NOTE")]),
];

/// The stores that are costly to read, read once.
pub(super) struct Stores<'t> {
    form: Node<'t>,
    pub(crate) xml: Option<ixml::Document>,
    id3: Vec<id3::Tag>,
}

impl<'t> Stores<'t> {
    pub(crate) fn of(form: Node<'t>) -> Result<Self> {
        Ok(Self { form, xml: ixml::find(form)?, id3: id3::readable(form).collect::<Result<_>>()? })
    }
}

impl Place {
    fn chunk(self, form: Node<'_>) -> Option<Node<'_>> {
        match self {
            Info(_) => info::lists(form).next(),
            Frame(_) => id3::chunks(form).next(),
            Record(key) => form.child(FourCC::new(&key[..4])),
            Element(_) | Attribute(_) => form.child(b"iXML"),
            Slate(_) => form.child(b"bext"),
        }
    }

    fn get(self, Stores { form, xml, id3 }: &Stores<'_>) -> Result<Option<String>> {
        let form = *form;
        match self {
            Info(id) => info::get(form, FourCC::new(id)),
            _ if self.chunk(form).is_none() => Ok(None),
            Frame(key) => Ok(id3.iter().find_map(|tag| tag.get(key))),
            Record(key) => Field::named(key).map_or(Ok(None), |field| field.get(form)),
            Element(path) => Ok(xml.as_ref().and_then(|xml| xml.get(path))),
            Attribute(name) => Ok(xml.as_ref().and_then(|xml| xml.get(&xml.attribute_path(name)?))),
            Slate(label) => slate::get(form, label),
        }
    }

    /// With `None`, removes the value.
    fn put(self, tree: &mut Tree<'_>, value: Option<&str>) -> Result<()> {
        match (self, value) {
            (Info(id), Some(value)) => info::set(tree, FourCC::new(id), value),
            (Info(id), None) => info::remove(tree, FourCC::new(id)).map(drop),
            // ID3 counts whole beats.
            (Frame("TBPM"), Some(value)) => id3::set(
                tree,
                "TBPM",
                &values::decimal(value).map_or(value.into(), |tempo| tempo.round().to_string()),
            ),
            (Frame(key), Some(value)) if !value.is_empty() => id3::set(tree, key, value),
            (Frame(key), _) => id3::remove(tree, key).map(drop),
            (Record(key), _) => Field::named(key)
                .map_or(Ok(()), |field| copies::set_field(tree, field, value.unwrap_or_default())),
            (Element(path), Some(value)) => ixml::set(tree, path, value),
            (Element(path), None) => ixml::remove(tree, path).map(drop),
            (Attribute(name), _) => match ixml::find(tree.form())?.and_then(|xml| xml.attribute_path(name)) {
                Some(path) => ixml::set(tree, &path, value.unwrap_or_default()),
                None => Ok(()),
            },
            (Slate(label), _) => slate::set(tree, label, value.unwrap_or_default()),
        }
    }
}

impl Name {
    /// By its name, or another name of its `INFO` ID.
    pub(crate) fn find(key: &str) -> Option<&'static Self> {
        let wanted = letters(key);
        ALL.iter().find(|name| name.name == wanted).or_else(|| {
            let id = info_id(key)?;
            ALL.iter().find(|name| matches!(name.homes[0], Info(own) if id == own))
        })
    }

    fn places(&self) -> impl Iterator<Item = Place> {
        self.homes.iter().chain(self.others).copied()
    }

    /// Each place that has a value.
    fn values(&self, stores: &Stores<'_>) -> Result<Vec<(Place, String)>> {
        let value = |place: Place| Some(place.get(stores).transpose()?.map(|value| (place, value)));
        self.places().filter_map(value).collect()
    }

    pub(super) fn get(&self, stores: &Stores<'_>) -> Result<Option<String>> {
        let values = self.values(stores)?;
        Ok(values
            .iter()
            .find(|(_, value)| !value.is_empty())
            .or(values.first())
            .map(|(_, value)| value.clone()))
    }

    pub(crate) fn set(&self, tree: &mut Tree<'_>, value: &str) -> Result<()> {
        let old = self.values(&Stores::of(tree.form())?)?;
        let is_known = old.iter().any(|(_, old)| old == value);
        let has_one_id3 = id3::chunks(tree.form()).nth(1).is_none();
        if is_known
            && has_one_id3
            && old.iter().all(|(_, old)| old == value || self.name == "tempo" && self.agree(old, value))
        {
            return Ok(());
        }
        if self.name == "date" && !is_known {
            require_date(value)?;
        }
        let is_id3_only = matches!(self.homes[0], Info(_)) && visibility::would_hide_id3(tree.form())?;
        let (first, homes) =
            (self.homes[usize::from(is_id3_only)], &self.homes[1 + usize::from(is_id3_only)..]);
        let own = |place| old.iter().find(|(other, _)| *other == place).map(|(_, own)| &**own);
        if own(first) != Some(value) {
            first.put(tree, Some(value))?;
        }
        for (index, &place) in homes.iter().chain(self.others).enumerate() {
            let own = own(place);
            let is_in_use = own.is_some() || index < homes.len() && place.chunk(tree.form()).is_some();
            // A file may have several ID3 chunks, which the first does not speak for.
            if is_in_use && (own != Some(value) || matches!(place, Frame(_))) {
                self.follow(tree, place, Some(value))?;
            }
        }
        self.report_other_copies(tree, old.iter().map(|(_, old)| old).filter(|old| *old != value))
    }

    pub(crate) fn remove(&self, tree: &mut Tree<'_>) -> Result<bool> {
        let old = self.values(&Stores::of(tree.form())?)?;
        for &(place, _) in &old {
            self.follow(tree, place, None)?;
        }
        for fault in id3::faults(tree.form())?.into_iter().chain(ixml::fault(tree.form())?) {
            tree.notify(fault);
        }
        self.report_other_copies(tree, old.iter().map(|(_, old)| old)).map(|()| !old.is_empty())
    }

    /// A store that cannot take the change does not stop the others.
    fn follow(&self, tree: &mut Tree<'_>, place: Place, value: Option<&str>) -> Result<()> {
        if let Err(error) = tolerate(place.put(tree, value))? {
            let message = format!("its {} is as it was: {}", self.name, error.message());
            tree.notify(Finding::new(
                codes::OUT_OF_DATE,
                place.chunk(tree.form()).unwrap_or(tree.form()),
                message,
            ));
        }
        Ok(())
    }

    /// XMP, and the tags around the form, are not edited. The user must know if they still hold an old value.
    fn report_other_copies<'v>(
        &self,
        tree: &mut Tree<'_>,
        old: impl Iterator<Item = &'v String>,
    ) -> Result<()> {
        const SEARCHED: u64 = 4 << 20;
        let old: Vec<_> = old.filter(|old| old.len() > 2).collect();
        let inside = tree
            .form()
            .children()
            .filter(|it| ["_PMX", "axml", "DISP", "tag "].iter().any(|id| it.id() == *id));
        let around = tree.top_level().filter(|node| node.kind() == NodeKind::Loose);
        let mut notices = Vec::new();
        for chunk in inside.chain(around).filter(|chunk| !old.is_empty() && chunk.payload_len() <= SEARCHED) {
            // Without NULs, Latin text in UTF-16 is found too.
            let text = String::from_utf8_lossy(&chunk.bytes()?).replace('\0', "");
            if old.iter().any(|old| text.contains(*old)) {
                notices.push(Finding::new(
                    codes::OUT_OF_DATE,
                    chunk,
                    format!("it still holds the old {}", self.name),
                ));
            }
        }
        notices.into_iter().for_each(|notice| tree.notify(notice));
        Ok(())
    }

    /// Whether two copies say the same, as far as each store can.
    fn agree(&self, one: &str, other: &str) -> bool {
        let (one, other) = (one.trim().replace("\r\n", "\n"), other.trim().replace("\r\n", "\n"));
        let number = |text: &str| values::decimal(text.split('/').next()?).map(f64::round);
        match self.name {
            // Each store names the program that wrote it, and ID3 may give a genre by its number.
            "software" => true,
            "genre" if other.starts_with('(') || number(&other).is_some() => true,
            "date" | "note" => one.starts_with(&other) || other.starts_with(&one),
            "track" | "take" | "tempo" if number(&one).is_some() => number(&one) == number(&other),
            _ => one == other,
        }
    }

    pub(super) fn disagreement(&self, stores: &Stores<'_>) -> Result<Option<Finding>> {
        // A station has its own names for its cuts.
        let is_copy = |place: &Place| !matches!(place, Record(key) if key.starts_with("cart."));
        let mut values = self
            .values(stores)?
            .into_iter()
            .filter(|(place, value)| is_copy(place) && !value.trim().is_empty());
        let Some((home, first)) = values.next() else { return Ok(None) };
        Ok(values.find(|(_, value)| !self.agree(&first, value)).map(|(place, value)| {
            let [home, chunk] = [home, place].map(|place| place.chunk(stores.form).unwrap_or(stores.form));
            let message =
                format!("its {} is {value:.80?}, but {:?} has {first:.80?}", self.name, home.name());
            Finding::new(codes::COPIES_DISAGREE, chunk, message)
        }))
    }
}
