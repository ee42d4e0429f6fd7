//! Says what is wrong with a file that can seek. The file is walked again, so that a reader keeps nothing for this.

use riffkit_core::internal::methods::*;
use riffkit_core::internal::{DS64_LEN, Fault, Record, Shape, Verdict, Visitor};

use super::survey::{File, Survey, path_of};
use crate::description::{WAVE, WAVE_LIST};
use crate::format::faults;
use crate::layout::{About, left_out};
use crate::{Container, Finding, FourCC, Result, Text};

/// Reports the faults of the structure, and then those of the format and the audio.
pub(super) fn report(file: File<'_>, report: &mut dyn FnMut(Finding)) -> Result<()> {
    let (Survey { container, format: Some(format), audio: Some(audio), .. }, layout) = Survey::of(file)?
    else {
        return Ok(());
    };
    let (path, first_audio) = (Text::default(), audio.offset);
    file.walk(&mut Reporter { report, container, path, first_audio, ds64: None, unpadded: None })?;
    let mut report = |about, (code, message): Fault| {
        let (path, offset) = match about {
            About::Format => (path_of(format.name), format.offset),
            // The rest of the frame follows a checkpoint.
            About::EndOf(_) if audio.verdict == Verdict::Checkpoint => return,
            About::EndOf(place) if layout.timeline.is_list => ("WAVE/wavl/data".into(), place - 8),
            About::Audio | About::EndOf(_) => (path_of(audio.name), audio.offset),
        };
        report(Finding::located(code, path, Some(offset), message));
    };
    faults(&layout.fields, &layout.codec).for_each(|fault| report(About::Format, fault));
    layout.faults(file.bytes, &mut report)
}

/// What a list's number says of it. Its other bits are the length of its parent's path.
const IS_PART: u32 = 1 << 31;
const IS_IN_OTHER_FORM: u32 = 1 << 30;
const IS_LEFT_OUT: u32 = 1 << 29;

struct Reporter<'r> {
    report: &'r mut dyn FnMut(Finding),
    container: Container,
    /// That of the list being walked.
    path: Text,
    first_audio: u64,
    /// The offset of the latest whole `ds64` that starts a form.
    ds64: Option<u64>,
    /// A chunk that lacks its pad, and its path. What comes next tells which fault that is.
    unpadded: Option<(Record, Text)>,
}

impl Reporter<'_> {
    fn add(&mut self, path: &str, offset: u64, fault: Option<Fault>) {
        if let Some((code, message)) = fault {
            (self.report)(Finding::located(code, path, Some(offset), message));
        }
    }

    fn report_pad(&mut self, is_followed: bool) {
        if let Some((chunk, path)) = self.unpadded.take() {
            self.add(&path, chunk.start() + chunk.size, chunk.pad_fault(is_followed));
        }
    }
}

impl Visitor for Reporter<'_> {
    fn start(&mut self, _: Container) {}

    fn leaf(&mut self, parent: u32, chunk: Record) {
        if chunk.id == FourCC::DS64 && chunk.size >= DS64_LEN as u64 && parent & IS_PART != 0 {
            self.ds64.get_or_insert(chunk.offset);
        }
        let number = self.enter(parent, chunk);
        self.leave(number, chunk);
    }

    fn enter(&mut self, parent: u32, chunk: Record) -> u32 {
        self.report_pad(parent != 0);
        let is_audio = chunk.id == FourCC::DATA
            || chunk.name == WAVE_LIST && chunk.shape == Shape::List && !chunk.is_form();
        let flag = match chunk.is_form() {
            true if chunk.name != WAVE => IS_IN_OTHER_FORM,
            true if parent == 0 || parent & IS_PART != 0 => IS_PART,
            false if is_audio && parent & IS_PART != 0 && chunk.offset != self.first_audio => IS_LEFT_OUT,
            _ => 0,
        };
        let number = self.path.len() as u32 | flag | parent & IS_IN_OTHER_FORM;
        self.path.push_str(if parent == 0 { "" } else { "/" });
        self.path.push_str(&if chunk.shape == Shape::Loose {
            "(bytes)".into()
        } else {
            chunk.name.segment()
        });
        number
    }

    fn leave(&mut self, number: u32, chunk: Record) {
        self.report_pad(false);
        let (path, parent_len) = (self.path.clone(), (number % IS_LEFT_OUT) as usize);
        self.path.truncate(parent_len);
        let is_large_form = parent_len == 0 && Container::from_id(chunk.id).is_some_and(Container::is_64_bit);
        let ds64 = self.ds64.take_if(|_| parent_len == 0);
        // A form of another type holds none of the audio, and only its own rules could tell what is a fault in it.
        if number & IS_IN_OTHER_FORM != 0 {
            return;
        }
        for fault in chunk.header_faults(self.container, is_large_form && ds64 != Some(chunk.start() + 4)) {
            self.add(&path, chunk.offset, Some(fault));
        }
        self.add(
            &path,
            chunk.offset,
            (number & IS_LEFT_OUT != 0 && chunk.size > 0).then(|| left_out(chunk.size)),
        );
        self.unpadded = Some((chunk, path));
        if !chunk.lacks_pad() {
            self.report_pad(false);
        }
    }
}
