//! Reading and writing in one pass, in constant memory.

mod reader;
mod writer;

pub use reader::StreamReader;
pub use writer::StreamWriter;
