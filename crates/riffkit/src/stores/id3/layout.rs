//! An ID3v2.2, 2.3 or 2.4 tag as a row of frames. A frame is kept as its bytes, which is why no ID3 crate is used: they
//! encode every frame afresh.

use std::borrow::Cow;

use crate::{Error, ErrorKind, Result};

const UNSYNCHRONISED: u8 = 0x80;
const EXTENDED: u8 = 0x40;
const FOOTER: u8 = 0x10;
const MAX_FRAMES: usize = 100_000;

/// A frame with its header.
pub(super) struct Frame(Vec<u8>);

pub(crate) struct Tag {
    /// 2, 3 or 4.
    pub(super) version: u8,
    revision: u8,
    flags: u8,
    extended_header: Vec<u8>,
    pub(super) frames: Vec<Frame>,
    /// Frames' sizes have 7 bits a byte. Version 2.4 requires that, but old iTunes wrote all 8.
    has_safe_sizes: bool,
    /// What follows the last frame, and how long frames and padding were together.
    padding: Vec<u8>,
    room: usize,
    /// What follows the tag in its chunk.
    rest: Vec<u8>,
    /// Why some frames may be missing.
    pub(super) damage: Option<&'static str>,
}

fn malformed(message: &str) -> Error {
    Error::new(ErrorKind::Malformed, message)
}

fn number(bytes: &[u8], bits: u32) -> usize {
    bytes.iter().fold(0, |value, &byte| value << bits | usize::from(byte))
}

fn digits<const N: usize>(value: u64, bits: usize) -> [u8; N] {
    std::array::from_fn(|index| (value >> (bits * (N - 1 - index)) & ((1 << bits) - 1)) as u8)
}

/// Takes out the zeros that were put behind each 0xFF, so that no MPEG decoder sees the start of a frame.
fn resynchronised(bytes: &[u8]) -> Vec<u8> {
    let is_added = |index: usize| bytes[index] == 0 && index > 0 && bytes[index - 1] == 0xFF;
    (0..bytes.len()).filter(|&index| !is_added(index)).map(|index| bytes[index]).collect()
}

fn unsynchronised(bytes: &[u8]) -> Vec<u8> {
    let needs_zero =
        |index: usize| bytes[index] == 0xFF && matches!(bytes.get(index + 1), None | Some(0 | 0xE0..));
    (0..bytes.len())
        .flat_map(|index| [bytes[index]].into_iter().chain(needs_zero(index).then_some(0)))
        .collect()
}

fn crc32(bytes: &[u8]) -> u64 {
    let step = |crc: u32, _| crc >> 1 ^ if crc & 1 == 1 { 0xEDB8_8320 } else { 0 };
    (!bytes.iter().fold(!0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), step))).into()
}

impl Tag {
    /// In version 2.3, which most programs read.
    pub(super) fn new() -> Self {
        Self {
            version: 3,
            revision: 0,
            flags: 0,
            extended_header: Vec::new(),
            frames: Vec::new(),
            has_safe_sizes: false,
            padding: Vec::new(),
            room: 0,
            rest: Vec::new(),
            damage: None,
        }
    }

    pub(super) fn parse(bytes: &[u8]) -> Result<Self> {
        let (version, revision, flags) = match *bytes {
            [] => return Ok(Self::new()),
            [b'I', b'D', b'3', 2, _, flags, ..] if flags & EXTENDED != 0 => {
                return Err(malformed("it is compressed"));
            }
            [b'I', b'D', b'3', version @ 2..=4, revision, flags, 0..=127, 0..=127, 0..=127, 0..=127, ..] => {
                (version, revision, flags)
            }
            _ => return Err(malformed("it is no ID3v2.2, 2.3 or 2.4 tag")),
        };
        let (body, rest) = bytes[10..].split_at(number(&bytes[6..10], 7).min(bytes.len() - 10));
        let is_whole_unsynchronised = flags & UNSYNCHRONISED != 0 && version < 4;
        let body = if is_whole_unsynchronised { resynchronised(body).into() } else { Cow::from(body) };
        let extended_len = match body.get(..4) {
            _ if flags & EXTENDED == 0 => Some(0),
            Some(size) if version == 3 => Some(number(size, 8).saturating_add(4)).filter(|&len| len >= 10),
            size => size.map(|size| number(size, 7)).filter(|&len| len >= 6),
        };
        let parts = extended_len.and_then(|len| body.split_at_checked(len));
        let (extended, body) = parts.ok_or_else(|| malformed("its extended header is cut off"))?;
        let read = |has_safe_sizes| {
            let (extended_header, rest, room) = (extended.to_vec(), rest.to_vec(), body.len());
            Self { version, revision, flags, extended_header, has_safe_sizes, room, rest, ..Self::new() }
                .with_frames(body)
        };
        let tag = read(version == 4)?;
        if version == 4 && !tag.is_padded_with_zeros() {
            return Ok(Some(read(false)?).filter(Self::is_padded_with_zeros).unwrap_or(tag));
        }
        Ok(tag)
    }

    fn is_padded_with_zeros(&self) -> bool {
        self.padding.iter().all(|&byte| byte == 0)
    }

    /// The length of a frame's ID, which its size has too, and of its whole header.
    fn widths(&self) -> (usize, usize) {
        if self.version == 2 { (3, 6) } else { (4, 10) }
    }

