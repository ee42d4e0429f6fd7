//! Random edits against a plain model, saved normally or in place with a crash at every write.

use std::collections::BTreeMap;
use std::io::Cursor;

use arbitrary::{Arbitrary, Unstructured};
use pretty_assertions::assert_eq;
use riffkit::internal::methods::*;
use riffkit::internal::plan_in_place;
use riffkit::wave::{self, Encoding, Marker, Reader, Spec, WriterBuilder};
use riffkit::{Container, NewChunk, Severity, Tree, codes, edit, tags};
use riffkit_save::Step;

const KEYS: [&str; 5] = ["INAM", "IART", "ICMT", "bext.originator", "bext.description"];
const PATHS: [&str; 2] = ["iXML", "priv"];

#[derive(Arbitrary, Debug)]
struct Start {
    container: Container,
    frames: u8,
    filler: [u8; 2],
    has_two_lists: bool,
    has_trailer: bool,
    lacks_last_pad: bool,
}

#[derive(Arbitrary, Debug)]
enum Edit {
    SetTag(u8, u8),
    RemoveTag(u8),
    AddMarker { frame: u8, length: u8, label: Option<u8> },
    ChangeMarker { index: u8, frame: u8, label: Option<u8> },
    RemoveMarker(u8),
    PutChunk(u8, u8),
    RemoveChunk(u8),
    Save { in_place: bool },
}

/// Each value in a file, by name.
type Values = BTreeMap<String, String>;

struct Session {
    audio: Vec<i16>,
    trailer: Vec<u8>,
    values: Values,
    markers: Vec<Marker>,
    /// Whether each write of a save in place is torn, which costs far more than all the rest.
    tears: bool,
}

fn text(len: u8) -> String {
    "é".repeat(usize::from(len % 2)) + &"abcdefg"[usize::from(len % 7)..][..1].repeat(usize::from(len) + 1)
}

fn values(tree: &Tree<'_>) -> Values {
    let tags = KEYS.iter().filter_map(|&key| Some((key.to_owned(), tags::get(tree, key).unwrap()?)));
    let chunks = PATHS.iter().filter_map(|&path| {
        Some((path.to_owned(), String::from_utf8(tree.find(path)?.bytes().ok()?.into()).ok()?))
    });
    tags.chain(chunks).collect()
}

fn marker_values(tree: &Tree<'_>) -> Values {
    let fields = |it: Marker| {
        [
            (format!("{:?} frame", it.id), it.frame.to_string()),
            (format!("{:?} label", it.id), format!("{:?}", it.label)),
            (format!("{:?} length", it.id), format!("{:?}", it.length)),
        ]
    };
    wave::markers(tree).unwrap().into_iter().flat_map(fields).collect()
}

impl Session {
    fn start(start: &Start, tears: bool) -> (Self, Vec<u8>) {
        let audio: Vec<i16> =
            (0..start.frames).map(|frame| i16::from(frame.wrapping_mul(37) as i8) << 8).collect();
        let mut builder = WriterBuilder::new(Spec::new(1, 8000, Encoding::Pcm(8))).container(start.container);
        for len in start.filler.into_iter().filter(|&len| len > 0) {
            builder = builder.chunk(NewChunk::bytes(b"FLLR", vec![0; usize::from(len) * 3]));
        }
        let mut values = Values::new();
        for (title, key) in
            [("first", "IART"), ("second", "ICMT")].into_iter().filter(|_| start.has_two_lists)
        {
            let tag = |id: &str| NewChunk::bytes(riffkit::FourCC::new(id), format!("{title}\0"));
            builder = builder.chunk(NewChunk::list(b"INFO", [tag("INAM"), tag(key)]));
            values.extend(["INAM", key].map(|key| (key.to_owned(), title.to_owned())));
        }
        let mut writer = builder.start(Cursor::new(Vec::new())).unwrap();
        writer.write(&audio).unwrap();
        let mut file = writer.finalize().unwrap().into_inner();
        if start.lacks_last_pad && start.frames % 2 == 1 && !start.container.is_64_bit() {
            file.pop();
            let size = start.container.size_field(file.len() as u32 - 8);
            file[4..8].copy_from_slice(&size);
        }
        let trailer = if start.has_trailer && start.frames > 0 {
            [&b"TAG"[..], &[b'x'; 125]].concat()
        } else {
            Vec::new()
        };
        file.extend(&trailer);
        (Self { audio, trailer, values, markers: Vec::new(), tears }, file)
    }

