//! exiftool and mutagen beside our ID3 and iXML: on files made here, and on real ones if `../shared` has any.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use riffkit::wave::{Encoding, FormatTag, Spec, Writer};
use riffkit::{Error, ErrorKind, Node, Tree, tags};

use super::{Tally, audio, bytes, expect, json, text};
use crate::tools;

type Texts = BTreeMap<String, String>;

pub(super) fn run(tally: &mut Tally) {
    for version in ["3", "4"] {
        tally.case(&format!("an edit of mutagen's ID3v2.{version}"), edited_id3(version));
    }
    tally.case("new ID3, iXML, acid, inst and cart", new_stores());
    tally.case("the names of ffmpeg's format tags", format_tags());
    let mut compared = [0; 3];
    let files =
        ["corpus", "wild"].map(|it| tools::files_in(tools::root().join("../shared").join(it))).concat();
    for path in &files {
        let tree = match Tree::open(path, riffkit::options()) {
            Ok(tree) => tree,
            Err(error) if error.kind() == ErrorKind::NotRiff => continue,
            Err(error) => {
                tally.case(&path.display().to_string(), Err(error.into()));
                continue;
            }
        };
        let count =
            real_file(path, &tree).map(|counts| (0..3).for_each(|kind| compared[kind] += counts[kind]));
        tally.case(&path.display().to_string(), count);
    }
    if !files.is_empty() {
        tally.case("the real files", expect("whether each kind was compared", !compared.contains(&0), true));
    }
    println!(
        "real files: {} ID3 and {} iXML values compared, {} values set again",
        compared[0], compared[1], compared[2]
    );
}

fn mutagen(path: &Path, version_to_write: Option<&str>) -> Result<Texts> {
    // Debian's package is for Debian's Python, which need not be the first on the path.
    let has_it = |python: &&str| tools::output(Command::new(python).args(["-c", "import mutagen"])).is_ok();
    let python =
        ["/usr/bin/python3", "python3"].into_iter().find(has_it).context("mutagen is not installed")?;
    let mut command = Command::new(python);
    command.args(["-c", include_str!("mutagen_frames.py")]).arg(path).args(version_to_write);
    Ok(serde_json::from_slice(&tools::output(&mut command)?)?)
}

fn ours(tree: &Tree<'_>, store: &str) -> Result<Texts> {
    let all = tags::list(tree)?.into_iter();
    Ok(all.filter_map(|(key, value)| Some((key.strip_prefix(store)?.to_owned(), value))).collect())
}

fn plain(path: &str) -> Result<()> {
    let mut writer = Writer::create(path, Spec::new(1, 8000, Encoding::Pcm(16)))?;
    writer.write(&audio::signal(1, 8000))?;
    Ok(writer.finalize().map(drop)?)
}

fn edited_id3(version: &str) -> Result<()> {
    plain("id3.wav")?;
    let mut wanted = mutagen("id3.wav".as_ref(), Some(version))?;
    let mut file = riffkit::open("id3.wav")?;
    for (key, frame, value) in
        [("title", "TIT2", "Nów 日本"), ("comment", "COMM", "Blå"), ("id3.TXXX:Mood", "TXXX:Mood", "Sad")]
    {
        tags::set(&mut file, key, value)?;
        wanted.insert(frame.into(), value.into());
    }
    tags::remove(&mut file, "artist")?;
    wanted.remove("TPE1");
    file.save()?;
    expect("mutagen's frames", mutagen("id3.wav".as_ref(), None)?, wanted)?;
    let exiftool = &json("exiftool -json -ID3:all id3.wav")?[0];
    expect(
        "exiftool's tags",
        ["Title", "Comment", "Artist"].map(|it| exiftool[it].as_str()),
        [Some("Nów 日本"), Some("Blå"), None],
    )?;
    let ffprobe = json("ffprobe -v error -show_format -of json id3.wav")?;
    expect(
        "ffprobe's tags",
        ["title", "Mood"].map(|it| ffprobe["format"]["tags"][it].as_str()),
        [Some("Nów 日本"), Some("Sad")],
    )
}

