//! The two notations of the RIFF specification, as working languages. Most programs use them through `riffkit`.
//!
//! - [`Notation`] builds a file from the notation for samples, and prints any file in it.
//! - [`Schema`] reads the notation for forms, and then checks, names and generates files, and writes Rust for them.
//!
//! ```
//! use std::io::Cursor;
//! use riffkit_container::{Options, Tree};
//! use riffkit_notation::{Notation, Schema};
//!
//! let file = Notation::new().build("RIFF('DEMO' size(3 4))".as_bytes(), Cursor::new(Vec::new()))?.into_inner();
//! let schema: Schema = "<demo> ::= RIFF('DEMO' size(<width:WORD> <height:WORD>))".parse()?;
//! assert_eq!(schema.check(&Tree::from_slice(&file, Options::empty())?)?, []);
//! # Ok::<(), riffkit_container::Error>(())
//! ```

mod build;
mod literal;
mod print;
mod scanner;
mod schema;

use std::io::{Read, Seek, Write};

use riffkit_container::{Limits, Result, Tree};
pub use schema::{Generated, Generator, Schema};

/// What `riffkit-testkit` needs. Not part of the stable API.
#[doc(hidden)]
pub mod internal {
    pub use crate::schema::{change_field, mend_fields};
}

/// Converts between files and the notation for samples. Both directions stream, in constant memory.
#[derive(Clone, Copy, Debug, Default)]
pub struct Notation<'s> {
    schema: Option<&'s Schema>,
    brief: bool,
    limits: Limits,
}

impl<'s> Notation<'s> {
    /// Uses the built-in schemas and the default limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes field names and widths from this schema, for the forms that it defines.
    #[must_use]
    pub fn with_schema(self, schema: &'s Schema) -> Self {
        Self { schema: Some(schema), ..self }
    }

    /// Bounds how deep a text may nest.
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Prints bulk data as its length and MD5 digest. Such a text is for reading, and does not build.
    #[must_use]
    pub fn brief(self) -> Self {
        Self { brief: true, ..self }
    }

    /// Writes the file that a text describes, and hands the sink back. The text may be UTF-8 or UTF-16.
    ///
    /// # Errors
    /// A `Syntax` error with its line and column, or a failure of the text's source or the sink.
    pub fn build<W: Write + Seek>(&self, text: impl Read, sink: W) -> Result<W> {
        build::build(self, text, sink)
    }

    /// Writes a tree as UTF-8 text that builds the same bytes, however damaged they are.
    /// Offsets that edits have outdated are printed as the tree holds them.
    ///
    /// # Errors
    /// If the tree's source or the sink fails.
    pub fn print(&self, tree: &Tree<'_>, mut sink: impl Write) -> Result<()> {
        print::print(self, tree, &mut sink)
    }
}
