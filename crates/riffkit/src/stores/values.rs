//! The types of fields, to and from text.

use riffkit_chunks::wave::AcidFlags;

use super::new_text::NewText;
use crate::field::FixedBytes;
use crate::text::{CodePage, FixedText, Text};
use crate::{FourCC, Result, invalid};

/// A field's type. The empty text stands for a cleared field.
pub(super) trait AsText {
    fn show(&self, code_page: CodePage) -> String;
    fn assign(&mut self, text: &str, new_text: NewText) -> Result<()>;
}

impl<const N: usize> AsText for FixedText<N> {
    fn show(&self, code_page: CodePage) -> String {
        code_page.decode(self.as_bytes()).into_owned()
    }

    fn assign(&mut self, text: &str, new_text: NewText) -> Result<()> {
        self.set(new_text.encode(text)?)
    }
}

impl AsText for Text {
    fn show(&self, code_page: CodePage) -> String {
        code_page.decode(self.as_bytes()).into_owned()
    }

    fn assign(&mut self, text: &str, new_text: NewText) -> Result<()> {
        let old_len = self.0.len();
        *self = if text.is_empty() {
            Self::default()
        } else {
            Self::from_lines(Self::new(new_text.encode(text)?)?.lines())?
        };
        // Filler cannot be shorter than its header, so only NULs let the chunk stay in its place.
        if (1..8).contains(&old_len.saturating_sub(self.0.len())) {
            self.0.resize(old_len, 0);
        }
        Ok(())
    }
}

impl<const N: usize> AsText for FixedBytes<N> {
    fn show(&self, _: CodePage) -> String {
        let is_set = self.0.iter().any(|&byte| byte != 0);
        self.0.iter().filter(|_| is_set).map(|byte| format!("{byte:02x}")).collect()
    }

    fn assign(&mut self, text: &str, _: NewText) -> Result<()> {
        if text.len() > 2 * N || text.len() % 2 == 1 || !text.bytes().all(|digit| digit.is_ascii_hexdigit()) {
            return Err(invalid(format!("expected up to {N} pairs of hexadecimal digits")));
        }
        let byte = |index: usize| u8::from_str_radix(text.get(2 * index..2 * index + 2)?, 16).ok();
        self.0 = std::array::from_fn(|index| byte(index).unwrap_or(0));
        Ok(())
    }
}

macro_rules! numbers {
    ($($type:ty),*) => {$(
        impl AsText for $type {
            fn show(&self, _: CodePage) -> String {
                self.to_string()
            }

            fn assign(&mut self, text: &str, _: NewText) -> Result<()> {
                let fault = |_| invalid(format!("expected a whole number from {} to {}", Self::MIN, Self::MAX));
                *self = if text.is_empty() { 0 } else { text.trim().trim_end_matches(".0").parse().map_err(fault)? };
                Ok(())
            }
        }
    )*};
}

numbers!(u8, i8, u16, u32, i32, u64);

/// The only such fields are loudness, where 0 is a measurement and the highest value stands for none.
impl AsText for i16 {
    fn show(&self, _: CodePage) -> String {
        if *self == Self::MAX { String::new() } else { self.to_string() }
    }

    fn assign(&mut self, text: &str, _: NewText) -> Result<()> {
        let hundredths = if text.is_empty() { Some(Self::MAX) } else { hundredths(text) };
        *self = hundredths
            .ok_or_else(|| invalid("expected hundredths (-2300) or a decimal (-23.0), within ±99.99"))?;
        Ok(())
    }
}

/// A whole number is in hundredths, as it is stored. One with a decimal point is in whole units.
fn hundredths(text: &str) -> Option<i16> {
    let value = decimal(text)? * if text.contains(['.', ',']) { 100.0 } else { 1.0 };
    (value.round().abs() <= 9999.0 || value == i16::MAX.into()).then_some(value.round() as i16)
}

/// A finite number, with a decimal point or comma.
pub(crate) fn decimal(text: &str) -> Option<f64> {
    text.trim().replace(',', ".").parse().ok().filter(|value: &f64| value.is_finite())
}

/// The only such field is a tempo, where 0 stands for none.
impl AsText for f32 {
    fn show(&self, _: CodePage) -> String {
        if *self == 0.0 { String::new() } else { self.to_string() }
    }

    fn assign(&mut self, text: &str, _: NewText) -> Result<()> {
        let tempo = if text.is_empty() {
            Some(0.0)
        } else {
            decimal(text).filter(|tempo| (1.0..1000.0).contains(tempo))
        };
        *self = tempo.ok_or_else(|| invalid("expected beats per minute, from 1 to 999"))? as f32;
        Ok(())
    }
}

impl AsText for FourCC {
    fn show(&self, code_page: CodePage) -> String {
        FixedText(self.0).show(code_page).trim_end().to_owned()
    }

    fn assign(&mut self, text: &str, _: NewText) -> Result<()> {
        if text.len() > 4 || !text.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
            return Err(invalid("expected up to four ASCII characters, such as SEG1"));
        }
        let filler = if text.is_empty() { 0 } else { b' ' };
        self.0 = std::array::from_fn(|index| text.as_bytes().get(index).copied().unwrap_or(filler));
        Ok(())
    }
}

/// Only `one_shot` is a tag.
impl AsText for AcidFlags {
    fn show(&self, _: CodePage) -> String {
        self.one_shot().to_string()
    }

    fn assign(&mut self, text: &str, _: NewText) -> Result<()> {
        self.set_one_shot(match &*text.trim().to_ascii_lowercase() {
            "true" | "yes" | "1" => true,
            "false" | "no" | "0" | "" => false,
            _ => return Err(invalid("expected true or false")),
        });
        Ok(())
    }
}
