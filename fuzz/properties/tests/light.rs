//! The light crate's short description of WAVE, against every line of the tables.

use riffkit::FourCC;
use riffkit_core::internal::{Meaning, Names, Scope};
use riffkit_properties::light::{describe_alike, parse_format_alike};
use riffkit_wave::internal::Wave;

/// Small numbers in either byte order, so that counts are met and missed, and the lengths that two chunks must state.
const WORDS: [[u8; 4]; 8] = [
    [0; 4],
    [1, 0, 0, 0],
    [0, 0, 0, 2],
    [128, 0, 0, 0],
    [0, 0, 1, 0],
    [0xFF; 4],
    [20, 0, 0, 0],
    [0, 0, 0, 128],
];

#[test]
fn every_chunk_is_whole_at_the_same_lengths() {
    let options = riffkit::options();
    let entries = options.tables().iter().flat_map(|table| table.entries());
    let scope = Scope { form: FourCC::new("WAVE"), list: FourCC::new("WAVE") };
    let others = ["wavl", "adtl", "WAVE", "none"].map(FourCC::new);
    for id in entries.flat_map(|(_, entry)| entry.ids()).chain(&others) {
        for list in ["WAVE", "wavl", "adtl", "INFO", "none"].map(FourCC::new) {
            (0..32).for_each(|len| describe_alike(list, *id, &vec![0; len]));
        }
        // One that the description does not name needs no more than that.
        for word in
            WORDS.iter().take(if Wave.meaning(scope, *id) == Meaning::Unknown { 0 } else { WORDS.len() })
        {
            let payload = word.repeat(520);
            let lens = (0..160).chain([601, 602, 1023, 1024, 2047, 2048]);
            lens.for_each(|len| describe_alike(FourCC::new("WAVE"), *id, &payload[..len]));
        }
    }
}

#[test]
fn every_length_of_a_format_parses_alike() {
    for tag in [[1, 0], [2, 0], [0, 2], [0x11, 0], [0xFE, 0xFF], [0xFF, 0xFE]] {
        for word in WORDS {
            let payload = [&tag[..], &word.repeat(16)].concat();
            (0..payload.len()).for_each(|len| parse_format_alike(&payload[..len]));
        }
    }
}
