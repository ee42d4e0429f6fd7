//! Where audio ends, as far as a stream can tell: the size policy, applied to what has arrived.

use std::io::Read;

use super::{Header, Open, StreamReader};
use crate::policy::{self, Texture};
use crate::{Result, codes, sniff};

/// How far it looks past the end of a chunk.
const SIGHT: usize = 4096;

impl<R: Read> StreamReader<R> {
    /// As [`next_chunk`](Self::next_chunk), for finding out whether audio that has been read was all of it. It gives
    /// further forms too, never waits for bytes that no size has promised, and stops with a finding at any that are no chunk.
    pub(crate) fn next_behind_audio(&mut self) -> Result<Option<Header>> {
        self.input.is_patient = false;
        self.leave_current()?;
        self.settle_list()?;
        let (at, form_end) = (self.input.position, self.lists.last().map_or(0, |form| form.end));
        let (is_inside, is_chunk) = (at < form_end, self.is_header(0, at < form_end)?);
        let ahead = self.input.peek(if is_chunk { 12 } else { SIGHT })?;
        let zeros = ahead.iter().take_while(|&&byte| byte == 0).count();
        let rest = &ahead[zeros..];
        if sniff::container(rest).is_some() {
            self.input.skip(zeros as u64)?;
            return self.open().map(Some);
        }
        let (code, message) = match ahead.len() {
            _ if is_chunk => {
                self.is_past_audio = true;
                return self.open().map(Some);
            }
            0 => return self.next_chunk(),
            _ if sniff::id3v2_len(ahead).is_some() || !is_inside && sniff::starts_with_tag(ahead) => {
                (codes::TRAILING_TAG, "a tag follows the form")
            }
            _ if is_inside => {
                (codes::PIPE_UNCERTAIN, "these bytes are no chunk; if they are more audio, it is left out")
            }
            len if len as u64 >= policy::MIN_LOST_AUDIO
                && !policy::is_other_file(rest)
                && matches!(policy::texture(ahead), Texture::Signal | Texture::Random) =>
            {
                match self.is_past_audio {
                    true => (codes::TRAILING_BYTES, "bytes follow the form"),
                    false => (
                        codes::AUDIO_UNFINISHED,
                        "these bytes look like the rest of the audio, and are left out",
                    ),
                }
            }
            SIGHT.. if !policy::is_other_file(rest) => (
                codes::PIPE_UNCERTAIN,
                "bytes follow the form; if they are a pause and then more audio, it is left out",
            ),
            _ => (codes::TRAILING_BYTES, "bytes follow the form"),
        };
        self.report(code, at, message).map(|()| None)
    }

    /// Decides whether the size of the chunk that was met last is true. The input stands where it leads, or has ended.
    pub(super) fn settle_current(&mut self) -> Result<()> {
        let Some(open @ Open { doubt: Some(end), .. }) = self.current else { return Ok(()) };
        let is_true =
            self.input.position == end && self.ends_audio((end - open.header.offset) as usize % 2)?;
        let settled = if is_true { Open { end, payload_end: end, ..open } } else { open };
        self.current = Some(Open { doubt: None, ..settled });
        if is_true { Ok(()) } else { self.report_unfilled(open.header.offset, end - open.header.offset - 8) }
    }

    /// The same for the present list, whose size is true if a child ends there.
    pub(super) fn settle_list(&mut self) -> Result<()> {
        let Some(&Open { doubt: Some(end), header, .. }) = self.lists.last() else { return Ok(()) };
        let at = self.input.position;
        if at < end && !self.input.peek(1)?.is_empty() {
            return Ok(());
        }
        let is_true = (end..=end + 1).contains(&at);
        if let Some(list) = self.lists.last_mut() {
            (list.end, list.doubt) = (if is_true { end } else { list.end }, None);
        }
        if is_true { Ok(()) } else { self.report_unfilled(header.offset, end - header.offset - 8) }
    }

    /// Whether a known chunk, a tag or the end of the input comes after `pad` bytes, perhaps behind a little padding.
    fn ends_audio(&mut self, pad: usize) -> Result<bool> {
        let is_chunk = self.is_header(pad, false)?;
        let ahead = self.input.peek(SIGHT)?;
        let is_last = ahead.len() < SIGHT && policy::texture(ahead) != Texture::Signal;
        Ok(is_chunk || is_last || policy::is_other_file(ahead.get(pad..).unwrap_or_default()))
    }

    pub(super) fn report_unfilled(&mut self, offset: u64, size: u64) -> Result<()> {
        let message = format!("its size says {size}; it is read to the end, with any chunks that follow it");
        self.report(codes::SIZE_PLACEHOLDER, offset, message)
    }
}
