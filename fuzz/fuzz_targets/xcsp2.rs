//! The content of an XCSP 2.1 instance.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    bitcsp_fuzz::read_and_search(&[b"<instance><presentation/>", bytes, b"</instance>"].concat());
});
