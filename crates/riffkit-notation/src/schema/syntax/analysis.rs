//! Resolves labels, and refuses the grammars that could not be matched or generated.

use std::collections::{HashMap, HashSet};

use riffkit_container::Result;

use super::parser::Draft;
use crate::scanner::Scanner;
use crate::schema::grammar::{Count, Expr, Id};
use crate::schema::meaning::term::Rule;

/// How many levels a rule's shortest expansion may take. It bounds every recursion over a schema.
const MAX_HEIGHT: u32 = 256;

/// Points the labels from `first` on at the text's own rules, else at its typed labels, else at `common`.
pub(super) fn resolve(
    draft: &mut Draft,
    first: Id,
    common: &HashMap<String, Id>,
    scanner: &mut Scanner<'_>,
) -> Result<()> {
    let mut typed = HashMap::new();
    for expr in draft.exprs[first..].iter().rev() {
        if let Expr::Field { name, body, .. } = expr {
            typed.insert(name.clone(), *body);
        }
    }
    for id in first..draft.exprs.len() {
        if let Expr::Label { name, target } = &mut draft.exprs[id] {
            let other_than_itself = typed.get(name).filter(|&&body| body != id && body != id + 1);
            let found = draft.rules.get(name).or(other_than_itself).or(common.get(name));
            *target =
                *found.ok_or_else(|| scanner.error(draft.marks[id], format!("<{name}> is not defined")))?;
        }
    }
    Ok(())
}

/// Works a property out for every element from that of others, until nothing changes. `None` is "not known yet".
fn solve<T: Copy + PartialEq>(
    exprs: &[Expr],
    step: impl Fn(&Expr, &[Option<T>]) -> Option<T>,
) -> Vec<Option<T>> {
    let mut users = vec![Vec::new(); exprs.len()];
    exprs
        .iter()
        .enumerate()
        .for_each(|(id, expr)| expr.parts().into_iter().for_each(|part| users[part].push(id)));
    let mut values = vec![None; exprs.len()];
    let mut pending: std::collections::VecDeque<Id> = (0..exprs.len()).collect();
    let mut is_pending = vec![true; exprs.len()];
    while let Some(id) = pending.pop_front() {
        is_pending[id] = false;
        let value = step(&exprs[id], &values);
        if value != values[id] {
            values[id] = value;
            pending.extend(users[id].iter().filter(|&&user| !std::mem::replace(&mut is_pending[user], true)));
        }
    }
    values
}

/// The parts that an element cannot do without. A choice needs only one of them.
fn required_parts(expr: &Expr) -> Vec<Id> {
    match expr {
        Expr::Optional(_)
        | Expr::When { .. }
        | Expr::Repeat { count: Count::Rest(0) | Count::Fixed(0) | Count::Computed(_), .. } => Vec::new(),
        Expr::AnyOrder(members) => {
            members.iter().filter(|member| member.required).map(|member| member.item).collect()
        }
        other => other.parts(),
    }
}

fn height(expr: &Expr, heights: &[Option<u32>]) -> Option<u32> {
    let mut parts = required_parts(expr).into_iter().map(|part| heights[part]);
    let below = if let Expr::Choice(_) = expr {
        parts.flatten().min()
    } else {
        parts.try_fold(0, |most, part| Some(part?.max(most)))
    };
    Some(below? + 1)
}

fn may_be_empty(expr: &Expr, known: &[Option<()>]) -> Option<()> {
    let mut parts = required_parts(expr).into_iter().map(|part| known[part].is_some());
    match expr {
        Expr::Choice(_) => parts.any(|empty| empty),
        Expr::Bytes { count, .. } => matches!(count, Count::Rest(0) | Count::Fixed(0) | Count::Computed(_)),
        Expr::Literal { bytes, .. } => bytes[0].is_empty(),
        Expr::Base(_) | Expr::Chunk { .. } => false,
        _ => parts.all(|empty| empty),
    }
    .then_some(())
}

/// The parts that may be tried before anything has been consumed.
fn leading_parts(expr: &Expr, empty: &[Option<()>]) -> Vec<Id> {
    match expr {
        Expr::Chunk { .. } => Vec::new(),
        Expr::Sequence(items) => items
            .iter()
            .copied()
            .take(items.iter().take_while(|&&item| empty[item].is_some()).count() + 1)
            .collect(),
        other => other.parts(),
    }
}

