//! generate, info, solve, check, convert and the small commands.

use std::io::Write;

use serde_json::json;

use crate::support::Desk;

fn with_queens() -> Desk {
    let desk = Desk::new();
    desk.write("q.xml", include_str!("../data/queens.xml"));
    desk
}

#[test]
fn generate_info_and_convert_agree() {
    let desk = Desk::new();
    desk.run("generate -n 15 -m 15 -d 0.7 -t 0.5 --seed 1 -o a.xml");
    desk.run("generate -n 15 -m 15 -d 0.7 -t 0.5 --seed 1 -o a.csp");
    for (file, format) in [("a.xml", "xcsp3"), ("a.csp", "rb")] {
        let info = desk.json(&format!("info {file}"));
        assert_eq!(
            json!(["format", "variables", "max_domain", "constraints", "nogoods"].map(|key| &info[key])),
            json!([format, 15, 15, 73, 73 * 112])
        );
    }
    assert_eq!(desk.run("convert a.csp"), desk.read("a.xml"));
    assert!(desk.run("convert a.xml --format cnf").contains("p cnf 225 9766\n"));
    // The parameters of frb30-15.
    desk.run("generate --model rb -n 30 --alpha 0.8 -r 2.78 -p 0.25 --forced --seed 1 -o frb.csp");
    assert_eq!(desk.json("info frb.csp")["max_domain"], 15);
}

#[test]
fn results_use_the_files_own_names_and_check_reads_each_form() {
    let desk = with_queens();
    let answer = desk.json("solve q.xml --algo hga1 --seed 1");
    assert_eq!((&answer["status"], &answer["violations"], &answer["seed"]), (&json!("solved"), &json!(0), &json!(1)));
    assert_eq!(answer["variables"], json!(["q[0]", "q[1]", "q[2]", "q[3]", "side"]));
    assert!([json!([2, 4, 1, 3, "left"]), json!([3, 1, 4, 2, "right"])].contains(&answer["assignment"]));
    for format in ["json", "xcsp3", "competition"] {
        desk.write("answer", &desk.run(&format!("solve q.xml --format {format} -o also.xml")));
        assert!(
            desk.run("check q.xml answer").starts_with("valid")
                && desk.run("check q.xml also.xml").starts_with("valid")
        );
    }
    desk.write("compact", "s SATISFIABLE\nv <instantiation> <list> side q[] </list>\nv <values> left 2 4 1 3 </values> </instantiation>\n");
    desk.run("check q.xml compact");
}

#[test]
fn check_lists_each_fault_and_exits_with_1() {
    let desk = with_queens();
    let faults = |solution: &str| {
        desk.write("wrong", solution);
        String::from_utf8(desk.exits(1, "check q.xml wrong").stdout).unwrap()
    };
    assert_eq!(faults("v 2 4 1 3 right"), "violated: q[0] = 2 with side = right (line 18)\n");
    assert!(faults("v 2 4 1 9 left").contains("q[3] = `9` is outside its domain"));
    assert_eq!(
        faults("<instantiation><list> q[] </list><values> 2 4 1 3 </values></instantiation>"),
        "side has no value\n"
    );
    desk.write("short", "v 2x2");
    desk.refuses("check q.xml short", "2 values for 5 variables");
}

#[test]
fn stdin_serves_as_a_file() {
    let desk = Desk::new();
    let mut child = desk.spawn("solve - --colors 3 --json");
    child.stdin.take().unwrap().write_all(include_bytes!("../data/wheel.col")).unwrap();
    assert!(String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap().contains("\"status\":\"solved\""));
}

#[test]
fn the_winning_population_does_not_depend_on_the_threads() {
    let desk = Desk::new();
    desk.run("generate -n 15 -m 15 -d 0.5 -t 0.5 --forced --seed 1 -o a.xml");
    for budget in [31, 3000] {
        let answer = |flags: &str| {
            let mut answer = desk.json(&format!("solve a.xml --algo hga1 --seed 5 --max-evals {budget} {flags}"));
            (answer["seconds"], answer["backend"]) = (json!(0), json!(0));
            answer
        };
        let alone = answer("--populations 12 --threads 1");
        assert_ne!(alone["population"], 0);
        assert_eq!(alone["status"], if budget == 31 { "unknown" } else { "solved" });
        assert_eq!(answer("--populations 12 --threads 5"), alone);
        assert_eq!(answer("--populations 12 --threads 2 --backend reference"), alone);
    }
}

