use std::borrow::Cow;

use riffkit_core::internal::Scope;

use crate::{Entry, FourCC, Limits, Result, Table, Tree};

/// How to read a file: which forms are known, the limits, and whether to forgive.
///
/// `riffkit::options()` gives options that know the built-in forms.
#[derive(Clone, Debug)]
pub struct Options {
    tables: Cow<'static, [&'static Table]>,
    limits: Limits,
    code_page: Option<u16>,
    /// Strict mode. As a function, it is linked only into programs that ask for it.
    pub(crate) judge: Option<fn(&Tree<'_>) -> Result<()>>,
    /// Whether a form that no table describes is held to the rules of plain RIFF.
    judges_all_forms: bool,
    is_forced: bool,
}

impl Options {
    /// Tolerant, with the default limits and no form known: every payload is opaque, even in WAVE.
    pub const fn empty() -> Self {
        Self::with_tables(&[])
    }

    pub(crate) const fn with_tables(tables: &'static [&'static Table]) -> Self {
        Self {
            tables: Cow::Borrowed(tables),
            limits: Limits::DEFAULT,
            code_page: None,
            judge: None,
            judges_all_forms: false,
            is_forced: false,
        }
    }

    /// Adds a form's table. It extends any earlier table of the same form type, and wins where they overlap.
    #[must_use]
    pub fn with_form<F: crate::Form>(mut self) -> Self {
        self.tables.to_mut().insert(0, F::TABLE);
        self
    }

    /// Changes the limits: `options.with_limits(|limits| limits.nesting = 8)`.
    #[must_use]
    pub fn with_limits(mut self, change: impl FnOnce(&mut Limits)) -> Self {
        change(&mut self.limits);
        self
    }

    /// Makes the first warning or error about structure fail the read, even in a form that no table describes. A WAVE
    /// reader also refuses a `fmt ` chunk that has one.
    #[must_use]
    pub fn strict(mut self) -> Self {
        self.judge = Some(|tree| tree.findings().next().map_or(Ok(()), |finding| Err(finding.into())));
        self.judging_all_forms()
    }

    pub(crate) fn is_strict(&self) -> bool {
        self.judge.is_some()
    }

    /// Lets an operation drop bytes that may be audio, and write a result from which other programs get less than before.
    /// Otherwise those bytes are kept, or the operation is refused with [`Remedy::Force`](crate::Remedy::Force).
    #[must_use]
    pub fn forced(self) -> Self {
        Self { is_forced: true, ..self }
    }

    pub(crate) fn is_forced(&self) -> bool {
        self.is_forced
    }

    pub(crate) fn tolerant(self) -> Self {
        Self { judge: None, ..self }
    }

    pub(crate) fn judging_all_forms(self) -> Self {
        Self { judges_all_forms: true, ..self }
    }

    /// Reads and writes text in this code page, whatever the file says.
    #[must_use]
    pub fn with_code_page(mut self, code_page: impl Into<u16>) -> Self {
        self.code_page = Some(code_page.into());
        self
    }

    /// The code page that overrides the file's.
    pub(crate) fn code_page(&self) -> Option<u16> {
        self.code_page
    }

    /// The limits.
    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    /// The known tables, the one that wins first.
    pub fn tables(&self) -> &[&'static Table] {
        &self.tables
    }

    pub(crate) fn tables_of(&self, form: FourCC) -> impl Iterator<Item = &'static Table> {
        self.tables.iter().copied().filter(move |table| table.covers(form))
    }

    /// The entries that may describe a chunk `id` in `scope`, the one that wins first.
    pub(crate) fn entries(&self, scope: Scope, id: FourCC) -> impl Iterator<Item = &'static Entry> {
        self.tables_of(scope.form)
            .flat_map(move |table| table.entries_in(scope))
            .filter(move |entry| entry.covers(id))
    }

    /// Whether only the table of what all forms share covers this form. With no table at all, every form is plain RIFF.
    pub(crate) fn is_foreign(&self, form: FourCC) -> bool {
        let mut tables = self.tables_of(form).peekable();
        !self.judges_all_forms && tables.peek().is_some() && tables.all(Table::is_shared)
    }

    /// Whether `id` is bulk that any form may have, which only takes up room.
    pub(crate) fn is_filler(&self, scope: Scope, id: FourCC) -> bool {
        let mut shared =
            self.tables_of(scope.form).filter(|table| table.is_shared()).flat_map(|it| it.entries_in(scope));
        shared.any(|entry| entry.covers(id) && entry.role().is_bulk())
    }

    /// Whether a catch-all describes the chunks in `scope`.
    pub(crate) fn takes_any_id(&self, scope: Scope) -> bool {
        self.tables_of(scope.form).flat_map(|table| table.entries_in(scope)).any(Entry::is_catch_all)
    }
}
