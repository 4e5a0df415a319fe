//! Histories on the command line, in a result folder and in its report.

use crate::experiment::{SMALL, with_results};
use crate::support::Desk;

fn profile() -> String {
    SMALL.replace("traces", "history").replace("'ulsa'", "'ulsa', 'esp', 'exact'")
}

#[test]
fn solve_writes_the_history_of_the_winner() {
    let desk = Desk::new();
    desk.run("generate -n 15 -m 15 -d 0.5 -t 0.45 --seed 1 -o a.xml");
    let command = "solve a.xml --algo hga1 --seed 1 --max-evals 3000 --populations 40";
    let (plain, answer) = (desk.json(command), desk.json(&format!("{command} --history h.csv")));
    assert!(["population", "evaluations", "checks", "assignment"].iter().all(|&key| plain[key] == answer[key]));
    assert!(
        desk.read("h.csv").starts_with("evaluations,best,mean,diversity,distinct,population_best,asexual_improved,")
    );
    let evaluations = desk.column("h.csv", "evaluations");
    assert_eq!([&evaluations[0], evaluations.last().unwrap()], ["10", &answer["evaluations"].to_string()]);
    assert_eq!(desk.json("solve a.xml --history h.csv")["algorithm"], "tabu");
    desk.refuses("solve a.xml --history nowhere/h.csv", "cannot create");
}

#[test]
fn histories_survive_tearing_growing_and_merging() {
    let desk = with_results(&profile());
    let whole = desk.read("whole/history.csv");
    desk.write("plain.toml", &profile().replace("history = true", ""));
    desk.run("experiment plain.toml -o plain");
    assert_eq!(desk.rows("plain"), desk.rows("whole"));
    desk.refuses("experiment p.toml -o plain", "(history)");

    let line_end = whole[..9000].rfind('\n').unwrap();
    for kept in [line_end + 1, line_end - 1] {
        desk.write("whole/history.csv", &whole[..kept]);
        desk.refuses("report whole", "runs are missing");
        desk.run("experiment p.toml -o whole --backend reference");
        assert_eq!(desk.read("whole/history.csv"), whole);
    }

    desk.write("less.toml", &profile().replace("'hga1', ", ""));
    for (profile, shard) in [("less", 1), ("less", 2), ("p", 1), ("p", 2)] {
        desk.run(&format!("experiment {profile}.toml -o s{shard} --shard {shard}/2"));
    }
    desk.run("report s2 s1 -o merged");
    assert_eq!(desk.read("merged/history.csv"), whole);
}

#[test]
fn a_band_is_the_quartiles_of_all_runs() {
    let desk = with_results(
        "algorithms = ['hga1']\ninstances = 3\nruns = 99\nmax_evals = 100\nhistory = true\n\
         [[classes]]\nn = 8\nm = 4\ndensity = 0.6\ntightness = 0.45",
    );
    let numbers = |file: &str, heading| -> Vec<f64> {
        desk.column(file, heading).iter().map(|cell| cell.parse().unwrap()).collect()
    };
    let [counts, diversities] = ["evaluations", "diversity"].map(|heading| numbers("whole/history.csv", heading));
    let samples: Vec<(f64, f64)> = counts.into_iter().zip(diversities).collect();
    let runs: Vec<_> = samples.chunk_by(|a, b| a.0 < b.0).collect();
    assert!(runs.len() == 297 && runs.iter().any(|run| run[run.len() - 1].0 < 50.0));
    let figure = |heading| numbers("whole/figures/diversity-b-n-8-m-4-d-0.6-t-0.45.csv", heading);
    assert_eq!(figure("evaluations"), [10.0, 14.0, 16.0, 20.0, 26.0, 32.0, 40.0, 50.0, 64.0, 80.0, 100.0]);
    for (row, count) in figure("evaluations").into_iter().enumerate() {
        let mut then: Vec<f64> =
            runs.iter().map(|run| run.iter().rfind(|sample| sample.0 <= count).unwrap().1).collect();
        then.sort_by(f64::total_cmp);
        assert_eq!(["q1", "diversity", "q3"].map(|heading| figure(heading)[row]), [then[74], then[148], then[222]]);
    }
}
