//! AVI against ffmpeg.

use std::fs::{self, File};

use anyhow::{Context, Result, ensure};
use riffkit::avi::{self, LegacyIndex, MainHeader, StreamHeader};
use riffkit::common::BitmapInfo;
use riffkit::wave::Format;
use riffkit::{Document, Node, Tree, edit, tags};

use super::{expect_sound, write_changed, write_repaired};
use crate::interop::{Tally, bytes, expect, json, text};

const INPUTS: &str = "-f lavfi -i testsrc=s=64x48:d=4:r=10 -f lavfi -i sine=d=4:r=32000";

pub(super) fn run(tally: &mut Tally) {
    tally.case("AVI, saved normally", film("", Document::save));
    tally.case("AVI, saved in place", film("", Document::save_in_place));
    tally.case("AVI with a video aspect ratio", film("-aspect 16:9", Document::save));
    tally.case("OpenDML", open_dml());
    for (video, audio) in [
        ("mpeg4", "pcm_s16le"),
        ("mjpeg", "adpcm_ms"),
        ("mpeg2video", "mp2"),
        ("msmpeg4", "ac3"),
        ("wmv2", "aac"),
        ("libx264", "pcm_u8"),
    ] {
        tally.case(&format!("AVI of {video} and {audio} after a crash"), crash(video, audio));
    }
    for video in [
        "libx264 -x264-params open-gop=1:b-adapt=0",
        "libx264 -x264-params intra-refresh=1:bframes=0",
        "libx265 -vtag HEVC -x265-params log-level=none:open-gop=1:b-adapt=0",
        "mpeg2video",
        "mpeg4",
        "libxvid",
    ] {
        tally.case(&format!("the key frames of {video}"), key_frames(video));
    }
    tally.case("AVI, stripped", stripped());
}

/// Each packet's stream, time, size and checksum, from the start and after a seek, and each stream's length.
fn as_played() -> Result<Vec<String>> {
    let copy = |seek: &str| text(&format!("ffmpeg -v error {seek} -i a.avi -map 0 -c copy -f framecrc -"));
    let lengths = text("ffprobe -v error -show_entries stream=nb_frames -of csv a.avi")?;
    Ok(vec![copy("")?, copy("-ss 2.5")?, lengths])
}

/// A film that lost its index, its counts and its sizes must play and seek as it would have.
fn crash(video: &str, audio: &str) -> Result<()> {
    bytes(&format!("ffmpeg -v error -y {INPUTS} -c:v {video} -g 7 -bf 0 -c:a {audio} a.avi"))?;
    let (whole, before) = (fs::read("a.avi")?, as_played()?);
    let tree = riffkit::parse(&whole)?;
    expect_sound(&tree)?;
    let at = |path: &str| {
        tree.find(path).and_then(Node::offset).map(|at| at as usize).context("a chunk is missing")
    };
    let mut crashed = whole[..at("idx1")?].to_vec();
    let counts = [at("hdrl/avih")? + 24, at("hdrl/strl/strh")? + 40, at("hdrl/strl[2]/strh")? + 40];
    counts.into_iter().chain([4, at("movi")? + 4]).for_each(|field| crashed[field..field + 4].fill(0));
    write_repaired("a.avi", &crashed)?;
    ensure!(as_played()? == before, "ffmpeg plays it otherwise");
    Ok(())
}

/// With pictures that refer to later ones, a rebuilt index must have the key frames of ffmpeg's own.
fn key_frames(video: &str) -> Result<()> {
    bytes(&format!("ffmpeg -v error -y {INPUTS} -an -pix_fmt yuv420p -g 6 -bf 2 -c:v {video} a.avi"))?;
    let keys = |file: &[u8]| -> Result<Vec<bool>> {
        let rows = riffkit::parse(file)?.get::<LegacyIndex>()?.entries;
        Ok(rows.into_iter().map(|row| row.flags.key_frame()).collect())
    };
    let whole = fs::read("a.avi")?;
    let (wanted, tree) = (keys(&whole)?, riffkit::parse(&whole)?);
    ensure!(wanted[1..].contains(&true) && wanted.contains(&false), "the film has no groups of pictures");
    let end = tree.find("idx1").and_then(Node::offset).context("there is no index")?;
    expect("the key frames", keys(&write_repaired("a.avi", &whole[..end as usize])?)?, wanted)
}

