//! The check of each result, which must hold even when recovery is wrong.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use pretty_assertions::assert_eq;
use riffkit::wave::Encoding;
use riffkit::{Container, Conversion, Options, Remedy, Result, Tree, edit, tags};

use super::order;
use crate::support::{FMT, build, edited, names, repaired, reviewed, signal, take, wave};

/// A file that shows other bytes while it is walked. Recovery is then as wrong as any fault in it could make it.
struct TwoFaced {
    shown: Vec<u8>,
    real: Vec<u8>,
    is_walked: Arc<AtomicBool>,
}

impl AsRef<[u8]> for TwoFaced {
    fn as_ref(&self) -> &[u8] {
        if self.is_walked.load(Relaxed) { &self.real } else { &self.shown }
    }
}

/// An offset, and the bytes that seem to be there.
type Lie<'b> = (usize, &'b [u8]);

fn misread(file: &[u8], lies: &[Lie<'_>], options: Options) -> Tree<'static> {
    let (mut shown, is_walked) = (file.to_vec(), Arc::new(AtomicBool::new(false)));
    lies.iter().for_each(|&(at, bytes)| shown[at..][..bytes.len()].copy_from_slice(bytes));
    let tree =
        Tree::from_bytes(TwoFaced { shown, real: file.to_vec(), is_walked: is_walked.clone() }, options);
    is_walked.store(true, Relaxed);
    tree.unwrap()
}

const AUDIO_LEN: usize = 20_000;
const AUDIO_AT: usize = 44;

/// A take that players read whole, though its outer size is 0.
fn recording() -> Vec<u8> {
    let head = build(&format!("RIFF[0]('WAVE' {FMT} data[{AUDIO_LEN}]())"));
    [
        head,
        signal(AUDIO_LEN),
        build(r#"RIFF('ABCD' iXML("<BWFXML>Scene 1</BWFXML>"*4) MD5(7C*16))"#)[12..].to_vec(),
    ]
    .concat()
}

/// The payload of the first chunk of this ID, for a reader that trusts the sizes.
fn plainly<'f>(file: &'f [u8], id: &[u8; 4]) -> &'f [u8] {
    let mut rest = &file[12..];
    while let Some((header, behind)) = rest.split_first_chunk::<8>() {
        let size = u32::from_le_bytes(header[4..].try_into().unwrap()) as usize;
        if header[..4] == *id {
            return &behind[..size.min(behind.len())];
        }
        rest = behind.get(size.next_multiple_of(2)..).unwrap_or_default();
    }
    &[]
}

fn header(id: &[u8; 4], size: usize) -> Vec<u8> {
    [&id[..], &(size as u32).to_le_bytes()].concat()
}

#[test]
fn with_recovery_sabotaged_the_gate_alone_stops_a_harmful_repair() {
    let (file, half) = (recording(), AUDIO_LEN / 2);
    let halved = header(b"data", half);
    let second = |id| header(id, half - 8);
    let sabotages: [(&str, &[Lie<'_>]); 6] = [
        ("the audio is taken for stray bytes", &[(36, &[0xEE; 8])]),
        ("the format swallows the audio", &[(12, &header(b"fmt ", 24 + AUDIO_LEN))]),
        (
            "half of it is taken for a second data chunk",
            &[(36, &halved), (AUDIO_AT + half, &second(b"data"))],
        ),
        ("half of it is taken for an unknown chunk", &[(36, &halved), (AUDIO_AT + half, &second(b"abcd"))]),
        ("half of it is taken for a bad ID", &[(36, &halved), (AUDIO_AT + half, &second(b"\x01bad"))]),
        ("the audio swallows the iXML", &[(36, &header(b"data", AUDIO_LEN + 104))]),
    ];
    let is_whole = |result: &[u8]| {
        [b"data", b"iXML"].iter().all(|id| plainly(result, id).starts_with(plainly(&file, id)))
    };
    assert!(is_whole(&repaired(&file)));
    for (sabotage, lies) in sabotages {
        let error = riffkit::repair(&mut misread(&file, lies, riffkit::options())).expect_err(sabotage);
        assert!(
            matches!(error.remedy(), Remedy::Force | Remedy::RepairLike | Remedy::Join),
            "{sabotage}: {error}"
        );
        // With the gate out of the way the harm is done, and reported.
        let mut forced = misread(&file, lies, riffkit::options().forced());
        riffkit::repair(&mut forced).unwrap();
        assert!(!is_whole(&forced.to_vec().unwrap()) && !forced.notices().is_empty(), "{sabotage}");
    }
}

#[test]
fn with_recovery_sabotaged_the_gate_alone_stops_a_harmful_edit_or_conversion() {
    let (file, half) = (repaired(&recording()), AUDIO_LEN / 2);
    let lies: [Lie<'_>; 2] = [(36, &header(b"data", half)), (AUDIO_AT + half, &header(b"abcd", half - 8))];
    let operations: [fn(Tree<'_>) -> Result<()>; 4] = [
        |mut tree| edit::strip(&mut tree).and_then(|_| edit::review(&mut tree)),
        |mut tree| tags::set(&mut tree, "title", "x").and_then(|()| edit::review(&mut tree)),
        |tree| Conversion::new().container(Container::Rf64).write(tree, std::io::sink()).map(drop),
        |tree| Conversion::new().encoding(Encoding::Pcm(24)).write(tree, std::io::sink()).map(drop),
    ];
    for (index, operation) in operations.into_iter().enumerate() {
        operation(misread(&file, &[], riffkit::options())).unwrap();
        let outcome = operation(misread(&file, &lies, riffkit::options()));
        assert_eq!(outcome.map_err(|error| error.remedy()), Err(Remedy::Force), "operation {index}");
    }
}

#[test]
fn a_repair_does_not_make_filler_of_audio_whose_header_is_gone() {
    for lost in [12..44, 36..44, 12..36] {
        let mut file = repaired(&recording());
        file[lost.clone()].fill(0);
        let error = riffkit::repair(&mut riffkit::parse(&file).unwrap()).unwrap_err();
        assert_eq!(error.remedy(), Remedy::RepairLike, "{lost:?}");
        let findings = riffkit::check(&riffkit::parse(&file).unwrap()).unwrap();
        assert!(findings.iter().any(|it| it.remedy() == Remedy::RepairLike), "{findings:?}");
        assert!(findings.iter().all(|it| it.remedy() != Remedy::Repair), "{findings:?}");
    }
}

#[test]
fn a_repair_does_not_make_filler_of_another_forms_content() {
    let file = |len| [build(&format!("RIFF[{}]('WEBP')", 4 + len)), signal(len)].concat();
    let outcome = |len| {
        edited(&file(len), |tree| riffkit::repair(tree).map(drop)).map_err(|error| error.remedy()).err()
    };
    assert_eq!([4096, 4098].map(outcome), [None, Some(Remedy::Force)]);
}

fn with_filler(contents: &[u8]) -> Vec<u8> {
    let mut file = [take(""), header(b"JUNK", contents.len()), contents.to_vec()].concat();
    let size = file.len() as u32 - 8;
    file[4..8].copy_from_slice(&size.to_le_bytes());
    file
}

#[test]
fn stripping_keeps_filler_that_holds_a_signal_unless_forced() {
    let strip = |contents: &[u8]| {
        let (file, notices) = reviewed(&with_filler(contents), edit::strip).unwrap();
        (order(&file), notices)
    };
    assert_eq!(strip(&signal(4098)), ("fmt data JUNK".into(), vec!["kept"]));
    let sparse = [signal(100), vec![0; 9000]].concat();
    for litter in [signal(4096), vec![0; 9000], b"Some text. ".repeat(900), sparse] {
        assert_eq!(strip(&litter), ("fmt data".into(), vec![]));
    }
    let file = with_filler(&signal(9000));
    let mut forced = Tree::from_slice(&file, riffkit::options().forced()).unwrap();
    assert_eq!(edit::strip(&mut forced).unwrap(), ["WAVE/JUNK"]);
    assert_eq!(order(&reviewed(&file, |tree| edit::remove(tree, "JUNK")).unwrap().0), "fmt data");
}

#[test]
fn stripping_keeps_an_unknown_chunk_that_may_be_the_missing_audio() {
    let mut file = repaired(&recording());
    file[37] ^= 8;
    let (stripped, notices) = reviewed(&file, edit::strip).unwrap();
    assert_eq!((order(&stripped), notices.contains(&"kept")), ("fmt dita".into(), true));
}

#[test]
fn a_save_in_place_does_not_use_the_room_of_such_filler() {
    let (folder, file) = (tempfile::tempdir().unwrap(), with_filler(&signal(9000)));
    let path = folder.path().join("take.wav");
    std::fs::write(&path, &file).unwrap();
    let mut document = riffkit::open(&path).unwrap();
    tags::set(&mut document, "title", "x").and_then(|()| document.save_in_place()).unwrap();
    assert!(std::fs::read(&path).unwrap()[8..].starts_with(&file[8..]));
}

#[test]
fn joining_does_not_drop_such_filler_with_a_later_form() {
    let join = |filler: &[u8]| {
        let file = [take(""), with_filler(filler)].concat();
        Conversion::new().join().write(riffkit::parse(&file).unwrap(), std::io::sink()).map(|it| names(&it))
    };
    assert_eq!(join(&[0; 9000]).unwrap(), [""; 0]);
    assert_eq!(join(&signal(9000)).unwrap_err().remedy(), Remedy::Force);
}

#[test]
fn quiet_8_bit_audio_is_not_text() {
    let mut random = fastrand::Rng::with_seed(1);
    for (levels, len) in [([121, 121], 300), ([100, 122], 3000)] {
        let rest: Vec<u8> = (0..len).map(|index| levels[index % 2] + random.u8(..4)).collect();
        let file = [wave("fmt(1, 2, 8000, 16000, 2, 8) data(120C*100)"), rest.clone()].concat();
        assert!(reviewed(&file, edit::strip).unwrap().0.ends_with(&rest));
        assert!(plainly(&repaired(&file), b"data").ends_with(&rest));
    }
}

#[test]
fn stripping_keeps_unknown_chunks_while_the_form_lacks_one() {
    let strip = |text: &str| order(&reviewed(&build(text), edit::strip).unwrap().0);
    let tags = r#"LIST('INFO' INAM("a"Z))"#;
    assert_eq!(strip(&format!("RIFF('WAVE' fmu(1, 1, 8, 16, 2, 16) data(1) {tags})")), "fmu data");
    assert_eq!(strip(r#"RIFF('WEBP' VQ8(1 2 3) XMP("x"))"#), "VQ8");
    assert_eq!(
        strip(&format!("RIFF('AVI' LIST('hdrl' avih(0L*14)) LIST('mnvi' 00dc(1)) {tags})")),
        "hdrl mnvi"
    );
    let bank = "RIFF('DLS' colh(0L) LIST('lins') ptbl(8L 1L 0L) LIST('wvpl' LIST('wave' fmt(1, 1, 8L, 16L, 2, 16) dAta(1))))";
    assert!(reviewed(&build(bank), edit::strip).unwrap().0 == build(bank));
}

#[test]
fn a_repair_that_would_hide_a_second_take_from_players_advises_joining() {
    let file = [&repaired(&recording())[..AUDIO_AT + 1000], &repaired(&recording())].concat();
    assert_eq!(riffkit::repair(&mut riffkit::parse(&file).unwrap()).unwrap_err().remedy(), Remedy::Join);
    let findings = riffkit::check(&riffkit::parse(&file).unwrap()).unwrap();
    assert!(findings.iter().all(|finding| finding.remedy() != Remedy::Repair), "{findings:?}");
    let mut joined = Vec::new();
    Conversion::new().join().write(riffkit::parse(&file).unwrap(), &mut joined).unwrap();
    assert!(plainly(&joined, b"data") == [signal(1000), signal(AUDIO_LEN)].concat());
}

#[test]
fn chunks_that_a_plain_reader_played_ahead_of_the_audio_are_no_loss() {
    // Without its size, the cue point's `data` and the 0 behind it read as the start of an unfinished take.
    let point = [&[1, 0, 0, 0, 3, 0, 0, 0, 0, 0, 0, 0][..], b"data", &[0; 12]].concat();
    let file = wave(&format!("{FMT} JUNK(0*8000) data(1*400) JUNK(0*2)"));
    let with_cue = |size| {
        let mut file = [&file[..36], &header(b"cue ", size), &point, &file[36..]].concat();
        let form = header(b"RIFF", file.len() - 8);
        file[..8].copy_from_slice(&form);
        file
    };
    assert_eq!(repaired(&with_cue(0)), with_cue(point.len()));
}
