//! Survivors, rates and islands in the commands.

use serde_json::json;

use crate::support::Desk;

fn desk() -> Desk {
    let desk = Desk::new();
    desk.run("generate -n 15 -m 15 -d 0.5 -t 0.48 --seed 1 -o a.xml");
    desk
}

#[test]
fn populations_that_migrate_are_islands_with_a_budget_each() {
    let desk = desk();
    let solve = |flags: &str| {
        let answer = desk.json(&format!("solve a.xml --algo hga1 --seed 1 --populations 8 {flags}"));
        ["assignment", "evaluations", "checks", "population", "total_evaluations"].map(|field| answer[field].clone())
    };
    let ring = "--max-evals 900 --migrate-every 50 --migrants 1 --topology ring";
    let first = solve(&format!("{ring} --threads 1"));
    assert_eq!(
        [solve(&format!("{ring} --threads 3")), solve(&format!("{ring} --backend reference"))],
        [first.clone(), first.clone()]
    );
    let whole = desk.json("solve a.xml --algo hga1 --seed 1 --islands 8 --migrate-every 50 --max-evals 7200");
    assert_eq!((&whole["assignment"], &whole["evaluations"]), (&first[0], &first[4]));

    let (independent, unmigrated) = (solve("--max-evals 100000"), solve("--max-evals 100000 --migrate-every 100000"));
    assert_eq!((&independent[..4], &independent[4]), (&unmigrated[..4], &json!(null)));
    assert_ne!(solve("--max-evals 100000 --migrate-every 50")[..4], independent[..4]);
}

#[test]
fn what_cannot_work_is_refused_and_what_does_nothing_is_told() {
    let desk = desk();
    desk.refuses("solve a.xml --algo ga --set survivors=comma", "children must be at least 10, not 2");
    desk.refuses("solve a.xml --algo tabu --populations 2 --migrate-every 5", "tabu has no parameter `migrate-every`");
    desk.write("g.col", "p edge 2 1\ne 1 2\n");
    desk.refuses("solve g.col --colors min --algo hga1 --islands 2", "no islands");
    desk.write(
        "p.toml",
        "[[variants]]\nalgorithm = 'ga'\nparameters = { survivors = ['plus', 'comma'] }\n[[classes]]\nfiles = 'a.xml'",
    );
    desk.refuses("experiment p.toml -o out", "p.toml: line 3: in `ga survivors=comma`, survivors = comma fills");
    assert_eq!(desk.run("irace 1 1 7 a.xml --algo ga --set survivors=comma"), "Inf\n");
    for (flags, warning) in [
        ("--elites 1", "elites has no effect with survivors = worst"),
        ("--crossover-rate 0.9", "crossover-rate has no effect with crossover = none"),
        ("--gene-rate 1/n --operators asexual", "gene-rate has no effect with operators = asexual"),
        ("--topology complete", "topology has no effect with islands = 1"),
    ] {
        let said = desk.exits(0, &format!("solve a.xml --algo ga --max-evals 20 {flags}")).stderr;
        assert_eq!(String::from_utf8(said).unwrap().matches(warning).count(), 1, "{flags}");
    }
}

#[test]
fn a_study_sweeps_them_within_one_budget_and_notices_a_change() {
    let desk = Desk::new();
    let profile = |survivors: &str| {
        let variant =
            format!("[[variants]]\nlabel = 'mine'\nalgorithm = 'ga'\nparameters = {{ islands = [1, 4]{survivors} }}");
        format!(
            "runs = 2\ninstances = 1\nmax_evals = 999\nhistory = true\n{variant}\n[[classes]]\nn = 9\nm = 4\ndensity = 1\ntightness = 0.8"
        )
    };
    desk.write("p.toml", &profile(""));
    desk.run("experiment p.toml -o out");
    assert_eq!(desk.column("out/runs.csv", "evaluations"), ["999"; 4]);
    assert_eq!(desk.column("out/summary.csv", "islands"), ["1", "4"]);
    assert_eq!(desk.column("out/history.csv", "evaluations").iter().filter(|&at| at == "999").count(), 4);
    desk.write("p.toml", &profile(", survivors = 'worst'"));
    desk.run("experiment p.toml -o out");
    desk.write("p.toml", &profile(", survivors = 'plus'"));
    desk.refuses("experiment p.toml -o out", "survivors of `mine islands=1`");
}
