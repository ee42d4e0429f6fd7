//! `Writer::append`.

use std::io::Cursor;

use pretty_assertions::assert_eq;
use riffkit::wave::{self, Encoding, Marker, Peaks, Spec, Writer};
use riffkit::{NewChunk, tags};

use super::order;
use crate::support::{DATA, DIGEST, FMT, faults, names, quirk, repaired, samples, take, wave};

fn appended(file: Vec<u8>, more: &[i16]) -> (Vec<u8>, Vec<&'static str>) {
    let mut writer = Writer::append(Cursor::new(file)).unwrap();
    writer.write(more).unwrap();
    let notices = names(&writer.notices());
    (writer.finalize().unwrap().into_inner(), notices)
}

#[test]
fn the_digest_and_the_peaks_stay_true_wherever_they_stand() {
    let (described, mut more) = (format!("{DIGEST} PEAK(1L 0L 0.0024414062F 7L)"), vec![0; 100_000]);
    more[70_000] = -16384;
    for file in [take(&described), wave(&format!("{FMT} {described} {DATA}"))] {
        let (file, notices) = appended(file, &more);
        let tree = riffkit::parse(&file).unwrap();
        let peak = &tree.get::<Peaks>().unwrap().peaks.items[0];
        assert_eq!(
            (notices, wave::check_digest(&tree).unwrap(), peak.value, peak.frame),
            (vec![], None, 0.5, 70_008)
        );
    }
}

#[test]
fn what_cannot_be_kept_true_is_named() {
    let (file, notices) = appended(take("MD5(0C*16) acid(0C*24)"), &[1]);
    assert_eq!(notices, ["out-of-date", "digest-mismatch", "out-of-date"]);
    assert!(wave::check_digest(&riffkit::parse(&file).unwrap()).unwrap().is_some());
    assert!(
        ["two-data", "wave-in-data"].iter().all(|name| Writer::append(Cursor::new(quirk(name))).is_err())
    );
}

#[test]
fn a_crash_loses_none_of_the_old_chunks() {
    let mut writer = Writer::append(Cursor::new(take(r#"LIST('INFO' INAM("Take"Z)) fact(8)"#))).unwrap();
    for step in 0..8 {
        writer.write(&[1000_i16; 40_001]).unwrap();
        if step % 3 == 2 {
            writer.checkpoint().unwrap();
            assert_eq!(faults(writer.get_ref().get_ref()), [""; 0]);
        }
        let file = repaired(writer.get_ref().get_ref());
        assert_eq!(
            tags::get(&riffkit::parse(&file).unwrap(), "title").unwrap().as_deref(),
            Some("Take"),
            "{step}"
        );
        let audio = samples::<i16>(&file);
        assert!(
            audio.len() + 70_000 > (step + 1) * 40_001 && audio[8..].iter().all(|&sample| sample == 1000)
        );
    }
}

#[test]
fn a_checkpoint_keeps_the_frames_of_a_partly_filled_block() {
    let mut writer = Writer::new(Cursor::new(Vec::new()), Spec::new(1, 8000, Encoding::ImaAdpcm)).unwrap();
    writer.write(&[1000_i16; 600]).unwrap();
    let mut writer = Writer::append(writer.finalize().unwrap()).unwrap();
    writer.checkpoint().unwrap();
    assert_eq!(
        (samples::<i16>(writer.get_ref().get_ref()).len(), names(&writer.notices())),
        (600, vec!["encoded-again"])
    );
}

#[test]
fn a_wrapped_tag_still_ends_the_file() {
    let mut writer = Writer::append(Cursor::new(repaired(&quirk("trailing-id3v1")))).unwrap();
    writer
        .add_marker(Marker::new(0).with_length(1).with_label("A"))
        .and(writer.add_chunk(NewChunk::bytes(b"priv", [1])))
        .unwrap();
    assert_eq!(order(writer.finalize().unwrap().get_ref()), "fmt data priv cue adtl tag");
}
