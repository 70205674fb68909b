#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| dmin::internals::fuzzing::token(data));
