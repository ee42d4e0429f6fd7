//! The rules of the forms other than WAVE.

mod ani;
mod avi;
mod avi_indexes;
mod avi_repair;
mod bundles;
mod dls;
mod movies;
mod rmid;
mod soundfont;
mod webp;

use pretty_assertions::assert_eq;
use riffkit::{Severity, edit};

use crate::support::{assert_same, build, edited, faults, reviewed};

fn summary(text: &str) -> String {
    let summary = riffkit::summary(&riffkit::parse(&build(text)).unwrap()).unwrap().to_string();
    summary[r#"container="RIFF" form="FORM" "#.len()..].to_owned()
}

fn metadata_in(text: &str) -> Vec<String> {
    edit::strip(&mut riffkit::parse(&build(text)).unwrap()).unwrap()
}

/// The repaired file. A second repair must find nothing, and what was advised must have helped.
#[track_caller]
fn repaired(file: &[u8]) -> Vec<u8> {
    let after = edited(file, |tree| riffkit::repair(tree).map(drop)).unwrap();
    assert_eq!(riffkit::repair(&mut riffkit::parse(&after).unwrap()).unwrap(), []);
    let mut left = riffkit::check(&riffkit::parse(&after).unwrap()).unwrap();
    left.retain(|finding| finding.severity() > Severity::Note && finding.advice().contains("riffkit repair"));
    assert_eq!(left, []);
    after
}

/// `file` has these faults, and repair turns it into `sound`, which has none.
#[track_caller]
fn assert_mended(file: &[u8], codes: &[&str], sound: &[u8]) {
    assert_eq!(faults(file), codes);
    assert_same(&repaired(file), sound);
    assert_eq!(faults(sound), [""; 0]);
}

/// `file` has these faults, and repair would have to guess.
#[track_caller]
fn assert_left(file: &[u8], codes: &[&str]) {
    assert_eq!(faults(file), codes);
    assert_same(&repaired(file), file);
}

/// The stripped file, and each notice as its code and path.
fn stripped(file: &[u8]) -> (Vec<u8>, Vec<String>) {
    let mut tree = riffkit::parse(file).unwrap();
    edit::strip(&mut tree).unwrap();
    let notices = tree.notices().iter().map(|notice| format!("{} {}", notice.code, notice.path)).collect();
    (tree.to_vec().unwrap(), notices)
}

#[test]
fn each_form_has_a_summary() {
    let streams = r#"LIST('strl' strh('vids' 0L*4 1L 25L 0L 50L 0L*3) strf(40L 64L -48L 1 24 'MJPG' 0L*5) strn("V"Z))
        LIST('strl' strh('auds' 0L*11) strf(1W 2W 8000L 0L 0W))"#;
    let film = format!(
        "RIFF('AVI' LIST('hdrl' avih(40000L 0L*3 9L 0L*3 64L 48L 0L*4) {streams} LIST('odml' dmlh(50L))))"
    );
    let cases = [
        (
            &*film,
            "width=64 height=48 frames=50 duration=2.0 streams[0].type=\"vids\" streams[0].codec=\"MJPG\" streams[0].width=64 \
             streams[0].height=48 streams[0].rate=25 streams[0].scale=1 streams[0].length=50 streams[0].name=\"V\" streams[1].type=\"auds\" \
             streams[1].codec=\"PCM\" streams[1].channels=2 streams[1].sample_rate=8000 streams[1].rate=0 streams[1].scale=0 streams[1].length=0",
        ),
        (
            "RIFF('WEBP' VP8X(18C 0T 9T 4T) ANIM(0L 3) ANMF(0T*4 500T 0C VP8L(2FCH 0L)) ANMF(0T*4 250T 0C) EXIF())",
            "width=10 height=5 lossless=true alpha=true color_profile=false exif=true xmp=false frames=2 duration=0.75 loop_count=3",
        ),
        ("RIFF('ACON' anih(36L 2L 3L 0L*4 30L 1L))", "frames=2 steps=3 duration=1.5"),
        ("RIFF('ACON' anih(36L 2L 3L 0L*4 30L 1L) rate(10L 20L 30L))", "frames=2 steps=3 duration=1.0"),
        (
            r#"RIFF('RMID' data("MThd" #00000006 #0001 #0002 #0060) RIFF('DLS'))"#,
            "midi_format=1 tracks=2 division=96 bank=\"DLS \"",
        ),
        ("RIFF('PAL' data(768, 2, 0L 0L))", "version=768 colors=2"),
        (r#"RIFF('RDIB' data("BM" 0L*3 40L 3L -2L 1 8 0L*6))"#, "width=3 height=2 bit_count=8"),
        (r#"RIFF('RDIB' data("BM" 0L*3 12L 5 4 1 24))"#, "width=5 height=4 bit_count=24"),
        (
            "RIFF('sfbk' LIST('INFO' ifil(2 4)) LIST('pdta' phdr(0C*114) inst(0C*44) shdr(0C*46)))",
            "version=\"2.04\" presets=2 instruments=1 samples=0",
        ),
        (
            "RIFF('DLS' vers(10002LH 30004LH) LIST('lins' LIST('ins') JUNK()) LIST('wvpl'))",
            "version=\"1.2.3.4\" instruments=1 waves=0",
        ),
        ("RIFF('BND' CGRP(RIFF('PAL') RIFF('WAVE')))", "members[0]=\"PAL \" members[1]=\"WAVE\""),
        ("RIFF('RMMP' CFTC(0L) VWCF())", "chunks=2 bitmaps=0 sounds=0 texts=0 palettes=0"),
    ];
    for (text, expected) in cases {
        assert_eq!(summary(text), expected);
    }
}

#[test]
fn each_form_knows_its_mandatory_chunks_and_its_metadata() {
    for (form, missing) in [("ACON", 2), ("RMID", 1), ("PAL", 1), ("sfbk", 3), ("DLS", 4), ("RDIB", 0)] {
        assert_eq!(faults(&build(&format!("RIFF('{form}')"))), vec!["missing-chunk"; missing], "{form}");
    }
    assert_eq!(faults(&build("RIFF('ACON' anih(36L 2L 0L*7) LIST('fram' icon()))")), ["count-mismatch"]);
    assert_eq!(
        faults(&build("RIFF('DLS' colh(1L) LIST('lins') ptbl(8L 0L) LIST('wvpl'))")),
        ["count-mismatch"]
    );
    assert_eq!(metadata_in("RIFF('RMID' data() DISP(1L) LIST('INFO'))"), ["RMID/DISP", "RMID/INFO"]);
    assert_eq!(metadata_in("RIFF('PAL' data() LIST('INFO'))"), ["PAL/INFO"]);
    assert_eq!(metadata_in("RIFF('sfbk' LIST('INFO'))"), [""; 0]);
}

#[test]
fn rdib_data_with_no_signature_is_bare_pixels() {
    assert_eq!(faults(&build("RIFF('RDIB' data(1 2 3))")), [""; 0]);
}

#[test]
fn stripping_a_palette_or_bitmap_names_the_unknown_chunks_that_it_keeps() {
    for form in ["PAL", "RDIB"] {
        let (file, notices) =
            stripped(&build(&format!(r#"RIFF('{form}' data() DISP(1L "x") JUNK("x") more(1))"#)));
        assert_same(&file, &build(&format!("RIFF('{form}' data() more(1))")));
        assert_eq!(notices, [format!("kept {form}/more")]);
    }
}

#[test]
fn the_later_chunks_of_wave_tell_their_meaning() {
    let audio = "fmt(1, 2, 8000, 32000, 4, 16) data(0L)";
    let radio = summary(&format!("RIFF('WAVE' {audio} auxi(2024 2 4 29 0*4 0*8 137100000L 0L*8))"));
    assert!(radio.contains("center_frequency=137100000"), "{radio}");
    let table = summary(&format!(r#"RIFF('WAVE' {audio} clm("<!>2048 01000000 wavetable"))"#));
    assert!(table.contains("cycle_frames=2048"), "{table}");
    // Some radios write XML under the same ID.
    assert_left(&build(&format!(r#"RIFF('WAVE' {audio} auxi("<?xml " 32C*90))"#)), &[]);

    let file = build("RIFF('WAVE' dbmd(#07000001 #07 #0200 #1020 #ce #09 #0100 #05 #00 #0000))");
    let dolby: riffkit::wave::Dolby = riffkit::parse(&file).unwrap().find("dbmd").unwrap().decode().unwrap();
    let segments: Vec<_> = dolby.used_segments().map(|it| (it.id.0, it.is_intact())).collect();
    assert_eq!(segments, [(7, true), (9, false)]);
}

#[test]
fn countries_languages_and_dialects_have_names() {
    use riffkit::common::{country_name, language_name};
    let file = build("RIFF('WAVE' CSET(1252 44 9 2) LIST('adtl' ltxt(1L 0L 'rgn' 49 7 1 0)))");
    let tree = riffkit::parse(&file).unwrap();
    let fields = ["CSET", "adtl/ltxt"].map(|path| tree.find(path).unwrap().fields().unwrap().unwrap());
    let shown: String = fields
        .iter()
        .flat_map(|all| all.flatten())
        .map(|(name, value)| format!("{name}: {value}\n"))
        .collect();
    for line in ["country_name: \"United Kingdom\"", "dialect_name: \"UK\"", "language_name: \"German\""] {
        assert!(shown.contains(line), "{shown}");
    }
    assert_eq!((country_name(41), country_name(0)), (Some("Switzerland"), None));
    assert_eq!(
        [(7, 2), (9, 2), (99, 1)].map(|(language, dialect)| language_name(language, dialect)),
        [Some(("German", Some("Swiss"))), Some(("English", Some("UK"))), None]
    );
}

/// The 1991 specification's table, in its order. Canada and Latin America have no telephone code of their own, and it gives
/// Taiwan 88.
#[test]
fn the_countries_are_those_of_the_specification() {
    let known =
        (0..1000).filter_map(|number| Some(format!("{number} {}", riffkit::common::country_name(number)?)));
    assert_eq!(
        known.collect::<Vec<_>>().join(", "),
        "1 USA, 2 Canada, 3 Latin America, 30 Greece, 31 Netherlands, 32 Belgium, 33 France, 34 Spain, 39 Italy, 41 Switzerland, \
         43 Austria, 44 United Kingdom, 45 Denmark, 46 Sweden, 47 Norway, 49 Germany, 52 Mexico, 55 Brazil, 61 Australia, \
         64 New Zealand, 81 Japan, 82 Korea, 86 China, 88 Taiwan, 90 Turkey, 351 Portugal, 352 Luxembourg, 354 Iceland, 358 Finland"
    );
}

#[test]
fn private_chunks_have_their_owners() {
    let owners = [
        ("Pro Tools", "minf umid regn DGDA elm1 elmo"),
        ("Logic", "LGWV LGBM ResU"),
        ("Apple", "AFAn AFmd"),
        ("Soundminer", "SMED"),
        ("ACID", "strc"),
        ("FL Studio", "tlst"),
        ("AFsp", "afsp"),
        ("Adobe", "Cr8r PrmL JUNQ"),
        ("Olympus", "olym"),
        ("Surge", "srge srgo wtmd"),
        ("u-he", "uhWT"),
        ("XMA", "seek"),
    ];
    let owner =
        |id| riffkit::wave::private_chunk_owner(riffkit::FourCC::new(id)).and_then(|it| it.split(':').next());
    for (program, ids) in owners {
        ids.split(' ').for_each(|id| assert_eq!(owner(id), Some(program)));
    }
    assert_eq!(owner("bext"), None);
}

#[test]
fn a_chunk_in_a_longer_or_other_layout_stays_opaque() {
    let file = build(r#"RIFF('WAVE' levl(0L*7 132L 0L*30) wsmp(24L 0L*5) auxi("<?xml" 32C*90) auxi(2024))"#);
    assert_eq!(
        riffkit::parse(&file).unwrap().form().children().filter(|chunk| chunk.entry().is_some()).count(),
        0
    );
}

#[test]
fn an_extended_palette_needs_the_chunk_that_its_header_names() {
    let with =
        |chunk| faults(&build(&format!("RIFF('PAL' plth('yuvp') {chunk})"))).contains(&"missing-chunk");
    assert_eq!(["yuvp(0L)", "data(768, 0)"].map(with), [false, true]);
}

#[test]
fn a_container_that_the_forms_readers_refuse_is_found_and_announced() {
    use riffkit::Container::{Bw64, Rf64, Riff, Rifx};
    const CODE: &str = "container-unsupported";
    for (forms, refused) in [
        ("WEBP AVI sfbk DLS ACON RMID XWMA", &[Rifx, Rf64, Bw64][..]),
        ("PAL RDIB BND RMMP", &[Rf64, Bw64]),
        ("WAVE DEMO", &[]),
    ] {
        for (form, to) in forms.split(' ').flat_map(|form| [Rifx, Rf64, Bw64].map(|to| (form, to))) {
            let file = build(&format!("RIFF('{form}')"));
            let (converted, notices) = reviewed(&file, |tree| riffkit::convert(tree, to)).unwrap();
            let told = [faults(&converted).contains(&CODE), notices.contains(&CODE)];
            assert_eq!(told, [refused.contains(&to); 2], "{form} as {to}");
            let (back, notices) = reviewed(&converted, |tree| riffkit::convert(tree, Riff)).unwrap();
            assert!(!faults(&back).contains(&CODE) && !notices.contains(&CODE), "{form} from {to}");
        }
    }
}
