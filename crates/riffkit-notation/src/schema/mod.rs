//! The notation for forms.

mod built_in;
mod codegen;
mod fields;
mod generate;
mod grammar;
mod matcher;
mod meaning;
mod mutate;
mod scope;
mod syntax;
mod validate;

use std::fmt;
use std::io::Read;
use std::str::FromStr;

pub(crate) use fields::Field;
pub use generate::{Generated, Generator};
use generate::{Habit, Source};
pub(crate) use grammar::Leaf;
use grammar::{Expr, Id};
use meaning::term::{Formula, Path};
pub use mutate::{change_field, mend_fields};
use riffkit_container::{Container, Error, Finding, FourCC, Node, Result, Tree, Value};
use rustc_hash::{FxHashMap, FxHashSet};
pub(crate) use scope::{FieldFinder, Scope};

use crate::scanner::Mark;

/// A description of one or more forms, in the specification's notation.
///
/// Labels that it does not define are looked up in the built-in `common.schema`.
#[derive(Clone)]
pub struct Schema {
    exprs: Vec<Expr>,
    /// The forms, the outermost first.
    forms: Vec<Id>,
    /// The chunks that any form may hold.
    common: Vec<Id>,
    /// For each chunk, the chunks that its body names.
    members: Vec<Vec<Id>>,
    /// For each element, how many levels its shortest expansion takes.
    heights: Vec<u32>,
    /// For each element, where it is written.
    marks: Vec<Mark>,
    /// The elements before this are those of the common schema, and of the one that is extended.
    first_own: Id,
    /// The elements that are a rule's body, and its name.
    labels: FxHashMap<Id, String>,
    /// The chunks that an extension has added to the form.
    extras: Vec<Id>,
    /// The counts and conditions.
    formulas: Vec<Formula>,
    /// The names in all expressions.
    paths: Vec<Path>,
    /// How many values the counts and conditions depend on.
    counters: usize,
    /// For each chunk, what its rules depend on.
    facts: Vec<syntax::Facts>,
    /// The choices in which a range may decide.
    guarded: FxHashSet<Id>,
    habits: FxHashMap<Id, Habit>,
    /// How often the generator takes an element that it need not, in percent.
    chances: FxHashMap<Id, u8>,
    /// Whether it says more than layouts.
    has_meanings: bool,
    /// Whether some layout depends on another chunk.
    looks_outside: bool,
}

impl Schema {
    /// Reads a schema, in UTF-8 or UTF-16.
    ///
    /// # Errors
    /// A `Syntax` error with its line and column, also for undefined labels, left recursion, rules that never end,
    /// cycles, and constants that overflow or divide by zero.
    pub fn read(mut text: impl Read) -> Result<Self> {
        syntax::read(&mut text)
    }

    /// The schema that riffkit has for a form type.
    pub fn built_in(form_type: impl Into<FourCC>) -> Option<&'static Self> {
        built_in::find(form_type.into()).map(|(_, schema)| schema)
    }

    /// The types of its forms, as patterns for [`FourCC::matches`]. The first is the one that is generated.
    pub fn form_types(&self) -> impl Iterator<Item = FourCC> {
        let form_type =
            |&form: &Id| if let Expr::Chunk { list_type, .. } = self.exprs[form] { list_type } else { None };
        self.forms.iter().map(move |form| form_type(form).unwrap_or(FourCC::new("????")))
    }

    /// Every way in which a file departs from the schema: `schema-mismatch` for a layout, `schema-rule` for a value.
    /// Chunks that the schema does not name are skipped.
    ///
    /// # Errors
    /// If the source cannot be read, or the schema is so ambiguous that matching passes its limit of steps.
    pub fn check(&self, tree: &Tree<'_>) -> Result<Vec<Finding>> {
        validate::check(self, tree)
    }

    /// Calls `visit` for each node in file order, with its fields if this schema or a built-in one describes it.
    ///
    /// # Errors
    /// If the source cannot be read, or `visit` fails.
    pub fn for_each_chunk(
        &self,
        tree: &Tree<'_>,
        mut visit: impl FnMut(Node<'_>, Option<Value>) -> Result<()>,
    ) -> Result<()> {
        let file = Scope::file(Some(self));
        tree.top_level().try_for_each(|node| file.enter_node(node).visit(node, &mut visit))
    }

    /// A file of the schema's first form that keeps its rules. The same seed gives the same file.
    ///
    /// A [`Generator`] can also add digests and indexes, break rules, and take its choices from a fuzzer.
    ///
    /// # Errors
    /// As [`Generator::with_seed`].
    pub fn generate(&self, seed: u64, container: Container) -> Result<Vec<u8>> {
        Ok(Generator::new(self).with_container(container).with_seed(seed)?.bytes)
    }

    /// A Rust module for the schema's forms: a binrw struct for each chunk, their table, and its generated tests.
    /// It needs `riffkit` with the features `arbitrary` and `serde`, and `riffkit-testkit` for the tests.
    ///
    /// It has no inner attributes, so a build script can write it to `OUT_DIR` for `include!`.
    ///
    /// # Errors
    /// If a layout has no struct that would read and write it faithfully; the error has its line and column.
    pub fn codegen(&self) -> Result<String> {
        codegen::module(self)
    }

    /// As [`generate`](Self::generate), but each field of a chunk gets a value of its own, the same for every seed,
    /// so that two swapped fields show.
    ///
    /// # Errors
    /// As [`generate`](Self::generate).
    #[doc(hidden)]
    pub fn generate_distinct(&self, seed: u64, container: Container) -> Result<Vec<u8>> {
        Ok(Generator::new(self).with_container(container).run(&mut Source::new(seed, &[]), true)?.bytes)
    }
}

impl FromStr for Schema {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::read(text.as_bytes())
    }
}

impl fmt::Debug for Schema {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Schema")
            .field(&self.forms.iter().map(|&form| self.describe(form)).collect::<Vec<_>>())
            .finish()
    }
}
