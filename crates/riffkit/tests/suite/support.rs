//! What the tests share.

use std::collections::BTreeMap;
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use riffkit::notation::Notation;
use riffkit::wave::{Encoding, Reader, Sample, WriterBuilder};
use riffkit::{Severity, Tree};

/// 16-bit mono at 8 kHz.
pub(crate) const FMT: &str = "fmt(1, 1, 8000, 16000, 2, 16)";
pub(crate) const DATA: &str = "data(10 20 30 40 50 60 70 80)";
/// The true digest of `DATA`, by `md5sum`.
pub(crate) const DIGEST: &str = "MD5(#5aa12e43d021bc8c876dcf264721e6c2)";

pub(crate) fn build(text: &str) -> Vec<u8> {
    Notation::new().build(text.as_bytes(), Cursor::new(Vec::new())).unwrap().into_inner()
}

pub(crate) fn wave(chunks: &str) -> Vec<u8> {
    build(&format!("RIFF('WAVE' {chunks})"))
}

/// A sound file with eight frames, and `chunks` after them.
pub(crate) fn take(chunks: &str) -> Vec<u8> {
    wave(&format!("{FMT} {DATA} {chunks}"))
}

pub(crate) fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

pub(crate) fn quirk(name: &str) -> Vec<u8> {
    build(&std::fs::read_to_string(repository().join(format!("snapshots/quirks/{name}.txt"))).unwrap())
}

pub(crate) fn samples<S: Sample>(file: &[u8]) -> Vec<S> {
    Reader::from_slice(file).unwrap().read_all().unwrap()
}

/// The codes of a file's warnings and errors.
pub(crate) fn faults(file: &[u8]) -> Vec<&'static str> {
    let findings = riffkit::check(&riffkit::parse(file).unwrap()).unwrap();
    findings
        .iter()
        .filter(|finding| finding.severity() > Severity::Note)
        .map(|finding| finding.code.name())
        .collect()
}

pub(crate) fn names(findings: &[riffkit::Finding]) -> Vec<&'static str> {
    findings.iter().map(|finding| finding.code.name()).collect()
}

pub(crate) fn repaired(file: &[u8]) -> Vec<u8> {
    edited(file, |tree| riffkit::repair(tree).map(drop)).unwrap()
}

pub(crate) fn edited(
    file: &[u8],
    change: impl FnOnce(&mut Tree<'_>) -> riffkit::Result<()>,
) -> riffkit::Result<Vec<u8>> {
    let mut tree = riffkit::parse(file)?;
    change(&mut tree)?;
    tree.to_vec()
}

/// Compares files as text, so that a failure can be read.
#[track_caller]
pub(crate) fn assert_same(actual: &[u8], expected: &[u8]) {
    let print = |file| {
        let mut text = Vec::new();
        Notation::new().print(&riffkit::parse(file).unwrap(), &mut text).unwrap();
        String::from_utf8(text).unwrap()
    };
    pretty_assertions::assert_str_eq!(print(actual), print(expected));
    assert_eq!(actual, expected);
}

/// A huge file in memory. It keeps only the pages that are not all zeros, and counts what is read.
#[derive(Debug, Default)]
pub(crate) struct Sparse {
    pages: BTreeMap<u64, Vec<u8>>,
    pub(crate) len: u64,
    position: u64,
    pub(crate) bytes_read: u64,
}

const PAGE: usize = 64 << 10;
static ZEROS: [u8; PAGE] = [0; PAGE];

impl Sparse {
    /// `head`, then `gap` zeros, then `tail`.
    pub(crate) fn new(head: &[u8], gap: u64, tail: &[u8]) -> Self {
        let mut file = Self { len: head.len() as u64 + gap, ..Self::default() };
        file.write_all(head).unwrap();
        file.position += gap;
        file.write_all(tail).unwrap();
        file
    }

    fn place(&self, wanted: usize) -> (u64, usize, usize) {
        let within = (self.position % PAGE as u64) as usize;
        (self.position / PAGE as u64, within, wanted.min(PAGE - within))
    }
}

impl Read for Sparse {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let (page, within, len) =
            self.place(self.len.saturating_sub(self.position).min(out.len() as u64) as usize);
        out[..len].copy_from_slice(&self.pages.get(&page).map_or(&ZEROS[..], Vec::as_slice)[within..][..len]);
        self.position += len as u64;
        self.bytes_read += len as u64;
        Ok(len)
    }
}

impl Write for Sparse {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (page, within, len) = self.place(bytes.len());
        if bytes[..len] != ZEROS[..len] || self.pages.contains_key(&page) {
            self.pages.entry(page).or_insert_with(|| ZEROS.to_vec())[within..][..len]
                .copy_from_slice(&bytes[..len]);
        }
        self.position += len as u64;
        self.len = self.len.max(self.position);
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Sparse {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = match to {
            SeekFrom::Start(offset) => offset,
            SeekFrom::End(offset) => self.len.saturating_add_signed(offset),
            SeekFrom::Current(offset) => self.position.saturating_add_signed(offset),
        };
        Ok(self.position)
    }
}

/// The result of an edit that has passed the gate as a save would, and the codes of the notices.
pub(crate) fn reviewed<T>(
    file: &[u8],
    change: impl FnOnce(&mut Tree<'_>) -> riffkit::Result<T>,
) -> riffkit::Result<(Vec<u8>, Vec<&'static str>)> {
    let mut tree = riffkit::parse(file)?;
    change(&mut tree)?;
    riffkit::edit::review(&mut tree)?;
    Ok((tree.to_vec()?, names(tree.notices())))
}

/// One of each kind that takes a way of its own through the codecs.
pub(crate) const ENCODINGS: [Encoding; 11] = {
    use Encoding::*;
    [Pcm(8), Pcm(16), Pcm(24), Pcm(32), Pcm(48), Float32, Float64, MuLaw, ALaw, ImaAdpcm, MsAdpcm]
};

pub(crate) fn tone(len: usize) -> Vec<f32> {
    (0..len).map(|index| (index as f32 * 0.01).sin() / 2.0).collect()
}

pub(crate) fn recorded<S: Sample>(builder: WriterBuilder, samples: &[S]) -> Vec<u8> {
    let mut writer = builder.start(Cursor::new(Vec::new())).unwrap();
    writer.write(samples).unwrap();
    writer.finalize().unwrap().into_inner()
}

/// Bytes that look like samples, and never like a header or text.
pub(crate) fn signal(len: usize) -> Vec<u8> {
    (0..len).map(|index| [0x80 + (index % 50) as u8, 1][index % 2]).collect()
}
