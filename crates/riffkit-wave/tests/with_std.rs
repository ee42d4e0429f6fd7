//! Files, pipes and appending. `riffkit`'s tests cover more of these, through its wrappers.

use std::error::Error as _;
use std::io::Cursor;

use pretty_assertions::assert_eq;
use riffkit_wave::{Encoding, ErrorKind, Opening, Reader, Spec, Writer, WriterBuilder};

const MONO: Spec = Spec::new(1, 8000, Encoding::Pcm(16));

fn file_of(samples: &[i16]) -> Vec<u8> {
    let mut writer = WriterBuilder::new(MONO).frames(samples.len() as u64).start_pipe(Vec::new()).unwrap();
    writer.write(samples).unwrap();
    writer.finalize().unwrap()
}

fn with_chunk(mut file: Vec<u8>, chunk: &[u8]) -> Vec<u8> {
    file.extend(chunk);
    let size = file.len() as u32 - 8;
    file[4..8].copy_from_slice(&size.to_le_bytes());
    file
}

#[test]
fn flushing_sends_all_that_was_written() {
    let mut writer = WriterBuilder::new(MONO).start_pipe(Vec::new()).unwrap();
    writer.write_sample(7_i16).unwrap();
    assert_eq!(std::mem::take(writer.get_mut()).len(), 44);
    writer.flush().unwrap();
    assert_eq!(writer.get_ref(), &[7, 0]);
}

#[test]
fn a_source_that_was_moved_is_put_back() {
    let samples: Vec<i16> = (0..5000).collect();
    let mut reader = Reader::from_seekable(Cursor::new(file_of(&samples))).unwrap();
    reader.read(&mut [0_i16; 10]).unwrap();
    reader.get_mut().set_position(0);
    assert!(reader.read_all::<i16>().unwrap() == samples[10..]);
}

#[test]
fn an_opening_has_limits() {
    let file = file_of(&[0; 100]);
    let mut opening = Opening::new(&file[..]).with_limits(|limits| limits.read_all_bytes = 199);
    assert_eq!(opening.resume().unwrap().read_all::<i16>().unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn a_failure_to_open_names_the_file_and_gives_its_cause_once() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("none").join("take\x1b.wav");
    for error in [
        Reader::open(&path).unwrap_err(),
        Writer::create(&path, MONO).unwrap_err(),
        Writer::append_to(&path).unwrap_err(),
    ] {
        assert!(
            error.to_string().ends_with(&format!("take\\u{{1b}}.wav: {}", error.io_error().unwrap())),
            "{error}"
        );
        assert!(error.source().is_none());
    }
}

#[test]
fn appending_keeps_the_chunks_behind_the_audio_and_names_those_that_it_outdates() {
    let digest = [&b"MD5 \x10\0\0\0"[..], &[9; 16]].concat();
    let mut writer = Writer::append(Cursor::new(with_chunk(file_of(&[1, 2]), &digest))).unwrap();
    writer.write(&[3_i16]).unwrap();
    assert!(
        writer
            .notices()
            .iter()
            .map(|notice| (notice.code.name(), &*notice.path))
            .eq([("out-of-date", "WAVE/MD5")])
    );
    assert_eq!(writer.finalize().unwrap().into_inner(), with_chunk(file_of(&[1, 2, 3]), &digest));
}

#[test]
fn nothing_is_appended_where_audio_would_be_lost() {
    let signal: Vec<u8> = (0..600_i16).flat_map(|sample| (sample * 7).to_le_bytes()).collect();
    let cut_off = file_of(&[1; 100])[..100].to_vec();
    for file in [cut_off, [file_of(&[1, 2]), signal].concat(), with_chunk(file_of(&[1]), b"data\x02\0\0\0ab")]
    {
        let mut sink = Cursor::new(file.clone());
        assert_eq!(Writer::append(&mut sink).unwrap_err().kind(), ErrorKind::Malformed);
        assert_eq!(sink.into_inner(), file);
    }
}

#[test]
fn planes_cannot_start_inside_a_frame() {
    let mut writer =
        WriterBuilder::new(Spec::new(2, 8000, Encoding::Pcm(16))).start_pipe(Vec::new()).unwrap();
    writer.write_sample(9_i16).unwrap();
    assert_eq!(writer.write_planar(&[[1_i16], [2]]).unwrap_err().kind(), ErrorKind::InvalidInput);
}
