//! The input that feeds [`Forward`] from a [`Read`].

use std::fmt;
use std::io::Read;

use riffkit_core::internal::Halt;

use super::{Forward, Passed, Span, Spans};
use crate::format::Codec;
use crate::{Container, Error, Finding, Limits, Result};

/// The input of a [`Reader`](crate::Reader) that only goes forward.
pub struct Pipe<R> {
    pub(crate) forward: Box<Forward>,
    #[doc(hidden)]
    pub source: R,
}

impl Forward {
    /// Makes `call` until it needs no more bytes from `source`.
    pub(crate) fn drive<T>(
        &mut self,
        source: &mut dyn Read,
        call: impl Fn(&mut Self) -> Result<T, Halt>,
    ) -> Result<T, Halt> {
        self.parser.begin_pulling();
        loop {
            match call(self) {
                Err(Halt::NeedsBytes) => self.parser.pull(source)?,
                outcome => return outcome,
            }
        }
    }
}

#[doc(hidden)]
impl<R> Pipe<R> {
    pub fn passed(&self) -> (Container, &Passed) {
        (self.forward.parser.container(), &self.forward.passed)
    }

    pub fn format_findings(&self) -> impl Iterator<Item = Finding> {
        self.forward.format_findings()
    }
}

impl<R: Read> Spans for Pipe<R> {
    const KNOWS_LENGTH: bool = false;

    fn next_span(&mut self, position: u64) -> Result<Option<Span>, Halt> {
        self.forward.drive(&mut self.source, |forward| forward.next_span(position))
    }

    fn load(&mut self, len: u64) -> Result<usize, Halt> {
        self.forward.drive(&mut self.source, |forward| forward.load(len))
    }

    crate::delegate_spans!(forward);
}

/// The methods of `Spans` that do no I/O, as those of a field.
#[doc(hidden)]
#[macro_export]
macro_rules! delegate_spans {
    ($field:ident) => {
        #[inline]
        fn codec(&self) -> &Codec {
            self.$field.codec()
        }

        fn codec_mut(&mut self) -> &mut Codec {
            self.$field.codec_mut()
        }

        #[inline]
        fn loaded(&self) -> &[u8] {
            self.$field.loaded()
        }

        #[inline]
        fn is_list(&self) -> bool {
            self.$field.is_list()
        }

        fn reserve(&mut self, len: usize) {
            self.$field.reserve(len);
        }

        fn frames(&self) -> Option<u64> {
            self.$field.frames()
        }

        fn limits(&self) -> Limits {
            self.$field.limits()
        }

        fn for_each_finding(&self, report: &mut dyn FnMut(Finding)) {
            self.$field.for_each_finding(report);
        }

        fn locate(&self, error: Error) -> Error {
            self.$field.locate(error)
        }
    };
}

impl<R> fmt::Debug for Pipe<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pipe").field("stream", &self.forward.parser).finish_non_exhaustive()
    }
}
