#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| riffkit_properties::damage(input));
