//! Tells recovery what the tables say of each form.

use crate::ds64::LargeSizes;
use crate::options::Scope;
use crate::recover::{Contents, Description, Meaning};
use crate::{Endian, FourCC, Options, Role};

pub(super) struct Tables<'o> {
    pub(super) options: &'o Options,
    pub(super) endian: Endian,
    /// Those of the form that is being walked.
    pub(super) large_sizes: Option<LargeSizes>,
}

impl Description for Tables<'_> {
    fn meaning(&self, scope: Scope, id: FourCC) -> Meaning {
        match self.options.entries(scope, id).find(|entry| !entry.is_catch_all()).map(|entry| entry.role()) {
            None => Meaning::Unknown,
            Some(Role::OpenEnded) => Meaning::Audio,
            Some(Role::Bulk) if self.options.is_filler(scope, id) => Meaning::Filler,
            Some(_) => Meaning::Known,
        }
    }

    fn is_whole(&self, scope: Scope, id: FourCC, payload: &[u8]) -> Option<bool> {
        let mut entries = self.options.entries(scope, id).filter(|entry| !entry.role().is_bulk()).peekable();
        entries.peek()?;
        Some(entries.any(|entry| entry.is_whole(payload, self.endian)))
    }

    fn contents(&self, scope: Scope) -> Contents {
        let tables = || self.options.tables_of(scope.form);
        if tables().flat_map(|table| table.entries_in(scope)).any(|entry| entry.role() == Role::OpenEnded) {
            Contents::Audio
        } else if self.options.takes_any_id(scope) {
            Contents::Tags
        } else if tables().any(|table| table.names_list(scope.list)) {
            Contents::Named
        } else {
            Contents::Unknown
        }
    }

    fn holds_list(&self, scope: Scope, inner: FourCC) -> Option<bool> {
        let mut holders =
            self.options.tables_of(scope.form).flat_map(|table| table.holders_of(inner)).peekable();
        holders.peek()?;
        Some(holders.any(|holder| scope.list.matches(holder)))
    }

    fn continues(&self, form: FourCC, next: FourCC) -> bool {
        next == form || self.options.tables_of(form).any(|table| table.form_types().contains(&next))
    }

    #[inline]
    fn large_size(&self, id: FourCC) -> Option<u64> {
        self.large_sizes.as_ref()?.of(id)
    }
}
