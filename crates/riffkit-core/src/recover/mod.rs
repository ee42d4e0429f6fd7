//! Decides where each chunk ends, in a sound file and in a damaged one.
//!
//! A size that leads to a convincing header is believed. Otherwise there are a few *readings*: believe the size anyway, or go
//! on at another header. Each is followed through the file and scored, and the best is taken.
//!
//! | File | Answers |
//! |---|---|
//! | `chain` | How convincing are the chunks that follow one another from this offset? |
//! | `compare` | Which reading is the best? |
//! | `scan` | Where might a header be? |
//! | `owner` | Do the bytes of a gap belong to the chunk ahead of it? |
//! | `audio` | May audio end here, and does it go on past its form? |
//! | `lists` | Where does a list end whose size leads nowhere? |
//! | `trailer` | Where are the tags and the further forms? |
//!
//! It needs only [reads by offset](ReadAt) and a [description](Description) of the form, and allocates nothing.

mod audio;
mod chain;
mod compare;
mod lists;
mod owner;
mod scan;
mod trailer;

use core::ops::Range;

use audio::Sequel;
use owner::Owner;

use crate::description::{Contents, Description, Meaning, Scope};
use crate::ds64::LargeSizes;
use crate::header::{ChunkHeader, MARKER, WRAP, needs_pad};
use crate::{Container, FourCC};

/// How far from its expected place something is still near.
const NEAR: u64 = 64 << 10;

/// A gap this short is stray bytes, even behind audio.
const MAX_STRAY: u64 = 32;

/// More zeros than this between audio and the next chunk are silence that its size left out.
const MAX_PADDING: u64 = 4 << 20;

/// A file that can be read at any offset. One that fails looks as if it had ended.
pub trait ReadAt {
    /// The bytes from `offset` on: at least `wanted`, unless the file ends first.
    fn peek(&mut self, offset: u64, wanted: usize) -> &[u8];

    /// Exactly the range, unless the file ends first.
    fn slice(&mut self, offset: u64, len: usize) -> &[u8] {
        let bytes = self.peek(offset, len);
        &bytes[..bytes.len().min(len)]
    }

    /// The offset of the first byte in the range that is not zero.
    fn first_nonzero(&mut self, Range { mut start, end }: Range<u64>) -> Option<u64> {
        while start < end {
            let bytes = self.peek(start, 1);
            let bytes = &bytes[..(bytes.len() as u64).min(end - start) as usize];
            if let Some(index) = bytes.iter().position(|&byte| byte != 0) {
                return Some(start + index as u64);
            }
            start = if bytes.is_empty() { end } else { start + bytes.len() as u64 };
        }
        None
    }
}

impl ReadAt for &[u8] {
    #[inline]
    fn peek(&mut self, offset: u64, _: usize) -> &[u8] {
        usize::try_from(offset).ok().and_then(|at| self.get(at..)).unwrap_or_default()
    }
}

/// The list or form that is being read.
#[derive(Clone, Copy)]
pub(crate) struct List {
    pub(crate) scope: Scope,
    /// The scope around it; `None` for a form at the top of the file.
    pub(crate) outer: Option<Scope>,
    /// Where its size says that it ends.
    pub(crate) declared_end: u64,
    /// Whether that size is 0 or a placeholder, and so says nothing.
    pub(crate) is_unfilled: bool,
    /// Where it is expected to end.
    pub(crate) soft: u64,
    /// Where it must end: at `soft`, or beyond if its size is in doubt. For a form that says 100 in a file of 200 bytes,
    /// `soft` is 108 and `hard` is 200, since a tagger may have added a chunk and forgotten the size.
    pub(crate) hard: u64,
    /// Whether its size is believed.
    pub(crate) is_trusted: bool,
    /// Whether its audio has been met.
    has_audio: bool,
    /// The IDs of its first chunk and of its latest.
    met: Option<[FourCC; 2]>,
    /// Where the best reading goes on, if the last chunk was compared to find that.
    resumes_at: Option<u64>,
}

impl List {
    /// A part of it that is known to end at `end`.
    pub(crate) fn up_to(&self, end: u64) -> Self {
        Self { declared_end: end, soft: end, hard: end, is_trusted: true, resumes_at: None, ..*self }
    }

    /// Whether its size says that it ends at `at`, perhaps having wrapped.
    fn is_declared_end(&self, at: u64) -> bool {
        at.checked_sub(self.declared_end).is_some_and(|beyond| beyond.is_multiple_of(WRAP))
    }

    /// The nearest end past `at`.
    pub(crate) fn limit(&self, at: u64) -> u64 {
        if at < self.soft { self.soft } else { self.hard }
    }
}

/// What stands next in a list.
pub(crate) enum Next {
    Chunk(ChunkHeader),
    /// Bytes that are no chunk, up to this offset.
    Loose(u64),
    End,
}

/// Where a chunk really ends.
pub(crate) struct Extent {
    pub(crate) end: u64,
    pub(crate) pad: Option<u8>,
    /// The end of audio that seems to follow directly, outside the form.
    pub(crate) unfinished_end: Option<u64>,
}

pub(crate) struct Recovery<S, D> {
    pub(crate) source: S,
    pub(crate) description: D,
    /// Those of the form that is being walked.
    pub(crate) large_sizes: Option<LargeSizes>,
    pub(crate) container: Container,
    /// Where the file ends.
    pub(crate) len: u64,
    /// How much of each end of audio is searched for what may follow it.
    reach: u64,
    /// How many more bytes may be searched. It keeps the work linear in the file's size.
    budget: u64,
    /// IDs that have proved to be chunks. To meet one again is convincing, which makes long lists quick.
    familiar: [FourCC; 16],
}

