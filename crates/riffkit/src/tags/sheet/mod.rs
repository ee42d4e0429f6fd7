//! The tags of many files as a CSV sheet: a row for each file, `path` first, and a column for each key.
//!
//! ```
//! use riffkit::tags::{self, sheet};
//! use riffkit::{Container, Tree};
//!
//! let mut tree = Tree::new(Container::Riff, b"WAVE", riffkit::options());
//! for row in sheet::read("path;title\ntake.wav;Rain\n".as_bytes(), &sheet::Import::default())? {
//!     assert_eq!(row.path(), "take.wav");
//!     row.apply(&mut tree)?;
//! }
//! let mut text = Vec::new();
//! sheet::write(&[("take.wav".into(), tags::list(&tree)?)], &mut text)?;
//! assert_eq!(text, "\u{feff}\"path\",\"INAM\"\r\n\"take.wav\",\"Rain\"\r\n".as_bytes());
//! # Ok::<(), riffkit::Error>(())
//! ```

mod cells;
mod import;

use std::collections::HashMap;
use std::io::Write;

pub use import::{DateOrder, Import, Row, read};

use crate::recording::copies::repeats_bext;
use crate::{Error, ErrorKind, Result, delimited};

/// Writes each file's path and its [`list`](super::list) of tags, in UTF-8 with a byte order mark. An apostrophe goes ahead of
/// text that a spreadsheet would take for a formula or would change; [`read`] takes it off again. iXML's copies of `bext`
/// are left out, as they follow it.
///
/// # Errors
/// If the sink fails, or there are more keys than a spreadsheet has columns.
pub fn write(files: &[(String, Vec<(String, String)>)], mut sink: impl Write) -> Result<()> {
    fn shown(tags: &[(String, String)]) -> impl Iterator<Item = &(String, String)> {
        let has_bext = tags.iter().any(|(key, _)| key.starts_with("bext."));
        tags.iter().filter(move |(key, _)| !(has_bext && repeats_bext(key)))
    }
    let (mut columns, mut keys) = (HashMap::new(), Vec::new());
    for (key, _) in files.iter().flat_map(|(_, tags)| shown(tags)) {
        keys.extend(columns.insert(&**key, 0).is_none().then_some(&**key));
    }
    if keys.len() >= delimited::MAX_COLUMNS {
        let message =
            format!("{} keys are over a sheet's limit of {} columns", keys.len(), delimited::MAX_COLUMNS);
        return Err(Error::new(ErrorKind::Limit, message));
    }
    const STORES: [&str; 9] =
        ["bext.", "time_code", "ixml.", "id3.", "cart.", "smpl.", "acid.", "inst.", "guano."];
    keys.sort_by_key(|key| STORES.iter().position(|store| key.starts_with(store)));
    columns.extend(keys.iter().copied().zip(1..));

    sink.write_all("\u{feff}".as_bytes())?;
    // Quotes keep a cell whole in a spreadsheet that splits at semicolons or tabs too.
    let mut writer = delimited::writer(sink, b',', csv::QuoteStyle::Always);
    let mut write = |row: &[&str]| {
        writer
            .write_record(row.iter().map(|cell| cells::guarded(cell).into_owned()))
            .map_err(delimited::write_error)
    };
    write(&[&["path"], &keys[..]].concat())?;
    for (path, tags) in files {
        let mut row = vec![""; 1 + keys.len()];
        row[0] = path;
        shown(tags).for_each(|(key, value)| row[columns[&**key]] = value);
        write(&row)?;
    }
    Ok(writer.flush()?)
}
