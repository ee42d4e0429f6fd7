//! From a sheet to changes of files.

use std::collections::{HashMap, HashSet};
use std::io::Read;
use std::sync::Arc;

use super::cells;
use crate::common::info_name;
use crate::recording::copies;
use crate::recording::key::{self, Key};
use crate::recording::names::Name;
use crate::stores::fields::Field;
use crate::stores::{FrameRate, letters, values};
use crate::text::CodePage;
use crate::{Error, ErrorKind, Finding, Result, Tree, codes, delimited, invalid, tags, user_input};

/// riffkit's, BWF MetaEdit's and exiftool's, and what people write.
const PATH_HEADINGS: [&str; 5] = ["path", "FileName", "SourceFile", "file name", "file"];

/// How to read a date such as 03/05/2024.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    /// As the 3rd of May.
    DayFirst,
    /// As March the 5th.
    MonthFirst,
}

/// What a sheet cannot say of itself.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Import {
    /// The encoding of a sheet that is not Unicode.
    pub code_page: Option<CodePage>,
    /// Without it, a date that can be read in two ways is an error.
    pub date_order: Option<DateOrder>,
    /// The rate of time code, in place of each file's own.
    pub frame_rate: Option<FrameRate>,
    /// An empty cell removes the tag. By default it leaves the tag as it is.
    pub empty_removes: bool,
}

struct Column {
    heading: String,
    /// `None` for a column that holds no tags.
    key: Option<String>,
    /// BWF MetaEdit gives loudness in whole units.
    is_in_units: bool,
}

struct Heading {
    columns: Vec<Column>,
    path: usize,
    import: Import,
}

/// One file's row of a sheet.
pub struct Row {
    row: delimited::Row,
    heading: Arc<Heading>,
}

/// Reads a sheet as people save it: UTF-8 or UTF-16; commas, semicolons or tabs; title rows above the heading; empty rows;
/// headings in any case, or BWF MetaEdit's. A column whose heading starts with `#` is skipped.
///
/// To check a whole sheet before any file is written, [apply](Row::apply) each row to its file once without saving.
///
/// # Errors
/// If the text has no `path` column, a row has no path, two columns have one key, or it is over 256 MiB, 1,048,576 rows or
/// 16,384 columns.
pub fn read(text: impl Read, import: &Import) -> Result<Vec<Row>> {
    let text = user_input::read(text, import.code_page)?;
    let table = delimited::table(&text, |row| row.column(&PATH_HEADINGS).is_some())?;
    let no_path = || Error::new(ErrorKind::Syntax, "no row at the top of the sheet has the heading `path`");
    let table = table.ok_or_else(no_path)?;
    let (top, mut rows) = (&table.heading, Vec::with_capacity(table.count_rows()?));
    let path = PATH_HEADINGS.iter().find_map(|heading| top.column(&[heading])).ok_or_else(no_path)?;
    let has_samples = top.column(&["TimeReference"]).is_some();
    let mut columns: Vec<_> = top.cells().map(|heading| Column::new(heading, has_samples)).collect();
    columns[path].key = None;
    let mut keys = HashSet::new();
    if let Some(again) =
        columns.iter().position(|column| column.key.as_ref().is_some_and(|key| !keys.insert(key)))
    {
        return Err(top.fault(
            ErrorKind::Syntax,
            again,
            top.cell(again),
            "an earlier column has the same key",
        ));
    }
    let heading = Arc::new(Heading { columns, path, import: *import });
    for row in table.rows() {
        let row = Row { row: row?, heading: heading.clone() };
        let is_stray = |(at, cell): (usize, &str)| !cell.trim().is_empty() && top.cell(at).trim().is_empty();
        let stray = row.row.cells().enumerate().position(is_stray);
        match stray {
            Some(at) => return Err(row.fault(at, &invalid("this column has no heading"))),
            None if row.path().is_empty() => return Err(row.fault(path, &invalid("it is empty"))),
            None => rows.push(row),
        }
    }
    Ok(rows)
}

