//! The iterators over samples.

use core::fmt;
use core::iter::FusedIterator;
use core::marker::PhantomData;

use super::Reader;
use crate::{Input, Result, Sample, SeekInput};

/// How many samples are decoded at first, for callers who take only a few.
const FIRST_LOOK: usize = 64;

/// The samples that have been decoded into the reader's scratch for iterators. The reader has not moved past any of them,
/// so an iterator can be dropped at any time.
#[derive(Default)]
pub(super) struct Ahead {
    /// The index of their type.
    kind: usize,
    pub(super) next: usize,
    len: usize,
}

impl<I: Input> Reader<I> {
    /// Moves past the samples that iterators have given, and forgets the others. Whatever else reads must do this first.
    #[inline]
    pub(super) fn catch_up(&mut self) {
        if self.ahead.len > 0 {
            let (given, channels) = (core::mem::take(&mut self.ahead).next, self.channels());
            self.pass(given / channels);
            (self.position, self.samples_given) =
                (self.position + (given / channels) as u64, (given % channels) as u16);
        }
    }

    #[doc(hidden)]
    #[inline]
    pub fn prepare_for<S: Sample>(&mut self) {
        if self.ahead.kind != S::INDEX {
            self.catch_up();
        }
    }

    #[doc(hidden)]
    #[inline]
    pub fn next_sample<S: Sample>(&mut self, is_over: &mut bool, may_retry: bool) -> Option<Result<S>> {
        if self.ahead.next >= self.ahead.len {
            let found = if *is_over { Ok(false) } else { self.look_ahead::<S>() };
            if !matches!(found, Ok(true)) {
                *is_over = !(may_retry && found.as_ref().is_err_and(crate::Error::is_retryable));
                return found.err().map(Err);
            }
        }
        let sample = self.scratch.get()[self.ahead.next];
        self.ahead.next += 1;
        Some(Ok(sample))
    }

    /// Decodes some of what is at hand. Returns `false` at the end.
    #[cold]
    #[inline(never)]
    fn look_ahead<S: Sample>(&mut self) -> Result<bool> {
        let channels = self.channels();
        let wanted = self.scratch_frames::<S>((4 * self.ahead.len).max(FIRST_LOOK) / channels)?;
        let shift = self.begin::<S>()?;
        if !self.has_frames(wanted as u64)? {
            return Ok(false);
        }
        let mut scratch = core::mem::take(&mut self.scratch);
        let len = self.peek::<S>(scratch.get_mut(), wanted) * channels;
        super::scale_down(&mut scratch.get_mut::<S>()[..len], shift);
        (self.scratch, self.ahead) =
            (scratch, Ahead { kind: S::INDEX, next: self.samples_given.into(), len });
        Ok(true)
    }

    /// Goes through a block at a time, which lets the compiler vectorise `step`.
    #[doc(hidden)]
    pub fn fold_samples<S: Sample, T>(
        &mut self,
        (mut is_over, may_retry): (bool, bool),
        mut total: T,
        mut step: impl FnMut(T, Result<S>) -> T,
    ) -> T {
        while let Some(first) = self.next_sample(&mut is_over, may_retry) {
            total = step(total, first);
            let rest = &self.scratch.get()[self.ahead.next..self.ahead.len];
            total = rest.iter().fold(total, |total, &sample| step(total, Ok(sample)));
            self.ahead.next = self.ahead.len;
        }
        total
    }

    #[doc(hidden)]
    pub fn samples_left(&self, is_over: bool) -> (usize, Option<usize>) {
        let given = if self.ahead.len > 0 { self.ahead.next } else { self.samples_given.into() };
        let samples = |frames: u64| {
            usize::try_from(
                (u128::from(frames) * u128::from(self.spec.channels)).saturating_sub(given as u128),
            )
            .ok()
        };
        let left = match self.frames() {
            _ if is_over => Some(0),
            _ if !self.input.codec().is_known() || self.has_failed => Some(1),
            Some(frames) if I::KNOWS_LENGTH => samples(frames - self.position),
            // A pipe's header may promise audio that never comes, or too little.
            _ => return (samples(self.ready.len() as u64).unwrap_or(0), None),
        };
        (left.unwrap_or(usize::MAX), left)
    }
}

/// The iterator of [`Reader::samples`]. It ends after an error.
pub struct Samples<'r, I, S> {
    reader: &'r mut Reader<I>,
    is_over: bool,
    sample: PhantomData<S>,
}

impl<'r, I: Input, S: Sample> Samples<'r, I, S> {
    #[inline]
    pub(super) fn new(reader: &'r mut Reader<I>) -> Self {
        reader.prepare_for::<S>();
        Self { reader, is_over: false, sample: PhantomData }
    }
}

/// The iterator of [`Reader::into_samples`]. It ends after an error, unless that [is retryable](crate::Error::is_retryable).
pub struct IntoSamples<I, S> {
    reader: Reader<I>,
    is_over: bool,
    sample: PhantomData<S>,
}

impl<I: Input, S: Sample> IntoSamples<I, S> {
    pub(super) fn new(mut reader: Reader<I>) -> Self {
        reader.prepare_for::<S>();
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

macro_rules! iterators {
    ($($name:ident [$($lifetime:lifetime)?] may_retry: $may_retry:literal;)*) => {$(
        /// Where the input can seek, `size_hint` is exact unless reading fails.
        impl<I: Input, S: Sample> Iterator for $name<$($lifetime,)? I, S> {
            type Item = Result<S>;

            #[inline]
            fn next(&mut self) -> Option<Result<S>> {
                self.reader.next_sample(&mut self.is_over, $may_retry)
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                self.reader.samples_left(self.is_over)
            }

            #[allow(unused_mut, reason = "only the owning one needs it")]
            fn fold<T, F: FnMut(T, Result<S>) -> T>(mut self, total: T, step: F) -> T {
                self.reader.fold_samples((self.is_over, $may_retry), total, step)
            }
        }

        impl<I: SeekInput, S: Sample> ExactSizeIterator for $name<$($lifetime,)? I, S> {
            fn len(&self) -> usize {
                self.size_hint().0
            }
        }

        impl<I, S> fmt::Debug for $name<$($lifetime,)? I, S> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_tuple(stringify!($name)).field(&self.reader).finish()
            }
        }
    )*};
}

iterators! {
    Samples ['_] may_retry: false;
    IntoSamples [] may_retry: true;
}

impl<I: Input, S: Sample> FusedIterator for Samples<'_, I, S> {}
