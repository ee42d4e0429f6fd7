//! The input that only goes forward.

use std::fmt;
use std::io::{Cursor, Read};

use riffkit_chunks::wave::{Format, Silence};
use riffkit_container::internal::methods::*;

use super::opening::{Found, Prelude};
use super::passed::Passed;
use super::sealed::{Hold, Span, Spans};
use crate::audio::codec::Codec;
use crate::audio::layout::partial_frame_message;
use crate::audio::slots::{self, Ends, PROBE_LEN};
use crate::audio::{Justify, format_faults, parts};
use crate::{Error, ErrorKind, Finding, Header, Limits, Result, StreamReader, Tree, codes};

/// The input of a [`Reader`](crate::wave::Reader) that only goes forward.
pub struct Pipe<R> {
    pub(crate) stream: StreamReader<R>,
    has_bare_tables: bool,
    format: Format,
    format_offset: u64,
    pub(crate) codec: Codec,
    /// The `data` chunk or `wavl` list.
    audio: Header,
    frames: Option<u64>,
    stage: Stage,
    /// Audio that was read ahead to settle an ambiguous header.
    ahead: Cursor<Vec<u8>>,
    /// The start of a block whose rest has been waited for in vain.
    begun: Vec<u8>,
    /// The bytes of a partial last frame.
    spare: u64,
    /// The first bytes of the audio.
    head: Vec<u8>,
    ends: Option<Ends>,
    /// What stands behind the audio and changes its meaning.
    behind: Option<Finding>,
    passed: Passed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    Before,
    Reading,
    /// At a `slnt` chunk whose length has not been read yet.
    Silence,
    /// Looking at what follows the audio.
    Behind,
    Over,
}

/// What decodes, leaving out a chunk that does not.
pub(super) fn tolerate<T>(decoded: Result<T>) -> Result<Option<T>> {
    match decoded {
        Err(error) if error.kind() == ErrorKind::Malformed => Ok(None),
        other => other.map(Some),
    }
}

impl<R: Read> Pipe<R> {
    pub(super) fn new(found: Found, prelude: Prelude<R>) -> Result<Self> {
        let Found { format: (header, format, mut codec), audio } = found;
        let Prelude { stream, has_bare_tables, fact, ahead, passed, .. } = prelude;
        if slots::has_two_widths(&format) {
            codec =
                slots::other_width(&format, stream.container().endian(), &codec, &ahead)?.unwrap_or(codec);
        }
        let mut ends = Ends::matter(&codec).then_some(Ends::UNSEEN);
        ends.iter_mut().for_each(|ends| ends.see(&codec, &ahead));
        let stored = audio.size.map(|size| codec.trimmed(codec.frames_in(size), fact));
        let frames = if audio.has_children || !codec.is_known() { fact } else { stored };
        Ok(Self {
            stream,
            has_bare_tables,
            format,
            format_offset: header.offset,
            passed,
            begun: Vec::new(),
            codec,
            audio,
            frames,
            stage: Stage::Before,
            head: Vec::with_capacity(parts::SIGNATURE_LEN),
            ends,
            behind: None,
            ahead: Cursor::new(ahead),
            spare: 0,
        })
    }

    /// What is wrong with the `fmt ` chunk.
    pub(crate) fn format_findings(&self) -> impl Iterator<Item = Finding> {
        let located = |(code, message)| Finding::located(code, "WAVE/fmt", Some(self.format_offset), message);
        format_faults::faults(&self.format, &self.codec).into_iter().map(located)
    }

    fn next_member(&mut self) -> Result<Option<Span>> {
        loop {
            if self.stage == Stage::Silence {
                let silence = tolerate(self.stream.decode::<Silence>())?;
                self.stage = Stage::Reading;
                if let Some(silence) = silence {
                    return Ok(Some(Span::Silence { frames: silence.frames.into(), hold: Hold::Latest }));
                }
            }
            match self.stream.next_chunk()?.map(|header| header.id.0).as_ref() {
                Some(b"data") => return Ok(Some(Span::Stored { skip: 0, frames: u64::MAX })),
                Some(b"slnt") => self.stage = Stage::Silence,
                Some(_) => {}
                None => return self.stream.ascend().map(|()| None),
            }
        }
    }

    /// Goes through what follows the audio, up to the first thing that a file's reader would have had to know of.
    fn look_behind(&mut self) -> Result<Option<Finding>> {
        while let Some(header) =
            self.passed.catch_up(&mut self.stream).and_then(|()| self.stream.next_behind_audio())?
        {
            self.passed.meet(&mut self.stream, header);
            let (code, message) = match &header.name.0 {
                b"data" | b"wavl" | b"WAVE" if header.size != Some(0) => {
                    (codes::AUDIO_LEFT_OUT, "this audio is left out")
                }
                b"fact" if self.codec.adpcm.is_some() => {
                    (codes::PIPE_UNCERTAIN, "it follows the audio, too late to say where the last block ends")
                }
                _ => continue,
            };
            let path = format!("WAVE/{}", header.name.to_string().trim_end());
            return Ok(Some(Finding::located(code, path, Some(header.offset), message)));
        }
        Ok(None)
    }
}

