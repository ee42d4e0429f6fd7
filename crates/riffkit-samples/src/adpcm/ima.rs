//! IMA ADPCM.
//!
//! A block is 4-byte words dealt to the channels in turn. A channel's first word is its header (a
//! sample, a step index and a zero), and each later word holds 8 codes, low nibble first.

use super::codec::{Codec, Stream, WORD_CODES};

pub(super) const STEPS: [u16; 89] = [
    7, 8, 9, 10, 11, 12, 13, 14, 16, 17, 19, 21, 23, 25, 28, 31, 34, 37, 41, 45, 50, 55, 60, 66, 73, 80, 88,
    97, 107, 118, 130, 143, 157, 173, 190, 209, 230, 253, 279, 307, 337, 371, 408, 449, 494, 544, 598, 658,
    724, 796, 876, 963, 1060, 1166, 1282, 1411, 1552, 1707, 1878, 2066, 2272, 2499, 2749, 3024, 3327, 3660,
    4026, 4428, 4871, 5358, 5894, 6484, 7132, 7845, 8630, 9493, 10442, 11487, 12635, 13899, 15289, 16818,
    18500, 20350, 22385, 24623, 27086, 29794, 32767,
];
pub(super) const LAST_INDEX: u8 = STEPS.len() as u8 - 1;
pub(super) const INDEX_CHANGES: [i8; 16] = [-1, -1, -1, -1, 2, 4, 6, 8, -1, -1, -1, -1, 2, 4, 6, 8];
pub(super) const SIGN: u8 = 8;

/// For each step index and code, the change in the sample (above the low byte) and the next index.
static TRANSITIONS: [[i32; 16]; STEPS.len()] = {
    let mut table = [[0; 16]; STEPS.len()];
    let mut entry = 0;
    while entry < 16 * STEPS.len() {
        let (index, code) = (entry / 16, entry as i32 % 16);
        let step = STEPS[index] as i32;
        let size =
            (step >> 3) + (code & 1) * (step >> 2) + (code >> 1 & 1) * (step >> 1) + (code >> 2 & 1) * step;
        let change = if code & SIGN as i32 == 0 { size } else { -size };
        let next = (index as u8).saturating_add_signed(INDEX_CHANGES[code as usize]);
        table[index][code as usize] = change << 8 | if next < LAST_INDEX { next } else { LAST_INDEX } as i32;
        entry += 1;
    }
    table
};

#[derive(Clone, Copy)]
pub(super) struct State {
    pub(super) sample: i16,
    pub(super) index: u8,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Ima;

/// The index of the word that holds a stream's code at `position`.
#[inline]
pub(super) fn locate_word(channels: usize, channel: usize, position: usize) -> usize {
    (1 + position / WORD_CODES) * channels + channel
}

impl Codec for Ima {
    const HEADER_FRAMES: usize = 1;
    type State = State;

    fn frames_in_block(len: usize, channels: usize) -> usize {
        (len / 4 / channels).checked_sub(1).map_or(0, |words| Self::HEADER_FRAMES + words * WORD_CODES)
    }

    #[inline]
    fn start(&self, stream: Stream<'_>) -> (State, [i16; 2]) {
        let header = 4 * stream.channel;
        let sample = stream.i16_at(header);
        (State { sample, index: stream.block[header + 2].min(LAST_INDEX) }, [sample, 0])
    }

    #[inline]
    fn next_code(stream: Stream<'_>, position: usize, ahead: &mut u32) -> u8 {
        *ahead = if position.is_multiple_of(WORD_CODES) {
            u32::from_le_bytes(
                stream.block.as_chunks().0[locate_word(stream.channels, stream.channel, position)],
            )
        } else {
            *ahead >> 4
        };
        *ahead as u8
    }

    #[inline]
    fn decode(state: &mut State, code: u8) -> i16 {
        let transition = TRANSITIONS[usize::from(state.index)][usize::from(code & 15)];
        state.index = transition as u8;
        state.sample = (i32::from(state.sample) + (transition >> 8)).clamp(-32768, 32767) as i16;
        state.sample
    }
}
