//! The content of an XCSP3 instance.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| bitcsp_fuzz::read_and_search(&[b"<instance>", bytes, b"</instance>"].concat()));
