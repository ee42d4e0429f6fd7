//! The input that owns its source, and can hand it back.

use std::fmt;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use riffkit_chunks::wave::Format;
use riffkit_container::internal::methods::*;
use riffkit_container::internal::{declared_len, sought};
use send_wrapper::SendWrapper;

use super::sealed::{Playlists, Span, Spans};
use super::track::{self, Track};
use crate::audio::layout::Layout;
use crate::{Error, ErrorKind, Finding, Limits, Options, Result, Tree};

/// The input of a [`Reader`](crate::wave::Reader) over any `Read + Seek`.
pub struct Seeker<R> {
    file: Mutex<Part<R>>,
    pub(crate) track: Track,
    /// The payload of each segment.
    payloads: Vec<Range<u64>>,
    /// The path and offset of the audio.
    place: (String, Option<u64>),
}

/// The part of a source that is the file.
struct Part<R> {
    source: R,
    extent: Range<u64>,
    /// Counted from the file's start.
    position: u64,
    /// Whether the source stands there.
    is_in_place: bool,
}

impl<R: Read + Seek> Part<R> {
    /// Finds where the file ends.
    fn measure(&mut self) -> Result<()> {
        self.extent.end = self.source.seek(SeekFrom::End(0))?;
        if self.extent.start > 0 && self.extent.start >= self.extent.end {
            return Err(Error::new(
                ErrorKind::NotRiff,
                "the source stands at its end; seek to the file's start first",
            ));
        }
        // Inside an archive, what follows the form is somebody else's.
        if self.extent.start > 0 {
            let mut head = Vec::new();
            self.by_ref().take(36).read_to_end(&mut head)?;
            let end = declared_len(&head).map(|len| self.extent.start.saturating_add(len));
            self.extent.end = self.extent.end.min(end.unwrap_or(u64::MAX));
        }
        Ok(())
    }

    /// Goes back to the start, so that `error` is retryable for a caller who has only lent the source.
    fn give_back(&mut self, error: Error) -> Error {
        match self.source.seek(SeekFrom::Start(self.extent.start)) {
            Err(cause) if error.is_retryable() => {
                io::Error::other(format!("{error}, and the source cannot be put back: {cause}")).into()
            }
            _ => error,
        }
    }

    fn len(&self) -> u64 {
        self.extent.end - self.extent.start
    }

    /// A tree is `Send`, which the source need not be. This one never leaves the thread.
    fn with_tree<T>(&mut self, options: Options, look: impl FnOnce(&Tree<'_>) -> Result<T>) -> Result<T> {
        look(&Tree::from_reader(Confined(SendWrapper::new(self)), options)?)
    }
}

impl<R: Read + Seek> Read for Part<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = (out.len() as u64).min(self.len().saturating_sub(self.position)) as usize;
        if !std::mem::take(&mut self.is_in_place) {
            self.source.seek(SeekFrom::Start(self.extent.start + self.position))?;
        }
        let read = self.source.read(&mut out[..len])?;
        (self.position, self.is_in_place) = (self.position + read as u64, true);
        Ok(read)
    }
}

impl<R: Read + Seek> Seek for Part<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = sought(to, self.position, self.len());
        (self.position, self.is_in_place) = (position, self.is_in_place && position == self.position);
        Ok(position)
    }
}

struct Confined<'p, R>(SendWrapper<&'p mut Part<R>>);

impl<R: Read + Seek> Read for Confined<'_, R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.0.read(out)
    }
}

impl<R: Read + Seek> Seek for Confined<'_, R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

impl<R: Read + Seek> Seeker<R> {
    pub(crate) fn new(mut source: R) -> Result<Self> {
        let start = source.stream_position()?;
        let mut file = Part { source, extent: start..start, position: 0, is_in_place: false };
        let survey = |tree: &Tree<'_>| {
            let layout = Layout::of(tree.form())?;
            let chunks = layout
                .timeline
                .segments
                .iter()
                .map(|segment| tree.node(segment.chunk.unwrap_or(layout.audio)));
            let payloads = chunks.map(|chunk| (chunk.payload_offset().unwrap_or(0), chunk.payload_len()));
            let (payloads, audio) =
                (payloads.map(|(start, len)| start..start + len).collect(), tree.node(layout.audio));
            Ok((Track::new(layout, tree.form())?, payloads, (audio.path(), audio.offset())))
        };
        let found = file.measure().and_then(|()| file.with_tree(crate::bare_options(), survey));
        let (track, payloads, place) = found.map_err(|error| file.give_back(error))?;
        Ok(Self { file: Mutex::new(file), track, payloads, place })
    }

    pub(crate) fn into_inner(self) -> R {
        self.file.into_inner().unwrap_or_else(PoisonError::into_inner).source
    }

    fn look<T>(&self, options: Options, look: impl FnOnce(&Tree<'_>) -> Result<T>) -> Result<T> {
        self.file.lock().unwrap_or_else(PoisonError::into_inner).with_tree(options, look)
    }
}

impl<R: Read + Seek> Spans for Seeker<R> {
    const KNOWS_LENGTH: bool = true;

    fn next_span(&mut self, position: u64) -> Result<Option<Span>> {
        Ok(self.track.next_span(position))
    }

    fn read_blocks(&mut self, out: &mut [u8]) -> Result<usize> {
        let (payload, at) = (&self.payloads[self.track.cursor.0], self.track.cursor.1);
        let len = (out.len() as u64).min(payload.end - payload.start - at) as usize;
        let file = self.file.get_mut().unwrap_or_else(PoisonError::into_inner);
        let read =
            file.seek(SeekFrom::Start(payload.start + at)).and_then(|_| file.read_exact(&mut out[..len]));
        read.map_err(|error| self.locate(error.into()))?;
        self.track.cursor.1 += len as u64;
        Ok(len)
    }

    fn format(&self) -> &Format {
        &self.track.layout.format
    }

    fn with_tree<T>(&self, look: impl FnOnce(&Tree<'_>) -> Result<T>) -> Result<T> {
        self.look(crate::options(), look)
    }

    fn frames(&self) -> Option<u64> {
        self.track.frames()
    }

    fn limits(&self) -> Limits {
        Limits::default()
    }

    fn findings(&self) -> Vec<Finding> {
        let findings =
            self.look(crate::bare_options(), |tree| Ok(track::findings(&Layout::of(tree.form())?, tree)));
        // A source that fails here fails the reading too.
        findings.unwrap_or_default()
    }

    fn locate(&self, error: Error) -> Error {
        error.within(self.place.0.clone(), self.place.1, None)
    }
}

impl<R: Read + Seek> Playlists for Seeker<R> {
    fn follow_playlist(&mut self) -> Result<bool> {
        self.track.playlist = self.look(crate::bare_options(), |tree| self.track.plays(tree.form()))?;
        Ok(self.track.playlist.is_some())
    }
}

impl<R> fmt::Debug for Seeker<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Seeker").field("frames", &self.track.frames()).finish_non_exhaustive()
    }
}
