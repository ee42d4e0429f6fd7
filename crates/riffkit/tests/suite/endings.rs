//! Where audio ends when its size cannot be taken at its word, in a file and in a pipe.

use std::io::{self, Read};

use pretty_assertions::assert_eq;
use riffkit::wave::Reader;
use riffkit::{StreamReader, edit};

use crate::support::{FMT, build, faults, names, signal, take, wave};

const PNG: &[u8] = b"\x89PNG\r\n\x1a\n";

fn chunks(file: &[u8]) -> String {
    let tree = riffkit::parse(file).unwrap();
    let sizes = tree.form().children().skip(1).map(|chunk| format!("{}:{}", chunk.name(), chunk.size()));
    sizes.collect::<Vec<_>>().join(" ")
}

/// A take whose sizes were never filled in, with these bytes as its audio and all that follows.
fn unfinished(parts: &[&[u8]]) -> Vec<u8> {
    [&build(&format!("RIFF[0]('WAVE' {FMT} data[0]())"))[..], &parts.concat()].concat()
}

#[test]
fn what_follows_a_finished_take_is_audio_only_if_it_is_long_and_looks_so() {
    let is_audio = |behind: &[u8]| {
        let file = [&take(""), behind].concat();
        let mut pipe = Reader::new(&file[..]).unwrap();
        pipe.read_all::<i16>().unwrap();
        (faults(&file).contains(&"audio-unfinished"), names(&pipe.findings()).contains(&"audio-unfinished"))
    };
    assert_eq!(
        [255, 256, 257].map(|len| is_audio(&signal(len))),
        [(false, false), (true, true), (true, true)]
    );
    for start in [PNG, b"\xff\xd8\xff\xe0"] {
        assert_eq!(is_audio(&[start, &signal(300)].concat()), (false, false));
    }
    assert_eq!(is_audio(&[[0; 9], [7; 9]].map(|it| it.repeat(20)).concat()), (false, false));
    assert_eq!(is_audio(&[&b"abc".repeat(100)[..], &[0xFF; 7]].concat()), (true, true));
    // A length of whole sectors is no sign of padding.
    assert_eq!([512, 513, 2048].map(|len| is_audio(&signal(len - take("").len()))), [(true, true); 3]);
}

#[test]
fn stripping_keeps_trailing_bytes_only_if_they_may_be_audio() {
    let stays = |file: &[u8], behind: &[u8]| {
        edit::strip(&mut riffkit::parse(&[file, behind].concat()).unwrap()).unwrap().is_empty()
    };
    let (closed, palette) = (take("fact(8L)"), build("RIFF('PAL' data(768, 0))"));
    assert_eq!([100, 256, 512 - closed.len()].map(|len| stays(&closed, &signal(len))), [false, true, true]);
    assert_eq!([stays(&palette, &signal(300)), stays(&closed, &[PNG, &signal(300)].concat())], [false; 2]);
    assert!(stays(&closed, &[&[0; 16_384], PNG, &signal(300)].concat()));
}

#[test]
fn a_pipe_names_a_tag_or_another_file_behind_the_form() {
    let found = |behind: &[u8]| {
        let file = [&take(""), behind].concat();
        let mut pipe = Reader::new(&file[..]).unwrap();
        pipe.read_all::<i16>().unwrap();
        names(&pipe.findings())
    };
    assert_eq!(found(&[&b"TAG"[..], &[0; 125]].concat()), ["trailing-tag"]);
    assert_eq!(found(&[PNG, &signal(5000)].concat()), ["trailing-bytes"]);
}

#[test]
fn chunks_behind_unsized_audio_are_found_at_any_offset_and_of_any_parity() {
    let (odd, tag) = (b"iXML\x03\0\0\0<a>\0", b"ID3\x03\0\0\0\0\0\x02\x01\x01");
    for len in (200..330).step_by(2) {
        let last = [&b"priv\xc8\0\0\0"[..], &signal(200)].concat();
        assert_eq!(chunks(&unfinished(&[&signal(len), odd, &last])), format!("data:{len} iXML:3 priv:200"));
        let long_tag = [&tag[..9], &[100], &signal(100)].concat();
        assert_eq!(chunks(&unfinished(&[&signal(len), &long_tag])), format!("data:{len}"));
    }
    assert_eq!(chunks(&unfinished(&[&signal(200), tag, &[0; 40]])), "data:200");
    assert_eq!(chunks(&unfinished(&[&signal(200), tag, &signal(40)])), "data:252");
}

#[test]
fn an_unknown_chunk_ends_unsized_audio_only_if_it_is_a_word_that_ends_the_form() {
    let with = |id: &str| {
        let mut file = unfinished(&[&signal(200), id.as_bytes(), b"\x02\0\0\0\x81\x81"]);
        let size = file.len() as u32 - 8;
        file[4..8].copy_from_slice(&size.to_le_bytes());
        chunks(&file)
    };
    assert_eq!(["ab_1", "a#%1"].map(with), ["data:200 ab_1:2", "data:210"]);
}

#[test]
fn a_second_take_is_found_across_the_edge_of_a_search() {
    for len in [(256 << 10) - 14, 256 << 10] {
        assert_eq!(chunks(&unfinished(&[&vec![0x81; len], &take("")])), format!("data:{len}"));
    }
}

