//! The text of an intension constraint.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let head = b"<instance><variables><array id='x' size='[3]'> -2..2 9223372036854775807 </array></variables><constraints><intension>";
    bitcsp_fuzz::read_and_search(&[head, bytes, b"</intension></constraints></instance>"].concat());
});
