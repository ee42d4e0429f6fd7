//! Goes on with an existing file.

use std::fs::File;
use std::io::{Read, Seek, Write};
use std::path::Path;

use riffkit_wave::internal::open_to_append;

use super::measured::Measured;
use super::{Tail, Writer};
use crate::audio::layout::Layout;
use crate::recording::outdated::{Change, outdated};
use crate::{Result, Tree, gate};

impl Writer<File> {
    /// Opens a file to [append](Self::append) to.
    ///
    /// # Errors
    /// As [`append`](Self::append).
    pub fn append_to(path: impl AsRef<Path>) -> Result<Self> {
        Self::append(open_to_append(path.as_ref())?)
    }
}

impl<W: Read + Write + Seek + Send> Writer<W> {
    /// Goes on with the audio of an existing file, which must be open for reading and for writing, in its encoding.
    /// New markers join those that it has.
    ///
    /// The chunks behind the audio move along with each write, so `repair` finds them after a crash. `PEAK` is kept true,
    /// and so is an `MD5 ` that is true now, for which all of the old audio is read. [`notices`](Self::notices) names what
    /// cannot be. The file can pass 4 GiB only if it is RF64 or has room for `ds64`, as riffkit's own files have.
    ///
    /// # Errors
    /// If the file cannot be read or written, is in append mode, is damaged, has an unknown codec, or holds audio that readers leave out.
    pub fn append(mut file: W) -> Result<Self> {
        let tree = Tree::from_reader(&mut file, crate::options())?;
        gate::admit(&tree)?;
        let (form, mut layout) = (tree.form(), Layout::of(tree.form())?);
        let mut notices = gate::convert(&tree, true)?;
        layout.codec.require_known()?;
        layout.examine_slots(&tree)?;
        notices.extend(outdated(form, Change::Length)?);
        let tail = Tail::of(&tree, Measured::of(form, &layout, &mut notices)?)?;
        drop(tree);
        riffkit_wave::Writer::resume(file, notices, Some(Box::new(tail))).map(Self)
    }
}
