use std::io::Cursor;

use pretty_assertions::assert_eq;
use riffkit::wave::{self, Encoding, Marker, Reader, Speakers, Spec, Writer, WriterBuilder};
use riffkit::{Container, ErrorKind, NewChunk, Tree};

use crate::support::{FMT, Sparse, assert_same, build, faults, quirk, samples, wave};

const MONO: Spec = Spec::new(1, 8000, Encoding::Pcm(16));

fn written(
    builder: WriterBuilder,
    fill: impl FnOnce(&mut Writer<Cursor<Vec<u8>>>) -> riffkit::Result<()>,
) -> Vec<u8> {
    let mut writer = builder.start(Cursor::new(Vec::new())).unwrap();
    fill(&mut writer).unwrap();
    writer.finalize().unwrap().into_inner()
}

#[test]
fn headers_are_those_that_other_programs_expect() {
    const GUID: &str = "0 16 #800000aa00389b71";
    let (mut surround, mut padded, mut b_format) = (
        Spec::new(2, 10, Encoding::Pcm(16)),
        Spec::new(1, 10, Encoding::Pcm(24)),
        Spec::new(4, 10, Encoding::Float32),
    );
    (surround.speakers, padded.slot_bytes, b_format.ambisonic) =
        (Some(Speakers::new().with_back_left(true).with_back_right(true)), Some(4), true);
    for (spec, header) in [
        (MONO, FMT.to_owned()),
        (Spec::new(2, 10, Encoding::Float32), "fmt(3, 2, 10, 80, 8, 32, 0) fact(0)".to_owned()),
        (Spec::new(1, 10, Encoding::IbmALaw), "fmt(102H, 1, 10, 10, 1, 8, 0) fact(0)".to_owned()),
        (
            Spec::new(1, 10, Encoding::Pcm(12)),
            format!("fmt(FFFEH, 1, 10, 20, 2, 16, 22, 12, 4, 1L {GUID}) fact(0)"),
        ),
        (
            Spec::new(6, 10, Encoding::Pcm(24)),
            format!("fmt(FFFEH, 6, 10, 180, 18, 24, 22, 24, 0, 1L {GUID}) fact(0)"),
        ),
        (surround, format!("fmt(FFFEH, 2, 10, 40, 4, 16, 22, 16, 48, 1L {GUID}) fact(0)")),
        (padded, format!("fmt(FFFEH, 1, 10, 40, 4, 32, 22, 24, 4, 1L {GUID}) fact(0)")),
        (
            b_format,
            "fmt(FFFEH, 4, 10, 160, 16, 32, 22, 32, 0, 3L 721H 11D3H #8644c8c1ca000000) fact(0)".to_owned(),
        ),
        (Spec::new(1, 8000, Encoding::ImaAdpcm), "fmt(17, 1, 8000, 4055, 256, 4, 2, 505) fact(0)".to_owned()),
    ] {
        assert_same(
            &written(WriterBuilder::new(spec).frames(0), |_| Ok(())),
            &wave(&format!("{header} data()")),
        );
    }
}

#[test]
fn every_encoding_reads_back_within_its_precision() {
    let signal: Vec<f64> = (0..3 * 1201).map(|index| (f64::from(index / 3) * 0.03).sin() * 0.9).collect();
    let integers = (1..=64).map(|bits| (Encoding::Pcm(bits), 2f64.powi(1 - i32::from(bits))));
    let names = [
        ("f32", 1e-7),
        ("f64", 0.0),
        ("mulaw", 0.02),
        ("alaw", 0.02),
        ("ibm-mulaw", 0.02),
        ("ima-adpcm", 0.02),
        ("ms-adpcm", 0.02),
    ];
    for (encoding, precision) in
        integers.chain(names.map(|(name, precision)| (name.parse().unwrap(), precision)))
    {
        let is_adpcm = encoding.to_string().ends_with("adpcm");
        for container in [Container::Riff, Container::Rifx, Container::Bw64]
            .into_iter()
            .filter(|&it| it != Container::Rifx || !is_adpcm)
        {
            let builder = WriterBuilder::new(Spec::new(3, 8000, encoding)).container(container);
            let file =
                written(builder, |writer| signal.chunks(1000).try_for_each(|block| writer.write(block)));
            let mut reader = Reader::from_slice(&file).unwrap();
            assert_eq!(
                (reader.spec().encoding, reader.frames(), faults(&file)),
                (encoding, Some(1201), vec![])
            );
            let error = reader
                .read_all::<f64>()
                .unwrap()
                .iter()
                .zip(&signal)
                .map(|(a, b)| (a - b).abs())
                .fold(0.0, f64::max);
            assert!(error <= precision, "{encoding} in {container} is off by {error}");
        }
    }
}

