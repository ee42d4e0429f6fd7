//! The fast path for opening: most files are a few chunks with true sizes, and no rule of recovery reads those differently.

use riffkit_core::internal::methods::*;
use riffkit_core::internal::{ChunkHeader, container, is_placeholder};

use super::Places;
use crate::FourCC;
use crate::description::{FORMAT, WAVE, WAVE_LIST};
use crate::format::{Codec, Fields};
use crate::layout::{Layout, Segment};

/// It gives up after this many chunks, and at a list of more than this many bytes. So no limit can be passed.
const MAX_CHUNKS: usize = 32;
const MAX_LIST_LEN: u64 = 480;

/// The layout of a file of `len` bytes that starts with `head`, and where its chunks are. `None` unless the file is one WAVE
/// form, every size is filled in and leads to the next header, and those headers are all in `head`.
#[inline(always)]
pub(super) fn layout(head: &[u8], len: u64) -> Option<(Layout, Places)> {
    let container = container(head).filter(|container| !container.is_64_bit())?;
    let form = ChunkHeader::read(container, 0, head)?;
    (head[8..12] == WAVE.0 && form.end() == len && !is_placeholder(form.size)).then_some(())?;
    let from = |at: u64| head.get(usize::try_from(at).ok()?..);
    let payload = |chunk: ChunkHeader| from(chunk.start())?.get(..chunk.declared as usize);
    let (mut at, mut format, mut data) = (12, None, None);
    for _ in 0..MAX_CHUNKS {
        let chunk = ChunkHeader::read(container, at, from(at)?).filter(|chunk| chunk.id.is_printable())?;
        if chunk.id == FourCC::DATA {
            data = Some((format.is_some() && data.is_none() && !chunk.is_unfilled()).then_some(chunk)?);
        } else if chunk.id == FORMAT && format.is_none() {
            format = Some(chunk);
        } else if container.opens_list(chunk.id) || chunk.id == FourCC::INFO {
            let list_type = FourCC(*payload(chunk)?.first_chunk()?);
            (chunk.id == FourCC::LIST && chunk.size <= MAX_LIST_LEN && list_type != WAVE_LIST)
                .then_some(())?;
        }
        at = chunk.next();
        if at > chunk.end() {
            from(chunk.end())?.first().filter(|&&pad| pad == 0)?;
        }
        if at == len {
            break;
        }
    }
    let (format, data) = format.zip(data).filter(|_| at == len)?;
    let bytes = payload(format)?;
    let fields = Fields::try_parse(bytes, format.size, container)?;
    let places = Places { container, format: format.start(), audio: data.at };
    let data = Segment { place: data.start(), len: data.size, ..Segment::default() };
    Some((Layout::by_header(fields, Codec::of_frames(&fields, container)?, data), places))
}
