//! A generated file gets one fault or two, and is repaired. The undamaged file is the right answer.

mod model;

use arbitrary::{Arbitrary, Unstructured};
use model::{Chunk, Fault};
use riffkit::notation::{Generator, Schema};
use riffkit::{FourCC, Remedy};

const FORMS: [&str; 4] = ["WAVE", "AVI ", "WEBP", "sfbk"];

/// Repair works these out anew, or they hold nothing.
#[rustfmt::skip]
const DERIVED: [&[u8; 4]; 16] = [
    b"fact", b"PEAK", b"avih", b"strh", b"dmlh", b"idx1", b"indx", b"ix00", b"ix01", b"ix02", b"VP8X", b"ANIM",
    b"JUNK", b"junk", b"PAD ", b"FLLR",
];

/// The paths of what is played or shown have one of these in them.
const CONTENT: [&str; 6] = ["/fmt ", "/data", "/movi/", "/VP8", "/ALPH", "/sdta/"];

/// Bytes at the end of audio that nobody could tell from stray ones.
const SLACK: usize = 16;

/// A file, and its faults.
#[derive(Arbitrary, Debug)]
pub struct Case {
    form: u8,
    /// Payloads come from a seed, since a fuzzer that chose them could make any damage truly ambiguous.
    seed: u16,
    first: (u8, Fault),
    second: Option<(u8, Fault)>,
}

/// What a repair got wrong.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Miss {
    /// It was refused, which does no harm.
    Refused(String),
    /// The bytes of this chunk are in the result, but not as that chunk.
    Misread(String),
    /// They are gone.
    Lost(String),
    /// A reader that trusts the sizes gets less of the audio than before the repair.
    Harmed,
}

impl Case {
    /// The damaged file.
    pub fn file(&self) -> Vec<u8> {
        model::write(&mut self.chunks())
    }

    /// Whether there is only one fault.
    pub fn is_single(&self) -> bool {
        self.second.is_none()
    }

    /// Each fault, with its chunk and that chunk's place.
    pub fn describe(&self) -> String {
        let mut chunks = self.chunks();
        model::write(&mut chunks);
        let hit = chunks.iter().filter(|chunk| !chunk.faults.is_empty());
        hit.map(|chunk| format!("{} {:?}: {:?}; ", chunk.path, chunk.place, chunk.faults)).collect()
    }

    fn chunks(&self) -> Vec<Chunk> {
        let schema = Schema::built_in(FourCC::new(FORMS[usize::from(self.form) % FORMS.len()])).unwrap();
        let sound =
            Generator::new(schema).with_options(riffkit::options()).with_seed(self.seed.into()).unwrap();
        let mut chunks = model::read(&sound.bytes).unwrap();
        for (choice, fault) in [Some(self.first), self.second].into_iter().flatten() {
            let index = usize::from(choice) % chunks.len();
            chunks[index].faults.push(fault);
        }
        chunks
    }

