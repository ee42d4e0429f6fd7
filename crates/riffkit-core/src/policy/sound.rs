//! Tells audio from the other things that stand behind a file, whatever its encoding.

use crate::sniff;

/// Fewer bytes than this behind a finished file are more likely a tool's litter than lost audio.
pub const MIN_LOST_AUDIO: u64 = 256;

/// How much is judged at a time.
pub const WINDOW: usize = 16 << 10;

/// Fewer bytes than this cannot be told from random ones.
const MIN_RANDOM: usize = 4096;

/// What a window of bytes looks like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Texture {
    /// One value throughout: padding, or a pause.
    Flat,
    /// Characters, and no controls.
    Text,
    /// Every value equally often: compressed or encrypted data, or loud noise.
    Random,
    /// Anything else, as samples are.
    Signal,
}

/// What `window` looks like, apart from zeros at its ends.
pub fn texture(window: &[u8]) -> Texture {
    let start = window.iter().position(|&byte| byte != 0).unwrap_or(window.len());
    let end = window.iter().rposition(|&byte| byte != 0).map_or(start, |last| last + 1);
    let core = &window[start..end];
    if core.iter().all(|&byte| byte == core[0]) {
        Texture::Flat
    } else if is_text(core) && !is_quiet_audio(core) {
        Texture::Text
    } else if core.len() >= MIN_RANDOM && is_random(core) {
        Texture::Random
    } else {
        Texture::Signal
    }
}

/// UTF-8 without controls. A character may be cut at either end.
fn is_text(bytes: &[u8]) -> bool {
    let mut runs = bytes.utf8_chunks().take(8).map(|part| part.valid()).filter(|text| !text.is_empty());
    let whole = runs.next().unwrap_or_default();
    bytes.len() <= whole.len() + 6
        && runs.next().is_none()
        && whole
            .chars()
            .all(|it| it.is_whitespace() || !(it.is_control() || it == char::REPLACEMENT_CHARACTER))
}

/// Quiet 8-bit audio just below its middle reads as letters. Unlike text it has no spaces, digits or marks, and takes small
/// steps, in one channel or in two.
fn is_quiet_audio(bytes: &[u8]) -> bool {
    let marks = bytes.iter().filter(|byte| !(0x40..0x80).contains(*byte)).count();
    let steps = |lag: usize| {
        bytes
            .iter()
            .zip(bytes.iter().skip(lag))
            .map(|(one, next)| usize::from(one.abs_diff(*next)))
            .sum::<usize>()
    };
    32 * marks < bytes.len() && steps(1).min(steps(2)) < 8 * bytes.len()
}

/// Counts equal pairs among every twelfth byte, which sets apart the high bytes of samples 1 to 4 bytes wide.
fn is_random(bytes: &[u8]) -> bool {
    const LANES: usize = 12;
    let (mut seen, mut equal_pairs) = ([[0u16; 256]; LANES], 0.0);
    for (index, &byte) in bytes.iter().enumerate() {
        let count = &mut seen[index % LANES][usize::from(byte)];
        equal_pairs += f64::from(*count);
        *count += 1;
    }
    let each = bytes.len() as f64 / LANES as f64;
    let by_chance = LANES as f64 * each * (each - 1.0) / 512.0;
    // Compressors leave a little order.
    equal_pairs < by_chance * 1.08
}

/// Whether `head` starts a tag, a form, a picture, an archive or another kind of sound file.
pub fn is_other_file(head: &[u8]) -> bool {
    sniff::starts_with_tag(head) || sniff::container(head).is_some() || sniff::has_long_signature(head)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_may_be_cut_at_its_ends_but_not_in_the_middle() {
        assert_eq!(texture(b"\xA9 some words \xE2\x82"), Texture::Text);
        assert_eq!(texture(b"some words \xFF\x01"), Texture::Signal);
    }
}
