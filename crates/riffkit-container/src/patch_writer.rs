use std::fmt;
use std::io::{self, Seek, SeekFrom, Write};

const CAPACITY: usize = 128 << 10;

/// A buffered writer that can go back to fill in a size, with no seek while the place is still in the buffer.
pub struct PatchWriter<W> {
    sink: W,
    buffer: Vec<u8>,
    flushed: u64,
    failed: bool,
}

impl<W: Write + Seek> PatchWriter<W> {
    /// Positions count from where `sink` stands now.
    pub fn new(sink: W) -> Self {
        Self { sink, buffer: Vec::new(), flushed: 0, failed: false }
    }

    pub(crate) fn get_mut(&mut self) -> &mut W {
        &mut self.sink
    }

    /// How many bytes have been written.
    pub fn position(&self) -> u64 {
        self.flushed + self.buffer.len() as u64
    }

    /// Overwrites bytes that were written before.
    pub fn patch(&mut self, at: u64, bytes: &[u8]) -> io::Result<()> {
        if let Some(index) = at.checked_sub(self.flushed) {
            self.buffer[index as usize..][..bytes.len()].copy_from_slice(bytes);
            return Ok(());
        }
        self.drain()?;
        let back = (self.flushed - at) as i64;
        self.guarded(|this| {
            this.sink.seek(SeekFrom::Current(-back))?;
            this.sink.write_all(bytes)?;
            this.sink.seek(SeekFrom::Current(back - bytes.len() as i64)).map(drop)
        })
    }

    /// Flushes, and hands the sink back.
    pub fn finish(mut self) -> io::Result<W> {
        self.flush()?;
        Ok(self.sink)
    }

    fn drain(&mut self) -> io::Result<()> {
        self.guarded(|this| this.sink.write_all(&this.buffer))?;
        self.flushed += self.buffer.len() as u64;
        self.buffer.clear();
        Ok(())
    }

    /// After one failure nobody knows what reached the sink, so everything later fails too.
    fn guarded(&mut self, action: impl FnOnce(&mut Self) -> io::Result<()>) -> io::Result<()> {
        if self.failed {
            return Err(io::Error::other("an earlier write failed, so the output is incomplete"));
        }
        action(self).inspect_err(|_| self.failed = true)
    }
}

impl<W: Write + Seek> Write for PatchWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.buffer.len() + bytes.len() > CAPACITY {
            self.drain()?;
        }
        if bytes.len() > CAPACITY {
            self.guarded(|this| this.sink.write_all(bytes))?;
            self.flushed += bytes.len() as u64;
        } else {
            self.buffer.extend_from_slice(bytes);
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.drain()?;
        self.sink.flush()
    }
}

impl<W> fmt::Debug for PatchWriter<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PatchWriter")
            .field("position", &(self.flushed + self.buffer.len() as u64))
            .finish_non_exhaustive()
    }
}
