//! Where audio ends, as far as a stream can tell: the size policy, applied to what has arrived.

use super::{Header, Open, Parser, Result};
use crate::description::Names;
use crate::header::pad;
use crate::policy::{self, Texture};
use crate::{codes, sniff, text};

/// How far it looks past the end of a chunk.
const SIGHT: usize = 4096;

impl<D: Names> Parser<D> {
    /// As [`next_chunk`](Self::next_chunk), for finding out whether audio that has been read was all of it. It gives
    /// further forms too, and stops with a finding at any that are no chunk.
    pub fn next_behind_audio(&mut self) -> Result<Option<Header>> {
        self.input.is_behind_audio = true;
        self.leave_current()?;
        self.test_list_size()?;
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
        self.report(code, at, message.into()).map(|()| None)
    }

    /// Decides whether the size of the chunk that was met last is true. The input has arrived up to where it leads, or has ended.
    pub(super) fn test_current_size(&mut self) -> Result<()> {
        let Some(open @ Open { doubt: Some(end), .. }) = self.current else { return Ok(()) };
        let gap = end - self.input.position;
        let is_true = gap <= self.input.held().len() as u64
            && self.ends_audio(gap as usize, pad(end - open.header.offset).len())?;
        let tested = if is_true { Open { end, payload_end: end, ..open } } else { open };
        self.current = Some(Open { doubt: None, ..tested });
        if is_true { Ok(()) } else { self.report_unfilled(open.header.offset, end - open.header.offset - 8) }
    }

    /// The same for the present list, whose size is true if a child ends there.
    pub(super) fn test_list_size(&mut self) -> Result<()> {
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

    /// Whether a known chunk, a tag or the end of the input comes after `gap` bytes of audio and `pad` more, perhaps behind
    /// a little padding.
    fn ends_audio(&mut self, gap: usize, pad: usize) -> Result<bool> {
        let is_chunk = self.is_header(gap + pad, false)?;
        let sight = self.input.reserve(gap + SIGHT).min(gap + SIGHT);
        let ahead = &self.input.peek(sight)?[gap..];
        let is_last = gap + ahead.len() < sight && policy::texture(ahead) != Texture::Signal;
        Ok(is_chunk || is_last || policy::is_other_file(ahead.get(pad..).unwrap_or_default()))
    }

    pub(super) fn report_unfilled(&mut self, offset: u64, size: u64) -> Result<()> {
        let message = text!("its size says {size}; it is read to the end, with any chunks that follow it");
        self.report(codes::SIZE_PLACEHOLDER, offset, message)
    }
}
