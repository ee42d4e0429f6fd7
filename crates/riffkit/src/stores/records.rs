//! The chunks whose fields are tags, and the rules of their values.

use riffkit_chunks::wave::{Acid, Bext, Cart, CartTimer, Instrument, Sampler};

use super::dates;
use crate::audio::Encoding;
use crate::audio::layout::Layout;
use crate::text::FixedText;
use crate::{Finding, Node, Payload, Result, Tree, codes, invalid};

pub(crate) trait Record: Payload + Clone {
    /// What a file without the chunk starts from.
    fn fresh(tree: &Tree<'_>) -> Result<Self>;

    fn load(chunk: Node<'_>) -> Result<Self> {
        chunk.decode()
    }

    fn store(self, tree: &mut Tree<'_>) -> Result<()> {
        tree.put(self).map(drop)
    }

    /// Whether `field` means anything in this chunk.
    fn has(&self, _field: &str) -> bool {
        true
    }

    /// Checks a value that is not empty, and spells it as the chunk needs.
    fn prepare(_field: &str, text: &str) -> Result<String> {
        Ok(text.to_owned())
    }

    /// Restores the chunk's own rules after `field` was given a value or cleared.
    fn after_set(&mut self, _field: &str, _is_cleared: bool, _old: &Self) -> Result<()> {
        Ok(())
    }
}

/// The form's first such chunk that decodes.
pub(crate) fn find<T: Record>(form: Node<'_>) -> Result<Option<T>> {
    let mut loaded = form.children().filter(|chunk| chunk.is::<T>()).map(T::load);
    loaded
        .find(|record| !record.as_ref().is_err_and(|error| error.kind() == crate::ErrorKind::Malformed))
        .transpose()
}

fn require(is_valid: bool, wanted: &str) -> Result<()> {
    if is_valid { Ok(()) } else { Err(invalid(format!("expected {wanted}"))) }
}

fn require_date_or_time(field: &str, text: &str) -> Result<()> {
    require(!field.ends_with("_date") || dates::is_bext_date(text.as_bytes()), "a real date, as yyyy-mm-dd")?;
    require(!field.ends_with("_time") || dates::is_bext_time(text.as_bytes()), "a time of day, as hh:mm:ss")
}

/// From a number, or a name such as `F#3`. Middle C, which is 60, is `C4`, and a name alone is in that octave.
fn midi_note(text: &str) -> Result<String> {
    let by_name = |name: String| {
        let step = "c d ef g a b".find(name.chars().next().filter(|letter| *letter != ' ')?)? as i32;
        let (shift, octave) = match name[1..].split_at_checked(1) {
            Some(("#", octave)) => (1, octave),
            Some(("b", octave)) => (-1, octave),
            _ => (0, &name[1..]),
        };
        let octave: i8 = if octave.is_empty() { 4 } else { octave.parse().ok()? };
        Some(12 * (i32::from(octave) + 1) + step + shift)
    };
    let note = text.trim().parse().ok().or_else(|| by_name(text.trim().to_ascii_lowercase()));
    let note = note.filter(|note| (0..=127).contains(note));
    Ok(note.ok_or_else(|| invalid("expected a MIDI note from 0 to 127, or a name such as F#3"))?.to_string())
}

impl Record for Bext {
    fn fresh(_: &Tree<'_>) -> Result<Self> {
        Ok(Self { version: 1, ..Self::default() })
    }

    fn has(&self, field: &str) -> bool {
        self.version >= 2 || !(field.starts_with("loudness") || field.starts_with("max"))
    }

    fn prepare(field: &str, text: &str) -> Result<String> {
        require_date_or_time(field, text)?;
        Ok(crate::user_input::lines(text).collect::<Vec<_>>().join("\r\n"))
    }