/// Whether an element is a single value, so that a label for it names a field.
fn is_simple(expr: &Expr, known: &[Option<()>]) -> Option<()> {
    match expr {
        Expr::Base(_) | Expr::Bytes { .. } | Expr::Literal { .. } | Expr::Repeat { is_list: true, .. } => {
            true
        }
        Expr::Choice(_) | Expr::Label { .. } | Expr::Ruled { .. } => {
            expr.parts().iter().all(|&part| known[part].is_some())
        }
        Expr::Sequence(items) => matches!(items[..], [only] if known[only].is_some()),
        _ => false,
    }
    .then_some(())
}

/// Refuses a label on a cycle among the elements that `solve` left unknown.
fn forbid_cycle<T>(
    draft: &Draft,
    values: &[Option<T>],
    parts: impl Fn(&Expr) -> Vec<Id>,
    fault: &str,
    scanner: &mut Scanner<'_>,
) -> Result<()> {
    let next = |&id: &Id| parts(&draft.exprs[id]).into_iter().find(|&part| values[part].is_none());
    let mut seen = HashSet::new();
    for id in std::iter::successors(values.iter().position(Option::is_none), next) {
        if let (Expr::Label { name, .. }, false) = (&draft.exprs[id], seen.insert(id)) {
            return Err(scanner.error(draft.marks[id], format!("<{name}> {fault}")));
        }
    }
    Ok(())
}

/// Makes `<x>` the field `x` where its rule is a single value, as if it were written `<x:TYPE>`.
fn name_simple_labels(draft: &mut Draft, simple: &[Option<()>]) {
    let is_named = |expr: &&Expr| {
        matches!(expr, Expr::Field { .. } | Expr::Ruled { .. } | Expr::Repeat { is_list: true, .. })
    };
    let mut inside_field: HashSet<Id> = draft.exprs.iter().filter(is_named).flat_map(Expr::parts).collect();
    // A rule that is just another label is an alias, and the outer name counts.
    inside_field
        .extend(draft.exprs.iter().filter(|expr| matches!(expr, Expr::Label { .. })).flat_map(Expr::parts));
    for (id, expr) in draft.exprs.iter_mut().enumerate() {
        if let Expr::Label { name, target } = expr
            && simple[id].is_some()
            && !inside_field.contains(&id)
        {
            *expr = Expr::Field { name: std::mem::take(name), body: *target, captures: Vec::new() };
        }
    }
}

/// The elements in one, without entering any chunk.
pub(crate) fn elements_in(exprs: &[Expr], root: Id) -> Vec<Id> {
    let (mut found, mut pending, mut seen) = (Vec::new(), vec![root], vec![false; exprs.len()]);
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut seen[id], true) {
            found.push(id);
            if !matches!(exprs[id], Expr::Chunk { .. }) {
                pending.extend(exprs[id].parts().into_iter().rev());
            }
        }
    }
    found
}

/// The chunks that an element names, without entering any.
pub(super) fn chunks_in(exprs: &[Expr], root: Id) -> Vec<Id> {
    let mut found = elements_in(exprs, root);
    found.retain(|&id| matches!(exprs[id], Expr::Chunk { .. }));
    found
}

/// Refuses what cannot be matched, and names the fields. Returns the height of each element.
pub(super) fn settle(draft: &mut Draft, scanner: &mut Scanner<'_>) -> Result<Vec<u32>> {
    let empty = solve(&draft.exprs, may_be_empty);
    let leading = |expr: &Expr| leading_parts(expr, &empty);
    let progresses =
        solve(&draft.exprs, |expr, known| leading(expr).iter().try_for_each(|&part| known[part]));
    forbid_cycle(
        draft,
        &progresses,
        leading,
        "is left-recursive: it begins with itself. Use `...` to repeat",
        scanner,
    )?;
    let heights = solve(&draft.exprs, height);
    forbid_cycle(draft, &heights, required_parts, "is defined through itself, with no way to end", scanner)?;
    let heights: Vec<u32> = heights.into_iter().flatten().collect();
    if let Some(id) = heights.iter().position(|&height| height > MAX_HEIGHT) {
        return Err(
            scanner.error(draft.marks[id], format!("rules nest deeper than the limit of {MAX_HEIGHT}"))
        );
    }
    let simple = solve(&draft.exprs, is_simple);
    let lacks_value = |expr: &Expr| matches!(expr, Expr::Ruled { body, rule } if simple[*body].is_none() && !matches!(**rule, Rule::Where(_)));
    if let Some(id) = draft.exprs.iter().position(lacks_value) {
        let message = "`=`, `in` and `like` are for a number, a text or a list; write a rule for several fields as <where ...>";
        return Err(scanner.error(draft.marks[id], message));
    }
    name_simple_labels(draft, &simple);
    Ok(heights)
}
