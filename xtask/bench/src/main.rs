//! Measures riffkit beside its peers, in one run. Every time is the best of several, taken in turns.

mod adpcm;
mod audio;
mod calls;
mod commands;
mod helper;
mod tree;
mod weight;

use std::time::Instant;

use anyhow::{Context, Result};

/// One contender's work. It returns how much it did, which must be the same for all, to within an ADPCM block.
type Contender<'a> = (&'a str, &'a dyn Fn() -> Result<u64>);

/// Each contender's best time in seconds.
fn race(rounds: usize, contenders: &[Contender<'_>]) -> Result<Vec<f64>> {
    let (mut best, mut amount) = (vec![f64::MAX; contenders.len()], None);
    for _ in 0..rounds {
        for (best, (name, work)) in best.iter_mut().zip(contenders) {
            let start = Instant::now();
            let done = work().with_context(|| name.to_string())?;
            *best = best.min(start.elapsed().as_secs_f64());
            let wanted = *amount.get_or_insert(done);
            anyhow::ensure!(done.abs_diff(wanted) <= wanted / 1000, "{name} did {done}, not {wanted}");
        }
    }
    Ok(best)
}

fn verdict(ratio: f64, target: f64) -> String {
    format!("{ratio:.2}x (target {target}x){}", if ratio < target { " MISSED" } else { "" })
}

fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1);
    let riffkit = arguments.next().context("the first argument is the riffkit command")?;
    let groups: Vec<String> = arguments.collect();
    let folder = tempfile::tempdir()?;
    std::env::set_current_dir(folder.path())?;
    let all: [(&str, &dyn Fn() -> Result<()>); 12] = [
        ("tree", &tree::walk),
        ("read", &audio::read),
        ("write", &audio::write),
        ("open", &calls::open),
        ("calls", &calls::small),
        ("adpcm", &adpcm::encode),
        ("weight", &weight::build),
        ("text", &|| commands::text(&riffkit)),
        ("folder", &|| commands::folder(&riffkit)),
        ("digest", &|| commands::digest(&riffkit)),
        ("metadata", &|| commands::metadata_scaling(&riffkit)),
        ("scaling", &|| commands::scaling(&riffkit)),
    ];
    for (name, group) in
        all.iter().filter(|(name, _)| groups.is_empty() || groups.iter().any(|group| group == name))
    {
        println!("\n## {name}");
        group()?;
    }
    Ok(())
}
