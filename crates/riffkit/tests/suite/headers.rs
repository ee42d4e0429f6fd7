//! The choices for `fmt `, and its faults as a reader gives them.

use std::io::Cursor;

use pretty_assertions::assert_eq;
use riffkit::wave::{Encoding, Marker, Reader, Speakers, Spec, Writer, WriterBuilder};
use riffkit::{Conversion, ErrorKind, StreamReader, Tree};

use crate::support::{DATA, ENCODINGS, assert_same, faults, names, recorded, samples, tone, wave};

fn converted(conversion: Conversion, file: &[u8]) -> (Vec<u8>, Vec<&'static str>) {
    let mut output = Vec::new();
    let findings = conversion.write(riffkit::parse(file).unwrap(), &mut output).unwrap();
    (output, names(&findings))
}

#[test]
fn a_plain_header_keeps_the_samples() {
    let mut spec = Spec::new(3, 8000, Encoding::Pcm(24));
    let plain = recorded(WriterBuilder::new(spec).plain_header().frames(2), &[1 << 8; 6]);
    assert_same(&plain, &wave("fmt(1, 3, 8000, 72000, 9, 24) data(#010000010000010000010000010000010000)"));
    // Through floats, these would lose their low bits.
    (spec.encoding, spec.speakers) = (Encoding::Pcm(64), Some(Speakers::from_bits(7)));
    let mut wide = recorded(WriterBuilder::new(spec).frames(1), &[i32::MAX; 3]);
    let audio = wide.len() - 24;
    wide[audio] = 1;
    let (plain, told) = converted(Conversion::new().plain_header(), &wide);
    assert_eq!((Reader::from_slice(&plain).unwrap().format().tag.0, told), (1, vec!["dropped"]));
    assert!(plain.ends_with(&wide[audio..]) && faults(&plain).is_empty());
    assert_eq!(converted(Conversion::new().plain_header(), &plain), (plain, vec![]));
}

#[test]
fn adpcm_blocks_have_the_chosen_length() {
    for (encoding, frames, bytes) in
        [(Encoding::MsAdpcm, 32, 44), (Encoding::MsAdpcm, 512, 524), (Encoding::ImaAdpcm, 65, 72)]
    {
        let builder = || WriterBuilder::new(Spec::new(2, 44_100, encoding));
        let file = recorded(builder().block_frames(frames), &tone(3000));
        assert_eq!((Reader::from_slice(&file).unwrap().format().block_align, faults(&file)), (bytes, vec![]));
        assert!(
            samples::<f32>(&file).iter().zip(tone(3000)).all(|(read, written)| (read - written).abs() < 0.01)
        );
        let (again, told) =
            converted(Conversion::new().block_frames(frames), &recorded(builder(), &tone(3000)));
        assert_eq!(
            (Reader::from_slice(&again).unwrap().format().block_align, told),
            (bytes, vec!["encoded-again"])
        );
        assert_eq!(converted(Conversion::new().block_frames(frames), &file), (file, vec![]));
    }
    let refusal = |encoding, frames| {
        WriterBuilder::new(Spec::new(1, 8000, encoding))
            .block_frames(frames)
            .start_pipe(Vec::new())
            .unwrap_err()
            .to_string()
    };
    assert_eq!(
        refusal(Encoding::ImaAdpcm, 512),
        "a block of ima-adpcm cannot have 512 frames, but 505 or 513"
    );
    assert_eq!(refusal(Encoding::MsAdpcm, 0), "a block of ms-adpcm cannot have 0 frames, but 4 or 6");
    assert_eq!(refusal(Encoding::MuLaw, 32), "only ADPCM has blocks to choose the length of, not mulaw");
}

#[test]
fn a_mask_that_was_read_does_not_outlast_its_channels() {
    let mut built = Spec::new(4, 8000, Encoding::Pcm(24));
    built.speakers = Some(Speakers::from_bits(0x33));
    let read = Reader::from_slice(&recorded(WriterBuilder::new(built), &[0_i16; 4])).unwrap().spec();
    let written = |mut spec: Spec, channels| {
        spec.channels = channels;
        let writer = Writer::new(Cursor::new(Vec::new()), spec).unwrap();
        (writer.spec().speakers.unwrap().bits(), names(&writer.notices()))
    };
    let dropped = |mask| (mask, vec!["dropped"]);
    assert_eq!(
        [4, 2, 1, 6].map(|channels| written(read, channels)),
        [(0x33, vec![]), dropped(3), dropped(4), dropped(0)]
    );
    assert_eq!(
        (read, written(built, 6)),
        (built, (0x33, vec![])),
        "a mask that was chosen may leave channels out"
    );
}

#[test]
fn nor_do_wide_slots_outlast_their_encoding() {
    let mut built = Spec::new(1, 8000, Encoding::Pcm(24));
    built.slot_bytes = Some(4);
    let read = Reader::from_slice(&recorded(WriterBuilder::new(built), &[0_i16; 4])).unwrap().spec();
    let written = |mut spec: Spec, bits| {
        spec.encoding = Encoding::Pcm(bits);
        let writer = Writer::new(Cursor::new(Vec::new()), spec).unwrap();
        (writer.spec().slot_bytes, names(&writer.notices()))
    };
    assert_eq!(
        [24, 16, 64].map(|bits| written(read, bits)),
        [(Some(4), vec![]), (None, vec![]), (None, vec![])]
    );
    assert_eq!(written(built, 16), (Some(4), vec!["rare-format"]));
}

#[test]
fn findings_and_strictness_cover_the_format() {
    let strict = || riffkit::options().strict();
    for (format, code) in [
        ("1, 1, 8000, 16000, 3, 16", "format-arithmetic"),
        ("1, 1, 8000, 1, 2, 16", "byte-rate"),
        ("1, 1, 0, 0, 2, 16", "format-invalid"),
    ] {
        let file = wave(&format!("fmt({format}) {DATA}"));
        let findings = Reader::from_slice(&file).unwrap().findings();
        assert_eq!((names(&findings), Reader::new(&file[..]).unwrap().findings()), (vec![code], findings));
        let refusals = [
            Reader::from_tree(Tree::from_slice(&file, strict()).unwrap()).unwrap_err(),
            Reader::from_stream(StreamReader::new(&file[..], strict()).unwrap()).unwrap_err(),
        ];
        assert_eq!(
            refusals.each_ref().map(|it| (it.kind(), it.chunk_path())),
            [(ErrorKind::Malformed, Some("WAVE/fmt")); 2]
        );
    }
    let unusual = wave(&format!("fmt(1, 1, 8000, 16000, 2, 12) {DATA}"));
    assert_eq!(Reader::from_tree(Tree::from_slice(&unusual, strict()).unwrap()).unwrap().findings(), []);
}

#[test]
fn facts_of_a_spec() {
    assert_eq!(ENCODINGS.map(|it| it.bits().unwrap()), [8, 16, 24, 32, 48, 32, 64, 8, 8, 4, 4]);
    let spec = Spec::new(2, 44_100, Encoding::Pcm(24));
    assert_eq!(spec.duration_of(66_150).unwrap().as_millis(), 1500);
    assert_eq!(Spec::new(1, 0, Encoding::MuLaw).duration_of(1), None);
    assert_eq!(
        serde_json::to_string(&(spec, Marker::new(7).with_label("In"))).unwrap(),
        concat!(
            r#"[{"channels":2,"sample_rate":44100,"encoding":"s24","slot_bytes":null,"speakers":null,"ambisonic":false},"#,
            r#"{"id":null,"frame":7,"length":null,"label":"In","note":null,"text":null}]"#
        )
    );
}
