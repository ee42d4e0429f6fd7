//! One integer slot to and from the top of a word.

use crate::ByteOrder;

macro_rules! accessors {
    ($read:ident, $write:ident, $int:ty) => {
        #[inline(always)]
        pub(super) fn $read<const WIDTH: usize>(order: ByteOrder, slot: [u8; WIDTH]) -> $int {
            let mut padded = [0; size_of::<$int>()];
            padded[..WIDTH].copy_from_slice(&slot);
            match order {
                ByteOrder::Little => <$int>::from_le_bytes(padded) << (<$int>::BITS - 8 * WIDTH as u32),
                ByteOrder::Big => <$int>::from_be_bytes(padded),
            }
        }

        #[inline(always)]
        pub(super) fn $write<const WIDTH: usize>(order: ByteOrder, value: $int) -> [u8; WIDTH] {
            let padded = match order {
                ByteOrder::Little => (value >> (<$int>::BITS - 8 * WIDTH as u32)).to_le_bytes(),
                ByteOrder::Big => value.to_be_bytes(),
            };
            let mut slot = [0; WIDTH];
            slot.copy_from_slice(&padded[..WIDTH]);
            slot
        }
    };
}

accessors!(read_i32, write_i32, i32);
accessors!(read_i64, write_i64, i64);
