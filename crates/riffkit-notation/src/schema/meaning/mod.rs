//! What values mean: expressions, a file's fields as they see them, and the rules that they state.

pub(super) mod model;
mod names;
pub(super) mod reading;
pub(super) mod rules;
pub(super) mod term;

pub(super) use names::View;
