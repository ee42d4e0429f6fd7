//! From tokens to elements. Labels stay unresolved until `analysis`.

use std::collections::HashMap;

use riffkit_container::{Endian, Error, FourCC, Result};

use super::tokens::{Details, Token};
use crate::literal::{Number, Quoted, ordered, parse_number};
use crate::scanner::{Mark, Scanner};
use crate::schema::grammar::{BASE_TYPES, Count, Expr, Id, Leaf, Member, is_form, is_list};
use crate::schema::meaning::term::{Formula, Measure, Rule, Step, Term};

const MAX_NESTING: usize = 64;
const MAX_ELEMENTS: usize = 10_000;

/// What has been read so far: first the common schema, then the one that is extended, then the user's.
#[derive(Clone, Default)]
pub(super) struct Draft {
    pub(super) exprs: Vec<Expr>,
    pub(super) marks: Vec<Mark>,
    /// The rules of the text being read.
    pub(super) rules: HashMap<String, Id>,
    /// The expressions that have names.
    pub(super) definitions: HashMap<String, Formula>,
    /// The counts and conditions.
    pub(super) formulas: Vec<Formula>,
    /// How often the generator takes an element that it need not.
    pub(super) chances: HashMap<Id, u8>,
}

struct Parser<'d, 's, 'r> {
    scanner: &'s mut Scanner<'r>,
    tokens: Vec<(Mark, Token)>,
    draft: &'d mut Draft,
    depth: usize,
    /// Where the text being read has defined each expression.
    defined: HashMap<String, Mark>,
}

pub(super) fn read_rules(
    scanner: &mut Scanner<'_>,
    tokens: Vec<(Mark, Token)>,
    draft: &mut Draft,
) -> Result<()> {
    let mut parser = Parser { tokens, scanner, draft, depth: 0, defined: HashMap::new() };
    while !matches!(parser.peek(0), Token::End) {
        parser.rule()?;
    }
    Ok(())
}

/// A count that is a number or a name, as the first edition has them.
fn plain_count(text: &str, mark: Mark) -> Option<Formula> {
    let content = match text.bytes().all(|digit| digit.is_ascii_digit()) {
        true => Term::Number(text.parse().unwrap_or(u64::MAX).into()),
        false => Term::Name(vec![Step { name: text.to_owned(), code: None }], Measure::Value, mark),
    };
    (!text.is_empty()).then(|| Formula { content, text: text.to_owned(), mark })
}

/// A word as the notation for samples spells it. `0x10` is as wide as its digits need, but 16 bits at least.
fn suffixed(word: &str) -> String {
    match word.strip_prefix("0x").or(word.strip_prefix("0X")) {
        Some(digits) if digits.len() <= 4 => format!("{digits}WH"),
        Some(digits) if digits.len() <= 8 => format!("{digits}LH"),
        Some(digits) => format!("{digits}QH"),
        None => word.to_owned(),
    }
}

