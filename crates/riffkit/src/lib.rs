//! RIFF, RIFX and RF64 files, WAVE first. riffkit opens the slightly wrong files that real recorders write, says what
//! is wrong and where, and changes only what it is asked to.
//!
//! ```
//! use riffkit::wave::{Encoding, Reader, Spec, Writer};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("take.wav");
//! let mut writer = Writer::create(&path, Spec::new(1, 48_000, Encoding::Pcm(24)))?;
//! writer.write(&[0.0, 0.5, -0.5_f32])?;
//! writer.finalize()?;
//!
//! let mut file = riffkit::open(&path)?; // reads the headers only
//! riffkit::tags::set(&mut file, "title", "First take")?;
//! file.save()?; // atomic; every other byte is kept
//!
//! assert_eq!(Reader::open(&path)?.read_all::<f32>()?, [0.0, 0.5, -0.5]);
//! # Ok::<(), riffkit::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | Read and write samples | [`wave::Reader`], [`wave::Writer`] |
//! | Open a file to look at or change | [`open`], [`parse`]; they give a [`Tree`] of [`Node`]s |
//! | Change tags, markers or any chunk | [`tags`], [`wave::markers`], [`edit`], [`Tree::update`] |
//! | Save | [`Document::save`], [`Document::save_in_place`], [`Tree::write_to`] |
//! | Check and repair | [`check`], [`repair`], [`repair_like`], [`verify`], [`diff`], [`summary`], [`codes`] |
//! | Change the container or the encoding | [`Conversion`], [`convert`] |
//! | Learn what an operation did unasked | [`Tree::notices`], [`wave::Writer::notices`] |
//! | Walk or write a stream; walk a slice, keeping nothing | [`StreamReader`], [`StreamWriter`]; [`ChunkRef`] |
//! | Describe your own chunks | [`form!`], [`binrw`], [`text`], [`field`] |
//!
//! The [`manual`] has a guide to each: start with [audio](manual::audio), or with [coming from hound](manual::from_hound).
//!
//! # Features
//!
//! | Feature | Adds |
//! |---|---|
//! | `code-pages` (default) | Windows, DOS and East Asian code pages beyond UTF-8 and Windows-1252 |
//! | `ani`, `avi`, `bnd`, `dls`, `pal`, `rdib`, `rmid`, `rmmp`, `soundfont`, `webp`; `all-forms` | That form's module and table |
//! | `ixml` (default) | iXML's elements as [`tags`], its frame rate, and keeping its copies in step |
//! | `sheets` | `tags::sheet`, and the marker lists of Reaper and Audition and CUE sheets |
//! | `serde` | `Serialize` for chunks, findings, `Spec` and `Marker`, and field names in [`Node::fields`] and [`diff`] |
//! | `arbitrary` | `Arbitrary` for chunks |
//! | `arbitrary` and `serde` | The `generated` module, which code from `riffkit codegen` imports |
//! | `notation` | The `notation` module: text, schemas, and files and Rust made from them |

mod advice;
mod audio;
#[cfg(feature = "bnd")]
pub mod bnd;
mod check;
pub mod codes;
mod convert;
#[cfg(feature = "sheets")]
mod delimited;
mod diff;
pub mod edit;
mod gate;
#[cfg(all(doc, not(doctest)))]
pub mod manual;
mod markers;
mod recording;
mod repair;
mod save;
mod stores;
mod summary;
pub mod tags;
mod user_input;
mod verify;
pub mod wave;
mod wave_io;
mod wave_rules;

pub use advice::check;
pub use convert::{Conversion, convert};
pub use diff::{Change, Difference, diff};
pub use repair::{repair, repair_like};
#[cfg(feature = "ani")]
pub use riffkit_chunks::ani;
#[cfg(feature = "avi")]
pub use riffkit_chunks::avi;
#[cfg(feature = "dls")]
pub use riffkit_chunks::dls;
#[cfg(all(feature = "arbitrary", feature = "serde"))]
pub use riffkit_chunks::generated;
#[cfg(feature = "pal")]
pub use riffkit_chunks::pal;
#[cfg(feature = "rdib")]
pub use riffkit_chunks::rdib;
#[cfg(feature = "rmid")]
pub use riffkit_chunks::rmid;
#[cfg(feature = "rmmp")]
pub use riffkit_chunks::rmmp;
#[cfg(feature = "soundfont")]
pub use riffkit_chunks::soundfont;
#[cfg(feature = "webp")]
pub use riffkit_chunks::webp;
pub use riffkit_chunks::{common, field, text};
pub use riffkit_container::{
    Bytes, ChunkRef, Code, Container, Endian, Entry, Error, ErrorKind, Finding, Form, FourCC, Header, Limits,
    Located, Moves, NewChunk, Node, NodeHandle, NodeKind, Options, Payload, Place, Reason, Remedy, Repair,
    Result, Role, Rules, Severity, StreamReader, StreamWriter, Strip, Table, Tree, Value, binrw, form,
};
#[cfg(feature = "notation")]
pub use riffkit_notation as notation;
pub use save::{Document, write_atomically};
pub use summary::summary;
pub use verify::{Verification, verify};

/// What the command and the project's own tests need. Not part of the stable API.
#[doc(hidden)]
pub mod internal {
    #[cfg(feature = "bnd")]
    pub use riffkit_chunks::bnd::check as check_contents;
    pub use riffkit_container::internal::{RowsOf, Verdict, methods};

    pub use crate::gate::{doubts, is_damage};
    pub use crate::recording::key::is_known_key;
    pub use crate::recording::overview::unreadable;
    pub use crate::save::{plan_in_place, write_reporting};
}

/// The default options: tolerant, with the default limits, knowing the forms that are compiled in.
pub const fn options() -> Options {
    riffkit_container::internal::options(&TABLES)
}

/// The built-in tables. WAVE's, which is the first, gets the rules that need its samples.
const TABLES: [&Table; riffkit_chunks::TABLES.len()] = {
    let mut tables = [wave_rules::Wave::TABLE; riffkit_chunks::TABLES.len()];
    tables.split_at_mut(1).1.copy_from_slice(riffkit_chunks::TABLES.split_at(1).1);
    tables
};

/// Opens a file with the default [`options`], reading only its headers.
///
/// # Errors
/// As [`Tree::open`].
pub fn open(path: impl AsRef<std::path::Path>) -> Result<Document> {
    Document::open(path, options())
}

/// Reads a file in memory with the default [`options`].
///
/// # Errors
/// As [`Tree::from_slice`].
pub fn parse(bytes: &[u8]) -> Result<Tree<'_>> {
    Tree::from_slice(bytes, options())
}

fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::InvalidInput, message)
}

fn unsupported(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Unsupported, message)
}
