use std::io::{Cursor, Read, Write};

use pretty_assertions::assert_eq;
use riffkit_container::{Container, ErrorKind, Result, StreamReader, StreamWriter};

use super::*;

/// Names and the bytes read from each chunk, and then the findings.
fn streamed(file: &[u8]) -> String {
    fn walk(reader: &mut StreamReader<&[u8]>) -> Result<String> {
        let mut parts = Vec::new();
        while let Some(header) = reader.next_chunk()? {
            parts.push(if header.has_children {
                reader.descend()?;
                let inner = walk(reader)?;
                reader.ascend()?;
                format!("{}[{inner}]", header.name)
            } else {
                format!("{}:{}", header.name, reader.read_to_end(&mut Vec::new())?)
            });
        }
        Ok(parts.join(" "))
    }
    let mut reader = StreamReader::new(file, options()).unwrap();
    let outline = walk(&mut reader).unwrap();
    reader
        .findings()
        .iter()
        .fold(outline, |text, finding| format!("{text} !{}@{}", finding.code, finding.offset.unwrap()))
}

#[test]
fn find_descend_decode_and_ascend() {
    let frame = chunk("fr00", &body("\x07\0", &[&chunk("part", b"abc")]));
    let file = riff(&[
        &chunk("skip", &[1; 40_001]),
        &list("itms", &[&chunk("item", b"1"), &chunk("item", b"2")]),
        &frame,
        &chunk("size", b"12"),
    ]);
    let mut reader = StreamReader::new(&file[..], options()).unwrap();
    assert!(reader.descend().is_err() && reader.ascend().is_err());
    assert_eq!(reader.find(b"RIFF").unwrap().unwrap().size, Some(file.len() as u64 - 8));
    reader.descend().unwrap();
    assert_eq!(reader.find(b"itms").unwrap().unwrap().offset, 40_022);
    reader.descend().unwrap();
    reader.next_chunk().unwrap();
    assert_eq!(reader.decode::<Item>().unwrap(), Item(b'1'));
    reader.ascend().unwrap();
    assert!(reader.next_chunk().unwrap().unwrap().has_children);
    assert_eq!(reader.decode::<Frame>().unwrap(), Frame(7));
    reader.find(b"size").unwrap();
    assert_eq!(
        reader.decode::<Size>().unwrap_err().to_string(),
        "DEMO/size at byte 40086: 2 bytes are too few for its fields"
    );
    assert_eq!(
        (reader.find(b"none").unwrap(), reader.findings(), reader.container()),
        (None, &[][..], Container::Riff)
    );
}

#[test]
fn the_reader_forgives_what_it_can_see_ahead() {
    let (size, odd) = (chunk("size", b"1234"), sized("odd ", 1, b"1"));
    let cases = [
        ([riff(&[&size]), riff(&[]), b"trailer".to_vec()].concat(), "DEMO[size:4] DEMO[]"),
        (riff(&[&odd, b"Q", &size]), "DEMO[odd :1 size:4] !pad-not-zero@21"),
        (
            sized("RIFF", 25, &body("DEMO", &[&odd, &size])),
            "DEMO[odd :1 size:4] !misaligned@21 !pad-missing@33",
        ),
        (riff(&[&list("itms", &[&odd]), &size]), "DEMO[itms[odd :1] size:4] !pad-missing@33"),
        (riff(&[&list("itms", &[&[0; 6]]), &[0; 8], &size]), "DEMO[itms[] size:4] !slack@24 !stray-bytes@30"),
        (
            riff(&[&list("itms", &[&sized("item", 99, b"12")]), &size]),
            "DEMO[itms[item:2] size:4] !size-too-large@24",
        ),
        ([riff(&[]), size.clone(), chunk("priv", b"")].concat(), "DEMO[size:4]"),
        (sized("RIFF", 99, &body("DEMO", &[&sized("size", 50, b"12")])), "DEMO[size:2] !truncated@22"),
        (sized("RIFF", 13, b"DEMO"), "DEMO[] !truncated@12"),
        (sized("RIFF", 12, b"DEMO"), "DEMO[]"),
        (sized("RIFF", 0, &body("DEMO", &[&size, b"TAG"])), "DEMO[size:4] !size-placeholder@0"),
        (
            sized("RIFF", 0, &body("DEMO", &[&sized("data", 0, &size)])),
            "DEMO[data:12] !size-placeholder@0 !size-placeholder@12",
        ),
        (riff(&[&chunk("data", b""), &chunk("priv", b"")]), "DEMO[data:0 priv:0]"),
        (riff(&[&chunk("LIST", b""), &size]), "DEMO[LIST:0 size:4]"),
        (
            riff(&[&sized("LIST", 0, &body("itms", &[&chunk("item", b"1")]))]),
            "DEMO[itms[item:1]] !size-placeholder@12",
        ),
        (riff(&[&sized("priv", 2, b"")]), "DEMO[] !stray-bytes@12"),
        (riff(&[b"JU", &size]), "DEMO[size:4] !stray-bytes@12"),
        (riff(&[&odd]), "DEMO[odd :1]"),
        (riff(&[&odd, b"Q", &sized("priv", 3, b"12")]), "DEMO[odd :1] !pad-not-zero@21 !stray-bytes@22"),
        (chunk("RF64", &body("DEMO", &[&chunk("ds64", &[0; 28])])), "DEMO[ds64:28]"),
        (
            [&b"ID3\x03\0\0\0\0\0\0\0"[..], &riff(&[&chunk("data", b"")]), b"TAG"].concat(),
            "DEMO[data:0] !leading-tag@0",
        ),
        (
            riff(&[&chunk("fr00", b"1"), &chunk("LIST", b""), &chunk("\x01\x02\x03\x04", b"")]),
            "DEMO[fr00:1 LIST:0] !stray-bytes@30",
        ),
    ];
    for (file, expected) in cases {
        assert_eq!(streamed(&file), expected);
    }
}

