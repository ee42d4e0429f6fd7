//! CUE sheets. Times are minutes, seconds and sectors, of which a CD has 75 a second.

use super::one_line;
use crate::markers::labels::require_list_within_limit;
use crate::stores::markers::Marker;
use crate::{Result, invalid, user_input};

const MAX_TRACKS: usize = 99;

/// A line's first word in capitals, and the rest.
fn command(line: &str) -> (String, &str) {
    let (word, rest) = line.trim().split_once(char::is_whitespace).unwrap_or((line.trim(), ""));
    (word.to_ascii_uppercase(), rest.trim())
}

pub(super) fn is_one(text: &str) -> bool {
    // Only a number and a type follow. Audition's row for a marker named "Track 1" has more.
    let is_track = |(word, rest): (String, &str)| {
        word == "TRACK"
            && rest.starts_with(|first: char| first.is_ascii_digit())
            && rest.split_whitespace().count() <= 2
    };
    user_input::lines(text).map(command).any(is_track)
        && user_input::lines(text).any(|line| command(line).0 == "INDEX")
}

fn frame_of(sector: u64, rate: u32) -> u64 {
    ((u128::from(sector) * u128::from(rate) + 37) / 75) as u64
}

/// The sector in which a frame lies.
fn sector_of(frame: u64, rate: u32) -> u64 {
    ((u128::from(frame) * 75 + 37) / u128::from(rate)) as u64
}

pub(super) fn is_exact(frame: u64, rate: u32) -> bool {
    frame_of(sector_of(frame, rate), rate) == frame
}

fn sector(time: &str) -> Option<u64> {
    match time.split(':').map(|part| part.parse::<u16>().ok()).collect::<Option<Vec<_>>>()?[..] {
        [minutes, seconds @ ..60, sectors @ ..75] => {
            Some((u64::from(minutes) * 60 + u64::from(seconds)) * 75 + u64::from(sectors))
        }
        _ => None,
    }
}

fn adds_marker(line: &str) -> bool {
    let (word, rest) = command(line);
    word == "TRACK" || word == "INDEX" && command(rest).0.parse::<u8>().is_ok_and(|number| number > 1)
}

/// A marker at each track's `INDEX 01`, with its title and, as the note, its performer. Later indexes are plain markers.
pub(super) fn read(text: &str, rate: u32) -> Result<Vec<Marker>> {
    require_list_within_limit(user_input::lines(text).filter(|line| adds_marker(line)))?;
    let (mut markers, mut files) = (Vec::<Marker>::new(), 0);
    // The open track's marker; and its line, until it has its start.
    let (mut track, mut unplaced) = (None::<usize>, None);
    let require_placed = |unplaced: Option<(&str, usize)>| {
        unplaced.map_or(Ok(()), |(line, index)| {
            Err(user_input::fault(line, index, 0, "this track has no INDEX 01"))
        })
    };
    for (index, line) in user_input::lines(text).enumerate() {
        let (word, rest) = command(line);
        let fail = |message| user_input::fault(line, index, line.trim_end().len() - rest.len(), message);
        let unquoted =
            || rest.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(rest).to_owned();
        match (&*word, track) {
            ("FILE", _) if files > 0 => return Err(fail("the sheet's times are in more than one file")),
            ("FILE", _) => files += 1,
            ("TRACK", _) => {
                require_placed(unplaced.replace((line, index)))?;
                track = Some(markers.len());
                markers.push(Marker::default());
            }
            ("TITLE", Some(track)) => markers[track].label = Some(unquoted()).filter(|text| !text.is_empty()),
            ("PERFORMER", Some(track)) => {
                markers[track].note = Some(unquoted()).filter(|text| !text.is_empty())
            }
            ("INDEX", None) => return Err(fail("an INDEX must follow a TRACK")),
            ("INDEX", Some(track)) => {
                let (number, time) = command(rest);
                let parsed = number.parse::<u8>().ok().zip(sector(time).map(|sector| frame_of(sector, rate)));
                match parsed
                    .ok_or_else(|| fail("expected a number, and then mm:ss:ff with 75 frames a second"))?
                {
                    // The gap ahead of the track.
                    (0, _) => {}
                    (1, frame) => (markers[track].frame, unplaced) = (frame, None),
                    (_, frame) => markers.push(Marker::new(frame)),
                }
            }
            _ => {}
        }
    }
    require_placed(unplaced).map(|()| markers)
}

pub(super) fn write(markers: &[Marker], rate: u32, file_name: &str) -> Result<String> {
    if markers.len() > MAX_TRACKS {
        return Err(invalid(format!("a CUE sheet holds {MAX_TRACKS} tracks, not {}", markers.len())));
    }
    let quoted = |text: String| format!("\"{}\"", text.replace('"', "'"));
    let mut markers: Vec<_> = markers.iter().collect();
    markers.sort_by_key(|marker| marker.frame);
    let mut text = format!("FILE {} WAVE\r\n", quoted(one_line(&Some(file_name.into()))));
    for (number, marker) in (1..).zip(markers) {
        text += &format!("  TRACK {number:02} AUDIO\r\n");
        if marker.label.is_some() {
            text += &format!("    TITLE {}\r\n", quoted(one_line(&marker.label)));
        }
        let sector = sector_of(marker.frame, rate);
        // The first track must start with the file, if only by its gap.
        if number == 1 && sector > 0 {
            text += "    INDEX 00 00:00:00\r\n";
        }
        text += &format!("    INDEX 01 {:02}:{:02}:{:02}\r\n", sector / 4500, sector / 75 % 60, sector % 75);
    }
    Ok(text)
}
