//! toulbar2's cost function networks.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| bitcsp_fuzz::read_as(bitcsp::Format::Cfn, bytes));
