//! The input that only goes forward, with no I/O: it gets its bytes from whoever feeds its parser.

use riffkit_core::Header;
use riffkit_core::internal::{Fault, HEADER_LEN, Halt, Meaning, Names, Parser, Scope, too_many};

use super::survey::{path_of, stated_frames};
use super::{Hold, Span, Spans};
use crate::description::{FORMAT, WAVE, Wave};
use crate::format::{Codec, Fields, faults, long};
use crate::layout::slots::{self, Ends, PROBE_LEN};
use crate::layout::{self, SIGNATURE_LEN, missing, not_wave};
use crate::{Error, Finding, FourCC, Limits, Result, codes, unsupported};

/// What describes the forms: [`Wave`], or the tables that a user of `riffkit` has chosen.
#[cfg(feature = "std")]
pub(crate) type Forms = Box<dyn Names + Send + Sync>;
#[cfg(not(feature = "std"))]
pub(crate) type Forms = Wave;

/// How far it has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    Signature,
    Form,
    /// Among the chunks ahead of the audio.
    Search,
    Format(Header),
    Fact,
    /// At the audio, which may have to show how it is stored.
    Probe,
    Before,
    Reading,
    /// At a `slnt` chunk whose length has not been read yet.
    Silence,
    /// Looking at what follows the audio.
    Behind,
    Over,
}

pub(crate) struct Forward {
    pub(crate) parser: Parser<Forms>,
    #[cfg(feature = "std")]
    pub(crate) passed: super::Passed,
    stage: Stage,
    /// The offset of `fmt `, once that has been read.
    format_offset: Option<u64>,
    fields: Fields,
    codec: Codec,
    fact: Option<u32>,
    /// The `data` chunk or `wavl` list; `None` if the input has no header.
    audio: Option<Header>,
    frames: Option<u64>,
    loaded_len: usize,
    /// The bytes of a partial last frame.
    spare: u64,
    /// The first bytes of the audio, and how many have come.
    head: ([u8; SIGNATURE_LEN], usize),
    ends: Option<Ends>,
    /// Whether the width of the samples was chosen before all of them had been seen.
    is_judged_early: bool,
    /// Where the form ends, if its size says so.
    form_end: Option<u64>,
    /// Whether the chunk behind the audio passes that end.
    has_misfit: Option<bool>,
    /// What stands behind the audio and changes its meaning.
    behind: Option<Finding>,
}

fn wave() -> Forms {
    #[cfg(feature = "std")]
    return Box::new(Wave);
    #[cfg(not(feature = "std"))]
    Wave
}

fn end_of(chunk: Header) -> Option<u64> {
    Some(chunk.size?.saturating_add(chunk.offset + HEADER_LEN))
}

impl Forward {
    /// At the start of a file. [`open`](Self::open) must succeed before it is read.
    pub(crate) fn new() -> Self {
        Self::at(Parser::new(wave()), Stage::Signature)
    }

    /// The same, where the parser has found the form already.
    #[cfg(feature = "std")]
    pub(crate) fn started(parser: Parser<Forms>) -> Self {
        Self::at(parser, Stage::Form)
    }

    /// At the start of audio that has no header.
    pub(crate) fn headerless(fields: Fields, codec: Codec) -> Self {
        Self { fields, codec, ..Self::at(Parser::headerless(wave()), Stage::Before) }
    }

    fn at(parser: Parser<Forms>, stage: Stage) -> Self {
        Self {
            parser,
            #[cfg(feature = "std")]
            passed: super::Passed::default(),
            stage,
            format_offset: None,
            fields: Fields::default(),
            codec: Codec::UNREAD,
            fact: None,
            audio: None,
            frames: None,
            loaded_len: 0,
            spare: 0,
            head: ([0; _], 0),
            ends: None,
            is_judged_early: false,
            form_end: None,
            has_misfit: None,
            behind: None,
        }
    }

