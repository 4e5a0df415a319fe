//! Small files of kinds that are easily misread, with their right values.

use bitcsp::{Label, Loaded, ReadOptions, Status};

use crate::support::{solution_positions, solve};

fn load(name: &str) -> bitcsp::Result<Loaded> {
    let mut options = ReadOptions::default();
    options.colors = Some(3);
    bitcsp::read_file(format!("{}/tests/data/cases/{name}", env!("CARGO_MANIFEST_DIR")), &options)
}

#[test]
fn counts() {
    let cases = [
        ("sym-digit", 2),
        ("element-matrix", 3),
        ("not-all-equal", 6),
        ("var-as-domain", 2),
        ("except-range", 8),
        ("clause", 3),
        ("maximum-le", 6),
        ("at-most-one", 20),
        ("cardinality-01", 24),
        ("aux-variable", 12),
        ("allequal-except", 22),
        ("alldiff-lists", 24),
        ("ifthen", 13),
        ("element-rank", 19),
        ("hybrid-ops", 13),
        ("circuit-start-size", 3),
        ("group-in-range", 16),
        ("group-in-set", 24),
        ("hybrid-plus-minus", 13),
        ("precedence-domains", 96),
        ("ifthen-splits", 72),
        ("lexmatrix-splits", 81),
    ];
    for (name, count) in cases {
        assert_eq!(solution_positions(&load(&format!("{name}.xml")).unwrap().csp).len(), count, "{name}");
    }
}

#[test]
fn costs_at_the_bound_are_hard() {
    let csp = load("hard-only.wcsp").unwrap().csp;
    assert_eq!((csp.domain_size(0), csp.constraints().len(), csp.is_solution(&[0, 0])), (3, 1, false));
}

#[test]
fn graphs_with_three_colours() {
    let triangles = [
        "bracketed-pairs.edges",
        "comma-names.edgelist",
        "vertex-count.edges",
        "decimal-comma.csv",
        "default-heading.csv",
        "empty-weight.csv",
        "ends-not-first.csv",
        "first-row-words.edgelist",
        "matrix.csv",
        "named-index.csv",
        "numbered-index.csv",
        "quoted-newline.csv",
        "start-end.csv",
        "triangle.adjlist",
        "tuple-nodes.edgelist",
    ];
    let others = [
        ("neighbour-lists.tsv", 4, 0),
        ("braces.csv", 4, 24),
        ("brace-sets.tsv", 3, 12),
        ("matrix.txt", 4, 12),
        ("lone-vertex.csv", 4, 18),
        ("c5.graphml", 5, 30),
    ];
    for (name, vertices, count) in triangles.map(|name| (name, 3, 6)).into_iter().chain(others) {
        let csp = load(name).unwrap_or_else(|error| panic!("{error}")).csp;
        assert_eq!((csp.variables(), solution_positions(&csp).len()), (vertices, count), "{name}");
    }
}

#[test]
fn refusals() {
    let cases = [
        ("half-both-directions.col", "truncated"),
        ("slide-collect1.xml", "collect"),
        ("slide-collect3.xml", "collect"),
        ("slide-rest.xml", "%..."),
        ("group-inst2.xml", "line "),
        ("el-holes.xml", "without a domain"),
    ];
    for (name, words) in cases {
        let error = load(name).map(|loaded| loaded.format).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn large_expressions_fit_the_default_limit() {
    for (name, algorithm) in [("queens200.xml", "min-conflicts"), ("jobshop10x10.xml", "exact"), ("int20k.xml", "ulsa")]
    {
        assert_eq!(solve(algorithm, &load(name).unwrap().csp, 1, 1_000_000).status, Status::Solved, "{name}");
    }
}

#[test]
fn an_auxiliary_variable_has_a_value_in_the_answer() {
    let csp = load("aux-variable.xml").unwrap().csp;
    let expected = [("x[0]", 1), ("x[1]", 2), ("aux_gb[0]", 3)].map(|(name, value)| (name, Label::Integer(value)));
    assert_eq!(csp.labelled(&[1, 2]), expected);
}

#[test]
fn an_unused_option_is_named_with_the_format() {
    let warnings = load("triangle.txt").unwrap().warnings;
    assert!(warnings[0].contains("--colors") && warnings[0].contains("standrews"), "{warnings:?}");
}
