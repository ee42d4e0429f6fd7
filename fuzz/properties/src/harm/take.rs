//! Recordings whose audio is known, put together byte by byte and then damaged as real ones are.

use arbitrary::Arbitrary;

/// How the file differs from a sound one. Each number picks a frame.
#[derive(Arbitrary, Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Damage {
    None,
    Unfilled,
    Streamed,
    /// Both sizes are those of an earlier moment.
    Checkpoint(u8),
    StaleAudio(u8),
    StaleForm,
    Truncated(u8),
    TwoChunks(u8),
    TwoForms(u8),
    Wrapped,
    BlockAlign,
}

#[derive(Arbitrary, Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Trailer {
    None,
    Padding,
    Id3v1,
    PaddedId3v1,
    /// Of odd length.
    Ape,
}

#[derive(Arbitrary, Debug)]
pub(super) struct Take {
    is_stereo: bool,
    width: u8,
    length: u8,
    has_pause: bool,
    has_bext: bool,
    has_filler: bool,
    /// Whether it has a title and two labelled markers, and if so whether behind the audio.
    metadata_is_late: Option<bool>,
    pub(super) damage: Damage,
    trailer: Trailer,
}

pub(super) fn chunk(id: &str, parts: &[&[u8]]) -> Vec<u8> {
    let payload = parts.concat();
    [sized(id, payload.len() as u32, &payload), vec![0; payload.len() % 2]].concat()
}

fn sized(id: &str, size: u32, payload: &[u8]) -> Vec<u8> {
    [id.as_bytes(), &size.to_le_bytes(), payload].concat()
}

