//! Reads the crate's source, and holds its top-level modules to one order of imports.

use std::fs;
use std::path::{Path, PathBuf};

/// Each module may use only those before it. `options`, `open` and `internal` stand for what `lib.rs` itself defines.
const ORDER: &str = "
    codes user_input delimited audio
    stores
    recording
    check wave_rules options
    gate
    edit bnd markers tags wave_io convert repair advice diff verify summary save open
    wave internal manual";

/// The functions of `lib.rs` that reach a module, and their places in [`ORDER`].
const ROOT_FUNCTIONS: [(&str, &str); 1] = [("parse", "options")];

fn rank(module: &str) -> Option<usize> {
    ORDER.split_whitespace().position(|known| known == module)
}

/// Words, `::` and single signs, without comments.
fn tokens(source: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    for mut rest in source.lines().map(str::trim_start) {
        while let Some(first) = rest.chars().next().filter(|_| !rest.starts_with("//")) {
            let word = rest.find(|letter: char| !letter.is_alphanumeric() && letter != '_');
            let len =
                if rest.starts_with("::") { 2 } else { word.unwrap_or(rest.len()).max(first.len_utf8()) };
            tokens.push(&rest[..len]);
            rest = rest[len..].trim_start();
        }
    }
    tokens
}

/// The first name of each path in the use tree that `tokens` starts with, and whether its path goes on.
fn heads<'s>(tokens: &[&'s str]) -> Vec<(&'s str, bool)> {
    let head = |at: usize| (tokens[at], tokens.get(at + 1) == Some(&"::"));
    let (mut heads, mut depth) = (Vec::new(), 0);
    for (at, &token) in tokens.iter().enumerate() {
        depth += i32::from(token == "{") - i32::from(token == "}");
        match depth {
            0 if at == 0 => return vec![head(0)],
            0 => break,
            1 if token == "{" || token == "," => heads.push(head(at + 1)),
            _ => {}
        }
    }
    heads
}

/// What `source`, which is `depth` modules below the crate's root, takes from that root.
fn names_from_root(source: &str, depth: usize) -> Vec<(&str, bool)> {
    let (tokens, climb) = (tokens(source), ["super", "::"].repeat(depth));
    let starts = (0..tokens.len()).filter_map(|at| {
        tokens[at..].strip_prefix(&["crate", "::"]).or_else(|| tokens[at..].strip_prefix(&climb[..]))
    });
    starts.flat_map(heads).collect()
}

/// The names that `lib.rs` exports from its own modules, each with that module.
fn exports(root: &str) -> Vec<(&str, &str)> {
    let tokens = tokens(root);
    let from_module = |at: usize| match tokens[at..] {
        ["use", module, "::", ref rest @ ..] if rank(module).is_some() => {
            heads(rest).into_iter().map(|(name, _)| (name, module)).collect()
        }
        _ => Vec::new(),
    };
    (0..tokens.len()).flat_map(from_module).chain(ROOT_FUNCTIONS).collect()
}

/// The later modules that the file at `path`, below `src`, uses.
fn uses_against_order<'s>(path: &Path, source: &'s str, root: &'s str) -> Vec<&'s str> {
    let own = path.iter().next().unwrap().to_str().unwrap().trim_end_matches(".rs");
    let own = rank(own).unwrap_or_else(|| panic!("`{own}` needs a place in ORDER"));
    let (depth, exports) = (path.iter().count() - usize::from(path.ends_with("mod.rs")), exports(root));
    let modules = names_from_root(source, depth).into_iter().map(|(name, goes_on)| {
        // `check` is both a module and a function of another module.
        let is_module = goes_on && rank(name).is_some();
        exports.iter().find(|export| export.0 == name && !is_module).map_or(name, |export| export.1)
    });
    modules.filter(|&module| module == "*" || rank(module) > Some(own)).collect()
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

#[test]
fn each_module_uses_only_those_before_it() {
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let (root, mut faults) = (fs::read_to_string(src.join("lib.rs")).unwrap(), Vec::new());
    for file in files(&src).into_iter().filter(|file| !file.ends_with("lib.rs")) {
        let (path, source) = (file.strip_prefix(&src).unwrap(), fs::read_to_string(&file).unwrap());
        let later = uses_against_order(path, &source, &root);
        faults.extend(later.into_iter().map(|module| format!("{} uses `{module}`", path.display())));
    }
    assert!(faults.is_empty(), "imports against the order of layers:\n{}", faults.join("\n"));
}

#[test]
fn a_later_module_is_found_however_it_is_named() {
    let root = "pub use advice::check; pub use save::{Document, write_atomically};";
    for (source, expected) in [
        ("use crate::{Error, gate::{self, edit}, tags};", &["gate", "tags"][..]),
        ("fn f() { crate::wave::markers(tree) }", &["wave"]),
        ("use crate::Document;", &["save"]),
        ("use crate::check; use crate::check::findings;", &["advice", "check"]),
        ("use super::super::gate;", &["gate"]),
        ("crate::parse(bytes)", &["options"]),
        ("use crate::*;", &["*"]),
        ("use crate::{audio::parts, codes}; use super::markers; // crate::gate", &[]),
    ] {
        assert_eq!(uses_against_order(Path::new("stores/info.rs"), source, root), expected, "{source}");
    }
}