    fn after_set(&mut self, field: &str, is_cleared: bool, old: &Self) -> Result<()> {
        if field == "version" {
            require(self.version <= 2, "0, 1 or 2")?;
            require(self.version == 2 || !has_loudness(old), "2, as the file has loudness values")?;
            require(self.version > 0 || self.umid.0 == [0; 64], "1 or 2, as the file has a UMID")?;
        } else if is_cleared {
            return Ok(());
        }
        require(field != "loudness_range" || self.loudness_range >= 0, "a range that is not negative")?;
        self.version = self.version.max(if self.has(field) { (field == "umid").into() } else { 2 });
        let loudness = [
            ("loudness_value", &mut self.loudness_value),
            ("loudness_range", &mut self.loudness_range),
            ("max_true_peak_level", &mut self.max_true_peak_level),
            ("max_momentary_loudness", &mut self.max_momentary_loudness),
            ("max_short_term_loudness", &mut self.max_short_term_loudness),
        ];
        // Before version 2 these fields are zeros. From then on a zero is a measurement.
        let (from, to) = match (old.version >= 2, self.version >= 2) {
            (false, true) => (0, i16::MAX),
            (true, false) => (i16::MAX, 0),
            _ => return Ok(()),
        };
        let unset = loudness.into_iter().filter(|(name, value)| *name != field && **value == from);
        unset.for_each(|(_, value)| *value = to);
        Ok(())
    }
}

pub(crate) fn has_loudness(bext: &Bext) -> bool {
    let loudness = [
        bext.loudness_value,
        bext.loudness_range,
        bext.max_true_peak_level,
        bext.max_momentary_loudness,
        bext.max_short_term_loudness,
    ];
    bext.version >= 2 && loudness != [i16::MAX; 5]
}

/// Before AES46, `cart` ended ahead of `url`.
const SHORT_CART: usize = 1024;

pub(crate) fn is_short_cart(chunk: Node<'_>) -> bool {
    chunk.payload_len() == SHORT_CART as u64 && chunk.is::<Cart>()
}

impl Record for Cart {
    fn fresh(_: &Tree<'_>) -> Result<Self> {
        Ok(Self { version: FixedText(*b"0101"), ..Self::default() })
    }

    fn load(chunk: Node<'_>) -> Result<Self> {
        if !is_short_cart(chunk) {
            return chunk.decode();
        }
        Self::decode(&[&*chunk.bytes()?, &[0; SHORT_CART]].concat(), chunk.tree().container().endian())
    }

    /// A short one stays short, unless it gets a field that only the long one has.
    fn store(mut self, tree: &mut Tree<'_>) -> Result<()> {
        let Some(short) = tree.form().child(b"cart").filter(|&chunk| is_short_cart(chunk)).map(Node::handle)
        else {
            return tree.put(self).map(drop);
        };
        if self.url.as_bytes().is_empty() && self.tag_text.as_bytes().is_empty() {
            return tree.set_bytes(short, &self.encode(tree.container().endian())?[..SHORT_CART]);
        }
        self.version.0 = self.version.0.max(*b"0101");
        tree.set(short, &self)
    }

    fn has(&self, field: &str) -> bool {
        let number = field.strip_prefix("post_timers[").and_then(|rest| rest[..1].parse::<usize>().ok());
        let is_used = |timer: CartTimer| timer.usage.0 != [0; 4] || timer.frame != 0;
        number.is_none_or(|number| is_used(self.post_timers[number - 1]))
    }

