//! Output files, which appear whole or not at all.

use std::fs::File;
use std::io::{self, IsTerminal, Seek, Write};
use std::path::Path;

use anyhow::{Result, bail};
use riffkit::{Conversion, Document, Tree};

use crate::context::{Context, about, is_dash, is_stream};
use crate::overwrite_guard::{self, Output};
use crate::places::is_descriptor;
use crate::terminal::{self, Progress};

/// Whether `path` is written to as it is, and not replaced. A descriptor may lead to a regular file that the shell has opened.
pub(crate) fn is_shared(path: &Path) -> bool {
    is_stream(path) || is_descriptor(path)
}

/// Standard output, a pipe or a device, if that is what `path` is.
pub(crate) fn stream(path: &Path) -> Result<Option<Box<dyn Write>>> {
    if is_dash(path) {
        if io::stdout().is_terminal() {
            bail!("binary output is not written to a terminal; redirect it, or name a file");
        }
        return Ok(Some(Box::new(io::stdout().lock())));
    }
    if is_shared(path) {
        return Ok(Some(Box::new(about(path, File::options().append(true).open(path))?)));
    }
    Ok(None)
}

/// Lets `write` fill a file that can seek. For a stream that is a temporary one.
pub(crate) fn seekable(path: &Path, write: impl FnOnce(&mut File) -> Result<()>) -> Result<()> {
    if let Some(mut stream) = stream(path)? {
        let mut file = tempfile::tempfile()?;
        write(&mut file)?;
        file.rewind()?;
        io::copy(&mut file, &mut stream)?;
        return Ok(stream.flush()?);
    }
    let mut cause = None;
    let written = riffkit::internal::write_reporting(path, |file| {
        write(file).map_err(|error| {
            cause = Some(error);
            io::Error::other("the output was not finished").into()
        })
    });
    cause.map_or_else(|| about(path, written), Err).map(|losses| terminal::tell(path, &losses))
}

/// Lets `write` produce about `len` bytes from front to back, with a progress bar.
pub(crate) fn sequential(
    path: &Path,
    len: Option<u64>,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let progress = Progress::of_bytes(len);
    let run = |sink: &mut dyn Write| {
        write(&mut progress.bar.wrap_write(&mut *sink))?;
        Ok(sink.flush()?)
    };
    match stream(path)? {
        Some(mut stream) => run(&mut stream),
        None => seekable(path, |file| run(file)),
    }
}

/// An input on its way to an output.
pub(crate) enum Source {
    /// From one regular file to another, with a check that the first does not change meanwhile.
    File(Box<Document>),
    Stream(Box<Tree<'static>>),
}

impl Source {
    pub(crate) fn open(context: &Context, input: &Path, output: &Path) -> Result<Self> {
        overwrite_guard::guard(context, input, output, Output::Version)?;
        Ok(if is_stream(input) || is_shared(output) {
            Self::Stream(context.open(input)?.into())
        } else {
            Self::File(about(input, Document::open(input, context.options()))?.into())
        })
    }

    pub(crate) fn tree(&mut self) -> &mut Tree<'static> {
        match self {
            Self::File(document) => document,
            Self::Stream(tree) => tree,
        }
    }

    /// Writes it, and tells the user what the library has to say. `len` is the output's length, if that is known.
    pub(crate) fn write(
        self,
        conversion: &Conversion,
        input: &Path,
        output: &Path,
        len: Option<u64>,
    ) -> Result<()> {
        let mut findings = Vec::new();
        match self {
            Self::Stream(tree) => sequential(output, len, |sink| {
                findings = about(input, conversion.write(*tree, sink))?;
                Ok(())
            })?,
            Self::File(document) => {
                let progress = Progress::of_bytes(len);
                // Without a bar it goes straight from file to file, so that the kernel does the copying.
                let saved = document.save_with(output, |tree, file| match Progress::is_shown(len) {
                    true => conversion.write(tree, progress.bar.wrap_write(file)),
                    false => conversion.write(tree, file),
                });
                let is_about_output = saved.as_ref().is_err_and(|error| error.chunk_path().is_none());
                let losses;
                (findings, losses) = about(if is_about_output { output } else { input }, saved)?;
                terminal::tell(output, &losses);
            }
        }
        terminal::tell(input, &findings);
        Ok(())
    }
}