    /// Whether it has reached the audio.
    pub(crate) fn is_open(&self) -> bool {
        matches!(self.stage, Stage::Before | Stage::Reading | Stage::Silence | Stage::Behind | Stage::Over)
    }

    /// Goes on to the start of the audio.
    pub(crate) fn open(&mut self) -> Result<(), Halt> {
        loop {
            self.stage = match self.stage {
                Stage::Signature => self.parser.start().map(|()| Stage::Form)?,
                Stage::Form => self.enter_form().map(|()| Stage::Search)?,
                Stage::Search => self.search()?,
                Stage::Format(header) => self.read_format(header).map(|()| Stage::Search)?,
                Stage::Fact => self.first_field().map(|fact| self.fact = fact).map(|()| Stage::Search)?,
                Stage::Probe => self.probe().map(|()| Stage::Before)?,
                _ => return Ok(()),
            };
        }
    }

    fn enter_form(&mut self) -> Result<(), Halt> {
        let form = self.parser.next_chunk()?;
        self.form_end = form.and_then(end_of);
        match form.map(|form| form.name).unwrap_or_default() {
            WAVE => self.parser.descend(),
            other => Err(not_wave(other).into()),
        }
    }

    fn passes_form(&self, chunk: Header) -> bool {
        end_of(chunk).zip(self.form_end).is_some_and(|(end, form_end)| end > form_end)
    }

    /// Moves to the next chunk with `step`, and keeps what is wanted of those that it passes.
    fn next_chunk(
        &mut self,
        step: fn(&mut Parser<Forms>) -> Result<Option<Header>, Halt>,
    ) -> Result<Option<Header>, Halt> {
        #[cfg(feature = "std")]
        self.passed.catch_up(&mut self.parser)?;
        let header = step(&mut self.parser)?;
        #[cfg(feature = "std")]
        header.inspect(|&header| self.passed.meet(&mut self.parser, header));
        Ok(header)
    }

    fn search(&mut self) -> Result<Stage, Halt> {
        let wanted = if self.format_offset.is_some() { FourCC::DATA } else { FORMAT };
        let header = self.next_chunk(Parser::next_chunk)?.ok_or_else(|| self.locate(missing(wanted)))?;
        Ok(match (&header.name.0, header.has_children) {
            (b"fmt ", false) if self.format_offset.is_none() => Stage::Format(header),
            (b"fact", _) if self.fact.is_none() => Stage::Fact,
            (b"data", false) | (b"wavl", true) if self.format_offset.is_none() => {
                let message = "the audio comes before its format, which takes a file that can seek";
                return Err(self.locate(unsupported(message)).into());
            }
            (b"data", false) | (b"wavl", true) => {
                self.audio = Some(header);
                Stage::Probe
            }
            _ => Stage::Search,
        })
    }

    fn read_format(&mut self, header: Header) -> Result<(), Halt> {
        let (container, size) = (self.parser.container(), header.size.unwrap_or(0));
        #[cfg(feature = "std")]
        self.passed.meet_format(&self.parser, size).map_err(|error| self.locate(error))?;
        let head = self.parser.payload(Fields::HEAD_LEN)?;
        let read = Fields::parse(head, size, container)
            .and_then(|fields| Ok((fields, Codec::new(&fields, head, container)?)));
        (self.fields, self.codec) = read.map_err(|error| self.locate(error))?;
        self.format_offset = Some(header.offset);
        Ok(())
    }

    /// The number that the present chunk starts with.
    fn first_field(&mut self) -> Result<Option<u32>, Halt> {
        Ok(long(self.parser.container(), self.parser.payload(4)?, 0))
    }

