//! Integer expressions, and the rules that are made of them.

use riffkit_container::FourCC;

use crate::scanner::Mark;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Op {
    Or,
    And,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    BitOr,
    BitAnd,
    ShiftLeft,
    ShiftRight,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Min,
    Max,
}

/// What is taken from the fields or chunks that a path leads to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Measure {
    Value,
    Size,
    Count,
    Sum,
    Distinct,
}

/// Where a path's first name is looked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reach {
    Fields,
    Chunks,
    /// It is `this`, the chunk itself.
    This,
}

#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub(crate) name: String,
    /// The name as a chunk's, if it can be one.
    pub(crate) code: Option<FourCC>,
}

#[derive(Clone, Debug)]
pub(crate) struct Path {
    pub(crate) steps: Vec<Step>,
    /// For messages.
    pub(crate) spelling: String,
    pub(crate) measure: Measure,
    pub(crate) reach: Reach,
    /// The part of the last field that is meant.
    pub(crate) bits: Option<BitRange>,
    /// Where the matcher keeps its value, if it decides a layout.
    pub(crate) counter: Option<usize>,
}

#[derive(Clone, Debug)]
pub(crate) enum Term {
    Number(i128),
    /// A name as it was written. Binding replaces all but `any`, which has no value.
    Name(Vec<Step>, Measure, Mark),
    /// An index into `Schema::paths`.
    Path(usize),
    /// The position of the nearest list item, or else of the chunk among its namesakes.
    Index,
    Binary(Op, Box<[Term; 2]>, Mark),
    Conditional(Box<[Term; 3]>),
    Within(Box<Term>, Vec<Span>),
}

/// One part of a set.
#[derive(Clone, Debug)]
pub(crate) enum Span {
    /// A path here stands for all of its values.
    One(Term),
    Range {
        from: Option<Term>,
        to: Option<Term>,
        step: Option<Term>,
    },
    Text(Vec<u8>),
}

/// Something as it is written in the schema.
#[derive(Clone, Debug)]
pub(crate) struct Written<T> {
    pub(crate) content: T,
    pub(crate) text: String,
    pub(crate) mark: Mark,
}

pub(crate) type Formula = Written<Term>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BitRange {
    pub(crate) shift: u8,
    pub(crate) width: u8,
}

#[derive(Clone, Debug)]
pub(crate) struct Bit {
    pub(crate) name: String,
    pub(crate) range: BitRange,
    pub(crate) rules: Vec<Rule>,
}

/// What a value means.
#[derive(Clone, Debug)]
pub(crate) enum Rule {
    Equals(Formula),
    Within(Written<Vec<Span>>),
    /// What to generate. No file breaks it.
    Like(Written<Vec<Span>>),
    Names {
        values: Written<Vec<(String, i128)>>,
        is_open: bool,
    },
    Bits(Vec<Bit>),
    /// A condition that belongs to no one value.
    Where(Formula),
}

/// Why an expression has no value.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Fault {
    /// It names something that the file does not have.
    Absent,
    Overflow(Mark),
    DivisionByZero(Mark),
}

impl Fault {
    /// What went wrong and where, unless something is merely absent.
    pub(crate) fn explain(self) -> Option<(&'static str, Mark)> {
        match self {
            Self::Absent => None,
            Self::Overflow(mark) => Some(("overflow", mark)),
            Self::DivisionByZero(mark) => Some(("division by zero", mark)),
        }
    }
}

pub(crate) type Evaluated = Result<i128, Fault>;

/// Gives names their values.
pub(crate) trait Values {
    fn value(&self, path: usize) -> Option<i128>;

    /// Whether any of the path's values is `wanted`.
    fn includes(&self, path: usize, wanted: i128) -> Option<bool> {
        Some(self.value(path)? == wanted)
    }

    fn index(&self) -> Option<i128> {
        None
    }
}

/// For expressions that name nothing.
pub(crate) struct Constants;

impl Values for Constants {
    fn value(&self, _: usize) -> Option<i128> {
        None
    }
}

/// A code's number does not depend on the file's byte order.
pub(crate) fn code_number(code: FourCC) -> i128 {
    u32::from_le_bytes(code.0).into()
}

impl BitRange {
    pub(crate) fn most(self) -> i128 {
        (1 << self.width) - 1
    }