    fn prepare(field: &str, text: &str) -> Result<String> {
        let is_version = text.len() == 4 && text.bytes().all(|digit| digit.is_ascii_digit());
        require(field != "version" || is_version, "four digits, such as 0101")?;
        require_date_or_time(field, text).map(|()| text.to_owned())
    }
}

/// `cart` gives 0 dB as a sample's value, which so depends on the bit depth.
pub(crate) fn scale_cart_level(tree: &mut Tree<'_>, from: Encoding, to: Encoding) -> Result<Option<Finding>> {
    let Some(cart) = find::<Cart>(tree.form())?.filter(|cart| cart.level_reference != 0 && from != to) else {
        return Ok(None);
    };
    let bits = |encoding| match encoding {
        Encoding::Pcm(bits @ ..=32) => Some(i32::from(bits)),
        Encoding::Pcm(_) | Encoding::Float32 | Encoding::Float64 => None,
        _ => Some(16),
    };
    let Some((from, to)) = bits(from).zip(bits(to)) else {
        let chunk = tree.form().child(b"cart").unwrap_or(tree.form());
        return Ok(Some(Finding::new(
            codes::OUT_OF_DATE,
            chunk,
            "its level for 0 dB is still that of the old encoding",
        )));
    };
    let level_reference = (f64::from(cart.level_reference) * 2f64.powi(to - from)).round() as i32;
    Cart { level_reference, ..cart }.store(tree).map(|()| None)
}

impl Record for Sampler {
    fn fresh(tree: &Tree<'_>) -> Result<Self> {
        crate::stores::loops::sampler_or_default(tree)
    }

    fn prepare(field: &str, text: &str) -> Result<String> {
        if field == "root_note" { midi_note(text) } else { Ok(text.to_owned()) }
    }
}

impl Record for Acid {
    fn fresh(_: &Tree<'_>) -> Result<Self> {
        Ok(Self {
            root_note: 60,
            reserved1: 0x8000,
            meter_denominator: 4,
            meter_numerator: 4,
            ..Self::default()
        })
    }

    /// Programs stretch a loop by its count of beats, so setting a tempo also sets a missing count.
    fn store(mut self, tree: &mut Tree<'_>) -> Result<()> {
        if let Some(layout) = Layout::if_any(tree.form())?.filter(|_| tree.form().child(b"acid").is_none()) {
            let minutes =
                layout.timeline.frames() as f64 / f64::from(layout.format.sample_rate.max(1)) / 60.0;
            self.beats =
                if self.beats == 0 { (minutes * f64::from(self.tempo)).round() as u32 } else { self.beats };
        }
        tree.put(self).map(drop)
    }

    fn has(&self, field: &str) -> bool {
        field != "root_note" || self.flags.root_note_set()
    }

    fn prepare(field: &str, text: &str) -> Result<String> {
        Sampler::prepare(field, text)
    }

    fn after_set(&mut self, field: &str, is_cleared: bool, old: &Self) -> Result<()> {
        if field == "root_note" {
            self.flags.set_root_note_set(!is_cleared);
            self.root_note = if is_cleared { old.root_note } else { self.root_note };
        }
        require(field != "meter_numerator" || self.meter_numerator > 0, "1 or more")?;
        require(
            field != "meter_denominator" || self.meter_denominator.is_power_of_two(),
            "1, 2, 4, 8 or the like",
        )
    }
}

impl Record for Instrument {
    fn fresh(tree: &Tree<'_>) -> Result<Self> {
        let root_note = find::<Sampler>(tree.form())?.map_or(60, |sampler| sampler.root_note.min(127) as u8);
        Ok(Self { root_note, high_note: 127, low_velocity: 1, high_velocity: 127, ..Self::default() })
    }

    fn prepare(field: &str, text: &str) -> Result<String> {
        let (low, high) = match field {
            "fine_tune" => (-50, 50),
            "gain" => (-64, 64),
            "low_velocity" | "high_velocity" => (0, 127),
            _ => return midi_note(text),
        };
        let is_in_range = text.trim().parse().is_ok_and(|value: i32| (low..=high).contains(&value));
        require(is_in_range, &format!("a whole number from {low} to {high}")).map(|()| text.to_owned())
    }

    /// A zone whose upper end is cleared is open at the top, not empty.
    fn after_set(&mut self, field: &str, is_cleared: bool, _: &Self) -> Result<()> {
        match field {
            "high_note" if is_cleared => self.high_note = 127,
            "high_velocity" if is_cleared => self.high_velocity = 127,
            _ => {}
        }
        Ok(())
    }
}