    fn with_frames(mut self, mut body: &[u8]) -> Result<Self> {
        let ((id_len, header_len), bits) = (self.widths(), if self.has_safe_sizes { 7 } else { 8 });
        while body.first().is_some_and(|&first| first != 0) {
            let is_id =
                |id: &[u8]| id.iter().all(|byte| byte.is_ascii_alphanumeric() || b" \0".contains(byte));
            let header = body.get(..header_len).filter(|header| is_id(&header[..id_len]));
            let len =
                header.map(|header| number(&header[id_len..2 * id_len], bits).saturating_add(header_len));
            let Some((frame, rest)) = len.and_then(|len| body.split_at_checked(len)) else {
                self.damage = Some("a frame is cut off or has no ID");
                break;
            };
            if self.frames.len() == MAX_FRAMES {
                return Err(Error::new(
                    ErrorKind::Limit,
                    format!("it is over the limit of {MAX_FRAMES} frames"),
                ));
            }
            self.frames.push(Frame(frame.to_vec()));
            body = rest;
        }
        Ok(Self { padding: body.to_vec(), ..self })
    }

    pub(super) fn id<'f>(&self, frame: &'f Frame) -> &'f str {
        str::from_utf8(&frame.0[..self.widths().0]).unwrap_or_default()
    }

    /// `None` if it is compressed or encrypted.
    pub(super) fn content<'f>(&self, frame: &'f Frame) -> Option<Cow<'f, [u8]>> {
        let body = &frame.0[self.widths().1..];
        let has = |flag: u8| frame.0[9] & flag != 0;
        match self.version {
            2 => Some(body.into()),
            3 => body.get(has(0x20).into()..).filter(|_| !has(0xC0)).map(Cow::from),
            _ => {
                let is_unsynchronised = has(0x02) || self.flags & UNSYNCHRONISED != 0;
                let body = if is_unsynchronised { resynchronised(body) } else { body.to_vec() };
                // A group's number and the length of the content may come first.
                let start = usize::from(has(0x40)) + 4 * usize::from(has(0x01));
                body.get(start..).filter(|_| !has(0x0C)).map(|content| content.to_vec().into())
            }
        }
    }

    pub(super) fn frame(&self, id: &str, content: &[u8]) -> Result<Frame> {
        let is_unsynchronised = self.version == 4 && self.flags & UNSYNCHRONISED != 0;
        let content = if is_unsynchronised { unsynchronised(content) } else { content.to_vec() };
        if content.len() >= 1 << 24 {
            return Err(Error::new(
                ErrorKind::Limit,
                "the text is over the limit of 16 MiB for an ID3 frame",
            ));
        }
        let size = digits::<4>(content.len() as u64, if self.has_safe_sizes { 7 } else { 8 });
        let flags = [0, if is_unsynchronised { 0x02 } else { 0 }];
        let (size, flags) = if self.version == 2 { (&size[1..], &[][..]) } else { (&size[..], &flags[..]) };
        Ok(Frame([id.as_bytes(), size, flags, &content].concat()))
    }

    /// The padding grows or shrinks, so that the tag keeps its size if it can.
    pub(super) fn to_bytes(&self) -> Result<Vec<u8>> {
        let mut body: Vec<u8> = self.frames.iter().flat_map(|frame| &frame.0).copied().collect();
        let frames_len = body.len();
        if !self.padding.is_empty() && self.is_padded_with_zeros() {
            body.resize(self.room.max(frames_len), 0);
        } else {
            body.extend(&self.padding);
        }
        body.splice(..0, self.extended_header_for(&body, frames_len));
        let body =
            if self.flags & UNSYNCHRONISED != 0 && self.version < 4 { unsynchronised(&body) } else { body };
        if body.len() >= 1 << 28 {
            return Err(Error::new(ErrorKind::Limit, "an ID3 tag cannot pass 256 MiB"));
        }
        let header =
            [&[self.version, self.revision, self.flags][..], &digits::<4>(body.len() as u64, 7)].concat();
        let mut rest = self.rest.clone();
        if self.flags & FOOTER != 0 && rest.starts_with(b"3DI") && rest.len() >= 10 {
            rest[3..10].copy_from_slice(&header);
        }
        Ok([b"ID3", &header[..], &body, &rest].concat())
    }

    /// With its checksum, and in version 2.3 its size of the padding, made true.
    fn extended_header_for(&self, body: &[u8], frames_len: usize) -> Vec<u8> {
        let mut header = self.extended_header.clone();
        match (self.version, &mut header[..]) {
            (3, [_, _, _, _, flags, _, rest @ ..]) if rest.len() >= 4 => {
                rest[..4].copy_from_slice(&digits::<4>((body.len() - frames_len) as u64, 8));
                if let Some(crc) = rest.get_mut(4..8).filter(|_| *flags & 0x80 != 0) {
                    crc.copy_from_slice(&digits::<4>(crc32(&body[..frames_len]), 8));
                }
            }
            (4, [_, _, _, _, _, flags, rest @ ..]) if *flags & 0x20 != 0 => {
                // Each flag that is set has a length and that many bytes. The one ahead of the checksum has none.
                let start = 1 + usize::from(*flags & 0x40 != 0);
                if let Some(crc) = rest.get_mut(start..start + 5) {
                    crc.copy_from_slice(&digits::<5>(crc32(body), 7));
                }
            }
            _ => {}
        }
        header
    }
}