    pub(crate) fn of(self, word: i128) -> i128 {
        word >> self.shift & self.most()
    }

    pub(crate) fn replaced(self, word: i128, value: i128) -> i128 {
        word & !(self.most() << self.shift) | (value & self.most()) << self.shift
    }
}

impl Op {
    fn apply(self, left: i128, right: i128, mark: Mark) -> Evaluated {
        let shift = || u32::try_from(right).ok().filter(|&bits| bits < 127);
        match self {
            Self::Divide | Self::Remainder if right == 0 => return Err(Fault::DivisionByZero(mark)),
            Self::Or | Self::And => Some((right != 0).into()),
            Self::Equal => Some((left == right).into()),
            Self::Unequal => Some((left != right).into()),
            Self::Less => Some((left < right).into()),
            Self::AtMost => Some((left <= right).into()),
            Self::Greater => Some((left > right).into()),
            Self::AtLeast => Some((left >= right).into()),
            Self::BitOr => Some(left | right),
            Self::BitAnd => Some(left & right),
            Self::ShiftLeft => shift().and_then(|bits| left.checked_mul(1 << bits)),
            Self::ShiftRight => shift().map(|bits| left >> bits),
            Self::Add => left.checked_add(right),
            Self::Subtract => left.checked_sub(right),
            Self::Multiply => left.checked_mul(right),
            Self::Divide => left.checked_div(right),
            Self::Remainder => left.checked_rem(right),
            Self::Min => Some(left.min(right)),
            Self::Max => Some(left.max(right)),
        }
        .ok_or(Fault::Overflow(mark))
    }
}

impl Term {
    pub(crate) fn evaluate(&self, values: &dyn Values) -> Evaluated {
        match self {
            &Self::Number(number) => Ok(number),
            Self::Name(..) => Err(Fault::Absent),
            &Self::Path(path) => values.value(path).ok_or(Fault::Absent),
            Self::Index => values.index().ok_or(Fault::Absent),
            &Self::Binary(op, ref sides, mark) => match (op, sides[0].evaluate(values)?) {
                (Op::And, 0) => Ok(0),
                (Op::Or, left) if left != 0 => Ok(1),
                (_, left) => op.apply(left, sides[1].evaluate(values)?, mark),
            },
            Self::Conditional(parts) => {
                parts[if parts[0].evaluate(values)? == 0 { 2 } else { 1 }].evaluate(values)
            }
            Self::Within(term, set) => contains(set, term.evaluate(values)?, values).map(i128::from),
        }
    }

    pub(crate) fn parts(&self) -> Vec<&Self> {
        match self {
            Self::Binary(_, sides, _) => sides.iter().collect(),
            Self::Conditional(parts) => parts.iter().collect(),
            Self::Within(term, set) => set.iter().flat_map(Span::terms).chain([&**term]).collect(),
            _ => Vec::new(),
        }
    }

    pub(crate) fn parts_mut(&mut self) -> Vec<&mut Self> {
        match self {
            Self::Binary(_, sides, _) => sides.iter_mut().collect(),
            Self::Conditional(parts) => parts.iter_mut().collect(),
            Self::Within(term, set) => {
                set.iter_mut().flat_map(Span::terms_mut).chain([&mut **term]).collect()
            }
            _ => Vec::new(),
        }
    }

    /// It, and everything in it.
    pub(crate) fn all(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|term| pending.extend(term.parts())))
    }

    pub(crate) fn paths(&self) -> impl Iterator<Item = usize> {
        self.all().filter_map(|term| if let Self::Path(path) = *term { Some(path) } else { None })
    }
}

/// A range with its ends worked out. An open end is `None`.
#[derive(Clone, Copy)]
pub(crate) struct Bounds {
    pub(crate) from: Option<i128>,
    pub(crate) to: Option<i128>,
    pub(crate) step: i128,
}

impl Span {
    pub(crate) fn terms(&self) -> Vec<&Term> {
        match self {
            Self::One(term) => vec![term],
            Self::Range { from, to, step } => [from, to, step].into_iter().flatten().collect(),
            Self::Text(_) => Vec::new(),
        }
    }

    pub(crate) fn terms_mut(&mut self) -> Vec<&mut Term> {
        match self {
            Self::One(term) => vec![term],
            Self::Range { from, to, step } => [from, to, step].into_iter().flatten().collect(),
            Self::Text(_) => Vec::new(),
        }
    }

