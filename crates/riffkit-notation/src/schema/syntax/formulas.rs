//! Reads expressions, sets and the rules that follow a field's type. Here a comma is not white space.

use riffkit_container::{Error, FourCC, Result};

use crate::literal::{Quoted, quoted};
use crate::scanner::{Mark, Scanner};
use crate::schema::meaning::term::{
    Bit, BitRange, Formula, Measure, Op, Rule, Span, Step, Term, Written, code_number,
};

/// How many operators and brackets one rule may have. It bounds every recursion over a term.
pub(crate) const MAX_PARTS: usize = 256;
const MAX_NESTING: usize = 24;
const MAX_NAMES: usize = 1024;

/// The loosest first, and within a level the longest.
const LEVELS: &[&[(&str, Op)]] = &[
    &[("||", Op::Or)],
    &[("&&", Op::And)],
    &[
        ("==", Op::Equal),
        ("=", Op::Equal),
        ("!=", Op::Unequal),
        ("<=", Op::AtMost),
        (">=", Op::AtLeast),
        ("<", Op::Less),
        (">", Op::Greater),
    ],
    &[("|", Op::BitOr)],
    &[("&", Op::BitAnd)],
    &[("<<", Op::ShiftLeft), (">>", Op::ShiftRight)],
    &[("+", Op::Add), ("-", Op::Subtract)],
    &[("*", Op::Multiply), ("/", Op::Divide), ("%", Op::Remainder)],
];
const COMPARISON: usize = 2;

pub(super) const MEASURES: &[(&str, Measure)] = &[
    ("size", Measure::Size),
    ("count", Measure::Count),
    ("sum", Measure::Sum),
    ("distinct", Measure::Distinct),
];

pub(super) const KEYWORDS: [&str; 3] = ["in", "like", "if"];

/// What ends an expression that stands outside any brackets.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum End {
    Label,
    Line,
    Symbol,
}

pub(super) struct Reader<'s, 'r> {
    scanner: &'s mut Scanner<'r>,
    /// Stands for every place in a text that the user did not write.
    pinned: Option<Mark>,
    end: End,
    depth: usize,
    parts: usize,
    /// Where the last token ended.
    after_token: u64,
    /// Whether `in` starts the next rule, and is no operator.
    stops_at_in: bool,
}

impl Step {
    pub(crate) fn new(name: &str) -> Self {
        Self { name: name.to_owned(), code: name.parse().ok() }
    }
}

fn is_in_name(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte >= 0x80
}

impl<'s, 'r> Reader<'s, 'r> {
    pub(super) fn new(scanner: &'s mut Scanner<'r>, pinned: Option<Mark>, end: End) -> Self {
        Self {
            after_token: scanner.mark().offset,
            scanner,
            pinned,
            end,
            depth: 0,
            parts: 0,
            stops_at_in: false,
        }
    }

    fn mark(&mut self) -> Result<Mark> {
        self.scanner.skip_blanks(true)?;
        Ok(self.pinned.unwrap_or(self.scanner.mark()))
    }

    fn take(&mut self, len: usize) {
        self.scanner.skip(len);
        self.after_token = self.scanner.mark().offset;
    }

    fn is(&mut self, symbol: &str) -> Result<bool> {
        self.scanner.skip_blanks(self.end != End::Line || self.depth > 0)?;
        let rest = self.scanner.ahead(symbol.len() + 1).strip_prefix(symbol.as_bytes());
        let is_word = symbol.bytes().all(is_in_name);
        Ok(rest.is_some_and(|rest| !is_word || !rest.first().is_some_and(|&next| is_in_name(next))))
    }

    pub(super) fn eat(&mut self, symbol: &str) -> Result<bool> {
        let is_next = self.is(symbol)?;
        if is_next {
            self.take(symbol.len());
        }
        Ok(is_next)
    }

    pub(super) fn expect(&mut self, symbol: &str) -> Result<()> {
        if self.eat(symbol)? { Ok(()) } else { Err(self.scanner.unexpected(&format!("`{symbol}`"))) }
    }

    fn error(&mut self, message: String) -> Error {
        self.scanner.error(self.scanner.mark(), message)
    }

