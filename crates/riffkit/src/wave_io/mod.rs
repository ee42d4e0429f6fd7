//! Reads and writes WAVE samples. [`wave`](crate::wave) makes it public.

pub(crate) mod input;
mod reader;
mod writer;

pub use input::{Input, Opening, Pipe, SeekInput, Seekable, Seeker};
pub use reader::{IntoSamples, Reader, Samples};
pub use writer::{Writer, WriterBuilder};