    /// The numbers that it stands for; `None` for a text, or a step that leads nowhere.
    pub(crate) fn bounds(&self, values: &dyn Values) -> Result<Option<Bounds>, Fault> {
        let end = |term: &Option<Term>| term.as_ref().map(|term| term.evaluate(values)).transpose();
        Ok(match self {
            Self::One(term) => {
                let only = Some(term.evaluate(values)?);
                Some(Bounds { from: only, to: only, step: 1 })
            }
            Self::Range { from, to, step } => {
                let bounds = Bounds { from: end(from)?, to: end(to)?, step: end(step)?.unwrap_or(1) };
                (bounds.step > 0).then_some(bounds)
            }
            Self::Text(_) => None,
        })
    }
}

impl Bounds {
    fn contains(self, value: i128) -> bool {
        self.from.is_none_or(|from| value >= from)
            && self.to.is_none_or(|to| value <= to)
            && value.rem_euclid(self.step) == self.from.unwrap_or(0).rem_euclid(self.step)
    }
}

pub(crate) fn contains(set: &[Span], value: i128, values: &dyn Values) -> Result<bool, Fault> {
    let mut result = Ok(false);
    for span in set {
        let is_in = match span {
            &Span::One(Term::Path(path)) => values.includes(path, value).ok_or(Fault::Absent),
            _ => span.bounds(values).map(|bounds| bounds.is_some_and(|bounds| bounds.contains(value))),
        };
        match is_in {
            Ok(true) => return Ok(true),
            Ok(false) => {}
            fault => result = fault,
        }
    }
    result
}

impl Rule {
    /// Its expressions, each with the rule that it is in.
    pub(crate) fn terms(&self) -> Vec<(&Self, &Term)> {
        match self {
            Self::Equals(formula) | Self::Where(formula) => vec![(self, &formula.content)],
            Self::Within(set) | Self::Like(set) => {
                set.content.iter().flat_map(Span::terms).map(|term| (self, term)).collect()
            }
            Self::Bits(bits) => bits.iter().flat_map(|bit| &bit.rules).flat_map(Self::terms).collect(),
            Self::Names { .. } => Vec::new(),
        }
    }

    pub(crate) fn terms_mut(&mut self) -> Vec<&mut Term> {
        match self {
            Self::Equals(formula) | Self::Where(formula) => vec![&mut formula.content],
            Self::Within(set) | Self::Like(set) => set.content.iter_mut().flat_map(Span::terms_mut).collect(),
            Self::Bits(bits) => {
                bits.iter_mut().flat_map(|bit| &mut bit.rules).flat_map(Self::terms_mut).collect()
            }
            Self::Names { .. } => Vec::new(),
        }
    }

    /// Whether a file can break it.
    pub(crate) fn is_binding(&self) -> bool {
        match self {
            Self::Like(_) | Self::Names { is_open: true, .. } => false,
            Self::Bits(bits) => bits.iter().flat_map(|bit| &bit.rules).any(Self::is_binding),
            _ => true,
        }
    }

    /// Whether a value is allowed, if constants alone decide that.
    pub(crate) fn admits(&self, value: i128) -> Option<bool> {
        match self {
            Self::Within(set) if self.terms().iter().all(|(_, term)| matches!(term, Term::Number(_))) => {
                contains(&set.content, value, &Constants).ok()
            }
            Self::Names { values, is_open: false } => {
                Some(values.content.iter().any(|named| named.1 == value))
            }
            _ => None,
        }
    }

    /// What a value is called, if this rule names values: its name, or the bits that are set.
    pub(crate) fn name_of(&self, value: i128) -> Option<String> {
        match self {
            Self::Names { values, .. } => Some(
                values
                    .content
                    .iter()
                    .find(|named| named.1 == value)
                    .map_or_else(String::new, |named| named.0.clone()),
            ),
            Self::Bits(bits) => {
                let shown = |bit: &Bit| match (bit.range.of(value), bit.range.width) {
                    (0, _) => None,
                    (_, 1) => Some(bit.name.clone()),
                    (part, _) => Some(format!("{}={part}", bit.name)),
                };
                Some(bits.iter().filter_map(shown).collect::<Vec<_>>().join(" "))
            }
            _ => None,
        }
    }
}
