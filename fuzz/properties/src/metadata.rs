//! The parsers of ID3, iXML, GUANO, sheets and marker lists.

use pretty_assertions::assert_eq;
use riffkit::tags::{self, sheet};
use riffkit::wave::{Clock, MarkerFormat, export_markers, import_markers};
use riffkit::{Container, ErrorKind, NewChunk, Place, Tree};

/// The first byte picks one of the samples, and the rest says how to damage it. A quarter of all inputs stand for
/// themselves.
fn variant(input: &[u8], samples: &[&[u8]]) -> Vec<u8> {
    let [pick @ ..192, count, edits @ ..] = input else { return input.get(1..).unwrap_or_default().to_vec() };
    let mut bytes = samples[usize::from(*pick) % samples.len()].to_vec();
    for &[kind, place, byte] in edits.as_chunks().0.iter().take(1 << (count % 6) >> 1) {
        let at = usize::from(place) % (bytes.len() + 1);
        let end = bytes.len().min(at + usize::from(kind / 4 % 4));
        let piece = match kind % 4 {
            0 => Vec::new(),
            1 => bytes.iter().skip(byte.into()).take((kind / 8).into()).copied().collect(),
            _ => vec![byte],
        };
        bytes.splice(at..end, piece);
    }
    bytes
}

fn file(id: &[u8; 4], payload: Vec<u8>) -> Vec<u8> {
    let mut tree = Tree::new(Container::Riff, b"WAVE", riffkit::options());
    let format = vec![1, 0, 1, 0, 64, 31, 0, 0, 64, 31, 0, 0, 1, 0, 8, 0];
    for (id, payload) in [(b"fmt ", format), (b"data", vec![0; 8]), (id, payload)] {
        tree.insert(Place::EndOf(tree.form().handle()), NewChunk::bytes(id, payload)).unwrap();
    }
    tree.to_vec().unwrap()
}

fn listed(file: &[u8]) -> Vec<(String, String)> {
    let mut all = tags::list(&riffkit::parse(file).unwrap()).unwrap();
    all.retain(|(key, _)| key != "time_code");
    all
}

/// A listed value can be read by its key, and setting it again changes no byte. Another value is refused or is read back,
/// and leaves the other tags as they were.
fn store(file: &[u8], new_key: &str) {
    let (mut tree, before) = (riffkit::parse(file).unwrap(), listed(file));
    riffkit::check(&tree).and(riffkit::summary(&tree)).unwrap();
    for (key, value) in before.iter().take(16) {
        assert_eq!(tags::get(&tree, key).unwrap().as_ref(), Some(value), "{key}");
        tags::set(&mut tree, key, value).unwrap();
    }
    assert_eq!(tree.to_vec().unwrap(), file);
    let old_key = before.get(file.len() % before.len().max(1)).map(|(key, _)| &**key);
    for key in old_key.into_iter().chain([new_key]) {
        let (mut tree, value) = (riffkit::parse(file).unwrap(), ["<ÿé & 日>", "ÿà", "7"][file.len() / 2 % 3]);
        match tags::set(&mut tree, key, value) {
            Ok(()) => assert_eq!(tags::get(&tree, key).unwrap().as_deref(), Some(value), "{key}"),
            Err(_) => assert_eq!(tree.to_vec().unwrap(), file),
        }
        // A key without an index may mean several entries, and any key matches in another case.
        let is_other = |other: &str| !other.to_lowercase().starts_with(&key.to_lowercase());
        let after = listed(&tree.to_vec().unwrap());
        assert!(
            before.iter().filter(|tag| is_other(&tag.0)).all(|tag| after.contains(tag)),
            "{key}: {before:?} {after:?}"
        );
        if tags::remove(&mut tree, key).is_ok() {
            listed(&tree.to_vec().unwrap());
        }
    }
}

/// Any ID3 chunk is listed, and is edited without loss or not at all.
pub fn id3(input: &[u8]) {
    let samples: [&[u8]; 4] = [
        b"ID3\x02\0\0\0\0\0\x1aTT2\0\0\x04\0OldCOM\0\0\x07\0engd\0x\0\0\0",
        b"ID3\x03\0\0\0\0\0\x2cTIT2\0\0\0\x05\0\0\x01\xff\xfeA\0TXXX\0\0\0\x04\0\0\0a\0bAPIC\0\0\0\x02\0\0\xff\xe0\0\0\0",
        b"ID3\x03\0\xc0\0\0\0\x1c\0\0\0\x0a\x80\0\0\0\0\0\0\0\0\0TPE1\0\0\0\x03\0\0\0\xff\0\xe9",
        b"ID3\x04\0\x40\0\0\0\x2e\0\0\0\x0c\x01\x20\x05\0\0\0\0\0TIT2\0\0\0\x08\0\x03\0\0\0\x03\0\xff\0\xe9WXXX\0\0\0\x04\0\0\x03d\0u\0\0",
    ];
    store(&file(b"id3 ", variant(input, &samples)), "id3.TALB");
}

