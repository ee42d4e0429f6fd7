//! Decoding and repair.

use pretty_assertions::assert_eq;
use riffkit::internal::methods::*;
use riffkit::wave::{self, Encoding, Input, Reader};
use riffkit::{ErrorKind, Node, NodeKind, Severity, Tree, codes};

/// Silence and loops can make a small file last for days, so only its start is read.
const MAX_SAMPLES: usize = 1 << 16;

/// Floats by their bits, so that a NaN equals itself.
fn start_of(reader: &mut Reader<impl Input>, block_frames: usize) -> riffkit::Result<Vec<u64>> {
    let channels = usize::from(reader.spec().channels);
    let (mut samples, mut block) =
        (Vec::new(), vec![0f64; block_frames.min(MAX_SAMPLES / channels) * channels]);
    while samples.len() < MAX_SAMPLES
        && let count @ 1.. = reader.read(&mut block)?
    {
        samples.extend(block[..count].iter().map(|sample| sample.to_bits()));
    }
    samples.truncate(MAX_SAMPLES);
    Ok(samples)
}

/// The samples do not depend on the block size, on seeking, or on whether the file comes through a pipe.
pub fn decode(input: &[u8]) {
    let piped = Reader::new(input).and_then(|mut pipe| Ok((start_of(&mut pipe, 3000)?, pipe.findings())));
    all_ways_to_open_agree(input);
    let Ok(mut reader) = Reader::from_slice(input) else { return };
    let Ok(samples) = start_of(&mut reader, 1 + input.len() % 97) else {
        assert!(matches!(reader.spec().encoding, Encoding::Other(_)));
        while reader.read_undecoded(&mut [0; 100]).unwrap() > 0 && reader.position() < MAX_SAMPLES as u64 {}
        return;
    };
    let channels = usize::from(reader.spec().channels);
    let all = reader.frames().unwrap().saturating_mul(channels as u64);
    assert_eq!(samples.len() as u64, all.min(MAX_SAMPLES as u64));

    let frame = input.len() * 31 % (samples.len() / channels + 1);
    reader.seek(frame as u64).unwrap();
    assert!(
        start_of(&mut reader, 5000).unwrap().starts_with(&samples[frame * channels..]),
        "seeking to {frame} changed the samples"
    );
    match piped {
        Ok((piped, _)) if piped == samples => {}
        _ if is_knowable_forwards(reader.tree()) => panic!("a pipe gave other samples"),
        Ok((piped, findings)) if piped.len() < MAX_SAMPLES => {
            assert_ne!(findings, [], "a pipe gave other samples silently: {:?}", reader.findings())
        }
        _ => {}
    }
    if reader.follow_playlist().unwrap_or(false) {
        let played = start_of(&mut reader, 100).unwrap().len() as u64;
        assert_eq!(played, reader.frames().unwrap().saturating_mul(channels as u64).min(MAX_SAMPLES as u64));
    }
    if all <= 4096 {
        transcode(input, &samples);
    }
}

/// The quick ways, which build no tree or keep none, give what the whole tree gives.
fn all_ways_to_open_agree(input: &[u8]) {
    fn outcome(reader: riffkit::Result<Reader<impl Input>>) -> Result<String, String> {
        let mut reader = reader.map_err(|error| error.to_string())?;
        let start = start_of(&mut reader, 1000)
            .map(|samples| samples.iter().fold(0, |sum, &bits| bits ^ u64::rotate_left(sum, 7)));
        Ok(format!(
            "{:?}",
            (reader.spec(), reader.format(), reader.frames(), start, reader.findings(), reader.markers())
        ))
    }
    let whole = outcome(riffkit::parse(input).and_then(Reader::from_tree));
    assert_eq!(outcome(Reader::from_slice(input)), whole);
    assert_eq!(outcome(Reader::from_seekable(std::io::Cursor::new(input))), whole);
    if let (Ok(form), Ok(tree)) = (riffkit::ChunkRef::form(input), riffkit::parse(input))
        && let Ok(chunks) = form.children().collect::<Result<Vec<_>, _>>()
        && tree.findings().next().is_none()
    {
        let offsets: Vec<_> = tree.form().children().filter_map(|chunk| chunk.offset()).collect();
        assert_eq!(chunks.iter().map(|chunk| chunk.offset()).collect::<Vec<_>>(), offsets);
    }
}