pub(super) fn words(values: &[u32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

/// What the generator put into a file.
pub(super) struct Made {
    pub(super) file: Vec<u8>,
    /// At full scale.
    pub(super) audio: Vec<i32>,
    pub(super) labels: Vec<String>,
    pub(super) end_tag: Vec<u8>,
}

impl Take {
    pub(super) fn channels(&self) -> usize {
        1 + usize::from(self.is_stereo)
    }

    pub(super) fn width(&self) -> usize {
        1 + usize::from(self.width % 3)
    }

    fn frames(&self) -> usize {
        1200 + 3 * usize::from(self.length)
    }

    /// It leaves 300 frames on either side, so that what follows it is more than litter.
    fn frame_at(&self, choice: u8) -> usize {
        300 + usize::from(choice) * (self.frames() - 600) / 255
    }

    pub(super) fn tone(&self, frames: std::ops::Range<usize>) -> Vec<i32> {
        let kept = -1 << (32 - 8 * self.width());
        let sample = move |frame: usize, channel: usize| {
            ((frame as f64 * 0.11 + channel as f64).sin() * 6e8) as i32 & kept
        };
        let is_pause = |frame| self.has_pause && (290..800).contains(&frame);
        let channels = move |frame| {
            (0..self.channels()).map(move |channel| if is_pause(frame) { 0 } else { sample(frame, channel) })
        };
        frames.flat_map(channels).collect()
    }

    fn stored(&self, audio: &[i32]) -> Vec<u8> {
        let offset = if self.width() == 1 { i32::MIN } else { 0 };
        audio
            .iter()
            .flat_map(|sample| (sample ^ offset).to_le_bytes().into_iter().skip(4 - self.width()))
            .collect()
    }

    fn format(&self) -> Vec<u8> {
        let (channels, frame_len) = (self.channels() as u32, (self.channels() * self.width()) as u32);
        // As if the channels had been forgotten, or counted twice.
        let align = match self.damage {
            Damage::BlockAlign if self.is_stereo => frame_len / 2,
            Damage::BlockAlign => frame_len * 2,
            _ => frame_len,
        };
        chunk(
            "fmt ",
            &[&words(&[1 | channels << 16, 8000, 8000 * align, align | (8 * self.width() as u32) << 16])],
        )
    }

    fn end_tag(&self) -> Vec<u8> {
        let item = [&words(&[4, 0])[..], b"Title\0Old!x"].concat();
        let frame =
            |flags| [&b"APETAGEX"[..], &words(&[2000, item.len() as u32 + 32, 1, flags, 0, 0])].concat();
        match self.trailer {
            Trailer::None | Trailer::Padding => Vec::new(),
            Trailer::Id3v1 | Trailer::PaddedId3v1 => [&b"TAGOld title"[..], &[0; 115], &[0xff]].concat(),
            Trailer::Ape => [frame(0xA000_0000), item.clone(), frame(0x8000_0000)].concat(),
        }
    }

    pub(super) fn make(&self) -> Made {
        let mut audio = self.tone(0..self.frames());
        let (bytes, at) =
            (self.stored(&audio), |choice| self.frame_at(choice) * self.channels() * self.width());
        // A recorder that was killed has written nothing behind its audio.
        let is_cut = matches!(self.damage, Damage::Checkpoint(_) | Damage::Truncated(_));
        let is_unsized = matches!(self.damage, Damage::Unfilled | Damage::Streamed | Damage::StaleAudio(_));
        let point = |id, frame| [&words(&[id, frame])[..], b"data", &words(&[0, 0, frame])].concat();
        let metadata = [
            chunk("cue ", &[&words(&[2]), &point(1, 10), &point(2, 200)]),
            chunk(
                "LIST",
                &[
                    b"adtl",
                    &chunk("labl", &[&words(&[1]), b"One\0"]),
                    &chunk("labl", &[&words(&[2]), b"Two\0"]),
                ],
            ),
            chunk("LIST", &[b"INFO", &chunk("INAM", &[b"Take\0"])]),
        ]
        .concat();
        let only = |is_there: bool, bytes: &[u8]| if is_there { bytes.to_vec() } else { Vec::new() };
        let is_late = self.metadata_is_late.map(|is_late| is_late && !is_cut);
        let head = [
            b"WAVE".to_vec(),
            only(self.has_bext, &chunk("bext", &[&[0; 602]])),
            self.format(),
            only(self.has_filler, &chunk("JUNK", &[&[0; 300]])),
            only(is_late == Some(false), &metadata),
        ]
        .concat();
        let tail = only(is_late == Some(true), &metadata);
        let data = |size: usize| {
            [sized("data", size as u32, &bytes), only(!tail.is_empty() && bytes.len() % 2 == 1, &[0])]
                .concat()
        };
        let form = |audio: &[u8]| chunk("RIFF", &[&head, audio, &tail]);
        let form_of_size =
            |size: usize, audio: &[u8]| sized("RIFF", size as u32, &[&head, audio, &tail].concat());
        let whole = chunk("data", &[&bytes]);
        let mut file = match self.damage {
            Damage::None | Damage::BlockAlign => form(&whole),
            Damage::Unfilled => form_of_size(0, &data(0)),
            Damage::Streamed => form_of_size(u32::MAX as usize, &data(u32::MAX as usize)),
            Damage::Checkpoint(choice) => form_of_size(head.len() + 8 + at(choice), &data(at(choice))),
            Damage::StaleAudio(choice) => {
                form_of_size(head.len() + data(0).len() + tail.len(), &data(at(choice)))
            }
            Damage::StaleForm => form_of_size(head.len() + whole.len(), &whole),
            Damage::Truncated(choice) => {
                audio.truncate(self.frame_at(choice) * self.channels());
                form(&whole)[..8 + head.len() + 8 + at(choice)].to_vec()
            }
            Damage::TwoChunks(choice) => form(
                &[chunk("data", &[&bytes[..at(choice)]]), chunk("data", &[&bytes[at(choice)..]])].concat(),
            ),
            Damage::TwoForms(choice) => {
                let second =
                    chunk("RIFF", &[b"WAVE", &self.format(), &chunk("data", &[&bytes[at(choice)..]])]);
                [form(&chunk("data", &[&bytes[..at(choice)]])), second].concat()
            }
            Damage::Wrapped => form(&chunk("data", &[&chunk("RIFF", &[b"WAVE", &self.format(), &whole])])),
        };
        // Nothing could tell padding from silence behind audio of unknown length, or a tag from what a cut left.
        let is_padded = matches!(self.trailer, Trailer::Padding | Trailer::PaddedId3v1)
            && !is_cut
            && !(is_unsized && tail.is_empty());
        let end_tag = only(!matches!(self.damage, Damage::Truncated(_)), &self.end_tag());
        file.extend(only(is_padded, &[0; 340]).iter().chain(&end_tag));
        // Frames of one byte cannot show whether the last is a pad.
        if is_unsized && !tail.is_empty() && bytes.len() % 2 == 1 && self.channels() * self.width() == 1 {
            audio.push(i32::MIN);
        }
        let labels = is_late.map_or(Vec::new(), |_| vec!["One".into(), "Two".into()]);
        Made { file, audio, labels, end_tag }
    }
}
