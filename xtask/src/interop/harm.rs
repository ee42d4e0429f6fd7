//! The sequences of the `harm` property, with ffmpeg and libsndfile as the judges.

use std::fs;

use anyhow::{Result, ensure};
use riffkit_properties::harm::{State, history};

use super::audio::Peer;
use super::{Tally, expect, json};

const SEQUENCES: u64 = 100;

/// What a program gets from a file.
#[derive(Clone, Default)]
struct Seen {
    right_samples: usize,
    labels: Vec<String>,
}

fn see(peer: Peer, file: &[u8], state: &State) -> Result<Seen> {
    fs::write("state.wav", file)?;
    let encoding = riffkit::wave::Reader::from_slice(file)?.spec().encoding;
    // A file that it refuses gives it nothing.
    let mut samples = peer.decode("state.wav", encoding).unwrap_or_default();
    if peer == Peer::Libsndfile && encoding.to_string().starts_with('f') {
        // sndfile-convert scales floats to a peak of 1.
        let peak = |all: &mut dyn Iterator<Item = f64>| all.map(f64::abs).fold(0.0, f64::max);
        let known =
            peak(&mut state.audio.iter().take(samples.len()).map(|&it| f64::from(it) / 2f64.powi(31)));
        let scale = known / peak(&mut samples.iter().copied());
        samples.iter_mut().for_each(|sample| *sample *= scale);
    }
    let samples: Vec<i32> = samples.iter().map(|sample| (sample * 2f64.powi(31)).round() as i32).collect();
    let has_labels = peer == Peer::Ffmpeg && !state.labels.is_empty();
    let probe = has_labels
        .then(|| json("ffprobe -v quiet -of json -show_chapters state.wav").ok())
        .flatten()
        .unwrap_or_default();
    let labels =
        probe["chapters"].as_array().into_iter().flatten().filter_map(|it| it["tags"]["title"].as_str());
    Ok(Seen { right_samples: state.right_in(&samples), labels: labels.map(str::to_owned).collect() })
}

/// ffmpeg 5.1 misreads RIFX and libsndfile does once it has cues. libsndfile does not know the name BW64.
fn can_read(peer: Peer, file: &[u8]) -> bool {
    !(file.starts_with(b"RIFX") || peer == Peer::Libsndfile && file.starts_with(b"BW64"))
}

fn judge(peer: Peer, states: &[State]) -> Result<()> {
    let (mut before, mut causes) = (Seen::default(), String::new());
    for state in states {
        causes += &format!("\n  {}", state.cause);
        if !can_read(peer, &state.file) {
            continue;
        }
        let now = see(peer, &state.file, state)?;
        let (had, has) = (before.right_samples, now.right_samples);
        ensure!(has >= had, "it had {had} samples right, and has {has} after{causes}");
        let hidden =
            before.labels.iter().find(|label| state.labels.contains(label) && !now.labels.contains(label));
        ensure!(hidden.is_none(), "the label {hidden:?} is hidden after{causes}");
        before = now;
    }
    let Some(last) = states.last().filter(|last| can_read(peer, &last.file)) else { return Ok(()) };
    let recovered = see(peer, &last.recovered(), last)?;
    ensure!(
        recovered.right_samples == last.audio.len(),
        "only {} samples are recovered after{causes}",
        recovered.right_samples
    );
    let missing = last.labels.iter().find(|label| peer == Peer::Ffmpeg && !recovered.labels.contains(label));
    ensure!(missing.is_none(), "the label {missing:?} is not recovered after{causes}");
    Ok(())
}

pub(super) fn run(tally: &mut Tally) {
    let mut judged = 0;
    for seed in 0..SEQUENCES {
        let mut entropy = [0; 128];
        fastrand::Rng::with_seed(seed).fill(&mut entropy);
        let states = history(&entropy);
        for peer in [Peer::Ffmpeg, Peer::Libsndfile] {
            let is_heard = |state: &State| can_read(peer, &state.file) && !state.audio.is_empty();
            judged += u64::from(states.last().is_some_and(is_heard));
            tally.case(&format!("{peer:?} on sequence {seed}"), judge(peer, &states));
        }
    }
    // A sequence that ends in a file that the peer cannot read passes unjudged.
    tally
        .case("the sequences", expect("whether half end in audio that is judged", judged >= SEQUENCES, true));
}