/// Whether nothing after the audio, and no looking back, is needed to read it.
fn is_knowable_forwards(tree: &Tree<'_>) -> bool {
    let form = tree.form();
    let mut behind = form.children().skip_while(|chunk| chunk.name() != "data" && chunk.name() != "wavl");
    let Some(audio) = behind.next() else { return false };
    let is_last = behind.all(|chunk| chunk.name() != "fact" && chunk.name() != "fmt ")
        && form.children().last() == Some(audio);
    // In a `ds64` that has the form's size, a size of 0 for the audio may be true, and only the rest of the file tells.
    let may_be_empty =
        tree.container().is_64_bit() && form.findings().all(|it| it.code != codes::SIZE_PLACEHOLDER);
    let is_open_ended = is_last
        && !may_be_empty
        && audio.size() > 64
        && audio.declared_size() == u32::MAX
        && tree.top_level().count() == 1;
    let is_forgiven = |finding: &riffkit::Finding| match finding.code {
        codes::SIZE_PLACEHOLDER => {
            is_open_ended
                && (finding.offset == audio.offset()
                    || form.declared_size() == u32::MAX && finding.offset == Some(0))
        }
        codes::SLOT_AMBIGUOUS => audio.id() == "data",
        codes::CHUNK_ORDER | codes::DUPLICATE_CHUNK | codes::UNDECODABLE | codes::BAD_ID => false,
        code => !codes::STRUCTURE_CODES.contains(&code) || code == codes::UNKNOWN_CHUNK,
    };
    let trims_late = form.child(b"fact").is_some_and(|fact| fact.offset() > audio.offset())
        || form.child(b"ds64").is_some() && !tree.container().is_64_bit();
    let mut in_the_way =
        tree.nodes().take_while(|&node| node != audio).chain([audio]).chain(audio.descendants());
    !trims_late
        && in_the_way.all(|node| node.size() > 0)
        && riffkit::check(tree).unwrap().iter().all(is_forgiven)
}

/// 64-bit floats hold every sample and every marker as it was read.
fn transcode(input: &[u8], samples: &[u64]) {
    let (tree, mut output) = (riffkit::parse(input).unwrap(), Vec::new());
    let (is_sound, markers) = (tree.findings().next().is_none(), wave::markers(&tree).ok());
    match wave::transcode(tree, Encoding::Float64, &mut output) {
        Ok(()) if is_sound => {
            let mut reader = Reader::from_slice(&output).unwrap();
            assert!(start_of(&mut reader, 1000).unwrap() == samples, "transcoding changed the samples");
            assert_eq!(wave::markers(reader.tree()).ok(), markers, "transcoding changed the markers");
        }
        Ok(()) => {}
        Err(error) => assert_ne!(error.kind(), ErrorKind::Io, "{error}"),
    }
}

