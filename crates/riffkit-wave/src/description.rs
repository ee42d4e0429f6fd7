//! What the walker and the parser need to know of WAVE.
//!
//! `riffkit` gets the same answers from its typed chunks. A fuzz target holds the two together, so that both read a damaged
//! file alike.

use riffkit_core::internal::{Contents, Description, Meaning, Names, Role, Scope, large_size_rows};

use crate::format::{Fields, long, word};
use crate::{Container, FourCC};

pub(crate) const WAVE: FourCC = FourCC::new("WAVE");
pub(crate) const WAVE_LIST: FourCC = FourCC::new("wavl");
pub(crate) const FORMAT: FourCC = FourCC::new("fmt");
pub(crate) const FACT: FourCC = FourCC::new("fact");
pub(crate) const SILENCE: FourCC = FourCC::new("slnt");

/// Describes WAVE, and the chunks that any form may have.
#[derive(Clone, Copy, Debug)]
pub struct Wave;

/// What makes a payload whole.
#[derive(Clone, Copy)]
enum Needs {
    /// It is audio or filler, and has no fields.
    Nothing,
    /// This many bytes.
    Len(usize),
    /// Fields of this length, a count at this offset in them, and that many rows of this length.
    Rows { fields: usize, count: usize, row: usize },
    /// A rule of its own.
    Rule(fn(&[u8], Container) -> bool),
}

use Needs::{Len, Nothing, Rows, Rule};

/// `None` if the ID is not named there.
fn needs(scope: Scope, id: FourCC) -> Option<Needs> {
    let own = match (scope.form == WAVE).then_some((&scope.list.0, &id.0)) {
        Some((b"WAVE" | b"wavl", b"data")) => Some(Nothing),
        Some((b"WAVE", _)) => in_form(id),
        Some((b"wavl", b"slnt") | (b"adtl", b"labl" | b"note")) => Some(Len(4)),
        Some((b"adtl", b"ltxt")) => Some(Len(20)),
        Some((b"adtl", b"file")) => Some(Len(8)),
        _ => None,
    };
    own.or(match (scope.list == scope.form, &id.0) {
        (_, b"JUNK" | b"junk" | b"PAD " | b"FLLR") => Some(Nothing),
        (_, b"CSET") => Some(Len(8)),
        (true, b"CTOC") => Some(Rule(|payload, container| has_all_entries(payload, container) == Some(true))),
        (true, b"DISP") => Some(Len(4)),
        (true, b"INFO") => Some(Rule(|payload, _| payload.is_empty())),
        (true, b"ds64") => Some(Rule(|payload, container| match container.is_big_endian() {
            true => has_rows(payload, container, 28, 24, 12),
            false => large_size_rows(payload).is_some(),
        })),
        _ => None,
    })
}

fn in_form(id: FourCC) -> Option<Needs> {
    Some(match &id.0 {
        b"fmt " => Rule(|payload, container| {
            Fields::try_parse(payload, payload.len() as u64, container)
                .is_some_and(|format| format.is_whole())
        }),
        b"iXML" | b"axml" | b"_PMX" | b"guan" | b"id3 " | b"ID3 " | b"link" | b"r64m" | b"clm " | b"dpds" => {
            Len(0)
        }
        b"bxml" => Len(2),
        b"fact" | b"chna" | b"dbmd" => Len(4),
        b"inst" => Len(7),
        b"mext" | b"qlty" => Len(8),
        b"MD5 " => Len(16),
        b"acid" => Len(24),
        b"auxi" => Len(52),
        b"bext" => Len(602),
        b"cart" => Len(2048),
        b"cue " => Rows { fields: 4, count: 0, row: 24 },
        b"plst" => Rows { fields: 4, count: 0, row: 12 },
        b"smpl" => Rows { fields: 36, count: 28, row: 24 },
        b"PEAK" => Rule(|payload, _| payload.len() >= 8 && payload.len().is_multiple_of(8)),
        b"levl" => {
            Rule(|payload, container| payload.len() >= 120 && long(container, payload, 28) == Some(128))
        }
        b"wsmp" => Rule(|payload, container| {
            let states_len = |at, len| long(container, payload, at) == Some(len);
            let mut loops = 0..long(container, payload, 16).unwrap_or(0) as usize;
            states_len(0, 20)
                && has_rows(payload, container, 20, 16, 16)
                && loops.all(|index| states_len(20 + 16 * index, 16))
        }),
        b"sxml" => Rule(|payload, container| {
            let past_piece = |rest: &'_ [u8]| 8_usize.checked_add(long(container, rest, 0)? as usize);
            let pieces = long(container, payload, 10).zip(payload.get(14..));
            let rest = pieces
                .and_then(|(count, rest)| (0..count).try_fold(rest, |rest, _| rest.get(past_piece(rest)?..)));
            rest.is_some_and(|alignments| has_rows(alignments, container, 4, 0, 16))
        }),
        _ => return None,
    })
}

