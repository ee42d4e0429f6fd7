//! Where each element of an XML text is. Nothing is expanded or fetched: a DOCTYPE is skipped like a comment.

use std::ops::Range;

use crate::{Error, ErrorKind, Result};

const MAX_BYTES: u64 = 16 << 20;

#[cfg_attr(not(feature = "ixml"), allow(dead_code))]
#[derive(Default)]
pub(super) struct Element {
    pub(super) name: Range<usize>,
    /// With its tags.
    pub(super) outer: Range<usize>,
    /// Between its tags; `None` for `<NAME/>`.
    pub(super) inner: Option<Range<usize>>,
    /// As indexes in the outline.
    pub(super) children: Vec<usize>,
    /// Its own comments, processing instructions and CDATA sections.
    pub(super) markup: Vec<Range<usize>>,
}

fn over(limit: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Limit, format!("the XML is over the limit of {limit}"))
}

pub(super) fn require_size(len: u64) -> Result<()> {
    if len > MAX_BYTES { Err(over("16 MiB")) } else { Ok(()) }
}

/// The elements in the order that they start, the root first. What follows the root is not read.
#[cfg(feature = "ixml")]
pub(super) fn outline(text: &str) -> Result<Vec<Element>> {
    use quick_xml::events::Event;
    use riffkit_container::internal::methods::*;

    const MAX_ELEMENTS: usize = 200_000;
    /// Of the names from the root down to an element. It bounds the nesting, and the size of a listing.
    const MAX_PATH: usize = 512;

    let fault = |at: usize, message: &str| {
        let (index, line) =
            crate::user_input::lines(text.get(..at).unwrap_or(text)).enumerate().last().unwrap_or_default();
        Error::new(ErrorKind::Malformed, format!("the XML is malformed: {}", message.escape_debug()))
            .with_line_and_column(index as u64 + 1, line.chars().count() as u64 + 1)
    };
    // The reader would skip a byte order mark without counting it.
    let base = text.find('<').unwrap_or(text.len());
    let mut reader = quick_xml::Reader::from_str(&text[base..]);
    // Recorders write "R&D" as it is.
    reader.config_mut().allow_dangling_amp = true;
    let (mut elements, mut open, mut path_len) = (Vec::<Element>::new(), Vec::<usize>::new(), 0);
    while elements.is_empty() || !open.is_empty() {
        let start = base + reader.buffer_position() as usize;
        let event = reader.read_event().map_err(|error| fault(start, &error.to_string()))?;
        let (end, count) = (base + reader.buffer_position() as usize, elements.len());
        match (&event, open.last().map(|&index| &mut elements[index])) {
            (Event::Start(_) | Event::Empty(_), parent) => {
                let name_len = text[start + 1..end].find([' ', '\t', '\r', '\n', '/', '>']).unwrap_or(0);
                if name_len == 0 || text[start + 1..][..name_len].contains(['[', ']', '\\', '<']) {
                    return Err(fault(start, "an element has no valid name"));
                } else if count == MAX_ELEMENTS {
                    return Err(over(format_args!("{MAX_ELEMENTS} elements")));
                } else if path_len + name_len >= MAX_PATH {
                    return Err(over(format_args!("{MAX_PATH} bytes for the path to an element")));
                }
                parent.into_iter().for_each(|parent| parent.children.push(count));
                elements.push(Element {
                    name: start + 1..start + 1 + name_len,
                    outer: start..end,
                    ..Element::default()
                });
                if matches!(event, Event::Start(_)) {
                    open.push(count);
                    path_len += name_len + 1;
                }
            }
            (Event::End(_), Some(element)) => {
                (element.inner, element.outer.end) = (Some(element.outer.end..start), end);
                path_len -= element.name.len() + 1;
                open.pop();
            }
            (Event::Eof, _) => return Err(fault(start, "it ends before its root element does")),
            (Event::Text(_) | Event::GeneralRef(_), _) | (_, None) => {}
            (_, Some(element)) => element.markup.push(start..end),
        }
    }
    Ok(elements)
}

#[cfg(not(feature = "ixml"))]
pub(super) fn outline(_: &str) -> Result<Vec<Element>> {
    Err(crate::unsupported("reading iXML needs the `ixml` feature"))
}
