//! Tests for RIFF chunk types, riffkit's and yours.
//!
//! | You want | Use |
//! |---|---|
//! | A named test per chunk type and byte order | [`round_trip_tests!`] |
//! | A snapshot of each of your files | [`snapshot_tests!`] |
//! | The body of a fuzz target | [`laws`] |
//! | Better inputs for any RIFF parser under libFuzzer | [`Mutator`], [`dictionary`] |
//! | A seeded property test of your own | [`for_each_seed`] |
//!
//! Every check panics on failure, with a diff, as both `cargo test` and libFuzzer expect.

pub mod laws;
mod model;
mod mutator;
mod seeded;
#[cfg(feature = "snapshots")]
mod snapshot;

pub use arbitrary;
pub use mutator::{Mutator, dictionary, mutate};
pub use seeded::for_each_seed;
#[cfg(feature = "snapshots")]
pub use snapshot::describe;

/// What the macros need. Not part of the stable API.
#[doc(hidden)]
pub mod internal {
    pub use crate::seeded::check_chunk_type;
    #[cfg(feature = "snapshots")]
    pub use crate::snapshot::{Glob, insta};
    pub use riffkit_container::{Endian, Form};
}

/// Generates `round_trip::Struct::little_endian` and `big_endian` tests for every struct in a form's table.
///
/// Put it after the `form!`, in the same module. The structs must implement `Arbitrary`. Each test writes seeded values
/// and reads them back, then damages their bytes and requires whatever still decodes to encode the same again.
/// A failure names its seed: set `RIFFKIT_SEED` to it to replay that case alone.
///
/// ```
/// # use riffkit_container as riffkit;
/// use riffkit::{binrw, form};
/// use riffkit_testkit::arbitrary;
///
/// #[binrw::binrw]
/// #[derive(Debug, arbitrary::Arbitrary)]
/// struct Origin { x: i16, y: i16, z: i16 }
///
/// form! { Gobl = "GOBL" { "org " => Origin } }
/// riffkit_testkit::round_trip_tests!(Gobl);
/// ```
#[macro_export]
macro_rules! round_trip_tests {
    ($form:ident) => {
        $form!($crate::round_trip_tests);
    };
    ($form:ident: $($chunk:ident)*) => {
        #[cfg(test)]
        #[allow(non_snake_case)]
        mod round_trip {$(
            mod $chunk {
                use $crate::internal::{Endian, Form, check_chunk_type};

                #[test]
                fn little_endian() {
                    check_chunk_type(super::super::$form::TABLE, stringify!($chunk), Endian::Little);
                }

                #[test]
                fn big_endian() {
                    check_chunk_type(super::super::$form::TABLE, stringify!($chunk), Endian::Big);
                }
            }
        )*}
    };
}
