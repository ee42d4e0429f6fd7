//! Checks a tree against a schema.

use std::borrow::Cow;
use std::collections::HashMap;

use riffkit_container::codes::SCHEMA_MISMATCH;
use riffkit_container::{Error, ErrorKind, Finding, Node, NodeHandle, NodeKind, Result, Tree};

use super::Schema;
use super::grammar::{Expr, Id};
use super::matcher::{Event, Input, Matcher, Outcome};
use super::meaning::reading::Surroundings;
use super::meaning::rules;

struct Validator<'s> {
    schema: &'s Schema,
    surroundings: &'s Surroundings,
    /// Chunks that had several rules to try. Without this, nested alternatives would cost exponential time.
    known: HashMap<(NodeHandle, Id), Vec<Finding>>,
}

pub(super) fn check(schema: &Schema, tree: &Tree<'_>) -> Result<Vec<Finding>> {
    let mut findings = Vec::new();
    for form in tree.top_level().filter(|node| node.kind() == NodeKind::Form) {
        let rules = schema.forms_of(form.name());
        if rules.is_empty() && form == tree.form() {
            let wanted = alternatives(schema.forms.iter().map(|&form| schema.describe(form)).collect());
            findings.push(Finding::new(
                SCHEMA_MISMATCH,
                form,
                format!("expected {wanted}, found the form {:?}", form.name()),
            ));
        }
        let surroundings = &Surroundings::of_form(schema, form)?;
        Validator { schema, surroundings, known: HashMap::new() }.satisfied(form, rules, &mut findings)?;
        if schema.has_meanings {
            rules::check(schema, form, surroundings, &mut findings)?;
        }
    }
    Ok(findings)
}

/// The rule that each child of `node` takes, if the children as a whole fit one of `rules`.
pub(super) fn choose_rules(
    schema: &Schema,
    node: Node<'_>,
    rules: &[Id],
    surroundings: &Surroundings,
) -> HashMap<NodeHandle, Id> {
    let mut validator = Validator { schema, surroundings, known: HashMap::new() };
    let chosen = rules.iter().find_map(|&rule| {
        let (children, matcher) = validator.run(node, rule, true, &mut Vec::new()).ok()?;
        let taken = matcher?
            .events?
            .into_iter()
            .filter_map(|event| if let Event::Child(rule) = event { Some(rule) } else { None });
        Some(children.into_iter().map(Node::handle).zip(taken).collect())
    });
    chosen.unwrap_or_default()
}

/// What a rule's body is matched against ahead of the children, and its length. Bulk is not loaded.
pub(super) fn own_bytes<'t>(schema: &Schema, node: Node<'t>, rule: Id) -> Result<(Cow<'t, [u8]>, u64)> {
    let is_list = matches!(node.kind(), NodeKind::Form | NodeKind::List);
    let body = schema.body(rule);
    let is_about_text =
        |(_, expr): (Id, &Expr)| matches!(expr, Expr::Ruled { rule, .. } if rule.is_binding());
    Ok(match schema.exprs[rule] {
        Expr::Chunk { list_type: None, .. } if is_list => (node.name().0.to_vec().into(), 4),
        _ if schema.takes_anything(body) && !schema.unwrapping(body).any(is_about_text) => {
            (Cow::default(), node.payload_len())
        }
        _ => (node.bytes()?, node.payload_len()),
    })
}

fn alternatives(mut wanted: Vec<String>) -> String {
    let mut seen = std::collections::HashSet::new();
    wanted.retain(|option| seen.insert(option.clone()));
    // What is required comes last.
    if wanted.len() > 7 {
        wanted.splice(2..wanted.len() - 3, ["...".to_owned()]);
    }
    let last = wanted.pop().unwrap_or_default();
    if wanted.is_empty() { last } else { format!("{} or {last}", wanted.join(", ")) }
}

