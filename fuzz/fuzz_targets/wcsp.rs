//! toulbar2's weighted CSPs.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| bitcsp_fuzz::read_as(bitcsp::Format::Wcsp, bytes));
