//! The commands on instances with costs.

use crate::support::Desk;

const GENERATE: &str = "generate -n 30 -m 6 -d 0.4 -t 0.6 --costs 50 --seed 1 -o a.wcsp";

fn stderr(desk: &Desk, words: &str) -> String {
    String::from_utf8(desk.exits(0, words).stderr).unwrap()
}

#[test]
fn every_form_of_an_answer_is_checked_at_the_same_cost() {
    let desk = Desk::new();
    desk.run(GENERATE);
    let solve = "solve a.wcsp --seed 1 --max-evals 20000";
    let answer = desk.json(&format!("{solve} -o a.sol"));
    assert_eq!((&answer["algorithm"], &answer["optimal"]), (&"memetic".into(), &false.into()));
    desk.write("a.json", &answer.to_string());
    desk.write("a.txt", &desk.run(&format!("{solve} -o a.xml")));
    desk.write("a.out", &desk.run(&format!("{solve} --format competition")));
    for file in ["a.sol", "a.json", "a.txt", "a.xml", "a.out"] {
        assert!(desk.run(&format!("check a.wcsp {file}")).ends_with(&format!("\ncost {}\n", answer["cost"])), "{file}");
    }
    assert_eq!(desk.read("a.sol"), desk.run(&format!("{solve} --format toulbar2")));
    assert!(desk.read("a.out").contains(&format!("o {}\n", answer["cost"])));
    assert!(stderr(&desk, solve).contains(&format!("cost {} after", answer["cost"])));

    for threads in [1, 2] {
        let reached =
            desk.json(&format!("solve a.wcsp --threads {threads} --time-limit 600 --target-cost {}", answer["cost"]));
        assert!(reached["algorithm"] == "auto" && reached["cost"].as_i64() <= answer["cost"].as_i64());
    }
    assert_eq!(desk.json("solve a.wcsp --algo auto --threads 2 --max-evals 1001")["evaluations"], 1001);
}

#[test]
fn optimal_and_unsatisfiable_need_a_proof_and_a_bound_is_hard() {
    let desk = Desk::new();
    let wcsp = |bound| format!("small 2 2 3 {bound}\n2 2\n1 0 0 1 0 3\n1 1 0 1 0 3\n2 0 1 0 1 1 1 4\n");
    desk.write("a.wcsp", &wcsp(5));
    assert!(desk.run("solve a.wcsp").contains("3, proved optimal"));
    assert!(desk.run("solve a.wcsp --format competition").contains("s OPTIMUM FOUND"));
    assert_eq!(desk.json("solve a.wcsp --algo tabu --max-evals 99")["optimal"], false);
    desk.write("dear.sol", "0 0\n");
    assert_eq!(desk.exits(1, "check a.wcsp dear.sol").stdout, b"the cost 6 does not beat the file's bound\n");

    desk.write("a.wcsp", &wcsp(3));
    let answer = desk.json("solve a.wcsp");
    assert_eq!((&answer["status"], &answer["cost"]), (&"unsatisfiable".into(), &serde_json::Value::Null));
}

#[test]
fn costs_are_never_dropped_in_silence() {
    let desk = Desk::new();
    desk.run(GENERATE);
    desk.run("generate -n 5 -m 3 -d 0.5 -t 0.3 --seed 1 -o plain.xml");
    desk.refuses("solve a.wcsp --count", "costs, which exact would ignore");
    desk.refuses("convert a.wcsp -o a.xml", "only a .wcsp file holds costs");
    desk.refuses("solve plain.xml --target-cost 3", "needs an instance with costs");
    desk.write("cut.txt", "4 3\n1 2 1\n2 3 1\n3 4 -1\n");
    assert_eq!(desk.json("solve cut.txt --input-format max-cut")["cost"], 2);
    desk.write("p.toml", "algorithms = [\"esp\"]\nfiles = [\"a.wcsp\"]");
    desk.refuses("experiment p.toml -o out", "the operator repair of esp would ignore");
}

