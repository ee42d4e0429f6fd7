//! Gives a WAVE file whose header is destroyed the format and the layout of another.

use std::io::{self, Read, Seek, SeekFrom};

use riffkit_container::internal::is_other_file;
use riffkit_container::internal::methods::*;

use super::good_file::GoodFile;
use super::repair;
use crate::audio::layout::audio_chunk;
use crate::{Container, ErrorKind, Finding, Node, Repair, Result, Tree, codes, invalid};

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
/// riffkit::write_atomically("take2-repaired.wav", |file| tree.write_to(file))?;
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
    let good_file =
        GoodFile::of(good).map_err(|error| invalid(format!("the good file cannot serve: {error}")))?;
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
        form => {
            let same_letters = form.name().0.iter().zip(b"WAVE").filter(|(own, right)| own == right).count();
            (form.name().is_printable() && same_letters < 3).then_some(false)
        }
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
            (!has_audio(tree.form())).then(|| good_file.start_of_audio(&tree)).transpose()?
        };
        if let Some(start) = start {
            file.patches.push((start - 8, [*b"data", UNKNOWN_SIZE].concat()));
            let message = format!("there is no 'data'; the audio is guessed to start at byte {start}");
            note(codes::MISSING_CHUNK, start - 8, message, "made a header for it");
        }
    }

    let patched: Vec<_> = file.patches.iter().map(|&(at, _)| Some(at)).collect();
    let mut tree = Tree::from_reader(file, options)?;
    if let Some(at) = audio_chunk(tree.form()).filter(|_| tree.form().name() == "WAVE").and_then(Node::offset)
        && good_file.has_better_format(tree.form())?
    {
        note(codes::MISSING_CHUNK, at, "no sound 'fmt ' precedes the audio".into(), "took the good file's");
        good_file.lend_format(&mut tree)?;
    }
    if !repairs.is_empty() {
        good_file.doubt(&tree)?.into_iter().for_each(|doubt| tree.notify(doubt));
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