impl<'s> Validator<'s> {
    /// Those of `rules` that `node` satisfies. If none, it reports why and returns them all, so that checking goes on.
    fn satisfied(&mut self, node: Node<'_>, rules: Vec<Id>, findings: &mut Vec<Finding>) -> Result<Vec<Id>> {
        if let [only] = rules[..] {
            self.run(node, only, false, findings)?;
            return Ok(rules);
        }
        for &rule in &rules {
            if !self.known.contains_key(&(node.handle(), rule)) {
                let mut found = Vec::new();
                self.run(node, rule, false, &mut found)?;
                self.known.insert((node.handle(), rule), found);
            }
        }
        let of = |&rule: &Id| &self.known[&(node.handle(), rule)];
        let fitting: Vec<Id> = rules.iter().copied().filter(|rule| of(rule).is_empty()).collect();
        if !fitting.is_empty() {
            return Ok(fitting);
        }
        let nearest =
            rules.iter().map(of).min_by_key(|found| (found.len(), std::cmp::Reverse(found[0].offset)));
        findings.extend(nearest.into_iter().flatten().cloned());
        Ok(rules)
    }

    /// Checks a chunk against one rule. Returns the children that the rule names, and the matcher if it matched.
    fn run<'t>(
        &mut self,
        node: Node<'t>,
        rule: Id,
        keeps_events: bool,
        findings: &mut Vec<Finding>,
    ) -> Result<(Vec<Node<'t>>, Option<Matcher<'s>>)> {
        let schema = self.schema;
        let (mut nodes, mut children) = (Vec::new(), Vec::new());
        for child in node.children().filter(|child| child.kind() != NodeKind::Loose) {
            let name = matches!(child.kind(), NodeKind::Form | NodeKind::List).then(|| child.name());
            let rules = schema.select(&schema.members[rule], child.id(), name);
            if schema.is_extra(&rules) {
                self.satisfied(child, rules, findings)?;
            } else if !rules.is_empty() {
                children.push(self.satisfied(child, rules, findings)?);
                nodes.push(child);
            }
        }
        let (bytes, len) = own_bytes(schema, node, rule)?;
        let mut matcher = Matcher::new(schema, &[rule], self.surroundings.of(node), keeps_events);
        let endian = node.tree().container().endian();
        match matcher.run(&Input { bytes: &bytes, len, children: &children, endian, is_open: false }) {
            Outcome::Matched => return Ok((nodes, Some(matcher))),
            Outcome::TooAmbiguous => {
                let message =
                    "the schema is too ambiguous or repeats too often: matching passed its limit of steps";
                return Err(Error::new(ErrorKind::Limit, message).at(node));
            }
            Outcome::Failed | Outcome::Paused(..) => {
                findings.push(self.mismatch(node, &nodes, len, &matcher))
            }
        }
        Ok((nodes, None))
    }

    fn mismatch(&self, node: Node<'_>, children: &[Node<'_>], len: u64, matcher: &Matcher<'_>) -> Finding {
        let (at, wanted) = &matcher.farthest;
        let describe = |&(expr, field): &(Option<Id>, Option<Id>)| match (
            expr,
            field.map(|field| &self.schema.exprs[field]),
        ) {
            (None, _) => "the end of the chunk".to_owned(),
            (Some(expr), Some(Expr::Field { name, .. })) => {
                format!("<{name}> ({})", self.schema.describe(expr))
            }
            (Some(expr), _) => self.schema.describe(expr),
        };
        let fault = matcher
            .fault
            .and_then(|(formula, fault)| Some((&self.schema.formulas[formula].text, fault.explain()?)));
        let fault = fault.map_or_else(String::new, |(text, (what, mark))| {
            format!(
                "; `{text}` has no value: {what} at line {}, column {} of the schema",
                mark.line,
                mark.column()
            )
        });
        let wanted = alternatives(wanted.iter().map(describe).collect());
        let start = node.payload_offset();
        let (found, offset) = match at.checked_sub(len).map(|index| children.get(index as usize)) {
            Some(Some(child)) => (format!("{:?}", child.name()), child.offset()),
            Some(None) => ("the end of the chunk".to_owned(), start.map(|start| start + node.size())),
            None => {
                let mut next = vec![0; (len - at).min(4) as usize];
                node.read_at(*at, &mut next).ok();
                (
                    format!("{} more bytes, starting #{}", len - at, const_hex::encode(next)),
                    start.map(|start| start + at),
                )
            }
        };
        Finding::located(
            SCHEMA_MISMATCH,
            node.path(),
            offset,
            format!("expected {wanted}, found {found}{fault}"),
        )
    }
}
