#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| riffkit_properties::light(input));

riffkit_properties::mutator!(BY_FIELD);
