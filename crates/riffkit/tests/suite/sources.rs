//! Where readers and writers get their bytes, and what they show of them.

use std::error::Error as _;
use std::fs::{self, File};
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::rc::Rc;
use std::sync::Arc;

use pretty_assertions::assert_eq;
use riffkit::wave::{Encoding, Reader, Seekable, Spec, Writer, WriterBuilder};
use riffkit::{ChunkRef, Container, Error, ErrorKind, NewChunk, StreamReader, StreamWriter};

use crate::support::{DATA, FMT, build, names, quirk, recorded, samples, take, wave};

const SAMPLES: [i16; 8] = [10, 20, 30, 40, 50, 60, 70, 80];
const MARKED: &str =
    "cue(1L 1L 3L 'data' 0L 0L 3L) LIST('adtl' labl(1L \"In\"Z)) LIST('INFO' INAM(\"Take\"Z))";

#[test]
fn a_file_inside_an_archive_is_read_where_the_source_stands() {
    let file = take(&format!("{MARKED} plst(1L 1L 2L 2L)"));
    // An `Rc` cannot be sent to another thread.
    let mut archive = Cursor::new(Rc::<[u8]>::from([&b"PAK"[..], &file, &take("")].concat()));
    archive.seek(SeekFrom::Start(3)).unwrap();
    let mut reader = Reader::from_seekable(archive).unwrap();
    assert_eq!(reader.samples::<i16>().next().unwrap().unwrap(), 10);
    assert_eq!((reader.findings(), reader.tag("title").unwrap().unwrap()), (vec![], "Take".into()));
    assert_eq!(reader.read_all::<i16>().unwrap(), SAMPLES[1..]);
    assert!(reader.follow_playlist().unwrap() && reader.seek(1).is_ok());
    assert_eq!(reader.read_all::<i16>().unwrap(), [50, 40, 50]);
    assert!(reader.into_inner().get_ref().starts_with(b"PAK"));
    let unfinished = Reader::from_seekable(Cursor::new(quirk("size-zero"))).unwrap();
    assert_eq!(unfinished.findings(), Reader::from_slice(&quirk("size-zero")).unwrap().findings());
}

#[test]
fn an_owning_iterator_knows_its_length_and_can_be_sent() {
    let shared: Arc<[u8]> = wave(&format!("fmt(1, 2, 8000, 32000, 4, 16) {DATA}")).into();
    let mut voice = Reader::from_bytes(shared.clone()).unwrap().into_samples::<i16>();
    for left in (5..=8).rev() {
        assert_eq!((voice.size_hint(), voice.next().is_some()), ((left, Some(left)), true));
    }
    assert_eq!((voice.reader().position(), voice.by_ref().count(), voice.len()), (2, 4, 0));
    voice.seek(1).unwrap();
    assert_eq!(std::thread::spawn(move || voice.flatten().sum::<i16>()).join().unwrap(), 330);
    assert_eq!(Reader::new(&shared[..]).unwrap().into_samples::<i16>().size_hint(), (0, None));
}

/// It compiles only while a reader is covariant in its lifetime.
fn shortened<'short>(reader: Reader<Seekable<'static>>, _: &'short ()) -> Reader<Seekable<'short>> {
    reader
}

#[test]
fn samples_are_borrowed_where_they_are_stored_as_in_memory() {
    let native = if cfg!(target_endian = "big") { Container::Rifx } else { Container::Riff };
    for builder in
        [WriterBuilder::new, |spec| WriterBuilder::new(spec).chunk(NewChunk::bytes(b"plst", [0; 4]))]
    {
        let file = recorded(builder(Spec::new(2, 8000, Encoding::Pcm(16))).container(native), &SAMPLES);
        let borrowed = Reader::from_slice(&file).unwrap().borrowed_samples::<i16>().unwrap();
        assert_eq!(
            (borrowed, borrowed.as_ptr().addr()),
            (&SAMPLES[..], file[file.len() - 16..].as_ptr().addr())
        );
        assert_eq!(Reader::from_slice(&file).unwrap().borrowed_samples::<f32>(), None);
        assert_eq!(
            Reader::from_slice(&[&[0], &file[..]].concat()[1..]).unwrap().borrowed_samples::<i16>(),
            None
        );
        assert_eq!(shortened(Reader::from_bytes(file).unwrap(), &()).borrowed_samples::<i16>(), None);
    }
    assert_eq!(Reader::from_slice(&quirk("wavl")).unwrap().borrowed_samples::<i16>(), None);
}

