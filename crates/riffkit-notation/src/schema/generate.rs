//! Makes files from a schema.

use fastrand::Rng;
use riffkit_container::internal::methods::*;
use riffkit_container::{Container, Endian, Error, ErrorKind, FourCC, Result};

use super::Schema;
use super::grammar::{Count, Expr, Id, Leaf, is_form};
use crate::literal::{MAX_RUN, Number, ordered};

/// Past this depth or size, every choice is the one that ends soonest.
const FREE_DEPTH: u32 = 48;
const FREE_LEN: usize = 256 << 10;
const FREE_STEPS: u64 = 100_000;

const MAX_STEPS: u64 = 20_000_000;
const MAX_DEPTH: u32 = 400;

struct Generator<'s> {
    schema: &'s Schema,
    container: Container,
    random: Rng,
    file: Vec<u8>,
    /// The counts that the present chunk has given so far.
    counts: Vec<Option<u64>>,
    steps: u64,
    /// With distinct values: how many the present chunk has had.
    distinct: Option<u64>,
    /// Whether the next number is a count, and so must be small.
    is_count: bool,
}

pub(super) fn generate(
    schema: &Schema,
    seed: u64,
    container: Container,
    is_distinct: bool,
) -> Result<Vec<u8>> {
    if container.is_64_bit() {
        return Err(Error::new(
            ErrorKind::InvalidInput,
            "files are generated as RIFF or RIFX; convert them afterwards",
        ));
    }
    let mut generator = Generator {
        schema,
        container,
        random: Rng::with_seed(seed),
        file: Vec::new(),
        counts: vec![None; schema.counters],
        steps: 0,
        distinct: is_distinct.then_some(0),
        is_count: false,
    };
    generator.element(schema.forms[0], 0)?;
    Ok(generator.file)
}

fn too_large() -> Error {
    Error::new(
        ErrorKind::Limit,
        format!("the schema demands more than the limit of {MAX_RUN} bytes, or repeats too often"),
    )
}