impl<R: Read> Spans for Pipe<R> {
    const KNOWS_LENGTH: bool = false;
    fn next_span(&mut self, _: u64) -> Result<Option<Span>> {
        let span = match self.stage {
            Stage::Over => return Ok(None),
            Stage::Behind => None,
            _ if self.audio.has_children => self.next_member()?,
            Stage::Reading | Stage::Silence => None,
            // Only a block codec may stop short of its chunk's end.
            Stage::Before => Some(Span::Stored {
                skip: 0,
                frames: self.frames.filter(|_| self.codec.adpcm.is_some()).unwrap_or(u64::MAX),
            }),
        };
        self.stage = if span.is_some() { Stage::Reading } else { Stage::Behind };
        if span.is_none() {
            (self.behind, self.stage) = (self.look_behind()?, Stage::Over);
        }
        Ok(span)
    }

    /// Waits for no more than the end of a block, so that live audio is not held up.
    fn read_blocks(&mut self, out: &mut [u8]) -> Result<usize> {
        let block_len = self.codec.unit().0 as usize;
        let mut len = self.begun.len();
        out[..len].copy_from_slice(&self.begun);
        self.begun.clear();
        loop {
            let read = match self.ahead.read(&mut out[len..])? {
                0 => self.stream.read(&mut out[len..]).map_err(Error::from),
                read => Ok(read),
            };
            match read {
                Ok(0) if self.codec.frames_per_block == 1 => {
                    self.spare = self.spare.max((len % block_len) as u64)
                }
                Ok(0) => {}
                Ok(read) => {
                    len += read;
                    if !len.is_multiple_of(block_len) {
                        continue;
                    }
                }
                Err(error) if error.is_retryable() => {
                    self.begun.extend_from_slice(&out[len - len % block_len..len]);
                    len -= self.begun.len();
                    if len == 0 {
                        return Err(error);
                    }
                }
                Err(error) => return Err(error),
            }
            self.head.extend(&out[..len.min(parts::SIGNATURE_LEN - self.head.len())]);
            self.ends.iter_mut().for_each(|ends| ends.see(&self.codec, &out[..len]));
            return Ok(len);
        }
    }

    fn reserve(&mut self) {
        self.begun.reserve(self.codec.unit().0 as usize);
    }

    fn format(&self) -> &Format {
        &self.format
    }

    fn with_tree<T>(&self, look: impl FnOnce(&Tree<'_>) -> Result<T>) -> Result<T> {
        let file = self.passed.file(self.stream.container(), &self.format, self.audio.has_children)?;
        let options =
            if self.has_bare_tables { crate::options() } else { self.stream.options().clone().tolerant() };
        look(&Tree::from_slice(&file, options)?)
    }

    fn end_of_slot(&self) -> Option<Justify> {
        self.ends.filter(|_| self.codec.is_ambiguous).map(Ends::likely)
    }

    fn frames(&self) -> Option<u64> {
        self.frames
    }

    fn limits(&self) -> Limits {
        *self.stream.options().limits()
    }

    fn findings(&self) -> Vec<Finding> {
        let widths = "the header allows two sample sizes, and only the first 64 KiB were there to choose by";
        let is_judged_early = slots::has_two_widths(&self.format)
            && (self.audio.has_children || self.ahead.get_ref().len() == PROBE_LEN);
        let about_audio = [
            self.ends.and_then(|ends| ends.finding(&self.codec)),
            self.codec.variant.map(|how| (codes::FORMAT_VARIANT, how.to_owned())),
            (is_judged_early && !self.codec.is_ambiguous).then(|| (codes::PIPE_UNCERTAIN, widths.to_owned())),
            (self.codec.is_known() && parts::starts_file(&self.head))
                .then(|| (codes::AUDIO_WRAPPED, parts::WRAPPED.to_owned())),
            (self.spare > 0).then(|| (codes::PARTIAL_FRAME, partial_frame_message(self.spare))),
        ];
        let about_audio = about_audio.into_iter().flatten().map(|(code, message)| {
            Finding::located(code, format!("WAVE/{}", self.audio.name), Some(self.audio.offset), message)
        });
        self.stream
            .findings()
            .iter()
            .cloned()
            .chain(self.format_findings())
            .chain(about_audio)
            .chain(self.behind.clone())
            .collect()
    }

    fn locate(&self, error: Error) -> Error {
        self.stream.locate(error)
    }
}

impl<R> fmt::Debug for Pipe<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pipe").field("stream", &self.stream).finish_non_exhaustive()
    }
}