#[test]
fn chunks_behind_the_audio_after_a_checkpoint_prove_it_audio() {
    let file = [&take("")[..], &signal(400), b"iXML\x02\0\0\0<>"].concat();
    assert_eq!(chunks(&file), "data:416 iXML:2");
    let odd = [&wave("fmt(1, 1, 8000, 8000, 1, 8) data(1C)")[..], &signal(400)].concat();
    assert!(faults(&odd).contains(&"audio-unfinished"));
}

#[test]
fn filler_of_odd_size_that_a_crash_left_behind_empty_audio_is_no_audio() {
    let file = [&wave(&format!("{FMT} data()"))[..], b"JUNK\x03\0\0\0abc\0JU"].concat();
    assert!(chunks(&file).starts_with("data:0"), "{}", chunks(&file));
}

#[test]
fn each_fault_of_structure_says_what_it_is() {
    let said = |file: &[u8]| riffkit::parse(file).unwrap().findings().last().unwrap().to_string();
    let tag = b"ID3\x03\0\0\0\0\0\0";
    let wide = |size: &str, sizes: &str| {
        build(&format!("RF64[4294967295]('WAVE' ds64({sizes} 0Q 0L) {FMT} data[{size}](1 2))"))
    };
    let cases = [
        (take("LIST('more' 1)"), "warning[slack] WAVE/more/(bytes) at byte 72: 2 spare bytes end the list"),
        (take("0C*10 fact(8L)"), "10 zero bytes stand where a chunk should"),
        (take("fact(8L) 1C*10 JUNK()"), "10 bytes are no chunk"),
        ([&tag[..], &take("")].concat(), "10 bytes of ID3 tag precede the form"),
        ([&take("")[..], tag].concat(), "10 bytes of tag follow the form"),
        ([take(""), vec![1; 10]].concat(), "10 bytes follow the form"),
        (build(&format!("RIFF[38]('WAVE' {FMT} data(1) JUNK(0L*4))")), "filler stands past its size of 38"),
        (wide("2", "? ?"), "it holds 4 bytes, but its size field (2) and ds64 disagree"),
        (wide("4294967295", "? 9Q"), "it holds 4 bytes, not what ds64 says"),
        (wave(&format!("{FMT} data[9](1 2)")), "it holds 4 bytes, but its size says 9"),
        (build(&format!("RF64('WAVE' ds64(0Q) {FMT} data(1))")), "the first chunk is not a whole ds64"),
    ];
    for (file, end) in cases {
        assert!(said(&file).ends_with(end), "{} does not end in {end}", said(&file));
    }
}

/// Bytes that nobody looks at, so they need not be made.
struct Skipped(u64);

impl Read for Skipped {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = self.0.min(out.len() as u64);
        self.0 -= len;
        Ok(len as usize)
    }
}

/// Both a placeholder and a size at which recorders start a new file.
const NEARLY_2_GIB: u64 = 0x7FFF_FFFF;

/// How many bytes a pipe gives of its first chunk, and the paths of the sizes that it took for placeholders.
fn streamed(form: u64, chunk: &str, len: u64, behind: &[u8]) -> (u64, Vec<String>) {
    let head = build(&format!("RIFF[{form}]('WAVE' {chunk}())"));
    let mut reader = StreamReader::new(head.chain(Skipped(len)).chain(behind), riffkit::options()).unwrap();
    reader.next_chunk().and_then(|_| reader.descend()).and_then(|()| reader.next_chunk()).unwrap();
    let (mut block, mut read) = (vec![0; 1 << 20], 0);
    while let count @ 1.. = reader.read(&mut block).unwrap() {
        read += count as u64;
    }
    reader.ascend().unwrap();
    let unfilled = reader.findings().iter().filter(|it| it.code == riffkit::codes::SIZE_PLACEHOLDER);
    (
        read,
        unfilled.map(|it| format!("{} {}", it.path, it.message.split([' ', ';']).nth(3).unwrap())).collect(),
    )
}

#[test]
fn a_pipe_believes_a_size_near_2_gib_if_a_chunk_a_file_or_the_end_follows() {
    let ending = |len, behind: &[u8]| {
        let (read, unfilled) = streamed(u32::MAX.into(), "data[2147483647]", len, behind);
        (read == NEARLY_2_GIB, unfilled[1..].concat())
    };
    for behind in [
        [&b"\0JUNK\x88\x13\0\0"[..], &signal(5000)].concat(),
        vec![0; 9],
        [&[0], PNG, &signal(5000)].concat(),
    ] {
        assert_eq!(ending(NEARLY_2_GIB, &behind), (true, String::new()));
    }
    for (len, behind) in [(NEARLY_2_GIB, signal(100)), (NEARLY_2_GIB, vec![0; 5000]), (100, vec![])] {
        assert_eq!(ending(len, &behind), (false, "WAVE/data 2147483647".into()));
    }
}

#[test]
fn a_pipe_believes_a_form_of_nearly_2_gib_if_a_chunk_ends_there() {
    let unfilled = |size: u64| {
        streamed(NEARLY_2_GIB, &format!("JUNK[{size}]"), size.next_multiple_of(2), &[]).1.concat()
    };
    assert_eq!(
        [NEARLY_2_GIB - 12, NEARLY_2_GIB - 9, 100].map(unfilled),
        ["", "WAVE 2147483647", "WAVE 2147483647"]
    );
    let form = NEARLY_2_GIB + 1_000_001;
    assert_eq!(streamed(form, "data[2147483647]", NEARLY_2_GIB, &signal(100)), (NEARLY_2_GIB, vec![]));
}
