//! Goes on with an existing file.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

use super::measured::Measured;
use super::sink::Sink;
use super::sizes::SizeFields;
use super::tail::Kept;
use super::{Tail, Writer};
use crate::audio::encoder::Encoder;
use crate::audio::layout::Layout;
use crate::recording::outdated::{Change, outdated};
use crate::wave_io::Reader;
use crate::wave_io::input::Source;
use crate::{Error, Finding, Node, Result, Tree, codes, gate, unsupported};
use riffkit_container::internal::methods::*;

impl Writer<File> {
    /// Opens a file to [append](Self::append) to.
    ///
    /// # Errors
    /// As [`append`](Self::append).
    pub fn append_to(path: impl AsRef<Path>) -> Result<Self> {
        Self::append(File::options().read(true).write(true).open(path)?)
    }
}

impl<W: Read + Write + Seek + Send> Writer<W> {
    /// Goes on with the audio of an existing file, which must be open for reading and for writing, in its encoding.
    /// New markers join those that it has.
    ///
    /// The chunks behind the audio move along with each write, so `repair` finds them after a crash. `PEAK` is kept true,
    /// and so is an `MD5 ` that is true now, for which all of the old audio is read. [`notices`](Self::notices) names what
    /// cannot be. The file can pass 4 GiB only if it is RF64 or has room for `ds64`, as riffkit's own files have.
    ///
    /// # Errors
    /// If the file cannot be read or written, is in append mode, is damaged, has an unknown codec, or holds audio that readers leave out.
    pub fn append(mut file: W) -> Result<Self> {
        let tree = Tree::from_reader(&mut file, crate::options())?;
        gate::admit(&tree)?;
        let (form, mut layout) = (tree.form(), Layout::of(tree.form())?);
        let mut notices = gate::convert(&tree, true)?;
        layout.codec.require_known()?;
        // New audio would land in the middle of the old, or be stored in another way than that.
        let is_barred =
            [codes::PARTIAL_FRAME, codes::AUDIO_LEFT_OUT, codes::AUDIO_WRAPPED, codes::FORMAT_VARIANT];
        if let Some(mut finding) = notices.extract_if(.., |finding| is_barred.contains(&finding.code)).next()
        {
            finding.message += ", so nothing can be appended";
            let remedy = finding.remedy();
            return Err(Error::from(finding).with_remedy(remedy));
        }
        if layout.settle(&tree, true)? {
            return Err(unsupported("the samples may be at either end of their 4-byte slots")
                .at(tree.node(layout.audio)));
        }
        notices.extend(outdated(form, Change::Length)?);
        let audio = tree.node(layout.audio);
        let start = audio.offset().unwrap_or(0);
        let mut position = start + 8 + audio.size();
        let mut encoder = Encoder::new(layout.codec.clone());
        let (mut open, frames) = (None, layout.timeline.frames());
        let whole = frames - frames % layout.codec.frames_per_block;
        let (measured, measurements) = Measured::of(form, &layout, whole, &mut notices)?.unzip();
        encoder.measurements = measurements;
        if !layout.timeline.is_list {
            let message = format!(
                "the last {} frames share a block with the new ones, and are encoded again",
                frames - whole
            );
            notices.extend((whole < frames).then(|| Finding::new(codes::ENCODED_AGAIN, audio, message)));
            let mut reader = Reader::with_layout(Source::Borrowed(&tree), layout.clone())?;
            reader.seek(whole)?;
            encoder.encode(&reader.read_all::<i16>()?);
            encoder.tally = Default::default();
            position = start + 8 + layout.codec.bytes_for(whole);
            open = Some((start, frames * u64::from(layout.codec.spec.channels)));
            layout.timeline.segments.clear();
        }
        let (sizes, mut tail, limits) = (SizeFields::of(&tree), Tail::of(&tree)?, *tree.options().limits());
        let (chunks, trailer) = behind(audio, form);
        drop(tree);

        let mut read = |range: Range<u64>| {
            let mut bytes = limits.reserve(range.end - range.start)?;
            bytes.resize((range.end - range.start) as usize, 0);
            file.seek(SeekFrom::Start(range.start))?;
            file.read_exact(&mut bytes)?;
            Ok::<_, Error>(bytes)
        };
        tail.kept = Kept { start: chunks.start, chunks: read(chunks)?, trailer: read(trailer)? };
        // Of all bytes, a zero does the least harm if it lands at the end.
        let head = read(0..start.min(256))?;
        let zero = head.iter().position(|&byte| byte == 0).unwrap_or(0);
        file.seek(SeekFrom::Start(position))?;
        let mut sink = Sink::seekable(file, position);
        sink.require_overwriting(zero as u64, head[zero])?;
        let mut writer = Self::assemble(sink, encoder, sizes, layout.timeline, tail);
        (writer.open, writer.measured, writer.notices) = (open, measured, notices);
        if writer.timeline.is_list {
            writer.pad();
        }
        Ok(writer)
    }
}

/// What follows the audio in the file: inside the form, and after it.
fn behind(audio: Node<'_>, form: Node<'_>) -> (Range<u64>, Range<u64>) {
    let end = |node: Node<'_>| node.payload_offset().unwrap_or(0) + node.size();
    let padded_end = |node: Node<'_>| node.offset().unwrap_or(0) + node.extent();
    let form_end = end(form).max(padded_end(audio));
    (padded_end(audio)..form_end, form_end.max(padded_end(form))..form.tree().written_len())
}
