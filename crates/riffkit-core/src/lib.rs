//! What every riffkit crate shares: chunk headers, the rules for where a chunk ends, errors and findings. It names no form.
//!
//! Programs do not depend on it. They use `riffkit-wave` or `riffkit`, which re-export its types.
//!
//! Without the feature `std` it is `no_std` and needs no allocator. The text of an [`Error`] or a [`Finding`] is then cut
//! off at 112 bytes.

#![cfg_attr(not(feature = "std"), no_std, allow(clippy::result_large_err))]

mod buffer;
pub mod codes;
mod container;
mod description;
mod ds64;
mod error;
#[cfg(feature = "std")]
mod file;
mod finding;
mod fourcc;
mod header;
#[doc(hidden)]
pub mod internal;
mod limits;
mod parser;
mod policy;
mod recover;
mod remedy;
mod sniff;
mod split;
mod text;
mod walk;

pub use container::Container;
pub use error::{Error, ErrorKind, Located, Reason, Result};
pub use finding::{Code, Finding, Severity};
pub use fourcc::FourCC;
pub use limits::Limits;
pub use parser::Header;
pub use remedy::Remedy;
pub use text::Text;
