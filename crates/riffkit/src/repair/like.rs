//! Gives a WAVE file whose header is destroyed the format and the layout of another.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use riffkit_container::internal::is_other_file;
use riffkit_container::internal::methods::*;

use super::repair;
use crate::gate::may_be_audio;
use crate::wave::Encoding;
use crate::wave::layout::{Layout, audio_chunk, format_chunk};
use crate::{
    Container, Endian, Error, ErrorKind, Finding, FourCC, NewChunk, Node, NodeKind, Place, Repair, Result,
    Tree, codes, invalid,
};

/// A size that recovery finds for itself.
const UNKNOWN_SIZE: [u8; 4] = [0xFF; 4];

/// Repairs a WAVE file whose header is destroyed, with the help of `good`, a whole file from the same recorder at the same
/// settings. Returns the tree to write, and each change. It is read with the options of `good`.
///
/// Of `good` it takes the format, and the offset at which the audio starts; never any metadata. Whatever has survived is
/// used first, so a file that has its format and its audio gets an ordinary [`repair`]. What is left of the destroyed
/// chunks is kept as `JUNK`.
///
/// ```no_run
/// let good = riffkit::open("take1.wav")?;
/// let (tree, changes) = riffkit::repair_like(std::fs::File::open("take2.wav")?, &good)?;
/// changes.iter().for_each(|change| println!("{change}"));
/// riffkit::write_atomically("take2-mended.wav", |file| tree.write_to(file))?;
/// # Ok::<(), riffkit::Error>(())
/// ```
///
/// # Errors
/// If `good` is no WAVE file with a format and a `data` chunk, or `damaged` is another kind of file or holds nothing that
/// may be audio; otherwise as [`repair`].
pub fn repair_like<'a>(
    damaged: impl Read + Seek + Send + 'a,
    good: &Tree<'_>,
) -> Result<(Tree<'a>, Vec<Repair>)> {
    let model = Model::of(good).map_err(|error| invalid(format!("the good file cannot serve: {error}")))?;
    let (options, mut file) =
        (good.options().clone().tolerant(), Patched { inner: damaged, patches: Vec::new(), position: 0 });
    let mut repairs = Vec::new();
    let mut note = |code, at, message: String, action| {
        repairs.push(Repair::new(Finding::located(code, "WAVE", Some(at), message), action))
    };

    let mut head = Vec::new();
    file.rewind()?;
    file.by_ref().take(16).read_to_end(&mut head)?;
    // `None` for a form whose type is destroyed.
    let lacks_audio = Tree::from_reader(&mut file, options.clone()).map(|tree| match tree.form() {
        form if form.name() == "WAVE" => Some(!has_audio(form)),
        form => form.name().is_printable().then_some(false),
    });
    let lacks_audio = match lacks_audio {
        Ok(Some(lacks_audio)) => lacks_audio,
        Err(error) if error.kind() != ErrorKind::NotRiff || head.len() < 16 || is_other_file(&head) => {
            return Err(error);
        }
        _ => {
            let has_ds64 = head.ends_with(b"ds64");
            let container =
                if good.container().is_64_bit() && !has_ds64 { Container::Riff } else { good.container() };
            file.patches.push((0, [container.id().0, UNKNOWN_SIZE, *b"WAVE"].concat()));
            note(codes::NOT_RIFF, 0, "the form's header is destroyed".into(), "made a new one");
            true
        }
    };
    if lacks_audio {
        let start = {
            let tree = Tree::from_reader(&mut file, options.clone())?;
            (!has_audio(tree.form())).then(|| model.start_of_audio(&tree)).transpose()?
        };
        if let Some(start) = start {
            file.patches.push((start - 8, [*b"data", UNKNOWN_SIZE].concat()));
            let message =
                format!("there is no 'data'; the audio is guessed to start at byte {start}, so listen to it");
            note(codes::MISSING_CHUNK, start - 8, message, "made a header for it");
        }
    }

    let patched: Vec<_> = file.patches.iter().map(|&(at, _)| Some(at)).collect();
    let mut tree = Tree::from_reader(file, options)?;
    if let Some(audio) = audio_chunk(tree.form()).filter(|_| tree.form().name() == "WAVE")
        && Layout::if_any(tree.form())?.is_none_or(|layout| layout.format.sample_rate == 0)
    {
        note(
            codes::MISSING_CHUNK,
            audio.offset().unwrap_or(0),
            "no usable 'fmt ' precedes the audio".into(),
            "took the good file's",
        );
        model.lend_format(&mut tree)?;
    }
    // The sizes of the new headers are no fault of the file's.
    let is_own =
        |it: &Repair| it.finding.code != codes::SIZE_PLACEHOLDER || !patched.contains(&it.finding.offset);
    repairs.extend(repair(&mut tree)?.into_iter().filter(is_own));
    Ok((tree, repairs))
}

fn has_audio(form: Node<'_>) -> bool {
    audio_chunk(form).is_some_and(|audio| audio.size() > 0)
}

/// What is taken from the good file.
struct Model {
    format: Vec<u8>,
    endian: Endian,
    /// The offset of its first sample, and the chunk ahead of that.
    start: u64,
    leader: Option<FourCC>,
    /// The bytes in a sample and in a frame, if they are integers.
    widths: Option<(u64, u64)>,
}