impl Column {
    fn new(heading: &str, has_samples: bool) -> Self {
        let heading = cells::unguarded(heading).unwrap_or(heading);
        let (name, upper) = (heading.trim(), heading.trim().to_ascii_uppercase());
        let field = Field::named(name).filter(|_| !name.contains(['.', '_']));
        let key = match &*letters(name) {
            "" => None,
            _ if name.starts_with('#') => None,
            "timereference(translated)" => (!has_samples).then_some("time_code"),
            "bextversion" => Some("bext.version"),
            "umid" => Some("bext.umid"),
            _ if upper.parse().ok().and_then(info_name).is_some() => Some(&*upper),
            // An ID may end in blanks.
            _ if heading.len() == 4 && heading.trim_end() == upper && !key::is_known_key(name) => {
                Some(heading)
            }
            _ => Some(name),
        };
        Self {
            heading: name.into(),
            key: key.map(str::to_owned),
            is_in_units: field.is_some_and(copies::is_loudness),
        }
    }
}

impl Row {
    /// The file, as the sheet names it.
    pub fn path(&self) -> &str {
        let cell = self.row.cell(self.heading.path);
        cells::unguarded(cell).unwrap_or(cell.trim())
    }

    /// Where it is in the sheet, from 1.
    pub fn number(&self) -> u64 {
        self.row.number
    }

    fn fault(&self, column: usize, cause: &Error) -> Error {
        let heading = self.heading.columns.get(column).map_or("", |column| &column.heading);
        self.row.fault(cause.kind(), column, heading, &cause.to_string())
    }

    /// Sets the tags whose cells differ from the file's values. So a sheet that was not edited changes nothing.
    ///
    /// # Errors
    /// As [`tags::set`]; or if a cell holds a number that a spreadsheet has rounded, or an ambiguous date. The message names
    /// the row and the column. The tree may then be partly changed.
    pub fn apply(&self, tree: &mut Tree<'_>) -> Result<()> {
        let (before, mut changes): (HashMap<_, _>, _) = (tags::list(tree)?.into_iter().collect(), Vec::new());
        let keys = || {
            self.heading
                .columns
                .iter()
                .enumerate()
                .filter_map(|(at, column)| Some((at, column.key.as_deref()?)))
        };
        // Every cell is compared first, so that one that was left alone cannot undo one that was edited.
        for (at, key) in keys() {
            // In capitals, a short name such as DATE looks like an ID. It is one only in a file that has it.
            let is_name = !before.contains_key(key) && !self.row.cell(at).trim().is_empty();
            let key = Name::find(key).filter(|_| is_name && key.len() == 4).map_or(key, |name| name.name);
            let change = self.change(tree, &before, at, key).map_err(|error| self.fault(at, &error))?;
            changes.extend(change.map(|value| (at, key, value)));
        }
        if changes.is_empty() {
            return Ok(());
        }
        // A name stands for every store, so it has the last word, also when a sheet is imported again.
        let names = keys().filter(|&(_, key)| {
            !before.contains_key(key) && key.contains(char::is_lowercase) && Name::find(key).is_some()
        });
        let unedited: Vec<_> = names
            .filter(|(at, _)| {
                changes.iter().all(|change| change.0 != *at) && !self.row.cell(*at).trim().is_empty()
            })
            .collect();
        let kept = unedited.iter().map(|&(at, key)| Ok((at, key, tags::get(tree, key)?.unwrap_or_default())));
        let kept = kept.collect::<Result<Vec<_>>>()?;
        // A time code needs its rate, and lowering a version needs its fields gone.
        // Removals go from the right, as each renumbers the elements that follow it.
        changes.sort_by_key(|(at, key, value)| {
            (
                matches!(&*letters(key), "timecode" | "bext.version"),
                value.is_empty().then_some(std::cmp::Reverse(*at)),
            )
        });
        for (at, key, value) in changes.iter().chain(&kept) {
            let done = match value.is_empty() {
                true => tags::remove(tree, key).map(drop),
                false => tags::set_at_rate(tree, key, value, self.heading.import.frame_rate),
            };
            done.map_err(|error| self.fault(*at, &error))?;
        }
        let (after, edited): (HashMap<_, _>, HashSet<_>) =
            (tags::list(tree)?.into_iter().collect(), changes.iter().map(|change| change.0).collect());
        for (at, key) in
            keys().filter(|(at, _)| !edited.contains(at) && !self.row.cell(*at).trim().is_empty())
        {
            if before.get(key) != after.get(key) {
                let stale = invalid("another cell has changed this value in the file too");
                let notice = Finding::located(codes::OUT_OF_DATE, "", None, self.fault(at, &stale).message());
                tree.notify(
                    notice.with_advice("Export a new sheet: this cell would bring the old value back."),
                );
            }
        }
        Ok(())
    }

