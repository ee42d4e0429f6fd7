//! The chunks that hold the frames, in order.

use core::ops::Deref;

use riffkit_core::internal::Buffer;

use crate::Result;

/// A `data` or `slnt` chunk.
#[derive(Clone, Copy, Debug, Default)]
pub struct Segment {
    /// Where its payload is, in the terms of the input's [`Payloads`](super::Payloads).
    pub place: u64,
    /// The bytes in its payload.
    pub len: u64,
    /// Whether it is a `slnt` chunk.
    pub is_silence: bool,
    /// Its first frame.
    pub start: u64,
    /// How many frames it has.
    pub frames: u64,
    /// The offset of its header from the first child of `wavl`.
    pub offset: u64,
    /// The last stored frame before it, which silence holds.
    pub held: Option<u64>,
}

/// The segments of a file's audio, as a slice.
#[derive(Clone, Debug, Default)]
pub struct Timeline {
    /// Most files have one segment, which so takes no allocation.
    only: Option<Segment>,
    many: Buffer<Segment, 16>,
    /// Whether they stand in a `wavl` list.
    pub is_list: bool,
}

impl Timeline {
    /// One with no segments yet.
    #[inline]
    pub fn new(is_list: bool) -> Self {
        Self { is_list, ..Self::default() }
    }

    /// One `data` chunk.
    #[inline]
    pub fn single(segment: Segment) -> Self {
        Self { only: Some(segment), ..Self::default() }
    }

    /// Adds a segment at the end, and works out its `start` and `held`.
    pub fn push(&mut self, mut segment: Segment) -> Result<()> {
        segment.follow(self.last());
        self.only
            .take()
            .into_iter()
            .chain([segment])
            .try_for_each(|it| self.many.push(it, "pieces of a wave list"))
    }

    /// Gives each segment the number of frames that `count` says.
    pub(crate) fn recount(&mut self, mut count: impl FnMut(&Segment) -> Result<u64>) -> Result<()> {
        let mut last = None;
        for segment in self.only.iter_mut().chain(self.many.iter_mut()) {
            segment.frames = count(segment)?;
            segment.follow(last.as_ref());
            last = Some(*segment);
        }
        Ok(())
    }

    /// The `data` chunks.
    pub fn stored(&self) -> impl Iterator<Item = &Segment> + Clone {
        self.iter().filter(|segment| !segment.is_silence)
    }

    /// The length of the audio.
    #[inline]
    pub fn frames(&self) -> u64 {
        self.last().map_or(0, |last| last.start + last.frames)
    }

    /// The segment that holds `frame`, or else the last.
    pub fn segment_at(&self, frame: u64) -> Option<&Segment> {
        self.get(self.partition_point(|segment| segment.start + segment.frames <= frame)).or(self.last())
    }
}

impl Segment {
    fn follow(&mut self, last: Option<&Self>) {
        self.start = last.map_or(0, |last| last.start + last.frames);
        self.held =
            last.and_then(
                |last| if last.is_silence || last.frames == 0 { last.held } else { Some(self.start - 1) },
            );
    }
}

impl Deref for Timeline {
    type Target = [Segment];

    #[inline]
    fn deref(&self) -> &[Segment] {
        if self.only.is_some() { self.only.as_slice() } else { &self.many }
    }
}
