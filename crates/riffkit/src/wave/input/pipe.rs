use std::io::{Cursor, Read};

use super::sealed::{Hold, Span, Spans};
use crate::wave::codec::{Codec, PROBE_LEN};
use crate::wave::layout::{ambiguous_message, missing, not_wave, partial_frame_message};
use crate::wave::{Fact, Format, Silence};
use crate::{Error, ErrorKind, Finding, Header, Limits, Result, StreamReader, codes, unsupported};
use riffkit_container::internal::methods::*;

/// The input of a [`Reader`](crate::wave::Reader) that only goes forward.
#[derive(Debug)]
pub struct Pipe<R> {
    pub(crate) stream: StreamReader<R>,
    pub(crate) format: Format,
    pub(crate) codec: Codec,
    /// The `data` chunk or `wavl` list.
    audio: Header,
    frames: Option<u64>,
    is_started: bool,
    /// Audio that was read ahead to settle an ambiguous header.
    ahead: Cursor<Vec<u8>>,
    /// The bytes of a partial last frame.
    spare: u64,
}

/// What decodes, leaving out a chunk that does not.
fn tolerate<T>(decoded: Result<T>) -> Result<Option<T>> {
    match decoded {
        Err(error) if error.kind() == ErrorKind::Malformed => Ok(None),
        other => other.map(Some),
    }
}

impl<R: Read> Pipe<R> {
    /// Reads up to the audio.
    pub(crate) fn new(mut stream: StreamReader<R>) -> Result<Self> {
        let form_type = stream.next_chunk()?.map(|form| form.name).unwrap_or_default();
        if form_type != "WAVE" {
            return Err(not_wave(form_type));
        }
        stream.descend()?;
        let (mut known, mut fact) = (None, None);
        let audio = loop {
            let header = stream.next_chunk()?;
            let header = header
                .ok_or_else(|| stream.locate(missing(if known.is_some() { "'data'" } else { "'fmt '" })))?;
            match &header.name.0 {
                b"fmt " if known.is_none() && !header.has_children => {
                    let format: Format = stream.decode()?;
                    let codec = Codec::new(&format, stream.container().endian())
                        .map_err(|error| stream.locate(error))?;
                    known = Some((format, codec));
                }
                b"fact" if fact.is_none() => {
                    fact = tolerate(stream.decode::<Fact>())?.map(|fact| u64::from(fact.frames))
                }
                b"data" if !header.has_children => break header,
                b"wavl" if header.has_children => break header,
                _ => {}
            }
        };
        let (format, mut codec) = known.ok_or_else(|| {
            stream.locate(unsupported("the audio comes before its format, which takes a file that can seek"))
        })?;
        let mut ahead = Vec::new();
        if audio.has_children {
            stream.descend()?;
        } else if codec.is_ambiguous {
            stream.by_ref().take(PROBE_LEN as u64).read_to_end(&mut ahead)?;
            codec.settle_by(&ahead);
        }
        let stored = audio.size.map(|size| codec.trimmed(codec.frames_in(size), fact));
        let frames = if audio.has_children || !codec.is_known() { fact } else { stored };
        Ok(Self {
            stream,
            format,
            codec,
            audio,
            frames,
            is_started: false,
            ahead: Cursor::new(ahead),
            spare: 0,
        })
    }
}

impl<R: Read> Spans for Pipe<R> {
    const KNOWS_LENGTH: bool = false;
    fn next_span(&mut self, _: u64) -> Result<Option<Span>> {
        if !self.audio.has_children {
            // Only a block codec may stop short of its chunk's end.
            let frames = self.frames.filter(|_| self.codec.adpcm.is_some()).unwrap_or(u64::MAX);
            return Ok(
                (!std::mem::replace(&mut self.is_started, true)).then_some(Span::Stored { skip: 0, frames })
            );
        }
        while let Some(header) = self.stream.next_chunk()? {
            if header.id == "data" {
                return Ok(Some(Span::Stored { skip: 0, frames: u64::MAX }));
            }
            if header.id == "slnt"
                && let Some(silence) = tolerate(self.stream.decode::<Silence>())?
            {
                return Ok(Some(Span::Silence { frames: silence.frames.into(), hold: Hold::Latest }));
            }
        }
        Ok(None)
    }

    /// Waits for no more than the end of a block, so that live audio is not held up.
    fn read_blocks(&mut self, out: &mut [u8]) -> Result<usize> {
        let block_len = self.codec.unit().0 as usize;
        let mut len = 0;
        loop {
            let read = match self.ahead.read(&mut out[len..])? {
                0 => self.stream.read(&mut out[len..])?,
                read => read,
            };
            len += read;
            if read == 0 && self.codec.frames_per_block == 1 {
                self.spare = self.spare.max((len % block_len) as u64);
            }
            if read == 0 || len % block_len == 0 {
                return Ok(len);
            }
        }
    }

    fn frames(&self) -> Option<u64> {
        self.frames
    }

    fn limits(&self) -> &Limits {
        self.stream.options().limits()
    }

    fn findings(&self) -> Vec<Finding> {
        let about_audio = |code, message| {
            Finding::located(code, format!("WAVE/{}", self.audio.name), Some(self.audio.offset), message)
        };
        let ambiguous = self
            .codec
            .is_ambiguous
            .then(|| about_audio(codes::SLOT_AMBIGUOUS, ambiguous_message(&self.codec)));
        let partial =
            (self.spare > 0).then(|| about_audio(codes::PARTIAL_FRAME, partial_frame_message(self.spare)));
        self.stream.findings().iter().cloned().chain(ambiguous).chain(partial).collect()
    }

    fn locate(&self, error: Error) -> Error {
        self.stream.locate(error)
    }
}
