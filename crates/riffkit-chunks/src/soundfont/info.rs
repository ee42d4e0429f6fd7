//! A SoundFont's `INFO` list. Readers such as FluidSynth refuse a bank with any other tag, or one of a wrong length.

use riffkit_container::internal::needs_pad;
use riffkit_container::{
    Error, ErrorKind, FourCC, NewChunk, Node, NodeHandle, NodeKind, Place, Result, Tree,
};

use super::Version;
use crate::checks::{Faults, chunks, is_named};
use crate::codes::{CHUNK_LENGTH, HEADER_INVALID, UNEXPECTED_CHUNK};
use crate::common::Filler;
use crate::text::Text;

const TAGS: [&str; 9] = ["isng", "INAM", "irom", "ICRD", "IENG", "IPRD", "ICOP", "ICMT", "ISFT"];
const COMMENT: FourCC = FourCC::new("ICMT");

/// The most bytes that a tag may have, with its NULs; `None` if the form has no such tag.
fn limit(id: FourCC) -> Option<usize> {
    TAGS.iter().any(|tag| id == *tag).then_some(if id == COMMENT { 65536 } else { 256 })
}

pub(super) fn admit(form: Node<'_>, id: FourCC, payload: Option<&[u8]>) -> Result<()> {
    let has_rom = || form.child(b"INFO").is_some_and(|list| list.child(b"iver").is_some());
    let why = match (payload, limit(id)) {
        (None, _) if id == "isng" || id == "INAM" || (id == "irom" && has_rom()) => {
            format!("this SoundFont must have {id:?}; set it to another value")
        }
        (Some(_), None) => format!(
            "a SoundFont has no tag {id:?}, and synthesisers refuse a bank with one; \
             it has title, artist, date, product, copyright, comment and software"
        ),
        (Some(payload), Some(limit)) if payload.len() > limit => {
            format!("a SoundFont's {id:?} holds at most {} bytes of text", limit - 1)
        }
        _ => return Ok(()),
    };
    Err(Error::new(ErrorKind::InvalidInput, why))
}

/// The text with the one or two NULs that make its size even.
fn terminated(text: &[u8]) -> Vec<u8> {
    [text, &[0; 2][text.len() % 2..]].concat()
}

/// A tag's text, unless more than NULs follows it.
fn plain_text(chunk: Node<'_>) -> Result<Option<Vec<u8>>> {
    if chunk.kind() != NodeKind::Leaf || chunk.size() > 1 << 20 {
        return Ok(None);
    }
    let text: Text = chunk.decode()?;
    let value = text.as_bytes();
    Ok(text.0[value.len()..].iter().all(|&byte| byte == 0).then(|| value.to_vec()))
}

pub(super) fn survey(list: Node<'_>, faults: &mut Faults) -> Result<()> {
    faults.require(list, &[b"ifil"]);
    let mut comment = Comment::of(list)?;
    for chunk in chunks(list) {
        let (id, size, handle) = (chunk.id(), chunk.size(), chunk.handle());
        match limit(id) {
            _ if is_named(chunk, &["ifil", "iver"]) && chunk.kind() == NodeKind::Leaf => {
                survey_version(chunk, faults)?
            }
            None if chunk.is::<Filler>() => {
                let end = Place::EndOf(list.parent().unwrap_or(list).handle());
                let fault = faults.add(UNEXPECTED_CHUNK, chunk, "a SoundFont has no filler among its tags");
                fault.mend("moved to the end", move |tree| tree.move_to(handle, end));
            }
            None => {
                let fault = faults.add(UNEXPECTED_CHUNK, chunk, "a SoundFont has no such tag");
                if let Some(note) = plain_text(chunk)?.and_then(|text| comment.reserve(id, &text)) {
                    fault.mend("moved its text into the comment", move |tree| {
                        tree.remove(handle).and_then(|()| note.add(tree))
                    });
                }
            }
            Some(limit) if size == 0 || needs_pad(size) || size > limit as u64 => {
                let message = format!("it has {size} bytes, not an even number from 2 to {limit}");
                let fault = faults.add(CHUNK_LENGTH, chunk, message);
                fault.advise("Set a shorter value with `riffkit tag set`.");
                let Some(text) = chunk.try_decode::<Text>()?.map(|text| text.as_bytes().to_vec()) else {
                    continue;
                };
                if text.len() < limit {
                    fault.mend("corrected", move |tree| {
                        let text: Text = tree.node(handle).decode()?;
                        tree.set_bytes(handle, terminated(text.as_bytes()))
                    });
                } else if let Some(note) = comment.reserve(id, &text).filter(|_| id != COMMENT) {
                    let end = std::str::from_utf8(&text).map_or(limit - 1, |text| {
                        (0..limit).rfind(|&end| text.is_char_boundary(end)).unwrap_or(0)
                    });
                    fault.mend("cut it, and put the whole text into the comment", move |tree| {
                        tree.set_bytes(handle, terminated(&text[..end])).and_then(|()| note.add(tree))
                    });
                }
            }
            Some(_) => {}
        }
    }
    Ok(())
}

fn survey_version(chunk: Node<'_>, faults: &mut Faults) -> Result<()> {
    if chunk.size() != 4 {
        let fault = faults.add(CHUNK_LENGTH, chunk, format!("it has {} bytes, not 4", chunk.size()));
        if chunk.size() > 4 {
            fault.cut(chunk, 4);
        }
    } else if let Some(Version { major, .. }) = chunk.try_decode()?
        && chunk.id() == "ifil"
        && !(2..=3).contains(&major)
    {
        let fault = faults.add(HEADER_INVALID, chunk, format!("the version is {major}, not 2 or 3"));
        fault.advise("Convert the bank with a SoundFont editor.");
    }
    Ok(())
}

/// The comment, as the place for text that no other tag can hold.
struct Comment {
    list: NodeHandle,
    chunk: NoteTarget,
    room: usize,
}

/// The comment's chunk, which the first note may have to add.
type NoteTarget = std::rc::Rc<std::cell::Cell<Option<NodeHandle>>>;

/// A line for the comment.
struct Note {
    list: NodeHandle,
    chunk: NoteTarget,
    line: Vec<u8>,
}

impl Comment {
    fn of(list: Node<'_>) -> Result<Self> {
        let chunk = list.children().filter(|chunk| chunk.id() == COMMENT).last();
        let used = chunk.map(Node::decode::<Text>).transpose()?.map_or(0, |text| text.as_bytes().len());
        let room = limit(COMMENT).unwrap_or(0).saturating_sub(used + 2);
        Ok(Self { list: list.handle(), chunk: NoteTarget::new(chunk.map(Node::handle).into()), room })
    }

    /// `None` if the comment is too full.
    fn reserve(&mut self, id: FourCC, text: &[u8]) -> Option<Note> {
        let line = [id.to_string().as_bytes(), b": ", text].concat();
        self.room = self.room.checked_sub(line.len() + 2)?;
        Some(Note { list: self.list, chunk: self.chunk.clone(), line })
    }
}

impl Note {
    fn add(self, tree: &mut Tree<'_>) -> Result<()> {
        let Some(chunk) = self.chunk.get() else {
            let new =
                tree.insert(Place::EndOf(self.list), NewChunk::bytes(COMMENT, terminated(&self.line)))?;
            self.chunk.set(Some(new));
            return Ok(());
        };
        let old: Text = tree.node(chunk).decode()?;
        let separator: &[u8] = if old.as_bytes().is_empty() { b"" } else { b"\r\n" };
        tree.set_bytes(chunk, terminated(&[old.as_bytes(), separator, &self.line].concat()))
    }
}
