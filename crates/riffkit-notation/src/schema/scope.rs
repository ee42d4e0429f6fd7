//! Finds the rules for a chunk from those of its parent. Unlike validation, it never gives up on a file.

use std::rc::Rc;
use std::sync::LazyLock;

use riffkit_container::{Endian, FourCC, Node, NodeKind, Result, Value};

use super::fields::{Field, Item};
use super::grammar::{Id, is_form, is_list};
use super::matcher::{Input, Matcher, Outcome};
use super::meaning::reading::Surroundings;
use super::{Schema, validate};
use crate::literal::Number;

/// For forms that no schema describes: they still have the common chunks.
static ANY_FORM: LazyLock<Option<Schema>> = LazyLock::new(|| "<form> ::= RIFF('????')".parse().ok());

/// Bytes with no fields are not loaded for their value if they are more than this.
const MAX_BULK_SHOWN: u64 = 1 << 20;

/// The rules that may describe one chunk.
#[derive(Clone)]
pub(crate) struct Scope<'s> {
    given: Option<&'s Schema>,
    schema: Option<&'s Schema>,
    rules: Vec<Id>,
    surroundings: Rc<Surroundings>,
}

impl<'s> Scope<'s> {
    /// The scope around a file's forms.
    pub(crate) fn file(given: Option<&'s Schema>) -> Self {
        Self { given, schema: None, rules: Vec::new(), surroundings: Rc::default() }
    }

    /// The scope of a child. `name` is its first four bytes, which count only if it is a list.
    pub(crate) fn enter(&self, id: FourCC, name: Option<FourCC>) -> Self {
        let mut schema = self.schema.or(ANY_FORM.as_ref());
        let mut rules = Vec::new();
        if let Some(schema) = schema {
            self.rules.iter().for_each(|&rule| rules.extend(schema.select(&schema.members[rule], id, name)));
            rules.sort_unstable();
            rules.dedup();
            if rules.is_empty() {
                rules = schema.select(&schema.common, id, name);
            }
        }
        if let Some(form) = name.filter(|_| is_form(id) && rules.is_empty()) {
            let given = self.given.filter(|given| !given.forms_of(form).is_empty());
            schema = given.or_else(|| Schema::built_in(form)).or(ANY_FORM.as_ref());
            rules = schema.map(|schema| schema.forms_of(form)).unwrap_or_default();
        }
        Self { given: self.given, schema, rules, surroundings: self.surroundings.clone() }
    }

    pub(crate) fn enter_node(&self, node: Node<'_>) -> Self {
        match node.kind() {
            NodeKind::Loose => Self { rules: Vec::new(), ..self.clone() },
            NodeKind::Form => {
                let mut scope = self.enter(node.id(), Some(node.name()));
                let schema = scope
                    .schema
                    .filter(|schema| schema.looks_outside && !schema.forms_of(node.name()).is_empty());
                if let Some(Ok(surroundings)) = schema.map(|schema| Surroundings::of_form(schema, node)) {
                    scope.surroundings = surroundings.into();
                }
                scope
            }
            kind => self.enter(node.id(), (kind == NodeKind::List).then(|| node.name())),
        }
    }

    /// Calls `visit` with each child and its scope. Where several rules have a child's ID, its siblings decide.
    pub(crate) fn for_each_child(
        &self,
        node: Node<'_>,
        visit: &mut dyn FnMut(Node<'_>, &Self) -> Result<()>,
    ) -> Result<()> {
        let mut chosen = None;
        for child in node.children() {
            let mut scope = self.enter_node(child);
            if let (Some(schema), [_, _, ..], NodeKind::Leaf) = (self.schema, &scope.rules[..], child.kind())
            {
                let chosen = chosen.get_or_insert_with(|| {
                    validate::choose_rules(schema, node, &self.rules, &self.surroundings)
                });
                scope.rules = chosen.get(&child.handle()).map_or(scope.rules, |&rule| vec![rule]);
            }
            visit(child, &scope)?;
        }
        Ok(())
    }

    /// Matches a payload, of which `head` may be only the start.
    fn item(&self, node: Node<'_>, head: &[u8]) -> Option<Item> {
        let schema =
            self.schema.filter(|_| !self.rules.is_empty() && !is_form(node.id()) && !is_list(node.id()))?;
        let children: Vec<_> = node
            .children()
            .map(|child| self.enter_node(child).rules)
            .filter(|rules| !rules.is_empty())
            .collect();
        let endian = node.tree().container().endian();
        let mut matcher = Matcher::new(schema, &self.rules, self.surroundings.of(node), true);
        let outcome = matcher.run(&Input {
            bytes: head,
            len: node.payload_len(),
            children: &children,
            endian,
            is_open: false,
        });
        matches!(outcome, Outcome::Matched)
            .then(|| Item::assemble(schema, &matcher.events.unwrap_or_default()))
    }

    /// The stretches that make up a payload, if a rule fits it.
    pub(crate) fn fields(&self, node: Node<'_>, head: &[u8]) -> Option<Vec<Field>> {
        let mut fields = Vec::new();
        self.item(node, head)?.flatten("", &mut fields);
        Some(fields)
    }

    pub(super) fn visit(
        &self,
        node: Node<'_>,
        visit: &mut dyn FnMut(Node<'_>, Option<Value>) -> Result<()>,
    ) -> Result<()> {
        let is_bulk =
            |schema: &Schema| self.rules.iter().all(|&rule| schema.takes_anything(schema.body(rule)));
        let mut value = None;
        if node.payload_len() <= MAX_BULK_SHOWN || !self.schema.is_none_or(is_bulk) {
            let payload = node.bytes()?;
            let endian = node.tree().container().endian();
            value = self
                .item(node, &payload)
                .zip(self.schema)
                .map(|(item, schema)| item.value(schema, &payload, endian));
        }
        visit(node, value)?;
        self.for_each_child(node, &mut |child, scope| scope.visit(child, visit))
    }

    pub(crate) fn field_finder(&self) -> FieldFinder<'s> {
        FieldFinder {
            matcher: self.schema.map(|schema| Matcher::new(schema, &self.rules, &[], false)),
            settled: None,
        }
    }
}

/// Follows a chunk while it is being built, to say which field comes next.
pub(crate) struct FieldFinder<'s> {
    /// `None` once the answer cannot change.
    matcher: Option<Matcher<'s>>,
    settled: Option<Number>,
}

impl FieldFinder<'_> {
    /// The kind of number after `bytes`, which are the chunk so far unless they are `cut_short`.
    pub(crate) fn next_field(
        &mut self,
        bytes: &[u8],
        cut_short: bool,
        endian: Endian,
    ) -> Result<Option<Number>, String> {
        let Some(matcher) = &mut self.matcher else { return Ok(self.settled) };
        self.settled = match matcher.run(&Input {
            bytes,
            len: bytes.len() as u64,
            children: &[],
            endian,
            is_open: true,
        }) {
            Outcome::Paused(number, true) => number,
            Outcome::Paused(..) if cut_short => {
                return Err("this far into a chunk, a number needs its suffix".to_owned());
            }
            Outcome::Paused(number, false) => return Ok(number),
            Outcome::TooAmbiguous => {
                return Err("the schema is too ambiguous to tell this number's width".to_owned());
            }
            Outcome::Matched | Outcome::Failed => None,
        };
        self.matcher = None;
        Ok(self.settled)
    }
}
