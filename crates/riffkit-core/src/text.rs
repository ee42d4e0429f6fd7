//! The text of errors and findings, with or without an allocator.

use core::fmt;

/// The text of an error or a finding.
#[cfg(feature = "std")]
pub type Text = String;

/// The text of an error or a finding. It holds up to 112 bytes, and is a `String` with the feature `std`.
#[cfg(not(feature = "std"))]
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Text {
    /// Zeros past `len`.
    bytes: [u8; 112],
    len: u8,
}

#[cfg(not(feature = "std"))]
mod inline {
    use super::{Text, fmt};

    impl Text {
        /// The text.
        pub fn as_str(&self) -> &str {
            str::from_utf8(&self.bytes[..self.len.into()]).unwrap_or_default()
        }

        /// Adds as many characters of `more` as fit.
        pub fn push_str(&mut self, more: &str) {
            let room = &mut self.bytes[self.len.into()..];
            let len = (0..=more.len().min(room.len())).rfind(|&len| more.is_char_boundary(len)).unwrap_or(0);
            room[..len].copy_from_slice(&more.as_bytes()[..len]);
            self.len += len as u8;
        }

        /// Keeps the first `len` bytes.
        pub fn truncate(&mut self, len: usize) {
            *self = self.get(..len).unwrap_or(self).into();
        }
    }

    impl Default for Text {
        fn default() -> Self {
            Self { bytes: [0; _], len: 0 }
        }
    }

    impl From<&str> for Text {
        fn from(text: &str) -> Self {
            let mut this = Self::default();
            this.push_str(text);
            this
        }
    }

    impl core::ops::Deref for Text {
        type Target = str;

        fn deref(&self) -> &str {
            self.as_str()
        }
    }

    impl fmt::Write for Text {
        fn write_str(&mut self, more: &str) -> fmt::Result {
            self.push_str(more);
            Ok(())
        }
    }

    impl fmt::Display for Text {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            self.as_str().fmt(f)
        }
    }

    impl fmt::Debug for Text {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            self.as_str().fmt(f)
        }
    }
}

/// The function behind `text!`.
pub fn format(arguments: fmt::Arguments<'_>) -> Text {
    let mut text = Text::default();
    fmt::write(&mut text, arguments).ok();
    text
}

/// As `format!`, for a [`Text`].
#[doc(hidden)]
#[macro_export]
macro_rules! text {
    ($($arguments:tt)*) => { $crate::internal::format(format_args!($($arguments)*)) };
}
