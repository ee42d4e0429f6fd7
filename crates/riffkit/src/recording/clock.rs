//! Converts times, as people write them, to a recording's frames.

use riffkit_chunks::wave::{Bext, Format};

use super::copies::Speed;
use crate::audio::layout::readable_format;
use crate::stores::FrameRate;
use crate::{Node, Result, Tree, invalid};

/// What is needed to read a time in one recording: its sample rate, when it starts, and its rate of time code.
///
/// A time is in frames of audio (`48000`), in seconds (`1.5s`), on a clock (`1:30.25`), or in time code (`01:00:05:12`, or
/// `01:00:05;12`).
///
/// ```
/// let clock = riffkit::wave::Clock::new(48_000).with_frame_rate(Some("25".parse()?));
/// assert_eq!(clock.position("00:00:05:12")?, 5 * 48_000 + 12 * 1920);
/// # Ok::<(), riffkit::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Clock {
    pub(crate) sample_rate: u32,
    pub(crate) frame_rate: Option<FrameRate>,
    /// In samples since midnight.
    pub(crate) start: Option<u64>,
    /// How many of those make a second. A recorder that pulls its speed up or down counts them at another rate.
    pub(crate) stamp_rate: u32,
    /// About how many frames the recording has.
    pub(crate) frames: u64,
}

impl Clock {
    /// The clock of a recording with no time code.
    pub fn new(sample_rate: u32) -> Self {
        Self { sample_rate, frame_rate: None, start: None, stamp_rate: sample_rate, frames: 0 }
    }

    /// The clock of a file, from `fmt `, `bext` and iXML.
    ///
    /// # Errors
    /// If the source cannot be read, or the file has no format.
    pub fn of(tree: &Tree<'_>) -> Result<Self> {
        tree.get::<Format>().and_then(|_| Self::of_form(tree.form()))
    }

    pub(crate) fn of_form(form: Node<'_>) -> Result<Self> {
        let format = readable_format(form)?;
        let frames = format.as_ref().zip(form.child(b"data")).and_then(|(format, data)| {
            data.size().saturating_mul(format.sample_rate.into()).checked_div(format.byte_rate.into())
        });
        let (sample_rate, speed) = (format.map_or(0, |format| format.sample_rate), Speed::of(form)?);
        let start = form.decode_child::<Bext>()?.map(|bext| bext.time_reference).or(speed.stamp);
        let stamp_rate = speed.stamp_rate.filter(|_| speed.stamp == start).unwrap_or(sample_rate);
        Ok(Self { sample_rate, frame_rate: speed.frame_rate, start, stamp_rate, frames: frames.unwrap_or(0) })
    }

    /// Overrides the file's rate of time code; `None` keeps it.
    #[must_use]
    pub fn with_frame_rate(self, frame_rate: Option<FrameRate>) -> Self {
        Self { frame_rate: frame_rate.or(self.frame_rate), ..self }
    }

    /// When the recording starts, as `HH:MM:SS:FF`, or `HH:MM:SS;FF` in drop frame. `None` without a start or a rate.
    pub fn time_code(&self) -> Option<String> {
        Some(self.frame_rate.filter(|_| self.stamp_rate > 0)?.label(self.start?, self.stamp_rate))
    }

    /// When it starts, as `hh:mm:ss.mmm`.
    pub(crate) fn time_of_day(&self) -> Option<String> {
        let (start, rate) = (self.start?, u64::from(self.stamp_rate));
        let (seconds, milliseconds) = (start.checked_div(rate)?, start % rate * 1000 / rate);
        Some(format!("{:02}:{:02}:{:02}.{milliseconds:03}", seconds / 3600, seconds / 60 % 60, seconds % 60))
    }

    /// The frame of audio at a time. Time code is read on the recording's own clock, past midnight too. One that is
    /// earlier than the start counts from the first frame, as every other time does.
    ///
    /// # Errors
    /// As [`length`](Self::length).
    pub fn position(&self, time: &str) -> Result<u64> {
        let (Some(start), Some(rate), Some(parts)) = (self.start, self.frame_rate, time_code_parts(time))
        else {
            return self.length(time);
        };
        let (length, sample) = (self.length(time)?, rate.sample(parts, self.stamp_rate)?);
        let is_first_picture = Some(rate.label(sample, self.stamp_rate)) == self.time_code();
        let [before_last, last] = [58, 59].map(|second| rate.sample([23, 59, second, 0], self.stamp_rate));
        let midnight = 2 * last? - before_last?;
        let next_day = (midnight + sample).checked_sub(start).filter(|&frame| frame <= self.frames);
        Ok(sample.checked_sub(start).or(is_first_picture.then_some(0)).or(next_day).unwrap_or(length))
    }

    /// How many frames of audio a time lasts.
    ///
    /// # Errors
    /// If it is no time, or is a time code that has no rate or does not exist at that rate.
    pub fn length(&self, time: &str) -> Result<u64> {
        let time = time.trim();
        if let Some(parts) = time_code_parts(time) {
            return match self.frame_rate {
                None => {
                    Err(invalid(format!("{time:?} is time code, but the file has no frame rate; give one")))
                }
                Some(rate) if time.contains(';') && !rate.drops() => {
                    Err(invalid(format!("{time:?} is in drop frame, but the rate is {rate}")))
                }
                Some(rate) => rate.sample(parts, self.sample_rate),
            };
        }
        let frames = match time.strip_suffix('s').or(time.contains(':').then_some(time)) {
            Some(clock) => {
                seconds(clock).map(|seconds| (seconds * f64::from(self.sample_rate)).round() as u64)
            }
            None => time.parse().ok(),
        };
        frames.ok_or_else(|| {
            invalid(format!(
                "{time:?} is no time; expected frames (48000), seconds (1.5s), a clock (1:30.25) or time code (01:00:05:12)"
            ))
        })
    }
}

fn time_code_parts(time: &str) -> Option<[u32; 4]> {
    time.trim().split([':', ';']).map(|part| part.parse().ok()).collect::<Option<Vec<_>>>()?.try_into().ok()
}

/// Seconds, with minutes and hours ahead of them if there are colons.
fn seconds(clock: &str) -> Option<f64> {
    let part = |part: &str| {
        part.replace(',', ".").parse::<f64>().ok().filter(|value| value.is_finite() && *value >= 0.0)
    };
    clock.splitn(3, ':').try_fold(0.0, |total, next| Some(total * 60.0 + part(next)?))
}