#[test]
fn a_readers_tree_has_all_the_rules() {
    let (folder, date) = (tempfile::tempdir().unwrap(), "LIST('INFO' ICRD(\"soon\"Z))");
    for file in [wave(&format!("{FMT} {date} data(5*3000)")), wave(&format!("{FMT} data(5*3000) {date}"))] {
        fs::write(folder.path().join("take.wav"), &file).unwrap();
        let mut reader = Reader::open(folder.path().join("take.wav")).unwrap();
        assert_eq!(reader.read(&mut [0_i16; 1]).unwrap(), 1);
        assert_eq!(names(&riffkit::check(reader.tree()).unwrap()), ["bad-date"]);
        assert_eq!(
            (reader.tree().to_vec().unwrap(), reader.read_all::<i16>().unwrap()),
            (file, vec![5; 2999])
        );
    }
}

#[test]
fn a_pipe_gives_the_metadata_that_it_has_passed() {
    for container in ["RIFF", "RIFX"] {
        let file = build(&format!("{container}('WAVE' {FMT} LIST('INFO' IART(\"Me\"Z)) {DATA} {MARKED})"));
        let (mut pipe, whole) = (Reader::new(&file[..]).unwrap(), Reader::from_slice(&file).unwrap());
        assert_eq!(
            (pipe.tags().unwrap(), pipe.markers().unwrap()),
            (vec![("IART".into(), "Me".into())], vec![])
        );
        assert_eq!(pipe.read_all::<i16>().unwrap(), SAMPLES);
        assert_eq!(
            (pipe.tags().unwrap(), pipe.markers().unwrap()),
            (whole.tags().unwrap(), whole.markers().unwrap())
        );
        assert_eq!(
            (pipe.tag("title").unwrap(), pipe.markers().unwrap()[0].label.as_deref()),
            (Some("Take".into()), Some("In"))
        );
    }
    let huge = b"RIFF\xff\xff\xff\xffWAVEid3 \x02\0\0\x01"
        .chain(io::repeat(0).take((16 << 20) + 2))
        .chain(Cursor::new(take("").split_off(12)));
    assert_eq!(Reader::new(huge).unwrap().tags().unwrap_err().chunk_path(), Some("WAVE/id3"));
}

#[test]
fn appending_by_path_works_and_in_append_mode_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("take.wav");
    fs::write(&path, take(MARKED)).unwrap();
    let mut writer = Writer::append_to(&path).unwrap();
    writer.write_sample(90_i16).and_then(|()| writer.finalize()).unwrap();
    let longer = fs::read(&path).unwrap();
    assert_eq!(samples::<i16>(&longer)[7..], [80, 90]);

    let in_append_mode = || File::options().read(true).append(true).open(&path).unwrap();
    assert!(Writer::append(in_append_mode()).unwrap_err().message().contains("append mode"));
    assert_eq!(fs::read(&path).unwrap(), [&longer[..], &[0]].concat());
    assert!(
        Writer::new(in_append_mode(), Spec::new(1, 8000, Encoding::MuLaw))
            .unwrap_err()
            .message()
            .contains("append mode")
    );
}

#[test]
fn debug_shows_no_payloads() {
    let (file, chunk) = (wave(&format!("{FMT} data(123*4000)")), || NewChunk::bytes(b"note", [123; 4000]));
    let (mut pipe, builder) =
        (Reader::new(&file[..]).unwrap(), WriterBuilder::new(Spec::new(1, 8000, Encoding::MuLaw)));
    let (mut samples, mut stream) = (
        pipe.samples::<i16>(),
        StreamWriter::new(Cursor::new(file.clone()), Container::Riff, b"DEMO").unwrap(),
    );
    samples.next();
    stream.write_chunk(b"note", &[123_u8; 400]).unwrap();
    let shown = format!(
        "{samples:?} {stream:?} {:?} {:?} {:?} {:?} {:?} {:?}",
        StreamReader::new(&file[..], riffkit::options()).unwrap(),
        builder.chunk(NewChunk::list(b"adtl", [chunk(), NewChunk::typed(b"note", [123_u8; 400])])),
        Reader::from_seekable(Cursor::new(&file)).unwrap().into_samples::<i16>(),
        ChunkRef::form(&file).unwrap(),
        riffkit::parse(&file).unwrap(),
        Writer::append(Cursor::new(file.clone())).unwrap(),
    );
    assert!(!shown.contains("123") && shown.len() < 2000, "{shown}");
}

