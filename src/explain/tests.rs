//! Cores against brute force, which knows the constraints as closures and shares no code with the readers.

use std::time::Instant;

use super::{Core, explain};
use crate::algorithms::auto;
use crate::csp::Csp;
use crate::formats::{ReadOptions, read};
use crate::random::Random;
use crate::run::Control;
use crate::solver::SolveOptions;

const VARIABLES: usize = 5;
const VALUES: usize = 3;

type Holds = Box<dyn Fn(&[i64]) -> bool>;

fn instance(text: &str, colors: Option<usize>) -> Csp {
    read(text.as_bytes(), &ReadOptions { keeps_record: true, colors, ..Default::default() }).unwrap().csp
}

fn core_of(csp: &Csp, control: Control<'_>) -> Option<Core> {
    let proof = auto::solver().solve(csp, &SolveOptions::default()).unwrap();
    explain(csp, &proof, Default::default(), control).unwrap()
}

/// The last variable is `z`, and has twice the values of the others.
fn has_solution(constraints: &[&Holds]) -> bool {
    (0..2 * VALUES.pow(VARIABLES as u32 + 1)).any(|code| {
        let digit =
            |place: usize| code / VALUES.pow(place as u32) % if place < VARIABLES { VALUES } else { 2 * VALUES };
        let values: Vec<i64> = (0..=VARIABLES).map(|place| digit(place) as i64).collect();
        constraints.iter().all(|holds| holds(&values))
    })
}

/// The name of its element, the content, and the meaning.
fn random_constraint(random: &mut Random) -> (&'static str, String, Holds) {
    let mut dice = random.dice();
    let a = dice.below(VARIABLES);
    let b = (a + 1 + dice.below(VARIABLES - 1)) % VARIABLES;
    let c = (0..VARIABLES).find(|other| ![a, b].contains(other)).unwrap();
    let [k, l] = [0; 2].map(|_| dice.below(VALUES) as i64);
    match dice.below(10) {
        0 | 1 => ("intension", format!("ne(x{a},{k})"), Box::new(move |x| x[a] != k)),
        2 => ("intension", format!("le(x{a},x{b})"), Box::new(move |x| x[a] <= x[b])),
        3 => ("intension", format!("lt(x{a},x{b})"), Box::new(move |x| x[a] < x[b])),
        4 => {
            ("allDifferent", format!("x{a} x{b} x{c}"), Box::new(move |x| x[a] != x[b] && x[b] != x[c] && x[a] != x[c]))
        }
        5 => ("intension", format!("gt(z,{})", k + l), Box::new(move |x| x[VARIABLES] > k + l)),
        6 => ("intension", format!("le(z,add(x0,{k}))"), Box::new(move |x| x[VARIABLES] <= x[0] + k)),
        7 => {
            let table = format!("<list>x{a} x{b}</list><conflicts>({k},*)(*,{l})</conflicts>");
            ("extension", table, Box::new(move |x| x[a] != k && x[b] != l))
        }
        _ => ("intension", format!("ne(x{a},x{b})"), Box::new(move |x| x[a] != x[b])),
    }
}

#[test]
fn a_core_has_no_solution_and_has_one_without_any_member() {
    let (mut random, mut refuted, mut with_definition) = (Random::new(1), 0, 0);
    for case in 0..400 {
        let sum: Holds = Box::new(|x| x[VARIABLES] == x[0] + x[1]);
        let mut constraints = vec![("intension", "eq(z,add(x0,x1))".to_owned(), sum)];
        constraints.extend((0..3 + case % 12).map(|_| random_constraint(&mut random)));
        let variables: String = (0..VARIABLES).map(|own| format!("<var id='x{own}'>0..2</var>")).collect();
        let lines: String = (constraints.iter().enumerate())
            .map(|(index, (name, content, _))| format!("<{name} id='c{index}'>{content}</{name}>\n"))
            .collect();
        let text = format!(
            "<instance format='XCSP3' type='CSP'><variables>{variables}<var id='z'>0..5</var></variables><constraints>\n{lines}</constraints></instance>"
        );
        let core = core_of(&instance(&text, None), Control::evaluations(u64::MAX));
        let all: Vec<&Holds> = constraints.iter().map(|own| &own.2).collect();
        assert_eq!(core.is_none(), has_solution(&all), "{text}");
        let Some(core) = core else { continue };
        let indices: Vec<usize> = core.constraints.iter().map(|own| own.origin.line.unwrap() as usize - 2).collect();
        for (own, index) in core.constraints.iter().zip(&indices) {
            assert_eq!(own.origin.id.as_deref(), Some(&*format!("c{index}")));
            assert!(own.names.iter().all(|name| constraints[*index].1.contains(name)), "{text}");
        }
        let without = |left_out| Vec::from_iter(indices.iter().filter(|&&own| own != left_out).map(|&own| all[own]));
        assert!(core.is_minimal && !has_solution(&without(usize::MAX)), "{text}{indices:?}");
        assert!(indices.iter().all(|&member| has_solution(&without(member))), "{text}{indices:?}");
        (refuted, with_definition) = (refuted + 1, with_definition + usize::from(indices[0] == 0));
    }
    assert!(refuted > 100 && refuted < 380 && with_definition > 10, "{refuted} {with_definition}");
}

