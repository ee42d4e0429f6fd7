use std::borrow::Cow;
use std::io::{Cursor, Read, Write};
use std::sync::Mutex;

use pretty_assertions::assert_eq;
use riffkit_container::internal::methods::*;
use riffkit_container::{ErrorKind, NewChunk, Place};

use super::*;

fn counting(len: usize) -> Vec<u8> {
    (0..len).map(|index| (index % 251) as u8).collect()
}

#[test]
fn all_three_sources_give_the_same_bytes_at_any_size() {
    for len in [0, 1, 992, 994, 4096, 70_001] {
        let payload = counting(len);
        let file = [riff(&[&chunk("bulk", &payload), &chunk("last", b"z")]), vec![1; len % 4]].concat();
        let mut on_disk = tempfile::NamedTempFile::new().unwrap();
        on_disk.write_all(&file).unwrap();
        for tree in [
            parse(&file),
            Tree::from_reader(Cursor::new(&file), options()).unwrap(),
            Tree::open(on_disk.path(), options()).unwrap(),
        ] {
            let (node, mut streamed, mut middle) = (tree.find("bulk").unwrap(), Vec::new(), vec![0; len / 2]);
            node.reader().read_to_end(&mut streamed).unwrap();
            node.read_at(len as u64 / 3, &mut middle).unwrap();
            assert!(
                tree.to_vec().unwrap() == file && *node.bytes().unwrap() == payload && streamed == payload,
                "{len}"
            );
            assert!(
                middle == payload[len / 3..][..len / 2] && node.read_at(len as u64, &mut [0]).is_err(),
                "{len}"
            );
        }
    }
}

#[test]
fn a_form_that_fills_the_first_read_does_not_hide_what_follows() {
    let file = [riff(&[&chunk("bulk", &counting(1004))]), b"more".to_vec()].concat();
    let mut on_disk = tempfile::NamedTempFile::new().unwrap();
    on_disk.write_all(&file).unwrap();
    assert!(Tree::open(on_disk.path(), options()).unwrap().to_vec().unwrap() == file);
}

#[test]
fn a_source_that_shrinks_is_an_error() {
    let mut on_disk = tempfile::NamedTempFile::new().unwrap();
    on_disk.write_all(&riff(&[&chunk("bulk", &counting(200_000))])).unwrap();
    let tree = Tree::open(on_disk.path(), options()).unwrap();
    on_disk.as_file().set_len(100_000).unwrap();
    for error in [tree.to_vec().err(), tree.find("bulk").unwrap().bytes().err()] {
        assert_eq!(
            error.map(|error| (error.kind(), error.message().contains("shrunk"))),
            Some((ErrorKind::Io, true))
        );
    }
}

#[test]
fn words_are_swapped_from_any_offset_without_loading() {
    let payload = counting(120_001);
    let file = riff(&[&chunk("bulk", &payload)]);
    for (width, is_in_memory) in (1..=8).flat_map(|width| [(width, true), (width, false)]) {
        let mut tree = if is_in_memory {
            parse(&file)
        } else {
            Tree::from_reader(Cursor::new(&file), options()).unwrap()
        };
        let (bulk, mut expected, mut part) = (tree.find("bulk").unwrap().handle(), payload.clone(), [0; 10]);
        expected.chunks_exact_mut(width.into()).for_each(<[u8]>::reverse);
        tree.swap_words(bulk, width).unwrap();
        tree.node(bulk).read_at(13, &mut part).unwrap();
        assert!(
            part == expected[13..23] && tree.to_vec().unwrap() == riff(&[&chunk("bulk", &expected)]),
            "{width}"
        );
        tree.swap_words(bulk, width).unwrap();
        assert!(tree.to_vec().unwrap() == file);
    }
}

/// Any number of zeros behind a header.
struct Endless(Cursor<Vec<u8>>, u64);

impl Read for Endless {
    fn read(&mut self, out: &mut [u8]) -> std::io::Result<usize> {
        let position = self.0.position();
        out.fill(0);
        let _from_header = self.0.read(out)?;
        self.0.set_position(position + out.len() as u64);
        Ok(out.len())
    }
}

impl std::io::Seek for Endless {
    fn seek(&mut self, to: std::io::SeekFrom) -> std::io::Result<u64> {
        self.0.seek(if let std::io::SeekFrom::End(_) = to { std::io::SeekFrom::Start(self.1) } else { to })
    }
}

