//! Max-cut edge lists.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| bitcsp_fuzz::read_as(bitcsp::Format::MaxCut, bytes));