/// An odd wheel, which needs four colours, on a long path.
fn wheel_on_a_path() -> Csp {
    let rim = (1..=9).flat_map(|vertex| [[vertex, vertex % 9 + 1], [vertex, 10]]);
    let edges: String = rim.chain((10..500).map(|own| [own, own + 1])).map(|[a, b]| format!("e {a} {b}\n")).collect();
    instance(&format!("p edge 500 508\n{edges}"), Some(3))
}

#[test]
fn a_graph_is_explained_by_a_subgraph() {
    let core = core_of(&wheel_on_a_path(), Control::evaluations(u64::MAX)).unwrap();
    assert!(core.is_minimal && core.constraints.iter().flat_map(|own| &own.places).all(|&vertex| vertex < 10));
    assert_eq!(core.constraints.len(), 18);
}

#[test]
fn at_a_limit_the_core_so_far_is_not_called_minimal() {
    let out_of_time = Control { deadline: Some(Instant::now()), ..Control::evaluations(u64::MAX) };
    for control in [Control::evaluations(3), out_of_time] {
        let core = core_of(&wheel_on_a_path(), control).unwrap();
        assert!(!core.is_minimal && core.constraints.len() >= 18);
    }
}

#[test]
fn each_format_names_its_constraints() {
    let group = "<instance format='XCSP3' type='CSP'><variables><array id='x' size='[3]'>0..1</array></variables>
        <constraints><group id='g'><intension>lt(%0,%1)</intension>\n<args>x[0] x[2]</args>\n<args>x[2] x[1]</args>
        </group></constraints></instance>";
    let cfn =
        "{problem: {name: p, mustbe: <9}, variables: {a: 2, b: 2}, functions: {\nsoft: {scope: [a], costs: [1, 2]},
        low: {scope: [a], costs: [0, 9]},\npair: {scope: [a, b], costs: [9, 9, 0, 0]}}}";
    let cases = [
        (group, None, "x[0] x[2] (g[0], line 3); x[2] x[1] (g[1], line 4)"),
        (cfn, None, "a (low, line 3); a b (pair, line 4)"),
        ("name 2 2 2 9\n2 2\n1 0 0 1\n1 9\n2 0 1 9 1\n1 1 0\n", None, "x0 (line 3); x0 x1 (line 5)"),
        ("0 1: (0 0) (0 1)\n1 2: (0 0)\n0 0: (1 1)\n", None, "x[0] x[1] (line 1); x[0] (line 3)"),
        ("p cnf 4 5\n1 2 0\n3 4 0\n-1 0\n-2 -3 0\n-2 -4 0\n", None, "x[0] (line 4); x[0] x[1]"),
        ("p edge 3 2\ne 1 2\ne 2 3\nf 1 2\nf 2 2\n", Some(2), "v1 (line 4); v2 (line 5); v1 v2"),
    ];
    for (text, colors, expected) in cases {
        let core = core_of(&instance(text, colors), Control::evaluations(u64::MAX)).unwrap();
        let members: Vec<_> =
            core.constraints.iter().map(|own| format!("{}{}", own.names.join(" "), own.origin)).collect();
        assert_eq!(members.join("; "), expected);
    }
}
