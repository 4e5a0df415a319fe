//! wcsp, cfn, CELAR's weights, max-cut and Max-CSP.

use bitcsp::{Csp, Format, Loaded, ReadOptions, Value};

use crate::support::{assert_refused, read, try_read, xcsp3};

/// The cost of each assignment, the last variable changing fastest, and `-` for one that is no solution.
fn costs(csp: &Csp) -> String {
    let all = (0..csp.variables()).fold(vec![Vec::new()], |heads: Vec<Vec<Value>>, variable| {
        let values = 0..csp.domain_size(variable) as Value;
        heads.iter().flat_map(|head| values.clone().map(move |value| [&head[..], &[value]].concat())).collect()
    });
    let cost = |values: &Vec<Value>| {
        csp.cost(values).filter(|_| csp.is_solution(values)).map_or("-".into(), |own| own.to_string())
    };
    all.iter().map(cost).collect::<Vec<_>>().join(" ")
}

fn read_with(text: &str, set: impl FnOnce(&mut ReadOptions)) -> bitcsp::Result<Loaded> {
    let mut options = ReadOptions::default();
    set(&mut options);
    bitcsp::read(text.as_bytes(), &options)
}

#[test]
fn wcsp_tables_add_up_below_their_bound() {
    let text = "small 2 3 4 12\n2 3\n0 1 0\n1 1 0 2 1 4 1 2\n-2 0 1 0 2\n0 2 12\n1 1 5\n2 0 1\n0 -1\n";
    assert_eq!(costs(&read(text)), "1 3 - 1 - 1");
    assert_eq!(costs(&read(text.replace(" 4 12", " 4 99"))), "1 3 25 1 13 1");
    assert_eq!(costs(&read(format!("\u{feff}{}", text.replace('\n', "\r\n\r\n").replace(' ', "\t")))), "1 3 - 1 - 1");
    let huge = "wide 2 2 2 20000000000000000\n2 2\n2 0 1 0 1 0 0 9000000000000000000\n1 1 19999999999999999 1 0 7";
    assert_eq!(costs(&read(huge)), "- 19999999999999999 7 19999999999999999");
    assert!(read("closed 1 2 1 5\n2\n1 0 5 0").contradiction().is_some());
}

#[test]
fn wcsp_keywords_compare_indices() {
    for (function, due) in [
        (">= 1 1", "1 - - 0 1 - 0 0 1"),
        ("> 0 2", "1 2 - 0 1 2 0 0 1"),
        ("<= 0 1", "0 0 0 1 0 0 - 1 0"),
        ("< 0 0", "- 0 0 - - 0 - - -"),
        ("= 1 1", "1 - - 0 1 - 1 0 1"),
        ("disj 1 2 7", "7 0 0 7 7 0 0 7 7"),
        ("sdisj 1 1 2 2 3 4", "- 0 4 0 - 4 3 3 7"),
    ] {
        assert_eq!(costs(&read(format!("keyword 2 3 1 50\n-3 -3\n2 0 1 -1 {function}"))), due, "{function}");
    }
}

#[test]
fn bad_wcsp_files_are_refused_with_their_line() {
    for (functions, line, words) in [
        ("3 0 1 2 0 0", 3, "arity 3"),
        ("3 0 1 2 -1 salldiff var 5", 3, "global cost function `salldiff`"),
        ("2 0 1 -1 knapsack 1", 3, "global cost function `knapsack`"),
        ("2 1 1 0 0", 3, "same variable twice"),
        ("1 3 0 0", 3, "variable 3 does not exist"),
        ("1 0 0 1\n2 5", 4, "2 is not a value of x0"),
        ("1 0 0 1\n1 -5", 4, "must not be negative"),
        ("1 0 0 2\n1 5", 4, "truncated"),
        ("1 0 0 -1", 3, "shared table 1 is not defined"),
        ("1 0 0 0\n1 1 0 0", 4, "promises 1 functions"),
        ("1 0 0.5 0", 3, "expected an integer"),
    ] {
        assert_refused(&format!("bad 3 2 1 9\n2 2 2\n{functions}"), line, words);
    }
    assert_refused("large 99999999999 2 0 9\n2", 1, "above the limit");
    assert_refused("large 2 60000 1 9\n60000 60000\n2 0 1 0 0", 3, "memory");
}

