use pretty_assertions::assert_eq;
use riffkit::wave::{self, Encoding, Peaks};
use riffkit::{Container, ErrorKind};

use crate::support::{DATA, DIGEST, FMT, assert_same, build, edited, faults, quirk, samples, take, wave};

fn converted(file: &[u8], to: Container) -> riffkit::Result<Vec<u8>> {
    edited(file, |tree| riffkit::convert(tree, to).map(drop))
}

fn transcoded(file: &[u8], encoding: Encoding) -> Vec<u8> {
    let mut output = Vec::new();
    wave::transcode(riffkit::parse(file).unwrap(), encoding, &mut output).unwrap();
    output
}

#[test]
fn every_typed_field_and_the_samples_are_swapped() {
    let body = r#"'WAVE' fmt(1, 1, 8000, 24000, 3, 24) fact(3) LIST('wavl' data(1T 70000T) slnt(1))
        bext(0C*338 1L 2L 0C*256) cue(1L 1L 2L 'data' 3L 4L 5L) LIST('adtl' ltxt(1L 2L 'rgn' 3 4 5 6 "t")) JUNK(#0102)"#;
    let (little, big) = (build(&format!("RIFF({body})")), build(&format!("RIFX({body})")));
    assert_same(&converted(&little, Container::Rifx).unwrap(), &big);
    assert_same(&converted(&big, Container::Riff).unwrap(), &little);
    assert_same(
        &converted(&quirk("rifx-guid-tag"), Container::Riff).unwrap(),
        &converted(&quirk("rifx-guid-fields"), Container::Riff).unwrap(),
    );
}

#[test]
fn an_unknown_layout_gets_a_warning_and_a_block_codec_a_refusal() {
    let file = take("priv(1L) smpl(0L)");
    let warnings = riffkit::convert(&mut riffkit::parse(&file).unwrap(), Container::Rifx).unwrap();
    assert_eq!(
        warnings.iter().map(|warning| warning.path.as_str()).collect::<Vec<_>>(),
        ["WAVE/priv", "WAVE/smpl"]
    );
    for file in [quirk("ibm-adpcm"), transcoded(&take(""), Encoding::MsAdpcm)] {
        assert_eq!(converted(&file, Container::Rifx).unwrap_err().kind(), ErrorKind::Unsupported);
    }
}

#[test]
fn rf64_becomes_riff_where_it_fits_and_back() {
    let rf64 = |fact| {
        build(&format!(
            "RF64[4294967295]('WAVE' ds64(? ? 8Q 0L) {FMT} fact({fact}) {})",
            DATA.replace('(', "[4294967295](")
        ))
    };
    let riff = wave(&format!("{FMT} fact(8) {DATA}"));
    assert_same(&converted(&riff, Container::Rf64).unwrap(), &rf64("8"));
    assert_same(&converted(&rf64("-1"), Container::Riff).unwrap(), &riff);
    assert_same(
        &converted(&rf64("8"), Container::Rifx).unwrap(),
        &converted(&riff, Container::Rifx).unwrap(),
    );
}

#[test]
fn transcoding_keeps_metadata_and_corrects_what_it_outdates() {
    let metadata = r#"PEAK(1L 5L 9.0F 0L) cue(1L 1L 0L 'data' 0L 0L 600L) priv("kept")"#;
    let file =
        wave(&format!("{FMT} data(0*700 -16384 0*299) MD5(#eb2a1e07ef90728590213f5dffffa2cb) {metadata}"));
    for encoding in [Encoding::Float32, Encoding::MuLaw, Encoding::ImaAdpcm] {
        let output = transcoded(&file, encoding);
        let (tree, decoded) = (riffkit::parse(&output).unwrap(), samples::<f32>(&output));
        let peak = &tree.get::<Peaks>().unwrap().peaks.items[0];
        assert_eq!(
            (decoded.len(), faults(&output), wave::check_digest(&tree).unwrap()),
            (1000, vec![], None)
        );
        assert_eq!(
            (peak.value, decoded[peak.frame as usize].abs()),
            (decoded.iter().fold(0.0, |most, it| it.abs().max(most)), peak.value)
        );
        assert_eq!(
            (wave::markers(&tree).unwrap()[0].frame, &*tree.find("priv").unwrap().bytes().unwrap()),
            (600, &b"kept"[..])
        );
    }
    let output = transcoded(&file, Encoding::ImaAdpcm);
    let point = riffkit::parse(&output).unwrap().get::<wave::CueTable>().unwrap().points.remove(0);
    assert_eq!((point.block_start, point.sample_offset), (0, 600));
}

#[test]
fn a_true_digest_stays_true_when_the_samples_are_swapped() {
    let file = converted(&transcoded(&take(DIGEST), Encoding::Pcm(24)), Container::Rifx).unwrap();
    assert_eq!(wave::check_digest(&riffkit::parse(&file).unwrap()).unwrap(), None);
}

#[test]
fn transcoding_flattens_a_wave_list() {
    let cues = "cue(2L 1L 5L 'data' 0L 0L 5L 2L 3L 'data' 0L 0L 3L)";
    assert_same(
        &transcoded(&quirk("wavl"), Encoding::Pcm(16)),
        &wave(&format!("{FMT} fact(7) data(0 0 1000 -2000*3 3000) {cues}")),
    );
}

#[test]
fn transcoding_overwrites_no_chunk_but_its_own() {
    let (broken, second) = ("cue(9L)", "RIFF('WAVE' fact(77L))");
    let file = build(&format!("RIFF('WAVE' {FMT} {DATA} {broken} cue(0L)) {second}"));
    let output = transcoded(&file, Encoding::Float32);
    let tree = riffkit::parse(&output).unwrap();
    assert_eq!(*tree.find("cue").unwrap().bytes().unwrap(), [9, 0, 0, 0]);
    assert_eq!(tree.form().decode_child::<wave::Fact>().unwrap().unwrap().frames, 8);
    assert!(output.ends_with(&build(second)));
}
