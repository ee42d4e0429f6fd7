//! The schemas that riffkit has, each read when it is first wanted.

use std::sync::{LazyLock, OnceLock};

use riffkit_container::FourCC;

use super::{Schema, syntax};

/// The files of `schemas/`, each behind a form feed, the common one first. `cargo xtask fixtures` writes it.
const TEXTS: &str = include_str!("built_in.txt");

type Lazy = (&'static str, OnceLock<Option<Schema>>);

static SCHEMAS: LazyLock<Vec<Lazy>> =
    LazyLock::new(|| TEXTS.split('\x0c').skip(2).map(|text| (text, OnceLock::new())).collect());

const OPENING: &str = "RIFF('";

pub(super) fn common_text() -> &'static str {
    TEXTS.split('\x0c').nth(1).unwrap_or_default()
}

fn types_in(text: &str) -> impl Iterator<Item = &str> {
    text.split(OPENING).skip(1).filter_map(|rest| rest.split('\'').next())
}

/// The text for a form type, and its schema.
pub(super) fn find(form_type: FourCC) -> Option<(&'static str, &'static Schema)> {
    static TYPES: LazyLock<Vec<(FourCC, usize)>> = LazyLock::new(|| {
        let numbered = SCHEMAS.iter().enumerate();
        numbered
            .flat_map(|(index, (text, _))| types_in(text).map(move |name| (FourCC::new(name), index)))
            .collect()
    });
    let (text, schema) = &SCHEMAS[TYPES.iter().find(|known| known.0 == form_type)?.1];
    Some((text, schema.get_or_init(|| syntax::read_built_in(text).ok()).as_ref()?))
}

/// The form types, for a message.
pub(super) fn form_types() -> String {
    let first_types = SCHEMAS.iter().filter_map(|(text, _)| types_in(text).next());
    first_types.map(|name| format!("'{name}'")).collect::<Vec<_>>().join(", ")
}
