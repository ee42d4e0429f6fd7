//! Copies between stored and native byte order.

use crate::ByteOrder;
use crate::convert::map;
use crate::level::{Level, vectorised};

/// Copies slots of 2, 4 or 8 bytes, reversing each unless `order` is native.
pub(super) fn copy(level: Level, width: usize, order: ByteOrder, from: &[u8], to: &mut [u8]) {
    if order == ByteOrder::NATIVE {
        return to.copy_from_slice(from);
    }
    macro_rules! swap {
        ($int:ty) => {
            map(from.as_chunks().0, to.as_chunks_mut().0, |slot| <$int>::from_be_bytes(slot).to_le_bytes())
        };
    }
    vectorised!(
        level,
        match width {
            2 => swap!(u16),
            4 => swap!(u32),
            _ => swap!(u64),
        }
    );
}