    /// Looks ahead at the audio where the header leaves a doubt, and works out the length.
    fn probe(&mut self) -> Result<(), Halt> {
        let (is_list, has_two_widths) = (self.is_list(), slots::has_two_widths(&self.fields));
        let mut probe_len = 0;
        if is_list {
            self.parser.descend()?;
        } else if self.codec.is_ambiguous || has_two_widths {
            probe_len = self.parser.reserve(PROBE_LEN).min(PROBE_LEN);
        }
        let ahead = if is_list { &[] } else { self.parser.payload(probe_len)? };
        let ahead = &ahead[..ahead.len().min(probe_len)];
        if has_two_widths && let Some(shown) = slots::other_width(&self.fields, &self.codec, ahead)? {
            self.codec = shown;
        }
        self.is_judged_early = has_two_widths && ahead.len() == probe_len && !self.codec.is_ambiguous;
        self.ends = Ends::matter(&self.codec).then_some(Ends::UNSEEN);
        self.ends.iter_mut().for_each(|ends| ends.see(&self.codec, ahead));
        let (codec, fact) = (&self.codec, stated_frames(self.fact, self.parser.large_frames()));
        let stored =
            self.audio.and_then(|audio| audio.size).map(|size| codec.trimmed(codec.frames_in(size), fact));
        self.frames = if is_list || !codec.is_known() { fact } else { stored };
        Ok(())
    }

    /// What is wrong with the `fmt ` chunk.
    pub(crate) fn format_findings(&self) -> impl Iterator<Item = Finding> {
        faults(&self.fields, &self.codec)
            .map(|(code, message)| Finding::located(code, "WAVE/fmt", self.format_offset, message))
    }

    fn next_member(&mut self) -> Result<Option<Span>, Halt> {
        loop {
            if self.stage == Stage::Silence {
                let frames = self.first_field()?;
                self.stage = Stage::Reading;
                if let Some(frames) = frames {
                    return Ok(Some(Span::Silence { frames: frames.into(), hold: Hold::Latest }));
                }
            }
            match self.parser.next_chunk()?.map(|header| header.id.0).as_ref() {
                Some(b"data") => return Ok(Some(Span::Stored { skip: 0, frames: u64::MAX })),
                Some(b"slnt") => self.stage = Stage::Silence,
                Some(_) => {}
                None => return self.parser.ascend().map(|()| None),
            }
        }
    }

    /// Goes through what follows the audio, up to the first thing that a file's reader would have had to know of.
    fn look_behind(&mut self) -> Result<Option<Finding>, Halt> {
        let is_empty = self.audio.is_some_and(|audio| audio.size == Some(0));
        let is_named = |id| Wave.meaning(Scope { form: WAVE, list: WAVE }, id) != Meaning::Unknown;
        while self.audio.is_some()
            && let Some(header) = self.next_chunk(Parser::next_behind_audio)?
        {
            self.has_misfit.get_or_insert(self.passes_form(header));
            let (code, message) = match &header.name.0 {
                b"data" | b"wavl" | b"WAVE" if header.size != Some(0) => {
                    (codes::AUDIO_LEFT_OUT, "this audio is left out")
                }
                b"fact" if self.codec.adpcm.is_some() => {
                    (codes::PIPE_UNCERTAIN, "it follows the audio, too late to say where the last block ends")
                }
                _ if is_empty && !header.has_children && !is_named(header.id) => {
                    let message =
                        "the audio's size is 0; if these bytes are samples and no chunk, they are left out";
                    let doubt =
                        Finding::located(codes::PIPE_UNCERTAIN, "WAVE/data", Some(header.offset), message);
                    self.behind.get_or_insert(doubt);
                    continue;
                }
                _ => continue,
            };
            return Ok(Some(Finding::located(code, path_of(header.name), Some(header.offset), message)));
        }
        Ok(None)
    }
}

impl Spans for Forward {
    const KNOWS_LENGTH: bool = false;

    #[inline]
    fn codec(&self) -> &Codec {
        &self.codec
    }

    fn codec_mut(&mut self) -> &mut Codec {
        &mut self.codec
    }

