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
pub mod codes;
mod container;
mod ds64;
mod error;
mod finding;
mod fourcc;
mod id_filter;
#[doc(hidden)]
pub mod internal;
mod macros;
mod options;
mod patch_writer;
mod payload;
mod policy;
mod recover;
mod remedy;
mod rules;
mod sniff;
mod source;
mod stream;
mod table;
mod tree;
mod unicode;
mod unwalked;
mod value;
mod walk;

pub use binrw::{self, Endian};
pub use chunk_ref::ChunkRef;
pub use container::Container;
pub use ds64::{Ds64, Ds64Entry};
pub use error::{Error, ErrorKind, Result};
pub use finding::{Code, Finding, Repair, Severity};
pub use fourcc::FourCC;
pub use options::{Limits, Options};
pub use payload::{Bytes, Payload};
pub use remedy::Remedy;
pub use rules::{Moves, Rules, Strip};
pub use stream::{Header, StreamReader, StreamWriter};
pub use table::{Entry, Form, Role, Table};
pub use tree::{NewChunk, Node, NodeHandle, NodeKind, Place, Tree};
pub use value::Value;
