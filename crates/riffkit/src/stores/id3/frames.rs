//! The frames that hold text: plain ones, comments, lyrics and addresses.

use std::collections::HashMap;

use super::layout::{Frame, Tag};
use crate::stores::{dates, indexed};
use crate::text::CodePage;
use crate::{Result, invalid};

/// The key of the recording's date, in whichever frames the tag keeps that.
pub(crate) const DATE: &str = "date";
pub(crate) const DATE_FRAMES: [&str; 4] = ["TDRC", "TYER", "TDAT", "TIME"];

/// Each ID of version 2.2, and then its later one, which keys use.
const RENAMED: &str = "COM=COMM ULT=USLT TAL=TALB TBP=TBPM TCM=TCOM TCO=TCON TCR=TCOP TDA=TDAT TDY=TDLY TEN=TENC TFT=TFLT \
    TIM=TIME TKE=TKEY TLA=TLAN TLE=TLEN TMT=TMED TOA=TOPE TOF=TOFN TOL=TOLY TOR=TORY TOT=TOAL TP1=TPE1 TP2=TPE2 TP3=TPE3 \
    TP4=TPE4 TPA=TPOS TPB=TPUB TRC=TSRC TRD=TRDA TRK=TRCK TSI=TSIZ TSS=TSSE TT1=TIT1 TT2=TIT2 TT3=TIT3 TXT=TEXT TXX=TXXX \
    TYE=TYER WAF=WOAF WAR=WOAR WAS=WOAS WCM=WCOM WCP=WCOP WPB=WPUB WXX=WXXX";

fn renamed() -> impl Iterator<Item = (&'static str, &'static str)> {
    RENAMED.split(' ').filter_map(|pair| pair.split_once('='))
}

fn later_id(id: &str) -> &str {
    renamed().take_while(|_| id.len() == 3).find(|&(old, _)| old == id).map_or(id, |(_, later)| later)
}

fn has_language(id: &str) -> bool {
    matches!(id, "COMM" | "USLT")
}

fn has_description(id: &str) -> bool {
    has_language(id) || matches!(id, "TXXX" | "WXXX")
}

fn is_text(id: &str) -> bool {
    (id.starts_with(['T', 'W']) || has_language(id))
        && id.bytes().all(|byte| matches!(byte, b'A'..=b'Z' | b'0'..=b'9'))
}

#[derive(Default)]
struct Entry {
    language: Option<[u8; 3]>,
    description: String,
    value: String,
}

/// The first string, and the bytes behind its terminator.
fn string(encoding: u8, bytes: &[u8]) -> (String, &[u8]) {
    let width = if matches!(encoding, 1 | 2) { 2 } else { 1 };
    let len = bytes.chunks_exact(width).take_while(|unit| unit.iter().any(|&byte| byte != 0)).count() * width;
    let (text, rest) = (&bytes[..len], bytes.get(len + width..).unwrap_or_default());
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<_> = text.as_chunks().0.iter().map(|&pair| unit(pair)).collect();
        String::from_utf16_lossy(&units)
    };
    let text = match (encoding, text) {
        (0, _) => CodePage::ISO_8859_1.decode(text).into_owned(),
        (2, _) | (1, [0xFE, 0xFF, ..]) => utf16(u16::from_be_bytes),
        (1, _) => utf16(u16::from_le_bytes),
        _ => String::from_utf8_lossy(text).into_owned(),
    };
    (text.trim_start_matches('\u{feff}').to_owned(), rest)
}

impl Entry {
    fn decode(id: &str, content: &[u8]) -> Option<Self> {
        let is_address = id.starts_with('W');
        let (&encoding, mut rest) =
            if is_address && id != "WXXX" { (&0, content) } else { content.split_first()? };
        let (mut entry, mut values) = (Self::default(), Vec::new());
        if has_language(id) {
            (entry.language, rest) =
                rest.split_first_chunk().map(|(language, rest)| (Some(*language), rest))?;
        }
        if has_description(id) {
            (entry.description, rest) = string(encoding, rest);
        }
        while !rest.is_empty() {
            let value;
            (value, rest) = string(if is_address { 0 } else { encoding }, rest);
            values.extend((!value.is_empty()).then_some(value));
        }
        // Version 2.3 separates several values so, and other programs show those of 2.4 likewise.
        (encoding <= 3).then(|| Self { value: values.join("/"), ..entry })
    }