impl Parser<'_, '_, '_> {
    fn peek(&self, ahead: usize) -> &Token {
        &self.tokens[self.tokens.len().saturating_sub(ahead + 1)].1
    }

    fn mark(&self) -> Mark {
        self.tokens[self.tokens.len() - 1].0
    }

    fn take(&mut self) -> Token {
        if self.tokens.len() > 1 {
            self.tokens.pop().map_or(Token::End, |(_, token)| token)
        } else {
            Token::End
        }
    }

    fn is(&self, ahead: usize, symbol: &str) -> bool {
        matches!(self.peek(ahead), Token::Symbol(found) if *found == symbol)
    }

    fn is_at_rule(&self) -> bool {
        self.is(1, "::=") || matches!(self.peek(1), Token::Definition(_))
    }

    fn eat(&mut self, symbol: &str) -> bool {
        self.is(0, symbol) && self.tokens.pop().is_some()
    }

    fn expected(&mut self, what: &str) -> Error {
        let found = match self.peek(0) {
            Token::Label(_) if self.is_at_rule() => "the next rule".to_owned(),
            Token::Label(text) => format!("`<{text}>`"),
            Token::Word(word) => format!("`{word}`"),
            Token::Detailed(text, _) => format!("`<{text} ...>`"),
            Token::Details(_) | Token::Definition(_) => "an expression".to_owned(),
            Token::Where(_) => "`<where ...>`".to_owned(),
            Token::Coded(..) => "a type".to_owned(),
            Token::Percent(percent) => format!("`{percent}%`"),
            Token::Quoted(_) => "a literal".to_owned(),
            Token::Symbol(symbol) => format!("`{symbol}`"),
            Token::End => "the end of the text".to_owned(),
        };
        self.scanner.error(self.mark(), format!("expected {what}, found {found}"))
    }

    fn expect(&mut self, symbol: &str) -> Result<()> {
        if self.eat(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    fn word(&mut self) -> Option<String> {
        let Token::Word(word) = self.peek(0) else { return None };
        Some(word.clone()).inspect(|_| drop(self.take()))
    }

    fn add(&mut self, mark: Mark, expr: Expr) -> Result<Id> {
        if self.draft.exprs.len() >= MAX_ELEMENTS {
            return Err(self
                .scanner
                .error(mark, format!("a schema is over the limit of {MAX_ELEMENTS} elements")));
        }
        self.draft.exprs.push(expr);
        self.draft.marks.push(mark);
        Ok(self.draft.exprs.len() - 1)
    }

    fn rule(&mut self) -> Result<()> {
        let mark = self.mark();
        let Token::Label(name) = self.peek(0) else {
            return Err(self.expected("a rule, such as `<name> ::= ...`"));
        };
        let name = name.trim().to_owned();
        self.take();
        let earlier = if let Token::Definition(formula) = self.peek(0) {
            self.draft.definitions.insert(name.clone(), formula.clone());
            self.take();
            self.defined.insert(name.clone(), mark)
        } else {
            self.expect("::=")?;
            let body = self.choice()?;
            self.draft.rules.insert(name.clone(), body).map(|earlier| self.draft.marks[earlier])
        };
        self.eat(";");
        match earlier {
            Some(Mark { line, .. }) => {
                Err(self.scanner.error(mark, format!("<{name}> is defined already, on line {line}")))
            }
            None => Ok(()),
        }
    }

    /// Operands with `separator` between them. A single one stands for itself.
    fn joined(
        &mut self,
        separator: &str,
        operand: fn(&mut Self) -> Result<Id>,
        join: fn(&Self, Vec<Id>) -> Expr,
    ) -> Result<Id> {
        let mark = self.mark();
        let mut operands = vec![operand(self)?];
        while self.eat(separator) {
            operands.push(operand(self)?);
        }
        if separator == "&" && operands.len() > 64 {
            return Err(self.scanner.error(mark, "more than the limit of 64 elements are in any order"));
        }
        if let [only] = operands[..] { Ok(only) } else { self.add(mark, join(self, operands)) }
    }

    fn choice(&mut self) -> Result<Id> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(self
                .scanner
                .error(self.mark(), format!("brackets nest deeper than the limit of {MAX_NESTING}")));
        }
        let choice = self.joined("|", Self::any_order, |_, options| Expr::Choice(options));
        self.depth -= 1;
        choice
    }

    fn any_order(&mut self) -> Result<Id> {
        self.joined("&", Self::sequence, |parser, items| {
            let member = |item| match parser.draft.exprs[item] {
                Expr::Optional(item) => Member { item, required: false, repeats: false },
                Expr::Repeat { item, count: Count::Rest(least), is_list: false } => {
                    Member { item, required: least > 0, repeats: true }
                }
                _ => Member { item, required: true, repeats: false },
            };
            Expr::AnyOrder(items.into_iter().map(member).collect())
        })
    }

    fn sequence(&mut self) -> Result<Id> {
        let mark = self.mark();
        let (mut items, mut chance) = (Vec::new(), None);
        while let Some(item) = self.element()? {
            let item = if self.eat("...") { self.repeated(item)? } else { item };
            items.push(item);
            let Token::Percent(percent) = *self.peek(0) else { continue };
            self.take();
            if let Expr::Optional(inner) | Expr::Repeat { item: inner, count: Count::Rest(0), .. } =
                self.draft.exprs[item]
            {
                self.draft.chances.insert(inner, percent);
            } else {
                chance = Some(percent);
                break;
            }
        }
        let sequence = match items[..] {
            [] if !self.is(0, ")") => return Err(self.expected("a label, chunk or literal")),
            [only] => only,
            _ => self.add(mark, Expr::Sequence(items))?,
        };
        self.draft.chances.extend(chance.map(|percent| (sequence, percent)));
        Ok(sequence)
    }

    fn repeated(&mut self, element: Id) -> Result<Id> {
        let (item, least) =
            if let Expr::Optional(item) = self.draft.exprs[element] { (item, 0) } else { (element, 1) };
        let inner = if let Expr::Field { body, .. } = self.draft.exprs[item] { body } else { item };
        // Repeated bytes are one field, however many they are.
        if let Some(is_text) = self.byte_kind(inner) {
            self.draft.exprs[inner] = Expr::Bytes { is_text, count: Count::Rest(least), has_width: true };
            return Ok(item);
        }
        self.add(self.draft.marks[element], Expr::Repeat { item, count: Count::Rest(least), is_list: false })
    }

    /// For a `BYTE` or a `CHAR`, whether many of it make text.
    fn byte_kind(&self, expr: Id) -> Option<bool> {
        match self.draft.exprs[expr] {
            Expr::Base(Leaf::Number(kind)) if kind.width() == 1 => Some(kind == Number::Signed(1)),
            _ => None,
        }
    }

    fn element(&mut self) -> Result<Option<Id>> {
        let mark = self.mark();
        let is_over = match self.peek(0) {
            Token::Symbol(symbol) => !["[", "{"].contains(symbol),
            Token::Label(_) => self.is_at_rule(),
            token => {
                matches!(token, Token::End | Token::Percent(_) | Token::Details(_) | Token::Definition(_))
            }
        };
        if is_over {
            return Ok(None);
        }
        let literal =
            |little: Vec<u8>, big, leaf, spelling| Expr::Literal { bytes: [little, big], leaf, spelling };
        let expr = match self.take() {
            Token::Symbol("[") => Expr::Optional(self.closed_by("]")?),
            Token::Symbol(_) | Token::End | Token::Percent(_) | Token::Details(_) | Token::Definition(_) => {
                Expr::Sequence(vec![self.closed_by("}")?])
            }
            Token::Label(text) => return self.label(&text, Details::default(), mark).map(Some),
            Token::Detailed(text, details) => return self.label(&text, *details, mark).map(Some),
            Token::Where(formula) => Expr::Ruled {
                body: self.add(mark, Expr::Sequence(Vec::new()))?,
                rule: Rule::Where(formula).into(),
            },
            Token::Coded(kind, rule) => {
                Expr::Ruled { body: self.add(mark, Expr::Base(Leaf::Number(kind)))?, rule: rule.into() }
            }
            Token::Word(word) if word == "struct" => self.structure()?,
            Token::Word(word) if self.is(0, "(") => {
                let id = word.parse().map_err(|error: Error| self.scanner.error(mark, error.message()))?;
                self.chunk(id)?
            }
            Token::Word(word) => {
                let (kind, bytes) = parse_number(&suffixed(&word), || None)
                    .map_err(|message| self.scanner.error(mark, message))?;
                literal(bytes.clone(), ordered(&bytes, Endian::Big), Leaf::Number(kind), word)
            }
            Token::Quoted(Quoted::Code(id)) if self.is(0, "(") => self.chunk(id)?,
            Token::Quoted(Quoted::Code(code)) => {
                literal(code.0.into(), code.0.into(), Leaf::Code, format!("{code:?}"))
            }
            Token::Quoted(Quoted::String(text, framing)) => {
                let [little, big] = [Endian::Little, Endian::Big].map(|endian| framing.frame(&text, endian));
                literal(little, big, Leaf::String(framing), format!("\"{}\"", text.escape_ascii()))
            }
        };
        self.add(mark, expr).map(Some)
    }

    fn closed_by(&mut self, symbol: &str) -> Result<Id> {
        let inner = self.choice()?;
        self.expect(symbol).map(|()| inner)
    }

    fn chunk(&mut self, id: FourCC) -> Result<Expr> {
        self.expect("(")?;
        let list_type = match *self.peek(0) {
            Token::Quoted(Quoted::Code(name)) if (is_form(id) || is_list(id)) && !self.is(1, "(") => {
                Some(name)
            }
            _ => None,
        };
        if list_type.is_some() {
            self.take();
        }
        Ok(Expr::Chunk { id, list_type, body: self.closed_by(")")? })
    }

    /// `name`, `name:type`, or either with `[count]`.
    fn label(&mut self, text: &str, mut details: Details, mark: Mark) -> Result<Id> {
        let (name, kind) =
            text.split_once(':').map_or((None, text), |(name, kind)| (Some(name.trim()), kind));
        let mut kind = kind.trim();
        if let Some((item, count)) = kind.strip_suffix(']').and_then(|rest| rest.split_once('[')) {
            (kind, details.count) = (item.trim(), Some(plain_count(count.trim(), mark)));
        }
        if kind.is_empty() || name == Some("") {
            return Err(self
                .scanner
                .error(mark, "expected a label such as <name>, <name:WORD> or <name:WORD[count]>"));
        }
        self.typed(name, kind, details, mark)
    }

    fn typed(&mut self, name: Option<&str>, kind: &str, details: Details, mark: Mark) -> Result<Id> {
        let Details { count, mut rules, condition } = details;
        let expr = match BASE_TYPES.iter().find(|(names, _)| names.contains(&kind)) {
            Some(&(_, Leaf::Bytes { is_text, .. })) => {
                Expr::Bytes { is_text, count: Count::Rest(0), has_width: false }
            }
            Some(&(_, leaf)) => Expr::Base(leaf),
            None => Expr::Label { name: kind.to_owned(), target: 0 },
        };
        // `<kind in 1..3>` is the field `kind`, as `<kind>` is.
        let is_label = matches!(expr, Expr::Label { .. });
        let name = name.or((is_label && count.is_none() && !rules.is_empty()).then_some(kind));
        let mut body = self.add(mark, expr)?;
        if let Some(count) = count.map(|count| self.count(count)) {
            if let Some(is_text) = self.byte_kind(body) {
                self.draft.exprs[body] = Expr::Bytes { is_text, count, has_width: count != Count::Rest(0) };
            } else {
                // Where the count is settled, a rule can only be about the items.
                let of_items = if count == Count::Rest(0) { Vec::new() } else { std::mem::take(&mut rules) };
                let item = self.ruled(body, of_items, mark)?;
                body = self.add(mark, Expr::Repeat { item, count, is_list: true })?;
            }
        }
        body = self.ruled(body, rules, mark)?;
        if let Some(name) = name {
            body = self.add(mark, Expr::Field { name: name.to_owned(), body, captures: Vec::new() })?;
        }
        let Some(condition) = condition else { return Ok(body) };
        self.draft.formulas.push(condition);
        self.add(mark, Expr::When { condition: self.draft.formulas.len() - 1, item: body })
    }

    fn ruled(&mut self, body: Id, rules: Vec<Rule>, mark: Mark) -> Result<Id> {
        rules.into_iter().try_fold(body, |body, rule| self.add(mark, Expr::Ruled { body, rule: rule.into() }))
    }

    fn count(&mut self, formula: Option<Formula>) -> Count {
        match formula {
            None => Count::Rest(0),
            Some(Formula { content: Term::Number(count), .. }) => Count::Fixed(count as u64),
            Some(formula) => {
                self.draft.formulas.push(formula);
                Count::Computed(self.draft.formulas.len() - 1)
            }
        }
    }

    fn member_details(&mut self, mark: Mark) -> Result<Details> {
        if matches!(self.peek(0), Token::Details(_))
            && let Token::Details(details) = self.take()
        {
            return Ok(*details);
        }
        let count = self.eat("[").then(|| plain_count(&self.word().unwrap_or_default(), mark));
        if count.is_some() {
            self.expect("]")?;
        }
        Ok(Details { count, ..Details::default() })
    }

    /// `struct [tag] { TYPE name, name[count]; ... } [name]`, after the keyword.
    fn structure(&mut self) -> Result<Expr> {
        self.word();
        self.expect("{")?;
        let mut fields = Vec::new();
        while !self.eat("}") {
            let kind = self.word().ok_or_else(|| self.expected("a field's type or `}`"))?;
            loop {
                let mark = self.mark();
                let name = self.word().ok_or_else(|| {
                    self.expected(&format!("a field's name after the type `{kind}`, or `;`"))
                })?;
                let details = self.member_details(mark)?;
                fields.push(self.typed(Some(&name), &kind, details, mark)?);
                if self.eat(";") {
                    break;
                }
            }
        }
        if matches!(self.peek(0), Token::Word(word) if word != "struct" && parse_number(word, || None).is_err())
            && !self.is(1, "(")
        {
            self.take();
        }
        Ok(Expr::Sequence(fields))
    }
}
