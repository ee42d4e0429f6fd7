//! Seeded, replayable cases.

use riffkit_container::internal::methods::*;
use riffkit_container::{Endian, Table};

use crate::laws;

const SEED_VARIABLE: &str = "RIFFKIT_SEED";
const CASES: u64 = 128;

/// Says how to replay a case, if it is dropped by a panic.
struct Replay(u64);

impl Drop for Replay {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("replay this case alone with {SEED_VARIABLE}={}", self.0);
        }
    }
}

fn replayed_seed() -> Option<u64> {
    let seed = std::env::var(SEED_VARIABLE).ok()?;
    Some(seed.parse().unwrap_or_else(|_| panic!("{SEED_VARIABLE} must be a number, not {seed:?}")))
}

/// Calls `case` with 4 KiB of random bytes for each seed below `cases`, or only for the seed in `RIFFKIT_SEED`.
///
/// # Panics
/// If `case` does, after printing the seed.
pub fn for_each_seed(cases: u64, mut case: impl FnMut(&[u8])) {
    let seeds = replayed_seed().map_or_else(|| (0..cases).collect(), |seed| vec![seed]);
    for seed in seeds {
        let _replay = Replay(seed);
        let mut random = fastrand::Rng::with_seed(seed);
        let mut entropy = [0; 4096];
        random.fill(&mut entropy);
        // `arbitrary` ends a collection on an even byte, and zeros end strings: vary how common both are.
        match seed % 4 {
            1 => entropy.iter_mut().filter(|_| random.u8(..8) > 0).for_each(|byte| *byte |= 1),
            2 => entropy.iter_mut().filter(|_| random.u8(..3) == 0).for_each(|byte| *byte = 0),
            _ => {}
        }
        case(&entropy);
    }
}

/// The body of one generated test.
pub fn check_chunk_type(table: &Table, name: &str, endian: Endian) {
    let (_, entry) = table
        .entries()
        .find(|(_, entry)| entry.name() == name)
        .expect("the macro took the name from the table");
    let mut written = 0;
    for_each_seed(CASES, |entropy| {
        let value = entry.arbitrary(entropy).unwrap_or_else(|| panic!("`{name}` must implement `Arbitrary`"));
        let Some(mut payload) = laws::check_value(entry, &*value, endian) else { return };
        written += 1;
        let [at, cut, .., last] = *entropy else { return };
        let len = payload.len();
        laws::check_payload(entry, &payload[..len - usize::from(cut) % (len + 1)], endian);
        laws::check_payload(entry, &[&payload, &entropy[..usize::from(at % 32)]].concat(), endian);
        laws::check_payload(entry, &entropy[..len.min(entropy.len())], endian);
        for index in (usize::from(at) % len.max(1)..len).step_by(len / 8 + 1) {
            payload[index] ^= last | 1;
            laws::check_payload(entry, &payload, endian);
        }
    });
    assert!(
        written >= 8 || replayed_seed().is_some(),
        "only {written} of {CASES} `{name}` values could be written"
    );
}
