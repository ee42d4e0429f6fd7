//! The marker lists of Reaper and Audition: tables whose times are written as the program's ruler shows them.

use super::one_line;
use crate::delimited::{self, Row};
use crate::markers::labels::require_list_within_limit;
use crate::recording::Clock;
use crate::stores::markers::Marker;
use crate::{ErrorKind, Result, invalid};

/// `None` if the text is no such table.
pub(super) fn read(text: &str, clock: &Clock) -> Result<Option<Vec<Marker>>> {
    let Some(table) = delimited::table(text, |row| {
        row.column(&["Start"]).and(row.column(&["Name", "End", "Duration"])).is_some()
    })?
    else {
        return Ok(None);
    };
    require_list_within_limit(table.rows())?;
    let top = &table.heading;
    let [name, start, end, length, format, note] =
        [&["Name"][..], &["Start"], &["End"], &["Duration", "Length"], &["Time Format"], &["Description"]]
            .map(|it| top.column(it));
    let cell = |row: &Row, column: Option<usize>| {
        Some(row.cell(column?).trim().to_owned()).filter(|cell| !cell.is_empty())
    };
    // A spreadsheet turns 2.000 into 2, so a whole number is samples only if all are.
    let has_seconds = table
        .rows()
        .flatten()
        .flat_map(|row| [start, end].map(|at| cell(&row, at)))
        .flatten()
        .any(|it| it.contains(['.', ',']));
    let marker = |row: &Row| {
        let fault = |at: Option<usize>, message: &str| {
            row.fault(ErrorKind::Syntax, at.unwrap_or(0), top.cell(at.unwrap_or(0)), message)
        };
        let time = |at, is_length| {
            let format = cell(row, format).unwrap_or(if has_seconds { "decimal" } else { "samples" }.into());
            let frames = cell(row, at).map(|time| frames(&time, &format.to_lowercase(), clock, is_length));
            frames.transpose().map_err(|error| fault(at, error.message()))
        };
        let first = time(start, false)?.ok_or_else(|| fault(start, "it is empty"))?;
        let frames = match time(end, false)? {
            Some(end) => end.checked_sub(first),
            None => time(length, true)?.or(Some(0)),
        };
        let frames = frames.and_then(|frames| frames.try_into().ok());
        let frames = frames
            .ok_or_else(|| fault(end.or(length), "the end is before the start, or too far after it"))?;
        Ok(Marker { label: cell(row, name), note: cell(row, note), ..Marker::new(first).with_length(frames) })
    };
    table.rows().map(|row| marker(&row?)).collect::<Result<_>>().map(Some)
}

/// `format` is as Audition names it: `decimal`, `48000 hz`, `25 fps` or `compact disc 75 fps`.
fn frames(time: &str, format: &str, clock: &Clock, is_length: bool) -> Result<u64> {
    let rescaled =
        |count: u64, rate: u64| (count as f64 * f64::from(clock.sample_rate) / rate as f64).round() as u64;
    let parts =
        time.split(':').map(|part| part.parse::<u32>().ok().map(u64::from)).collect::<Option<Vec<_>>>();
    let rate = format.strip_suffix("hz").and_then(|rate| rate.trim().parse().ok()).filter(|&rate| rate > 0);
    let own_rate = format.trim_start_matches("smpte").parse().ok();
    let clock = clock.with_frame_rate(own_rate);
    match (parts.as_deref(), rate) {
        (Some(&[count]), Some(rate)) => Ok(rescaled(count, rate)),
        (Some([larger @ .., sectors @ ..75]), _)
            if (format.contains("75") || format == "cd") && larger.len() <= 3 && rate.is_none() =>
        {
            Ok(rescaled(larger.iter().fold(0, |total, part| total * 60 + part) * 75 + sectors, 75))
        }
        _ if format.contains("beat") || time.matches('.').count() > 1 => Err(invalid(format!(
            "{time:?} is in bars and beats; export the list with the ruler in seconds or samples"
        ))),
        _ if !time.contains([':', ';']) && format == "decimal" => clock.length(&format!("{time}s")),
        _ if is_length => clock.length(time),
        _ => clock.position(time),
    }
}

/// `m:ss.mmm`, with hours if there are any, and with more digits if the frame needs them.
fn clock_time(frame: u64, rate: u32) -> String {
    let (seconds, part, rate) = (frame / u64::from(rate), frame % u64::from(rate), u64::from(rate));
    let digits = if (part * 1000).is_multiple_of(rate) { 3 } else { rate.ilog10() + 2 };
    let fraction = (u128::from(part) * 10u128.pow(digits) + u128::from(rate / 2)) / u128::from(rate);
    let minutes = match seconds / 3600 {
        0 => (seconds / 60).to_string(),
        hours => format!("{hours}:{:02}", seconds / 60 % 60),
    };
    format!("{minutes}:{:02}.{fraction:0digits$}", seconds % 60, digits = digits as usize)
}

fn write<const N: usize>(
    separator: u8,
    heading: [&str; N],
    rows: impl Iterator<Item = [String; N]>,
) -> Result<String> {
    let mut text = Vec::new();
    let mut writer = delimited::writer(&mut text, separator, csv::QuoteStyle::Necessary);
    let mut rows = [heading.map(str::to_owned)].into_iter().chain(rows);
    rows.try_for_each(|row| writer.write_record(row)).map_err(delimited::write_error)?;
    drop(writer);
    Ok(String::from_utf8_lossy(&text).into_owned())
}

pub(super) fn write_reaper(markers: &[Marker], rate: u32) -> Result<String> {
    // Markers and regions are numbered apart.
    let mut counts = [0, 0];
    let rows = markers.iter().map(|marker| {
        let count = &mut counts[usize::from(marker.length.is_some())];
        *count += 1;
        let (kind, end, length) = match marker.length {
            Some(length) => ('R', clock_time(marker.end(), rate), clock_time(length.into(), rate)),
            None => ('M', String::new(), String::new()),
        };
        [format!("{kind}{count}"), one_line(&marker.label), clock_time(marker.frame, rate), end, length]
    });
    write(b',', ["#", "Name", "Start", "End", "Length"], rows)
}

/// Its decimal format stops at milliseconds, so finer times are given in samples.
pub(super) fn write_audition(markers: &[Marker], rate: u32) -> Result<String> {
    let is_round = |frame: u64| (frame % u64::from(rate) * 1000).is_multiple_of(rate.into());
    let is_decimal = markers.iter().all(|marker| is_round(marker.frame) && is_round(marker.end()));
    let time = |frame: u64| if is_decimal { clock_time(frame, rate) } else { frame.to_string() };
    let format = if is_decimal { "decimal".to_owned() } else { format!("{rate} Hz") };
    let rows = markers.iter().map(|marker| {
        let length = time(marker.length.unwrap_or(0).into());
        [
            one_line(&marker.label),
            time(marker.frame),
            length,
            format.clone(),
            "Cue".into(),
            one_line(&marker.note),
        ]
    });
    Ok(format!(
        "\u{feff}{}",
        write(b'\t', ["Name", "Start", "Duration", "Time Format", "Type", "Description"], rows)?
    ))
}
