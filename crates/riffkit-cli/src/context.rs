//! The options that every command shares, and opening input with them.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;

use anyhow::{Context as _, Result};
use riffkit::internal::methods::*;
use riffkit::notation::Schema;
use riffkit::text::CodePage;
use riffkit::wave::{Clock, FrameRate};
use riffkit::{FourCC, Options, Tree};

use crate::terminal::shown;

#[derive(clap::Args)]
pub(crate) struct Context {
    /// Read and write text in this code page, whatever the file says: utf-8, 1251, cp437, shift_jis...
    #[arg(long, global = true, value_name = "CODE_PAGE")]
    pub(crate) encoding: Option<CodePage>,
    /// The rate of time code, whatever iXML says: 23.976, 24, 25, 29.97, 29.97df, 30, or twice one of those
    #[arg(long, global = true, value_name = "FPS")]
    pub(crate) frame_rate: Option<FrameRate>,
    /// Write although it looks like a mistake: text over a RIFF file, or a result that lacks bytes which may be audio
    #[arg(long, global = true, help_heading = "Writing files")]
    pub(crate) force: bool,
    /// The `nesting` limit: how deep lists may nest [default: 64]
    #[arg(long, global = true, value_name = "N", hide_short_help = true)]
    max_nesting: Option<u8>,
    /// The `chunks` limit: how many chunks a file may have [default: 16000000]
    #[arg(long, global = true, value_name = "N", hide_short_help = true)]
    max_chunks: Option<u32>,
    /// The `rows` limit: how many markers, loops, play segments or spare index rows a file may have [default: 262144]
    #[arg(long, global = true, value_name = "N", hide_short_help = true)]
    max_rows: Option<u32>,
    /// The `chunk_bytes` limit: how large a chunk may be to be decoded [default: 268435456]
    #[arg(long, global = true, value_name = "N", hide_short_help = true)]
    max_chunk_bytes: Option<u64>,
}

pub(crate) fn is_dash(path: &Path) -> bool {
    path == Path::new("-")
}

/// Whether `path` is standard input, a pipe or a device, and so can be read only once.
pub(crate) fn is_stream(path: &Path) -> bool {
    is_dash(path) || path.metadata().is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
}

/// Names `path` in an error.
pub(crate) fn about<T, E: Into<anyhow::Error>>(path: &Path, result: Result<T, E>) -> Result<T> {
    result.map_err(Into::into).with_context(|| shown(path))
}

pub(crate) fn reader(path: &Path) -> Result<Box<dyn Read>> {
    Ok(if is_dash(path) { Box::new(io::stdin().lock()) } else { Box::new(about(path, File::open(path))?) })
}

/// Fills each read, unless the input ends. A reader then sees what follows a file, however the pipe's writer is timed.
pub(crate) struct FullReads<R>(pub(crate) R);

impl<R: Read> Read for FullReads<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let mut len = 0;
        while len < out.len() {
            match self.0.read(&mut out[len..]) {
                Ok(0) => break,
                Ok(read) => len += read,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(len)
    }
}

/// An input that can be read more than once. A stream is copied for that, to a file with no name to leave behind.
pub(crate) struct Input<'p> {
    path: &'p Path,
    copy: Option<File>,
}

impl<'p> Input<'p> {
    pub(crate) fn new(path: &'p Path, may_be_stream: bool) -> Result<Self> {
        let copy = (may_be_stream && is_stream(path)).then(|| spool(path, tempfile::tempfile()?));
        Ok(Self { path, copy: copy.transpose()? })
    }

    pub(crate) fn tree(&self, options: Options) -> riffkit::Result<Tree<'static>> {
        match &self.copy {
            Some(copy) => Tree::from_reader(copy.try_clone()?, options),
            None => Tree::open(self.path, options),
        }
    }

    /// The bytes from their start, without disturbing the tree.
    pub(crate) fn again(&self) -> io::Result<File> {
        let Some(mut copy) = self.copy.as_ref() else { return File::open(self.path) };
        let (position, mut second) = (copy.stream_position()?, tempfile::tempfile()?);
        copy.rewind()?;
        io::copy(&mut copy, &mut second)?;
        copy.seek(io::SeekFrom::Start(position))?;
        second.rewind().map(|()| second)
    }
}

fn spool<F: io::Write + Seek>(path: &Path, mut file: F) -> Result<F> {
    about(path, io::copy(&mut reader(path)?, &mut file))?;
    file.rewind()?;
    Ok(file)
}

impl Context {
    pub(crate) fn options(&self) -> Options {
        let options = riffkit::options().with_limits(|limits| {
            limits.nesting = self.max_nesting.unwrap_or(limits.nesting);
            limits.chunks = self.max_chunks.unwrap_or(limits.chunks);
            limits.rows = self.max_rows.unwrap_or(limits.rows);
            limits.chunk_bytes = self.max_chunk_bytes.unwrap_or(limits.chunk_bytes);
        });
        let options = if self.force { options.forced() } else { options };
        self.encoding.into_iter().fold(options, Options::with_code_page)
    }

    pub(crate) fn clock(&self, tree: &Tree<'_>) -> riffkit::Result<Clock> {
        Ok(Clock::of(tree)?.with_frame_rate(self.frame_rate))
    }

    /// When a file starts, if the user has given a frame rate.
    pub(crate) fn time_code(&self, tree: &Tree<'_>) -> Option<String> {
        self.frame_rate.and_then(|_| self.clock(tree).ok()?.time_code())
    }

    /// A schema describes the form, so it is not one with unknown rules of its own.
    pub(crate) fn options_for(&self, schema: Option<&Schema>) -> Options {
        if schema.is_some() { self.options().judging_all_forms() } else { self.options() }
    }

    /// A file that can seek, with the contents of `path`.
    pub(crate) fn seekable(path: &Path) -> Result<File> {
        if is_stream(path) { spool(path, tempfile::tempfile()?) } else { about(path, File::open(path)) }
    }

    pub(crate) fn open(&self, path: &Path) -> Result<Tree<'static>> {
        if is_stream(path) {
            return about(path, Tree::from_reader(Self::seekable(path)?, self.options()));
        }
        about(path, Tree::open(path, self.options()))
    }
}

/// The schema in a file or, if there is no such file, the built-in one of that form type.
pub(crate) fn schema(path: &Path) -> Result<Schema> {
    let form_type = path.to_str().filter(|_| !path.exists()).and_then(|name| name.parse::<FourCC>().ok());
    match form_type.and_then(Schema::built_in) {
        Some(schema) => Ok(schema.clone()),
        None => about(path, Schema::read(reader(path)?)),
    }
}
