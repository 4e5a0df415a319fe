//! The figures of a report, and their files.

use std::collections::BTreeSet;

use crate::experiment::{SMALL, with_results};
use crate::support::Desk;

fn names(desk: &Desk, suffix: &str) -> BTreeSet<String> {
    let files = desk.path("whole/figures").read_dir().unwrap().map(|entry| entry.unwrap().file_name());
    files.filter_map(|name| Some(name.to_str()?.strip_suffix(suffix)?.to_owned())).collect()
}

#[test]
fn each_figure_has_a_title_of_its_own_the_width_of_a_column_and_its_numbers() {
    let sweep = "[[variants]]\nalgorithm = 'esp'\nparameters = { bias = [1, 2], population-size = [4, 8] }";
    let desk =
        with_results(&format!("{}{sweep}", SMALL.replace("n = 10", "n = [8, 10]").replace("runs = 3", "runs = 1")));
    let (figures, mut titles) = (names(&desk, ".svg"), BTreeSet::new());
    assert_eq!(figures, names(&desk, ".csv"));
    assert!(figures.contains("sweep-of-esp-success-rate-by-bias") && figures.len() > 20, "{figures:?}");
    for name in &figures {
        let svg = desk.read(&format!("whole/figures/{name}.svg"));
        assert!(svg.contains(" width=\"400\" ") && !svg.contains("NaN"), "{name}");
        assert!(
            titles.insert(svg.split_once("</title>").unwrap().0.split_once("<title>").unwrap().1.to_owned()),
            "{name}"
        );
        assert!(desk.read(&format!("whole/figures/{name}.csv")).lines().count() > 1, "{name}");
    }
}

#[test]
fn a_report_removes_its_earlier_figures_and_no_others() {
    let desk = with_results(SMALL);
    let figures = names(&desk, ".svg");
    desk.write("whole/figures/mine.svg", "");
    desk.write("whole/figures/sweep-1-ga.svg", "");
    std::fs::remove_file(desk.path("whole/figures/.figures")).unwrap();
    desk.run("report whole");
    assert_eq!(Vec::from_iter(names(&desk, ".svg").difference(&figures)), ["mine"]);
    desk.write("whole/runs.csv", &desk.read("whole/runs.csv").split_inclusive('\n').take(4).collect::<String>());
    desk.run("report whole --allow-missing");
    assert!(names(&desk, ".svg").contains("mine") && 1 + names(&desk, ".csv").len() == names(&desk, ".svg").len());
    assert!(names(&desk, ".csv").len() < figures.len() / 2);
}

#[test]
fn rates_have_their_intervals_and_a_median_at_the_budget_is_a_bound() {
    let desk = with_results(
        "algorithms = ['tabu', 'exact']\ninstances = 5\nruns = 1\nmax_evals = 900\n\
         [[classes]]\nn = 8\nm = 4\ndensity = 0.6\ntightness = [0.1, 0.2, 0.8]",
    );
    let figure =
        |name, heading| desk.column(&format!("whole/figures/{name}-by-tightness-b-n-8-m-4-d-0.6.csv"), heading);
    assert_eq!(figure("median-cost", "is_lower_bound")[..6], ["0", "0", "1", "0", "0", "0"]);
    assert_eq!(figure("median-cost", "median evaluations to decide")[2], "900.0");
    assert_eq!(figure("success-rate", "low")[0], desk.column("whole/summary.csv", "sr_low")[0]);
    assert_eq!(figure("success-rate", "high")[2], desk.column("whole/summary.csv", "sr_high")[4]);
}

/// The colour of the line before a label in a key.
fn colour_of(svg: &str, label: &str) -> String {
    let after = svg.split_once(&format!("\n{label}\n</text>")).unwrap().1;
    after.split_once("stroke=\"").unwrap().1[..7].to_owned()
}

#[test]
fn six_algorithms_share_a_plot_and_keep_their_colours() {
    let class =
        "instances = 4\nruns = 2\nmax_evals = 300\n[[classes]]\nn = [6, 8, 10]\nm = 4\ndegree = 4\ntightness = 0.2";
    let desk = with_results(&format!("algorithms = ['tabu', 'esp', 'hga1', 'hga2', 'hga3', 'arc']\n{class}"));
    let figure = |name: &str| desk.read(&format!("whole/figures/{name}-by-n-b-m-4-degree-4-t-0.2.svg"));
    let svg = figure("success-rate");
    let colours = ["tabu", "esp", "hga1", "hga2", "hga3", "arc"].map(|label| colour_of(&svg, label));
    assert!(!svg.contains("other panels") && BTreeSet::from_iter(&colours).len() == 6);
    desk.run("bench -n 6,8 -m 4 -d 1 -t 0.6 --algo arc,esp --backend portable --seconds 0.01 --plot b.svg");
    assert_eq!(colour_of(&desk.read("b.svg"), "esp portable"), colours[1]);

    assert!(figure("expected-cost").contains("least-squares"));
    let cost = |heading| -> f64 {
        desk.column("whole/figures/expected-cost-by-n-b-m-4-degree-4-t-0.2.csv", heading)[0].parse().unwrap()
    };
    let [low, expected, high, fitted] = ["low", "expected evaluations (ERT)", "high", "fitted"].map(cost);
    assert!(low < expected && expected < high && fitted > expected / 3.0 && fitted < expected * 3.0);
}
