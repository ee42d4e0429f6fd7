use core::fmt;
use core::str::FromStr;

use crate::{Error, ErrorKind, Text, text};

/// A four-character code. Its bytes are never swapped, whatever the file's byte order.
#[cfg_attr(feature = "binrw", derive(binrw::BinRead, binrw::BinWrite))]
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct FourCC(pub [u8; 4]);

impl FourCC {
    /// The ID of a list.
    pub const LIST: Self = Self::new("LIST");
    /// The ID of filler.
    pub const JUNK: Self = Self::new("JUNK");
    #[doc(hidden)]
    pub const DATA: Self = Self::new("data");
    #[doc(hidden)]
    pub const INFO: Self = Self::new("INFO");
    #[doc(hidden)]
    pub const DS64: Self = Self::new("ds64");

    /// Pads `name` on the right with blanks. For text from a user, use [`str::parse`].
    ///
    /// # Panics
    /// If `name` is longer than four bytes.
    #[inline]
    pub const fn new(name: &str) -> Self {
        assert!(name.len() <= 4, "a FOURCC has at most four characters");
        let mut code = [b' '; 4];
        code.split_at_mut(name.len()).0.copy_from_slice(name.as_bytes());
        Self(code)
    }

    /// Whether it is printable ASCII and does not start with a blank.
    #[inline]
    pub fn is_printable(self) -> bool {
        // All four bytes at once: each must reach 0x80 when 0x60 is added, but not when 1 is.
        let word = u32::from_le_bytes(self.0);
        let outside = word | word.wrapping_add(0x0101_0101) | !word.wrapping_add(0x6060_6060);
        outside & 0x8080_8080 == 0 && self.0[0] != b' '
    }

    /// Whether it fits `pattern`, in which `?` stands for any byte and `#` for a hexadecimal digit.
    #[inline]
    pub fn matches(self, pattern: FourCC) -> bool {
        // Most comparisons end here: bytes differ where the pattern has a letter, which neither wildcard is.
        let (code, letters) = (u32::from_le_bytes(self.0), u32::from_le_bytes(pattern.0));
        if (code ^ letters) & ((letters >> 6 & 0x0101_0101) * 0xFF) != 0 {
            return false;
        }
        self == pattern
            || pattern.0 == *b"????"
            || self.0.iter().zip(pattern.0).all(|(&byte, wanted)| match wanted {
                b'?' => true,
                b'#' => byte.is_ascii_hexdigit(),
                _ => byte == wanted,
            })
    }

    /// The form used in chunk paths: no trailing blanks, and path syntax escaped.
    pub(crate) fn segment(self) -> Text {
        let len = self.0.iter().rposition(|&byte| byte != b' ').map_or(1, |last| last + 1);
        escape(&self.0[..len], b"/[(:")
    }
}

fn escape(bytes: &[u8], reserved: &[u8]) -> Text {
    let mut text = Text::default();
    for &byte in bytes {
        if (b' '..=b'~').contains(&byte) && byte != b'\\' && !reserved.contains(&byte) {
            text.push_str(char::from(byte).encode_utf8(&mut [0; 4]));
        } else {
            text.push_str(&text!("\\x{byte:02x}"));
        }
    }
    text
}

/// Shows all four characters, with anything unprintable as `\xNN`.
impl fmt::Display for FourCC {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&escape(&self.0, b""))
    }
}

impl fmt::Debug for FourCC {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "'{self}'")
    }
}

/// Reads one to four characters or `\xNN` escapes, and pads them with blanks.
impl FromStr for FourCC {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let invalid = || {
            Error::new(
                ErrorKind::InvalidInput,
                text!("{text:?} is not a code of one to four ASCII characters"),
            )
        };
        let mut code = [b' '; 4];
        let mut rest = text;
        for byte in &mut code {
            if let Some(escaped) = rest.strip_prefix("\\x") {
                let (digits, after) = escaped.split_at_checked(2).ok_or_else(invalid)?;
                (*byte, rest) = (u8::from_str_radix(digits, 16).map_err(|_| invalid())?, after);
            } else if let Some((first, after)) = rest.split_at_checked(1) {
                (*byte, rest) = (first.as_bytes()[0], after);
            }
        }
        if text.is_empty() || !rest.is_empty() { Err(invalid()) } else { Ok(Self(code)) }
    }
}

impl From<&[u8; 4]> for FourCC {
    fn from(bytes: &[u8; 4]) -> Self {
        Self(*bytes)
    }
}

impl From<[u8; 4]> for FourCC {
    fn from(bytes: [u8; 4]) -> Self {
        Self(bytes)
    }
}

/// Compares with a name as [`FourCC::new`] would pad it.
impl PartialEq<&str> for FourCC {
    #[inline]
    fn eq(&self, name: &&str) -> bool {
        name.len() <= 4 && *self == Self::new(name)
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for FourCC {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
