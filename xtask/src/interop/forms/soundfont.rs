//! A real SoundFont against FluidSynth.

use std::fs::{self, File};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use riffkit::{Node, Place, Tree, edit, tags};

use super::{expect_sound, faults, write_changed, write_repaired};
use crate::interop::{SONG, Tally, expect};

/// From Debian's timgm6mb-soundfont.
const SOUNDFONT: &str = "/usr/share/sounds/sf2/TimGM6mb.sf2";

type Change = fn(&mut Tree<'_>) -> riffkit::Result<()>;

const EDITS: &[(&str, Change)] = &[
    ("an artist", |tree| tags::set(tree, "artist", "Ab")),
    ("the longest title", |tree| tags::set(tree, "title", &"x".repeat(255))),
    ("the longest comment", |tree| tags::set(tree, "comment", &"x".repeat(65535))),
    ("nothing private", |tree| edit::strip(tree).map(drop)),
];

const DAMAGE: &[(&str, Change)] = &[
    ("a foreign tag", |tree| edit::put_bytes(tree, "INFO/IART", b"Ann\0".into())),
    ("filler among its tags", |tree| edit::put_bytes(tree, "INFO/JUNK", vec![0; 4])),
    ("a tag of odd size", |tree| edit::put_bytes(tree, "INFO/INAM", b"Ab\0".into())),
    ("an empty tag", |tree| edit::put_bytes(tree, "INFO/isng", Vec::new())),
    ("too long a tag", |tree| edit::put_bytes(tree, "INFO/INAM", vec![b'x'; 300])),
    ("too long a version", |tree| edit::put_bytes(tree, "INFO/ifil", vec![2, 0, 1, 0, 0, 0])),
    ("its tags last", |tree| move_to_end(tree, "INFO")),
    ("its tables out of order", |tree| move_to_end(tree, "pdta/pmod")),
];

pub(super) fn run(tally: &mut Tally) {
    tally.case("SoundFont", soundfont());
    for &(name, edit) in EDITS {
        tally.case(
            &format!("SoundFont with {name}"),
            plays_as_before(|bank| write_changed("a.sf2", bank, edit)),
        );
    }
    for &(name, damage) in DAMAGE {
        let mend = |bank: &[u8]| {
            let damaged = write_changed("a.sf2", bank, damage)?;
            ensure!(play("a.sf2")?.is_none(), "FluidSynth loads the damaged bank");
            write_repaired("a.sf2", &damaged)
        };
        tally.case(&format!("SoundFont with {name}"), plays_as_before(mend));
    }
    for seed in 0..12 {
        tally.case(&format!("SoundFont after sequence {seed}"), plays_as_before(|bank| sequence(bank, seed)));
    }
}

/// Random edits, damage and repairs, and a last repair. An edit of a damaged bank may be refused.
fn sequence(bank: &[u8], seed: u64) -> Result<Vec<u8>> {
    let (mut random, mut bank) = (fastrand::Rng::with_seed(seed), bank.to_vec());
    for _ in 0..6 {
        let changes = [EDITS, DAMAGE, &[]][random.usize(..3)];
        // A full comment has no room for the text that repair moves there, so the damage would stay.
        bank = match random.choice(changes).filter(|change| change.0 != "the longest comment") {
            Some(&(_, change)) => match write_changed("a.sf2", &bank, change) {
                Err(_) if !faults(&riffkit::parse(&bank)?)?.is_empty() => bank,
                changed => changed?,
            },
            None => repaired(&bank)?,
        };
    }
    repaired(&bank)
}

fn repaired(bank: &[u8]) -> Result<Vec<u8>> {
    write_changed("a.sf2", bank, |tree| riffkit::repair(tree).map(drop))
}

fn move_to_end(tree: &mut Tree<'_>, path: &str) -> riffkit::Result<()> {
    let Some((chunk, list)) =
        tree.find(path).and_then(|chunk| Some((chunk.handle(), chunk.parent().map(Node::handle)?)))
    else {
        return Ok(());
    };
    tree.move_to(chunk, Place::EndOf(list))
}

/// What FluidSynth plays with a bank; `None` if it refuses it, or plays nothing.
fn play(bank: &str) -> Result<Option<Vec<u8>>> {
    fs::write("song.mid", SONG)?;
    // By default it falls back on the system's bank, which may be the very one under test.
    let options = "-ni -o synth.default-soundfont=none -r 8000 -O s16 -E little -T raw -F song.raw";
    let mut command = Command::new("fluidsynth");
    let done =
        command.args(options.split(' ')).args([bank, "song.mid"]).output().context("install fluidsynth")?;
    let song = done.status.success().then(|| fs::read("song.raw")).transpose()?;
    // Its silence has dither.
    let is_loud = |sample: &[u8; 2]| i16::from_le_bytes(*sample).unsigned_abs() > 16;
    Ok(song.filter(|song| song.as_chunks().0.iter().any(is_loud)))
}

fn plays_as_before(change: impl FnOnce(&[u8]) -> Result<Vec<u8>>) -> Result<()> {
    let before = play(SOUNDFONT)?.context("FluidSynth refuses the original")?;
    expect_sound(&riffkit::parse(&change(&fs::read(SOUNDFONT)?)?)?)?;
    ensure!(play("a.sf2")?.context("FluidSynth refuses it")? == before, "it sounds otherwise");
    Ok(())
}

fn soundfont() -> Result<()> {
    fs::metadata(SOUNDFONT).context("install timgm6mb-soundfont")?;
    let file = riffkit::open(SOUNDFONT)?;
    let verification = riffkit::verify(&file, File::open(SOUNDFONT)?)?;
    expect("the verification", (verification.identical, verification.opaque), (true, Vec::new()))?;
    let presets = file.get::<riffkit::soundfont::Presets>()?.rows.items;
    expect("the last preset", presets.last().map(|preset| preset.name.to_string()), Some("EOP".to_owned()))?;
    expect_sound(&file)
}