/// Repair keeps the samples and the tags, leaves a sound file alone, and has nothing to do the second time.
pub fn repair(input: &[u8]) {
    let Ok(mut tree) = riffkit::parse(input) else { return };
    let is_sound = riffkit::check(&tree).unwrap().iter().all(|finding| finding.severity() == Severity::Note);
    let mut tags = riffkit::tags::list(&tree).unwrap();
    // Where a form does not read as plain chunks, repair leaves the guesses, and a true outer size may change them. Which
    // of its bytes are tags is then open, but they must all stay.
    let mut guessed = Vec::new();
    if tree.findings().any(|finding| finding.code == codes::FOREIGN_LAYOUT) && tree.form().is_foreign() {
        tags.clear();
        let lists = tree.form().children().filter(|list| list.name() == "INFO");
        let leaves = lists
            .flat_map(Node::children)
            .filter(|tag| tag.kind() == NodeKind::Leaf && tag.name().is_printable());
        guessed
            .extend(leaves.map(|leaf| leaf.bytes().unwrap().into_owned()).filter(|bytes| !bytes.is_empty()));
    }
    let (repairs, repaired) =
        match riffkit::repair(&mut tree).and_then(|repairs| Ok((repairs, tree.to_vec()?))) {
            Ok(done) => done,
            Err(error) => {
                return assert!(
                    !is_sound && error.kind() != ErrorKind::Io && !error.message().contains("rounds"),
                    "{error}"
                );
            }
        };
    assert_eq!(repairs.is_empty(), repaired == input, "every change is listed: {repairs:?}");
    assert!(!is_sound || repairs.is_empty(), "a sound file was changed: {repairs:?}");

    let is_gone = |bytes: &&Vec<u8>| !repaired.windows(bytes.len()).any(|window| window == **bytes);
    assert_eq!(guessed.iter().find(is_gone), None, "the bytes of a tag were changed");

    let mut again = riffkit::parse(&repaired).unwrap();
    assert_eq!(riffkit::repair(&mut again).unwrap(), [], "after {repairs:#?}");
    let kept = riffkit::tags::list(&again).unwrap();
    let is_printable = |key: &str| !key.contains('\\') && !key.starts_with(' ');
    // A SoundFont's comment takes the text that its readers would refuse in another tag, byte for byte.
    let is_in_comment = |key: &str| {
        let source = riffkit::parse(input).unwrap();
        let text = |tree: &Tree<'_>, key: &str| {
            let tags = tree.form().children().filter(|list| list.name() == "INFO").flat_map(Node::children);
            let texts = tags
                .filter(|tag| key.parse().is_ok_and(|id: riffkit::FourCC| id == tag.name()))
                .map(|tag| tag.bytes().unwrap().into_owned());
            texts.map(|text| text.split(|&byte| byte == 0).next().unwrap().to_vec()).collect::<Vec<_>>()
        };
        let (Some(value), comments) = (text(&source, key).pop(), text(&again, "ICMT")) else { return false };
        let holds =
            |comment: &Vec<u8>| value.is_empty() || comment.windows(value.len()).any(|it| it == value);
        source.form().name() == "sfbk" && comments.iter().any(holds)
    };
    // Of two chunks that differ the later stays, and the bytes of the first become filler.
    let is_superseded = |key: &str| {
        let id = match key.split_once('.').map_or(key, |(store, _)| store) {
            "time_code" | "bext" => b"bext",
            "ixml" => b"iXML",
            "guano" => b"guan",
            store => store.as_bytes().try_into().ok().filter(|_| key.contains('.')).unwrap_or(b"    "),
        };
        let source = riffkit::parse(input).unwrap();
        let copies: Vec<_> =
            source.form().children().filter(|chunk| chunk.id() == riffkit::FourCC(*id)).collect();
        let is_filler = |it: Node<'_>| it.id() == "JUNK" && it.bytes().unwrap() == copies[0].bytes().unwrap();
        copies.len() > 1 && again.form().children().any(is_filler)
    };
    let is_lost = |tag: &&(String, String)| {
        is_printable(&tag.0) && !kept.contains(tag) && !is_in_comment(&tag.0) && !is_superseded(&tag.0)
    };
    assert_eq!(tags.iter().find(is_lost), None, "a tag was lost");
    if let Ok(before) = Reader::from_slice(input).and_then(|mut reader| start_of(&mut reader, 1000)) {
        let after = start_of(&mut Reader::from_slice(&repaired).unwrap(), 1000).unwrap();
        if after != before {
            expect_recovered(input, &repaired, [&before, &after]);
        }
    }
}

/// The samples may differ only by the bytes that followed the audio in the input, and that `check` took for more of it.
fn expect_recovered(input: &[u8], repaired: &[u8], [before, after]: [&[u64]; 2]) {
    let source = riffkit::parse(input).unwrap();
    let findings = riffkit::check(&source).unwrap();
    let has = |code| findings.iter().any(|finding| finding.code == code);
    assert!(has(codes::AUDIO_UNFINISHED) || has(codes::TRAILING_BYTES), "the samples changed");
    let ((start, old), (_, new)) = (stored_audio(input), stored_audio(repaired));
    let reader = Reader::from_slice(repaired).unwrap();
    assert!(
        new.len() > old.len() || has(codes::AUDIO_UNFINISHED),
        "the samples changed, and nothing was recovered"
    );
    assert!(input[start..].starts_with(&new), "the stored audio is not that of the input");
    assert!(new.len() + usize::from(reader.format().block_align) >= old.len(), "stored audio is gone");
    // A header that allows two widths, or two ends of a slot, is settled by the samples, of which there are now more.
    let is_open = [codes::FORMAT_ARITHMETIC, codes::SLOT_AMBIGUOUS].into_iter().any(has);
    assert!(is_open || after.starts_with(before), "the samples ahead of the recovered ones changed");
}

/// The offset and the payload of the first audio chunk.
fn stored_audio(file: &[u8]) -> (usize, Vec<u8>) {
    let tree = riffkit::parse(file).unwrap();
    let data = tree.form().children().find(|chunk| chunk.name() == "data" || chunk.name() == "wavl").unwrap();
    (data.payload_offset().unwrap() as usize, data.bytes().unwrap().into_owned())
}
