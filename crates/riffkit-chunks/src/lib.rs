//! One binrw struct per chunk type, a module per form, one table per form. Most programs use it through `riffkit`.
//!
//! | Module | Holds |
//! |---|---|
//! | [`common`] | The chunks that any form may have: `INFO`, `CSET`, `DISP`, filler |
//! | [`wave`] | WAVE |
//! | `ani`, `avi`, `bnd`, `dls`, `pal`, `rdib`, `rmid`, `rmmp`, `soundfont`, `webp` | A form each, behind the feature of that name |
//! | [`text`] | Stored text, its string formats and code pages |
//! | [`field`] | Other field types |
//!
//! No struct fixes a byte order: each follows the file's. Whatever stands past the known fields is kept in the struct.

#[macro_use]
mod macros;

// Which of these helpers are used depends on the forms that are compiled in.
#[cfg_attr(not(feature = "all-forms"), allow(dead_code))]
mod checks;
#[doc(hidden)]
pub mod complete;
mod containers;
#[doc(hidden)]
pub mod rows;
#[cfg_attr(not(feature = "all-forms"), allow(dead_code))]
mod words;

pub mod common;
pub mod field;
#[cfg(all(feature = "arbitrary", feature = "serde"))]
pub mod generated;
pub mod text;
pub mod wave;

#[cfg(feature = "ani")]
pub mod ani;
#[cfg(feature = "avi")]
pub mod avi;
#[cfg(feature = "bnd")]
pub mod bnd;
#[cfg(feature = "dls")]
pub mod dls;
#[cfg(feature = "pal")]
pub mod pal;
#[cfg(feature = "rdib")]
pub mod rdib;
#[cfg(feature = "rmid")]
pub mod rmid;
#[cfg(feature = "rmmp")]
pub mod rmmp;
#[cfg(feature = "soundfont")]
pub mod soundfont;
#[cfg(feature = "webp")]
pub mod webp;

use riffkit_container::{Form, Table};

/// The tables of all the forms that are compiled in.
pub const TABLES: &[&Table] = &[
    wave::Wave::TABLE,
    wave::Xwma::TABLE,
    #[cfg(feature = "ani")]
    ani::Ani::TABLE,
    #[cfg(feature = "avi")]
    avi::Avi::TABLE,
    #[cfg(feature = "bnd")]
    bnd::Bundle::TABLE,
    #[cfg(feature = "dls")]
    dls::Dls::TABLE,
    #[cfg(feature = "pal")]
    pal::Pal::TABLE,
    #[cfg(feature = "rdib")]
    rdib::Rdib::TABLE,
    #[cfg(feature = "rmid")]
    rmid::Rmid::TABLE,
    #[cfg(feature = "rmmp")]
    rmmp::Movie::TABLE,
    #[cfg(feature = "soundfont")]
    soundfont::SoundFont::TABLE,
    #[cfg(feature = "webp")]
    webp::WebP::TABLE,
    #[cfg(feature = "bnd")]
    bnd::COMPOUND,
    common::Common::TABLE,
];

/// The codes of findings about forms other than WAVE.
pub mod codes {
    riffkit_container::declare_codes! {
        FORM_CODES:
        INDEX_MISMATCH = Error "index-mismatch",
            "An index entry does not lead to the chunk or row that it describes.",
            "Rebuild the index with a tool for the form.";
        INDEX_INCOMPLETE = Warning "index-incomplete",
            "Some packets are in no index.", "Rebuild the index with a tool for the form.";
        INDEX_MISSING = Warning "index-missing",
            "A film has no index, though its header promises one or was never finished.",
            "Rebuild the index with a tool for the form.";
        COUNT_MISMATCH = Warning "count-mismatch",
            "A header's count differs from the chunks that are there.", "Correct the header.";
        FLAGS_MISMATCH = Error "flags-mismatch",
            "A header's flags do not announce the chunks that are there.", Repair "Run `riffkit repair`.";
        CANVAS_MISMATCH = Error "canvas-mismatch",
            "A picture does not fit the canvas or frame that it is given.", "Put a right header with `riffkit chunk put`.";
        HEADER_INVALID = Error "header-invalid",
            "A header holds a value that the form's readers refuse.", "Restore it from another copy.";
        CHUNK_LENGTH = Error "chunk-length",
            "A chunk has a length that the form's readers refuse.", "Replace it with `riffkit chunk put`.";
        UNEXPECTED_CHUNK = Error "unexpected-chunk",
            "The form's readers refuse a file with this chunk here.", "Remove it with `riffkit chunk remove`.";
        IGNORED_CHUNK = Warning "ignored-chunk",
            "A chunk has no effect here, and strict readers refuse it.", "Remove it with `riffkit chunk remove`.";
        CONTAINER_UNSUPPORTED = Warning "container-unsupported",
            "The form's readers do not take this container.", Convert "Run `riffkit convert --to riff`.";
        SAMPLE_UNPLAYABLE = Warning "sample-unplayable",
            "A SoundFont plays a sample whose rate is 0, or whose loop is backwards or outside it.",
            "Correct the sample or its zone in a SoundFont editor.";
    }
}
