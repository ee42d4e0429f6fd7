//! From the notation for samples to bytes.

use std::io::{Read, Seek, Write};

use riffkit_container::internal::methods::*;
use riffkit_container::internal::{PatchWriter, needs_pad, pad};
use riffkit_container::{Container, Endian, FourCC, Result};

use crate::Notation;
use crate::literal::{MAX_RUN, Number, Quoted, ordered, parse_number, quoted};
use crate::scanner::{Mark, Scanner};
use crate::schema::{FieldFinder, Scope};

/// How far into a chunk fields are followed. Past it, a number needs its suffix.
const MAX_FOLLOWED: usize = 1 << 20;

/// A chunk whose `)` is still to come.
struct Open<'s> {
    id: FourCC,
    mark: Mark,
    /// Where its payload starts in the output.
    start: u64,
    declared: Option<u32>,
    /// Its first bytes, which tell its list type and the field that comes next.
    head: Vec<u8>,
    finder: Option<FieldFinder<'s>>,
}

struct Builder<'s, 'r, W> {
    notation: &'s Notation<'s>,
    scanner: Scanner<'r>,
    sink: PatchWriter<W>,
    container: Container,
    open: Vec<Open<'s>>,
    /// Where `?` stands for the size of the form and of `data`.
    unknowns: [Option<u64>; 2],
    data_size: Option<u64>,
}

pub(crate) fn build<W: Write + Seek>(notation: &Notation<'_>, mut text: impl Read, sink: W) -> Result<W> {
    let mut builder = Builder {
        notation,
        scanner: Scanner::new(&mut text)?,
        sink: PatchWriter::new(sink),
        container: Container::Riff,
        open: Vec::new(),
        unknowns: [None; 2],
        data_size: None,
    };
    while let Some(next) = builder.scanner.next_significant()? {
        builder.item(next)?;
    }
    if let Some(&Open { id, mark, .. }) = builder.open.last() {
        return Err(builder
            .scanner
            .error(mark, format!("expected a `)` to close {id:?} before the end of the text")));
    }
    if builder.sink.position() == 0 {
        return Err(builder.scanner.unexpected("a chunk, such as RIFF('WAVE' ...)"));
    }
    Ok(builder.sink.finish()?)
}

