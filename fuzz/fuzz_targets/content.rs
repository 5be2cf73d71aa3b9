#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| patchbound::fuzzing::content(bytes));
