//! Reads text files from users, in any encoding and with any line ends.

use std::io::Read;

use riffkit_container::internal::Utf8Reader;
use riffkit_container::internal::methods::*;

use crate::text::CodePage;
use crate::{Error, ErrorKind, Limits, Result};

/// How much of its line an error shows.
const SHOWN_LETTERS: usize = 100;

/// Reads UTF-8 or UTF-16; or `code_page`, unless the text shows that it is Unicode.
pub(crate) fn read(text: impl Read, code_page: Option<CodePage>) -> Result<String> {
    let (mut reader, mut bytes) = (Utf8Reader::new(text)?, Vec::new());
    let limit = Limits::default().chunk_bytes;
    if reader.by_ref().take(limit + 1).read_to_end(&mut bytes)? as u64 > limit {
        return Err(Error::new(
            ErrorKind::Limit,
            format!("the text is over the `chunk_bytes` limit of {limit}"),
        ));
    }
    // DOS ends a text with Ctrl-Z.
    bytes.pop_if(|last| *last == 0x1A);
    bytes.shrink_to_fit();
    if let Some(code_page) = code_page.filter(|_| !reader.is_marked()) {
        return Ok(code_page.decode(&bytes).into_owned());
    }
    String::from_utf8(bytes).map_err(|error| {
        // Only the start of the line is shown, and the rest could take three times its size.
        let (bytes, valid) = (error.as_bytes(), error.utf8_error().valid_up_to());
        let lossy = String::from_utf8_lossy(&bytes[..bytes.len().min(valid + 4 * SHOWN_LETTERS)]);
        let (index, start) = lines(&lossy[..valid]).enumerate().last().unwrap_or_default();
        let message = "the text is in a legacy code page: save it as UTF-8, or name its encoding";
        fault(lines(&lossy).nth(index).unwrap_or_default(), index, start.len(), message)
    })
}

/// The pieces between line ends of any kind. A line end at the very end is followed by an empty one.
pub(crate) fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.split("\r\n").flat_map(|piece| piece.split(['\r', '\n']))
}

/// An error that shows its line. `index` and `column` count from 0.
pub(crate) fn fault(line: &str, index: usize, column: usize, message: &str) -> Error {
    let shown: String = line.chars().take(SHOWN_LETTERS).collect();
    Error::new(ErrorKind::Syntax, format!("{message}\n  {}", shown.replace('\t', " ").escape_debug()))
        .with_line_and_column(index as u64 + 1, column as u64 + 1)
}