    fn count_part(&mut self) -> Result<()> {
        self.parts += 1;
        if self.parts > MAX_PARTS {
            return Err(self.error(format!("an expression is over the limit of {MAX_PARTS} parts")));
        }
        Ok(())
    }

    fn written<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<Written<T>> {
        let (mark, start) = (self.mark()?, self.scanner.mark().offset);
        self.parts = 0;
        let content = read(self)?;
        Ok(Written { content, text: self.scanner.quote(start..self.after_token), mark })
    }

    pub(super) fn formula(&mut self) -> Result<Formula> {
        self.written(Self::conditional)
    }

    /// Any of `= a`, `in a..b` and `like a, b`.
    pub(super) fn rules(&mut self, takes_commas: bool) -> Result<Vec<Rule>> {
        let mut rules = Vec::new();
        self.stops_at_in = true;
        while rules.len() < 3 {
            rules.push(if self.eat("=")? {
                Rule::Equals(self.formula()?)
            } else if self.eat("in")? {
                Rule::Within(self.written(|reader| reader.set(takes_commas))?)
            } else if self.eat("like")? {
                Rule::Like(self.written(|reader| reader.set(takes_commas))?)
            } else {
                break;
            });
        }
        self.stops_at_in = false;
        Ok(rules)
    }

    /// `{ name, name = 5, ... }`
    pub(super) fn names(&mut self) -> Result<Rule> {
        self.expect("{")?;
        let (mut values, mut is_open, mark) = (Vec::<(String, i128)>::new(), false, self.mark()?);
        while !self.is("}")? || values.is_empty() {
            if !values.is_empty() && (self.eat("...")? || self.eat("…")?) {
                is_open = true;
                break;
            }
            let name = self.new_name(values.iter().map(|named| &named.0))?;
            let next = values.last().map_or(0, |last| last.1.saturating_add(1));
            values.push((name, if self.eat("=")? { self.constant()? } else { next }));
            _ = self.eat(",")? || self.eat(";")?;
        }
        self.expect("}")?;
        let text =
            values.iter().map(|(name, value)| format!("{value} ({name})")).collect::<Vec<_>>().join(", ");
        Ok(Rule::Names { values: Written { content: values, text, mark }, is_open })
    }

    /// `{ flag, part:3, :2 }`, the lowest bit first.
    pub(super) fn bits(&mut self, word_width: u8) -> Result<Rule> {
        self.expect("{")?;
        let (mut bits, mut shift) = (Vec::<Bit>::new(), 0);
        while !self.eat("}")? {
            let mark = self.mark()?;
            let name =
                if self.is(":")? { None } else { Some(self.new_name(bits.iter().map(|bit| &bit.name))?) };
            let width = if self.eat(":")? { self.number()? } else { 1 };
            let Some(width) =
                u8::try_from(width).ok().filter(|width| (1..=word_width - shift).contains(width))
            else {
                let left = word_width - shift;
                return Err(self
                    .scanner
                    .error(mark, format!("it cannot have {width} bits: the word has {left} left")));
            };
            let rules = self.rules(false)?;
            bits.extend(name.map(|name| Bit { name, range: BitRange { shift, width }, rules }));
            shift += width;
            _ = self.eat(",")? || self.eat(";")?;
        }
        Ok(Rule::Bits(bits))
    }

