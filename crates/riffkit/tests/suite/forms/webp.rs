//! WebP. What counts as a fault here is what libwebp refuses; `cargo xtask interop` asks it.

use pretty_assertions::assert_eq;
use riffkit::{ErrorKind, edit, tags};

use super::{assert_left, assert_mended, stripped};
use crate::support::{assert_same, build, edited, faults};

const LOSSY: &str = r#"VP8(16T "\235\001\052" 30 20)"#;

/// `@` is a lossy picture of 30 x 20, `%` a lossless one, and `^` the fields of a frame of that size.
fn webp(flags: u8, chunks: &str) -> Vec<u8> {
    with_canvas(flags, "29T 19T", chunks)
}

fn with_canvas(flags: u8, canvas: &str, chunks: &str) -> Vec<u8> {
    let chunks =
        chunks.replace('@', LOSSY).replace('%', "VP8L(2FCH 4C01DLH)").replace('^', "0T 0T 29T 19T 0L");
    build(&format!("RIFF('WEBP' VP8X({flags}C 0T {canvas}) {chunks})"))
}

/// The file with a chunk put, and the paths of what that dropped.
fn put(file: &[u8], path: &str, payload: &[u8]) -> (Vec<u8>, Vec<String>) {
    let mut tree = riffkit::parse(file).unwrap();
    edit::put_bytes(&mut tree, path, payload.into()).unwrap();
    (tree.to_vec().unwrap(), tree.notices().iter().map(|notice| notice.path.clone()).collect())
}

