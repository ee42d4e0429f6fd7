//! A recording's facts. One value often stands in several stores, and these modules keep the copies in step.

mod clock;
pub(crate) mod copies;
pub(crate) mod key;
pub(crate) mod names;
pub(crate) mod outdated;
pub(crate) mod overview;
mod shadowed;
mod slate;
pub(crate) mod time_code;
pub(crate) mod visibility;

pub use clock::Clock;
pub(crate) use shadowed::HiddenValues;
