//! What the fuzz targets share.

pub fn options() -> bitcsp::ReadOptions {
    let mut reading = bitcsp::ReadOptions::default();
    (reading.colors, reading.memory_limit) = (Some(3), bitcsp::MemoryLimit::new(1 << 20));
    reading
}

/// One input in four is read as a Max-CSP.
pub fn options_for(bytes: &[u8]) -> bitcsp::ReadOptions {
    let mut options = options();
    options.max_csp = bytes.len() % 4 == 0;
    options
}

pub fn read_and_search(bytes: &[u8]) {
    search(bitcsp::read(bytes, &options_for(bytes)));
}

pub fn read_as(format: bitcsp::Format, bytes: &[u8]) {
    let mut options = options_for(bytes);
    options.format = Some(format);
    search(bitcsp::read(bytes, &options));
}

/// Whatever is accepted must also be fit to search.
pub fn search(loaded: bitcsp::Result<bitcsp::Loaded>) {
    match loaded {
        Err(error) => assert_eq!(error.kind(), bitcsp::ErrorKind::Input),
        Ok(loaded) => {
            let mut options = bitcsp::SolveOptions::default();
            let (algorithm, budget) = if loaded.csp.has_costs() { ("anneal", 50) } else { ("ulsa", 3) };
            options.max_evaluations = budget;
            bitcsp::Registry::default().solver(algorithm).unwrap().solve(&loaded.csp, &options).unwrap();
        }
    }
}
