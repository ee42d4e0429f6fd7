//! Compiles the Rust examples in the README and under `docs/`, as part of `cargo test`.

#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
#[doc = include_str!("../../docs/audio.md")]
#[doc = include_str!("../../docs/editing.md")]
#[doc = include_str!("../../docs/extending.md")]
#[doc = include_str!("../../docs/from-hound.md")]
#[doc = include_str!("../../docs/saving.md")]
mod docs {}
