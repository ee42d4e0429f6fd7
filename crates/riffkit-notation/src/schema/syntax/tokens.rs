//! Cuts a schema into tokens.

use riffkit_container::Result;

use super::formulas::{End, KEYWORDS, Reader};
use crate::literal::{Number, Quoted, quoted};
use crate::scanner::{KEPT, Mark, Scanner, is_plain};
use crate::schema::grammar::{BASE_TYPES, Leaf};
use crate::schema::meaning::term::{Formula, Rule};

const MAX_LABEL: usize = 256;

/// Which edition of the notation a text is read as.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Edition {
    /// Layouts only: whatever stands in a label is a name.
    First,
    Second,
}

/// What follows a field's type.
#[derive(Default)]
pub(super) struct Details {
    /// What stands in square brackets, if there are any.
    pub(super) count: Option<Option<Formula>>,
    pub(super) rules: Vec<Rule>,
    pub(super) condition: Option<Formula>,
}

pub(super) enum Token {
    /// What stands between `<` and `>`.
    Label(String),
    /// A label that goes on behind its name and type.
    Detailed(String, Box<Details>),
    /// What follows a name in a `struct`.
    Details(Box<Details>),
    Where(Formula),
    /// `= expression`, behind a label.
    Definition(Formula),
    /// An `enum` or `bits`.
    Coded(Number, Rule),
    Percent(u8),
    Word(String),
    Quoted(Quoted),
    Symbol(&'static str),
    End,
}

/// Each spelling, and the symbol that it means.
#[rustfmt::skip]
const SYMBOLS: &[(&str, &str)] = &[
    ("::=", "::="), ("->", "::="), ("...", "..."), ("…", "..."), ("|", "|"), (":", "|"), ("&", "&"), (";", ";"),
    ("(", "("), (")", ")"), ("[", "["), ("]", "]"), ("{", "{"), ("}", "}"),
];

struct Tokenizer<'s, 'r> {
    scanner: &'s mut Scanner<'r>,
    pinned: Option<Mark>,
    is_extended: bool,
    is_in_struct: bool,
}

/// All the tokens, the last first. With `pinned`, that is the place of each.
pub(super) fn tokenize(
    scanner: &mut Scanner<'_>,
    edition: Edition,
    pinned: Option<Mark>,
) -> Result<Vec<(Mark, Token)>> {
    scanner.forbids_nested_comments = true;
    let mut tokenizer =
        Tokenizer { scanner, pinned, is_extended: edition == Edition::Second, is_in_struct: false };
    let mut tokens: Vec<(Mark, Token)> = Vec::new();
    while let Some(next) = tokenizer.scanner.next_significant()? {
        let mark = tokenizer.scanner.mark();
        if mark.offset > KEPT as u64 {
            return Err(scanner.error(mark, format!("a schema is over the limit of {KEPT} bytes")));
        }
        let token = tokenizer.token(next, tokens.last().map(|last| &last.1))?;
        if matches!(&token, Token::Quoted(Quoted::String(text, _)) if text.len() > 1024) {
            return Err(scanner.error(mark, "a string in a schema is over the limit of 1024 bytes"));
        }
        tokens.push((pinned.unwrap_or(mark), token));
    }
    tokens.push((pinned.unwrap_or(scanner.mark()), Token::End));
    tokens.reverse();
    Ok(tokens)
}

/// Whether a text starts with `word`, and then something that can start an expression.
fn starts_with_keyword(text: &[u8], word: &str) -> bool {
    text.strip_prefix(word.as_bytes()).and_then(<[u8]>::first).is_some_and(|next| b" \t\r\n(".contains(next))
}

impl<'r> Tokenizer<'_, 'r> {
    fn reader(&mut self, end: End) -> Reader<'_, 'r> {
        Reader::new(self.scanner, self.pinned, end)
    }

    fn token(&mut self, next: u8, previous: Option<&Token>) -> Result<Token> {
        if self.is_extended {
            let ahead = self.scanner.ahead(8);
            let is_rule = next == b'=' || KEYWORDS.iter().any(|word| starts_with_keyword(ahead, word));
            match previous {
                Some(Token::Word(_)) if self.is_in_struct && (is_rule || next == b'[') => {
                    return Ok(Token::Details(self.details(End::Symbol)?));
                }
                Some(Token::Label(_)) if self.scanner.eat("=") => {
                    return self.reader(End::Line).formula().map(Token::Definition);
                }
                _ => {}
            }
        }
        match (next, SYMBOLS.iter().find(|(spelling, _)| self.scanner.eat(spelling))) {
            (_, Some(&(_, symbol))) => {
                self.is_in_struct &= symbol != "}";
                Ok(Token::Symbol(symbol))
            }
            (b'<', _) => self.label(),
            (b'\'' | b'"', _) => quoted(self.scanner, next).map(Token::Quoted),
            _ => self.word(),
        }
    }

