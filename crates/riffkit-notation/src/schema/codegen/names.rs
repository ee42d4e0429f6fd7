//! Turns any name into one that Rust takes.

use std::collections::HashSet;

const MAX_LEN: usize = 40;

/// Rust's own words, and the variables of generated code.
const KEYWORDS: &str = "abstract as async await become box break const continue crate do dyn else enum extern false \
    final fn for gen if impl in let loop macro match mod move mut override priv pub ref return self static struct \
    super trait true try type typeof unsafe unsized use virtual where while yield entropy reader";

/// The methods that every flag word has.
const WORD_METHODS: &str = "new clone default fmt eq ne hash arbitrary serialize into";

/// What the module imports, and what derived code takes from the prelude.
const TYPES: &str = "Self Option Some None Result Ok Err Vec Box String Default Clone Copy Debug PartialEq Eq Hash \
    From Into TryFrom TryInto Iterator IntoIterator AsRef Send Sync Sized Drop Fn FnMut FnOnce Ord PartialOrd ToString \
    Arbitrary Unstructured Serialize Int AsInt Node FourCC Bytes FixedBytes Text FixedText ZStr BStr WStr BZStr WZStr \
    U24 R W S T";

fn is_in(list: &str, name: &str) -> bool {
    list.split_whitespace().any(|word| word == name)
}

/// The words of a name in lower case. `dwSamplesPerSec` has four.
fn words(name: &str) -> Vec<String> {
    let (mut words, letters) = (Vec::<String>::new(), name.chars().take(MAX_LEN).collect::<Vec<_>>());
    for (at, &letter) in letters.iter().enumerate().filter(|(_, letter)| letter.is_ascii_alphanumeric()) {
        let before = at.checked_sub(1).map(|at| letters[at]).filter(char::is_ascii_alphanumeric);
        let ends_capitals = before.is_some_and(|it| it.is_ascii_uppercase())
            && letters.get(at + 1).is_some_and(char::is_ascii_lowercase);
        let is_hump = letter.is_ascii_uppercase()
            && (before.is_some_and(|it| it.is_ascii_lowercase()) || ends_capitals);
        match words.last_mut() {
            Some(word) if before.is_some() && !is_hump => word.push(letter.to_ascii_lowercase()),
            _ => words.push(letter.to_ascii_lowercase().into()),
        }
    }
    words
}

fn starts_with_letter(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_alphabetic())
}

/// `name`, or else the first of `name2`, `name3` and so on that is free.
fn unused(name: &str, separator: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let numbered = (2_usize..).map(|number| format!("{name}{separator}{number}"));
    std::iter::once(name.to_owned()).chain(numbered).find(|name| !is_taken(name)).unwrap_or_default()
}

pub(super) fn snake(name: &str) -> String {
    words(name).join("_")
}

pub(super) fn field(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let name = match snake(name) {
        name if name.is_empty() => "value".to_owned(),
        name if !starts_with_letter(&name) || name.starts_with("outer_") => format!("field_{name}"),
        name => name,
    };
    let name =
        unused(&name, "_", |name| is_taken(name) || is_in(KEYWORDS, name) && is_taken(&format!("{name}_")));
    if is_in(KEYWORDS, &name) { name + "_" } else { name }
}

/// The getter of a flag. Its setter is the same behind `with_`.
pub(super) fn flag(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let name = snake(name);
    field(
        &if is_in(WORD_METHODS, &name) || name.starts_with("with_") { format!("flag_{name}") } else { name },
        is_taken,
    )
}

pub(super) fn constant(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let name = snake(name).to_uppercase();
    unused(&if starts_with_letter(&name) { name } else { format!("VALUE_{name}") }, "_", is_taken)
}

pub(super) fn camel(name: &str) -> String {
    words(name).iter().map(|word| word[..1].to_uppercase() + &word[1..]).collect()
}

pub(super) fn variant(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let name = camel(name);
    unused(
        &if starts_with_letter(&name) && name != "Self" { name } else { format!("Layout{name}") },
        "",
        is_taken,
    )
}

/// The names of a module's types.
#[derive(Default)]
pub(super) struct Names(HashSet<String>);

impl Names {
    /// A new one. `kind` says what it is, where the name alone would not do.
    pub(super) fn claim(&mut self, name: &str, kind: &str) -> String {
        let name = camel(name);
        let is_specifier = name.strip_prefix('B').is_some_and(|bits| bits.parse::<u8>().is_ok());
        let name = match name {
            _ if !starts_with_letter(&name) => format!("{kind}{name}"),
            _ if is_in(TYPES, &name) || is_specifier || self.0.contains(&name) => name + kind,
            _ => name,
        };
        let name = unused(&name, "", |name| self.0.contains(name));
        self.0.insert(name.clone());
        name
    }
}