#[test]
fn metadata_goes_before_or_after_the_audio() {
    let builder = WriterBuilder::new(Spec::new(1, 8000, Encoding::Pcm(8)))
        .chunk(NewChunk::bytes(b"iXML", "<a/>"))
        .tag("title", "T");
    let file = written(builder, |writer| {
        writer.write_planar(&[[0i16, 256, 512]])?;
        writer.add_chunk(NewChunk::bytes(b"last", "z"))?;
        writer.add_marker(Marker::new(2))
    });
    let chunks =
        r#"fmt(1, 1, 8000, 8000, 1, 8) iXML("<a/>") LIST('INFO' INAM("T"Z)) data(#808182) last("z")"#;
    assert_same(&file, &wave(&format!("JUNK(0C*28) {chunks} cue(1L 1L 2L 'data' 0L 0L 2L)")));
}

#[test]
fn a_pipe_gets_true_sizes_if_the_length_is_promised() {
    let piped = |builder: WriterBuilder, samples: &[i16]| {
        let mut writer = builder.start_pipe(Vec::new())?;
        writer.write(samples)?;
        assert_eq!(writer.add_marker(Marker::new(0)).unwrap_err().kind(), ErrorKind::Unsupported);
        writer.finalize()
    };
    assert_same(
        &piped(WriterBuilder::new(MONO).frames(2), &[1, 2]).unwrap(),
        &wave(&format!("{FMT} data(1 2)")),
    );
    let endless = piped(WriterBuilder::new(Spec::new(1, 8000, Encoding::Pcm(8))), &[256]).unwrap();
    assert_same(
        &endless,
        &build("RIFF[4294967295]('WAVE' fmt(1, 1, 8000, 8000, 1, 8) data[4294967295](#81)~#)~#"),
    );
    assert!(
        piped(WriterBuilder::new(MONO).frames(2), &[1]).is_err()
            && piped(WriterBuilder::new(MONO).frames(2), &[1, 2, 3]).is_err()
    );
}

#[test]
fn a_wave_list_holds_silence_and_its_markers_point_into_it() {
    let file = written(WriterBuilder::new(MONO).wave_list(), |writer| {
        writer.write_silence(2)?;
        writer.write(&[5i16, 6])?;
        writer.write_silence(3)?;
        [3, 5].into_iter().try_for_each(|frame| writer.add_marker(Marker::new(frame)))
    });
    let cues = "cue(2L  1L 3L 'data' 12L 22L 0L  2L 5L 'slnt' 24L 32L 1L)";
    assert_same(&file, &wave(&format!("{FMT} fact(7) LIST('wavl' slnt(2) data(5 6) slnt(3)) {cues}")));
}

#[test]
fn a_killed_writer_leaves_a_playable_file() {
    let mut writer = Writer::new(Cursor::new(Vec::new()), Spec::new(2, 8000, Encoding::Pcm(16))).unwrap();
    writer.write(&[1i16, 2, 3]).unwrap();
    writer.checkpoint().unwrap();
    assert_eq!(samples::<i16>(writer.get_ref().get_ref()), [1, 2]);
    writer.write(&[4i16; 200_001]).unwrap();
    let left = writer.get_ref().get_ref().clone();
    let repaired = crate::support::edited(&left, |tree| riffkit::repair(tree).map(drop)).unwrap();
    assert_eq!(
        (samples::<i16>(&left).len(), samples::<i16>(&repaired).len()),
        (2, (left.len() - 80) / 4 * 2)
    );
}

#[test]
fn dropping_finishes_the_file_and_finalize_reports_a_partial_frame() {
    let mut sink = Cursor::new(Vec::new());
    Writer::new(&mut sink, MONO).unwrap().write(&[7i16]).unwrap();
    assert_eq!((samples::<i16>(sink.get_ref()), faults(sink.get_ref())), (vec![7], vec![]));
    let mut writer = Writer::new(Cursor::new(Vec::new()), Spec::new(2, 8000, Encoding::Pcm(16))).unwrap();
    writer.write(&[1i16]).unwrap();
    assert_eq!(writer.finalize().unwrap_err().message(), "the last frame has only 1 of its 2 samples");
}

fn appended(file: Vec<u8>, more: &[i16]) -> riffkit::Result<Vec<u8>> {
    let mut writer = Writer::append(Cursor::new(file))?;
    writer.write(more)?;
    Ok(writer.finalize()?.into_inner())
}

