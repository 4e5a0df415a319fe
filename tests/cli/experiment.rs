//! Experiments: the same rows however they were run, and nothing lost or overwritten.

use crate::support::{Desk, wait_until};

pub const SMALL: &str = "seed = 4\nalgorithms = ['hga1', 'ulsa']\ninstances = 3\nruns = 3\nmax_evals = 300\ntraces = true\n\
    [[classes]]\nn = 10\nm = [5]\ndensity = [0.3, 0.6]\ntightness = [0.3, 0.6]\n";

/// A desk with the profile `p.toml`, and its undisturbed results in `whole`.
pub fn with_results(profile: &str) -> Desk {
    let desk = Desk::new();
    desk.write("p.toml", profile);
    desk.run("experiment p.toml -o whole");
    desk
}

#[test]
fn threads_back_ends_and_additions_change_no_row() {
    let desk = with_results(SMALL);
    let whole = desk.rows("whole");
    assert!(
        desk.read("whole/runs.csv").starts_with(
            "algorithm,n,m,density,tightness,instance,run,seed,solved,evaluations,checks,violations,seconds"
        )
    );
    assert!(desk.read("whole/summary.csv").starts_with("algorithm,n,m,density,tightness,runs,sr,aes"));
    assert_eq!(whole.len(), 1 + 4 * 3 * 3 * 2);
    desk.run("experiment p.toml -o other --threads 3 --backend reference");
    assert_eq!((desk.rows("other"), desk.read("other/traces.csv")), (whole.clone(), desk.read("whole/traces.csv")));

    desk.write(
        "more.toml",
        &SMALL
            .replace("['hga1'", "['arc', 'hga1'")
            .replace("density = [", "density = [0.9, ")
            .replace("runs = 3", "runs = 4"),
    );
    desk.run("experiment more.toml -o more");
    let more = desk.rows("more");
    assert!(whole.iter().all(|row| more.contains(row)));
}

#[test]
fn a_log_torn_anywhere_resumes_to_the_same_rows() {
    let desk = with_results(SMALL);
    let (runs, traces) = (desk.read("whole/runs.csv"), desk.read("whole/traces.csv"));
    for (runs_kept, traces_kept) in [(0, 0), (20, 900), (1500, 1500), (3001, 700), (runs.len() - 1, traces.len())] {
        desk.write("torn/manifest.json", &desk.read("whole/manifest.json"));
        desk.write("torn/runs.csv", &runs[..runs_kept]);
        desk.write("torn/traces.csv", &traces[..traces_kept]);
        desk.run("experiment p.toml -o torn");
        assert_eq!((desk.rows("torn"), desk.read("torn/traces.csv")), (desk.rows("whole"), traces.clone()));
    }
}

#[test]
fn killed_runs_resume_and_a_second_writer_is_refused() {
    let desk = Desk::new();
    // Far more runs than will be made: the rows that survive are compared with those of a short experiment.
    let profile = |instances: usize| {
        format!(
            "algorithms = ['hga1']\ninstances = {instances}\nruns = 1\nmax_evals = 2000\n[[classes]]\nn = 15\nm = 15\ndensity = 0.7\ntightness = 0.5"
        )
    };
    desk.write("p.toml", &profile(1_000_000));
    let logged = || std::fs::read_to_string(desk.path("killed/runs.csv")).map_or(1, |text| text.matches('\n').count());
    for round in 0..4 {
        let (before, mut child) = (logged(), desk.spawn("experiment p.toml -o killed"));
        wait_until(|| logged() > before);
        desk.refuses("experiment p.toml -o killed", "another bitcsp process");
        #[cfg(unix)]
        if round == 3 {
            crate::support::signal(&child, "INT");
            assert!(
                String::from_utf8(child.wait_with_output().unwrap().stderr)
                    .unwrap()
                    .contains("run the same command to resume")
            );
            break;
        }
        child.kill().unwrap();
        assert!(!child.wait().unwrap().success(), "round {round}");
    }
    desk.exits(0, "report killed --allow-missing -o survivors");
    let survivors = desk.rows("survivors");
    desk.write("short.toml", &profile(survivors.len() + 1000));
    desk.run("experiment short.toml -o whole");
    let whole: std::collections::HashSet<String> = desk.rows("whole").into_iter().collect();
    assert!(survivors.len() > 4 && survivors.iter().all(|row| whole.contains(row)));
}

#[cfg(unix)]
#[test]
fn a_failed_write_is_reported_and_then_resumed() {
    let desk = with_results(SMALL);
    let script = "trap '' XFSZ; ulimit -f 8; exec \"$0\" experiment p.toml -o full";
    let mut limited = std::process::Command::new("sh");
    let output =
        limited.args(["-c", script, env!("CARGO_BIN_EXE_bitcsp")]).current_dir(desk.path("")).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8(output.stderr).unwrap().contains("cannot write"));
    desk.run("experiment p.toml -o full");
    assert_eq!(desk.rows("full"), desk.rows("whole"));
}