impl Model {
    fn of(good: &Tree<'_>) -> Result<Self> {
        let (form, layout) = (good.form(), Layout::of(good.form())?);
        let audio = good.node(layout.audio);
        let (Some(format), Some(start)) =
            (format_chunk(form), audio.payload_offset().filter(|_| audio.id() == "data"))
        else {
            return Err(invalid("its audio is not in a 'data' chunk"));
        };
        let is_pcm = matches!(layout.codec.spec.encoding, Encoding::Pcm(_));
        Ok(Self {
            format: format.bytes()?.into_owned(),
            endian: good.container().endian(),
            start,
            leader: audio.previous_sibling().map(Node::name),
            widths: is_pcm.then(|| (layout.codec.pcm.packing().width() as u64, layout.codec.block_len)),
        })
    }

    /// The audio is the longest stretch that is no chunk. It starts behind the chunk that leads it in the good file, or else
    /// where it does there.
    fn start_of_audio(&self, tree: &Tree<'_>) -> Result<u64> {
        let unknown = tree
            .nodes()
            .filter(|node| matches!(node.kind(), NodeKind::Loose | NodeKind::Leaf) && node.entry().is_none());
        let longest = unknown.max_by_key(|node| node.size());
        let is_audio = |node| Ok::<_, Error>(may_be_audio(node)? || tree.options().is_forced());
        let Some((node, range)) =
            longest.and_then(|node| Some((node, node.source_range()?))).filter(|(node, _)| node.size() > 8)
        else {
            return Err(nothing_left(tree));
        };
        if !is_audio(node)? {
            return Err(nothing_left(tree));
        }
        if node.kind() == NodeKind::Leaf {
            return Ok(range.start);
        }
        let follows_leader = node.previous_sibling().is_some_and(|chunk| Some(chunk.name()) == self.leader);
        let usual =
            Some(self.start).filter(|start| !follows_leader && (range.start + 8..range.end).contains(start));
        self.aligned(tree, usual.unwrap_or(range.start + 8)..range.end)
    }

    /// The header may have been a little longer or shorter than the good file's. Samples that are read from the wrong byte on
    /// are noise, which shows; the end of the audio then tells which channel is the first.
    fn aligned(&self, tree: &Tree<'_>, audio: Range<u64>) -> Result<u64> {
        let Some((width, frame)) = self.widths.filter(|&(width, _)| width > 1) else {
            return Ok(audio.start);
        };
        let skipped = (audio.end - audio.start) / 2 / frame * frame;
        let mut middle = vec![0; (audio.end - audio.start - skipped).min(256 << 10) as usize];
        tree.read_source(audio.start + skipped, &mut middle)?;
        let roughness = |shift: u64| {
            let high = shift + if self.endian == Endian::Big { 0 } else { width - 1 };
            let bytes = middle.get(high as usize..).unwrap_or_default();
            let steps = bytes.iter().zip(bytes.iter().skip(frame as usize)).step_by(width as usize);
            // The unused low bytes of a wide slot are smoother than any signal.
            let sum: u64 = steps.map(|(&one, &next)| u64::from((one as i8).abs_diff(next as i8))).sum();
            if sum == 0 { u64::MAX / 4 } else { sum }
        };
        let shift = (1..width)
            .min_by_key(|&shift| roughness(shift))
            .filter(|&shift| 2 * roughness(shift) < roughness(0));
        let Some(start) = shift.map(|shift| audio.start + shift) else { return Ok(audio.start) };
        let spare = audio.end.saturating_sub(start) % frame;
        Ok(if spare.is_multiple_of(width) { start + spare } else { start })
    }

    fn lend_format(&self, tree: &mut Tree<'_>) -> Result<()> {
        if tree.container().endian() != self.endian {
            return Err(invalid("the good file has another byte order"));
        }
        if tree.container() == Container::Riff && tree.written_len() > u64::from(u32::MAX) - (1 << 20) {
            tree.set_container(Container::Rf64)?;
        }
        if let Some((old, range)) =
            format_chunk(tree.form()).and_then(|old| Some((old.handle(), old.source_range()?)))
        {
            tree.replace(old, NewChunk::from_source(FourCC::JUNK, range))?;
        }
        tree.insert(Place::StartOf(tree.form().handle()), NewChunk::bytes(b"fmt ", self.format.clone()))
            .map(drop)
    }
}

fn nothing_left(tree: &Tree<'_>) -> Error {
    Error::new(ErrorKind::Malformed, "nothing in it looks like audio").at(tree.form())
}

/// A file in which a few bytes read as others.
struct Patched<R> {
    inner: R,
    patches: Vec<(u64, Vec<u8>)>,
    position: u64,
}

impl<R: Read> Read for Patched<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = self.inner.read(out)?;
        for (start, patch) in &self.patches {
            for (at, &byte) in (*start..).zip(patch) {
                if let Some(index) = at.checked_sub(self.position).filter(|&index| index < len as u64) {
                    out[index as usize] = byte;
                }
            }
        }
        self.position += len as u64;
        Ok(len)
    }
}

impl<R: Seek> Seek for Patched<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = self.inner.seek(to)?;
        Ok(self.position)
    }
}