#[test]
fn appending_keeps_the_other_chunks() {
    for container in ["RIFF", "RIFX"] {
        let file = |data, frames| {
            build(&format!(
                r#"{container}('WAVE' fmt(1, 1, 8, 8, 1, 8) data({data}) fact({frames}) note("x")) "TAG" 0C*125"#
            ))
        };
        assert_same(&appended(file("#81", 1), &[512]).unwrap(), &file("#8182", 2));
        assert_same(&appended(file("#8182", 2), &[768]).unwrap(), &file("#818283", 3));
    }
    for name in ["rf64", "wavl", "leading-id3", "pad-missing-last"] {
        let longer = appended(quirk(name), &[256]).unwrap();
        assert_eq!(samples::<i16>(&longer), [samples(&quirk(name)), vec![256]].concat(), "{name}");
        assert!(faults(&longer).iter().all(|&code| code == "leading-tag"), "{name}");
    }
    assert!(
        ["size-zero", "partial-frame"]
            .iter()
            .all(|name| appended(quirk(name), &[1]).unwrap_err().message().contains("repair"))
    );
}

#[test]
fn markers_that_are_added_while_appending_join_the_old_ones() {
    let old = r#"cue(1L 1L 2L 'data' 0L 0L 2L) LIST('adtl' labl(1L "old"Z))"#;
    for (before, after) in [(old, ""), ("", old)] {
        let file = build(&format!("RIFF('WAVE' {FMT} {before} data(1 2 3) {after} fact(3) note(7C))"));
        let with = |marker: Marker| {
            let mut writer = Writer::append(Cursor::new(file.clone())).unwrap();
            writer.write(&[4i16]).and_then(|()| writer.add_marker(marker)).unwrap();
            writer.finalize().map(Cursor::into_inner)
        };
        let retired =
            if after.is_empty() { old.replace("cue", "JUNK").replace("LIST", "JUNK") } else { String::new() };
        let expected = format!(
            r#"RIFF('WAVE' {FMT} {retired} data(1 2 3 4) fact(4) note(7C)
            cue(2L 1L 2L 'data' 0L 0L 2L 2L 3L 'data' 0L 0L 3L) LIST('adtl' labl(1L "old"Z) labl(2L "new"Z)))"#
        );
        assert_same(&with(Marker::new(3).with_label("new")).unwrap(), &build(&expected));
        assert_eq!(with(Marker::new(9)).unwrap_err().kind(), ErrorKind::InvalidInput);
        let unmarked = format!("RIFF('WAVE' {FMT} {before} data(1 2 3 4) {after} fact(4) note(7C))");
        assert_same(&appended(file, &[4]).unwrap(), &build(&unmarked));
    }
}

#[test]
fn appending_refuses_to_strand_the_audio_after_a_checkpoint() {
    let file = build(&format!("RIFF('WAVE' {FMT} data(1 2)) 1000*300"));
    assert!(appended(file, &[1]).unwrap_err().message().contains("repair"));
}

#[test]
fn appending_to_adpcm_leaves_no_gap() {
    let file = written(WriterBuilder::new(Spec::new(1, 8000, Encoding::ImaAdpcm)), |writer| {
        writer.write(&[1000i16; 600])
    });
    let longer = samples::<i16>(&appended(file, &[-1000; 100]).unwrap());
    assert_eq!((longer.len(), longer[590] > 900, longer[650] < -900), (700, true, true));
}

/// The same path as a real recording takes, on a file that is nearly 4 GiB of zeros already.
#[test]
fn the_writer_turns_into_rf64_past_4_gib() {
    const LEN: u64 = (1 << 32) - 1000;
    let nearly_full = |room: &str| {
        let head = |size| build(&format!("RIFF[{size}]('WAVE' {room} {FMT} data[{LEN}]())"));
        Writer::append(Sparse::new(&head(head(0).len() as u64 - 8 + LEN), LEN, &[])).unwrap()
    };
    let mut writer = nearly_full("JUNK(0C*28)");
    writer.write(&[9i16; 1000]).unwrap();
    writer.add_marker(Marker::new(7)).unwrap();
    let tree = Tree::from_reader(writer.finalize().unwrap(), riffkit::options()).unwrap();
    assert_eq!(
        (tree.container(), riffkit::check(&tree).unwrap(), wave::markers(&tree).unwrap()[0].frame),
        (Container::Rf64, vec![], 7)
    );
    let mut reader = Reader::from_tree(tree).unwrap();
    reader.seek(LEN / 2 + 998).unwrap();
    assert_eq!(reader.read_all::<i16>().unwrap(), [9, 9]);
    assert_eq!(nearly_full("").write(&[9i16; 1000]).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn a_promise_of_over_4_gib_starts_a_pipe_as_rf64() {
    let writer = WriterBuilder::new(MONO).frames(3 << 30).start_pipe(Vec::new()).unwrap();
    assert_eq!(
        (&writer.get_ref()[..4], Reader::new(&writer.get_ref()[..]).unwrap().frames()),
        (&b"RF64"[..], Some(3 << 30))
    );
}
