//! Audacity's label files: a start and an end in seconds, then the label, with tabs between.

use std::io::Read;

use riffkit_container::internal::methods::*;

use crate::stores::markers::Marker;
use crate::text::CodePage;
use crate::{Limits, Result, user_input};

/// Reads a label file. It may be UTF-8 or UTF-16, or in `code_page` if that is given; it may have any line ends,
/// decimal commas, blank lines and the lines of spectral selections.
///
/// # Errors
/// A `Syntax` error with its line, a `Limit` error for more labels than the default of [`Limits::rows`], or a failure of
/// the source.
pub fn import_labels(text: impl Read, sample_rate: u32, code_page: Option<CodePage>) -> Result<Vec<Marker>> {
    parse_labels(&user_input::read(text, code_page)?, sample_rate)
}

pub(super) fn parse_labels(text: &str, sample_rate: u32) -> Result<Vec<Marker>> {
    let labelled = || user_input::lines(text).enumerate().filter(|(_, line)| is_label(line));
    require_list_within_limit(labelled())?;
    let parse = |(index, line)| {
        parse_line(line, sample_rate)
            .map_err(|(column, message)| user_input::fault(line, index, column, &message))
    };
    labelled().map(parse).collect()
}

/// Refuses a list of more markers than a file may have by default, and reads no further.
pub(super) fn require_list_within_limit(markers: impl Iterator) -> Result<()> {
    let limits = Limits::default();
    limits.require_rows(markers.take(limits.rows as usize + 1).count() as u64)
}

/// A backslash starts the frequencies of a spectral selection.
fn is_label(line: &str) -> bool {
    let content = line.trim_matches(|letter: char| letter.is_whitespace() || letter == '\x1a');
    !content.is_empty() && !content.starts_with('\\')
}

/// The marker, or the column and cause of a fault.
fn parse_line(line: &str, sample_rate: u32) -> Result<Marker, (usize, String)> {
    // Typed by a person, a line may have blanks for tabs.
    let separator = if line.contains('\t') { '\t' } else { ' ' };
    let mut rest = line.trim_start_matches(' ');
    let mut next_time = |what: &str| {
        let column = line.len() - rest.len();
        let (field, after) = rest.split_once(separator).unwrap_or((rest, ""));
        rest = if separator == ' ' { after.trim_start() } else { after };
        let seconds = field
            .trim()
            .replace(',', ".")
            .parse::<f64>()
            .ok()
            .filter(|seconds| seconds.is_finite() && *seconds >= 0.0);
        let fault = || {
            (
                column,
                format!(
                    "expected the {what} in seconds and then a tab, found {:?}",
                    field.chars().take(40).collect::<String>()
                ),
            )
        };
        seconds.map(|seconds| (column, (seconds * f64::from(sample_rate)).round() as u64)).ok_or_else(fault)
    };
    let ((_, start), (column, end)) = (next_time("start")?, next_time("end")?);
    let length = end.checked_sub(start).and_then(|length| length.try_into().ok());
    let length =
        length.ok_or_else(|| (column, "the end is before the start, or too far after it".to_owned()))?;
    let label = rest.trim_end_matches('\t');
    Ok(Marker {
        label: (!label.is_empty()).then(|| label.to_owned()),
        ..Marker::new(start).with_length(length)
    })
}

/// A label file for these markers. It has no escapes, so control characters in a label become blanks.
pub fn export_labels(markers: &[Marker], sample_rate: u32) -> String {
    // Enough digits that every frame reads back as itself.
    let digits = if sample_rate > 900_000 { 10 } else { 6 };
    let seconds = |frame: u64| frame as f64 / f64::from(sample_rate.max(1));
    let line = |marker: &Marker| {
        let (start, end) = (seconds(marker.frame), seconds(marker.end()));
        format!(
            "{start:.digits$}\t{end:.digits$}\t{}\n",
            marker.label.as_deref().unwrap_or("").replace(char::is_control, " ")
        )
    };
    markers.iter().map(line).collect()
}
