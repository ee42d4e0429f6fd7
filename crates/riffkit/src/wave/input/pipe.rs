use std::io::{Cursor, Read};

use super::sealed::{Hold, Span, Spans};
use crate::wave::codec::Codec;
use crate::wave::layout::{missing, not_wave, partial_frame_message};
use crate::wave::slots::{self, Ends, PROBE_LEN};
use crate::wave::{Fact, Format, Justify, Silence, parts};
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
    stage: Stage,
    /// Audio that was read ahead to settle an ambiguous header.
    ahead: Cursor<Vec<u8>>,
    /// The bytes of a partial last frame.
    spare: u64,
    /// The first bytes of the audio.
    head: Vec<u8>,
    ends: Option<Ends>,
    /// What stands behind the audio and changes its meaning.
    behind: Option<Finding>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    Before,
    Reading,
    Over,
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
        } else if codec.is_ambiguous || slots::has_two_widths(&format) {
            stream.by_ref().take(PROBE_LEN as u64).read_to_end(&mut ahead)?;
        }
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
            format,
            codec,
            audio,
            frames,
            stage: Stage::Before,
            head: Vec::new(),
            ends,
            behind: None,
            ahead: Cursor::new(ahead),
            spare: 0,
        })
    }

    fn next_member(&mut self) -> Result<Option<Span>> {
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
        self.stream.ascend().map(|()| None)
    }

    /// Goes through what follows the audio, up to the first thing that a file's reader would have had to know of.
    fn look_behind(&mut self) -> Result<Option<Finding>> {
        while let Some(header) = self.stream.next_behind_audio()? {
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
            _ if self.audio.has_children => self.next_member()?,
            Stage::Reading => None,
            // Only a block codec may stop short of its chunk's end.
            Stage::Before => Some(Span::Stored {
                skip: 0,
                frames: self.frames.filter(|_| self.codec.adpcm.is_some()).unwrap_or(u64::MAX),
            }),
        };
        self.stage = if span.is_some() { Stage::Reading } else { Stage::Over };
        if span.is_none() {
            self.behind = self.look_behind()?;
        }
        Ok(span)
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
                self.head.extend(&out[..len.min(parts::SIGNATURE_LEN - self.head.len())]);
                self.ends.iter_mut().for_each(|ends| ends.see(&self.codec, &out[..len]));
                return Ok(len);
            }
        }
    }

    fn end_of_slot(&self) -> Option<Justify> {
        self.ends.filter(|_| self.codec.is_ambiguous).map(Ends::likely)
    }

    fn frames(&self) -> Option<u64> {
        self.frames
    }

    fn limits(&self) -> &Limits {
        self.stream.options().limits()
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
        self.stream.findings().iter().cloned().chain(about_audio).chain(self.behind.clone()).collect()
    }

    fn locate(&self, error: Error) -> Error {
        self.stream.locate(error)
    }
}
