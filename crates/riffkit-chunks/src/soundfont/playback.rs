//! The rates and loops of the samples that presets play. Real banks leave any values in the others.

use std::collections::{BTreeMap, BTreeSet};

use riffkit_container::Result;

use super::links::Table;
use super::{GeneratorKind, SampleHeader};
use crate::checks::Faults;
use crate::codes::SAMPLE_UNPLAYABLE;

/// What an instrument's zone says of its sample's loop.
#[derive(Clone, Copy, Default)]
struct Looping {
    is_on: bool,
    /// What is added to the start and to the end, each as a fine and a coarse offset.
    offsets: [[i16; 2]; 2],
}

impl Looping {
    /// Takes on a zone's generators, and returns its sample. Synthesisers ignore any generators behind that.
    fn read(&mut self, generators: impl Iterator<Item = (GeneratorKind, u16)>) -> Option<usize> {
        for (kind, amount) in generators {
            match kind {
                GeneratorKind::SAMPLE => return Some(amount.into()),
                GeneratorKind::SAMPLE_MODES => self.is_on = amount & 1 == 1,
                GeneratorKind::LOOP_START_OFFSET => self.offsets[0][0] = amount as i16,
                GeneratorKind::LOOP_START_COARSE_OFFSET => self.offsets[0][1] = amount as i16,
                GeneratorKind::LOOP_END_OFFSET => self.offsets[1][0] = amount as i16,
                GeneratorKind::LOOP_END_COARSE_OFFSET => self.offsets[1][1] = amount as i16,
                _ => {}
            }
        }
        None
    }

    /// `frames` are those of all the samples.
    fn fault(self, sample: &SampleHeader, frames: u64) -> Option<String> {
        let [to_start, to_end] =
            self.offsets.map(|[fine, coarse]| i64::from(fine) + (i64::from(coarse) << 15));
        let (start, end) = (i64::from(sample.loop_start) + to_start, i64::from(sample.loop_end) + to_end);
        let first = if sample.kind.compressed() { 0 } else { sample.start.into() };
        let has_known_end = !sample.kind.compressed() && !sample.kind.rom();
        let why = match () {
            // Banks turn a loop off by making it empty.
            () if !self.is_on || start == end => return None,
            () if start > end => "runs backwards",
            () if start < first => "starts ahead of the sample",
            // Synthesisers allow for one that only passes its own sample's end.
            () if has_known_end && end > frames as i64 => "ends past all the samples",
            () => return None,
        };
        Some(format!("its loop from frame {start} to {end} {why}"))
    }
}

/// The links between the tables must be sound.
pub(super) fn survey(tables: [&Table<'_>; 5], frames: u64, faults: &mut Faults) -> Result<()> {
    let [pgen, inst, ibag, igen, shdr] = tables;
    let named = pgen.generators(0..pgen.rows()).filter(|&(kind, _)| kind == GeneratorKind::INSTRUMENT);
    let played: BTreeSet<_> = named.map(|(_, row)| usize::from(row)).collect();
    let mut unplayable = BTreeMap::new();
    for zones in played.into_iter().map(|instrument| inst.owned_by(instrument, 20)) {
        let mut defaults = Looping::default();
        for zone in zones.clone() {
            let mut looping = defaults;
            let Some(row) = looping.read(igen.generators(ibag.owned_by(zone, 0))) else {
                // A first zone with no sample holds the defaults of the others.
                defaults = if zone == zones.start { looping } else { defaults };
                continue;
            };
            let sample = shdr.sample(row)?;
            let no_rate = (sample.sample_rate == 0).then(|| "its rate is 0".to_owned());
            if let Some(why) = no_rate.or_else(|| looping.fault(&sample, frames)) {
                unplayable.entry(row).or_insert((sample.name, why));
            }
        }
    }
    for (row, (name, why)) in unplayable {
        faults.add(SAMPLE_UNPLAYABLE, shdr.chunk, format!("sample {row}, {:?}: {why}", name.to_string()));
    }
    Ok(())
}
