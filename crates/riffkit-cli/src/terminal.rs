//! What people and scripts read: escaped text, JSON, colour and progress.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;

use anstyle::{AnsiColor, Style};
use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use riffkit::internal::methods::*;
use riffkit::{Code, Finding, Remedy, Severity};

/// Whether a character moves the cursor, starts an escape sequence, or turns the text around.
fn is_active(letter: char) -> bool {
    letter.is_control() || is_bidi(letter)
}

pub(crate) fn is_bidi(letter: char) -> bool {
    matches!(letter, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Text that can do nothing to a terminal, on one line.
pub(crate) fn escaped(text: &str) -> String {
    if !text.contains(is_active) {
        return text.to_owned();
    }
    text.chars()
        .flat_map(|letter| if is_active(letter) { letter.escape_default().collect() } else { vec![letter] })
        .collect()
}

/// The reverse of [`escaped`]. Any other backslash stays.
pub(crate) fn unescaped(text: &str) -> String {
    let mut pieces = text.split('\\');
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |text, piece| {
        let by_name = || {
            [('n', '\n'), ('r', '\r'), ('t', '\t')]
                .iter()
                .find_map(|&(name, letter)| Some((letter, piece.strip_prefix(name)?)))
        };
        let by_number = || {
            let (digits, rest) = piece.strip_prefix("u{")?.split_once('}')?;
            Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, rest))
        };
        let (letter, rest) = by_name().or_else(by_number).unwrap_or(('\\', piece));
        format!("{text}{letter}{rest}")
    })
}

pub(crate) fn shown(path: &Path) -> String {
    escaped(&path.to_string_lossy())
}

/// JSON on one line. What JSON would let through to a terminal is escaped too.
pub(crate) fn write_json(out: &mut dyn Write, value: &impl serde::Serialize) -> io::Result<()> {
    Ok(value.serialize(&mut serde_json::Serializer::with_formatter(out, InertJson))?)
}

/// What [`write_json`] writes.
pub(crate) fn json(value: &impl serde::Serialize) -> Result<String> {
    let mut text = Vec::new();
    write_json(&mut text, value)?;
    Ok(String::from_utf8(text)?)
}

struct InertJson;

impl serde_json::ser::Formatter for InertJson {
    fn write_string_fragment<W: Write + ?Sized>(&mut self, out: &mut W, mut text: &str) -> io::Result<()> {
        while let Some((at, letter)) = text.char_indices().find(|&(_, letter)| is_active(letter)) {
            write!(out, "{}\\u{:04x}", &text[..at], letter as u32)?;
            text = &text[at + letter.len_utf8()..];
        }
        out.write_all(text.as_bytes())
    }
}

thread_local! {
    /// What this thread has said while it works on one of many files.
    static HELD: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// A message on standard error.
pub(crate) fn say(message: &str) {
    let lines: Vec<_> = message.lines().map(escaped).collect();
    let text = format!("riffkit: {}\n", lines.join("\n"));
    HELD.with_borrow_mut(|held| held.as_mut().map_or_else(|| release(&text), |held| *held += &text));
}

/// How an error's message ends, for a user of the command.
fn as_command(remedy: Remedy) -> &'static str {
    match remedy {
        Remedy::Repair => "; run `riffkit repair` first",
        Remedy::RepairLike => {
            "; run `riffkit repair --like GOOD.wav`, with a whole file from the same recorder"
        }
        Remedy::Convert => "; run `riffkit convert`",
        Remedy::Join => "; run `riffkit convert --join`",
        Remedy::Justify => "; listen, and give --justify",
        Remedy::Force => "; give --force if they are of no value",
        Remedy::Rename => "; rename it if its name is wrong, or convert it with another program",
        _ => "",
    }
}

/// An error and its causes, for a user of the command.
pub(crate) fn explained(error: &anyhow::Error) -> String {
    let mut causes = Vec::new();
    for cause in error.chain() {
        match cause.downcast_ref::<riffkit::Error>() {
            // Its text includes that of its own cause.
            Some(error) => {
                causes.push(error.without_remedy() + as_command(error.remedy()));
                break;
            }
            None => causes.push(cause.to_string()),
        }
    }
    causes.join(": ")
}

/// Keeps back what `work` says, so that the messages about many files neither mix nor tear the progress bar.
pub(crate) fn hold<T>(work: impl FnOnce() -> T) -> (String, T) {
    let outer = HELD.replace(Some(String::new()));
    let result = work();
    (HELD.replace(outer).unwrap_or_default(), result)
}

pub(crate) fn is_holding() -> bool {
    HELD.with_borrow(Option::is_some)
}

/// Shows what was [held](hold).
pub(crate) fn release(said: &str) {
    // With standard error gone, there is nobody left to tell.
    io::stderr().write_all(said.as_bytes()).ok();
}

