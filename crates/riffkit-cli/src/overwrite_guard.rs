//! Stops a slip in the arguments from destroying a file.

use std::fs::File;
use std::io::{self, BufRead, BufReader, IsTerminal, Write};
use std::path::Path;

use anyhow::{Result, bail};
use riffkit::{ErrorKind, Options, Tree, codes};

use crate::context::{Context, about, is_dash};
use crate::places::{is_descriptor, is_same_file};
use crate::terminal::{self, shown};
use crate::{batch, output};

/// Those of files that riffkit is taken to write, and does not.
const OTHER_EXTENSIONS: [&str; 16] = [
    "flac", "mp3", "ogg", "oga", "opus", "m4a", "aac", "aif", "aiff", "aifc", "caf", "w64", "wv", "mp4",
    "mkv", "png",
];

/// What an output is, beside its input.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Output {
    /// The same file, changed. It may replace its input.
    Version,
    /// A RIFF file made from something else.
    Riff,
    /// Text, raw samples or a payload.
    Other,
}

pub(crate) fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|extension| own.eq_ignore_ascii_case(extension)))
}

/// Lets `kind` of output, made from `input`, be written to `path`.
pub(crate) fn guard(context: &Context, input: &Path, path: &Path, kind: Output) -> Result<()> {
    if output::is_shared(path) {
        return guard_shared(input, path);
    }
    if has_extension(path, &OTHER_EXTENSIONS)
        && (kind != Output::Other || !has_extension(path, &["mp3", "png"]))
        && path != input
    {
        let what = if kind == Output::Other { "is not in that format" } else { "is a RIFF file" };
        terminal::say(&format!("{}: despite its name, the output {what}", shown(path)));
    }
    if context.force || path.metadata().map_or(true, |file| file.len() == 0 || file.is_dir()) {
        return Ok(());
    }
    match (is_same_file(input, path), kind) {
        (true, Output::Version) => Ok(()),
        (true, _) => {
            bail!("{}: the output would replace its own source; give --force to do that", shown(path))
        }
        (_, Output::Other) if is_riff(path) => {
            bail!("{}: it is a RIFF file, and the output is none; give --force to replace it", shown(path))
        }
        // Of many files, the user is asked once.
        _ if terminal::is_holding() => Ok(()),
        _ => ask(&shown(path), is_dash(input)),
    }
}

/// A file behind a descriptor is added to, and not replaced, so no `--force` would make these two right.
fn guard_shared(input: &Path, path: &Path) -> Result<()> {
    if is_same_file(input, path) {
        bail!("{}: the output would be written into its own source; name the file itself", shown(path));
    }
    if is_descriptor(path) && path.symlink_metadata().is_ok_and(|link| link.permissions().readonly()) {
        bail!("{}: it is open only for reading", shown(path));
    }
    Ok(())
}

/// `convert A B --join` reads like a wish to join the two files, and would make B a copy of A.
pub(crate) fn guard_join(context: &Context, input: &Path, tree: &Tree<'_>, path: &Path) -> Result<()> {
    if context.force || output::is_shared(path) || is_same_file(input, path) || !is_riff(path) {
        return Ok(());
    }
    let findings = about(input, riffkit::check(tree))?;
    if !findings.iter().any(|finding| [codes::AUDIO_LEFT_OUT, codes::AUDIO_WRAPPED].contains(&finding.code)) {
        bail!(
            "{} has no parts to join, and would replace the recording {}; --join works within one file; give --force to replace it",
            shown(input),
            shown(path)
        );
    }
    Ok(())
}

fn is_riff(path: &Path) -> bool {
    // The limit cuts the walk short. A text in the notation looks like a form with little in it.
    let opened = Tree::open(path, Options::empty().with_limits(|limits| limits.chunks = 8));
    opened.map_or_else(|error| error.kind() == ErrorKind::Limit, |tree| !batch::is_notation(path, &tree))
}

/// A script is not asked. If standard input `is_taken` by the file, the answer comes from the terminal itself.
pub(crate) fn ask(what: &str, is_taken: bool) -> Result<()> {
    let mut keys: Box<dyn BufRead> = match File::open(if cfg!(windows) { "CONIN$" } else { "/dev/tty" }) {
        _ if !io::stderr().is_terminal() => return Ok(()),
        _ if io::stdin().is_terminal() => Box::new(io::stdin().lock()),
        Ok(terminal) if is_taken => Box::new(BufReader::new(terminal)),
        _ => return Ok(()),
    };
    write!(io::stderr(), "riffkit: replace {what}? [y/N] ")?;
    let mut answer = String::new();
    keys.read_line(&mut answer)?;
    if !["y", "yes"].contains(&&*answer.trim().to_lowercase()) {
        bail!("nothing is written, so as not to replace {what}");
    }
    Ok(())
}

/// An empty input is more often a program that failed than a wish to erase `what`.
pub(crate) fn refuse_wiping(context: &Context, input: &Path, what: &str) -> Result<()> {
    if !context.force {
        bail!("{} is empty, and would wipe {what}; give --force to do that", shown(input));
    }
    Ok(())
}
