//! Numbers, codes and strings, which both notations share.

use riffkit_container::{Endian, FourCC, Result, Value};

use crate::scanner::Scanner;

/// The most that one string or one repeat may give.
pub(crate) const MAX_RUN: u64 = 16 << 20;

/// How a number is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Number {
    Unsigned(u8),
    Signed(u8),
    Float(u8),
}

/// Longest first, since the longest suffix wins.
const SUFFIXES: &[(&str, Number, u32)] = &[
    ("CH", Number::Unsigned(1), 16),
    ("LH", Number::Unsigned(4), 16),
    ("QH", Number::Unsigned(8), 16),
    ("WH", Number::Unsigned(2), 16),
    ("H", Number::Unsigned(2), 16),
    ("C", Number::Unsigned(1), 10),
    ("W", Number::Unsigned(2), 10),
    ("T", Number::Unsigned(3), 10),
    ("L", Number::Unsigned(4), 10),
    ("Q", Number::Unsigned(8), 10),
    ("F", Number::Float(4), 10),
    ("D", Number::Float(8), 10),
];

/// Little-endian bytes in the order `endian`, or back.
pub(crate) fn ordered(bytes: &[u8], endian: Endian) -> Vec<u8> {
    if endian == Endian::Big { bytes.iter().rev().copied().collect() } else { bytes.to_vec() }
}

impl Number {
    /// What a number is where nothing says otherwise.
    pub(crate) const DEFAULT: Self = Self::Unsigned(2);

    pub(crate) fn width(self) -> usize {
        let (Self::Unsigned(width) | Self::Signed(width) | Self::Float(width)) = self;
        width.into()
    }

    /// The whole numbers that it can hold; for a float, those that it holds exactly.
    pub(crate) fn range(self) -> std::ops::RangeInclusive<i128> {
        let bits = 8 * self.width();
        match self {
            Self::Unsigned(_) => 0..=(1 << bits) - 1,
            Self::Signed(_) => -1 << (bits - 1)..=(1 << (bits - 1)) - 1,
            Self::Float(4) => -1 << 24..=1 << 24,
            Self::Float(_) => -1 << 53..=1 << 53,
        }
    }

    /// The whole number that these bits are. A float loses its fraction, and NaN is out of every range.
    pub(crate) fn integer(self, bits: u64) -> i128 {
        let spare = 64 - 8 * self.width();
        let float = match self {
            Self::Unsigned(_) => return bits.into(),
            Self::Signed(_) => return ((bits << spare) as i64 >> spare).into(),
            Self::Float(4) => f32::from_bits(bits as u32).into(),
            Self::Float(_) => f64::from_bits(bits),
        };
        if float.is_nan() { i128::MIN } else { float as i128 }
    }

    /// The bytes of a whole number, which wraps if it is out of range.
    pub(crate) fn encode(self, value: i128, endian: Endian) -> Vec<u8> {
        let bits = match self {
            Self::Float(4) => (value as f32).to_bits().into(),
            Self::Float(_) => (value as f64).to_bits(),
            _ => value as u64,
        };
        ordered(&bits.to_le_bytes()[..self.width()], endian)
    }

    pub(crate) fn bits(bytes: &[u8], endian: Endian) -> u64 {
        let push = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        if endian == Endian::Big { bytes.iter().fold(0, push) } else { bytes.iter().rfold(0, push) }
    }

    pub(crate) fn value(self, bytes: &[u8], endian: Endian) -> Value {
        let (bits, spare) = (Self::bits(bytes, endian), 64 - 8 * self.width());
        match self {
            Self::Unsigned(_) => bits.into(),
            Self::Signed(_) => ((bits << spare) as i64 >> spare).into(),
            Self::Float(4) => f32::from_bits(bits as u32).into(),
            Self::Float(_) => f64::from_bits(bits).into(),
        }
    }

