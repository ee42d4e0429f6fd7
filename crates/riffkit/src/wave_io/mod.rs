//! Reads and writes WAVE samples. It wraps `riffkit-wave`, and adds trees and metadata. [`wave`](crate::wave) makes it public.

mod input;
mod reader;
mod writer;

pub use input::{Input, Pipe, SeekInput, Seekable, Seeker};
pub use reader::{IntoSamples, Opening, Reader};
pub use writer::{Writer, WriterBuilder};
