//! Rows and columns in text, as spreadsheets and audio editors save them.

use std::cmp::Reverse;

use crate::{Error, ErrorKind, Result};

const MAX_ROWS: usize = 1 << 20;
pub(crate) const MAX_COLUMNS: usize = 1 << 14;
/// The heading may follow this many rows of titles.
const MAX_TITLE_ROWS: usize = 20;

pub(crate) struct Row {
    /// As a spreadsheet counts: from 1, with the empty rows.
    pub(crate) number: u64,
    /// The cells, one after another. A `StringRecord` takes about twice the memory.
    text: Box<str>,
    ends: Box<[u32]>,
}

impl Row {
    fn new(number: u64, cells: &csv::StringRecord) -> Self {
        let ends = (0..cells.len()).map(|column| cells.range(column).map_or(0, |range| range.end as u32));
        Self { number, text: cells.as_slice().into(), ends: ends.collect() }
    }

    /// Empty beyond the row's end.
    pub(crate) fn cell(&self, column: usize) -> &str {
        let Some(&end) = self.ends.get(column) else { return "" };
        let start = self.ends[..column].last().map_or(0, |&start| start);
        &self.text[start as usize..end as usize]
    }

    pub(crate) fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.ends.len()).map(|column| self.cell(column))
    }

    /// The first column with one of these headings, in any case.
    pub(crate) fn column(&self, headings: &[&str]) -> Option<usize> {
        self.cells().position(|cell| headings.iter().any(|heading| cell.trim().eq_ignore_ascii_case(heading)))
    }

    /// An error in one cell.
    pub(crate) fn fault(&self, kind: ErrorKind, column: usize, heading: &str, message: &str) -> Error {
        let heading = if heading.trim().is_empty() {
            String::new()
        } else {
            format!(" ({:.80})", heading.trim().escape_debug().to_string())
        };
        Error::new(
            kind,
            format!("row {}, column {}{heading}: {message}", self.number, column_letters(column)),
        )
    }
}

fn column_letters(column: usize) -> String {
    let higher = (column / 26).checked_sub(1).map(column_letters).unwrap_or_default();
    format!("{higher}{}", char::from(b'A' + (column % 26) as u8))
}

/// The rows that are not empty.
fn rows(text: &str, separator: u8) -> impl Iterator<Item = Result<Row>> {
    // The reader would skip a byte order mark, and then divide the first row otherwise than its outline does.
    let text = text.trim_start_matches('\u{feff}');
    let mut reader =
        csv::ReaderBuilder::new().delimiter(separator).flexible(true).from_reader(text.as_bytes());
    // Given no headers, the reader would keep two copies of the first row for them.
    reader.set_byte_headers(csv::ByteRecord::new());
    let mut number = 0;
    let mut next = move || {
        let start = reader.position().byte() as usize;
        // The reader skips empty lines, and stops between a CR and its LF.
        let rest = text.get(start..).unwrap_or_default();
        let rest = rest.strip_prefix('\n').filter(|_| text[..start].ends_with('\r')).unwrap_or(rest);
        let own = rest.trim_start_matches(['\r', '\n']);
        if own.is_empty() {
            return Ok(None);
        }
        number += crate::user_input::lines(&rest[..rest.len() - own.len()]).count() as u64;
        let outline = Outline::of_first_row(own, separator);
        if outline.columns > MAX_COLUMNS || number > MAX_ROWS as u64 {
            let message =
                format!("row {number} is over the limit of {MAX_ROWS} rows of {MAX_COLUMNS} columns");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let mut cells = csv::StringRecord::with_capacity(outline.len + 1, outline.columns + 1);
        if !reader
            .read_record(&mut cells)
            .map_err(|error| Error::new(ErrorKind::Syntax, error.to_string()))?
        {
            return Ok(None);
        }
        let row = Row::new(number, &cells);
        // A quote that is never closed takes in the rows that follow it.
        let open =
            row.cells().position(|cell| cell.contains(['\r', '\n'])).filter(|_| outline.has_open_quote);
        open.map_or(Ok(()), |column| {
            Err(row.fault(ErrorKind::Syntax, column, "", "its quote is not closed"))
        })?;
        Ok(Some(row))
    };
    // A row that is over a limit stays unread, so nothing can follow it.
    let mut is_over = false;
    let until_limit = move || {
        let row: Option<Result<Row>> = if is_over { None } else { next().transpose() };
        is_over |= matches!(&row, Some(Err(error)) if error.kind() == ErrorKind::Limit);
        row
    };
    std::iter::from_fn(until_limit)
        .filter(|row| row.as_ref().map_or(true, |row| row.cells().any(|cell| !cell.trim().is_empty())))
}

/// What can be told of a row without holding it. It ends at the first column that is over the limit.
struct Outline {
    len: usize,
    columns: usize,
    /// A quoted cell has no end, or text right behind its end.
    has_open_quote: bool,
}

impl Outline {
    fn of_first_row(text: &str, separator: u8) -> Self {
        let (mut len, mut columns, mut has_stray_text) = (0, 1, false);
        let (mut is_quoted, mut has_closed, mut starts_cell) = (false, false, true);
        for byte in text.bytes() {
            if columns > MAX_COLUMNS || !is_quoted && matches!(byte, b'\r' | b'\n') {
                break;
            }
            let ends_cell = !is_quoted && byte == separator;
            (len, columns) = (len + 1, columns + usize::from(ends_cell));
            has_stray_text |= has_closed && !ends_cell && byte != b'"';
            let toggles = byte == b'"' && (is_quoted || has_closed || starts_cell);
            (has_closed, is_quoted, starts_cell) = (toggles && is_quoted, is_quoted != toggles, ends_cell);
        }
        Self { len, columns, has_open_quote: is_quoted || has_stray_text }
    }
}

/// A heading row, and the text in which the other rows are read as they are needed.
pub(crate) struct Table<'t> {
    pub(crate) heading: Row,
    text: &'t str,
    separator: u8,
}