/// How many findings of one kind people are shown.
const SHOWN_OF_A_KIND: usize = 3;

/// The first few of each kind. The last of those comes with the number that are left out.
pub(crate) fn folded<T>(items: &[T], code: impl Fn(&T) -> Code) -> Vec<(&T, usize)> {
    let mut counts = HashMap::<Code, (usize, usize)>::new();
    items.iter().for_each(|item| counts.entry(code(item)).or_default().0 += 1);
    let fold = |item| {
        let (all, seen) = counts.get_mut(&code(item))?;
        *seen += 1;
        // Saying that one is left out would take as long as showing it.
        let shown = if *all > SHOWN_OF_A_KIND + 1 { SHOWN_OF_A_KIND } else { *all };
        (*seen <= shown).then(|| (item, if *seen == shown { *all - shown } else { 0 }))
    };
    items.iter().filter_map(fold).collect()
}

/// What follows the last finding that is shown of a kind.
pub(crate) fn more_like_it(left_out: usize) -> String {
    if left_out == 0 { String::new() } else { format!(" (and {left_out} more like it)") }
}

/// Findings about `file` on standard error, each kind with its advice.
pub(crate) fn tell(file: &Path, findings: &[Finding]) {
    let mut advised = HashSet::new();
    for (finding, left_out) in folded(findings, |finding| finding.code) {
        let advice = finding.advice();
        let is_useful = finding.remedy() != Remedy::Nothing && advised.insert(advice);
        let line = escaped(&format!("{}: {finding}{}", shown(file), more_like_it(left_out)));
        say(&if is_useful { format!("{line}\n  {advice}") } else { line });
    }
}

/// Standard output, which takes everything once its reader has gone.
struct Report {
    out: io::StdoutLock<'static>,
    is_closed: bool,
}

impl Report {
    fn unless_closed(&mut self, call: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        match if self.is_closed { Ok(()) } else { call(&mut self.out) } {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => self.is_closed = true,
            result => result?,
        }
        Ok(())
    }
}

impl Write for Report {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.unless_closed(|out| out.write_all(bytes)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.unless_closed(|out| out.flush())
    }
}

/// Lets `write` use a buffered standard output. A closed pipe is no error here: that nobody reads the report must change
/// neither what is done nor the exit status.
pub(crate) fn print<T>(write: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
    let mut out = BufWriter::new(Report { out: io::stdout().lock(), is_closed: false });
    let result = write(&mut out)?;
    out.flush()?;
    Ok(result)
}

pub(crate) fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let cause =
        error.downcast_ref::<io::Error>().or_else(|| error.downcast_ref::<riffkit::Error>()?.io_error());
    cause.is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}

/// A finding, in the colour of its severity if standard output takes colour.
pub(crate) fn painted(finding: &Finding) -> String {
    static HAS_COLOR: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
        io::stdout().is_terminal()
            && anstream::AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never
    });
    let color = match finding.severity() {
        Severity::Error => AnsiColor::Red,
        Severity::Warning => AnsiColor::Yellow,
        Severity::Note => AnsiColor::Cyan,
    };
    let style = if *HAS_COLOR { color.on_default() } else { Style::new() };
    format!("{style}{}{style:#}", escaped(&finding.to_string()))
}

/// A bar on standard error, for long work on a terminal. It clears itself when dropped.
pub(crate) struct Progress {
    pub(crate) bar: ProgressBar,
}

impl Progress {
    pub(crate) fn is_shown(len: Option<u64>) -> bool {
        len.is_none_or(|len| len > 32 << 20) && io::stderr().is_terminal() && !is_holding()
    }

    pub(crate) fn of_bytes(len: Option<u64>) -> Self {
        let (bar, template) = match len {
            _ if !Self::is_shown(len) => (ProgressBar::hidden(), ""),
            Some(len) => (ProgressBar::new(len), "{wide_bar} {bytes}/{total_bytes} {eta}"),
            None => (ProgressBar::no_length(), "{spinner} {bytes} {bytes_per_sec}"),
        };
        Self::new(bar, template)
    }

    pub(crate) fn of_files(count: usize) -> Self {
        let bar = if count > 1 && Self::is_shown(None) {
            ProgressBar::new(count as u64)
        } else {
            ProgressBar::hidden()
        };
        Self::new(bar, "{wide_bar} {pos}/{len} files {eta}")
    }

    /// For files whose number is not known yet.
    pub(crate) fn of_walk(are_many: bool) -> Self {
        let bar =
            if are_many && Self::is_shown(None) { ProgressBar::no_length() } else { ProgressBar::hidden() };
        Self::new(bar, "{spinner} {pos} files")
    }

    fn new(bar: ProgressBar, template: &str) -> Self {
        Self {
            bar: bar.with_style(
                ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()),
            ),
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
