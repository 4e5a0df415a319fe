//! Solution files.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    let csp = bitcsp::read(&include_bytes!("../../tests/data/queens.xml")[..], &Default::default()).unwrap().csp;
    bitcsp::fuzz_solution_reader(text, &csp);
});
