//! Where a form's audio is, how long, and how it is really stored.

pub(crate) mod slots;
mod timeline;

use riffkit_core::internal::methods::*;
use riffkit_core::internal::{Buffer, Fault, container};
use slots::Ends;
pub use timeline::{Segment, Timeline};

use crate::description::WAVE;
use crate::format::{Codec, Fields};
use crate::{Error, FourCC, Reason, Result, codes, malformed, text, unsupported};

/// The payloads of a file's chunks. In a plain file, a payload's *place* is its offset.
pub trait Payloads {
    /// Fills `out` from `at` bytes into a payload.
    fn read(&self, place: u64, at: u64, out: &mut [u8]) -> Result<()>;

    /// A payload, and perhaps what follows it, if that is in memory.
    fn in_memory(&self, _place: u64) -> Option<&[u8]> {
        None
    }
}

impl dyn Payloads + '_ {
    /// Shows `look` `len` bytes of a payload, without a copy if it is in memory.
    pub(crate) fn with_bytes<T>(
        &self,
        place: u64,
        at: u64,
        len: usize,
        look: impl FnOnce(&[u8]) -> T,
    ) -> Result<T> {
        let mut copy = Buffer::<u8, 0>::default();
        let bytes = match self.in_memory(place) {
            Some(payload) => &payload[at as usize..][..len],
            None => {
                copy.grow(len, 0, "bytes").and_then(|()| self.read(place, at, &mut copy)).map(|()| &*copy)?
            }
        };
        Ok(look(bytes))
    }
}

/// The audio of a form.
#[derive(Clone, Debug)]
pub struct Layout {
    /// The `fmt ` chunk.
    pub fields: Fields,
    /// What that and the samples say.
    pub codec: Codec,
    /// The chunks of audio.
    pub timeline: Timeline,
    /// The frames that `fact` states, if the codec has a use for that.
    fact: Option<u64>,
    /// What the samples show of their place in the slot, once they have been looked at.
    ends: Option<Ends>,
}

/// What a fault of the audio is about.
#[derive(Clone, Copy, Debug)]
pub enum About {
    /// The `fmt ` chunk.
    Format,
    /// The `data` chunk or `wavl` list.
    Audio,
    /// The end of the `data` chunk at this place.
    EndOf(u64),
}

impl Layout {
    /// `codec` is what `fields` alone say. Of the timeline's segments, only those of silence have their frames yet.
    pub fn new(
        fields: Fields,
        mut codec: Codec,
        mut timeline: Timeline,
        fact: Option<u64>,
        payloads: &dyn Payloads,
    ) -> Result<Self> {
        if let Some(data) = timeline.stored().next().filter(|_| slots::has_two_widths(&fields)) {
            for at in slots::spread(data.len, codec.block_len * u64::from(fields.block_align)) {
                if let Some(shown) =
                    slots::stretch(payloads, data, at, |audio| slots::other_width(&fields, &codec, audio))??
                {
                    codec = shown;
                    break;
                }
            }
        }
        let trim = fact.filter(|_| codec.adpcm.is_some() && !timeline.is_list);
        timeline.recount(|it| {
            Ok(if it.is_silence { it.frames } else { codec.trimmed(codec.frames_in(it.len), trim) })
        })?;
        let mut layout = Self { fields, codec, timeline, fact, ends: None };
        if layout.codec.is_ambiguous {
            layout.find_slot_end(payloads, false)?;
        }
        Ok(layout)
    }

    /// The layout of one `data` chunk whose header alone says how each frame is stored.
    #[inline(always)]
    pub(crate) fn by_header(fields: Fields, codec: Codec, data: Segment) -> Self {
        // A `data` chunk on the fast path has a 32-bit size, and that division takes half as long.
        let frames = u64::from(data.len as u32 / codec.block_len as u32);
        Self { fields, codec, timeline: Timeline::single(Segment { frames, ..data }), fact: None, ends: None }
    }

