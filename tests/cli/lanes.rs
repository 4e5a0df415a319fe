//! Runs in lanes give the rows of runs made alone, and their times are marked.

use bitcsp::Backend;

use crate::experiment::with_results;
use crate::support::{Desk, wait_until};

/// Runs of every length, on more instances than share a batch.
const STUDY: &str = "algorithms = ['hga1', 'esp', 'arc', 'ulsa']\ninstances = 5\nruns = 16\nmax_evals = 601\ntraces = true\n\
    [[classes]]\nn = 12\nm = 8\ndensity = 0.5\ntightness = [0.4, 0.7]\n";
const CAVEAT: &str = "their share of a core";

fn has_lanes() -> bool {
    Backend::Avx2.is_available() || Backend::Neon.is_available()
}

fn runs_in_lanes(desk: &Desk, folder: &str) -> usize {
    desk.column(&format!("{folder}/lanes.csv"), "lanes").len()
}

#[test]
fn a_study_in_lanes_has_the_same_rows_and_says_so() {
    let desk = with_results(STUDY);
    desk.run("experiment p.toml -o alone --no-lanes");
    let printed = desk.run("experiment p.toml -o single --threads 1");
    for folder in ["whole", "single"] {
        assert_eq!(desk.rows(folder), desk.rows("alone"));
        assert_eq!(desk.read(&format!("{folder}/traces.csv")), desk.read("alone/traces.csv"));
    }
    assert_eq!((runs_in_lanes(&desk, "single") > 200, runs_in_lanes(&desk, "alone")), (has_lanes(), 0));
    assert!(!desk.column("single/lanes.csv", "algorithm").contains(&"ulsa".to_owned()));
    assert_eq!(printed.contains("lanes"), has_lanes());
    for file in ["report.html", "tables/overall.md", "tables/classes.tex", "tables/comparisons-cost.md"] {
        assert_eq!(desk.read(&format!("single/{file}")).contains(CAVEAT), has_lanes(), "{file}");
        assert!(!desk.read(&format!("alone/{file}")).contains(CAVEAT));
    }
    desk.run("replay single --row 330");
}

#[test]
fn a_study_with_a_time_limit_runs_one_at_a_time() {
    let desk = with_results(&format!("time_limit = 100\n{STUDY}"));
    assert_eq!(runs_in_lanes(&desk, "whole"), 0);
}

#[test]
fn shards_and_resumed_folders_keep_which_rows_were_in_lanes() {
    let desk = with_results(STUDY);
    desk.run("experiment p.toml -o first --shard 1/2 --threads 1");
    desk.run("experiment p.toml -o second --shard 2/2 --no-lanes");
    desk.run("report first second -o merged");
    assert_eq!(
        (desk.rows("merged"), desk.read("merged/lanes.csv")),
        (desk.rows("whole"), desk.read("first/lanes.csv"))
    );
    assert_eq!(runs_in_lanes(&desk, "merged") > 0, has_lanes());

    // A kill between the two logs leaves marks without rows. Those runs are made again, here alone.
    let header = desk.read("first/runs.csv").lines().next().unwrap().to_owned();
    desk.write("first/runs.csv", &format!("{header}\n"));
    desk.run("experiment p.toml -o first --shard 1/2 --no-lanes");
    assert_eq!(runs_in_lanes(&desk, "first"), 0);
}

#[cfg(unix)]
#[test]
fn an_interrupt_keeps_only_whole_runs() {
    let (desk, profile) =
        (Desk::new(), |instances| STUDY.replace("instances = 5", instances).replace("[0.4, 0.7]", "0.7"));
    desk.write("p.toml", &profile("instances = 10000"));
    let child = desk.spawn("experiment p.toml -o cut");
    wait_until(|| std::fs::read_to_string(desk.path("cut/runs.csv")).is_ok_and(|log| log.contains("hga1")));
    crate::support::signal(&child, "INT");
    assert_eq!(child.wait_with_output().unwrap().status.code(), Some(1));
    assert!(desk.column("cut/runs.csv", "evaluations").iter().all(|evaluations| evaluations == "601"));
    desk.run("replay cut --row 1");
}

#[test]
fn the_winning_population_is_that_of_runs_made_alone() {
    let desk = Desk::new();
    desk.run("generate -n 15 -m 15 -d 0.5 -t 0.52 --seed 2 -o a.xml");
    let solve = |flags: &str| {
        let answer = desk.json(&format!("solve a.xml --algo hga2 --seed 1 --populations 70 --max-evals 1001 {flags}"));
        (["population", "evaluations", "checks", "assignment"].map(|field| answer[field].clone()), answer["lanes"] != 1)
    };
    let (alone, _) = solve("--backend portable");
    assert_eq!(solve("--threads 1"), (alone.clone(), has_lanes()));
    assert_eq!(solve("--threads 3").0, alone);
}

#[test]
fn bench_and_profile_use_lanes_only_when_asked() {
    let desk = Desk::new();
    let lanes = |flags: &str| desk.json(&format!("bench --seconds 0.3 --repeats 1 {flags}"))[0]["lanes"].clone();
    assert_eq!([lanes("--algo hga1"), lanes("--algo ulsa --lanes")], [1, 1]);
    assert_eq!(lanes("--algo hga1 --lanes") != 1, has_lanes());
    assert_eq!(desk.json("profile --seconds 1 --lanes")["lanes"] != 1, has_lanes());
    assert_eq!(desk.run("validate -n 9 -m 5 -d 0.7 -t 0.7 --algo esp").contains("in lanes"), has_lanes());
}
