//! The fields of `bext`, `cart`, `smpl`, `acid` and `inst`, as text.

use riffkit_chunks::wave::{Acid, Bext, Cart, Instrument, Sampler};

use super::letters;
use super::new_text::NewText;
use super::records::{self, Record};
use super::values::AsText;
use crate::text::CodePage;
use crate::{Node, Result, Tree};

pub(crate) struct Field {
    pub(crate) key: &'static str,
    read: fn(Node<'_>, CodePage) -> Result<Option<String>>,
    write: fn(&mut Tree<'_>, &str) -> Result<()>,
}

impl Field {
    /// By its key, or by its own name alone. Case, `-` and `_` do not matter.
    pub(crate) fn named(key: &str) -> Option<&'static Self> {
        let wanted = letters(key);
        let is_named = |name: &str| name.bytes().filter(|&byte| byte != b'_').eq(wanted.bytes());
        ALL.iter().find(|field| is_named(field.key) || is_named(&field.key[5..]))
    }

    pub(crate) fn get(&self, form: Node<'_>) -> Result<Option<String>> {
        Ok((self.read)(form, CodePage::of(form)?)?.filter(|value| !value.is_empty()))
    }

    /// The empty text clears it.
    pub(crate) fn set(&self, tree: &mut Tree<'_>, value: &str) -> Result<()> {
        (self.write)(tree, value).map_err(|error| match error.chunk_path() {
            None => crate::Error::new(error.kind(), format!("{}: {}", self.key, error.message())),
            Some(_) => error,
        })
    }
}

fn change<T: Record>(
    tree: &mut Tree<'_>,
    field: &str,
    text: &str,
    assign: fn(&mut T, &str, NewText) -> Result<()>,
) -> Result<()> {
    let existing = tree.form().children().find(|chunk| chunk.is::<T>());
    let old = existing.map_or_else(|| T::fresh(tree), T::load)?;
    let mut record = old.clone();
    let prepared = if text.is_empty() { String::new() } else { T::prepare(field, text)? };
    assign(&mut record, &prepared, NewText::of(tree.form())?)?;
    record.after_set(field, text.is_empty(), &old)?;
    record.store(tree)
}

/// Each field is its name in the struct; or its key, and then the way to it.
macro_rules! fields {
    (@key $field:ident) => { stringify!($field) };
    (@key ($key:literal $($way:tt)*)) => { $key };
    (@place $record:ident $field:ident) => { $record.$field };
    (@place $record:ident ($key:literal $($way:tt)*)) => { $record.$($way)* };
    ($($prefix:literal $type:ident { $($field:tt)* })*) => {
        pub(crate) const ALL: &[Field] = &[$($(Field {
            key: concat!($prefix, ".", fields!(@key $field)),
            read: |form, code_page| {
                let record = records::find::<$type>(form)?.filter(|record| record.has(fields!(@key $field)));
                Ok(record.map(|record| fields!(@place record $field).show(code_page)))
            },
            write: |tree, text| {
                change(tree, fields!(@key $field), text, |record: &mut $type, text, new_text| {
                    fields!(@place record $field).assign(text, new_text)
                })
            },
        },)*)*];

        /// The fields that are not empty. Each chunk is decoded once.
        pub(crate) fn list(form: Node<'_>) -> Result<Vec<(String, String)>> {
            let (code_page, mut all) = (CodePage::of(form)?, Vec::new());
            $(if let Some(record) = records::find::<$type>(form)? {
                $(if record.has(fields!(@key $field)) {
                    let key = concat!($prefix, ".", fields!(@key $field));
                    all.push((key.to_owned(), fields!(@place record $field).show(code_page)));
                })*
            })*
            all.retain(|(_, value)| !value.is_empty());
            Ok(all)
        }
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
        ("post_timers[1].usage" post_timers[0].usage) ("post_timers[1].frame" post_timers[0].frame)
        ("post_timers[2].usage" post_timers[1].usage) ("post_timers[2].frame" post_timers[1].frame)
        ("post_timers[3].usage" post_timers[2].usage) ("post_timers[3].frame" post_timers[2].frame)
        ("post_timers[4].usage" post_timers[3].usage) ("post_timers[4].frame" post_timers[3].frame)
        ("post_timers[5].usage" post_timers[4].usage) ("post_timers[5].frame" post_timers[4].frame)
        ("post_timers[6].usage" post_timers[5].usage) ("post_timers[6].frame" post_timers[5].frame)
        ("post_timers[7].usage" post_timers[6].usage) ("post_timers[7].frame" post_timers[6].frame)
        ("post_timers[8].usage" post_timers[7].usage) ("post_timers[8].frame" post_timers[7].frame)
    }
    "smpl" Sampler { root_note pitch_fraction }
    "acid" Acid { tempo root_note beats meter_numerator meter_denominator ("one_shot" flags) }
    "inst" Instrument { root_note fine_tune gain low_note high_note low_velocity high_velocity }
}