#[test]
fn riff_refuses_to_grow_past_4_gib() {
    const LEN: u32 = 0xFFFF_FE00;
    let head = sized("RIFF", LEN + 12, &body("DEMO", &[&sized("data", LEN, &[])]));
    let mut tree =
        Tree::from_reader(Endless(Cursor::new(head), u64::from(LEN) + 20), options().strict()).unwrap();
    let end = Place::EndOf(tree.form().handle());
    assert_eq!(tree.insert(end, NewChunk::bytes(b"more", [0; 492])).unwrap_err().kind(), ErrorKind::Limit);
    let more = tree.insert(end, NewChunk::bytes(b"more", [0; 488])).unwrap();
    assert_eq!([490, 491].map(|len| tree.set_bytes(more, vec![0; len]).is_ok()), [true, false]);
    let more = tree.replace(more, NewChunk::bytes(b"more", [0; 490])).unwrap();
    tree.move_to(more, Place::StartOf(tree.form().handle())).unwrap();
    tree.set_container(riffkit_container::Container::Rf64).unwrap();
    tree.set_bytes(more, [0; 1000]).unwrap();
    assert!(tree.set_container(riffkit_container::Container::Rifx).is_err());
}

#[test]
fn a_size_that_wrapped_or_never_was_filled_in_covers_all_of_a_huge_file() {
    for (form, data, len, code) in [
        (1012, 1000, 1000 + (2 << 32), "size-wrapped"),
        (u32::MAX, u32::MAX, 5 << 30, "size-placeholder"),
        (0x7FFF_F00C, 0x7FFF_F000, 3 << 30, "size-placeholder"),
    ] {
        let head = sized("RIFF", form, &body("DEMO", &[&sized("data", data, &[])]));
        let mut tree = Tree::from_reader(Endless(Cursor::new(head), len + 20), options()).unwrap();
        assert_eq!(outline(&tree), format!("DEMO:{}!{code}[data:{len}!{code}]", len + 12));
        assert_eq!(tree.normalize().is_ok(), len < 1 << 32);
    }
}

#[test]
fn a_chunk_over_4_gib_that_ds64_has_no_row_for_is_refused() {
    let head = sized("RIFF", 0, &body("DEMO", &[&sized("data", u32::MAX, &[])]));
    let mut tree = Tree::from_reader(Endless(Cursor::new(head), 5 << 30), options()).unwrap();
    tree.set_container(riffkit_container::Container::Rf64).unwrap();
    tree.insert(Place::EndOf(tree.form().handle()), NewChunk::from_source(b"huge", 0..u32::MAX.into()))
        .unwrap();
    let refusal = tree.write_to(&mut [0; 100][..]).unwrap_err();
    assert_eq!((refusal.kind(), refusal.chunk_path()), (ErrorKind::Limit, Some("DEMO/huge")));
}

#[test]
fn a_small_file_is_read_once_and_then_borrowed() {
    let mut on_disk = tempfile::NamedTempFile::new().unwrap();
    on_disk.write_all(&riff(&[&chunk("bulk", &counting(900))])).unwrap();
    let tree = Tree::open(on_disk.path(), options()).unwrap();
    assert!(
        matches!(tree.find("bulk").unwrap().bytes().unwrap(), Cow::Borrowed(bytes) if bytes == counting(900))
    );
}

/// Notes the length of each read, and each seek as a 0.
struct Watched<'w>(Cursor<Vec<u8>>, &'w Mutex<Vec<usize>>);

impl Read for Watched<'_> {
    fn read(&mut self, out: &mut [u8]) -> std::io::Result<usize> {
        self.1.lock().unwrap().push(out.len());
        self.0.read(out)
    }
}

impl std::io::Seek for Watched<'_> {
    fn seek(&mut self, to: std::io::SeekFrom) -> std::io::Result<u64> {
        self.1.lock().unwrap().push(0);
        self.0.seek(to)
    }
}

#[test]
fn reads_grow_over_dense_headers_and_stay_small_over_distant_ones() {
    let calls = |file: Vec<u8>, payload_reads: &[usize]| {
        let calls = Mutex::new(Vec::new());
        let tree = Tree::from_reader(Watched(Cursor::new(file), &calls), options()).unwrap();
        let first = tree.form().children().next().unwrap();
        payload_reads
            .iter()
            .fold(0, |at, &len| first.read_at(at, &mut vec![0; len]).map(|()| at + len as u64).unwrap());
        drop(tree);
        calls.into_inner().unwrap()
    };
    let dense = calls(riff(&[&chunk("tiny", b"").repeat(25_000)]), &[]);
    assert_eq!(
        dense.into_iter().filter(|&len| len > 0).take(6).collect::<Vec<_>>(),
        [4096, 8192, 16_384, 32_768, 65_536, 65_536]
    );
    let distant = calls(riff(&[&chunk("bulk", &[1; 50_000]).repeat(2)]), &[10, 4086, 5000, 5000]);
    let (walking, reading) = distant.split_at(distant.len() - 4);
    assert!(walking.iter().all(|&len| len <= 4096), "{walking:?}");
    assert_eq!(
        reading,
        [0, 4096, 5000, 5000],
        "small reads share a window, and large ones follow on with no seek"
    );
}
