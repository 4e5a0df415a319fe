//! The formats that a flag or a file name selects. The first byte picks one; form feeds part RLFAP's files.
#![no_main]

const FORMATS: [&str; 9] =
    ["binary-dimacs", "matrix-market", "graph6", "sparse6", "cnf", "mis", "clique", "bandwidth", "graphml"];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&first, rest)) = bytes.split_first() else { return };
    let mut options = bitcsp_fuzz::options();
    options.values = Some(2);
    if let Some(name) = FORMATS.get(usize::from(first.wrapping_sub(b'0') % 10)) {
        options.format = name.parse().ok();
        return bitcsp_fuzz::search(bitcsp::read(rest, &options));
    }
    let folder = std::env::temp_dir().join(format!("bitcsp-fuzz-{}", std::process::id()));
    std::fs::create_dir_all(&folder).unwrap();
    let mut parts = rest.split(|&byte| byte == 0x0c);
    for name in ["dom.txt", "var.txt", "ctr.txt", "cst.txt"] {
        std::fs::write(folder.join(name), parts.next().unwrap_or_default()).unwrap();
    }
    bitcsp_fuzz::search(bitcsp::read_file(folder.join("ctr.txt"), &options));
    std::fs::remove_dir_all(folder).unwrap();
});