fn new_stores() -> Result<()> {
    let written = [
        ("id3.TALB", "Album", "Blå 日本"),
        ("scene", "BwfxmlScene", "4 <B> & é"),
        ("ixml.TRACK_LIST.TRACK[1].NAME", "BwfxmlTrackListTrackName", "Boom"),
        ("acid.tempo", "Tempo", "93.5"),
        ("acid.root_note", "RootNote", "57"),
        ("inst.gain", "Gain", "-3"),
    ];
    plain("new.wav")?;
    let mut file = riffkit::open("new.wav")?;
    written.iter().try_for_each(|(key, _, value)| tags::set(&mut file, key, value))?;
    tags::set(&mut file, "cart.title", "News")?;
    file.save()?;
    let exiftool = &json("exiftool -json -n new.wav")?[0];
    for (key, name, value) in written {
        expect(&format!("exiftool's {key}"), exiftool[name].to_string().trim_matches('"'), value)?;
    }
    expect(
        "mutagen's album",
        mutagen("new.wav".as_ref(), None)?.get("TALB").map(String::as_str),
        Some("Blå 日本"),
    )?;
    let log = text("sndfile-info --cart new.wav")?;
    ensure!(log.contains("News"), "libsndfile misses the title in `cart`:\n{log}");
    Ok(())
}

/// Every encoder that ffmpeg can put into WAVE.
fn format_tags() -> Result<()> {
    let (encoders, mut count) = (text("ffmpeg -v error -encoders")?, 0);
    for encoder in encoders
        .lines()
        .filter(|line| line.starts_with(" A"))
        .filter_map(|line| line.split_whitespace().nth(1))
    {
        let encode = |rate| {
            bytes(&format!(
                "ffmpeg -v error -y -f lavfi -i sine=d=0.2:r={rate} -strict -2 -c:a {encoder} tag.wav"
            ))
        };
        if encode(48000)
            .or_else(|_| encode(8000))
            .or_else(|_| encode(16000))
            .or_else(|_| encode(44100))
            .is_ok()
        {
            let tag: FormatTag = riffkit::open("tag.wav")?.get::<riffkit::wave::Format>()?.codec();
            ensure!(tag.name().is_some(), "{encoder} has the tag {:#06x}, which has no name", tag.0);
            count += 1;
        }
    }
    ensure!(count >= 20, "only {count} encoders ran");
    Ok(())
}

/// How many values of ID3 and of iXML were compared, and how many were set again.
fn real_file(path: &Path, tree: &Tree<'_>) -> Result<[usize; 3]> {
    let (frames, elements) = (ours(tree, "id3.")?, ours(tree, "ixml.")?);
    let has = |id: &[u8; 4]| tree.form().child(id).is_some_and(|chunk| chunk.size() > 0);
    if has(b"id3 ") || has(b"ID3 ") {
        let mut theirs = mutagen(path, None)?;
        theirs.remove("picture");
        expect("our ID3", &frames, &theirs)?;
    }
    if has(b"iXML") {
        // exiftool runs the names together, works out fractions, and drops the white space at a value's ends.
        let letters = |key: &str| {
            key.split(['[', ']']).step_by(2).collect::<String>().replace(['.', '_'], "").to_lowercase()
        };
        let mut command = Command::new("exiftool");
        let listing = tools::output(command.args(["-a", "-n", "-args", "-ec", "-XML:all"]).arg(path))?;
        let listing = String::from_utf8_lossy(&listing);
        let theirs = listing.lines().filter_map(|line| line.strip_prefix("-Bwfxml")?.split_once('='));
        let plain =
            |key: &str, value: &str| (letters(key), as_number(value.trim()).unwrap_or(value.trim().into()));
        let unescaped = |value: &str| {
            value.replace("\\r", "\r").replace("\\n", "\n").replace("\\t", "\t").replace("\\\\", "\\")
        };
        let mut theirs: Vec<_> =
            theirs.map(|(key, value)| plain(key, &unescaped(value))).filter(|it| !it.1.is_empty()).collect();
        let mut ours: Vec<_> = elements.iter().map(|(key, value)| plain(key, value)).collect();
        ours.sort();
        theirs.sort();
        expect("our iXML", ours, theirs)?;
    }
    let (mut again, all) = (Tree::open(path, riffkit::options())?, tags::list(tree)?);
    // A damaged file refuses every edit.
    let set = all.iter().map(|(key, value)| tags::set(&mut again, key, value));
    let is_refusal = |error: &Error| {
        error.kind() == ErrorKind::Malformed && tree.nodes().flat_map(Node::findings).next().is_some()
    };
    let set = set.filter(|done| !done.as_ref().is_err_and(is_refusal));
    let count = set.collect::<riffkit::Result<Vec<_>>>()?.len();
    ensure!(again.to_vec()? == std::fs::read(path)?, "setting its own values changes it");
    Ok([frames.len(), elements.len(), count])
}

/// A fraction or a decimal, to nine places.
fn as_number(text: &str) -> Option<String> {
    let (above, below) = text.split_once('/').unwrap_or((text, "1"));
    let number = above.parse::<f64>().ok()? / below.parse::<f64>().ok()?;
    (text.len() < 20).then(|| format!("{number:.9}"))
}