    fn encode(&self, id: &str, version: u8) -> Result<Vec<u8>> {
        let latin = |text: &str| CodePage::ISO_8859_1.encode(text);
        let is_latin = latin(&self.description).and(latin(&self.value)).is_ok();
        let encoding = if is_latin {
            0
        } else if version == 4 {
            3
        } else {
            1
        };
        let encode = |text: &str| match encoding {
            0 => latin(text),
            1 => Ok([0xFEFF].into_iter().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect()),
            _ => Ok(text.into()),
        };
        let mut content = Vec::from_iter((id.starts_with('T') || has_description(id)).then_some(encoding));
        if has_language(id) {
            // exiftool and most players show a comment as the comment only if it claims to be English.
            content.extend(self.language.unwrap_or(*b"eng"));
        }
        if has_description(id) {
            content.extend(encode(&format!("{}\0", self.description))?);
        }
        content.extend(if id.starts_with('W') { latin(&self.value) } else { encode(&self.value) }?);
        Ok(content)
    }
}

/// A key's frame ID, its description, and which of several such frames it means.
fn parse_key(key: &str) -> (String, &str, Option<usize>) {
    let (key, index) = indexed(key);
    let (id, description) = key.split_once(':').unwrap_or((key, ""));
    (later_id(&id.to_ascii_uppercase()).to_owned(), description, index)
}

fn validate(id: &str, description: &str, value: &str) -> Result<()> {
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|digit| digit.is_ascii_digit());
    let wanted = match id {
        _ if !is_text(id) => "the ID of a frame of text, such as TIT2, COMM or TXXX:Mood",
        _ if !description.is_empty() && !has_description(id) => "no description, as this frame has none",
        _ if value.contains('\0') || description.contains('\0') => "text with no NUL",
        "TYER" | "TORY" | "TDAT" | "TIME" if value.len() != 4 || !is_number(value) => "four digits",
        "TDRC" | "TDOR" | "TDRL" | "TDEN" | "TDTG" if !dates::is_info_date(value.as_bytes()) => {
            "a real date, as yyyy-mm-dd"
        }
        "TBPM" if crate::stores::values::decimal(value).is_none() => "a number",
        _ => return Ok(()),
    };
    Err(invalid(format!("id3.{id}: expected {wanted}")))
}

impl Tag {
    fn entry(&self, frame: &Frame) -> Option<Entry> {
        let id = Some(later_id(self.id(frame))).filter(|id| is_text(id))?;
        Entry::decode(id, &self.content(frame)?)
    }

    /// The indexes of the frames that a key means.
    fn matching(&self, key: &str) -> Vec<usize> {
        let (id, description, index) = parse_key(key);
        let with = |is_same: fn(&str, &str) -> bool| {
            let is_it = |frame: &Frame| {
                later_id(self.id(frame)) == id
                    && if has_description(&id) {
                        self.entry(frame).is_some_and(|entry| is_same(&entry.description, description))
                    } else {
                        description.is_empty()
                    }
            };
            (0..self.frames.len()).filter(|&at| is_it(&self.frames[at])).collect::<Vec<_>>()
        };
        let all = Some(with(str::eq))
            .filter(|all| !all.is_empty())
            .unwrap_or_else(|| with(str::eq_ignore_ascii_case));
        index.map_or(all.clone(), |index| all.get(index).copied().into_iter().collect())
    }

