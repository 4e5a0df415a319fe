//! Binary DIMACS, Matrix Market, edge lists, GraphML, graph6, bandwidths, graphs of literals, CNF and RLFAP.

use bitcsp::{Format, Loaded, ReadOptions};
use proptest::prelude::*;

use crate::support::{assert_refused, read, seeded, small_instances, solutions, try_read};

fn read_as(format: &str, bytes: impl AsRef<[u8]>) -> bitcsp::Result<Loaded> {
    let mut options = ReadOptions::default();
    (options.format, options.colors, options.values) = (Some(format.parse()?), Some(3), Some(2));
    bitcsp::read(bytes.as_ref(), &options)
}

fn scopes(loaded: bitcsp::Result<Loaded>) -> Vec<[usize; 2]> {
    loaded.unwrap().csp.constraints().iter().map(|constraint| constraint.scope()).collect()
}

fn cause(loaded: bitcsp::Result<Loaded>) -> String {
    loaded.map(|loaded| loaded.format).unwrap_err().to_string()
}

#[test]
fn binary_dimacs_with_a_right_or_too_large_length() {
    let rows = [0, 0x80, 0, 0, 0, 0, 0, 0, 0, 0, 0x20, 0x80];
    let file = |length: usize, rows: &[u8]| [format!("{length}\nc x\np edge 10 6\n").as_bytes(), rows].concat();
    for length in [16, 17] {
        assert_eq!(scopes(try_read(file(length, &rows))), [[0, 1], [2, 9], [8, 9]]);
        assert!(cause(try_read(file(length, &rows[..11]))).contains("truncated"));
    }
    assert!(cause(try_read(file(16, &[0; 13]))).contains("more follows"));
    assert!(cause(try_read("17\np edge 9000000 1\n")).contains("memory limit"));
}

#[test]
fn matrix_market_entries_off_the_diagonal_are_edges() {
    let banner = "%%MatrixMarket matrix coordinate real general\n% note\n";
    assert_eq!(scopes(try_read(format!("{banner}3 3 4\n1 1 2.5\n3 1 1e-3\n1 3 7\n2 3 0"))), [[0, 2], [1, 2]]);
    assert_refused(&format!("{banner}3 4 0"), 3, "not square");
    assert_refused(&format!("{banner}3 3 2\n1 2"), 4, "truncated");
    assert_refused(&format!("{banner}3 3 1\n0 2"), 4, "count from 1");
    assert_eq!(scopes(try_read(format!("{banner}% 9 9 9\n3 3 1\n1 2 5"))), [[0, 1]]);
    assert_eq!(scopes(try_read(format!("{banner}% 3 3 1\n1 3 0.5"))), [[0, 2]]);
    assert_refused("%%MatrixMarket matrix array real general\n2 2", 1, "coordinate");
}

#[test]
fn edge_lists_count_from_zero_or_one() {
    for text in ["# note\n0 1\n2,1\n% note\n1\t0 {}", "1 2\n3 2"] {
        assert_eq!(scopes(read_as("edges", text)), [[0, 1], [1, 2]]);
    }
    assert_eq!(read_as("counted-edges", "5 1\n0 1").unwrap().csp.variables(), 5);
    assert!(cause(read_as("counted-edges", "5 3\n0 1")).contains("truncated"));
    assert!(cause(read_as("edges", "0 1 7")).contains("no weight"));
    assert_refused("1e+00 2\n", 1, "--input-format edges");
}

#[test]
fn graph6_and_sparse6() {
    // The examples of the formats' description.
    for text in ["DQc", ">>graph6<<DQc\r\n"] {
        assert_eq!(scopes(try_read(text)), [[0, 2], [0, 4], [1, 3], [3, 4]]);
    }
    assert_eq!(scopes(try_read(":Fa@x^\n")), [[0, 1], [0, 2], [1, 2], [5, 6]]);
    assert_eq!(read(format!("~??~{}", "?".repeat(326))).variables(), 63);
    assert_refused("DQc\nDQc", 2, "second graph");
    assert_refused(">>graph6<<DQ", 1, "truncated");
    assert_refused(":~~~~~~~~", 1, "limit");
    assert_refused(":D~~~", 1, "above the 5 vertices");
}

#[test]
fn graphml_is_one_flat_graph() {
    let file = |parts: &str| format!("<graphml><key id='w'/>\n<graph edgedefault='directed'>{parts}</graph></graphml>");
    let nodes = "<node id='a &amp; b'/><node id='c'><port name='p'/></node><node id='lone'/>";
    let loaded =
        try_read(file(&format!("<edge source='c' target='a &amp; b'><data key='w'>2</data></edge>{nodes}"))).unwrap();
    assert_eq!(
        (loaded.format, loaded.csp.name(1), loaded.csp.variables(), loaded.warnings.len()),
        (Format::Graphml, "a & b", 3, 1)
    );
    assert_eq!(scopes(Ok(loaded)), [[0, 1]]);
    let faults = [
        ("<edge source='c' target='d'/>", "no <node>"),
        ("<node id='c'/>", "twice"),
        ("<hyperedge/>", "<hyperedge>"),
        ("<node id='d'><graph/></node>", "nested"),
        ("</graph><graph>", "second"),
    ];
    faults.iter().for_each(|(part, words)| assert_refused(&file(&format!("{nodes}{part}")), 2, words));
}

