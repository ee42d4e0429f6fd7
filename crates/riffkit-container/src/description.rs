//! Tells the walker and the parser what the tables say of each form.

use std::borrow::Borrow;

use riffkit_core::internal::{self as core, Contents, Description, Directory, Meaning, Names, Scope};

use crate::id_filter::IdFilter;
use crate::{Container, FourCC, Options, Role};

/// The tables of some options.
#[derive(Debug)]
pub struct Tables<O = Options> {
    options: O,
    /// A filter for the few IDs that have a role in walking, so that the others need no lookup.
    special: IdFilter,
}

impl<O: Borrow<Options>> Tables<O> {
    pub(crate) fn new(options: O) -> Self {
        let tables = options.borrow().tables().iter();
        Self { special: tables.fold(IdFilter::EMPTY, |all, table| all.or(table.special())), options }
    }

    /// The options.
    pub fn options(&self) -> &Options {
        self.options.borrow()
    }
}

impl<O: Borrow<Options>> Names for Tables<O> {
    #[inline]
    fn role(&self, scope: Scope, id: FourCC) -> core::Role {
        let entry = self.special.may_hold(id).then(|| self.options().entries(scope, id).next()).flatten();
        match entry.map(|entry| entry.role()) {
            Some(Role::OpenEnded) => core::Role::OpenEnded,
            Some(Role::Nest(head)) => core::Role::Nest(head),
            _ => core::Role::Plain,
        }
    }

    fn meaning(&self, scope: Scope, id: FourCC) -> Meaning {
        match self.options().entries(scope, id).find(|entry| !entry.is_catch_all()).map(|entry| entry.role())
        {
            None => Meaning::Unknown,
            Some(Role::OpenEnded) => Meaning::Audio,
            Some(Role::Bulk) if self.options().is_filler(scope, id) => Meaning::Filler,
            Some(_) => Meaning::Known,
        }
    }
}

impl<O: Borrow<Options>> Description for Tables<O> {
    fn is_whole(&self, scope: Scope, id: FourCC, payload: &[u8], container: Container) -> Option<bool> {
        let mut entries =
            self.options().entries(scope, id).filter(|entry| !entry.role().is_bulk()).peekable();
        entries.peek()?;
        Some(entries.any(|entry| entry.is_whole(payload, container.endian())))
    }

    fn contents(&self, scope: Scope) -> Contents {
        let tables = || self.options().tables_of(scope.form);
        if tables().flat_map(|table| table.entries_in(scope)).any(|entry| entry.role() == Role::OpenEnded) {
            Contents::Audio
        } else if self.options().takes_any_id(scope) {
            Contents::Tags
        } else if tables().any(|table| table.names_list(scope.list)) {
            Contents::Named
        } else {
            Contents::Unknown
        }
    }

    fn holds_list(&self, scope: Scope, inner: FourCC) -> Option<bool> {
        let mut holders =
            self.options().tables_of(scope.form).flat_map(|table| table.holders_of(inner)).peekable();
        holders.peek()?;
        Some(holders.any(|holder| scope.list.matches(holder)))
    }

    fn continues(&self, form: FourCC, next: FourCC) -> bool {
        next == form
            || self
                .options()
                .tables_of(form)
                .any(|table| !table.is_shared() && table.form_types().contains(&next))
    }

    fn directory(&self, nest: Scope) -> Option<Directory> {
        let directory = self.options().tables_of(nest.form).find_map(|table| table.rules()?.directory());
        directory.filter(|directory| directory.group == nest.list)
    }
}
