//! Carves room out of filler, so that the file is well-formed after every single byte.

use riffkit_container::internal::methods::*;
use riffkit_container::internal::{chunk_len, needs_pad};
use riffkit_save::Step;

use crate::common::Filler;
use crate::{Container, FourCC, Node, Result, gate};

/// Neighbouring filler chunks.
#[derive(Clone, Debug)]
pub(super) struct Run {
    /// The offset and the size field of each header that a reader meets.
    headers: Vec<(u64, u32)>,
    end: u64,
}

pub(super) fn filler_header(container: Container, size: u64) -> Vec<u8> {
    [FourCC::JUNK.0, container.size_field(size as u32)].concat()
}

fn is_whole(chunk: Node<'_>) -> bool {
    u64::from(chunk.declared_size()) == chunk.size() && chunk.pad().is_some() == needs_pad(chunk.size())
}

impl Run {
    pub(super) fn all(form: Node<'_>) -> Result<Vec<Self>> {
        let mut runs: Vec<Self> = Vec::new();
        for (index, chunk) in form.children().enumerate() {
            // Small filler at the very start is what lets a recorder turn the file into RF64.
            let is_reserved = index == 0 && (28..=128).contains(&chunk.size());
            let Some(start) =
                chunk.offset().filter(|_| chunk.is::<Filler>() && is_whole(chunk) && !is_reserved)
            else {
                continue;
            };
            if gate::may_be_audio(chunk)? {
                continue;
            }
            let end = start + chunk_len(chunk.size());
            match runs.last_mut().filter(|run| run.end == start && end - run.headers[0].0 < u32::MAX.into()) {
                Some(run) => {
                    run.headers.push((start, chunk.declared_size()));
                    run.end = end;
                }
                None => runs.push(Self { headers: vec![(start, chunk.declared_size())], end }),
            }
        }
        Ok(runs)
    }

    /// The filler that `chunk` will be once it has been renamed, with the run that directly follows.
    pub(super) fn vacated(chunk: Node<'_>, following: Option<&Self>) -> Option<Self> {
        let start = chunk.offset().filter(|_| is_whole(chunk))?;
        let (mut headers, mut end) = (vec![(start, chunk.declared_size())], start + chunk_len(chunk.size()));
        if let Some(following) = following {
            (following.start() == Some(end) && following.end - start < u32::MAX.into()).then_some(())?;
            headers.extend(&following.headers);
            end = following.end;
        }
        Some(Self { headers, end })
    }

    /// Its first header, unless it is used up.
    pub(super) fn start(&self) -> Option<u64> {
        self.headers.first().map(|&(start, _)| start)
    }

    /// Makes the first chunk exactly `size` bytes and gives it up. `None`, with nothing changed, if that cannot be done.
    pub(super) fn carve(&mut self, size: u32, container: Container) -> Option<Vec<Step>> {
        // A header that is in the way can be swallowed first, by growing up to a later one.
        let (start, present) = *self.headers.first()?;
        let boundaries = self.headers[1..].iter().take(4).map(|&(header, _)| header).chain([self.end]);
        let mut detours = [present].into_iter().chain(boundaries.map(|end| (end - start - 8) as u32));
        let steps;
        (*self, steps) = detours.find_map(|detour| {
            let mut steps = Vec::new();
            let carved = self.resized(detour, container, &mut steps)?.resized(size, container, &mut steps)?;
            Some((carved, steps))
        })?;
        self.headers.remove(0);
        Some(steps)
    }

    /// A size field can tear, so it changes a byte at a time, in an order in which each value leads to a header.
    fn resized(&self, target: u32, container: Container, steps: &mut Vec<Step>) -> Option<Self> {
        let (&(start, present), count) = (self.headers.first()?, steps.len());
        if present == target {
            return Some(self.clone());
        }
        (0..4).filter(|byte| (present ^ target) >> (8 * byte) & 0xFF != 0).find_map(|byte| {
            steps.truncate(count);
            let mask = 0xFF << (8 * byte);
            let size = present & !mask | target & mask;
            let next = start + chunk_len(size.into());
            let mut headers = vec![(start, size)];
            if next == self.end || self.headers.iter().any(|&(header, _)| header == next) {
                headers.extend(self.headers.iter().filter(|&&(header, _)| header >= next));
            } else if next + 8 <= self.end
                && self.headers.iter().all(|(header, _)| header.abs_diff(next) >= 8)
            {
                steps.push(Step::write(next, filler_header(container, self.end - next - 8)));
                headers.push((next, (self.end - next - 8) as u32));
            } else {
                return None;
            }
            let index = if container == Container::Rifx { 3 - byte } else { byte };
            steps.push(Step::write(start + 4 + index as u64, vec![container.size_field(size)[index]]));
            Self { headers, end: self.end }.resized(target, container, steps)
        })
    }
}
