//! bench, profile and validate: what they report, never how fast.

use crate::support::Desk;

#[test]
fn bench_has_a_row_for_each_combination_with_consistent_ratios() {
    let desk = Desk::new();
    let command = "bench -n 20,40 -m 5 --degree 6 -t 0.6 --algo hga1,ulsa --backend portable,reference --threads 1,2 --seconds 0.01";
    let rows = desk.json(&format!("{command} --plot plot.svg"));
    let number = |row: usize, key: &str| rows[row][key].as_f64().unwrap();
    assert_eq!(rows.as_array().unwrap().len(), 16);
    assert!(rows[2]["backend"] == "reference" && rows[1]["threads"] == 2 && rows[4]["algorithm"] == "ulsa");
    assert_eq!([number(8, "n"), number(8, "m"), number(8, "constraints")], [40.0, 5.0, 120.0]);
    assert!(
        number(0, "bytes") > 0.0 && rows[0]["cpu"].is_string() && rows[0]["samples"].as_array().unwrap().len() == 5
    );
    assert_eq!(number(0, "ratio_to_reference"), number(0, "evals_per_second") / number(2, "evals_per_second"));
    assert!(
        (number(0, "exponent_n") - (number(0, "evals_per_second") / number(8, "evals_per_second")).log2()).abs() < 1e-9
    );
    assert!(desk.read("plot.svg").contains("ulsa portable"));

    desk.write("old.json", &rows.to_string());
    let again = desk.json(&format!("{command} --baseline old.json"));
    assert_eq!(
        again[3]["ratio_to_baseline"],
        again[3]["evals_per_second"].as_f64().unwrap() / number(3, "evals_per_second")
    );
    desk.refuses("bench --baseline plot.svg", "bench --json");
}

#[test]
fn bench_starts_a_new_run_when_one_solves() {
    let row = &Desk::new().json("bench -n 5 -m 5 -d 0 -t 0 --algo hga1 --seconds 0.01")[0];
    assert_eq!(row["mostly_starts"], true);
    assert_eq!(row["evaluations"], 10 * row["runs"].as_u64().unwrap());
}

#[test]
fn profile_counts_each_operators_calls() {
    let desk = Desk::new();
    for (algorithm, own) in [("esp", "repair"), ("hga1", "asexual"), ("hga2", "crossover"), ("arc", "arc-mutation")] {
        for backend in ["auto", "reference"] {
            let report = desk.json(&format!("profile --algo {algorithm} --backend {backend} --seconds 0.05"));
            let calls = |name: &str| {
                report["operators"].as_array().unwrap().iter().find(|cost| cost["operator"] == name).unwrap()["calls"]
                    .as_u64()
                    .unwrap()
            };
            assert_eq!(calls(own) + 10 * calls("initialisation"), report["evaluations"].as_u64().unwrap());
            assert_eq!([calls("selection"), calls("evaluation"), calls("replacement")], [calls(own); 3]);
        }
    }
}

#[test]
fn validate_compares_on_a_file() {
    let desk = Desk::new();
    desk.run("generate -n 15 -m 15 -d 0.7 -t 0.5 --seed 1 -o a.csp");
    let report = desk.run("validate a.csp --algo arc,tabu --backend portable --max-evals 77");
    assert_eq!(report.matches(" 77\n").count(), 2, "{report}");
    desk.refuses("validate a.csp --algo exact", "nothing to compare");
}

#[test]
fn a_baseline_must_match_and_one_slice_has_no_spread() {
    let (desk, command) = (Desk::new(), "bench --algo hga1 --repeats 1");
    let rows = desk.json(&format!("{command} --seconds 0.01"));
    assert!(rows[0]["spread"].is_null() && rows[0].get("spread").is_some());
    desk.write("old.json", &rows.to_string());
    for (flags, matches) in [("--seconds 0.01", true), ("--seconds 0.02", false), ("--seconds 0.01 --seed 2", false)] {
        let again = desk.json(&format!("{command} {flags} --baseline old.json"));
        assert_eq!(again[0]["ratio_to_baseline"].is_number(), matches, "{flags}");
    }
}

#[cfg(unix)]
#[test]
fn an_interrupted_bench_prints_its_rows() {
    let desk = Desk::new();
    let mut child = desk.spawn("bench --algo hga1 --seconds 1000 --repeats 10000 --json");
    crate::support::await_progress(&mut child, "slices after");
    crate::support::signal(&child, "INT");
    let output = child.wait_with_output().unwrap();
    let rows: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(output.status.code() == Some(1) && rows[0]["evals_per_second"].as_f64() > Some(0.0));
}