    fn new_name<'n>(&mut self, mut earlier: impl ExactSizeIterator<Item = &'n String>) -> Result<String> {
        let (mark, name) = (self.mark()?, self.word()?);
        if name.is_empty() {
            Err(self.scanner.unexpected("a name"))
        } else if earlier.len() >= MAX_NAMES {
            Err(self.scanner.error(mark, format!("there are more than the limit of {MAX_NAMES} names")))
        } else if earlier.any(|known| *known == name) {
            Err(self.scanner.error(mark, format!("`{name}` is named twice")))
        } else {
            Ok(name)
        }
    }

    fn constant(&mut self) -> Result<i128> {
        let formula = self.formula()?;
        formula.content.evaluate(&crate::schema::meaning::term::Constants).map_err(|fault| {
            let (what, mark) = fault.explain().unwrap_or(("expected a constant", formula.mark));
            self.scanner.error(mark, what)
        })
    }

    fn set(&mut self, takes_commas: bool) -> Result<Vec<Span>> {
        let mut set = vec![self.span()?];
        while takes_commas && self.eat(",")? {
            set.push(self.span()?);
        }
        Ok(set)
    }

    fn span(&mut self) -> Result<Span> {
        self.count_part()?;
        let mark = self.mark()?;
        if self.is("\"")? {
            let text = quoted(self.scanner, b'"')?;
            self.take(0);
            return match text {
                Quoted::String(text, _) if text.len() <= 1024 => Ok(Span::Text(text)),
                _ => Err(self.scanner.error(mark, "a string in a schema is over the limit of 1024 bytes")),
            };
        }
        let end = |reader: &mut Self| reader.level(COMPARISON + 1);
        let from = if self.is("..")? { None } else { Some(end(self)?) };
        // Rust's spelling means the same.
        let from = match (self.eat("..=")? || self.eat("..")?, from) {
            (false, Some(only)) => return Ok(Span::One(only)),
            (_, from) => from,
        };
        let mut is_open = false;
        for next in [",", ">", ")", "]", "}", ";", "&&", "||", "?", "=", "by", "like", "if", "\n", "\r"] {
            is_open |= self.is(next)?;
        }
        let to = if is_open || self.scanner.peek().is_none() { None } else { Some(end(self)?) };
        Ok(Span::Range { from, to, step: if self.eat("by")? { Some(end(self)?) } else { None } })
    }

    fn conditional(&mut self) -> Result<Term> {
        let condition = self.level(0)?;
        if !self.eat("?")? {
            return Ok(condition);
        }
        let then = self.nested(Self::conditional)?;
        self.expect(":")?;
        // The last branch is in no brackets, so what ends the expression ends it too.
        self.parts += MAX_PARTS / MAX_NESTING;
        self.count_part()?;
        Ok(Term::Conditional([condition, then, self.conditional()?].into()))
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(self.error(format!("brackets nest deeper than the limit of {MAX_NESTING}")));
        }
        read(self).inspect(|_| self.depth -= 1)
    }

    fn level(&mut self, level: usize) -> Result<Term> {
        let Some(operators) = LEVELS.get(level) else { return self.operand() };
        let (mut left, mut is_first) = (self.level(level + 1)?, true);
        loop {
            if level == COMPARISON && (self.depth > 0 || !self.stops_at_in) && self.eat("in")? {
                left = Term::Within(left.into(), self.set(true)?);
                continue;
            }
            let Some((symbol, op)) = self.next_operator()?.filter(|found| operators.contains(found)) else {
                return Ok(left);
            };
            let mark = self.mark()?;
            if level == COMPARISON && !std::mem::take(&mut is_first) {
                return Err(self
                    .scanner
                    .error(mark, "comparisons do not chain: write `a < b && b < c`, or `b in 2..8`"));
            }
            self.take(symbol.len());
            self.count_part()?;
            left = Term::Binary(op, [left, self.level(level + 1)?].into(), mark);
        }
    }

    fn next_operator(&mut self) -> Result<Option<(&'static str, Op)>> {
        self.scanner.skip_blanks(self.end != End::Line || self.depth > 0)?;
        let is_spaced = self.scanner.mark().offset > self.after_token;
        let ahead = self.scanner.ahead(3);
        let operators =
            LEVELS.iter().copied().flatten().filter(|(symbol, _)| ahead.starts_with(symbol.as_bytes()));
        let found = operators.max_by_key(|(symbol, _)| symbol.len()).copied();
        // `>` closes the label, unless an operand follows it as closely as one came before.
        let operand = match *ahead {
            [_, b' ', next, ..] if is_spaced => next,
            [_, next, ..] => next,
            _ => b' ',
        };
        let closes =
            self.end == End::Label && self.depth == 0 && !(is_in_name(operand) || b"(-!".contains(&operand));
        Ok(found.filter(|&(_, op)| op != Op::Greater || !closes))
    }

    fn operand(&mut self) -> Result<Term> {
        let mark = self.mark()?;
        self.count_part()?;
        for (symbol, op) in [("-", Op::Subtract), ("!", Op::Equal)] {
            if self.eat(symbol)? {
                return Ok(Term::Binary(op, [Term::Number(0), self.nested(Self::operand)?].into(), mark));
            }
        }
        if self.eat("(")? {
            return self
                .nested(|reader| reader.conditional().and_then(|term| reader.expect(")").map(|()| term)));
        }
        if self.scanner.peek().is_some_and(|first| first.is_ascii_digit()) {
            return self.number().map(Term::Number);
        }
        let is_quoted = self.is("'")?;
        let steps = self.steps()?;
        match &steps[..] {
            &[Step { code: Some(code), .. }] if is_quoted => Ok(Term::Number(code_number(code))),
            [function] if self.scanner.eat("(") => self.nested(|reader| reader.call(&function.name, mark)),
            _ => Ok(Term::Name(steps, Measure::Value, mark)),
        }
    }

    fn call(&mut self, function: &str, mark: Mark) -> Result<Term> {
        let term = if let Some(&(_, measure)) = MEASURES.iter().find(|known| known.0 == function) {
            let mark = self.mark()?;
            Term::Name(self.steps()?, measure, mark)
        } else if let Some(op) = [("min", Op::Min), ("max", Op::Max)].iter().find(|known| known.0 == function)
        {
            let mut term = self.conditional()?;
            self.expect(",")?;
            loop {
                term = Term::Binary(op.1, [term, self.conditional()?].into(), mark);
                if !self.eat(",")? {
                    break term;
                }
            }
        } else {
            let message =
                format!("`{function}` is no function; they are size, count, sum, distinct, min and max");
            return Err(self.scanner.error(mark, message));
        };
        self.expect(")").map(|()| term)
    }

    /// Names with dots between them. A chunk's may be quoted.
    fn steps(&mut self) -> Result<Vec<Step>> {
        let mut steps = Vec::new();
        loop {
            self.count_part()?;
            let code: Option<FourCC> = match self.is("'")?.then(|| quoted(self.scanner, b'\'')).transpose()? {
                Some(Quoted::Code(code)) => Some(code),
                _ => None,
            };
            self.after_token = self.scanner.mark().offset;
            let step = match code {
                Some(code) => Step { name: code.to_string().trim_end().to_owned(), code: Some(code) },
                None => Step::new(&self.word()?),
            };
            if step.name.is_empty() {
                return Err(self.scanner.unexpected("a number, a name or `(`"));
            }
            steps.push(step);
            if self.scanner.ahead(2).starts_with(b"..") || !self.scanner.eat(".") {
                return Ok(steps);
            }
        }
    }

    /// A name may hold hyphens, as labels do, but `n-1` is a subtraction.
    fn word(&mut self) -> Result<String> {
        self.mark()?;
        let ahead = self.scanner.ahead(130);
        let is_hyphen = |at: usize| {
            ahead[at] == b'-'
                && at > 0
                && !ahead[0].is_ascii_digit()
                && ahead.get(at + 1).is_some_and(u8::is_ascii_alphabetic)
        };
        let len = (0..ahead.len().min(128)).take_while(|&at| is_in_name(ahead[at]) || is_hyphen(at)).count();
        let valid = ahead[..len].utf8_chunks().next().map_or("", |chunk| chunk.valid());
        let word: String =
            valid.chars().take_while(|letter| letter.is_ascii() || letter.is_alphanumeric()).collect();
        if !word.is_empty() {
            self.take(word.len());
        }
        Ok(word)
    }

    /// Decimal, `0x10`, or the specification's `10H`.
    fn number(&mut self) -> Result<i128> {
        let (mark, word) = (self.mark()?, self.word()?);
        if matches!(self.scanner.ahead(2), [b'.', b'0'..=b'9', ..]) {
            return Err(self
                .scanner
                .error(mark, "expressions have only whole numbers; a float may be `in 0..1`"));
        }
        let lower = word.to_ascii_lowercase();
        let hexadecimal = lower.strip_prefix("0x").or(lower.strip_suffix('h'));
        let parsed = hexadecimal.map_or(lower.parse(), |digits| u64::from_str_radix(digits, 16));
        parsed.map(i128::from).map_err(|error| match error.kind() {
            std::num::IntErrorKind::PosOverflow => {
                self.scanner.error(mark, format!("overflow: `{word}` does not fit in 64 bits"))
            }
            _ => self
                .scanner
                .error(mark, format!("expected a whole number such as 16 or 0x10, found `{word}`")),
        })
    }
}