impl<'s, W: Write + Seek> Builder<'s, '_, W> {
    fn item(&mut self, next: u8) -> Result<()> {
        let mark = self.scanner.mark();
        match next {
            b'#' => self.hex(),
            b')' => self.close(mark),
            b'?' => self.unknown_size(mark),
            b'<' => Err(self
                .scanner
                .error(mark, "expected data, found a label: a schema or a brief text cannot be built")),
            b'\'' | b'"' => match quoted(&mut self.scanner, next)? {
                Quoted::Code(id) if self.opens_chunk()? => self.open(id, mark),
                Quoted::Code(code) => self.repeated(&code.0),
                Quoted::String(text, framing) => self.repeated(&framing.frame(&text, self.endian())),
            },
            _ => match self.scanner.word()? {
                word if word.is_empty() => {
                    Err(self.scanner.unexpected("a chunk, number, code, string or `)`"))
                }
                word if !self.opens_chunk()? => self.number(&word, mark),
                word if word.len() <= 4 => self.open(FourCC::new(&word), mark),
                word => Err(self
                    .scanner
                    .error(mark, format!("expected a chunk ID of at most four characters, found `{word}`"))),
            },
        }
    }

    fn endian(&self) -> Endian {
        self.container.endian()
    }

    fn opens_chunk(&mut self) -> Result<bool> {
        Ok(matches!(self.scanner.next_significant()?, Some(b'(' | b'[')))
    }

    fn expect(&mut self, symbol: &str) -> Result<()> {
        self.scanner.next_significant()?;
        if self.scanner.eat(symbol) { Ok(()) } else { Err(self.scanner.unexpected(&format!("`{symbol}`"))) }
    }

    fn count(&mut self, what: &str, most: u64) -> Result<u64> {
        self.scanner.next_significant()?;
        let mark = self.scanner.mark();
        let count = self.scanner.word()?.parse().ok().filter(|&count| count <= most);
        count
            .ok_or_else(|| self.scanner.error(mark, format!("expected {what} from 0 to the limit of {most}")))
    }

    fn open(&mut self, id: FourCC, mark: Mark) -> Result<()> {
        let mut declared = None;
        if self.scanner.eat("[") {
            declared = Some(self.count("a size", u32::MAX.into())? as u32);
            self.expect("]")?;
        }
        self.expect("(")?;
        let limit = self.notation.limits.nesting;
        if self.open.len() > limit.into() {
            return Err(self
                .scanner
                .error(mark, format!("chunks nest deeper than the `nesting` limit of {limit}")));
        }
        if self.open.is_empty() {
            self.container = Container::from_id(id).unwrap_or(self.container);
        }
        self.emit([id.0, [0; 4]].as_flattened())?;
        self.open.push(Open {
            id,
            mark,
            start: self.sink.position(),
            declared,
            head: Vec::new(),
            finder: None,
        });
        Ok(())
    }

    fn close(&mut self, mark: Mark) -> Result<()> {
        let Some(chunk) = self.open.pop() else {
            return Err(self.scanner.error(mark, "this `)` closes no chunk"));
        };
        self.scanner.skip(1);
        let size = self.sink.position() - chunk.start;
        let fitting =
            chunk.declared.or(size.try_into().ok()).or(self.container.is_64_bit().then_some(u32::MAX));
        let field = fitting
            .ok_or_else(|| self.scanner.error(chunk.mark, "this chunk is over 4 GiB, which needs RF64"))?;
        self.sink.patch(chunk.start - 4, &self.container.size_field(field))?;
        if self.open.len() == 1 && chunk.id == "data" {
            self.data_size.get_or_insert(size);
        }
        if self.open.is_empty() {
            for (at, size) in
                std::mem::take(&mut self.unknowns).into_iter().zip([size, self.data_size.take().unwrap_or(0)])
            {
                at.map_or(Ok(()), |at| self.sink.patch(at, &size.to_le_bytes()))?;
            }
        }
        if self.scanner.next_significant()? != Some(b'~') {
            return self.emit(pad(size));
        }
        let (mark, before) = (self.scanner.mark(), self.sink.position());
        self.scanner.skip(1);
        if self.scanner.peek() != Some(b'#') {
            return Err(self.scanner.unexpected("`#` and the pad byte, if there is one"));
        }
        self.hex()?;
        match self.sink.position() - before {
            // An edit may have made the size even, and then no pad is due.
            0 => Ok(()),
            1 if needs_pad(size) => Ok(()),
            _ => Err(self.scanner.error(mark, "a pad is one byte, after a chunk of odd size")),
        }
    }

    fn unknown_size(&mut self, mark: Mark) -> Result<()> {
        self.scanner.skip(1);
        match &self.open[..] {
            [_, ds64] if ds64.id == "ds64" && matches!(ds64.head.len(), 0 | 8) => {
                self.unknowns[ds64.head.len() / 8] = Some(self.sink.position());
                self.emit(&[0; 8])
            }
            _ => Err(self.scanner.error(mark, "`?` stands only for the first two sizes in ds64")),
        }
    }

    fn number(&mut self, word: &str, mark: Mark) -> Result<()> {
        let mut field = Ok(None);
        let parsed = parse_number(word, || {
            field = self.next_field();
            *field.as_ref().ok()?
        });
        let (_, bytes) = field.and(parsed).map_err(|message| self.scanner.error(mark, message))?;
        self.repeated(&ordered(&bytes, self.endian()))
    }

    /// The kind of number that the schema expects next in the open chunk.
    fn next_field(&mut self) -> Result<Option<Number>, String> {
        let endian = self.endian();
        if self.open.last().is_some_and(|chunk| chunk.finder.is_none()) {
            let scope = self.open.iter().fold(Scope::file(self.notation.schema), |scope, chunk| {
                scope.enter(chunk.id, chunk.head.first_chunk().map(FourCC::from))
            });
            self.open.last_mut().into_iter().for_each(|chunk| chunk.finder = Some(scope.field_finder()));
        }
        let Some(Open { head, finder: Some(finder), .. }) = self.open.last_mut() else { return Ok(None) };
        finder.next_field(head, head.len() > MAX_FOLLOWED, endian)
    }

    /// Writes an item, as often as a `*` after it says.
    fn repeated(&mut self, bytes: &[u8]) -> Result<()> {
        if self.scanner.next_significant()? != Some(b'*') {
            return self.emit(bytes);
        }
        self.scanner.skip(1);
        let count = self.count("a repeat count", MAX_RUN / bytes.len().max(1) as u64)? as usize;
        let step = (32 << 10) / bytes.len().max(1) + 1;
        let block = bytes.repeat(step.min(count));
        (0..count)
            .step_by(step)
            .try_for_each(|done| self.emit(&block[..(count - done).min(step) * bytes.len()]))
    }

    fn hex(&mut self) -> Result<()> {
        const BLOCK: usize = 32;
        self.scanner.skip(1);
        let mut bytes = [0; BLOCK];
        loop {
            let ahead = self.scanner.ahead(2 * BLOCK + 1);
            let mut len = 2 * BLOCK;
            if ahead.get(..len).is_none_or(|digits| const_hex::decode_to_slice(digits, &mut bytes).is_err()) {
                len = ahead.iter().take_while(|digit| digit.is_ascii_hexdigit()).count() & !1;
                const_hex::decode_to_slice(&ahead[..len], &mut bytes[..len / 2]).ok();
            }
            let goes_on = ahead.get(len).is_some_and(u8::is_ascii_alphanumeric);
            self.scanner.skip(len);
            self.emit(&bytes[..len / 2])?;
            match (goes_on, len == 2 * BLOCK) {
                (false, _) => return Ok(()),
                (true, true) => {}
                (true, false) => return Err(self.scanner.unexpected("a pair of hexadecimal digits")),
            }
        }
    }

    #[inline]
    fn emit(&mut self, bytes: &[u8]) -> Result<()> {
        if let Some(chunk) = self.open.last_mut().filter(|chunk| chunk.head.len() <= MAX_FOLLOWED) {
            chunk.head.extend_from_slice(&bytes[..bytes.len().min(MAX_FOLLOWED + 1)]);
        }
        Ok(self.sink.write_all(bytes)?)
    }
}
