//! All of a file's metadata as text, by key.
//!
//! | Key | Examples | Stands in |
//! |---|---|---|
//! | A name | `title`, `artist`, `date`, `scene`, `take`, `tempo`, `time_code` | Every store of the file that has a place for it |
//! | An `INFO` ID | `INAM` | `INFO` alone |
//! | A field | `bext.originator`, `cart.post_timers[1].frame`, `smpl.root_note`, `acid.tempo`, `inst.gain` | That chunk, and iXML's copy of `bext` |
//! | An ID3 frame | `id3.TIT2`, `id3.COMM`, `id3.TXXX:Mood` | The ID3 chunk |
//! | An iXML element | `ixml.SCENE`, `ixml.TRACK_LIST.TRACK[2].NAME` | `iXML` |
//! | A GUANO field | `guano.Make` | `guan` |
//!
//! Indexes count from 1. Text in `INFO` and in fields is in the file's code page, or that of
//! [`Options::with_code_page`](crate::Options::with_code_page). The other stores have their own encodings.
//!
//! ```
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("take.wav");
//! # let spec = riffkit::wave::Spec::new(1, 8000, riffkit::wave::Encoding::Pcm(16));
//! # riffkit::wave::Writer::create(&path, spec)?.write(&[0_i16; 8])?;
//! use riffkit::tags;
//!
//! let mut file = riffkit::open(&path)?;
//! tags::set(&mut file, "title", "Dawn chorus")?;
//! tags::set(&mut file, "bext.originator", "Unit 2")?;
//! file.save()?;
//!
//! assert_eq!(tags::get(&file, "INAM")?.as_deref(), Some("Dawn chorus"));
//! for (key, value) in tags::list(&file)? {
//!     println!("{key}={value}");
//! }
//! # Ok::<(), riffkit::Error>(())
//! ```

#[cfg(feature = "sheets")]
pub mod sheet;
mod transfer;

pub use transfer::copy;

use crate::recording::key::Key;
use crate::recording::{Clock, time_code};
use crate::stores::{FrameRate, fields, guano, id3, info, ixml};
use crate::{Result, Tree, gate};

/// Every key and its value: the `INFO` tags by ID, then all that is not empty in the other stores, then `time_code` if
/// the file has a frame rate. A store that is malformed is left out, and [`check`](crate::check) says so.
///
/// # Errors
/// If the source cannot be read.
pub fn list(tree: &Tree<'_>) -> Result<Vec<(String, String)>> {
    let form = tree.form();
    let mut tags = info::list(form)?;
    tags.extend(fields::list(form)?);
    for (prefix, values) in
        [("id3", id3::list(form)?), ("ixml", ixml::list(form)?), ("guano", guano::list(form)?)]
    {
        tags.extend(values.into_iter().map(|(key, value)| (format!("{prefix}.{key}"), value)));
    }
    if form.name() == "WAVE" && form.child(b"iXML").is_some() {
        tags.extend(Clock::of_form(form)?.time_code().map(|code| (time_code::KEY.to_owned(), code)));
    }
    Ok(tags)
}

/// One tag's value; `None` if it is absent, or is an empty field. A name is read from the first store that has it.
///
/// # Errors
/// If the key is unknown, or the source cannot be read.
pub fn get(tree: &Tree<'_>, key: &str) -> Result<Option<String>> {
    Key::parse(tree.form(), key)?.get(tree.form())
}

/// Sets a tag, adding its chunk or list if need be. Giving a tag the value that it has changes no byte.
///
/// # Errors
/// If the file is damaged, the form has no place for the key, or the value does not fit its field or the code page.
pub fn set(tree: &mut Tree<'_>, key: &str, value: &str) -> Result<()> {
    set_at_rate(tree, key, value, None)
}

/// As [`set`], where time code is at this rate and not at the file's own. Setting `time_code` records the rate in the
/// file's iXML, if it has one.
///
/// # Errors
/// As [`set`].
pub fn set_at_rate(tree: &mut Tree<'_>, key: &str, value: &str, frame_rate: Option<FrameRate>) -> Result<()> {
    gate::edit_metadata(tree, |tree| Key::parse(tree.form(), key)?.set(tree, value, frame_rate))
}

/// Removes a tag wherever it stands, or clears a field. Returns whether there was one.
///
/// # Errors
/// If the file is damaged, or the key is unknown.
pub fn remove(tree: &mut Tree<'_>, key: &str) -> Result<bool> {
    gate::edit_metadata(tree, |tree| Key::parse(tree.form(), key)?.remove(tree))
}