#[test]
fn another_profile_shard_or_damaged_log_is_refused_untouched() {
    let desk = with_results(SMALL);
    let before = desk.read("whole/runs.csv");
    desk.write("other.toml", &SMALL.replace("seed = 4", "seed = 5"));
    desk.refuses("experiment other.toml -o whole", "different profile (the seed)");
    desk.refuses("experiment p.toml -o whole --shard 1/2", "shard 1/1");
    desk.run("experiment p.toml -o whole");
    assert_eq!(desk.read("whole/runs.csv"), before);

    let damaged = before.replacen("hga1,10", "hga1,ten", 1);
    desk.write("whole/runs.csv", &damaged);
    desk.refuses("experiment p.toml -o whole", "runs.csv: line 2");
    assert_eq!(desk.read("whole/runs.csv"), damaged);
    desk.write("theirs/runs.csv", "mine");
    desk.refuses("experiment p.toml -o theirs", "no manifest.json");
    desk.write("whole/manifest.json", "{\"format_version\": 99}");
    desk.refuses("report whole", "newer bitcsp");
}

#[test]
fn a_row_can_be_replayed_alone() {
    let desk = with_results(SMALL);
    let row: Vec<String> = desk.rows("whole")[60].split('|').map(str::to_owned).collect();
    assert_eq!(desk.json("replay whole --row 60 --backend reference")["checks"].to_string(), row[10]);
    desk.run(&format!("generate -n 10 -m 5 -d {} -t {} --seed {} -o a.xml", row[3], row[4], row[13]));
    assert_eq!(
        desk.json(&format!("solve a.xml --algo {} --seed {} --max-evals 300", row[0], row[7]))["checks"].to_string(),
        row[10]
    );
    desk.write("whole/runs.csv", &desk.read("whole/runs.csv").replace(&format!(",{},", row[10]), ",1,"));
    desk.exits(1, "replay whole --row 60");
    desk.refuses("replay whole --row 999", "72 rows");
}

#[test]
fn files_are_hashed_and_timed_runs_replay() {
    let desk = Desk::new();
    desk.write("study/graphs/wheel.col", include_str!("../data/wheel.col"));
    desk.write(
        "study/p.toml",
        "algorithms = ['tabu', 'exact']\nruns = 2\ntime_limit = 0.01\ncolors = 2\nfiles = ['graphs/*.col']",
    );
    desk.run("experiment study/p.toml -o out");
    assert_eq!(desk.json("replay out --row 1")["status"], "unknown");
    assert_eq!(desk.json("replay out --row 4")["status"], "unsatisfiable");
    desk.write("study/graphs/wheel.col", &include_str!("../data/wheel.col").replace("spokes", "bars"));
    desk.refuses("experiment study/p.toml -o out", "content of a file");
    desk.refuses("replay out --row 1", "has changed");
}

#[test]
fn exact_can_label_or_filter_instances() {
    let soluble = |mode: &str| {
        let profile = format!(
            "algorithms = ['ulsa']\ninstances = 30\nruns = 1\nmax_evals = 3000\nsolubility = '{mode}'\n[[classes]]\nn = 8\nm = 4\ndensity = 0.6\ntightness = 0.5"
        );
        let rows = with_results(&profile).rows("whole");
        assert!(
            rows[1..].iter().all(|row| row.split('|').nth(8) == row.split('|').nth(14)),
            "solved must equal soluble"
        );
        rows.iter().filter(|row| row.ends_with("|1|solved")).count()
    };
    assert!((1..30).contains(&soluble("decide")));
    assert_eq!(soluble("keep-soluble"), 30);
}

#[test]
fn a_mistake_in_a_profile_names_its_line() {
    let desk = Desk::new();
    let variant = |rest: &str| format!("{SMALL}[[variants]]\nlabel = 'mine'\nalgorithm = 'hga1'\n{rest}");
    let cases = [
        (SMALL.replace("runs", "rnus"), "line 4: unknown field `rnus`"),
        (SMALL.replace("tightness", "tightnes"), "line 11: unknown field `tightnes`"),
        (SMALL.replace("ulsa", "ulsan"), "line 2: unknown algorithm"),
        (SMALL.replace("ulsa", "hga1"), "line 2: `hga1` is listed twice"),
        (SMALL.replace("runs = 3", "runs = 0"), "line 4"),
        (SMALL.replace("0.6]\ntight", "1.5]\ntight"), "line 7: density"),
        (SMALL.replace("traces = true", "files = ['*.nothing']"), "line 6: no file matches"),
        (variant("parameters = { bais = 1.2 }"), "line 15: hga1 has no parameter `bais`"),
        (variant("restart = 'often'"), "line 15: restart"),
    ];
    for (profile, message) in cases {
        desk.write("p.toml", &profile);
        desk.refuses("experiment p.toml -o out", &format!("p.toml: {message}"));
    }
    desk.refuses("experiment papre -o out", "paper, quick");
    assert!(!desk.path("out").exists());
}

#[test]
fn all_refused_files_are_named_and_can_be_left_out() {
    let desk = Desk::new();
    for (name, text) in [("a", "p edge 2 1\ne 1 9"), ("b", include_str!("../data/wheel.col")), ("c", "p edge x")] {
        desk.write(&format!("{name}.col"), text);
    }
    desk.write("p.toml", "algorithms = ['tabu']\nruns = 1\ncolors = 4\nfiles = ['*.col']");
    for words in ["a.col: line 2", "c.col: line 1", "skip_refused = true"] {
        desk.refuses("experiment p.toml -o out", words);
    }
    desk.write("p.toml", &format!("{}\nskip_refused = true", desk.read("p.toml")));
    desk.run("experiment p.toml -o out");
    assert_eq!(desk.column("out/runs.csv", "class"), ["b.col k=4"]);
    assert!(desk.read("out/report.html").contains("no algorithm ran on them: a.col, c.col"));
}
