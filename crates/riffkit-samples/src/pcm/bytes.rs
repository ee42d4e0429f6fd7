//! The 8-bit sample types. They have no kernels of their own, but pass through a wider type.

use bytemuck::cast_slice_mut;

use super::STAGE;
use super::narrow::{self, Layout};
use crate::convert::map;
use crate::level::Level;
use crate::sample::Sealed;
use crate::scale::Scale;
use crate::{ByteOrder, Packing, Pcm};

const UNSIGNED: &Layout = Layout::of(Packing::U8, ByteOrder::NATIVE).unwrap();

#[inline]
pub(crate) fn decode_unsigned(pcm: Pcm, level: Level, bytes: &[u8], out: &mut [u8]) {
    match pcm.packing {
        Packing::U8 => out.copy_from_slice(bytes),
        // Floats round their ties in another way than integers do.
        Packing::F32 | Packing::F64 => decode_through::<f64>(pcm, level, bytes, out),
        _ => decode_through::<i32>(pcm, level, bytes, out),
    }
}

fn decode_through<S: Scale>(pcm: Pcm, level: Level, bytes: &[u8], out: &mut [u8]) {
    let mut stage = [S::SILENCE; STAGE];
    for (bytes, out) in bytes.chunks(STAGE * pcm.packing.width()).zip(out.chunks_mut(STAGE)) {
        let wide = &mut stage[..out.len()];
        S::decode_slice(pcm, level, bytes, wide);
        narrow::encode(level, UNSIGNED, 8, wide, out);
    }
}

#[inline]
pub(crate) fn decode_signed(pcm: Pcm, level: Level, bytes: &[u8], out: &mut [i8]) {
    decode_unsigned(pcm, level, bytes, cast_slice_mut(out));
    flip_signs(cast_slice_mut(out));
}

#[inline]
pub(crate) fn narrow_signed(value: i16) -> i8 {
    (value.quantize_i32(8) >> 24) as i8
}

#[inline]
pub(crate) fn narrow_unsigned(value: i16) -> u8 {
    narrow_signed(value) as u8 ^ 0x80
}

pub(crate) fn flip_signs(bytes: &mut [u8]) {
    bytes.iter_mut().for_each(|byte| *byte ^= 0x80);
}

#[inline]
pub(crate) fn encode_unsigned(pcm: Pcm, level: Level, samples: &[u8], out: &mut [u8]) {
    encode_widened(pcm, level, samples, out, |sample| (i16::from(sample) - 128) << 8);
}

#[inline]
pub(crate) fn encode_signed(pcm: Pcm, level: Level, samples: &[i8], out: &mut [u8]) {
    encode_widened(pcm, level, samples, out, |sample| i16::from(sample) << 8);
}

fn encode_widened<S: Copy>(pcm: Pcm, level: Level, samples: &[S], out: &mut [u8], widen: impl Fn(S) -> i16) {
    let mut stage = [0; STAGE];
    for (samples, out) in samples.chunks(STAGE).zip(out.chunks_mut(STAGE * pcm.packing.width())) {
        map(samples, &mut stage, &widen);
        i16::encode_slice(pcm, level, &stage[..samples.len()], out);
    }
}
