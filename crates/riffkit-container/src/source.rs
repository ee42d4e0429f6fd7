//! Where a tree's bytes live until they are asked for.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use riffkit_core::internal::{
    Memory, Opened, ReadAt, WINDOW_LENS, Window, explain_end, read_file_at, sought,
};

/// A reader used through `&self`. A `Mutex` around a boxed reader would make the tree invariant in its lifetime.
pub(crate) trait SharedReader: Send + Sync {
    fn read(&self, out: &mut [u8]) -> io::Result<usize>;
    fn seek(&self, to: SeekFrom) -> io::Result<u64>;
}

impl<R: Read + Seek + Send> SharedReader for Mutex<R> {
    fn read(&self, out: &mut [u8]) -> io::Result<usize> {
        lock(self).read(out)
    }

    fn seek(&self, to: SeekFrom) -> io::Result<u64> {
        lock(self).seek(to)
    }
}

pub(crate) enum Source<'a> {
    Memory(Memory<'a>),
    Seekable { len: u64, state: Mutex<State>, handle: Handle<'a> },
}

pub(crate) enum Handle<'a> {
    /// Kept apart so that `io::copy` can stay in the kernel.
    File(Arc<File>),
    Other(Box<dyn SharedReader + 'a>),
}

/// What is known of a handle. Whoever holds this may use the handle.
pub(crate) struct State {
    /// `None` after a failure, when the position is anyone's guess.
    position: Option<u64>,
    window: Window,
}

/// A source that is not in memory, while one thread has it.
pub(crate) struct Seekable<'s> {
    handle: &'s Handle<'s>,
    state: MutexGuard<'s, State>,
}

impl<'a> Source<'a> {
    pub(crate) fn from_opened(file: Opened<'a>) -> Self {
        match file {
            Opened::Memory(bytes) => Self::Memory(bytes),
            Opened::File { file, head, len } => Self::seekable(Handle::File(file), head, len),
        }
    }

    pub(crate) fn from_reader(mut reader: impl Read + Seek + Send + 'a) -> io::Result<Self> {
        let len = reader.seek(SeekFrom::End(0))?;
        Ok(Self::seekable(Handle::Other(Box::new(Mutex::new(reader))), Vec::new(), len))
    }

    fn seekable(handle: Handle<'a>, head: Vec<u8>, len: u64) -> Self {
        Self::Seekable {
            len,
            handle,
            state: Mutex::new(State { position: None, window: Window::new(head, len) }),
        }
    }

    /// A second source of the same bytes.
    pub(crate) fn share(&self) -> io::Result<Source<'_>> {
        match self {
            Self::Memory(bytes) => Ok(Source::Memory(Memory::Borrowed(bytes))),
            Self::Seekable { .. } => Source::from_reader(Shared { source: self, position: 0 }),
        }
    }

    pub(crate) fn len(&self) -> u64 {
        match self {
            Self::Memory(bytes) => bytes.len() as u64,
            Self::Seekable { len, .. } => *len,
        }
    }

    /// The range, if it can be borrowed.
    pub(crate) fn borrow(&self, offset: u64, len: u64) -> Option<&[u8]> {
        match self {
            Self::Memory(bytes) => Some(&bytes[offset as usize..][..len as usize]),
            Self::Seekable { .. } => None,
        }
    }

    /// As [`read_at`](Self::read_at), but it reads no more than is asked for, and never allocates.
    pub(crate) fn read_unbuffered(&self, offset: u64, out: &mut [u8]) -> io::Result<()> {
        match self.probe() {
            Probe::Seekable(mut source, _) => source.read_at(offset, out),
            Probe::Memory(_) => self.read_at(offset, out),
        }
    }

    pub(crate) fn read_at(&self, offset: u64, out: &mut [u8]) -> io::Result<()> {
        match self.probe() {
            Probe::Memory(bytes) => out.copy_from_slice(&bytes[offset as usize..][..out.len()]),
            Probe::Seekable(mut source, _) if out.len() >= *WINDOW_LENS.start() => {
                source.read_at(offset, out)?
            }
            Probe::Seekable(mut source, _) => {
                out.copy_from_slice(&source.peek(offset, out.len())?[..out.len()])
            }
        }
        Ok(())
    }

    pub(crate) fn copy_to(&self, offset: u64, len: u64, sink: &mut impl Write) -> io::Result<()> {
        match self.probe() {
            Probe::Memory(bytes) => sink.write_all(&bytes[offset as usize..][..len as usize]),
            Probe::Seekable(mut source, _) => source.copy_to(offset, len, sink),
        }
    }

    pub(crate) fn probe(&self) -> Probe<'_> {
        match self {
            Self::Memory(bytes) => Probe::Memory(bytes),
            Self::Seekable { state, handle, .. } => {
                Probe::Seekable(Seekable { handle, state: lock(state) }, None)
            }
        }
    }
}

