//! From a text to a schema.

mod analysis;
mod binding;
mod extension;
mod facts;
mod formulas;
mod parser;
mod slips;
mod tokens;

use std::collections::{HashMap, HashSet};
use std::io::Read;
use std::sync::LazyLock;

use analysis::chunks_in;
pub(super) use analysis::elements_in;
pub(super) use facts::{Facts, in_use};
use parser::Draft;
use riffkit_container::{Error, ErrorKind, Result};
use tokens::{Edition, tokenize};

use super::grammar::{Expr, Id, is_form};
use super::{Schema, built_in};
use crate::scanner::{KEPT, Mark, Scanner};

/// The common schema, with which every other starts.
static COMMON: LazyLock<Option<Draft>> = LazyLock::new(|| {
    let (mut draft, mut text) = (Draft::default(), built_in::common_text().as_bytes());
    let mut scanner = Scanner::new(&mut text).ok()?;
    let tokens = tokenize(&mut scanner, Edition::Second, Some(Mark::default())).ok()?;
    parser::read_rules(&mut scanner, tokens, &mut draft).ok()?;
    analysis::resolve(&mut draft, 0, &HashMap::new(), &mut scanner).ok().map(|()| draft)
});

/// A text that the first edition accepts is read as that, so that a name such as `<data in list>` stays a name.
pub(super) fn read(text: &mut dyn Read) -> Result<Schema> {
    // Enough to pass the limit in any encoding.
    let mut bytes = Vec::new();
    text.take(8 * KEPT as u64).read_to_end(&mut bytes)?;
    if bytes.len() == 8 * KEPT {
        parse(&bytes, Edition::Second)?;
        let message = format!("a schema is over the limit of {KEPT} bytes");
        return Err(Error::new(ErrorKind::Limit, message));
    }
    parse(&bytes, Edition::First).or_else(|_| parse(&bytes, Edition::Second))
}

pub(super) fn read_built_in(text: &str) -> Result<Schema> {
    parse(text.as_bytes(), Edition::Second)
}

fn parse(mut text: &[u8], edition: Edition) -> Result<Schema> {
    let mut draft =
        COMMON.clone().ok_or_else(|| Error::new(ErrorKind::Syntax, "the common schema is broken"))?;
    let (first, common) = (draft.exprs.len(), std::mem::take(&mut draft.rules));
    let scanner = &mut Scanner::new(&mut text)?;
    let mut tokens = tokenize(scanner, edition, None)?;
    let base = extension::Base::read(&mut tokens, scanner, &mut draft)?;
    let first_own = draft.exprs.len();
    parser::read_rules(scanner, tokens, &mut draft)?;
    let added = base.as_ref().map(|base| base.merge(&mut draft));
    analysis::resolve(&mut draft, first, &common, scanner)?;
    base.iter().for_each(|base| base.keep_from_helpers(&mut draft, first..first_own));
    let hosts = base.as_ref().map(|base| base.forms(&draft)).unwrap_or_default();
    let extras = extension::place(&mut draft, &hosts, &added.unwrap_or_default());
    let heights = analysis::settle(&mut draft, scanner)?;

    let exprs = &draft.exprs;
    let body_chunks =
        |expr: &Expr| if let Expr::Chunk { body, .. } = *expr { chunks_in(exprs, body) } else { Vec::new() };
    let mut members: Vec<_> = exprs.iter().map(body_chunks).collect();
    hosts.iter().for_each(|&form| members[form].extend(&extras));
    let nested: HashSet<Id> = members.iter().flatten().copied().collect();
    let is_replaced = |form| base.as_ref().is_some_and(|base| base.is_replaced(form, &draft));
    let mut forms: Vec<Id> = (first..exprs.len())
        .filter(|&id| matches!(exprs[id], Expr::Chunk { id, .. } if is_form(id)) && !is_replaced(id))
        .collect();
    forms.sort_by_key(|form| (nested.contains(form), !hosts.contains(form)));
    if forms.is_empty() {
        return Err(scanner.unexpected("a rule for a form, such as `<form> ::= RIFF('DEMO' ...)`"));
    }
    let common_chunks = common.get("any-form-ck").map(|&rule| chunks_in(exprs, rule)).unwrap_or_default();
    let bound = binding::bind(&mut draft, &members, (first_own, edition), scanner)?;
    let facts = facts::gather(&draft, &bound, scanner)?;
    let in_use: Vec<Id> = facts::in_use(&forms, &members).collect();
    if edition == Edition::Second {
        slips::forbid(&draft, &bound, first_own, &in_use, scanner)?;
    }
    let Draft { exprs, formulas, chances, marks, rules, .. } = draft;
    let mut labels: Vec<_> = rules.into_iter().chain(common).map(|(name, id)| (id, name)).collect();
    labels.sort_by(|a, b| b.cmp(a));
    Ok(Schema {
        has_meanings: in_use.iter().any(|&chunk| facts[chunk].has_meanings),
        looks_outside: in_use.iter().any(|&chunk| !facts[chunk].layout_paths.is_empty()),
        guarded: facts::guarded_choices(&exprs),
        labels: labels.into_iter().collect(),
        exprs,
        marks,
        first_own,
        common: common_chunks,
        forms,
        extras,
        members,
        heights,
        formulas,
        paths: bound.paths,
        counters: bound.counters,
        habits: bound.habits,
        chances: chances.into_iter().collect(),
        facts,
    })
}
