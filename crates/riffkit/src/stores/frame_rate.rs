//! The rates of SMPTE time code, and its arithmetic.

use std::fmt;
use std::str::FromStr;

use crate::{Error, Result, invalid};

/// A rate of time code: 23.976, 24, 25, 29.97 or 30, or twice one of those. 29.97, 30 and their doubles may drop frames.
///
/// It is read from text such as `25`, `23.976`, `29.97df`, `29.97 ndf` or `30000/1001`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FrameRate {
    /// How many frames are counted in a second.
    nominal: u8,
    /// It runs at 1000/1001 of that.
    is_slowed: bool,
    drops: bool,
}

impl FrameRate {
    /// Frames per second, as a numerator and a denominator.
    pub(crate) fn fraction(self) -> (u32, u32) {
        if self.is_slowed { (u32::from(self.nominal) * 1000, 1001) } else { (self.nominal.into(), 1) }
    }

    pub(crate) fn drops(self) -> bool {
        self.drops
    }

    /// How many numbers are skipped at the start of each minute but every tenth.
    fn skipped(self) -> u128 {
        if self.drops { (self.nominal / 15).into() } else { 0 }
    }

    /// The time code of the picture in which a sample falls.
    pub(crate) fn label(self, sample: u64, sample_rate: u32) -> String {
        let ((numerator, denominator), nominal, skipped) =
            (self.fraction(), u128::from(self.nominal), self.skipped());
        let count = u128::from(sample) * u128::from(numerator)
            / (u128::from(denominator) * u128::from(sample_rate.max(1)));
        let (minute, ten_minutes) = (60 * nominal - skipped, 600 * nominal - 9 * skipped);
        let short_minutes =
            9 * (count / ten_minutes) + (count % ten_minutes).saturating_sub(skipped) / minute;
        let number = count + skipped * short_minutes;
        let (seconds, separator) = (number / nominal, if self.drops { ';' } else { ':' });
        let (hours, minutes) = (seconds / 3600 % 24, seconds / 60 % 60);
        format!("{hours:02}:{minutes:02}:{:02}{separator}{:02}", seconds % 60, number % nominal)
    }

    /// The first sample of the picture with these hours, minutes, seconds and frames.
    pub(crate) fn sample(self, parts: [u32; 4], sample_rate: u32) -> Result<u64> {
        let ([hours, minutes, seconds, frames], nominal) = (parts.map(u128::from), u128::from(self.nominal));
        let is_skipped = seconds == 0 && !minutes.is_multiple_of(10) && frames < self.skipped();
        if hours > 23 || minutes > 59 || seconds > 59 || frames >= nominal || is_skipped {
            return Err(invalid(format!(
                "there is no time code {hours:02}:{minutes:02}:{seconds:02}:{frames:02} at {self}"
            )));
        }
        let (minutes, (numerator, denominator)) = (hours * 60 + minutes, self.fraction());
        let count = (minutes * 60 + seconds) * nominal + frames - self.skipped() * (minutes - minutes / 10);
        Ok((count * u128::from(denominator) * u128::from(sample_rate)).div_ceil(numerator.into()) as u64)
    }
}

impl FromStr for FrameRate {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let plain =
            text.to_ascii_lowercase().replace([' ', '-', '_'], "").replace("fps", "").replace("frame", "");
        let (number, suffix) = plain.split_at(plain.find(char::is_alphabetic).unwrap_or(plain.len()));
        let (numerator, denominator) = number.split_once('/').unwrap_or((number, "1"));
        let parse = |number: &str| number.replace(',', ".").parse::<f64>().unwrap_or(f64::NAN);
        let (value, drops) = (parse(numerator) / parse(denominator), matches!(suffix, "df" | "d" | "drop"));
        let mut rates = [24, 25, 30, 48, 50, 60]
            .into_iter()
            .flat_map(|nominal| [false, true].map(|is_slowed| Self { nominal, is_slowed, drops }));
        let is_it = |rate: &Self| {
            let (numerator, denominator) = rate.fraction();
            (f64::from(numerator) / f64::from(denominator) - value).abs() < 0.006
                && (!rate.is_slowed || rate.nominal.is_multiple_of(6))
                && if drops {
                    rate.nominal.is_multiple_of(30)
                } else {
                    matches!(suffix, "" | "ndf" | "nd" | "nondrop")
                }
        };
        rates.find(is_it).ok_or_else(|| {
            invalid(format!(
                "{text:?} is no frame rate; use 23.976, 24, 25, 29.97, 29.97df, 30 or twice one of those"
            ))
        })
    }
}

impl fmt::Display for FrameRate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (numerator, denominator) = self.fraction();
        let rate = (f64::from(numerator) / f64::from(denominator) * 1000.0).round() / 1000.0;
        write!(f, "{rate}{}", if self.drops { "df" } else { "" })
    }
}