#[test]
fn counts_match_brute_force_and_a_cut_count_says_so() {
    let desk = Desk::new();
    for (seed, class) in (0..24).zip(
        ["-n 7 -m 4 -d 0.6 -t 0.3", "-n 7 -m 3 -d 0.2 -t 0.5", "-n 3 -m 67 -d 1 -t 0.9", "-n 6 -m 4 -d 1 -t 0.4"]
            .iter()
            .cycle(),
    ) {
        desk.run(&format!("generate {class} --seed {seed} -o a.xml"));
        let csp = bitcsp::read_file(desk.path("a.xml"), &Default::default()).unwrap().csp;
        let (n, m) = (csp.variables() as u32, csp.max_domain_size());
        let expected = (0..m.pow(n))
            .filter(|code| csp.is_solution(&(0..n).map(|place| (code / m.pow(place) % m) as u16).collect::<Vec<_>>()))
            .count();
        let answer = desk.json("solve a.xml --algo exact --count");
        assert_eq!(
            (&answer["solutions"], &answer["status"]),
            (&json!(expected), &json!(if expected > 0 { "solved" } else { "unsatisfiable" }))
        );
    }
    for class in ["-n 20 -m 9 -d 0.5 -t 0.1", "-n 200 -m 9 -d 0.02 -t 0.02"] {
        desk.run(&format!("generate {class} --seed 1 -o many.xml"));
        let cut = desk.json("solve many.xml --algo exact --count --max-evals 300");
        assert!(cut["solutions"].is_null() && cut["solutions_at_least"].as_f64() > Some(0.0), "{cut}");
        assert!(desk.run("solve many.xml --algo exact --count --max-evals 300").contains("at least"));
    }
}

#[cfg(unix)]
#[test]
fn an_interrupt_prints_the_best_so_far() {
    use std::io::BufRead;
    let desk = Desk::new();
    desk.run("generate -n 15 -m 15 -d 0.9 -t 0.9 --seed 1 -o a.xml");
    let mut child = desk.spawn("solve a.xml --algo hga1 --time-limit 600 --json");
    let mut stderr = std::io::BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(stderr.next().unwrap().unwrap().contains("evaluations after"));
    crate::support::signal(&child, "INT");
    let output = child.wait_with_output().unwrap();
    let answer: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(
        output.status.success()
            && answer["status"] == "unknown"
            && answer["assignment"].as_array().unwrap().len() == 15
    );
    assert!(stderr.any(|line| line.unwrap().contains("interrupted")));
}

#[test]
fn bad_input_exits_with_2_and_leaves_files_alone() {
    let desk = with_queens();
    desk.write("empty.xml", "");
    desk.write("cut.csp", "0 1: (0 0)\n1 2: (0");
    desk.write("kept.xml", "precious");
    let cases = [
        ("generate -n 15 -m 15 -d 1.5 -t 0.5 -o kept.xml", "density must lie between 0 and 1"),
        ("generate -n 15 -m 15 -d 0.5 -t -0.1", "tightness"),
        ("generate -n 15 -m 15 -d nan -t 0.5", "density"),
        ("generate -n 0 -m 15 -d 0.5 -t 0.5", "at least 1"),
        ("generate -n 15 -m 15 -d 0.5 -t 1 --forced", "forced"),
        ("generate -n 15 -m 15 -t 0.5", "density"),
        ("generate -n 4000000000 -m 15 -d 0.5 -t 0.5", "limit"),
        ("generate -n 1000 -m 100 -d 0.1 -t 0.5 --memory-limit 100M", "would need"),
        ("generate -n 15 -m 15 -d 0 -t 0.5 --format rb -o kept.xml", "cannot hold"),
        ("convert cut.csp -o kept.xml", "cut.csp: line 2"),
        ("convert q.xml -o nowhere/a.xml", "cannot create"),
        ("solve empty.xml", "empty.xml: the file is empty"),
        ("solve absent.xml", "absent.xml"),
        ("solve q.xml --algo hga4", "unknown algorithm"),
        ("solve q.xml --max-evals 0", "at least 1"),
        ("solve q.xml --time-limit inf", "seconds"),
        ("solve q.xml --algo hga1 --bias 3", "from 1 to 2"),
        ("solve q.xml --algo hga1 --parents 3", "no parameter"),
        ("solve q.xml --algo hga1 --population-size 2.5", "whole number"),
        ("solve q.xml --restart luby", "restart"),
        ("solve q.xml --algo hga1 --count", "--algo exact"),
    ];
    for (words, message) in cases {
        desk.refuses(words, message);
    }
    assert_eq!(desk.read("kept.xml"), "precious");
    assert_eq!(desk.path("").read_dir().unwrap().count(), 4);
}

