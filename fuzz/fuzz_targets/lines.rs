//! Any bytes: detection, decompression, decoding and the line-based formats.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| bitcsp_fuzz::read_and_search(bytes));