/// As [`id3`], for iXML.
pub fn ixml(input: &[u8]) {
    let samples: [&[u8]; 3] = [
        b"<?xml version='1.0'?>\n<BWFXML>\n <!--c--><SCENE a='>'>1&amp;&#233;</SCENE>\n <A_LIST><A><N>x</N></A><A><N/></A></A_LIST>\n</BWFXML>    ",
        b"<?xml encoding='ISO-8859-1'?><!DOCTYPE X [<!ENTITY e 'e'>]><X><a.b>\xe9&e;<![CDATA[<]]></a.b><SPEED><TIMECODE_RATE>25</TIMECODE_RATE></SPEED></X>\0\0\0",
        b"\xff\xfe<\0X\0>\0<\0A\0>\0\xe5\x65<\0/\0A\0>\0<\0/\0X\0>\0",
    ];
    store(&file(b"iXML", variant(input, &samples)), "ixml.HISTORY.NEW");
}

/// As [`id3`], for GUANO.
pub fn guano(input: &[u8]) {
    let samples: [&[u8]; 2] = [
        b"GUANO|Version: 1.0\nMake: A\nWA|X|Y: 1:2\nNote: a\\nb\n ",
        b"\xef\xbb\xbfGUANO|Version:1.0\r\nTE:\r\nMake:\xe9\0\0",
    ];
    store(&file(b"guan", variant(input, &samples)), "guano.Model");
}

/// Any sheet is applied or refused. Whatever a file then holds is exported with no formula, and that changes nothing.
pub fn sheet(input: &[u8]) {
    let samples: [&[u8]; 3] = [
        b"path,title,date,bext.time_reference,ixml.SCENE\r\na,\"x,\"\"y\r\n\",25/12/2024 9:05 PM,5,'007\r\n",
        b"Title;\n\nFileName;INAM;LoudnessValue;OriginationTime;time_code;acid.root_note\na;'=1;-23,5;9:05:00;0:01.5;F#3\n;\n",
        b"path\tid3.COMM\tguano.Make\tcart.post_timers[1].frame\tICRD\ra\t@x\t1.50\t0.5s\t5 Mar 2024\r",
    ];
    let (plain, mut import) = (file(b"JUNK", Vec::new()), sheet::Import::default());
    import.empty_removes = input.len().is_multiple_of(2);
    let mut tree = riffkit::parse(&plain).unwrap();
    for row in sheet::read(&variant(input, &samples)[..], &import).unwrap_or_default().iter().take(4) {
        assert!(row.apply(&mut tree).err().is_none_or(|error| error.message().starts_with("row ")));
    }
    let (file, mut text) = (tree.to_vec().unwrap(), Vec::new());
    let mut tree = riffkit::parse(&file).unwrap();
    sheet::write(&[("a".into(), tags::list(&tree).unwrap())], &mut text).unwrap();
    // Quotes in a cell are doubled, so only every other piece starts a cell.
    let pieces: Vec<_> = text.split(|&byte| byte == b'"').collect();
    assert!(
        pieces
            .chunks_exact(2)
            .all(|pair| pair[0].is_empty() || !pair[1].first().is_some_and(|first| b"=+@".contains(first)))
    );
    sheet::read(&text[..], &import).unwrap()[0].apply(&mut tree).unwrap();
    assert_eq!(tree.to_vec().unwrap(), file);
}

/// Any marker list is read, or gets a syntax error. Its markers keep their places through each format that is exact.
pub fn marker_list(input: &[u8]) {
    let samples: [&[u8]; 4] = [
        b"#,Name,Start,End,Length\r\nM1,In,0:00.400,,\r\nR1,\"a,b\",00:00:01:02,1:00:02.5,\r\n",
        b"Name\tStart\tDuration\tTime Format\tType\tDescription\nIn\t441\t7\t44100 Hz\tCue\tn\nB\t00:01:74\t0\tCompact Disc 75 fps\n",
        b"FILE \"a.wav\" WAVE\n TRACK 01 AUDIO\n  TITLE \"In\"\n  INDEX 00 00:00:00\n  INDEX 01 01:00:30\n",
        b"0.5\t1,5\tIn\n\\\t1\t2\n2 2 Out\n",
    ];
    let clock = Clock::new(48_000).with_frame_rate("29.97df".parse().ok());
    let mut markers = match import_markers(&variant(input, &samples)[..], &clock, None) {
        Ok(markers) => markers,
        Err(error) => {
            return assert!(matches!(error.kind(), ErrorKind::Syntax | ErrorKind::Limit), "{error:?}");
        }
    };
    export_markers(&markers, MarkerFormat::CueSheet, &clock, "a.wav").ok();
    markers.retain(|marker| marker.frame <= u32::MAX.into());
    let places = |markers: &[riffkit::wave::Marker]| {
        markers.iter().map(|it| (it.frame, it.length)).collect::<Vec<_>>()
    };
    for format in [MarkerFormat::Audacity, MarkerFormat::Reaper, MarkerFormat::Audition] {
        let (text, _) = export_markers(&markers, format, &clock, "a.wav").unwrap();
        assert_eq!(
            places(&import_markers(text.as_bytes(), &clock, None).unwrap()),
            places(&markers),
            "{text}"
        );
    }
}
