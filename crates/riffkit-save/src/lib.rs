//! Changes a file so that a crash, a full disk or another editor cannot ruin it. It knows no file format.
//!
//! ```
//! use std::io::Write;
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("notes.txt");
//! let mut new = riffkit_save::Replacement::begin(&path, None)?;
//! new.file().write_all(b"All of this, or none.")?;
//! for loss in new.commit()? {
//!     eprintln!("{}", loss.message);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | Replace a file whole, keeping its owner, permissions and attributes | [`Replacement`] |
//! | Overwrite parts of it, and undo that if a write fails | [`Patch`] |
//! | Refuse either if the file has changed since it was read | [`Origin`] |
//! | Remove temporary files when the program is interrupted | [`abandon_saves`] |

mod access;
mod error;
mod lock;
mod loss;
mod patch;
mod replacement;
mod stamp;
mod support;
mod sync;
mod temporary;
mod writers;

pub use error::{Error, Result};
pub use loss::{Loss, LossKind};
pub use patch::{Patch, Step};
pub use replacement::Replacement;
pub use stamp::Origin;
pub use temporary::abandon_saves;
