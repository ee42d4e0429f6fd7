//! The iterator that owns its reader.

use std::fmt;
use std::marker::PhantomData;

use riffkit_wave::Sample;

use super::Reader;
use crate::Result;
use crate::wave_io::{Input, SeekInput};

/// The iterator of [`Reader::into_samples`]. It ends after an error, unless that [is retryable](crate::Error::is_retryable).
pub struct IntoSamples<I, S> {
    reader: Reader<I>,
    is_over: bool,
    sample: PhantomData<S>,
}

impl<I: Input, S: Sample> IntoSamples<I, S> {
    pub(super) fn new(mut reader: Reader<I>) -> Self {
        reader.0.prepare_for::<S>();
        Self { reader, is_over: false, sample: PhantomData }
    }

    /// The reader, for its [`spec`](Reader::spec) or [`position`](Reader::position).
    pub fn reader(&self) -> &Reader<I> {
        &self.reader
    }

    /// Hands the reader back.
    pub fn into_reader(self) -> Reader<I> {
        self.reader
    }
}

impl<I: SeekInput, S: Sample> IntoSamples<I, S> {
    /// Goes on from another frame, even if it had ended.
    ///
    /// # Errors
    /// As [`Reader::seek`].
    pub fn seek(&mut self, frame: u64) -> Result<()> {
        self.reader.seek(frame).map(|()| self.is_over = false)
    }
}

/// Where the input can seek, `size_hint` is exact unless reading fails.
impl<I: Input, S: Sample> Iterator for IntoSamples<I, S> {
    type Item = Result<S>;

    #[inline]
    fn next(&mut self) -> Option<Result<S>> {
        self.reader.0.next_sample(&mut self.is_over, true)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.reader.0.samples_left(self.is_over)
    }

    fn fold<T, F: FnMut(T, Result<S>) -> T>(mut self, total: T, step: F) -> T {
        self.reader.0.fold_samples((self.is_over, true), total, step)
    }
}

impl<I: SeekInput, S: Sample> ExactSizeIterator for IntoSamples<I, S> {
    fn len(&self) -> usize {
        self.size_hint().0
    }
}

impl<I, S> fmt::Debug for IntoSamples<I, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("IntoSamples").field(&self.reader).finish()
    }
}
