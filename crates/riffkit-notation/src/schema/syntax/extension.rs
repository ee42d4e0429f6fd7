//! `extends 'WAVE'`: a schema that starts from a built-in one.

use std::collections::{HashMap, HashSet};

use riffkit_container::{FourCC, Result};

use super::analysis::{chunks_in, elements_in};
use super::parser::{Draft, read_rules};
use super::tokens::{Edition, Token, tokenize};
use crate::literal::Quoted;
use crate::scanner::{Mark, Scanner};
use crate::schema::built_in;
use crate::schema::grammar::{Expr, Id, is_form};
use crate::schema::meaning::term::Rule;

pub(super) struct Base {
    form_type: FourCC,
    rules: HashMap<String, Id>,
}

impl Base {
    /// Reads the schema that the text extends into the draft, if it starts by naming one.
    pub(super) fn read(
        tokens: &mut Vec<(Mark, Token)>,
        scanner: &mut Scanner<'_>,
        draft: &mut Draft,
    ) -> Result<Option<Self>> {
        let [.., (mark, name), (_, Token::Word(keyword))] = &tokens[..] else { return Ok(None) };
        let form_type = match name {
            _ if keyword != "extends" => return Ok(None),
            Token::Word(word) => word.parse().ok(),
            &Token::Quoted(Quoted::Code(code)) => Some(code),
            _ => None,
        };
        let Some((form_type, text)) = form_type.and_then(|code| Some((code, built_in::find(code)?.0))) else {
            return Err(
                scanner.error(*mark, format!("expected a built-in form type: {}", built_in::form_types()))
            );
        };
        let mut text = text.as_bytes();
        let own_tokens = tokenize(&mut Scanner::new(&mut text)?, Edition::Second, Some(*mark))?;
        read_rules(scanner, own_tokens, draft)?;
        tokens.truncate(tokens.len() - 2);
        tokens.pop_if(|last| matches!(last.1, Token::Symbol(";")));
        Ok(Some(Self { form_type, rules: std::mem::take(&mut draft.rules) }))
    }

    /// Adds the rules that the text has not replaced. Returns the text's new ones.
    pub(super) fn merge(&self, draft: &mut Draft) -> Vec<Id> {
        let is_new = |(name, &id): (&String, &Id)| (!self.rules.contains_key(name)).then_some(id);
        let mut added: Vec<Id> = draft.rules.iter().filter_map(is_new).collect();
        added.sort_unstable();
        self.rules.iter().for_each(|(name, &id)| _ = draft.rules.entry(name.clone()).or_insert(id));
        added
    }

    /// A rule of values that the text uses itself is its own helper, even if the base has one of that name.
    pub(super) fn keep_from_helpers(&self, draft: &mut Draft, of_base: std::ops::Range<Id>) {
        let label = |expr: &Expr| if let Expr::Label { name, .. } = expr { Some(name.clone()) } else { None };
        let mut helpers: HashSet<String> = draft.exprs[of_base.end..].iter().filter_map(label).collect();
        helpers.retain(|name| {
            self.rules.contains_key(name) && chunks_in(&draft.exprs, draft.rules[name]).is_empty()
        });
        for expr in &mut draft.exprs[of_base] {
            if let Expr::Label { name, target } = expr
                && helpers.contains(name)
            {
                *target = self.rules[name];
            }
        }
    }

    /// Whether a form is one of the base's that the text has replaced.
    pub(super) fn is_replaced(&self, form: Id, draft: &Draft) -> bool {
        self.rules.iter().any(|(name, &id)| id == form && draft.rules[name] != id)
    }

    /// The rules for the form that is extended.
    pub(super) fn forms(&self, draft: &Draft) -> Vec<Id> {
        let is_host = |&form: &Id| {
            matches!(draft.exprs[form], Expr::Chunk { id, list_type, .. } if is_form(id) && list_type == Some(self.form_type))
                && !self.is_replaced(form, draft)
        };
        (0..draft.exprs.len()).filter(is_host).collect()
    }
}

/// Finds a place for each new chunk that no rule mentions. One that the form has already takes that one's place;
/// the others, which are returned, may stand anywhere in it.
pub(super) fn place(draft: &mut Draft, forms: &[Id], added: &[Id]) -> Vec<Id> {
    let target = |expr: &Expr| if let Expr::Label { target, .. } = *expr { Some(target) } else { None };
    let mentioned: HashSet<Id> = draft.exprs.iter().filter_map(target).collect();
    let unplaced: Vec<Id> = added.iter().copied().filter(|rule| !mentioned.contains(rule)).collect();
    let mut extras: Vec<Id> = unplaced.iter().flat_map(|&rule| chunks_in(&draft.exprs, rule)).collect();
    // A `where` beside such a chunk is about the form.
    let beside = unplaced
        .iter()
        .filter(|&&rule| !chunks_in(&draft.exprs, rule).is_empty())
        .flat_map(|&rule| elements_in(&draft.exprs, rule));
    let wheres: Vec<Id> = beside
        .filter(
            |&id| matches!(&draft.exprs[id], Expr::Ruled { rule, .. } if matches!(**rule, Rule::Where(_))),
        )
        .collect();
    for &form in forms.iter().filter(|_| !wheres.is_empty()) {
        let longer = draft.exprs.len();
        let Expr::Chunk { body, .. } = &mut draft.exprs[form] else { continue };
        let items = [&[std::mem::replace(body, longer)], &wheres[..]].concat();
        draft.exprs.push(Expr::Sequence(items));
        draft.marks.push(draft.marks[form]);
    }
    let known: Vec<Id> =
        forms.iter().flat_map(|&form| chunks_in(&draft.exprs, draft.exprs[form].parts()[0])).collect();
    let name = |expr: &Expr| {
        if let Expr::Chunk { id, list_type, .. } = *expr { Some((id, list_type)) } else { None }
    };
    extras.retain(|&extra| {
        let wanted = name(&draft.exprs[extra]);
        let namesakes: Vec<Id> =
            known.iter().copied().filter(|&chunk| name(&draft.exprs[chunk]) == wanted).collect();
        namesakes.iter().for_each(|&chunk| draft.exprs[chunk] = draft.exprs[extra].clone());
        namesakes.is_empty() && wanted.is_some_and(|(id, _)| !is_form(id))
    });
    extras
}
