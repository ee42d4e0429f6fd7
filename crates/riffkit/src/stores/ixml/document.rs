//! An XML text in which single elements are read and changed. A change replaces one range of the text.

use std::collections::HashMap;
use std::ops::Range;

use super::encoding::Encoding;
use super::outline::{Element, outline};
use crate::stores::indexed;
use crate::{Result, invalid};

/// How many copies of one element are kept up to date.
const MAX_REPEATS: usize = 8;

const NEW: &str =
    "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<BWFXML>\n\t<IXML_VERSION>1.61</IXML_VERSION>\n</BWFXML>\n";

/// The specification's elements at the top, which have only capitals in and below them.
const STANDARD: [&str; 18] = [
    "PROJECT",
    "SCENE",
    "TAKE",
    "TAPE",
    "NOTE",
    "CIRCLED",
    "WILD_TRACK",
    "NO_GOOD",
    "FALSE_START",
    "TAKE_TYPE",
    "UBITS",
    "FILE_UID",
    "SPEED",
    "TRACK_LIST",
    "SYNC_POINT_LIST",
    "HISTORY",
    "FILE_SET",
    "BEXT",
];

pub(crate) struct Document {
    text: String,
    elements: Vec<Element>,
    encoding: Encoding,
    /// The bytes from the first NUL on.
    tail: Vec<u8>,
    /// How long the chunk was.
    old_len: usize,
    is_changed: bool,
}

/// The names in a path, each with its index from 0. A dot inside a name is written `\.`.
fn steps(path: &str) -> Vec<(String, usize)> {
    let step = |step: &str| {
        let (name, index) = indexed(step);
        (name.replace('\0', "."), index.unwrap_or(0))
    };
    path.replace("\\.", "\0").split('.').map(step).collect()
}

fn is_name(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-.".contains(&byte))
}

impl Document {
    /// A chunk of only padding is an empty document.
    pub(super) fn parse(bytes: &[u8]) -> Result<Self> {
        let is_room = bytes.iter().all(|byte| *byte == 0 || byte.is_ascii_whitespace());
        let (encoding, text, tail) =
            if is_room { (Encoding::Utf8, NEW.into(), bytes) } else { Encoding::decode(bytes)? };
        let (elements, tail) = (outline(&text)?, tail.to_vec());
        Ok(Self { text, elements, encoding, tail, old_len: bytes.len(), is_changed: false })
    }

    /// `None` if nothing was changed. The padding at the end grows or shrinks, so the size stays if it can.
    pub(super) fn changed_bytes(&self) -> Option<Vec<u8>> {
        let mut bytes =
            [self.is_changed.then(|| self.encoding.encode(&self.text))?, self.tail.clone()].concat();
        let is_room = |byte: &&u8| matches!(**byte, b' ' | b'\n' | 0) && bytes.last() == Some(*byte);
        let room = bytes.iter().rev().take_while(is_room).count();
        if room > 2 && bytes.len() - room < self.old_len && !matches!(self.encoding, Encoding::Utf16 { .. }) {
            bytes.resize(self.old_len, bytes[bytes.len() - 1]);
        }
        Some(bytes)
    }

    fn name(&self, element: &Element) -> &str {
        &self.text[element.name.clone()]
    }

    fn children<'d>(&'d self, parent: &'d Element) -> impl Iterator<Item = &'d Element> {
        parent.children.iter().map(|&index| &self.elements[index])
    }

    /// The children of this name; if there are none, those that have it in another case.
    fn named<'d>(&'d self, parent: &'d Element, name: &str) -> Vec<&'d Element> {
        let with = |is_same: fn(&str, &str) -> bool| {
            self.children(parent).filter(|child| is_same(self.name(child), name)).collect::<Vec<_>>()
        };
        Some(with(str::eq)).filter(|all| !all.is_empty()).unwrap_or_else(|| with(str::eq_ignore_ascii_case))
    }

