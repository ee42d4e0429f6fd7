//! Law 6: random edits, conversions, saves and repairs on damaged files, against the audio that the generator put in.

mod take;

use std::io::Cursor;

use arbitrary::{Arbitrary, Unstructured};
use pretty_assertions::assert_eq;
use riffkit::internal::{is_damage, plan_in_place};
use riffkit::wave::{self, Encoding, Input, Marker, Reader, Writer};
use riffkit::{Container, Conversion, ErrorKind, Result, Severity, Tree, edit, tags};
use take::{Damage, Made, Take};

/// None of these loses a bit of the generator's samples.
const ENCODINGS: [Encoding; 4] = [Encoding::Pcm(24), Encoding::Pcm(32), Encoding::Float32, Encoding::Float64];

#[derive(Arbitrary, Debug)]
enum Edit {
    Title(u8),
    Description(u8),
    RemoveTitle,
    AddMarker { frame: u8, length: u8 },
    RemoveMarker(u8),
    PutChunk(u8),
    Strip,
}

#[derive(Arbitrary, Debug)]
enum Operation {
    Edit { edit: Edit, in_place: bool },
    Convert { container: Option<Container>, encoding: Option<u8>, joins: bool },
    Repair,
    Append(u8),
}

/// A file after some operations, and what must be in it.
#[derive(Clone, Debug)]
pub struct State {
    /// The last operation, or for the first state the kind of file.
    pub cause: String,
    /// The file.
    pub file: Vec<u8>,
    /// All of its samples at full scale, whether a reader gets them yet or not.
    pub audio: Vec<i32>,
    /// The labels of its markers.
    pub labels: Vec<String>,
    end_tag: Vec<u8>,
}

impl State {
    fn edit(&mut self, tree: &mut Tree<'_>, edit: &Edit) -> Result<()> {
        let text = |len: u8| "x".repeat(len.into());
        match *edit {
            Edit::Title(len) => tags::set(tree, "title", &text(len)),
            Edit::Description(len) => tags::set(tree, "bext.description", &text(len)),
            Edit::RemoveTitle => tags::remove(tree, "title").map(drop),
            Edit::PutChunk(len) => edit::put_bytes(tree, "priv", text(len).into()),
            Edit::AddMarker { frame, length } => {
                let (mut markers, label) = (wave::markers(tree)?, format!("At {frame}"));
                markers.push(Marker::new(frame.into()).with_length((length % 4).into()).with_label(&label));
                self.labels.push(label);
                wave::set_markers(tree, &markers)
            }
            Edit::RemoveMarker(_) if self.labels.is_empty() => Ok(()),
            Edit::RemoveMarker(choice) => {
                let (mut markers, index) = (wave::markers(tree)?, usize::from(choice) % self.labels.len());
                self.labels.remove(index);
                markers.remove(index);
                wave::set_markers(tree, &markers)
            }
            Edit::Strip => {
                (self.labels, self.end_tag) = Default::default();
                edit::strip(tree).map(drop)
            }
        }
    }

    fn after(&self, operation: &Operation, take: &Take) -> Result<Self> {
        let (mut next, mut tree) =
            (Self { cause: format!("{operation:?}"), ..self.clone() }, riffkit::parse(&self.file)?);
        match *operation {
            Operation::Edit { ref edit, in_place } => {
                next.edit(&mut tree, edit)?;
                edit::review(&mut tree)?;
                if !in_place {
                    return Ok(Self { file: tree.to_vec()?, ..next });
                }
                for step in plan_in_place(&riffkit::parse(&self.file)?, &tree)? {
                    let (start, end) = (step.offset as usize, step.offset as usize + step.bytes.len());
                    next.file.resize(if step.ends_file { end } else { end.max(next.file.len()) }, 0);
                    next.file[start..end].copy_from_slice(&step.bytes);
                }
            }
            Operation::Convert { container, encoding, joins } => {
                let conversion = if joins { Conversion::new().join() } else { Conversion::new() };
                let conversion = container.into_iter().fold(conversion, Conversion::container);
                let encoding = encoding.map(|choice| ENCODINGS[usize::from(choice) % ENCODINGS.len()]);
                next.file.clear();
                encoding.into_iter().fold(conversion, Conversion::encoding).write(tree, &mut next.file)?;
            }
            Operation::Repair => next.file = riffkit::repair(&mut tree).and_then(|_| tree.to_vec())?,
            Operation::Append(frames) => {
                let (mut writer, more) =
                    (Writer::append(Cursor::new(next.file))?, take.tone(0..frames.into()));
                writer.write(&more)?;
                next.audio.extend(more);
                next.file = writer.finalize()?.into_inner();
            }
        }
        Ok(next)
    }