    fn apply(&mut self, tree: &mut Tree<'_>, edit: &Edit) {
        let key = |index: u8| KEYS[usize::from(index) % KEYS.len()];
        let path = |index: u8| PATHS[usize::from(index) % PATHS.len()];
        let mut markers = self.markers.clone();
        let chosen = |index: u8| usize::from(index) % self.markers.len().max(1);
        match *edit {
            Edit::SetTag(index, len) => {
                let (key, value) = (key(index), text(len));
                let fits = value.len()
                    <= if key == "bext.originator" {
                        32
                    } else if key == "bext.description" {
                        256
                    } else {
                        usize::MAX
                    };
                assert_eq!(tags::set(tree, key, &value).is_ok(), fits);
                self.values.extend(fits.then(|| (key.to_owned(), value)));
            }
            Edit::RemoveTag(index) => {
                assert_eq!(tags::remove(tree, key(index)).unwrap(), self.values.remove(key(index)).is_some())
            }
            Edit::PutChunk(index, len) => {
                edit::put_bytes(tree, path(index), text(len).into()).unwrap();
                self.values.insert(path(index).to_owned(), text(len));
            }
            Edit::RemoveChunk(index) => {
                assert_eq!(edit::remove(tree, path(index)).is_ok(), self.values.remove(path(index)).is_some())
            }
            Edit::AddMarker { frame, length, label } => {
                let mut marker = Marker::new(frame.into()).with_length((length % 8).into());
                marker.label = label.map(text);
                markers.push(marker);
            }
            Edit::ChangeMarker { index, frame, label } => {
                markers
                    .get_mut(chosen(index))
                    .into_iter()
                    .for_each(|marker| (marker.frame, marker.label) = (frame.into(), label.map(text)));
            }
            Edit::RemoveMarker(index) if !markers.is_empty() => drop(markers.remove(chosen(index))),
            Edit::RemoveMarker(_) | Edit::Save { .. } => {}
        }
        if markers != self.markers {
            let fits = markers.iter().all(|marker| {
                marker.frame + u64::from(marker.length.unwrap_or(0)) <= self.audio.len() as u64
            });
            assert_eq!(wave::set_markers(tree, &markers).is_ok(), fits);
            if fits {
                let stored = wave::markers(tree).unwrap();
                markers
                    .iter_mut()
                    .zip(stored)
                    .for_each(|(marker, stored)| marker.id = marker.id.or(stored.id));
                self.markers = markers;
            }
        }
    }

    fn expect(&self, file: &[u8]) {
        let tree = riffkit::parse(file).unwrap();
        assert_eq!(
            (values(&tree), wave::markers(&tree).unwrap()),
            (self.values.clone(), self.markers.clone())
        );
        assert!(file.ends_with(&self.trailer));
        let mut faults = riffkit::check(&tree).unwrap();
        faults.retain(|finding| {
            finding.severity() > Severity::Note
                && ![codes::TRAILING_TAG, codes::PAD_MISSING].contains(&finding.code)
        });
        assert_eq!(faults, []);
        self.expect_audio(file);
    }

    fn expect_audio(&self, file: &[u8]) {
        assert_eq!(Reader::from_slice(file).unwrap().read_all::<i16>().unwrap(), self.audio);
    }

    /// Applies the steps, looking at what a crash would leave in the middle of each.
    fn save_in_place(&self, original: &[u8], edited: &Tree<'_>, steps: &[Step]) -> Vec<u8> {
        let before = riffkit::parse(original).unwrap();
        let read = |tree: &Tree<'_>| values(tree).into_iter().chain(marker_values(tree)).collect::<Values>();
        let (old, new) = if self.tears { (read(&before), read(edited)) } else { Default::default() };
        let mut file = original.to_vec();
        for Step { offset, bytes, ends_file } in steps {
            let (at, len) = (*offset as usize, bytes.len());
            // Every tear of a header, and a few of anything longer.
            let cuts = if len <= 8 { (1..=len).collect() } else { vec![3, 6, len / 2, len] };
            for cut in if self.tears { cuts } else { vec![len] } {
                file.resize(file.len().max(at + cut), 0);
                file[at..at + cut].copy_from_slice(&bytes[..cut]);
                if !self.tears {
                    continue;
                }
                self.expect_audio(&file);
                let now = read(&riffkit::parse(&file).unwrap());
                for key in old.keys().chain(new.keys()).chain(now.keys()) {
                    assert!(
                        [old.get(key), new.get(key)].contains(&now.get(key)),
                        "{key} is {:?} after {cut} bytes at {at}",
                        now.get(key)
                    );
                }
            }
            file.truncate(if *ends_file { at + len } else { file.len() });
        }
        let (after, place) =
            (riffkit::parse(&file).unwrap(), |tree: &Tree<'_>, path| tree.find(path)?.offset());
        assert_eq!(place(&after, "data"), place(&before, "data"), "the audio moved");
        assert!(
            place(&after, "adtl").is_none_or(|labels| place(&after, "cue") < Some(labels)),
            "the labels come first"
        );
        let leads = |tree| place(tree, "bext").map(|bext| Some(bext) < place(tree, "data"));
        assert_ne!((leads(&before), leads(&after)), (Some(true), Some(false)), "bext went behind the audio");
        drop(after);
        file
    }
}

/// Tags, markers and chunks end up as a plain model says, and the audio stays.
pub fn edits(input: &[u8]) {
    run(input, false);
}

/// As [`edits`], and no crash during a save in place leaves a mixture.
pub fn crashes(input: &[u8]) {
    run(input, true);
}

fn run(input: &[u8], tears: bool) {
    let mut entropy = Unstructured::new(input);
    let Ok(start) = entropy.arbitrary() else { return };
    let (mut session, mut file) = Session::start(&start, tears);
    let edits: Vec<Edit> =
        (0..12).map_while(|_| (!entropy.is_empty()).then(|| entropy.arbitrary().ok())?).collect();
    for batch in edits.split_inclusive(|edit| matches!(edit, Edit::Save { .. })) {
        let mut tree = riffkit::parse(&file).unwrap();
        batch.iter().for_each(|edit| session.apply(&mut tree, edit));
        let in_place = !matches!(batch.last(), Some(Edit::Save { in_place: false }));
        let saved = match in_place.then(|| plan_in_place(&riffkit::parse(&file).unwrap(), &tree).unwrap()) {
            Some(steps) => session.save_in_place(&file, &tree, &steps),
            None => tree.to_vec().unwrap(),
        };
        drop(tree);
        file = saved;
        session.expect(&file);
    }
}
