//! The RIFF container, with no knowledge of any form. Most programs use it through `riffkit`.
//!
//! | Layer | Items |
//! |---|---|
//! | Names | [`FourCC`], [`Container`], [`Endian`] |
//! | The lossless tree | [`Tree`], [`Node`], [`NewChunk`], [`Place`] |
//! | A sound file in memory, with nothing kept | [`ChunkRef`] |
//! | Streaming | [`StreamReader`], [`StreamWriter`] |
//! | Typed chunks | [`Payload`], [`form!`], [`Table`], [`Rules`], [`Value`] |
//! | What went wrong | [`Error`], [`Finding`], [`Remedy`], [`codes`] |
//! | Settings | [`Options`], [`Limits`] |
//!
//! ```
//! use riffkit_container::{Options, Tree};
//!
//! let bytes = b"RIFF\x0e\0\0\0DEMOnote\x01\0\0\0!\0";
//! let tree = Tree::from_slice(bytes, Options::empty())?;
//! assert_eq!(tree.find("note").unwrap().bytes()?, &b"!"[..]);
//! assert_eq!(tree.to_vec()?, bytes);
//! # Ok::<(), riffkit_container::Error>(())
//! ```

mod chunk_ref;
mod description;
mod ds64;
mod id_filter;
#[doc(hidden)]
pub mod internal;
mod macros;
mod options;
mod patch_writer;
mod payload;
mod repair;
mod rules;
mod source;
mod stream;
mod table;
mod tree;
mod unicode;
mod value;

pub use binrw::{self, Endian};
pub use chunk_ref::ChunkRef;
pub use ds64::{Ds64, Ds64Entry};
pub use options::Options;
pub use payload::{Bytes, Payload};
pub use repair::Repair;
#[doc(hidden)]
pub use riffkit_core::declare_codes;
#[doc(inline)]
pub use riffkit_core::{
    Code, Container, Error, ErrorKind, Finding, FourCC, Header, Limits, Located, Reason, Remedy, Result,
    Severity, codes,
};
pub use rules::{Moves, Rules, Strip};
pub use stream::{StreamReader, StreamWriter};
pub use table::{Entry, Form, Role, Table};
pub use tree::{NewChunk, Node, NodeHandle, NodeKind, Place, Tree};
pub use value::Value;
