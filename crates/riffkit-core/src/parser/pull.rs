//! Feeds the parser from a [`Read`].

use std::io::Read;

use super::lookahead::USUAL_LEN;
use super::{Halt, Parser};
use crate::description::Names;
use crate::file::read_retrying;
use crate::{Error, Result};

impl<D> Parser<D> {
    /// Reads from `source` once, for the call that needed bytes.
    pub fn pull(&mut self, source: &mut dyn Read) -> Result<()> {
        let input = &mut self.input;
        let (from, missing, promised) =
            (input.position + input.held().len() as u64, input.missing, input.promised);
        let room = input.room();
        // Until a size has been read, whatever follows may be somebody else's.
        let len = if promised == 0 { missing } else { read_len(promised.saturating_sub(from), room.len()) };
        let read = read_retrying(source, &mut room[..len])?;
        input.filled(read);
        input.is_closed = read == 0;
        Ok(())
    }

    /// Starts a call that is fed with [`pull`](Self::pull). A source that had ended is asked again, as a file may have grown.
    pub fn begin_pulling(&mut self) {
        (self.input.is_closed, self.input.is_impatient) = (false, true);
    }

    /// Makes `call` until it needs no more bytes from `source`.
    pub fn drive<T>(
        &mut self,
        source: &mut dyn Read,
        mut call: impl FnMut(&mut Self) -> Result<T, Halt>,
    ) -> Result<T> {
        self.begin_pulling();
        loop {
            match call(self) {
                Err(Halt::NeedsBytes) => self.pull(source)?,
                outcome => return outcome.map_err(Error::from),
            }
        }
    }
}

impl<D: Names> Parser<D> {
    /// Reads on in the payload of the chunk that was met last, as [`Read::read`] does.
    pub fn read_payload(&mut self, source: &mut dyn Read, out: &mut [u8]) -> Result<usize> {
        let wanted = self.payload_left().min(out.len() as u64) as usize;
        if wanted >= USUAL_LEN && self.input.held().is_empty() {
            let len = read_len(self.input.promised.saturating_sub(self.input.position), wanted);
            if let read @ 1.. = read_retrying(source, &mut out[..len])? {
                self.input.position += read as u64;
                return Ok(read);
            }
        }
        self.drive(source, |parser| {
            let payload = parser.payload(out.len().min(1))?;
            let len = payload.len().min(out.len());
            out[..len].copy_from_slice(&payload[..len]);
            parser.consume(len);
            Ok(len)
        })
    }
}

/// How much of `room` to ask for while `left` more bytes are promised. The read that brings the last of those has room to
/// spare, so that it also brings whatever has already arrived behind them.
fn read_len(left: u64, room: usize) -> usize {
    let room = (room as u64).min(left.saturating_add(USUAL_LEN as u64)) as usize;
    let is_tight = (room as u64).checked_sub(left).is_some_and(|spare| spare < USUAL_LEN as u64 / 2);
    if is_tight && left > 1 { left as usize - 1 } else { room }
}
