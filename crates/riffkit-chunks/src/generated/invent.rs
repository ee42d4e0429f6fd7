//! Arbitrary fields that can mostly be written, which independent ones would hardly ever be.
//!
//! Each function fails only if `arbitrary` does.

#![allow(clippy::missing_errors_doc)]

use std::ops::RangeInclusive;

use arbitrary::{Arbitrary, Result, Unstructured};
use riffkit_container::{Bytes, Endian, Payload};

use super::Int;
pub use super::int::FromInt;
use crate::text::Text;

/// A longer list is left empty, and so cannot be written.
const MAX_LEN: usize = 1 << 14;

fn length(count: Int) -> usize {
    count.fitted().ok().filter(|&len| len <= MAX_LEN).unwrap_or(0)
}

/// A number in one of the ranges.
pub fn within<T: FromInt>(entropy: &mut Unstructured<'_>, ranges: &[RangeInclusive<i128>]) -> Result<T> {
    let range = entropy.choose(ranges).cloned().unwrap_or(0..=0);
    entropy.int_in_range(range).map(T::from_int)
}

/// One of the numbers that a count or condition mentions, or a little more.
pub fn near<T: FromInt>(entropy: &mut Unstructured<'_>, landmarks: &[i128]) -> Result<T> {
    let landmark = entropy.choose(landmarks).copied().unwrap_or(0);
    Ok(T::from_int(landmark.saturating_add(*entropy.choose(&[0, 0, 0, 1, 1, 2, 3, 4])?)))
}

/// A value that can be written.
pub fn writable<'a, T: Arbitrary<'a> + Payload + Default>(entropy: &mut Unstructured<'a>) -> Result<T> {
    Ok(Some(entropy.arbitrary::<T>()?)
        .filter(|value| value.encode(Endian::Little).is_ok())
        .unwrap_or_default())
}

/// As many items as `count` says.
pub fn list<'a, T>(
    entropy: &mut Unstructured<'a>,
    count: Int,
    mut item: impl FnMut(&mut Unstructured<'a>) -> Result<T>,
) -> Result<Vec<T>> {
    (0..length(count)).map(|_| item(entropy)).collect()
}

/// A few items.
pub fn some<'a, T>(
    entropy: &mut Unstructured<'a>,
    item: impl FnMut(&mut Unstructured<'a>) -> Result<T>,
) -> Result<Vec<T>> {
    let count: u8 = entropy.int_in_range(0..=4)?;
    list(entropy, Int::of(&count), item)
}

/// An array of items.
pub fn array<'a, T, const N: usize>(
    entropy: &mut Unstructured<'a>,
    item: impl FnMut(&mut Unstructured<'a>) -> Result<T>,
) -> Result<[T; N]> {
    list(entropy, Int::of(&N), item)?.try_into().map_err(|_| arbitrary::Error::IncorrectFormat)
}

/// [`Bytes`] or [`Text`].
pub trait Run {
    /// The field with these bytes.
    fn of(bytes: Bytes) -> Self;
}

impl Run for Bytes {
    fn of(bytes: Bytes) -> Self {
        bytes
    }
}

impl Run for Text {
    fn of(bytes: Bytes) -> Self {
        Self(bytes)
    }
}

/// As many bytes as `count` says.
pub fn bytes<T: Run>(entropy: &mut Unstructured<'_>, count: Int) -> Result<T> {
    let mut bytes = vec![0; count.fitted().ok().filter(|&len| len <= 64 * MAX_LEN).unwrap_or(0)];
    entropy.fill_buffer(&mut bytes).map(|()| T::of(bytes.into()))
}

/// A field that is there if `condition` holds; with none, by chance.
pub fn maybe<'a, T>(
    entropy: &mut Unstructured<'a>,
    condition: Option<Int>,
    item: impl FnOnce(&mut Unstructured<'a>) -> Result<T>,
) -> Result<Option<T>> {
    let is_there =
        condition.map_or_else(|| entropy.arbitrary(), |condition| Ok(condition.holds().unwrap_or(false)))?;
    is_there.then(|| item(entropy)).transpose()
}
