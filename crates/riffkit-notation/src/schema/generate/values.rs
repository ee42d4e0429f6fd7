//! Chooses numbers, texts and lengths.

use riffkit_container::FourCC;

use super::shape::{Builder, Stop};
use crate::literal::{MAX_RUN, Number, ordered};
use crate::schema::grammar::{Count, Leaf};
use crate::schema::meaning::term::{Bounds, Fault, Rule, Span, Term};

/// How far a count, or a length with no upper end, goes beyond its least value.
const SMALL: u64 = 4;

/// How other expressions use a field.
#[derive(Clone, Default)]
pub(crate) struct Habit {
    /// It is in a count, and so must be small.
    pub(crate) is_count: bool,
    /// The constants that it is compared or combined with.
    pub(crate) landmarks: Vec<i128>,
}

enum Choice<'s> {
    Number(i128),
    Text(&'s [u8]),
}

impl<'s> Builder<'s, '_, '_> {
    /// A value that `rules` ask for, if they ask for one that can be told yet. An open range reaches `spread` steps.
    fn wished(
        &mut self,
        rules: &[&'s Rule],
        limits: (i128, i128),
        spread: u64,
    ) -> Result<Option<Choice<'s>>, Stop> {
        let order: [fn(&Rule) -> bool; 4] = [
            |rule| matches!(rule, Rule::Equals(_)),
            |rule| matches!(rule, Rule::Like(_)),
            |rule| matches!(rule, Rule::Within(_)),
            |rule| matches!(rule, Rule::Names { .. }),
        ];
        for &rule in order.iter().flat_map(|is_next| rules.iter().filter(move |rule| is_next(rule))) {
            let choice = match rule {
                Rule::Equals(formula) => formula.content.evaluate(&self.view()).ok().map(Choice::Number),
                Rule::Like(set) | Rule::Within(set) => match self.one_in_set(&set.content, limits, spread) {
                    Ok(None) if matches!(rule, Rule::Within(_)) => {
                        return Err(Stop::Unmet(format!("no value is in `{}`", set.text), set.mark));
                    }
                    Err(fault) => fault
                        .explain()
                        .map_or(Ok(None), |(what, mark)| Err(Stop::Unmet(what.into(), mark)))?,
                    Ok(choice) => choice,
                },
                Rule::Names { values, .. } => {
                    self.source.pick(&values.content).map(|named| Choice::Number(named.1))
                }
                Rule::Bits(_) | Rule::Where(_) => None,
            };
            if choice.is_some() {
                return Ok(choice);
            }
        }
        Ok(None)
    }