impl Table<'_> {
    /// Those below the heading.
    pub(crate) fn rows(&self) -> impl Iterator<Item = Result<Row>> {
        let is_below = |row: &Result<Row>| row.as_ref().map_or(true, |row| row.number > self.heading.number);
        rows(self.text, self.separator).filter(is_below)
    }

    /// Reads every row and keeps none, so that a table is refused before it is held.
    pub(crate) fn count_rows(&self) -> Result<usize> {
        self.rows().try_fold(0, |count, row| row.map(|_| count + 1))
    }
}

/// `None` if no row near the top `is_heading`, whatever the separator.
pub(crate) fn table(text: &str, is_heading: impl Fn(&Row) -> bool) -> Result<Option<Table<'_>>> {
    let heading = |separator| {
        let candidates = rows(text, separator).take(MAX_TITLE_ROWS + 1);
        let found = candidates
            .filter(|row| row.as_ref().map_or_else(|error| error.kind() == ErrorKind::Limit, &is_heading));
        Some((found.into_iter().next()?, separator))
    };
    // The topmost wins, and then the widest: split at another separator, a cell further down may look like a heading.
    let rank =
        |(row, _): &(Result<Row>, u8)| row.as_ref().ok().map(|row| (Reverse(row.number), row.ends.len()));
    let Some((heading, separator)) = (*b"|\t;,").into_iter().filter_map(heading).max_by_key(rank) else {
        return Ok(None);
    };
    Ok(Some(Table { heading: heading?, text, separator }))
}

/// With CR/LF line ends, and quotes where they are needed.
pub(crate) fn writer<W: std::io::Write>(sink: W, separator: u8, quotes: csv::QuoteStyle) -> csv::Writer<W> {
    csv::WriterBuilder::new()
        .delimiter(separator)
        .terminator(csv::Terminator::CRLF)
        .quote_style(quotes)
        .from_writer(sink)
}

/// Keeps the kind of the sink's failure, such as a closed pipe.
pub(crate) fn write_error(error: csv::Error) -> Error {
    match error.into_kind() {
        csv::ErrorKind::Io(cause) => cause.into(),
        other => crate::invalid(format!("{other:?}")),
    }
}

/// Whether a spreadsheet would compute this text, and not show it.
pub(crate) fn is_formula(text: &str) -> bool {
    text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
        && !text.parse::<f64>().is_ok_and(f64::is_finite)
}
