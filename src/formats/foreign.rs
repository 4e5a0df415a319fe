//! Formats that are not read, recognised so that a refusal can name them.

/// The name of a format that no table of names can look like.
pub(super) fn binary_name(head: &str) -> Option<&'static str> {
    let signatures = [("PK\u{3}\u{4}", "a zip archive"), ("%PDF", "PDF")];
    signatures.into_iter().find_map(|(signature, name)| head.starts_with(signature).then_some(name))
}

/// The name of the format that a file's first text, or else its suffix, shows.
pub(super) fn name(head: &str, suffix: &str) -> Option<&'static str> {
    let lines = || head.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with(['%', '#']));
    let starts = |openings: &[&str]| lines().any(|line| openings.iter().any(|opening| line.starts_with(opening)));
    let is_json = lines().next().is_some_and(|line| line.starts_with('{'));
    let is_flat = ["output_var", "output_array", "var_is_introduced", "constraint int_", "constraint bool_"];
    Some(match suffix {
        _ if let Some(name) = binary_name(head) => name,
        "d6" => "digraph6",
        "tar" | "tgz" => "a tar archive",
        "zst" => "compressed with Zstandard",
        _ if is_json && (head.contains("\"constraintDefs\"") || head.contains("\"domains\"")) => "csp-json",
        _ if is_json => "JSON, such as csp-json",
        "fzn" => "FlatZinc",
        "mzn" | "dzn" => "MiniZinc",
        _ if is_flat.iter().any(|mark| head.contains(mark)) => "FlatZinc",
        _ if starts(&["include \"", "var ", "array [", "array[", "constraint ", "int:", "solve "]) => "MiniZinc",
        _ if starts(&["p wcnf"]) => "weighted CNF (wcnf)",
        _ if starts(&["* #variable="]) => "OPB",
        _ if starts(&["MINION "]) => "Minion",
        _ if starts(&["language ESSENCE", "language Essence"]) => "Essence",
        _ if starts(&["MARKOV", "BAYES"]) => "UAI",
        _ if starts(&["(set-logic", "(set-info"]) => "SMT-LIB",
        _ if starts(&["(int ", "(domain "]) => "Sugar's CSP",
        _ if starts(&["graph [", "Creator \""]) => "GML",
        _ if starts(&["*Vertices", "*vertices"]) => "Pajek",
        _ if starts(&["from pycsp3"]) => "a PyCSP3 model (run it to get XCSP3)",
        _ => return None,
    })
}