    fn one_in_set(
        &mut self,
        set: &'s [Span],
        limits: (i128, i128),
        spread: u64,
    ) -> Result<Option<Choice<'s>>, Fault> {
        let first = self.source.below(set.len() as u64) as usize;
        let mut result = Ok(None);
        for span in set[first..].iter().chain(&set[..first]) {
            let choice = match span {
                Span::Text(text) => Ok(Some(Choice::Text(text))),
                &Span::One(Term::Path(path)) => match self.view().first(path, usize::MAX) {
                    Some(all) => Ok(self.source.pick(&all).map(|&value| Choice::Number(value))),
                    None => Err(Fault::Absent),
                },
                _ => span
                    .bounds(&self.view())
                    .map(|bounds| self.one_in_range(bounds?, limits, spread).map(Choice::Number)),
            };
            match choice {
                Ok(Some(_)) => return choice,
                Ok(None) => {}
                fault => result = fault,
            }
        }
        result
    }

    fn one_in_range(&mut self, range: Bounds, (least, most): (i128, i128), spread: u64) -> Option<i128> {
        let (origin, step) = (range.from.unwrap_or(0), range.step);
        let from = range.from.unwrap_or(least).max(least);
        let from = from.checked_add(origin.checked_sub(from)?.rem_euclid(step))?;
        let room =
            u64::try_from(range.to.unwrap_or(most).min(most).checked_sub(from)?.div_euclid(step)).ok()?;
        let is_narrow = range.to.is_none() || self.habit.is_some_and(|habit| habit.is_count) && room > 1024;
        let room = if is_narrow { room.min(spread) } else { room };
        Some(from + step * i128::from(self.source.up_to(if self.is_modest() { room.min(16) } else { room })))
    }

    /// How many items or bytes a run has. An open one has at most `spread` more than its least, or `distinct`.
    pub(super) fn count(&mut self, count: Count, spread: u64, distinct: u64) -> Result<u64, Stop> {
        let rules = std::mem::take(&mut self.wishes);
        let count = match count {
            Count::Fixed(count) => count,
            Count::Computed(formula) => {
                let (value, formula) = (self.layout_value(formula)?, &self.model.schema.formulas[formula]);
                let missing = || {
                    format!(
                        "the schema uses a count before its own chunk has given that field, or from a missing chunk: `{}`",
                        formula.text
                    )
                };
                let value = value.ok_or_else(|| Stop::Unmet(missing(), formula.mark))?;
                u64::try_from(value).map_err(|_| {
                    Stop::Unmet(format!("the count `{}` is {value}", formula.text), formula.mark)
                })?
            }
            Count::Rest(_) if self.distinct.is_some() && spread > 0 => distinct,
            Count::Rest(least) => match self.wished(&rules, (least.into(), MAX_RUN.into()), spread)? {
                Some(Choice::Number(count)) => u64::try_from(count).unwrap_or(0),
                _ => u64::from(least) + self.source.below(spread + 1),
            },
        };
        if count > MAX_RUN { Err(Stop::TooLarge) } else { Ok(count) }
    }

    /// A code that a pattern allows.
    pub(super) fn instance(&mut self, pattern: FourCC) -> FourCC {
        let is_distinct = self.distinct.is_some();
        FourCC(pattern.0.map(|byte| match byte {
            b'?' if is_distinct => b'X',
            b'#' if is_distinct => b'0',
            b'?' => b'A' + self.source.below(26) as u8,
            b'#' => b'0' + self.source.below(2) as u8,
            other => other,
        }))
    }

    fn next_distinct(&mut self) -> Option<u64> {
        self.distinct = self.distinct.map(|count| count + 1);
        self.distinct
    }

    fn letters(&mut self, len: u64) -> Vec<u8> {
        (0..len).map(|_| b' ' + self.source.below(95) as u8).collect()
    }

    fn text(&mut self, room: u64) -> Vec<u8> {
        if let Some(rank) = self.next_distinct() {
            return format!("t{rank}").bytes().take(room as usize).collect();
        }
        let len = self.source.below(room.min(24) + 1);
        self.letters(len)
    }

    /// The text that the rules ask for, by its content or its length.
    fn wished_text(&mut self, room: u64) -> Result<Option<Vec<u8>>, Stop> {
        let rules = std::mem::take(&mut self.wishes);
        Ok(self.wished(&rules, (0, room.into()), 24)?.map(|choice| match choice {
            Choice::Text(text) => text[..text.len().min(room as usize)].to_vec(),
            Choice::Number(len) => self.letters(len.clamp(0, room.into()) as u64),
        }))
    }

    pub(super) fn bytes(&mut self, is_text: bool, count: Count, is_free: bool) -> Result<Vec<u8>, Stop> {
        let is_open = matches!(count, Count::Rest(_));
        let has_text = |rule: &&Rule| matches!(rule, Rule::Like(set) | Rule::Within(set) if matches!(set.content[0], Span::Text(_)));
        let of_content = if is_text || self.wishes.iter().any(has_text) {
            std::mem::take(&mut self.wishes)
        } else {
            Vec::new()
        };
        let len = self.count(count, if is_free { 64 } else { 0 }, 3)?;
        self.wishes = of_content;
        let mut bytes = match self.wished_text(if is_open { MAX_RUN } else { len })? {
            Some(text) => text,
            None if is_text => self.text(if is_open { 24 } else { len }),
            None => {
                let rank = self.next_distinct();
                (0..len)
                    .map(|index| rank.map_or_else(|| self.source.below(256), |rank| rank * 16 + index) as u8)
                    .collect()
            }
        };
        bytes.resize(if is_open { bytes.len() + usize::from(is_text) } else { len as usize }, 0);
        Ok(bytes)
    }

    pub(super) fn value(&mut self, leaf: Leaf, is_free: bool) -> Result<Vec<u8>, Stop> {
        let Some((kind, endian)) = leaf.as_number(self.model.endian) else {
            let Leaf::String(framing) = leaf else { return Ok(Vec::new()) };
            let text = self.wished_text(if framing.prefix == 1 { 255 } else { 65_535 })?;
            return Ok(framing.frame(&text.unwrap_or_else(|| self.text(24)), self.model.endian));
        };
        let rules = std::mem::take(&mut self.wishes);
        let is_count = self.habit.is_some_and(|habit| habit.is_count);
        let spread = if is_count { SMALL } else { u64::MAX };
        if let Some(Choice::Number(value)) = self.wished(&rules, kind.range().into_inner(), spread)? {
            return Ok(kind.encode(value, endian));
        }
        if let Some(bits) =
            rules.iter().find_map(|rule| if let Rule::Bits(bits) = rule { Some(bits) } else { None })
        {
            let mut word = 0;
            for bit in bits {
                let most = if is_count { bit.range.most().min(SMALL.into()) } else { bit.range.most() };
                let value = match self.wished(
                    &bit.rules.iter().collect::<Vec<_>>(),
                    (0, bit.range.most()),
                    spread,
                )? {
                    Some(Choice::Number(value)) => value,
                    _ => self.source.up_to(most as u64).into(),
                };
                word = bit.range.replaced(word, value);
            }
            return Ok(kind.encode(word, endian));
        }
        let landmarks = self
            .habit
            .filter(|habit| !habit.is_count && self.distinct.is_none())
            .map_or(&[][..], |habit| &habit.landmarks);
        if let Some(&landmark) = self.source.pick(landmarks)
            && !self.source.one_in(4)
        {
            let near = if leaf == Leaf::Code { 0 } else { [0, 0, 1, -1][self.source.below(4) as usize] };
            let (least, most) = kind.range().into_inner();
            return Ok(kind.encode(landmark.saturating_add(near).clamp(least, most), endian));
        }
        if leaf == Leaf::Code {
            let numbered = self.next_distinct().map(|rank| FourCC::new(&format!("cc{:02}", rank % 100)));
            return Ok(numbered.unwrap_or_else(|| self.instance(FourCC::new("????"))).0.into());
        }
        Ok(ordered(&self.free_bits(kind, is_count, is_free).to_le_bytes()[..kind.width()], endian))
    }

    fn free_bits(&mut self, kind: Number, is_count: bool, is_free: bool) -> u64 {
        match (self.next_distinct(), kind) {
            _ if is_count && !is_free => 0,
            (Some(_), _) if is_count => 2,
            (None, _) if is_count => self.source.below(SMALL + 1),
            (Some(rank), Number::Float(4)) => (rank as f32 + 0.5).to_bits().into(),
            (Some(rank), Number::Float(_)) => (rank as f64 + 0.5).to_bits(),
            (Some(rank), _) => {
                // Round in decimal, and too large for the next narrower field.
                let value = rank + [10, 1_000, 70_000, 20_000_000, 5_000_000_000][kind.width().min(5) - 1];
                if let Number::Signed(_) = kind { value.wrapping_neg() } else { value }
            }
            (None, _) if self.is_modest() => self.source.below(17),
            // Parsers break on the edges, so those come often.
            (None, _) => match self.source.below(4) {
                0 => self.source.below(4),
                1 => u64::MAX >> (64 - 8 * kind.width()) >> self.source.below(2),
                _ => self.source.any() >> self.source.below(64),
            },
        }
    }
}