#[test]
fn the_reader_keeps_the_limits_and_strict_mode() {
    let file = riff(&[&list("itms", &[&sized("item", 1, b"1Q")])]);
    let refusal = |options| {
        let mut reader = StreamReader::new(&file[..], options)?;
        for _ in 0..2 {
            reader.next_chunk()?;
            reader.descend()?;
        }
        reader.next_chunk()?;
        reader.decode::<Item>()?;
        reader.next_chunk()
    };
    assert_eq!(
        refusal(options().with_limits(|limits| (limits.nesting, limits.chunk_bytes) = (2, 1))).unwrap(),
        None
    );
    let refused = [
        options().strict(),
        options().with_limits(|limits| limits.nesting = 1),
        options().with_limits(|limits| limits.chunk_bytes = 0),
    ];
    assert_eq!(
        refused.map(|options| refusal(options).unwrap_err().kind()),
        [ErrorKind::Malformed, ErrorKind::Limit, ErrorKind::Limit]
    );
    let many = riff(&[&sized("odd ", 1, b"1Q").repeat(1100)]);
    assert_eq!(streamed(&many).matches('!').count(), 1024);
}

#[test]
fn the_writer_fills_in_sizes_behind_its_buffer() {
    let bulk = vec![7; 300_001];
    let mut sink = Cursor::new(b"before".to_vec());
    sink.set_position(6);
    let mut writer = StreamWriter::new(sink, Container::Riff, b"DEMO").unwrap();
    assert!(writer.end().is_err() && writer.write(b"x").is_err());
    writer.begin_list(b"itms").unwrap();
    for step in [bulk.len(), 1000] {
        writer.begin_chunk(b"bulk").unwrap();
        bulk.chunks(step).for_each(|part| writer.write_all(part).unwrap());
        assert!(writer.begin_chunk(b"more").is_err());
        writer.end().unwrap();
    }
    writer.write_chunk(b"item", &Item(1)).unwrap();
    let expected = riff(&[&list("itms", &[&chunk("bulk", &bulk).repeat(2), &chunk("item", b"\x01")])]);
    assert!(writer.finalize().unwrap().into_inner() == [&b"before"[..], &expected].concat());
}

#[test]
fn the_writer_and_the_reader_use_ds64() {
    let mut writer = StreamWriter::new(Cursor::new(Vec::new()), Container::Bw64, b"DEMO").unwrap();
    [1u16, 2].iter().for_each(|value| writer.write_chunk(b"data", &[*value; 3]).unwrap());
    let file = writer.finalize().unwrap().into_inner();
    assert_eq!(
        (&file[..8], file[20], file[28], &file[48..56]),
        (&b"BW64\xff\xff\xff\xff"[..], 68, 6, &b"data\xff\xff\xff\xff"[..])
    );
    assert_eq!(
        (streamed(&file), outline(&parse(&file))),
        ("DEMO[ds64:28 data:6 data:6]".into(), "DEMO:68[ds64:28 data:6 data:6]".into())
    );
}

#[test]
fn reading_a_cut_off_payload_is_a_finding_at_once() {
    let file = sized("RIFF", 99, &body("DEMO", &[&sized("size", 50, b"12")]));
    let mut reader = StreamReader::new(&file[..], options().strict()).unwrap();
    reader.next_chunk().and_then(|_| reader.descend()).and_then(|()| reader.next_chunk()).unwrap();
    assert!(reader.read_to_end(&mut Vec::new()).unwrap_err().to_string().contains("truncated"));
}

#[test]
fn the_writer_gathers_small_writes_and_passes_large_ones_on() {
    struct Lengths(Cursor<Vec<u8>>, Vec<usize>);
    impl Write for Lengths {
        fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
            self.1.push(bytes.len());
            self.0.write(bytes)
        }
        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }
    impl std::io::Seek for Lengths {
        fn seek(&mut self, to: std::io::SeekFrom) -> std::io::Result<u64> {
            self.0.seek(to)
        }
    }
    let mut writer =
        StreamWriter::new(Lengths(Cursor::default(), Vec::new()), Container::Riff, b"DEMO").unwrap();
    writer.begin_chunk(b"bulk").unwrap();
    for len in [1000, (128 << 10) - 1020, 128 << 10, 200_000, 2, 2] {
        writer.write_all(&vec![0; len]).unwrap();
    }
    assert_eq!(writer.finalize().unwrap().1[..4], [128 << 10, 128 << 10, 200_000, 4]);
}

#[test]
fn a_list_that_was_left_has_nothing_more() {
    let file = riff(&[&list("itms", &[&chunk("item", b"1")]), &chunk("last", b"")]);
    let mut reader = StreamReader::new(&file[..], options()).unwrap();
    (0..2).for_each(|_| reader.next_chunk().and_then(|_| reader.descend()).unwrap());
    reader.ascend().and_then(|()| reader.descend()).unwrap();
    assert_eq!(reader.next_chunk().unwrap(), None);
}