const CFN: &str = r#"# A comment
{ "problem": {"name": "two words", "mustbe": ">-5.00"},
  "variables": {"a": ["low", "high"], "b": 2}, // another
  "functions": {
    "shared": {"scope": ["b"], "costs": "own"},
    "own": {"scope": [0], "costs": [1, "0.5"]},
    {"scope": [], "costs": [-6.0]},
    "pair": {"scope": ["a", "b"], "defaultcost": 0, "costs": ["low", 0, -1, 1, "v1", 5.259, "high", 0, "inf"]}
  }
}"#;

#[test]
fn cfn_keeps_its_sign_its_decimal_places_and_its_names() {
    let Loaded { csp, format, warnings, .. } = try_read(CFN).unwrap();
    assert_eq!((format, costs(&csp)), (Format::Cfn, "- -4.50 - 0.25".to_owned()));
    assert!(warnings[0].contains("`5.259` are cut"), "{warnings:?}");
    assert_eq!(
        csp.labelled(&[1, 1]).iter().map(|(name, value)| format!("{name}={value}")).collect::<String>(),
        "a=highb=1"
    );

    let untagged = "{ {p <-5} [2 y [u v]] [ {[0] t} t {[y] [-10 0]} {[x0 y] 0 [1 v -20]} {[0 1] disj [1 1 4]} ] }";
    let loaded = read_with(untagged, |options| options.format = Some(Format::Cfn)).unwrap();
    assert_eq!(costs(&loaded.csp), "-16 -10 -10 -16");
}

#[test]
fn bad_cfn_files_are_refused_with_their_line() {
    for (good, bad, line, words) in [
        ("[1, \"0.5\"]", "[1]", 6, "has 1 costs, and its scope needs 2"),
        ("[1, \"0.5\"]", "[1, 2, 3]", 6, "more than the 2 costs"),
        ("[1, \"0.5\"]", "[1, 1e3]", 6, "expected a cost"),
        ("\"inf\"", "\"-inf\"", 8, "expected a cost"),
        ("\"costs\": \"own\"", "\"costs\": \"other\"", 5, "`other` is not defined"),
        ("\"costs\": \"own\"", "\"costs\": \"pair\"", 5, "other domain sizes"),
        ("\"high\", 0,", "\"low\", 0,", 8, "twice"),
        ("\"v1\"", "\"v2\"", 8, "`v2` is not a value of `b`"),
        ("[\"a\", \"b\"]", "[\"a\", \"c\"]", 8, "`c` is not defined"),
        ("[\"a\", \"b\"]", "[0, 1, 1]", 8, "arity 3"),
        ("\"defaultcost\": 0,", "\"type\": \"salldiff\", \"params\": {", 8, "global cost function `salldiff`"),
        ("\"defaultcost\": 0,", "\"type\": \">=\", \"params\": [1, 1]}", 8, "only among whole costs"),
        ("\"b\": 2", "\"a\": 2", 3, "defined twice"),
        ("\n  }\n}", "", 8, "truncated"),
    ] {
        assert_refused(&CFN.replacen(good, bad, 1), line, words);
    }
}

#[test]
fn celar_takes_its_weights_from_the_fourth_file() {
    let folder = tempfile::tempdir().unwrap();
    let read = |constraints: &str, weights: &str, max_csp| {
        let files = [("dom", "1 2 10 20"), ("var", "1 1 10 2\n2 1\n3 1 20 0"), ("ctr", constraints), ("cst", weights)];
        files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(format!("{name}.txt")), text).unwrap());
        let mut options = ReadOptions::default();
        options.max_csp = max_csp;
        bitcsp::read_file(folder.path().join("ctr.txt"), &options)
            .map(|loaded| costs(&loaded.csp))
            .map_err(|error| error.to_string())
    };
    let (constraints, weights) =
        ("1 2 C > 5 1\n2 3 D = 10 4\n1 2 L > 10 4", "Objective: the cost\n a1 = 100\n a4 =1, b2= 30");
    assert_eq!(read(constraints, weights, false).unwrap(), "101 2 31 132");
    assert_eq!(read(constraints, weights, true).unwrap(), "4 2 2 2 4 2 4 4");
    assert!(read(constraints, "a1 = 1\nb2 = 1", false).unwrap_err().contains("line 2: "));
    assert!(
        read(constraints, "a1 = 1\nb2 = 1\nb2 = 2", false)
            .unwrap_err()
            .contains("cst.txt: line 3: b2 is given two values")
    );
    assert!(read(constraints, "a1 = 1 000", false).unwrap_err().contains("two numbers"));
    assert!(read("1 2 C > 5 7", weights, false).unwrap_err().contains("from 0 to 4"));
}

