//! Files, and bytes in memory that stand for one.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::Arc;

use crate::sniff;

/// Enough for the headers of most files. Each further kilobyte costs as much as judging them.
const FIRST_READ: usize = 2048;

/// The least and the most that a [`Window`] reads at a time, unless it is asked for more.
pub const WINDOW_LENS: std::ops::RangeInclusive<usize> = 4096..=64 << 10;

/// A file in memory.
#[derive(Clone)]
#[allow(missing_debug_implementations)]
pub enum Memory<'a> {
    /// It is borrowed.
    Borrowed(&'a [u8]),
    /// It is owned or shared.
    Held(Arc<dyn AsRef<[u8]> + Send + Sync + 'a>),
}

impl std::ops::Deref for Memory<'_> {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match self {
            Self::Borrowed(bytes) => bytes,
            Self::Held(holder) => (**holder).as_ref(),
        }
    }
}

/// A file that has been opened, and not walked yet.
#[derive(Clone)]
#[allow(missing_debug_implementations)]
pub enum Opened<'a> {
    /// All of it.
    Memory(Memory<'a>),
    /// One that is too long for its first read.
    File {
        /// It is read only by offset.
        file: Arc<File>,
        /// Its first bytes.
        head: Vec<u8>,
        /// Its length.
        len: u64,
    },
}

impl<'a> Opened<'a> {
    /// Owns or shares a file in memory.
    pub fn from_bytes(bytes: impl AsRef<[u8]> + Send + Sync + 'a) -> Self {
        Self::Memory(Memory::Held(Arc::new(bytes)))
    }

    /// Reads the start of a file that stands there, and that nothing else moves.
    pub fn from_file(mut file: File) -> io::Result<Self> {
        let mut head = [0; FIRST_READ];
        let read = read_retrying(&mut file, &mut head)?;
        let head = head[..read].to_vec();
        // A short read that ends just where the form does is the whole file: no need to ask for its length.
        if read < FIRST_READ && sniff::declared_len(&head) == Some(read as u64) {
            return Ok(Self::from_bytes(head));
        }
        Ok(Self::File { len: file.seek(SeekFrom::End(0))?, file: Arc::new(file), head })
    }
}

/// The bytes of a file that were read last, so that neighbouring headers cost one read.
#[derive(Debug)]
pub struct Window {
    bytes: Vec<u8>,
    start: u64,
    file_len: u64,
}

impl Window {
    /// One on a file that starts with `head`.
    pub fn new(head: Vec<u8>, file_len: u64) -> Self {
        Self { bytes: head, start: 0, file_len }
    }

    /// The bytes from `offset` on: at least `wanted`, unless the file ends first. `read` fills a buffer from an offset on.
    #[inline]
    pub fn peek<E>(
        &mut self,
        offset: u64,
        wanted: usize,
        read: impl FnOnce(u64, &mut [u8]) -> Result<(), E>,
    ) -> Result<&[u8], E> {
        let end = offset.saturating_add(wanted as u64).min(self.file_len);
        if offset >= end {
            return Ok(&[]);
        }
        if offset < self.start || end > self.start + self.bytes.len() as u64 {
            let mut bytes = self.next_buffer(offset, wanted);
            read(offset, &mut bytes)?;
            (self.bytes, self.start) = (bytes, offset);
        }
        Ok(&self.bytes[(offset - self.start) as usize..])
    }

    fn next_buffer(&mut self, offset: u64, wanted: usize) -> Vec<u8> {
        let (mut bytes, (least, most)) = (std::mem::take(&mut self.bytes), WINDOW_LENS.into_inner());
        let is_sequential = offset.abs_diff(self.start + bytes.len() as u64) < 512;
        let len = if is_sequential { (bytes.len() * 2).clamp(least, most) } else { least };
        bytes.resize((len.max(wanted) as u64).min(self.file_len - offset) as usize, 0);
        bytes
    }
}

/// Reads once, and again if a signal interrupts that.
pub(crate) fn read_retrying(reader: &mut dyn Read, out: &mut [u8]) -> io::Result<usize> {
    loop {
        match reader.read(out) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            other => return other,
        }
    }
}

/// Says what an early end of a source means, once its length is known.
pub fn explain_end(error: io::Error) -> io::Error {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => {
            io::Error::new(error.kind(), "the source has shrunk since it was opened")
        }
        _ => error,
    }
}

/// Fills `out` from `offset` on. On Unix and Windows that needs no seek, so threads do not disturb one another.
pub fn read_file_at(file: &File, offset: u64, out: &mut [u8]) -> io::Result<()> {
    FileAt(file, offset).read_exact(out).map_err(explain_end)
}

struct FileAt<'f>(&'f File, u64);

impl Read for FileAt<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        #[cfg(unix)]
        let read = std::os::unix::fs::FileExt::read_at(self.0, out, self.1)?;
        #[cfg(windows)]
        let read = std::os::windows::fs::FileExt::seek_read(self.0, out, self.1)?;
        #[cfg(not(any(unix, windows)))]
        let read = self.0.seek(SeekFrom::Start(self.1)).and_then(|_| self.0.read(out))?;
        self.1 += read as u64;
        Ok(read)
    }
}

/// Where a seek leads from `position`, in `len` bytes.
pub fn sought(to: SeekFrom, position: u64, len: u64) -> u64 {
    match to {
        SeekFrom::Start(offset) => offset,
        SeekFrom::End(offset) => len.saturating_add_signed(offset),
        SeekFrom::Current(offset) => position.saturating_add_signed(offset),
    }
}
