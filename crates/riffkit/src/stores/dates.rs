//! Dates and times in tags.

/// The number in exactly these digits.
fn number(digits: &[u8]) -> Option<u32> {
    digits.iter().try_fold(0, |value, &digit| Some(value * 10 + char::from(digit).to_digit(10)?))
}

fn is_day(year: u32, month: u32, day: u32) -> bool {
    let is_leap = year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400));
    let days = [31, 28 + u32::from(is_leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    days.get(month.wrapping_sub(1) as usize).is_some_and(|days| (1..=*days).contains(&day))
}

/// A number of `first` digits and two of two digits, with a separator before each of those.
fn triple(text: &[u8], first: usize, is_separator: fn(u8) -> bool) -> Option<(u32, u32, u32)> {
    let (head, &[one, a, b, other, c, d]) = text.split_at_checked(first)? else { return None };
    (is_separator(one) && is_separator(other)).then_some((number(head)?, number(&[a, b])?, number(&[c, d])?))
}

/// EBU Tech 3285 only recommends some.
fn is_bext_separator(byte: u8) -> bool {
    !byte.is_ascii_digit()
}

pub(crate) fn is_bext_date(text: &[u8]) -> bool {
    triple(text, 4, is_bext_separator).is_some_and(|(year, month, day)| is_day(year, month, day))
}

pub(crate) fn is_bext_time(text: &[u8]) -> bool {
    triple(text, 2, is_bext_separator)
        .is_some_and(|(hours, minutes, seconds)| hours < 24 && minutes < 60 && seconds < 60)
}

/// `yyyy-mm-dd`. A year or a month alone, or a time after the date, is common and passes too.
pub(crate) fn is_info_date(text: &[u8]) -> bool {
    let date = match text.len() {
        4 => [text, b"-01-01"].concat(),
        7 => [text, b"-01"].concat(),
        11.. if b"T ".contains(&text[10]) => text[..10].to_vec(),
        _ => text.to_vec(),
    };
    triple(&date, 4, |byte| byte == b'-').is_some_and(|(year, month, day)| is_day(year, month, day))
}