#[test]
fn a_profiles_file_is_warned_of_once() {
    let desk = Desk::new();
    desk.write("loop.col", "p edge 3 4\ne 1 1\ne 1 2\ne 2 3\ne 1 3\n");
    desk.write("p.toml", "algorithms = ['tabu']\nfiles = 'loop.col'\ncolors = 2");
    let stderr = desk.exits(0, "bench --profile p.toml --seconds 0.01").stderr;
    assert_eq!(String::from_utf8_lossy(&stderr).matches("self-loop").count(), 1);
}

#[test]
fn a_baseline_alone_repeats_its_rows() {
    let desk = Desk::new();
    desk.write("in/g.col", "p edge 3 3\ne 1 2\ne 2 3\ne 1 3\n");
    desk.write(
        "p.toml",
        "[[variants]]\nlabel = 'mine'\nalgorithm = 'esp'\n[[classes]]\nn = 9\nm = 4\nnogoods = 7\ndegree = 5",
    );
    for flags in [
        "--model rb -n 9,12 --alpha 0.8 -r 2 -t 0.4 --forced --algo hga1,tabu --bias 1.2,2 --restart luby:50 --seed 3",
        "in/g.col --colors 2 --algo tabu --backend portable,reference --threads 1,2",
        "-n 8 -m 4 -d 0.5 -t 0.5 --costs 9",
        "--profile p.toml",
    ] {
        let rows = desk.json(&format!("bench {flags} --seconds 0.006 --repeats 2"));
        desk.write("old.json", &rows.to_string());
        let (rows, again) = (rows.as_array().unwrap(), desk.json("bench --baseline old.json --fail-below 1e-9"));
        assert_eq!(rows.len(), again.as_array().unwrap().len());
        for (row, again) in rows.iter().zip(again.as_array().unwrap()) {
            for field in
                ["algorithm", "backend", "threads", "parameters", "restart", "instance_sha256", "slice_seconds"]
            {
                assert_eq!(row[field], again[field], "{flags}");
            }
            let [low, high] = [0, 1].map(|end| again["baseline_interval"][end].as_f64());
            assert!(low < high && (low..=high).contains(&again["ratio_to_baseline"].as_f64()));
        }
    }
}

#[test]
fn the_gate_fails_a_loss_and_a_row_that_does_not_match() {
    let desk = Desk::new();
    let rows = desk.json("bench --algo hga1 --seconds 0.01");
    let fails = |field: &str, value: serde_json::Value, flags: &str, message: &str| {
        let mut rows = rows.clone();
        rows[0][field] = value;
        desk.write("old.json", &rows.to_string());
        desk.run(&format!("bench --baseline old.json{flags}"));
        let stderr = desk.exits(1, &format!("bench --baseline old.json --fail-below 0.8{flags}")).stderr;
        assert!(String::from_utf8_lossy(&stderr).contains(message), "{}", String::from_utf8_lossy(&stderr));
    };
    fails("evals_per_second", 1e30.into(), "", "below 0.8");
    fails("cpu", "abacus".into(), "", "in the baseline `abacus`");
    fails("instance_sha256", "00".into(), "", "instance_sha256 is");
    fails("evals_per_second", 1.into(), " --seed 2", "seed is 2, and in the baseline 1");
    fails("evals_per_second", 1.into(), " --algo hga1 --seconds 0.01 --bias 2", "parameters.bias is 2.0");
    desk.refuses("bench --fail-below 0.8", "--baseline");
    desk.write("old.json", "[]");
    desk.refuses("bench --baseline old.json --fail-below 0.8", "no rows");
}

#[test]
fn bench_takes_lists_of_parameters_and_writes_csv() {
    let desk = Desk::new();
    desk.write(
        "b.csv",
        &desk.run("bench --algo hga1,tabu --population-size 4,20 --backend auto,reference --seconds 0.01 --csv"),
    );
    assert_eq!(desk.column("b.csv", "population-size"), ["4.0", "4.0", "20.0", "20.0", "", ""]);
    assert_eq!(desk.column("b.csv", "algorithm")[2], "hga1 population-size=20");
    let first = |heading| desk.column("b.csv", heading)[0].parse::<f64>().unwrap();
    assert!(first("reference_interval_low") < first("ratio_to_reference"));
    let stderr = desk.exits(0, "bench --algo ga --selection tournament --bias 1.5,2 --seconds 0.01").stderr;
    assert_eq!(String::from_utf8_lossy(&stderr).matches("bias has no effect").count(), 1);
}

#[test]
fn profile_sets_back_ends_and_sizes_side_by_side() {
    let (desk, command) =
        (Desk::new(), "profile -n 10,20 -m 5 -d 0.9 -t 0.6 --backend portable,reference --seconds 0.01");
    let reports = desk.json(command);
    assert!(reports[3]["backend"] == "reference" && reports[3]["workload"] == "B n=20 m=5 d=0.9 t=0.6");
    let text = desk.run(command);
    assert!(text.starts_with("hga1 on B m=5 d=0.9 t=0.6") && text.contains("n=20 reference"), "{text}");
}