fn stripped() -> Result<()> {
    let private = "-metadata title=Secret -metadata:s:0 title=Secret";
    bytes(&format!("ffmpeg -v error -y {INPUTS} -c:v huffyuv -c:a pcm_s16le {private} a.avi"))?;
    let before = as_played()?;
    let is_private = |file: &[u8]| file.windows(6).any(|text| text == b"Secret");
    let file = fs::read("a.avi")?;
    ensure!(is_private(&file), "ffmpeg wrote no private text");
    ensure!(!is_private(&write_changed("a.avi", &file, edit::strip)?), "private text is left");
    ensure!(as_played()? == before, "ffmpeg plays it otherwise");
    Ok(())
}

fn film(options: &str, save: fn(&mut Document) -> riffkit::Result<()>) -> Result<()> {
    bytes(&format!("ffmpeg -v error -y {INPUTS} -c:v mpeg4 -g 5 -c:a pcm_s16le {options} a.avi"))?;
    let (file, probe) =
        (riffkit::open("a.avi")?, json("ffprobe -v error -count_packets -show_streams -of json a.avi")?);
    let theirs =
        |stream: usize, key: &str| probe["streams"][stream][key].to_string().trim_matches('"').to_owned();
    let (main, stream, video, audio) = (
        file.get::<MainHeader>()?,
        file.get::<StreamHeader>()?,
        file.get::<BitmapInfo>()?,
        file.get::<Format>()?,
    );
    for (index, key, ours) in [
        (0, "width", video.width.to_string()),
        (0, "height", main.height.to_string()),
        (0, "codec_tag_string", video.compression.to_string()),
        (0, "r_frame_rate", format!("{}/{}", stream.rate, stream.scale)),
        (0, "nb_frames", stream.length.to_string()),
        (0, "nb_read_packets", avi::packets(&file, 0).count().to_string()),
        (1, "sample_rate", audio.sample_rate.to_string()),
        (1, "channels", audio.channels.to_string()),
        (1, "nb_read_packets", avi::packets(&file, 1).count().to_string()),
    ] {
        expect(key, ours, theirs(index, key))?;
    }
    retag(file, "2.5", save)
}

/// Past 1 GiB, ffmpeg writes OpenDML, whose indexes hold absolute offsets.
fn open_dml() -> Result<()> {
    bytes(
        "ffmpeg -v error -y -f lavfi -i color=s=2048x1024:d=9:r=20,format=bgr24,drawbox=w=8:h=8:c=red -c:v rawvideo a.avi",
    )?;
    let file = riffkit::open("a.avi")?;
    expect(
        "the forms",
        file.top_level().map(|form| form.name().to_string()).collect(),
        vec!["AVI ".to_owned(), "AVIX".to_owned()],
    )?;
    expect("the packets", avi::packets(&file, 0).count(), 180)?;
    retag(file, "8.8", Document::save)?;
    // A crash in the second form: its indexes and the last pictures are gone.
    let last =
        avi::packets(&*riffkit::open("a.avi")?, 0).nth(177).and_then(Node::offset).context("no packet")?;
    File::options().write(true).open("a.avi")?.set_len(last)?;
    let mut file = Tree::open("a.avi", riffkit::options())?;
    riffkit::repair(&mut file)?;
    file.write_to(File::create("b.avi")?)?;
    drop(file);
    fs::rename("b.avi", "a.avi")?;
    let probe = json("ffprobe -v error -show_streams -of json a.avi")?;
    expect("the frames", probe["streams"][0]["nb_frames"].as_str(), Some("177"))?;
    let after_seek = text("ffmpeg -v error -xerror -ss 8.7 -i a.avi -f framecrc -")?;
    expect("the frames after a seek", after_seek.lines().filter(|line| !line.starts_with('#')).count(), 3)?;
    expect_sound(&*riffkit::open("a.avi")?)
}

/// After a tag has grown, ffmpeg must find the same packets, from the start and after a seek.
fn retag(mut file: Document, seek: &str, save: fn(&mut Document) -> riffkit::Result<()>) -> Result<()> {
    let is_short = file.written_len() < 1 << 20;
    let decode = |seek: &str| text(&format!("ffmpeg -v error -xerror -ss {seek} -i a.avi -f framecrc -"));
    let frames =
        || Ok::<_, anyhow::Error>([decode(seek)?, if is_short { decode("0")? } else { String::new() }]);
    let (before, title) = (frames()?, "A title that is long enough to move whatever follows it");
    expect_sound(&file)?;
    tags::set(&mut file, "title", title)?;
    save(&mut file)?;
    expect_sound(&file)?;
    ensure!(before[0].lines().count() > 6 && frames()? == before, "ffmpeg decodes other frames");
    expect(
        "the title",
        json("ffprobe -v error -show_format -of json a.avi")?["format"]["tags"]["title"].as_str(),
        Some(title),
    )
}