    /// The new value of a tag, which is empty if it is to go.
    fn change(
        &self,
        tree: &Tree<'_>,
        listed: &HashMap<String, String>,
        at: usize,
        key: &str,
    ) -> Result<Option<String>> {
        let (cell, import) = (self.row.cell(at), &self.heading.import);
        let is_empty = cell.trim().is_empty();
        if is_empty && !import.empty_removes {
            return Ok(None);
        }
        let own = match (listed.get(key), Key::parse(tree.form(), key)) {
            (Some(own), _) => own.clone(),
            // The column may be that of another file's private ID.
            (None, Err(_) | Ok(Key::Info(_))) if is_empty && !key::is_known_key(key) => String::new(),
            // The column is another file's, and its key may reach a value that this one lists in a column of its own.
            (None, Ok(Key::Ixml(_) | Key::Id3(_) | Key::Guano(_) | Key::TimeCode)) if is_empty => {
                let has_column =
                    |key: &str| self.heading.columns.iter().any(|it| it.key.as_deref() == Some(key));
                let own = listed.iter().find(|(own, _)| own.eq_ignore_ascii_case(key) && !has_column(own));
                own.map(|(_, value)| value.clone()).unwrap_or_default()
            }
            // A heading such as "Size" is no private ID.
            (None, Ok(Key::Info(id))) if id == key && key.contains(char::is_lowercase) => {
                return Err(key::unknown(key));
            }
            (None, parsed) => parsed?.get(tree.form())?.unwrap_or_default(),
        };
        if let Some(text) = cells::unguarded(cell) {
            return Ok((!cells::is_same(text, &own)).then(|| text.to_owned()));
        }
        let (cell, name, is_in_units) = (cell.trim(), letters(key), self.heading.columns[at].is_in_units);
        if (cells::is_same(cell, &own) || cells::has_local_comma(cell, &own)) && !is_in_units {
            return Ok(None);
        }
        if let Some(damage) = cells::damage(cell, &own) {
            return Err(invalid(damage));
        }
        let is_date =
            name == "icrd" || name == "id3.tdrc" || name.ends_with("date") && !name.ends_with("update");
        let value = match values::decimal(cell) {
            Some(units) if is_in_units => {
                let hundredths = (units * 100.0).round();
                return Ok(
                    (values::decimal(&own) != Some(hundredths)).then(|| format!("{:.2}", hundredths / 100.0))
                );
            }
            _ if is_date => cells::standard_date(cell, import.date_order).map_err(invalid)?,
            _ if ["originationtime", "starttime", "endtime"].iter().any(|end| name.ends_with(end)) => {
                cells::standard_time(cell)
            }
            _ => cell.to_owned(),
        };
        Ok((!cells::is_same(&value, &own)).then_some(value))
    }
}

impl std::fmt::Debug for Row {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Row")
            .field("number", &self.number())
            .field("path", &self.path())
            .finish_non_exhaustive()
    }
}
