//! Recognises what stands around a form, or instead of one.

use crate::ds64::LargeSizes;
use crate::header::{ChunkHeader, MARKER, chunk_len};
use crate::{Container, Error, ErrorKind, FourCC, Remedy, text};

/// How many bytes [`not_riff`] wants to see.
pub(crate) const SIGNATURE_LEN: usize = 16;

/// How many zeros may stand between a leading tag and the form.
pub(crate) const MAX_TAG_PADDING: usize = 4096;

/// The length of the ID3v2 tag that `bytes` start with.
pub(crate) fn id3v2_len(bytes: &[u8]) -> Option<u64> {
    let [b'I', b'D', b'3', 2..=4, _, flags, size @ ..] = bytes.first_chunk::<10>()? else { return None };
    let body = size.iter().try_fold(0, |len, &byte| (byte < 0x80).then_some(len << 7 | u64::from(byte)))?;
    let footer = if flags & 0x10 == 0 { 0 } else { 10 };
    Some(10 + body + footer)
}

/// Whether `bytes` start like an ID3 or APE tag.
pub(crate) fn starts_with_tag(bytes: &[u8]) -> bool {
    id3v2_len(bytes).is_some() || bytes.starts_with(b"TAG") || bytes.starts_with(b"APETAGEX")
}

/// The container of the form whose header `bytes` start with.
#[inline]
pub fn container(bytes: &[u8]) -> Option<Container> {
    Container::from_id(FourCC(*bytes.get(..12)?.first_chunk()?))
}

/// The length with its pad of the form that `head` starts, unless its size was never filled in. RF64 needs 36 bytes.
pub fn declared_len(head: &[u8]) -> Option<u64> {
    let container = container(head)?;
    let size = match ChunkHeader::read(container, 0, head)?.declared {
        MARKER if container.is_64_bit() => LargeSizes::read(&head[12..])?.form,
        size => size.into(),
    };
    (size > 4 && !crate::policy::is_placeholder(size)).then(|| chunk_len(size))
}

const LFS_POINTER: &[u8] = b"version https:";

const SIGNATURES: &[(usize, &[u8], &str)] = &[
    (8, b"AIFF", "AIFF"),
    (8, b"AIFC", "AIFF-C"),
    (0, b"FORM", "IFF"),
    (0, b"riff\x2e\x91\xcf\x11", "Wave64"),
    (0, b"fLaC", "FLAC"),
    (0, b"OggS", "Ogg"),
    (0, b"caff", "CAF"),
    (0, b".snd", "Sun AU"),
    (0, b"wvpk", "WavPack"),
    (0, b"NIST_1A", "NIST SPHERE"),
    (0, b"MThd", "a standard MIDI file"),
    (4, b"ftyp", "MP4 or QuickTime"),
    (0, b"\x1a\x45\xdf\xa3", "Matroska or WebM"),
    (0, b"\x30\x26\xb2\x75", "ASF (WMA or WMV)"),
    (0, b"XFIR", "a byte-reversed Director file"),
    (0, b"\x89PNG", "PNG"),
    (0, b"\xff\xd8\xff", "JPEG"),
    (0, b"GIF8", "GIF"),
    (0, b"PK\x03\x04", "a ZIP archive"),
    (0, b"\x1f\x8b", "gzip"),
    (0, b"\0\x05\x16\x07", "an AppleDouble side file"),
    (0, LFS_POINTER, "a Git LFS pointer"),
];

/// Whether `head` has the signature of another kind of file, and one too long for samples to have by chance.
pub(crate) fn has_long_signature(head: &[u8]) -> bool {
    let is_jpeg = matches!(head, [0xff, 0xd8, 0xff, 0xdb | 0xe0..=0xef, ..]);
    is_jpeg || signature(head).is_some_and(|(_, magic, _)| magic.len() >= 4)
}

fn signature(head: &[u8]) -> Option<&'static (usize, &'static [u8], &'static str)> {
    SIGNATURES.iter().find(|(at, magic, _)| head.get(*at..).is_some_and(|rest| rest.starts_with(magic)))
}

/// Whether `head` starts an intact file of another format, and not what is left of a RIFF file or stands in for one.
fn is_other_format(head: &[u8]) -> bool {
    // Bare samples often start with the sync bits of MP3, so the layer, the bit rate and the sample rate must fit too.
    let is_mp3 = matches!(head, [0xff, 0xe2 | 0xe3 | 0xf2 | 0xf3 | 0xfa | 0xfb, rates @ 0x10..=0xef, ..] if rates & 0x0c != 0x0c);
    let is_deflated = head.starts_with(b"\x1f\x8b\x08");
    is_mp3 || is_deflated || has_long_signature(head) && !head.starts_with(LFS_POINTER)
}

/// The container of the form that `head` starts, which stands at `offset` past any ID3 tags.
#[inline]
pub fn require_riff(head: &[u8], offset: u64) -> Result<Container, Error> {
    container(head).ok_or_else(|| not_riff(&head[..head.len().min(SIGNATURE_LEN)], offset))
}

/// Says what input that starts with `head`, at `offset` past any ID3 tags, looks like.
#[cold]
fn not_riff(head: &[u8], offset: u64) -> Error {
    let is_text = head.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace());
    let verdict = match (head, signature(head)) {
        ([], _) if offset == 0 => "it is empty".into(),
        (_, Some((.., name))) => text!("it looks like {name}"),
        ([a, b, c, d, ..], _) if Container::from_id(FourCC([*a, *b, *c, *d])).is_some() => {
            text!("it ends after {} of its header's 12 bytes", head.len())
        }
        ([0xff, 0xe0..=0xff, ..], _) => "it looks like MP3".into(),
        _ if offset > 0 => "it looks like MP3: an ID3 tag with no form after it".into(),
        _ if head.iter().all(|&byte| byte == 0) => "it starts with zeros".into(),
        _ if is_text => "it looks like text".into(),
        _ => text!("it starts with \"{}\"", head[..head.len().min(4)].escape_ascii()),
    };
    // An erased sector reads as one of these.
    let is_erased =
        head.len() == SIGNATURE_LEN && [0, 0xFF].iter().any(|blank| head.iter().all(|byte| byte == blank));
    let remedy = match is_erased {
        true => Remedy::RepairLike,
        false if is_other_format(head) => Remedy::Rename,
        false => Remedy::Other,
    };
    Error::new(ErrorKind::NotRiff, text!("not a RIFF file: {verdict}")).with_remedy(remedy)
}
