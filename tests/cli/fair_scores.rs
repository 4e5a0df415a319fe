//! Which runs the means, ranks and tests of a report count.
#![cfg(unix)]

use crate::experiment::{SMALL, with_results};
use crate::outside::{EXPERIMENT, with_scripts};
use crate::support::Desk;

/// The cell of a table in the row that starts with a label.
fn cell(desk: &Desk, file: &str, label: &str, heading: &str) -> String {
    let row = desk.column(file, "algorithm").iter().position(|own| own == label).unwrap();
    desk.column(file, heading).swap_remove(row)
}

#[test]
fn giving_up_does_not_win_a_test() {
    let half = r#"grep -q 'size="\[20\]"' $0 && exec bitcsp solve $0 --algo exact --json; echo s UNKNOWN"#;
    let desk =
        with_scripts("algorithms = ['hga1']\ninstances = 8\nruns = 1\ntime_limit = 100\nmax_evals = 100", &[half]);
    let classes = "[[classes]]\nn = 20\nm = 10\ndensity = 0.5\ntightness = 0.36\nforced = true\n\
        [[classes]]\nn = [8, 9]\nm = 10\ndensity = 0.3\ntightness = 0.2";
    desk.write("p.toml", &format!("{}{classes}", desk.read("p.toml").split_once("[[classes]]").unwrap().0));
    desk.run(EXPERIMENT);
    let tests = |heading| desk.column("out/comparisons.csv", heading);
    assert_eq!(tests("measure"), ["sr", "seconds", "violations"]);
    assert_eq!(tests("instances"), ["24"; 3]);
    assert_eq!(tests("winner")[2], "hga1");
    // Its failures told no evaluations, and an ERT without them would be that of its successes alone.
    let overall = |heading| cell(&desk, "out/tables/overall.csv", "c0", heading);
    assert!(!overall("AES").is_empty() && overall("ERT").is_empty() && overall("mean violations").is_empty());
}

#[test]
fn a_claim_counts_as_a_proof_once_exact_confirms_it() {
    for (solubility, order, proved) in [("decide", ["c0", "esp"], "3"), ("ignore", ["esp", "c0"], "0")] {
        let keys = format!(
            "algorithms = ['esp']\ninstances = 3\nruns = 1\ntime_limit = 100\nmax_evals = 50\nsolubility = '{solubility}'"
        );
        let desk = with_scripts(&keys, &["echo s UNSATISFIABLE"]);
        desk.write("p.toml", &desk.read("p.toml").replace("tightness = 0.25\nforced = true", "tightness = 0.8"));
        desk.run(EXPERIMENT);
        assert_eq!(desk.column("out/tables/overall.csv", "algorithm"), order);
        assert_eq!(cell(&desk, "out/summary.csv", "c0", "proved_insoluble"), proved);
        assert_eq!(cell(&desk, "out/runs.csv", "c0", "status"), "claims-unsatisfiable");
    }
}

#[test]
fn a_mean_of_violations_is_over_all_instances_or_undefined() {
    let desk = with_results(
        "algorithms = ['tabu', 'exact']\ninstances = 20\nruns = 1\nmax_evals = 500\n[[classes]]\nn = 8\nm = 4\ndensity = 0.6\ntightness = 0.5",
    );
    assert!((1..20).contains(&cell(&desk, "whole/summary.csv", "exact", "proved_insoluble").parse().unwrap()));
    let means = ["tabu", "exact"].map(|label| cell(&desk, "whole/summary.csv", label, "mean_violations"));
    assert!(means[0].parse::<f64>().unwrap() > 0.0 && means[1].is_empty(), "{means:?}");
}

#[test]
fn an_unfinished_study_is_ranked_on_the_instances_that_all_have() {
    let desk = with_results(SMALL);
    let log = desk.read("whole/runs.csv");
    let is_kept = |row: &&str| !row.starts_with("hga1") || row.starts_with("hga1,10,5,0.3,0.3");
    desk.write("whole/runs.csv", &log.split_inclusive('\n').filter(is_kept).collect::<String>());
    desk.run("report whole --allow-missing");
    assert_eq!(desk.column("whole/tables/overall.csv", "runs"), ["9", "9"]);
}
