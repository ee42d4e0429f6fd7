//! Gives a struct's fields whole, or with its tables row by row. A row takes many times its size as a [`Value`].

use std::any::Any;
use std::cell::{Cell, RefCell};

use super::Value;
use crate::payload::AnyPayload;
use crate::{Error, ErrorKind, Result};

/// What becomes of the lists in a struct as it turns into a [`Value`]. A table is a list that is in no other.
#[derive(Clone, Copy)]
#[allow(missing_debug_implementations)]
pub enum Lists<'a> {
    /// They are held, if this admits their lengths.
    Held(&'a dyn Fn(usize) -> bool),
    /// The tables are left empty.
    Emptied,
    /// Only rows are of interest. The first is asked as each table starts, and the second takes its rows if so.
    Passed(&'a dyn Fn() -> bool, &'a dyn Fn(Value)),
}

/// A decoded struct, with the hook that names its fields.
pub(crate) struct Named {
    pub(crate) payload: Box<dyn AnyPayload>,
    pub(crate) fields: fn(&dyn Any, Lists<'_>) -> Option<Value>,
}

impl Named {
    fn debugged(&self) -> Value {
        Value::String(format!("{:?}", self.payload))
    }

    /// All of the fields, unless `require` refuses the length of a list.
    pub(crate) fn whole(&self, require: impl Fn(u64) -> Result<()>) -> Result<Value> {
        let refusal = Cell::new(None);
        let admits = |len| require(len as u64).map_err(|error| refusal.set(Some(error))).is_ok();
        let fields = (self.fields)(&*self.payload, Lists::Held(&admits));
        refusal.take().map_or_else(|| Ok(fields.unwrap_or_else(|| self.debugged())), Err)
    }

    /// The fields, with each table empty.
    pub(crate) fn outline(&self) -> Value {
        (self.fields)(&*self.payload, Lists::Emptied).unwrap_or_else(|| self.debugged())
    }

    /// Hands over the rows of one table. The tables are numbered from 0, in the order of the outline.
    pub(crate) fn rows(&self, table: usize, take: &mut dyn FnMut(Value)) -> Result<()> {
        let (next, take) = (Cell::new(0), RefCell::new(take));
        let is_wanted = || next.replace(next.get() + 1) == table;
        let passed = (self.fields)(&*self.payload, Lists::Passed(&is_wanted, &|row| take.borrow_mut()(row)));
        passed.map(drop).ok_or_else(|| Error::new(ErrorKind::Unsupported, "a row cannot be shown by name"))
    }
}