#[test]
fn a_bandwidth_keeps_colours_apart() {
    let loaded = try_read("p band 3 4\ne 2 1 2\ne 1 2 1\ne 2 3 0\ne 3 3 9\nn 1 4").unwrap();
    assert_eq!(
        (loaded.format, solutions(&loaded.csp).join(",")),
        (Format::Bandwidth, "1 3 1,1 3 2,1 3 3,3 1 1,3 1 2,3 1 3".into())
    );
    assert!(loaded.warnings[0].contains("multicolouring"));
    assert_refused("p band 2 1\ne 1 2", 2, "DISTANCE");
    assert_refused("p edge 2 1\ne 1 2 3", 2, "p band");
    assert!(cause(read_as("mis", "p band 2 1\ne 1 2 1")).contains("colouring"));
}

#[test]
fn independent_sets_and_cliques_are_solutions() {
    let (forbidding, allowing) = ("p edge 4 4\ne 1 2\ne 3 4\ne 1 3\ne 4 2", "p edge 4 2\ne 1 4\ne 2 3");
    for (format, text, other) in [("mis", forbidding, allowing), ("clique", allowing, forbidding)] {
        assert_eq!(solutions(&read_as(format, text).unwrap().csp), ["0 1", "1 0"]);
        assert!(cause(read_as(format, other)).contains("vertices 1 to 2 are not"));
    }
    assert!(solutions(&read_as("clique", "p edge 4 0").unwrap().csp).is_empty());
    assert!(cause(read_as("mis", "p edge 5 0")).contains("blocks"));
}

#[test]
fn only_the_direct_encoding_is_a_cnf_to_read() {
    assert_eq!(solutions(&read("c x\np cnf 5 5\n-1 -4 0 1 2\n0\n3 4 5 0\n-5 0\n-2 -3 0\n%\n0\n")), ["0 0", "1 1"]);
    for clause in ["1 -3", "2 3", "-1 -2 -3", "-1 -3"] {
        assert_refused(&format!("p cnf 3 2\n1 2 0\n{clause} 0"), 3, "not in the direct encoding");
    }
    assert_refused("p cnf 3 3\n1 2 0\n3 0", 3, "truncated");
}

#[test]
fn a_positive_unit_clause_sets_a_variable_or_is_one() {
    assert_eq!(solutions(&read("p cnf 5 6\n2 0\n5 0\n1 2 0\n3 4 0\n2 0\n-2 -3 0")), ["0 1 1"]);
    assert!(read("p cnf 2 4\n1 2 0\n1 0\n2 0\n-1 -2 0").contradiction().is_some());
    assert_refused("p cnf 2 3\n1 2 0\n1 0\n2 0", 4, "must both hold");
}

#[test]
fn rlfap_is_read_from_the_name_of_any_of_its_files() {
    let folder = tempfile::tempdir().unwrap();
    let read = |names: [&str; 3], texts: [&str; 3], named: usize| {
        (0..3).for_each(|file| std::fs::write(folder.path().join(names[file]), texts[file]).unwrap());
        bitcsp::read_file(folder.path().join(names[named]), &ReadOptions::default())
    };
    let (names, domains) = (["var1.txt", "dom1.txt", "ctr1.txt"], "2\r\n0 3 10 20 40\r\n1 2 30 50");
    for named in 0..3 {
        let loaded = read(names, ["2\n7 0\n9 1", domains, "2\n7 9 > 5\n9 7 = 10"], named).unwrap();
        assert_eq!((loaded.format, solutions(&loaded.csp).join(",")), (Format::Rlfap, "20 30,40 30,40 50".into()));
    }
    assert!(cause(read(names, ["2\n7 0\n9 1", domains, "2\n7 9 > 5"], 0)).contains("ctr1.txt: line 2"));
    let celar = |constraint| read(["VAR.TXT", "DOM.TXT", "CTR.TXT"], ["1 0 20 0\n2 0", "0 3 10 20 40", constraint], 2);
    assert_eq!(solutions(&celar("1 2 C > 10").unwrap().csp), ["20 40"]);
    assert!(cause(celar("1 2 C > 10 3")).contains("weights of the soft constraints"));
}

#[test]
fn other_formats_are_refused_by_name() {
    let cases = [
        ("{\"meta\": {}, \"domains\": []}", "is csp-json"),
        ("var 1..3: x :: output_var;\nsolve satisfy;", "is FlatZinc"),
        ("% queens\ninclude \"globals.mzn\";", "is MiniZinc"),
        ("p wcnf 2 1 9\n9 1 2 0", "wcnf"),
    ];
    cases.iter().for_each(|(text, words)| assert_refused(text, 1, words));
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn our_own_cnf_reads_back(csp in small_instances()) {
        let file = tempfile::Builder::new().suffix(".cnf").tempfile().unwrap();
        bitcsp::write_file(&csp, file.path()).unwrap();
        let again = bitcsp::read_file(file.path(), &ReadOptions::default()).unwrap().csp;
        prop_assert_eq!((again.name(0), solutions(&again)), (csp.name(0), solutions(&csp)));
    }
}
