//! Finds the chunks behind audio whose size is wrong: those that lead exactly to the end.
//!
//! Samples often look like a header, but hardly like one whose size ends just where the next chunk starts. So the
//! search goes backwards, and keeps each offset from which a chain of chunks reaches the end.

use std::collections::HashMap;

use crate::{Container, FourCC, sniff};

/// How far from the end any printable ID may start a chunk. Each further offset is one more chance of an accident.
const REACH_OF_ANY: u64 = 4 << 20;

/// The same for an ID of letters and digits. One that a table names counts at any distance.
const REACH_OF_WORDS: u64 = 64 << 20;

/// Offsets are ruled out this many at a time.
const GROUP: usize = 64;

pub(crate) struct TailSearch {
    container: Container,
    stop: u64,
    /// Where the zeros start that run up to the end, or up to the tags there.
    padding: std::ops::Range<u64>,
    /// Whether the form's size says that it ends at `stop`, which speaks for chunks that no table names.
    is_declared: bool,
    /// For each offset from which chunks lead to the end: whether a known one is among them.
    leads_to_end: HashMap<u64, bool>,
    /// The first chunk or tag so far.
    pub(crate) earliest: u64,
}

impl TailSearch {
    /// How far past a block [`look_at`](Self::look_at) wants to see.
    pub(crate) const OVERLAP: usize = 10;

    pub(crate) fn new(
        container: Container,
        padding: std::ops::Range<u64>,
        stop: u64,
        is_declared: bool,
    ) -> Self {
        let leads_to_end = HashMap::from([(stop, false), (padding.end, false)]);
        Self { container, stop, earliest: padding.end, padding, is_declared, leads_to_end }
    }

    /// Takes the next block towards the front: `len` bytes at `base`. `judge` tells whether a table names an ID, and
    /// gives `None` for the audio's own.
    pub(crate) fn look_at(
        &mut self,
        base: u64,
        bytes: &[u8],
        len: usize,
        judge: impl Fn(FourCC) -> Option<bool>,
    ) {
        let highest = ((self.stop - base) >> 24).min(255) as u8;
        let high_byte = if self.container == Container::Rifx { 4 } else { 7 };
        for group in (0..len).step_by(GROUP).rev() {
            let ahead = bytes.get(group..).and_then(<[u8]>::first_chunk);
            if ahead.is_none_or(|ahead| may_hold_header(ahead, high_byte, highest)) {
                for at in (group..len.min(group + GROUP)).rev() {
                    self.try_offset(base + at as u64, bytes.get(at..).unwrap_or_default(), &judge);
                }
            }
        }
    }

    fn try_offset(&mut self, at: u64, bytes: &[u8], judge: impl Fn(FourCC) -> Option<bool>) {
        if let Some(end) = sniff::id3v2_len(bytes).map(|len| at + len)
            && (self.leads_to_end.contains_key(&end) || self.padding.contains(&end))
        {
            self.leads_to_end.insert(at, false);
            self.earliest = self.earliest.min(at);
        }
        let Some((id, size)) = self.container.read_header(bytes).filter(|(id, _)| id.is_printable()) else {
            return;
        };
        let end = at + 8 + u64::from(size);
        let later =
            self.leads_to_end.get(&(end + u64::from(size % 2))).or_else(|| self.leads_to_end.get(&end));
        if later.is_none() && !self.padding.contains(&end) {
            return;
        }
        let (judged, distance) = (judge(id), self.stop - at);
        let is_known = judged != Some(false);
        let is_word = id.0.iter().all(|byte| byte.is_ascii_alphanumeric() || b" _".contains(byte));
        let is_near = distance <= if is_word { REACH_OF_WORDS } else { REACH_OF_ANY };
        if !(is_known || is_near && later.is_some()) {
            return;
        }
        let any_known = is_known || later == Some(&true);
        self.leads_to_end.insert(at, any_known);
        if (any_known || is_word && self.is_declared) && judged.is_some() {
            self.earliest = self.earliest.min(at);
        }
    }
}

/// Without branches, so that it vectorises: it sees all of the audio that is searched.
fn may_hold_header(bytes: &[u8; GROUP + 8], high_byte: usize, highest: u8) -> bool {
    let is_printable = |byte: u8| byte.wrapping_sub(b' ') < 95;
    let sizes = &bytes[high_byte..][..GROUP];
    (0..GROUP).fold(false, |any, at| {
        let [a, b, c, d] = [bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]];
        let is_chunk =
            is_printable(a) & is_printable(b) & is_printable(c) & is_printable(d) & (sizes[at] <= highest);
        any | is_chunk | ((a == b'I') & (b == b'D') & (c == b'3'))
    })
}

/// A form's header and its first chunk's ID. Samples do not spell that by chance.
pub(crate) const FORM_HEAD: usize = 16;

/// Where a form of this type and byte order first starts in `bytes`.
pub(crate) fn find_form(bytes: &[u8], container: Container, form: FourCC) -> Option<usize> {
    let is_form = |head: &[u8]| {
        head[8..12] == form.0
            && sniff::container(head).is_some_and(|other| other.endian() == container.endian())
            && head[12..].iter().all(|byte| (b' '..=b'~').contains(byte))
    };
    // Without branches, so that it vectorises.
    let may_hold = |ahead: &[u8; GROUP + FORM_HEAD]| {
        (0..GROUP).fold(false, |any, at| {
            any | (ahead[at + 8] == form.0[0]) & (ahead[at + 9] == form.0[1]) & (ahead[at + 10] == form.0[2])
        })
    };
    let mut groups =
        (0..bytes.len()).step_by(GROUP).filter(|&at| bytes[at..].first_chunk().is_none_or(may_hold));
    groups.find_map(|at| Some(at + bytes[at..].windows(FORM_HEAD).take(GROUP).position(is_form)?))
}