    /// Repairs the file, and returns what is not as it was before the damage.
    pub fn misses(&self) -> Vec<Miss> {
        let mut chunks = self.chunks();
        let file = model::write(&mut chunks);
        // The damage has made another sound file, as when a size swallows an empty chunk.
        if model::read(&file)
            .is_some_and(|read| !read.iter().map(|it| &it.path).eq(chunks.iter().map(|it| &it.path)))
        {
            return Vec::new();
        }
        let mut tree = riffkit::parse(&file).unwrap();
        let repaired = match riffkit::repair(&mut tree).and_then(|_| tree.to_vec()) {
            Ok(repaired) => repaired,
            Err(error) => {
                assert!(
                    matches!(error.remedy(), Remedy::Force | Remedy::RepairLike | Remedy::Join),
                    "{error}"
                );
                return vec![Miss::Refused(error.to_string())];
            }
        };
        let mut after = model::read(&repaired).expect("the result is not well-formed");
        let leaves = chunks.iter().filter(|chunk| !chunk.is_list && !DERIVED.contains(&&chunk.id));
        let is_unsized = |chunk: &Chunk| {
            matches!(
                file.get(chunk.place.start + 4..chunk.place.start + 8),
                Some([0, 0, 0, 0] | [0xFF, 0xFF, 0xFF, 0xFF])
            )
        };
        let has_open_list = chunks.iter().any(|chunk| chunk.is_list && is_unsized(chunk));
        let frame_len = chunks
            .iter()
            .find(|chunk| chunk.id == *b"fmt ")
            .map_or(0, |it| u16::from_le_bytes([it.bytes[12], it.bytes[13]]));
        let judged = leaves.filter_map(|chunk| {
            let leeway = Leeway {
                slack: SLACK + if chunk.id == *b"data" { frame_len.into() } else { 0 },
                may_move: has_open_list && (chunk.id[0] == b'0' || [b"IDIT", b"CSET"].contains(&&chunk.id)),
            };
            judge(chunk, leeway, &file, &repaired, &mut after)
        });
        let mut misses: Vec<_> = judged.collect();
        let audio =
            chunks.iter().find(|chunk| chunk.path == "/WAVE/data").map_or(&[][..], |chunk| &chunk.bytes);
        let right = |file| {
            model::played(file).iter().zip(audio).take_while(|(played, known)| played == known).count()
        };
        misses.extend(
            (right(&repaired) + SLACK + usize::from(frame_len) < right(&file)).then_some(Miss::Harmed),
        );
        misses
    }
}

/// What the damage has left open.
struct Leeway {
    /// How many bytes at its end.
    slack: usize,
    /// A list has no size, and the chunk may stand inside it or behind it.
    may_move: bool,
}

/// Takes the chunk that `chunk` has become out of `after`.
fn judge(
    chunk: &Chunk,
    leeway: Leeway,
    file: &[u8],
    repaired: &[u8],
    after: &mut Vec<Chunk>,
) -> Option<Miss> {
    let survives = file.len().saturating_sub(chunk.place.start + 8).min(chunk.bytes.len());
    let is_hit = survives < chunk.bytes.len()
        || chunk.faults.iter().any(|it| !matches!(it, Fault::Stray(_) | Fault::NoPad));
    let sure = &chunk.bytes[..if is_hit { survives.saturating_sub(leeway.slack) } else { survives }];
    if chunk.place.start + 8 > file.len() || is_hit && sure.iter().all(|&byte| byte == 0) {
        return None;
    }
    // A text gets its NUL, and a size that was wrong may take in a pad and a few stray bytes.
    let is_it = |found: &Chunk| {
        found.id == chunk.id && found.bytes.starts_with(sure) && found.bytes.len() <= survives + SLACK
    };
    if let Some(index) =
        after.iter().position(|found| is_it(found) && (leeway.may_move || found.path == chunk.path))
    {
        after.remove(index);
        return None;
    }
    // A header or a pad may have come between them, and a count may have been corrected.
    let gone = sure.chunks_exact(4).filter(|&word| !repaired.windows(4).any(|window| window == word));
    let is_kept = gone.count() <= 3;
    Some(if is_kept { Miss::Misread(chunk.path.clone()) } else { Miss::Lost(chunk.path.clone()) })
}

/// Nothing is lost, and players get no less. After one fault, the content is recovered too.
///
/// A few bytes of metadata can be read in two ways even then, so `tests/recovery.rs` counts how often those are right.
pub fn damage(input: &[u8]) {
    let Ok(case) = Unstructured::new(input).arbitrary::<Case>() else { return };
    let mut misses = case.misses();
    misses.retain(|miss| match miss {
        Miss::Lost(_) | Miss::Harmed => true,
        Miss::Refused(_) => case.is_single(),
        Miss::Misread(path) => case.is_single() && CONTENT.iter().any(|name| path.contains(name)),
    });
    assert_eq!(misses, [], "{}", case.describe());
}
