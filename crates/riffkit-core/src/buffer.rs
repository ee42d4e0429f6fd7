//! Storage that is on the heap where there is one.

use core::ops::{Deref, DerefMut};

use crate::{Error, ErrorKind, Result, text};

/// A `Vec`, or without `std` an array that holds up to `N` items.
#[derive(Clone, Debug)]
pub struct Buffer<T, const N: usize> {
    #[cfg(feature = "std")]
    items: Vec<T>,
    #[cfg(not(feature = "std"))]
    items: [T; N],
    #[cfg(not(feature = "std"))]
    len: usize,
}

#[cfg(feature = "std")]
impl<T: Clone, const N: usize> Buffer<T, N> {
    const CAPACITY: usize = usize::MAX;

    /// An empty one. `blank` makes what an array is filled with.
    #[inline]
    pub fn with_blank(_blank: impl Fn() -> T) -> Self {
        Self { items: Vec::new() }
    }

    #[inline]
    fn set_len(&mut self, len: usize, filling: T) {
        self.items.resize(len, filling);
    }

    /// Keeps the first `len` items.
    #[inline]
    pub fn truncate(&mut self, len: usize) {
        self.items.truncate(len);
    }

    /// Allocates room for `len` items in all.
    pub fn reserve(&mut self, len: usize) {
        self.items.reserve_exact(len.saturating_sub(self.items.len()));
    }
}

#[cfg(not(feature = "std"))]
impl<T: Clone, const N: usize> Buffer<T, N> {
    const CAPACITY: usize = N;

    /// An empty one. `blank` makes what an array is filled with.
    pub fn with_blank(blank: impl Fn() -> T) -> Self {
        Self { items: core::array::from_fn(|_| blank()), len: 0 }
    }

    fn set_len(&mut self, len: usize, filling: T) {
        self.items[self.len..len].fill(filling);
        self.len = len;
    }

    /// Keeps the first `len` items.
    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    /// There is nothing to allocate.
    pub fn reserve(&mut self, _len: usize) {}
}

impl<T: Clone, const N: usize> Buffer<T, N> {
    /// The most items that it can hold.
    #[inline]
    pub fn capacity(&self) -> usize {
        Self::CAPACITY
    }

    /// Makes it at least `len` items long. Fails if that is over the capacity; `what` names the items then.
    #[inline]
    pub fn grow(&mut self, len: usize, filling: T, what: &str) -> Result<()> {
        if len > self.capacity() {
            return Err(too_many(len, Self::CAPACITY, what));
        }
        if len > self.len() {
            self.set_len(len, filling);
        }
        Ok(())
    }

    /// Adds items, and fails as [`grow`](Self::grow) does.
    pub fn extend(&mut self, items: &[T], what: &str) -> Result<()> {
        let Some(first) = items.first() else { return Ok(()) };
        let start = self.len();
        self.grow(start + items.len(), first.clone(), what).map(|()| self[start..].clone_from_slice(items))
    }

    /// Adds an item, and fails as [`grow`](Self::grow) does.
    #[inline]
    pub fn push(&mut self, item: T, what: &str) -> Result<()> {
        self.grow(self.len() + 1, item, what)
    }
}

/// The error for what does not fit without an allocator.
#[cold]
pub fn too_many(count: usize, capacity: usize, what: &str) -> Error {
    Error::new(ErrorKind::Limit, text!("{count} {what} are over the limit of {capacity} without `std`"))
}

impl<T: Clone + Default, const N: usize> Default for Buffer<T, N> {
    #[inline]
    fn default() -> Self {
        Self::with_blank(T::default)
    }
}

impl<T, const N: usize> Deref for Buffer<T, N> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        #[cfg(feature = "std")]
        return &self.items;
        #[cfg(not(feature = "std"))]
        &self.items[..self.len]
    }
}

impl<T, const N: usize> DerefMut for Buffer<T, N> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        #[cfg(feature = "std")]
        return &mut self.items;
        #[cfg(not(feature = "std"))]
        &mut self.items[..self.len]
    }
}

/// A large value: in a box, or without `std` in place.
#[cfg(feature = "std")]
pub type Boxed<T> = Box<T>;

/// A large value: in a box, or without `std` in place.
#[cfg(not(feature = "std"))]
pub type Boxed<T> = T;