    /// Lets the samples say which end of their slots they are at, where the header does not. Returns whether that leaves
    /// a doubt.
    pub fn find_slot_end(&mut self, payloads: &dyn Payloads, is_thorough: bool) -> Result<bool> {
        if !Ends::matter(&self.codec) {
            return Ok(false);
        }
        let ends = Ends::of(&self.codec, payloads, self.timeline.stored(), is_thorough)?;
        self.ends = Some(ends);
        if self.codec.is_ambiguous {
            self.codec.justify(ends.likely());
        }
        Ok(ends.is_in_doubt(&self.codec))
    }

    /// The length of the audio. For an unknown codec, only `fact` can tell.
    #[inline]
    pub fn frames(&self) -> Option<u64> {
        if self.codec.is_known() { Some(self.timeline.frames()) } else { self.fact }
    }

    /// The `data` chunks that end inside a frame, and by how many bytes.
    pub fn partial_frames(&self) -> impl Iterator<Item = (&Segment, u64)> {
        let chunks = self.timeline.stored().filter(|_| self.codec.frames_per_block == 1);
        chunks.map(|data| (data, data.len % self.codec.block_len)).filter(|&(_, spare)| spare > 0)
    }

    /// Reports what reading the audio had to decide or leave out.
    pub fn faults(&self, payloads: &dyn Payloads, report: &mut dyn FnMut(About, Fault)) -> Result<()> {
        let ends = match self.ends {
            None if Ends::matter(&self.codec) => {
                Some(Ends::of(&self.codec, payloads, self.timeline.stored(), false)?)
            }
            ends => ends,
        };
        doubts(&self.codec, ends).for_each(|fault| report(About::Format, fault));
        if let Some(data) =
            self.timeline.first().filter(|it| !self.timeline.is_list && it.len >= SIGNATURE_LEN as u64)
            && self.codec.is_known()
            && payloads.with_bytes(data.place, 0, SIGNATURE_LEN, starts_file)?
        {
            report(About::Audio, wrapped());
        }
        self.partial_frames()
            .for_each(|(data, spare)| report(About::EndOf(data.place), partial_frame(spare)));
        Ok(())
    }
}

/// Where the samples may be stored in another way than they are read.
pub(crate) fn doubts(codec: &Codec, ends: Option<Ends>) -> impl Iterator<Item = Fault> + use<> {
    let variant = codec.variant.map(|how| (codes::FORMAT_VARIANT, how.into()));
    ends.and_then(|ends| ends.fault(codec)).into_iter().chain(variant)
}

/// How many bytes [`starts_file`] wants to see.
pub const SIGNATURE_LEN: usize = 12;

/// Whether audio starts with a WAVE header, as when a program has recorded another's output.
pub fn starts_file(audio: &[u8]) -> bool {
    container(audio).is_some() && audio[8..SIGNATURE_LEN] == WAVE.0
}

/// The fault of such audio.
pub fn wrapped() -> Fault {
    (codes::AUDIO_WRAPPED, "it holds a whole WAVE file, whose header is read as samples".into())
}

/// The fault of audio that ends in `spare` bytes of a frame.
pub fn partial_frame(spare: u64) -> Fault {
    (codes::PARTIAL_FRAME, text!("the last {spare} bytes are less than a frame"))
}

/// The fault of a further chunk of audio, of `size` bytes.
pub fn left_out(size: u64) -> Fault {
    (codes::AUDIO_LEFT_OUT, text!("these {size} bytes of audio are left out"))
}

/// The error for a form without the chunk `id`.
pub fn missing(id: FourCC) -> Error {
    malformed(text!("there is no {id:?} chunk"))
}

/// The error for another form.
pub fn not_wave(form_type: FourCC) -> Error {
    unsupported(text!("the form is {form_type:?}, not 'WAVE'")).with_reason(Reason::OtherForm(form_type))
}
