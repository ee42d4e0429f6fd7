//! WebP against libwebp.

use std::fs;

use anyhow::{Context, Result, ensure};
use riffkit::webp::{ExtendedHeader, Features};
use riffkit::{NewChunk, Place, Tree, edit};

use super::{expect_sound, write_changed, write_repaired};
use crate::interop::{Tally, bytes, expect, text};

const PICTURE: &str = "ffmpeg -v error -y -f lavfi -i testsrc=s=65x47:d=1:r=4";

pub(super) fn run(tally: &mut Tally) {
    for (name, options) in
        [("lossy", "-q 80"), ("lossless", "-lossless"), ("lossy with alpha", "-q 80 -alpha_q 90")]
    {
        let alpha = if name.contains("alpha") || name == "lossless" {
            "-vf format=rgba,colorchannelmixer=aa=0.5"
        } else {
            ""
        };
        let made = bytes(&format!("{PICTURE} {alpha} -frames:v 1 in.png"))
            .and_then(|_| bytes(&format!("cwebp {options} in.png -o a.webp")));
        tally.case(&format!("WebP, {name}"), made.and_then(|_| picture()));
    }
    tally.case("WebP, animated", animation());
    for (name, damage) in DAMAGE {
        tally.case(&format!("WebP with {name}"), mended(*damage));
    }
    tally.case("WebP with another picture", replaced());
}

type Damage = fn(&mut Tree<'_>) -> riffkit::Result<()>;

const DAMAGE: &[(&str, Damage)] = &[
    ("a stray ANIM", |tree| add_behind_header(tree, b"ANIM", 6)),
    ("a second VP8X", |tree| add_behind_header(tree, b"VP8X", 10)),
    ("a second ALPH", |tree| add_behind_header(tree, b"ALPH", 2)),
    ("unannounced EXIF", |tree| add_behind_header(tree, b"EXIF", 8)),
    ("no alpha flag", |tree| change_header(tree, |header| header.features = Features::new())),
    ("a wrong animation flag", |tree| change_header(tree, |header| header.features.set_animation(true))),
    ("a wrong canvas", |tree| change_header(tree, |header| header.width_minus_one.0 += 1)),
    ("a long VP8X", |tree| change_header(tree, |header| header.rest = vec![0; 2].into())),
];

fn add_behind_header(tree: &mut Tree<'_>, id: &[u8; 4], len: usize) -> riffkit::Result<()> {
    let header = tree.form().children().next().unwrap_or(tree.form()).handle();
    tree.insert(Place::After(header), NewChunk::bytes(id, vec![0; len])).map(drop)
}

fn change_header(tree: &mut Tree<'_>, change: fn(&mut ExtendedHeader)) -> riffkit::Result<()> {
    tree.update(|header| {
        change(header);
        Ok(())
    })
}

/// Makes `a.webp`, and returns it and its pixels.
fn encode(filter: &str, options: &str) -> Result<(Vec<u8>, Vec<u8>)> {
    bytes(&format!("{PICTURE} -vf {filter} -frames:v 1 in.png"))?;
    bytes(&format!("cwebp {options} in.png -o a.webp"))?;
    Ok((fs::read("a.webp")?, accepted_pixels()?))
}

/// The pixels, if the decoder, the inspector and the muxer all accept the file.
fn accepted_pixels() -> Result<Vec<u8>> {
    bytes("webpinfo -quiet a.webp")?;
    bytes("webpmux -info a.webp")?;
    bytes("dwebp -quiet -pam a.webp -o -")
}

const HALF_CLEAR: &str = "format=rgba,colorchannelmixer=aa=0.5";

fn mended(damage: Damage) -> Result<()> {
    let (file, pixels) = encode(HALF_CLEAR, "-q 80")?;
    let damaged = write_changed("a.webp", &file, damage)?;
    ensure!(accepted_pixels().is_err(), "libwebp accepts the damaged file");
    write_repaired("a.webp", &damaged)?;
    ensure!(accepted_pixels()? == pixels, "the pixels changed");
    Ok(())
}

fn replaced() -> Result<()> {
    for (options, id) in [("-lossless", "VP8L"), ("-q 80", "VP8")] {
        let (old, _) = encode(HALF_CLEAR, "-q 80")?;
        let (new, pixels) = encode("scale=20:90", options)?;
        let picture = riffkit::parse(&new)?.find(id).context("no picture")?.bytes()?.into_owned();
        write_changed("a.webp", &old, |tree| edit::put_bytes(tree, id, picture))?;
        ensure!(accepted_pixels()? == pixels, "it is not the new picture");
    }
    Ok(())
}

/// The values that webpinfo prints after a label.
fn webpinfo(label: &str) -> Result<Vec<String>> {
    let report = text("webpinfo -diag a.webp")?;
    ensure!(report.contains("No error detected") && !report.contains("Warning"), "{report}");
    Ok(report
        .lines()
        .filter_map(|line| line.trim().strip_prefix(label))
        .map(|value| value.trim().to_owned())
        .collect())
}

fn fact(tree: &Tree<'_>, name: &str) -> Result<String> {
    Ok(riffkit::summary(tree)?
        .flatten()
        .iter()
        .find(|(found, _)| found == name)
        .context("no such fact")?
        .1
        .to_string())
}

fn picture() -> Result<()> {
    let pixels = || bytes("dwebp -quiet -pam a.webp -o -");
    let (before, mut file) = (pixels()?, riffkit::open("a.webp")?);
    expect(
        "the size",
        [vec![fact(&file, "width")?], vec![fact(&file, "height")?]],
        [webpinfo("Width:")?, webpinfo("Height:")?],
    )?;
    let alpha = webpinfo("Alpha:")?[0].clone();
    expect("alpha", fact(&file, "alpha")? == "true", alpha == "1")?;
    for (path, label) in [("XMP", "XMP:"), ("EXIF", "EXIF:"), ("ICCP", "ICCP:")] {
        edit::put_bytes(&mut file, path, b"II*\0\x08\0\0\0\0".into())?;
        file.save()?;
        expect(label, webpinfo(label)?, vec!["1".to_owned()])?;
        ensure!(pixels()? == before, "the pixels changed");
    }
    edit::remove(&mut file, "EXIF")?;
    file.save()?;
    expect("the flags", [&webpinfo("EXIF:")?[0], &webpinfo("Alpha:")?[0]], [&"0".to_owned(), &alpha])?;
    ensure!(pixels()? == before, "the pixels changed");
    expect_sound(&file)
}

fn animation() -> Result<()> {
    bytes(&format!("{PICTURE} f%d.png"))?;
    bytes("img2webp -loop 3 -d 70 f1.png f2.png -d 90 -lossy f3.png -o a.webp")?;
    let file = riffkit::open("a.webp")?;
    let frames = file
        .chunks_of::<riffkit::webp::Frame>()
        .map(|frame| frame.decode())
        .collect::<Result<Vec<riffkit::webp::Frame>, _>>()?;
    expect("the frames", frames.len(), 3)?;
    let each = |field: fn(&riffkit::webp::Frame) -> u32| {
        frames.iter().map(|frame| field(frame).to_string()).collect::<Vec<_>>()
    };
    expect("the durations", each(|frame| frame.duration.0), webpinfo("Duration:")?)?;
    expect("the offsets", each(|frame| 2 * frame.half_y.0), webpinfo("Offset_Y:")?)?;
    expect("the blending", each(|frame| frame.flags.no_blend().into()), webpinfo("Blend:")?)?;
    expect("the loops", vec![fact(&file, "loop_count")?], webpinfo("Loop count      :")?)?;
    expect_sound(&file)
}
