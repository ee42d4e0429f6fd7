//! What spreadsheets do to a cell: keeping them from it, and noticing where they have.

use std::borrow::Cow;

use super::DateOrder;
use crate::delimited::is_formula;
use crate::stores::dates;
use crate::stores::values::decimal;

/// A spreadsheet shows a longer number with an exponent, and saves what it shows.
const SHOWN_DIGITS: usize = 11;

const MONTHS: [&str; 12] =
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

/// Whether a spreadsheet would save this text as something else.
fn is_fragile(text: &str) -> bool {
    let is_plain_number =
        text.parse::<f64>().is_ok_and(|number| number.is_finite() && number.to_string() == text);
    if is_plain_number {
        return text.bytes().filter(u8::is_ascii_digit).count() > SHOWN_DIGITS;
    }
    let is_standard = text.len() == 10 && dates::is_info_date(text.as_bytes())
        || dates::is_bext_time(text.as_bytes()) && text.contains(':');
    let is_time_code = text.matches([':', ';']).count() == 3;
    let is_numeric = text.contains(|letter: char| letter.is_ascii_digit())
        && text.chars().all(|letter| letter.is_ascii_digit() || " .,:/-+%$()eET".contains(letter));
    is_formula(text)
        || text.starts_with('\'')
        || text.starts_with(char::is_whitespace)
        || is_numeric && !is_standard && !is_time_code
}

pub(super) fn guarded(text: &str) -> Cow<'_, str> {
    if is_fragile(text) { format!("'{text}").into() } else { text.into() }
}

/// The text behind the apostrophe of a guarded cell. One that guards nothing, as in "'Tis", is part of the text.
pub(super) fn unguarded(cell: &str) -> Option<&str> {
    cell.strip_prefix('\'').filter(|text| is_fragile(text) || decimal(text).is_some())
}

/// Whether they differ only in what spreadsheets do not keep: line ends, outer blanks, and the case of TRUE and FALSE.
pub(super) fn is_same(cell: &str, value: &str) -> bool {
    let lines = |text| crate::user_input::lines(str::trim(text));
    lines(cell).eq(lines(value)) || matches!(cell, "TRUE" | "FALSE") && cell.eq_ignore_ascii_case(value)
}

/// Whether it is the number `own`, as a spreadsheet with a decimal comma saves it.
pub(super) fn has_local_comma(cell: &str, own: &str) -> bool {
    decimal(own).is_some() && !is_fragile(own) && cell.replace(',', ".") == own
}

/// As `04-Mar` or `Dec-01`.
fn is_day_and_month(cell: &str) -> bool {
    let is_pair = |day: &str, month: &str| {
        day.parse::<u8>().is_ok() && MONTHS.iter().any(|it| month.eq_ignore_ascii_case(it))
    };
    cell.split_once(['-', ' '])
        .is_some_and(|(first, second)| is_pair(first, second) || is_pair(second, first))
}

/// Whether it is the time `own` without its seconds, or the month `own` as `Mar-24`.
fn is_shortened(cell: &str, own: &str) -> bool {
    let has_lost_seconds = cell.matches(':').count() == 1
        && dates::is_bext_time(own.as_bytes())
        && !own.ends_with("00")
        && standard_time(cell).get(..5) == own.get(..5);
    let month = own.split_once('-').and_then(|(year, month)| {
        Some(format!("{}-{}", MONTHS.get(month.parse::<usize>().ok()?.checked_sub(1)?)?, year.get(2..)?))
    });
    has_lost_seconds || month.is_some_and(|month| cell.eq_ignore_ascii_case(&month))
}

