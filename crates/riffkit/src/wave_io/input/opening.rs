//! Reads a pipe up to its audio, in steps that can each be tried again.

use std::fmt;
use std::io::Read;

use riffkit_chunks::wave::{Fact, Format};
use riffkit_container::internal::methods::*;

use super::Pipe;
use super::passed::Passed;
use super::pipe::tolerate;
use crate::audio::codec::Codec;
use crate::audio::layout::{missing, not_wave};
use crate::audio::slots::{self, PROBE_LEN};
use crate::wave_io::Reader;
use crate::{Header, Result, StreamReader, invalid, unsupported};

/// Opens a [`Reader`] on a source that may give `WouldBlock` or `TimedOut` within the header, such as a socket.
/// [`Reader::new`] would lose what it had read by then.
///
/// ```no_run
/// # let socket = std::io::empty();
/// # let wait_until_readable = || ();
/// let mut opening = riffkit::wave::Opening::new(socket);
/// let reader = loop {
///     match opening.resume() {
///         Err(error) if error.is_retryable() => wait_until_readable(),
///         opened => break opened?,
///     }
/// };
/// # Ok::<(), riffkit::Error>(())
/// ```
pub struct Opening<R>(Option<Prelude<R>>);

impl<R: Read> Opening<R> {
    /// Reads nothing yet.
    pub fn new(source: R) -> Self {
        Self(Some(Prelude::new(StreamReader::unstarted(source, crate::bare_options()), Step::Signature)))
    }

    /// Reads on towards the audio.
    ///
    /// # Errors
    /// As [`Reader::new`]. After one that [is retryable](crate::Error::is_retryable), call it again.
    pub fn resume(&mut self) -> Result<Reader<Pipe<R>>> {
        let mut prelude =
            self.0.take().ok_or_else(|| invalid("the opening has already succeeded or failed"))?;
        match prelude.advance() {
            Err(error) if error.is_retryable() => {
                self.0 = Some(prelude);
                Err(error)
            }
            found => Pipe::new(found?, prelude).map(Reader::from_pipe),
        }
    }

    pub(crate) fn started(stream: StreamReader<R>) -> Self {
        Self(Some(Prelude { has_bare_tables: false, ..Prelude::new(stream, Step::Form) }))
    }
}

#[derive(Clone, Copy)]
enum Step {
    Signature,
    Form,
    Search,
    Format(Header),
    Fact,
    Audio(Header),
}

/// What stands before the audio, as far as it has been read.
pub(super) struct Prelude<R> {
    pub(super) stream: StreamReader<R>,
    pub(super) has_bare_tables: bool,
    pub(super) fact: Option<u64>,
    /// Audio that was read ahead to settle an ambiguous header.
    pub(super) ahead: Vec<u8>,
    pub(super) passed: Passed,
    step: Step,
    format: Option<(Header, Format, Codec)>,
}

/// The chunks that a reader cannot do without.
pub(super) struct Found {
    pub(super) format: (Header, Format, Codec),
    pub(super) audio: Header,
}

impl<R: Read> Prelude<R> {
    fn new(stream: StreamReader<R>, step: Step) -> Self {
        Self {
            stream,
            has_bare_tables: true,
            fact: None,
            ahead: Vec::new(),
            passed: Passed::default(),
            step,
            format: None,
        }
    }

    fn advance(&mut self) -> Result<Found> {
        loop {
            let stream = &mut self.stream;
            self.step = match self.step {
                Step::Signature => stream.start().map(|()| Step::Form)?,
                Step::Form => match stream.next_chunk()?.map(|form| form.name).unwrap_or_default() {
                    name if name == "WAVE" => stream.descend().map(|()| Step::Search)?,
                    other => return Err(not_wave(other)),
                },
                Step::Search => self.search()?,
                Step::Format(header) => {
                    let format: Format = stream.decode()?;
                    let codec = Codec::new(&format, stream.container().endian())
                        .map_err(|error| stream.locate(error))?;
                    self.format = Some((header, format, codec));
                    Step::Search
                }
                Step::Fact => {
                    self.fact = tolerate(stream.decode::<Fact>())?.map(|fact| fact.frames.into());
                    Step::Search
                }
                Step::Audio(audio) => return self.enter(audio),
            };
        }
    }

    fn search(&mut self) -> Result<Step> {
        self.passed.catch_up(&mut self.stream)?;
        let wanted = if self.format.is_some() { "'data'" } else { "'fmt '" };
        let header = self.stream.next_chunk()?.ok_or_else(|| self.stream.locate(missing(wanted)))?;
        self.passed.meet(&mut self.stream, header);
        Ok(match &header.name.0 {
            b"fmt " if self.format.is_none() && !header.has_children => Step::Format(header),
            b"fact" if self.fact.is_none() => Step::Fact,
            b"data" if !header.has_children => Step::Audio(header),
            b"wavl" if header.has_children => Step::Audio(header),
            _ => Step::Search,
        })
    }

    fn enter(&mut self, audio: Header) -> Result<Found> {
        let Some((_, format, codec)) = &self.format else {
            return Err(self
                .stream
                .locate(unsupported("the audio comes before its format, which takes a file that can seek")));
        };
        if audio.has_children {
            self.stream.descend()?;
        } else if codec.is_ambiguous || slots::has_two_widths(format) {
            self.stream.by_ref().take((PROBE_LEN - self.ahead.len()) as u64).read_to_end(&mut self.ahead)?;
        }
        self.format.take().map(|format| Found { format, audio }).ok_or_else(|| missing("'fmt '"))
    }
}

impl<R> fmt::Debug for Opening<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Opening").finish_non_exhaustive()
    }
}
