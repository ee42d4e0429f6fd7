//! The fields of `bext`, `cart` and `smpl`, as text.

use crate::field::FixedBytes;
use crate::text::{CodePage, FixedText, Text};
use crate::wave::{Bext, Cart, Sampler};
use crate::{Node, Payload, Result, Tree, invalid, unsupported};

pub(super) struct Field {
    pub(super) key: &'static str,
    read: fn(&Tree<'_>, CodePage) -> Result<Option<String>>,
    write: fn(&mut Tree<'_>, &str, CodePage) -> Result<()>,
}

impl Field {
    /// By its key, or by its own name alone. Case, `-` and `_` do not matter.
    pub(super) fn named(key: &str) -> Option<&'static Self> {
        let letters = |name: &str| name.replace(['-', '_'], "").to_ascii_lowercase();
        let wanted = letters(key);
        ALL.iter().find(|field| letters(field.key) == wanted || letters(&field.key[5..]) == wanted)
    }

    pub(super) fn get(&self, tree: &Tree<'_>, code_page: CodePage) -> Result<Option<String>> {
        Ok((self.read)(tree, code_page)?.filter(|value| !value.is_empty()))
    }

    pub(super) fn set(&self, tree: &mut Tree<'_>, value: &str, code_page: CodePage) -> Result<()> {
        if tree.form().name() != "WAVE" {
            return Err(unsupported(format!("only WAVE files have {}", self.key)));
        }
        (self.write)(tree, value, code_page).map_err(|error| match error.chunk_path() {
            None => crate::Error::new(error.kind(), format!("{}: {}", self.key, error.message())),
            Some(_) => error,
        })
    }
}

/// A field's type. The empty text stands for a cleared field.
trait AsText {
    fn show(&self, code_page: CodePage) -> String;
    fn assign(&mut self, text: &str, code_page: CodePage) -> Result<()>;
}

impl<const N: usize> AsText for FixedText<N> {
    fn show(&self, code_page: CodePage) -> String {
        code_page.decode(self.as_bytes()).into_owned()
    }

    fn assign(&mut self, text: &str, code_page: CodePage) -> Result<()> {
        self.set(code_page.encode(text)?)
    }
}

impl AsText for Text {
    fn show(&self, code_page: CodePage) -> String {
        code_page.decode(self.as_bytes()).into_owned()
    }

    fn assign(&mut self, text: &str, code_page: CodePage) -> Result<()> {
        let old_len = self.0.len();
        *self = if text.is_empty() {
            Self::default()
        } else {
            Self::from_lines(Self::new(code_page.encode(text)?)?.lines())?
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

    fn assign(&mut self, text: &str, _: CodePage) -> Result<()> {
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

            fn assign(&mut self, text: &str, _: CodePage) -> Result<()> {
                let fault = |_| invalid(format!("expected a whole number from {} to {}", Self::MIN, Self::MAX));
                *self = if text.is_empty() { 0 } else { text.trim().parse().map_err(fault)? };
                Ok(())
            }
        }
    )*};
}

numbers!(u16, u32, i32, u64);

/// The only such fields are loudness, where 0 is a measurement and the highest value stands for none.
impl AsText for i16 {
    fn show(&self, _: CodePage) -> String {
        if *self == Self::MAX { String::new() } else { self.to_string() }
    }

    fn assign(&mut self, text: &str, _: CodePage) -> Result<()> {
        let fault = |_| invalid("expected a whole number of hundredths, such as -2300");
        *self = if text.is_empty() { Self::MAX } else { text.trim().parse().map_err(fault)? };
        Ok(())
    }
}

/// A chunk whose fields are tags.
trait Record: Payload + Clone {
    /// What a file without the chunk starts from.
    fn fresh(tree: &Tree<'_>) -> Result<Self>;

    /// Whether this version of the chunk has `field`.
    fn has(&self, _field: &str) -> bool {
        true
    }

    /// Restores the chunk's own rules after `field` was given a value.
    fn settle(&mut self, _field: &str, _old: &Self) -> Result<()> {
        Ok(())
    }
}

impl Record for Bext {
    fn fresh(_: &Tree<'_>) -> Result<Self> {
        Ok(Self { version: 1, ..Self::default() })
    }

    fn has(&self, field: &str) -> bool {
        self.version >= 2 || !(field.starts_with("loudness") || field.starts_with("max"))
    }

    fn settle(&mut self, field: &str, old: &Self) -> Result<()> {
        self.version = self.version.max(if self.has(field) { (field == "umid").into() } else { 2 });
        let loudness = [
            ("loudness_value", &mut self.loudness_value),
            ("loudness_range", &mut self.loudness_range),
            ("max_true_peak_level", &mut self.max_true_peak_level),
            ("max_momentary_loudness", &mut self.max_momentary_loudness),
            ("max_short_term_loudness", &mut self.max_short_term_loudness),
        ];
        // Before version 2 these fields are zeros. From then on a zero is a measurement.
        let (from, to) = match (old.version >= 2, self.version >= 2) {
            (false, true) => (0, i16::MAX),
            (true, false) => (i16::MAX, 0),
            _ => return Ok(()),
        };
        let unset = loudness.into_iter().filter(|(name, value)| *name != field && **value == from);
        unset.for_each(|(_, value)| *value = to);
        Ok(())
    }
}

impl Record for Cart {
    fn fresh(_: &Tree<'_>) -> Result<Self> {
        Ok(Self { version: FixedText(*b"0101"), ..Self::default() })
    }
}

impl Record for Sampler {
    fn fresh(tree: &Tree<'_>) -> Result<Self> {
        crate::wave::sampler_or_default(tree)
    }

    fn settle(&mut self, field: &str, _: &Self) -> Result<()> {
        if field == "root_note" && self.root_note > 127 {
            Err(invalid("expected a MIDI note from 0 to 127"))
        } else {
            Ok(())
        }
    }
}

fn change<T: Record>(
    tree: &mut Tree<'_>,
    field: &str,
    text: &str,
    assign: impl FnOnce(&mut T) -> Result<()>,
) -> Result<()> {
    let existing = tree.form().children().find(|chunk| chunk.is::<T>());
    let old = existing.map_or_else(|| T::fresh(tree), Node::decode)?;
    let mut record = old.clone();
    assign(&mut record)?;
    if !text.is_empty() {
        record.settle(field, &old)?;
    }
    tree.put(record).map(drop)
}

macro_rules! fields {
    ($($prefix:literal $record:ident { $($field:ident)* })*) => {
        pub(super) const ALL: &[Field] = &[$($(Field {
            key: concat!($prefix, ".", stringify!($field)),
            read: |tree, code_page| {
                let record = tree.form().decode_child::<$record>()?.filter(|record| record.has(stringify!($field)));
                Ok(record.map(|record| record.$field.show(code_page)))
            },
            write: |tree, text, code_page| {
                change(tree, stringify!($field), text, |record: &mut $record| record.$field.assign(text, code_page))
            },
        },)*)*];
    };
}

fields! {
    "bext" Bext {
        description originator originator_reference origination_date origination_time time_reference version umid
        loudness_value loudness_range max_true_peak_level max_momentary_loudness max_short_term_loudness coding_history
    }
    "cart" Cart {
        version title artist cut_id client_id category classification out_cue start_date start_time end_date end_time
        producer_app_id producer_app_version user_def level_reference url tag_text
    }
    "smpl" Sampler { root_note pitch_fraction }
}