    /// The file after a repair and a join, which must be sound.
    pub fn recovered(&self) -> Vec<u8> {
        let (mut tree, mut joined) = (riffkit::parse(&self.file).unwrap(), Vec::new());
        let repaired = riffkit::repair(&mut tree).and_then(|_| tree.to_vec()).unwrap();
        let mut join =
            |conversion: Conversion| conversion.join().write(riffkit::parse(&repaired).unwrap(), &mut joined);
        // One of two forms may have been given another encoding.
        join(Conversion::new()).or_else(|_| join(Conversion::new().encoding(Encoding::Pcm(32)))).unwrap();
        joined
    }

    /// How many samples `read` has right, from the start.
    pub fn right_in(&self, read: &[i32]) -> usize {
        read.iter().zip(&self.audio).take_while(|(read, known)| read == known).count()
    }

    /// Returns how many samples a reader has right. It gives all the audio and nothing else, or says that it does not.
    fn expect_honest(&self, reader: Result<Reader<impl Input>>) -> usize {
        let mut reader = reader.unwrap();
        let read = reader.read_all::<i32>().unwrap();
        assert!(
            read == self.audio || reader.findings().iter().any(is_damage),
            "{} of {} samples, silently",
            read.len(),
            self.audio.len()
        );
        self.right_in(&read)
    }

    /// Returns how many samples a reader has right.
    fn expect_unharmed(&self) -> usize {
        let recovered = self.recovered();
        let tree = riffkit::parse(&recovered).unwrap();
        let labels: Vec<_> =
            wave::markers(&tree).unwrap().into_iter().filter_map(|marker| marker.label).collect();
        assert_eq!(labels, self.labels);
        assert_eq!(
            riffkit::check(&tree).unwrap().iter().find(|finding| finding.severity() == Severity::Error),
            None
        );
        let audio = Reader::from_tree(tree).unwrap().read_all::<i32>().unwrap();
        assert!(
            audio == self.audio,
            "{} samples are recovered, {} of {} right",
            audio.len(),
            self.right_in(&audio),
            self.audio.len()
        );
        assert!(self.file.ends_with(&self.end_tag), "the tag no longer ends the file");
        self.expect_honest(Reader::new(&self.file[..]));
        self.expect_honest(Reader::from_slice(&self.file))
    }
}

/// A damaged file, and what each operation that is not refused makes of it.
pub fn history(input: &[u8]) -> Vec<State> {
    let mut entropy = Unstructured::new(input);
    let Ok(take) = entropy.arbitrary::<Take>() else { return Vec::new() };
    let Made { file, audio, labels, end_tag } = take.make();
    let mut states = vec![State { cause: format!("{take:?}"), file, audio, labels, end_tag }];
    for operation in
        (0..6).map_while(|_| (!entropy.is_empty()).then(|| entropy.arbitrary::<Operation>().ok())?)
    {
        match states[states.len() - 1].after(&operation, &take) {
            Ok(next) => states.push(next),
            Err(error) => {
                let may_lack_room = matches!(operation, Operation::Edit { in_place: true, .. });
                let is_excused =
                    error.kind() != ErrorKind::Io && (take.damage != Damage::None || may_lack_room);
                assert!(is_excused, "{operation:?} is refused on a sound file: {error}; {take:?}");
            }
        }
    }
    states
}

/// After any operations, all of the audio can be recovered, a reader gets no less of it than before, and one that gets
/// only part says so.
pub fn harm(input: &[u8]) {
    let (mut readable, mut causes) = (0, Causes(Vec::new()));
    for state in history(input) {
        causes.0.push(state.cause.clone());
        let now = state.expect_unharmed();
        assert!(now >= readable, "a reader had {readable} samples right, and now has {now}");
        readable = now;
    }
}

/// Says what led to a failure.
struct Causes(Vec<String>);

impl Drop for Causes {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("after:\n{}", self.0.join("\n"));
        }
    }
}
