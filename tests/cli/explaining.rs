//! `solve --explain`, and the names that `check` gives.

use serde_json::json;

use crate::support::Desk;

const CLASH: &str = "<instance format='XCSP3' type='CSP'>
<variables><var id='a'>1..3</var><var id='b'>1..3</var><var id='c'>1..3</var></variables><constraints>
<intension id='late'>gt(a,1)</intension>
<intension id='apart'>ne(a,b)</intension>
<intension id='before'>lt(a,b)</intension>
<intension>lt(b,c)</intension>
</constraints></instance>";

#[test]
fn a_core_has_the_files_own_names() {
    let desk = Desk::new();
    desk.write("a.xml", CLASH);
    let answer = desk.json("solve a.xml --explain");
    assert_eq!(answer["core"], json!([["a"], ["a", "b"], ["b", "c"]]));
    assert_eq!([&answer["core_ids"], &answer["core_lines"]], [&json!(["late", "before", null]), &json!([3, 5, 6])]);
    assert!(answer["core_minimal"] == true && answer["status"] == "unsatisfiable");
    assert!(desk.run("solve a.xml --explain").contains(" a b (before, line 5)\n"));
    assert!(desk.run("solve a.xml --explain --max-evals 2").contains("may not be minimal"));
    let plain = desk.run("solve a.xml");
    assert!(
        plain.contains("--explain") && plain.contains("--max-csp") && desk.json("solve a.xml").get("core").is_none()
    );

    desk.write("b.xml", &CLASH.replace("gt(a,1)", "gt(a,0)"));
    assert_eq!(desk.json("solve b.xml --explain").get("core"), Some(&json!(null)));
    desk.refuses("solve a.xml --explain --algo tabu", "only auto and exact");
    desk.refuses("solve a.xml --explain --max-csp", "cannot be used with");
}

#[test]
fn a_graphs_core_is_a_subgraph() {
    let desk = Desk::new();
    desk.write("g.col", "p edge 4 4\ne 1 2\ne 2 3\ne 3 4\ne 2 4\n");
    assert!(desk.run("solve g.col --colors 2 --explain").contains("3 vertices and 3 edge(s) needs more than 2"));
    desk.refuses("solve g.col --colors min --explain", "a number of colours");
}

#[test]
fn a_bound_on_the_cost_is_no_core() {
    let desk = Desk::new();
    desk.write("a.wcsp", "p 2 2 2 5\n2 2\n1 0 3 0\n1 1 3 0\n");
    let answer = desk.json("solve a.wcsp --explain");
    assert!(answer["status"] == "unsatisfiable" && answer["core"].is_null());
}

#[test]
fn check_names_each_violated_constraint() {
    let desk = Desk::new();
    desk.write("a.xml", CLASH);
    desk.write("answer.json", r#"{"assignment": [1, 1, 7]}"#);
    let expected = "c = `7` is outside its domain\nviolated: a = 1 (late, line 3)\n\
                    violated: a = 1 with b = 1 (apart, line 4)\nviolated: a = 1 with b = 1 (before, line 5)\n";
    assert_eq!(String::from_utf8_lossy(&desk.exits(1, "check a.xml answer.json").stdout), expected);
}