#[cfg(unix)]
#[test]
fn an_interrupt_gives_the_best_so_far() {
    let desk = Desk::new();
    desk.run(GENERATE);
    let mut child = desk.spawn("solve a.wcsp --time-limit 600 --json");
    crate::support::await_progress(&mut child, "cost ");
    crate::support::signal(&child, "INT");
    let answer: serde_json::Value = serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap();
    assert!(answer["status"] == "solved" && answer["cost"].is_i64(), "{answer}");
}

#[test]
fn the_instruments_take_costs() {
    let desk = Desk::new();
    desk.run(GENERATE);
    let rows = desk.json("bench a.wcsp --seconds 0.01 --repeats 1");
    assert_eq!(
        rows.as_array().unwrap().iter().map(|row| &row["algorithm"]).collect::<Vec<_>>(),
        ["anneal", "memetic", "tabu"]
    );
    assert!(desk.run("profile a.wcsp --algo tabu --seconds 0.05").contains("scoring"));
    assert!(desk.run("validate a.wcsp --max-evals 60").contains("anneal"));
    let answer = desk.json("solve a.wcsp --algo hga1 --seed 1 --max-evals 300 --history h.csv");
    assert_eq!(desk.column("h.csv", "best_cost").pop().unwrap(), answer["cost"].to_string());
    assert_eq!(desk.run("irace 1 1 1 a.wcsp --algo hga1 --max-evals 300"), format!("{}\n", answer["cost"]));
}

#[test]
fn a_study_reports_the_costs_reached_and_the_time_to_a_target() {
    let desk = Desk::new();
    desk.write("cut.txt", "6 7\n1 2 1.5\n2 3 1\n3 1 1\n3 4 2\n4 5 1\n5 6 1\n6 4 -1\n");
    let profile = "algorithms = [\"tabu\", \"hga2\"]\nruns = 3\ninstances = 1\nmax_evals = 200\nhistory = true\ntraces = true\n\
        [[classes]]\nn = 30\nm = 6\ndensity = 0.4\ntightness = 0.6\ncosts = 50\n\
        [[classes]]\nfiles = [\"cut.txt\"]\ninput_format = \"max-cut\"\ntarget_cost = 6.5\n";
    desk.write("p.toml", profile);
    assert!(desk.run("experiment p.toml -o out").contains("Costs reached"));
    let runs = |heading| desk.column("out/runs.csv", heading);
    assert_eq!(runs("cost")[6..], ["6.5"; 6]);
    assert_eq!(runs("cost_evaluations")[6..9], runs("evaluations")[6..9]);
    assert_eq!(runs("evaluations")[..6], ["200"; 6]);

    // Without a target, the best cost of any run is that.
    let costs: Vec<i64> = runs("cost")[..6].iter().map(|cost| cost.parse().unwrap()).collect();
    let (best, table) = (costs.iter().min().unwrap(), |heading| desk.column("out/tables/costs.csv", heading));
    let reached = |runs: &[i64]| runs.iter().filter(|&cost| cost == best).count().to_string();
    assert_eq!(table("reached"), [reached(&costs[..3]), reached(&costs[3..]), "3".into(), "3".into()]);
    assert_eq!(table("target")[..3], [best.to_string(), best.to_string(), "6.5".into()]);
    assert_eq!(desk.column("out/summary.csv", "worst_cost")[1], costs[3..].iter().max().unwrap().to_string());

    desk.run("report out -o copy");
    for file in ["runs.csv", "traces.csv", "history.csv", "summary.csv"] {
        assert_eq!(desk.read(&format!("copy/{file}")), desk.read(&format!("out/{file}")), "{file}");
    }
    assert!(stderr(&desk, "replay out --row 8").contains("matches the stored row"));
    desk.write("p.toml", &profile.replace("6.5", "6"));
    desk.refuses("experiment p.toml -o out", "target_cost of cut.txt");
}
