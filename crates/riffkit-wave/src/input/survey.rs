//! Walks a file to find its format and its audio.

#[cfg(feature = "std")]
use riffkit_core::internal::Window;
use riffkit_core::internal::methods::*;
use riffkit_core::internal::{LargeSizes, MARKER, ReadAt, Record, Shape, Visitor, walk};

use crate::description::{FACT, FORMAT, SILENCE, WAVE, WAVE_LIST, Wave};
use crate::format::{Codec, Fields, long};
use crate::layout::{Layout, Payloads, Segment, Timeline, missing, not_wave};
use crate::{Container, Error, FourCC, Limits, Result, Text, text};

/// A whole file. Its places are offsets.
#[derive(Clone, Copy)]
pub(crate) struct File<'f> {
    pub(crate) bytes: &'f dyn Payloads,
    pub(crate) len: u64,
    /// As much of its start as has been read already.
    pub(crate) head: &'f [u8],
}

/// Reads a file for the walker. After a failure the file looks empty, which keeps errors out of every guess.
struct Probe<'f> {
    memory: Option<&'f [u8]>,
    #[cfg(feature = "std")]
    windowed: (&'f dyn Payloads, Window, Option<Error>),
}

impl ReadAt for &mut Probe<'_> {
    #[inline(never)]
    fn peek(&mut self, offset: u64, wanted: usize) -> &[u8] {
        #[cfg(feature = "std")]
        if let (None, (file, window, failure @ None)) = (self.memory, &mut self.windowed) {
            let bytes = window.peek(offset, wanted, |offset, out| file.read(0, offset, out));
            return bytes.map_err(|error| *failure = Some(error)).unwrap_or_default();
        }
        self.memory.as_mut().map_or(&[], |bytes| bytes.peek(offset, wanted))
    }
}

impl File<'_> {
    pub(super) fn walk(self, visitor: &mut dyn Visitor) -> Result<()> {
        let mut probe = Probe {
            memory: self.bytes.in_memory(0),
            #[cfg(feature = "std")]
            windowed: (self.bytes, Window::new(self.head.to_vec(), self.len), None),
        };
        let walked = walk(&mut probe, self.len, Wave, Limits::DEFAULT, visitor);
        #[cfg(feature = "std")]
        probe.windowed.2.map_or(Ok(()), Err)?;
        walked
    }

    /// Shows `look` up to `len` bytes of a chunk's payload.
    fn with_head<T>(self, chunk: &Record, len: usize, look: impl FnOnce(&[u8]) -> T) -> Result<T> {
        let (start, len) = (chunk.start(), chunk.size.min(len as u64) as usize);
        match usize::try_from(start).ok().and_then(|start| self.head.get(start..)?.get(..len)) {
            Some(bytes) => Ok(look(bytes)),
            None => self.bytes.with_bytes(start, 0, len, look),
        }
    }
}

/// The numbers of the lists that matter.
const FIRST_FORM: u32 = 1;
const AUDIO_LIST: u32 = 2;
const OTHER: u32 = 3;

/// The chunks of the first form that reading and appending need. Each is the first of its kind.
#[derive(Default)]
pub(crate) struct Survey {
    pub(crate) container: Container,
    pub(crate) form: Option<Record>,
    pub(crate) first_child: Option<Record>,
    pub(crate) format: Option<Record>,
    pub(crate) fact: Option<Record>,
    ds64: Option<Record>,
    /// The `data` chunk or `wavl` list.
    pub(crate) audio: Option<Record>,
    /// The chunks that measure the audio.
    pub(crate) measurements: [Option<Record>; 3],
    timeline: Timeline,
    failure: Option<Error>,
}

/// Places an error in a chunk of the first form.
pub(crate) fn in_chunk(error: Error, chunk: &Record) -> Error {
    error.within(path_of(chunk.name), Some(chunk.offset), Some(chunk.start()))
}

pub(crate) fn path_of(name: FourCC) -> Text {
    if name == WAVE { "WAVE".into() } else { text!("WAVE/{}", name.segment()) }
}