impl<S: ReadAt, D: Description> Recovery<S, D> {
    pub(crate) fn new(source: S, description: D, container: Container, len: u64, reach: u64) -> Self {
        let budget = len.saturating_mul(8).saturating_add(1 << 20);
        Self {
            source,
            description,
            large_sizes: None,
            container,
            len,
            reach,
            budget,
            familiar: [FourCC::JUNK; 16],
        }
    }

    /// What stands at `at`: the start of the list, or the end of what was last found in it.
    #[inline]
    pub(crate) fn next(&mut self, at: u64, list: &mut List) -> Next {
        let resumes_at = list.resumes_at.take();
        // Where the size is in doubt, a tag is never a chunk, however much it looks like one.
        let is_in_doubt = list.soft != list.declared_end;
        if at >= list.soft && resumes_at.is_none_or(|next| next <= at) && !self.goes_on_past_size(at, list)
            || is_in_doubt && self.is_tag(at)
        {
            return Next::End;
        }
        let next = match resumes_at {
            Some(next) if next >= at => next,
            _ => self.compare(Owner::none(at), list).next,
        };
        match self.header(at, list.hard).filter(|_| next == at) {
            _ if is_in_doubt && list.outer.is_none() && self.starts_end_tags(at) => Next::End,
            Some(header) if !list.is_trusted && self.belongs_outside(header, list) => Next::End,
            Some(header) if self.is_chunk_start(header, list) => {
                list.met = Some([list.met.map_or(header.id, |met| met[0]), header.id]);
                Next::Chunk(header)
            }
            _ => {
                let end = if next > at { next } else { list.limit(at) };
                list.resumes_at = Some(end);
                Next::Loose(end)
            }
        }
    }

    /// A reading may also go on at a tag, which inside a size that is true is only loose bytes.
    #[inline]
    fn is_chunk_start(&mut self, header: ChunkHeader, list: &List) -> bool {
        header.id.is_printable() && header.end() <= list.hard
            || !self.is_tag(header.at) && !self.starts_end_tags(header.at)
    }

    /// Where a chunk that holds no others ends.
    #[inline]
    pub(crate) fn extent(&mut self, header: ChunkHeader, is_audio: bool, list: &mut List) -> Extent {
        let (end, next) = (header.end(), header.next());
        if !is_audio
            && next <= list.soft
            && (end == next || self.byte(end) == 0)
            && (next == list.soft || self.is_familiar(next, list))
        {
            list.resumes_at = Some(next);
            return Extent { end, pad: (end < next).then_some(0), unfinished_end: None };
        }
        self.compared_extent(header, is_audio, list)
    }

    #[inline(never)]
    fn compared_extent(&mut self, header: ChunkHeader, is_audio: bool, list: &mut List) -> Extent {
        list.has_audio |= is_audio;
        let mut reading = self.compare(Owner::of(header, is_audio, list), list);
        if is_audio && reading.end == header.end() {
            match self.sequel(header, list) {
                Some(Sequel::Proven(other)) => reading = other,
                Some(Sequel::Unfinished(end)) => {
                    return Extent { end: header.end(), pad: None, unfinished_end: Some(end) };
                }
                None => {}
            }
        }
        if !is_audio && reading.end == header.end() && header.id.is_printable() {
            self.familiar[slot_of(header.id)] = header.id;
        }
        let is_odd = needs_pad(reading.end - header.start());
        let pad = (is_odd && reading.next > reading.end).then(|| self.byte(reading.end));
        list.resumes_at = Some(reading.next);
        Extent { end: reading.end, pad, unfinished_end: None }
    }

    #[inline]
    fn is_familiar(&mut self, at: u64, list: &List) -> bool {
        self.header(at, list.hard)
            .is_some_and(|it| self.familiar[slot_of(it.id)] == it.id && it.end() <= list.hard)
    }

    /// Starts on another file, of which the earlier ones say nothing.
    pub(crate) fn forget(&mut self) {
        self.familiar = [FourCC::JUNK; 16];
    }

    /// Takes `bytes` from the budget, unless it is used up.
    pub(crate) fn spend(&mut self, bytes: u64) -> Option<()> {
        self.budget = self.budget.saturating_sub(bytes);
        (self.budget > 0).then_some(())
    }

    #[inline]
    pub(crate) fn header(&mut self, at: u64, limit: u64) -> Option<ChunkHeader> {
        if at + 8 > limit {
            return None;
        }
        let header = ChunkHeader::read(self.container, at, self.source.peek(at, 8))?;
        let large = self.large_sizes.as_ref().filter(|_| header.declared == MARKER);
        Some(ChunkHeader {
            size: large.and_then(|sizes| sizes.of(header.id)).unwrap_or(header.size),
            ..header
        })
    }

    pub(crate) fn list_type(&mut self, header: ChunkHeader) -> FourCC {
        FourCC(self.source.peek(header.start(), 4).first_chunk().copied().unwrap_or_default())
    }

    #[inline]
    pub(crate) fn byte(&mut self, at: u64) -> u8 {
        self.source.peek(at, 1).first().copied().unwrap_or_default()
    }

    pub(crate) fn is_zeros(&mut self, range: Range<u64>) -> bool {
        self.source.first_nonzero(range).is_none()
    }
}

#[inline]
fn slot_of(id: FourCC) -> usize {
    (u32::from_le_bytes(id.0).wrapping_mul(0x9E37_79B9) >> 28) as usize
}
