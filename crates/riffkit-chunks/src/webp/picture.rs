//! What a WebP's chunks say of its pictures, whatever `VP8X` claims.

use riffkit_container::{Node, Payload, Result};

use super::{ExtendedHeader, Features, Frame, Lossless, Lossy};
use crate::checks::{chunks, is_named};
use crate::field::U24;
use crate::words::Words;

/// Width and height, in pixels.
pub(super) type Size = [u32; 2];

pub(super) fn is_picture(chunk: Node<'_>) -> bool {
    is_named(chunk, &["VP8 ", "VP8L"])
}

/// The picture that decoders show for a still file or a frame: the first.
pub(super) struct Picture<'t> {
    pub(super) chunk: Node<'t>,
    /// `None` if its header does not decode.
    pub(super) size: Option<Size>,
    /// The `ALPH` that decoders apply: the last one ahead of a lossy picture.
    pub(super) alpha_chunk: Option<Node<'t>>,
    pub(super) has_alpha: bool,
    /// Why libwebp refuses its header.
    pub(super) flaw: Option<&'static str>,
}

impl<'t> Picture<'t> {
    pub(super) fn of(list: Node<'t>) -> Result<Option<Self>> {
        let Some(chunk) = chunks(list).find(|&chunk| is_picture(chunk)) else { return Ok(None) };
        let (head, endian) = (Words::head_of(chunk, 10)?.bytes, list.tree().container().endian());
        let mut picture = Self { chunk, size: None, alpha_chunk: None, has_alpha: false, flaw: None };
        if chunk.name() == "VP8 " {
            let ahead = chunks(list).take_while(|&other| other != chunk);
            picture.alpha_chunk = ahead.filter(|chunk| chunk.name() == "ALPH").last();
            picture.has_alpha = picture.alpha_chunk.is_some();
            if let Ok(Lossy { tag, width, height, .. }) = Lossy::decode(&head, endian) {
                let size = [width.pixels(), height.pixels()].map(u32::from);
                picture.size = Some(size).filter(|size| !size.contains(&0));
                let flaws = [
                    (tag.inter_frame(), "it is no key frame"),
                    (tag.version() > 3, "its profile is unknown"),
                    (!tag.show(), "it is marked as not to be shown"),
                    (u64::from(tag.partition_size()) >= chunk.size(), "its first partition is cut off"),
                    (picture.size.is_none(), "its width or height is 0"),
                ];
                picture.flaw = flaws.into_iter().find_map(|(is_so, flaw)| is_so.then_some(flaw));
            }
        } else if let Ok(Lossless { header, .. }) = Lossless::decode(&head, endian) {
            picture.size =
                Some([header.width_minus_one(), header.height_minus_one()].map(|less| u32::from(less) + 1));
            picture.has_alpha = header.alpha();
            picture.flaw = (header.version() != 0).then_some("its version is unknown");
        }
        Ok(Some(picture))
    }
}

pub(super) fn frames(form: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    form.children().filter(|chunk| chunk.name() == "ANMF")
}

/// The size that two fields give, each of which is one less.
pub(super) fn size_of(width_minus_one: U24, height_minus_one: U24) -> Size {
    [width_minus_one.0 + 1, height_minus_one.0 + 1]
}

pub(super) fn less_one([width, height]: Size) -> (U24, U24) {
    (U24(width - 1), U24(height - 1))
}

/// The smallest canvas that holds a frame whose picture has this size.
pub(super) fn reach(frame: &Frame, [width, height]: Size) -> Size {
    [2 * frame.half_x.0 + width, 2 * frame.half_y.0 + height]
}

/// The header that the form has, or else the one that its picture implies.
pub(super) fn header(form: Node<'_>) -> Result<Option<ExtendedHeader>> {
    if let Some(chunk) = form.child(b"VP8X") {
        return chunk.try_decode();
    }
    let Some(Picture { chunk, size: Some(size), has_alpha, .. }) = Picture::of(form)? else {
        return Ok(None);
    };
    let (width_minus_one, height_minus_one) = less_one(size);
    let features = Features::new().with_alpha(has_alpha && chunk.name() == "VP8L");
    Ok(Some(ExtendedHeader { features, width_minus_one, height_minus_one, ..ExtendedHeader::default() }))
}

/// `features`, announcing just the chunks that are there. It is no fault to announce alpha that no picture has.
pub(super) fn announced(form: Node<'_>, features: Features) -> Result<Features> {
    let has = |name| form.child(name).is_some();
    let mut alpha = features.alpha();
    for list in std::iter::once(form).chain(frames(form)) {
        alpha = alpha || Picture::of(list)?.is_some_and(|picture| picture.has_alpha);
    }
    // With both a still picture and frames, only the flag says which is meant.
    let animation = has(b"ANMF") && (features.animation() || !form.children().any(is_picture));
    let features = Features::new().with_alpha(alpha).with_animation(animation);
    Ok(features.with_color_profile(has(b"ICCP")).with_exif(has(b"EXIF")).with_xmp(has(b"XMP ")))
}