    fn word(&mut self) -> Result<Token> {
        let (mark, word) = (self.scanner.mark(), self.scanner.word()?);
        match &*word {
            "" => return Err(self.scanner.unexpected("a label, chunk, literal or bracket")),
            _ if !self.is_extended || self.is_in_struct => {}
            "struct" => self.is_in_struct = true,
            "enum" | "bits" if self.scanner.next_significant()? != Some(b'(') => return self.coded(&word),
            _ if self.scanner.eat("%") => {
                let percent = word.parse().ok().filter(|&percent| percent <= 100);
                return percent
                    .map(Token::Percent)
                    .ok_or_else(|| self.scanner.error(mark, "expected 0% to 100%"));
            }
            _ => {}
        }
        Ok(Token::Word(word))
    }

    /// What follows `enum` or `bits`.
    fn coded(&mut self, keyword: &str) -> Result<Token> {
        let (mark, name) = (self.scanner.mark(), self.scanner.word()?);
        let (kind, rule) = match (keyword, BASE_TYPES.iter().find(|(names, _)| names.contains(&&*name))) {
            ("enum", Some(&(_, Leaf::Number(kind @ (Number::Unsigned(_) | Number::Signed(_)))))) => {
                (kind, self.reader(End::Symbol).names()?)
            }
            ("bits", Some(&(_, Leaf::Number(kind @ Number::Unsigned(width))))) => {
                (kind, self.reader(End::Symbol).bits(8 * width)?)
            }
            _ => {
                return Err(self
                    .scanner
                    .error(mark, format!("expected a type such as WORD after `{keyword}`")));
            }
        };
        if let Rule::Names { values, .. } = &rule
            && let Some((value_name, value)) =
                values.content.iter().find(|named| !kind.range().contains(&named.1))
        {
            return Err(self
                .scanner
                .error(mark, format!("overflow: `{value_name}` is {value}, which is no {name}")));
        }
        Ok(Token::Coded(kind, rule))
    }

    fn details(&mut self, end: End) -> Result<Box<Details>> {
        let mut details = Details::default();
        let mut reader = self.reader(End::Symbol);
        if reader.eat("[")? {
            details.count = Some(None);
            if !reader.eat("]")? {
                details.count = Some(Some(reader.formula()?));
                reader.expect("]")?;
            }
        }
        let mut reader = self.reader(end);
        details.rules = reader.rules(true)?;
        details.condition = reader.eat("if")?.then(|| reader.formula()).transpose()?;
        Ok(details.into())
    }

    fn label(&mut self) -> Result<Token> {
        let start = self.scanner.mark();
        self.scanner.skip(1);
        let ahead = self.scanner.ahead(MAX_LABEL + 8);
        if self.is_extended && starts_with_keyword(ahead, "where") {
            self.scanner.skip("where".len());
            let mut reader = self.reader(End::Label);
            return reader.formula().and_then(|formula| reader.expect(">").map(|()| Token::Where(formula)));
        }
        let has_details = |at: usize| {
            let after_blanks = || ahead[at..].trim_ascii_start();
            self.is_extended
                && (b"[=".contains(&ahead[at]) && !ahead[..at].ends_with(b":")
                    || ahead[at].is_ascii_whitespace()
                        && (after_blanks().starts_with(b"=")
                            || KEYWORDS.iter().any(|word| starts_with_keyword(after_blanks(), word))))
        };
        let in_reach = 0..ahead.len().min(MAX_LABEL - 1);
        let len = in_reach.take_while(|&at| !b"<>\r\n".contains(&ahead[at]) && !has_details(at)).count();
        let is_detailed = len < ahead.len() && has_details(len);
        let is_closed = is_detailed || ahead.get(len) == Some(&b'>');
        let text = match std::str::from_utf8(&ahead[..len]).map(|text| text.replace('\t', " ")) {
            Ok(text) if is_closed && text.chars().all(is_plain) => text,
            Err(error) if is_closed => {
                self.scanner.skip(error.valid_up_to());
                return Err(self.scanner.not_utf8());
            }
            _ => return Err(self.scanner.error(start, "expected a name and `>` to close this label")),
        };
        self.scanner.skip(len);
        let details = is_detailed.then(|| self.details(End::Label)).transpose()?;
        self.reader(End::Label).expect(">")?;
        Ok(match details {
            Some(details) => Token::Detailed(text, details),
            None => Token::Label(text),
        })
    }
}
