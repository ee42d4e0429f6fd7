//! Readings of damage at the edges of the walker's rules, with the real tables. Each file is small and a little absurd.

use std::io::{Read, Seek};

use pretty_assertions::assert_eq;
use riffkit::internal::Verdict;
use riffkit::internal::methods::*;
use riffkit::{Node, NodeKind, Severity, StreamReader, Tree};

use crate::support::{FMT, Sparse, build, edited, quirk};

/// Names and sizes, with the codes of each node's findings: `WAVE:14[note:1!pad-missing]`.
fn outline(tree: &Tree<'_>) -> String {
    fn describe(node: Node<'_>) -> String {
        let name = if node.kind() == NodeKind::Loose { String::new() } else { node.name().to_string() };
        let codes: String = node.findings().map(|finding| format!("!{}", finding.code)).collect();
        let children: Vec<_> = node.children().map(describe).collect();
        let children = if children.is_empty() { String::new() } else { format!("[{}]", children.join(" ")) };
        format!("{}:{}{codes}{children}", name.trim_end(), node.size())
    }
    tree.top_level().map(describe).collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_readings(cases: &[(&str, &str)]) {
    let read =
        |&(text, _): &(&str, &str)| format!("{text}: {}", outline(&riffkit::parse(&build(text)).unwrap()));
    let expected: Vec<_> = cases.iter().map(|(text, reading)| format!("{text}: {reading}")).collect();
    assert_eq!(cases.iter().map(read).collect::<Vec<_>>(), expected);
}

#[test]
fn each_verdict_has_a_fixture_that_gets_it() {
    for &(verdict, _, _, fixture) in Verdict::RULES {
        let wrapped = || Sparse::new(&build(&format!("RIFF[36]('WAVE' {FMT} data[0]())")), 1 << 32, &[]);
        let file = if verdict == Verdict::Wrapped { wrapped() } else { Sparse::new(&quirk(fixture), 0, &[]) };
        let tree = Tree::from_reader(file, riffkit::options()).unwrap();
        assert!(tree.nodes().any(|node| node.verdict() == verdict), "{fixture} is not {}", verdict.name());
    }
}

#[test]
fn two_faults_together_are_both_found() {
    assert_readings(&[
        // One byte cannot be a header.
        ("RIFF('WAVE' 0C*1)", "WAVE:5[:1!slack]"),
        // The chunk's own size leads to the tag, so the form's is the wrong one.
        (r#"RIFF[20]('WAVE' priv(238C*12)) "TAG""#, "WAVE:24!form-size[priv:12] :3!trailing-tag"),
        // Nothing starts where the form's size ends, so the audio goes on past it.
        ("RIFF[40]('WAVE' data[0](238C*100))", "WAVE:112!size-too-small[data:100!size-placeholder]"),
        // Among stray bytes, an unknown header counts only if its size leads to another; this one leads into text.
        (r#"RIFF('WAVE' 238C*2 priv() "some text"Z fact(1L))"#, "WAVE:36[:20!stray-bytes fact:4]"),
        // A size of 0 with bytes behind it was never filled in.
        (r#"RIFF('WAVE' fact() "JU")"#, "WAVE:14[fact:0 :2!slack]"),
        // The form's size is right, so these bytes are inside it, and no tag.
        (r#"RIFF('WAVE' "TAG" 0C*4)~#"#, "WAVE:11[:7!slack]"),
        // A known ID ends the zeros, even with no room for its payload.
        ("RIFF('WAVE' 0C*2 data[4]())", "WAVE:14[:2!zero-run data:0!size-too-large]"),
        // A size does not swallow the start of a known header.
        ("RIFF('WAVE' data[1]() data())", "WAVE:20[data:0!size-too-large data:0]"),
        // The frame's size covers exactly its fields, so the two bytes are the form's.
        (r#"RIFF('WEBP' ANMF(0C*16) "JU")"#, "WEBP:30[ANMF:16 :2!slack]"),
        // The 32-bit size leads to the end of the file, and ds64's does not.
        ("RF64('WAVE' ds64(4Q 0Q 0Q 0L))", "WAVE:40!ds64-mismatch[ds64:28]"),
        // Known chunks past the form's size belong to it, and the second shows that the first is empty.
        ("RIFF('WAVE') data() data(0C*7)", "WAVE:28!size-too-small[data:0 data:7]"),
        // 355 bytes are the most that ID3v1 with its extension takes.
        (r#"RIFF[0]('WAVE') "TAG" 238C*352"#, "WAVE:4!size-placeholder :355!trailing-tag"),
        // With the pad, more than 32 bytes follow the audio, so they are audio.
        ("RIFF('WAVE' data(0C*3) 238C*33)", "WAVE:49[data:37!size-too-small]"),
        // The form's size ends exactly where the unknown chunk does, which shows that it is one.
        ("RIFF('WAVE' data() priv(0C*1)~#)", "WAVE:21[data:0 priv:1!pad-missing]"),
        // The size passes what is there. It is not truncated, as the form's size never promised that much.
        (
            "RIFF('WAVE' data[2]()) fact[33]()",
            "WAVE:20!form-size[data:0!size-too-large fact:0!size-too-large]",
        ),
        // `slnt` means nothing outside `wavl`, and only with those bytes does `fact` decode.
        ("RIFF('WAVE' fact[1]() slnt(0C*3))", "WAVE:24[fact:12!size-too-small]"),
        // 8 bytes are too few for a frame's fields, and a list starts where they would.
        ("RIFF('WEBP' ANMF[8]() LIST('adtl'))", "WEBP:24[ANMF:0!size-too-large adtl:4]"),
        // `data` is unknown in this list, and an unknown chunk may pass the end by 64 KiB at most.
        ("RIFF('WAVE' LIST('part' data[65537]()))", "WAVE:24[part:12[:8!stray-bytes]]"),
        // The size reaches two bytes into a known header.
        ("RIFF('WAVE' data[4](238C*2) data(0C*1))", "WAVE:24[data:2!size-too-large data:1]"),
        // A ds64 of zeros says nothing, so the 32-bit sizes are judged.
        ("RF64('WAVE' ds64(0Q 0Q 0Q 0L) data[4]())", "WAVE:48!ds64-mismatch[ds64:28 data:0!size-too-large]"),
        // The form's size promised room for the chunk, so the file was cut, and what looks like a header is payload.
        ("RIFF[65559]('WAVE' priv[20]() fact(1L) 7)", "WAVE:26!truncated[priv:14!truncated]"),
        // But a known chunk that ends just where the file does shows that the size is wrong.
        ("RIFF[65559]('WAVE' priv[16]() data(0C*1))", "WAVE:22!truncated[priv:0!size-too-large data:1]"),
        // A form's header shows that the audio is empty. Its frame is WAVE's business, and its inside is not.
        (
            "RIFF('WAVE' data() RIFF[20]('NEST') 238C*2)",
            "WAVE:26[data:0 NEST:6!size-too-large[:2!foreign-layout]]",
        ),
        // A frame with no size takes in a list that the table has no place for.
        (
            "RIFF[30]('WEBP' ANMF[0](0C*16 RIFF('NEST')))",
            "WEBP:40!size-too-small[ANMF:28!size-placeholder[NEST:4]]",
        ),
        // A list of tags is never taken for the child of a list whose size is in doubt.
        (
            "RIFF('WAVE' LIST[14]('adtl')) LIST[0]('INFO')",
            "WAVE:28!size-too-small[adtl:4!size-too-large INFO:4!size-placeholder]",
        ),
        // The bytes after the last chunk complete its text, however far away the empty audio is.
        (
            r#"RIFF('WAVE' data() data(238C*70001) priv[1]("text"Z))"#,
            "WAVE:70036[data:0 data:70001 priv:6!size-too-small]",
        ),
        // A swallowed header is found however far in it is.
        (
            "RIFF('WAVE' labl[99999](0C*40) 238C*65524 data(238C*2) 0C*34)",
            "WAVE:65620[labl:65564!size-too-large data:2 :34!zero-run]",
        ),
    ]);
}

#[test]
fn chunks_behind_audio_are_found_however_large_and_whatever_follows_them() {
    let file = |sizes: (u32, u32), behind: &str| {
        format!("RIFF[{}]('WAVE' data[{}](1000*300) {behind})", sizes.0, sizes.1)
    };
    let (unfilled, checkpoint) = ((0, 0), (112, 100));
    assert_readings(&[
        (
            &file(unfilled, "axml(7C*9000000)"),
            "WAVE:9000620!size-placeholder[data:600!size-placeholder axml:9000000]",
        ),
        (
            &file(unfilled, "fact(1L) 0C*100"),
            "WAVE:724!size-placeholder[data:600!size-placeholder fact:4 :100!zero-run]",
        ),
        (
            &file(unfilled, "fact(1L) #49443303000000000002 7 "),
            "WAVE:624!size-placeholder[data:600!size-placeholder fact:4] :12!trailing-tag",
        ),
        // The chunk proves that the bytes before it are audio.
        (&file(checkpoint, "fact(1L)"), "WAVE:624!size-too-small[data:600!size-too-small fact:4]"),
        (
            &file(checkpoint, r#""TAG" 0C*125"#),
            "WAVE:112[data:100] :500!audio-unfinished!trailing-bytes :128!trailing-tag",
        ),
    ]);
}

#[test]
fn compressed_data_behind_plain_audio_is_not_more_of_it() {
    let mut random = fastrand::Rng::with_seed(1);
    let noise: Vec<u8> = std::iter::repeat_with(|| random.u8(..)).take(40_001).collect();
    let is_unfinished = |audio: &[u8]| {
        let file = [&build("RIFF[20012]('WAVE' data[20000]())")[..], &audio[..20_000], &noise].concat();
        riffkit::parse(&file).unwrap().nodes().any(|node| node.verdict() == Verdict::Unfinished)
    };
    assert_eq!([is_unfinished(&build("1000*5000 -2000*5000")), is_unfinished(&noise[7..])], [false, true]);
}

#[test]
fn joined_files_are_found_behind_their_tags() {
    assert_readings(&[(
        r#"RIFF('WAVE') "TAG" 0C*125 #49443303000000000002 7 RIFF('WAVE')"#,
        "WAVE:4 :140!trailing-tag WAVE:4",
    )]);
}

#[test]
fn a_size_near_2_or_4_gib_is_believed_if_something_ends_there() {
    for size in [0x7FFF_8000_u64, 0x8000_0000, 0xFFFF_FF00] {
        let read = |tail: &str, behind: &str| {
            let form = 12 + size + if tail.is_empty() { 0 } else { build(tail).len() as u64 };
            let head = build(&format!("RIFF[{form}]('WAVE' data[{size}]())"));
            let mut file = Sparse::new(&head, size, &build(&format!("{tail} {behind}")));
            let tree = Tree::from_reader(&mut file, riffkit::options()).unwrap();
            let data = tree.find("data").unwrap();
            let from_file = (data.size(), data.findings().count());
            drop(tree);
            // A pipe must read all of it, so one size stands for the others.
            if size != 0x7FFF_8000 {
                return from_file;
            }
            file.rewind().unwrap();
            let mut pipe = StreamReader::new(file, riffkit::options()).unwrap();
            pipe.next_chunk().and_then(|_| pipe.descend()).and_then(|()| pipe.next_chunk()).unwrap();
            let mut block = vec![0; 1 << 20];
            let len: u64 = std::iter::repeat_with(|| pipe.read(&mut block).unwrap() as u64)
                .take_while(|&len| len > 0)
                .sum();
            assert_eq!((len, pipe.findings().len()), from_file, "{size} {tail} {behind}");
            from_file
        };
        assert_eq!(read("fact(1L)", "0C*412"), (size, 0));
        assert_eq!(read("", "0C*412"), (size, 0));
        assert_eq!(read("", "1000*3000"), (size + 6000, 1));
    }
}

#[test]
fn the_search_for_a_form_is_bounded() {
    // A form may follow up to 64 KiB of zeros, and a leading tag up to 4 KiB.
    assert_readings(&[
        ("RIFF('WAVE') 0C*65535 RIFF('WAVE')", "WAVE:4 :65535!trailing-bytes WAVE:4"),
        ("RIFF('WAVE') 0C*65536 RIFF('WAVE')", "WAVE:4 :65548!trailing-bytes"),
        ("#49443303000000000000 0C*4095 RIFF('WAVE')", ":4105!leading-tag WAVE:4"),
    ]);
    assert!(riffkit::parse(&build("#49443303000000000000 0C*4096 RIFF('WAVE')")).is_err());
}

#[test]
fn over_4_mib_of_zeros_after_audio_are_silence_that_its_size_left_out() {
    assert_readings(&[
        ("RIFF('WAVE' data(1 1) 0C*4194304 fact(1L))", "WAVE:4194332[data:4 :4194304!zero-run fact:4]"),
        ("RIFF('WAVE' data(1 1) 0C*4194306 fact(1L))", "WAVE:4194334[data:4194310!size-too-small fact:4]"),
    ]);
}

#[test]
fn a_tag_after_empty_audio_must_end_near_the_end_or_in_padding() {
    let file = |after: &str| format!("RIFF('WAVE' data()) #49443303000000000000 {after}");
    assert_readings(&[
        (&file("238C*32"), "WAVE:12[data:0] :42!trailing-tag"),
        (&file("238C*34"), "WAVE:56!size-too-small[data:44!size-placeholder]"),
        (&file("0C*32 238C*2"), "WAVE:12[data:0] :44!trailing-tag"),
    ]);
}

#[test]
fn sizes_that_wrapped_lead_to_whatever_follows() {
    const WRAP: u64 = 1 << 32;
    let read = |form: u64, data: u64, wraps: u64, tail: &str| {
        let head = build(&format!("RIFF[{form}]('WAVE' {FMT} data[{data}]())"));
        let file = Sparse::new(&head, wraps * WRAP + data, &build(tail));
        outline(&Tree::from_reader(file, riffkit::options()).unwrap())
    };
    let wrapped = |form: u64, data: u64, rest: &str| {
        format!("WAVE:{form}!size-wrapped[fmt:16 data:{data}!size-wrapped{rest}")
    };
    let large = "fact(0C*5000000)";
    assert_eq!(
        read(5_000_144, 100, 2, large),
        wrapped(2 * WRAP + 5_000_144, 2 * WRAP + 100, " fact:5000000]")
    );
    assert_eq!(
        read(5_000_146, 101, 1, &format!("0C {large}")),
        wrapped(WRAP + 5_000_146, WRAP + 101, " fact:5000000]")
    );
    assert_eq!(
        read(146, 100, 1, r#"priv(1) "TAG""#),
        wrapped(WRAP + 146, WRAP + 100, " priv:2] :3!trailing-tag")
    );
    assert_eq!(
        read(146, 100, 1, "priv(1) 238C*40"),
        wrapped(WRAP + 146, WRAP + 100, " priv:2] :40!trailing-bytes")
    );
}

#[test]
fn a_bundles_members_need_no_pads_but_its_forms_must_be_whole() {
    assert_readings(&[
        ("RIFF('BND' CGRP(priv(1C)~#51 RIFF('PAL')))", "BND:34[CGRP:22[priv:1 PAL:4]]"),
        ("RIFF('BND' CGRP(RIFF('PAL' 1C)~# RIFF('PAL') 1C))", "BND:38[CGRP:26[PAL:5[:1!slack] PAL:4 :1]]"),
        ("RIFF('BND' CGRP(RIFF[9]('PAL')))", "BND:24[CGRP:12[PAL:4!size-too-large]]"),
    ]);
}

#[test]
fn no_64_bit_size_overflows() {
    let sizes = [0, 1 << 63]
        .into_iter()
        .flat_map(|edge: u64| [0, 1, 2, 9, 90, 91].map(|short| edge.wrapping_sub(short)));
    for (size, id) in
        sizes.flat_map(|size| ["data", "priv", "LIST", "RIFF", "fact", "INFO"].map(|id| (size, id)))
    {
        for form in ["?".to_owned(), format!("{size}Q")] {
            let file = build(&format!(
                "RF64[4294967295]('WAVE' ds64({form} {size}Q {size}Q 1L '{id}' {size}Q) {FMT} {id}[4294967295]('wavl' 1 2) data(3))"
            ));
            riffkit_testkit::laws::bytes(&riffkit::options(), &file);
            let repaired =
                edited(&file, |tree| riffkit::check(tree).and(riffkit::repair(tree)).map(drop)).unwrap();
            let fault =
                riffkit::parse(&repaired).unwrap().findings().find(|it| it.severity() > Severity::Note);
            assert_eq!(fault, None, "{id} {size} {form}");
            let piped = riffkit::wave::Reader::new(&file[..]).and_then(|mut pipe| pipe.read_all::<i16>());
            assert!(piped.unwrap_or_default().len() < file.len());
        }
    }
}

#[test]
fn a_tag_that_ends_the_file_stands_apart_from_the_zeros_ahead_of_it() {
    let tag = r#""TAG" 0C*124 255C"#;
    for size in ["[4294967295]", ""] {
        let chunks = format!(r#"{FMT} data(1 2) LIST('INFO' INAM("a"Z)) #{}"#, "00".repeat(40));
        let mut file = build(&format!("RIFF{size}('WAVE' {chunks} #544147{}ff)", "00".repeat(124)));
        file = crate::support::repaired(&file);
        file = edited(&file, |tree| riffkit::edit::put_bytes(tree, "priv", vec![1])).unwrap();
        assert!(file.ends_with(&build(&format!("RIFF('ABCD' abcd({tag}))"))[20..]), "{size}");
    }
}

#[test]
fn four_letters_in_a_payload_prove_nothing() {
    let (cue, tags) = ("(2L 1L 5L 'data' 0L 0L 5L 2L 9L 'data' 0L 0L 9L)", r#"LIST('INFO' INAM("a"Z))"#);
    assert_readings(&[
        (
            &format!("RIFF('WAVE' data(1) cue{cue} 0L {tags})"),
            "WAVE:100[data:2 cue:52 :4!zero-run INFO:14[INAM:2]]",
        ),
        (&format!("RIFF('WAVE' data(1) cue[56]{cue})"), "WAVE:74[data:2 cue:52!size-too-large]"),
        // The size leads exactly to those letters, but leaves the table without its last point.
        (&format!("RIFF('WAVE' cue[36]{cue} data(1))"), "WAVE:74[cue:52!size-too-small data:2]"),
        (&format!("RIFF('WAVE' cue[0]{cue} data(1))"), "WAVE:74[cue:52!size-placeholder data:2]"),
        // Filler may hold old chunks, and `id3 ` holds a tag.
        ("RIFF('WAVE' JUNK(fact(1L) data(1)) -1 data(1))", "WAVE:46[JUNK:22 :2!stray-bytes data:2]"),
        ("RIFF('WAVE' data(1) id3(#49443303000000000002 7) 0L)", "WAVE:38[data:2 id3:12 :4!slack]"),
    ]);
}

#[test]
fn a_false_header_does_not_hide_the_audio() {
    // Two bytes into the header of `data`, its size is printable, and the silence behind it is a size that fits.
    let file = "RIFF('WAVE' fmt[18](1, 1, 8000, 16000, 2, 16) data(0*8000))";
    assert_readings(&[(file, "WAVE:16036[fmt:16!size-too-large data:16000]")]);
}

#[test]
fn a_format_takes_the_bytes_that_complete_it_and_no_others() {
    let extensible = "(-2, 1, 8000, 16000, 2, 16, 22, 16, 4L, #0100000000001000800000aa00389b71)";
    assert_readings(&[
        ("RIFF('WAVE' fmt[14](1, 1, 8000, 16000, 2, 16) data(1))", "WAVE:38[fmt:16!size-too-small data:2]"),
        (&format!("RIFF('WAVE' fmt[39]{extensible} data(1))"), "WAVE:62[fmt:40!size-too-small data:2]"),
        (&format!("RIFF('WAVE' {FMT} #0d0a data(1))"), "WAVE:40[fmt:16 :2!stray-bytes data:2]"),
    ]);
}

#[test]
fn a_table_that_places_its_lists_ends_one_that_has_no_size() {
    assert_readings(&[(
        "RIFF('AVI' LIST[0]('hdrl' LIST('strl')) LIST[4]('movi' 00dc(1) LIST('rec')) idx1())",
        "AVI:70[hdrl:16!size-placeholder[strl:4] movi:26!size-too-small[00dc:2 rec:4] idx1:0]",
    )]);
}

#[test]
fn a_header_that_is_read_from_the_wrong_byte_on_is_no_bad_id() {
    assert_readings(&[
        (
            r#"RIFF('WAVE' LIST[15]('INFO' INAM("a"Z)) _PMX(0C) data(1))"#,
            "WAVE:46[INFO:14!size-too-large[INAM:2] _PMX:1 data:2]",
        ),
        ("RIFF('WAVE' data(1) #01020304 0L fact(1L))", r"WAVE:34[data:2 \x01\x02\x03\x04:0!bad-id fact:4]"),
    ]);
}