impl Generator<'_> {
    fn element(&mut self, id: Id, depth: u32) -> Result<()> {
        self.steps += 1;
        if self.steps > MAX_STEPS || depth > MAX_DEPTH || self.file.len() as u64 > MAX_RUN {
            return Err(too_large());
        }
        let is_free = depth < FREE_DEPTH && self.file.len() < FREE_LEN && self.steps < FREE_STEPS;
        let schema = self.schema;
        let parts = match schema.exprs[id] {
            Expr::Sequence(ref items) => items.clone(),
            Expr::Label { target, .. } => vec![target],
            Expr::Choice(ref options) if is_free => vec![options[self.below(options.len() as u64) as usize]],
            Expr::Choice(ref options) => {
                options.iter().copied().min_by_key(|&option| schema.heights[option]).into_iter().collect()
            }
            Expr::Optional(item) => vec![item; usize::from(is_free && self.below(3) > 0)],
            Expr::AnyOrder(ref members) => {
                let mut items = Vec::new();
                for member in members {
                    let extra = if is_free { self.below(if member.repeats { 3 } else { 2 }) } else { 0 };
                    items
                        .extend(std::iter::repeat_n(member.item, extra.max(member.required.into()) as usize));
                }
                (1..items.len()).for_each(|last| items.swap(last, self.below(last as u64 + 1) as usize));
                items
            }
            Expr::Repeat { item, count, .. } => {
                let count = self.count(count, if is_free { 4 } else { 0 }, 2)?;
                return (0..count).try_for_each(|_| self.element(item, depth + 1));
            }
            Expr::Field { body, counter, .. } => {
                let start = self.file.len();
                self.is_count = counter.is_some();
                self.element(body, depth + 1)?;
                self.is_count = false;
                if let Some(counter) = counter {
                    self.counts[counter] = Some(Number::bits(&self.file[start..], self.container.endian()));
                }
                return Ok(());
            }
            Expr::Chunk { id, list_type, body } => return self.chunk(id, list_type, body, depth),
            Expr::Bytes { is_text, count, .. } => return self.bytes(is_text, count, is_free),
            Expr::Base(leaf) => {
                let bytes = self.value(leaf, is_free);
                self.file.extend(bytes);
                return Ok(());
            }
            Expr::Literal { ref bytes, .. } => {
                self.file.extend(&bytes[usize::from(self.container.endian() == Endian::Big)]);
                return Ok(());
            }
        };
        parts.into_iter().try_for_each(|part| self.element(part, depth + 1))
    }

    /// Always through `u64`, so that a seed means the same on every platform.
    fn below(&mut self, bound: u64) -> u64 {
        self.random.u64(..bound)
    }

    /// An open count is at most `spread` above its least value, or `distinct` with distinct values.
    fn count(&mut self, count: Count, spread: u64, distinct: u64) -> Result<u64> {
        let count = match count {
            Count::Fixed(count) => count,
            Count::Counter(counter) => self.counts[counter].ok_or_else(|| {
                Error::new(
                    ErrorKind::InvalidInput,
                    "the schema uses a count before its own chunk has given that field",
                )
            })?,
            Count::Rest(_) if self.distinct.is_some() && spread > 0 => distinct,
            Count::Rest(least) => u64::from(least) + self.below(spread + 1),
        };
        if count > MAX_RUN { Err(too_large()) } else { Ok(count) }
    }

    fn chunk(&mut self, id: FourCC, list_type: Option<FourCC>, body: Id, depth: u32) -> Result<()> {
        let id = if is_form(id) { self.container.id() } else { self.instance(id) };
        self.file.extend([id.0, [0; 4]].as_flattened());
        let start = self.file.len();
        if let Some(name) = list_type {
            let name = self.instance(name);
            self.file.extend(name.0);
        }
        self.distinct = self.distinct.and(Some(0));
        let outer_counts = std::mem::replace(&mut self.counts, vec![None; self.schema.counters]);
        self.element(body, depth + 1)?;
        self.counts = outer_counts;
        let size = self.file.len() - start;
        self.file[start - 4..start].copy_from_slice(&self.container.size_field(size as u32));
        self.file.resize(start + size + size % 2, 0);
        Ok(())
    }

    fn instance(&mut self, pattern: FourCC) -> FourCC {
        let is_distinct = self.distinct.is_some();
        FourCC(pattern.0.map(|byte| match byte {
            b'?' if is_distinct => b'X',
            b'#' if is_distinct => b'0',
            b'?' => b'A' + self.below(26) as u8,
            b'#' => b'0' + self.below(2) as u8,
            other => other,
        }))
    }

    fn next_distinct(&mut self) -> Option<u64> {
        self.distinct = self.distinct.map(|count| count + 1);
        self.distinct
    }

    fn text(&mut self, room: u64) -> Vec<u8> {
        match self.next_distinct() {
            Some(rank) => format!("t{rank}").bytes().take(room as usize).collect(),
            None => (0..self.below(room.min(24) + 1)).map(|_| b' ' + self.below(95) as u8).collect(),
        }
    }

    fn bytes(&mut self, is_text: bool, count: Count, is_free: bool) -> Result<()> {
        let mut len = self.count(count, if is_free { 64 } else { 0 }, 3)? as usize;
        let mut bytes = if is_text {
            self.text(if let Count::Rest(_) = count { 24 } else { len as u64 })
        } else {
            Vec::new()
        };
        if !is_text {
            let rank = self.next_distinct();
            bytes
                .extend((0..len).map(|index| {
                    rank.map_or_else(|| self.below(256), |rank| rank * 16 + index as u64) as u8
                }));
        } else if let Count::Rest(_) = count {
            len = bytes.len() + 1;
        }
        bytes.resize(len, 0);
        self.file.extend(bytes);
        Ok(())
    }

    fn value(&mut self, leaf: Leaf, is_free: bool) -> Vec<u8> {
        let endian = self.container.endian();
        let kind = match leaf {
            Leaf::Number(kind) => kind,
            Leaf::String(framing) => return framing.frame(&self.text(24), endian),
            _ => {
                let numbered = self.next_distinct().map(|rank| FourCC::new(&format!("cc{:02}", rank % 100)));
                return numbered.unwrap_or_else(|| self.instance(FourCC::new("????"))).0.into();
            }
        };
        let bits = match (self.next_distinct(), kind) {
            _ if self.is_count && !is_free => 0,
            (Some(_), _) if self.is_count => 2,
            (None, _) if self.is_count => self.below(5),
            (Some(rank), Number::Float(4)) => (rank as f32 + 0.5).to_bits().into(),
            (Some(rank), Number::Float(_)) => (rank as f64 + 0.5).to_bits(),
            (Some(rank), _) => {
                // Round in decimal, and too large for the next narrower field.
                let value = rank + [10, 1_000, 70_000, 20_000_000, 5_000_000_000][kind.width().min(5) - 1];
                if let Number::Signed(_) = kind { value.wrapping_neg() } else { value }
            }
            // Parsers break on the edges, so those come often.
            (None, _) => match self.below(4) {
                0 => self.below(4),
                1 => u64::MAX >> (64 - 8 * kind.width()) >> self.below(2),
                _ => self.random.u64(..) >> self.below(64),
            },
        };
        ordered(&bits.to_le_bytes()[..kind.width()], endian)
    }
}
