//! What `riffkit::wave` adds to the light crate's reader and writer.

use std::io::Cursor;

use pretty_assertions::assert_eq;
use riffkit::wave::{Encoding, Reader, Spec, Writer, WriterBuilder};
use riffkit::{Container, ErrorKind, NewChunk};

use crate::support::{recorded, take};

const MONO: Spec = Spec::new(1, 8000, Encoding::Pcm(16));

#[test]
fn a_second_format_or_audio_chunk_is_refused() {
    let chunks = || {
        [
            NewChunk::bytes(b"fmt ", [0; 16]),
            NewChunk::bytes(b"data", [0; 2]),
            NewChunk::list(b"wavl", []),
            NewChunk::bytes(b"LIST", *b"wavl"),
        ]
    };
    let mut writer = Writer::new(Cursor::new(Vec::new()), MONO).unwrap();
    for (late, early) in chunks().into_iter().zip(chunks()) {
        let refusals =
            [writer.add_chunk(late), WriterBuilder::new(MONO).chunk(early).start_pipe(Vec::new()).map(drop)];
        assert_eq!(refusals.map(|refusal| refusal.unwrap_err().kind()), [ErrorKind::InvalidInput; 2]);
    }
    assert_eq!(writer.finalize().unwrap().into_inner(), recorded(WriterBuilder::new(MONO), &[0_i16; 0]));
}

#[test]
fn every_reader_gives_the_loops() {
    let file = take("smpl(0L*7 1L 0L 0L 0L 2L 5L 0L 0L)");
    let mut pipe = Reader::new(&file[..]).unwrap();
    pipe.read_all::<i16>().unwrap();
    for loops in [
        pipe.loops(),
        Reader::from_slice(&file).unwrap().loops(),
        Reader::from_seekable(Cursor::new(&file)).unwrap().loops(),
    ] {
        assert!(loops.unwrap().iter().map(|it| (it.start, it.end)).eq([(2, 5)]));
    }
}

#[test]
fn a_pipe_follows_fact_into_ds64() {
    let spec = Spec::new(1, 8000, Encoding::ImaAdpcm);
    let mut file = recorded(WriterBuilder::new(spec).container(Container::Rf64), &[0_i16; 600]);
    let count = riffkit::parse(&file).unwrap().find("fact").unwrap().payload_offset().unwrap() as usize;
    file[count..][..4].fill(0xFF);
    let lens =
        [Reader::new(&file[..]).unwrap().read_all::<i16>(), Reader::from_slice(&file).unwrap().read_all()];
    assert_eq!(lens.map(|samples| samples.unwrap().len()), [600; 2]);
}

#[test]
fn an_encoder_has_the_tags_in_its_header() {
    let encoder = WriterBuilder::new(MONO).tag("title", "Live").encoder().unwrap();
    assert_eq!(Reader::from_slice(encoder.header()).unwrap().tag("title").unwrap().as_deref(), Some("Live"));
}

#[test]
fn a_file_that_cannot_be_read_again_is_an_error_and_not_a_file_without_tags() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut writer = Writer::create(file.path(), MONO).unwrap();
    writer.write(&[0_i16; 9000]).and_then(|()| writer.add_chunk(NewChunk::bytes(b"note", [1]))).unwrap();
    writer.finalize().unwrap();
    let reader = Reader::open(file.path()).unwrap();
    file.as_file().set_len(3000).unwrap();
    assert_eq!((reader.tags().unwrap_err().kind(), reader.tree().notices().len()), (ErrorKind::Io, 1));
}

#[test]
fn a_failure_to_open_names_the_file() {
    let errors = [riffkit::open("none.wav").unwrap_err(), Reader::open("none.wav").unwrap_err()];
    assert!(errors.iter().all(|error| error.to_string().starts_with("none.wav: ")), "{errors:?}");
}

/// The same program must compile on either crate, and give the same file.
macro_rules! halve {
    ($($path:ident)::+) => {{
        use $($path)::+::{Container, Encoding, Reader, Result, Scale, Spec, WriterBuilder, codes};
        let halve = |file: &[u8]| -> Result<Vec<u8>> {
            let mut reader = Reader::from_slice(file)?;
            assert!(reader.findings().iter().all(|finding| finding.code != codes::TRUNCATED));
            let spec = Spec::new(reader.spec().channels, 8000, Encoding::Pcm(24));
            let mut writer = WriterBuilder::new(spec).container(Container::Rf64).start(Cursor::new(Vec::new()))?;
            writer.set_scale(Scale::Full);
            reader.samples::<i32>().try_for_each(|sample| writer.write_sample(sample? / 2))?;
            writer.flush()?;
            Ok(writer.finalize()?.into_inner())
        };
        halve(&take("")).unwrap()
    }};
}

#[test]
fn moving_up_is_a_change_of_import() {
    assert_eq!(halve!(riffkit_wave), halve!(riffkit::wave));
}
