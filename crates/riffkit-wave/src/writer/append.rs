//! Goes on with an existing file.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

use riffkit_core::internal::methods::*;
use riffkit_core::internal::{DS64_LEN, Record};

use super::sink::Sink;
use super::{Kept, Metadata, Output, Writer};
use crate::input::{Stored, Survey, in_chunk, path_of};
use crate::layout::{Payloads, Timeline};
use crate::packer::Tally;
use crate::sizes::SizeFields;
use crate::{Code, Container, Error, Finding, FourCC, Limits, Reader, Result, Severity, codes, unsupported};

/// With these, new audio would land in the middle of the old, or be stored in another way than that.
const BARRED: [Code; 5] = [
    codes::AUDIO_UNFINISHED,
    codes::PARTIAL_FRAME,
    codes::AUDIO_LEFT_OUT,
    codes::AUDIO_WRAPPED,
    codes::FORMAT_VARIANT,
];

impl Writer<File> {
    /// Opens a file to [append](Self::append) to.
    ///
    /// # Errors
    /// As [`append`](Self::append).
    pub fn append_to(path: impl AsRef<Path>) -> Result<Self> {
        Self::append(open_to_append(path.as_ref())?)
    }
}

/// Opens a file for reading and writing.
pub fn open_to_append(path: &Path) -> Result<File> {
    File::options().read(true).write(true).open(path).map_err(|error| Error::from(error).in_file(path))
}

impl<W: Read + Write + Seek + Send> Writer<W> {
    /// Goes on with the audio of an existing file, which must be open for reading and for writing, in its encoding.
    ///
    /// The chunks behind the audio move along with each write. `MD5 `, `PEAK` and `levl` no longer cover the audio afterwards,
    /// which [`notices`](Self::notices) says; `riffkit`'s writer keeps the first two true. The file can pass 4 GiB only if it
    /// is RF64 or has room for `ds64`, as riffkit's own files have.
    ///
    /// # Errors
    /// If the file cannot be read or written, is in append mode, is damaged, has an unknown codec, or holds audio that readers leave out.
    pub fn append(mut file: W) -> Result<Self> {
        file.rewind()?;
        let reader = Reader::from_seekable(&mut file)?;
        let mut notices = reader.findings();
        if let Some(damage) = notices.iter().find(|finding| finding.severity() == Severity::Error) {
            return Err(refusal(damage.clone()));
        }
        let stale = Survey::of(reader.input.part.file())?.0.measurements.into_iter().flatten();
        notices.extend(
            stale.map(|chunk| about(&chunk, codes::OUT_OF_DATE, "it will not cover the new audio".into())),
        );
        Self::resume(file, notices, None)
    }

    /// As [`append`](Self::append), for a file that is known not to be damaged. `notices` has its other faults.
    #[doc(hidden)]
    pub fn resume(
        mut file: W,
        mut notices: Vec<Finding>,
        metadata: Option<Box<dyn Metadata>>,
    ) -> Result<Self> {
        file.rewind()?;
        let mut reader = Reader::from_seekable(file)?;
        let (survey, mut layout) = Survey::of(reader.input.part.file())?;
        let (Some(form), Some(audio)) = (survey.form, survey.audio) else {
            return Err(unsupported("it has no audio"));
        };
        layout.codec.require_known()?;
        if let Some(finding) = notices.iter().find(|finding| BARRED.contains(&finding.code)) {
            return Err(refusal(finding.clone()));
        }
        if layout.find_slot_end(&reader.input.part, true)? {
            return Err(in_chunk(
                unsupported("the samples may be at either end of their 4-byte slots"),
                &audio,
            ));
        }
        let (frames, is_list) = (layout.timeline.frames(), layout.timeline.is_list);
        let whole = frames - frames % layout.codec.frames_per_block;
        let (mut position, mut open) = (audio.start() + audio.size, None);
        let mut output = Output::new(layout.codec.clone());
        output.metadata = metadata;
        if !is_list {
            let message = format!(
                "the last {} frames share a block with the new ones, and are encoded again",
                frames - whole
            );
            notices.extend((whole < frames).then(|| about(&audio, codes::ENCODED_AGAIN, message)));
            reader.seek(whole)?;
            output.encode(&reader.read_all::<i16>()?);
            output.packer.tally = Tally::default();
            position = audio.start() + layout.codec.bytes_for(whole);
            open = Some((audio.offset, frames * u64::from(layout.codec.spec.channels)));
            layout.timeline = Timeline::new(false);
        }

        let part = reader.input.parts().1;
        let read = |range: Range<u64>| {
            let mut bytes = Limits::default().reserve(range.end - range.start)?;
            bytes.resize((range.end - range.start) as usize, 0);
            part.read(range.start, 0, &mut bytes).map(|()| bytes)
        };
        let (container, start) = (survey.container, audio.offset + audio.extent());
        let form_end = start.max(form.start() + form.size);
        let fact = survey.fact.map(|fact| fact.offset);
        let kept = Kept {
            start: Some(start),
            chunks: read(start..form_end)?,
            trailer: read(form_end.max(form.offset + form.extent())..part.len)?,
            fact: fact.filter(|&fact| fact > audio.offset),
        };
        let is_room = |first: &Record| {
            first.size >= DS64_LEN as u64
                && (container.is_64_bit() || container == Container::Riff && first.id == FourCC::JUNK)
        };
        let (ds64, fact) = (
            survey.first_child.filter(is_room).map(|it| it.offset),
            fact.filter(|&fact| fact < audio.offset),
        );
        let sizes = SizeFields { container, form: form.offset, ds64, fact, audio: audio.offset, is_list };

        // Of all bytes, a zero does the least harm if it lands at the end.
        let head = read(0..audio.offset.min(256))?;
        let zero = head.iter().position(|&byte| byte == 0).unwrap_or(0);
        let mut file = reader.into_inner();
        file.seek(SeekFrom::Start(position))?;
        let mut sink = Sink::seekable(file, position);
        sink.require_overwriting(zero as u64, head[zero])?;
        let mut writer = Self::assemble(sink, output, sizes, layout.timeline);
        (writer.open, writer.kept, writer.notices) = (open, kept, notices);
        if is_list {
            writer.pad();
        }
        Ok(writer)
    }
}

fn about(chunk: &Record, code: Code, message: String) -> Finding {
    Finding::located(code, path_of(chunk.name), Some(chunk.offset), message)
}

fn refusal(mut finding: Finding) -> Error {
    finding.message += ", so nothing can be appended";
    let remedy = finding.remedy();
    Error::from(finding).with_remedy(remedy)
}
