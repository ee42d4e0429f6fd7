use std::borrow::Cow;

use crate::{Entry, Error, ErrorKind, FourCC, Result, Table, Tree};

/// Bounds on the work that a file can ask for. Passing one is an [`ErrorKind::Limit`] error that names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// How deep lists may nest: 64.
    pub nesting: u8,
    /// How many chunks a tree may hold: 16 million.
    pub chunks: u32,
    /// How large a chunk may be to be loaded or decoded: 256 MiB.
    pub chunk_bytes: u64,
    /// How much a call that reads everything may return: 2 GiB.
    pub read_all_bytes: u64,
    /// How many markers, loops or play segments a file may list, and how many rows an index may have to spare: 262,144.
    pub rows: u32,
}

impl Limits {
    const DEFAULT: Self = Self {
        nesting: 64,
        chunks: 16_000_000,
        chunk_bytes: 256 << 20,
        read_all_bytes: 2 << 30,
        rows: 1 << 18,
    };

    #[inline]
    pub(crate) fn require(name: &str, wanted: u64, limit: impl Into<u64>) -> Result<()> {
        let limit = limit.into();
        if wanted <= limit {
            return Ok(());
        }
        Err(Error::new(ErrorKind::Limit, format!("{wanted} is over the `{name}` limit of {limit}")))
    }

    /// Refuses more than [`rows`](Self::rows).
    pub(crate) fn require_rows(&self, count: u64) -> Result<()> {
        Self::require("rows", count, self.rows)
    }

    /// An empty vector with room for `count` items, if [`read_all_bytes`](Self::read_all_bytes) and memory allow.
    pub(crate) fn reserve<T>(&self, count: u64) -> Result<Vec<T>> {
        let mut items = Vec::new();
        self.reserve_more(&mut items, count).map(|()| items)
    }

    /// Makes room for `count` more items, under the same terms.
    pub(crate) fn reserve_more<T>(&self, items: &mut Vec<T>, count: u64) -> Result<()> {
        reserve(items, "read_all_bytes", count, self.read_all_bytes)
    }
}

pub(crate) fn reserve<T>(items: &mut Vec<T>, name: &str, count: u64, limit: u64) -> Result<()> {
    let bytes = count.saturating_add(items.len() as u64).saturating_mul(size_of::<T>() as u64);
    Limits::require(name, bytes, limit)?;
    items.try_reserve(usize::try_from(count).unwrap_or(usize::MAX)).map_err(|_| {
        Error::new(
            ErrorKind::Limit,
            format!("no memory for {bytes} bytes, though the `{name}` limit allows them"),
        )
    })
}

impl Default for Limits {
    fn default() -> Self {
        Self::DEFAULT
    }
}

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

    /// Whether a table names `id` in `scope`, other than by a catch-all.
    pub(crate) fn names(&self, scope: Scope, id: FourCC) -> bool {
        self.entries(scope, id).any(|entry| !entry.is_catch_all())
    }
}

/// Where a chunk stands, which is what gives its ID a meaning.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Scope {
    pub(crate) form: FourCC,
    /// The type of the enclosing list, or of the form at its top level.
    pub(crate) list: FourCC,
}
