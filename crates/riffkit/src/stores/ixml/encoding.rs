//! Decodes and encodes an XML document, so that what is not edited keeps its bytes.

use crate::text::CodePage;
use crate::{Error, ErrorKind, Result, invalid};

#[derive(Clone, Copy)]
pub(super) enum Encoding {
    Utf8,
    Utf16 {
        is_big: bool,
    },
    /// The text has one character for each byte, and only values are decoded.
    Legacy(CodePage),
}

impl Encoding {
    /// The encoding, the text, and the bytes from its first NUL on.
    pub(super) fn decode(bytes: &[u8]) -> Result<(Self, String, &[u8])> {
        if let [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [b'<', 0, ..] | [0, b'<', ..] = bytes {
            let is_big = matches!(bytes[0], 0xFE | 0);
            let unit = if is_big { u16::from_be_bytes } else { u16::from_le_bytes };
            let units: Vec<_> =
                bytes.as_chunks().0.iter().map(|&pair| unit(pair)).take_while(|&unit| unit != 0).collect();
            let text = String::from_utf16(&units)
                .map_err(|_| Error::new(ErrorKind::Malformed, "the XML is damaged UTF-16"))?;
            return Ok((Self::Utf16 { is_big }, text, &bytes[2 * units.len()..]));
        }
        let (body, tail) = bytes.split_at(bytes.iter().position(|&byte| byte == 0).unwrap_or(bytes.len()));
        Ok(match (declared(body).filter(|&page| page != CodePage::UTF_8), str::from_utf8(body)) {
            (None, Ok(text)) => (Self::Utf8, text.to_owned(), tail),
            (page, _) => (
                Self::Legacy(page.unwrap_or(CodePage::UNSET)),
                body.iter().map(|&byte| char::from(byte)).collect(),
                tail,
            ),
        })
    }

    pub(super) fn encode(self, text: &str) -> Vec<u8> {
        match self {
            Self::Utf8 => text.into(),
            Self::Utf16 { is_big } => text
                .encode_utf16()
                .flat_map(if is_big { u16::to_be_bytes } else { u16::to_le_bytes })
                .collect(),
            Self::Legacy(_) => text.chars().map(|letter| letter as u8).collect(),
        }
    }

    /// The characters that a piece of the text stands for.
    pub(super) fn literal(self, piece: &str) -> String {
        match self {
            Self::Legacy(page) => page.decode(&self.encode(piece)).into_owned(),
            _ => piece.to_owned(),
        }
    }

    /// Resolves characters' numbers and the five standard entities. Any other entity stays as it is written.
    pub(super) fn unescape(self, piece: &str) -> String {
        let literal = self.literal(piece);
        let mut pieces = literal.split('&');
        let mut text = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let resolved = piece.split_once(';').and_then(|(name, rest)| Some((entity(name)?, rest)));
            let (letter, rest) = resolved.unwrap_or(('&', piece));
            text.push(letter);
            text += rest;
        }
        text
    }

    pub(super) fn escape(self, value: &str) -> Result<String> {
        let escape = |letter| match letter {
            '&' => Ok("&amp;".into()),
            '<' => Ok("&lt;".into()),
            '>' => Ok("&gt;".into()),
            '\t' | '\r' | '\n' => Ok(letter.into()),
            ..' ' | '\u{fffe}' | '\u{ffff}' => Err(invalid(format!("XML cannot hold {letter:?}"))),
            '\u{80}'.. if matches!(self, Self::Legacy(_)) => Ok(format!("&#{};", u32::from(letter))),
            _ => Ok(String::from(letter)),
        };
        value.chars().map(escape).collect()
    }
}

fn declared(body: &[u8]) -> Option<CodePage> {
    let declaration = body.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    str::from_utf8(declaration).ok()?.split_once("encoding")?.1.split(['"', '\'']).nth(1)?.parse().ok()
}

fn entity(name: &str) -> Option<char> {
    let number = match name {
        "amp" => return Some('&'),
        "lt" => return Some('<'),
        "gt" => return Some('>'),
        "quot" => return Some('"'),
        "apos" => return Some('\''),
        _ => name.strip_prefix('#')?,
    };
    let code =
        number.strip_prefix('x').map_or_else(|| number.parse(), |digits| u32::from_str_radix(digits, 16));
    char::from_u32(code.ok().filter(|&code| code > 0)?)
}