    fn next_span(&mut self, _: u64) -> Result<Option<Span>, Halt> {
        let span = match self.stage {
            Stage::Over => return Ok(None),
            Stage::Behind => None,
            _ if self.is_list() => self.next_member()?,
            // Only a block codec may stop short of its chunk's end.
            Stage::Before => Some(Span::Stored {
                skip: 0,
                frames: self.frames.filter(|_| self.codec.adpcm.is_some()).unwrap_or(u64::MAX),
            }),
            _ => None,
        };
        self.stage = if span.is_some() { Stage::Reading } else { Stage::Behind };
        if span.is_none() {
            (self.behind, self.stage) = (self.look_behind()?.or(self.behind.take()), Stage::Over);
        }
        Ok(span)
    }

    /// Waits for no more than the end of a block, so that live audio is not held up.
    fn load(&mut self, len: u64) -> Result<usize, Halt> {
        let (block_len, capacity) = (self.codec.unit().0 as usize, self.parser.reserve(len as usize));
        if block_len > capacity {
            return Err(self.locate(too_many(block_len, capacity, "bytes in a block")).into());
        }
        let bytes = self.parser.payload(block_len)?;
        let len = bytes.len().min(len as usize);
        let bytes = &bytes[..if len < block_len { len } else { len - len % block_len }];
        if self.codec.frames_per_block == 1 && len < block_len {
            self.spare = self.spare.max(len as u64);
        }
        let (head, head_len) = &mut self.head;
        *head_len += head[*head_len..].iter_mut().zip(bytes).map(|(slot, byte)| *slot = *byte).count();
        if let Some(ends) = &mut self.ends {
            ends.see(&self.codec, bytes);
            if self.codec.is_ambiguous && !self.codec.is_justified {
                self.codec.justify(ends.likely());
            }
        }
        self.loaded_len = bytes.len();
        self.parser.consume(self.loaded_len);
        Ok(self.loaded_len)
    }

    #[inline]
    fn loaded(&self) -> &[u8] {
        self.parser.consumed(self.loaded_len)
    }

    #[inline]
    fn is_list(&self) -> bool {
        self.audio.is_some_and(|audio| audio.has_children)
    }

    fn reserve(&mut self, len: usize) {
        self.parser.reserve(len);
    }

    fn frames(&self) -> Option<u64> {
        self.frames
    }

    fn limits(&self) -> Limits {
        self.parser.limits
    }

    fn for_each_finding(&self, report: &mut dyn FnMut(Finding)) {
        self.parser.findings().iter().cloned().for_each(&mut *report);
        if !self.is_open() {
            return;
        }
        let widths =
            "the header allows two sample sizes, and only the start of the audio was there to choose by";
        let is_wrapped = self.codec.is_known() && layout::starts_file(&self.head.0[..self.head.1]);
        // A size that passes both the form and the input is more likely wrong than cut off.
        let is_overlong = !self.is_list()
            && (self.has_misfit == Some(true) || self.audio.is_some_and(|audio| self.passes_form(audio)))
            && self.parser.findings().iter().any(|finding| finding.code == codes::TRUNCATED);
        let overlong = "its size may be too large, so that the last samples are the start of another chunk";
        let others: [Option<Fault>; 4] = [
            is_overlong.then(|| (codes::PIPE_UNCERTAIN, overlong.into())),
            self.is_judged_early.then(|| (codes::PIPE_UNCERTAIN, widths.into())),
            is_wrapped.then(layout::wrapped),
            (self.spare > 0).then(|| layout::partial_frame(self.spare)),
        ];
        let about_audio = layout::doubts(&self.codec, self.ends).chain(others.into_iter().flatten());
        let path = self.audio.map(|audio| path_of(audio.name)).unwrap_or_default();
        let offset = self.audio.map(|audio| audio.offset);
        let about_audio =
            about_audio.map(|(code, message)| Finding::located(code, path.clone(), offset, message));
        self.format_findings().chain(about_audio).chain(self.behind.clone()).for_each(report);
    }

    fn locate(&self, error: Error) -> Error {
        self.parser.locate(error)
    }
}
