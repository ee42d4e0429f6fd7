//! `loop`.

use std::path::PathBuf;

use anyhow::{Result, bail};
use riffkit::wave::{self, LoopKind, SampleLoop};

use super::cue::in_32_bits;
use crate::context::{Context, about};
use crate::saving::Target;
use crate::terminal;

#[derive(Clone, Copy, clap::ValueEnum)]
pub(crate) enum Kind {
    Forward,
    Alternating,
    Backward,
}

/// List, add or remove sampler loops
#[derive(clap::Subcommand)]
#[command(
    after_help = "Examples:\n  riffkit loop add take.wav 100 4999\n  riffkit tag set take.wav smpl.root_note=57"
)]
pub(crate) enum Loop {
    /// Show each loop
    List {
        /// The file to read
        file: PathBuf,
    },
    /// Add a loop
    Add {
        #[command(flatten)]
        target: Target,
        /// Its first frame
        start: String,
        /// Its last frame, which is played too
        end: String,
        /// Its direction
        #[arg(long, default_value = "forward")]
        kind: Kind,
        /// How many times it is played; 0 for ever
        #[arg(long, default_value = "0")]
        count: u32,
    },
    /// Remove a loop
    Remove {
        #[command(flatten)]
        target: Target,
        /// Its number in the list, from 1
        number: usize,
    },
}

impl Loop {
    pub(crate) fn run(self, context: &Context) -> Result<()> {
        match self {
            Self::List { file } => {
                let loops = about(&file, wave::loops(&context.open(&file)?))?;
                terminal::print(|out| {
                    writeln!(out, "number      start        end  count  kind")?;
                    for (number, SampleLoop { start, end, play_count, kind, .. }) in (1..).zip(loops) {
                        writeln!(out, "{number:>6} {start:>10} {end:>10} {play_count:>6}  {kind}")?;
                    }
                    Ok(())
                })
            }
            Self::Add { target, start, end, kind, count } => target.edit(context, |tree| {
                let (mut loops, clock) = (wave::loops(tree)?, context.clock(tree)?);
                // An ID that no marker has, or the loop might go when that marker does.
                let taken = wave::markers(tree)?
                    .into_iter()
                    .filter_map(|marker| marker.id)
                    .chain(loops.iter().map(|it| it.cue_id));
                loops.push(SampleLoop {
                    cue_id: taken.max().map_or(0, |highest| highest.wrapping_add(1)),
                    kind: LoopKind(kind as u32),
                    start: in_32_bits(clock.position(&start)?)?,
                    end: in_32_bits(clock.position(&end)?)?,
                    fraction: 0,
                    play_count: count,
                });
                Ok(wave::set_loops(tree, &loops)?)
            }),
            Self::Remove { target, number } => target.edit(context, |tree| {
                let mut loops = wave::loops(tree)?;
                if !(1..=loops.len()).contains(&number) {
                    bail!("there is no loop {number}");
                }
                loops.remove(number - 1);
                Ok(wave::set_loops(tree, &loops)?)
            }),
        }
    }
}