    /// The word that [`parse_number`] turns into these bytes, whatever schema is at hand.
    pub(crate) fn word(self, bytes: &[u8], endian: Endian) -> String {
        let kind = if let Self::Signed(width) = self { Self::Unsigned(width) } else { self };
        let suffix =
            SUFFIXES.iter().find(|&&(_, known, radix)| known == kind && radix == 10).map_or("", |row| row.0);
        let word = match self.value(bytes, endian) {
            Value::Float(value) => format!("{value:e}{suffix}"),
            other => return format!("{other}{suffix}"),
        };
        // Prefer the plain spelling; fall back on the bits for NaN, infinity and exponents with no point.
        let plain = format!("{}{suffix}", self.value(bytes, endian));
        let reads_back = |word: &String| {
            parse_number(word, || None).is_ok_and(|(_, read)| ordered(&read, endian) == bytes)
        };
        [plain, word]
            .into_iter()
            .filter(|word| !word.contains('e') || word.contains('.'))
            .find(reads_back)
            .unwrap_or_else(|| {
                format!("{:X}{}", Self::bits(bytes, endian), if self.width() == 4 { "LH" } else { "QH" })
            })
    }
}

/// A word's kind and little-endian bytes. `field` is asked only about a number with no suffix.
pub(crate) fn parse_number(
    word: &str,
    field: impl FnOnce() -> Option<Number>,
) -> Result<(Number, Vec<u8>), String> {
    let is_number = |digits: &str, kind, radix| {
        let digits = digits.strip_prefix(['+', '-']).unwrap_or(digits);
        let is_float =
            matches!(kind, Number::Float(_)) && digits.starts_with(|first: char| first.is_ascii_digit());
        if is_float {
            digits.parse::<f64>().is_ok()
        } else {
            !digits.is_empty() && digits.chars().all(|digit| digit.is_digit(radix))
        }
    };
    let upper = word.to_ascii_uppercase();
    let suffixed = SUFFIXES.iter().find_map(|&(suffix, kind, radix)| {
        upper
            .strip_suffix(suffix)
            .filter(|digits| is_number(digits, kind, radix))
            .map(|digits| (digits, kind, radix))
    });
    let (digits, kind, radix) = match suffixed {
        Some(suffixed) => suffixed,
        None if is_number(&upper, Number::Float(8), 10) => (&*upper, field().unwrap_or(Number::DEFAULT), 10),
        None if upper.starts_with("0X") => {
            return Err(format!("write hexadecimal with a suffix: {}H", &word[2..]));
        }
        None => return Err(format!("expected a number, or `(` after a chunk ID, found `{word}`")),
    };
    let bits = 8 * kind.width();
    let bytes = match kind {
        Number::Float(4) => digits
            .parse()
            .ok()
            .filter(|value: &f32| value.is_finite())
            .map(|value| value.to_le_bytes().to_vec()),
        Number::Float(_) => digits
            .parse()
            .ok()
            .filter(|value: &f64| value.is_finite())
            .map(|value| value.to_le_bytes().to_vec()),
        _ if !is_number(digits, kind, radix) => {
            return Err(format!("`{word}` is no integer: end a float in F or D"));
        }
        _ => i128::from_str_radix(digits, radix)
            .ok()
            .filter(|value| (-1 << (bits - 1)..1 << bits).contains(value))
            .map(|value| value.to_le_bytes()[..kind.width()].to_vec()),
    };
    bytes
        .map(|bytes| (kind, bytes))
        .ok_or_else(|| format!("`{word}` does not fit in {bits} bits (L makes 32, Q 64)"))
}

/// How a string is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Framing {
    /// The width of the length in front, or 0.
    pub(crate) prefix: u8,
    pub(crate) terminated: bool,
}

pub(crate) const MODIFIERS: &[(&str, Framing)] = &[
    ("", Framing { prefix: 0, terminated: false }),
    ("Z", Framing { prefix: 0, terminated: true }),
    ("B", Framing { prefix: 1, terminated: false }),
    ("W", Framing { prefix: 2, terminated: false }),
    ("US", Framing { prefix: 2, terminated: false }),
    ("BZ", Framing { prefix: 1, terminated: true }),
    ("WZ", Framing { prefix: 2, terminated: true }),
];

impl Framing {
    pub(crate) fn frame(self, text: &[u8], endian: Endian) -> Vec<u8> {
        let prefix = ordered(&text.len().to_le_bytes()[..self.prefix.into()], endian);
        [&prefix, text, &[0][..self.terminated.into()]].concat()
    }

    pub(crate) fn unframe(self, stored: &[u8]) -> &[u8] {
        &stored[self.prefix.into()..stored.len() - usize::from(self.terminated)]
    }
}

