//! Keeps the `MD5 ` and `PEAK` of a file true while audio is appended to it.

use riffkit_chunks::wave::{Md5, Peaks};
use riffkit_wave::internal::Patch;

use crate::audio::digest::{DigestOrder, mismatch};
use crate::audio::layout::Layout;
use crate::audio::measurements::{Measurements, for_each_block};
use crate::{Endian, Finding, Node, Payload, Result, codes};

pub(super) struct Measured {
    /// The offset of each payload.
    digest: Option<(u64, DigestOrder)>,
    peaks: Option<(u64, Peaks)>,
    endian: Endian,
    pub(super) measurements: Measurements,
}

impl Measured {
    /// `None` if there is nothing to keep true.
    pub(super) fn of(form: Node<'_>, layout: &Layout, notices: &mut Vec<Finding>) -> Result<Option<Self>> {
        let (data, is_list) = (form.tree().node(layout.audio), layout.timeline.is_list);
        // A last block that is not full is encoded again, and measured then.
        let frames = layout.timeline.frames() / layout.codec.frames_per_block * layout.codec.frames_per_block;
        let mut measurements = Measurements::new(&layout.codec);
        let (mut digest, mut peaks) = (None, None);
        if let Some(chunk) = form.child(b"MD5 ").filter(|_| !is_list)
            && let Some((offset, stored)) = chunk.payload_offset().zip(chunk.try_decode::<Md5>()?)
        {
            let len = layout.codec.bytes_for(frames);
            for_each_block(data, len, &layout.codec, |block| {
                measurements.add(block);
                Ok(())
            })?;
            let mut rest = vec![0; (data.size() - len) as usize];
            data.read_at(len, &mut rest)?;
            match DigestOrder::of(stored.digest.0, measurements.digest(&rest)) {
                DigestOrder::Mismatch => notices.push(mismatch(form)),
                order => digest = Some((offset, order)),
            }
        }
        if let Some(chunk) = form.child(b"PEAK").filter(|_| !is_list)
            && let Some((offset, stored)) = chunk.payload_offset().zip(chunk.try_decode::<Peaks>()?)
            && stored.peaks.items.len() == layout.format.channels.into()
        {
            measurements.resume(frames, stored.peaks.items.clone());
            peaks = Some((offset, stored));
        }
        let stale = [(b"MD5 ", digest.is_none()), (b"PEAK", peaks.is_none())]
            .into_iter()
            .filter(|&(_, is_stale)| is_stale);
        let stale = stale.filter_map(|(id, _)| form.child(id));
        notices.extend(
            stale.map(|chunk| Finding::new(codes::OUT_OF_DATE, chunk, "it will not cover the new audio")),
        );
        let endian = form.tree().container().endian();
        Ok((digest.is_some() || peaks.is_some()).then_some(Self { digest, peaks, endian, measurements }))
    }

    /// The new payloads, for the audio so far and then `more`.
    pub(super) fn patches(&self, more: &[u8]) -> Result<Vec<Patch>> {
        let digest =
            self.digest.map(|(offset, order)| (offset, order.arrange(self.measurements.digest(more)).into()));
        let mut patches = Vec::from_iter(digest);
        if let Some((offset, mut stored)) = self.peaks.clone() {
            stored.peaks.items = self.measurements.peaks();
            patches.push((offset, stored.encode(self.endian)?));
        }
        Ok(patches)
    }
}