/// Why a cell that differs from the file's `own` value looks like a spreadsheet's work and not a person's.
pub(super) fn damage(cell: &str, own: &str) -> Option<String> {
    let has_exponent = cell.split_once(['E', 'e']).is_some_and(|(_, power)| power.starts_with('+'));
    match (decimal(cell), decimal(own)) {
        (Some(_), _) if has_exponent => Some(format!(
            "{cell:?} is a number that a spreadsheet has rounded; format the column as text and enter it again"
        )),
        (Some(new), Some(old)) if new == old && is_fragile(own) => Some(format!(
            "{cell:?} is what a spreadsheet makes of the file's {own:?}; if it is meant, write '{cell}"
        )),
        _ if is_shortened(cell, own) => Some(format!(
            "{cell:?} is how a spreadsheet shows the file's {own:?}; if it is meant, write '{cell}"
        )),
        _ if is_fragile(own) && is_day_and_month(cell) => Some(format!(
            "{cell:?} is a date that a spreadsheet makes of the file's {own:?}; format the column as text and enter it again"
        )),
        _ if ["#NAME?", "#VALUE!", "#REF!", "#N/A", "#DIV/0!", "#NUM!"].contains(&cell)
            || cell.starts_with("Err:5") =>
        {
            Some(format!("{cell:?} is a spreadsheet's error message"))
        }
        _ => None,
    }
}

/// A date as `yyyy-mm-dd`, and its time if it has one. What is not written as a day is left as it is.
pub(super) fn standard_date(cell: &str, order: Option<DateOrder>) -> Result<String, String> {
    let has_time = |(_, time): &(&str, &str)| time.contains(':');
    let (day, time) = cell.split_once(' ').filter(has_time).unwrap_or((cell, ""));
    let parts: Vec<_> = day.split(['-', '/', '.', ' ', ',']).filter(|part| !part.is_empty()).collect();
    let month = |part: &str| {
        MONTHS.iter().position(|month| part.get(..3).is_some_and(|start| start.eq_ignore_ascii_case(month)))
    };
    let number = |part: &&str| part.parse().ok().or(month(part).map(|index| index + 1));
    let Some(&[first, second, third]) = parts.iter().map(number).collect::<Option<Vec<_>>>().as_deref()
    else {
        let is_day_number = cell.len() == 5 && cell.parse::<u32>().is_ok();
        return if is_day_number {
            Err(format!("{cell:?} is a spreadsheet's number for a day; write yyyy-mm-dd"))
        } else {
            Ok(cell.into())
        };
    };
    if dates::is_info_date(cell.as_bytes()) {
        return Ok(cell.into());
    }
    let is_day_first = match order {
        _ if month(parts[0]).is_some() || month(parts[1]).is_some() => Some(month(parts[1]).is_some()),
        Some(order) => Some(order == DateOrder::DayFirst),
        None => (first > 12 || second > 12 || first == second).then_some(first > 12),
    };
    let (year, month, day) = match is_day_first {
        _ if first > 999 => (first, second, third),
        _ if third <= 999 => {
            return Err(format!("the date {cell:?} is ambiguous, as it has no century; write yyyy-mm-dd"));
        }
        Some(true) => (third, second, first),
        Some(false) => (third, first, second),
        None => {
            return Err(format!(
                "the date {cell:?} is ambiguous; write yyyy-mm-dd, or give the order of day and month"
            ));
        }
    };
    Ok(format!("{year}-{month:02}-{day:02} {}", standard_time(time)).trim_end().to_owned())
}

/// A time of day as `hh:mm:ss`. Anything else is left as it is.
pub(super) fn standard_time(cell: &str) -> String {
    let upper = cell.to_ascii_uppercase();
    let (clock, half) = upper.split_at(upper.find(['A', 'P']).unwrap_or(upper.len()));
    let parts = clock
        .trim()
        .split(':')
        .map(|part| part.parse().ok())
        .collect::<Option<Vec<u8>>>()
        .unwrap_or_default();
    let hours = match (parts.first(), half) {
        (Some(&hours), "") => hours,
        (Some(hours @ 1..=12), "AM" | "PM") => hours % 12 + if half == "PM" { 12 } else { 0 },
        _ => return cell.into(),
    };
    match parts[1..] {
        [minutes] => format!("{hours:02}:{minutes:02}:00"),
        [minutes, seconds] => format!("{hours:02}:{minutes:02}:{seconds:02}"),
        _ => cell.into(),
    }
}
