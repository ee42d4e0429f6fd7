use crate::{Error, ErrorKind, Result, text};

/// Bounds on the work that a file can ask for. Passing one is an [`ErrorKind::Limit`] error that names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// How deep lists may nest: 64.
    pub nesting: u8,
    /// How many chunks a tree may hold: 16 million.
    pub chunks: u32,
    /// How large a chunk may be to be loaded or decoded: 256 MiB.
    pub chunk_bytes: u64,
    /// How much a call that reads everything may return: 2 GiB.
    pub read_all_bytes: u64,
    /// How many markers, loops or play segments a file may list, and how many rows an index may have to spare: 262,144.
    pub rows: u32,
}

impl Limits {
    /// The default, as a constant.
    #[doc(hidden)]
    pub const DEFAULT: Self = Self {
        nesting: 64,
        chunks: 16_000_000,
        chunk_bytes: 256 << 20,
        read_all_bytes: 2 << 30,
        rows: 1 << 18,
    };

    /// Refuses more than [`rows`](Self::rows).
    #[cfg(feature = "std")]
    pub(crate) fn require_rows(&self, count: u64) -> Result<()> {
        require_within("rows", count, self.rows)
    }

    /// An empty vector with room for `count` items, if [`read_all_bytes`](Self::read_all_bytes) and memory allow.
    #[cfg(feature = "std")]
    pub(crate) fn reserve<T>(&self, count: u64) -> Result<Vec<T>> {
        let mut items = Vec::new();
        self.reserve_more(&mut items, count).map(|()| items)
    }

    /// Makes room for `count` more items, under the same terms.
    #[cfg(feature = "std")]
    pub(crate) fn reserve_more<T>(&self, items: &mut Vec<T>, count: u64) -> Result<()> {
        reserve_within(items, "read_all_bytes", count, self.read_all_bytes)
    }
}

/// Refuses `wanted` if it is over the limit of this name.
#[inline]
pub fn require_within(name: &str, wanted: u64, limit: impl Into<u64>) -> Result<()> {
    let limit = limit.into();
    if wanted <= limit { Ok(()) } else { Err(over_limit(name, wanted, limit)) }
}

#[cold]
fn over_limit(name: &str, wanted: u64, limit: u64) -> Error {
    Error::new(ErrorKind::Limit, text!("{wanted} is over the `{name}` limit of {limit}"))
}

/// Makes room for `count` more items, if the limit of this name and memory allow.
#[cfg(feature = "std")]
pub fn reserve_within<T>(items: &mut Vec<T>, name: &str, count: u64, limit: u64) -> Result<()> {
    let bytes = count.saturating_add(items.len() as u64).saturating_mul(size_of::<T>() as u64);
    require_within(name, bytes, limit)?;
    items.try_reserve(usize::try_from(count).unwrap_or(usize::MAX)).map_err(|_| {
        Error::new(
            ErrorKind::Limit,
            text!("no memory for {bytes} bytes, though the `{name}` limit allows them"),
        )
    })
}

impl Default for Limits {
    fn default() -> Self {
        Self::DEFAULT
    }
}