    /// Every frame of text by its key, the empty ones too.
    pub(crate) fn list(&self) -> Vec<(String, String)> {
        let keyed = self.frames.iter().filter_map(|frame| {
            let id = Some(later_id(self.id(frame))).filter(|id| is_text(id))?;
            let entry = self.entry(frame).or((!has_description(id)).then(Entry::default))?;
            let key =
                if entry.description.is_empty() { id.into() } else { format!("{id}:{}", entry.description) };
            Some((key, entry.value))
        });
        let (mut all, mut counts): (Vec<(String, String)>, _) =
            (keyed.collect(), HashMap::<String, [usize; 2]>::new());
        all.iter().for_each(|(key, _)| counts.entry(key.clone()).or_default()[0] += 1);
        for (key, _) in &mut all {
            let [count, seen] = counts.entry(key.clone()).or_default();
            *seen += 1;
            // A description may itself end in what looks like an index.
            if *count > 1 || indexed(key).1.is_some() {
                *key = format!("{key}[{seen}]");
            }
        }
        all
    }

    pub(crate) fn get(&self, key: &str) -> Option<String> {
        if key == DATE {
            let day =
                || self.get("TDAT").and_then(|day| Some(format!("-{}-{}", day.get(2..4)?, day.get(..2)?)));
            return self.get("TDRC").or_else(|| Some(self.get("TYER")? + &day().unwrap_or_default()));
        }
        let entries = self.matching(key).into_iter().filter_map(|at| self.entry(&self.frames[at]));
        entries.map(|entry| entry.value).find(|value| !value.is_empty())
    }

    /// Returns whether that changed anything.
    pub(super) fn set(&mut self, key: &str, value: &str) -> Result<bool> {
        if key == DATE {
            return self.set_date(value);
        }
        let ((id, description, index), mut places) = (parse_key(key), self.matching(key));
        let count = places.len();
        places.retain(|&at| self.entry(&self.frames[at]).is_none_or(|entry| entry.value != value));
        if count > 0 && places.is_empty() {
            return Ok(false);
        }
        validate(&id, description, value)?;
        let stored_id =
            renamed().find(|&(_, later)| self.version == 2 && later == id).map_or(&*id, |(old, _)| old);
        if stored_id.len() != if self.version == 2 { 3 } else { 4 } {
            return Err(invalid(format!("ID3v2.{} has no frame {id}", self.version)));
        }
        let frame = |tag: &Self, old: Option<Entry>| {
            let old = old.unwrap_or(Entry { description: description.into(), ..Entry::default() });
            tag.frame(stored_id, &Entry { value: value.into(), ..old }.encode(&id, tag.version)?)
        };
        for at in places {
            self.frames[at] = frame(self, self.entry(&self.frames[at]))?;
        }
        if count == 0 {
            if index.is_some_and(|index| index > 0) {
                return Err(invalid(format!("there is no id3.{key}, and a second such frame is not added")));
            }
            self.frames.push(frame(self, None)?);
        }
        Ok(true)
    }

    /// Version 2.4 has one frame for it. The earlier ones have the year, the day and the time apart.
    fn set_date(&mut self, date: &str) -> Result<bool> {
        if self.get(DATE).as_deref() == Some(date) {
            return Ok(false);
        }
        validate("TDRC", "", date)?;
        let is_whole = self.version == 4 || self.get("TDRC").is_some();
        let is_apart = !is_whole || self.get("TYER").is_some();
        let pair = |first: usize, second: usize| {
            Some([date.get(first..first + 2)?, date.get(second..second + 2)?].concat())
        };
        let values = [Some(date.to_owned()), pair(0, 2), pair(8, 5), pair(11, 14)];
        for (id, value) in DATE_FRAMES.into_iter().zip(values) {
            match value.filter(|_| if id == "TDRC" { is_whole } else { is_apart }) {
                Some(value) => self.set(id, &value)?,
                None => self.remove(id),
            };
        }
        Ok(true)
    }

    /// Returns whether there was such a frame. It need not be one of text.
    pub(super) fn remove(&mut self, key: &str) -> bool {
        if key == DATE {
            return DATE_FRAMES.map(|id| self.remove(id)).contains(&true);
        }
        let (places, mut indexes) = (self.matching(key), 0..);
        self.frames.retain(|_| indexes.next().is_none_or(|at| places.binary_search(&at).is_err()));
        !places.is_empty()
    }
}