struct Shared<'s> {
    source: &'s Source<'s>,
    position: u64,
}

impl Read for Shared<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = (out.len() as u64).min(self.source.len().saturating_sub(self.position)) as usize;
        self.source.read_at(self.position, &mut out[..len])?;
        self.position += len as u64;
        Ok(len)
    }
}

impl Seek for Shared<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = sought(to, self.position, self.source.len());
        Ok(self.position)
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Handle<'_> {
    fn seek_to(&self, position: &mut Option<u64>, offset: u64) -> io::Result<()> {
        if position.take() != Some(offset) {
            self.seek(SeekFrom::Start(offset))?;
        }
        Ok(())
    }

    #[inline(never)]
    fn read_at(mut self: &Self, position: &mut Option<u64>, offset: u64, out: &mut [u8]) -> io::Result<()> {
        if let Self::File(file) = self {
            *position = None;
            return read_file_at(file, offset, out);
        }
        self.seek_to(position, offset)?;
        Read::read_exact(&mut self, out).map_err(explain_end)?;
        *position = Some(offset + out.len() as u64);
        Ok(())
    }

    fn seek(&self, to: SeekFrom) -> io::Result<u64> {
        match self {
            Self::File(file) => Seek::seek(&mut &**file, to),
            Self::Other(reader) => reader.seek(to),
        }
    }
}

impl Read for &Handle<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match self {
            Handle::File(file) => Read::read(&mut &**file, out),
            Handle::Other(reader) => reader.read(out),
        }
    }
}

impl Seekable<'_> {
    fn read_at(&mut self, offset: u64, out: &mut [u8]) -> io::Result<()> {
        self.handle.read_at(&mut self.state.position, offset, out)
    }

    /// The bytes from `offset` on: at least `wanted`, unless the source ends first.
    #[inline]
    fn peek(&mut self, offset: u64, wanted: usize) -> io::Result<&[u8]> {
        let State { position, window } = &mut *self.state;
        window.peek(offset, wanted, |offset, out| self.handle.read_at(position, offset, out))
    }

    fn copy_to(&mut self, offset: u64, len: u64, sink: &mut impl Write) -> io::Result<()> {
        if len <= *WINDOW_LENS.end() as u64 {
            return sink.write_all(&self.peek(offset, len as usize)?[..len as usize]);
        }
        self.handle.seek_to(&mut self.state.position, offset)?;
        let copied = match self.handle {
            Handle::File(file) => io::copy(&mut (&**file).take(len), sink)?,
            other => io::copy(&mut other.take(len), sink)?,
        };
        if copied == len { Ok(()) } else { Err(explain_end(io::ErrorKind::UnexpectedEof.into())) }
    }
}

/// Random access for the walker. After a failure the source looks empty and [`Probe::finish`] reports the cause,
/// which keeps error handling out of every guess that the walker makes.
pub(crate) enum Probe<'s> {
    Memory(&'s [u8]),
    Seekable(Seekable<'s>, Option<io::Error>),
}

impl ReadAt for &mut Probe<'_> {
    #[inline]
    fn peek(&mut self, offset: u64, wanted: usize) -> &[u8] {
        match self {
            Probe::Memory(bytes) => bytes.peek(offset, wanted),
            Probe::Seekable(_, Some(_)) => &[],
            Probe::Seekable(seekable, failure) => seekable.peek(offset, wanted).unwrap_or_else(|error| {
                *failure = Some(error);
                &[]
            }),
        }
    }
}

impl Probe<'_> {
    pub(crate) fn finish(self) -> io::Result<()> {
        match self {
            Self::Seekable(_, Some(error)) => Err(error),
            _ => Ok(()),
        }
    }
}