impl Survey {
    /// Walks the file, and lays out its audio.
    pub(crate) fn of(file: File<'_>) -> Result<(Self, Layout)> {
        let mut this = Self::default();
        file.walk(&mut this)?;
        let form = this.form.ok_or_else(|| missing(WAVE))?;
        if form.name != WAVE {
            return Err(not_wave(form.name));
        }
        let (container, chunk) =
            (this.container, this.format.ok_or_else(|| in_chunk(missing(FORMAT), &form))?);
        let parse = |head: &[u8]| {
            let fields = Fields::parse(head, chunk.size, container)?;
            Ok((fields, Codec::new(&fields, head, container)?))
        };
        let (fields, codec) =
            file.with_head(&chunk, Fields::HEAD_LEN, parse)?.map_err(|error| in_chunk(error, &chunk))?;
        let audio = this.audio.ok_or_else(|| in_chunk(missing(FourCC::DATA), &form))?;
        this.failure.take().map_or(Ok(()), |error| Err(in_chunk(error, &audio)))?;
        let mut timeline = core::mem::take(&mut this.timeline);
        timeline.recount(|segment| match segment.is_silence && segment.len >= 4 {
            true => file
                .bytes
                .with_bytes(segment.place, 0, 4, |bytes| long(container, bytes, 0).map_or(0, u64::from)),
            false => Ok(0),
        })?;
        let fact = if codec.frames_per_block == 1 { None } else { this.stated_frames(file)? };
        Ok((this, Layout::new(fields, codec, timeline, fact, file.bytes)?))
    }

    fn stated_frames(&self, file: File<'_>) -> Result<Option<u64>> {
        let Some(fact) = &self.fact else { return Ok(None) };
        let fact = file.with_head(fact, 4, |bytes| long(self.container, bytes, 0))?;
        let large = match &self.ds64 {
            Some(ds64) => {
                file.with_head(ds64, 4096, LargeSizes::from_payload)?.and_then(|sizes| sizes.frames)
            }
            None => None,
        };
        Ok(stated_frames(fact, large))
    }

    fn meet(&mut self, chunk: Record) {
        self.first_child.get_or_insert(chunk);
        let first = match &chunk.id.0 {
            b"data" => &mut self.audio,
            _ if chunk.name == WAVE_LIST && chunk.shape == Shape::List && !chunk.is_form() => &mut self.audio,
            _ if chunk.id == FORMAT => &mut self.format,
            _ if chunk.id == FACT && chunk.size >= 4 => &mut self.fact,
            b"ds64" => &mut self.ds64,
            b"MD5 " => &mut self.measurements[0],
            b"PEAK" => &mut self.measurements[1],
            b"levl" => &mut self.measurements[2],
            _ => return,
        };
        first.get_or_insert(chunk);
    }
}

/// The number of frames that `fact` states. In RF64 it may defer to the count in `ds64`.
pub fn stated_frames(fact: Option<u32>, in_ds64: Option<u64>) -> Option<u64> {
    if fact == Some(MARKER) { in_ds64 } else { fact.map(u64::from) }
}

impl Visitor for Survey {
    fn start(&mut self, container: Container) {
        self.container = container;
    }

    fn leaf(&mut self, parent: u32, chunk: Record) {
        let segment = Segment {
            place: chunk.start(),
            len: chunk.size,
            is_silence: chunk.id == SILENCE,
            ..Segment::default()
        };
        match (parent, self.audio) {
            (FIRST_FORM, audio) => {
                self.meet(chunk);
                if audio.is_none() && self.audio.is_some() {
                    self.timeline = Timeline::single(segment);
                }
            }
            (AUDIO_LIST, Some(list)) if [FourCC::DATA, SILENCE].contains(&chunk.id) => {
                let pushed =
                    self.timeline.push(Segment { offset: chunk.offset - list.start() - 4, ..segment });
                self.failure = self.failure.take().or(pushed.err());
            }
            _ => {}
        }
    }

    fn enter(&mut self, parent: u32, list: Record) -> u32 {
        let had_audio = self.audio.is_some();
        match parent {
            0 if self.form.is_none() => return FIRST_FORM,
            FIRST_FORM => self.meet(list),
            _ => {}
        }
        if had_audio || self.audio.is_none() {
            return OTHER;
        }
        self.timeline.is_list = true;
        AUDIO_LIST
    }

    fn leave(&mut self, number: u32, list: Record) {
        match number {
            FIRST_FORM => self.form = Some(list),
            AUDIO_LIST => self.audio = Some(list),
            _ => {}
        }
    }
}
