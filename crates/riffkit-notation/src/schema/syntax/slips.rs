//! Refuses what is well-formed but cannot mean what its writer thinks: a rule that no file can keep, or that checks less
//! than it seems to.

use std::collections::HashSet;

use riffkit_container::Result;

use super::analysis::elements_in;
use super::binding::{Bound, formula_of};
use super::parser::Draft;
use crate::literal::Number;
use crate::scanner::{Mark, Scanner};
use crate::schema::grammar::{Count, Expr, Id, Leaf};
use crate::schema::meaning::term::{Constants, Measure, Rule, Span, Term};

type Slip = Option<(Mark, String)>;

/// Looks at the elements from `first` on. `in_use` has the chunks that can stand in a form.
pub(super) fn forbid(
    draft: &Draft,
    bound: &Bound,
    first: Id,
    in_use: &[Id],
    scanner: &mut Scanner<'_>,
) -> Result<()> {
    let bodies: HashSet<Id> = in_use.iter().flat_map(|&chunk| draft.exprs[chunk].parts()).collect();
    let slip = (first..draft.exprs.len()).find_map(|id| match &draft.exprs[id] {
        Expr::Chunk { id: name, body, .. } if !bodies.contains(body) => Some((
            draft.marks[id],
            format!("no form has the chunk {name:?}: name its rule in one, or start with `extends`"),
        )),
        Expr::Ruled { body, rule } => unkeepable(draft, *body, rule).or_else(|| {
            let is_set = matches!(**rule, Rule::Within(_) | Rule::Like(_));
            let mut terms =
                rule.terms().into_iter().filter(|(_, term)| !(is_set && matches!(term, Term::Path(_))));
            terms.find_map(|(_, term)| one_of_many(draft, bound, id, term))
        }),
        other => one_of_many(draft, bound, id, &draft.formulas[formula_of(other)?].content),
    });
    slip.map_or(Ok(()), |(mark, message)| Err(scanner.error(mark, message)))
}

fn unkeepable(draft: &Draft, body: Id, rule: &Rule) -> Slip {
    let value = &draft.exprs[std::iter::successors(Some(body), |&id| draft.exprs[id].wrapped()).last()?];
    let is_counted_bytes =
        matches!(value, Expr::Bytes { is_text: false, count: Count::Fixed(_) | Count::Computed(_), .. });
    let about_bytes = "these bytes are one value, which a string can state; for each byte, name a type: <digit> ::= <BYTE in 0..9>";
    match (rule, value) {
        (
            Rule::Equals(formula),
            &Expr::Base(Leaf::Number(kind @ (Number::Signed(_) | Number::Unsigned(_)))),
        ) => {
            let constant = formula
                .content
                .evaluate(&Constants)
                .ok()
                .filter(|constant| !kind.range().contains(constant))?;
            Some((formula.mark, format!("overflow: {constant} does not fit in this field")))
        }
        (Rule::Equals(formula), Expr::Bytes { count: Count::Fixed(_) | Count::Computed(_), .. }) => {
            Some((formula.mark, about_bytes.to_owned()))
        }
        (Rule::Within(set) | Rule::Like(set), _) => {
            set.content.iter().find_map(|span| match (span, span.bounds(&Constants)) {
                (Span::Text(_), _) => None,
                _ if is_counted_bytes => Some((set.mark, about_bytes.to_owned())),
                (_, Ok(bounds))
                    if bounds.is_none_or(|bounds| {
                        bounds.from.zip(bounds.to).is_some_and(|(from, to)| from > to)
                    }) =>
                {
                    Some((set.mark, "this range is empty".to_owned()))
                }
                _ => None,
            })
        }
        _ => None,
    }
}

/// A name that is used as one number, and stands for many.
fn one_of_many(draft: &Draft, bound: &Bound, element: Id, term: &Term) -> Slip {
    let exprs = &draft.exprs;
    let members = term.all().flat_map(|part| if let Term::Within(_, set) = part { &set[..] } else { &[] });
    let members: Vec<usize> = members
        .filter_map(|span| if let Span::One(Term::Path(path)) = *span { Some(path) } else { None })
        .collect();
    let innermost = |id: Id| std::iter::successors(Some(id), |&id| exprs[id].wrapped()).last().unwrap_or(id);
    let is_repeated = |&id: &Id| {
        match exprs[id] {
        Expr::Chunk { .. } => bound.bodies.values().filter(|body| body.contains(&element)).flatten().any(|&other| {
            matches!(exprs[other], Expr::Repeat { item, .. } if innermost(item) == id && !elements_in(exprs, item).contains(&element))
        }),
        _ => matches!(exprs[innermost(id)], Expr::Repeat { is_list: true, .. }),
    }
    };
    let is_scalar = |path: &usize| bound.paths[*path].measure == Measure::Value && !members.contains(path);
    let path = term.paths().filter(is_scalar).find(|&path| {
        bound.passed[path].iter().any(|step| !step.is_empty() && step.iter().all(is_repeated))
    })?;
    let name = &bound.paths[path].spelling;
    Some((
        bound.targets[path].1,
        format!("`{name}` has many values: put the rule on the item, or use `sum({name})` or `in {name}`"),
    ))
}
