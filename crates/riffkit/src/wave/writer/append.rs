//! Goes on with an existing file.

use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::Range;

use super::sink::Sink;
use super::sizes::SizeFields;
use super::{Tail, Writer};
use crate::wave::Reader;
use crate::wave::encoder::Encoder;
use crate::wave::input::Source;
use crate::wave::layout::Layout;
use crate::{Error, ErrorKind, Node, Result, Tree, edit};
use riffkit_container::internal::methods::*;

impl<W: Read + Write + Seek + Send> Writer<W> {
    /// Goes on with the audio of an existing file, in its encoding. New markers join those that it has.
    ///
    /// The chunks behind the audio wait in memory and are written again at the end, so a crash in between loses them.
    /// `PEAK` and `MD5 ` are kept as they are. A partly filled last ADPCM block is encoded again. The file can pass
    /// 4 GiB only if it is RF64 or has room for `ds64`, as riffkit's own files have.
    ///
    /// # Errors
    /// If the file cannot be read or written, is damaged, or has an unknown codec.
    pub fn append(mut file: W) -> Result<Self> {
        let tree = Tree::from_reader(&mut file, crate::options())?;
        edit::require_sound(&tree)?;
        let (form, mut layout) = (tree.form(), Layout::of(tree.form())?);
        crate::wave::unfinished::refuse(form)?;
        layout.codec.require_known()?;
        if let Some((chunk, _)) = layout.partial_frames(form).next() {
            let message = "it ends inside a frame; run `riffkit repair` first";
            return Err(Error::new(ErrorKind::Malformed, message).at(chunk));
        }
        let audio = tree.node(layout.audio);
        let start = audio.offset().unwrap_or(0);
        let mut position = start + 8 + audio.size();
        let mut encoder = Encoder::new(layout.codec.clone());
        let mut open = None;
        if !layout.timeline.is_list {
            let frames = layout.timeline.frames();
            let whole = frames - frames % layout.codec.frames_per_block;
            let mut reader = Reader::with_layout(Source::Borrowed(&tree), layout.clone())?;
            reader.seek(whole)?;
            encoder.encode(&reader.read_all::<i16>()?);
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
        tail.keep(chunks.start, read(chunks)?, read(trailer)?);
        file.seek(SeekFrom::Start(position))?;
        let sink = Sink::seekable(file, position);
        let mut writer = Self { sink, encoder, sizes, timeline: layout.timeline, open, promised: None, tail };
        if writer.timeline.is_list {
            writer.pad();
        }
        writer.checkpoint()?;
        Ok(writer)
    }
}

/// What follows the audio in the file: inside the form, and after it.
fn behind(audio: Node<'_>, form: Node<'_>) -> (Range<u64>, Range<u64>) {
    let end = |node: Node<'_>| node.payload_offset().unwrap_or(0) + node.size();
    let padded_end = |node: Node<'_>| end(node) + u64::from(node.pad().is_some());
    let form_end = end(form).max(padded_end(audio));
    (padded_end(audio)..form_end, form_end.max(padded_end(form))..form.tree().written_len())
}