fn has_rows(payload: &[u8], container: Container, fields: usize, count: usize, row: usize) -> bool {
    let count = long(container, payload, count).map_or(0, u64::from);
    payload.len() as u64 >= fields as u64 + count * row as u64
}

/// For the table of contents of a compound file.
fn has_all_entries(payload: &[u8], container: Container) -> Option<bool> {
    let (header_len, count) =
        (u64::from(long(container, payload, 0)?), u64::from(long(container, payload, 4)?));
    let word = |at| word(container, payload, at).map(u64::from);
    let (entry_len, name_len, header_fields, entry_fields) = (word(28)?, word(30)?, word(32)?, word(34)?);
    Some(
        header_len >= 36 + 6 * header_fields + 2 * entry_fields
            && (count == 0 || entry_len >= 25 + 4 * entry_fields + name_len)
            && payload.len() as u64 >= header_len + count * entry_len,
    )
}

fn holds_audio(scope: Scope) -> bool {
    scope.form == WAVE && [WAVE, WAVE_LIST].contains(&scope.list)
}

impl Names for Wave {
    #[inline]
    fn role(&self, scope: Scope, id: FourCC) -> Role {
        match id {
            FourCC::DATA if holds_audio(scope) => Role::OpenEnded,
            FourCC::INFO if scope.list == scope.form => Role::Nest(0),
            _ => Role::Plain,
        }
    }

    fn meaning(&self, scope: Scope, id: FourCC) -> Meaning {
        match needs(scope, id) {
            None => Meaning::Unknown,
            Some(Nothing) if id == FourCC::DATA => Meaning::Audio,
            Some(Nothing) => Meaning::Filler,
            Some(_) => Meaning::Known,
        }
    }
}

impl Description for Wave {
    fn is_whole(&self, scope: Scope, id: FourCC, payload: &[u8], container: Container) -> Option<bool> {
        match if scope.list == FourCC::INFO { Len(0) } else { needs(scope, id)? } {
            Nothing => None,
            Len(len) => Some(payload.len() >= len),
            Rows { fields, count, row } => Some(has_rows(payload, container, fields, count, row)),
            Rule(is_whole) => Some(is_whole(payload, container)),
        }
    }

    fn contents(&self, scope: Scope) -> Contents {
        match &scope.list.0 {
            _ if holds_audio(scope) => Contents::Audio,
            b"INFO" => Contents::Tags,
            b"adtl" if scope.form == WAVE => Contents::Named,
            _ => Contents::Unknown,
        }
    }

    fn holds_list(&self, scope: Scope, inner: FourCC) -> Option<bool> {
        (scope.form == WAVE && matches!(&inner.0, b"wavl" | b"adtl")).then_some(scope.list == WAVE)
    }

    fn continues(&self, form: FourCC, next: FourCC) -> bool {
        next == form
    }
}