    /// The deepest element on the way, and the steps that lead on from it.
    fn descend<'s>(&self, mut steps: &'s [(String, usize)]) -> (&Element, &'s [(String, usize)]) {
        let mut element = &self.elements[0];
        while let Some(((name, index), rest)) = steps.split_first()
            && let Some(child) = self.named(element, name).get(*index)
        {
            (element, steps) = (child, rest);
        }
        (element, steps)
    }

    fn element(&self, path: &str) -> Option<&Element> {
        let steps = steps(path);
        let (element, rest) = self.descend(&steps);
        rest.is_empty().then_some(element)
    }

    fn cdata(&self, markup: &Range<usize>) -> Option<&str> {
        self.text[markup.clone()].strip_prefix("<![CDATA[")?.strip_suffix("]]>")
    }

    /// `None` if it is blank, or holds elements.
    fn value(&self, element: &Element) -> Option<String> {
        let inner = element.inner.clone().filter(|_| element.children.is_empty())?;
        let (mut value, mut at) = (String::new(), inner.start);
        for markup in &element.markup {
            value += &self.encoding.unescape(&self.text[at..markup.start]);
            value += &self.encoding.literal(self.cdata(markup).unwrap_or_default());
            at = markup.end;
        }
        value += &self.encoding.unescape(&self.text[at..inner.end]);
        Some(value).filter(|value| !value.trim().is_empty())
    }

    pub(crate) fn has(&self, path: &str) -> bool {
        self.element(path).is_some()
    }

    pub(crate) fn get(&self, path: &str) -> Option<String> {
        self.value(self.element(path)?)
    }

    /// The path of the value that Steinberg's programs keep under a name.
    pub(crate) fn attribute_path(&self, name: &str) -> Option<String> {
        let is_it = |attribute: &&Element| {
            self.named(attribute, "NAME").iter().any(|it| self.value(it).as_deref() == Some(name))
        };
        let index = self.named(self.element("STEINBERG.ATTR_LIST")?, "ATTR").iter().position(is_it)?;
        Some(format!("STEINBERG.ATTR_LIST.ATTR[{}].VALUE", index + 1))
    }

    pub(crate) fn list(&self) -> Vec<(String, String)> {
        let mut all = Vec::new();
        self.list_into(&self.elements[0], "", &mut all);
        all
    }

    fn list_into(&self, parent: &Element, prefix: &str, all: &mut Vec<(String, String)>) {
        let mut counts = HashMap::<&str, [usize; 2]>::new();
        self.children(parent).for_each(|child| counts.entry(self.name(child)).or_default()[0] += 1);
        for child in self.children(parent) {
            let name = self.name(child);
            let [count, seen] = counts.entry(name).or_default();
            *seen += 1;
            // The only track of one file has the same key as the first of another.
            let is_item = *count > 1 || self.name(parent).strip_suffix("_LIST") == Some(name);
            let index = if is_item { format!("[{seen}]") } else { String::new() };
            let path = format!("{prefix}{}{index}", name.replace('.', "\\."));
            match self.value(child) {
                Some(value) => all.push((path, value)),
                None => self.list_into(child, &(path + "."), all),
            }
        }
    }

    fn replace(&mut self, range: Range<usize>, new: &str) -> Result<()> {
        let text = [&self.text[..range.start], new, &self.text[range.end..]].concat();
        (self.elements, self.text, self.is_changed) = (outline(&text)?, text, true);
        Ok(())
    }

    /// The white space that ends at an offset.
    fn space_before(&self, at: usize) -> &str {
        &self.text[self.text[..at].trim_ascii_end().len()..at]
    }

    /// Sets an element only if the document has it.
    pub(crate) fn update(&mut self, path: &str, value: &str) -> Result<()> {
        // Some recorders write an element twice.
        for place in (1..=MAX_REPEATS).map(|index| format!("{path}[{index}]")) {
            if !self.has(&place) {
                break;
            }
            self.set(&place, value)?;
        }
        Ok(())
    }

    pub(crate) fn set(&mut self, path: &str, value: &str) -> Result<()> {
        let refuse = |why: &str| Err(invalid(format!("ixml.{path}: {why}")));
        let steps = steps(path);
        let ((element, missing), mut new) = (self.descend(&steps), self.encoding.escape(value)?);
        if missing.is_empty() && !element.children.is_empty() {
            return refuse("it holds elements; name one of them");
        } else if missing.is_empty() && self.value(element).unwrap_or_default() == value {
            return Ok(());
        } else if !missing.is_empty() && self.value(element).is_some() {
            return refuse(&format!("{} holds text, not elements", self.name(element)));
        } else if element.inner.is_none() && self.text[element.outer.clone()].ends_with("//>") {
            // Opened up, `<A//>` would be `<A/>`: still empty, and what was meant for it would lie outside.
            return refuse(&format!("the tag of {} has a stray `/`", self.name(element)));
        }
        let is_standard = STANDARD.iter().any(|name| name.eq_ignore_ascii_case(&steps[0].0));
        for (depth, (name, index)) in missing.iter().enumerate().rev() {
            let siblings = if depth == 0 { self.named(element, name) } else { Vec::new() };
            if !is_name(name) {
                return refuse(&format!("{name:?} is no name for an element; indexes count from 1"));
            } else if *index > siblings.len() {
                return refuse(&format!("the next {name} would be number {}", siblings.len() + 1));
            }
            let name = if is_standard { name.to_ascii_uppercase() } else { name.clone() };
            let name = siblings.first().map_or(&*name, |sibling| self.name(sibling));
            new = format!("<{name}>{new}</{name}>");
        }
        let (range, new) = match (self.children(element).last(), element.inner.clone()) {
            (Some(last), _) => {
                (last.outer.end..last.outer.end, [self.space_before(last.outer.start), &new].concat())
            }
            (None, Some(inner)) => {
                let comments = element.markup.iter().filter(|markup| self.cdata(markup).is_none());
                (inner, comments.fold(new, |new, comment| new + &self.text[comment.clone()]))
            }
            (None, None) => {
                (element.outer.end - 2..element.outer.end, format!(">{new}</{}>", self.name(element)))
            }
        };
        self.replace(range, &new)
    }

    /// Removes an element with all that it holds. Returns whether there was one.
    pub(super) fn remove(&mut self, path: &str) -> Result<bool> {
        let Some(outer) = self.element(path).map(|element| element.outer.clone()) else { return Ok(false) };
        self.replace(outer.start - self.space_before(outer.start).len()..outer.end, "").map(|()| true)
    }
}