#[test]
fn webp_metadata_keeps_the_flags_and_the_order() {
    let webp = |chunks: &str| build(&format!("RIFF('WEBP' {chunks})"));
    let put =
        |file: &[u8], path: &str| edited(file, |tree| edit::put_bytes(tree, path, b"x".into())).unwrap();
    let all = ["XMP", "priv", "EXIF", "ICCP"].into_iter().fold(webp(LOSSY), |file, path| put(&file, path));
    assert_same(
        &all,
        &webp(&format!(r#"VP8X(44C 0T 29T 19T) ICCP("x") {LOSSY} EXIF("x") XMP("x") priv("x")"#)),
    );
    assert_same(
        &edited(&all, |tree| edit::strip(tree).map(drop)).unwrap(),
        &webp(&format!("VP8X(0C 0T 29T 19T) {LOSSY}")),
    );
    assert_same(
        &put(&webp("VP8L(2FCH 10008001LH)"), "EXIF"),
        &webp(r#"VP8X(24C 0T 1T 2T) VP8L(2FCH 10008001LH) EXIF("x")"#),
    );
    assert_same(&edited(&webp(LOSSY), |tree| edit::strip(tree).map(drop)).unwrap(), &webp(LOSSY));
    assert_eq!(
        edited(&all, |tree| tags::set(tree, "title", "x")).unwrap_err().kind(),
        ErrorKind::Unsupported
    );
}

#[test]
fn webp_check_knows_what_decoders_trip_over() {
    let check = |chunks: &str| faults(&build(&format!("RIFF('WEBP' {})", chunks.replace('@', LOSSY))));
    assert_eq!(check("VP8X(24C 0T 29T 19T) EXIF() ALPH(0C) @"), [""; 0]);
    assert_eq!(
        check("VP8X(18C 0T 29T 19T) ANIM(0L 0) ANMF(0T 0T 29T 19T 0L ALPH(0C) @) ANMF(0T 0T 29T 19T 0L @)"),
        [""; 0]
    );
    assert_eq!(check("VP8X(0C 0T 29T 19T)"), ["missing-chunk"]);
    assert_eq!(check("VP8X(0C 0T 29T 19T) ALPH(0C) @"), ["flags-mismatch"]);
    for chunks in [
        "priv() VP8X(0C 0T 29T 19T) @",
        "VP8X(32C 0T 29T 19T) @ ICCP()",
        "VP8X(16C 0T 29T 19T) ALPH(0C) priv() @",
        "VP8X(2C 0T 29T 19T) ANIM(0L 0) ANMF(0T 0T 29T 19T 0L @ ALPH(0C))",
    ] {
        assert_eq!(check(chunks), ["chunk-order"], "{chunks}");
    }
}

#[test]
fn webp_sorts_its_chunks_only_if_a_new_one_is_early_or_decoders_would_trip() {
    let webp = |flags: u8, chunks: &str| {
        build(&format!("RIFF('WEBP' VP8X({flags}C 0T 29T 19T) {})", chunks.replace('@', LOSSY)))
    };
    let put = |file: &[u8], path: &str| edited(file, |tree| edit::put_bytes(tree, path, Vec::new())).unwrap();
    assert_same(&put(&webp(8, "EXIF() @"), "XMP"), &webp(12, "EXIF() @ XMP()"));
    assert_same(&put(&webp(8, "EXIF() @ priv()"), "more"), &webp(8, "EXIF() @ priv() more()"));
    assert_same(&put(&webp(4, "@ XMP()"), "EXIF"), &webp(12, "@ EXIF() XMP()"));
    assert_same(
        &edited(&webp(32, "@ ICCP()"), |tree| riffkit::repair(tree).map(drop)).unwrap(),
        &webp(32, "ICCP() @"),
    );
}

#[test]
fn a_chunk_that_decoders_pass_over_does_not_gain_an_effect() {
    assert_mended(&webp(0, "ANIM(1L 2) @"), &["ignored-chunk"], &webp(0, "JUNK(1L 2) @"));
    assert_mended(&webp(0, "ALPH(0C) %"), &["ignored-chunk"], &webp(0, "JUNK(0C) %"));
    assert_mended(&webp(16, "ALPH(1C) ALPH(0C) @"), &["unexpected-chunk"], &webp(16, "JUNK(1C) ALPH(0C) @"));
    assert_mended(&webp(0, "@ %"), &["unexpected-chunk"], &webp(0, "@ JUNK(2FCH 4C01DLH)"));
    assert_left(&webp(16, "@ ALPH(0C)"), &["chunk-order"]);
    assert_left(&webp(0, "ANIM(0L 0) ANMF(^ @) @"), &["unexpected-chunk"]);
    assert_same(&put(&webp(16, "@ ALPH(0C)"), "XMP", b"").0, &webp(20, "@ XMP() ALPH(0C)"));
}

#[test]
fn flags_and_sizes_follow_the_pictures() {
    let animation = |flags, frame: &str| webp(flags, &format!("ANIM(0L 0) ANMF({frame})"));
    assert_mended(&webp(2, "@"), &["flags-mismatch"], &webp(0, "@"));
    assert_mended(&webp(129, "@"), &["flags-mismatch"], &webp(0, "@"));
    let transparent = "^ VP8L(2FCH 1004C01DLH)";
    assert_mended(&animation(0, transparent), &["flags-mismatch"], &animation(18, transparent));
    assert_mended(&with_canvas(0, "7T 7T", "@"), &["canvas-mismatch"], &webp(0, "@"));
    assert_mended(&with_canvas(0, "29T 19T 0", "@"), &["chunk-length"], &webp(0, "@"));
    assert_mended(&animation(2, "0T*4 0L @"), &["canvas-mismatch"], &animation(2, "^ @"));
    assert_mended(&animation(2, "^ priv() @"), &["chunk-order"], &animation(2, "^ @ priv()"));
    assert_left(&animation(2, "1T 0T 29T 19T 0L @"), &["canvas-mismatch"]);
    assert_left(&animation(2, "^"), &["missing-chunk"]);
    assert_left(&webp(2, "ANMF(^ @)"), &["missing-chunk"]);
    assert_left(&webp(0, &LOSSY.replace("16T", "17T")), &["header-invalid"]);
}

#[test]
fn a_new_picture_takes_the_place_of_the_old_one() {
    let (bytes, chunk) = (b"\x2f\x27\x40\x02\0", "VP8L(2FCH 24027LH)");
    assert_eq!(put(&webp(0, "%"), "VP8L", bytes), (with_canvas(0, "39T 9T", chunk), vec![]));
    let dropped = vec!["WEBP/VP8".to_owned(), "WEBP/ALPH".to_owned()];
    assert_eq!(put(&webp(16, "ALPH(0C) @"), "VP8L", bytes), (with_canvas(16, "39T 9T", chunk), dropped));
    assert_same(
        &put(&webp(2, "ANIM(0L 0) ANMF(^ %)"), "ANMF/VP8L", bytes).0,
        &with_canvas(2, "39T 19T", &format!("ANIM(0L 0) ANMF(0T 0T 39T 9T 0L {chunk})")),
    );
}

#[test]
fn exif_from_a_jpeg_loses_its_prefix() {
    assert_eq!(
        put(&webp(0, "@"), "EXIF", b"Exif\0\0II"),
        (webp(8, r#"@ EXIF("II")"#), vec!["WEBP/EXIF".to_owned()])
    );
    let old = r#"@ EXIF("Exif" 0 "II")"#;
    assert_eq!(put(&webp(8, old), "ICCP", b""), (webp(40, &format!("ICCP() {old}")), vec![]));
}

#[test]
fn stripping_reaches_into_frames_and_warns_of_the_colours() {
    let (file, notices) = stripped(&webp(34, r#"ICCP("x") ANIM(0L 0) ANMF(^ @ priv("me"))"#));
    assert_same(&file, &webp(2, "ANIM(0L 0) ANMF(^ @)"));
    assert_eq!(notices, ["dropped WEBP"]);
}

#[test]
fn a_frame_must_fit_the_canvas_downwards_too_and_holds_no_header() {
    let frame = |half_y: u32, more: &str| {
        faults(&with_canvas(2, "29T 23T", &format!("ANIM(0L 0) ANMF(0T {half_y}T 29T 19T 0L @ {more})")))
    };
    assert_eq!([frame(1, ""), frame(2, ""), frame(3, "")], [vec![], vec![], vec!["canvas-mismatch"]]);
    assert_eq!(frame(0, "ANIM(0L 0)"), ["unexpected-chunk"]);
}

#[test]
fn a_second_profile_or_an_unknown_version_of_the_codec_is_reported() {
    assert_eq!(faults(&webp(32, "ICCP(1) ICCP(2) @")), ["ignored-chunk"]);
    let is_sound =
        |version: u32| faults(&webp(0, &LOSSY.replace("16T", &format!("{}T", 16 + 2 * version)))).is_empty();
    assert_eq!([3, 4].map(is_sound), [true, false]);
    assert!(
        riffkit::check(&riffkit::parse(&build("RIFF('WEBP')")).unwrap()).unwrap()[0]
            .message
            .contains("'VP8 '")
    );
}

#[test]
fn xmp_goes_ahead_of_unknown_chunks() {
    assert_same(&put(&webp(0, "@ priv(1)"), "XMP", &[1, 0]).0, &webp(4, "@ XMP(1) priv(1)"));
}

#[test]
fn transparency_outlasts_a_new_picture_only_of_its_own_size_and_kind() {
    let file = webp(16, "ALPH(1) @");
    let dropped = |id, payload: &[u8]| put(&file, id, payload).1.iter().any(|path| path.ends_with("ALPH"));
    let lossy = |width: u8| [16, 0, 0, 0x9D, 1, 0x2A, width, 0, 20, 0, 7, 7];
    assert_eq!(
        [dropped("VP8", &lossy(30)), dropped("VP8", &lossy(31)), dropped("VP8L", b"\x2f\x1d\xc0\x04\0")],
        [false, true, true]
    );
}

#[test]
fn a_picture_whose_size_is_too_small_gets_its_rest_back() {
    let file = |size: u8| build(&format!("RIFF('WEBP' VP8L[{size}](2FCH 4C01DLH 238C*35))"));
    for size in [10, 11] {
        assert_same(&super::repaired(&file(size)), &file(40));
    }
}