#[test]
fn a_declared_parameter_is_listed_and_steers_the_search() {
    let desk = with_queens();
    assert_eq!(desk.json("algorithms")[2]["parameters"][3]["name"], "parents");
    assert!(
        desk.run("algorithms").contains("--population-size 8")
            && desk.run("completions bash").contains("--asexual-fraction")
    );
    desk.run("generate -n 5 -m 5 -d 0 -t 0 --seed 1 -o free.xml");
    for flag in ["--population-size 33", "--set population_size=33"] {
        assert_eq!(desk.json(&format!("solve free.xml --algo arc {flag}"))["evaluations"], 33);
    }
}

#[test]
fn the_irace_runner_prints_one_number_and_nothing_else() {
    let desk = Desk::new();
    desk.write("loop.col", "p edge 2 2\ne 1 1\ne 1 2\n");
    let cost = |flags: &str| {
        let output = desk.exits(0, &format!("irace 3 1 99 loop.col {flags} --algo hga1 --max-evals 50 --bias 1.2"));
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    };
    assert_eq!([cost("--colors 3"), cost("10 --colors 1")], ["10\n", "501\n"]);
}

#[test]
fn a_mix_takes_flags_or_settings_and_a_start() {
    let desk = Desk::new();
    desk.run("generate -n 15 -m 15 -d 0.5 -t 0.4 --seed 1 -o a.xml");
    let mix = "solve a.xml --algo ga --seed 1 --max-checks 9000000";
    let by_flags = desk.json(&format!("{mix} --crossover arc --operators asexual+ulsa --fitness saw -o found.xml"));
    let by_name = desk.json(&format!("{mix} --set crossover=arc --set operators=asexual+ulsa --set fitness=saw"));
    assert_eq!((&by_flags["status"], &by_flags["checks"]), (&json!("solved"), &by_name["checks"]));
    let started = desk.json("solve a.xml --algo tabu --start found.xml");
    assert_eq!((&started["evaluations"], &started["assignment"]), (&json!(1), &by_flags["assignment"]));
    desk.write("wrong.json", &format!("{{\"assignment\": {:?}}}", [99; 15]));
    desk.refuses("solve a.xml --start wrong.json", "wrong.json: `99` is not a value of");
    desk.refuses("solve a.xml --algo ga --crossover two-point", "choose from none, one-point");
}

#[test]
fn the_parameter_file_for_irace_has_conditions() {
    let desk = Desk::new();
    let file = desk.run("algorithms --irace ga");
    let line = |name| {
        file.lines().find(|line| line.starts_with(name)).unwrap().split_whitespace().collect::<Vec<_>>().join(" ")
    };
    assert_eq!(line("parents"), r#"parents "--set parents=" i (2, 10) | crossover %in% c("multi-parent")"#);
    assert!(line("walk").contains(r#""ulsa+min-conflicts""#) && !line("walk").contains(r#""ulsa","#));
    desk.refuses("algorithms --irace ulsa", "no parameter to tune");
}

#[test]
fn populations_and_threads_that_go_unused_are_told_of() {
    let desk = Desk::new();
    desk.run("generate -n 15 -m 15 -d 0.9 -t 0.9 --seed 1 -o a.xml");
    let said =
        |flags: &str| String::from_utf8(desk.exits(0, &format!("solve a.xml --algo ulsa {flags}")).stderr).unwrap();
    assert!(said("--populations 1e6 --time-limit 0.2").contains("of the 1000000 populations"));
    assert!(said("--threads 2 --max-evals 9").contains("--populations 2"));
    assert_eq!(said("--threads 2 --populations 3 --max-evals 9 --time-limit 100"), "");
}
