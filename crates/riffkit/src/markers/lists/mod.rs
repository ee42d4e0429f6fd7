//! Markers to and from the text files of other programs.

mod cue_sheet;
mod editors;

use std::io::Read;

use super::labels;
use crate::delimited::is_formula;
use crate::recording::Clock;
use crate::stores::markers::Marker;
use crate::text::CodePage;
use crate::{Finding, Result, codes, user_input};

/// A kind of text file that holds markers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MarkerFormat {
    /// Audacity's labels.
    Audacity,
    /// The list of Reaper's Region/Marker Manager.
    Reaper,
    /// Adobe Audition's marker list.
    Audition,
    /// A CUE sheet, with a track for each marker.
    CueSheet,
}

/// Reads any [`MarkerFormat`], which it tells by the text. That may be UTF-8 or UTF-16, or in `code_page` if that is given.
///
/// # Errors
/// A `Syntax` error with its place, or a failure of the source. Bars and beats are an error, as they need a tempo map.
/// So are more markers than the default of [`Limits::rows`](crate::Limits::rows).
pub fn import_markers(text: impl Read, clock: &Clock, code_page: Option<CodePage>) -> Result<Vec<Marker>> {
    let text = user_input::read(text, code_page)?;
    if cue_sheet::is_one(&text) {
        return cue_sheet::read(&text, clock.sample_rate);
    }
    labels::parse_labels(&text, clock.sample_rate).or_else(|error| editors::read(&text, clock)?.ok_or(error))
}

/// Something that a format may have no place for, and whether a marker loses it.
type Loss<'a> = (&'a str, &'a dyn Fn(&Marker) -> bool);

/// The text of a marker list, and what that format has no place for. A CUE sheet names the audio as `file_name`.
/// In the two CSV formats, text that a spreadsheet would run is written as it is, and reported as `formula`.
///
/// # Errors
/// If there are more markers than the 99 tracks of a CUE sheet.
pub fn export_markers(
    markers: &[Marker],
    format: MarkerFormat,
    clock: &Clock,
    file_name: &str,
) -> Result<(String, Vec<Finding>)> {
    let rate = clock.sample_rate.max(1);
    let text = match format {
        MarkerFormat::Audacity => labels::export_labels(markers, rate),
        MarkerFormat::Reaper => editors::write_reaper(markers, rate)?,
        MarkerFormat::Audition => editors::write_audition(markers, rate)?,
        MarkerFormat::CueSheet => cue_sheet::write(markers, rate, file_name)?,
    };
    let is_sheet = format == MarkerFormat::CueSheet;
    let is_changed = |text: &Option<String>| {
        text.iter().any(|text| text.contains(char::is_control) || is_sheet && text.contains('"'))
    };
    let losses: [Loss<'_>; 5] = [
        ("the notes", &|marker| marker.note.is_some() && format != MarkerFormat::Audition),
        ("the texts", &|marker| marker.text.is_some()),
        ("the lengths", &|marker| marker.length.is_some() && is_sheet),
        ("the exact times, between 75ths of a second,", &|marker| {
            is_sheet && !cue_sheet::is_exact(marker.frame, rate)
        }),
        ("some characters, such as line ends,", &|marker| {
            is_changed(&marker.label) || format == MarkerFormat::Audition && is_changed(&marker.note)
        }),
    ];
    let findings = losses.into_iter().filter_map(|(what, is_lost)| {
        let count = markers.iter().filter(|marker| is_lost(marker)).count();
        let message = format!("this format has no place for {what} of {count} of the markers");
        (count > 0).then(|| {
            Finding::located(codes::DROPPED, "", None, message)
                .with_remedy(crate::Remedy::Nothing, "Nothing.")
        })
    });
    Ok((text, findings.chain(formulas(markers, format)).collect()))
}

/// An apostrophe would guard such a cell, but the audio editors would take it for a part of the label.
fn formulas(markers: &[Marker], format: MarkerFormat) -> Option<Finding> {
    let has_formula = |marker: &&Marker| match format {
        MarkerFormat::Reaper => is_formula(&one_line(&marker.label)),
        MarkerFormat::Audition => is_formula(&one_line(&marker.label)) || is_formula(&one_line(&marker.note)),
        MarkerFormat::Audacity | MarkerFormat::CueSheet => false,
    };
    let first = markers.iter().find(has_formula)?.frame;
    let count = markers.iter().filter(has_formula).count();
    let message = format!(
        "a spreadsheet would run the text of {count} of the markers as a formula, first at frame {first}"
    );
    Some(Finding::located(codes::FORMULA, "", None, message))
}

fn one_line(text: &Option<String>) -> String {
    text.as_deref().unwrap_or_default().replace(char::is_control, " ")
}