#[test]
fn conversions_of_errors_keep_kind_and_cause() {
    let from_system = Error::from(io::Error::from_raw_os_error(2));
    assert!(from_system.source().is_none(), "it displays its cause, which a report would print again");
    assert_eq!(from_system.io_error().unwrap().raw_os_error(), Some(2));
    assert_eq!(io::Error::from(from_system).raw_os_error(), Some(2));
    let file = take("");
    let placed =
        Error::from(io::Error::from(io::ErrorKind::TimedOut)).at(riffkit::parse(&file).unwrap().form());
    let placed = io::Error::from(placed);
    assert_eq!((placed.kind(), placed.get_ref().is_some()), (io::ErrorKind::TimedOut, true));
    assert_eq!(Error::from(placed).chunk_path(), Some("WAVE"));
    let kinds = [ErrorKind::InvalidInput, ErrorKind::NotFound, ErrorKind::Unsupported, ErrorKind::Malformed];
    let kinds = kinds.map(|kind| io::Error::from(Error::new(kind, "")).kind());
    assert_eq!(
        kinds,
        [
            io::ErrorKind::InvalidInput,
            io::ErrorKind::NotFound,
            io::ErrorKind::Unsupported,
            io::ErrorKind::InvalidData
        ]
    );
}

#[test]
fn walking_in_passing_believes_sizes_and_says_where_they_fail() {
    let outline = |file: &[u8]| -> Result<Vec<_>, Error> {
        ChunkRef::form(file)?
            .children()
            .map(|chunk| chunk.map(|it| (it.name(), it.offset(), it.payload().len() as u64)))
            .collect()
    };
    for file in
        [take(&format!("odd(1C) {MARKED}")), quirk("rf64"), quirk("rifx-guid-tag"), quirk("pad-missing-last")]
    {
        let tree = riffkit::parse(&file).unwrap();
        let expected: Vec<_> =
            tree.form().children().map(|it| (it.name(), it.offset().unwrap(), it.size())).collect();
        assert_eq!(outline(&file).unwrap(), expected);
    }
    let mut file = take("");
    file[40] += 2;
    assert_eq!(
        outline(&file).map_err(|error| (error.kind(), error.offset())),
        Err((ErrorKind::Malformed, Some(36)))
    );
    assert_eq!(outline(&file[..50]).unwrap_err().offset(), Some(0));
}

#[test]
fn a_plain_file_is_opened_without_its_tree() {
    let file = take(MARKED);
    let bytes = |open: &dyn Fn()| allocation_counter::measure(open).bytes_total;
    let walked = bytes(&|| drop(riffkit::parse(&file).unwrap()));
    assert!(bytes(&|| drop(Reader::from_slice(&file).unwrap())) < walked / 2);
}

#[test]
fn an_edited_tree_over_a_reader_is_reviewed_against_its_source() {
    let mut tree =
        riffkit::Tree::from_reader(Cursor::new(take("JUNK(0C*9000) fact(8L)")), riffkit::options()).unwrap();
    riffkit::edit::put_bytes(&mut tree, "fact", vec![9, 0, 0, 0]).unwrap();
    riffkit::edit::review(&mut tree).unwrap();
    assert_eq!(names(tree.notices()), ["fact-wrong"]);
}

#[test]
fn a_tree_from_nothing_has_no_old_faults_to_compare() {
    let mut tree = riffkit::Tree::new(Container::Riff, b"WAVE", riffkit::options());
    riffkit::edit::put_bytes(&mut tree, "priv", vec![1]).unwrap();
    riffkit::edit::review(&mut tree).unwrap();
    assert_eq!(tree.notices(), []);
}

#[test]
fn a_file_inside_an_archive_ends_by_ds64_and_an_empty_rest_is_no_file() {
    let wide = build(&format!("RF64[4294967295]('WAVE' ds64(? ? 8Q 0L) {FMT} data[4294967295](0*8))"));
    let mut archive = Cursor::new([&[7; 3][..], &wide, &[7; 30]].concat());
    archive.set_position(3);
    assert_eq!(Reader::from_seekable(&mut archive).unwrap().findings(), []);
    archive.seek(SeekFrom::End(0)).unwrap();
    assert!(Reader::from_seekable(archive).unwrap_err().message().contains("stands at its end"));
}

#[test]
fn a_chunk_in_passing_names_itself_and_the_place_of_a_fault() {
    let file = take("fact(1C)");
    let fact = ChunkRef::form(&file).unwrap().children().last().unwrap().unwrap();
    assert_eq!(
        (fact.id(), format!("{fact:?}")),
        (riffkit::FourCC::new("fact"), "'fact' at byte 60 (1 bytes)".into())
    );
    assert_eq!(
        fact.decode::<riffkit::wave::Fact>().unwrap_err().offset(),
        riffkit::parse(&file).unwrap().get::<riffkit::wave::Fact>().unwrap_err().offset()
    );
}
