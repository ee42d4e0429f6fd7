//! Finds and loads the stored bytes of any frame, for the inputs that can seek.

use core::ops::Range;

use riffkit_core::internal::{Buffer, Halt};

use super::{Hold, Span, Spans};
use crate::format::Codec;
use crate::layout::{Layout, Payloads, Segment};
use crate::{Error, Finding, Limits, Result};

/// One row of a playlist.
#[derive(Clone, Copy, Debug, Default)]
pub struct Play {
    /// The frame of the output just after its last pass.
    pub end: u64,
    /// The stored frame that each pass starts at.
    pub start: u64,
    /// The frames in a pass.
    pub length: u64,
}

/// Audio, and the place in it that is read next.
#[derive(Debug)]
pub struct Track {
    /// The audio.
    pub layout: Layout,
    /// The order in which it is read, if not that in which it is stored.
    pub playlist: Option<Buffer<Play, 0>>,
    /// The payload that is being read, and its length.
    payload: (u64, u64),
    /// What was loaded last of that payload. The next bytes follow it.
    loaded: Range<u64>,
    /// Those bytes, unless the payload is in memory.
    buffer: Buffer<u8, 0>,
}

impl Track {
    /// At the start of the audio.
    #[inline(always)]
    pub fn new(layout: Layout) -> Self {
        let payload = layout.timeline.first().map_or((0, 0), |first| (first.place, first.len));
        Self { layout, playlist: None, payload, loaded: 0..0, buffer: Buffer::default() }
    }

    /// The `data` chunk, if that is all of the audio in its order.
    pub fn only_chunk(&self) -> Option<&Segment> {
        self.layout.timeline.first().filter(|_| !self.layout.timeline.is_list && self.playlist.is_none())
    }

    /// The stored frame that is played at `position`, and how many follow it without a jump.
    fn stored_range(&self, position: u64) -> Option<(u64, u64)> {
        let Some(plays) = &self.playlist else {
            return Some((
                position,
                self.layout.timeline.frames().checked_sub(position).filter(|&left| left > 0)?,
            ));
        };
        let play = plays.get(plays.partition_point(|play| play.end <= position))?;
        let left = (play.end - position - 1) % play.length + 1;
        Some((play.start + play.length - left, left))
    }

    /// Moves to the block that holds `frame`, and returns the frame's place in it.
    fn move_to(&mut self, frame: u64) -> Option<u64> {
        let (segment, (bytes, frames)) = (self.layout.timeline.segment_at(frame)?, self.layout.codec.unit());
        let within = frame - segment.start;
        let at = within / frames * bytes;
        (self.payload, self.loaded) = ((segment.place, segment.len), at..at);
        Some(within % frames)
    }

    fn next_span(&mut self, position: u64) -> Option<Span> {
        let (frame, frames) = self.stored_range(position)?;
        let segment = *self.layout.timeline.segment_at(frame)?;
        let frames = frames.min(segment.start + segment.frames - frame);
        Some(match segment.held {
            _ if !segment.is_silence => Span::Stored { skip: self.move_to(frame)?, frames },
            Some(held) => Span::Silence { frames, hold: Hold::Stored(self.move_to(held)?) },
            None => Span::Silence { frames, hold: Hold::Midpoint },
        })
    }

    /// The next `len` bytes, or all that the payload has left.
    fn next_bytes(&self, len: u64) -> Range<u64> {
        self.loaded.end..self.payload.1.min(self.loaded.end.saturating_add(len))
    }

    fn load(&mut self, payloads: &dyn Payloads, len: u64) -> Result<usize> {
        let next = self.next_bytes(len);
        let len = (next.end - next.start) as usize;
        if payloads.in_memory(self.payload.0).is_none() {
            self.buffer.grow(len, 0, "bytes")?;
            payloads.read(self.payload.0, next.start, &mut self.buffer[..len])?;
        }
        self.loaded = next;
        Ok(len)
    }
}

/// An input that can read any of its payloads. It is not part of the stable API.
#[doc(hidden)]
pub trait Stored {
    type Source: Payloads;

    fn parts(&self) -> (&Track, &Self::Source);

    fn parts_mut(&mut self) -> (&mut Track, &Self::Source);

    fn stored_limits(&self) -> Limits {
        Limits::default()
    }

    fn report(&self, report: &mut dyn FnMut(Finding));

    /// Places an error in the audio.
    fn place(&self, error: Error) -> Error;
}

impl<T: Stored> Spans for T {
    const KNOWS_LENGTH: bool = true;

    #[inline]
    fn codec(&self) -> &Codec {
        &self.parts().0.layout.codec
    }

    fn codec_mut(&mut self) -> &mut Codec {
        &mut self.parts_mut().0.layout.codec
    }

    fn next_span(&mut self, position: u64) -> Result<Option<Span>, Halt> {
        Ok(self.parts_mut().0.next_span(position))
    }

    fn load(&mut self, len: u64) -> Result<usize, Halt> {
        let (track, payloads) = self.parts_mut();
        Ok(track.load(payloads, len).map_err(|error| self.place(error))?)
    }

    #[inline]
    fn loaded(&self) -> &[u8] {
        let (Track { payload: (place, _), loaded, buffer, .. }, payloads) = self.parts();
        let bytes = match payloads.in_memory(*place) {
            Some(payload) => payload.get(loaded.start as usize..loaded.end as usize),
            None => buffer.get(..(loaded.end - loaded.start) as usize),
        };
        bytes.unwrap_or_default()
    }

    fn load_into(&mut self, out: &mut [u8]) -> Result<Option<usize>> {
        let (track, payloads) = self.parts_mut();
        let next = track.next_bytes(out.len() as u64);
        let len = (next.end - next.start) as usize;
        let read = payloads.read(track.payload.0, next.start, &mut out[..len]);
        read.map(|()| track.loaded = next.end..next.end)
            .map(|()| Some(len))
            .map_err(|error| self.place(error))
    }

    fn is_in_memory(&self) -> bool {
        let (track, payloads) = self.parts();
        payloads.in_memory(track.payload.0).is_some()
    }

    #[inline]
    fn is_list(&self) -> bool {
        self.parts().0.layout.timeline.is_list
    }

    fn reserve(&mut self, len: usize) {
        if !self.is_in_memory() {
            self.parts_mut().0.buffer.reserve(len);
        }
    }

    #[inline]
    fn frames(&self) -> Option<u64> {
        let Track { layout, playlist, .. } = self.parts().0;
        playlist.as_ref().map_or(layout.frames(), |plays| Some(plays.last().map_or(0, |last| last.end)))
    }

    fn limits(&self) -> Limits {
        self.stored_limits()
    }

    fn for_each_finding(&self, report: &mut dyn FnMut(Finding)) {
        self.report(report);
    }

    fn locate(&self, error: Error) -> Error {
        self.place(error)
    }
}