#[test]
fn the_cost_of_max_cut_is_the_cut() {
    let read = |text| read_with(text, |options| options.format = Some(Format::MaxCut)).map(|loaded| costs(&loaded.csp));
    assert_eq!(read("3 3 \n1 2 2\n3 2 -0.5\n1 1 9\n").unwrap(), "0.0 -0.5 1.5 2.0 2.0 1.5 -0.5 0.0");
    for (text, line, words) in [
        ("3 2\n1 2 1\n2 1 1", 3, "listed again"),
        ("3 1\n0 2 1", 2, "numbered from 1"),
        ("3 2\n1 2 1", 2, "promises 2 edges"),
    ] {
        let error = read(text).unwrap_err();
        assert!(error.line() == Some(line) && error.to_string().contains(words), "{error}");
    }
}

#[test]
fn max_csp_counts_the_files_own_constraints() {
    let counted = |text: &str| {
        let Loaded { csp, warnings, .. } = read_with(text, |own| (own.max_csp, own.colors) = (true, Some(2))).unwrap();
        (costs(&csp), warnings.iter().any(|warning| warning.contains("binary parts")))
    };
    let on_two = |constraints| counted(&xcsp3("<array id='x' size='[2]'> 0 1 </array>", constraints));
    let twice = "<intension> ne(x[0],x[1]) </intension><intension> ne(x[1],x[0]) </intension><intension> lt(x[0],x[1]) </intension>";
    assert_eq!(on_two(twice), ("3 0 1 3".to_owned(), false));
    assert_eq!(
        on_two(
            "<intension> eq(x[0],0) </intension><intension> eq(x[0],1) </intension><intension> eq(1,2) </intension>"
        )
        .0,
        "2 2 2 2"
    );
    assert_eq!(
        on_two("<instantiation><list> x[] </list><values> 1 1 </values></instantiation>"),
        ("1 1 1 0".to_owned(), false)
    );

    let on_three = |constraints| counted(&xcsp3("<array id='x' size='[3]'> 0 1 </array>", constraints));
    assert_eq!(on_three("<allDifferent> x[] </allDifferent>"), ("3 1 1 1 1 1 1 3".to_owned(), true));
    let defined = "<intension> eq(x[2],dist(x[0],x[1])) </intension><intension> eq(x[2],1) </intension>";
    assert_eq!(on_three(defined), ("1 0 0 1".to_owned(), true));

    assert_eq!(counted("p edge 2 2\ne 1 2\ne 2 1").0, "1 0 0 1");
    assert_eq!(counted("0 1: (0 0)\n1 0: (0 0) (0 1)\n1 1: (1 1)").0, "2 1 1 1");
    assert_eq!(counted("small 2 2 2 9\n2 2\n1 0 0 1 1 4\n2 0 1 0 1 1 1 9").0, "0 0 1 2");
}

#[test]
fn a_written_wcsp_has_the_same_costs_or_says_how_they_differ() {
    let folder = tempfile::tempdir().unwrap();
    let rewritten = |csp: &Csp| {
        let warnings = bitcsp::write_file(csp, folder.path().join("a.wcsp.gz")).unwrap();
        (
            costs(&bitcsp::read_file(folder.path().join("a.wcsp.gz"), &ReadOptions::default()).unwrap().csp),
            warnings.concat(),
        )
    };
    let narrowed = read("small 2 3 4 12\n2 3\n0 2 0\n1 1 0 2 0 12 1 3\n2 0 1 0 2 0 2 12 1 1 5\n2 1 0 1 1 1 1 3");
    assert_eq!(rewritten(&narrowed), ("6 - - 3".to_owned(), String::new()));
    let (shifted, warning) = rewritten(&read(CFN));
    assert!(shifted == "- 575 - 100" && warning.ends_with("stands for 1.25 - 0.01 C"), "{shifted}: {warning}");
    assert_eq!(rewritten(&read("0 1: (0 0) (1 1) (1 0)")).0, "- 0 - -");
    assert!(bitcsp::write_file(&narrowed, folder.path().join("a.xml")).unwrap_err().to_string().contains(".wcsp"));
}