pub(crate) enum Quoted {
    Code(FourCC),
    String(Vec<u8>, Framing),
}

pub(crate) const ESCAPES: &[(u8, u8)] = &[
    (b'n', b'\n'),
    (b't', b'\t'),
    (b'b', 8),
    (b'r', b'\r'),
    (b'f', 12),
    (b'\\', b'\\'),
    (b'\'', b'\''),
    (b'"', b'"'),
];

/// Reads what starts with `quote`. Single quotes with a modifier make a string, as in one of the specification's examples.
pub(crate) fn quoted(scanner: &mut Scanner<'_>, quote: u8) -> Result<Quoted> {
    let start = scanner.mark();
    let mut text = between_quotes(scanner, quote)?;
    let modifier_start = scanner.mark();
    let modifier = if scanner.peek().is_some_and(|byte| byte.is_ascii_alphabetic()) {
        scanner.word()?
    } else {
        String::new()
    };
    let modifier = modifier.to_ascii_uppercase();
    if quote == b'\'' && modifier.is_empty() {
        if text.len() > 4 {
            return Err(
                scanner.error(start, "a code has at most four characters; a string takes double quotes")
            );
        }
        return Ok(Quoted::Code(FourCC(std::array::from_fn(|index| {
            text.get(index).copied().unwrap_or(b' ')
        }))));
    }
    let width = modifier
        .strip_prefix('P')
        .and_then(|width| width.parse().ok())
        .filter(|&width: &u64| width <= MAX_RUN);
    let known = MODIFIERS.iter().find(|(name, _)| *name == modifier || width.is_some());
    let Some(&(_, framing)) = known else {
        return Err(scanner
            .error(modifier_start, "expected a string modifier: Z, B, US, W, BZ, WZ, or P and a width"));
    };
    let room = width.unwrap_or(if framing.prefix == 0 { MAX_RUN } else { (1 << (8 * framing.prefix)) - 1 });
    if text.len() as u64 > room {
        return Err(scanner
            .error(start, format!("the string takes {} bytes, but {modifier} allows {room}", text.len())));
    }
    text.resize(width.map_or(text.len(), |width| width as usize), 0);
    Ok(Quoted::String(text, framing))
}

fn between_quotes(scanner: &mut Scanner<'_>, quote: u8) -> Result<Vec<u8>> {
    let start = scanner.mark();
    scanner.skip(1);
    let mut text = Vec::new();
    loop {
        let ahead = scanner.ahead(4);
        let ahead = &ahead[..ahead.len().min(4)];
        match *ahead {
            _ if text.len() as u64 > MAX_RUN => {
                return Err(scanner.error(start, format!("a string is at most {MAX_RUN} bytes")));
            }
            [] | [b'\r' | b'\n', ..] => {
                let is_curly = String::from_utf8_lossy(&text).contains(['”', '’', '“']);
                let hint = if is_curly { "; a curly quote does not close it" } else { "" };
                return Err(scanner
                    .error(start, format!("expected a closing {} on this line{hint}", char::from(quote))));
            }
            [byte, ..] if byte == quote => break,
            [b'\\', ref rest @ ..] => {
                let digits = rest.iter().take_while(|digit| (b'0'..=b'7').contains(digit));
                let (len, value) =
                    digits.fold((0, 0), |(len, value), digit| (len + 1, value * 8 + u32::from(digit - b'0')));
                let named =
                    ESCAPES.iter().find(|(letter, _)| rest.first() == Some(letter)).map(|&(_, byte)| byte);
                let Some(byte) = named.or(u8::try_from(value).ok().filter(|_| len > 0)) else {
                    let message = r#"expected an escape: \n \t \b \r \f \\ \' \" or octal up to \377"#;
                    return Err(scanner.error(scanner.mark(), message));
                };
                text.push(byte);
                scanner.skip(1 + len.max(1));
            }
            _ => {
                let letter = ahead.utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next());
                let Some(len) = letter.map(char::len_utf8) else { return Err(scanner.not_utf8()) };
                text.extend_from_slice(&ahead[..len]);
                scanner.skip(len);
            }
        }
    }
    scanner.skip(1);
    Ok(text)
}
