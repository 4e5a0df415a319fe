//! XCSP 2.1.

use crate::support::{assert_refused, read, solutions};

/// X and Y take 1..3. The definitions are on line 2 and the constraints on line 3.
fn instance(format: &str, definitions: &str, constraints: &str) -> String {
    format!(
        "<instance><presentation format='{format}' maxConstraintArity='9'/><domains><domain name='D'>1 2..3</domain></domains>\
         <variables><variable name='X' domain='D'/><variable name='Y' domain='D'/></variables>\n\
         {definitions}\n<constraints>{constraints}</constraints></instance>"
    )
}

fn relation(semantics: &str, tuples: &str) -> String {
    format!("<relations><relation name='R' arity='2' semantics='{semantics}'>{tuples}</relation></relations>")
}

const STEP: &str = "<predicates><predicate name='P'><parameters>int A int K int B</parameters>\
    <expression><functional>and(true,eq(add(A,K),B))</functional></expression></predicate></predicates>";

#[test]
fn relations_are_shared_and_may_be_empty() {
    let both_ways = "<constraint scope='X Y' reference='R'/><constraint scope='Y X' reference='R'/>";
    for format in ["XCSP 2.1", "XCSP 2.0", "1.1"] {
        assert_eq!(
            solutions(&read(instance(format, &relation("supports", "1 2|2 1|\n1 3|7 7"), both_ways))),
            ["1 2", "2 1"]
        );
    }
    assert_eq!(
        ["supports", "conflicts"].map(|kind| solutions(&read(instance("2.1", &relation(kind, ""), both_ways))).len()),
        [0, 9]
    );
}

#[test]
fn predicate_parameters_bind_by_position() {
    let constraint = "<constraint scope='X Y' reference='P'><parameters>Y 2 X</parameters></constraint>";
    assert_eq!(solutions(&read(instance("2.1", STEP, constraint))), ["3 1"]);
}

#[test]
fn all_different_in_any_case_and_form() {
    for constraint in [
        "<constraint scope='X Y' reference='global:allDifferent'/>",
        "<constraint scope='X Y' reference='global:alldifferent'><parameters> [X Y ]</parameters></constraint>",
    ] {
        assert_eq!(solutions(&read(instance("2.1", "", constraint))).len(), 6);
    }
}

#[test]
fn refusals_name_the_construct() {
    assert_refused(
        &instance("2.1", "", "<constraint scope='X Y' reference='global:cumulative'/>"),
        3,
        "global:cumulative",
    );
    assert_refused(&instance("2.1", "", "<constraint scope='X Y' reference='R9'/>"), 3, "`R9`");
    assert_refused(&instance("2.1", &relation("soft", "1:1 2"), ""), 2, "soft");
    assert_refused(
        &instance("2.1", &relation("supports", "1 2|1"), "<constraint scope='X Y' reference='R'/>"),
        2,
        "1 values, not 2",
    );
    assert_refused(&instance("2.1", STEP, "<constraint scope='X Y' reference='P'/>"), 3, "3 parameters");
}
